//! A cohort known in summary, life-years, and the extrapolation by every model.

use plateau::{
    analysis::{CandidateKind, Distribution},
    inference::extrapolation::{Extrapolation, Outlook, Plan},
};
use serde_json::{Value, json};

use super::{
    support::{self, assert_all_close, assert_close, predicted},
    trial,
};

fn extrapolated(patch: Value) -> Extrapolation {
    Plan::new(&trial(patch).unwrap()).unwrap().carry_out()
}

fn model(all: &Extrapolation, form: CandidateKind, distribution: Distribution) -> &Outlook {
    all.models.iter().find(|model| (model.form, model.distribution) == (form, Some(distribution))).unwrap()
}

#[test]
fn life_years_under_constant_rates_are_as_worked_by_hand() {
    // With rates of 0.04 for men and 0.01 for women, doubled, each sex lives ∫ exp(−(rate + λ + ln 1.05)·t) dt.
    let life_table: String = (0..=100).map(|age| format!("male,{age},0.04\nfemale,{age},0.01\n")).collect();
    let analysis = json!({
        "outcome": {"time": "t", "event": "d", "unit": "months", "background_multiplier": 2},
        "life_table": {"cohort": {"age": 50, "male": 0.3}},
        "model": {"kind": "standard", "distribution": "exponential"},
        "parts": {"ln_lambda": {"fixed": {"(intercept)": (0.1_f64 / 12.0).ln()}}},
        "predict": [{"quantity": "life_years", "x": [240, 0], "discount": 0.05}],
    });
    let fit = support::try_fit(b"t,d\n12,1\n60,1\n", Some(format!("sex,age,rate\n{life_table}").as_bytes()), analysis)
        .unwrap();
    let lived = |rate: f64| 12.0 * (1.0 - (-20.0 * (rate + 0.1 + 1.05_f64.ln())).exp()) / (rate + 0.1 + 1.05_f64.ln());
    let values: Vec<_> = fit.result().unwrap().predictions.iter().map(|it| it.value.estimate.unwrap()).collect();
    assert_all_close(&values, &[0.3 * lived(0.08) + 0.7 * lived(0.02), 0.0], 1e-9);
    let [men, women] = [0.3 * (-0.4_f64).exp(), 0.7 * (-0.1_f64).exp()];
    assert_close(fit.cohort().background_of(1), (0.08 * men + 0.02 * women) / (men + women) / 12.0, 1e-12);
}

#[test]
fn a_summary_of_men_of_one_age_is_those_men_by_their_columns() {
    let data =
        support::rewritten("colon", ",start,sex,year", |cells| vec![format!("{},61.5,male,2001", cells.join(","))]);
    let merges = [
        json!({"cohort": {"age": 61.5, "male": 1, "year": 2001}}),
        json!({"age": "start", "sex": "sex", "date": "year"}),
    ];
    let [summary, columns] = merges.map(|merge| {
        let analysis = json!({
            "outcome": {"time": "days", "event": "recurred", "unit": "days"},
            "life_table": merge,
            "model": {"kind": "mixture"},
            "predict": [{"quantity": "life_years", "x": [9000], "discount": 0.03}, {"quantity": "life_expectancy"}],
        });
        predicted(
            &support::try_fit(&data, Some(&support::data("slovenia_life_table")), analysis).unwrap().result().unwrap(),
        )
    });
    assert_all_close(&summary, &columns, 1e-9);
}

#[test]
fn without_a_life_table_or_discount_life_years_are_the_restricted_mean() {
    let [own, mean] = ["life_years", "restricted_mean"].map(|quantity| {
        let (at, minus) = (json!({"treatment": "Lev+5FU"}), json!({"treatment": "Obs"}));
        let request = json!({"quantity": quantity, "x": [4000], "at": at, "minus": minus});
        predicted(&trial(json!({"life_table": null, "predict": [request]})).unwrap().result().unwrap())
    });
    assert_all_close(&own, &mean, 1e-6);
}

#[test]
fn a_summary_or_discount_that_cannot_be_is_refused_by_its_setting() {
    let discounted =
        |quantity, rate| json!({"predict": [{"quantity": quantity, "x": [9], "average": true, "discount": rate}]});
    for (patch, setting) in [
        (json!({"life_table": {"cohort": {"male": 52}}}), "life_table.cohort.male"),
        (json!({"life_table": {"cohort": {"year": null}}}), "life_table.cohort.year"),
        (json!({"life_table": {"cohort": {"age": null}}}), "life_table.cohort.age"),
        (json!({"life_table": {"age": "age"}}), "life_table.cohort"),
        (json!({"extrapolation": {"discount": 3.5}}), "extrapolation.discount"),
        (discounted("life_years", 3.5), "predict[0].discount"),
        (discounted("survival", 0.03), "predict[0].discount"),
    ] {
        assert_eq!(trial(patch).err().unwrap().setting.as_deref(), Some(setting));
    }
}

#[test]
fn each_arm_is_extrapolated_as_if_it_were_alone_and_the_difference_follows() {
    let both = extrapolated(json!({}));
    let alone = extrapolated(json!({"rows": {"treatment": ["Lev+5FU"]}, "parts": null, "categorical": null}));
    let within = extrapolated(json!({"extrapolation": {"years": 3192.0 / 365.25}}));
    assert_eq!((both.models.len(), &both.arms[0]), (32, &"Obs".to_owned()));
    for (form, distribution) in
        [(CandidateKind::Mixture, Distribution::Weibull), (CandidateKind::AllCause, Distribution::Lognormal)]
    {
        let [both, alone, within] = [&both, &alone, &within].map(|all| model(all, form, distribution));
        let [control, treated, gain] = [both.arms[0].life_years, both.arms[1].life_years, both.gains[0].life_years];
        assert_close(treated.estimate.unwrap(), alone.arms[0].life_years.estimate.unwrap(), 1e-4);
        assert_close(gain.estimate.unwrap(), treated.estimate.unwrap() - control.estimate.unwrap(), 1e-9);
        assert_close(gain.se.unwrap(), treated.se.unwrap().hypot(control.se.unwrap()), 1e-5);
        let seen = within.gains[0].life_years.estimate.unwrap();
        assert_close(both.gains[0].beyond_data.unwrap(), 1.0 - seen / gain.estimate.unwrap(), 1e-6);
    }
}

#[test]
fn only_curves_that_can_outlive_the_population_are_flagged() {
    let all = extrapolated(json!({}));
    let flagged = |model: &Outlook| model.arms.iter().any(|arm| arm.outlives_from.is_some());
    assert!(flagged(model(&all, CandidateKind::AllCause, Distribution::Gompertz)));
    assert!(
        !all.models
            .iter()
            .filter(|it| it.form != CandidateKind::AllCause && it.distribution != Some(Distribution::Spline))
            .any(flagged)
    );
    let healthy = extrapolated(json!({"outcome": {"background_multiplier": 0.5}}));
    assert!(flagged(model(&healthy, CandidateKind::Mixture, Distribution::Weibull)));
}

#[test]
fn aics_with_and_without_a_life_table_are_on_one_scale() {
    // A constant background rate under an exponential is only another way to write the exponential.
    let life_table: String = (0..=100).map(|age| format!("{age},0.02\n")).collect();
    let analysis = json!({
        "outcome": {"time": "days", "event": "recurred", "unit": "days"}, "life_table": {"cohort": {"age": 60}},
        "model": {"kind": "mixture"}, "extrapolation": {"years": 20},
    });
    let fit = support::try_fit(&support::data("colon"), Some(format!("age,rate\n{life_table}").as_bytes()), analysis)
        .unwrap();
    let all: Extrapolation = serde_json::from_value(fit.result().unwrap().extrapolation.unwrap()).unwrap();
    let [with, without] = [CandidateKind::Standard, CandidateKind::AllCause]
        .map(|form| model(&all, form, Distribution::Exponential).aic.unwrap());
    assert_close(with, without, 1e-6);
}

#[test]
fn life_years_rise_across_the_range_and_short_follow_up_widens_it() {
    let [long, short] = [None, Some(500)].map(|limit| {
        let patch = json!({"outcome": {"max_time": limit}});
        let range = extrapolated(patch.clone()).ranges.remove(0);
        let own = trial(patch).unwrap().judge_groups(&["treatment".into()]).unwrap()[0].range;
        assert_all_close(&[range[0].cure, range[range.len() - 1].cure], &own, 1e-12);
        range[range.len() - 1].life_years - range[0].life_years
    });
    assert!(long > 0.0 && short > long, "{long} and {short}");
}

/// A fit keeps its extrapolation and its judgements, which must not outlast a setting that they depend on.
#[test]
fn a_revised_fit_gives_what_a_new_one_does() {
    let mut settings = json!({"life_table": null, "rows": {"over_4_nodes": [1]}, "extrapolation": {"years": 10}});
    let mut revised = trial(settings.clone()).unwrap();
    revised.result().unwrap();
    for (section, field, value) in [
        ("inference", "level", json!(0.8)),
        ("display", "by", json!([])),
        ("extrapolation", "form", json!("standard")),
        ("extrapolation", "distribution", json!("weibull_exponential")),
        ("extrapolation", "discount", json!(0.06)),
    ] {
        settings[section][field] = value;
        let new = trial(settings.clone()).unwrap();
        revised.revise(new.analysis()).unwrap();
        assert!(revised.result().unwrap() == new.result().unwrap(), "{field}");
    }
}
