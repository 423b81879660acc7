//! A cohort's members in the age groups of a standard.

use super::{
    Cohort,
    age::{OLDEST, band, middle},
    group_labels,
};
use crate::{
    analysis::{Analysis, Standard},
    diagnostics::{Error, Result},
    numeric::basis::shares,
    table::{Column, Factor, Values, is_unknown},
};

/// The international standards are meant for this age and over.
pub(crate) const ADULT: f64 = 15.0;

/// An age this near under a cut has reached it, but for rounding.
const ROUNDING: f64 = 1e-9;

/// The members of one of a standard's groups, who may be none.
pub(crate) struct AgeGroup {
    /// "45 to under 55".
    pub label: String,
    /// Its share of the standard.
    pub weight: f64,
    pub members: Vec<u32>,
}

/// Some members by age at origin. A group that the standard gives no weight is left out.
pub(crate) struct AgeGroups {
    pub groups: Vec<AgeGroup>,
    /// The rows that are younger than [`ADULT`].
    pub children: usize,
    /// The rows that have no age, and are in no group.
    pub without_age: usize,
}

impl Cohort {
    /// Groups some members as a standard does.
    pub(crate) fn age_groups(&self, analysis: &Analysis, standard: &Standard, members: &[u32]) -> Result<AgeGroups> {
        let cuts = standard.cuts();
        let named = group_labels(cuts).into_iter().zip(shares(standard.weights()));
        let mut groups: Vec<_> = named.map(|(label, weight)| AgeGroup { label, weight, members: Vec::new() }).collect();
        let (mut children, mut without_age) = (0, 0);
        for (&member, age) in members.iter().zip(self.ages(analysis, standard, members)?) {
            children += usize::from(age < ADULT);
            match age.is_nan() {
                true => without_age += 1,
                false => groups[cuts.partition_point(|cut| *cut <= age + ROUNDING)].members.push(member),
            }
        }
        groups.retain(|group| group.weight > 0.0);
        Ok(AgeGroups { groups, children, without_age })
    }

    /// Some members' ages in years, or NaN for those who have none. A band stands for its middle.
    fn ages(&self, analysis: &Analysis, standard: &Standard, members: &[u32]) -> Result<Vec<f64>> {
        let name = analysis.ages_for(standard).ok_or_else(|| {
            Error::new("missing_setting", "To standardise by age, choose the column of ages at diagnosis.")
        })?;
        let column = self.columns.get(name)?;
        let rows = members.iter().map(|&member| self.row[member as usize] as usize);
        let is_of_life_table = analysis.ages_for(&Standard::default()) == Some(name);
        match (&column.values, &self.expected) {
            (Values::Text(factor), _) => rows.map(in_bands(column, factor, standard.cuts())).collect(),
            (_, Some(expected)) if is_of_life_table => {
                Ok(members.iter().map(|&member| expected.age[member as usize]).collect())
            }
            _ => {
                let ages = column.numbers()?;
                let reason = format!(
                    "age standardisation needs an age in years, from 0 to {OLDEST}. Correct the \
                    cell."
                );
                let check = |row: usize| match ages[row] < 0.0 || ages[row] > OLDEST {
                    true => Err(column.refuse("invalid_age", row, &reason)),
                    false => Ok(ages[row]),
                };
                rows.map(check).collect()
            }
        }
    }

    /// How many of a group are followed from diagnosis. Those who enter later, as under period analysis, have been
    /// selected by their survival, so they say nothing of the ages at diagnosis.
    pub(crate) fn diagnosed(&self, group: &AgeGroup) -> f64 {
        let people = self.first_rows(group.members.iter().map(|&member| member as usize).collect());
        people.into_iter().filter(|&member| self.entry_of(member) == 0.0).map(|member| self.weight[member]).sum()
    }

    /// The same cohort with Brenner's weights: each member's is multiplied by their group's share of the standard, over
    /// its share of those who are followed from diagnosis.
    pub(crate) fn reweighted(&self, groups: &[AgeGroup]) -> Self {
        let mut cohort = self.clone();
        cohort.copies = Some((0..self.time.len()).map(|member| self.copies_of(member)).collect());
        for (group, share) in groups.iter().zip(shares(groups.iter().map(|group| self.diagnosed(group)).collect())) {
            for &member in &group.members {
                cohort.weight[member as usize] *= group.weight / share;
            }
        }
        cohort
    }
}

/// Gives the middle of a row's band of ages. A band with a cut inside it is in no one group, and is refused.
fn in_bands<'a>(column: &'a Column, factor: &'a Factor, cuts: &'a [f64]) -> impl Fn(usize) -> Result<f64> + 'a {
    let bands: Vec<_> = factor.levels.iter().map(|level| (is_unknown(level), band(level))).collect();
    move |row| match bands.get(factor.codes[row] as usize) {
        None | Some((true, _)) => Ok(f64::NAN),
        Some((_, None)) => Err(column.refuse(
            "invalid_age",
            row,
            "age standardisation needs an age. Choose another \
            column.",
        )),
        Some(&(_, Some([from, to]))) => match cuts.iter().find(|cut| from < **cut && **cut < to) {
            None => Ok(middle([from, to])),
            Some(cut) => {
                let reason = format!(
                    "that band lies on both sides of {cut}, which is the boundary between two age groups of the \
                     standard. Choose a column of exact ages, or give weights of your own for these bands."
                );
                Err(column.refuse("invalid_age", row, &reason))
            }
        },
    }
}
