//! Probability weights and clusters.

use plateau::{
    inference::FitResult,
    report::{self, Kept, Section},
};
use serde_json::{Value, json};

use super::{under, visits};
use crate::support::*;

const KINDS: [&str; 9] =
    ["mixture", "non_mixture", "split_time", "spline", "standard", "ph", "aft", "quantile", "kaplan_meier"];

fn weighted() -> Value {
    visits(json!({"outcome": {"weight": "weight", "weight_type": "probability"}}))
}

fn survival_at(times: &[f64]) -> Value {
    json!({"predict": [{"quantity": "survival", "x": times, "average": true}]})
}

fn errors(result: &FitResult) -> Vec<f64> {
    let predictions = result.predictions.iter().map(|it| it.value);
    result.coefficients.iter().map(|row| row.value).chain(predictions).map(|it| it.se.unwrap()).collect()
}

/// Each row twice, with a column `pair` that joins the two.
fn doubled(csv: Vec<u8>) -> Vec<u8> {
    let mut pair = 0;
    rewrite(csv, ",pair", |cells| {
        pair += 1;
        vec![format!("{},{pair}", cells.join(",")); 2]
    })
}

#[test]
fn the_scale_of_probability_weights_changes_nothing() {
    let scaled = |scale: f64| {
        rewrite(cohort("visits"), ",scaled", |cells| {
            vec![format!("{},{}", cells.join(","), scale * cells[4].parse::<f64>().unwrap())]
        })
    };
    let analysis =
        with(&with(&weighted(), survival_at(&[2.0])), json!({"outcome": {"weight": "scaled"}, "checks": true}));
    for kind in KINDS {
        let [own, larger, smaller] = [1.0, 10.0, 1e-3].map(|scale| run(&scaled(scale), under(kind, &analysis)));
        assert!(own.predictions[0].value.se > Some(0.0), "{kind}");
        assert!(own == larger && own == smaller, "{kind}");
    }
}

/// From `survfit` of R's survival, with `robust = TRUE`.
#[test]
fn robust_kaplan_meier_equals_survfit() {
    let errors_of = |analysis: Value| {
        errors(&run(&cohort("visits"), with(&under("kaplan_meier", &analysis), survival_at(&[1.0, 6.0]))))
    };
    let cluster = json!({"outcome": {"cluster": "centre"}});
    assert_all_close(&errors_of(weighted()), &[0.015623804, 0.018322401], 1e-8);
    assert_all_close(&errors_of(visits(cluster.clone())), &[0.011031759, 0.015239270], 1e-8);
    assert_all_close(&errors_of(with(&weighted(), cluster)), &[0.014048988, 0.016977597], 1e-8);
}

/// With no one cured the latency is Cox's model. The values are from `coxph` and `cox.zph`, with Breslow's ties.
#[test]
fn without_cure_the_latency_has_coxs_robust_error_and_test() {
    let ph = json!({"model": {"kind": "ph"}, "parts": {"cure": null, "latency": {"terms": ["x"]}}, "rows": {"recurred": [1]}});
    let robust =
        run(&cohort("visits"), with(&with(&weighted(), ph.clone()), json!({"outcome": {"cluster": "centre"}})));
    let effect = coefficient(&robust, "latency", "x").value;
    assert_all_close(&[effect.estimate.unwrap(), effect.se.unwrap()], &[0.513098535, 0.0884600057], 1e-6);
    let checks = run(&cohort("visits"), with(&visits(ph), json!({"checks": true}))).checks.unwrap();
    assert_eq!(checks[0].name, "proportional_hazards");
    assert_close(checks[0].chi_squared.unwrap(), 7.2945, 1e-4);
}

/// The robust errors, each over the root of the sum of the squares of its units' influences, which a small change of a
/// unit's weight measures. Rows are dealt to the units in turn.
fn over_influence(csv: &[u8], life_table: Option<&[u8]>, analysis: &Value, units: usize) -> Vec<f64> {
    const STEP: f64 = 1e-3;
    let nudged = |unit: usize, by: f64, patch: Value| {
        let mut row = 0;
        let csv = rewrite(csv.to_vec(), ",unit,w", |cells| {
            row += 1;
            vec![format!("{},{},{}", cells.join(","), row % units, if row % units == unit { 1.0 + by } else { 1.0 })]
        });
        try_fit(&csv, life_table, with(analysis, patch)).unwrap().result().unwrap()
    };
    let estimates = |unit: usize, by: f64| {
        let result = nudged(unit, by, json!({"outcome": {"weight": "w"}, "inference": {"method": "none"}}));
        let values =
            result.coefficients.iter().map(|row| row.value).chain(result.predictions.iter().map(|it| it.value));
        values.map(|it| it.estimate.unwrap()).collect::<Vec<_>>()
    };
    let robust = errors(&nudged(0, 0.0, json!({"outcome": {"cluster": "unit"}})));
    let mut variances = vec![0.0; robust.len()];
    for unit in 0..units {
        for (at, (above, below)) in estimates(unit, STEP).into_iter().zip(estimates(unit, -STEP)).enumerate() {
            variances[at] += ((above - below) / (2.0 * STEP)).powi(2);
        }
    }
    robust.iter().zip(variances).map(|(se, variance)| se / variance.sqrt()).collect()
}

#[test]
fn a_models_robust_errors_are_the_influence_of_each_unit() {
    let predict = ["survival", "restricted_mean"].map(|it| json!({"quantity": it, "x": [30, 90], "at": {"g": 1}}));
    let parts = json!({"cure": {"terms": ["g"]}, "ln_lambda": {"terms": ["g"]}});
    let base = json!({"outcome": {"time": "t", "event": "d"}, "parts": parts, "predict": predict});
    for kind in ["ph", "mixture"] {
        let ratios = over_influence(&cohort("tongue"), None, &under(kind, &base), 27);
        assert_all_close(&ratios, &vec![1.0; ratios.len()], 1e-3);
    }
}

/// These variances take the rates, or the shape of the curve, as fixed over short spans of time.
#[test]
fn an_observed_curves_robust_errors_are_close_to_that_influence() {
    let outcome = json!({"time": "years", "unit": "years", "event": "died"});
    let merge = json!({"age": "age", "sex": "sex", "date": "diagnosed"});
    for method in ["pohar_perme", "ederer2", "piecewise"] {
        let breaks = if method == "piecewise" { vec![1, 2, 5] } else { Vec::new() };
        let model = json!({"kind": "relative_survival", "method": method, "breaks": breaks});
        let analysis = json!({"outcome": outcome, "life_table": merge, "model": model, "rows": {"site": ["rectum"]}});
        let analysis = with(&analysis, survival_at(&[1.0, 5.0]));
        let ratios = over_influence(&data("colorectal"), Some(&data("slovenia_life_table")), &analysis, 12);
        assert_all_close(&ratios, &[1.0; 2], 0.05);
    }
    let visited = visits(json!({"outcome": {"time": "last_clear", "time_upper": "found"}}));
    let analysis = with(&under("kaplan_meier", &visited), survival_at(&[6.0]));
    assert_all_close(&over_influence(&cohort("visits"), None, &analysis, 12), &[1.0], 0.05);
}

#[test]
fn a_copy_of_each_row_in_its_cluster_adds_nothing() {
    let robust = json!({"inference": {"method": "robust"}});
    let paired = json!({"outcome": {"cluster": "pair"}});
    let visited = json!({"outcome": {"time": "last_clear", "time_upper": "found"}});
    for (kind, design) in
        [("mixture", json!({})), ("ph", json!({})), ("mixture", visited.clone()), ("kaplan_meier", visited)]
    {
        let analysis = under(kind, &with(&visits(design), survival_at(&[3.0])));
        let single = run(&cohort("visits"), with(&analysis, robust.clone()));
        let double = run(&doubled(cohort("visits")), with(&analysis, paired.clone()));
        assert_all_close(&errors(&double), &errors(&single), 1e-6);
        let [single, double] = [single, double].map(|result| result.follow_up.unwrap().range.unwrap());
        assert_all_close(&double, &single, 0.01);
    }
}

#[test]
fn robust_errors_take_a_count_as_that_many_people() {
    let counted = rewrite(cohort("visits"), ",count", |cells| vec![format!("{},2", cells.join(","))]);
    for kind in ["mixture", "ph", "kaplan_meier"] {
        let analysis = with(&under(kind, &visits(survival_at(&[3.0]))), json!({"inference": {"method": "robust"}}));
        let by_count = run(&counted, with(&analysis, json!({"outcome": {"weight": "count"}})));
        assert_all_close(&errors(&by_count), &errors(&run(&doubled(cohort("visits")), analysis)), 1e-7);
    }
}

#[test]
fn resampling_draws_whole_units() {
    for method in ["bootstrap", "perturbation"] {
        let resampled = json!({"inference": {"method": method, "replicates": 300}});
        let paired = visits(json!({"outcome": {"cluster": "pair"}}));
        for (csv, analysis) in [(doubled(cohort("visits")), paired), (cohort("visits"), weighted())] {
            let [robust, drawn] =
                [json!({}), resampled.clone()].map(|patch| errors(&run(&csv, with(&analysis, patch))));
            let ratios: Vec<_> = drawn.iter().zip(robust).map(|(drawn, robust)| drawn / robust).collect();
            assert_all_close(&ratios, &[1.0; 4], 0.15);
        }
    }
}

#[test]
fn what_rests_on_the_likelihood_is_adjusted_or_withheld() {
    let paired = visits(json!({"outcome": {"cluster": "pair"}}));
    let fit = |analysis: Value| try_fit(&doubled(cohort("visits")), None, analysis).unwrap();
    let result = fit(paired.clone()).result().unwrap();
    // Each of the four coefficients has a design effect of about 2.
    assert_close(result.aic.unwrap() / 2.0 + result.log_likelihood.unwrap(), 8.0, 0.8);
    assert!(result.bic.is_none() && result.cure_fraction.unwrap().profile.is_none() && result.withheld.is_some());
    let kept = [with(&paired, json!({"parts": null})), paired.clone()].map(|it| Kept::new(&fit(it), None).unwrap());
    let text = plateau::export::text(&report::compare(&kept));
    assert!(
        text.contains("1 of 2") && !text.contains("Likelihood-ratio tests") && text.contains("overstates"),
        "{text}"
    );
    let methods = plateau::export::text(&report::section(&fit(paired), Section::Methods).unwrap()).replace('\n', " ");
    assert!(methods.contains("929 clusters by pair") && methods.contains("(sandwich) covariance over whole clusters"));
}

#[test]
fn doubtful_designs_are_warned_of_and_impossible_ones_refused() {
    let counts = visits(json!({"outcome": {"weight": "weight"}}));
    let result = run(&cohort("visits"), counts.clone());
    let warning = result.warnings.iter().find(|it| it.code == "fractional_weights").unwrap();
    assert_eq!(with(&counts, warning.fixes[0].patch.clone()), weighted());
    assert!(run(&cohort("visits"), weighted()).warnings.is_empty());
    assert!(warns(
        &run(&cohort("visits"), with(&weighted(), json!({"inference": {"method": "hessian"}}))),
        "design_ignored"
    ));
    assert!(warns(&run(&cohort("visits"), visits(json!({"outcome": {"cluster": "x"}}))), "few_clusters"));
    let refusal = |csv: &[u8], patch: Value| try_run(csv, visits(patch)).unwrap_err();
    let one = refusal(&cohort("visits"), json!({"outcome": {"cluster": "centre"}, "rows": {"centre": [4]}}));
    assert_eq!(one.code, "too_few_clusters");
    assert_eq!(
        refusal(&cohort("visits"), json!({"outcome": {"weight_type": "probability"}})).code,
        "conflicting_settings"
    );
    let moved = b"years,from,recurred,x,id,centre\n1,0,0,0,7,a\n2,1,1,1,7,b\n3,0,1,0,8,b\n";
    let moved = refusal(moved, json!({"outcome": {"entry": "from", "id": "id", "cluster": "centre"}}));
    assert_eq!((moved.code.as_str(), moved.row), ("person_in_two_clusters", Some(2)));
}
