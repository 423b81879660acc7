//! A cohort, made ready for Cox's model.

use std::sync::Arc;

use super::partial::{Covariates, LEVEL, Partial};
use crate::{
    analysis::{Model, Ties},
    cohort::{Cohort, Design},
    diagnostics::{Error, Result, Warning},
    models::{boundary, risk_sets::RiskSets},
    numeric::{
        basis::{Basis, shares},
        summary::dot,
    },
    text,
};

/// With less information than this for each event, before any effect is fitted, there is only rounding.
const NO_INFORMATION: f64 = 1e-11;

/// A risk whose logarithm is further from 0 than this is close to the limits of the computer's numbers.
const EXTREME_RISK: f64 = 600.0;

pub struct Setup {
    pub cohort: Arc<Cohort>,
    pub sets: RiskSets,
    /// The design, centred and in coordinates that do not depend on the covariates' units.
    pub basis: Basis,
    /// Each pattern's offset, less their mean.
    offset: Vec<f64>,
    offset_centre: f64,
    pub ties: Ties,
}

impl Setup {
    pub fn new(cohort: Arc<Cohort>, model: &Model) -> Self {
        let (designs, shares) = (&cohort.designs, shares(cohort.pattern_weights(0..cohort.time.len())));
        let design = &designs.parts[0];
        let stratum_of = |member: usize| designs.stratum_of(cohort.pattern[member] as usize).unwrap_or(0);
        let offset_centre = dot(&shares, &design.offset);
        Self {
            sets: RiskSets::new(&cohort, cohort.everyone(), &stratum_of),
            basis: Basis::new(design.values.clone(), design.width(), &shares, true).reaching_one(),
            offset: design.offset.iter().map(|offset| offset - offset_centre).collect(),
            offset_centre,
            ties: model.ties(),
            cohort,
        }
    }

    pub fn design(&self) -> &Design {
        &self.cohort.designs.parts[0]
    }

    pub fn covariates(&self) -> Covariates<'_> {
        let Basis { width, rows, .. } = &self.basis;
        Covariates { width: *width, values: rows, offset: &self.offset, pattern: &self.cohort.pattern }
    }

    pub fn partial<'a>(&'a self, weights: &'a [f64]) -> Partial<'a> {
        Partial::new(&self.cohort, &self.sets, self.covariates(), weights, self.ties)
    }

    /// The linear predictor of someone whose risk is 1 in these coordinates.
    pub fn centre(&self, coefficients: &[f64]) -> f64 {
        self.basis.centre(coefficients) + self.offset_centre
    }

    /// The places of the coefficients that take part in some directions.
    pub fn moved(&self, directions: &[Vec<f64>]) -> Vec<usize> {
        let changes: Vec<_> = directions.iter().map(|direction| self.basis.coefficients(direction)).collect();
        boundary::moved(&changes, &boundary::reaches(self.design()))
    }

    /// Names the value that stopped a search at `point`, if a risk there is too large or small to work with.
    pub fn overflow(&self, point: &[f64]) -> Option<Warning> {
        let (design, coefficients) = (self.design(), self.basis.coefficients(point));
        let pattern_of = |member: usize| self.cohort.pattern[member] as usize;
        let distance = |member: usize| dot(self.basis.row(pattern_of(member)), point).abs();
        let furthest = (0..self.cohort.row.len()).max_by(|a, b| distance(*a).total_cmp(&distance(*b)))?;
        let values = design.row(pattern_of(furthest));
        let effect = |column: usize| (values[column] * coefficients[column]).abs();
        let column = (0..design.width()).max_by(|a, b| effect(*a).total_cmp(&effect(*b)))?;
        let message = format!(
            "In row {}, {} is {}. This value is so far from the other values that its hazard ratio cannot be computed. \
             If it is a mistake or a code for a missing value, correct it. Otherwise use the logarithm of the \
             covariate.",
            self.cohort.row[furthest] + 1,
            design.labels[column],
            text::number(values[column])
        );
        (distance(furthest) > EXTREME_RISK).then(|| Warning::new("extreme_value", message))
    }

    /// Refuses a term that never differs within a risk set, as one that also forms the strata does not.
    pub fn check(&self, partial: &Partial) -> Result<()> {
        let information = partial.local(&vec![0.0; self.basis.width], LEVEL).information;
        let [flat, _] = boundary::axes(information, NO_INFORMATION * partial.size()).unwrap_or_default();
        let design = self.design();
        let places = self.moved(&flat);
        let Some(term) = places.last().and_then(|&column| design.term_of(column)) else { return Ok(()) };
        let labels: Vec<_> = places.iter().map(|&column| &design.labels[column]).collect();
        let (within, or) = match self.sets.strata.len() {
            1 => ("", ""),
            _ => (" in the same stratum", ", or use other strata (`model.strata`)"),
        };
        let message = format!(
            "The effect of {} cannot be estimated: every patient with an event has the same value as the other \
             patients at risk{within}. Remove {term}{or}.",
            text::list(&labels)
        );
        Err(Error::new("constant_covariate", message).in_column(term))
    }
}
