//! Weights, clusters, and the independent units that they make. A unit is a cluster, or else a person.

use nalgebra::DMatrix;
use serde_json::json;

use super::{Cohort, Columns, picked};
use crate::{
    analysis::{Analysis, Outcome},
    diagnostics::{Error, Result, Warning},
    numeric::{
        matrix,
        summary::{add_scaled, mean, sort_by_number},
    },
    text,
};

/// With fewer clusters than this, intervals from their spread are too narrow.
const FEW_CLUSTERS: usize = 30;

/// The last bits of a scaled weight are rounded off, so that the same weights on any scale give the same draws.
const ROUNDED_BITS: u32 = 20;

pub fn scale_to_average_one(weights: &mut [f64]) {
    let mean = mean(weights);
    for weight in weights {
        let bits = (*weight / mean).max(f64::MIN_POSITIVE).to_bits() + (1 << (ROUNDED_BITS - 1));
        *weight = f64::from_bits(bits >> ROUNDED_BITS << ROUNDED_BITS);
    }
}

/// The weights of the rows used.
pub fn weights(column: Option<&[f64]>, rows: &[u32], outcome: &Outcome, warnings: &mut Vec<Warning>) -> Vec<f64> {
    let (Some(column), Some(name)) = (column, &outcome.weight) else { return vec![1.0; rows.len()] };
    let mut weights = picked(column, rows);
    if outcome.has_probability_weights() {
        scale_to_average_one(&mut weights);
    } else if weights.iter().any(|weight| weight.fract() != 0.0) {
        let message = format!(
            "{name} was taken as counts of people, but its values are not whole numbers. If they come from sampling, \
             matching or a propensity score, every confidence interval and test here is wrong. In that case, make them \
             probability weights (`outcome.weight_type`)."
        );
        let fix = json!({"outcome": {"weight_type": "probability"}});
        warnings.push(Warning::new("fractional_weights", message).with_fix("They are probability weights", fix));
    }
    weights
}

/// The cluster of each row used, numbered from 0 as they first appear. A person's rows must share one.
pub fn clusters(
    columns: &Columns,
    outcome: &Outcome,
    rows: &[u32],
    person: Option<&[u32]>,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Vec<u32>>> {
    let Some(name) = &outcome.cluster else { return Ok(None) };
    let column = columns.get(name)?;
    let factor = column.levels(usize::MAX).unwrap_or_default();
    let (mut numbers, mut count) = (vec![None; factor.levels.len()], 0);
    let mut number = |&row: &u32| {
        *numbers[factor.codes[row as usize] as usize].get_or_insert_with(|| {
            count += 1;
            count as u32 - 1
        })
    };
    let cluster: Vec<u32> = rows.iter().map(&mut number).collect();
    let mut of_person = vec![None; rows.len()];
    for (member, &person) in person.unwrap_or_default().iter().enumerate() {
        if *of_person[person as usize].get_or_insert(cluster[member]) != cluster[member] {
            let reason = "an earlier row of that person is in another cluster. Put each person in only one cluster.";
            return Err(column.refuse("person_in_two_clusters", rows[member] as usize, reason));
        }
    }
    if count < 2 {
        let message = format!(
            "Every row that is used has the same {name}, and one cluster cannot show how clusters vary. Choose another \
             column, or none (`outcome.cluster`)."
        );
        return Err(Error::new("too_few_clusters", message).in_column(name).in_setting("outcome.cluster"));
    }
    if count < FEW_CLUSTERS {
        let message = format!(
            "{name} has only {}. With fewer than {FEW_CLUSTERS} clusters, confidence intervals that allow for \
             clustering are too narrow, and p-values are too small. Use this column as a covariate instead.",
            text::counted(count, "cluster")
        );
        warnings.push(Warning::new("few_clusters", message));
    }
    Ok(Some(cluster))
}

impl Cohort {
    /// Whether there are probability weights or clusters.
    pub fn has_complex_design(&self) -> bool {
        self.probability_weighted || self.cluster.is_some()
    }

    /// The number of clusters, if there are any.
    pub fn clusters(&self) -> Option<usize> {
        self.cluster.as_ref()?.iter().max().map(|last| *last as usize + 1)
    }

    /// A member's unit, as a number under that of the members.
    #[inline]
    pub fn unit_of(&self, member: usize) -> usize {
        self.cluster.as_ref().or(self.person.as_ref()).map_or(member, |units| units[member] as usize)
    }

    /// The number of independent copies that a member's unit stands for: a person's frequency weight, and otherwise 1.
    #[inline]
    pub fn copies_of(&self, member: usize) -> f64 {
        match &self.copies {
            Some(copies) => copies[member],
            None if self.has_complex_design() => 1.0,
            None => self.weight[member],
        }
    }

    /// Whether observed curves take robust variances: if the analysis has them, or a standard has changed the weights.
    pub(crate) fn needs_robust_curves(&self, analysis: &Analysis) -> bool {
        analysis.has_robust_curves() || self.copies.is_some()
    }

    /// The number of people who were observed for a member's row.
    pub fn people_of(&self, member: usize) -> f64 {
        if self.probability_weighted { 1.0 } else { self.weight[member] }
    }

    /// Whether two sets of members have a row or a cluster in common, so that their curves are not independent.
    pub(crate) fn overlap(&self, first: &[u32], second: &[u32]) -> bool {
        let unit = |&member: &u32| self.cluster.as_ref().map_or(member, |cluster| cluster[member as usize]) as usize;
        let mut is_in_first = vec![false; self.time.len()];
        for member in first {
            is_in_first[unit(member)] = true;
        }
        second.iter().any(|member| is_in_first[unit(member)])
    }

    /// The robust variance of a total, from each member's influence on it.
    pub(crate) fn variance_of_total(&self, influence: &[f64]) -> f64 {
        let (mut sums, mut copies) = (vec![0.0; influence.len()], vec![1.0; influence.len()]);
        for (member, own) in influence.iter().enumerate() {
            sums[self.unit_of(member)] += own;
            copies[self.unit_of(member)] = self.copies_of(member);
        }
        sums.iter().zip(copies).map(|(sum, copies)| sum * sum / copies).sum()
    }

    /// The robust variance of several totals, from each member's influence on each in turn.
    pub(crate) fn covariance_of_totals(&self, influences: &[f64]) -> DMatrix<f64> {
        let width = influences.len() / self.time.len();
        let mut covariance = DMatrix::zeros(width, width);
        Units::new(self, &self.everyone()).sums(
            width,
            &mut |member, sum| add_scaled(sum, 1.0, &influences[member * width..][..width]),
            &mut |sum, scale| matrix::add_square(&mut covariance, scale, sum),
        );
        covariance
    }

    /// Whether some members hold more than one unit, without which there is no robust variance.
    pub(crate) fn has_several_units(&self, mut members: impl Iterator<Item = usize>) -> bool {
        let Some(first) = members.next() else { return false };
        self.copies_of(first) > 1.0 || members.any(|member| self.unit_of(member) != self.unit_of(first))
    }
}

/// Some members, unit by unit.
pub struct Units<'a> {
    cohort: &'a Cohort,
    members: std::borrow::Cow<'a, [u32]>,
}

impl<'a> Units<'a> {
    pub fn new(cohort: &'a Cohort, members: &[u32]) -> Self {
        Self { cohort, members: Self::order(cohort, members).into() }
    }

    /// The members with those of each unit together.
    pub fn order(cohort: &Cohort, members: &[u32]) -> Vec<u32> {
        let mut members = members.to_vec();
        sort_by_number(&mut members, |&member| cohort.unit_of(member as usize) as f64);
        members
    }

    /// From members that are in that order.
    pub fn ordered(cohort: &'a Cohort, members: &'a [u32]) -> Self {
        Self { cohort, members: members.into() }
    }

    /// Each unit's members, and the number of copies that it stands for.
    pub fn iter(&self) -> impl Iterator<Item = (&[u32], f64)> {
        let unit = |member: &u32| self.cohort.unit_of(*member as usize);
        let units = self.members.chunk_by(move |a, b| unit(a) == unit(b));
        units.map(|members| (members, self.cohort.copies_of(members[0] as usize)))
    }

    /// Calls `visit` with each unit's sum u of what `add` adds for a member, and 1/copies. Over the units,
    /// Σ uu'/copies is the robust variance of the total.
    pub fn sums(&self, size: usize, add: &mut dyn FnMut(usize, &mut [f64]), visit: &mut dyn FnMut(&[f64], f64)) {
        let mut sum = vec![0.0; size];
        for (members, copies) in self.iter() {
            sum.fill(0.0);
            for &member in members {
                add(member as usize, &mut sum);
            }
            visit(&sum, copies.recip());
        }
    }

    /// The diagonal of that variance. It is NaN if there is only one unit.
    pub fn variances(&self, size: usize, add: &mut dyn FnMut(usize, &mut [f64])) -> Vec<f64> {
        let is_known = self.cohort.has_several_units(self.members.iter().map(|&member| member as usize));
        let mut variances = vec![if is_known { 0.0 } else { f64::NAN }; size];
        self.sums(size, add, &mut |sum, scale| {
            for (variance, value) in variances.iter_mut().zip(sum) {
                *variance += scale * value * value;
            }
        });
        variances
    }
}
