//! Gray's (1988) test that groups have the same cumulative incidence of one cause, summed over any strata.
//!
//! A group with Y at risk, the survival S from either cause and the cumulative incidence F stands for h = Y/S(t−) people
//! at the start. Its risk set for the subdistribution hazard is h·(1 − F(t−)). The score is its events, less its share of
//! those risk sets times all the events d.
//!
//! For the variance, let F₀ be the common incidence, with dF₀ = d/Σh, and z a group's indicator. Put a = h·(z − h/Σh),
//! and c(t) for the sum of a·dF₀/(1 − F₀) after t. An event in that group then moves the score by
//! (a + c·(1 − (1 − F₀)/S))/h, and a competing one by −c·(1 − F₀)/(S·h). The variance sums their squares over the events
//! expected, h·dF₀, and the competing ones seen. With probability weights or clusters, it is that of the units' sums.

use nalgebra::DMatrix;

use super::{
    Cause,
    changes::{self, Change, sweep},
    net_test::centre,
};
use crate::{
    cohort::Cohort,
    numeric::{matrix, score_test::Test, summary::add_scaled},
};

/// Survival under this is rounding.
const NO_ONE: f64 = 1e-12;

/// One group at the time of an event.
#[derive(Clone, Copy, Default)]
struct Own {
    at_risk: f64,
    events: f64,
    competing: f64,
    /// S and F, just before.
    free: f64,
    incidence: f64,
}

impl Own {
    /// h.
    fn at_start(self) -> f64 {
        if self.free > NO_ONE { self.at_risk / self.free } else { 0.0 }
    }

    /// S(t).
    fn free_after(self) -> f64 {
        if self.at_risk > 0.0 { self.free * (1.0 - (self.events + self.competing) / self.at_risk) } else { self.free }
    }
}

/// A time at which there is an event of either kind.
struct Step<'a> {
    time: f64,
    groups: &'a [Own],
    /// Each group's h.
    at_start: &'a [f64],
    /// d, dF₀, and 1 − F₀ just before.
    events: f64,
    rise: f64,
    left: f64,
}

impl Step<'_> {
    /// Writes a group's a.
    fn slope(&self, group: usize, out: &mut [f64]) {
        centre(group, self.at_start, out);
        out.iter_mut().for_each(|value| *value *= self.at_start[group]);
    }

    /// dF₀/(1 − F₀).
    fn hazard(&self) -> f64 {
        if self.left > NO_ONE { self.rise / self.left } else { 0.0 }
    }
}

fn steps(sets: &[Vec<Change>], cause: Cause, mut visit: impl FnMut(&Step)) {
    let (mut groups, mut left) = (vec![Own { free: 1.0, ..Own::default() }; sets.len()], 1.0);
    let mut at_start = vec![0.0; sets.len()];
    sweep(sets, |time, counts| {
        for ((own, at_start), counts) in groups.iter_mut().zip(&mut at_start).zip(counts) {
            (own.at_risk, own.events, own.competing) = match cause {
                Cause::Disease => (counts.at_risk, counts.events, counts.competing),
                Cause::Other => (counts.at_risk, counts.competing, counts.events),
            };
            *at_start = own.at_start();
            if *at_start == 0.0 {
                (own.at_risk, own.events, own.competing) = (0.0, 0.0, 0.0);
            }
        }
        if groups.iter().all(|own| own.events + own.competing == 0.0) {
            return;
        }
        let events: f64 = groups.iter().map(|own| own.events).sum();
        let rise = events / at_start.iter().sum::<f64>();
        visit(&Step { time, groups: &groups, at_start: &at_start, events, rise, left });
        left -= rise;
        for own in groups.iter_mut().filter(|own| own.at_risk > 0.0) {
            own.incidence += own.events / own.at_start();
            own.free = own.free_after();
        }
    });
}

/// Calls `visit` at each step with each group that is at risk, and what an event and a competing one in it do to the score.
fn effects(sets: &[Vec<Change>], cause: Cause, mut visit: impl FnMut(&Step, usize, [&[f64]; 2])) {
    let width = sets.len() - 1;
    let (mut slope, mut of_event, mut of_competing) = (vec![0.0; width], vec![0.0; width], vec![0.0; width]);
    let mut to_come = vec![vec![0.0; width]; sets.len()];
    steps(sets, cause, |step| {
        for (group, to_come) in to_come.iter_mut().enumerate() {
            step.slope(group, &mut slope);
            add_scaled(to_come, step.hazard(), &slope);
        }
    });
    steps(sets, cause, |step| {
        for (group, own) in step.groups.iter().enumerate().filter(|(_, own)| own.at_risk > 0.0) {
            step.slope(group, &mut slope);
            add_scaled(&mut to_come[group], -step.hazard(), &slope);
            let ratio = if own.free_after() > NO_ONE { (step.left - step.rise) / own.free_after() } else { 0.0 };
            for (at, to_come) in to_come[group].iter().enumerate() {
                of_event[at] = (slope[at] + to_come * (1.0 - ratio)) / own.at_start();
                of_competing[at] = -to_come * ratio / own.at_start();
            }
            visit(step, group, [&of_event, &of_competing]);
        }
    });
}

/// Gray's factor for d tied events among n people, (n − d)/(n − 1). Late in a small group, n is an estimate that can be
/// less than d. The factor is then negative, and is used as it is: cutting it off at 0 would bias the variance upwards.
fn for_ties(events: f64, people: f64) -> f64 {
    if events > 1.0 && people > 1.0 { (people - events) / (people - 1.0) } else { 1.0 }
}

/// Each stratum holds the members of each group.
pub fn gray(cohort: &Cohort, strata: &[Vec<Vec<u32>>], cause: Cause) -> Option<Test> {
    let width = strata.first()?.len() - 1;
    let (mut score, mut variance, mut size) = (vec![0.0; width], DMatrix::zeros(width, width), 0.0);
    let mut residuals = cohort.has_complex_design().then(|| vec![0.0; cohort.time.len() * width]);
    for groups in strata {
        let sets: Vec<_> = groups.iter().map(|members| changes::plain(cohort, members)).collect();
        steps(&sets, cause, |step| {
            let risk_set = |own: &Own| own.at_start() * (1.0 - own.incidence);
            let everyone: f64 = step.groups.iter().map(risk_set).sum();
            for (score, own) in score.iter_mut().zip(&step.groups[1..]) {
                *score += own.events - step.events * risk_set(own) / everyone;
            }
            size += step.events;
        });
        match &mut residuals {
            Some(residuals) => add_residuals(cohort, groups, &sets, cause, residuals),
            None => effects(&sets, cause, |step, group, [of_event, of_competing]| {
                let (own, everyone) = (step.groups[group], step.at_start.iter().sum::<f64>());
                let expected = own.at_start() * step.rise * for_ties(step.events, everyone * own.free);
                let seen = own.competing * for_ties(own.competing, own.at_risk);
                for (count, effect) in [(expected, of_event), (seen, of_competing)].into_iter().filter(|it| it.0 != 0.0)
                {
                    matrix::add_square(&mut variance, count, effect);
                }
            }),
        }
    }
    Test::of_scores(score, residuals.map_or(variance, |residuals| cohort.covariance_of_totals(&residuals)), size)
}

/// Adds each member's effect on the score: that of their own event, less what was due from them while at risk.
fn add_residuals(cohort: &Cohort, groups: &[Vec<u32>], sets: &[Vec<Change>], cause: Cause, residuals: &mut [f64]) {
    let width = groups.len() - 1;
    // Each group's entries and exits, the latest first, with the sign of what is due by then.
    let moments = |members: &Vec<u32>| {
        let both = |member: usize| [(cohort.entry_of(member), member, 1.0), (cohort.time[member], member, -1.0)];
        let mut moments: Vec<(f64, usize, f64)> = members.iter().flat_map(|&member| both(member as usize)).collect();
        crate::numeric::summary::sort_by_number(&mut moments, |(time, ..)| -time);
        moments
    };
    let (mut waiting, mut due): (Vec<_>, _) =
        (groups.iter().map(moments).collect(), vec![vec![0.0; width]; groups.len()]);
    let mut add = |member: usize, sign: f64, values: &[f64]| {
        add_scaled(&mut residuals[member * width..][..width], sign * cohort.weight[member], values);
    };
    effects(sets, cause, |step, group, [of_event, of_competing]| {
        let (own, waiting, due) = (step.groups[group], &mut waiting[group], &mut due[group]);
        while let Some((_, member, sign)) = waiting.pop_if(|(time, ..)| *time < step.time) {
            add(member, sign, due);
        }
        add_scaled(due, own.at_start() * step.rise / own.at_risk, of_event);
        add_scaled(due, own.competing / own.at_risk, of_competing);
        for &(_, member, _) in waiting.iter().rev().take_while(|(time, ..)| *time == step.time).filter(|it| it.2 < 0.0)
        {
            let (is_event, is_competing) = (cohort.event[member], cohort.is_competing(member));
            let is_tested = if cause == Cause::Disease { is_event } else { is_competing };
            add(member, f64::from(is_event || is_competing), if is_tested { of_event } else { of_competing });
        }
    });
    for (waiting, due) in waiting.into_iter().zip(&due) {
        for (_, member, sign) in waiting {
            add(member, sign, due);
        }
    }
}
