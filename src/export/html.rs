//! The report as one HTML file, with no script and no link to anything else.

use serde::{Deserialize, Serialize};

use crate::{
    VERSION,
    analysis::Choice,
    diagnostics::Result,
    figures,
    inference::Fit,
    report::{
        self, Kept, Section,
        content::{Block, Cell, Sheet, Tone},
    },
    text::escaped,
};

const STYLE: &str = include_str!("../../style/report.css");

/// A table, with each cell's text from `text`.
pub(super) fn table(sheet: &Sheet, text: fn(&Cell) -> String) -> String {
    let numeric = sheet.numeric_columns();
    let line = |cells: &[Cell], tag: &str| {
        let cell = |(cell, numeric): (&Cell, &bool)| {
            format!("<{tag} align=\"{}\">{}</{tag}>", if *numeric { "right" } else { "left" }, escaped(&text(cell)))
        };
        format!("<tr>{}</tr>\n", cells.iter().zip(&numeric).map(cell).collect::<String>())
    };
    let header = line(&sheet.header.iter().cloned().map(Cell::Text).collect::<Vec<_>>(), "th");
    let caveat = sheet.caveat.as_ref().map(|it| format!("<p class=\"caveat\">{}</p>", escaped(it))).unwrap_or_default();
    format!(
        "<table><thead>{header}</thead><tbody>{}</tbody></table>{caveat}",
        sheet.rows.iter().map(|row| line(&row.cells, "td")).collect::<String>()
    )
}

fn block(block: &Block) -> String {
    let titled = |title: &str, content: String, note: &str| {
        format!("<figure><h3>{}</h3>{content}<figcaption>{}</figcaption></figure>\n", escaped(title), escaped(note))
    };
    match block {
        Block::Answer(answer) => {
            let below: String =
                answer.model.iter().chain([&answer.context]).map(|it| format!("<p>{}</p>", escaped(it))).collect();
            format!("<p class=\"answer\">{}</p>{below}\n", escaped(&answer.sentence))
        }
        Block::Heading(text) => format!("<h3>{}</h3>\n", escaped(text)),
        Block::Text(text) => format!("<p>{}</p>\n", escaped(text)),
        Block::Verdict(verdict) => {
            let class = if verdict.tone == Tone::Good { "good" } else { "warning" };
            format!(
                "<p class=\"{class}\"><strong>{}</strong> {}</p>\n",
                escaped(&verdict.title),
                escaped(&verdict.text)
            )
        }
        Block::Warning(warning) => format!("<p class=\"warning\">{}</p>\n", escaped(&warning.message)),
        Block::Table(sheet) => titled(&sheet.title, table(sheet, |cell| cell.shown().to_owned()), &sheet.note),
        Block::Figure(figure) => titled(
            &figure.title,
            figures::svg(figure, if figure.panels.len() > 1 { 760.0 } else { 620.0 }),
            &figure.caption,
        ),
    }
}

/// Blocks as HTML, with all of their text escaped.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Markup(String);

impl Markup {
    /// Writes blocks out.
    pub fn of(blocks: &[Block]) -> Self {
        Self(blocks.iter().map(block).collect())
    }
}

/// Every section of a fit's report, any comparison, and the analysis that repeats it.
pub fn html_report(fit: &Fit, data_name: &str, compared: &[Kept]) -> Result<String> {
    html_report_with(fit, data_name, Markup::of(&report::compare(compared)))
}

/// The same, with a comparison that is written out already.
pub fn html_report_with(fit: &Fit, data_name: &str, compared: Markup) -> Result<String> {
    let mut sections = Section::of(fit.analysis())
        .into_iter()
        .map(|it| Ok((it.label(), Markup::of(&report::section(fit, it)?))))
        .collect::<Result<Vec<_>>>()?;
    sections.extend((!compared.0.is_empty()).then_some(("Comparison", compared)));
    let body: String = sections.iter().map(|(title, Markup(content))| format!("<h2>{title}</h2>\n{content}")).collect();
    let (name, seed, analysis) =
        (escaped(data_name), fit.analysis().seed(), escaped(&format!("{:#}", fit.analysis().to_json())));
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en-GB\"><head><meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Cure analysis of {name}</title><style>{STYLE}</style></head>\n\
         <body><main><h1>Cure analysis of {name}</h1><p>Plateau {VERSION}, seed {seed}</p>\n\
         {body}<h2>The analysis</h2><pre>{analysis}</pre></main></body></html>\n"
    ))
}
