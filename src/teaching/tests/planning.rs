//! Plans against formulas and outside answers.

use libm::{exp, log};
use serde_json::json;

use super::{linked, near};
use crate::{
    analysis::Analysis,
    cohort::Inputs,
    inference::Fit,
    numeric::special::{chi_squared_tail, normal_cdf},
    report::{self, content::Block},
    simulation::{Lab, TrueDistribution},
    teaching::{
        planning::{Outcomes, Plan, Size, crossing, log_rank},
        starts,
        tally::Tally,
    },
};

/// Exponential times at a rate of 0.5 a year, with 3 years of accrual and 4 more of follow-up.
fn trial(rest: &str) -> Plan {
    let median = log(2.0) / 0.5;
    Plan::new(linked(&format!("#plan&median={median}&shape=1&loss=0&accrual=3&follow_up=4&power=0.9&{rest}"))).unwrap()
}

/// The power of the log-rank test over many studies, and its Monte Carlo error.
fn power(lab: &Lab, studies: usize) -> (f64, f64) {
    let mut tally = Tally::default();
    (0..studies).for_each(|repeat| tally.add(chi_squared_tail(log_rank(lab.patients(repeat)), 1.0) < 0.05));
    (tally.mean().estimate.unwrap(), tally.mean().se.unwrap())
}

fn simulated(plan: &Plan, rounds: usize) -> Vec<Outcomes> {
    plan.merge(&(0..rounds).map(|round| plan.round(round)).collect::<Vec<_>>())
}

#[test]
fn without_cure_the_power_is_schoenfelds() {
    // The chance of an event under uniform accrual, for an exponential time.
    let chance = |rate: f64| 1.0 - (exp(-4.0 * rate) - exp(-7.0 * rate)) / (3.0 * rate);
    for (ratio, share, rows) in [(0.8, 0.5, 600), (0.7, 0.5, 350), (0.8, 0.6, 900)] {
        let plan = trial(&format!("cure=0&cure_effect=0&time_ratio={}&treated_share={share}&rows={rows}", 1.0 / ratio));
        let events_each = (1.0 - share) * chance(0.5) + share * chance(0.5 * ratio);
        let drift = (events_each * share * (1.0 - share)).sqrt() * -log(ratio);
        let (found, se) = power(&plan.settings.lab, 10_000);
        // Schoenfeld's formula takes the arms' shares of those at risk as constant, which costs it up to a point.
        near(found, normal_cdf(drift * f64::from(rows).sqrt() - 1.96), 0.01 + 2.0 * se);
        near(plan.size_by_formula().unwrap() / ((1.96 + 1.2816) / drift).powi(2), 1.0, 0.04);
    }
}

/// The design of NPHMC's first documented example. The powers are those of `survdiff` in R, on 10,000 studies of each size.
#[test]
fn with_cure_the_power_is_that_of_a_simulation_in_r() {
    let plan = trial("cure=0.1&cure_effect=0.1&time_ratio=1.25");
    for (rows, in_r) in [(100, 0.3968), (200, 0.6669), (429, 0.9386)] {
        let (found, se) = power(&Lab { rows, ..plan.settings.lab }, 10_000);
        near(found, in_r, 3.0 * se.hypot(se));
    }
}

/// NPHMC 2.4.2 gives these sizes when the logarithms of that example's ratios are multiplied by k. Its formula is the limit
/// for small effects, so at the example itself it asks for more patients than are needed.
#[test]
fn for_small_effects_the_size_is_that_of_nphmc() {
    let relative_size = |k: f64, by_nphmc: f64| {
        let odds = 2.25_f64.powf(k) / 9.0;
        let effects = format!("cure_effect={}&time_ratio={}", odds / (1.0 + odds) - 0.1, 1.25_f64.powf(k));
        trial(&format!("cure=0.1&{effects}")).size_by_formula().unwrap() / by_nphmc
    };
    near(relative_size(0.02, 1_071_297.0), 1.0, 0.005);
    near(relative_size(0.1, 42_852.0), 1.0, 0.02);
    assert!(relative_size(1.0, 429.0) < 1.0);
}

#[test]
fn the_size_that_is_found_has_the_wanted_power() {
    let plan = Plan::new(linked("#plan&cure_effect=0.3&rows=60")).unwrap();
    let outcomes = simulated(&plan, 100);
    let [Size::About(rows), Size::About(lower), Size::About(upper)] = plan.size_for_power(&outcomes, |it| it.log_rank)
    else {
        panic!("the sizes do not enclose the wanted power");
    };
    assert!(lower < rows && rows < upper, "{lower} {rows} {upper}");
    let [at_lower, at_upper] = [lower, upper].map(|rows| power(&Lab { rows, ..plan.settings.lab }, 20_000).0);
    assert!(at_lower < 0.8 && 0.8 < at_upper, "{at_lower} {at_upper}");
}

#[test]
fn with_full_follow_up_cure_is_a_binomial_proportion() {
    let mut plan = Plan::new(linked("#plan&rows=300&follow_up=30&loss=0")).unwrap();
    plan.designs = vec![plan.settings.lab];
    let found = simulated(&plan, 600)[0];
    let se = |cure: f64| (cure * (1.0 - cure) / 150.0).sqrt();
    near(found.width[0].mean().estimate.unwrap(), 2.0 * 1.96 * se(0.4), 0.003);
    near(found.width[1].mean().estimate.unwrap(), 2.0 * 1.96 * se(0.55), 0.003);
    let power = found.cure_test.proportion();
    near(power.estimate.unwrap(), normal_cdf(0.15 / se(0.4).hypot(se(0.55)) - 1.96), 3.0 * power.se.unwrap());
    near(found.events.mean().estimate.unwrap(), 150.0 * (0.6 + 0.45), 0.5);
    assert_eq!(found.sufficient.mean().estimate, Some(1.0));
}

#[test]
fn a_true_null_is_rejected_at_the_significance_level() {
    for (link, log_rank) in [("#plan&cure_effect=0&alpha=0.1", true), ("#plan&cure=0&two_arms=false&alpha=0.1", false)]
    {
        let mut plan = Plan::new(linked(&format!("{link}&rows=200"))).unwrap();
        plan.designs = vec![plan.settings.lab];
        let found = simulated(&plan, 600);
        for tally in [Some(found[0].cure_test), log_rank.then_some(found[0].log_rank)].into_iter().flatten() {
            near(tally.mean().estimate.unwrap(), 0.1, 3.0 * (0.09 / tally.count as f64).sqrt());
        }
        let Block::Answer(answer) = &report::plan(&plan, &found)[0] else { panic!("no answer") };
        assert!(answer.sentence.starts_with("The truth has no effect to find"), "{}", answer.sentence);
    }
}

#[test]
fn the_quick_log_rank_test_is_the_engines() {
    let lab = linked("#plan&treated_share=0.3&background=0.02").lab;
    for repeat in 0..5 {
        let engine = lab.fit(repeat).unwrap().result().unwrap().group_tests[0].chi_squared;
        near(log_rank(lab.patients(repeat)), engine, 1e-9);
    }
}

#[test]
fn sizes_and_intervals_worked_by_hand() {
    // Φ⁻¹ is 0 at n = 100 and 2 at n = 400, so it is 1 at √n = 15.
    let curve = [[100.0, 0.5], [400.0, normal_cdf(2.0)]];
    let sizes = [0.4, normal_cdf(1.0), 0.99].map(|wanted| crossing(&curve, wanted));
    assert_eq!(sizes, [Size::AtMost(100), Size::About(225), Size::MoreThan(400)]);
    let mut tally = Tally::default();
    (0..20).for_each(|at| tally.add(at < 5));
    // R: prop.test(5, 20, correct = FALSE)
    near(tally.proportion().lower.unwrap(), 0.11186, 1e-4);
    near(tally.proportion().upper.unwrap(), 0.46870, 1e-4);
}

#[test]
fn an_impossible_cure_fraction_is_refused() {
    for link in ["#plan&cure=0.9&cure_effect=0.2", "#plan&cure=0.1&cure_effect=-0.2"] {
        assert!(Plan::new(linked(link)).err().unwrap().message.contains("“Effect on cure” add up to"));
    }
    assert!(Plan::new(linked("#plan&cure=0.9&cure_effect=0.2&two_arms=false")).is_ok());
}

fn colon(patch: serde_json::Value) -> Fit {
    let analysis =
        json!({"outcome": {"time": "days", "event": "recurred", "unit": "days"}, "model": {"kind": "mixture"}});
    let analysis = Analysis::from_json(analysis).unwrap().patched(&patch).unwrap();
    Fit::new(&Inputs::read(include_bytes!("../../../data/colon.csv"), None, &analysis).unwrap(), &analysis).unwrap()
}

#[test]
fn a_plan_starts_from_the_coefficients_of_a_fit() {
    let arm = json!({"terms": ["treatment"]});
    let fit = colon(json!({
        "model": {"distribution": "lognormal"}, "categorical": {"treatment": "Obs"}, "parts": {"cure": arm, "mu": arm},
        "display": {"by": ["treatment"]},
    }));
    let [cure, _, on_cure, mu, _, on_mu, ln_sigma] = fit.estimate().unwrap().parameters[..] else {
        panic!("other parts")
    };
    let starts = starts(&fit, "");
    assert_eq!(starts.iter().map(|it| it.label.as_str()).collect::<Vec<_>>(), ["Lev vs Obs", "Lev+5FU vs Obs"]);
    let (lab, expit) = (starts[1].truth.clone().unwrap(), |x: f64| 1.0 / (1.0 + exp(-x)));
    near(lab.cure, expit(cure), 0.0005);
    near(lab.cure + lab.cure_effect, expit(cure + on_cure), 0.0005);
    for (found, wanted) in [(lab.median, exp(mu) / 365.25), (lab.shape, exp(-ln_sigma)), (lab.time_ratio, exp(on_mu))] {
        near(found / wanted, 1.0, 0.001);
    }
    assert_eq!((lab.distribution, lab.spread_ratio, lab.two_arms), (TrueDistribution::Lognormal, 1.0, true));
}

#[test]
fn a_fit_that_cannot_start_a_plan_says_why() {
    let refusal = |patch| starts(&colon(patch), "")[0].truth.clone().unwrap_err().message.clone();
    assert!(refusal(json!({"outcome": {"unit": null}})).contains("“Unit”"));
    assert!(refusal(json!({"model": {"max_iterations": 1}})).contains("did not converge"));
    assert!(refusal(json!({"model": {"kind": "cox"}, "parts": {"hazard": {"terms": ["age"]}}})).contains("quartiles"));
}
