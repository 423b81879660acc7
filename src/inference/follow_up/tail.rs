//! The curve's tail, and the least share q of the survivors at τ who could be cured.
//!
//! An event after the horizon T does not count, since no one would live to have it. From t₀, survival is taken to be
//!
//! R(t) ∝ q + (1 − q)·U(t)/U(τ), with U(t) = exp(−H(t)) − exp(−H(T)),
//!
//! where H is the cumulative hazard of a Weibull or of a loglogistic distribution. Both hold tails as slow as a power
//! of time. q is the least value whose likelihood, at its best over both, is within χ²₁/2 of the maximum.
//!
//! Neither holds a hazard that falls steeply and then stays as it is. So the Weibull's R is also tried times exp(−ht).

use libm::{exp, log, log1p};

use super::{
    curve::{Step, Z},
    tally::{DOUBLING, Piece, TRUSTED, Tally, cell_of},
};
use crate::numeric::{
    jet::Jet,
    link::Link,
    newton::{Derivatives, Optimum, approach},
};

/// The share of the curve's fall that comes before t₀. The first events say little about the last.
const BEFORE_TAIL: f64 = 1.0 / 3.0;

/// Fewer events than this cannot show the shape of a tail.
const FEWEST_IN_TAIL: f64 = 20.0;

/// No tail is exactly of either shape, and a large cohort would magnify the difference into false precision.
/// So the likelihood counts as that of at most this many events; or the next, if a horizon limits what the shape can do.
const MOST_EVENTS: f64 = 250.0;
const MOST_EVENTS_TO_HORIZON: f64 = 500.0;

/// A steady hazard is believed if it gains this much log-likelihood, as Akaike's criterion asks of one more parameter.
const STEADY_GAIN: f64 = 1.0;

/// A gain in log-likelihood that is too small to move the range.
const NEGLIGIBLE: f64 = 1e-3;
const MOST_STEPS: usize = 30;

/// q is found to one part in 2¹⁰.
const HALVINGS: usize = 10;

/// With this much cumulative hazard to come before the horizon, none of the uncured reach it.
const ALL_GONE: f64 = 40.0;

/// The places of a tail's parameters: a and b, which set its level and its shape; ln(q·U(τ)/(1 − q)); and ln h.
const LEVEL: usize = 0;
const SHAPE: usize = 1;
const ODDS: usize = 2;
const STEADY: usize = 3;

/// A tail that is slow enough to explain any event, with half of those at t₀ cured.
const START: [f64; 3] = [0.0, -1.0, 0.0];

type Number = Jet<4>;

#[derive(Clone, Copy)]
enum Shape {
    Weibull,
    Loglogistic,
}

const SHAPES: [Shape; 2] = [Shape::Weibull, Shape::Loglogistic];

impl Shape {
    /// The cumulative hazard H at x = ln(t/t₀), up to a constant.
    fn cumulative_hazard(self, a: Number, b: Number) -> impl Fn(f64) -> Number {
        let power = b.exp();
        let level = (a - b).exp();
        move |x| match self {
            // e^a·(e^γx − 1)/γ with γ = e^b, which is a power law as γ nears 0.
            Self::Weibull => level * (power * x).exp_m1(),
            // ln(1 + e^(a + kx)) with k = e^b, which is a power law where a is large.
            Self::Loglogistic => (a + power * x).softplus(),
        }
    }
}

/// The data from t₀ on, with time in units of τ.
pub struct Tail {
    pieces: Vec<Piece>,
    horizon: Option<f64>,
    /// By how many times the events outnumber those that count, and at least 1.
    surplus: f64,
    /// The best fit of each shape.
    fits: Vec<Optimum>,
}

impl Tail {
    /// From the curve at t₀ and at τ. None if no event comes after t₀.
    pub fn new(tally: &Tally, first: Step, last: Step, horizon: Option<f64>) -> Option<Self> {
        // Pieces are an eighth of a doubling wide. While events go on, each ends on one: if times are whole years,
        // the empty months between them are no sign of a low hazard.
        let last_event =
            tally.cells[..TRUSTED].iter().rposition(|cell| cell.events > 0.0).filter(|cell| *cell >= first.cells)?;
        let mut cuts = vec![first.cells];
        for cell in first.cells..TRUSTED {
            let is_wide = cell + 1 - cuts[cuts.len() - 1] >= DOUBLING / 8;
            if is_wide && (tally.cells[cell].events > 0.0 || cell > last_event) || cell + 1 == TRUSTED {
                cuts.push(cell + 1);
            }
        }
        let pieces = tally.pieces(&cuts);
        // With background rates, only the deaths in excess of them tell of the tail.
        let in_excess = tally.cells[first.cells].at_risk * (1.0 - last.survival / first.survival);
        let events = pieces.iter().map(Piece::events).sum::<f64>().min(in_excess);
        let counted = if horizon.is_some() { MOST_EVENTS_TO_HORIZON } else { MOST_EVENTS };
        let mut tail = Self { pieces, horizon, surplus: (events / counted).max(1.0), fits: Vec::new() };
        tail.fits = SHAPES.map(|shape| tail.fit(shape, None, &START)).into();
        Some(tail)
    }

    /// ln U at a time, with H(t₀) = 0.
    fn ln_uncured(&self, shape: Shape, point: &[f64]) -> impl Fn(f64) -> Number {
        let cumulative_hazard =
            shape.cumulative_hazard(Jet::variable(point[LEVEL], LEVEL), Jet::variable(point[SHAPE], SHAPE));
        let (start, at_start) = (self.pieces[0].from, cumulative_hazard(0.0));
        let at_horizon = self.horizon.map(|horizon| cumulative_hazard(log(horizon / start)));
        move |time| {
            let now = cumulative_hazard(log(time / start));
            match at_horizon.filter(|end| end.value - now.value < ALL_GONE) {
                Some(end) => at_start - now + (-(now - end).exp_m1()).ln(),
                None => at_start - now,
            }
        }
    }

    /// The log-likelihood: at the first two parameters with q given, at the first three, or at all four.
    fn evaluate(&self, shape: Shape, cured: Option<f64>, point: &[f64]) -> Derivatives {
        let ln_uncured = self.ln_uncured(shape, point);
        let ln_odds = match cured {
            Some(cured) => ln_uncured(1.0) + (log(cured) - log1p(-cured)),
            None => Jet::variable(point[ODDS], ODDS),
        };
        let steady = point.get(STEADY).map_or(Jet::constant(0.0), |ln_rate| Jet::variable(*ln_rate, STEADY).exp());
        let ln_survival = |time: f64| ln_odds.ln_add_exp(ln_uncured(time));
        let mut total = Jet::constant(0.0);
        let mut before = ln_survival(self.pieces[0].from);
        for piece in self.pieces.iter().filter(|piece| piece.person_time > 0.0 || piece.to < 1.0) {
            let after = ln_survival(piece.to);
            let hazard = (before - after) * (piece.to - piece.from).recip() + steady;
            let (slope, curvature) = piece.derivatives(hazard.value);
            total = total + hazard.chain(piece.log_likelihood(hazard.value), slope, curvature);
            before = after;
        }
        Derivatives::of_jet(total, point.len())
    }

    fn fit(&self, shape: Shape, cured: Option<f64>, start: &[f64]) -> Optimum {
        approach(&|point| self.evaluate(shape, cured, point), start.to_vec(), NEGLIGIBLE, MOST_STEPS)
    }

    /// The highest log-likelihood of either shape.
    fn top(&self) -> f64 {
        self.fits.iter().map(|fit| fit.local.value).fold(f64::MIN, f64::max)
    }

    /// h, if a steady hazard behind the early fall fits clearly better than either shape. Its search starts at `late`.
    pub fn steady_hazard(&self, late: f64) -> Option<f64> {
        let fit = self.fit(Shape::Weibull, None, &[0.0, 0.0, 0.0, log(late)]);
        (fit.local.value > self.top() + STEADY_GAIN * self.surplus).then(|| exp(fit.point[STEADY]))
    }

    /// The least q that the data allow under either shape.
    pub fn least_cured(&self) -> f64 {
        let enough = self.top() - 0.5 * Z * Z * self.surplus;
        let mut least = 1.0_f64;
        for (shape, fit) in SHAPES.into_iter().zip(&self.fits) {
            if self.fit(shape, Some(0.0), &START[..ODDS]).local.value >= enough {
                return 0.0;
            }
            if fit.local.value >= enough {
                least = least.min(self.descend(shape, &fit.point, enough));
            }
        }
        if enough > f64::MIN { least } else { 0.0 }
    }

    /// Halves its way from a shape's best fit to the q at which the likelihood falls to `enough`. Each search starts from the
    /// last fit that was allowed: one that was refused may have run to a limit, from which no search comes back.
    fn descend(&self, shape: Shape, best: &[f64], enough: f64) -> f64 {
        let mut refused = 0.0;
        let mut allowed = Link::Logit.inverse(best[ODDS] - self.ln_uncured(shape, best)(1.0).value);
        let mut start = best[..ODDS].to_vec();
        start[SHAPE] = start[SHAPE].min(0.0);
        for _ in 0..HALVINGS {
            let middle = 0.5 * (refused + allowed);
            let fit = self.fit(shape, Some(middle), &start);
            if fit.local.value >= enough {
                (allowed, start) = (middle, fit.point);
            } else {
                refused = middle;
            }
        }
        refused
    }
}

/// The curve at t₀. That is just before the step that completes the share [`BEFORE_TAIL`] of its fall, since with tied
/// times that step may hold most of the events. A first whole unit says nothing of the shape inside it, so the tail
/// starts after it if enough events do.
pub fn start_of_tail(tally: &Tally, curve: &[Step], last: Step) -> Option<Step> {
    let level = 1.0 - BEFORE_TAIL * (1.0 - last.survival);
    let &[mut before, after] = curve.array_windows().find(|[_, after]| after.survival <= level)?;
    let is_first_unit = tally.whole_unit().is_some_and(|unit| after.cells <= cell_of(unit) + 1);
    if is_first_unit && tally.events(after.cells..TRUSTED) >= FEWEST_IN_TAIL {
        return Some(after);
    }
    before.cells = before.cells.max(after.cells.saturating_sub(DOUBLING)).max(1);
    Some(before)
}

#[cfg(all(test, feature = "formats"))]
mod tests {
    use super::*;
    use crate::{
        analysis::Analysis,
        cohort::{Cohort, Inputs},
        inference::follow_up::{curve, tally::TO_TAU},
    };

    /// For localised disease, a search that starts from a refused fit stops at too high a q.
    #[test]
    fn the_least_cured_share_is_where_searches_from_many_starts_put_it() {
        let outcome = serde_json::json!({"time": "years", "event": "died", "background_hazard": "rate"});
        let analysis =
            serde_json::json!({"outcome": outcome, "model": {"kind": "mixture"}, "rows": {"stage": ["localised"]}});
        let analysis = Analysis::from_json(analysis).unwrap().check().unwrap();
        let inputs = Inputs::read(include_bytes!("../../../data/colorectal.csv"), None, &analysis).unwrap();
        let cohort = Cohort::new(&inputs, &analysis).unwrap();
        let tally = Tally::new(&cohort, &cohort.everyone()).unwrap();
        let curve = curve::observed(&tally);
        let last = curve[curve.partition_point(|step| step.cells <= TO_TAU) - 1];
        let first = start_of_tail(&tally, &curve, last).unwrap();
        let tail = Tail::new(&tally, first, last, Some(100.0 / tally.length())).unwrap();
        let is_allowed = |cured: f64| {
            let starts = (-4..=1).flat_map(|a| (-2..=1).map(move |b| [a, b].map(f64::from)));
            let mut heights =
                starts.flat_map(|start| SHAPES.map(|shape| tail.fit(shape, Some(cured), &start).local.value));
            heights.any(|height| height >= tail.top() - 0.5 * Z * Z * tail.surplus)
        };
        let least = tail.least_cured();
        assert!(is_allowed(least + 0.005) && !is_allowed(least - 0.005), "{least}");
    }
}
