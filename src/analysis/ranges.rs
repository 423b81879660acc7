//! The values that each numerical setting may take.

use std::ops::RangeInclusive;

use super::{Analysis, Lifetime};
use crate::diagnostics::{Error, Result};

/// Refuses the first numerical setting that is out of its range.
pub(super) fn check(analysis: &Analysis) -> Result<()> {
    let Analysis { outcome, model, inference, display, .. } = analysis;
    if !model.allows_negative_time() {
        positive("outcome.max_time", outcome.max_time.as_slice())?;
        positive("display.horizon", display.horizon.as_slice())?;
        positive("display.times", &display.times)?;
        positive("display.given", display.given.as_slice())?;
    }
    positive("outcome.background_multiplier", outcome.background_multiplier.as_slice())?;
    all("model.degrees_of_freedom", model.degrees_of_freedom.as_slice(), "from 0.1 to 1000", |df| {
        (0.1..=1e3).contains(&df)
    })?;
    positive("model.split", model.split.as_slice())?;
    positive("model.tolerance", model.tolerance.as_slice())?;
    positive("model.bandwidth", model.bandwidth.as_slice())?;
    positive("model.prior.sd", model.prior.as_ref().map_or(&[], |prior| &prior.sd))?;
    all("model.smoothing", model.smoothing.as_slice(), "0 or more", |value| value >= 0.0)?;
    all("model.hold.value", model.hold.value.as_slice(), "from -10 to 10", |value| value.abs() <= 10.0)?;
    positive("model.knots", &model.knots)?;
    increasing("model.knots", &model.knots, 22)?;
    all("model.breaks", &model.breaks, "0 or more", |value| value >= 0.0)?;
    increasing("model.breaks", &model.breaks, 1000)?;
    probabilities("model.taus", &model.taus)?;
    increasing("model.taus", &model.taus, 199)?;
    increasing("display.times", &display.times, 100)?;
    probabilities("inference.level", inference.level.as_slice())?;
    if let Some(cohort) = analysis.life_table.as_ref().and_then(|merge| merge.cohort.as_ref()) {
        all("life_table.cohort.age", cohort.age.as_slice(), "from 0 to 110", |age| (0.0..=110.0).contains(&age))?;
        all("life_table.cohort.male", cohort.male.as_slice(), "from 0 to 1, as 0.52 is for 52%", is_share)?;
        all("life_table.cohort.year", cohort.year.as_slice(), "a whole year from 1800 to 2200", |year| {
            year.fract() == 0.0 && (1800.0..=2200.0).contains(&year)
        })?;
    }
    if let Some(lifetime) = &analysis.extrapolation {
        check_lifetime("extrapolation", lifetime)?;
    }
    analysis.age_standard.check("age_standard")?;
    for (index, request) in analysis.predict.iter().enumerate() {
        request.standard.iter().try_for_each(|standard| standard.check(&format!("predict[{index}].standard")))?;
        positive(&format!("predict[{index}].ahead"), request.ahead.as_slice())?;
    }
    positive("registry.ahead", analysis.registry.as_ref().and_then(|it| it.ahead).as_slice())?;
    positive("cohorts.time", analysis.cohorts.time.as_slice())?;
    positive("effect_curve.time", analysis.effect_curve.time.as_slice())?;
    all("effect_curve.reference", analysis.effect_curve.reference.as_slice(), "finite", |_| true)?;
    count("cohorts.period_years", analysis.cohorts.period_years, 1..=100)?;
    for (id, edits) in &analysis.figures.edits {
        if let Some((field, advice)) = edits.fault(id) {
            let setting = format!("figures.edits.{id}.{field}");
            let undo = serde_json::json!({"figures": {"edits": {id: {field: null}}}});
            return refuse(&setting, format!("`{setting}` cannot be drawn. {advice}"))
                .map_err(|error| error.with_fix("Remove it", undo));
        }
    }
    count("model.inner_knots", model.inner_knots, 0..=20)?;
    count("model.hold.iterations", model.hold.iterations, 0..=1000)?;
    count("model.max_iterations", model.max_iterations, 1..=100_000)?;
    count("model.grid", model.grid, 10..=5000)?;
    count("model.iterations", model.iterations, 2..=100_000)?;
    count("model.imputations", model.imputations, 1..=10_000)?;
    count("inference.replicates", inference.replicates, 2..=100_000)
}

/// The most pieces of evidence, and the most scenarios.
const MOST_LISTED: usize = 20;

fn check_lifetime(path: &str, lifetime: &Lifetime) -> Result<()> {
    const FROM_START: &str = "from 0 to 120 years";
    const SHARE: &str = "from 0 to 1, as 0.2 is for 20%";
    let at = |field: &str| format!("{path}.{field}");
    let year = |field: &str, value: Option<f64>| {
        let missing = || Error::new("missing_setting", format!("`{}` is missing. Give a year.", at(field)));
        let value = value.ok_or_else(|| missing().in_setting(at(field)))?;
        all(&at(field), &[value], FROM_START, |years| years == 0.0 || is_years(years))
    };
    let in_order = |field: &str, [first, second]: [f64; 2]| match first <= second {
        true => Ok(()),
        false => refuse(&at(field), format!("`{}` is in the wrong order. Give its lower limit first.", at(field))),
    };
    all(&at("years"), lifetime.years.as_slice(), YEARS, is_years)?;
    all(&at("landmarks"), &lifetime.landmarks, YEARS, is_years)?;
    increasing(&at("landmarks"), &lifetime.landmarks, 12)?;
    all(&at("discount"), lifetime.discount.as_slice(), "from 0 to 1, as 0.035 is for 3.5%", is_share)?;
    count(&at("inner_knots"), lifetime.inner_knots, 0..=20)?;
    if let Some(waning) = &lifetime.waning {
        year("waning.from", waning.from)?;
        year("waning.to", waning.to.or(waning.from))?;
        in_order("waning", waning.span())?;
    }
    if let Some(cure) = &lifetime.cure_from {
        year("cure_from.years", cure.years)?;
        all(&at("cure_from.share"), cure.share.as_slice(), SHARE, is_share)?;
    }
    for (field, length) in [("evidence", lifetime.evidence.len()), ("scenarios", lifetime.scenarios.len())] {
        if length > MOST_LISTED {
            return refuse(&at(field), format!("`{}` has {length} entries. Keep at most {MOST_LISTED}.", at(field)));
        }
    }
    for (index, evidence) in lifetime.evidence.iter().enumerate() {
        let own = format!("evidence[{index}]");
        year(&format!("{own}.years"), evidence.years)?;
        all(&at(&own), &evidence.range(), SHARE, is_share)?;
        in_order(&own, evidence.range())?;
    }
    for (index, scenario) in lifetime.scenarios.iter().enumerate() {
        let own = at(&format!("scenarios[{index}]"));
        if scenario.extrapolation != scenario.extrapolation.choices() {
            return refuse(
                &own,
                format!("`{own}` cannot have landmarks, evidence or scenarios of its own. Remove them."),
            );
        }
        positive(&format!("{own}.multiplier"), scenario.multiplier.as_slice())?;
        check_lifetime(&format!("{own}.extrapolation"), &scenario.extrapolation)?;
    }
    Ok(())
}

const YEARS: &str = "from 0.01 to 120 years";

fn is_years(years: f64) -> bool {
    (0.01..=120.0).contains(&years)
}

fn is_share(value: f64) -> bool {
    (0.0..=1.0).contains(&value)
}

fn refuse(setting: &str, message: String) -> Result<()> {
    Err(Error::new("setting_out_of_range", message).in_setting(setting))
}

fn all(setting: &str, values: &[f64], allowed: &str, holds: fn(f64) -> bool) -> Result<()> {
    match values.iter().find(|value| !(value.is_finite() && holds(**value))) {
        Some(value) => refuse(setting, format!("`{setting}` cannot be {value}. Give a value that is {allowed}.")),
        None => Ok(()),
    }
}

fn positive(setting: &str, values: &[f64]) -> Result<()> {
    all(setting, values, "above 0", |value| value > 0.0)
}

fn probabilities(setting: &str, values: &[f64]) -> Result<()> {
    all(setting, values, "strictly between 0 and 1", |value| value > 0.0 && value < 1.0)
}

fn increasing(setting: &str, values: &[f64], most: usize) -> Result<()> {
    if values.len() > most {
        return refuse(setting, format!("`{setting}` has {} values. Give at most {most}.", values.len()));
    }
    match values.windows(2).find(|pair| pair[0] >= pair[1]) {
        Some(pair) => refuse(
            setting,
            format!("In `{setting}`, {} comes after {}. List the values in increasing order.", pair[1], pair[0]),
        ),
        None => Ok(()),
    }
}

fn count(setting: &str, value: Option<usize>, range: RangeInclusive<usize>) -> Result<()> {
    match value.filter(|value| !range.contains(value)) {
        Some(value) => {
            let (least, most) = range.into_inner();
            refuse(setting, format!("`{setting}` cannot be {value}. Give a whole number from {least} to {most}."))
        }
        None => Ok(()),
    }
}
