//! One cohort split into many, by some columns and by periods of calendar time.

use std::borrow::Cow;

use super::{
    Coding, Cohort, Expected, Group, Placeholders, level_in_words, names::has_word, picked, preparation::periods, units,
};
use crate::{
    analysis::{Analysis, Cohorts, ColumnType},
    diagnostics::{Error, Result},
};

/// Dates are cut into periods of this many years, unless the analysis says.
const PERIOD_YEARS: usize = 5;

/// A period that is as long as a year when written needs no name before it.
const YEAR_DIGITS: usize = 4;

impl Cohorts {
    /// The column that is calendar time: the one that is chosen, or else one whose name says so.
    pub(crate) fn calendar(&self) -> Option<&String> {
        self.period.as_ref().or_else(|| self.by.iter().find(|name| has_word(name, "period year era decade")))
    }
}

impl Cohort {
    /// The groups that the columns form. Each column's levels are in their own order, and not the reference first.
    pub(crate) fn split(&self, cohorts: &Cohorts) -> Result<Vec<Group>> {
        let mut factors = Vec::new();
        for name in cohorts.columns() {
            let column = self.columns.get(name)?;
            let is_cut = Some(name) == cohorts.calendar()
                && (column.kind() == ColumnType::Date || column.lacks_days() || cohorts.period_years.is_some());
            let years = cohorts.period_years.unwrap_or(PERIOD_YEARS);
            let periods = || periods(column, &self.row, years).map_err(|error| error.in_setting("cohorts.period"));
            factors.push((name, if is_cut { Cow::Owned(periods()?) } else { column.factor()? }));
        }
        let mut groups = self.groups_of(&factors, &|_| None)?;
        for group in &mut groups {
            let in_words = |name: &String| match group.values[name].to_string() {
                period if Some(name) == cohorts.calendar() && period.len() >= YEAR_DIGITS => period,
                level => level_in_words(name, &level),
            };
            group.label = cohorts.columns().into_iter().map(in_words).collect::<Vec<_>>().join(", ");
        }
        Ok(groups)
    }

    /// The analysis with a reference level that some members have, for each factor whose own they lack.
    pub(crate) fn with_references_among(&self, members: &[u32], mut analysis: Analysis) -> Result<Analysis> {
        let rows = picked(&self.row, members);
        for (name, reference) in &mut analysis.categorical {
            let is_reference = self.columns.rows_with(name, std::slice::from_ref(reference))?;
            if !rows.iter().any(|&row| is_reference[row as usize]) {
                *reference = self.columns.get(name)?.cell(rows[0] as usize).as_str().into();
            }
        }
        Ok(analysis)
    }

    /// Some members as a cohort of their own, with the designs of an analysis whose outcome and covariates are this
    /// cohort's. The warnings about the file stay with the whole.
    pub(crate) fn subset(&self, members: &[u32], analysis: &Analysis) -> Result<Self> {
        let (event, row, mut weight) =
            (picked(&self.event, members), picked(&self.row, members), picked(&self.weight, members));
        if !event.contains(&true) {
            return Err(Error::new("no_events", "No one in it has the event."));
        }
        if self.probability_weighted {
            units::scale_to_average_one(&mut weight);
        }
        let cluster = self.cluster.as_ref().map(|cluster| renumbered(picked(cluster, members)));
        if cluster.as_ref().is_some_and(|cluster| cluster.iter().all(|own| *own == 0)) {
            return Err(Error::new(
                "too_few_clusters",
                "It has only one cluster, and one cluster cannot show how \
                clusters vary.",
            ));
        }
        let (mut coding, pattern) = Coding::new(&self.columns, analysis, &row, &weight)?;
        let designs = coding.full_rank_designs(&analysis.model)?;
        let is_suspect = |&at: &u32| self.placeholders.members.binary_search(&members[at as usize]).is_ok();
        let suspects = (0..members.len() as u32).filter(is_suspect).collect();
        let entry = self.entry.as_ref().map(|entry| picked(entry, members));
        Ok(Self {
            time: picked(&self.time, members),
            event,
            interval: self.interval.as_ref().map(|interval| picked(interval, members)),
            rounded: self.rounded,
            conversion: self.conversion,
            entry: entry.filter(|entry| entry.iter().any(|time| *time > 0.0)),
            weight,
            probability_weighted: self.probability_weighted,
            cluster,
            background: self.background.as_ref().map(|background| picked(background, members)),
            person: self.person.as_ref().map(|person| renumbered(picked(person, members))),
            row,
            pattern,
            designs,
            expected: self.expected.as_ref().map(|expected| expected.subset(members)),
            account: self.account.clone(),
            warnings: coding.warnings(analysis).collect(),
            competing: self.competing.as_ref().map(|competing| picked(competing, members)),
            lacks_rows: false,
            copies: None,
            placeholders: Placeholders { suspicions: Vec::new(), members: suspects },
            columns: self.columns.clone(),
            coding,
        })
    }
}

impl Expected {
    /// That of some members alone.
    pub(crate) fn subset(&self, members: &[u32]) -> Self {
        Self {
            strata: self.strata.clone(),
            stratum: picked(&self.stratum, members),
            blend: self.blend.clone(),
            age: picked(&self.age, members),
            origin: picked(&self.origin, members),
            life_table: self.life_table.clone(),
            ..*self
        }
    }
}

/// Numbers from 0, in the order in which they first appear.
fn renumbered(mut numbers: Vec<u32>) -> Vec<u32> {
    let mut seen = rustc_hash::FxHashMap::default();
    for number in &mut numbers {
        let next = seen.len() as u32;
        *number = *seen.entry(*number).or_insert(next);
    }
    numbers
}
