//! The unit in which time is analysed, where it is not the file's own.

use serde_json::json;

use super::{Choice, Outcome, Unit};
use crate::diagnostics::{Error, Result};

/// Converts times from one unit to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conversion {
    from: Unit,
    to: Unit,
}

impl Conversion {
    /// Nothing is converted unless both units are known.
    fn between(from: Option<Unit>, to: Option<Unit>) -> Self {
        let (from, to) = from.zip(to).unwrap_or((Unit::Days, Unit::Days));
        Self { from, to }
    }

    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }

    /// A time in the new unit. One that is whole but for round-off is made whole, so that it survives the way back.
    pub fn time(self, time: f64) -> f64 {
        if self.from == self.to {
            return time;
        }
        let converted = time * self.from.days() / self.to.days();
        if (converted - converted.round()).abs() <= 4.0 * f64::EPSILON * converted.abs() {
            converted.round()
        } else {
            converted
        }
    }

    /// A rate for each unit of time, in the new unit.
    pub fn rate(self, rate: f64) -> f64 {
        rate * (self.to.days() / self.from.days())
    }
}

pub(crate) fn ask_for_unit(purpose: &str) -> Error {
    let message = format!("{purpose} needs the unit of time. Set `outcome.unit` to days, weeks, months or years.");
    let error = Error::new("missing_setting", message).in_setting("outcome.unit");
    Unit::ALL
        .iter()
        .fold(error, |error, unit| error.with_fix(format!("Time is in {unit}"), json!({"outcome": {"unit": unit}})))
}

impl Outcome {
    /// The unit of the results, and of the times in the settings.
    pub(crate) fn time_unit(&self) -> Option<Unit> {
        self.analyse_in.or(self.unit)
    }

    /// The same, for a `purpose` that needs it.
    pub(crate) fn required_unit(&self, purpose: &str) -> Result<Unit> {
        self.time_unit().ok_or_else(|| ask_for_unit(purpose))
    }

    /// The unit of the file's own times, for a `purpose` that needs it.
    pub(crate) fn recorded_unit(&self, purpose: &str) -> Result<Unit> {
        self.unit.ok_or_else(|| ask_for_unit(purpose))
    }

    /// From the file's unit to the unit of analysis.
    pub(crate) fn conversion(&self) -> Conversion {
        Conversion::between(self.unit, self.time_unit())
    }
}

#[cfg(any(feature = "app", test))]
impl super::Analysis {
    /// Changes the unit of analysis, and converts the times in the other settings so that they keep their meaning.
    pub(crate) fn analyse_in(&mut self, unit: Option<Unit>) {
        let before = self.outcome.time_unit();
        self.outcome.analyse_in = unit;
        let conversion = Conversion::between(before, self.outcome.time_unit());
        let Self { outcome, model, display, registry, cohorts, effect_curve, predict, .. } = self;
        let mut single = vec![
            &mut outcome.max_time,
            &mut model.split,
            &mut display.horizon,
            &mut display.given,
            &mut cohorts.time,
            &mut effect_curve.time,
        ];
        single.extend(registry.iter_mut().map(|registry| &mut registry.ahead));
        let mut lists = vec![&mut model.knots, &mut model.breaks, &mut display.times];
        for request in predict {
            single.extend([&mut request.given, &mut request.ahead]);
            if request.quantity.is_some_and(|quantity| quantity.argument() == super::Argument::Time) {
                lists.push(&mut request.x);
            }
        }
        lists.extend(self.figures.edits.get_mut("survival").map(|edits| &mut edits.x_limits));
        for time in single.into_iter().flatten().chain(lists.into_iter().flatten()) {
            *time = conversion.time(*time);
        }
    }
}
