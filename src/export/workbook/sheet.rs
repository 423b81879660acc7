//! Writing a sheet row by row. Text is always written as text, so nothing that a user named can become a formula.

use rust_xlsxwriter::{Color, Format, FormatAlign, Worksheet, XlsxError, utility::column_number_to_name};

pub type Written<T = ()> = Result<T, XlsxError>;

/// A cell.
#[derive(Clone)]
pub enum Entry {
    Text(String),
    Heading(String),
    Number(f64),
    /// A number that is meant to be changed.
    Input(f64),
    /// A name that is meant to be changed, which takes the width of four cells.
    Chosen(String),
    Formula(String),
    /// A formula of life-years, which are shown to three decimals.
    Years(String),
}

pub fn text(text: impl Into<String>) -> Entry {
    Entry::Text(text.into())
}

/// A number that is an input only if a change to it `moves` the results.
pub fn input_if(moves: bool, number: f64) -> Entry {
    if moves { Entry::Input(number) } else { Entry::Number(number) }
}

fn yellow() -> Format {
    Format::new().set_background_color(Color::RGB(0xfff3c4)).set_align(FormatAlign::Left)
}

pub fn heading(text: impl Into<String>) -> Entry {
    Entry::Heading(text.into())
}

/// The letters of a column, which counts from 0.
pub fn letters(column: usize) -> String {
    column_number_to_name(column as u16)
}

pub struct Sheet {
    pub worksheet: Worksheet,
    /// The number of the next row, counting from 1 as formulas do.
    pub next: u32,
}

impl Sheet {
    /// A sheet whose first columns have these widths, and whose others have the last.
    pub fn new(name: &str, widths: &[u16]) -> Written<Self> {
        let mut worksheet = Worksheet::new();
        // LibreOffice takes a stored result on trust, and works out an empty one.
        worksheet.set_name(name)?.set_formula_result_default("");
        for column in 0..80 {
            worksheet.set_column_width(column, widths[usize::from(column).min(widths.len() - 1)])?;
        }
        Ok(Self { worksheet, next: 1 })
    }

    /// Writes a row, and gives its number.
    pub fn row(&mut self, entries: impl IntoIterator<Item = Entry>) -> Written<u32> {
        let (row, sheet) = (self.next - 1, &mut self.worksheet);
        for (column, entry) in (0..).zip(entries) {
            match entry {
                Entry::Text(text) => sheet.write_string(row, column, text),
                Entry::Heading(text) => sheet.write_string_with_format(row, column, text, &Format::new().set_bold()),
                Entry::Number(number) | Entry::Input(number) if !number.is_finite() => continue,
                Entry::Number(number) => sheet.write_number(row, column, number),
                Entry::Input(number) => sheet.write_number_with_format(row, column, number, &yellow()),
                Entry::Chosen(name) => sheet.merge_range(row, column, row, column + 3, &name, &yellow()),
                Entry::Formula(formula) => sheet.write_formula(row, column, formula.as_str()),
                Entry::Years(formula) => sheet.write_formula_with_format(
                    row,
                    column,
                    formula.as_str(),
                    &Format::new().set_num_format("0.000"),
                ),
            }?;
        }
        self.next += 1;
        Ok(row + 1)
    }

    /// Writes a row of column names, which wrap.
    pub fn header(&mut self, names: impl IntoIterator<Item = String>) -> Written {
        let format = Format::new().set_bold().set_text_wrap();
        for (column, name) in (0..).zip(names) {
            self.worksheet.write_string_with_format(self.next - 1, column, name, &format)?;
        }
        self.next += 1;
        Ok(())
    }

    /// Starts a part of the sheet, with a title and some notes.
    pub fn part(&mut self, title: &str, notes: &[&str]) -> Written {
        self.next += u32::from(self.next > 1);
        self.row([heading(title)])?;
        notes.iter().try_for_each(|note| self.row([text(*note)]).map(drop))
    }
}
