//! Fits whose best lies at a limit of the model: which coefficients have no finite estimate there, and what that means.

use std::cell::OnceCell;

use nalgebra::DMatrix;

use super::{Estimate, Label};
use crate::{
    analysis::{Kind, Model},
    cohort::{Cohort, Design, Group},
    diagnostics::Warning,
    numeric::{
        basis::{Basis, shares},
        matrix,
        summary::largest,
    },
    text,
};

/// A share this near to 0 or 1 is at its boundary.
pub const EDGE: f64 = 1e-4;

/// A coefficient takes part in a flat direction if a step of 1 along it changes the coefficient's effect by this much.
/// Those that do not take part move by far less, and only because the search stops a little short of the limit.
pub const TAKES_PART: f64 = 0.03;

/// A term with more levels than this is not searched for the level at fault.
const MOST_LEVELS: usize = 100;

/// Patterns whose squared lengths along an orthonormal direction add up to less than this do not determine it.
const ABSENT: f64 = 1e-6;

/// A share of the weight that is all of it, but for rounding.
const EVERYONE: f64 = 1.0 - 1e-9;

/// What a change of 1 in each coefficient does to the linear predictor, at most: the width of its column.
pub fn reaches(design: &Design) -> Vec<f64> {
    let reach = |column: usize| {
        let width =
            largest((0..design.offset.len()).map(|pattern| design.row(pattern)[column] - design.row(0)[column]));
        if width > 0.0 { width } else { 1.0 }
    };
    (0..design.width()).map(reach).collect()
}

/// The axes of an information matrix: the flat ones, and the others, each as long as its standard error. An axis is flat
/// if its curvature is under `least`, or could be rounding alone: in a matrix of n rows, an eigenvalue is known only to
/// about n ε times the largest.
pub fn axes(information: DMatrix<f64>, least: f64) -> Option<[Vec<Vec<f64>>; 2]> {
    let axes = matrix::eigen(information)?;
    let rounding = axes.len() as f64 * f64::EPSILON * largest(axes.iter().map(|(curvature, _)| *curvature));
    let (mut flat, mut curved) = (Vec::new(), Vec::new());
    for (curvature, axis) in axes {
        if curvature < least + rounding {
            flat.push(axis);
        } else {
            curved.push(axis.iter().map(|value| value / curvature.sqrt()).collect());
        }
    }
    Some([flat, curved])
}

/// The places of the coefficients that take part in some flat directions.
pub fn moved(flat: &[Vec<f64>], reaches: &[f64]) -> Vec<usize> {
    (0..reaches.len()).filter(|&at| flat.iter().any(|change| change[at].abs() * reaches[at] > TAKES_PART)).collect()
}

/// The columns of a part whose coefficients the events do not determine, if only the events in `informative` patterns
/// count. A baseline takes the place of a missing intercept if the part is `centred`.
pub fn undetermined(
    cohort: &Cohort,
    weights: &[f64],
    design: &Design,
    centred: bool,
    informative: &dyn Fn(usize) -> bool,
) -> Vec<usize> {
    let mut counted = vec![false; cohort.designs.patterns];
    for member in (0..weights.len()).filter(|&member| cohort.event[member] && weights[member] > 0.0) {
        counted[cohort.pattern[member] as usize] = true;
    }
    let basis = Basis::new(design.values.clone(), design.width(), &shares(vec![1.0; counted.len()]), centred);
    let size = basis.width + usize::from(centred);
    let mut products = DMatrix::zeros(size, size);
    for pattern in (0..counted.len()).filter(|&pattern| counted[pattern] && informative(pattern)) {
        let row =
            nalgebra::DVector::from_iterator(size, basis.row(pattern).iter().copied().chain(centred.then_some(1.0)));
        products.ger(1.0, &row, &row, 1.0);
    }
    let [flat, _] = axes(products, ABSENT).unwrap_or_default();
    moved(&flat.iter().map(|axis| basis.coefficients(axis)).collect::<Vec<_>>(), &reaches(design))
}

/// A level of one of the model's factors or yes-or-no columns, or of their products.
struct Level {
    /// Such as "stage = IV".
    name: String,
    members: Vec<u32>,
}

/// Words for a fit's boundaries. It groups the cohort only if they need that, and then only once.
pub struct Wording<'a> {
    cohort: &'a Cohort,
    levels: OnceCell<Vec<Level>>,
}

fn levels(cohort: &Cohort) -> Vec<Level> {
    let mut terms: Vec<Vec<String>> = Vec::new();
    for design in &cohort.designs.parts {
        for (term, columns) in &design.terms {
            let has_two_values = |column: usize| {
                let values = || (0..design.offset.len()).map(|pattern| design.row(pattern)[column]);
                let other = values().find(|value| *value != design.row(0)[column]);
                values().all(|value| value == design.row(0)[column] || Some(value) == other)
            };
            let names: Vec<_> = term.split(':').map(|name| name.trim().to_owned()).collect();
            if columns.len() < MOST_LEVELS && columns.clone().all(has_two_values) && !terms.contains(&names) {
                terms.push(names);
            }
        }
    }
    let named = |group: Group| {
        let values: Vec<_> = group.values.iter().map(|(column, level)| format!("{column} = {level}")).collect();
        Level { name: values.join(" and "), members: group.members }
    };
    terms.iter().flat_map(|names| cohort.groups(names).unwrap_or_default()).map(named).collect()
}

impl<'a> Wording<'a> {
    pub fn new(cohort: &'a Cohort) -> Self {
        Self { cohort, levels: OnceCell::new() }
    }

    /// The names of the levels all of whose members meet a condition.
    fn levels_where(&self, condition: &dyn Fn(usize) -> bool) -> Vec<&str> {
        let all_meet = |level: &&Level| level.members.iter().all(|&member| condition(member as usize));
        self.levels
            .get_or_init(|| levels(self.cohort))
            .iter()
            .filter(all_meet)
            .map(|level| level.name.as_str())
            .collect()
    }

    /// Says for whom the cure fraction tends to 0 or 1, from its value in each pattern.
    pub fn cure_warning(&self, model: &Model, cures: &[f64]) -> Option<Warning> {
        let cohort = self.cohort;
        let shares = shares(cohort.pattern_weights(0..cohort.time.len()));
        let whom = |limit: f64| {
            let is_there = |pattern: usize| (cures[pattern] - limit).abs() < EDGE;
            let share: f64 = (0..cures.len()).filter(|&pattern| is_there(pattern)).map(|pattern| shares[pattern]).sum();
            (share > 0.0).then(|| {
                if share > EVERYONE {
                    return String::new();
                }
                match &self.levels_where(&|member| is_there(cohort.pattern[member] as usize))[..] {
                    [] => format!(" for {}% of the patients", text::significant(100.0 * share, 2)),
                    levels => format!(" where {}", text::list(levels)),
                }
            })
        };
        let limit = match model.kind() {
            Kind::Mixture => "The other coefficients and the curves are those of the same model without cure.",
            Kind::Ph => "The other coefficients are those of Cox's model.",
            _ => "The other coefficients and the curves are those of the model at that limit.",
        };
        let none = whom(0.0).map(|whom| match whom.is_empty() {
            true => format!("The cure fraction tends to 0: this model fits best with no one cured. {limit}"),
            false => format!(
                "The cure fraction tends to 0{whom}: this model fits best with none of these patients \
                              cured."
            ),
        });
        let events = if cohort.background.is_some() { "no deaths beyond those expected" } else { "no events" };
        let all = whom(1.0).map(|whom| format!("The cure fraction tends to 1{whom}: these patients have {events}."));
        let sentences: Vec<_> = none.into_iter().chain(all).collect();
        (!sentences.is_empty()).then(|| Warning::new("cure_at_boundary", sentences.join(" ")))
    }

    /// Names the coefficients with no finite estimate, unless they are intercepts that another warning has `explained`.
    pub fn coefficient_warning(&self, estimate: &Estimate, explained: bool) -> Option<Warning> {
        let labels: Vec<&Label> = estimate.unbounded.iter().map(|&at| &estimate.labels[at]).collect();
        if explained && labels.iter().all(|label| label.source.is_none()) {
            return None;
        }
        let names: Vec<_> = labels.iter().map(|label| format!("{} in `{}`", label.term, label.part)).collect();
        let empty = self.levels_where(&|member| !self.cohort.event[member]);
        let cause = match empty.is_empty() {
            false => format!("There are no events where {}, so there is", text::list(&empty)),
            true if explained => "As a result, there is".to_owned(),
            true => "The likelihood is flat, or keeps rising as a coefficient tends to infinity. This happens, for \
                     example, when all the events of one group come first or last. As a result, there is"
                .to_owned(),
        };
        let message = format!(
            "{cause} no finite estimate of {}. The other coefficients are still valid. To estimate all the \
             coefficients, merge levels or remove a term.",
            if names.is_empty() { "a combination of the coefficients".to_owned() } else { text::list(&names) }
        );
        Some(Warning::new("infinite_coefficient", message))
    }
}

/// Both warnings, for a model whose cure fraction is all that has limits.
pub fn warnings(cohort: &Cohort, model: &Model, estimate: &Estimate, cures: &[f64]) -> Vec<Warning> {
    let wording = Wording::new(cohort);
    let cure = wording.cure_warning(model, cures);
    let coefficients = wording.coefficient_warning(estimate, cure.is_some());
    cure.into_iter().chain(coefficients).collect()
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector, Rotation3};

    use super::axes;

    /// The curvatures are 0, 100 and a sharp one, along axes that are turned so that every entry holds some rounding.
    #[test]
    fn a_flat_axis_is_found_however_sharp_another_is() {
        for sharp in [1e3, 1e12, 1e14, 1e15, 1e16] {
            for turn in (1..=20).map(|step| 0.07 * f64::from(step)) {
                let rotation = Rotation3::from_euler_angles(turn, 2.0 * turn, 0.5);
                let turned = DMatrix::from_column_slice(3, 3, rotation.matrix().as_slice());
                let curvatures = DMatrix::from_diagonal(&DVector::from_vec(vec![0.0, 100.0, sharp]));
                let [flat, curved] = axes(&turned * curvatures * turned.transpose(), 0.01).unwrap();
                assert_eq!([flat.len(), curved.len()], [1, 2], "{sharp} {turn}");
                let cosine = turned.column(0).dot(&DVector::from_column_slice(&flat[0]));
                assert!(cosine.abs() > 0.999, "{sharp} {turn}");
            }
        }
    }
}
