//! The regression table of a paper: each covariate alone and with the others, in every part.

use super::{Measure, counts, remarks};
use crate::{
    inference::{
        Coefficient, WaldTest,
        exploration::{FurtherFit, Size},
    },
    report::{
        View,
        cells::{self, Entry, p_value, words},
        coefficients::direction_switch,
        content::{Block, Cell, Row, RowStyle},
        meaning::{as_shown, fitted_part, shown_part},
    },
    text,
};

const READING: &str = "The effect of a numerical covariate is per unit. The p-values are from Wald tests.";

/// One model's estimates, as two columns of the table.
struct Estimates<'a> {
    coefficients: Vec<Coefficient>,
    tests: &'a [WaldTest],
    /// What stands in place of them all, if there are none.
    absent: &'static str,
}

/// What a row has for one of the two models.
enum Content<'a> {
    /// The coefficient with this name.
    Coefficient(&'a str),
    /// The same for a level. Without it, the level may be the model's reference.
    Level { term: &'a str, is_reference: [bool; 2] },
    /// The test of all of a term's coefficients.
    Test { term: &'a str, is_spline: bool },
}

/// The rows of one part.
struct Section<'a> {
    view: &'a View<'a>,
    measure: Measure,
    /// The univariable model of the present term, and the multivariable one.
    models: [Estimates<'a>; 2],
    /// Those of the two that the table has.
    shown: std::ops::Range<usize>,
    /// The patients who are counted.
    counted: &'a crate::cohort::Cohort,
    rows: Vec<Row>,
}

/// The table with the univariable `fits`, or of the multivariable model alone if there are none.
pub fn all(view: &View, fits: Option<&[FurtherFit]>) -> Vec<Block> {
    let shown = if fits.is_some() { 0..2 } else { 1..2 };
    let counted = if fits.is_some() { view.fit.unadjusted().cohort() } else { view.fit.cohort() };
    let (mut rows, mut notes) = (Vec::new(), Vec::new());
    for design in view.fit.cohort().designs.parts.iter().filter(|design| !design.terms.is_empty()) {
        let measure = Measure::of(view, shown_part(view, design.part).0);
        notes.extend(
            measure.reading(view).map(|reading| format!("{}: {}", measure.name, text::uncapitalised(&reading))),
        );
        rows.push(cells::section(&measure.name, 3 + 2 * shown.len()));
        let multivariable = Estimates {
            coefficients: as_shown(view, &view.result.coefficients),
            tests: &view.result.tests,
            absent: "",
        };
        let mut section = Section {
            view,
            measure,
            models: [alone(view, None), multivariable],
            shown: shown.clone(),
            counted,
            rows: Vec::new(),
        };
        for (term, _) in &design.terms {
            section.models[0] = alone(view, fits.into_iter().flatten().find(|fit| fit.column == *term));
            section.add_term(term);
        }
        rows.extend(section.rows);
    }
    notes.extend(fits.map_or_else(|| vec![READING.to_owned()], |fits| explanations(view, fits)));
    let models: &[&str] = if fits.is_some() { &["Univariable", "Multivariable"] } else { &["Estimate"] };
    let models: Vec<_> =
        models.iter().flat_map(|model| [format!("{model} ({} CI)", view.level()), "p".to_owned()]).collect();
    let header: Vec<_> =
        ["Covariate", "Patients", "Events"].into_iter().chain(models.iter().map(String::as_str)).collect();
    let title = if fits.is_some() { "Regression table" } else { "The effects of the covariates" };
    let mut sheet = cells::sheet("regression", title, notes.join(" "), &header, Vec::<Vec<Cell>>::new());
    sheet.rows = rows;
    let cure = view.analysis.model.cure_part();
    sheet.switches.extend(direction_switch(view, cure).filter(|_| view.has_terms(cure)));
    vec![Block::Table(sheet)]
}

fn alone<'a>(view: &View, fit: Option<&'a FurtherFit>) -> Estimates<'a> {
    let (effect, absent) = match fit.map(|fit| &fit.outcome) {
        None => (None, ""),
        Some(None) => (None, "…"),
        Some(Some(Err(_))) => (None, "no fit"),
        Some(Some(Ok(effect))) => (Some(effect), ""),
    };
    let coefficients = effect.map(|effect| as_shown(view, &effect.coefficients)).unwrap_or_default();
    Estimates { coefficients, tests: effect.map_or(&[], |effect| &effect.tests), absent }
}

fn explanations(view: &View, fits: &[FurtherFit]) -> Vec<String> {
    let (analysis, cohort) = (view.analysis, view.fit.cohort());
    let Size { patients, events, .. } = Size::of(cohort, &cohort.everyone());
    let mut notes = vec![format!(
        "The counts and each univariable model include everyone whose value of that covariate is known. The \
         multivariable model has {} with {}. {READING}",
        text::counted(patients.round() as usize, "patient"),
        text::counted(events.round() as usize, "event")
    )];
    let strata = analysis.model.own_strata();
    notes.extend((!strata.is_empty()).then(|| format!("Every model is stratified by {}.", text::list(strata))));
    let has_offset = analysis.parts.values().any(|predictor| !predictor.offset.is_empty());
    notes.extend(has_offset.then(|| "Only the multivariable model has an offset.".to_owned()));
    notes.extend(analysis.terms().iter().any(|term| !cohort.has_column(term)).then(|| {
        "Where a covariate is in an interaction, its multivariable effect holds at the other covariate's reference \
         level, or at 0."
            .to_owned()
    }));
    let of_fit = |fit: &FurtherFit| {
        Some(remarks(fit)).filter(|it| !it.is_empty()).map(|it| format!("With {} alone: {it}", fit.column))
    };
    notes.extend(fits.iter().filter_map(of_fit));
    notes
}

impl Section<'_> {
    fn add_term(&mut self, term: &String) {
        let (cohort, everyone) = (self.view.fit.cohort(), self.counted);
        let covariates = cohort.covariates();
        let Some(covariate) = covariates.iter().find(|covariate| covariate.name == term) else {
            return self.add_interaction(term);
        };
        let size = Size::of(everyone, &everyone.members_with_value(term));
        if self.view.analysis.splines.contains_key(term) {
            return self.add(format!("{term} (spline)"), term, Some(size), Content::Test { term, is_spline: true });
        }
        let is_few = covariate.levels.is_some() || covariate.is_binary();
        match &everyone.groups(std::slice::from_ref(term)).ok().filter(|_| is_few).unwrap_or_default()[..] {
            groups if covariate.levels.is_some() || groups.len() == 2 => {
                self.add(term.clone(), term, None, Content::Test { term, is_spline: false });
                for (index, group) in groups.iter().enumerate() {
                    let level = group.values[term].to_string();
                    let key = format!("{term}={level}");
                    // A column of 0 and 1 has one coefficient, under its own name.
                    let name = if covariate.levels.is_none() && index == 1 { term } else { &key };
                    let is_reference = [index == 0, covariate.levels.map_or(index == 0, |levels| levels[0] == level)];
                    let size = Some(Size::of(everyone, &group.members));
                    self.add(level, &key, size, Content::Level { term: name, is_reference });
                }
            }
            _ => self.add(term.clone(), term, Some(size), Content::Coefficient(term)),
        }
    }

    fn add_interaction(&mut self, term: &String) {
        let fitted = fitted_part(self.view, self.measure.part);
        let labels = self.view.fit.estimate().into_iter().flat_map(|estimate| &estimate.labels);
        let own =
            labels.filter(|it| it.part == fitted && it.source.as_ref() == Some(term) && it.tau == self.measure.tau);
        let names: Vec<_> = own.map(|label| label.term.clone()).collect();
        if term.split(':').any(|name| self.view.analysis.splines.contains_key(name.trim())) {
            return self.add(term.clone(), term, None, Content::Test { term, is_spline: true });
        }
        if names.len() > 1 {
            self.add(term.clone(), term, None, Content::Test { term, is_spline: false });
        }
        for name in &names {
            self.add(name.clone(), name, None, Content::Coefficient(name));
            if let Some(row) = self.rows.last_mut().filter(|_| names.len() > 1) {
                row.style = RowStyle::Indented;
            }
        }
    }

    /// A row that people know by `name`, and programs by its part and `key`.
    fn add(&mut self, name: String, key: &str, size: Option<Size>, content: Content) {
        let mut entries = vec![cells::keyed(name, format!("{}: {key}", self.measure.part))];
        entries.extend(size.map_or([words("").into(), words("").into()], counts));
        entries.extend(self.shown.clone().flat_map(|model| self.cells(model, &content)));
        let style = if matches!(content, Content::Level { .. }) { RowStyle::Indented } else { RowStyle::Plain };
        self.rows.push(Row { style, ..cells::row(entries) });
    }

    /// The estimate and the p-value of one of the two models.
    fn cells(&self, model: usize, content: &Content) -> [Entry; 2] {
        let Estimates { coefficients, tests, absent } = &self.models[model];
        let saying = |text: &str, p: Option<f64>| [Cell::Missing(text.to_owned()).into(), p_value(p).into()];
        match *content {
            Content::Coefficient(term) | Content::Level { term, .. } => {
                match (self.measure.find(coefficients, term), content) {
                    (Some(row), _) => [self.measure.entry(row), p_value(row.p).into()],
                    (None, Content::Level { is_reference, .. }) if is_reference[model] => saying("reference", None),
                    (None, _) => saying(absent, None),
                }
            }
            Content::Test { term, is_spline } => {
                let part = Some(fitted_part(self.view, self.measure.part));
                let test = tests.iter().find(|test| test.part == part && test.term.as_deref() == Some(term));
                match is_spline {
                    true => saying(if coefficients.is_empty() { absent } else { "see its curve" }, test.map(|it| it.p)),
                    // The test of a single coefficient is in that coefficient's row.
                    false => saying("", test.filter(|test| test.df > 1).map(|it| it.p)),
                }
            }
        }
    }
}
