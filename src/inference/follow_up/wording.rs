//! The reasons for a verdict, in words.

use super::{
    late_hazard::SMALL_CHANGE,
    longer::Prospect,
    range::{HORIZON_YEARS, Range},
};
use crate::{
    analysis::{Analysis, Outcome, Unit},
    text,
};

pub fn too_few(has_complex_design: bool) -> String {
    let fewer = if has_complex_design { "In effect, fewer" } else { "Fewer" };
    format!("{fewer} than five patients are at risk at any time, which is too few to show a plateau.")
}

pub fn while_rising(range: Range) -> String {
    format!(
        "While relative survival rises, a plateau cannot be recognised. The plausible range of the cure fraction is \
         0% to {}, because the true curve may be lower than the observed curve by any amount.",
        text::whole_percent(range.ends[1])
    )
}

/// From when relative survival rises, for everyone or else for some groups, and the usual causes.
pub fn rise(outcome: &Outcome, everyone: Option<f64>, groups: &[(String, f64)]) -> Option<String> {
    let since =
        |start: f64| if start > 0.0 { format!("after {}", outcome.moment(start)) } else { "from the start".to_owned() };
    let groups: Vec<_> =
        groups.iter().map(|(label, start)| format!("{} for {}", since(*start), text::quoted(label))).collect();
    let when = everyone.map(since).or((!groups.is_empty()).then(|| text::list(&groups)))?;
    Some(format!(
        "Relative survival rises {when}: fewer patients die than the general population's rates predict. This is \
             not cure. The usual causes are deaths that were never recorded (as when patients emigrate), rates for \
             another population or period, a wrong unit of time or age, and patients who are healthier than the \
             general population. Check these before you quote relative survival or a cure fraction."
    ))
}

impl Prospect {
    pub(super) fn in_words(self, outcome: &Outcome) -> String {
        let finding = match self {
            Self::Plateau(longer) => {
                let in_units = || text::significant(longer, 2) + " units of time";
                let longer = outcome.whole_duration(longer).unwrap_or_else(in_units);
                format!("following every censored patient for about {longer} more would show a plateau")
            }
            Self::NoneBy(time) => {
                format!("even follow-up to {} would not show a plateau in a cohort of this size", outcome.moment(time))
            }
            Self::Never => "no length of follow-up would show a plateau, because the model has none".to_owned(),
        };
        format!("If the fitted model were true, {finding}. Another model may give a very different answer.")
    }
}

/// The late hazard in words.
pub fn late_hazard_in_words(analysis: &Analysis, followed_to: f64, loss: f64, more_events: f64) -> String {
    let events = events_in_words(analysis);
    let consequence = match more_events {
        _ if more_events <= loss || loss >= SMALL_CHANGE => String::new(),
        f64::INFINITY => format!(", and there have been no {events} so far to compare that with"),
        _ => format!(", which would add {} to the {events} so far", text::rough_percent(more_events)),
    };
    format!(
        "At least five patients are at risk up to {}. If follow-up were doubled and the late rate of {events} stayed the \
         same, {} of the survivors would have the event{consequence}. A plateau requires under {}.",
        analysis.outcome.moment(followed_to),
        text::rough_percent(loss),
        text::whole_percent(SMALL_CHANGE),
    )
}

/// The range with what it assumes.
pub fn range_in_words(analysis: &Analysis, range: Range, followed_from: Option<f64>) -> String {
    let [lower, upper] = range.ends.map(text::whole_percent);
    let allowed = format!("The plausible range of the cure fraction is {lower} to {upper}");
    if let Some(hazard) = range.steady_hazard {
        return format!("{allowed}, because {} and may continue to do so.", steady_in_words(analysis, hazard));
    }
    if !range.rules_out_none() {
        return format!("{allowed}, because a distribution with no cure fits the data too.");
    }
    let start = followed_from.map(|start| {
        let start = analysis.outcome.moment(start);
        format!(" It also assumes that the hazard before {start}, when too few were at risk, was at most twice the hazard just after.")
    });
    let horizon = range.horizon.map(|_| format!(" An event after {HORIZON_YEARS} years does not count."));
    format!(
        "{allowed}. Its lower limit assumes that events keep becoming rarer, with no second wave.{}{}",
        start.unwrap_or_default(),
        horizon.unwrap_or_default()
    )
}

/// "events still occur at a steady rate of about 3% a year".
pub fn steady_in_words(analysis: &Analysis, hazard: f64) -> String {
    let yearly = analysis.outcome.time_unit().map(|unit| -libm::expm1(-hazard * Unit::Years.days() / unit.days()));
    let rate = yearly.map(|share| format!(" of about {}% a year", text::significant(100.0 * share, 2)));
    format!("{} still occur at a steady rate{}", events_in_words(analysis), rate.unwrap_or_default())
}

pub fn events_in_words(analysis: &Analysis) -> &'static str {
    if analysis.has_background() { "excess deaths" } else { "events" }
}

/// " This leaves out 12 rows with what may be a placeholder."
pub fn without_placeholders(rows: usize) -> Option<String> {
    (rows > 0).then(|| format!(" This leaves out {} with what may be a placeholder.", text::counted(rows, "row")))
}
