//! Single actions, the history, and the ways out of refusals.

use super::*;
use crate::{diagnostics::Error, report::Section};

fn opened(document: Document) -> History {
    let mut history = History::default();
    history.apply(Action::Open(document.into()), None);
    history
}

#[test]
fn the_same_fit_is_kept_once_and_keeps_its_name() {
    let terms = |terms| json!({"parts": {"cure": {"terms": terms}}});
    let first =
        document(json!({})).after(keep(fit(terms(["arm", "age"])))).after(Action::RenameFit(0, " Mine ".into()));
    let mut written_out = terms(["age", "arm"]);
    written_out["model"] = json!({"distribution": "weibull", "link": "logit"});
    written_out["categorical"] = json!({"arm": "A"});
    let again = first.after(keep(fit(written_out.clone())));
    assert_eq!(names(&again), ["Mine"]);

    written_out["model"]["link"] = "loglog".into();
    assert_eq!(names(&again.after(keep(fit(written_out)))), ["Mine", "Weibull mixture: age, arm"]);
}

#[test]
fn different_fits_get_different_names() {
    let two = document(json!({})).after(keep(fit(json!({})))).after(keep(fit(json!({"rows": {"arm": ["A"]}}))));
    assert_eq!(names(&two), ["Weibull mixture", "Weibull mixture (Keep where arm is: A)"]);
    let renamed = two.after(Action::RenameFit(1, "Weibull mixture".into())).after(Action::RenameFit(0, " ".into()));
    assert_eq!(names(&renamed), ["Weibull mixture", "Weibull mixture (2)"]);

    let with_rates = |(name, level)| Action::Keep {
        fit: fit_with(json!({"life_table": {"age": "age"}}), Some(&life_table(level)), 0),
        data: file("cohort.csv", &cohort()),
        life_table: Some(file(name, &life_table(level))),
        later: 0,
    };
    let both =
        [("low.csv", 0.01), ("high.csv", 0.03)].map(with_rates).into_iter().fold(document(json!({})), Document::after);
    assert_eq!(names(&both)[1], format!("{} (high.csv)", names(&both)[0]));
}

#[test]
fn a_finished_bootstrap_replaces_an_unfinished_one_and_not_the_reverse() {
    let with =
        |replicates| keep(fit_with(json!({"inference": {"method": "bootstrap", "replicates": 6}}), None, replicates));
    for order in [[3, 6], [6, 3]] {
        let kept = order.into_iter().fold(document(json!({})), |it, count| it.after(with(count))).kept;
        assert_eq!(kept.iter().map(|fit| fit.result.replicates.unwrap().shortfall()).collect::<Vec<_>>(), [None]);
    }
}

#[test]
fn a_fit_goes_to_the_document_that_asked_for_it() {
    let mut history = opened(document(json!({})));
    let first = history.id();
    history.apply(Action::Open(Document::new(file("cohort.csv", "other rows"), settings(json!({}))).into()), None);
    assert_eq!(history.apply_to(first, keep(fit(json!({}))), None).unwrap().kept.len(), 1);
    // Nor does a file of the same name take it.
    history.apply(keep(fit(json!({}))), None);
    assert!(history.present().kept.is_empty());
    history.undo();
    assert_eq!((history.id(), history.present().kept.len()), (first, 1));
}

#[test]
fn a_late_fit_joins_the_step_of_its_batch() {
    let mut history = opened(document(json!({})));
    let of_arm = |arm| keep(fit(json!({"rows": {"arm": [arm]}})));
    let state = |it: &History| (it.present().kept.len(), it.present().draft.inference.level);
    history.apply_to(history.id(), of_arm("A"), Some(Gesture(1)));
    for level in [0.9, 0.8] {
        history.apply(edit(history.present(), json!({"inference": {"level": level}})), None);
    }
    history.undo();
    history.apply_to(history.id(), of_arm("B"), Some(Gesture(1)));
    history.redo();
    let mut states = vec![state(&history)];
    for _ in 0..3 {
        history.undo();
        states.push(state(&history));
    }
    assert_eq!(states, [(2, Some(0.8)), (2, Some(0.9)), (2, None), (0, None)]);
}

#[test]
fn opening_a_kept_fit_changes_the_model_and_not_what_is_shown() {
    let shown = json!({
        "figures": {"edits": {"survival": {"title": "Mine"}}},
        "groups": {"old": {"column": "age", "cuts": [65]}},
        "categorical": {"old": "65 or more"},
        "display": {"by": ["old"], "times": [1, 2]},
        "cohorts": {"by": ["centre"]},
        "extrapolation": {"floor": true},
    });
    let model = json!({"model": {"kind": "mixture", "distribution": "lognormal"}, "inference": {"level": 0.9}});
    let before = edited(document(shown.clone()), json!({"model": {"kind": "ph"}})).after(keep(fit(model.clone())));
    assert_eq!(before.after(Action::ReopenFit(0)).draft, edited(document(shown), model).draft);
}

#[test]
fn a_kept_fit_reopens_with_its_own_life_table() {
    let [low, high] = [0.01, 0.03].map(|level| file("rates.csv", &life_table(level)));
    let fit = fit_with(json!({"life_table": {"age": "age"}}), Some(&life_table(0.01)), 0);
    let keep = Action::Keep { fit, data: file("cohort.csv", &cohort()), life_table: Some(low.clone()), later: 0 };
    let changed =
        document(json!({})).after(use_life_table(low.clone())).after(keep).after(use_life_table(high.clone()));
    assert_eq!(changed.life_table_in_use(), Some(&high));
    assert_eq!(changed.clone().after(Action::ReopenFit(0)).life_table_in_use(), Some(&low));
    assert!(changed.after(Action::RemoveFit(0)).files().all(|file| *file != low));
}

#[test]
fn a_life_table_that_is_switched_off_is_remembered() {
    let on = document(json!({"life_table": {"country": "FIN", "age": "age"}}));
    let off = edited(edited(on.clone(), json!({"life_table": null})), json!({"model": {"kind": "ph"}}));
    assert_eq!((&off.last_merge, off.life_table_in_use()), (&on.draft.life_table, None));
}

#[test]
fn a_gesture_is_one_step_and_a_view_is_none() {
    let start = document(json!({}));
    let mut history = opened(start.clone());
    for arm in ["A", "B"] {
        history.apply(keep(fit(json!({"rows": {"arm": [arm]}}))), Some(Gesture(1)));
    }
    history.apply(edit(history.present(), json!({})), None);
    assert_eq!((history.present().kept.len(), history.next_undo()), (2, Some("adding to the kept fits")));
    history.undo();
    assert_eq!(history.present(), &start);
    history.apply(Action::Show { section: Section::Checks, column: None }, None);
    assert!(history.present().draft.checks);
    assert_eq!(
        (history.next_undo(), history.next_redo()),
        (Some("opening cohort.csv"), Some("adding to the kept fits"))
    );
}

#[test]
fn a_change_is_named_as_the_page_labels_it() {
    let start = document(json!({"model": {"kind": "mixture"}, "display": {"given": 1}}));
    for (patch, label) in [
        (json!({"model": {"distribution": "lognormal"}}), "Distribution"),
        (json!({"parts": {"ln_lambda": {"terms": ["age"]}}}), "Latency covariates"),
        (json!({"display": null}), "Given survival to"),
        (json!({"figures": {"edits": {"survival": {"title": "A"}}}}), "Edits to figures"),
    ] {
        assert_eq!(edit(&start, patch).description(&start), Some(format!("the change to “{label}”")));
    }
}

#[test]
fn a_forgotten_document_cannot_be_undone_into() {
    let mut history = opened(document(json!({})));
    history.apply(edit(history.present(), json!({"seed": 2})), None);
    history.forget(history.id());
    assert!(history.versions().all(|version| *version == Document::default()));

    let mut ids = Vec::new();
    for name in ["a.csv", "b.csv", "c.csv", "d.csv"] {
        history.apply(Action::Open(Document::new(file(name, name), settings(json!({}))).into()), None);
        ids.push(history.id());
    }
    history.forget(ids[1]);
    history.forget(ids[3]);
    let (title, undo) = (history.present().title(), history.next_undo());
    assert_eq!((title, undo, history.next_redo()), ("c.csv", Some("opening c.csv"), None));
    history.undo();
    assert_eq!(history.present().title(), "a.csv");
}

#[test]
fn each_refusal_has_a_way_out_that_changes_nothing_else() {
    let refusal = |analysis: &Analysis| -> Option<Error> {
        let analysis = effective(analysis.clone(), &Preview::default());
        let fit = Inputs::read(cohort().as_bytes(), None, &analysis).and_then(|inputs| Fit::new(&inputs, &analysis));
        fit.and_then(|fit| crate::report::section(&fit, Section::Summary)).err()
    };
    let sound = settings(json!({"model": {"kind": "mixture"}, "display": {"horizon": 5}, "extrapolation": {}}));
    for (fault, label) in [
        (json!({"display": {"given": 0}}), "Clear “Given survival to”"),
        (json!({"display": {"times": [3, 1]}}), "Clear “Times”"),
        (json!({"cohorts": {"time": -1}}), "Clear “Survival at”"),
        (json!({"extrapolation": {"evidence": [{"years": 500}]}}), "Clear “Evidence”"),
        (json!({"display": {"by": ["no.such"]}}), "Remove “no.such” from the settings"),
        (json!({"outcome": {"cluster": "site"}}), "Remove “site” from the settings"),
        (json!({"reading": {"types": {"site": "text"}}}), "Remove “site” from the settings"),
    ] {
        let faulty = sound.patched(&fault).unwrap();
        let [way_out] = &ways_out(&refusal(&faulty).unwrap(), &faulty)[..] else { panic!("{fault} has one way out") };
        assert_eq!(way_out.label, label);
        assert_eq!(tidied(faulty.patched(&way_out.patch).unwrap()), sound);
    }
    assert_eq!(refusal(&sound), None);
}
