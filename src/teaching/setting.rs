//! Each setting's name, label and possible values. Sliders, boxes and links all read and write settings through these.

use serde_json::Value as Json;

use super::Settings;
use crate::{
    analysis::{Choice, Distribution, Kind},
    diagnostics::{Error, Result},
    json,
    simulation::{Preset, TrueDistribution},
    text,
};

/// A kind of number.
#[derive(Clone, Copy, PartialEq)]
pub struct Unit {
    /// What follows the number. A unit in percent or in points stands for a proportion.
    pub name: &'static str,
    /// The least and the greatest value.
    pub range: [f64; 2],
    /// What to type, as people see the number.
    pub advice: &'static str,
}

const fn unit(name: &'static str, range: [f64; 2], advice: &'static str) -> Unit {
    Unit { name, range, advice }
}

const PERCENT: Unit = unit("%", [0.0, 0.99], "Type a percentage from 0 to 99.");
const YEARLY: Unit = Unit { name: "% a year", ..PERCENT };
const POINTS: Unit = unit(" points", [-0.99, 0.99], "Type a number of percentage points from −99 to 99.");
const YEARS: Unit = unit(" years", [0.001, 100.0], "Type a number of years from 0.001 to 100.");
const PLAIN: Unit = unit("", [0.05, 20.0], "Type a number from 0.05 to 20.");
const FACTOR: Unit = Unit { name: " ratio", ..PLAIN };

impl Unit {
    /// What people see is the value times this.
    pub fn factor(self) -> f64 {
        if self.name.starts_with('%') || self == POINTS { 100.0 } else { 1.0 }
    }
}

/// How a setting is chosen.
#[derive(Clone, Copy)]
pub enum Control {
    /// By a box or by a slider. The numbers are the slider's least value, its step and its greatest value.
    Number(Unit, [f64; 3]),
    Tick,
    /// From a list of names and labels.
    List(fn() -> Vec<(&'static str, &'static str)>),
}

fn options<T: Choice>(offered: &[T]) -> Vec<(&'static str, &'static str)> {
    offered.iter().map(|choice| (choice.name(), choice.label())).collect()
}

#[derive(Clone, Copy)]
pub struct Setting {
    /// Its field in [`Settings`] or in their `lab`, and its name in a link.
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub control: Control,
}

pub const PRESET: Setting = Setting {
    name: "preset",
    label: "Design",
    help: "The true model from which patients are simulated. A published design is fitted with the model that matches it.",
    control: Control::List(|| options(Preset::ALL)),
};
pub const CURE: Setting = Setting {
    name: "cure",
    label: "Cure fraction",
    help: "The proportion of patients who will never have the event. With two arms, it is that of the control arm.",
    control: Control::Number(PERCENT, [0.0, 0.01, 0.95]),
};
pub const MEDIAN: Setting = Setting {
    name: "median",
    label: "Median of the uncured",
    help: "The number of years until half of the uncured have had the event.",
    control: Control::Number(YEARS, [0.2, 0.1, 8.0]),
};
pub const SHAPE: Setting = Setting {
    name: "shape",
    label: "Shape",
    help: "A larger shape gathers the events more closely around the median. In a Weibull distribution, the hazard of the \
           uncured falls with time if the shape is below 1, and rises if it is above 1.",
    control: Control::Number(PLAIN, [0.4, 0.1, 4.0]),
};
pub const DISTRIBUTION: Setting = Setting {
    name: "distribution",
    label: "True distribution",
    help: "The distribution of the uncured patients' times. At the same median and shape, the Weibull has the fewest \
           late events and the loglogistic has the most.",
    control: Control::List(|| options(TrueDistribution::ALL)),
};
pub const LOSS: Setting = Setting {
    name: "loss",
    label: "Dropout",
    help: "The proportion of patients who are lost to follow-up each year, at random.",
    control: Control::Number(YEARLY, [0.0, 0.01, 0.5]),
};
pub const FOLLOW_UP: Setting = Setting {
    name: "follow_up",
    label: "Follow-up",
    help: "The time from the entry of the last patient to the end of the study.",
    control: Control::Number(YEARS, [0.5, 0.25, 15.0]),
};
pub const ACCRUAL: Setting = Setting {
    name: "accrual",
    label: "Accrual",
    help: "The number of years over which patients enter the study, at a steady rate.",
    control: Control::Number(unit(" years", [0.0, 100.0], "Type a number of years from 0 to 100."), [0.0, 0.25, 10.0]),
};
pub const ROWS: Setting = Setting {
    name: "rows",
    label: "Patients",
    help: "The number in all arms together. More patients give a narrower confidence interval, but cannot compensate \
           for short follow-up.",
    control: Control::Number(unit("", [20.0, 2e4], "Type a whole number from 20 to 20000."), [50.0, 50.0, 3000.0]),
};
pub const TWO_ARMS: Setting =
    Setting { name: "two_arms", label: "Add a treated arm", help: "", control: Control::Tick };
pub const TREATED_SHARE: Setting = Setting {
    name: "treated_share",
    label: "Patients treated",
    help: "The proportion of patients who are in the treated arm. For 2:1 allocation, it is 66.7%.",
    control: Control::Number(unit("%", [0.1, 0.9], "Type a percentage from 10 to 90."), [0.1, 0.05, 0.9]),
};
pub const CURE_EFFECT: Setting = Setting {
    name: "cure_effect",
    label: "Effect on cure",
    help: "The number of percentage points that treatment adds to the cure fraction.",
    control: Control::Number(POINTS, [-0.4, 0.01, 0.5]),
};
pub const TIME_RATIO: Setting = Setting {
    name: "time_ratio",
    label: "Effect on timing",
    help: "The time ratio: treatment multiplies the median time of the uncured by this factor. In a Weibull \
           distribution, their hazard ratio is this factor to the power of minus the shape.",
    control: Control::Number(FACTOR, [0.3, 0.05, 4.0]),
};
pub const SPREAD_RATIO: Setting = Setting {
    name: "spread_ratio",
    label: "Effect on spread",
    help: "Treatment multiplies the spread of the uncured patients' log times by this factor. Below 1, it delays early \
           events more than late ones.",
    control: Control::Number(FACTOR, [0.4, 0.05, 2.0]),
};
pub const BACKGROUND: Setting = Setting {
    name: "background",
    label: "Other causes of death",
    help: "The proportion of people without the disease who would die each year. Cured patients die at this rate too.",
    control: Control::Number(YEARLY, [0.0, 0.01, 0.15]),
};
pub const IGNORES_BACKGROUND: Setting = Setting {
    name: "ignores_background",
    label: "The fit ignores them",
    help: "The model then takes every death as due to the disease. Otherwise it is given the true background rate.",
    control: Control::Tick,
};
pub const MODEL: Setting = Setting {
    name: "model",
    label: "Fitted model",
    help: "The truth is always a mixture.",
    control: Control::List(|| options(&[Kind::Mixture, Kind::NonMixture])),
};
pub const FITTED: Setting = Setting {
    name: "fitted",
    label: "Fitted distribution",
    help: "The distribution that the model assumes. The generalised gamma includes the Weibull and the lognormal.",
    control: Control::List(|| {
        use Distribution::*;
        options(&[Weibull, Lognormal, Loglogistic, Exponential, Gamma])
    }),
};
pub const SEED: Setting = Setting {
    name: "seed",
    label: "Seed",
    help: "The same settings and seed always give the same patients.",
    control: Control::Number(unit("", [0.0, 1e15], "Type a whole number of up to 15 digits."), [0.0, 1.0, 100.0]),
};
pub const STEPS: Setting = Setting {
    name: "steps",
    label: "EM steps",
    help: "Each step estimates who is uncured, and then fits the model again.",
    control: Control::Number(unit("", [0.0, 1000.0], "Type a whole number from 0 to 1000."), [0.0, 1.0, 20.0]),
};
pub const FIXED_RATIO: Setting = Setting {
    name: "fixed_ratio",
    label: "Fixed hazard ratio",
    help: "The hazard ratio of treatment among the uncured. It is not estimated: its logarithm is an offset.",
    control: Control::Number(PLAIN, [0.2, 0.05, 2.0]),
};
pub const POWER: Setting = Setting {
    name: "power",
    label: "Wanted power",
    help: "Plateau finds the number of patients that gives each test this power.",
    control: Control::Number(unit("%", [0.5, 0.99], "Type a percentage from 50 to 99."), [0.5, 0.05, 0.95]),
};
pub const ALPHA: Setting = Setting {
    name: "alpha",
    label: "Significance level",
    help: "The two-sided level of the tests. For a one-sided level of 2.5%, type 5.",
    control: Control::Number(unit("%", [0.001, 0.4], "Type a percentage from 0.1 to 40."), [0.01, 0.01, 0.2]),
};
pub const SIMULATIONS: Setting = Setting {
    name: "simulations",
    label: "Simulations",
    help: "The number of studies to which the cure model is fitted, for each point of the curves. The log-rank test uses \
           ten times as many. Four times as many simulations halve the Monte Carlo error.",
    control: Control::Number(unit("", [20.0, 1e4], "Type a whole number from 20 to 10000."), [100.0, 100.0, 2000.0]),
};

impl Setting {
    fn within<'a>(&self, settings: &'a mut Json) -> &'a mut Json {
        if settings.get(self.name).is_some() { &mut settings[self.name] } else { &mut settings["lab"][self.name] }
    }

    /// Its value, as a link writes it.
    pub fn text(&self, settings: &Settings) -> String {
        match self.within(&mut serde_json::json!(settings)).take() {
            Json::String(name) => name,
            other => other.as_f64().map_or_else(|| other.to_string(), |number| number.to_string()),
        }
    }

    /// Its value with its unit, as a slider shows it.
    pub fn shown(&self, settings: &Settings) -> String {
        let (Control::Number(unit, _), Ok(value)) = (self.control, self.text(settings).parse::<f64>()) else {
            return self.text(settings);
        };
        let number = text::number(unit.factor() * value);
        match unit {
            POINTS => {
                let cure = text::number(100.0 * settings.lab.both_arms()[1].cure);
                format!("{}{number} points, to {cure}%", if value > 0.0 { "+" } else { "" })
            }
            YEARS if settings.lab.preset != Preset::Sliders => format!("{number} time units"),
            FACTOR => format!("×{number}"),
            YEARS if value == 1.0 => "1 year".to_owned(),
            _ => number + unit.name,
        }
    }

    /// The settings with another value of it, which is written as in a link.
    pub fn set(&self, settings: &Settings, text: &str) -> Result<Settings> {
        let (value, possible) = match self.control {
            Control::Number(Unit { range: [least, most], .. }, [_, step, _]) => {
                let number = text.parse().ok().filter(|number| (least..=most).contains(number));
                let as_json = |number: f64| if number.fract() == 0.0 { (number as i64).into() } else { number.into() };
                let kind = if step >= 1.0 { "a whole number" } else { "a number" };
                (number.map(as_json), format!("{kind} from {least} to {most}"))
            }
            Control::Tick => (text.parse().ok().map(Json::Bool), "true or false".to_owned()),
            Control::List(options) => {
                let names: Vec<_> = options().into_iter().map(|(name, _)| name).collect();
                (names.contains(&text).then(|| text.into()), format!("one of {}", names.join(", ")))
            }
        };
        let changed = value.and_then(|value: Json| {
            let mut all = serde_json::json!(settings);
            *self.within(&mut all) = value;
            json::read_parsed(&all).ok()
        });
        changed.ok_or_else(|| {
            let message =
                format!("“{}” ({}) cannot be {}. It must be {possible}.", self.label, self.name, text::quoted(text));
            Error::new("invalid_simulation", message)
        })
    }
}

/// The settings that say what happens to patients, whatever the study.
pub const TRUTH: [Setting; 9] =
    [CURE, MEDIAN, SHAPE, DISTRIBUTION, TWO_ARMS, CURE_EFFECT, TIME_RATIO, SPREAD_RATIO, BACKGROUND];

impl Settings {
    /// These settings with the values that some of them have in `other`.
    pub fn taking(self, which: &[Setting], other: &Self) -> Result<Self> {
        which.iter().try_fold(self, |settings, setting| setting.set(&settings, &setting.text(other)))
    }
}
