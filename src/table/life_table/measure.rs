//! What a life table's values are, and the rates that they give.

use serde_json::json;

use super::{AMBIGUOUS, header::HIGHEST_RATE};
use crate::{
    analysis::{Choice, Measure},
    diagnostics::{Error, Result},
    text,
};

/// No population's yearly rate at 80 lies outside these.
const RATES_AT_80: [f64; 2] = [0.02, 0.25];

/// The names of probabilities that are for one year even where the ages are bands.
const YEARLY_NAMES: [&str; 4] = ["prob", "survprob", "expected", "survival"];

/// What the values are. Their size settles the names that are used for more than one thing.
pub fn settle(named: Option<Measure>, largest: f64) -> Result<Measure> {
    match named {
        Some(Measure::SurvivalPerMillion) if largest <= 1.0 => Ok(Measure::SurvivalProbability),
        _ if (9e5..=1e6).contains(&largest) => Ok(Measure::SurvivalPerMillion),
        Some(Measure::Rate) if (0.002..=HIGHEST_RATE).contains(&largest) => Ok(Measure::Rate),
        Some(Measure::SurvivalProbability) if largest > 0.9 => Ok(Measure::SurvivalProbability),
        Some(Measure::DeathProbability) => Ok(Measure::DeathProbability),
        _ => {
            let message = format!(
                "The life table's values go up to {}, and their column's name does not say what they are. Choose what \
                 they are (`life_table.columns.measure`).",
                text::number(largest)
            );
            let error = Error::new(AMBIGUOUS, message).in_setting("life_table.columns.measure");
            let possible = Measure::ALL.iter().filter(|measure| hazard(largest, **measure).is_some());
            Err(possible.fold(error, |error, measure| {
                error.with_fix(measure.label(), json!({"life_table": {"columns": {"measure": measure}}}))
            }))
        }
    }
}

/// A rate as deaths per person-year, and a probability of surviving p as −ln p. `None` for an impossible value.
/// Certain death, which closes a table, gives infinity. One number of survivors gives no rate.
pub fn hazard(value: f64, measure: Measure) -> Option<f64> {
    let surviving = match measure {
        Measure::Rate => return (0.0..=HIGHEST_RATE).contains(&value).then_some(value),
        Measure::RatePerDay => return hazard(value * 365.25, Measure::Rate),
        Measure::RatePerThousand => return hazard(value / 1e3, Measure::Rate),
        Measure::RatePerHundredThousand => return hazard(value / 1e5, Measure::Rate),
        Measure::Survivors => return None,
        Measure::DeathProbability => 1.0 - value,
        Measure::SurvivalProbability => value,
        Measure::SurvivalPerMillion => value / 1e6,
    };
    (0.0..=1.0).contains(&surviving).then(|| -libm::log(surviving))
}

/// Whether the values of an abridged table are probabilities for a whole band. The column's name decides, unless the
/// table's hazard in the band of age 80, which is `width` years wide, would then be one that no population has.
pub fn covers_band(measure: Measure, name: &str, hazard_at_80: Option<f64>, width: f64) -> bool {
    let [least, most] = RATES_AT_80;
    match measure {
        Measure::Rate | Measure::RatePerDay | Measure::RatePerThousand | Measure::RatePerHundredThousand => false,
        _ if YEARLY_NAMES.contains(&name) => hazard_at_80.is_some_and(|hazard| hazard > most),
        _ => hazard_at_80.is_none_or(|hazard| hazard / width >= least),
    }
}
