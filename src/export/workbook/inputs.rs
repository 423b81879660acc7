//! The numbers on the first sheet that are meant to be changed.

use super::{Listed, Source, cycles::WEEK, draws};
use crate::analysis::{CureFrom, Waning};

/// Where waning and cure stand in the sheet while they are off.
const WANING_YEARS: [f64; 2] = [2.0, 5.0];
const CURE_YEAR: f64 = 5.0;

/// A number that formulas know by its name.
pub struct Input {
    pub name: &'static str,
    pub label: &'static str,
    pub value: f64,
    pub note: &'static str,
    /// The formula of whether a number is possible there.
    pub check: String,
}

fn input(name: &'static str, label: &'static str, value: f64, note: &'static str, check: &str) -> Input {
    Input { name, label, value, note, check: check.to_owned() }
}

fn switch(name: &'static str, label: &'static str, is_on: bool, note: &'static str) -> Input {
    input(name, label, is_on.into(), note, &format!("OR({name}=0,{name}=1)"))
}

impl Source<'_> {
    pub(super) fn inputs(&self) -> Vec<Input> {
        let cycle = "Use 7 or more. A month is 30.4375 days, and a year is 365.25 days.";
        let horizon = match self.has_formulas() {
            true => {
                "A longer horizon needs longer cycles, because with weekly cycles the rows end at the original \
                     horizon."
            }
            false => "Do not exceed the original horizon, because the stored values end there.",
        };
        let mut inputs = vec![
            input("cycle_days", "Days in a cycle", WEEK, cycle, "cycle_days>0"),
            input("horizon", "Horizon, years", self.plan.years, horizon, "horizon>0"),
            input(
                "discount",
                "Discount rate",
                self.plan.discount,
                "The annual rate. For example, 0.035 is 3.5%.",
                "discount>=0,discount<1",
            ),
        ];
        let draw = "Type 0 to use the estimates, or the number of a draw from 1 to 1000. For a new draw at each \
                    recalculation, type =RANDBETWEEN(1,1000).";
        let is_a_draw = format!("probabilistic>=0,probabilistic<={},probabilistic=INT(probabilistic)", draws::COUNT);
        let has_draw = self.models.iter().any(Listed::has_draw);
        inputs.extend(has_draw.then(|| input("probabilistic", "Probabilistic", 0.0, draw, &is_a_draw)));
        if let Some(expected) = self.plan.fit.cohort().expected.as_ref().filter(|it| !it.blend.is_empty()) {
            let note = if self.is_relative() {
                "Changing this value does not refit the model."
            } else {
                "This value affects the results only through the Floor and Cure assumptions."
            };
            let multiplier = self.plan.fit.analysis().outcome.background_multiplier.unwrap_or(1.0);
            inputs.push(input("multiplier", "Multiplier of the population's rates", multiplier, note, "multiplier>=0"));
            let men =
                input("share_of_men", "Share of men", expected.blend[0].share, note, "share_of_men>=0,share_of_men<=1");
            inputs.extend((expected.blend.len() > 1).then_some(men));
        }
        inputs
    }

    /// Those that have something to act on, in the order in which they act.
    pub(super) fn assumptions(&self) -> Vec<Input> {
        let (settings, mut inputs) = (&self.plan.settings, Vec::new());
        let floor = "1 keeps each hazard at or above the hazard of the general population; 0 does not.";
        inputs.extend(self.has_life_table().then(|| switch("use_floor", "Floor", settings.floor, floor)));
        if self.plan.arms.len() > 1 {
            let [from, to] = settings.waning.as_ref().map_or(WANING_YEARS, Waning::span);
            let waning = "1 makes the hazards of the other arms approach the hazard of the comparator; 0 does not.";
            inputs.extend([
                switch("use_waning", "Waning", settings.waning.is_some(), waning),
                input(
                    "waning_from",
                    "Waning starts, years",
                    from,
                    "From this time, the log hazard ratio moves linearly towards 0.",
                    "waning_from>=0",
                ),
                input("waning_to", "Waning ends, years", to, "Not before waning starts.", "waning_to>=waning_from"),
            ]);
        }
        if self.has_life_table() {
            let cure = settings.cure_from.as_ref();
            let share = cure.map_or(1.0, CureFrom::share);
            inputs.extend([
                switch(
                    "use_cure",
                    "Cure",
                    cure.is_some(),
                    "1 gives survivors the hazard of the general population from a chosen year; 0 does not.",
                ),
                input("cure_year", "Cure from year", cure.map_or(CURE_YEAR, CureFrom::years), "", "cure_year>=0"),
                input("cure_share", "Share of survivors cured", share, "From 0 to 1.", "cure_share>=0,cure_share<=1"),
            ]);
        }
        inputs
    }
}
