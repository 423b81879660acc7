//! What reports and figures say.

use plateau::{
    export, figures,
    inference::Fit,
    report::{
        self, Kept, Section,
        content::{Block, Figure, Sheet},
    },
};
use serde_json::{Value, json};

use crate::support::*;

pub fn colon(patch: Value) -> Fit {
    let outcome = json!({"time": "days", "event": "recurred", "unit": "days"});
    try_fit(&data("colon"), None, with(&json!({"outcome": outcome, "model": {"kind": "mixture"}}), patch)).unwrap()
}

pub fn everything(fit: &Fit) -> Vec<Block> {
    // The extrapolation is of other fits.
    let own = Section::offered(fit.analysis()).into_iter().filter(|section| *section != Section::Extrapolation);
    own.flat_map(|section| report::section(fit, section).unwrap()).collect()
}

pub fn sheet<'a>(blocks: &'a [Block], id: &str) -> &'a Sheet {
    blocks
        .iter()
        .find_map(|block| if let Block::Table(sheet) = block { (sheet.id == id).then_some(sheet) } else { None })
        .expect(id)
}

pub fn figure<'a>(blocks: &'a [Block], id: &str) -> &'a Figure {
    blocks
        .iter()
        .find_map(|block| if let Block::Figure(figure) = block { (figure.id == id).then_some(figure) } else { None })
        .expect(id)
}

/// Stata gives 0.384 for these data.
#[test]
fn the_answer_leads_and_the_models_extrapolation_follows() {
    let analysis =
        json!({"outcome": {"time": "days", "event": "recurred", "unit": "days"}, "model": {"kind": "mixture"}});
    let fit = try_fit(&data("gbsg"), None, analysis).unwrap();
    let (sentence, model) = (
        "Between 0% and 44% may be cured: follow-up is too short to say more. Survival at 5 years is 49% (95% CI 45 to 54).",
        "The model's extrapolation is 38% cured (95% CI 29 to 45).",
    );
    let text = export::text(&report::tables(&fit).unwrap()).replace('\n', " ");
    assert!(text.starts_with(&format!("{sentence} {model}")), "{text}");
    let (report, (headline, survival)) =
        (export::html_report(&fit, "gbsg", &[]).unwrap(), sentence.split_once(". ").unwrap());
    assert!(
        report.contains(&format!("\"answer\">{headline}.</p>"))
            && report.contains(&format!("{survival}</p><p>{model}"))
    );
}

/// A hundred copies of each row keep the estimate, and shrink the Wald interval of 31 to 46 tenfold.
#[test]
fn a_narrow_interval_gets_decimals() {
    let csv = String::from_utf8(data("gbsg")).unwrap();
    let (header, rows) = csv.split_once('\n').unwrap();
    let analysis = json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "mixture"}});
    let fit = try_fit(format!("{header}\n{}", rows.repeat(100)).as_bytes(), None, analysis).unwrap();
    let text = export::text(&report::tables(&fit).unwrap());
    assert!(text.contains("extrapolation is 38.4% cured (95% CI 37."), "{text}");
}

#[test]
fn ratios_have_their_right_names() {
    for (model, part, name) in [
        (json!({}), "cure", "Odds ratio of cure"),
        (json!({"link": "probit"}), "cure", "Estimate"),
        (json!({"kind": "non_mixture", "link": "loglog"}), "cure", "Hazard ratio"),
        (json!({"kind": "non_mixture"}), "ln_lambda", "Ratio of λ"),
        (json!({"distribution": "lognormal"}), "mu", "Time ratio"),
        (json!({"kind": "ph"}), "incidence", "Odds ratio of being uncured"),
        (json!({"kind": "ph"}), "latency", "Hazard ratio"),
    ] {
        let blocks = report::tables(&colon(
            json!({"model": model, "parts": {part: {"terms": ["male"]}}, "display": {"ratios": true}}),
        ))
        .unwrap();
        assert_eq!(sheet(&blocks, &format!("coefficients-{part}")).header[1], name);
    }
}

#[test]
fn a_fit_that_did_not_converge_says_so_on_every_table_and_figure() {
    let fit = colon(json!({"model": {"kind": "ph", "max_iterations": 1}}));
    let (blocks, mut marked) = (everything(&fit), 0);
    for block in &blocks {
        let copies = match block {
            Block::Table(sheet) => {
                vec![export::csv(sheet), export::clipboard(sheet).text, export::clipboard(sheet).html]
            }
            Block::Figure(figure) => vec![figures::svg(figure, 600.0), export::csv(&figures::table(figure))],
            Block::Answer(answer) => vec![answer.model.clone().unwrap().replace("did not", "Did not")],
            _ => Vec::new(),
        };
        marked += copies.len();
        assert!(copies.iter().all(|copy| copy.contains("Did not converge")), "{block:?}");
    }
    assert!(marked > 20);
}

#[test]
fn the_survival_figure_holds_the_model_the_data_and_those_at_risk() {
    let fit = colon(
        json!({"model": {"kind": "split_time", "split": 180}, "parts": {"cure": {"terms": ["treatment"]}}, "display": {"by": ["treatment"], "standardise": "treatment"}}),
    );
    let blocks = everything(&fit);
    let survival = figure(&blocks, "survival");
    let panel = &survival.panels[0];
    // Each arm has its range, its marks of censoring, and its observed and fitted curves.
    assert_eq!((panel.series.len(), panel.guides.len(), panel.guides[0].at), (12, 4, 180.0));
    assert_eq!(panel.at_risk.iter().map(|group| group.counts[0]).collect::<Vec<_>>(), [310.0, 304.0, 315.0]);
    assert_eq!(sheet(&blocks, "standardised").rows.len(), 9);
    assert!(export::text(&blocks).contains("not reached"));

    let mut text = String::new();
    let layout = figures::draw(
        &mut plotters::prelude::SVGBackend::with_string(&mut text, (8000, 8000)),
        survival,
        700.0,
        figures::Theme::Dark,
    )
    .unwrap();
    assert_eq!(layout.hover(survival, 300.0, 200.0).unwrap().lines.len(), 6);
    assert_eq!(layout.hover(survival, 2.0, 200.0), None);
}

#[test]
fn a_comparison_ranks_only_what_is_comparable() {
    let patches = [
        json!({}),
        json!({"model": {"distribution": "lognormal"}}),
        json!({"model": {"kind": "ph"}}),
        json!({"outcome": {"max_time": 2500}}),
    ];
    let blocks = report::compare(&patches.map(|patch| Kept::new(&colon(patch), None).unwrap()));
    let ranks: Vec<_> = sheet(&blocks, "compared-fits").rows.iter().map(|row| row.cells[8].shown()).collect();
    assert_eq!(ranks, ["1 of 2", "2 of 2", "not ranked", "not ranked"]);
}

#[test]
fn the_users_text_stays_text() {
    let hostile = String::from_utf8(data("colon"))
        .unwrap()
        .replace("Obs", "=1+1</svg><script>alert(1)</script>")
        .replace("treatment", "@<b>arm");
    let analysis = json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "mixture"}, "parts": {"cure": {"terms": ["@<b>arm"]}}, "display": {"by": ["@<b>arm"]}});
    let fit = try_fit(hostile.as_bytes(), None, analysis).unwrap();
    let html = export::html_report(&fit, "<img src=x>.csv", &[Kept::new(&fit, Some("<i>".into())).unwrap()]).unwrap();
    assert!(html.contains("&lt;script&gt;") && ["<script", "<b>", "<img", "<i>"].iter().all(|tag| !html.contains(tag)));
    let blocks = report::tables(&fit).unwrap();
    for id in ["cure-and-median", "coefficients-cure"] {
        let (csv, copied) = (export::csv(sheet(&blocks, id)), export::clipboard(sheet(&blocks, id)));
        assert!(
            csv.contains("\n'") && csv.lines().chain(copied.text.lines()).all(|line| !line.starts_with(['=', '@'])),
            "{csv}"
        );
        assert!(!copied.html.contains("<script") && !copied.html.contains("<b>"));
        // Word would show an apostrophe. A spreadsheet is told instead that the cell is text.
        assert!(!copied.html.contains(">'") && copied.html.contains("mso-number-format: '\\@'\" sdnum=\"1033;0;@\">"));
    }
    assert_eq!(export::printable("a\u{1b}[2J"), "a [2J");
}
