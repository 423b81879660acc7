//! Patients whose Kaplan–Meier curve is the traced one (Guyot et al. 2012), found span by span.

use std::collections::BTreeMap;

use libm::{floor, log, log10, pow, round};

use super::{
    at_risk::{Count, between, refuse},
    curve::DigitisedCurve,
    span::{End, Exit, Span, Way, events_in},
};
use crate::{
    diagnostics::{Error, Result, Warning},
    text,
};

/// Tracing may be out by this much in survival, and by this share of follow-up in time.
const SLACK_IN_SURVIVAL: f64 = 0.02;
const SLACK_IN_TIME: f64 = 0.01;

/// A curve may be drawn on, level, to this many times its length, to reach the last number at risk.
const MOST_STRETCH: f64 = 1.5;

/// A curve ends this share of a span before the time at which no one is at risk.
const JUST_BEFORE: f64 = 0.001;

/// The events may be this share more or fewer than the curve allows, since it is not traced exactly.
const SLACK_IN_EVENTS: f64 = 0.03;

/// The events that are moved to meet a total go in at most this many portions.
const PORTIONS: usize = 12;

/// Without numbers at risk, censoring is expected late, as in a trial that recruits for some years and then closes. It
/// could come as early as the second tilt has it, as in a registry.
const TRIAL_TILT: f64 = 1.5;
const EARLY_TILT: f64 = -1.5;

/// Survival under this is too rough to tell how fast it falls.
const FEW_ALIVE: f64 = 0.01;

/// Without numbers at risk, the standard error is told at this share of follow-up.
const LATE: f64 = 0.8;

/// A span, and the exits that were chosen in it.
struct Filled<'a> {
    span: Span<'a>,
    exits: Vec<Exit>,
}

/// Makes the curve end where the numbers at risk allow.
pub fn fit_ends(curve: &mut DigitisedCurve, counts: &[Count]) -> Result<()> {
    let (end, last) = (curve.end(), counts[counts.len() - 1]);
    let followed = counts.iter().rfind(|count| count.at_risk > 0).unwrap_or(&counts[0]);
    if followed.time > end {
        let before = counts.iter().rfind(|count| count.time <= end).unwrap_or(&counts[0]);
        if followed.time > MOST_STRETCH * end || curve.at(end) < SLACK_IN_SURVIVAL / 4.0 {
            return refuse(format!(
                "{}, the curve ends at {}, but {} still at risk after that. Check that the curve and the numbers at \
                 risk use the same unit of time, and trace the curve to its end.",
                between(before.time, followed.time),
                text::number(end),
                if followed.at_risk == 1 { "1 is".to_owned() } else { format!("{} are", followed.at_risk) }
            ));
        }
        let [from, to] = [end, followed.time].map(text::number);
        curve.changes.push(format!(
            "the curve was extended horizontally from {from} to the last number at risk at \
            {to}"
        ));
        curve.knots.push([followed.time, curve.at(end)]);
    }
    if last.at_risk == 0 && end >= last.time {
        if curve.at(last.time + SLACK_IN_TIME * end) - curve.at(end) > SLACK_IN_SURVIVAL {
            return refuse(format!(
                "{}, the curve continues to fall, although no one is at risk. Check that the curve and the numbers at \
                 risk use the same unit of time, and remove any points past the end of the curve.",
                between(last.time, end)
            ));
        }
        curve.changes.push(format!("the curve was cut at {}, where no one is at risk", text::number(last.time)));
        let cut = last.time - JUST_BEFORE * (last.time - followed.time);
        let survival = curve.at(cut);
        curve.knots.retain(|[time, _]| *time < cut);
        curve.knots.push([cut, survival]);
    }
    Ok(())
}

/// Fills each span in turn, with the events that are given for it or else those that suit the curve.
fn fill<'a>(curve: &'a DigitisedCurve, counts: &[Count], events: Option<&[usize]>) -> Vec<Filled<'a>> {
    let (mut filled, mut survival) = (Vec::<Filled>::new(), 1.0);
    for (index, count) in counts.iter().enumerate().filter(|(_, count)| count.at_risk > 0) {
        let next = counts.get(index + 1).filter(|next| next.at_risk > 0);
        let from = count.time;
        let to = next.map_or(curve.end(), |next| next.time);
        let end = match (next, filled.last()) {
            (Some(next), _) => End::Counted(count.at_risk - next.at_risk),
            // The table goes on to 0, so the figure was not cut short.
            (None, _) if index + 1 < counts.len() => End::Open(count.at_risk as f64),
            (None, Some(Filled { span, exits })) => {
                let rate = (exits.len() - events_in(exits)) as f64 / (span.to - span.from);
                End::Open(rate * (to - from))
            }
            (None, None) => End::Open(count.at_risk as f64),
        };
        // Times of censoring that are spread evenly are seen only in those who are still alive.
        let evenly = log(curve.at(to).max(FEW_ALIVE) / curve.at(from).max(FEW_ALIVE)).max(EARLY_TILT);
        let tilt = if counts.len() == 1 { TRIAL_TILT } else { evenly };
        let span = Span { curve, from, to, at_risk: count.at_risk, survival, end, tilt };
        let exits = span.best(events.map(|events| events[index])).exits;
        survival = exits.last().map_or(survival, |exit| exit.survival);
        filled.push(Filled { span, exits });
    }
    filled
}

/// Refuses a span in which the curve falls further than it would if all who leave had the event.
fn check_fall(Filled { span, exits }: &Filled) -> Result<()> {
    let End::Counted(leaving) = span.end else { return Ok(()) };
    let curve = span.curve;
    let reached = exits.last().map_or(span.survival, |exit| exit.survival);
    let step = reached / (span.at_risk - leaving) as f64;
    if reached - curve.at(span.to - SLACK_IN_TIME * curve.end()) <= SLACK_IN_SURVIVAL + step / 2.0 {
        return Ok(());
    }
    let [high, low] = [span.from, span.to].map(|time| curve.at(time));
    refuse(format!(
        "{}, the curve falls from {} to {}, which requires about {} events. But the number at risk falls by only \
         {leaving}, from {} to {}. Check that those numbers are correct and belong to this arm. Also check the unit of \
         time.",
        between(span.from, span.to),
        text::whole_percent(high),
        text::whole_percent(low),
        text::decimals(span.at_risk as f64 * (1.0 - low / high.max(f64::MIN_POSITIVE)), 0),
        span.at_risk,
        span.at_risk - leaving
    ))
}

/// Refuses a total of events that no censoring gives.
fn check_total(filled: &[Filled], total: usize) -> Result<()> {
    let (mut fewest, mut most, mut leaving) = (0, 0, 0);
    for Filled { span, exits } in filled {
        let [low, high] = span.possible_events();
        fewest += low.min(events_in(exits));
        most += high.max(events_in(exits));
        leaving += span.leaving();
    }
    let slack = 1 + (SLACK_IN_EVENTS * total as f64) as usize;
    if fewest <= total.saturating_add(slack) && total <= leaving.min(most + slack) {
        return Ok(());
    }
    let message = format!(
        "A total of {} is not consistent with this curve, which has from {} to {} events between time 0 and {}. \
         Correct the total, or leave it out if it counts events past the end of the figure.",
        text::counted(total, "event"),
        text::count(fewest),
        text::count(most),
        text::number(filled[0].span.curve.end())
    );
    Err(Error::new("invalid_events", message))
}

/// Each span's events, moved to add up to a total. They go a few at a time to the span that is least the worse for it.
fn share_out(filled: &[Filled], total: usize) -> Vec<usize> {
    if filled.len() == 1 {
        return vec![total];
    }
    let mut events: Vec<_> = filled.iter().map(|it| events_in(&it.exits)).collect();
    let portion = total.abs_diff(events.iter().sum()).div_ceil(PORTIONS);
    let mut costs = BTreeMap::new();
    let mut cost = |at: usize, events: usize| {
        *costs.entry((at, events)).or_insert_with(|| filled[at].span.best(Some(events)).cost)
    };
    loop {
        let found: usize = events.iter().sum();
        let step = portion.min(total.abs_diff(found));
        let moved = |at: usize| {
            let from = events[at];
            let to = if total > found { filled[at].span.leaving().min(from + step) } else { from.saturating_sub(step) };
            (to != from).then(|| (at, to, (cost(at, to) - cost(at, from)) / to.abs_diff(from) as f64))
        };
        match (0..events.len()).filter_map(moved).min_by(|(.., a), (.., b)| a.total_cmp(b)) {
            Some((at, to, _)) => events[at] = to,
            None => return events,
        }
    }
}

/// Everyone's exit, in order. Times have about six digits, and none is rounded out of its span.
fn all_exits(filled: &[Filled]) -> Vec<Exit> {
    let mut all = Vec::new();
    let narrowest =
        filled.iter().map(|it| it.span.to - it.span.from).filter(|width| *width > 0.0).fold(f64::MAX, f64::min);
    let scale = pow(10.0, 4.0 - floor(log10(narrowest.max(1e-6 * filled[0].span.curve.end()))));
    for Filled { span, exits } in filled {
        let is_open = matches!(span.end, End::Open(_));
        let first = floor(span.from * scale) + 1.0;
        let last = (round(span.to * scale) - f64::from(!is_open)).max(first);
        let rounded = |exit: Exit| Exit { time: round(exit.time * scale).clamp(first, last) / scale, ..exit };
        let survival = exits.last().map_or(span.survival, |exit| exit.survival);
        let left = if is_open { span.at_risk - exits.len() } else { 0 };
        let at_the_end = std::iter::repeat_n(Exit { time: span.to, event: false, survival }, left);
        all.extend(exits.iter().copied().chain(at_the_end).map(rounded));
    }
    all
}

/// Greenwood's standard error at a time, for the exits of some patients.
fn standard_error(exits: &[Exit], patients: usize, time: f64) -> f64 {
    let (mut survival, mut variance) = (1.0, 0.0);
    for (exit, at_risk) in exits.iter().zip((2..=patients).rev()).filter(|(exit, _)| exit.event && exit.time <= time) {
        (survival, variance) = (exit.survival, variance + 1.0 / (at_risk as f64 * (at_risk - 1) as f64));
    }
    survival * f64::sqrt(variance)
}

/// Says how far the events and the standard error move between no censoring before the end, and censoring that starts early.
fn doubt(Filled { span, exits }: &Filled, has_total: bool) -> Warning {
    let time = LATE * span.to;
    let with = |censored| span.exits(Way { censored, tilt: EARLY_TILT, events: None });
    let [least, most] = [0, span.censored(EARLY_TILT)].map(with);
    let [low, own, high] = [&least, exits, &most].map(|exits| 100.0 * standard_error(exits, span.at_risk, time));
    let events = match has_total {
        true => "The total number of events shows how many patients were censored early, but not when.".to_owned(),
        false => format!(
            "The curve could have from {} to {} events, and {} were assumed.",
            events_in(&most).min(events_in(exits)),
            events_in(&least).max(events_in(exits)),
            events_in(exits)
        ),
    };
    let message = format!(
        "Without numbers at risk, the censoring is a guess. {events} The standard error of survival at time {} is {} \
         percentage points here, and could be from {} to {}. The same uncertainty applies to every confidence interval \
         and to the verdict on follow-up.",
        text::brief(time),
        text::decimals(own, 1),
        text::decimals(low.min(own), 1),
        text::decimals(high.max(own), 1)
    );
    Warning::new("no_numbers_at_risk", message)
}

/// The patients of a curve, which meet every number at risk and any total of events; and a warning if there is only
/// their own number to go by.
pub fn find(curve: &DigitisedCurve, counts: &[Count], total: Option<usize>) -> Result<(Vec<Exit>, Option<Warning>)> {
    let mut filled = fill(curve, counts, None);
    filled.iter().try_for_each(check_fall)?;
    if let Some(total) = total {
        check_total(&filled, total)?;
        filled = fill(curve, counts, Some(&share_out(&filled, total)));
    }
    Ok((all_exits(&filled), (counts.len() == 1).then(|| doubt(&filled[0], total.is_some()))))
}
