//! Setting up a step of an example's guided reading.

use leptos::prelude::*;

use super::{App, Tab, gesture};
use crate::{
    document::{Action, Example, Fits},
    report::{Section, model_name},
};

impl App {
    /// Takes the settings of a step, opens its view and starts its fits. One Undo takes back the settings and the fits.
    pub fn follow_step(self, example: &Example, index: usize) {
        let (step, gesture) = (&example.reading[index], gesture());
        let settings = match example.settings_at(step) {
            Ok(settings) => settings,
            Err(error) => return self.fail("This step could not be set up", error),
        };
        self.mistyped.set(Vec::new());
        self.act_within(Action::FollowStep(index + 1, settings.clone().into()), gesture);
        self.choose_tab(if step.fits.is_some() {
            Tab::Compare
        } else {
            Tab::Section(step.view.unwrap_or(Section::Summary))
        });
        self.shows_settings.set(false);
        match &step.fits {
            None => {}
            Some(Fits::Estimators) => self.fit_every_estimator(gesture),
            Some(Fits::Distributions) => self.fit_every_variant(gesture),
            Some(Fits::These(patches)) => {
                let named = |patch| settings.patched(patch).map(|analysis| (model_name(&analysis), Ok(analysis)));
                self.start_batch(patches.iter().map(named).collect(), gesture);
            }
        }
    }
}
