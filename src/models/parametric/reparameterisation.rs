//! Coordinates φ in which the ridges that lead to a limit are straight, so that Newton's method can follow them.
//!
//! - A non-mixture model nears π = 0, and the generalised gamma an extreme κ, as a coordinate b grows by a factor at each
//!   step. There b = sinh φ. If the part has a coefficient for each group, b is a group's predictor, so that one group can
//!   run to its limit alone.
//! - If everyone enters late, only differences of the cumulative hazard are seen. A spline's level a can then run to
//!   infinity while its other coordinates shrink to match. There b = c·e⁻ᵃ·φ, for a constant c.
//!
//! A spline's basis functions are nearly alike where knots are close, and its coordinates then run into thousands. So
//! those in b are for functions that are orthonormal in time, and a matrix A turns b into the plain coordinates.

use std::ops::Range;

use libm::{asinh, cosh, exp, sinh};
use nalgebra::{DMatrix, DVector};

use super::{
    form::{CURE, KAPPA},
    layout::Slot,
    problem::Search,
};
use crate::{
    analysis::{Distribution, Kind},
    numeric::{
        basis::Basis,
        link::Link,
        matrix,
        newton::Derivatives,
        summary::{add_scaled, dot, largest},
    },
};

/// A spline's basis is made orthonormal at this many times between each two knots.
const TIMES_IN_SPAN: u32 = 4;

/// κ is followed no further than this. Its limit is then as good as reached, and soon the information is lost in rounding.
const LAST_KAPPA: f64 = 2e4;

/// Whether a spline latency has a free intercept, which is then the first of its coordinates.
fn has_level(search: &Search) -> bool {
    let latency = &search.layout.slots[search.form.latency().start];
    search.form.distribution == Distribution::Spline && search.form.kind != Kind::Spline && latency.has_intercept
}

/// The slots of a spline's basis functions.
fn spline_slots<'a>(search: &'a Search) -> &'a [Slot] {
    let end = search.form.latency().end;
    &search.layout.slots[end - search.form.basis_size()..end]
}

/// A for a spline. It is the identity without a spline, or if some of the spline's coefficients are fixed.
fn orthonormal_in_time(search: &Search) -> DMatrix<f64> {
    let (form, layout, slots) = (search.form, search.layout, spline_slots(search));
    let mut matrix = DMatrix::identity(layout.size(), layout.size());
    if slots.is_empty() || slots.iter().any(|slot| slot.coordinates.len() < slot.coefficients.len()) {
        return matrix;
    }
    let (mut rows, functions) = (Vec::new(), form.latency().len() - slots.len()..form.latency().len());
    for &[from, to] in form.knots.array_windows() {
        for step in 0..TIMES_IN_SPAN {
            let ln_time = from + (to - from) * f64::from(step) / f64::from(TIMES_IN_SPAN);
            rows.extend(&form.basis(ln_time, false)[functions.clone()]);
        }
    }
    let (times, is_centred) = (rows.len() / slots.len(), has_level(search));
    let basis = Basis::new(rows, slots.len(), &vec![1.0 / times as f64; times], is_centred);
    for (function, own) in slots.iter().enumerate() {
        let unit: Vec<_> = (0..slots.len()).map(|other| f64::from(other == function)).collect();
        let coefficients = basis.coefficients(&unit);
        for (slot, coefficient) in slots.iter().zip(&coefficients) {
            for (row, column) in slot.coordinates.clone().zip(own.coordinates.clone()) {
                matrix[(row, column)] = *coefficient;
            }
        }
        if is_centred {
            let level = layout.slots[form.latency().start].coordinates.start;
            matrix[(level, own.coordinates.start)] = -basis.centre(&coefficients);
        }
    }
    matrix
}

/// The slots whose coordinates are stretched.
fn stretched_slots<'a>(search: &'a Search) -> impl Iterator<Item = &'a Slot> {
    let form = search.form;
    let bounded_hazard = matches!(form.kind, Kind::NonMixture | Kind::SplitTime);
    let cure = (bounded_hazard && matches!(form.link, Link::Logit | Link::Probit)).then_some(CURE);
    let kappa = (form.distribution == Distribution::Gamma).then_some(KAPPA);
    cure.into_iter().chain(kappa).map(|slot| &search.layout.slots[slot])
}

/// The matrix that turns the groups' predictors into a slot's coordinates, if it has as many groups as coordinates.
fn by_group(slot: &Slot, patterns: usize) -> Option<DMatrix<f64>> {
    let (width, mut rows) = (slot.coordinates.len(), Vec::new());
    for row in (0..patterns).map(|pattern| slot.basis.row(pattern)) {
        rows.extend((!rows.contains(&row)).then_some(row));
        (rows.len() <= width).then_some(())?;
    }
    (rows.len() == width && width > 1).then(|| DMatrix::from_row_slice(width, width, &rows.concat()).try_inverse())?
}

pub struct Reparameterisation {
    /// A, which turns b into the plain coordinates.
    to_plain: DMatrix<f64>,
    stretched: Vec<usize>,
    /// The places of any κ.
    kappa: Range<usize>,
    /// The place of a, and those of the coordinates that shrink with it, which may be none.
    level: usize,
    shrunk: Range<usize>,
    /// c, which makes the largest of those 1 at the start.
    scale: f64,
}

impl Reparameterisation {
    /// The one for a search that goes on from some plain coordinates, and φ there.
    pub fn new(search: &Search, plain: &[f64]) -> (Self, Vec<f64>) {
        let (form, slots) = (search.form, &search.layout.slots);
        let (mut to_plain, mut stretched) = (orthonormal_in_time(search), Vec::new());
        for slot in stretched_slots(search) {
            stretched.extend(slot.coordinates.clone());
            if let Some(own) = by_group(slot, search.layout.shares.len()) {
                to_plain.view_mut((slot.coordinates.start, slot.coordinates.start), own.shape()).copy_from(&own);
            }
        }
        let point = to_plain.clone().lu().solve(&DVector::from_column_slice(plain));
        let mut point: Vec<f64> = point.map_or(plain.to_vec(), |point| point.data.into());
        let kappa = if form.distribution == Distribution::Gamma { slots[KAPPA].coordinates.clone() } else { 0..0 };
        let mut transform = Self { to_plain, stretched, kappa, level: 0, shrunk: 0..0, scale: 1.0 };
        let may_run = matches!(form.kind, Kind::Standard | Kind::Mixture) && search.cohort.first_entry() > 0.0;
        if may_run && has_level(search) {
            let spline = spline_slots(search);
            transform.level = slots[form.latency().start].coordinates.start;
            transform.shrunk = spline[0].coordinates.start..spline[spline.len() - 1].coordinates.end;
            transform.scale = largest(point[transform.shrunk.clone()].iter().copied()) * exp(point[transform.level]);
        }
        for &at in &transform.stretched {
            point[at] = asinh(point[at]);
        }
        for at in transform.shrunk.clone() {
            point[at] /= transform.factor(&point);
        }
        (transform, point)
    }

    /// Whether a search has coordinates to stretch.
    pub fn stretches(search: &Search) -> bool {
        stretched_slots(search).any(|slot| !slot.coordinates.is_empty())
    }

    /// Whether a spline's level may run to infinity.
    pub fn has_level(&self) -> bool {
        !self.shrunk.is_empty()
    }

    /// c·e⁻ᵃ, by which the spline shrinks.
    fn factor(&self, point: &[f64]) -> f64 {
        self.scale * exp(-point[self.level])
    }

    /// b, the coordinates before any is stretched or shrunk.
    fn straight(&self, point: &[f64]) -> Vec<f64> {
        let mut straight = point.to_vec();
        for &at in &self.stretched {
            straight[at] = sinh(point[at]);
        }
        for at in self.shrunk.clone() {
            straight[at] *= self.factor(point);
        }
        straight
    }

    /// The plain coordinates, A·b.
    pub fn plain(&self, point: &[f64]) -> Vec<f64> {
        matrix::times(&self.to_plain, &self.straight(point))
    }

    /// The columns of their derivatives, J = A·∂b/∂φ.
    fn jacobian(&self, point: &[f64]) -> Vec<Vec<f64>> {
        let mut slopes = DMatrix::identity(point.len(), point.len());
        for &at in &self.stretched {
            slopes[(at, at)] = cosh(point[at]);
        }
        for at in self.shrunk.clone() {
            slopes[(at, at)] = self.factor(point);
            slopes[(at, self.level)] = -self.factor(point) * point[at];
        }
        slopes.column_iter().map(|column| matrix::times(&self.to_plain, column.as_slice())).collect()
    }

    /// The change of the plain coordinates for a small change of φ.
    pub fn change(&self, point: &[f64], change: &[f64]) -> Vec<f64> {
        let mut plain = vec![0.0; point.len()];
        for (column, step) in self.jacobian(point).iter().zip(change) {
            add_scaled(&mut plain, *step, column);
        }
        plain
    }

    /// A function of φ, with each κ held that has gone far enough.
    pub fn within_reach(&self, local: Derivatives, point: &[f64]) -> Derivatives {
        self.held(point).fold(local, Derivatives::holding)
    }

    /// Whether any is held.
    pub fn is_at_end(&self, point: &[f64]) -> bool {
        self.held(point).next().is_some()
    }

    fn held(&self, point: &[f64]) -> impl Iterator<Item = usize> {
        self.kappa.clone().filter(|&at| point[at].abs() > asinh(LAST_KAPPA))
    }

    /// A function of the plain coordinates as one of φ. Its gradient g becomes J'g, and its information I becomes
    /// J'IJ − Σ (A'g)ᵢ·∂²bᵢ/∂φ².
    pub fn function(&self, of_plain: &dyn Fn(&[f64]) -> Derivatives, point: &[f64]) -> Derivatives {
        let Derivatives { value, gradient, information } = of_plain(&self.plain(point));
        let (jacobian, straight) = (self.jacobian(point), self.straight(point));
        let mut information = matrix::along(&information, &jacobian);
        let in_straight = matrix::transposed_times(&self.to_plain, gradient.as_slice());
        for &at in &self.stretched {
            information[(at, at)] -= in_straight[at] * straight[at];
        }
        for at in self.shrunk.clone() {
            information[(self.level, self.level)] -= in_straight[at] * straight[at];
            information[(at, self.level)] += in_straight[at] * self.factor(point);
            information[(self.level, at)] += in_straight[at] * self.factor(point);
        }
        let slopes = jacobian.iter().map(|column| dot(column, gradient.as_slice()));
        Derivatives { value, gradient: DVector::from_iterator(point.len(), slopes), information }
    }
}
