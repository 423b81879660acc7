//! Forest plots of the ratios, one for each part that has some.

use super::{
    Reader, View,
    content::{Axis, Block, Colour, Guide, Mark, Note, Panel, Point, Series},
    meaning::{fitted_part, heading, ratio_name, shown_coefficients, spline_of},
    plot,
};
use crate::{
    analysis::{FOREST, INTERCEPT},
    inference::Coefficient,
};

/// The axis reaches no further from 1 than this factor, or one vague ratio would squeeze the rest into a line.
const WIDEST: f64 = 100.0;

/// It reaches this much past the outermost interval, and at least this far on each side of 1.
const MARGIN: f64 = 1.1;

pub fn all(view: &View) -> Vec<Block> {
    shown_coefficients(view).iter().filter_map(|rows| forest(view, rows)).collect()
}

/// The levels of each column that has some among a part's coefficients.
fn factors<'a>(view: &'a View, rows: &[Coefficient]) -> Vec<(&'a str, Vec<String>)> {
    let columns = view.analysis.parts.get(&fitted_part(view, rows[0].part)).into_iter().flat_map(|part| &part.terms);
    let with_levels = |column: &'a String| {
        rows.iter().find_map(|row| level_in(&row.term, column))?;
        let groups = view.fit.cohort().groups(std::slice::from_ref(column)).unwrap_or_default();
        Some((
            column.as_str(),
            groups.iter().flat_map(|group| group.values.values()).map(ToString::to_string).collect(),
        ))
    };
    columns.filter_map(with_levels).collect()
}

fn level_in<'a>(term: &'a str, column: &str) -> Option<&'a str> {
    term.strip_prefix(column)?.strip_prefix('=')
}

/// A ratio's name, which for a factor's level says what it is set against. A level has none if every level has a
/// coefficient, as without an intercept, since those are not ratios.
fn name_of(term: &str, factors: &[(&str, Vec<String>)], rows: &[Coefficient]) -> Option<String> {
    let factor = factors.iter().find_map(|(column, levels)| Some((column, levels, level_in(term, column)?)));
    let Some((column, levels, level)) = factor.filter(|(_, levels, level)| levels.iter().any(|own| own == level))
    else {
        return Some(term.to_owned());
    };
    let reference = levels.iter().find(|level| rows.iter().all(|row| level_in(&row.term, column) != Some(level)))?;
    Some(format!("{column}: {level} vs {reference}"))
}

fn forest(view: &View, rows: &[Coefficient]) -> Option<Block> {
    let part = rows[0].part;
    let name = ratio_name(view, part)?;
    // A quantile model's effects have figures of their own, against τ.
    let slopes = rows.iter().filter(|row| row.term != INTERCEPT && row.tau.is_none());
    let factors = factors(view, rows);
    let (mut names, mut points, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for row in slopes {
        let x = names.len() as f64;
        if let Some(name) = spline_of(view, &row.term).map(|column| format!("{column} (spline)")) {
            if !names.contains(&name) {
                notes.push(Note { at: [x, 1.0], text: "see its curve".to_owned(), colour: Colour::Neutral });
                names.push(name);
            }
        } else if let Some(name) = name_of(&row.term, &factors, rows) {
            let ratio = |value: Option<f64>| value.map(libm::exp).filter(|ratio| ratio.is_normal() && !row.unbounded);
            let interval = ratio(row.value.lower).zip(ratio(row.value.upper)).map(Into::into);
            points.push(Point { x, y: ratio(row.value.estimate), interval });
            names.push(name);
        }
    }
    // A script that reads this figure's file still finds one if every term is a spline.
    let is_exported = view.reader == Reader::Program && !notes.is_empty();
    if !is_exported && points.iter().all(|point| point.y.is_none()) {
        return None;
    }
    let has_intervals = points.iter().any(|point| point.interval.is_some());
    let panel = Panel { notes, ..panel("Term", names, &name, points, true) };
    let (whom, sign) = heading(view, part);
    let reading = sign.map(|sign| sign.reading(true) + " ").unwrap_or_default();
    let intervals =
        if has_intervals { format!(" Lines are {} confidence intervals.", view.level()) } else { String::new() };
    let caption = format!("{whom}. {reading}For a numerical covariate, the ratio is per unit.{intervals}");
    Some(plot::figure(&format!("{FOREST}{part}"), name, caption, vec![panel], Vec::new()))
}

/// A forest plot of ratios, or else of differences. Its rows are called `heading`, and each point's x is its row.
pub fn panel(heading: &str, names: Vec<String>, measure: &str, points: Vec<Point>, of_ratios: bool) -> Panel {
    let series = vec![plot::series(measure, Mark::Dot, Colour::Palette(0), points)];
    let values = if of_ratios { ratio_axis(measure, &series) } else { plot::fitted_axis(measure, &series, &[0.0]) };
    let count = names.len();
    let rows = Axis {
        ticks: (0..count).map(|row| row as f64).collect(),
        names,
        ..plot::axis(heading, [-0.5, count as f64 - 0.5])
    };
    let guides = vec![Guide { at: f64::from(of_ratios), ..plot::zero_line() }];
    Panel { forest: true, additive: !of_ratios, guides, ..plot::panel(rows, values, series) }
}

/// An axis for the ratios of some series.
pub fn ratio_axis(label: &str, series: &[Series]) -> Axis {
    let points = || series.iter().flat_map(|series| &series.points);
    let ratios = || points().flat_map(|point| point.y.into_iter().chain(point.interval.into_iter().flatten()));
    let (lowest, highest) =
        (ratios().fold(1.0, f64::min).max(WIDEST.recip()), ratios().fold(1.0, f64::max).min(WIDEST));
    plot::axis(label, [lowest / MARGIN, highest * MARGIN])
}
