//! GraphPad Prism's `.pzfx` files, which are XML. Each table has columns with a title and cells.

use quick_xml::{Reader, escape::unescape, events::Event};

use super::variable::{Stored, Variable};
use crate::{
    analysis::Reading,
    diagnostics::{Result, Warning},
    table::{Calendar, Table, check_shape, decode::damaged},
    text,
};

/// One table of the file.
#[derive(Default)]
pub struct Sheet {
    pub title: String,
    is_of_survival: bool,
    columns: Vec<Column>,
    /// The number of cells that are marked as excluded.
    excluded: usize,
}

struct Column {
    title: String,
    is_of_a_group: bool,
    /// The cells of each subcolumn.
    cells: Vec<Vec<String>>,
}

pub fn is_one(text: &str) -> bool {
    text.trim_start().starts_with('<') && text.contains("<GraphPadPrismFile")
}

/// The file's survival tables or, if it has none, all its tables.
pub fn read(text: &str) -> Result<Vec<Sheet>> {
    let mut sheets = sheets(text).ok_or_else(|| damaged("a Prism file"))?;
    if sheets.iter().any(|sheet| sheet.is_of_survival) {
        sheets.retain(|sheet| sheet.is_of_survival);
    }
    Ok(sheets)
}

fn sheets(text: &str) -> Option<Vec<Sheet>> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut sheets, mut open) = (Vec::new(), None::<Sheet>);
    loop {
        let element = match reader.read_event().ok()? {
            Event::Start(element) => element,
            Event::End(element) if matches!(element.name().as_ref(), "Table" | "HugeTable") => {
                sheets.extend(open.take());
                continue;
            }
            Event::Eof => return open.is_none().then_some(sheets),
            _ => continue,
        };
        let has = |name: &str, value: &str| {
            element.try_get_attribute(name).ok().flatten().is_some_and(|it| it.value == value)
        };
        let mut content = || plain(&reader.read_text(element.name()).ok()?);
        let column = |title: &str, is_of_a_group| Column { title: title.to_owned(), is_of_a_group, cells: Vec::new() };
        match (element.name().as_ref(), &mut open) {
            ("Table" | "HugeTable", _) => {
                open = Some(Sheet { is_of_survival: has("TableType", "Survival"), ..Sheet::default() })
            }
            ("RowTitlesColumn", Some(sheet)) => sheet.columns.push(column("Patient", false)),
            ("XColumn", Some(sheet)) => sheet.columns.push(column("Time", false)),
            ("YColumn", Some(sheet)) => {
                sheet.columns.push(column(&format!("Column {}", sheet.columns.len() + 1), true))
            }
            ("Subcolumn", Some(sheet)) => sheet.columns.last_mut()?.cells.push(Vec::new()),
            ("Title", Some(sheet)) => {
                let title = Some(content()?).filter(|title| !title.is_empty());
                let own = sheet.columns.last_mut().map_or(&mut sheet.title, |column| &mut column.title);
                *own = title.unwrap_or(own.clone());
            }
            ("d", Some(sheet)) => {
                let (cell, is_excluded) = (content()?, has("Excluded", "1"));
                sheet.excluded += usize::from(is_excluded && !cell.is_empty());
                sheet.columns.last_mut()?.cells.last_mut()?.push(if is_excluded { String::new() } else { cell });
            }
            // `XAdvancedColumn` repeats the times as they were typed, and the others are notes.
            (_, Some(_)) => _ = reader.read_to_end(element.name()).ok()?,
            (_, None) => {}
        }
    }
}

/// Text without the tags that format it.
fn plain(markup: &str) -> Option<String> {
    let text: String = markup.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)).collect();
    Some(unescape(&text).ok()?.trim().to_owned())
}

impl Sheet {
    /// A survival table has a column for each group, and is stacked.
    pub fn into_table(self, reading: &Reading) -> Result<Table> {
        let rows = self.columns.iter().flat_map(|column| &column.cells).map(Vec::len).max().unwrap_or(0);
        let (mut variables, mut groups) = (Vec::new(), Vec::new());
        for Column { title, is_of_a_group, cells } in &self.columns {
            for (index, own) in cells.iter().enumerate().filter(|(_, own)| own.iter().any(|cell| !cell.is_empty())) {
                check_shape(rows, variables.len() + 1)?;
                let name = if index > 0 { format!("{title} {}", index + 1) } else { title.clone() };
                let mut variable = Variable::new(name.as_bytes(), b"", Calendar::default());
                for row in 0..rows {
                    // Prism writes the decimal mark of the computer that saved the file.
                    let cell = own.get(row).map_or("", String::as_str);
                    let number = Some(cell.replace(',', ".")).filter(|number| number.parse::<f64>().is_ok());
                    variable.push_text(number.as_deref().unwrap_or(cell).as_bytes());
                }
                variables.push(variable);
                groups.extend((*is_of_a_group && self.is_of_survival).then_some(name));
            }
        }
        let message = format!(
            "In Prism, {} had been excluded. Excluded values count as missing here too.",
            text::counted(self.excluded, "value")
        );
        let warnings = Vec::from_iter((self.excluded > 0).then(|| Warning::new("excluded_values", message)));
        let mut table = Stored { variables, warnings, ..Stored::default() }
            .into_table(&Reading { encoding: None, ..reading.clone() })?;
        if !groups.is_empty() {
            table.mark_repeated_names();
            table.stack(&groups)?;
        }
        Ok(table)
    }
}
