//! Table and analysis to outcome, design matrices and background rates.

mod age;
mod age_groups;
mod background;
mod cautions;
mod characteristics;
mod clock;
mod coding;
mod columns;
mod design;
mod empty_cells;
mod event;
mod exits;
mod expected;
mod follow_up;
mod groups;
mod guess;
mod intervals;
mod lost_levels;
mod merge;
mod names;
#[cfg_attr(not(feature = "formats"), allow(dead_code))]
mod new_rows;
mod placeholders;
mod preparation;
mod rank;
mod selection;
mod spans;
mod splitting;
mod ties;
mod units;
mod variable;

use std::sync::Arc;

pub(crate) use age_groups::{ADULT, AgeGroup};
pub(crate) use characteristics::{Characteristic, Observations};
use coding::Coding;
pub(crate) use coding::Covariate;
#[cfg(feature = "formats")]
pub(crate) use coding::Piece;
use columns::Columns;

pub use design::{Design, Designs};
pub use expected::Expected;
pub(crate) use follow_up::EVENTS_AT_ZERO;
pub use groups::Group;
pub(crate) use groups::level_in_words;
#[cfg(feature = "app")]
pub(crate) use guess::NEW_AGES;
pub use guess::{
    Endpoint, Question, doubt, endpoint_choices, endpoints, first_draft, guess, guess_merge, holds_patients,
    may_be_life_table, missing_column, unit_in_name,
};
pub use merge::sex_of;
pub(crate) use names::names_age;
pub(crate) use new_rows::NewRows;
pub(crate) use placeholders::PLACEHOLDER_VALUES;
use placeholders::Placeholders;
#[cfg(feature = "browser")]
pub(crate) use preparation::Prepared;
#[cfg(feature = "formats")]
pub(crate) use preparation::evaluate;
pub use preparation::group_labels;
use selection::Selection;
pub(crate) use selection::is_filtered_out;
pub use selection::{Account, LeftOut};

pub(crate) use units::Units;

use crate::{
    analysis::{Analysis, Checked, Conversion, Model, Names, Values},
    diagnostics::{Error, Result, Warning},
    table::{LifeTable, Table},
};

/// The files of an analysis, read.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// The patients.
    pub table: Arc<Table>,
    /// The general population's rates.
    pub life_table: Option<Arc<LifeTable>>,
}

impl Inputs {
    /// Reads the files as `analysis` says. With no life table, that of its `life_table.country` is used.
    pub fn read(data: &[u8], life_table: Option<&[u8]>, analysis: &Analysis) -> Result<Self> {
        Self::with_table(Arc::new(Table::read(data, &analysis.reading)?), life_table, analysis)
    }

    /// The same, for data that has been read already.
    pub fn with_table(table: Arc<Table>, life_table: Option<&[u8]>, analysis: &Analysis) -> Result<Self> {
        let merge = analysis.life_table.clone().unwrap_or_default();
        #[cfg(not(feature = "browser"))]
        let built_in = merge.country.as_deref().map(crate::analysis::Country::named).transpose()?.map(|it| it.rates());
        #[cfg(not(feature = "browser"))]
        let life_table = life_table.or(built_in.as_deref());
        let read =
            |bytes| LifeTable::read_for(bytes, &merge, &mut |name| table.find(name).is_some() || analysis.makes(name));
        Ok(Self { life_table: life_table.map(read).transpose()?.map(Arc::new), table })
    }
}

/// The rows used, in the file's order. Every vector has one value for each.
#[derive(Clone, Debug)]
pub struct Cohort {
    /// The time of exit. It is positive and after `entry`, unless the model allows negative times. For an event that
    /// lies in an interval it is the midpoint.
    pub time: Vec<f64>,
    /// Whether the exit is an event. At least one is.
    pub event: Vec<bool>,
    /// The times after which and by which each row ends, if any is not exact. They are equal for an exact time and for
    /// censoring.
    pub interval: Option<Vec<[f64; 2]>>,
    /// Whether those intervals are whole units of time.
    pub rounded: bool,
    /// From the unit of the file's times, which are the whole ones, to the unit of these.
    pub(crate) conversion: Conversion,
    /// The time of entry, if any row enters late.
    pub entry: Option<Vec<f64>>,
    /// The weight, which is positive; 1 without a weight column. Probability weights are scaled to average 1.
    pub weight: Vec<f64>,
    /// Whether they are probability weights, and not counts of people.
    pub probability_weighted: bool,
    /// The cluster, numbered from 0, if the analysis has them.
    pub cluster: Option<Vec<u32>>,
    /// The background hazard at exit, per unit of time and with its multiplier.
    pub background: Option<Vec<f64>>,
    /// The person, numbered from 0, if the analysis has an `id`.
    pub person: Option<Vec<u32>>,
    /// The row of the table, from 0.
    pub row: Vec<u32>,
    /// The row's covariate pattern in `designs`.
    pub pattern: Vec<u32>,
    /// The design of every part, for each distinct combination of the model's covariates.
    pub designs: Designs,
    /// The general population's survival, if a life table is merged.
    pub expected: Option<Expected>,
    /// What became of the rows read.
    pub account: Account,
    /// What the user should know about the data.
    pub warnings: Vec<Warning>,
    /// Whether the exit is a competing event, if the analysis has them. To every model, that is censoring.
    pub(crate) competing: Option<Vec<bool>>,
    /// Whether some rows with an outcome were left out for want of a covariate or a stratum.
    pub(crate) lacks_rows: bool,
    /// The number of independent copies that each row stands for, if a standard has changed the weights.
    copies: Option<Vec<f64>>,
    pub(crate) placeholders: Placeholders,
    columns: Columns,
    coding: Coding,
}

impl Cohort {
    /// Selects the rows and builds the designs. Every design has full column rank.
    pub fn new(inputs: &Inputs, analysis: &Checked) -> Result<Self> {
        let mut cohort = Self::read(inputs, analysis, analysis)
            .map_err(|error| placeholders::with_offer(error, &inputs.table, analysis))?;
        cohort.warnings.extend(placeholders::too_long(&cohort, analysis));
        cohort.warnings.extend(cautions::late_start(&cohort, analysis));
        Ok(cohort)
    }

    /// The same with the rows that lack a covariate or a stratum, and so with no terms in its designs.
    pub(crate) fn without_terms(inputs: &Inputs, analysis: &Checked) -> Result<Self> {
        let model = Model { strata: Names::default(), ..analysis.model.clone() };
        Self::read(inputs, analysis, &Analysis { model, parts: Default::default(), ..Analysis::clone(analysis) })
    }

    /// The covariates and strata are those of `terms`.
    fn read(inputs: &Inputs, analysis: &Checked, terms: &Analysis) -> Result<Self> {
        let columns = Columns::new(inputs.table.clone(), analysis)?;
        let mut selection = Selection::new(&columns);
        selection.keep_subset(&analysis.rows)?;
        selection.keep_where_true()?;
        Self::of_selection(selection, inputs, analysis, terms)
    }

    /// The same, among the rows that the filters have kept.
    fn of_selection<'a>(
        mut selection: Selection<'a>,
        inputs: &'a Inputs,
        analysis: &'a Checked,
        terms: &Analysis,
    ) -> Result<Self> {
        let columns = selection.columns.clone();
        let spans = follow_up::read(&mut selection, analysis)?;
        let weight = selection.weights(analysis.outcome.weight.as_deref())?;
        let source = background::Source::new(&mut selection, inputs.life_table.as_ref(), analysis, &spans)?;
        let outcome = &analysis.outcome;
        let (covariates, with_outcome) = (Coding::columns(&columns, terms)?, selection.rows().count());
        for name in covariates.iter().chain(terms.model.own_strata()) {
            selection.require(name)?;
        }
        let lacks_rows = selection.rows().count() < with_outcome;
        for name in outcome.id.iter().chain(&outcome.cluster) {
            selection.require(name)?;
        }
        selection.keep_first_rows(analysis.outcome.first_row_of.as_deref())?;
        for name in &covariates {
            lost_levels::check(&mut selection, name, analysis)?;
        }
        let uneven = cautions::uneven_losses(&selection, &spans.status, analysis);
        let (row, account, mut warnings) = selection.finish()?;
        warnings.retain(|warning| warning.code != "weight_not_used" || weight.is_none());
        let placeholders = Placeholders::find(&columns, analysis, &row, &spans);
        warnings.splice(..0, placeholders.suspicions.iter().map(|suspicion| suspicion.warning()));
        warnings.extend(uneven);
        warnings.extend(cautions::repeated_rows(&inputs.table, &row, analysis));
        warnings.extend(cautions::reconstructed(&inputs.table, &row));
        warnings.extend(cautions::other_unit(&inputs.table, &row, analysis));

        let time = picked(&spans.exit, &row);
        let event = picked(&spans.event, &row);
        if !event.contains(&true) {
            let name = outcome.event_columns()[0];
            let coding = if outcome.event.is_some() {
                "which value means an event \
                    (`outcome.event_value`)"
            } else {
                "that column"
            };
            let message =
                format!("No row that is used has an event in {name}. Check {coding}, and the rows and period chosen.");
            let fix = cautions::other_time(&inputs.table, analysis);
            return Err(Error::new("no_events", message).in_column(name).with_fixes(fix));
        }
        let entry =
            spans.entry.as_ref().map(|entry| picked(entry, &row)).filter(|entry| entry.iter().any(|time| *time > 0.0));
        let person =
            analysis.outcome.id.as_ref().map(|id| follow_up::people(columns.get(id)?, &row, &spans)).transpose()?;
        let weight = units::weights(weight, &row, outcome, &mut warnings);
        let cluster = units::clusters(&columns, outcome, &row, person.as_deref(), &mut warnings)?;
        let interval = intervals::of_rows(&spans, &row);
        warnings.extend(intervals::midpoints_warning(analysis).filter(|_| interval.is_some()));
        let (background, expected) = source.rates(&row, &time, &event, analysis, &mut warnings)?;
        let competing = event::competing(&columns, outcome, &row, &spans)?;
        drop(spans);

        let (mut coding, pattern) = Coding::new(&columns, terms, &row, &weight)?;
        let designs = coding.full_rank_designs(&terms.model)?;
        warnings.extend(coding.warnings(terms));
        Ok(Self {
            time,
            event,
            interval,
            rounded: outcome.time_rounding.is_some(),
            conversion: outcome.conversion(),
            entry,
            weight,
            probability_weighted: outcome.has_probability_weights(),
            cluster,
            background,
            person,
            row,
            pattern,
            designs,
            expected,
            account,
            warnings,
            competing,
            lacks_rows,
            copies: None,
            placeholders,
            columns,
            coding,
        })
    }

    /// The designs for one set of covariate values: a single pattern. A covariate without a value is refused.
    pub fn designs_at(&self, at: &Values) -> Result<Designs> {
        self.coding.designs_at(at)
    }

    /// The designs with the columns of `at` set for everyone. Pattern numbers stay as they are.
    pub fn designs_with(&self, at: &Values) -> Result<Designs> {
        self.coding.designs_of(0..self.designs.patterns, at)
    }

    /// The same for some of the patterns, which are numbered anew in that order.
    pub(crate) fn designs_of(&self, patterns: &[usize], at: &Values) -> Result<Designs> {
        self.coding.designs_of(patterns.iter().copied(), at)
    }

    /// Whether the model can predict for everyone with the columns of `at` set so.
    pub(crate) fn can_set(&self, at: &Values) -> bool {
        self.coding.can_set(at)
    }

    /// The columns that the model uses, with their values in each pattern.
    pub(crate) fn covariates(&self) -> Vec<Covariate<'_>> {
        self.coding.covariates()
    }

    /// The pieces whose product each column of a design is.
    #[cfg(feature = "formats")]
    pub(crate) fn products(&self, design: usize) -> Vec<Vec<Piece>> {
        self.coding.products(design)
    }

    /// The total weight of each pattern among some members.
    pub fn pattern_weights(&self, members: impl Iterator<Item = usize>) -> Vec<f64> {
        let mut weights = vec![0.0; self.designs.patterns];
        for member in members {
            weights[self.pattern[member] as usize] += self.weight[member];
        }
        weights
    }

    /// Whether the patients were reconstructed from a published curve.
    pub fn is_reconstructed(&self) -> bool {
        self.warnings.iter().any(|warning| warning.code == crate::reconstruction::RECONSTRUCTED)
    }

    /// Every member's index.
    pub fn everyone(&self) -> Vec<u32> {
        (0..self.time.len() as u32).collect()
    }

    /// The times of the events, in the file's order.
    pub(crate) fn event_times(&self) -> impl Iterator<Item = f64> {
        self.time.iter().zip(&self.event).filter_map(|(time, event)| event.then_some(*time))
    }

    /// The last time of exit.
    pub fn last_time(&self) -> f64 {
        self.time.iter().copied().fold(f64::MIN, f64::max)
    }

    /// The last time of exit among some members.
    pub(crate) fn last_time_of(&self, members: &[u32]) -> f64 {
        members.iter().map(|&member| self.time[member as usize]).fold(f64::MIN, f64::max)
    }

    /// The time before which no one is followed.
    pub(crate) fn first_entry(&self) -> f64 {
        self.entry.as_ref().map_or(0.0, |entry| entry.iter().copied().fold(f64::INFINITY, f64::min))
    }

    /// A member's time of entry.
    #[inline]
    pub fn entry_of(&self, member: usize) -> f64 {
        self.entry.as_ref().map_or(0.0, |entry| entry[member])
    }

    /// The times after which and by which a member's follow-up ends.
    #[inline]
    pub fn interval_of(&self, member: usize) -> [f64; 2] {
        self.interval.as_ref().map_or([self.time[member]; 2], |interval| interval[member])
    }

    /// Whether a member's exit is a competing event.
    #[inline]
    pub(crate) fn is_competing(&self, member: usize) -> bool {
        self.competing.as_ref().is_some_and(|competing| competing[member])
    }

    /// A member's background hazard at exit.
    #[inline]
    pub fn background_of(&self, member: usize) -> f64 {
        self.background.as_ref().map_or(0.0, |background| background[member])
    }
}

fn picked<T: Copy>(values: &[T], rows: &[u32]) -> Vec<T> {
    rows.iter().map(|&row| values[row as usize]).collect()
}
