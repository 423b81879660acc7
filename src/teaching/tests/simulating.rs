//! The lab's cohorts against their truth, and what the lab and the lessons make of them.

use std::io::{Cursor, Read};

use libm::{exp, log, pow};
use serde_json::json;

use super::{linked, near};
use crate::{
    analysis::{Choice, Kind},
    export,
    inference::Fit,
    numeric::special::normal_cdf,
    report::{self, content::Block},
    simulation::{Lab, Performance, Preset},
    teaching::{Activity, Lesson, em::Em, setting::Control},
};

fn large(link: &str) -> Lab {
    Lab { rows: 40_000, ..linked(link).lab }
}

#[test]
fn patients_follow_the_stated_distributions() {
    // The survival of the uncured at 4 years, for a median of 3 and a shape of 0.8: those of the treated arm.
    let scaled = pow(4.0 / 3.0, 0.8);
    let tails =
        [("weibull", pow(0.5, scaled)), ("lognormal", normal_cdf(-log(scaled))), ("loglogistic", 1.0 / (1.0 + scaled))];
    for (name, tail) in tails {
        let settings =
            "time_ratio=2&spread_ratio=1.5&background=0.03&loss=0.1&accrual=4&follow_up=3&treated_share=0.75";
        let lab = large(&format!("#plan&distribution={name}&{settings}"));
        near(lab.both_arms()[1].uncured_survival(4.0), tail, 1e-12);
        let treated: Vec<_> = lab.patients(0).into_iter().filter(|patient| patient.treated).collect();
        assert_eq!(treated.len(), 30_000);
        // A quarter of the patients enter too late to be followed for 4 years.
        let at_risk = (0.55 + 0.45 * tail) * pow(0.97, 4.0) * pow(0.9, 4.0) * 0.75;
        near(treated.iter().filter(|patient| patient.time > 4.0).count() as f64 / 30_000.0, at_risk, 0.009);
    }
}

#[test]
fn the_first_cohort_is_that_of_earlier_releases() {
    assert_eq!(linked("#lab").lab.patients(0).iter().filter(|patient| patient.event).count(), 249);
}

#[test]
fn coxs_model_tends_to_its_limit() {
    let proportional = linked("#plan&cure=0&cure_effect=0&time_ratio=2&shape=1.5").lab;
    near(proportional.limiting_hazard_ratio().unwrap(), pow(2.0, -1.5), 1e-4);
    for link in ["#lab&two_arms=true&cure_effect=0&time_ratio=3", "#plan&shape=0.5&background=0.05&treated_share=0.3"] {
        let (lab, limit) = (large(link), large(link).limiting_hazard_ratio().unwrap());
        let found = lab.fit(0).unwrap().hazard_ratio(1);
        near(found.estimate.unwrap(), limit, 3.0 * found.se.unwrap());
    }
    assert_eq!(linked("#lab&two_arms=true&cure=0.9").lab.limiting_hazard_ratio(), None);
}

#[test]
fn ignoring_other_causes_or_a_long_tail_biases_the_cure_fraction() {
    let cure = |link| large(link).run(0).cure.estimate.unwrap();
    near(cure("#lab&background=0.04"), 0.4, 0.012);
    assert!(cure("#lab&background=0.04&ignores_background=true") < 0.3);
    near(cure("#lab&distribution=lognormal&fitted=lognormal&follow_up=5"), 0.4, 0.015);
    assert!(cure("#lab&distribution=lognormal&follow_up=5") > 0.43);
}

#[test]
fn with_two_arms_the_repeats_are_of_the_difference_in_cure() {
    let lab = linked("#lab&two_arms=true&time_ratio=1.5").lab;
    let found: Vec<_> = (0..200).map(|repeat| lab.run(repeat).cure).collect();
    let performance = Performance::of(&found, 0.15).unwrap();
    assert!(performance.bias.abs() < 3.0 * performance.bias_error, "{performance:?}");
    near(performance.coverage.unwrap(), 0.95, 0.04);
}

#[test]
fn plain_em_climbs_to_the_engines_fit() {
    let lab = linked("#lesson=semiparametric").lab;
    // An offset of 1 for the treated is a hazard ratio of e.
    let mut em = Em::new(lab.patients(0), exp(1.0));
    for _ in 0..500 {
        let before = em.log_likelihood();
        em.step();
        assert!(em.log_likelihood() >= before - 1e-9);
    }
    let analysis =
        lab.analysis().patched(&json!({"parts": {"latency": {"terms": null, "offset": "treated"}}})).unwrap();
    let fit = Fit::new(&lab.draw(0), &analysis).unwrap();
    let estimate = fit.estimate().unwrap();
    let [intercept, effect, ..] = estimate.parameters[..] else { panic!("no coefficients") };
    assert_eq!(analysis.model.kind, Some(Kind::Ph));
    near(em.cure[0], 1.0 / (1.0 + exp(intercept)), 1e-5);
    near(em.cure[1], 1.0 / (1.0 + exp(intercept + effect)), 1e-5);
    near(em.log_likelihood(), estimate.log_likelihood.unwrap(), 1e-4);
}

#[test]
fn a_cohort_without_events_gets_advice_about_the_sliders() {
    for arms in ["", "&two_arms=true"] {
        let lab = linked(&format!("#lab&cure=0.95&median=8&shape=4&follow_up=0.5&rows=50{arms}")).lab;
        let [Block::Answer(answer), Block::Figure(_)] = &report::lab_draw(&lab).unwrap()[..] else {
            panic!("other blocks")
        };
        assert!(answer.sentence.starts_with("No simulated patient has the event"));
        assert!(answer.model.as_ref().unwrap().contains("increase “Follow-up”"));
    }
}

/// JSON has no NaN or infinity, so blocks that come back from it unchanged hold none.
fn assert_sound(blocks: &[Block], link: &str) {
    let text = crate::json::write(&blocks);
    assert!(!text.contains("NaN") && blocks.iter().any(|block| matches!(block, Block::Figure(_))), "{link}");
    assert_eq!(crate::json::read::<Vec<Block>>(&text).ok().as_deref(), Some(blocks), "{link}");
}

#[test]
fn every_lesson_has_a_figure_at_the_ends_of_its_sliders() {
    for &lesson in Lesson::ALL {
        let (activity, controls) = (Activity::Lesson(lesson), lesson.controls());
        for corner in 0..1_usize << controls.len() {
            let mut settings = activity.opening(Preset::Sliders);
            for (at, setting) in controls.iter().enumerate() {
                let end = corner >> at & 1;
                let text = match setting.control {
                    Control::Number(_, ends) => ends[2 * end].to_string(),
                    Control::Tick => (end == 1).to_string(),
                    Control::List(options) => options()[2 * end].0.to_owned(),
                };
                settings = setting.set(&settings, &text).unwrap();
            }
            assert_sound(&report::lesson(lesson, &settings).unwrap(), &activity.link(&settings));
        }
    }
}

#[test]
fn the_lab_and_a_plan_survive_the_most_awkward_links() {
    let awkward = [
        "cure=0.99&cure_effect=-0.99&rows=20",
        "cure=0&cure_effect=0.99&median=0.001&shape=20&rows=20",
        "median=100&shape=0.05&follow_up=0.001&rows=50",
        "loss=0.99&background=0.99&follow_up=100&rows=50",
        "distribution=loglogistic&time_ratio=20&spread_ratio=20&shape=0.05&rows=50",
    ];
    for (settings, arms) in awkward.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let link = format!("&{settings}&two_arms={arms}");
        assert_sound(&report::lab_draw(&linked(&format!("#lab{link}")).lab).unwrap(), &link);
        let plan = crate::teaching::planning::Plan::new(linked(&format!("#plan{link}"))).unwrap();
        assert_sound(&report::plan(&plan, &plan.merge(&[plan.round(0), plan.round(1)])), &link);
    }
}

#[test]
fn homework_has_a_cohort_and_an_answer_for_each_seed() {
    let lab = linked("#lab&seed=7&rows=100&two_arms=true").lab;
    let mut archive = zip::ZipArchive::new(Cursor::new(export::homework(&lab, 3).unwrap())).unwrap();
    assert_eq!(archive.len(), 4);
    let mut read = |name: &str| {
        let mut text = String::new();
        archive.by_name(name).unwrap().read_to_string(&mut text).unwrap();
        text
    };
    let (last, key) = (read("simulated-seed-9.csv"), read("answer-key.csv"));
    assert_ne!(last, read("simulated-seed-8.csv"));
    // A student who analyses the file gets the key's answer.
    let inputs = crate::cohort::Inputs::read(last.as_bytes(), None, &lab.analysis()).unwrap();
    let ratio = Fit::new(&inputs, &lab.analysis()).unwrap().hazard_ratio(1).estimate.unwrap();
    let line = key.lines().find(|line| line.starts_with("9,Cox")).unwrap();
    near(line.split(',').nth(3).unwrap().parse().unwrap(), ratio, 1e-9);
}
