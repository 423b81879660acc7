//! A table with three rules: above and below its header, and at its foot.

use docx_rs::{
    AlignmentType, Paragraph, Table, TableBorder, TableBorderPosition, TableCell, TableCellBorder,
    TableCellBorderPosition, TableCellBorders, TableCellMargins, TableLayoutType, TableRow, VAlignType, WidthType,
};

use super::{TEXT_WIDTH, run};
use crate::{
    figures::text_width,
    report::content::{RowStyle, Sheet},
};

/// In twentieths of a point: the space on each side of a cell's text, and the indent of a level.
const PADDING: usize = 70;
const INDENT: i32 = 200;
/// The same for each pixel of a figure's text, when it is set in a table's type.
const TO_A_PIXEL: f64 = 14.0;
/// A table with no more rows than this is kept on one page.
const MOST_KEPT_TOGETHER: usize = 30;

/// The least width of a column, which breaks no word and no interval, and the width at which no cell wraps.
fn widths(sheet: &Sheet, column: usize) -> [f64; 2] {
    let width = |text: &str| TO_A_PIXEL * text_width(text) + 2.0 * PADDING as f64;
    let widest_word = |text: &str| text.split(' ').map(width).fold(0.0, f64::max);
    // The header is in bold, and may wrap.
    let mut widths = [1.1 * widest_word(&sheet.header[column]); 2];
    for row in sheet.rows.iter().filter(|row| row.style != RowStyle::Heading) {
        let text = row.cells[column].shown();
        let indent = if column == 0 && row.style == RowStyle::Indented { INDENT.into() } else { 0.0 };
        let interval = text
            .rfind(" (")
            .filter(|_| text.ends_with(')') && text.contains(" to "))
            .map_or(0.0, |at| width(&text[at..]));
        widths = [widths[0].max(widest_word(text).max(interval) + indent), widths[1].max(width(text) + indent)];
    }
    widths.map(|width| width.min(f64::from(TEXT_WIDTH) / 2.0))
}

/// The table, or several that repeat its first column if the others do not fit across a page.
pub fn tables(sheet: &Sheet) -> Vec<Table> {
    let widths: Vec<_> = (0..sheet.header.len()).map(|column| widths(sheet, column)).collect();
    let mut pieces = vec![vec![0]];
    for column in 1..widths.len() {
        let needed = |piece: &[usize]| piece.iter().map(|&own| widths[own][0]).sum::<f64>() + widths[column][0];
        match pieces.last_mut() {
            Some(piece) if needed(piece) <= f64::from(TEXT_WIDTH) => piece.push(column),
            _ => pieces.push(vec![0, column]),
        }
    }
    pieces.iter().map(|columns| table(sheet, columns, &grid(columns.iter().map(|&it| widths[it]).collect()))).collect()
}

/// Widths that fill the page. Each column gets its least width, and the narrowest are the first to get all that they want.
fn grid(wanted: Vec<[f64; 2]>) -> Vec<usize> {
    let mut widths: Vec<_> = wanted.iter().map(|[least, _]| *least).collect();
    let mut spare = f64::from(TEXT_WIDTH) - widths.iter().sum::<f64>();
    let mut order: Vec<_> = (0..widths.len()).collect();
    crate::numeric::summary::sort_by_number(&mut order, |&column| wanted[column][1] - wanted[column][0]);
    for (done, &column) in order.iter().enumerate() {
        let more = (wanted[column][1] - wanted[column][0]).min(spare / (order.len() - done) as f64);
        widths[column] += more;
        spare -= more;
    }
    widths.iter().map(|width| (width + spare / widths.len() as f64) as usize).collect()
}

fn table(sheet: &Sheet, columns: &[usize], grid: &[usize]) -> Table {
    let (numeric, is_short) = (sheet.numeric_columns(), sheet.rows.len() <= MOST_KEPT_TOGETHER);
    let text = |column: usize| {
        let side = if numeric[column] && column > 0 { AlignmentType::Right } else { AlignmentType::Left };
        Paragraph::new().style("TableText").align(side)
    };
    let heading = |(&column, &width): (&usize, &usize)| {
        let rule = TableCellBorders::with_empty().set(TableCellBorder::new(TableCellBorderPosition::Bottom).size(4));
        let name = text(column).keep_next(true).add_run(run(&sheet.header[column]).bold());
        TableCell::new()
            .width(width, WidthType::Dxa)
            .vertical_align(VAlignType::Bottom)
            .set_borders(rule)
            .add_paragraph(name)
    };
    let mut rows = vec![TableRow::new(columns.iter().zip(grid).map(heading).collect()).cant_split()];
    for (index, row) in sheet.rows.iter().enumerate() {
        let next = sheet.rows.get(index + 1);
        let is_kept_with_next = is_short || next.is_none_or(|it| it.style == RowStyle::Indented);
        let cell = |(&column, &width): (&usize, &usize)| {
            let indent = (column == 0 && row.style == RowStyle::Indented).then_some(INDENT);
            let own = text(column).keep_next(is_kept_with_next).indent(indent, None, None, None);
            TableCell::new().width(width, WidthType::Dxa).add_paragraph(own.add_run(run(row.cells[column].shown())))
        };
        let cells = match row.style {
            RowStyle::Heading => {
                let title = text(0).keep_next(true).add_run(run(row.cells[0].shown()).bold().italic());
                vec![TableCell::new().grid_span(columns.len()).add_paragraph(title)]
            }
            _ => columns.iter().zip(grid).map(cell).collect(),
        };
        rows.push(TableRow::new(cells).cant_split());
    }
    let rule = |position| TableBorder::new(position).size(8);
    Table::without_borders(rows)
        .set_border(rule(TableBorderPosition::Top))
        .set_border(rule(TableBorderPosition::Bottom))
        .set_grid(grid.to_vec())
        .layout(TableLayoutType::Fixed)
        .width(grid.iter().sum(), WidthType::Dxa)
        .margins(TableCellMargins::new().margin(0, PADDING, 0, PADDING))
}

/// Marks the first row of each table to be repeated on every page, which the crate has no way to say.
pub fn with_repeated_headers(document: &[u8]) -> Vec<u8> {
    const FIRST_ROW: &str = "</w:tblGrid><w:tr><w:trPr><w:cantSplit />";
    String::from_utf8_lossy(document).replace(FIRST_ROW, &format!("{FIRST_ROW}<w:tblHeader />")).into_bytes()
}
