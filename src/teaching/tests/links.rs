//! Links to a lesson, the lab or a plan.

use proptest::{prelude::*, test_runner::RngSeed};

use super::linked;
use crate::{
    analysis::Choice,
    simulation::Preset,
    teaching::{Activity, Lesson, setting::*},
};

fn activities() -> Vec<Activity> {
    [Activity::Lab, Activity::Plan].into_iter().chain(Lesson::ALL.iter().copied().map(Activity::Lesson)).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

    #[test]
    fn a_link_gives_back_its_settings(at in 0..9_usize, picks in prop::collection::vec(prop::option::of(0.0..1.0_f64), 20)) {
        let activity = activities()[at];
        let mut settings = activity.opening(Preset::Sliders);
        for (setting, pick) in activity.settings().iter().zip(picks).filter_map(|(setting, pick)| Some((setting, pick?))) {
            let text = match setting.control {
                Control::Number(Unit { range: [least, most], .. }, [_, step, _]) => {
                    let value = least + pick * (most - least);
                    if step >= 1.0 { value.floor() } else { value }.to_string()
                }
                Control::Tick => (pick < 0.5).to_string(),
                Control::List(options) => options()[(pick * options().len() as f64) as usize].0.to_owned(),
            };
            settings = setting.set(&settings, &text).unwrap();
            prop_assert_eq!(setting.text(&settings), text);
        }
        prop_assert_eq!(linked(&activity.link(&settings)), settings);
    }
}

/// A link holds only what differs from these, so they can never change.
#[test]
fn links_keep_their_meaning() {
    let saved: serde_json::Value = serde_json::from_str(include_str!("../../../tests/promises/openings.json")).unwrap();
    for (link, settings) in saved.as_object().unwrap() {
        let (now, then) = (serde_json::json!(linked(link)), settings.as_object().unwrap());
        for (name, value) in then {
            assert_eq!(now.get(name).unwrap_or(&now["lab"][name]), value, "{link}: {name}");
        }
    }
    for activity in activities() {
        assert!(saved.get(activity.link(&activity.opening(Preset::Sliders))).is_some(), "{activity:?}");
    }
}

#[test]
fn a_faulty_link_names_its_fault() {
    let fault =
        |link: &str| Activity::at(link).unwrap().and_then(|activity| activity.read(link)).unwrap_err().message.clone();
    assert_eq!(fault("#lab&cure=40"), "“Cure fraction” (cure) cannot be “40”. It must be a number from 0 to 0.99.");
    assert!(fault("#plan&rows=100.5").ends_with("a whole number from 20 to 20000."));
    assert!(fault("#plan&median=NaN").starts_with("“Median of the uncured”"));
    assert!(fault("#lab&model=quantile").ends_with("one of mixture, non_mixture."));
    assert!(fault("#lab&two_arms").ends_with("true or false."));
    assert_eq!(fault("#lesson=plateau&rows=50"), "The link has no setting “rows”. It can have cure, median, seed.");
    assert!(fault("#lesson=9").starts_with("There is no lesson called “9”."));
    assert!(Activity::at("#example=colon").is_none() && Activity::at("#laboratory").is_none());
}

#[test]
fn sliders_show_their_units() {
    let settings = linked("#lab&cure=0.9&loss=0.07&follow_up=1&time_ratio=1.25");
    let shown = [CURE, LOSS, FOLLOW_UP, MEDIAN, TIME_RATIO, CURE_EFFECT].map(|setting| setting.shown(&settings));
    assert_eq!(shown, ["90%", "7% a year", "1 year", "1.5 years", "×1.25", "+15 points, to 100%"]);
    assert_eq!(FOLLOW_UP.shown(&linked("#lab&preset=yi")), "50 time units");
}
