//! Predictions for a file of new patients.

use crate::{
    analysis::{Quantity, Reading},
    cohort::NewRows,
    diagnostics::{Result, Warning},
    inference::{Fit, Interval, validation::Validation},
    table::Verbatim,
    text,
};

/// One quantity, for each pattern.
pub(crate) struct Predicted {
    /// Its name in a file: `cure`, or `survival_5`.
    pub name: String,
    values: Vec<Interval>,
}

pub(crate) struct NewPatients<'a> {
    fit: &'a Fit,
    pub rows: NewRows,
    pub cells: Verbatim,
    times: Vec<f64>,
}

impl<'a> NewPatients<'a> {
    pub fn read(fit: &'a Fit, bytes: &[u8], reading: &Reading) -> Result<Self> {
        let rows = fit.read_new_rows(bytes, reading)?;
        Ok(Self { fit, cells: Verbatim::new(bytes, rows.table()), rows, times: fit.prediction_times() })
    }

    /// The probability of cure, if the model has one, and survival at each time, for so many rows from the first.
    pub fn predictions(&self, rows: usize) -> Result<Vec<Predicted>> {
        let patterns = self.rows.pattern[..rows].iter().flatten().max().map_or(0, |last| *last as usize + 1);
        let predict = |quantity, xs: &[f64]| self.fit.predict_each(&self.rows.designs, patterns, quantity, xs);
        let cure = self.fit.analysis().model.has_cure().then(|| predict(Quantity::Cure, &[0.0])).transpose()?;
        let mut all = Vec::from_iter(cure.map(|values| Predicted { name: "cure".to_owned(), values }));
        let survival = predict(Quantity::Survival, &self.times)?;
        for (index, time) in self.times.iter().enumerate() {
            let values = survival.iter().skip(index).step_by(self.times.len()).copied().collect();
            all.push(Predicted { name: format!("survival_{time}"), values });
        }
        Ok(all)
    }

    pub fn value(&self, predicted: &Predicted, row: usize) -> Interval {
        self.rows.pattern[row].map(|pattern| predicted.values[pattern as usize]).unwrap_or_default()
    }

    /// Why a row lacks some or all of its predictions, and any caution.
    pub fn note(&self, predictions: &[Predicted], row: usize) -> String {
        let is_lacking = |it: &&Predicted| self.rows.pattern[row].is_some() && self.value(it, row).estimate.is_none();
        let lacking: Vec<_> = predictions.iter().filter(is_lacking).map(|it| &it.name).collect();
        match &self.rows.notes[row] {
            note if lacking.is_empty() => note.clone(),
            note => format!("{note} The model cannot give {}.", text::alternatives(&lacking)).trim_start().to_owned(),
        }
    }

    /// What the reader of the predictions should know.
    pub fn warnings(&self) -> Vec<Warning> {
        let (rows, mut warnings) = (&self.rows, self.rows.table().warnings().to_vec());
        warnings.extend(self.fit.prediction_warnings(self.times.iter().copied().fold(0.0, f64::max)));
        let without = rows.pattern.iter().filter(|pattern| pattern.is_none()).count();
        let flagged = rows.notes.iter().filter(|note| !note.is_empty()).count() - without;
        let of_all = |count: usize| format!("{} of {}", text::count(count), text::counted(rows.notes.len(), "row"));
        if without > 0 {
            let message = format!("Nothing can be predicted for {}. The note of each says why.", of_all(without));
            warnings.push(Warning::new("rows_not_predicted", message));
        }
        if flagged > 0 {
            let message = format!(
                "The predictions for {} are for patients unlike those that the model was fitted to. The note of each \
                 says how they differ.",
                of_all(flagged)
            );
            warnings.push(Warning::new("outside_fitted_data", message));
        }
        warnings
    }

    /// The validation if the file has outcomes, and those warnings with any about it.
    pub fn validation_and_warnings(&self) -> (Option<Validation>, Vec<Warning>) {
        let mut warnings = self.warnings();
        let validation = self.fit.validate_on(&self.rows).unwrap_or_else(|error| {
            warnings.push(Warning::new("no_validation", format!("The file's outcomes were not used. {error}")));
            None
        });
        (validation, warnings)
    }

    /// What the page shows: the warnings, any validation, and the first rows.
    #[cfg(feature = "worker")]
    pub fn blocks(&self) -> Result<Vec<crate::report::content::Block>> {
        use crate::{
            inference::Landmark,
            report::{
                View,
                cells::{self, words},
                content::{Block, Sheet},
            },
        };
        const MOST_ROWS: usize = 50;

        let (view, table) = (View::new(self.fit)?, self.rows.table());
        let (validation, warnings) = self.validation_and_warnings();
        let mut blocks: Vec<_> = warnings.into_iter().map(Block::Warning).collect();
        blocks.extend(validation.iter().flat_map(|validation| super::validation::blocks(&view, validation)));
        let (shown, analysis) = (table.rows().min(MOST_ROWS), view.analysis);
        let predictions = self.predictions(shown)?;
        let used = analysis.sources(analysis.covariates());
        let identifying = table.identifying_columns(analysis);
        let is_shown = |name: &String| used.contains(name) || identifying.iter().any(|it| it.name == *name);
        let own: Vec<_> = table.columns().iter().enumerate().filter(|(_, column)| is_shown(&column.name)).collect();
        let has_notes = (0..shown).any(|row| !self.note(&predictions, row).is_empty());
        let line = |row: usize| {
            let mut entries = vec![cells::count(row + 1).into()];
            entries.extend(own.iter().map(|(column, _)| words(self.cells.get(table, *column, row)).into()));
            entries.extend(predictions.iter().map(|it| cells::bracketed(self.value(it, row), &cells::percent)));
            entries.extend(has_notes.then(|| words(self.note(&predictions, row)).into()));
            cells::row(entries)
        };
        let at = |time: &f64| format!("{} at {}", view.survival(), Landmark::at(*time, &analysis.outcome).name);
        let quantities = analysis
            .model
            .has_cure()
            .then(|| "probability of cure".to_owned())
            .into_iter()
            .chain(self.times.iter().map(at));
        let mut header = vec!["Row".to_owned()];
        header.extend(own.iter().map(|(_, column)| column.name.clone()));
        header.extend(quantities.map(|name| format!("{} ({} CI)", text::capitalised(&name), view.level())));
        header.extend(has_notes.then(|| "Note".to_owned()));
        let (id, title) = ("new-patients".to_owned(), "Predictions".to_owned());
        let caveat = (shown < table.rows()).then(|| format!("The first {shown} of {} rows", text::count(table.rows())));
        let sheet = Sheet { id, title, header, rows: (0..shown).map(line).collect(), caveat, ..Sheet::default() };
        blocks.push(Block::Table(sheet));
        Ok(view.with_caveat(blocks))
    }
}
