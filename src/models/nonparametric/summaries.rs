//! Quantiles, restricted means and conditional survival of an observed curve.
//!
//! A summary has a slope c in each step's change of ln S, and the variance Σ c²·var(change). For the restricted mean, c is
//! the area from the step on, which for Kaplan–Meier gives Σ c²·d/(n(n − d)).

use super::{Observed, Point};
use crate::numeric::{calculus::gauss_legendre, summary::at_least_zero};

/// A curve this near to a height lies at it.
const LEVEL: f64 = 1e-9;

/// Enough halvings to find a crossing between two times, to rounding.
const HALVINGS: usize = 50;

/// Beside its own times, a curve is read at this many even ones, since it may change between them.
const READINGS: u32 = 1000;

pub struct Summary {
    pub estimate: f64,
    /// c, for each step.
    pub slopes: Vec<f64>,
}

impl Observed {
    /// The time by which a share has had the event, and its two limits: where the curve and its pointwise limits fall that
    /// far (Brookmeyer and Crowley 1982).
    pub(crate) fn quantile(&self, share: f64) -> [Option<f64>; 3] {
        let lower = |point: Point| point.interval.map(|[lower, _]| lower).or((point.estimate == 0.0).then_some(0.0));
        let upper = |point: Point| point.interval.map(|[_, upper]| upper);
        [|point: Point| Some(point.estimate), lower, upper].map(|curve| self.falls_to(1.0 - share, curve))
    }

    /// The first time at which a curve has fallen to a height. If it lies flat there, it is the middle of that stretch.
    fn falls_to(&self, height: f64, curve: fn(Point) -> Option<f64>) -> Option<f64> {
        let is_under = |time: f64, height: f64| self.at(time).and_then(curve).is_some_and(|value| value <= height);
        let first_under = |height: f64| {
            let step = self.times.iter().position(|&time| is_under(time, height))?;
            let (mut before, mut after) = (self.times[step.saturating_sub(1)], self.times[step]);
            for _ in (0..HALVINGS).filter(|_| !self.stepped) {
                let middle = (before + after) / 2.0;
                if is_under(middle, height) { after = middle } else { before = middle }
            }
            Some(after)
        };
        let reached = first_under(height + LEVEL).filter(|time| self.erratic_from.is_none_or(|from| *time < from))?;
        Some(f64::midpoint(reached, first_under(height - LEVEL).unwrap_or(self.last_time)))
    }

    /// The share of a step's change that has come by a time.
    fn passed(&self, step: usize, time: f64) -> f64 {
        match step.checked_sub(1).map(|before| self.times[before]) {
            _ if time >= self.times[step] => 1.0,
            Some(from) if !self.stepped && time > from => (time - from) / (self.times[step] - from),
            _ => 0.0,
        }
    }

    /// S(time)/S(given), or S(time) alone.
    pub(crate) fn survival(&self, given: Option<f64>, time: f64) -> Option<Summary> {
        let start = given.map_or(Some(1.0), |given| Some(self.at(given)?.estimate)).filter(|start| *start > 0.0)?;
        let estimate = self.at(time)?.estimate / start;
        let slope = |step| estimate * (self.passed(step, time) - given.map_or(0.0, |given| self.passed(step, given)));
        Some(Summary { estimate, slopes: (0..self.times.len()).map(slope).collect() })
    }

    /// S(to)/S(from), with its limits on the log scale if the steps are independent.
    fn conditional(&self, from: f64, to: f64) -> Option<Point> {
        let (start, end) = (self.at(from).filter(|start| start.estimate > 0.0)?, self.at(to)?);
        let of_log = |point: Point| Some((point.se? / point.estimate).powi(2));
        let se = of_log(end).zip(of_log(start)).map(|(end, start)| at_least_zero(end - start).sqrt());
        let (estimate, se) = (end.estimate / start.estimate, se.filter(|_| self.has_independent_steps));
        let interval = se.map(|se| [-se, se].map(|by| estimate * libm::exp(self.z * by)));
        Some(Point { estimate, se: se.map(|se| estimate * se), interval })
    }

    /// The time at which S(t + ahead)/S(t) first rises to a level, and those at which its pointwise limits do. The curve is
    /// read up to `end`, and from the last time when it is clearly under the level. One that is never under it is there
    /// from 0.
    pub(crate) fn time_to_conditional(&self, level: f64, ahead: f64, end: f64) -> [Option<f64>; 3] {
        let last = end.min(self.erratic_from.unwrap_or(self.last_time)) - ahead;
        let changes = self.times.iter().flat_map(|time| [*time, time - ahead]);
        let evenly = (0..=READINGS).map(|step| last * f64::from(step) / f64::from(READINGS));
        let mut times: Vec<_> = changes.chain(evenly).filter(|time| (0.0..=last).contains(time)).collect();
        times.sort_unstable_by(f64::total_cmp);
        // Adding `ahead` back can fall just short of the step that it was taken from.
        let ratio = |time: f64| self.conditional(time, ((time + ahead) * (1.0 + f64::EPSILON)).min(self.last_time));
        let points: Vec<_> = times.into_iter().map_while(|time| Some((time, ratio(time)?))).collect();
        let lower = |point: Point| point.interval.map(|[lower, _]| lower);
        let upper = |point: Point| point.interval.map(|[_, upper]| upper);
        let Some(&(_, first)) = points.first() else { return [None; 3] };
        let rises = |curve: fn(Point) -> Option<f64>, from: usize| {
            points[from..].iter().find(|(_, point)| curve(*point) >= Some(level)).map(|(time, _)| *time)
        };
        let clearly_under = points.iter().rposition(|(_, point)| upper(*point).is_some_and(|upper| upper < level));
        match clearly_under.or(points.iter().position(|(_, point)| point.estimate < level)) {
            None => [Some(0.0), upper(first).map(|_| 0.0), rises(lower, 0)],
            Some(under) => [rises(|point| Some(point.estimate), under), rises(upper, under), rises(lower, under)],
        }
    }

    /// The area under the curve from 0 to a time. It is not known past follow-up, unless the curve has reached 0.
    pub(crate) fn restricted_mean(&self, time: f64) -> Option<Summary> {
        self.at(time)?;
        let (mut area, mut slopes) = (0.0, vec![0.0; self.times.len()]);
        for step in (0..self.times.partition_point(|own| *own <= time)).rev() {
            let from = self.times[step];
            let width = self.times.get(step + 1).map_or(time, |next| next.min(time)) - from;
            if self.stepped || step + 1 == self.times.len() {
                area += width * self.steps[step].survival;
            } else {
                for (node, weight) in gauss_legendre(from, width) {
                    let piece = weight * self.at(node)?.estimate;
                    area += piece;
                    slopes[step + 1] += piece * self.passed(step + 1, node);
                }
            }
            slopes[step] += area;
        }
        Some(Summary { estimate: area + self.times.first().map_or(time, |first| first.min(time)), slopes })
    }

    /// A summary's variance, if the steps are independent.
    pub(crate) fn variance(&self, summary: &Summary) -> Option<f64> {
        let (mut total, mut before) = (0.0, 0.0);
        for (slope, step) in summary.slopes.iter().zip(&self.steps) {
            if *slope != 0.0 {
                total += slope * slope * (step.variance - before);
            }
            before = step.variance;
        }
        Some(total).filter(|total| self.has_independent_steps && total.is_finite() && *total >= 0.0)
    }
}
