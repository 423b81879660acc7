//! The background hazard at exit, from a column or a life table.

use std::sync::Arc;

use super::{
    Expected, Selection,
    merge::{Merge, from_summary},
    spans::Spans,
};
use crate::{
    analysis::{Analysis, CohortSummary, LifeTableMerge},
    diagnostics::{Error, Result, Warning},
    table::LifeTable,
    text,
};

pub enum Source<'a> {
    None,
    Column(&'a str, &'a [f64]),
    LifeTable(Box<Merge<'a>>),
    Summary(&'a LifeTable, &'a CohortSummary),
}

impl<'a> Source<'a> {
    pub fn new(
        selection: &mut Selection<'a>,
        life_table: Option<&'a Arc<LifeTable>>,
        analysis: &'a Analysis,
        spans: &Spans,
    ) -> Result<Self> {
        let unpaired = |message| Err(Error::new("missing_setting", message).in_setting("life_table"));
        match (life_table, &analysis.life_table, &analysis.outcome.background_hazard) {
            (Some(table), Some(LifeTableMerge { cohort: Some(summary), .. }), _) => Ok(Self::Summary(table, summary)),
            (Some(table), Some(merge), _) => {
                Ok(Self::LifeTable(Box::new(Merge::new(selection, table, merge, analysis, spans)?)))
            }
            (None, Some(_), _) => unpaired(
                "The analysis needs a life table, but none was given. Choose a country (`life_table.country`), or add \
                 a life table file.",
            ),
            (Some(_), None, _) => unpaired(
                "A life table was given, but the analysis does not use it. Name the columns of age, sex and date in \
                 `life_table`.",
            ),
            (None, None, None) => Ok(Self::None),
            (None, None, Some(name)) => {
                let column = selection.require(name)?;
                selection.check(
                    column,
                    "negative_rate",
                    |rate| rate < 0.0,
                    "a rate cannot be negative. Correct the cell.",
                )?;
                Ok(Self::Column(name, column.numbers()?))
            }
        }
    }

    /// The rate at exit of each row used, and their expected survival if a life table gives it.
    pub fn rates(
        self,
        rows: &[u32],
        time: &[f64],
        event: &[bool],
        analysis: &Analysis,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Option<Vec<f64>>, Option<Expected>)> {
        let multiplier = analysis.outcome.background_multiplier.unwrap_or(1.0);
        let expected = match self {
            Self::None => return Ok((None, None)),
            Self::Column(name, values) => {
                let conversion = analysis.outcome.conversion();
                let mut rates: Vec<_> = rows.iter().map(|&row| conversion.rate(values[row as usize])).collect();
                warnings.extend(wrong_unit(name, &rates, time, event, analysis));
                for rate in &mut rates {
                    *rate *= multiplier;
                }
                return Ok((Some(rates), None));
            }
            Self::LifeTable(merge) => merge.expected(rows, multiplier)?,
            Self::Summary(table, summary) => from_summary(table, summary, analysis, rows.len())?,
        };
        warnings.extend(expected.life_table().warning());
        Ok((Some(expected.rates_at_exit(time, warnings)), Some(expected)))
    }
}

/// Warns of rates that no population has in the stated unit, or that would explain far more deaths than there are.
fn wrong_unit(name: &str, rates: &[f64], time: &[f64], event: &[bool], analysis: &Analysis) -> Option<Warning> {
    let expected: f64 = rates.iter().zip(time).map(|(rate, time)| rate * time).sum();
    let ratio = expected / event.iter().filter(|event| **event).count() as f64;
    let yearly =
        analysis.outcome.time_unit().map(|unit| rates.iter().sum::<f64>() / rates.len() as f64 * 365.25 / unit.days());
    let finding = match yearly {
        Some(yearly) if expected > 0.0 && !(2e-4..0.5).contains(&yearly) => {
            format!("it averages {} deaths per person-year", text::significant(yearly, 2))
        }
        _ if ratio > 3.0 => format!("it would explain {} times the observed deaths", text::significant(ratio, 2)),
        None if expected > 0.0 && ratio < 2e-3 => {
            format!("it would explain only {}% of the observed deaths", text::significant(100.0 * ratio, 1))
        }
        _ => return None,
    };
    let message = format!(
        "{name} may be in a different unit from the follow-up time: {finding}. It must be deaths per person per unit \
         of time. Convert it, or set `outcome.background_multiplier`."
    );
    analysis.outcome.background_multiplier.is_none().then(|| Warning::new("rate_unit", message))
}
