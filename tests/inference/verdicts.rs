//! What the data can tell: the verdict on follow-up, the range, and the answer in words.

use plateau::{
    inference::{
        AnswerKind, Fit, FitResult,
        follow_up::{FollowUp, Verdict},
    },
    simulation::{Lab, Performance, Preset},
};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::*;

fn analysis(patch: Value) -> Value {
    with(&json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "kaplan_meier"}}), patch)
}

fn judged(csv: &str, patch: Value) -> FollowUp {
    run(csv.as_bytes(), analysis(patch)).follow_up.unwrap()
}

fn figures(it: &FollowUp) -> Vec<f64> {
    [&it.range.unwrap()[..], &[it.further_loss.unwrap()]].concat()
}

/// Exact quantiles of a Weibull with shape 2 and scale 1 for 60% of the rows, and the rest censored at `end`.
fn plateau(rows: u32, end: f64, suffix: &str) -> String {
    let uncured = rows * 6 / 10;
    let time =
        |row: u32| if row < uncured { (-((f64::from(row) + 0.5) / f64::from(uncured)).ln()).sqrt() } else { end };
    (0..rows).map(|row| format!("{},{}{suffix}\n", time(row).min(end), u8::from(time(row) < end))).collect()
}

fn sentence(result: &FitResult) -> &str {
    &result.answer.as_ref().unwrap().sentence
}

/// The last event is at 4 and the last time 6, so the window (2, 4] holds 2 of the 6 rows.
#[test]
fn the_plateau_by_hand() {
    let it = judged("t,d\n1,1\n2,1\n3,1\n4,1\n5,0\n6,0\n", json!({"model": {"kind": "ph"}}));
    assert_all_close(
        &[it.last_event, it.last_time, it.on_plateau, it.maller_zhou.unwrap()],
        &[4.0, 6.0, 2.0, (2.0_f64 / 3.0).powi(6)],
        1e-12,
    );
}

/// τ is 10. After 5 come 2 events in 2·3 + 38·5 = 196 person-years, and the median of a Gamma(3) is 2.67406. The last
/// third's upper limit is higher. Kaplan–Meier ends at 0.38, with the variance 0.62/38 for its logarithm.
#[test]
fn the_verdict_and_the_upper_end_by_hand() {
    let it = judged(&format!("t,d\n{}{}{}", "1,1\n".repeat(60), "8,1\n".repeat(2), "10,0\n".repeat(38)), json!({}));
    assert_eq!((it.verdict, it.followed_to), (Verdict::Sufficient, Some(10.0)));
    assert_close(it.further_loss.unwrap(), 1.0 - (-10.0 * 2.67406 / 196.0_f64).exp(), 1e-4);
    let upper = 0.38_f64.powf((1.959964 * (0.62 / 38.0_f64).sqrt() / 0.38_f64.ln()).exp());
    assert_close(it.range.unwrap()[1], upper, 1e-6);
}

/// With a background rate of 0.1 and 2,000 late deaths in 20,000 person-years, the excess hazard's likelihood is about
/// a half-normal from 0, with a standard deviation of √2000/20000 and so a median of 0.6745 times that.
#[test]
fn background_deaths_do_not_count_against_a_plateau() {
    let csv = "t,d,w,rate\n1,1,5000,0.1\n7.5,1,2000,0.1\n10,0,3000,0.1\n";
    let outcome = json!({"weight": "w", "background_hazard": "rate"});
    let it = judged(csv, json!({"outcome": outcome, "model": {"kind": "relative_survival"}}));
    assert_close(it.further_loss.unwrap(), 1.0 - (-10.0 * 0.6745 * 2000_f64.sqrt() / 20_000.0).exp(), 5e-4);
    assert_eq!(judged(csv, json!({"outcome": {"weight": "w"}})).verdict, Verdict::Insufficient);
}

#[test]
fn every_model_gets_the_same_verdict_and_range() {
    let under = |model: Value| {
        let patch = json!({"model": model, "inference": {"method": "none"}});
        let it = run(&cohort("larynx"), analysis(patch)).follow_up.unwrap();
        (it.verdict, it.range.unwrap(), it.message)
    };
    let first = under(json!({}));
    assert_eq!((first.0, first.1[0]), (Verdict::Insufficient, 0.0));
    for kind in ["mixture", "non_mixture", "spline", "standard", "ph", "aft", "quantile"] {
        assert_eq!(under(json!({"kind": kind})), first, "{kind}");
    }
    assert_eq!(under(json!({"kind": "mixture", "max_iterations": 1})), first);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn units_weights_and_split_rows_change_nothing(
        early in prop::collection::vec((1..30_u32, 1..4_usize), 15..40),
        late in prop::collection::vec((1..120_u32, prop::bool::weighted(0.1), 1..4_usize), 15..40),
        unit in 0.01..400.0_f64,
        background in any::<bool>(),
    ) {
        let rows: Vec<_> = early.into_iter().map(|(time, weight)| (time, true, weight)).chain(late).collect();
        let judge = |line: &dyn Fn(f64, u8, usize) -> String| {
            let lines: String = rows.iter().map(|&(time, event, weight)| line(time.into(), event.into(), weight)).collect();
            let outcome = json!({"entry": "t0", "weight": "w", "background_hazard": background.then_some("rate")});
            let kind = if background { "relative_survival" } else { "kaplan_meier" };
            figures(&judged(&format!("t0,t,d,w,rate\n{lines}"), json!({"outcome": outcome, "model": {"kind": kind}})))
        };
        let plain = judge(&|t, d, w| format!("0,{t},{d},{w},0.002\n"));
        prop_assert!(0.0 <= plain[0] && plain[0] <= plain[1] && plain[1] <= 1.0);
        assert_all_close(&judge(&|t, d, w| format!("0,{},{d},{w},{}\n", t * unit, 0.002 / unit)), &plain, 1e-6);
        assert_all_close(&judge(&|t, d, w| format!("0,{t},{d},1,0.002\n").repeat(w)), &plain, 1e-6);
        assert_all_close(&judge(&|t, d, w| format!("0,{0},0,{w},0.002\n{0},{t},{d},{w},0.002\n", 0.7 * t)), &plain, 1e-6);
    }
}

#[test]
fn the_range_opens_as_follow_up_shortens_and_always_holds_the_truth() {
    let [long, middling, short] =
        [8.0, 1.6, 0.8].map(|end| judged(&format!("t,d\n{}", plateau(500, end, "")), json!({})));
    assert_eq!([long.verdict, short.verdict], [Verdict::Sufficient, Verdict::Insufficient]);
    let ranges = [long, middling, short].map(|it| it.range.unwrap());
    assert!(ranges.iter().all(|[lower, upper]| *lower < 0.4 && 0.4 < *upper), "{ranges:?}");
    let widths = ranges.map(|[lower, upper]| upper - lower);
    assert!(widths[0] < 0.09 && widths[0] < widths[1] && widths[1] < widths[2], "{ranges:?}");
}

#[test]
fn a_mistyped_time_a_rare_event_or_a_handful_of_people_is_no_plateau() {
    let mistyped = format!("t,d\n{}99999,0\n", plateau(500, 1.0, ""));
    let rare: String = (1..=20).map(|row| format!("{},1\n", f64::from(row) / 2.0)).collect();
    for csv in [mistyped, format!("t,d\n{rare}{}", "10,0\n".repeat(2000)), "t,d\n1,1\n50,0\n50,0\n50,0\n".to_owned()] {
        let it = judged(&csv, json!({}));
        assert_eq!((it.verdict, it.range.unwrap()[0]), (Verdict::Insufficient, 0.0), "{}", it.message);
    }
}

#[test]
fn events_that_are_all_tied_can_still_show_a_plateau() {
    let it = judged(&format!("t,d\n{}{}", "1,1\n".repeat(120), "10,0\n".repeat(80)), json!({}));
    assert!(it.verdict == Verdict::Sufficient && it.range.unwrap()[0] > 0.3, "{it:?}");
}

/// 87% reach time 0.5, so 46% of them are cured.
#[test]
fn follow_up_that_starts_late_says_whom_it_is_about() {
    let rows = plateau(1000, 8.0, ",0.5");
    let seen = rows.lines().filter(|row| row.split(',').next().unwrap().parse::<f64>().unwrap() > 0.5);
    let csv = format!("t,d,t0\n{}", seen.collect::<Vec<_>>().join("\n"));
    let under = |kind| {
        run(csv.as_bytes(), analysis(json!({"outcome": {"entry": "t0", "unit": "years"}, "model": {"kind": kind}})))
    };
    assert!(sentence(&under("kaplan_meier")).starts_with("An estimated 46% of those who reach 6.0 months are cured"));
    assert!(sentence(&under("mixture")).starts_with("An estimated 40% are cured"));
    let [lower, upper] = under("mixture").follow_up.unwrap().range.unwrap();
    assert!(lower < 0.4 && 0.46 < upper, "{lower} to {upper}");
}

#[test]
fn an_arm_with_short_follow_up_does_not_borrow_the_others_verdict() {
    let csv = format!("t,d,arm\n{}{}", plateau(300, 8.0, ",older"), plateau(300, 1.0, ",newer"));
    let result = run(csv.as_bytes(), analysis(json!({"model": {"kind": "mixture"}, "display": {"by": ["arm"]}})));
    let it = result.follow_up.as_ref().unwrap();
    let groups: Vec<_> = it.groups.iter().map(|group| (group.label.as_str(), group.verdict)).collect();
    assert_eq!(groups, [("newer", Verdict::Insufficient), ("older", Verdict::Sufficient)]);
    assert_eq!(it.groups[0].range, judged(&csv, json!({"rows": {"arm": ["newer"]}})).range.unwrap());
    assert!(sentence(&result).ends_with("For newer alone, follow-up is too short to say."), "{}", sentence(&result));

    let at = json!([{"arm": "newer"}, {"arm": "older"}]);
    let patch = json!({"model": {"kind": "mixture"}, "parts": {"cure": {"terms": ["arm"]}}, "display": {"at": at}});
    let chosen = run(csv.as_bytes(), analysis(patch)).follow_up.unwrap().groups;
    assert_eq!([chosen[0].range, chosen[1].range], [it.groups[0].range, it.groups[1].range]);
}

#[test]
fn the_answer_is_of_three_kinds() {
    let answer = |data: &[u8], kind: &str| {
        run(data, analysis(json!({"outcome": {"unit": "years"}, "model": {"kind": kind}}))).answer.unwrap()
    };
    // The uncured's median is √ln 2 = 0.83 years, and 200 of 500 have the interval 36 to 44%.
    let level = format!("t,d\n{}", plateau(500, 8.0, ""));
    let cure = answer(level.as_bytes(), "mixture");
    assert_eq!((cure.kind, cure.model), (AnswerKind::Cure, None));
    assert_eq!(
        cure.sentence,
        "An estimated 40% are cured (95% CI 36 to 44); half of the others have the event within 10 months."
    );
    for kind in ["kaplan_meier", "standard"] {
        let sentence = answer(level.as_bytes(), kind).sentence;
        assert_eq!(
            sentence,
            "An estimated 40% are cured (95% CI 36 to 44), based on where the observed curve levels off."
        );
    }
    let range = answer(&cohort("larynx"), "ph");
    assert_eq!(range.kind, AnswerKind::Range);
    assert_eq!(
        range.sentence,
        "Between 0% and 43% may be cured: follow-up is too short to say more. Survival at 5 years is 53% (95% CI 42 to 63)."
    );
    assert!(range.model.as_ref().unwrap().starts_with("The model's extrapolation is 29% cured"));
    // That one model finds none is said under the range. Where all but a few have died, no model can find any.
    let at_zero = answer(&cohort("larynx"), "mixture");
    assert_eq!((at_zero.kind, &at_zero.sentence), (range.kind, &range.sentence));
    assert!(at_zero.model.unwrap().starts_with("The model's estimate is 0% cured"));
    let none = answer(&cohort("veteran"), "spline");
    assert!(
        none.kind == AnswerKind::NoCure && none.sentence.starts_with("These data show no sign of cure: at most 4%")
    );
}

/// R's survfit has the colon trial at 48% from 7.4 years on.
#[test]
fn a_doubtful_verdict_says_where_the_curve_has_nearly_levelled_off() {
    let outcome = json!({"time": "days", "event": "recurred", "unit": "days"});
    let result = run(&data("colon"), analysis(json!({"outcome": outcome})));
    assert_eq!(result.follow_up.as_ref().unwrap().verdict, Verdict::Doubtful);
    let words = sentence(&result);
    assert!(words.contains("the curve has nearly levelled off, at 48% by 8.9 years."), "{words}");
    assert!(
        words.contains("and 51% may be cured, if events keep becoming rarer") && !words.contains("too short"),
        "{words}"
    );
}

/// Rows at the exact quantiles of a curve, all followed to `end`.
fn following(survival: impl Fn(f64) -> f64, rows: u32, end: f64) -> String {
    let time = |row: u32| {
        let (level, mut low, mut high) = ((f64::from(row) + 0.5) / f64::from(rows), 0.0, end);
        for _ in 0..40 {
            let middle = 0.5 * (low + high);
            if survival(middle) > level { low = middle } else { high = middle }
        }
        format!("{high},{}\n", u8::from(high < end))
    };
    format!("t,d\n{}", (0..rows).map(time).collect::<String>())
}

/// No one is cured, but the curve falls from 61% at 20 years only to 53% at 100.
#[test]
fn an_event_that_no_one_would_live_to_have_does_not_count() {
    let survival = |time: f64| (1.0 + 10.0 * time).powf(-0.093);
    let csv = following(survival, 20_000, 20.0);
    let [for_ever, in_years, in_months] =
        [json!(null), json!("years"), json!("months")].map(|unit| judged(&csv, json!({"outcome": {"unit": unit}})));
    assert_eq!([for_ever.horizon, in_years.horizon, in_months.horizon], [None, Some(100.0), Some(1200.0)]);
    let [none, century, longer] = [for_ever, in_years, in_months].map(|it| it.range.unwrap()[0]);
    assert!(none == 0.0 && longer < century && 0.4 < century && century < survival(100.0), "{longer}, {century}");
}

#[test]
fn a_slow_steady_hazard_opens_the_range_and_is_named() {
    let csv = following(|time| 0.5 * (-time.powf(1.3)).exp() + 0.5 * (-0.02 * time).exp(), 1000, 12.0);
    let result = run(csv.as_bytes(), analysis(json!({"outcome": {"unit": "years"}})));
    assert_eq!(result.follow_up.as_ref().unwrap().range.unwrap()[0], 0.0);
    assert!(
        sentence(&result).contains("events still occur at a steady rate of about 2.0% a year"),
        "{}",
        sentence(&result)
    );
}

#[test]
fn the_follow_up_that_the_model_asks_for_is_about_what_the_verdict_needs() {
    let under = |end: f64| judged(&format!("t,d\n{}", plateau(500, end, "")), json!({"model": {"kind": "mixture"}}));
    for end in [1.5, 2.0, 2.5] {
        let short = under(end);
        assert!(short.advice.unwrap().starts_with("If the fitted model were true, following every censored patient"));
        let needed = end + short.longer_by.unwrap();
        assert_eq!(under(1.1 * needed).verdict, Verdict::Sufficient, "{needed}");
        assert_ne!(under(0.9 * needed).verdict, Verdict::Sufficient, "{needed}");
    }
    assert_eq!(under(8.0).advice, None);
    let no_cure = run(&cohort("larynx"), analysis(json!({"model": {"kind": "mixture"}}))).follow_up.unwrap();
    assert!(no_cure.longer_by.is_none() && no_cure.advice.unwrap().contains("no length of follow-up"));
}

#[test]
fn a_model_that_misses_the_plateau_is_not_quoted() {
    let cure = json!({"offset": "shift", "intercept": false, "terms": ["x"]});
    let csv = format!("t,d,shift,x\n{}{}", plateau(250, 8.0, ",2,1"), plateau(250, 8.0, ",2,-1"));
    let result = run(csv.as_bytes(), analysis(json!({"model": {"kind": "mixture"}, "parts": {"cure": cure}})));
    assert!(warns(&result, "model_outside_range") && sentence(&result).starts_with("An estimated 40% are cured"));
    assert!(result.answer.unwrap().model.unwrap().starts_with("The model says 88%"));
}

#[test]
fn the_published_case_4_is_warned_of_and_case_1_is_not() {
    let warnings = |preset| {
        let lab = Lab::new(preset);
        let quick = json!({"model": {"method": "lna"}, "inference": {"method": "none", "replicates": null}});
        let fit = |repeat| Fit::new(&lab.draw(repeat), &lab.analysis().patched(&quick).unwrap()).unwrap();
        (0..20).filter(|repeat| warns(&fit(*repeat).result().unwrap(), "short_follow_up")).count()
    };
    assert_eq!(warnings(Preset::Case1), 0);
    assert!(warnings(Preset::Case4) >= 15);
}

#[test]
fn cohorts_without_cure_are_seldom_vouched_for() {
    for shape in [0.5, 1.0, 2.0] {
        let lab = Lab { cure: 0.0, median: 6.0, shape, rows: 200, ..Lab::new(Preset::Sliders) };
        let outcomes: Vec<_> = (0..100).map(|repeat| lab.run(repeat)).collect();
        assert!(outcomes.iter().filter(|it| !it.warned).count() <= 3, "shape {shape}");
        assert!(outcomes.iter().filter(|it| it.range.unwrap()[0] == 0.0).count() >= 92, "shape {shape}");
    }
}

#[test]
fn the_labs_own_design_is_estimated_without_bias() {
    let lab = Lab::new(Preset::Sliders);
    let found: Vec<_> = (0..200).map(|repeat| lab.run(repeat).cure).collect();
    let performance = Performance::of(&found, lab.truth(&[f64::INFINITY])[0]).unwrap();
    assert!(
        performance.bias.abs() < 3.0 * performance.bias_error && (0.9..0.99).contains(&performance.coverage.unwrap()),
        "{performance:?}"
    );
}
