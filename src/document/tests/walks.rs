//! Random actions, from a fixed seed: Undo restores each document, and saving and reopening gives the same one.

use std::sync::LazyLock;

use proptest::{prelude::*, test_runner::RngSeed};

use super::*;
use crate::{analysis::Choice, report::Section};

/// The contents of the files that a walk can open, by name.
static FILES: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    vec![
        ("cohort.csv", cohort()),
        ("cohort.csv", cohort().replace("c2", "c3")),
        ("rates.csv", life_table(0.01)),
        ("rates.csv", life_table(0.03)),
        ("un-life-table-FIN.csv", "rates".to_owned()),
        ("figure.png", "pixels".to_owned()),
        ("reconstructed.csv", "time,event,arm\n1,1,A\n2,0,B\n".to_owned()),
    ]
});

static FITS: LazyLock<Vec<KeptFit>> = LazyLock::new(|| {
    vec![
        fit(json!({})),
        fit(json!({"model": {"kind": "ph"}, "parts": {"incidence": {"terms": ["arm"]}}})),
        fit_with(json!({"life_table": {"age": "age"}}), Some(&life_table(0.01)), 0),
    ]
});

fn known(index: usize) -> File {
    file(FILES[index].0, &FILES[index].1)
}

fn patches() -> Vec<Value> {
    vec![
        json!({"model": {"kind": "mixture", "distribution": "lognormal"}}),
        json!({"model": {"kind": "quantile", "taus": [0.5], "prior": {"sd": 2}}}),
        json!({"model": {"kind": null, "prior": {"sd": null}}}),
        json!({"parts": {"cure": {"terms": ["arm", "age"], "offset": "age"}, "latency": {"terms": ["centre"]}}}),
        json!({"parts": {"cure": {"terms": [], "offset": []}}, "splines": {"age": {}}}),
        json!({"reading": {"missing": ["-9"], "types": {"age": "text"}, "sheet": "Ö & #1"}}),
        json!({"outcome": {"event_value": [1], "competing_value": [], "weight": "age", "background_multiplier": 2}}),
        json!({"derived": {"old": "age > 60"}, "where": "!old", "labels": {"age": "Age"}, "univariable": true}),
        json!({"groups": {"g": {"column": "arm", "levels": [{"name": "x", "values": ["A"]}]}}, "subgroups": {"by": ["g"]}}),
        json!({"outcome": {"analyse_in": "years"}, "effect_curve": {"column": "age", "quantity": "cure", "time": 2}}),
        json!({"life_table": {"country": "FIN"}}),
        json!({"life_table": {"country": null}}),
        json!({"life_table": null}),
        json!({"rows": {"arm": [], "centre": ["c1"]}, "display": {"by": ["arm"], "at": [{}], "given": 0}}),
        json!({"figures": {"names": {"A": "<b>"}, "edits": {"survival": {"x_limits": [0, 5]}}}}),
        json!({"extrapolation": {"waning": {"from": 2}, "scenarios": [{"name": "Base"}]}, "cohorts": {"time": 3}}),
    ]
}

/// One of the actions, by two random numbers.
fn action(present: &Document, kind: usize, pick: usize) -> Action {
    let open = |document: Document| Action::Open(document.into());
    match kind {
        0 => {
            let offer = Offer::new(present, &Default::default(), &preview(&FILES[pick % 2].1));
            open(Document { asks: true, offer, ..Document::new(known(pick % 2), settings(json!({}))) })
        }
        1 => open(EXAMPLES[pick % EXAMPLES.len()].document().unwrap()),
        2 => open(Document {
            figure: Some(Figure { picture: Some(known(5)), ..Figure::default() }),
            ..Document::default()
        }),
        3 => use_life_table(known(2 + pick % 2)),
        4 if pick.is_multiple_of(3) => {
            Action::UseNewPatients(Some(NewPatients { file: known(1), ..Default::default() }.into()))
        }
        4 => Action::UseCountryRates(known(4)),
        5 | 6 => {
            let fit = FITS[pick % FITS.len()].clone();
            let life_table = fit.analysis.life_table.is_some().then(|| known(2));
            Action::Keep { fit, data: known(0), life_table, later: pick % 2 }
        }
        7 => Action::RenameFit(pick % 2, format!("Fit {}", pick % 3)),
        8 => [Action::RemoveFit(pick % 3), Action::RemoveAllFits][pick % 5 / 4].clone(),
        9 => Action::ReopenFit(pick % 3),
        10 => Action::Trace(Tracing { times: pick.to_string(), ..Figure::default().tracing }.into()),
        11 if present.figure.is_some() => {
            let (csv, first) = (FILES[6].1.clone(), settings(json!({})));
            Action::Reconstruct(
                Reconstructed { data: known(6), csv, previous_csv: None, first, life_table: None }.into(),
            )
        }
        12 => [Action::TakeOffer, Action::DeclineOffer][pick % 2].clone(),
        13 => Action::Show { section: Section::ALL[pick % Section::ALL.len()], column: Some("age".to_owned()) },
        14 if present.data == Some(known(0)) => Action::Locate(File { name: "renamed.csv".to_owned(), ..known(0) }),
        15 if let Some(example) = present.example() => {
            let at = pick % example.reading.len();
            Action::FollowStep(at + 1, example.settings_at(&example.reading[at]).unwrap().into())
        }
        _ => edit(present, patches()[pick % patches().len()].clone()),
    }
}

fn assert_it_is_saved_whole(document: &Document) {
    let stored: Document = crate::json::read(&crate::json::write(document)).unwrap();
    assert_eq!(&stored, document);

    let preview = preview(&cohort());
    let bytes =
        |file: &File| (0..FILES.len()).find(|at| known(*at).is_same(file)).map(|at| FILES[at].1.clone().into_bytes());
    let (whole, contents) = Document::of_project(document.to_project(&preview, true, &bytes).as_bytes()).unwrap();
    assert_eq!(whole, Document { offer: None, ..document.clone() });
    for file in document.data.iter().chain(document.life_table_in_use()).chain(document.picture()) {
        assert!(bytes(file).is_none_or(|bytes| contents.contains(&bytes)));
    }
    if document.data.is_some() {
        let (bare, contents) = Document::of_project(document.to_project(&preview, false, &bytes).as_bytes()).unwrap();
        assert_eq!(bare, Document { figure: None, ..whole });
        assert!(contents.iter().all(|bytes| bytes == FILES[4].1.as_bytes()));
        let linked = Document::of_link(&document.to_link(&preview)).unwrap().unwrap();
        assert_eq!((&linked, &linked.draft), (&document.linked(), &document.draft));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn undo_restores_each_document_and_saving_keeps_it(walk in prop::collection::vec((0..24_usize, 0..1000_usize), 1..30)) {
        let mut history = History::default();
        // The documents that Undo must give, worked out apart from the history.
        let mut earlier = Vec::new();
        for (kind, pick) in [(0, 0)].into_iter().chain(walk) {
            let before = (history.id(), history.present().clone());
            if kind == 23 && earlier.len() > 1 {
                history.undo();
                prop_assert_eq!(Some((history.id(), history.present().clone())), earlier.pop());
                continue;
            }
            let action = action(&before.1, kind, pick);
            let is_a_step = !matches!(action, Action::Show { .. } | Action::UseCountryRates(_));
            history.apply(action, None);
            if is_a_step && *history.present() != before.1 {
                prop_assert_eq!(history.next_redo(), None);
                earlier.push(before);
            }
            assert_it_is_saved_whole(history.present());
            prop_assert!(history.present().kept.is_empty() || history.present().data.as_ref().unwrap().is_same(&known(0)));
        }
        let last = history.present().clone();
        for expected in earlier.iter().rev() {
            history.undo();
            prop_assert_eq!(&(history.id(), history.present().clone()), expected);
        }
        prop_assert_eq!(history.next_undo(), None);
        earlier.iter().for_each(|_| history.redo());
        prop_assert_eq!(history.present(), &last);
    }
}
