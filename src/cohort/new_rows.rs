//! The rows of another file, coded as the fitted model's own: with its new variables, levels and knots.

use std::sync::Arc;

use super::{
    Cohort, Columns, Designs, Inputs, Selection,
    variable::{Variable, VariableType},
};
use crate::{
    analysis::{Analysis, Checked, Kind, Model, Outcome, Value},
    diagnostics::{Error, Result},
    table::{Column, Table, Values},
    text,
};

pub(crate) struct NewRows {
    pub designs: Designs,
    /// Each row's pattern in the designs, unless nothing can be predicted for it. They are numbered as they first appear.
    pub pattern: Vec<Option<u32>>,
    /// For each row: why it has no pattern, or else any caution.
    pub notes: Vec<String>,
    /// Whether each row passes those of the model's filters whose columns it has.
    passes_filters: Vec<bool>,
    table: Arc<Table>,
    columns: Columns,
}

fn add_note(notes: &mut String, note: &str) {
    if !notes.contains(note) {
        *notes += if notes.is_empty() { "" } else { " " };
        *notes += note;
    }
}

/// A covariate's value in each row, and NaN where it has none that the model knows.
fn values_of(variable: &Variable, column: &Column) -> Result<Vec<f64>> {
    if !matches!(variable.form, VariableType::Factor(_)) && !matches!(column.values, Values::Text(_)) {
        return Ok(column.numbers()?.to_vec());
    }
    let factor = column.levels(usize::MAX).unwrap_or_default();
    let value = |level: &String| {
        let by_code = |_| variable.value_of(&column.annotations.code(level).into());
        variable.value_of(&level.as_str().into()).or_else(by_code).unwrap_or(f64::NAN)
    };
    let by_level: Vec<_> = factor.levels.iter().map(value).collect();
    Ok(factor.codes.iter().map(|&code| by_level.get(code as usize).copied().unwrap_or(f64::NAN)).collect())
}

/// Says why a row has no value of a covariate, whose column is made from the file's `sources`.
fn why_none(variable: &Variable, column: &Column, sources: &[&Column], row: usize) -> String {
    let (name, cell) = (&variable.name, text::quoted(&column.cell(row)));
    match sources.iter().find(|source| source.is_missing(row)) {
        _ if !column.is_missing(row) => match variable.form {
            VariableType::Factor(_) => format!("{name} is {cell}, which is not a level of the fitted model."),
            _ => format!("{name} is {cell}, which is not a number."),
        },
        Some(source) if source.problem.is_some() => format!("{} is missing or cannot be read.", source.name),
        Some(source) => format!("{} is missing.", source.name),
        None => format!("{name} has no finite value."),
    }
}

impl Cohort {
    /// The analysis with its groups at the cut points and periods that these rows gave them.
    pub(crate) fn settled(&self, analysis: &Analysis) -> Analysis {
        self.columns.settled(analysis)
    }

    /// Codes the rows of a table.
    pub(crate) fn new_rows(&self, table: Table, analysis: &Analysis) -> Result<NewRows> {
        let (mut analysis, rows) = (self.settled(analysis), table.rows());
        // A file that has a new variable already need not have what that is made from.
        analysis.derived.retain(|name, _| table.find(name).is_none());
        analysis.groups.retain(|name, _| table.find(name).is_none());
        let names = analysis.sources(self.covariates().iter().map(|it| it.name));
        let lacking: Vec<_> = names.iter().filter(|name| table.find(name).is_none()).collect();
        if let Some(first) = lacking.first() {
            let message = format!(
                "The model needs {}, which the file of new patients lacks. Give its columns the same names as in the \
                 data that the model was fitted to.",
                text::list(&lacking)
            );
            return Err(Error::new("missing_column", message).in_column(first.as_str()));
        }
        let table = Arc::new(table);
        let columns = Columns::of_new_rows(table.without_typing_errors(&names), &analysis)?;
        let (mut notes, mut values) = (vec![String::new(); rows], Vec::new());
        for variable in self.coding.variables() {
            let (column, sources) = (columns.get(&variable.name)?, analysis.sources([variable.name.as_str()]));
            let sources: Vec<_> = sources.iter().filter_map(|name| table.find(name)).collect();
            let own = values_of(variable, column)?;
            for row in (0..rows).filter(|&row| own[row].is_nan()) {
                add_note(&mut notes[row], &why_none(variable, column, &sources, row));
            }
            values.push(own);
        }
        for row in 0..rows {
            if let Some(cell) = self.coding.empty_cell(&|index| values[index][row]) {
                add_note(&mut notes[row], &format!("No patient of the fitted model has {cell}."));
            }
        }
        let usable: Vec<_> = (0..rows as u32).filter(|&row| notes[row as usize].is_empty()).collect();
        let (designs, patterns) = self.coding.designs_of_rows(&values, &usable)?;
        let (mut pattern, passes_filters) = (vec![None; rows], passes_filters(&columns, &analysis));
        let ranges: Vec<_> = self.covariates().iter().map(|it| (it.name, it.range())).collect();
        for (row, own) in usable.into_iter().map(|row| row as usize).zip(patterns) {
            if designs.stratum_of(own as usize).is_none() {
                add_note(&mut notes[row], "No patient of the fitted model is in this stratum.");
                continue;
            }
            pattern[row] = Some(own);
            for (&(name, [least, most]), values) in ranges.iter().zip(&values) {
                if !(least..=most).contains(&values[row]) {
                    let [least, most] = [least, most].map(text::number);
                    add_note(&mut notes[row], &format!("{name} is outside the fitted range of {least} to {most}."));
                }
            }
            if !passes_filters[row] {
                add_note(&mut notes[row], "The filters of the analysis would leave this patient out.");
            }
        }
        Ok(NewRows { designs, pattern, notes, passes_filters, table, columns })
    }
}

fn passes_filters(columns: &Columns, analysis: &Analysis) -> Vec<bool> {
    let mut passes = vec![true; columns.table().rows()];
    let chosen = analysis.rows.iter().filter_map(|(name, values)| {
        Some((columns.get(name).ok()?, values.iter().map(Value::to_string).collect::<Vec<_>>()))
    });
    let condition = columns.condition().filter(|it| it.problem.is_none()).map(|it| (it, vec!["1".to_owned()]));
    for (column, values) in chosen.chain(condition) {
        let is_kept = column.marked(&values);
        for (row, passes) in passes.iter_mut().enumerate() {
            *passes &= is_kept(row);
        }
    }
    passes
}

impl NewRows {
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Whether the file has a column, or all that it is made from.
    fn has(&self, name: &str, analysis: &Analysis) -> bool {
        self.table.find(name).is_some() || analysis.sources([name]).iter().all(|name| self.table.find(name).is_some())
    }

    pub fn has_outcome(&self, analysis: &Analysis) -> bool {
        analysis.outcome.event_columns().into_iter().any(|name| self.has(name, analysis))
    }

    /// The rows that have a prediction and an outcome and pass the filters, with an analysis of that outcome alone.
    pub fn with_outcomes(&self, analysis: &Analysis) -> Result<(Cohort, Checked)> {
        let mut outcome = Outcome { competing_value: None, ..analysis.outcome.clone() };
        for optional in [&mut outcome.weight, &mut outcome.cluster, &mut outcome.id, &mut outcome.first_row_of] {
            optional.take_if(|name| !self.has(name, analysis));
        }
        outcome.weight_type.take_if(|_| outcome.weight.is_none());
        let mut own = Analysis {
            outcome,
            model: Model { kind: Some(Kind::KaplanMeier), ..Model::default() },
            ..Analysis::default()
        };
        own.inference.level = analysis.inference.level;
        let (own, mut selection) = (own.check()?, Selection::new(&self.columns));
        selection.leave_out("no prediction".to_owned(), |row| self.pattern[row].is_none());
        selection.leave_out("values that the filters leave out".to_owned(), |row| !self.passes_filters[row]);
        let inputs = Inputs { table: self.table.clone(), life_table: None };
        Ok((Cohort::of_selection(selection, &inputs, &own, &own)?, own))
    }
}
