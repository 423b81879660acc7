//! Fits side by side.

use serde::{Deserialize, Serialize};

use super::{
    Kept,
    cells::{self, bracketed, capitalised, interval, number, p_value, percent, two_decimals, words},
    coefficients::digits_for,
    content::{Block, Cell, Colour, Figure, Key, Mark, Panel, Series},
    effects,
    follow_up::{self, cure_panel},
    kept::numbered,
    plot, quantiles,
    view::{level, with_caveat},
};
use crate::{
    analysis::{Choice, Inference, Kind},
    cohort::PLACEHOLDER_VALUES,
    diagnostics::Warning,
    inference::{
        FitResult,
        comparison::{Candidate, RatioTest},
    },
    numeric::summary::sort_by_number,
    text,
};

/// The most letters of a fit's name that stand over a column.
const LONGEST_HEADING: usize = 70;

/// An estimator that was not fitted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Omitted {
    /// Its name.
    pub name: String,
    /// Why it does not apply.
    pub reason: String,
}

/// The table of the estimators that were not fitted, if there are any.
pub fn omissions(omitted: &[Omitted]) -> Option<Block> {
    let rows: Vec<_> =
        omitted.iter().map(|it| vec![words(&it.name), words(crate::analysis::in_plain_words(&it.reason))]).collect();
    (!rows.is_empty())
        .then(|| cells::table("not-fitted", "Estimators that do not apply", "", &["Estimator", "Why"], rows))
}

/// The fits' curves, cure fractions, ranks, tests and coefficients.
pub fn compare(kept: &[Kept]) -> Vec<Block> {
    let Some(first) = kept.first() else { return Vec::new() };
    let share_a_level = kept.iter().all(|it| it.analysis.inference.level() == first.analysis.inference.level());
    let kept = &kept.iter().map(|it| marked(it, !share_a_level)).collect::<Vec<_>>();
    let mut blocks = Vec::new();
    if kept.iter().any(|it| it.footing.outcome != first.footing.outcome) {
        let message = "These fits do not all use the same rows, times, rates and design. Fits are ranked or tested \
                       against each other only if they have all of these in common.";
        blocks.push(Block::Warning(Warning::new("different_rows", message)));
    }
    // The verdict and the range belong to the rows, so they are given only if the fits share those.
    let follow_up = kept.iter().filter_map(|it| it.result.follow_up.as_ref()).find(|it| it.range.is_some());
    let follow_up = follow_up.filter(|_| blocks.is_empty());
    let unsettled = kept.iter().flat_map(|it| &it.result.warnings).find(|it| it.code == PLACEHOLDER_VALUES);
    // Its fixes would not change the fits that are kept.
    blocks.extend(unsettled.map(|it| Block::Warning(Warning::new(&it.code, &it.message))));
    blocks.extend(follow_up.map(|it| Block::Verdict(follow_up::verdict_on(it, &[], it.message.clone()))));
    blocks.extend(
        cure_fractions(kept, follow_up.and_then(|it| it.range)).into_iter().chain([curves(kept), ranking(kept)]),
    );
    blocks.extend(kept.iter().find_map(|it| it.result.withheld.clone()).map(Block::Text));
    blocks.extend(cure_tests(kept).into_iter().chain(ratio_tests(kept)).chain(effects::side_by_side(kept)));
    blocks.extend(quantile_panels(kept).into_iter().chain([coefficients(kept)]));
    let mut warnings = kept.iter().flat_map(|it| &it.result.warnings);
    let is_usual = first.analysis.inference.level() == Inference::default().level();
    let caveat = (share_a_level && !is_usual).then(|| format!("{} intervals", level(&first.analysis)));
    with_caveat(blocks, caveat, warnings.any(|warning| warning.code == crate::reconstruction::RECONSTRUCTED))
}

/// A fit whose name says how its intervals differ from the others': by their level, or by an unfinished bootstrap.
fn marked(fit: &Kept, with_level: bool) -> Kept {
    let level = with_level.then(|| format!("{} intervals", level(&fit.analysis)));
    let marks: Vec<_> = level.into_iter().chain(fit.result.replicates.and_then(|it| it.shortfall())).collect();
    if marks.is_empty() {
        return fit.clone();
    }
    let marks = format!(" ({})", marks.join(", "));
    Kept { name: text::shortened(&fit.name, LONGEST_HEADING - marks.len() - 1) + &marks, ..fit.clone() }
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
                .filter(|(_, fit)| fit.result.is_best_fit() && fit.time_label == first.time_label)
                .map(fitted),
        )
        .collect();
    let span = [first.survival.first(), first.survival.last()].map(|it| it.map_or(0.0, |it| it[0]));
    let (name, legend) = (
        capitalised(if first.analysis.has_background() { "relative survival" } else { "survival" }),
        series.iter().map(plot::key_of).collect(),
    );
    let caption = "The figure shows the curve of each fit for the whole cohort. Fits that did not converge are left \
                   out. The observed curve and the unit of time are those of the first fit.";
    plot::figure(
        "compared-survival",
        &name,
        caption,
        vec![plot::panel(plot::axis(&first.time_label, span), plot::survival_axis(&name), series)],
        legend,
    )
}

fn cure_fractions(kept: &[Kept], range: Option<[f64; 2]>) -> Option<Block> {
    let with_cure =
        || kept.iter().enumerate().filter(|(_, it)| it.result.is_best_fit() && it.result.cure_fraction.is_some());
    let values = numbered(with_cure().map(|(index, it)| (index, it.result.cure_fraction.unwrap_or_default())));
    let (panel, mut legend) = cure_panel(&values, range);
    legend.extend(with_cure().map(|(index, it)| it.key(index)));
    let caption =
        "If the fits disagree, the data do not determine the cure fraction. Fits that did not converge are left out.";
    (!values.is_empty()).then(|| plot::figure("compared-cure", "Cure fraction", caption, vec![panel], legend))
}

fn ranking(kept: &[Kept]) -> Block {
    let line = |it: &Kept| {
        let rivals =
            || kept.iter().filter(|other| it.candidate().is_comparable(other.candidate())).map(|other| &other.result);
        let mut cells = [
            vec![words(it.label()), cells::count(it.result.n)],
            interval(
                it.result.cure_fraction.filter(|_| it.result.is_best_fit()).unwrap_or_default().preferring_profile(),
                &percent,
                "",
            ),
        ]
        .concat();
        cells.extend([cells::count(it.footing.coefficients), number(it.result.log_likelihood, &two_decimals)]);
        for criterion in [|it: &FitResult| it.aic, |it: &FitResult| it.bic] {
            let own = criterion(&it.result).filter(|_| it.result.is_best_fit());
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
        |it: &&Kept| it.result.aic.filter(|_| it.result.is_sound() && it.footing.outcome == kept[0].footing.outcome);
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
    let note = "Only parametric fits to the same rows are ranked. A fit whose curve rises is not ranked. A \
                semiparametric or partial likelihood is on a different scale, and quantile regression has no \
                likelihood.";
    cells::table("compared-fits", "The fits", note, &header, ordered.into_iter().map(line).collect())
}

/// A line for each pair of fits that a test applies to.
fn tested_pairs(kept: &[Kept], test: for<'a> fn(Candidate<'a>, Candidate<'a>) -> Option<RatioTest>) -> Vec<Vec<Cell>> {
    let line = |small: &Kept, large: &Kept| {
        let test = test(small.candidate(), large.candidate())?;
        Some(vec![
            words(&small.name),
            words(&large.name),
            number(Some(test.chi_squared), &two_decimals),
            cells::count(test.df),
            p_value(Some(test.p)),
        ])
    };
    kept.iter().flat_map(|small| kept.iter().filter_map(move |large| line(small, large))).collect()
}

fn cure_tests(kept: &[Kept]) -> Option<Block> {
    let rows = tested_pairs(kept, |small, large| small.test_of_no_cure(large));
    if rows.is_empty() {
        let has = |cure: bool| kept.iter().any(|it| it.analysis.model.has_cure() == cure && it.result.bic.is_some());
        let hint = "To test for cure, keep two fits: a mixture model with no cure covariates, and the same model \
                    without cure.";
        return (has(true) && has(false)).then(|| Block::Text(hint.to_owned()));
    }
    let note = "π = 0 is on the boundary, so the p-value is half of that from the χ² distribution. A small p-value \
                means that this distribution fits better with a cure fraction. This does not prove cure, because a \
                distribution with a longer tail may fit equally well.";
    let header = ["Without cure", "With cure", "χ²", "df", "p"];
    Some(cells::table("tests-of-no-cure", "Tests of no cure, π = 0", note, &header, rows))
}

fn ratio_tests(kept: &[Kept]) -> Option<Block> {
    let rows = tested_pairs(kept, |small, large| small.test_within(large));
    let note = "Only nested fits are tested. A small p-value means that the larger model improves the fit more than expected \
         by chance.";
    let header = ["Smaller model", "Larger model", "χ²", "df", "p"];
    (!rows.is_empty()).then(|| cells::table("likelihood-ratio", "Likelihood-ratio tests", note, &header, rows))
}

/// A row of β(τ) panels for each quantile fit, on shared axes.
fn quantile_panels(kept: &[Kept]) -> Option<Block> {
    let fits: Vec<_> = kept
        .iter()
        .enumerate()
        .filter(|(_, fit)| fit.analysis.model.kind() == Kind::Quantile && fit.result.is_best_fit())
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
        for panel in panels.iter_mut().skip(column).step_by(terms.len()) {
            panel.y.range = shared;
        }
    }
    let legend = fits.iter().map(|(index, it)| Key { mark: Mark::Line, ..it.key(*index) }).collect();
    let caption =
        "Each row is one fit, with its pointwise and simultaneous confidence bands. The panels in a column have the \
         same axes."
            .to_owned();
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
    sort_by_number(&mut names, |(part, ..)| f64::from(*part as u8));
    let line = |&(part, term): &(crate::analysis::Part, &String)| {
        let cell = |it: &Kept| {
            let row = it.result.coefficients.iter().find(|row| (row.part, &row.term, row.tau) == (part, term, None));
            match row {
                Some(row) if row.unbounded => Cell::Missing(cells::UNBOUNDED.into()).into(),
                Some(row) => bracketed(row.value, &digits_for(row)),
                None => Cell::Missing(String::new()).into(),
            }
        };
        [cells::keyed(part.label(), part.name()), words(term).into()].into_iter().chain(kept.iter().map(cell)).collect()
    };
    let labels: Vec<_> = kept
        .iter()
        .map(|it| {
            text::shortened(&it.name, LONGEST_HEADING)
                + if it.result.is_best_fit() { "" } else { " (did not converge)" }
        })
        .collect();
    let header: Vec<_> = ["Submodel", "Term"].into_iter().chain(labels.iter().map(String::as_str)).collect();
    let note = "The table shows estimates with their confidence intervals. In the cure submodel, a coefficient above 0 \
                means that more patients are cured. With the log-log link, and in the incidence submodel, it means \
                that fewer are cured.";
    cells::table("compared-coefficients", "Coefficients", note, &header, names.iter().map(line).collect())
}
