//! A safeguarded Newton method, for coordinates in which 1 is a large change.

use nalgebra::{DMatrix, DVector};

use super::{
    jet::Jet,
    summary::{add_scaled, largest},
};

/// The largest move of one coordinate in one step.
const MOST_MOVE: f64 = 2.0;

/// A step this small leaves an error of about its square.
const SMALL_STEP: f64 = 1e-6;

/// A step this long that gains nothing shows a flat direction.
const LONG_STEP: f64 = 1e-2;

/// For each unit of the function's size: the most that a last step may promise, and a promise that is no gain at all.
const LAST_GAIN: f64 = 1e-9;
const NO_GAIN: f64 = 1e-12;

/// A step is taken if it gains this share of its promise (Armijo's rule), allowing for this much relative rounding.
const LEAST_GAIN: f64 = 1e-4;
const ROUNDING: f64 = 1e-13;

/// A step that is refused is cut to this share, until it is too short to matter.
const CUT: f64 = 0.4;
const SHORTEST_STEP: f64 = 1e-9;

/// A search that has taken this many steps may be on a ridge that bends, and so tries to [return](back_to_ridge) to it.
const LONG_SEARCH: usize = 6;
const MOST_RETURNS: usize = 3;

/// A curvature counts as at least this share of the largest, so that a flat direction gets a finite step.
const LEAST_CURVATURE: f64 = 1e-10;

#[doc(hidden)]
pub use self::{Derivatives as Local, Optimum as Summit};

/// A function's value and derivatives at a point.
#[derive(Clone, Debug)]
pub struct Derivatives {
    /// The value, which is not finite outside the domain.
    pub value: f64,
    /// The gradient.
    pub gradient: DVector<f64>,
    /// The Hessian's negative.
    pub information: DMatrix<f64>,
}

impl Derivatives {
    /// Zeros, to add to.
    pub fn zero(size: usize) -> Self {
        Self { value: 0.0, gradient: DVector::zeros(size), information: DMatrix::zeros(size, size) }
    }

    /// From a jet's first `size` variables.
    pub fn of_jet<const N: usize>(jet: Jet<N>, size: usize) -> Self {
        Self {
            value: jet.value,
            gradient: DVector::from_column_slice(&jet.first[..size]),
            information: DMatrix::from_fn(size, size, |i, j| -jet.second[i.max(j)][i.min(j)]),
        }
    }

    /// The sum of this function and `scale` times another.
    pub fn plus(mut self, scale: f64, other: &Self) -> Self {
        self.value += scale * other.value;
        add_scaled(self.gradient.as_mut_slice(), scale, other.gradient.as_slice());
        add_scaled(self.information.as_mut_slice(), scale, other.information.as_slice());
        self
    }

    /// The same with one coordinate held where it is.
    pub fn holding(mut self, at: usize) -> Self {
        self.gradient[at] = 0.0;
        self.information.fill_row(at, 0.0);
        self.information.fill_column(at, 0.0);
        self.information[(at, at)] = 1.0;
        self
    }

    /// Whether the information is positive definite. Far along a ridge the function is c − Σ a·e⁻ˣ, which is concave
    /// just if it rises all the way to its limit.
    pub(crate) fn is_concave(&self) -> bool {
        self.information.clone().cholesky().is_some()
    }

    /// Whether the coordinates' scales are far apart, as they are beside a wall.
    fn is_lopsided(&self) -> bool {
        let least = self.information.diagonal().iter().fold(f64::INFINITY, |least, own| least.min(own.abs()));
        least < LEAST_CURVATURE * self.information.amax()
    }

    fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient.iter().chain(&self.information).all(|value| value.is_finite())
    }
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The gradient is small and the information positive definite.
    Converged,
    /// The value has levelled off, but along the last step the function is flat or still rises without end.
    Flat,
    /// No step improves the value, as at the edge of the domain.
    Stalled,
    /// The steps ran out.
    OutOfSteps,
}

/// Where a search ended.
#[derive(Clone, Debug)]
pub struct Optimum {
    /// The point.
    pub point: Vec<f64>,
    /// The function there or, after convergence, one negligible step before.
    pub local: Derivatives,
    /// How it ended.
    pub ending: Ending,
    /// The steps taken.
    pub steps: usize,
    /// The last step proposed.
    pub direction: Vec<f64>,
}

/// Newton's step, and whether the information is positive definite. If it is not, each curvature counts by its size,
/// which leads away from a saddle.
fn direction(local: &Derivatives) -> (DVector<f64>, bool) {
    if let Some(factor) = local.information.clone().cholesky() {
        return (factor.solve(&local.gradient), true);
    }
    let Some(eigen) = local.information.clone().try_symmetric_eigen(f64::EPSILON, 10_000) else {
        return (local.gradient.clone(), false);
    };
    let floor = LEAST_CURVATURE * eigen.eigenvalues.amax() + f64::MIN_POSITIVE;
    let along = |(vector, value): (nalgebra::DVectorView<f64>, &f64)| {
        vector * (vector.dot(&local.gradient) / value.abs().max(floor))
    };
    let steps = eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues).map(along);
    (steps.fold(DVector::zeros(local.gradient.len()), |sum, step| sum + step), false)
}

/// When a search is over.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    /// At the maximum itself, of a function whose values are of this size.
    Maximum { size: f64 },
    /// Once a step promises less than this.
    Height { negligible: f64 },
}

/// Maximises a function from `point`. `size` is the scale of the function's values, such as the number of observations.
pub fn maximise(function: &dyn Fn(&[f64]) -> Derivatives, point: Vec<f64>, size: f64, most_steps: usize) -> Optimum {
    Smoothness::Smooth.maximise(function, point, size, most_steps)
}

/// Stops once the remaining gain is `negligible`, for when the maximum's value matters and its place hardly does.
pub fn approach(
    function: &dyn Fn(&[f64]) -> Derivatives,
    point: Vec<f64>,
    negligible: f64,
    most_steps: usize,
) -> Optimum {
    Smoothness::Smooth.approach(function, point, negligible, most_steps)
}

/// What a function may do near its maximum.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Smoothness {
    /// It is quadratic there, so the last small step needs no check.
    Smooth,
    /// It may fall abruptly where its derivatives give no sign of that.
    NonSmooth,
    /// It is smooth and concave everywhere, so a long step cannot lead to another maximum.
    Concave,
}

impl Smoothness {
    /// The same as [`maximise`].
    pub fn maximise(
        self,
        function: &dyn Fn(&[f64]) -> Derivatives,
        point: Vec<f64>,
        size: f64,
        most_steps: usize,
    ) -> Optimum {
        self.iterate(function, point, Goal::Maximum { size }, most_steps)
    }

    /// The same as [`approach`].
    pub fn approach(
        self,
        function: &dyn Fn(&[f64]) -> Derivatives,
        point: Vec<f64>,
        negligible: f64,
        steps: usize,
    ) -> Optimum {
        self.iterate(function, point, Goal::Height { negligible }, steps)
    }

    /// Either of those.
    pub fn iterate(
        self,
        function: &dyn Fn(&[f64]) -> Derivatives,
        point: Vec<f64>,
        goal: Goal,
        most_steps: usize,
    ) -> Optimum {
        let direction = vec![0.0; point.len()];
        let mut optimum = Optimum { local: function(&point), point, ending: Ending::OutOfSteps, steps: 0, direction };
        optimum.ending = loop {
            if let Some(ending) = step(function, &mut optimum, goal, self, most_steps) {
                break ending;
            }
        };
        optimum
    }
}

fn step(
    function: &dyn Fn(&[f64]) -> Derivatives,
    optimum: &mut Optimum,
    goal: Goal,
    smoothness: Smoothness,
    most_steps: usize,
) -> Option<Ending> {
    if !optimum.local.is_finite() {
        return Some(Ending::Stalled);
    }
    let (step, concave) = direction(&optimum.local);
    let gain = step.dot(&optimum.local.gradient);
    let length = largest(step.iter().copied());
    optimum.direction = step.data.into();
    let (is_last_step, is_level) = match goal {
        Goal::Maximum { size } => (length < SMALL_STEP && gain < LAST_GAIN * size, gain < NO_GAIN * size),
        Goal::Height { negligible } => (length <= LONG_STEP && gain < negligible, gain < negligible),
    };
    let rounding = ROUNDING * optimum.local.value.abs();
    if concave && is_last_step {
        let mut last = optimum.point.clone();
        add_scaled(&mut last, 1.0, &optimum.direction);
        if smoothness != Smoothness::NonSmooth || function(&last).value >= optimum.local.value - rounding {
            optimum.point = last;
            optimum.local.value += gain / 2.0;
        }
        return Some(Ending::Converged);
    }
    if is_level && (length > LONG_STEP || !concave) {
        return Some(Ending::Flat);
    }
    if optimum.steps == most_steps {
        return Some(Ending::OutOfSteps);
    }
    // One extreme covariate value puts the maximum far away, so for a concave function the way so far may be doubled.
    let so_far = if smoothness == Smoothness::Concave { largest(optimum.point.iter().copied()) } else { 0.0 };
    let mut share = (MOST_MOVE.max(so_far) / length).min(1.0);
    while share * length > SHORTEST_STEP {
        let mut point = optimum.point.clone();
        add_scaled(&mut point, share, &optimum.direction);
        let (mut local, enough) = (function(&point), optimum.local.value + LEAST_GAIN * share * gain - rounding);
        if optimum.steps >= LONG_SEARCH && local.is_finite() && local.value < enough {
            back_to_ridge(function, (&mut point, &mut local), &optimum.direction, enough);
        }
        if local.is_finite() && local.value >= enough {
            (optimum.point, optimum.local) = (point, local);
            optimum.steps += 1;
            return None;
        }
        share *= CUT;
    }
    Some(Ending::Stalled)
}

/// A straight step along a narrow ridge that bends ends on its side. This takes Newton's steps from there, at right angles
/// to the first, for as long as they promise to reach a height that is `enough`.
fn back_to_ridge(
    function: &dyn Fn(&[f64]) -> Derivatives,
    (point, local): (&mut Vec<f64>, &mut Derivatives),
    along: &[f64],
    enough: f64,
) {
    // There right angles mean nothing.
    if local.is_lopsided() {
        return;
    }
    let along = DVector::from_column_slice(along).normalize();
    for _ in 0..MOST_RETURNS {
        let mut across = local.clone();
        across.information.ger(local.information.amax(), &along, &along, 1.0);
        let (step, _) = direction(&across);
        let promise = step.dot(&local.gradient);
        if local.value + promise < enough || step.amax() > MOST_MOVE {
            return;
        }
        add_scaled(point, 1.0, step.as_slice());
        let before = std::mem::replace(local, function(point)).value;
        if !local.is_finite() || local.value >= enough || local.value < before {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// −10⁶·(y − x²)² − (x − 3)²/1000 is highest at (3, 9). Straight steps along it are a hundredth long.
    #[test]
    fn a_narrow_ridge_that_bends_is_followed_to_its_top() {
        let ridge = |point: &[f64]| {
            let [x, y] = [0, 1].map(|at| Jet::<2>::variable(point[at], at));
            let (across, along) = (y - x * x, x + -3.0);
            Derivatives::of_jet(across * across * -1e6 - along * along * 1e-3, 2)
        };
        let optimum = maximise(&ridge, vec![-1.0, 1.0], 1.0, 200);
        assert_eq!(optimum.ending, Ending::Converged);
        assert!((optimum.point[0] - 3.0).abs() < 1e-6 && (optimum.point[1] - 9.0).abs() < 1e-5, "{optimum:?}");
    }
}
