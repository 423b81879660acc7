//! Cohorts that are large enough for the search to use its approximation.

use plateau::{inference::FitResult, numeric::random::stream};
use rand::RngExt;
use serde_json::{Value, json};

use crate::support::*;

/// 7,000 rows, of whom the uncured have Weibull times. Times are rounded up to a multiple of `step`.
fn cohort(cured: f64, step: f64) -> Vec<u8> {
    let mut rng = stream(5, 0);
    let row = |at: u32| {
        let latency = (-rng.random::<f64>().ln()).powf(1.2) * 2.0 * (1.0 + f64::from(at % 2));
        let (event, end) = (if rng.random_bool(cured) { f64::INFINITY } else { latency }, rng.random_range(3.0..9.0));
        format!("{},{},{}\n", (event.min(end) / step).ceil() * step, u8::from(event < end), at % 2)
    };
    ["t,d,x\n".to_owned()].into_iter().chain((0..7000).map(row)).collect::<String>().into()
}

fn fit(data: &[u8], distribution: &str, patch: Value) -> FitResult {
    let part = if distribution == "weibull" { "ln_lambda" } else { "mu" };
    let model = json!({"kind": "mixture", "distribution": distribution, "link": "logit"});
    run(
        data,
        with(
            &json!({"outcome": {"time": "t", "event": "d"}, "model": model, "parts": {part: {"terms": ["x"]}}}),
            patch,
        ),
    )
}

#[test]
fn a_fit_with_the_cure_fraction_fixed_confirms_each_end_of_the_profile() {
    let mut boundaries = 0;
    for data in [cohort(0.0, 1e-7), cohort(0.03, 1e-7), cohort(0.4, 1e-7)] {
        for distribution in ["weibull", "lognormal", "loglogistic", "gamma"] {
            let own = fit(&data, distribution, json!({}));
            boundaries += usize::from(own.boundary);
            let ends: [f64; 2] = serde_json::from_value(json!(own)["cure_fraction"]["profile"].clone()).unwrap();
            for end in ends.into_iter().filter(|end| *end > 0.0) {
                let fixed = json!({"parts": {"cure": {"fixed": {"(intercept)": (end / (1.0 - end)).ln()}}}});
                let fall = own.log_likelihood.unwrap() - fit(&data, distribution, fixed).log_likelihood.unwrap();
                assert_close(fall, 1.96_f64.powi(2) / 2.0, 0.02);
            }
        }
    }
    assert!(boundaries > 0);
}

#[test]
fn rows_that_are_alike_fit_as_they_do_when_a_hair_tells_them_apart() {
    let tied = cohort(0.3, 0.25);
    let mut hair = 0.0;
    let apart = rewrite(tied.clone(), "", |cells| {
        hair += 1e-14;
        vec![format!("{},{},{}", cells[0].parse::<f64>().unwrap() + hair, cells[1], cells[2])]
    });
    for distribution in ["weibull", "gamma"] {
        let [tied, apart] = [&tied, &apart].map(|data| numbers(&fit(data, distribution, json!({}))));
        assert_all_close(&tied, &apart, 1e-6);
    }
}

/// Near π = 0 a non-mixture's profile falls as ln π does, so its interval's ends are tiny and far apart.
#[test]
fn a_non_mixture_without_cure_has_the_ends_of_its_profile() {
    let (data, kind) = (cohort(0.0, 1e-7), json!({"model": {"kind": "non_mixture"}}));
    let own = fit(&data, "weibull", kind.clone());
    let [_, upper] = own.cure_fraction.unwrap().profile.unwrap();
    let fixed = with(&kind, json!({"parts": {"cure": {"fixed": {"(intercept)": (upper / (1.0 - upper)).ln()}}}}));
    let fall = own.log_likelihood.unwrap() - fit(&data, "weibull", fixed).log_likelihood.unwrap();
    assert_close(fall, 1.96_f64.powi(2) / 2.0, 0.02);
}
