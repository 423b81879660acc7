//! Fits side by side.

use serde::{Deserialize, Serialize};

use super::{
    View,
    answer::model_name,
    cells::{self, bracketed, capitalised, interval, number, p_value, percent, two_decimals, words},
    coefficients::digits_for,
    content::{Block, Cell, Colour, Figure, Mark, Panel, Series},
    follow_up::cure_panel,
    plot, quantiles,
    view::Whom,
};
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::{Analysis, Kind, Quantity},
    diagnostics::{Error, Result, Warning},
    inference::{
        Fit, FitResult, Subjects,
        comparison::{Candidate, Footing},
    },
    models::nonparametric::Observed,
    text,
};

/// A fit kept for comparing. Projects store it, and it holds nothing about single patients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Kept {
    /// The user's name for it.
    pub name: String,
    /// Its analysis.
    pub analysis: Analysis,
    /// Its result, without the covariance.
    pub result: FitResult,
    /// What decides whether it can be ranked against another.
    pub footing: Footing,
    /// The name of the time axis.
    pub time_label: String,
    /// The cohort's fitted survival, as `[time, survival]`.
    pub survival: Vec<[f64; 2]>,
    /// The cohort's observed survival, likewise.
    pub observed: Vec<[f64; 2]>,
}

impl Kept {
    /// Keeps a fit under a name, or under one that describes its model.
    pub fn new(fit: &Fit, name: Option<String>) -> Result<Self> {
        fit.model().ok_or_else(|| {
            Error::new("missing_setting", "Only a cure model can be compared. Choose one.").in_setting("model.kind")
        })?;
        let view = View::new(fit)?;
        let (analysis, grid) = (view.analysis.clone(), view.grid());
        let everyone = Whom { label: String::new(), colour: Colour::Neutral, subjects: Subjects::everyone() };
        let survival = view
            .curve(&everyone, Quantity::Survival, &grid)?
            .points
            .iter()
            .filter_map(|it| Some([it.x, it.y?]))
            .collect();
        let observed = Observed::new(fit.cohort(), &fit.cohort().everyone(), fit.analysis())?;
        let observed = grid.iter().filter_map(|&time| Some([time, observed.at(time)?.estimate])).collect();
        let covariates = Some(analysis.covariates().join(", ")).filter(|it| !it.is_empty()).map(|it| format!(": {it}"));
        let name =
            name.unwrap_or_else(|| model_name(&analysis).replace(" model", "") + &covariates.unwrap_or_default());
        let time_label = view.time_axis().label;
        Ok(Self {
            name,
            analysis,
            result: FitResult { covariance: None, ..view.result },
            footing: fit.footing(),
            time_label,
            survival,
            observed,
        })
    }

    fn candidate(&self) -> Candidate<'_> {
        Candidate { analysis: &self.analysis, result: &self.result, footing: &self.footing }
    }

    fn label(&self) -> String {
        match (self.result.converged, self.result.finds_no_cure()) {
            (true, _) => self.name.clone(),
            (_, true) => format!("{} (did not converge: cure runs to 0)", self.name),
            _ => format!("{} (did not converge)", self.name),
        }
    }
}

/// The fits' curves, cure fractions, ranks, tests and coefficients.
pub fn compare(kept: &[Kept]) -> Vec<Block> {
    let Some(first) = kept.first() else { return Vec::new() };
    let mut blocks = Vec::new();
    if kept.iter().any(|it| it.footing.outcome != first.footing.outcome) {
        let message = "These fits do not all use the same rows, times and rates. Only those that do are ranked or \
                       tested against each other.";
        blocks.push(Block::Warning(Warning::new("different_rows", message)));
    }
    blocks.extend([ranking(kept), curves(kept), cure_fractions(kept)]);
    blocks.extend(ratio_tests(kept).into_iter().chain(quantile_panels(kept)).chain([coefficients(kept)]));
    blocks
}

fn curves(kept: &[Kept]) -> Block {
    let (first, line) =
        (&kept[0], |points: &[[f64; 2]]| points.iter().map(|it| plot::bare(it[0], it[1])).collect::<Vec<_>>());
    let fitted = |(index, it): (usize, &Kept)| {
        plot::series(
            it.label(),
            if index < 8 { Mark::Line } else { Mark::Dashed },
            Colour::Palette(index),
            line(&it.survival),
        )
    };
    let observed = plot::series("Observed", Mark::Thin, Colour::Neutral, line(&first.observed));
    let series: Vec<Series> = [observed]
        .into_iter()
        .chain(
            kept.iter()
                .enumerate()
                .filter(|it| it.1.result.converged && it.1.time_label == first.time_label)
                .map(fitted),
        )
        .collect();
    let span = [first.survival.first(), first.survival.last()].map(|it| it.map_or(0.0, |it| it[0]));
    let (name, legend) = (
        capitalised(if first.analysis.has_background() { "relative survival" } else { "survival" }),
        series.iter().map(plot::key_of).collect(),
    );
    let caption = "Each converged fit's curve for the whole cohort. The observed curve and the unit of time are \
                   those of the first fit.";
    plot::figure(
        "compared-survival",
        &name,
        caption,
        vec![plot::panel(plot::axis(&first.time_label, span), plot::share_axis(&name), series)],
        legend,
    )
}

fn cure_fractions(kept: &[Kept]) -> Block {
    let sound = || kept.iter().enumerate().filter(|it| it.1.result.converged);
    let named: Vec<_> = sound()
        .map(|(index, it)| {
            ((index + 1).to_string(), it.result.cure_fraction.unwrap_or_default(), Colour::Palette(index))
        })
        .collect();
    let legend = sound()
        .map(|(index, it)| plot::key(format!("{}. {}", index + 1, it.name), Mark::Dot, Colour::Palette(index)))
        .collect();
    let caption = "Where fits of similar AIC disagree, the data do not settle the cure fraction. Fits that did not \
                   converge are left out.";
    plot::figure("compared-cure", "Cure fraction", caption, vec![cure_panel(&named)], legend)
}

fn ranking(kept: &[Kept]) -> Block {
    let line = |it: &Kept| {
        let rivals =
            || kept.iter().filter(|other| it.candidate().is_comparable(other.candidate())).map(|other| &other.result);
        let mut cells = [
            vec![words(it.label()), cells::count(it.result.n)],
            interval(it.result.cure_fraction.filter(|_| it.result.converged).unwrap_or_default(), &percent, ""),
        ]
        .concat();
        cells.extend([cells::count(it.footing.coefficients), number(it.result.log_likelihood, &two_decimals)]);
        for criterion in [|it: &FitResult| it.aic, |it: &FitResult| it.bic] {
            let own = criterion(&it.result).filter(|_| it.result.converged);
            let rank = own
                .filter(|_| rivals().count() > 1)
                .map(|own| 1 + rivals().filter(|other| criterion(other).is_some_and(|other| other < own)).count());
            cells.extend([
                number(own, &two_decimals),
                rank.map_or(Cell::Missing("not ranked".into()), |rank| {
                    Cell::Number(rank as f64, format!("{rank} of {}", rivals().count()))
                }),
            ]);
        }
        cells
    };
    let mut ordered: Vec<_> = kept.iter().collect();
    let rank =
        |it: &&Kept| it.result.aic.filter(|_| it.result.converged && it.footing.outcome == kept[0].footing.outcome);
    sort_by_number(&mut ordered, |it| rank(it).unwrap_or(f64::MAX));
    let header = [
        "Fit",
        "Rows",
        "Cured",
        "Lower",
        "Upper",
        "Coefficients",
        "Log-likelihood",
        "AIC",
        "AIC rank",
        "BIC",
        "BIC rank",
    ];
    let note = "Only parametric fits that converged on the same rows are ranked. A semiparametric likelihood is on \
                another scale, and quantile regression has none.";
    cells::table("compared-fits", "The fits", note, &header, ordered.into_iter().map(line).collect())
}

fn ratio_tests(kept: &[Kept]) -> Option<Block> {
    let line = |small: &Kept, large: &Kept| {
        let test = small.candidate().test_within(large.candidate())?;
        Some(vec![
            words(&small.name),
            words(&large.name),
            number(Some(test.chi_squared), &two_decimals),
            cells::count(test.df),
            p_value(Some(test.p)),
        ])
    };
    let rows: Vec<_> = kept.iter().flat_map(|small| kept.iter().filter_map(move |large| line(small, large))).collect();
    let note =
        "Only nested fits are tested. A small p means that the larger model fits better than chance would explain.";
    (!rows.is_empty()).then(|| {
        cells::table(
            "likelihood-ratio",
            "Likelihood-ratio tests",
            note,
            &["Smaller model", "Larger model", "χ²", "df", "p"],
            rows,
        )
    })
}

/// A row of β(τ) panels for each quantile fit, on shared axes.
fn quantile_panels(kept: &[Kept]) -> Option<Block> {
    let fits: Vec<_> = kept
        .iter()
        .enumerate()
        .filter(|it| it.1.analysis.model.kind() == Kind::Quantile && it.1.result.converged)
        .collect();
    let terms: Vec<_> = quantiles::by_term(&fits.first()?.1.result).into_iter().map(|rows| &rows[0].term).collect();
    let panel = |&(index, it): &(usize, &Kept), term: &String| {
        let rows = quantiles::by_term(&it.result).into_iter().find(|rows| rows[0].term == *term);
        let panel = rows
            .map(|rows| quantiles::panel(&it.analysis, &it.result, rows, Colour::Palette(index)))
            .unwrap_or_default();
        Panel { title: format!("{}. {term}", index + 1), ratio_axis: None, ..panel }
    };
    let mut panels: Vec<_> = fits.iter().flat_map(|fit| terms.iter().map(move |term| panel(fit, term))).collect();
    for column in 0..terms.len() {
        let ranges =
            panels.iter().skip(column).step_by(terms.len()).filter(|it| !it.series.is_empty()).map(|it| it.y.range);
        let shared = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        panels.iter_mut().skip(column).step_by(terms.len()).for_each(|panel| panel.y.range = shared);
    }
    let legend = fits
        .iter()
        .map(|(index, it)| plot::key(format!("{}. {}", index + 1, it.name), Mark::Line, Colour::Palette(*index)))
        .collect();
    let caption =
        "Each row is one fit, with its pointwise and simultaneous bands. A column shares its axes.".to_owned();
    Some(Block::Figure(Figure {
        id: "compared-quantiles".into(),
        title: "β(τ) by fit".into(),
        caption,
        columns: Some(terms.len()),
        panels,
        legend,
        stamp: None,
    }))
}

fn coefficients(kept: &[Kept]) -> Block {
    let mut names = Vec::new();
    for row in kept.iter().flat_map(|it| &it.result.coefficients).filter(|row| row.tau.is_none()) {
        names.extend(Some((row.part, &row.term)).filter(|name| !names.contains(name)));
    }
    sort_by_number(&mut names, |name| f64::from(name.0 as u8));
    let line = |&(part, term): &(crate::analysis::Part, &String)| {
        let cell = |it: &Kept| {
            let row = it.result.coefficients.iter().find(|row| (row.part, &row.term, row.tau) == (part, term, None));
            row.map_or(Cell::Missing(String::new()), |row| bracketed(row.value, &digits_for(row)))
        };
        [words(part.to_string()), words(term)].into_iter().chain(kept.iter().map(cell)).collect()
    };
    let labels: Vec<_> = kept
        .iter()
        .map(|it| text::shortened(&it.name, 70) + if it.result.converged { "" } else { " (did not converge)" })
        .collect();
    let header: Vec<_> = ["Part", "Term"].into_iter().chain(labels.iter().map(String::as_str)).collect();
    let note = "Estimates with their intervals. The part cure models being cured, and incidence models being \
                uncured, so their signs are opposite.";
    cells::table("compared-coefficients", "Coefficients", note, &header, names.iter().map(line).collect())
}
