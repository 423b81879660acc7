//! A registry with a known truth: standardised, conditional and crude estimates, and the tests of net survival and of
//! cumulative incidence.

use std::sync::Arc;

use libm::{exp, log};
use plateau::{
    analysis::Analysis,
    cohort::Inputs,
    inference::{Fit, FitResult},
    numeric::{
        calculus::integrate,
        random::{Rng, stream},
        special::normal_cdf,
    },
    simulation::Recording::{self, *},
    table::{LifeTable, Table},
};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Options, cell, percent};

const RUNS: u64 = 2000;
const SIZE: usize = 1500;
const CENTRE_SIZE: usize = 15;

/// The share of the variance of a person's normal score, for their time to the event, that their centre explains.
const SHARED: f64 = 0.1;

/// Ages at diagnosis are whole years from this one, so that there are ten in each group of the standard.
const YOUNGEST: usize = 35;
const AGES: usize = 50;
const ICSS_1: [f64; 5] = [0.07, 0.12, 0.23, 0.29, 0.29];

/// Everything is at this time. Conditional survival is of as long again from the other.
const TIME: f64 = 5.0;
const GIVEN: f64 = 2.0;

fn background(age: f64) -> f64 {
    0.025 * exp(0.09 * (age.floor() - 70.0))
}

fn expected(age: f64, time: f64) -> f64 {
    let in_year = |year: u32| background(age + f64::from(year)) * (time - f64::from(year)).min(1.0);
    exp(-(0..time.ceil() as u32).map(in_year).sum::<f64>())
}

fn cure(age: f64) -> f64 {
    1.0 / (1.0 + exp(0.3 + 0.025 * (age - 65.0)))
}

fn rate(age: f64) -> f64 {
    0.6 * exp(0.015 * (age - 65.0))
}

fn net(age: f64, time: f64) -> f64 {
    cure(age) + (1.0 - cure(age)) * exp(-rate(age) * time)
}

fn of_other_causes(age: f64) -> f64 {
    let in_year =
        |year: f64| integrate(|time| expected(age, time) * net(age, time) * background(age + year), year, year + 1.0);
    (0..TIME as u32).map(|year| in_year(year.into())).sum()
}

/// One person's age, time and status, from the share of people who outlive them and their arm.
type Draw = dyn Fn(f64, usize, &mut Rng) -> [f64; 3] + Sync;

/// Net survival is the same in both arms, which have the same ages.
fn patient(outlived: f64, _: usize, rng: &mut Rng) -> [f64; 3] {
    let age = (YOUNGEST + rng.random_range(0..AGES)) as f64;
    let disease =
        if outlived > cure(age) { -log((outlived - cure(age)) / (1.0 - cure(age))) / rate(age) } else { f64::INFINITY };
    let (mut left, mut other) = (-log(rng.random()), 0.0);
    while left > background(age + other) {
        left -= background(age + other);
        other += 1.0;
    }
    let (death, censoring) = (disease.min(other + left / background(age + other)), rng.random_range(3.0..12.0_f64));
    [age, death.min(censoring), f64::from(death < censoring)]
}

/// The event's incidence is the same in both arms, but its rival comes twice as fast in one.
fn with_competing(outlived: f64, arm: usize, rng: &mut Rng) -> [f64; 3] {
    let (time, cause) = match outlived {
        ..0.6 => (-log(outlived / 0.6) / [0.1, 0.2][arm], 2.0),
        _ => (-log((outlived - 0.6) / 0.4) / 0.4, 1.0),
    };
    let censoring = rng.random_range(3.0..12.0_f64);
    [0.0, time.min(censoring), if time < censoring { cause } else { 0.0 }]
}

const COLUMNS: [&str; 7] = ["age", "years", "status", "arm", "weight", "centre", "region"];

/// Under weights, those with the event are sampled half as often.
fn rows(recording: Recording, draw: &Draw, rng: &mut Rng) -> Vec<[f64; 7]> {
    let (mut rows, mut shared) = (Vec::new(), 0.0);
    for person in 0..SIZE {
        let centre = person / CENTRE_SIZE;
        if recording != Clusters || person.is_multiple_of(CENTRE_SIZE) {
            shared = rng.sample(StandardNormal);
        }
        let score = SHARED.sqrt() * shared + (1.0 - SHARED).sqrt() * rng.sample::<f64, _>(StandardNormal);
        let [age, time, status] = draw(normal_cdf(score), centre % 2, rng);
        let weight = if recording == Weights && status == 1.0 { 2.0 } else { 1.0 };
        if rng.random_bool(1.0 / weight) {
            rows.push([age, time, status, (centre % 2) as f64, weight, centre as f64, (centre % 5) as f64]);
        }
    }
    rows
}

/// Each run's weight at each age, and its result.
fn repeat(options: Options, recording: Recording, draw: &Draw, patch: Value) -> Vec<([f64; AGES], FitResult)> {
    let outcome = json!({
        "time": "years", "unit": "years", "event": "status", "event_value": 1,
        "weight": (recording == Weights).then_some("weight"),
        "weight_type": (recording == Weights).then_some("probability"),
        "cluster": (recording == Clusters).then_some("centre"),
    });
    let analysis = Analysis::default().patched(&json!({"outcome": outcome})).and_then(|it| it.patched(&patch));
    let analysis = analysis.unwrap_or_default();
    let rates: String = (0..=110).map(|age| format!("\n{age},{}", background(age.into()))).collect();
    let read = |merge| LifeTable::read(format!("age,rate{rates}").as_bytes(), merge).ok().map(Arc::new);
    let life_table = analysis.life_table.as_ref().and_then(read);
    let run = |run: u64| {
        let (rows, mut ages) = (rows(recording, draw, &mut stream(options.seed, run)), [0.0; AGES]);
        for [age, _, _, _, weight, ..] in &rows {
            ages[(*age as usize).saturating_sub(YOUNGEST)] += weight;
        }
        let column = |(at, name): (usize, &str)| (name.to_owned(), rows.iter().map(|row| row[at]).collect());
        let table = Arc::new(Table::from_numbers(COLUMNS.into_iter().enumerate().map(column).collect()));
        let result = Fit::new(&Inputs { table, life_table: life_table.clone() }, &analysis).ok()?.result().ok()?;
        result.converged.then_some((ages, result))
    };
    (0..options.runs.unwrap_or(RUNS)).into_par_iter().filter_map(run).collect()
}

/// A value's mean over some ages, which start at the place `first`, by their weights.
fn mean(first: usize, weights: &[f64], value: &dyn Fn(usize) -> f64) -> f64 {
    weights.iter().enumerate().map(|(at, weight)| weight * value(first + at)).sum::<f64>() / weights.iter().sum::<f64>()
}

/// The standard's mean of what each group's first place and weights give.
fn standardised(ages: &[f64], of_group: &dyn Fn(usize, &[f64]) -> f64) -> f64 {
    ages.chunks(10).zip(ICSS_1).enumerate().map(|(group, (weights, share))| share * of_group(10 * group, weights)).sum()
}

fn line(recording: Recording, estimator: &str, name: &str, measure: &str, hits: &[bool]) {
    println!("{recording:?},{estimator},{},{measure},{},{}", cell(name), percent(hits.iter().copied()), hits.len());
}

/// A request, with its name and its true value in a cohort with some weight at each age.
type Wanted<'a> = (&'a str, Value, &'a (dyn Fn(&[f64]) -> f64 + Sync));

/// A model's average is for the cohort's own ages, and any other estimate is for the population's.
fn coverage(options: Options, recording: Recording, draw: &Draw, mut patch: Value, wanted: &[Wanted]) {
    patch["predict"] = wanted.iter().map(|(_, request, _)| request.clone()).collect();
    let kind = patch["model"]["kind"].as_str().unwrap_or_default().to_owned();
    let results = repeat(options, recording, draw, patch);
    for (index, (name, _, truth)) in wanted.iter().enumerate() {
        let covers = |(ages, result): &([f64; AGES], FitResult)| {
            let (truth, value) =
                (truth(if kind == "mixture" { ages } else { &[1.0; AGES] }), result.predictions[index].value);
            Some(value.lower? <= truth && value.upper.is_none_or(|upper| truth <= upper))
        };
        line(recording, &kind, name, "covers", &results.iter().filter_map(covers).collect::<Vec<_>>());
    }
}

fn net_intervals(options: Options, recording: Recording) {
    let age = |at: usize| (YOUNGEST + at) as f64;
    let survival = |first, weights: &[f64], time| mean(first, weights, &|at| net(age(at), time));
    let conditional = |first, weights: &[f64]| survival(first, weights, GIVEN + TIME) / survival(first, weights, GIVEN);
    let other: Vec<_> = (0..AGES).map(|at| of_other_causes(age(at))).collect();
    let disease = |at: usize| 1.0 - expected(age(at), TIME) * net(age(at), TIME) - other[at];
    let at_standard = |ages: &[f64]| standardised(ages, &|first, weights| survival(first, weights, TIME));
    let between = json!({"quantity": "survival", "x": [TIME], "standard": {}, "among": {"arm": [1]}, "minus_among": {"arm": [0]}});
    let later = json!({"quantity": "survival", "x": [GIVEN + TIME], "given": GIVEN, "average": true});
    let shared: [Wanted; 5] = [
        ("Standardised survival", json!({"quantity": "survival", "x": [TIME], "standard": {}}), &at_standard),
        ("Conditional survival", later.clone(), &|ages| conditional(0, ages)),
        (
            "Standardised conditional survival",
            json!({"quantity": "survival", "x": later["x"], "given": GIVEN, "standard": {}}),
            &|ages| standardised(ages, &conditional),
        ),
        ("Crude probability, the disease", json!({"quantity": "crude_disease", "x": [TIME]}), &|ages| {
            mean(0, ages, &disease)
        }),
        ("Crude probability, other causes", json!({"quantity": "crude_other", "x": [TIME]}), &|ages| {
            mean(0, ages, &|at| other[at])
        }),
    ];
    let observed: [Wanted; 2] = [
        (
            "Brenner's standardised survival",
            json!({"quantity": "survival", "x": [TIME], "standard": {"method": "brenner"}}),
            &at_standard,
        ),
        ("Difference in standardised survival", between, &|_| 0.0),
    ];
    let cured = |ages: &[f64]| standardised(ages, &|first, weights| mean(first, weights, &|at| cure(age(at))));
    let by_model: [Wanted; 1] = [("Standardised cure fraction", json!({"quantity": "cure", "standard": {}}), &cured)];
    let (life_table, part) = (json!({"age": "age"}), json!({"terms": ["age"]}));
    let patch = json!({"life_table": life_table, "model": {"kind": "relative_survival"}});
    coverage(options, recording, &patient, patch, &[&shared[..], &observed].concat());
    let patch =
        json!({"life_table": life_table, "model": {"kind": "mixture"}, "parts": {"cure": part, "ln_lambda": part}});
    coverage(options, recording, &patient, patch, &[&shared[..], &by_model].concat());
}

fn size(options: Options, recording: Recording, draw: &Draw, mut patch: Value, test: &str, name: &str) {
    patch["display"] = json!({"by": ["arm"]});
    for (strata, name) in [(json!([]), name.to_owned()), (json!(["region"]), format!("{name}, stratified"))] {
        patch["model"]["strata"] = strata;
        let rejects =
            |(_, result): &(_, FitResult)| Some(result.group_tests.iter().find(|it| it.name == test)?.p < 0.05);
        let hits: Vec<_> = repeat(options, recording, draw, patch.clone()).iter().filter_map(rejects).collect();
        line(recording, patch["model"]["kind"].as_str().unwrap_or_default(), &name, "rejects", &hits);
    }
}

pub fn intervals_and_tests(options: Options) {
    println!("design,estimator,what,measure,percent,runs");
    for recording in [Exact, Weights, Clusters] {
        net_intervals(options, recording);
        let net = json!({"life_table": {"age": "age"}, "model": {"kind": "relative_survival"}});
        size(options, recording, &patient, net, "net_log_rank", "Test of net survival");
        let competing = json!({"outcome": {"competing_value": 2}, "model": {"kind": "kaplan_meier"}});
        let rival = 0.6 * (1.0 - (exp(-0.1 * TIME) + exp(-0.2 * TIME)) / 2.0);
        let wanted: [Wanted; 2] = [
            ("Cumulative incidence, the event", json!({"quantity": "crude_disease", "x": [TIME]}), &|_| {
                0.4 * (1.0 - exp(-0.4 * TIME))
            }),
            ("Cumulative incidence, competing", json!({"quantity": "crude_other", "x": [TIME]}), &|_| rival),
        ];
        coverage(options, recording, &with_competing, competing.clone(), &wanted);
        size(options, recording, &with_competing, competing, "gray", "Gray's test");
    }
}
