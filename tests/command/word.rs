//! The report for Word, and its methods paragraph.

use std::io::Read;

use quick_xml::{Reader, events::Event};
use serde_json::{Value, json};

use super::Folder;
use crate::support::{self, with};

/// A document's main part, its text with a line for each paragraph, and the number of its pictures.
fn document(data: &[u8], analysis: &Value, command: &str) -> (String, String, usize) {
    let folder = Folder::of(data, analysis);
    folder.output(&format!("{command} data.csv --analysis analysis.json --report report.docx"));
    let mut archive = zip::ZipArchive::new(std::fs::File::open(folder.0.path().join("report.docx")).unwrap()).unwrap();
    let (mut xml, mut pictures) = (String::new(), 0);
    for index in 0..archive.len() {
        let (mut part, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        pictures += usize::from(bytes.starts_with(b"\x89PNG") && bytes.len() > 20_000);
    }
    archive.by_name("word/document.xml").unwrap().read_to_string(&mut xml).unwrap();
    let mut reader = Reader::from_str(&xml);
    while reader.read_event().expect("well-formed XML") != Event::Eof {}
    let bare: String =
        xml.replace("</w:p>", "\n").split('<').map(|piece| piece.split_once('>').map_or("", |it| it.1)).collect();
    let text = quick_xml::escape::unescape(&bare).unwrap().into_owned();
    (xml, text, pictures)
}

fn colon() -> Value {
    json!({
        "derived": {"log_nodes": "log(nodes + 1)", "unused": "age * 2"},
        "groups": {"spread": {"column": "extent", "levels": [{"name": "inside", "values": [1, 2]}, {"name": "outside", "values": [3, 4]}]}},
        "labels": {"log_nodes": "log positive nodes"},
        "where": "age >= 30",
        "outcome": {"time": "days", "event": "recurred", "unit": "days", "analyse_in": "years"},
        "categorical": {"treatment": "Obs"},
        "splines": {"age": {"knots": [35, 60, 80]}},
        "model": {"kind": "mixture"},
        "parts": {"cure": {"terms": ["treatment", "age", "log_nodes", "spread"]}, "ln_lambda": {"terms": ["treatment"], "offset": "male"}},
        "display": {"by": ["treatment"]},
        "age_standard": {"column": "age"},
        "registry": {},
        "checks": true,
    })
}

#[test]
fn the_default_is_a_short_manuscript_whose_methods_rebuild_the_model() {
    let (xml, text, pictures) = document(&support::data("colon"), &colon(), "fit");
    assert_eq!((xml.matches("<w:tbl>").count(), xml.matches("<w:tblHeader />").count(), pictures), (3, 3, 2));
    for words in [
        "We included only the records in which “age >= 30” was true.",
        "We excluded 17 records with no value in log positive nodes, and imputed no values.",
        "measured in days and analysed in years",
        "We defined log positive nodes as “log(nodes + 1)”.",
        "recoding 1 or 2 as “inside” and 3 or 4 as “outside”",
        "The cure fraction depended on treatment, age, log positive nodes and spread, through the logit link.",
        "An offset of male was added to the log hazard.",
        "age as a restricted cubic spline, with knots at 35, 60 and 80",
        "The reference levels were “Obs” for treatment and “inside” for spread.",
        "confidence intervals came from the observed information",
        "\nTable 1. The patients' characteristics\n",
        "\nFigure 1. Survival.",
        "\nReferences\nLambert PC (2007).",
    ] {
        assert!(text.contains(words), "{words} is not in {text}");
    }
    for unused in ["unused", "ICSS", "Corazziari", "martingale", "seed"] {
        assert!(!text.contains(unused), "{unused} is in {text}");
    }
    assert_eq!(support::run(&support::data("colon"), colon()).covariate_knots["age"], [35.0, 60.0, 80.0]);
}

#[test]
fn the_chosen_sections_come_with_their_own_methods() {
    let analysis = with(&colon(), json!({"word_sections": ["registry", "methods", "diagnostics"]}));
    let (_, text, _) = document(&support::data("colon"), &analysis, "fit");
    assert!(text.contains("Corazziari I") && text.contains(", continued. Covariance matrix"), "{text}");
    assert!(!text.contains("martingale") && !text.contains("\nResults\n"));
    let (code, _, message) = Folder::of(support::data("colon"), &colon())
        .run("fit data.csv --analysis analysis.json --report r.docx --word-sections validation");
    assert!(code == 2 && message.contains("“validation”"), "{message}");
    let plain = json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "mixture"}});
    assert!(document(&support::data("colon"), &plain, "compare --counterparts").1.contains("\nComparison of models\n"));
}

#[test]
fn the_users_text_stays_text() {
    let data = support::rewritten("colon", ",<w:b/> & ]]>", |cells| {
        vec![format!("{},{}", cells.join(","), ["+ve", "</w:t>\u{ffff}&amp;"][usize::from(cells[3] == "1")])]
    });
    let analysis = json!({
        "outcome": {"time": "days", "event": "recurred"},
        "model": {"kind": "cox"},
        "parts": {"hazard": {"terms": ["<w:b/> & ]]>"]}},
        "display": {"by": ["<w:b/> & ]]>"]},
    });
    let (xml, text, _) = document(&data, &analysis, "fit");
    assert!(
        text.contains("\n+ve\n") && text.contains("\n</w:t> &amp;\n") && text.contains("\n<w:b/> & ]]>\n"),
        "{text}"
    );
    assert!(!xml.contains('\u{ffff}'));
}
