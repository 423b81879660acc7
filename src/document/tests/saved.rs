//! Projects, links and what earlier releases stored.

use super::*;
use crate::export::{Link, Project};

#[test]
fn covariates_that_wait_for_a_model_are_saved_and_other_programs_get_an_analysis_that_fits() {
    let waiting =
        document(json!({"parts": {"cure": {"terms": ["arm"], "offset": "age"}, "latency": {"terms": ["age"]}}}));
    let (project, link) =
        (waiting.to_project(&preview(&cohort()), false, &|_| None), waiting.to_link(&preview(&cohort())));
    assert_eq!(Document::of_project(project.as_bytes()).unwrap().0, waiting);
    assert_eq!(Document::of_link(&link).unwrap().unwrap().draft, waiting.draft);
    for analysis in
        [Project::parse(project.as_bytes()).unwrap().analysis, Link::parse(&link).unwrap().analysis.unwrap()]
    {
        assert!(Fit::new(&Inputs::read(cohort().as_bytes(), None, &analysis).unwrap(), &analysis).is_ok());
    }
}

#[test]
fn a_link_names_no_file_and_one_that_is_cut_short_is_refused() {
    let own = document(json!({"parts": {"cure": {"terms": ["arm"]}}})).after(use_life_table(file("secret.csv", "a")));
    let link = own.to_link(&preview(&cohort()));
    let linked = Document::of_link(&link).unwrap().unwrap();
    assert!(linked.files().all(|file| file.name.is_empty()));
    assert!(linked.files().zip(own.files()).all(|(linked, own)| linked.is_same(own)) && linked.files().count() == 2);
    for end in "#page=".len()..link.len() {
        assert_eq!(Document::of_link(&link[..end]).unwrap_err().code, "invalid_link");
    }
}

#[test]
fn an_example_that_is_unchanged_has_a_short_link_and_is_not_listed() {
    for example in EXAMPLES.iter() {
        let mut opened = example.document().unwrap();
        opened.data.as_mut().unwrap().fingerprint = "0123".to_owned();
        assert_eq!(opened.to_link(&Preview::default()), format!("#example={}", example.name));
        assert!(!opened.is_worth_listing() && edited(opened, json!({"seed": 2})).is_worth_listing());
    }
}

#[test]
fn the_projects_of_earlier_releases_open_whole_and_are_saved_again_as_they_were() {
    for text in [
        include_str!("../../../tests/export/fixtures/format-1.json"),
        include_str!("../../../tests/export/fixtures/db01608.json"),
        include_str!("../../../tests/export/fixtures/533b001.json"),
    ] {
        let (document, contents) = Document::of_project(text.as_bytes()).unwrap();
        let bytes = |file: &File| contents.iter().find(|bytes| fingerprint(bytes) == file.fingerprint).cloned();
        let [then, now] = [text, &document.to_project(&Preview::default(), true, &bytes)]
            .map(|it| Project::parse(it.as_bytes()).unwrap());
        assert_eq!(Project { version: then.version.clone(), ..now }, then);
    }
}

#[test]
fn what_533b001_stored_becomes_documents() {
    let saved: Value = serde_json::from_str(include_str!("../../../tests/promises/saved-533b001.json")).unwrap();
    let migrated = |name: &str| {
        let session = crate::json::read(saved[name]["settings"]["plateau.session"].as_str().unwrap()).ok();
        let traced = saved[name]["database"]["texts"]["figure"].as_str().map(|text| crate::json::read(text).unwrap());
        let documents =
            migrate(session, traced, OldFiles { data: "d".into(), life_table: "l".into(), picture: "p".into() });
        assert_eq!(effective(documents[0].draft.clone(), &Preview::default()).to_json(), saved[name]["analysis"]);
        documents
    };
    let files =
        |document: &Document| document.files().map(|it| format!("{} {}", it.name, it.fingerprint)).collect::<Vec<_>>();

    let [own] = &migrated("with_data")[..] else { panic!("there is one document") };
    assert_eq!(
        (files(own), names(own)),
        (["cohort.csv d", "rates.csv l", "rates.csv l"].map(Into::into).into(), vec!["First try"])
    );
    // Files that were stored without consent for these settings belong to some other analysis.
    let [bare] = &migrated("country_without_data")[..] else { panic!("there is one document") };
    assert_eq!(files(bare), ["hospital.csv ", "un-life-table-FIN.csv "]);
    let [example, tracing] = &migrated("example_and_tracing")[..] else { panic!("there are two documents") };
    assert_eq!((example.example().unwrap().name.as_str(), example.kept.len()), ("gbsg", 1));
    assert_eq!(
        (files(tracing), tracing.summary()),
        (vec!["simulated_figure.png p".into()], "Tracing with 2 arms".into())
    );
}
