//! How a risk set changes over time, and what happens in it. Each member counts by a weight W, which with a life table is
//! a power of their expected survival S*.
//!
//! Entries, exits and events keep their exact times. Only each person's background rate h* and weight are held constant
//! on short cells of time, which keeps the cost in proportion to the number of people.

use crate::{
    cohort::{Cohort, Expected},
    numeric::{lanes::exp, summary::sort_by_number},
};

/// The cells number at most 400, fewer where that would make more than this many pairs of a person and a cell, and at
/// least 40.
const MOST_PAIRS: usize = 20_000_000;
const FEWEST_CELLS: usize = 40;
const MOST_CELLS: usize = 400;

/// W is held under e²⁰⁰, so that its square is finite.
pub const MOST_LN_WEIGHT: f64 = 200.0;

/// Pohar Perme's estimate is erratic once Kish's effective number is under this share of those at risk.
const LEAST_EFFECTIVE_SHARE: f64 = 0.1;

/// What is left of an emptied risk set is rounding, of about this share of its peak.
const EMPTY: f64 = 1e-11;

/// A change of the risk set.
#[derive(Clone, Copy, Default)]
pub struct Change {
    pub time: f64,
    /// The change of Y, the weight at risk.
    at_risk: f64,
    /// The change of Σ W·h*, the rate of expected deaths.
    rate: f64,
    /// An event's weight W, and its square.
    event: f64,
    event_square: f64,
    /// A competing event's weight.
    competing: f64,
}

/// The changes without a life table, in order.
pub fn plain(cohort: &Cohort, members: &[u32]) -> Vec<Change> {
    let mut changes = vec![Change::default()];
    for member in members.iter().map(|&member| member as usize) {
        let (weight, entry) = (cohort.weight[member], cohort.entry_of(member));
        match entry > 0.0 {
            true => changes.push(Change { time: entry, at_risk: weight, ..Change::default() }),
            false => changes[0].at_risk += weight,
        }
        let [event, competing] = [cohort.event[member], cohort.is_competing(member)].map(|it| weight * f64::from(it));
        changes.push(Change { time: cohort.time[member], at_risk: -weight, event, competing, ..Change::default() });
    }
    sort_by_number(&mut changes, |change| change.time);
    changes
}

/// How members count under a life table.
pub struct Weighting<'a> {
    pub expected: &'a Expected,
    /// W is S* to this power.
    pub power: f64,
    /// The time to which a member is at risk.
    pub exit: &'a dyn Fn(usize) -> f64,
    /// The number of rows that share the cost, which sets the number of cells.
    pub rows: usize,
}

/// Sums over the members, for each cell of time.
struct Totals {
    /// The changes of Y and of Σ W·h* at its start.
    at_risk: Vec<f64>,
    rate: Vec<f64>,
    /// The people in it, and the sums of their W and W².
    people: Vec<f64>,
    sum: Vec<f64>,
    squares: Vec<f64>,
}

impl Totals {
    fn new(cells: usize) -> Self {
        let [at_risk, rate, people, sum, squares] = [(); 5].map(|()| vec![0.0; cells]);
        Self { at_risk, rate, people, sum, squares }
    }

    /// Adds a member's W and W·h* in each cell from the first on, apart from their entry into that one.
    fn add(&mut self, first: usize, own: f64, weights: &[f64], rates: &[f64]) {
        for (totals, values) in [(&mut self.at_risk, weights), (&mut self.rate, rates)] {
            for (total, (before, after)) in totals[first + 1..].iter_mut().zip(values.iter().zip(&values[1..])) {
                *total += after - before;
            }
        }
        let moments = self.people[first..].iter_mut().zip(&mut self.sum[first..]).zip(&mut self.squares[first..]);
        let per_person = own.recip();
        for (((people, sum), squares), weight) in moments.zip(weights) {
            *people += own;
            *sum += weight;
            *squares += weight * weight * per_person;
        }
    }

    /// Whether a few large weights dominate a cell.
    fn is_dominated(&self, cell: usize) -> bool {
        self.sum[cell] * self.sum[cell] < LEAST_EFFECTIVE_SHARE * self.people[cell] * self.squares[cell]
    }
}

impl Weighting<'_> {
    /// The changes in order, and the time from which a few large weights dominate.
    pub fn changes(&self, cohort: &Cohort, members: &[u32]) -> (Vec<Change>, Option<f64>) {
        let last = cohort.last_time_of(members);
        let cells = (MOST_PAIRS / self.rows).clamp(FEWEST_CELLS, MOST_CELLS);
        let width = last / cells as f64;
        let ends: Vec<_> = (0..=cells).map(|end| end as f64 * width).collect();
        let mut changes: Vec<_> = ends.iter().map(|&time| Change { time, ..Change::default() }).collect();
        let (mut totals, mut cumulative) = (Totals::new(cells), vec![0.0; cells + 1]);
        let (mut weights, mut rates) = (vec![0.0; cells], vec![0.0; cells]);
        for member in members.iter().map(|&member| member as usize) {
            let (entry, exit, own) = (cohort.entry_of(member), (self.exit)(member).min(last), cohort.weight[member]);
            let first = (ends.partition_point(|end| *end <= entry) - 1).min(cells - 1);
            let final_cell = (ends.partition_point(|end| *end < exit) - 1).min(cells - 1);
            self.expected.cumulative_hazard(member, &ends[..final_cell + 2], &mut cumulative);
            let (weights, rates) = (&mut weights[first..=final_cell], &mut rates[first..=final_cell]);
            let hazards = cumulative[first..].iter().zip(&cumulative[first + 1..]);
            for ((weight, rate), (before, after)) in weights.iter_mut().zip(rates.iter_mut()).zip(hazards) {
                let ln_weight = -self.power * 0.5 * (before + after);
                *weight = own * exp(if ln_weight > MOST_LN_WEIGHT { MOST_LN_WEIGHT } else { ln_weight });
                *rate = *weight * (after - before) / width;
            }
            totals.add(first, own, weights, rates);
            if entry > ends[first] {
                changes.push(Change { time: entry, at_risk: weights[0], rate: rates[0], ..Change::default() });
            } else {
                changes[first].at_risk += weights[0];
                changes[first].rate += rates[0];
            }
            let (weight, rate) = (weights[final_cell - first], rates[final_cell - first]);
            let event = weight * f64::from(cohort.event[member]);
            let (at_risk, rate, event_square) = (-weight, -rate, event * event / own);
            changes.push(Change { time: exit, at_risk, rate, event, event_square, competing: 0.0 });
        }
        for (change, (at_risk, rate)) in changes.iter_mut().zip(totals.at_risk.iter().zip(&totals.rate)) {
            change.at_risk += at_risk;
            change.rate += rate;
        }
        sort_by_number(&mut changes, |change| change.time);
        (changes, (0..cells).find(|cell| totals.is_dominated(*cell)).map(|cell| ends[cell]))
    }
}

/// What happens in a risk set at one time, and since the time before. All are sums of W, and 0 while it is empty.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    /// Y, just before that time.
    pub at_risk: f64,
    /// The deaths that the population would have had, ∫ Σ W·h*.
    pub expected: f64,
    pub events: f64,
    /// Σ W² over the events.
    pub event_squares: f64,
    pub competing: f64,
}

/// Goes through the times at which any of several risk sets changes, with the counts of each.
pub fn sweep(sets: &[Vec<Change>], mut visit: impl FnMut(f64, &[Counts])) {
    #[derive(Clone, Copy, Default)]
    struct State {
        next: usize,
        at_risk: f64,
        rate: f64,
        peak: f64,
    }
    let (mut states, mut counts) = (vec![State::default(); sets.len()], vec![Counts::default(); sets.len()]);
    let next_time = |states: &[State]| {
        sets.iter().zip(states).filter_map(|(changes, state)| Some(changes.get(state.next)?.time)).reduce(f64::min)
    };
    let mut before = 0.0;
    while let Some(time) = next_time(&states) {
        for ((changes, state), counts) in sets.iter().zip(&mut states).zip(&mut counts) {
            let rest = &changes[state.next..];
            let tied = &rest[..rest.iter().take_while(|change| change.time == time).count()];
            let sum = |value: fn(&Change) -> f64| tied.iter().map(value).sum::<f64>();
            *counts = Counts::default();
            if state.at_risk > EMPTY * state.peak {
                *counts = Counts {
                    at_risk: state.at_risk,
                    expected: state.rate * (time - before),
                    events: sum(|change| change.event),
                    event_squares: sum(|change| change.event_square),
                    competing: sum(|change| change.competing),
                };
            }
            state.next += tied.len();
            state.at_risk += sum(|change| change.at_risk);
            state.rate += sum(|change| change.rate);
            state.peak = state.peak.max(state.at_risk);
        }
        if counts.iter().any(|counts| counts.at_risk > 0.0) {
            visit(time, &counts);
        }
        before = time;
    }
}
