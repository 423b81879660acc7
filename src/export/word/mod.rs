//! The report as a document for Word, in the plain style of a journal.

#[cfg(not(target_arch = "wasm32"))]
pub(crate) mod picture;
mod table;

use std::io::Cursor;

use docx_rs::{
    AlignmentType, Docx, Footer, LineSpacing, PageMargin, PageNum, Paragraph, Pic, Run, RunFonts, SpecialIndentType,
    Style, StyleType,
};

use crate::{
    analysis::in_plain_words,
    diagnostics::{Error, Result},
    figures::Drawing,
    report::{
        Manuscript,
        content::{Answer, Block, Sheet, Verdict},
    },
    text::is_unprintable,
};

/// Lengths are in twentieths of a point. The paper is A4, with margins of 25 mm.
const PAPER: [u32; 2] = [11_906, 16_838];
const MARGIN: u32 = 1417;
const TEXT_WIDTH: u32 = PAPER[0] - 2 * MARGIN;
/// The most that a figure takes of a page, in millimetres.
const LARGEST_FIGURE: [f64; 2] = [160.0, 215.0];
/// Word's unit for pictures.
const EMU_TO_THE_MILLIMETRE: f64 = 36_000.0;
const FONT: &str = "Times New Roman";

/// Text, without the characters that XML cannot hold.
fn run(text: &str) -> Run {
    Run::new().add_text(text.replace(is_unprintable, " "))
}

fn paragraph(style: &str, text: &str) -> Paragraph {
    Paragraph::new().style(style).add_run(run(text))
}

/// A paragraph whose first words are in bold.
fn led(style: &str, lead: &str, text: &str) -> Paragraph {
    Paragraph::new().style(style).add_run(run(lead).bold()).add_run(run(&format!(" {text}")))
}

fn blank_document() -> Docx {
    // Sizes are in half points, and the spaces before and after in points.
    let style = |id: &str, name: &str, size: usize, [before, after]: [u32; 2]| {
        let spacing = LineSpacing::new().before(20 * before).after(20 * after);
        Style::new(id, StyleType::Paragraph).name(name).based_on("Normal").size(size).line_spacing(spacing)
    };
    let styles = [
        style("Title", "Title", 32, [0, 4]).bold(),
        style("Subtitle", "Subtitle", 20, [0, 10]),
        style("Heading1", "heading 1", 26, [16, 6]).bold().outline_lvl(0),
        style("Heading2", "heading 2", 22, [10, 4]).bold().outline_lvl(1),
        style("BodyText", "Body Text", 22, [0, 8]).line_spacing(LineSpacing::new().after(160).line(276)),
        style("Caption", "caption", 20, [8, 6]),
        style("Figure", "Figure", 20, [10, 0]).align(AlignmentType::Center),
        style("TableText", "Table Text", 18, [1, 1]),
        style("TableNote", "Table Note", 17, [4, 12]),
        style("Bibliography", "Bibliography", 20, [0, 4]).indent(
            Some(360),
            Some(SpecialIndentType::Hanging(360)),
            None,
            None,
        ),
    ];
    let (margin, fonts) = (MARGIN as i32, RunFonts::new().ascii(FONT).hi_ansi(FONT).cs(FONT));
    let number = Paragraph::new().align(AlignmentType::Center).add_page_num(PageNum::new());
    let document = Docx::new()
        .page_size(PAPER[0], PAPER[1])
        .page_margin(PageMargin::new().top(margin).bottom(margin).left(margin).right(margin))
        .default_fonts(fonts)
        .default_size(22)
        .footer(Footer::new().add_paragraph(number));
    styles.into_iter().fold(document, Docx::add_style)
}

/// A document that is being written, with the numbers of its tables and figures so far.
struct Writer {
    document: Docx,
    tables: usize,
    figures: usize,
}

impl Writer {
    fn add(&mut self, paragraph: Paragraph) {
        self.document = std::mem::take(&mut self.document).add_paragraph(paragraph);
    }

    fn verdict(&mut self, Verdict { title, text, .. }: &Verdict) {
        self.add(led("BodyText", title, &in_plain_words(text)));
    }

    fn answer(&mut self, answer: &Answer) {
        let overall: Vec<_> = [&answer.sentence].into_iter().chain(&answer.model).map(String::as_str).collect();
        self.add(paragraph("BodyText", &overall.join(" ")));
        for text in answer.competing.iter().chain(&answer.comparison).chain(&answer.details) {
            self.add(paragraph("BodyText", text));
        }
        if let Some(verdict) = &answer.verdict {
            self.verdict(verdict);
        }
    }

    fn table(&mut self, sheet: &Sheet) {
        self.tables += 1;
        let title = sheet.caveat.as_ref().map_or(sheet.title.clone(), |caveat| format!("{} ({caveat})", sheet.title));
        for (index, table) in table::tables(sheet).into_iter().enumerate() {
            let lead = format!("Table {}{}.", self.tables, if index > 0 { ", continued" } else { "" });
            self.add(led("Caption", &lead, &title).keep_next(true));
            self.document = std::mem::take(&mut self.document).add_table(table);
        }
        self.add(paragraph("TableNote", &sheet.note).keep_lines(true));
    }

    fn figure(&mut self, drawing: &Drawing, png: Vec<u8>) {
        self.figures += 1;
        let [width, height] = drawing.size(Manuscript::ROOM).map(|pixels| drawing.millimetres(pixels));
        let scale = EMU_TO_THE_MILLIMETRE * (LARGEST_FIGURE[0] / width).min(LARGEST_FIGURE[1] / height).min(1.0);
        let picture = Pic::new_with_dimensions(png, 0, 0).size((width * scale) as u32, (height * scale) as u32);
        self.add(Paragraph::new().style("Figure").keep_next(true).add_run(Run::new().add_image(picture)));
        let caption = format!("{}. {}", drawing.figure.title.trim_end_matches('.'), drawing.figure.caption);
        self.add(led("Caption", &format!("Figure {}.", self.figures), caption.trim_end()).keep_lines(true));
    }
}

/// The document. `pictures` are the manuscript's drawings as PNG files.
pub(crate) fn word(manuscript: &Manuscript, pictures: Vec<Vec<u8>>) -> Result<Vec<u8>> {
    let mut writer = Writer { document: blank_document(), tables: 0, figures: 0 };
    let mut figures = manuscript.drawings().into_iter().zip(pictures);
    writer.add(paragraph("Title", &manuscript.title));
    writer.add(paragraph("Subtitle", &manuscript.subtitle));
    for (heading, blocks) in &manuscript.chapters {
        writer.add(paragraph("Heading1", heading).keep_next(true));
        for block in blocks {
            match block {
                Block::Answer(answer) => writer.answer(answer),
                Block::Heading(text) => writer.add(paragraph("Heading2", text).keep_next(true)),
                Block::Text(text) => writer.add(paragraph("BodyText", text)),
                Block::Verdict(verdict) => writer.verdict(verdict),
                Block::Warning(warning) => writer.add(led("BodyText", "Caution.", &in_plain_words(&warning.message))),
                Block::Table(sheet) => writer.table(sheet),
                Block::Figure(_) => figures.next().into_iter().for_each(|(drawing, png)| writer.figure(&drawing, png)),
            }
        }
    }
    if !manuscript.references.is_empty() {
        writer.add(paragraph("Heading1", "References").keep_next(true));
    }
    for reference in &manuscript.references {
        writer.add(paragraph("Bibliography", reference));
    }
    let (mut parts, mut file) = (writer.document.build(), Cursor::new(Vec::new()));
    parts.document = table::with_repeated_headers(&parts.document);
    parts
        .pack(&mut file)
        .map_err(|error| Error::new("unwritable_file", format!("The document could not be made: {error}.")))?;
    Ok(file.into_inner())
}
