//! Members of a cohort, picked out by any column of the table.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Cohort;
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::{Subset, Values},
    diagnostics::{Error, Result},
    table::Factor,
};

/// Rows that share the values of some columns.
#[derive(Clone, Debug)]
pub struct Group {
    /// A name for a legend: "distant", "distant, male", "over_4_nodes = 1", or "Everyone".
    pub label: String,
    /// The values shared.
    pub values: Values,
    /// Indices into the cohort, increasing.
    pub members: Vec<u32>,
}

/// A level for a legend, after its column's name unless it explains itself.
pub(crate) fn level_in_words(column: &str, level: &str) -> String {
    let has_words = level.chars().filter(|it| it.is_alphabetic()).count() > 1 && !super::event::is_answer(level);
    if has_words { level.to_owned() } else { format!("{column} {level}") }
}

impl Cohort {
    /// The members, as indices into the cohort, whose values are in `subset`. There is at least one.
    pub fn members(&self, subset: &Subset) -> Result<Vec<u32>> {
        let mut members = self.everyone();
        for (name, values) in subset {
            let kept = self.columns.rows_with(name, values)?;
            members.retain(|&member| kept[self.row[member as usize] as usize]);
            if members.is_empty() {
                let message = format!("No row that is used has those values of {name}. Choose others.");
                return Err(Error::new("no_rows", message).in_column(name));
            }
        }
        Ok(members)
    }

    /// A column of the file, or a new variable.
    #[cfg(feature = "formats")]
    pub(crate) fn column(&self, name: &str) -> Result<&crate::table::Column> {
        self.columns.get(name)
    }

    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.columns.has(name)
    }

    /// The members who have a value in a column.
    pub(crate) fn members_with_value(&self, name: &str) -> Vec<u32> {
        let (column, mut members) = (self.columns.get(name).ok(), self.everyone());
        members.retain(|&member| column.is_some_and(|it| !it.is_missing(self.row[member as usize] as usize)));
        members
    }

    /// A column's values in order, if it has few enough for a factor.
    pub(crate) fn levels_of(&self, name: &str) -> Vec<String> {
        self.columns.get(name).and_then(|column| column.factor()).map(|it| it.levels.clone()).unwrap_or_default()
    }

    /// Whether the members whose values are in `subset` all have the same covariates.
    pub(crate) fn is_one_pattern(&self, subset: &Subset) -> bool {
        let members = self.members(subset).unwrap_or_default();
        members.array_windows().all(|[a, b]| self.pattern[*a as usize] == self.pattern[*b as usize])
    }

    /// The non-empty groups that columns form, reference levels first. Rows with no value are in none of them.
    /// No columns give one group of everyone.
    pub fn groups(&self, by: &[String]) -> Result<Vec<Group>> {
        let factors =
            by.iter().map(|name| Ok((name, self.columns.get(name)?.factor()?))).collect::<Result<Vec<_>>>()?;
        self.groups_of(&factors, &|name| self.coding.reference(name))
    }

    /// The same for factors of the table's rows, by name, with the levels that come first.
    pub(super) fn groups_of<'a>(
        &self,
        factors: &[(&String, Cow<Factor>)],
        reference_of: &dyn Fn(&str) -> Option<&'a String>,
    ) -> Result<Vec<Group>> {
        let mut groups = vec![Group { label: String::new(), values: Values::new(), members: self.everyone() }];
        for &(name, ref factor) in factors {
            let reference = reference_of(name);
            let split = |group: Group| {
                let mut members = vec![Vec::new(); factor.levels.len()];
                for member in group.members {
                    let code = factor.codes[self.row[member as usize] as usize];
                    if code != Factor::MISSING {
                        members[code as usize].push(member);
                    }
                }
                let mut levels: Vec<_> =
                    factor.levels.iter().zip(members).filter(|(_, members)| !members.is_empty()).collect();
                sort_by_number(&mut levels, |(level, _)| f64::from(Some(*level) != reference));
                levels.into_iter().map(move |(level, members)| {
                    let own = level_in_words(name, level);
                    let label = if group.label.is_empty() { own } else { format!("{}, {own}", group.label) };
                    let values =
                        group.values.clone().into_iter().chain([(name.clone(), level.as_str().into())]).collect();
                    Group { label, values, members }
                })
            };
            groups = groups.into_iter().flat_map(split).collect();
            if groups.is_empty() {
                return Err(Error::new(
                    "no_rows",
                    format!("No row that is used has a value in {name}. Group by another column."),
                )
                .in_column(name));
            }
        }
        if factors.is_empty() {
            groups[0].label = "Everyone".to_owned();
        }
        Ok(groups)
    }

    /// Each member's combination of some columns, numbered from 0. It is none for a member who lacks a value.
    pub(crate) fn strata(&self, columns: &[String]) -> Result<Vec<Option<u32>>> {
        let mut strata = vec![Some(0); self.row.len()];
        for name in columns {
            let factor = self.columns.get(name)?.levels(usize::MAX).unwrap_or_default();
            let mut numbers = FxHashMap::default();
            for (stratum, &row) in strata.iter_mut().zip(&self.row) {
                let code = Some(factor.codes[row as usize]).filter(|code| *code != Factor::MISSING);
                let next = numbers.len() as u32;
                *stratum = stratum.zip(code).map(|key| *numbers.entry(key).or_insert(next));
            }
        }
        Ok(strata)
    }

    /// Of some members, each person's earliest.
    pub fn first_rows(&self, mut members: Vec<usize>) -> Vec<usize> {
        if let Some(person) = &self.person {
            let mut seen = vec![false; person.len()];
            sort_by_number(&mut members, |&member| self.time[member]);
            members.retain(|&member| !std::mem::replace(&mut seen[person[member] as usize], true));
        }
        members
    }

    /// The text of a column's cell for each row used.
    pub fn cells(&self, column: &str) -> Result<Vec<String>> {
        let column = self.columns.get(column)?;
        Ok(self.row.iter().map(|&row| column.cell(row as usize)).collect())
    }
}
