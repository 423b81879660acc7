//! The settings of each lesson, of the lab and of the plan. They belong to no analysis, so they are not in its document.
//! The address holds those on the screen, and the tab's storage holds them all.

use std::collections::BTreeMap;

use leptos::prelude::*;

use super::{App, Screen};
use crate::{
    diagnostics::Result,
    simulation::Preset,
    teaching::{Activity, Settings},
    web::page::browser::{Latest, sleep, storage},
};

const KEY: &str = "simulations";

/// The address follows a slider once it has rested for this many milliseconds. Browsers limit how often it may change.
const REST: f64 = 200.0;

/// The rounds of a plan that have been simulated.
#[derive(Clone, Default)]
pub struct Rounds {
    /// The settings that they are for.
    pub of: Option<Settings>,
    pub count: usize,
    /// Their outcomes, as text that only a worker reads.
    pub outcomes: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Teaching {
    changed: RwSignal<BTreeMap<Activity, Settings>>,
    has_rested: Trigger,
    /// How many links have set them.
    pub links_followed: RwSignal<usize>,
    pub rounds: StoredValue<Rounds>,
    /// The settings that the plan last took from a fit, and how they were found.
    pub origin: RwSignal<Option<(Settings, String)>>,
}

impl Teaching {
    pub(super) fn new() -> Self {
        let stored = storage::Settings::Tab.get(KEY).unwrap_or_default();
        let read = |link| {
            let activity = Activity::at(link)?.ok()?;
            Some((activity, activity.read(link).ok()?))
        };
        let changed = RwSignal::new(stored.lines().filter_map(read).collect::<BTreeMap<_, _>>());
        let (has_rested, resting) = (Trigger::new(), Latest::new());
        Effect::new(move || {
            let links: Vec<_> = changed.with(|all| all.iter().map(|(activity, own)| activity.link(own)).collect());
            // Settings that cannot be stored are still in the address.
            let _ = storage::Settings::Tab.set(KEY, Some(links.join("\n")).filter(|it| !it.is_empty()).as_deref());
            resting.start(async move {
                sleep(REST).await;
                has_rested.notify();
            });
        });
        let (links_followed, rounds, origin) = Default::default();
        Self { changed, has_rested, links_followed, rounds, origin }
    }

    pub fn settings(self, activity: Activity) -> Settings {
        self.changed.with(|all| all.get(&activity).copied()).unwrap_or_else(|| activity.opening(Preset::Sliders))
    }

    pub fn set(self, activity: Activity, settings: Settings) {
        self.changed.update(|all| _ = all.insert(activity, settings));
    }

    /// The fragment of an activity's address.
    pub(super) fn address(self, activity: Activity) -> String {
        self.has_rested.track();
        untrack(|| activity.link(&self.settings(activity)))
    }
}

impl Screen {
    pub fn of(activity: Activity) -> Self {
        match activity {
            Activity::Lab => Self::Lab,
            Activity::Plan => Self::Plan,
            Activity::Lesson(lesson) => Self::Lesson(lesson),
        }
    }

    pub fn activity(self) -> Option<Activity> {
        match self {
            Self::Lab => Some(Activity::Lab),
            Self::Plan => Some(Activity::Plan),
            Self::Lesson(lesson) => Some(Activity::Lesson(lesson)),
            Self::Start | Self::Workbench | Self::Figure | Self::Course => None,
        }
    }
}

impl App {
    /// Takes the settings of a link to a lesson, the lab or a plan. A link that cannot be read changes none of them.
    pub(super) fn take_settings_of(self, fragment: &str) -> Result<()> {
        if let Some(activity) = Activity::at(fragment).transpose()? {
            self.teaching.set(activity, activity.read(fragment)?);
            self.teaching.links_followed.update(|count| *count += 1);
        }
        Ok(())
    }
}
