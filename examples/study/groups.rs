//! Two arms set against each other: the tests, the intervals, and what the answer says of cure and delay.

use libm::{log, pow};
use plateau::{
    analysis::{Analysis, Distribution, Kind},
    inference::{FitResult, Interval},
    numeric::calculus::integrate,
    simulation::{
        Recording::{self, *},
        Trial,
    },
};
use serde_json::{Value, json};

use super::{Options, cell, percent};

const SIZE: usize = 500;
const RUNS: u64 = 2000;
const DESIGNS: [Recording; 3] = [Exact, Weights, Clusters];

/// Survival and the restricted mean are to this time, and conditional survival is from the other.
const TIME: f64 = 3.0;
const GIVEN: f64 = 1.0;

fn run(options: Options, runs: u64, size: usize, trial: Trial, kind: Kind, patch: Value) -> Vec<FitResult> {
    let analysis: Analysis = trial.analysis(kind).patched(&patch).unwrap_or_default();
    let (results, _) = options.repeat(runs, &analysis, |rng| trial.draw(size, rng));
    results
}

/// The time by which a share of an arm's uncured have the event.
fn uncured_quantile(trial: Trial, arm: usize, share: f64) -> f64 {
    pow(-log(1.0 - share) / trial.rate[arm], trial.shape[arm].recip())
}

fn hazard(trial: Trial, arm: usize, time: f64) -> f64 {
    let own = trial.rate[arm] * trial.shape[arm] * pow(time, trial.shape[arm] - 1.0);
    own * (1.0 - trial.cure[arm] / trial.survival(arm, time))
}

/// A request, with its name and its true value.
type Wanted = (&'static str, Value, f64);

/// What any estimator gives. Without a model the arms are rows, and with one they are values.
fn of_curves(trial: Trial, has_model: bool) -> Vec<Wanted> {
    let request = |quantity: &str, x: f64, contrast: &str| {
        let [own, other] = [1, 0].map(|arm| if has_model { json!({"arm": arm}) } else { json!({"arm": [arm]}) });
        let mut request = json!({"quantity": quantity, "x": [x], if has_model { "at" } else { "among" }: own});
        if !contrast.is_empty() {
            request[if has_model { contrast.to_owned() } else { format!("{contrast}_among") }] = other;
        }
        request
    };
    let median = |arm: usize| uncured_quantile(trial, arm, 0.5 / (1.0 - trial.cure[arm]));
    let mean = |arm| integrate(|time| trial.survival(arm, time), 0.0, TIME);
    let survival = |arm| trial.survival(arm, TIME);
    let mut conditional = request("survival", TIME, "");
    conditional["given"] = GIVEN.into();
    vec![
        ("Median", request("quantile", 0.5, ""), median(1)),
        ("Difference in medians", request("quantile", 0.5, "minus"), median(1) - median(0)),
        ("Restricted mean", request("restricted_mean", TIME, ""), mean(1)),
        ("Difference in restricted means", request("restricted_mean", TIME, "minus"), mean(1) - mean(0)),
        ("Difference in survival", request("survival", TIME, "minus"), survival(1) - survival(0)),
        ("Ratio of survival", request("survival", TIME, "over"), survival(1) / survival(0)),
        ("Conditional survival", conditional, survival(1) / trial.survival(1, GIVEN)),
    ]
}

/// What the answer quotes from a cure model and, if it is parametric, the hazard ratio.
fn of_cure_model(trial: Trial, kind: Kind) -> Vec<Wanted> {
    let (own, other) = (json!({"arm": 1}), json!({"arm": 0}));
    let median = |arm| uncured_quantile(trial, arm, 0.5);
    let cure = json!({"quantity": "cure", "at": own, "minus": other});
    let timing = json!({"quantity": "uncured_quantile", "x": [0.5], "at": own, "over": other});
    let ratio = json!({"quantity": "hazard", "x": [TIME], "at": own, "over": other});
    let mut wanted = vec![
        ("Difference in the share cured", cure, trial.cure[1] - trial.cure[0]),
        ("Ratio of the uncured's medians", timing, median(1) / median(0)),
    ];
    wanted.extend(
        (kind == Kind::Mixture).then(|| ("Hazard ratio", ratio, hazard(trial, 1, TIME) / hazard(trial, 0, TIME))),
    );
    wanted
}

fn line(trial: Trial, kind: Kind, name: &str, measure: &str, hits: &[bool]) {
    println!("{:?},{kind},{},{measure},{},{}", trial.recording, cell(name), percent(hits.iter().copied()), hits.len());
}

fn coverage(trial: Trial, kind: Kind, name: &str, values: impl Iterator<Item = Interval>, truth: f64) {
    // An end that is not reached is open.
    let covers = |it: Interval| it.lower.is_none_or(|end| end <= truth) && it.upper.is_none_or(|end| end >= truth);
    let hits: Vec<_> = values.filter(|it| it.lower.or(it.upper).is_some()).map(covers).collect();
    line(trial, kind, name, "covers", &hits);
}

fn intervals(options: Options, trial: Trial, kind: Kind, wanted: &[Wanted]) -> Vec<FitResult> {
    let requests: Vec<_> = wanted.iter().map(|(_, request, _)| request).collect();
    let results = run(options, RUNS, SIZE, trial, kind, json!({"predict": requests}));
    for (index, (name, _, truth)) in wanted.iter().enumerate() {
        coverage(trial, kind, name, results.iter().map(|result| result.predictions[index].value), *truth);
    }
    results
}

fn tests(options: Options, recording: Recording) {
    let trial = Trial { cure: [0.3; 2], rate: [0.6; 2], ..Trial::new(recording) };
    let size = |kind, name: &str, results: &[FitResult], p: &dyn Fn(&FitResult) -> Option<f64>| {
        line(trial, kind, name, "rejects", &results.iter().filter_map(p).map(|p| p < 0.05).collect::<Vec<_>>());
    };
    let log_rank = |result: &FitResult| Some(result.group_tests.first()?.p);
    let results = run(options, RUNS, SIZE, trial, Kind::Cox, json!({"display": {"by": ["arm"]}, "checks": true}));
    size(Kind::KaplanMeier, "Log-rank test", &results, &log_rank);
    size(Kind::Cox, "Test of proportional hazards", &results, &|result| result.checks.as_ref()?[0].p);
    let by_age = json!({"older": {"column": "age", "cuts": [50, 60, 70]}});
    let stratified = json!({"groups": by_age, "model": {"strata": ["older"]}, "display": {"by": ["arm"]}});
    let results = run(options, RUNS, SIZE, trial, Kind::KaplanMeier, stratified);
    size(Kind::KaplanMeier, "Stratified log-rank test", &results, &log_rank);
    for kind in [Kind::Mixture, Kind::Ph] {
        let model = trial.analysis(kind).model;
        let terms = json!({"terms": ["arm", "age"]});
        let parts = json!({model.cure_part().to_string(): terms, model.latency_part().to_string(): terms});
        let results = run(options, RUNS, SIZE, trial, kind, json!({"parts": parts}));
        for (name, at) in [("Joint test of the arm", 0), ("Test of the cure part", 2), ("Test of the latency", 3)] {
            size(kind, name, &results, &|result| Some(result.joint_tests.get(at)?.p));
        }
    }
}

pub fn tests_and_intervals(options: Options) {
    println!("design,estimator,what,measure,percent,runs");
    for recording in DESIGNS {
        tests(options, recording);
        let trial = Trial { cure: [0.15, 0.3], ..Trial::new(recording) };
        intervals(options, trial, Kind::KaplanMeier, &of_curves(trial, false));
        for kind in [Kind::Mixture, Kind::Ph] {
            intervals(options, trial, kind, &of_cure_model(trial, kind));
        }
        // Without cure, the hazards are proportional.
        let trial = Trial { cure: [0.0; 2], censoring: [1.0, 8.0], ..trial };
        let results = intervals(options, trial, Kind::Cox, &of_curves(trial, true));
        let effects = results.iter().map(|result| result.coefficients[0].value);
        coverage(trial, Kind::Cox, "Hazard ratio", effects, log(trial.rate[1] / trial.rate[0]));
    }
}

pub fn cure_or_delay(options: Options) {
    println!(
        "truth,follow_up,patients,estimator,says_cure_differs,says_timing_differs,says_too_short,says_not_borne_out"
    );
    let truths = [
        ("Delay, 1.8 times", [0.3, 0.3], [0.6, 0.3]),
        ("Delay, 3.2 times", [0.3, 0.3], [0.6, 0.15]),
        ("Cure, 20 points", [0.3, 0.5], [0.6, 0.6]),
    ];
    let estimators = [
        ("ph", Kind::Ph, None),
        ("Weibull mixture", Kind::Mixture, None),
        ("Lognormal mixture", Kind::Mixture, Some(Distribution::Lognormal)),
    ];
    for (truth, cure, rate) in truths {
        for censoring in [[2.0, 5.0], [4.0, 9.0], [6.0, 13.0], [10.0, 20.0]] {
            for size in [400, 2000] {
                for (name, kind, distribution) in estimators {
                    let trial = Trial { cure, rate, censoring, ..Trial::new(Exact) };
                    let mut analysis = trial.analysis(kind);
                    analysis.change_model(|own| own.distribution = distribution);
                    analysis.display.by = vec!["arm".to_owned()];
                    let (results, _) = options.repeat(400, &analysis, |rng| trial.draw(size, rng));
                    let says = |words: &[&str]| {
                        let sentences = results.iter().filter_map(|result| result.answer.as_ref()?.comparison.as_ref());
                        percent(sentences.map(|sentence| words.iter().any(|words| sentence.contains(words))))
                    };
                    let cure = says(&["cure fraction is higher", "cure fraction is lower"]);
                    let timing = says(&["uncured is longer", "uncured is shorter"]);
                    let shares = [cure, timing, says(&["too short"]), says(&["do not support"])].join(",");
                    println!("{},{} to {},{size},{name},{shares}", cell(truth), censoring[0], censoring[1]);
                }
            }
        }
    }
}
