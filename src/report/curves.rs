//! The figures over time.

use super::{
    View,
    cells::capitalised,
    content::{Axis, BANDS_ARE, Block, Colour, Key, Mark, Panel, Point, Series},
    plot, quantiles, survival,
    view::{MOST_CURVES, Whom},
};
use crate::{
    analysis::{Distribution, Family, Quantity},
    diagnostics::Result,
    inference::Subjects,
    models::{Target, nonparametric::piecewise_hazard},
};

/// The figures of the summary.
pub fn main(view: &View) -> Result<Vec<Block>> {
    Ok(match view.family() {
        Family::Parametric | Family::Nonparametric => vec![survival::figure(view)?, hazard(view)?],
        Family::Semiparametric if !view.analysis.model.has_cure() => vec![survival::figure(view)?],
        Family::Semiparametric if view.whom.len() == 1 => vec![survival::figure(view)?, cure_given_survival(view)?],
        Family::Semiparametric => vec![survival::figure(view)?, uncured(view)?],
        Family::Quantile => {
            let (effects, intercept) = quantiles::coefficients(view);
            [effects, survival::figure(view)?, quantiles::predicted(view)?].into_iter().chain(intercept).collect()
        }
    })
}

/// The figures of the Curves section.
pub fn further(view: &View) -> Result<Vec<Block>> {
    let (mut blocks, unit) = (Vec::new(), view.unit());
    if view.shows(Quantity::Cure) {
        blocks.extend([uncured(view)?, cure_given_survival(view)?]);
    }
    if view.shows(Quantity::UncuredHazard) {
        let series = each(view, Quantity::UncuredHazard)?;
        let title = format!("{} of the uncured", capitalised(view.hazard()));
        blocks.push(simple(view, "uncured-hazard", title, "", hazard_axis(view, &series), series));
    }
    if view.fit.predicts(Quantity::RestrictedMean) {
        let series = each(view, Quantity::RestrictedMean)?;
        let (axis, caption) = (
            plot::fitted_axis(format!("Mean ({unit})"), &series, &[0.0]),
            format!("The area under the {} curve up to each time.", view.survival()),
        );
        blocks.push(simple(view, "restricted-mean", "Restricted mean".into(), &caption, axis, series));
    }
    if view.fit.predicts(Quantity::AllCauseSurvival) {
        let caption = "Relative survival, multiplied by the survival that the life table predicts for these patients.";
        blocks.push(simple(
            view,
            "all-cause-survival",
            "All-cause survival".into(),
            caption,
            plot::survival_axis("Alive"),
            each(view, Quantity::AllCauseSurvival)?,
        ));
    }
    if view.fit.predicts(Quantity::BaselineSurvival) {
        let baseline = Whom { label: "Baseline".into(), colour: Colour::Palette(0), subjects: Subjects::everyone() };
        let (series, caption) = (
            view.curve(&baseline, Quantity::BaselineSurvival, &view.grid())?,
            "For uncured patients whose latency covariates and offset are all 0.",
        );
        blocks.push(simple(
            view,
            "baseline-survival",
            "Baseline survival".into(),
            caption,
            plot::survival_axis("Survival"),
            vec![series],
        ));
    }
    if view.analysis.model.distribution().is_some_and(Distribution::has_components) {
        blocks.extend([components(view, Quantity::UncuredSurvival)?, components(view, Quantity::UncuredHazard)?]);
    }
    Ok(blocks)
}

fn each(view: &View, quantity: Quantity) -> Result<Vec<Series>> {
    view.drawn().iter().map(|whom| view.curve(whom, quantity, &view.grid())).collect()
}

/// A panel over time, with the split marked if there is one.
pub fn over_time(view: &View, y: Axis, series: Vec<Series>) -> Panel {
    let guides = Vec::from_iter(view.analysis.model.split.map(|split| plot::upright(split, "Split")));
    Panel { guides, ..plot::panel(view.time_axis(), y, series) }
}

/// The sentence about the bands, after a space, if there are any.
pub fn bands_are(view: &View, series: &[Series]) -> String {
    let banded = series.iter().flat_map(|it| &it.points).any(|point| point.interval.is_some());
    if banded { format!(" {BANDS_ARE} pointwise {} confidence intervals.", view.level()) } else { String::new() }
}

pub fn band_note(view: &View, series: &[Series]) -> String {
    let cut = (view.whom.len() > MOST_CURVES)
        .then(|| format!(" Only the first {MOST_CURVES} of {} groups are drawn.", view.whom.len()));
    let values = Some(view.shared_values()).filter(|it| !it.is_empty()).map(|it| format!(" {it}")).unwrap_or_default();
    format!("{values}{}{}", bands_are(view, series), cut.unwrap_or_default())
}

/// A figure of one panel, with a legend if there is anything to tell apart.
pub fn simple(view: &View, id: &str, title: String, caption: &str, y: Axis, series: Vec<Series>) -> Block {
    let legend = series.iter().filter(|_| series.len() > 1 || !view.is_everyone()).map(plot::key_of).collect();
    let caption = format!("{caption}{}", band_note(view, &series));
    plot::figure(id, title, caption.trim(), vec![over_time(view, y, series)], legend)
}

/// A figure of differences in survival over time.
pub fn difference(view: &View, id: &str, caption: &str, gaps: Vec<Series>) -> Block {
    let caption = format!("In percentage points.{caption}{}", band_note(view, &gaps));
    let legend = gaps.iter().map(plot::key_of).collect();
    let mut panel = over_time(view, Axis { percent: true, ..plot::fitted_axis("Difference", &gaps, &[0.0]) }, gaps);
    panel.guides.push(plot::zero_line());
    plot::figure(id, format!("Difference in {}", view.survival()), caption, vec![panel], legend)
}

fn uncured(view: &View) -> Result<Block> {
    let (title, axis) = (
        format!("{} of the uncured", capitalised(view.survival())),
        plot::survival_axis(&capitalised(view.survival())),
    );
    Ok(simple(
        view,
        "uncured-survival",
        title,
        "The outcome of the patients who are not cured.",
        axis,
        each(view, Quantity::UncuredSurvival)?,
    ))
}

fn cure_given_survival(view: &View) -> Result<Block> {
    let (caption, series) =
        ("The probability that a patient is cured, given no event so far.", each(view, Quantity::CureGivenSurvival)?);
    Ok(simple(
        view,
        "cure-given-survival",
        "Probability of cure, by time survived".into(),
        caption,
        plot::share_axis("Probability of cure"),
        series,
    ))
}

/// The members whose observed curves are drawn: each group, or under chosen values everyone, in grey.
pub fn observed_groups(view: &View) -> Vec<(String, Colour, Vec<u32>)> {
    let own = |whom: &Whom| {
        Some((
            whom.label.clone(),
            if view.whom.len() > 1 || view.fit.model().is_none() { whom.colour } else { Colour::Neutral },
            whom.subjects.members.clone()?,
        ))
    };
    let groups: Option<Vec<_>> = view.drawn().iter().map(own).collect();
    groups.unwrap_or_else(|| vec![("Everyone".to_owned(), Colour::Neutral, view.fit.cohort().everyone())])
}

/// The legend's entries for the groups, or for the one curve.
pub fn group_keys(view: &View, alone: &str) -> Vec<Key> {
    view.drawn()
        .iter()
        .map(|whom| plot::key(if view.is_everyone() { alone } else { &whom.label }, Mark::Line, whom.colour))
        .collect()
}

pub fn midpoint_note(view: &View) -> &'static str {
    if view.fit.cohort().interval.is_some() { ", with each event at the middle of its interval" } else { "" }
}

/// Where an axis of survival ends. Relative survival can pass 1.
pub fn highest_survival(series: &[Series]) -> f64 {
    series.iter().flat_map(|it| &it.points).filter_map(|point| point.y).fold(1.0, f64::max).min(1.3)
}

/// A hazard can be infinite at 0, so the axis fits what comes after the first hundredth of the time.
pub fn hazard_axis(view: &View, series: &[Series]) -> Axis {
    let points = || {
        series
            .iter()
            .flat_map(|it| &it.points)
            .filter(|point| point.x >= 0.01 * view.span[1] && point.x <= view.span[1])
    };
    let values = || points().filter_map(|point| point.y);
    let highest = values().fold(0.0, f64::max);
    let per = view
        .analysis
        .outcome
        .time_unit()
        .map_or_else(|| format!("unit of {}", view.unit()), |unit| unit.to_string().trim_end_matches('s').to_owned());
    plot::axis(
        format!("{} per {per}", capitalised(view.hazard())),
        [1.2 * values().fold(0.0, f64::min), if highest > 0.0 { 1.25 * highest } else { 1.0 }],
    )
}

fn hazard(view: &View) -> Result<Block> {
    let modelled = view.fit.model().is_some();
    let observed = |(label, colour, members): (String, _, Vec<u32>)| {
        let pieces = piecewise_hazard(view.fit.cohort(), &members, view.fit.analysis());
        let point = |([from, to], it): ([f64; 2], crate::models::nonparametric::Point)| Point {
            x: (from + to) / 2.0,
            y: Some(it.estimate),
            interval: it.interval.filter(|_| !modelled),
        };
        plot::series(
            format!("{label}, observed"),
            if modelled { Mark::Ring } else { Mark::Dot },
            colour,
            pieces.into_iter().map(point),
        )
    };
    let mut series: Vec<_> = observed_groups(view).into_iter().map(observed).collect();
    let mut legend = group_keys(view, "Everyone");
    if modelled {
        series.extend(each(view, Quantity::Hazard)?);
        legend.push(plot::key("Observed", Mark::Ring, Colour::Neutral));
    } else {
        for key in &mut legend {
            key.mark = Mark::Dot;
        }
    }
    let spread = if modelled {
        band_note(view, &series)
    } else {
        format!(" Whiskers are {} confidence intervals.", view.level())
    };
    let caption = format!("Each point is the observed rate over an interval of time{}.{spread}", midpoint_note(view));
    Ok(plot::figure(
        "hazard",
        capitalised(view.hazard()),
        caption,
        vec![over_time(view, hazard_axis(view, &series), series)],
        legend,
    ))
}

/// The two components of the latency, for the first curve's subjects.
fn components(view: &View, quantity: Quantity) -> Result<Block> {
    let of = |component: usize| {
        let whom = Whom {
            label: format!("Component {component}"),
            colour: Colour::Palette(component - 1),
            ..view.whom[0].clone()
        };
        view.curve(&whom, Target { quantity, component: Some(component), weighted: true }, &view.grid())
    };
    let series = vec![of(1)?, of(2)?];
    let (name, axis) = if quantity == Quantity::UncuredHazard {
        ("hazard", hazard_axis(view, &series))
    } else {
        ("survival", plot::share_axis("Survival"))
    };
    let caption = format!(
        "{}. Each component is weighted by its proportion, so the two add up to the {name} of the latency distribution.",
        view.whom[0].label
    );
    Ok(simple(view, &format!("component-{name}"), format!("The two components of the {name}"), &caption, axis, series))
}
