//! Checks of an analysis that need no data.

use serde_json::json;

use super::{
    Analysis, Choice, Distribution, Family, Kind, LifeTableMerge, LinkName, Method, Model, Outcome, Part, Predictor,
    Subgroups,
};
use crate::diagnostics::{Error, Result};

/// An analysis whose settings fit together and are all honoured by its model.
#[derive(Clone, Debug)]
pub struct Checked(Analysis);

impl std::ops::Deref for Checked {
    type Target = Analysis;

    fn deref(&self) -> &Analysis {
        &self.0
    }
}

impl Analysis {
    /// Refuses settings that are out of range, contradict each other, or mean nothing to the model.
    pub fn check(&self) -> Result<Checked> {
        check_outcome(self)?;
        check_design(&self.outcome)?;
        check_competing(self)?;
        check_model(&self.model)?;
        check_population(self)?;
        check_parts(self)?;
        check_inference(self)?;
        check_subgroups(self)?;
        super::ranges::check(self)?;
        Ok(Checked(self.clone()))
    }
}

fn missing(setting: &str, message: impl Into<String>) -> Error {
    Error::new("missing_setting", message).in_setting(setting)
}

fn unsupported(setting: &str, message: impl Into<String>) -> Error {
    Error::new("unsupported_setting", message).in_setting(setting)
}

fn conflict(setting: &str, message: impl Into<String>) -> Error {
    Error::new("conflicting_settings", message).in_setting(setting)
}

fn listed<T: Choice>(choices: &[T]) -> String {
    choices.iter().map(|choice| format!("`{}`", choice.name())).collect::<Vec<_>>().join(", ")
}

/// Refuses a value that the kind does not offer.
fn offered<T: Choice>(setting: &str, value: Option<T>, kind: Kind, choices: &[T]) -> Result<()> {
    match value {
        Some(value) if !choices.contains(&value) => {
            let (value, choices) = (value.name(), listed(choices));
            Err(unsupported(
                setting,
                format!("A `{kind}` model has no `{value}` for `{setting}`. Choose from {choices}."),
            ))
        }
        _ => Ok(()),
    }
}

fn check_outcome(analysis: &Analysis) -> Result<()> {
    let outcome = &analysis.outcome;
    let dated = outcome.origin.is_some() || outcome.exit.is_some();
    if dated && outcome.time.is_some() {
        let message = "Time is given both as a column (`outcome.time`) and by dates (`outcome.origin` and \
                       `outcome.exit`). Remove one or the other.";
        return Err(conflict("outcome.time", message));
    }
    if !dated && outcome.time.is_none() && outcome.event_dates.is_empty() {
        return Err(missing("outcome.time", "Choose the column that holds the follow-up time (`outcome.time`)."));
    }
    if !outcome.event_dates.is_empty() {
        return check_event_dates(outcome);
    }
    for (setting, column) in [("outcome.origin", &outcome.origin), ("outcome.exit", &outcome.exit)] {
        if dated && column.is_none() {
            return Err(missing(setting, format!("Time from dates needs two date columns. Choose `{setting}`.")));
        }
    }
    if outcome.event.is_none() && outcome.time_upper.is_none() {
        let message = "Choose the column that says whether the event occurred (`outcome.event`), or the columns that \
            hold the dates of the events (`outcome.event_dates`).";
        return Err(missing("outcome.event", message));
    }
    if outcome.event.is_some() && outcome.event == outcome.time {
        return Err(conflict("outcome.event", "`outcome.time` and `outcome.event` name the same column. Change one."));
    }
    Ok(())
}

fn check_event_dates(outcome: &Outcome) -> Result<()> {
    let others = [
        ("event", outcome.event.is_some()),
        ("event_value", !outcome.event_value.is_empty()),
        ("time_upper", outcome.time_upper.is_some()),
    ];
    if let Some((field, _)) = others.into_iter().find(|(_, is_set)| *is_set) {
        let message = format!("`outcome.event_dates` takes the place of `outcome.{field}`. Remove one or the other.");
        return Err(conflict("outcome.event_dates", message));
    }
    if outcome.origin.is_none() && outcome.time.is_none() {
        return Err(missing("outcome.origin", "Choose the column of dates at which time starts (`outcome.origin`)."));
    }
    match outcome
        .event_dates
        .iter()
        .find(|name| [&outcome.origin, &outcome.exit, &outcome.time].contains(&&Some(name.to_string())))
    {
        Some(name) => {
            let message = format!(
                "{name} holds the dates of events (`outcome.event_dates`), so it cannot also be the start of \
                 follow-up, or the end of follow-up for patients with no event. Choose another column for one of the \
                 two settings."
            );
            Err(conflict("outcome.event_dates", message).in_column(name))
        }
        None => Ok(()),
    }
}

fn check_competing(analysis: &Analysis) -> Result<()> {
    let outcome = &analysis.outcome;
    let reason = match () {
        _ if outcome.competing().is_empty() => return Ok(()),
        _ if outcome.event.is_none() => "there is no event column (`outcome.event`)",
        _ if analysis.has_background() => {
            "with background rates, every death must count as an event, since the rates allow for other causes"
        }
        _ if analysis.model.allows_negative_time() => "cumulative incidence counts from time 0",
        _ => return Ok(()),
    };
    let message = format!(
        "Competing events (`outcome.competing_value`) cannot be used here: {reason}. Remove one of \
        the two settings."
    );
    let error = conflict("outcome.competing_value", message);
    let values = [&outcome.event_value[..], outcome.competing()].concat();
    let as_events = json!({"outcome": {"event_value": values, "competing_value": null}});
    let without_rates =
        json!({"life_table": null, "outcome": {"background_hazard": null, "background_multiplier": null}});
    Err(match analysis.has_background() && !outcome.event_value.is_empty() {
        true => {
            error.with_fix("Count them as events too", as_events).with_fix("Remove the background rates", without_rates)
        }
        false => error.with_fix("Remove the competing events", json!({"outcome": {"competing_value": null}})),
    })
}

/// Weights, intervals and rounding.
fn check_design(outcome: &Outcome) -> Result<()> {
    let refuse = |field: &str, reason: &str| {
        let setting = format!("outcome.{field}");
        let error = conflict(&setting, format!("`{setting}` cannot be used here: {reason}. Remove it."));
        Err(error.with_fix("Remove it", json!({"outcome": {field: null}})))
    };
    if outcome.analyse_in.is_some() && outcome.unit.is_none() {
        return Err(super::ask_for_unit("Converting the times (`outcome.analyse_in`)"));
    }
    if outcome.weight_type.is_some() && outcome.weight.is_none() {
        return refuse("weight_type", "there is no column of weights (`outcome.weight`)");
    }
    if outcome.time_upper.is_some() && [&outcome.time, &outcome.exit, &outcome.event].contains(&&outcome.time_upper) {
        return refuse("time_upper", "it names the time column or the event column, but it needs a separate column");
    }
    match outcome.time_rounding {
        Some(_) if outcome.time_upper.is_some() => {
            refuse("time_rounding", "each event has its own interval already (`outcome.time_upper`)")
        }
        Some(_) if outcome.time.is_none() => refuse("time_rounding", "times that come from dates are not rounded"),
        Some(_) if outcome.id.is_some() && outcome.entry.is_some() => {
            refuse("time_rounding", "the rows of one person need exact start and end times")
        }
        _ => Ok(()),
    }
}

fn check_model(model: &Model) -> Result<()> {
    let Some(kind) = model.kind else {
        return Err(missing(
            "model.kind",
            format!("Choose a model: set `model.kind` to one of {}.", listed(Kind::ALL)),
        ));
    };
    if let Some((name, scope)) = model.stray_setting() {
        let message = format!("This `{kind}` model cannot use `model.{name}`, which applies to {scope}. Remove it.");
        return Err(
            unsupported(&format!("model.{name}"), message).with_fix("Remove it", json!({"model": {name: null}}))
        );
    }
    offered("model.link", model.link, kind, kind.links())?;
    offered("model.method", model.method, kind, kind.methods())?;
    offered("model.start_from", model.start_from, kind, kind.methods())?;
    if kind == Kind::SplitTime && model.split.is_none() {
        let message = "A split-time model needs the time at which its early piece ends. Set `model.split`.";
        return Err(missing("model.split", message));
    }
    if model.link == Some(LinkName::Gosset) && model.degrees_of_freedom.is_none() {
        let message = "The Gosset link needs its degrees of freedom. Set `model.degrees_of_freedom`.";
        return Err(missing("model.degrees_of_freedom", message));
    }
    if !model.knots.is_empty() && model.inner_knots.is_some() {
        return Err(conflict("model.knots", "Both `model.knots` and `model.inner_knots` are set. Remove one."));
    }
    if model.prior.as_ref().is_some_and(|prior| prior.sd.is_empty()) {
        return Err(missing("model.prior.sd", "A prior needs its standard deviation. Set `model.prior.sd`."));
    }
    Ok(())
}

/// What an analysis can ask for that every parametric model allows, and another may not.
pub(crate) enum ParametricNeed {
    Background,
    DelayedEntry,
}

impl Analysis {
    /// The first such thing that it asks for, and that a kind of model lacks.
    pub(crate) fn need_unmet_by(&self, kind: Kind) -> Option<ParametricNeed> {
        let has_periods = kind.can().start_stop && self.outcome.id.is_some();
        let enters_late = self.outcome.entry.is_some() && !has_periods || self.outcome.enter_on.is_some();
        match kind.family() {
            Family::Parametric => None,
            _ if self.has_background() => Some(ParametricNeed::Background),
            _ => (enters_late && !kind.can().delayed_entry).then_some(ParametricNeed::DelayedEntry),
        }
    }
}

/// Background hazard and delayed entry, which only some models have.
fn check_population(analysis: &Analysis) -> Result<()> {
    let (outcome, kind) = (&analysis.outcome, analysis.model.kind());
    let background = if analysis.life_table.is_some() { "life_table" } else { "outcome.background_hazard" };
    let no_background =
        json!({"life_table": null, "outcome": {"background_hazard": null, "background_multiplier": null}});
    if outcome.background_hazard.is_some() && analysis.life_table.is_some() {
        let message = "Background rates come both from a column (`outcome.background_hazard`) and from a life table. \
                       Keep one.";
        return Err(conflict("outcome.background_hazard", message)
            .with_fix("Use the life table", json!({"outcome": {"background_hazard": null}}))
            .with_fix("Use the column", json!({"life_table": null})));
    }
    if outcome.background_multiplier.is_some() && !analysis.has_background() {
        let message = "`outcome.background_multiplier` has no background hazard to multiply. Add one, or remove it.";
        return Err(conflict("outcome.background_multiplier", message));
    }
    analysis.life_table.as_ref().map(check_merge).transpose()?;
    let reason = match kind.family() {
        Family::Parametric => return Ok(()),
        Family::Nonparametric => return check_estimator_without_model(analysis, background),
        Family::Semiparametric if kind.can().partial_likelihood => {
            "its partial likelihood counts every event, whatever its cause"
        }
        Family::Semiparametric => {
            "its baseline hazard is estimated from risk sets that start at time 0 and count \
            every event"
        }
        Family::Quantile => "its quantiles are those of the event times themselves, for people followed from time 0",
    };
    let (what, setting, removal) = match analysis.need_unmet_by(kind) {
        Some(ParametricNeed::Background) => ("background hazard", background, no_background),
        Some(ParametricNeed::DelayedEntry) => {
            let setting = if outcome.entry.is_some() { "outcome.entry" } else { "outcome.enter_on" };
            ("delayed entry", setting, json!({"outcome": {"entry": null, "enter_on": null}}))
        }
        None => return Ok(()),
    };
    let (instead, name) = if analysis.model.has_cure() {
        (Kind::Mixture, "mixture model")
    } else {
        (Kind::Standard, "model without cure")
    };
    let periods = match kind.can().start_stop && setting == "outcome.entry" {
        true => {
            " If the rows are periods of each patient's follow-up from time 0, choose the column that identifies \
                 the patient (`outcome.id`)."
        }
        false => "",
    };
    let message = format!(
        "A `{kind}` model has no {what} (`{setting}`), because {reason}. Use the {name} with the `spline` latency, \
         which has a smooth proportional-hazards baseline and allows background hazard and delayed entry. \
         Alternatively, remove the {what}.{periods}"
    );
    let mut spline = analysis.clone();
    spline.change_model(|model| {
        *model = Model { kind: Some(instead), distribution: Some(Distribution::Spline), ..Model::default() }
    });
    spline.inference.method = None;
    Err(unsupported(setting, message)
        .with_fix("Use the spline latency", analysis.patch_to(&spline.honoured()))
        .with_fix(format!("Remove the {what}"), removal))
}

fn check_merge(merge: &LifeTableMerge) -> Result<()> {
    merge.country.as_deref().map(super::Country::named).transpose()?;
    if merge.cohort.is_some() && [&merge.age, &merge.birth, &merge.sex, &merge.date].iter().any(|it| it.is_some()) {
        let message = "The life table is matched both by the patients' columns and by a summary (`life_table.cohort`). \
                       Keep one.";
        return Err(conflict("life_table.cohort", message)
            .with_fix("Use the summary", LifeTableMerge::by_summary())
            .with_fix("Use the columns", json!({"life_table": {"cohort": null}})));
    }
    if merge.age.is_some() && merge.birth.is_some() {
        let message = "Ages come both from a column (`life_table.age`) and from dates of birth (`life_table.birth`). \
                       Keep one.";
        return Err(conflict("life_table.birth", message)
            .with_fix("Use the ages", json!({"life_table": {"birth": null}}))
            .with_fix("Use the dates of birth", json!({"life_table": {"age": null, "age_unit": null}})));
    }
    if merge.age_unit.is_some() && merge.age.is_none() {
        let message =
            "`life_table.age_unit` is the unit of a column of ages (`life_table.age`). Choose one, or remove it.";
        return Err(
            conflict("life_table.age_unit", message).with_fix("Remove it", json!({"life_table": {"age_unit": null}}))
        );
    }
    Ok(())
}

fn check_estimator_without_model(analysis: &Analysis, background: &str) -> Result<()> {
    match (analysis.model.kind(), analysis.model.method) {
        (Kind::KaplanMeier, _) if analysis.has_background() => {
            let message = format!(
                "Kaplan–Meier cannot use a background hazard. Use `relative_survival`, or remove \
                    `{background}`."
            );
            Err(unsupported(background, message)
                .with_fix("Estimate relative survival", json!({"model": {"kind": "relative_survival"}})))
        }
        (Kind::RelativeSurvival, _) if !analysis.has_background() => {
            let message =
                "Relative survival needs background rates. Add a life table, or set `outcome.background_hazard`.";
            Err(missing("life_table", message))
        }
        (_, Some(method)) if method != Method::Piecewise && analysis.life_table.is_none() => {
            let message = format!(
                "`{method}` needs each person's background rate throughout follow-up, and a column gives it only at \
                 exit. Add a life table, or set `model.method` to `piecewise`."
            );
            Err(unsupported("model.method", message)
                .with_fix("Use the piecewise excess hazard", json!({"model": {"method": "piecewise"}})))
        }
        _ => Ok(()),
    }
}

fn check_parts(analysis: &Analysis) -> Result<()> {
    let (kind, parts) = (analysis.model.kind(), analysis.model.parts());
    for (&part, predictor) in &analysis.parts {
        if parts.contains(&part) {
            check_predictor(&analysis.model, part, predictor)?;
            continue;
        }
        let advice = match parts.as_slice() {
            [] => "It has no covariates: remove `parts`, and use `rows` or `display.by` for groups.".to_owned(),
            parts => format!("Its submodels are {}. Move the terms to one of them.", listed(parts)),
        };
        return Err(unsupported(
            &format!("parts.{part}"),
            format!("This `{kind}` model has no submodel `{part}`. {advice}"),
        ));
    }
    let used = analysis.covariates();
    match analysis.splines.keys().find(|column| !used.contains(&column.as_str())) {
        Some(column) => {
            let message = format!("`splines` names {column}, which is in no term. Add it to a submodel, or remove it.");
            Err(unsupported("splines", message).in_column(column))
        }
        None => Ok(()),
    }
}

fn check_predictor(model: &Model, part: Part, predictor: &Predictor) -> Result<()> {
    let kind = model.kind();
    let refuse = |field: &str, reason: &str| {
        let setting = format!("parts.{part}.{field}");
        Err(unsupported(&setting, format!("A `{kind}` model cannot use `{setting}`: {reason}. Remove it.")))
    };
    if predictor.intercept == Some(true) && !model.allows_intercept(part) {
        return refuse("intercept", "the baseline replaces the intercept");
    }
    if kind.family() != Family::Parametric && !predictor.start.is_empty() {
        return refuse("start", "only parametric models take starting values");
    }
    if kind.family() != Family::Parametric && !predictor.fixed.is_empty() {
        return refuse("fixed", "only parametric models fix coefficients, but an offset has the same effect");
    }
    predictor.offset_coefficient(model, part).map(drop)
}

fn check_subgroups(analysis: &Analysis) -> Result<()> {
    let Subgroups { term, by } = &analysis.subgroups;
    let Some(term) = term else {
        let message = "Subgroups need the covariate whose effect is to be estimated in them. Set `subgroups.term`.";
        return if by.is_empty() { Ok(()) } else { Err(missing("subgroups.term", message)) };
    };
    let repeated = by.iter().enumerate().find(|(at, name)| *name == term || by[..*at].contains(name));
    match repeated {
        _ if term.contains(':') || !analysis.terms().contains(&term) => {
            let message = format!(
                "`subgroups.term` names {term}, which is not a covariate of the model. Add it, or choose another."
            );
            Err(conflict("subgroups.term", message).in_column(term))
        }
        _ if analysis.splines.contains_key(term) => {
            let message = format!(
                "{term} is a spline, so it has no single effect to show in subgroups. Choose another `subgroups.term`."
            );
            Err(conflict("subgroups.term", message).in_column(term))
        }
        Some((_, name)) => {
            let message =
                format!("{name} is named twice among the subgroups' settings. Remove it from `subgroups.by`.");
            Err(conflict("subgroups.by", message).in_column(name))
        }
        None => Ok(()),
    }
}

fn check_inference(analysis: &Analysis) -> Result<()> {
    let kind = analysis.model.kind();
    offered("inference.method", analysis.inference.method, kind, kind.inference_methods())?;
    if analysis.inference.replicates.is_some() && !analysis.resamples() {
        let message = format!(
            "`inference.replicates` is set, but the method `{}` does not resample. Set `inference.method` to \
             `bootstrap`, or remove it.",
            analysis.inference_method()
        );
        return Err(conflict("inference.replicates", message));
    }
    Ok(())
}
