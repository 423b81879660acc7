//! Replicates, tests and draws.

use plateau::{
    analysis::Analysis,
    cohort::Inputs,
    inference::Fit,
    numeric::{
        random::{resample, stream},
        summary::{mean, variance},
    },
};
use serde_json::json;

use super::colon;
use crate::support::*;

#[test]
fn the_order_of_replicates_does_not_matter_and_the_seed_does() {
    let analysis = colon(json!({"inference": {"method": "bootstrap", "replicates": 12}}));
    let settings = Analysis::from_json(analysis.clone()).unwrap();
    let mut fit = Fit::new(&Inputs::read(&data("colon"), None, &settings).unwrap(), &settings).unwrap();
    fit.absorb((4..12).rev().map(|index| fit.replicate(index)).collect());
    assert_eq!(fit.result().unwrap().replicates.unwrap().used, 8);
    fit.absorb((0..6).map(|index| fit.replicate(index)).collect());
    assert_eq!(fit.result().unwrap(), run(&data("colon"), analysis.clone()));
    assert_ne!(fit.result().unwrap(), run(&data("colon"), with(&analysis, json!({"seed": 2}))));
}

#[test]
fn the_bootstrap_agrees_with_the_delta_method_on_the_cure_fraction() {
    let weighted = colon(json!({"outcome": {"weight": "extent"}}));
    let error = |method| {
        run(&data("colon"), with(&weighted, json!({"inference": {"method": method}})))
            .cure_fraction
            .unwrap()
            .se
            .unwrap()
    };
    // 200 replicates give a standard error to about 5%.
    assert_close(error("bootstrap") / error("hessian"), 1.0, 0.15);
    assert_close(error("perturbation") / error("hessian"), 1.0, 0.15);
}

#[test]
fn a_resample_is_multinomial() {
    let rng = &mut stream(1, 1);
    let draws: Vec<_> = (0..4000).map(|_| resample(&[2.0, 0.0, 5.0, 3.0], rng)).collect();
    assert!(draws.iter().all(|counts| counts.iter().sum::<f64>() == 10.0 && counts[1] == 0.0));
    let last: Vec<_> = draws.iter().map(|counts| counts[3]).collect();
    assert_all_close(&[mean(&last), variance(&last)], &[3.0, 2.1], 0.06);
}

#[test]
fn many_failed_replicates_are_counted_and_warned_of() {
    let rare = with_column("bmt", "rare", |cells| f64::from(["2081", "1"].contains(&cells[0])));
    let analysis = json!({"outcome": {"time": "days_to_death", "event": "died"}, "model": {"kind": "ph"}, "parts": {"incidence": {"terms": ["rare"]}}, "inference": {"method": "bootstrap", "replicates": 40}});
    let result = run(&rare, analysis);
    let count = result.replicates.unwrap();
    assert!(count.failed > 10 && count.used + count.failed == 40 && warns(&result, "replicates_failed"), "{count:?}");
}

#[test]
fn wald_tests_and_other_levels() {
    let result = run(
        &data("colon"),
        colon(json!({"inference": {"level": 0.9}, "parts": {"cure": {"terms": ["male", "treatment"]}}})),
    );
    let male = coefficient(&result, "cure", "male");
    assert_close(male.value.upper.unwrap(), male.value.estimate.unwrap() + 1.644853627 * male.value.se.unwrap(), 1e-9);
    assert_eq!(result.tests.iter().map(|test| test.df).collect::<Vec<_>>(), [4, 1, 2, 1]);
    assert_all_close(
        &[result.tests[1].chi_squared, result.tests[1].p],
        &[male.z.unwrap().powi(2), male.p.unwrap()],
        1e-9,
    );
    let other_reference = run(
        &data("colon"),
        colon(json!({"categorical": {"treatment": "Obs"}, "parts": {"cure": {"terms": ["male", "treatment"]}}})),
    );
    assert_close(other_reference.tests[2].chi_squared, result.tests[2].chi_squared, 1e-4);
}

#[test]
fn parameter_draws_have_the_fits_mean_and_covariance() {
    let fit = try_fit(&data("colon"), None, colon(json!({}))).unwrap();
    let (draws, covariance) = (fit.parameter_draws(20_000).unwrap(), fit.covariance().unwrap());
    // The scale's intercept and the shape are strongly correlated, so their sum tests the covariance between them.
    let sums: Vec<_> = draws.iter().map(|draw| draw[3] + 6.0 * draw[5]).collect();
    assert_close(
        variance(&sums) / (covariance[(3, 3)] + 12.0 * covariance[(3, 5)] + 36.0 * covariance[(5, 5)]),
        1.0,
        0.04,
    );
    assert_close(mean(&sums), fit.estimate().map(|it| it.parameters[3] + 6.0 * it.parameters[5]).unwrap(), 0.005);
}
