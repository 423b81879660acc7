//! The log-likelihood, with its exact derivatives.
//!
//! Rows are summed within a covariate pattern, in that pattern's linear predictors. Only then is the design touched.

use super::{
    form::{Cure, Form},
    interval,
    latency::{Latency, Point, Weibull},
    layout::Layout,
    terms::{Term, Terms},
};
use crate::numeric::{
    jet::Jet,
    newton::Local,
    summary::{add_scaled, dot},
};

impl Term {
    #[inline(always)]
    fn log_likelihood<const N: usize>(&self, point: Point<N>) -> Jet<N> {
        self.with_hazard(point) * self.weight
    }

    #[inline(always)]
    fn with_hazard<const N: usize>(&self, point: Point<N>) -> Jet<N> {
        match (self.event, point.slope) {
            (false, _) => point.ln_survival,
            (true, None) if self.rate == 0.0 => point.ln_survival + point.ln_hazard,
            _ => point.ln_survival + (point.hazard() + self.rate).ln(),
        }
    }
}

/// A function of one pattern's predictors, with its gradient and the lower triangle of its Hessian.
pub struct Sums {
    pub value: f64,
    pub first: Vec<f64>,
    second: Vec<f64>,
}

impl Sums {
    pub fn new(predictors: usize) -> Self {
        Self { value: 0.0, first: vec![0.0; predictors], second: vec![0.0; predictors * predictors] }
    }

    /// Adds a jet whose variables are the predictors at these increasing places.
    pub fn add<const N: usize>(&mut self, jet: Jet<N>, places: impl Iterator<Item = usize> + Clone) {
        self.value += jet.value;
        for (i, row) in places.clone().enumerate() {
            self.first[row] += jet.first[i];
            places
                .clone()
                .take(i + 1)
                .enumerate()
                .for_each(|(j, column)| self.second[row * self.first.len() + column] += jet.second[i][j]);
        }
    }

    pub fn clear(&mut self) {
        self.value = 0.0;
        self.first.fill(0.0);
        self.second.fill(0.0);
    }

    /// Adds a function of `inner`, from its value and two derivatives there.
    pub fn add_function(&mut self, inner: &Self, value: f64, slope: f64, curvature: f64) {
        self.value += value;
        add_scaled(&mut self.first, slope, &inner.first);
        add_scaled(&mut self.second, slope, &inner.second);
        for (row, first) in inner.first.iter().enumerate() {
            add_scaled(&mut self.second[row * inner.first.len()..], curvature * first, &inner.first[..=row]);
        }
    }

    /// Adds a jet in the cure predictor and a spline's value and slope, which are linear in the predictors after it.
    fn add_spline(&mut self, Jet { value, first, second }: Jet<3>, values: &[f64], slopes: &[f64]) {
        self.value += value;
        self.first[0] += first[0];
        self.second[0] += second[0][0];
        for (at, (a, b)) in values.iter().zip(slopes).enumerate() {
            self.first[at + 1] += first[1] * a + first[2] * b;
            let row = &mut self.second[(at + 1) * self.first.len()..];
            row[0] += second[1][0] * a + second[2][0] * b;
            add_scaled(&mut row[1..], second[1][1] * a + second[2][1] * b, &values[..=at]);
            add_scaled(&mut row[1..], second[2][1] * a + second[2][2] * b, &slopes[..=at]);
        }
    }

    /// Moves the sums into the coordinates' derivatives, filling the information's upper triangle.
    pub fn drain_into(&mut self, local: &mut Local, layout: &Layout, pattern: usize) {
        let (size, information) = (local.gradient.len(), local.information.as_mut_slice());
        local.value += std::mem::take(&mut self.value);
        for (i, slot) in layout.slots.iter().enumerate() {
            let row = slot.basis.row(pattern);
            add_scaled(
                &mut local.gradient.as_mut_slice()[slot.coordinates.start..],
                std::mem::take(&mut self.first[i]),
                row,
            );
            for (j, other) in layout.slots[..=i].iter().enumerate() {
                let curvature = std::mem::take(&mut self.second[i * self.first.len() + j]);
                for (at, value) in slot.coordinates.clone().zip(row).filter(|_| curvature != 0.0) {
                    add_scaled(
                        &mut information[at * size + other.coordinates.start..],
                        -curvature * value,
                        other.basis.row(pattern),
                    );
                }
            }
        }
    }
}

/// The log-likelihood at some coordinates.
pub fn evaluate(form: &Form, layout: &Layout, terms: &Terms, point: &[f64]) -> Local {
    let (mut local, mut sums) = (Local::zero(point.len()), Sums::new(layout.slots.len()));
    for own in terms.terms.chunk_by(|a, b| a.pattern == b.pattern) {
        let pattern = own[0].pattern as usize;
        add_terms(form, &layout.predictors(pattern, point), own, &mut sums);
        sums.drain_into(&mut local, layout, pattern);
        if !local.value.is_finite() {
            break;
        }
    }
    for gaps in terms.gaps.chunk_by(|a, b| a.pattern == b.pattern) {
        let pattern = gaps[0].pattern as usize;
        interval::add_gaps(form, &layout.predictors(pattern, point), gaps, &terms.ends, &mut sums);
        sums.drain_into(&mut local, layout, pattern);
    }
    local.information.fill_lower_triangle_with_upper_triangle();
    local
}

/// Adds terms that share these predictors.
#[inline(never)]
pub fn add_terms(form: &Form, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
    match form.latency().len() {
        _ if !form.knots.is_empty() => add_spline(form, predictors, terms, sums),
        ..=2 => add_late::<3>(form, predictors, terms, sums),
        3 => add_late::<4>(form, predictors, terms, sums),
        _ => add_late::<6>(form, predictors, terms, sums),
    }
    if form.split > 0.0 {
        let own: Vec<_> =
            form.early().enumerate().map(|(index, at)| Jet::<2>::variable(predictors[at], index)).collect();
        let (early, terms) = (Weibull::new(&own), terms.iter().filter(|term| term.early));
        sums.add(
            terms.fold(Jet::constant(0.0), |sum, term| sum + term.log_likelihood(early.at(term.ln_time))),
            form.early(),
        );
    }
}

fn add_late<const N: usize>(form: &Form, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
    let variables: [Jet<N>; N] = std::array::from_fn(|at| Jet::variable(predictors[at], at));
    let Some(latency) = Latency::new(form.kind, form.distribution, &variables[form.latency()]) else { return };
    let (cure, mut total) = (Cure::new(form, variables[0]), Jet::constant(0.0));
    for term in terms.iter().filter(|term| !term.early) {
        total = total + term.log_likelihood(cure.apply(latency.at(term.ln_time)));
    }
    sums.add(total, 0..form.latency().end);
}

fn add_spline(form: &Form, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
    let own = &predictors[form.latency()];
    for term in terms.iter().filter(|term| !term.early) {
        let [values, slopes] = [false, true].map(|slope| form.basis(term.ln_time, slope));
        let variables =
            [Jet::variable(predictors[0], 0), Jet::variable(dot(own, &values), 1), Jet::variable(dot(own, &slopes), 2)];
        sums.add_spline(term.log_likelihood(form.spline_point(variables, term.ln_time)), &values[..own.len()], &slopes);
    }
}
