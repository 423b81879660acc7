//! The settings that each lesson, the lab and a plan have, how they open, and their links.
//!
//! A link names the settings that differ from the opening ones: `#lesson=plateau&cure=0.6`. So the opening settings must
//! never change, or saved links would change their meaning.

use super::{Lesson, Settings, setting::*};
use crate::{
    analysis::{Choice, Kind},
    diagnostics::{Error, Result},
    simulation::{Lab, Preset, TrueDistribution},
    text,
};

/// A screen that has settings of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Activity {
    Lab,
    Plan,
    Lesson(Lesson),
}

const LESSON: &str = "#lesson=";

impl Lesson {
    /// The controls of its figure.
    pub fn controls(self) -> &'static [Setting] {
        match self {
            Self::Plateau => &[CURE, MEDIAN],
            Self::FollowUp => &[FOLLOW_UP, ROWS, CURE, MEDIAN],
            Self::CureOrDelay => &[CURE_EFFECT, TIME_RATIO, FOLLOW_UP],
            Self::Background => &[BACKGROUND, CURE, IGNORES_BACKGROUND],
            Self::Distribution => &[FOLLOW_UP, ROWS, DISTRIBUTION],
            Self::Semiparametric => &[STEPS, FIXED_RATIO],
            Self::Quantiles => &[TIME_RATIO, SPREAD_RATIO, CURE_EFFECT],
        }
    }

    /// The uncured mostly have an exponential distribution with a median of one or two years, which is easy to work by hand.
    fn lab(self) -> Lab {
        let lab = Lab { median: 2.0, shape: 1.0, loss: 0.02, follow_up: 15.0, rows: 1000, seed: 2, ..Lab::default() };
        let trial = Lab { two_arms: true, ..lab };
        match self {
            Self::Plateau => lab,
            Self::FollowUp => Lab { median: 1.0, rows: 500, ..lab },
            Self::CureOrDelay => Lab { follow_up: 3.0, rows: 2000, ..trial },
            Self::Background => Lab { background: 0.05, rows: 3000, ..lab },
            Self::Distribution => Lab { distribution: TrueDistribution::Lognormal, follow_up: 3.0, ..lab },
            Self::Semiparametric => Lab { median: 1.0, time_ratio: 2.0, loss: 0.15, model: Kind::Ph, ..trial },
            Self::Quantiles => {
                let distribution = TrueDistribution::Lognormal;
                Lab { median: 1.0, shape: 1.5, distribution, time_ratio: 1.5, model: Kind::Quantile, ..trial }
            }
        }
    }
}

impl Activity {
    /// The settings that it can change.
    pub(super) fn settings(self) -> Vec<Setting> {
        let own = match self {
            Self::Lab => [&[PRESET], &TRUTH[..], &[LOSS, FOLLOW_UP, ROWS, IGNORES_BACKGROUND, MODEL, FITTED]].concat(),
            Self::Plan => {
                [&TRUTH[..], &[ROWS, TREATED_SHARE, ACCRUAL, FOLLOW_UP, LOSS, POWER, ALPHA, SIMULATIONS]].concat()
            }
            Self::Lesson(lesson) => lesson.controls().to_vec(),
        };
        [own, vec![SEED]].concat()
    }

    /// The settings that it opens with. Only the lab has a choice of design.
    pub fn opening(self, preset: Preset) -> Settings {
        let lab = match self {
            // Follow-up starts ample, for the student to shorten.
            Self::Lab if preset == Preset::Sliders => Lab { follow_up: 14.0, ..Lab::default() },
            Self::Lab => Lab::new(preset),
            Self::Plan => Lab { two_arms: true, rows: 400, accrual: 3.0, follow_up: 6.0, ..Lab::default() },
            Self::Lesson(lesson) => lesson.lab(),
        };
        Settings { lab, ..Settings::default() }
    }

    fn address(self) -> String {
        match self {
            Self::Lab => "#lab".to_owned(),
            Self::Plan => "#plan".to_owned(),
            Self::Lesson(lesson) => format!("{LESSON}{lesson}"),
        }
    }

    /// The fragment of a link to it with some settings.
    pub fn link(self, settings: &Settings) -> String {
        let mut link = self.address();
        for setting in self.settings() {
            let preset = if setting.name == PRESET.name { Preset::Sliders } else { settings.lab.preset };
            let value = setting.text(settings);
            if value != setting.text(&self.opening(preset)) {
                link += &format!("&{}={value}", setting.name);
            }
        }
        link
    }

    /// The activity that a fragment names, if it names one.
    pub fn at(fragment: &str) -> Option<Result<Self>> {
        let address = fragment.split('&').next()?;
        let mut all = [Self::Lab, Self::Plan].into_iter().chain(Lesson::ALL.iter().copied().map(Self::Lesson));
        all.find(|activity| activity.address() == address).map(Ok).or_else(|| {
            let name = text::quoted(address.strip_prefix(LESSON)?);
            Some(Err(Error::new(
                "invalid_link",
                format!("There is no lesson called {name}. Choose one from the course."),
            )))
        })
    }

    /// The settings that a link to it gives.
    pub fn read(self, fragment: &str) -> Result<Settings> {
        let own = self.settings();
        let apply = |settings: Settings, field: &str| {
            let (name, value) = field.split_once('=').unwrap_or((field, ""));
            let setting = own.iter().find(|setting| setting.name == name).ok_or_else(|| {
                let names: Vec<_> = own.iter().map(|setting| setting.name).collect();
                let message =
                    format!("The link has no setting {}. It can have {}.", text::quoted(name), names.join(", "));
                Error::new("invalid_link", message)
            })?;
            setting.set(&settings, value)
        };
        let over = |preset| fragment.split('&').skip(1).try_fold(self.opening(preset), apply);
        over(over(Preset::Sliders)?.lab.preset)
    }
}
