//! The groups against the first over time: the difference in survival, the hazard ratio, and the log cumulative hazards.

use libm::log;

use super::Arm;
use crate::{
    analysis::Quantity,
    diagnostics::Result,
    inference::{Contrast, Detail, Interval, Query, Subjects},
    numeric::summary::weighted_quantiles,
    report::{
        View,
        answer::observed_name,
        cells::capitalised,
        content::{Block, Colour, Mark, Panel, Point, Series},
        curves::{self, band_note},
        plot,
        view::MOST_CURVES,
    },
    text,
};

/// A curve in steps has no hazard at an instant. Its mean hazard is taken over a window that holds this share of the events,
/// and that moves on by a twentieth of them at a time.
const WINDOW: f64 = 0.3;
const WINDOWS: usize = 14;

/// The axis reaches no further from 1 than these factors, for a band and for a ratio itself.
const WIDEST_BAND: f64 = 20.0;
const WIDEST: f64 = 100.0;

/// The most points of a log cumulative hazard.
const MOST_POINTS: usize = 400;

pub fn all(view: &View, arms: &[Arm]) -> Result<Vec<Block>> {
    let (arms, mut blocks) = (&arms[..arms.len().min(MOST_CURVES)], Vec::new());
    if view.analysis.model.allows_negative_time() {
        return Ok(blocks);
    }
    if arms.len() > 1 {
        blocks.extend([difference(view, arms)?, hazard_ratio(view, arms)?]);
    }
    blocks.push(log_cumulative_hazard(view, arms));
    Ok(blocks)
}

/// A later group against the first: by the model, or by their observed curves.
fn against(view: &View, arms: [&Arm; 2], by_model: bool, contrast: Contrast, query: Query) -> Result<Vec<Interval>> {
    let [own, first] = arms;
    if !by_model {
        return Ok(own.curve.against(contrast, &first.curve, query));
    }
    view.fit.ask(&Subjects::set_to(&own.group), Some((contrast, &Subjects::set_to(&first.group))), query)
}

fn source(view: &View, by_model: bool) -> String {
    match by_model {
        true if view.fit.adjusted_for().is_empty() => "Estimated by the model.".to_owned(),
        true => "Estimated by the model, with all patients assigned to each group in turn.".to_owned(),
        false => format!("Estimated from the {} curves.", observed_name(view.analysis)),
    }
}

fn difference(view: &View, arms: &[Arm]) -> Result<Block> {
    let (grid, by_model) = (view.grid(), view.fit.models_groups());
    let mark = if view.is_stepped() || !by_model && arms[0].curve.observed.stepped { Mark::Step } else { Mark::Line };
    let mut gaps = Vec::new();
    for (index, arm) in arms.iter().enumerate().skip(1) {
        let erratic_from = [arm, &arms[0]].map(|it| it.curve.observed.erratic_from.filter(|_| !by_model));
        let times = &grid[..grid.partition_point(|time| erratic_from.iter().flatten().all(|from| time < from))];
        let query = Query::new(Quantity::Survival, times, Detail::Figure);
        let values = against(view, [arm, &arms[0]], by_model, Contrast::Difference, query)?;
        let points = times.iter().zip(values).map(|(time, value)| plot::point(*time, value));
        gaps.push(plot::series(
            format!("{} less {}", arm.group.label, arms[0].group.label),
            mark,
            Colour::Palette(index),
            points,
        ));
    }
    Ok(curves::difference(view, "survival-difference", &format!(" {}", source(view, by_model)), gaps))
}

/// The start, middle and end of each window.
fn windows(view: &View) -> [Vec<f64>; 3] {
    let cohort = view.fit.unadjusted().cohort();
    let members = (0..cohort.time.len()).filter(|&member| cohort.event[member]);
    let events: Vec<_> = members.map(|member| (cohort.time[member], cohort.weight[member])).collect();
    let mut windows = [0.0, WINDOW / 2.0, WINDOW].map(|along| {
        let shares: Vec<_> =
            plot::spaced([0.0, 1.0 - WINDOW], WINDOWS).into_iter().map(|start| start + along).collect();
        weighted_quantiles(events.clone(), &shares)
    });
    windows[0][0] = 0.0;
    windows
}

fn hazard_ratio(view: &View, arms: &[Arm]) -> Result<Block> {
    // The curves of Cox's model would only repeat its constant ratio.
    let by_model = view.fit.models_groups() && !view.analysis.model.kind().can().partial_likelihood;
    let is_smooth = by_model && view.fit.predicts(Quantity::Hazard);
    let (grid, [starts, middles, ends]) = (view.grid(), windows(view));
    let (times, contrast, query) = match is_smooth {
        true => (&grid[1..], Contrast::Ratio, Query::new(Quantity::Hazard, &grid[1..], Detail::Figure)),
        false => {
            let query = Query { given: Some(&starts), ..Query::new(Quantity::Survival, &ends, Detail::Figure) };
            (&middles[..], Contrast::HazardRatio, query)
        }
    };
    let on_log_scale = |(time, value): (&f64, Interval)| {
        let [estimate, lower, upper] =
            [value.estimate, value.lower, value.upper].map(|it| it.filter(|it| *it > 0.0).map(log));
        plot::point(*time, Interval { estimate, lower, upper, ..value })
    };
    let (mut series, mut constants) = (Vec::new(), Vec::new());
    for (index, arm) in arms.iter().enumerate().skip(1) {
        let (label, colour) = (text::versus(&arm.group.label, &arms[0].group.label), Colour::Palette(index));
        let values = against(view, [arm, &arms[0]], by_model, contrast, query)?;
        series.push(plot::series(label, Mark::Line, colour, times.iter().zip(values).map(on_log_scale)));
        // With background rates, Cox's ratio is of all deaths and these are of the excess.
        let constant = view.fit.hazard_ratio(index).estimate.filter(|_| !view.analysis.has_background());
        constants.extend(constant.map(|ratio| plot::level(log(ratio), "", colour)));
    }
    let mut legend: Vec<_> = series.iter().map(plot::key_of).collect();
    legend.extend(constants.first().map(|_| plot::key("Cox's constant ratio", Mark::Dotted, Colour::Neutral)));
    let within = |factor: f64| move |value: f64| value.clamp(-log(factor), log(factor));
    let points = || series.iter().flat_map(|it| &it.points);
    let ends = points().filter_map(|point| point.interval).flatten().map(within(WIDEST_BAND));
    let shown: Vec<_> =
        points().filter_map(|point| point.y).map(within(WIDEST)).chain(ends).chain([-0.1, 0.1]).collect();
    let axis = plot::fitted_axis("Log of the ratio", [], &shown);
    let name = format!("{} ratio", capitalised(view.hazard()));
    let window = " Each point is the ratio over a surrounding period that contains 30% of the events.";
    let caption =
        format!("{}{}{}", source(view, by_model), if is_smooth { "" } else { window }, band_note(view, &series));
    let mut panel = Panel { ratio_axis: Some(name.clone()), ..curves::over_time(view, axis, series) };
    if !is_smooth {
        panel.x = plot::axis(&panel.x.label, [0.0, (1.05 * middles[WINDOWS]).min(view.span[1])]);
    }
    panel.guides.extend(constants.into_iter().chain([plot::zero_line()]));
    Ok(plot::figure("hazard-ratio", format!("{name} over time"), caption, vec![panel], legend))
}

fn log_cumulative_hazard(view: &View, arms: &[Arm]) -> Block {
    let line = |(index, Arm { group, curve }): (usize, &Arm)| {
        let observed = &curve.observed;
        let end = view.span[1].min(observed.erratic_from.unwrap_or(observed.last_time()));
        let times = &observed.times[..observed.times.partition_point(|time| *time < end)];
        let times = times.iter().copied().step_by(times.len().div_ceil(MOST_POINTS).max(1)).chain([end]);
        let point = |time: f64| Some(plot::bare(log(time), log(-log(observed.at(time)?.estimate))));
        let points = times.filter_map(point).filter(|point: &Point| point.x.is_finite() && point.y.is_some());
        plot::series(
            &group.label,
            if observed.stepped { Mark::Step } else { Mark::Line },
            Colour::Palette(index),
            points,
        )
    };
    let series: Vec<Series> = arms.iter().enumerate().map(line).collect();
    let log_times: Vec<_> = series.iter().flat_map(|it| &it.points).map(|point| point.x).collect();
    let x = plot::fitted_axis(format!("Log of time ({})", view.unit()), [], &log_times);
    let y = plot::fitted_axis(format!("Log cumulative {}", view.hazard()), &series, &[]);
    let legend = series.iter().filter(|_| arms.len() > 1).map(plot::key_of).collect();
    let caption = format!(
        "The figure shows ln(−ln S). {} Parallel curves indicate proportional hazards, and straight lines indicate a \
         Weibull distribution. A curve flattens if some patients are cured.",
        source(view, false)
    );
    plot::figure("log-cumulative-hazard", y.label.clone(), caption, vec![plot::panel(x, y, series)], legend)
}
