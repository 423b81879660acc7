//! How coefficients give each pattern's linear predictors, and the coordinates in which the search moves them.

use std::{collections::BTreeMap, ops::Range};

use nalgebra::DMatrix;

use super::form::{CURE, MOST_PREDICTORS, Structure};
use crate::{
    analysis::{Analysis, INTERCEPT, Kind, Part},
    cohort::{Cohort, Design},
    diagnostics::{Error, Result},
    models::{Label, Profile},
    numeric::{
        basis::{Basis, shares},
        summary::{add_scaled, dot},
    },
    text,
};

/// One linear predictor.
pub struct Slot {
    /// The number of its design, and its places among the coefficients and among the coordinates.
    pub design: usize,
    pub coefficients: Range<usize>,
    pub coordinates: Range<usize>,
    /// Whether it has an intercept that is not fixed, which is then its first coordinate.
    pub has_intercept: bool,
    /// The columns that are not fixed.
    pub basis: Basis,
    /// The offset and the fixed coefficients' share, for each pattern.
    pub offset: Vec<f64>,
}

impl Slot {
    /// The place of `cure` in a model without it.
    fn unused(patterns: usize) -> Self {
        let basis = Basis::new(Vec::new(), 0, &[], false);
        Self {
            design: 0,
            coefficients: 0..0,
            coordinates: 0..0,
            has_intercept: false,
            basis,
            offset: vec![0.0; patterns],
        }
    }
}

pub struct Layout {
    pub slots: Vec<Slot>,
    pub labels: Vec<Label>,
    /// Each pattern's share of the weight.
    pub shares: Vec<f64>,
    fixed: Vec<Option<f64>>,
    start: Vec<Option<f64>>,
}

impl Layout {
    pub fn new(form: &Structure, cohort: &Cohort, analysis: &Analysis) -> Result<Self> {
        let mut layout = Self::empty(shares(cohort.pattern_weights(0..cohort.time.len())));
        if form.kind == Kind::Standard {
            layout.slots.push(Slot::unused(layout.shares.len()));
        }
        for (index, design) in cohort.designs.parts.iter().enumerate() {
            let given = analysis.parts.get(&design.part).cloned().unwrap_or_default();
            if design.part == Part::Spline && (!given.offset.is_empty() || !design.intercept) {
                let message = "The submodel `spline` accepts only terms. Put an offset on `cure` or `latency`, and \
                               keep the intercept.";
                return Err(Error::new("unsupported_setting", message).in_setting("parts.spline"));
            }
            let first = layout.labels.len();
            for function in 1..=if design.part == Part::Spline { form.basis_size() } else { 1 } {
                let name = |term: String| match design.part {
                    Part::Spline if term == INTERCEPT => format!("spline{function}"),
                    Part::Spline => format!("spline{function}:{term}"),
                    _ => term,
                };
                let labels = Label::of(design).map(|label| Label { term: name(label.term), ..label });
                layout.push(index, design, labels.collect(), &given.fixed, &given.start);
            }
            let known: Vec<_> = layout.labels[first..].iter().map(|label| &label.term).collect();
            for (field, values) in [("fixed", &given.fixed), ("start", &given.start)] {
                if let Some(name) = values.keys().find(|name| !known.contains(name)) {
                    let message = format!(
                        "`{}` has no coefficient {}. Choose from {}.",
                        design.part,
                        text::quoted(name),
                        text::list(&known)
                    );
                    return Err(
                        Error::new("unknown_coefficient", message).in_setting(format!("parts.{}.{field}", design.part))
                    );
                }
            }
        }
        Ok(layout)
    }

    fn empty(shares: Vec<f64>) -> Self {
        Self { slots: Vec::new(), labels: Vec::new(), shares, fixed: Vec::new(), start: Vec::new() }
    }

    /// An intercept for each predictor and a single pattern, so that the coordinates are the predictors.
    pub fn intercepts(predictors: usize) -> Self {
        let slot = |at: usize| Slot {
            design: 0,
            coefficients: at..at + 1,
            coordinates: at..at + 1,
            has_intercept: true,
            basis: Basis::new(vec![1.0], 1, &[1.0], false),
            offset: vec![0.0],
        };
        Self { slots: (0..predictors).map(slot).collect(), ..Self::empty(vec![1.0]) }
    }

    fn push(
        &mut self,
        index: usize,
        design: &Design,
        labels: Vec<Label>,
        fixed: &BTreeMap<String, f64>,
        start: &BTreeMap<String, f64>,
    ) {
        let coefficients = self.labels.len()..self.labels.len() + labels.len();
        for label in labels {
            self.fixed.push(fixed.get(&label.term).copied());
            self.start.push(start.get(&label.term).copied());
            self.labels.push(Label { fixed: fixed.contains_key(&label.term), ..label });
        }
        let own = &self.fixed[coefficients.clone()];
        let free = design
            .values
            .iter()
            .zip(own.iter().cycle())
            .filter_map(|(value, fixed)| fixed.is_none().then_some(*value))
            .collect();
        let basis = Basis::new(free, own.iter().filter(|it| it.is_none()).count(), &self.shares, false);
        let known: Vec<_> = own.iter().map(|it| it.unwrap_or(0.0)).collect();
        let offset = (0..self.shares.len()).map(|pattern| design.predictor(pattern, &known)).collect();
        self.slots.push(Slot {
            design: index,
            coefficients,
            coordinates: self.size()..self.size() + basis.width,
            has_intercept: design.intercept && own[0].is_none(),
            basis,
            offset,
        });
    }

    /// The predictor of the cure fraction.
    pub fn cure(&self) -> &Slot {
        &self.slots[CURE]
    }

    /// The number of coordinates.
    pub fn size(&self) -> usize {
        self.slots.last().map_or(0, |slot| slot.coordinates.end)
    }

    /// For each part that has terms, the places of their coordinates. The columns are orthonormal in turn, so these are 0
    /// just if the terms' coefficients are.
    pub fn coordinates_of_terms(&self) -> Vec<Vec<usize>> {
        let of_slot = |slot: &Slot| slot.coordinates.clone().skip(usize::from(slot.has_intercept));
        let of_part = |slots: &[Slot]| slots.iter().flat_map(of_slot).collect::<Vec<_>>();
        self.slots.chunk_by(|a, b| a.design == b.design).map(of_part).filter(|places| !places.is_empty()).collect()
    }

    /// One of the cohort's patterns' predictors at some coordinates.
    #[inline]
    pub fn predictors(&self, pattern: usize, point: &[f64]) -> [f64; MOST_PREDICTORS] {
        let mut predictors = [0.0; MOST_PREDICTORS];
        for (predictor, slot) in predictors.iter_mut().zip(&self.slots) {
            *predictor = dot(slot.basis.row(pattern), &point[slot.coordinates.start..]) + slot.offset[pattern];
        }
        predictors
    }

    /// The cohort's mean predictors at some coordinates.
    pub fn mean_predictors(&self, point: &[f64]) -> [f64; MOST_PREDICTORS] {
        let mut mean = [0.0; MOST_PREDICTORS];
        for (pattern, share) in self.shares.iter().enumerate() {
            add_scaled(&mut mean, *share, &self.predictors(pattern, point));
        }
        mean
    }

    /// Any pattern's predictors at some coefficients.
    pub fn predictors_of(&self, Profile { designs, pattern }: Profile, coefficients: &[f64]) -> [f64; MOST_PREDICTORS] {
        let mut predictors = [0.0; MOST_PREDICTORS];
        for (predictor, slot) in predictors.iter_mut().zip(&self.slots) {
            *predictor = designs.parts[slot.design].predictor(pattern, &coefficients[slot.coefficients.clone()]);
        }
        predictors
    }

    /// The coordinates whose predictors come closest to a target in each pattern.
    pub fn project(&self, target: &dyn Fn(usize) -> [f64; MOST_PREDICTORS]) -> Vec<f64> {
        let mut point = vec![0.0; self.size()];
        for (pattern, share) in self.shares.iter().enumerate() {
            for (slot, wanted) in self.slots.iter().zip(target(pattern)) {
                add_scaled(
                    &mut point[slot.coordinates.start..],
                    share * (wanted - slot.offset[pattern]),
                    slot.basis.row(pattern),
                );
            }
        }
        point
    }

    /// The coefficients at some coordinates. For a `change` of coordinates, the fixed ones are 0.
    pub fn coefficients(&self, point: &[f64], change: bool) -> Vec<f64> {
        let mut free = self.slots.iter().flat_map(|slot| slot.basis.coefficients(&point[slot.coordinates.clone()]));
        self.fixed
            .iter()
            .map(|fixed| {
                fixed.map_or_else(|| free.next().unwrap_or_default(), |value| if change { 0.0 } else { value })
            })
            .collect()
    }

    /// The coordinates with the user's starting values put in, if there are any.
    pub fn with_starts(&self, point: &[f64]) -> Option<Vec<f64>> {
        let coefficients = self.coefficients(point, false);
        let coordinates = |slot: &Slot| {
            let free = slot.coefficients.clone().filter(|&at| self.fixed[at].is_none());
            slot.basis.coordinates(&free.map(|at| self.start[at].unwrap_or(coefficients[at])).collect::<Vec<_>>())
        };
        self.start.iter().any(Option::is_some).then(|| self.slots.iter().flat_map(coordinates).collect())
    }

    /// A square root R of the coefficients' covariance RR', from the coordinates' information.
    pub fn covariance_root(&self, information: DMatrix<f64>) -> Option<DMatrix<f64>> {
        let root =
            information.cholesky()?.l().tr_solve_lower_triangular(&DMatrix::identity(self.size(), self.size()))?;
        let columns = (0..self.size()).flat_map(|column| self.coefficients(root.column(column).as_slice(), true));
        Some(DMatrix::from_vec(self.labels.len(), self.size(), columns.collect()))
    }
}
