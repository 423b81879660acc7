//! The sheets of a life table, from one file or several, in any format.

use super::{
    NOT_RECOGNISED,
    entries::Sheet,
    header::{self, FIRST_LINES},
    refuse,
    words::{YEARS, check_period, range, sex_in_name, years_in},
};
use crate::{
    analysis::{LifeTableMerge, Reading, Separator},
    diagnostics::{Error, Result},
    table::{
        bundle,
        decode::{self, Content, Part},
        formats,
        layout::{self, Line},
    },
    text,
};

const MOST_LINES: usize = 3_000_000;

/// The files that make up the life table, each with its name. A single file has none.
pub fn files(bytes: &[u8]) -> Result<Vec<(String, &[u8])>> {
    decode::check_size(bytes.len())?;
    match bundle::is_bundle(bytes) {
        true => bundle::unbundle(bytes).ok_or_else(|| decode::damaged("a tar archive")),
        false => Ok(vec![(String::new(), bytes)]),
    }
}

pub fn lines(content: &Content, reading: &Reading, most: usize) -> Result<Vec<Line>> {
    Ok(match content {
        Content::Text(decoded) => {
            let separator = reading.separator.map_or_else(|| layout::separator(&decoded.text), Ok)?;
            layout::lines(&decoded.text, separator, most)
        }
        Content::Sheet(text) => layout::lines(text, Separator::Tab, most),
        Content::Columns(table) => {
            let names = table.columns().iter().map(|column| column.name.clone()).collect();
            let row = |row: usize| table.columns().iter().map(|column| column.cell(row)).collect();
            (1..)
                .zip([names].into_iter().chain((0..table.rows()).map(row)))
                .take(most)
                .map(|(number, cells)| Line { number, cells })
                .collect()
        }
    })
}

/// The names in the header of the first sheet that has one.
pub fn column_names(bytes: &[u8], reading: &Reading) -> Result<Vec<String>> {
    let names = |part: &Part| {
        let mut lines = lines(&part.content, reading, FIRST_LINES)?;
        Ok(lines.swap_remove(layout::header(&lines, reading.header_line)?).cells)
    };
    let parts = formats::every_table(files(bytes)?.first().map_or(&[], |(_, content)| content), reading)?;
    parts.iter().map(names).reduce(Result::or).unwrap_or_else(|| Err(decode::not_a_table("holds no table")))
}

/// Every sheet that holds a life table. Each file must have one.
pub fn read(bytes: &[u8], merge: &LifeTableMerge) -> Result<Vec<Sheet>> {
    let (mut sheets, mut titled_years) = (Vec::new(), Vec::new());
    for (file, content) in files(bytes).map_err(|error| about("", &error))? {
        let parts = formats::every_table(content, &merge.reading).map_err(|error| about(&file, &error))?;
        let before = sheets.len();
        for part in &parts {
            // The patients' file may be tried as a life table, and must not be read whole to find that it is none.
            let first_lines = match lines(&part.content, &merge.reading, 2 * FIRST_LINES) {
                Err(error) if parts.len() == 1 => return Err(about(&file, &error)),
                outcome => outcome.unwrap_or_default(),
            };
            let Some(header) = header::find(&first_lines, &merge.columns) else { continue };
            let lines = lines(&part.content, &merge.reading, MOST_LINES)?;
            if lines.len() >= MOST_LINES {
                let message = "It has 3 million lines or more. Keep only the years and regions that you need.";
                return Err(about(&file, &Error::new("too_large", message)));
            }
            if merge.columns.year.is_none() {
                check_period(lines[..=header.line].iter().flat_map(|line| &line.cells))?;
            }
            let titles = lines[..header.line].iter().flat_map(|line| &line.cells);
            titled_years.push(titles.chain([&part.name, &file]).find_map(|title| years_in(title)));
            let own_name = part.name.rsplit(": ").next().filter(|_| matches!(part.content, Content::Sheet(_)));
            let (sex, years) =
                (sex_in_name(&part.name).or(sex_in_name(&file)), own_name.and_then(|it| range(it, YEARS)));
            sheets.push(Sheet { name: part.name.clone(), lines, header, sex, years });
        }
        if sheets.len() == before {
            let place = if file.is_empty() { String::new() } else { format!(" in {}", text::quoted(&file)) };
            return Err(refuse(format!(
                "{NOT_RECOGNISED}{place}. Choose these columns (`life_table.columns`), or choose a country \
                 (`life_table.country`)."
            )));
        }
    }
    // Tables of one year serve for any date. Only if the titles name different years do those tell the tables apart.
    if titled_years.iter().all(Option::is_some) && titled_years.iter().any(|years| *years != titled_years[0]) {
        for (sheet, years) in sheets.iter_mut().zip(titled_years) {
            sheet.years = sheet.years.or(years);
        }
    }
    Ok(sheets)
}

/// An error of reading, as one about the life table and its settings.
pub fn about(file: &str, error: &Error) -> Error {
    let file = if file.is_empty() { String::new() } else { format!(" {}", text::quoted(file)) };
    let message = format!("In the life table{file}: {}", error.message.replace("`reading.", "`life_table.reading."));
    let own = Error::new(&error.code, message);
    error.fixes.iter().fold(own, |own, fix| own.with_fix(&fix.label, serde_json::json!({"life_table": fix.patch})))
}
