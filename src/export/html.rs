//! The report as one HTML file, with no script and no link to anything else.

use super::delimited::pasted;
use crate::{
    RELEASE,
    analysis::{Analysis, Choice, Figures, in_plain_words},
    diagnostics::Result,
    figures::Drawing,
    inference::Fit,
    report::{
        self, Kept, Section,
        content::{Block, Cell, RowStyle, Sheet, Tone},
    },
    text::escaped,
};

const STYLE: &str = include_str!("../../style/report.css");

/// These tell Excel and LibreOffice that a pasted cell is text, so that it needs no apostrophe, which Word would show.
const AS_TEXT: [&str; 2] = ["mso-number-format: '\\@'", "sdnum=\"1033;0;@\""];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Destination {
    Report,
    Clipboard,
}

pub(super) fn table(sheet: &Sheet, destination: Destination) -> String {
    let is_pasted = destination == Destination::Clipboard;
    let text = |cell: &Cell| match cell {
        Cell::Number(_, shown) if is_pasted && !shown.contains(' ') => pasted(cell),
        _ => cell.shown().to_owned(),
    };
    let numeric = sheet.numeric_columns();
    // The report has a style sheet. What is pasted has none, so its cells carry their own styles.
    let attributes = |is_text: bool, is_indented: bool| match (is_pasted, is_text, is_indented) {
        (false, _, true) => " class=\"indented\"".to_owned(),
        (true, true, _) => {
            let indent = if is_indented { "padding-left: 1.5em; " } else { "" };
            format!(" style=\"{indent}{}\" {}", AS_TEXT[0], AS_TEXT[1])
        }
        _ => String::new(),
    };
    let line = |cells: &[Cell], tag: &str, style: RowStyle| {
        let cell = |(column, (cell, numeric)): (usize, (&Cell, &bool))| {
            let more = attributes(!matches!(cell, Cell::Number(..)), column == 0 && style == RowStyle::Indented);
            let align = if *numeric { "right" } else { "left" };
            format!("<{tag} align=\"{align}\"{more}>{}</{tag}>", escaped(&text(cell)))
        };
        match style {
            RowStyle::Heading => {
                let (span, more, heading) = (cells.len(), attributes(true, false), escaped(&text(&cells[0])));
                format!("<tr><th align=\"left\" colspan=\"{span}\"{more}>{heading}</th></tr>\n")
            }
            _ => format!("<tr>{}</tr>\n", cells.iter().zip(&numeric).enumerate().map(cell).collect::<String>()),
        }
    };
    let header = line(&sheet.header.iter().cloned().map(Cell::Text).collect::<Vec<_>>(), "th", RowStyle::Plain);
    let caveat = sheet.caveat.as_ref().map(|it| format!("<p class=\"caveat\">{}</p>", escaped(it))).unwrap_or_default();
    format!(
        "<table><thead>{header}</thead><tbody>{}</tbody></table>{caveat}",
        sheet.rows.iter().map(|row| line(&row.cells, "td", row.style)).collect::<String>()
    )
}

fn block(block: &Block, figures: &Figures) -> String {
    let titled = |title: &str, content: String, note: &str| {
        format!("<figure><h3>{}</h3>{content}<figcaption>{}</figcaption></figure>\n", escaped(title), escaped(note))
    };
    match block {
        Block::Answer(answer) => {
            let below: String = answer.below().map(|it| format!("<p>{}</p>", escaped(it))).collect();
            let verdict = answer.verdict.clone().map(|it| self::block(&Block::Verdict(it), figures));
            format!("<p class=\"answer\">{}</p>{below}\n{}", escaped(&answer.sentence), verdict.unwrap_or_default())
        }
        Block::Heading(text) => format!("<h3>{}</h3>\n", escaped(text)),
        Block::Text(text) => format!("<p>{}</p>\n", escaped(text)),
        Block::Verdict(verdict) => {
            let class = match verdict.tone {
                Tone::Good => "good",
                Tone::Doubtful | Tone::Bad => "warning",
                Tone::Neutral => "neutral",
            };
            format!(
                "<p class=\"{class}\"><strong>{}</strong> {}</p>\n",
                escaped(&verdict.title),
                escaped(&in_plain_words(&verdict.text))
            )
        }
        Block::Warning(warning) => format!("<p class=\"warning\">{}</p>\n", escaped(&in_plain_words(&warning.message))),
        Block::Table(sheet) => titled(&sheet.title, table(sheet, Destination::Report), &sheet.note),
        Block::Figure(figure) => {
            let drawing = Drawing::new(figure, figures);
            let svg = drawing.svg(if figure.panels.len() > 1 { 760.0 } else { 620.0 });
            titled(&drawing.figure.title, svg, &drawing.figure.caption)
        }
    }
}

/// Every section of a fit's report, any comparison, and the analysis that repeats it.
pub fn html_report(fit: &Fit, data_name: &str, compared: &[Kept]) -> Result<String> {
    report_with(fit, data_name, report::compare(compared))
}

/// The same, with the blocks of any comparison.
pub(crate) fn report_with(fit: &Fit, data_name: &str, compared: Vec<Block>) -> Result<String> {
    let vocabulary = fit.vocabulary();
    let sections = report::shown_sections(fit)?.into_iter();
    let sections: Vec<_> =
        sections.map(|(section, blocks)| (section, report::in_own_words(blocks, &vocabulary))).collect();
    Ok(html_document(fit.analysis(), data_name, &sections, &report::in_own_words(compared, &vocabulary)))
}

/// The same, from blocks that are in hand.
pub fn html_document(
    analysis: &Analysis,
    data_name: &str,
    sections: &[(Section, Vec<Block>)],
    compared: &[Block],
) -> String {
    let titled = sections.iter().map(|(section, blocks)| (section.label(), blocks.as_slice()));
    let body: String = titled
        .chain((!compared.is_empty()).then_some(("Comparison", compared)))
        .map(|(title, blocks)| {
            format!("<h2>{title}</h2>\n{}", blocks.iter().map(|it| block(it, &analysis.figures)).collect::<String>())
        })
        .collect();
    let title = escaped(&analysis.display.words.vocabulary([]).apply("Cure analysis"));
    let (name, seed, analysis) = (escaped(data_name), analysis.seed(), escaped(&format!("{:#}", analysis.to_json())));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en-GB\"><head><meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title} of {name}</title><style>{STYLE}</style></head>\n\
         <body><main><h1>{title} of {name}</h1><p>Plateau {RELEASE}, seed {seed}</p>\n\
         {body}<h2>The analysis</h2><pre>{analysis}</pre></main></body></html>\n"
    )
}
