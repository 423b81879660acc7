//! Predictions and ratios against a continuous covariate, and the test that a spline's effect is not a straight line.

use serde_json::json;

use super::Measure;
use crate::{
    analysis::{EffectOn, Quantity, RATIO_CURVE},
    cohort::Covariate,
    diagnostics::{Error, Fix, Result, Warning},
    inference::{Along, Interval, Landmark, follow_up},
    numeric::summary::{roundest, weighted_quantiles},
    report::{
        View,
        cells::{self, capitalised},
        content::{Axis, Block, Colour, Guide, Mark, Panel, Series, Tone, Verdict},
        curves::band_note,
        forest::ratio_axis,
        meaning::shown_part,
        plot,
    },
    text,
};

/// The curves leave out this share of the patients at each end, where a few values would stretch the axis.
const TAIL: f64 = 0.01;
/// The steps of a curve, and the most marks in its rug.
const STEPS: usize = 40;
const MARKS: usize = 200;

/// A covariate's curves.
struct Curves<'a> {
    view: &'a View<'a>,
    column: &'a str,
    label: String,
    /// Where the curves are worked out.
    grid: Vec<f64>,
    /// Evenly spaced quantiles of the patients' values.
    rug: Vec<f64>,
    reference: f64,
}

pub fn all(view: &View) -> Result<Vec<Block>> {
    let (analysis, covariates) = (view.analysis, view.fit.cohort().covariates());
    let mut continuous = covariates.iter().filter(|it| it.is_continuous());
    let covariate = match &analysis.effect_curve.column {
        Some(name) => continuous.find(|it| it.name == name).ok_or_else(|| {
            let message = format!(
                "An effect curve needs a numerical covariate of the model with more than two values, and {name} is not \
                 one. Choose another (`effect_curve.column`)."
            );
            Error::new("invalid_request", message).in_column(name).in_setting("effect_curve.column")
        })?,
        None => match continuous.next() {
            Some(covariate) => covariate,
            None => {
                return Ok(vec![Block::Text(
                    "Add a continuous covariate to the model, such as age, to see its effect.".into(),
                )]);
            }
        },
    };
    let curves = Curves::new(view, covariate);
    let mut blocks = Vec::from_iter(curves.entangled().map(Block::Warning));
    blocks.push(curves.prediction()?);
    blocks.extend(curves.ratios()?);
    blocks.extend(curves.shape());
    Ok(blocks)
}

/// For the summary: what stands for the coefficients of each spline, which mean nothing one by one.
pub fn of_splines(view: &View) -> Result<Vec<Block>> {
    let (mut blocks, covariates) = (Vec::new(), view.fit.cohort().covariates());
    for covariate in covariates.iter().filter(|it| view.analysis.splines.contains_key(it.name)) {
        blocks.extend(Curves::new(view, covariate).ratios()?);
    }
    Ok(blocks)
}

/// The tests of non-linearity, of one column or of all.
pub fn nonlinearity(view: &View, column: Option<&str>) -> Option<Block> {
    let tests = view.result.nonlinearity_tests.iter().filter(|test| column.is_none() || test.term.as_deref() == column);
    let note =
        "Each row is a Wald test that the spline is a straight line. A small p-value means that the effect is curved.";
    let id = if column.is_some() { "effect-non-linearity" } else { "non-linearity" };
    tests.clone().next().map(|_| cells::wald_tests(id, "Tests of non-linearity", note, tests))
}

impl<'a> Curves<'a> {
    fn new(view: &'a View<'a>, covariate: &Covariate<'a>) -> Self {
        let (cohort, settings) = (view.fit.cohort(), &view.analysis.effect_curve);
        let weights = cohort.pattern_weights(0..cohort.time.len());
        let shares = plot::spaced([TAIL, 1.0 - TAIL], MARKS);
        let mut rug = weighted_quantiles(covariate.values.iter().copied().zip(weights).collect(), &shares);
        let [lower, median, upper] = [2, 4, 6].map(|eighths| rug[eighths * MARKS / 8]);
        let near = [median - (median - lower) / 2.0, median + (upper - median) / 2.0];
        let is_chosen = settings.column.as_deref().is_none_or(|name| name == covariate.name);
        let reference = settings.reference.filter(|_| is_chosen).unwrap_or_else(|| roundest(median, near));
        rug.dedup();
        let ends = match rug[..] {
            [first, .., last] => [first, last],
            _ => [f64::min, f64::max].map(|end| covariate.values.iter().copied().fold(median, end)),
        };
        let mut grid = plot::spaced(ends, STEPS);
        // A ratio's band closes at the reference.
        if let Err(place) = grid.binary_search_by(|value| value.total_cmp(&reference))
            && (1..grid.len()).contains(&place)
        {
            grid.insert(place, reference);
        }
        Self { view, column: covariate.name, label: view.fit.label(covariate.name), grid, rug, reference }
    }

    fn along(&self) -> Along<'_> {
        Along { column: self.column, values: &self.grid }
    }

    /// Warns of other covariates that are made from the same column, and so cannot really stay as they are.
    fn entangled(&self) -> Option<Warning> {
        let analysis = self.view.analysis;
        let own = analysis.lineage(self.column);
        let mut others = analysis.covariates();
        others.retain(|other| *other != self.column && !analysis.lineage(other).is_disjoint(&own));
        let message = format!(
            "The model also has {}, made from the same data as {}. These curves hold every other covariate fixed, so \
             they show only a part of the effect. For a curved effect, use one column as a spline.",
            text::list(&others),
            self.column
        );
        (!others.is_empty()).then(|| Warning::new("related_covariates", message))
    }

    fn series(&self, label: &str, colour: Colour, values: Vec<Interval>) -> Series {
        plot::series(label, Mark::Line, colour, self.grid.iter().zip(values).map(|(x, value)| plot::point(*x, value)))
    }

    fn figure(
        &self,
        id: &str,
        title: &str,
        caption: String,
        y: Axis,
        mut series: Vec<Series>,
        guides: Vec<Guide>,
    ) -> Block {
        let legend = series.iter().filter(|_| series.len() > 1).map(plot::key_of).collect();
        let caption = format!(
            "{caption}{} The marks along the axis show the patients' values, from the 1st to the 99th centile.",
            band_note(self.view, &series)
        );
        series.insert(
            0,
            plot::series("Patients", Mark::Rug, Colour::Neutral, self.rug.iter().map(|x| plot::bare(*x, f64::NAN))),
        );
        let x = plot::axis(self.column, [self.grid[0], self.grid[self.grid.len() - 1]]);
        let panel = Panel { guides, ..plot::panel(x, y, series) };
        // An id becomes a file's name.
        let column = self.column.replace(|letter: char| !letter.is_alphanumeric(), "_");
        plot::figure(&format!("{id}-{column}"), format!("{title}, by {}", self.label), caption, vec![panel], legend)
    }

    fn prediction(&self) -> Result<Block> {
        let (view, settings) = (self.view, &self.view.analysis.effect_curve);
        let usual = if view.analysis.model.has_cure() { EffectOn::Cure } else { EffectOn::Survival };
        let shown = settings.quantity.unwrap_or(usual);
        let (quantity, x, title) = match shown {
            EffectOn::Cure => (Quantity::Cure, 0.0, "Cure fraction".to_owned()),
            EffectOn::UncuredMedian => {
                (Quantity::UncuredQuantile, 0.5, format!("Median of the uncured ({})", view.unit()))
            }
            EffectOn::Survival => {
                let at = |time| Landmark::at(time, &view.analysis.outcome);
                let landmark = settings.time.map(at).or_else(|| view.fit.common_landmark());
                let Landmark { time, name } = landmark.unwrap_or_else(|| at(view.fit.cohort().last_time()));
                (Quantity::Survival, time, capitalised(&format!("{} at {name}", view.survival())))
            }
        };
        if !view.shows(quantity) {
            let message = "This model has no cure fraction. Show survival at a time instead (`effect_curve.quantity`).";
            return Err(Error::new("invalid_request", message).in_setting("effect_curve.quantity"));
        }
        let mut series = Vec::new();
        for whom in view.drawn() {
            series.push(self.series(
                &whom.label,
                whom.colour,
                view.fit.predict_along(&whom.subjects, self.along(), quantity, x)?,
            ));
        }
        let y = match shown {
            EffectOn::UncuredMedian => plot::fitted_axis(&title, &series, &[0.0]),
            _ => plot::share_axis(&title),
        };
        let whom = match &view.analysis.display {
            display if !display.at.is_empty() => "The other covariates have the chosen values",
            display if display.by.is_empty() => {
                "The curve is the average over all patients, whose other covariates stay as they are"
            }
            _ => "Each curve is the average over a group's patients, whose other covariates stay as they are",
        };
        let is_extrapolated =
            shown != EffectOn::Survival && view.fit.judgement().verdict != follow_up::Verdict::Sufficient;
        let caution = if is_extrapolated {
            " Follow-up does not show a plateau, so these values are extrapolations."
        } else {
            ""
        };
        Ok(self.figure(&format!("effect-{shown}"), &title, format!("{whom}.{caution}"), y, series, Vec::new()))
    }

    /// A figure for each part in which the covariate's effect is a ratio.
    fn ratios(&self) -> Result<Vec<Block>> {
        let (view, mut blocks) = (self.view, Vec::new());
        for (&fitted, predictor) in &view.analysis.parts {
            let terms: Vec<_> =
                predictor.terms.iter().filter(|term| term.split(':').any(|it| it.trim() == self.column)).collect();
            let (part, sign) = shown_part(view, fitted);
            let measure = Measure::of(view, part);
            if terms.is_empty() || !measure.is_ratio {
                continue;
            }
            // Only an interaction makes the ratio differ between patients.
            let interacts = terms.iter().any(|term| *term != self.column);
            let mut series = Vec::new();
            for whom in view.drawn().iter().take(if interacts { usize::MAX } else { 1 }) {
                let changes = view.fit.change_along(&whom.subjects, self.along(), fitted, self.reference)?;
                let ratios = changes.into_iter().map(|change| measure.scaled(change.signed(sign))).collect();
                series.push(self.series(if interacts { &whom.label } else { &measure.name }, whom.colour, ratios));
            }
            let mean = if interacts {
                " This ratio depends on other covariates too, so a curve is the geometric mean over its patients."
            } else {
                ""
            };
            let caption = format!(
                "The ratio is relative to the value {}. {}{mean}",
                text::number(self.reference),
                measure.reading(view).unwrap_or_default()
            );
            let (y, one) =
                (Axis { log: true, ..ratio_axis(&measure.name, &series) }, Guide { at: 1.0, ..plot::zero_line() });
            blocks.push(self.figure(&format!("{RATIO_CURVE}{part}"), &measure.name, caption, y, series, vec![one]));
        }
        Ok(blocks)
    }

    /// The test of a spline or, for a straight line, the offer of one.
    fn shape(&self) -> Option<Block> {
        let analysis = self.view.analysis;
        if analysis.splines.contains_key(self.column) {
            return nonlinearity(self.view, Some(self.column));
        }
        let is_term = analysis.parts.values().any(|part| part.term_columns().any(|name| name == self.column));
        is_term.then(|| {
            Block::Verdict(Verdict {
                tone: Tone::Neutral,
                title: "The model assumes a linear effect.".to_owned(),
                text: format!("A spline lets the effect of {} bend, and gives a test of non-linearity.", self.label),
                fixes: vec![Fix::new("Use a spline", json!({"splines": {self.column: {}}}))],
            })
        })
    }
}
