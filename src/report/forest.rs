//! Forest plots of the ratios, one for each part that has some.

use super::{
    View,
    content::{Axis, Block, Colour, Guide, Mark, Panel, Point},
    meaning::{heading, of_ratios, ratio_name},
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
    view.result.coefficients.chunk_by(|a, b| a.part == b.part).filter_map(|rows| forest(view, rows)).collect()
}

/// A ratio's name, which for a factor's level says what it is set against. A level has none if every level has a
/// coefficient, as without an intercept, since those are not ratios.
fn name_of(view: &View, term: &str, rows: &[Coefficient]) -> Option<String> {
    let is_column = |column: &&str| term.strip_prefix(column).is_some_and(|rest| rest.starts_with('='));
    let column = view.analysis.parts.get(&rows[0].part)?.terms.iter().map(String::as_str).find(is_column);
    let Some(column) = column else { return Some(term.to_owned()) };
    let groups = view.fit.cohort().groups(&[column.to_owned()]).unwrap_or_default();
    let levels: Vec<_> = groups.iter().flat_map(|group| group.values.values()).map(ToString::to_string).collect();
    let level = &term[column.len() + 1..];
    if !levels.iter().any(|own| own == level) {
        return Some(term.to_owned());
    }
    let reference = levels.iter().find(|level| rows.iter().all(|row| row.term != format!("{column}={level}")))?;
    Some(format!("{column}: {level} vs {reference}"))
}

fn forest(view: &View, rows: &[Coefficient]) -> Option<Block> {
    let part = rows[0].part;
    let name = ratio_name(view, part)?;
    // A quantile model's effects have figures of their own, against τ.
    let slopes = rows.iter().filter(|row| row.term != INTERCEPT && row.tau.is_none());
    let (rows, names): (Vec<_>, Vec<_>) = slopes.filter_map(|row| Some((row, name_of(view, &row.term, rows)?))).unzip();
    let point = |(at, row): (usize, &&Coefficient)| {
        let ratio = |value: Option<f64>| value.map(libm::exp).filter(|ratio| ratio.is_normal() && !row.unbounded);
        let interval = ratio(row.value.lower).zip(ratio(row.value.upper)).map(Into::into);
        Point { x: at as f64, y: ratio(row.value.estimate), interval }
    };
    let series = plot::series(&name, Mark::Dot, Colour::Palette(0), rows.iter().enumerate().map(point));
    series.points.iter().find(|point| point.y.is_some())?;
    let ratios =
        || series.points.iter().flat_map(|point| point.y.into_iter().chain(point.interval.into_iter().flatten()));
    let lowest = ratios().fold(1.0, f64::min).max(WIDEST.recip());
    let highest = ratios().fold(1.0, f64::max).min(WIDEST);
    let terms = Axis {
        ticks: series.points.iter().map(|point| point.x).collect(),
        names,
        ..plot::axis("Term", [-0.5, rows.len() as f64 - 0.5])
    };
    let ratios = plot::axis(&name, [lowest / MARGIN, highest * MARGIN]);
    let has_intervals = series.points.iter().any(|point| point.interval.is_some());
    let guides = vec![Guide { at: 1.0, ..plot::zero_line() }];
    let panel = Panel { forest: true, guides, ..plot::panel(terms, ratios, vec![series]) };
    let (whom, reading) = heading(view, part);
    let intervals = if has_intervals { format!(" Lines are {} intervals.", view.level()) } else { String::new() };
    let caption = format!("{whom}. {} A number's ratio is for one unit of it.{intervals}", of_ratios(reading));
    Some(plot::figure(&format!("{FOREST}{part}"), name, caption.replace("  ", " "), vec![panel], Vec::new()))
}
