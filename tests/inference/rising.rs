//! Relative survival that rises is not read as cure.

use plateau::{
    inference::{AnswerKind, FitResult, follow_up::Verdict},
    numeric::random::stream,
};
use rand::RngExt;
use serde_json::json;

use super::colorectal;
use crate::support::*;

const RISING: &str = "rising_relative_survival";

/// In truth 45% are cured. The curve falls to about 54%, and then passes 120%.
#[test]
fn missed_deaths_give_a_warning_and_only_an_upper_limit() {
    let analysis = json!({
        "outcome": {"origin": "Dx date", "exit": "Last follow-up", "event_dates": "Died on", "unit": "years"},
        "life_table": {"country": "SVN", "birth": "DOB", "sex": "Gender"}, "model": {"kind": "mixture"},
    });
    let result = run(&file("awkward/missed_deaths.csv"), analysis);
    let (follow_up, answer) = (result.follow_up.as_ref().unwrap(), result.answer.as_ref().unwrap());
    let [lower, upper] = follow_up.range.unwrap();
    assert!(warns(&result, RISING) && !warns(&result, "model_outside_range"));
    assert!(lower == 0.0 && (0.5..0.65).contains(&upper), "{upper}");
    assert!(follow_up.verdict != Verdict::Sufficient && (2.0..10.0).contains(&follow_up.rises_from.unwrap()));
    assert!(answer.kind == AnswerKind::Range && answer.sentence.contains("cannot be estimated"), "{answer:?}");
}

/// Half of 600 are cured, and everyone has a background rate of 4% a year. Some deaths are never recorded.
fn registry(seed: u64, missed: f64, has_life_table: bool) -> FitResult {
    let mut rng = stream(seed, 0);
    let mut csv = "years,died,age,rate\n".to_owned();
    for _ in 0..600 {
        let [cured, disease, other, lost, end]: [f64; 5] = rng.random();
        let death = f64::min(if cured < 0.5 { f64::INFINITY } else { -disease.ln() }, -other.ln() / 0.04);
        let (death, end) = (if lost < missed { f64::INFINITY } else { death }, 15.0 + 10.0 * end);
        csv += &format!("{},{},60,0.04\n", death.min(end), u8::from(death < end));
    }
    let analysis =
        json!({"outcome": {"time": "years", "event": "died", "unit": "years"}, "model": {"kind": "mixture"}});
    let (patch, life_table) = match has_life_table {
        true => (json!({"life_table": {"age": "age"}}), Some(&b"age,rate\n60,0.04\n61,0.04\n"[..])),
        false => (json!({"outcome": {"background_hazard": "rate"}}), None),
    };
    try_fit(csv.as_bytes(), life_table, with(&analysis, patch)).unwrap().result().unwrap()
}

#[test]
fn a_rise_is_found_where_deaths_are_missed_and_not_elsewhere() {
    for has_life_table in [true, false] {
        let warned = |missed| (0..20).filter(|seed| warns(&registry(*seed, missed, has_life_table), RISING)).count();
        assert_eq!([warned(0.0), warned(0.4)], [0, 20], "{has_life_table}");
    }
    assert!(!warns(&colorectal(json!({"display": {"by": ["stage"]}})).unwrap().result().unwrap(), RISING));
}

#[test]
fn the_level_that_is_quoted_lies_in_the_range() {
    for seed in 0..40 {
        let result = registry(seed, 0.12, seed % 2 == 0);
        let [lower, upper] = result.follow_up.unwrap().range.unwrap();
        let sentence = result.answer.unwrap().sentence;
        let after = |start: &str| sentence.split_once(start)?.1.split_once('%')?.0.parse::<f64>().ok();
        if let Some(quoted) = after("An estimated ").or(after("levelled off, at ")) {
            assert!((100.0 * lower - 1.0..=100.0 * upper + 1.0).contains(&quoted), "{sentence} {lower} {upper}");
        } else {
            assert!(sentence.contains("cannot be estimated") || sentence.contains("too short"), "{sentence}");
        }
    }
}
