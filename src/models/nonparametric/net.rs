//! Net and relative survival from a life table: Pohar Perme, Ederer II and Hakulinen.
//!
//! Entries, exits and events keep their exact times. Only each person's background rate and weight are held constant
//! on short cells of time, which keeps the cost in proportion to the number of people.

use libm::exp;

use super::{Steps, kaplan_meier, net_variance, step_at};
use crate::numeric::summary::{add_scaled, sort_by_number};
use crate::{
    analysis::Checked,
    cohort::{Cohort, Expected},
    diagnostics::{Error, Result},
};

/// A change of the risk set: its weight, its weight times the background rate, and any event's weight and variance.
struct Change {
    time: f64,
    at_risk: f64,
    rate: f64,
    event: [f64; 2],
}

/// The changes of the risk set in order. Each member is followed to `exit`, and weighted by their expected survival
/// to the power `power`. Also the time from which a few large weights leave under a tenth of the effective sample.
fn changes(
    cohort: &Cohort,
    expected: &Expected,
    members: &[u32],
    exit: &dyn Fn(usize) -> f64,
    power: f64,
) -> (Vec<Change>, Option<f64>) {
    let last = members.iter().map(|&member| cohort.time[member as usize]).fold(0.0, f64::max);
    let cells = (20_000_000 / members.len()).clamp(40, 400);
    let (width, mut cumulative) = (last / cells as f64, vec![0.0; cells + 1]);
    let ends: Vec<_> = (0..=cells).map(|end| end as f64 * width).collect();
    let mut changes: Vec<_> =
        ends.iter().map(|&time| Change { time, at_risk: 0.0, rate: 0.0, event: [0.0; 2] }).collect();
    // For each cell: the people in it, and the sums of their weights and squared weights.
    let mut moments = vec![[0.0; 3]; cells];
    for member in members.iter().map(|&member| member as usize) {
        let (entry, exit) = (cohort.entry_of(member), exit(member).min(last));
        let (first, final_cell) = (
            ends.partition_point(|end| *end <= entry) - 1,
            (ends.partition_point(|end| *end < exit) - 1).min(cells - 1),
        );
        expected.cumulative_hazard(member, &ends[..final_cell + 2], &mut cumulative);
        let mut before = [0.0; 2];
        for cell in first..=final_cell {
            let weight =
                cohort.weight[member] * exp((-power * 0.5 * (cumulative[cell] + cumulative[cell + 1])).min(200.0));
            let now = [weight, weight * (cumulative[cell + 1] - cumulative[cell]) / width];
            if cell == first && entry > ends[cell] {
                changes.push(Change { time: entry, at_risk: now[0], rate: now[1], event: [0.0; 2] });
            } else {
                (changes[cell].at_risk, changes[cell].rate) =
                    (changes[cell].at_risk + now[0] - before[0], changes[cell].rate + now[1] - before[1]);
            }
            add_scaled(
                &mut moments[cell],
                1.0,
                &[cohort.weight[member], weight, weight * weight / cohort.weight[member]],
            );
            before = now;
        }
        let event = before[0] * f64::from(cohort.event[member]);
        changes.push(Change {
            time: exit,
            at_risk: -before[0],
            rate: -before[1],
            event: [event, event * event / cohort.weight[member]],
        });
    }
    sort_by_number(&mut changes, |change| change.time);
    let dominated = moments.iter().position(|[people, sum, squares]| sum * sum < 0.1 * people * squares);
    (changes, dominated.map(|cell| ends[cell]))
}

/// Calls `visit` at each time with the expected hazard since the time before, and the events' share of the risk set
/// with its variance.
fn sweep(changes: &[Change], mut visit: impl FnMut(f64, f64, [f64; 2])) {
    let (mut at_risk, mut rate, mut before, mut peak) = (0.0, 0.0, 0.0, 0.0_f64);
    for tied in changes.chunk_by(|a, b| a.time == b.time) {
        let sum = |value: fn(&Change) -> f64| tied.iter().map(value).sum::<f64>();
        // What is left of an emptied risk set is rounding.
        if at_risk > 1e-11 * peak {
            let events = [(sum(|it| it.event[0]) / at_risk).min(1.0), sum(|it| it.event[1]) / (at_risk * at_risk)];
            visit(tied[0].time, rate / at_risk * (tied[0].time - before), events);
        }
        (at_risk, rate, before) = (at_risk + sum(|it| it.at_risk), rate + sum(|it| it.rate), tied[0].time);
        peak = peak.max(at_risk);
    }
}

/// Ederer II or, with each person weighted by the inverse of their expected survival, Pohar Perme; and the time
/// from which those weights make it erratic.
pub fn net_survival(
    cohort: &Cohort,
    expected: &Expected,
    members: &[u32],
    weighted: bool,
    robust: bool,
) -> (Steps, Option<f64>) {
    crate::only_in_the_full_worker();
    let (mut steps, mut state) = (Steps::default(), [1.0, 0.0]);
    let (changes, erratic) = changes(cohort, expected, members, &|member| cohort.time[member], -f64::from(weighted));
    sweep(&changes, |time, hazard, [share, variance]| {
        state = [state[0] * (1.0 - share) * exp(hazard), state[1] + variance];
        steps.0.push(time);
        steps.1.push(state);
    });
    if robust {
        net_variance::make_robust(&mut steps, cohort, expected, members, weighted);
    }
    (steps, erratic)
}

/// Kaplan–Meier over the expected survival of a cohort in which those who died go on to the closing date.
pub fn hakulinen(cohort: &Cohort, expected: &Expected, members: &[u32], analysis: &Checked) -> Result<Steps> {
    crate::only_in_the_full_worker();
    let refuse = |code, message: String| Error::new(code, message).in_setting("model.closing_date");
    let needed = || {
        refuse(
            "missing_setting",
            "Hakulinen's estimator needs the study's last day. Set `model.closing_date`.".to_owned(),
        )
    };
    let closing = expected.times_to("model.closing_date", analysis.model.closing_date.as_ref().ok_or_else(needed)?)?;
    if let Some(&member) = members.iter().find(|&&it| cohort.time[it as usize] > closing[it as usize] + expected.day())
    {
        let row = cohort.row[member as usize] as usize + 1;
        return Err(refuse(
            "conflicting_settings",
            format!("Row {row} is followed past `model.closing_date`. Give a later date."),
        )
        .in_row(row));
    }
    let exit = |member: usize| {
        if cohort.event[member] { closing[member].max(cohort.time[member]) } else { cohort.time[member] }
    };
    let observed = kaplan_meier::estimate(cohort, members, analysis.has_robust_curves());
    let mut knots = vec![(0.0, 0.0)];
    sweep(&changes(cohort, expected, members, &exit, 1.0).0, |time, hazard, _| {
        knots.push((time, knots[knots.len() - 1].1 + hazard))
    });
    let mut times: Vec<_> = knots.iter().map(|knot| knot.0).chain(observed.0.iter().copied()).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    let at = |time: &f64| {
        let [survival, variance] = step_at(&observed, *time);
        let after = knots.partition_point(|knot| knot.0 < *time).clamp(1, knots.len() - 1);
        let ((from, low), (to, high)) = (knots[after - 1], knots[after]);
        [survival * exp(low + (high - low) * (time - from) / (to - from)), variance]
    };
    let values = times.iter().map(at).collect();
    Ok((times, values))
}
