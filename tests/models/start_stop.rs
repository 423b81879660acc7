//! The proportional-hazards mixture with a row for each period of a patient's follow-up.

use serde_json::{Value, json};

use crate::support::{self, assert_all_close, assert_close, numbers, run, try_run, warns, with};

/// The first patients of the colon trial, with a row for each period between some days. `later` marks all but the first.
fn in_periods(patients: usize, cuts: &[u32]) -> Vec<u8> {
    let mut id = 0;
    support::rewritten("colon", ",id,start,later,centre,w", |cells| {
        let days: u32 = cells[0].parse().unwrap();
        let ends: Vec<_> =
            [0].into_iter().chain(cuts.iter().copied().filter(|cut| *cut < days)).chain([days]).collect();
        id += 1;
        let row = |[start, stop]: &[u32; 2]| {
            let event = if *stop == days { cells[1] } else { "0" };
            format!(
                "{stop},{event},{},{id},{start},{},{},{}",
                cells[2..].join(","),
                u8::from(*start > 0),
                id % 40,
                1 + id % 3
            )
        };
        ends.array_windows().map(row).filter(|_| id <= patients).collect()
    })
}

fn analysis(patch: Value) -> Value {
    let outcome = json!({"time": "days", "event": "recurred", "entry": "start", "id": "id"});
    let parts = json!({"incidence": {"terms": ["over_4_nodes"]}, "latency": {"terms": ["over_4_nodes"]}});
    with(&json!({"outcome": outcome, "model": {"kind": "ph"}, "parts": parts}), patch)
}

/// The right values are from maximising the likelihood over the coefficients and every jump in R, with numDeriv.
#[test]
fn estimates_and_both_variances_are_those_of_direct_maximisation() {
    let patch = json!({
        "derived": {"late_nodes": "over_4_nodes * later"},
        "parts": {"latency": {"terms": ["over_4_nodes", "late_nodes"]}},
        "predict": [{"quantity": "survival", "at": {"over_4_nodes": 1, "late_nodes": 0}, "x": [300]}],
    });
    for (method, errors) in [
        ("hessian", [0.2004898, 0.4089293, 0.3447731, 0.4926511, 0.06969847]),
        ("robust", [0.2005344, 0.4089776, 0.3422838, 0.4578977, 0.0686587]),
    ] {
        let result =
            run(&in_periods(150, &[365]), with(&analysis(patch.clone()), json!({"inference": {"method": method}})));
        let values: Vec<_> =
            result.coefficients.iter().map(|it| it.value).chain([result.predictions[0].value]).collect();
        let found: Vec<_> = values.iter().flat_map(|it| it.estimate).collect();
        assert_all_close(&found, &[-0.217553, 1.5258859, 1.185369, -0.739002, 0.56118559], 1e-5);
        assert_all_close(&values.iter().flat_map(|it| it.se).collect::<Vec<_>>(), &errors, 1e-5);
        assert_close(result.log_likelihood.unwrap(), -443.0577137, 1e-5);
    }
}

#[test]
fn splitting_follow_up_into_periods_changes_nothing() {
    let both = json!({"terms": ["treatment", "age"]});
    let predict =
        json!([{"quantity": "survival", "average": true, "x": [400, 3000]}, {"quantity": "cure", "average": true}]);
    for patch in [
        json!({}),
        json!({"model": {"tail": "exponential", "link": "probit"}, "outcome": {"weight": "w"}}),
        json!({"outcome": {"cluster": "centre"}, "parts": {"latency": {"offset": "male"}}}),
        json!({"inference": {"method": "perturbation", "replicates": 5}}),
    ] {
        let analysis =
            with(&analysis(json!({"parts": {"incidence": both, "latency": both}, "predict": predict})), patch);
        let [whole, split] =
            [&[][..], &[100, 365, 2000, 2900]].map(|cuts| run(&in_periods(400, cuts), analysis.clone()));
        assert!(split.converged && split.n > whole.n, "{analysis}");
        assert_all_close(&numbers(&split), &numbers(&whole), 1e-4);
    }
}

#[test]
fn late_entry_gaps_and_a_changing_incidence_are_explained() {
    let file = in_periods(200, &[365, 700]);
    let refusal = |patch| try_run(&file, analysis(patch)).unwrap_err();
    for condition in ["id != 1 | start > 0", "id != 1 | start != 365"] {
        assert_eq!(refusal(json!({"where": condition})).code, "gap_in_follow_up");
    }
    assert!(refusal(json!({"outcome": {"id": null}})).message.contains("`outcome.id`"));
    assert_eq!(refusal(json!({"parts": {"incidence": {"terms": ["later"]}}})).code, "constant_covariate");
    assert_eq!(refusal(json!({"derived": {"v": "1 + later"}, "outcome": {"weight": "v"}})).code, "invalid_weight");
    let ageing = json!({"derived": {"now": "age + start / 365"}, "parts": {"incidence": {"terms": ["now"]}}});
    let [changing, fixed] =
        [ageing, json!({"parts": {"incidence": {"terms": ["age"]}}})].map(|it| run(&file, analysis(it)));
    assert!(warns(&changing, "first_row_used") && !warns(&fixed, "first_row_used"));
    assert_all_close(&numbers(&changing), &numbers(&fixed), 1e-6);
}

#[test]
fn a_period_without_events_has_no_finite_effect_and_leaves_the_rest() {
    let patch = json!({"derived": {"safe": "later & recurred == 0 & id < 30"}, "parts": {"latency": {"terms": ["over_4_nodes", "safe"]}}});
    let result = run(&in_periods(200, &[365]), analysis(patch));
    let unbounded: Vec<_> = result.coefficients.iter().filter(|it| it.unbounded).map(|it| it.term.as_str()).collect();
    assert!(
        result.boundary && unbounded == ["safe"] && result.coefficients[2].value.se.is_some(),
        "{:?}",
        result.warnings
    );
}
