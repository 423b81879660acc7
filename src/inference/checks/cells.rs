//! Observed and fitted events of a parametric model, in cells of time for everyone and for each covariate's groups.
//!
//! Let the excess hazard in a cell be multiplied by exp(θ). At θ = 0 a member's score is their observed events there
//! less the hazard that they met there. With background rates, an event counts by the chance that it was one of the
//! disease. For an event in an interval, with x the hazard in the cell's part of it and D the whole hazard over it, the
//! score gains x/(exp(D) − 1), and the event counts by x/D.

use libm::{cos, expm1};
use nalgebra::DMatrix;

use super::outcomes::{LEAST_HAZARD, cumulative_hazards, excess_share, profile_of};
use crate::{
    cohort::{Cohort, Covariate, Units},
    models::Fitted,
    numeric::{
        matrix,
        score_test::{Empirical, Scores},
        summary::{add_scaled, at_least_zero, weighted_quantiles},
    },
    text,
};

/// The most cells of time. They narrow towards both ends, where a shape is likeliest to be wrong.
const MOST_TIMES: usize = 6;

/// With e events there are √(e/8) cells of time, which leaves about 20 events in the smallest.
const EVENTS_FOR_EACH: f64 = 8.0;

/// A number with more values than this is cut into thirds.
const MOST_VALUES: usize = 4;

/// The most groups of all covariates together. Later covariates are not tested.
const MOST_GROUPS: usize = 60;

/// A cell that expects fewer events than this is not tested, since its count is far from normal.
const FEWEST_EXPECTED: f64 = 5.0;

/// The step of the derivatives in the coefficients, in standard errors.
const STEP: f64 = 1e-4;

/// One way to part the cohort.
pub struct Grouping {
    /// None for everyone together.
    pub covariate: Option<String>,
    pub groups: Vec<String>,
    /// The place of its first cell. Each group has one for each time, in turn.
    pub first: usize,
    /// Each pattern's group.
    of_pattern: Vec<u32>,
}

pub struct Cells {
    /// Where each cell of time ends, but the last.
    pub cuts: Vec<f64>,
    /// Everyone, and then by each covariate.
    pub groupings: Vec<Grouping>,
    pub observed: Vec<f64>,
    pub expected: Vec<f64>,
    /// What those counts were multiplied by, so that probability weights leave the number of events as it is.
    scale: f64,
    pub(super) scores: Scores,
}

/// One member's part in each cell of time, before their weight.
#[derive(Default)]
struct Share {
    observed: [f64; MOST_TIMES],
    score: [f64; MOST_TIMES],
    /// For an event, the v such that vv' is its information on θ.
    spread: [f64; MOST_TIMES],
}

fn cuts(cohort: &Cohort) -> Vec<f64> {
    let events = (0..cohort.time.len()).filter(|&member| cohort.event[member]);
    let people: f64 = events.clone().map(|member| cohort.people_of(member)).sum();
    let count = ((people / EVENTS_FOR_EACH).sqrt() as usize).clamp(2, MOST_TIMES);
    let share = |cut: usize| 0.5 - 0.5 * cos(std::f64::consts::PI * cut as f64 / count as f64);
    let ends = events
        .map(|member| (cohort.interval_of(member), cohort.weight[member]))
        .map(|([_, upper], weight)| (upper, weight))
        .collect();
    let mut cuts = weighted_quantiles(ends, &(1..count).map(share).collect::<Vec<_>>());
    cuts.dedup();
    cuts
}

/// The names of a covariate's groups, and each pattern's group.
fn groups_of(cohort: &Cohort, &Covariate { name, values, levels, .. }: &Covariate) -> (Vec<String>, Vec<u32>) {
    if let Some(levels) = levels {
        let names = levels.iter().map(|level| format!("{name} {level}")).collect();
        return (names, values.iter().map(|level| *level as u32).collect());
    }
    let mut ends = values.to_vec();
    ends.sort_unstable_by(f64::total_cmp);
    ends.dedup();
    let mut names: Vec<_> = ends.iter().take(MOST_VALUES).map(|it| format!("{name} {}", text::number(*it))).collect();
    if ends.len() > MOST_VALUES {
        let weighted = values.iter().copied().zip(cohort.pattern_weights(0..cohort.time.len())).collect();
        ends = weighted_quantiles(weighted, &[1.0 / 3.0, 2.0 / 3.0, 1.0]);
        ends.dedup();
        names =
            (0..ends.len()).map(|group| format!("{name} {}", span_in_words(&ends[..ends.len() - 1], group))).collect();
    }
    let group = |value: &f64| ends[..ends.len() - 1].partition_point(|end| end < value) as u32;
    (names, values.iter().map(group).collect())
}

/// "up to 2", "2 to 5" or "over 5": one of the spans that some cuts make.
pub fn span_in_words(cuts: &[f64], span: usize) -> String {
    let end = |at: usize| cuts.get(at).map(|cut| text::brief(*cut));
    match (span.checked_sub(1).and_then(end), end(span)) {
        (Some(from), Some(to)) => format!("{from} to {to}"),
        (None, Some(to)) => format!("up to {to}"),
        (Some(from), None) => format!("over {from}"),
        (None, None) => "at any value".to_owned(),
    }
}

fn share_of(model: &dyn Fitted, parameters: &[f64], cohort: &Cohort, cuts: &[f64], member: usize) -> Option<Share> {
    let [lower, upper] = cohort.interval_of(member);
    let entry = cohort.entry_of(member);
    let mut times = vec![entry, lower, upper];
    times.extend(cuts.iter().filter(|cut| entry < **cut && **cut < upper));
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    let hazards = cumulative_hazards(model, parameters, profile_of(cohort, member), &times)?;
    let cell_of = |time: f64| cuts.partition_point(|cut| *cut < time);
    let (mut share, mut inside) = (Share::default(), [0.0; MOST_TIMES]);
    for (end, [before, after]) in times[1..].iter().zip(hazards.array_windows()) {
        if *end <= lower {
            share.score[cell_of(*end)] -= after - before;
        } else {
            inside[cell_of(*end)] += after - before;
        }
    }
    let whole = inside.iter().sum::<f64>() + cohort.background_of(member) * (upper - lower);
    if whole > LEAST_HAZARD {
        let q = expm1(whole).recip();
        add_scaled(&mut share.observed, whole.recip(), &inside);
        add_scaled(&mut share.score, q, &inside);
        add_scaled(&mut share.spread, (q * (1.0 + q)).sqrt(), &inside);
    } else if cohort.event[member] {
        let cell = cell_of(cohort.time[member]);
        let chance = excess_share(model, parameters, cohort, member)?;
        share.score[cell] += chance;
        (share.observed[cell], share.spread[cell]) = (chance, chance);
    }
    Some(share)
}

impl Cells {
    /// None if the model has no information, or cannot predict near its estimate.
    pub fn new(model: &dyn Fitted, cohort: &Cohort) -> Option<Self> {
        let cuts = cuts(cohort);
        let everyone = (None, (vec!["Everyone".to_owned()], vec![0; cohort.designs.patterns]));
        let covariates = cohort.covariates();
        let by_covariate = covariates.iter().map(|it| (Some(it.name.to_owned()), groups_of(cohort, it)));
        let (mut groupings, mut size) = (Vec::new(), 0);
        for (covariate, (groups, of_pattern)) in [everyone].into_iter().chain(by_covariate) {
            if size / (cuts.len() + 1) + groups.len() <= 1 + MOST_GROUPS {
                let first = size;
                size += groups.len() * (cuts.len() + 1);
                groupings.push(Grouping { covariate, groups, first, of_pattern });
            }
        }
        let events = || (0..cohort.time.len()).filter(|&member| cohort.event[member]);
        let scale =
            events().map(|it| cohort.people_of(it)).sum::<f64>() / events().map(|it| cohort.weight[it]).sum::<f64>();
        let zeros = || DMatrix::zeros(size, size);
        let scores = Scores { total: vec![0.0; size], raw: zeros(), efficient: zeros(), empirical: None };
        let mut cells = Self { cuts, groupings, observed: vec![0.0; size], expected: vec![0.0; size], scale, scores };
        cells.count(model, cohort)?;
        cells.allow_for_estimation(model, cohort)?;
        Some(cells)
    }

    /// The number of cells of time.
    pub fn times(&self) -> usize {
        self.cuts.len() + 1
    }

    /// The place of a member's first cell in each grouping.
    fn places(&self, cohort: &Cohort, member: usize) -> Vec<usize> {
        let pattern = cohort.pattern[member] as usize;
        self.groupings.iter().map(|it| it.first + it.of_pattern[pattern] as usize * self.times()).collect()
    }

    /// Adds a member's weighted scores under some parameters.
    fn add_scores(&self, model: &dyn Fitted, parameters: &[f64], cohort: &Cohort, member: usize, to: &mut [f64]) {
        let score =
            share_of(model, parameters, cohort, &self.cuts, member).map_or([f64::NAN; MOST_TIMES], |it| it.score);
        for place in self.places(cohort, member) {
            add_scaled(&mut to[place..], cohort.weight[member], &score[..self.times()]);
        }
    }

    /// The counts, the scores and their raw information. That is Σ vv' over the events, moved from the observed count to
    /// the expected one at each cell of time's information per event. With exact times and no background it is the
    /// expected count, as in Pearson's test.
    fn count(&mut self, model: &dyn Fitted, cohort: &Cohort) -> Option<()> {
        let (times, estimate) = (self.times(), &model.estimate().parameters);
        let mut squares = [0.0; MOST_TIMES];
        let mut events = [f64::MIN_POSITIVE; MOST_TIMES];
        for member in (0..cohort.time.len()).filter(|&member| cohort.event[member]) {
            let share = share_of(model, estimate, cohort, &self.cuts, member)?;
            add_scaled(&mut squares, cohort.weight[member], &share.spread.map(|v| v * v));
            add_scaled(&mut events, cohort.weight[member], &share.observed);
        }
        for (member, &weight) in cohort.weight.iter().enumerate() {
            let share = share_of(model, estimate, cohort, &self.cuts, member)?;
            let places = self.places(cohort, member);
            for &place in &places {
                add_scaled(&mut self.observed[place..], self.scale * weight, &share.observed[..times]);
                add_scaled(&mut self.scores.total[place..], weight, &share.score[..times]);
            }
            for (one, other) in (0..times * times).map(|pair| (pair / times, pair % times)) {
                let moved = if one == other { share.score[one] * squares[one] / events[one] } else { 0.0 };
                let information = share.spread[one] * share.spread[other] - moved;
                for &row in places.iter().filter(|_| information != 0.0) {
                    for &column in &places {
                        self.scores.raw[(row + one, column + other)] += weight * information;
                    }
                }
            }
        }
        self.expected = self
            .observed
            .iter()
            .zip(&self.scores.total)
            .map(|(observed, score)| observed - self.scale * score)
            .collect();
        Some(())
    }

    /// With RR' the inverse of the model's information, and B how the scores fall along the columns of R, the efficient
    /// information is the raw one less BB'. A member's efficient score is their own less B·R'u, where u is their score
    /// in the coefficients.
    fn allow_for_estimation(&mut self, model: &dyn Fitted, cohort: &Cohort) -> Option<()> {
        let root = model.information_root()?;
        let estimate = &model.estimate().parameters;
        let size = self.observed.len();
        let mut slopes = Vec::new();
        self.scores.efficient.clone_from(&self.scores.raw);
        for direction in root.column_iter() {
            let (mut moved, mut scores) = (estimate.clone(), vec![0.0; size]);
            add_scaled(&mut moved, STEP, direction.as_slice());
            for member in 0..cohort.time.len() {
                self.add_scores(model, &moved, cohort, member, &mut scores);
            }
            let slope: Vec<_> = self.scores.total.iter().zip(scores).map(|(at, moved)| (at - moved) / STEP).collect();
            matrix::add_square(&mut self.scores.efficient, -1.0, &slope);
            slopes.push(slope);
        }
        if cohort.has_complex_design() {
            let mut empirical = Empirical::new(size);
            let mut add = |member: usize, sum: &mut [f64]| {
                self.add_scores(model, estimate, cohort, member, sum);
                model.add_score(member, &mut sum[size..]);
            };
            Units::new(cohort, &cohort.everyone()).sums(size + root.nrows(), &mut add, &mut |sum, _| {
                let mut efficient = sum[..size].to_vec();
                for (slope, along) in slopes.iter().zip(matrix::transposed_times(root, &sum[size..])) {
                    add_scaled(&mut efficient, -along, slope);
                }
                empirical.add(&efficient);
            });
            self.scores.empirical = Some(empirical);
        }
        Some(())
    }

    /// The places of a grouping's cells that expect enough events to be tested.
    pub fn tested(&self, grouping: &Grouping) -> Vec<usize> {
        let own = grouping.first..grouping.first + grouping.groups.len() * self.times();
        own.filter(|&place| self.expected[place] >= FEWEST_EXPECTED).collect()
    }

    /// The standard error of a cell's observed less expected events.
    pub fn se(&self, place: usize) -> f64 {
        let variance = self.scores.empirical.as_ref().map_or(&self.scores.efficient, |it| &it.variance);
        self.scale * at_least_zero(variance[(place, place)]).sqrt()
    }

    /// One cell of time in words.
    pub fn time_in_words(&self, time: usize) -> String {
        span_in_words(&self.cuts, time)
    }
}
