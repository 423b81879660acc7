//! What an appraisal assumes and knows from elsewhere, the models' variants and their average, and the scenarios.

use plateau::{inference::extrapolation::Plan, report};
use serde_json::{Value, json};

use super::{
    both,
    support::{self, assert_close},
    trial,
};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn every_model(all: &Value) -> impl Iterator<Item = &Value> {
    ["models", "further_models"].into_iter().flat_map(|list| all[list].as_array().unwrap())
}

/// The first model that has all of some fields' values. The usual models come before their variants.
fn model(all: &Value, fields: Value) -> &Value {
    every_model(all).find(|it| fields.as_object().unwrap().iter().all(|(name, value)| it[name] == *value)).unwrap()
}

fn extrapolated(patch: Value) -> Value {
    trial(patch).unwrap().result().unwrap().extrapolation.unwrap()
}

/// The exponential model without the life table, of arms with rates of 0.4 and 0.05 in a population with one of 0.1.
fn exponential(settings: Value) -> Value {
    let times = |arm: &'static str, step: f64| (1..=9).map(move |at| format!("{},1,{arm}\n", f64::from(at) * step));
    let data: String = ["t,d,arm\n".to_owned()].into_iter().chain(times("a", 0.5)).chain(times("b", 4.0)).collect();
    let life_table: String =
        ["age,rate\n".to_owned()].into_iter().chain((0..=100).map(|age| format!("{age},0.1\n"))).collect();
    let analysis = json!({
        "outcome": {"time": "t", "event": "d", "unit": "years"}, "life_table": {"cohort": {"age": 50}},
        "model": {"kind": "standard", "distribution": "exponential"}, "display": {"by": ["arm"]},
        "extrapolation": both(&json!({"years": 20}), settings),
    });
    let fit = support::try_fit(data.as_bytes(), Some(life_table.as_bytes()), analysis).unwrap();
    let all = json!(Plan::new(&fit).unwrap().carry_out());
    model(&all, json!({"form": "all_cause", "distribution": "exponential"})).clone()
}

/// ∫ S over spans of years that each have a constant rate.
fn lived(spans: &[(f64, f64)]) -> f64 {
    let (mut alive, mut total) = (1.0, 0.0);
    for (years, rate) in spans {
        total += alive * (1.0 - (-rate * years).exp()) / rate;
        alive *= (-rate * years).exp();
    }
    total
}

#[test]
fn each_assumption_and_its_standard_error_are_as_worked_by_hand() {
    /// The second arm's life-years, from the two arms' rates.
    type ByHand = fn(f64, f64) -> f64;
    let cases: [(Value, ByHand); 4] = [
        (json!({"floor": true}), |_, _| lived(&[(20.0, 0.1)])),
        (json!({"waning": {"from": 3}}), |first, own| lived(&[(3.0, own), (17.0, first)])),
        (json!({"cure_from": {"years": 5, "share": 0.6}}), |_, own| {
            0.6 * lived(&[(5.0, own), (15.0, 0.1)]) + 0.4 * lived(&[(20.0, own)])
        }),
        (json!({"floor": true, "waning": {"from": 3}, "cure_from": {"years": 5}}), |first, _| {
            lived(&[(3.0, 0.1), (2.0, first), (15.0, 0.1)])
        }),
    ];
    for (settings, by_hand) in cases {
        let own = &exponential(settings)["arms"][1]["life_years"];
        assert_close(number(&own["estimate"]), by_hand(0.4, 0.05), 1e-6);
        // Each log rate has a variance of 1 over its nine deaths.
        let slope = |[first, own]: [f64; 2]| {
            (by_hand(0.4 * first.exp(), 0.05 * own.exp()) - by_hand(0.4 / first.exp(), 0.05 / own.exp())) / 2e-5
        };
        assert_close(own["se"].as_f64().unwrap_or(0.0), slope([1e-5, 0.0]).hypot(slope([0.0, 1e-5])) / 3.0, 1e-5);
    }
}

#[test]
fn waning_takes_the_log_hazard_ratio_to_nothing_in_a_straight_line() {
    // From year 2 to 6 the hazard is 0.05·8^((t − 2)/4), whose integral is 0.05·4·(8 − 1)/ln 8.
    let model = exponential(json!({"waning": {"from": 2, "to": 6}, "landmarks": [6, 10]}));
    let at_six = 2.0 * 0.05 + 0.05 * 28.0 / 8.0_f64.ln();
    for (at, hazard) in [at_six, at_six + 4.0 * 0.4].into_iter().enumerate() {
        assert_close(number(&model["arms"][1]["landmarks"][at]["estimate"]), (-hazard).exp(), 1e-5);
    }
}

#[test]
fn assumptions_at_their_limits_change_everything_or_nothing() {
    let [plain, idle, no_effect] = [
        json!({}),
        json!({"cure_from": {"years": 4, "share": 0}, "waning": {"from": 100, "to": 120}}),
        json!({"waning": {"from": 0}}),
    ]
    .map(|settings| json!(Plan::new(&trial(json!({"extrapolation": settings})).unwrap()).unwrap().carry_out()));
    let gains = |all: &Value| {
        every_model(all).filter_map(|it| it["gains"][0]["discounted"]["estimate"].as_f64()).collect::<Vec<_>>()
    };
    assert!(gains(&plain).len() > 55);
    support::assert_all_close(&gains(&idle), &gains(&plain), 1e-6);
    support::assert_all_close(&gains(&no_effect), &vec![0.0; gains(&plain).len()], 1e-12);
}

#[test]
fn the_warning_that_a_curve_outlives_the_population_offers_a_floor_that_ends_it() {
    let outliving = |patch: Value| {
        let fit = trial(patch).unwrap();
        let plan = Plan::new(&fit).unwrap();
        report::extrapolation(&plan, &plan.carry_out()).unwrap().into_iter().find_map(|block| match block {
            report::content::Block::Warning(warning) => (warning.code == "outlives_population").then_some(warning),
            _ => None,
        })
    };
    let shown = json!({"extrapolation": {"form": "all_cause", "distribution": "gompertz"}});
    let fix = outliving(shown.clone()).unwrap().fixes.remove(0);
    assert!(outliving(support::with(&shown, fix.patch)).is_none());
}

#[test]
fn a_spline_without_inner_knots_is_the_distribution_of_its_scale() {
    for (scale, distribution) in [("hazard", "weibull"), ("odds", "loglogistic"), ("normal", "lognormal")] {
        let models = [
            json!({"distribution": "spline", "scale": scale, "inner_knots": 0}),
            json!({"distribution": distribution}),
        ];
        let [spline, plain] = models.map(|model| {
            let predict = ["survival", "hazard"].map(|quantity| json!({"quantity": quantity, "x": [100, 9000]}));
            let patch = json!({"model": model, "parts": null, "categorical": null, "predict": predict});
            support::predicted(&trial(patch).unwrap().result().unwrap())
        });
        support::assert_all_close(&spline, &plain, 1e-5);
    }
}

#[test]
fn the_variants_are_the_models_that_they_name() {
    let all = extrapolated(json!({"life_table": null, "extrapolation": {"years": 20}}));
    let by_arm = json!({"terms": ["treatment"]});
    let none = json!({"cure": null, "ln_lambda": null, "ln_gamma": null});
    for (fields, own, parts) in [
        (json!({"distribution": "weibull", "shared_shape": true}), json!({}), json!({"ln_lambda": by_arm})),
        (
            json!({"distribution": "spline", "scale": "odds", "inner_knots": 2}),
            json!({"distribution": "spline", "scale": "odds", "inner_knots": 2, "monotone": true}),
            json!({"latency": by_arm, "spline": by_arm}),
        ),
    ] {
        let own = both(&own, json!({"kind": "standard"}));
        let result = json!(
            trial(json!({"life_table": null, "model": own, "parts": both(&none, parts)})).unwrap().result().unwrap()
        );
        for criterion in ["aic", "bic"] {
            assert_close(number(&model(&all, fields.clone())[criterion]), number(&result[criterion]), 1e-6);
        }
    }
}

#[test]
fn the_average_is_of_the_models_that_agree_and_includes_their_disagreement() {
    let evidence = json!([{"arm": "Obs", "years": 20, "lower": 0.2, "upper": 0.3}]);
    let all = extrapolated(json!({"extrapolation": {"evidence": evidence, "landmarks": [20]}}));
    let fitted: Vec<_> = every_model(&all).filter(|it| it["failure"].is_null()).collect();
    for model in &fitted {
        let agrees = (0.2..=0.3).contains(&number(&model["arms"][0]["landmarks"][0]["estimate"]));
        assert_eq!(model["agrees"], agrees);
        assert!(agrees || model["weight"] == 0.0);
    }
    let counted: Vec<_> = fitted.iter().filter(|it| it["weight"] != 0.0).collect();
    assert!((5..fitted.len() - 5).contains(&counted.len()) && all["average"]["models"] == counted.len());
    let support = |model: &Value| (-0.5 * (number(&model["aic"]) - number(&counted[0]["aic"]))).exp();
    let total: f64 = counted.iter().map(|model| support(model)).sum();
    let mean = |of: &dyn Fn(&Value) -> f64| {
        counted.iter().map(|model| support(model) / total * of(&model["gains"][0]["life_years"])).sum::<f64>()
    };
    let (average, estimate) = (&all["average"]["gains"][0]["life_years"], mean(&|gain| number(&gain["estimate"])));
    assert_close(number(&average["estimate"]), estimate, 1e-9);
    let own_se = |gain: &Value| gain["se"].as_f64().unwrap_or(number(&average["se"]));
    assert_close(number(&average["se"]), mean(&|gain| own_se(gain).hypot(number(&gain["estimate"]) - estimate)), 1e-3);

    let impossible = json!([{"arm": "Obs", "years": 1, "upper": 0.01}]);
    assert!(extrapolated(json!({"extrapolation": {"evidence": impossible}}))["average"].is_null());
}

#[test]
fn a_scenario_or_a_variation_gives_what_its_settings_give_on_their_own() {
    let shown = json!({"form": "all_cause", "distribution": "lognormal", "floor": true});
    let with_cure = both(&shown, json!({"cure_from": {"years": 5}}));
    let scenarios = json!([
        {"name": "Cured", "extrapolation": with_cure},
        {"name": "Frail", "multiplier": 2, "extrapolation": shown},
    ]);
    let all = extrapolated(json!({"extrapolation": both(&shown, json!({"scenarios": scenarios}))}));
    for (at, (patch, varied)) in [
        (json!({"extrapolation": with_cure}), ["Year of cure", "from year 5"]),
        (json!({"extrapolation": shown, "outcome": {"background_multiplier": 2}}), ["Multiplier", "2"]),
    ]
    .into_iter()
    .enumerate()
    {
        let alone = json!(Plan::new(&trial(patch).unwrap()).unwrap().carry_out());
        let wanted =
            &model(&alone, json!({"form": "all_cause", "distribution": "lognormal"}))["gains"][0]["discounted"];
        for field in ["estimate", "lower", "upper"] {
            assert_close(number(&all["scenarios"][at]["gains"][0]["discounted"][field]), number(&wanted[field]), 1e-5);
        }
        let mut variations = all["variations"].as_array().unwrap().iter();
        let variation = variations.find(|it| it["choice"] == varied[0] && it["setting"] == varied[1]).unwrap();
        assert_close(number(&variation["discounted"][0]), number(&wanted["estimate"]), 1e-5);
    }
}

#[test]
fn an_assumption_that_cannot_be_or_has_nothing_to_act_on_is_refused_by_its_setting() {
    for (settings, others, setting) in [
        (json!({"waning": {"from": 5, "to": 2}}), json!({}), "extrapolation.waning"),
        (json!({"waning": {"to": 2}}), json!({}), "extrapolation.waning.from"),
        (json!({"cure_from": {"years": -1}}), json!({}), "extrapolation.cure_from.years"),
        (json!({"cure_from": {"years": 5, "share": 80}}), json!({}), "extrapolation.cure_from.share"),
        (json!({"evidence": [{"arm": "Obs", "years": 10, "upper": 20}]}), json!({}), "extrapolation.evidence[0]"),
        (json!({"evidence": [{"arm": "Placebo", "years": 10}]}), json!({}), "extrapolation.evidence[0].arm"),
        (json!({"floor": true}), json!({"life_table": null}), "life_table"),
        (json!({"waning": {"from": 2}}), json!({"display": null}), "display.by"),
    ] {
        let fit = trial(both(&others, json!({"extrapolation": settings})));
        assert_eq!(fit.and_then(|fit| fit.result()).err().unwrap().setting.as_deref(), Some(setting));
    }
}
