//! One effect within subgroups: forest plots, and a table with the tests of interaction.

use super::{Measure, counts, remarks};
use crate::{
    analysis::FOREST,
    inference::{
        Coefficient,
        exploration::{FurtherFit, Interaction, Size, interaction},
    },
    report::{
        View,
        cells::{self, Entry, p_value, words},
        content::{Block, Cell, Colour, Note, Row, RowStyle},
        forest,
        meaning::{as_shown, shown_part},
        plot,
    },
    text,
};

/// The level of a test at which people speak of significance.
const SIZE: f64 = 0.05;

/// One coefficient of the effect.
struct Contrast {
    measure: Measure,
    /// Its name among the coefficients.
    term: String,
    /// "Lev+5FU vs Obs", or the covariate's label.
    name: String,
}

/// A column's subgroups.
struct Column<'a> {
    fits: &'a [FurtherFit],
    interaction: Option<Interaction>,
}

pub fn all(view: &View, fits: &[FurtherFit]) -> Vec<Block> {
    let Some(term) = view.analysis.subgroups.term.as_ref().filter(|_| !fits.is_empty()) else {
        let invitation = "Choose columns such as sex or stage. The model is then fitted again within each of their \
                          levels. To use a continuous column, first group it under “Prepare variables”.";
        return vec![Block::Text(invitation.to_owned())];
    };
    let column = |fits| Column { fits, interaction: interaction(fits, view.fit.cohort().clusters()) };
    let columns: Vec<_> = fits.chunk_by(|a, b| a.column == b.column).map(column).collect();
    let contrasts = contrasts(view, term);
    let figures = contrasts.iter().enumerate().filter_map(|(index, it)| figure(view, it, index, &columns));
    figures.chain([Block::Text(caution(columns.len())), table(view, &contrasts, &columns)]).collect()
}

/// Those that compare the same two levels stand together.
fn contrasts(view: &View, term: &String) -> Vec<Contrast> {
    let covariates = view.fit.cohort().covariates();
    let names = match covariates.iter().find(|covariate| covariate.name == term).and_then(|it| it.levels) {
        Some([reference, others @ ..]) => {
            others.iter().map(|level| (format!("{term}={level}"), text::versus(level, reference))).collect()
        }
        _ => vec![(term.clone(), view.fit.label(term))],
    };
    let designs = &view.fit.cohort().designs.parts;
    let mut contrasts = Vec::new();
    for (term, name) in names {
        for design in designs.iter().filter(|design| design.labels.contains(&term)) {
            let measure = Measure::of(view, shown_part(view, design.part).0);
            contrasts.push(Contrast { measure, term: term.clone(), name: name.clone() });
        }
    }
    contrasts
}

fn caution(tests: usize) -> String {
    let chance = match tests {
        1 => "Each further column that is examined adds to the chance of a false finding.".to_owned(),
        _ => format!(
            "With {tests} tests, at least one gives p < {SIZE} in up to {} of studies, even if the effect is the same \
             for everyone.",
            text::whole_percent((tests as f64 * SIZE).min(1.0))
        ),
    };
    format!(
        "Judge a difference between subgroups by the test of interaction, and not by which intervals exclude no \
         effect. The p-values are not adjusted for multiple testing. {chance} Unless the subgroups were chosen in \
         advance, treat a difference as a hypothesis for another study."
    )
}

impl Contrast {
    fn in_overall(&self, view: &View) -> Option<Coefficient> {
        self.measure.find(&as_shown(view, &view.result.coefficients), &self.term).cloned()
    }

    /// Its coefficient in a subgroup, or a few words on why it has none.
    fn within(&self, view: &View, fit: &FurtherFit) -> Result<Coefficient, &'static str> {
        match &fit.outcome {
            None => Err("…"),
            Some(Err(error)) => Err(match error.code.as_str() {
                "no_events" => "no events",
                "constant_covariate" | "unknown_level" => "no one to compare",
                "not_converged" => "did not converge",
                _ => "no fit: see the table",
            }),
            Some(Ok(effect)) => {
                self.measure.find(&as_shown(view, &effect.coefficients), &self.term).cloned().ok_or("no one to compare")
            }
        }
    }
}

impl Column<'_> {
    fn name(&self) -> &String {
        &self.fits[0].column
    }

    /// What is to be said of its test.
    fn remark(&self) -> String {
        match &self.interaction {
            _ if self.fits.iter().any(|fit| fit.outcome.is_none()) => String::new(),
            None => "There is no test, which needs the whole effect and its standard errors in two levels.".to_owned(),
            Some(it) if it.levels < self.fits.len() => {
                format!("The test compares only the {} levels that have the whole effect.", it.levels)
            }
            Some(_) => String::new(),
        }
    }
}

fn everyone(view: &View) -> Size {
    Size::of(view.fit.cohort(), &view.fit.cohort().everyone())
}

fn figure(view: &View, contrast: &Contrast, index: usize, columns: &[Column]) -> Option<Block> {
    let sized = |name: &str, size: Size| {
        format!(
            "{name} ({}/{})",
            text::count(size.events.round() as usize),
            text::count(size.patients.round() as usize)
        )
    };
    let measure = &contrast.measure;
    let (mut names, mut points) = (vec![sized("Overall", everyone(view))], Vec::new());
    points.extend(contrast.in_overall(view).map(|row| plot::point(0.0, measure.value(&row))));
    let (mut headings, mut notes) = (Vec::new(), Vec::new());
    let mut note = |row: usize, text: String| notes.push(Note { at: [row as f64, 0.0], text, colour: Colour::Neutral });
    for column in columns {
        if let Some(Interaction { test, .. }) = column.interaction {
            note(names.len(), format!("Interaction: {}", text::p_in_words(test.p)));
        }
        headings.push(names.len());
        names.push(column.name().clone());
        for fit in column.fits {
            match contrast.within(view, fit) {
                Ok(row) => points.push(plot::point(names.len() as f64, measure.value(&row))),
                Err(reason) => note(names.len(), reason.to_owned()),
            }
            names.push(sized(fit.level.as_deref().unwrap_or_default(), fit.size));
        }
    }
    let mut panel = forest::panel("Subgroup", names, &measure.name, points, measure.is_ratio);
    (panel.headings, panel.notes) = (headings, notes);
    let parts = if view.analysis.model.has_cure() { " in all its submodels at once" } else { "" };
    let caption = format!(
        "{} Lines are {} confidence intervals. Events and patients are in brackets. Each test of interaction is of the \
         whole effect of {}{parts}.",
        measure.reading(view).unwrap_or_default(),
        view.level(),
        view.fit.label(view.analysis.subgroups.term.as_ref()?)
    );
    let id = format!("{}subgroups-{}-{}", if measure.is_ratio { FOREST } else { "" }, measure.part, index + 1);
    let title = format!("{}: {}", contrast.name, text::uncapitalised(&measure.name));
    Some(plot::figure(&id, title, caption.trim(), vec![panel], Vec::new()))
}

fn table(view: &View, contrasts: &[Contrast], columns: &[Column]) -> Block {
    let empty = || Entry::from(Cell::Missing(String::new()));
    let line =
        |name: Entry, size: Option<Size>, effect: &dyn Fn(&Contrast) -> Entry, p: Option<f64>, remark: String| {
            let start = [name].into_iter().chain(size.map_or([empty(), empty()], counts));
            cells::row(start.chain(contrasts.iter().map(effect)).chain([p_value(p).into(), words(remark).into()]))
        };
    let overall = |it: &Contrast| it.in_overall(view).map_or_else(empty, |row| it.measure.entry(&row));
    let mut rows = vec![line(words("Overall").into(), Some(everyone(view)), &overall, None, String::new())];
    let mut warnings = Vec::new();
    for column in columns {
        let p = column.interaction.as_ref().map(|it| it.test.p);
        rows.push(line(words(column.name()).into(), None, &|_| empty(), p, column.remark()));
        for fit in column.fits {
            let effect = |it: &Contrast| match it.within(view, fit) {
                Ok(row) => it.measure.entry(&row),
                Err(_) if fit.error().is_some() => Cell::Missing("no fit".to_owned()).into(),
                Err(reason) => Cell::Missing(reason.to_owned()).into(),
            };
            let level = fit.level.clone().unwrap_or_default();
            let name = cells::keyed(&level, format!("{}={level}", fit.column));
            // A row says why it has no effect. The warnings about a fit that has one go under the table.
            let mut remark = remarks(fit);
            if !remark.is_empty() && contrasts.iter().all(|it| it.within(view, fit).is_ok()) {
                warnings.push(format!(" Where {} is {level}: {}", fit.column, std::mem::take(&mut remark)));
            }
            rows.push(Row { style: RowStyle::Indented, ..line(name, Some(fit.size), &effect, None, remark) });
        }
    }
    let effects = contrasts.iter().map(|it| format!("{}: {}", it.name, text::uncapitalised(&it.measure.name)));
    let header = ["Subgroup", "Patients", "Events"].map(str::to_owned).into_iter().chain(effects);
    let note = format!(
        "Each row is the model fitted again to that subgroup, without the covariates that are the same throughout it. \
         {} confidence intervals are in brackets. The test of interaction is Wald's.{}",
        view.level(),
        warnings.concat()
    );
    let mut sheet = cells::sheet("subgroups", "The effect in each subgroup", note, &[], Vec::<Vec<Cell>>::new());
    sheet.header = header.chain(["p for interaction", "Remarks"].map(str::to_owned)).collect();
    if rows.iter().all(|row| row.cells.last().is_some_and(|remark| remark.shown().is_empty())) {
        sheet.header.pop();
        rows.iter_mut().for_each(|row| _ = row.cells.pop());
    }
    sheet.rows = rows;
    Block::Table(sheet)
}
