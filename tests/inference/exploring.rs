//! Univariable fits, subgroups, effect curves and labels.

use plateau::{
    inference::Fit,
    report::{
        self, Section,
        content::{Block, Figure, Sheet},
    },
};
use serde_json::{Value, json};

use crate::support::{self, assert_all_close, assert_close, coefficient, run, try_run, warns, with};

fn model(kind: &str, terms: &[&str], patch: Value) -> Value {
    let parts = match kind {
        "cox" => json!({"hazard": {"terms": terms}}),
        "ph" => json!({"incidence": {"terms": terms}, "latency": {"terms": terms}}),
        _ => json!({"cure": {"terms": terms}, "ln_lambda": {"terms": terms}}),
    };
    let outcome = json!({"time": "days", "event": "recurred", "unit": "days"});
    with(&json!({"outcome": outcome, "model": {"kind": kind}, "parts": parts}), patch)
}

fn fit(analysis: Value) -> Fit {
    support::try_fit(&support::data("colon"), None, analysis).unwrap()
}

fn table(fit: &Fit, section: Section, id: &str) -> Sheet {
    let is_it = |block| if let Block::Table(sheet) = block { Some(sheet).filter(|it| it.id == id) } else { None };
    report::section(fit, section).unwrap().into_iter().find_map(is_it).unwrap()
}

fn figure(fit: &Fit, section: Section, id: &str) -> Figure {
    let is_it = |block| if let Block::Figure(figure) = block { Some(figure).filter(|it| it.id == id) } else { None };
    report::section(fit, section).unwrap().into_iter().find_map(is_it).unwrap()
}

fn lines(sheet: &Sheet) -> Vec<String> {
    sheet.rows.iter().map(|row| row.cells.iter().map(|cell| cell.shown()).collect::<Vec<_>>().join("|")).collect()
}

#[test]
fn a_univariable_fit_is_the_model_with_that_covariate_alone() {
    let colon = support::data("colon");
    let patch = json!({"univariable": true, "parts": {"cure": {"terms": ["treatment", "nodes", "male", "male:nodes"], "offset": "obstruction"}}});
    let found = run(&colon, model("mixture", &["treatment", "nodes"], patch)).univariable.unwrap();
    assert_eq!(found.len(), 4 + 2 + 1);
    for (term, patch) in
        [("treatment", json!({})), ("nodes", json!({})), ("male", json!({"parts": {"ln_lambda": null}}))]
    {
        let alone = run(&colon, model("mixture", &[term], patch));
        for own in found.iter().filter(|it| it.coefficient.term.starts_with(term)) {
            assert_eq!(own.coefficient, *coefficient(&alone, &own.coefficient.part.to_string(), &own.coefficient.term));
            assert_eq!((own.n, own.events), (alone.n, alone.events));
        }
    }
}

/// The right values are from coxph and table.
#[test]
fn the_regression_table_has_reference_rows_counts_and_both_models() {
    let fit = fit(model(
        "cox",
        &["treatment", "over_4_nodes", "nodes"],
        json!({"categorical": {"treatment": "Obs"}, "univariable": true}),
    ));
    let lines = lines(&table(&fit, Section::Regression, "regression"));
    assert_eq!(lines[..3], ["Hazard ratio||||||", "treatment||||<0.001||<0.001", "Obs|315|177|reference||reference|"]);
    assert!(lines[4].starts_with("Lev+5FU|304|119|0.60 (0.47 to 0.76)|<0.001|"), "{lines:?}");
    assert!(
        lines[6].starts_with("0|674|288|reference") && lines[7].starts_with("1|255|180|2.43 (2.01 to 2.92)"),
        "{lines:?}"
    );
    assert!(lines[8].starts_with("nodes|911|456|1.087 (1.069 to 1.106)"), "{lines:?}");
}

#[test]
fn the_test_of_interaction_takes_both_parts_of_each_subgroups_own_fit() {
    let colon = support::data("colon");
    let subgroups = json!({"subgroups": {"term": "over_4_nodes", "by": ["male"]}});
    let result = run(&colon, model("ph", &["over_4_nodes", "male", "age"], subgroups));
    // With two levels, X² = d'(V₀ + V₁)⁻¹d.
    let (mut d, mut v) = ([0.0; 2], [[0.0; 2]; 2]);
    for (male, sign) in [(0, -1.0), (1, 1.0)] {
        let own = run(&colon, model("ph", &["over_4_nodes", "age"], json!({"rows": {"male": [male]}})));
        for (i, at) in [1, 3].into_iter().enumerate() {
            assert_eq!(result.subgroups.as_ref().unwrap()[2 * male + i].coefficient, own.coefficients[at]);
            d[i] += sign * own.coefficients[at].value.estimate.unwrap();
            for (j, other) in [1, 3].into_iter().enumerate() {
                v[i][j] += own.covariance.as_ref().unwrap()[at][other].unwrap();
            }
        }
    }
    let by_hand = (v[1][1] * d[0] * d[0] - 2.0 * v[0][1] * d[0] * d[1] + v[0][0] * d[1] * d[1])
        / (v[0][0] * v[1][1] - v[0][1] * v[1][0]);
    let test = &result.subgroup_tests.unwrap()[0];
    assert_close(test.chi_squared, by_hand, 1e-9);
    assert_eq!((test.df, test.levels), (2, 2));
}

/// Each patient is a cluster with a row in both subgroups, so the two estimates differ only by the few rows that do.
#[test]
fn subgroups_that_share_clusters_are_not_taken_as_independent() {
    let mut id = 0;
    let twins = support::rewritten("colon", ",id,copy", |cells| {
        id += 1;
        let row = cells.join(",");
        let is_dropped = cells[7] == "1" && cells[1] == "1" && id % 8 == 0;
        [format!("{row},{id},0"), format!("{row},{id},1")].into_iter().take(2 - usize::from(is_dropped)).collect()
    });
    let p = |outcome: Value| {
        let patch = json!({"outcome": outcome, "subgroups": {"term": "over_4_nodes", "by": ["copy"]}});
        run(&twins, model("cox", &["over_4_nodes"], patch)).subgroup_tests.unwrap()[0].p
    };
    assert!(p(json!({})) > 0.3 && p(json!({"cluster": "id"})) < 0.05);
}

#[test]
fn a_subgroup_that_cannot_be_fitted_says_why_and_leaves_the_others() {
    let kinds = "ifelse(recurred == 0 & age < 40, 'well', ifelse(treatment != 'Obs' & age > 75, 'treated', ifelse(male, 'men', 'women')))";
    let patch = json!({"derived": {"kind": kinds}, "categorical": {"treatment": "Obs"}, "subgroups": {"term": "treatment", "by": ["kind"]}});
    let fit = fit(model("cox", &["treatment", "male"], patch));
    let (result, lines) = (fit.result().unwrap(), lines(&table(&fit, Section::Subgroups, "subgroups")));
    assert!(warns(&result, "further_fit_failed"));
    assert_eq!(result.subgroup_tests.map(|it| (it[0].levels, it[0].df)), Some((2, 2)));
    for (line, ending) in [
        (1, "only the 2 levels that have the whole effect."),
        (3, "reference level of treatment, “Obs”."),
        (4, "has the event."),
    ] {
        assert!(lines[line].ends_with(ending), "{lines:?}");
    }
    let notes = figure(&fit, Section::Subgroups, "ratios-subgroups-hazard-1").panels.remove(0).notes;
    assert_eq!([&notes[1].text, &notes[2].text], ["no one to compare", "no events"]);
}

#[test]
fn subgroups_refuse_what_has_no_single_effect() {
    for (subgroups, setting) in [
        (json!({"by": ["male"]}), "subgroups.term"),
        (json!({"term": "nodes", "by": ["male"]}), "subgroups.term"),
        (json!({"term": "age", "by": ["male"]}), "subgroups.term"),
        (json!({"term": "male", "by": ["male"]}), "subgroups.by"),
        (json!({"term": "male", "by": ["age"]}), "subgroups.by"),
        (json!({"term": "male", "by": ["sex"]}), "subgroups.by"),
    ] {
        let analysis = model("cox", &["age", "male"], json!({"splines": {"age": {}}, "subgroups": subgroups}));
        assert_eq!(
            try_run(&support::data("colon"), analysis).unwrap_err().setting.as_deref(),
            Some(setting),
            "{subgroups}"
        );
    }
}

/// The right values are from coxph with ns().
#[test]
fn a_spline_has_a_ratio_curve_and_a_test_in_place_of_ratios() {
    let patch = json!({"splines": {"age": {}}, "effect_curve": {"column": "age"}, "display": {"ratios": true}});
    let fit = fit(model("cox", &["age", "over_4_nodes"], patch));
    let first = figure(&fit, Section::EffectCurves, "effect-ratio-hazard-age").panels[0].series[1].points[0];
    let [lower, upper] = first.interval.unwrap();
    assert_all_close(&[first.x, first.y.unwrap(), lower, upper], &[30.0, 1.4266157, 0.9581723, 2.1240777], 1e-5);
    let test = &fit.result().unwrap().nonlinearity_tests[0];
    assert_close(test.chi_squared, 1.945113, 1e-5);
    assert_eq!(test.df, 2);
    assert_eq!(lines(&table(&fit, Section::Summary, "coefficients-hazard"))[0], "age[1]|see its curve||||");
    assert_eq!(figure(&fit, Section::Summary, "ratios-hazard").panels[0].x.names, ["age (spline)", "over_4_nodes"]);
}

#[test]
fn an_effect_curve_is_the_prediction_with_the_covariate_set_for_the_group() {
    for (shown, quantity, x) in [
        ("cure", "cure", json!([])),
        ("survival", "survival", json!([700])),
        ("uncured_median", "uncured_quantile", json!([0.5])),
    ] {
        let patch = json!({
            "display": {"by": ["male"]},
            "effect_curve": {"column": "age", "quantity": shown, "time": 700},
            "predict": [{"quantity": quantity, "x": x, "at": {"age": 80}, "among": {"male": [1]}}],
        });
        let fit = fit(model("mixture", &["male", "age", "male:age", "over_4_nodes"], patch));
        let series = figure(&fit, Section::EffectCurves, &format!("effect-{shown}-age")).panels.remove(0).series;
        let (last, wanted) = (series[2].points.last().unwrap(), fit.result().unwrap().predictions[0].value);
        assert_all_close(&[last.x, last.y.unwrap()], &[80.0, wanted.estimate.unwrap()], 1e-7);
        assert_all_close(&last.interval.unwrap(), &[wanted.lower.unwrap(), wanted.upper.unwrap()], 0.02);
    }
}

#[test]
fn reports_show_labels_filters_and_every_chosen_value_but_the_result_keeps_its_names() {
    let patch = json!({
        "labels": {"extent": "Local <spread>", "over_4_nodes": "Many nodes"},
        "categorical": {"extent": 3},
        "where": "age > 20",
        "display": {"at": [{"extent": 3, "over_4_nodes": 0, "age": 80}, {"extent": 3, "over_4_nodes": 1, "age": 80}]},
    });
    let fit = fit(model("cox", &["extent", "over_4_nodes", "age"], patch));
    let html = plateau::export::html_report(&fit, "colon.csv", &[]).unwrap();
    let (report, _) = html.split_once("<h2>The analysis</h2>").unwrap();
    for text in [
        ">Local &lt;spread&gt;: 4<",
        "Many nodes: 1",
        "only where “age &gt; 20”",
        "Every prediction is for age 80, Local &lt;spread&gt;: 3.",
    ] {
        assert!(report.contains(text), "{text}");
    }
    assert!(!report.contains("extent=") && !report.contains("over_4_nodes"));
    assert_eq!(fit.result().unwrap().coefficients[0].term, "extent=1");
    let error =
        try_run(&support::data("colon"), model("cox", &["age"], json!({"labels": {"sex": "Sex"}}))).unwrap_err();
    assert_eq!((error.code.as_str(), error.setting.as_deref()), ("missing_column", Some("labels")));
}

#[test]
fn the_table_of_characteristics_has_everyone_and_the_missing() {
    let patch = json!({"display": {"by": ["male"], "characteristics": ["nodes"]}});
    let sheet = table(&fit(model("cox", &["age"], patch)), Section::Groups, "characteristics");
    assert_eq!(sheet.header, ["Characteristic", "male 0", "male 1", "SMD", "Overall"]);
    let lines = lines(&sheet);
    assert!(
        lines[0].ends_with("|2 (1 to 5)")
            && lines[1].starts_with("nodes is missing|")
            && lines[1].ends_with("|18 (2%)"),
        "{lines:?}"
    );
}

/// The coefficients of this spline are large and uncertain, but its curve is nearly flat.
#[test]
fn a_spline_is_not_taken_for_separation() {
    let analysis = json!({
        "outcome": {"time": "days", "event": "recurred"},
        "model": {"kind": "mixture"},
        "splines": {"age": {}},
        "parts": {"cure": {"terms": ["treatment", "age", "nodes"]}, "ln_lambda": {"terms": ["treatment", "age"]}},
    });
    assert!(!support::warns(&support::run(&support::data("colon"), analysis), "large_coefficient"));
}
