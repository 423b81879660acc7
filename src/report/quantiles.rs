//! The figures of quantile regression.

use super::{
    Reader, View,
    content::{Block, Colour, Mark, Panel, Point},
    plot,
};
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::{Analysis, INTERCEPT, Quantity},
    diagnostics::Result,
    inference::{Coefficient, FitResult},
};

const LEVEL: &str = "Quantile level τ";

/// Each term's coefficients over the levels, the intercept last.
pub fn by_term(result: &FitResult) -> Vec<&[Coefficient]> {
    let mut terms: Vec<_> = result
        .coefficients
        .chunk_by(|a, b| (a.part, &a.term) == (b.part, &b.term))
        .filter(|rows| rows[0].tau.is_some())
        .collect();
    sort_by_number(&mut terms, |rows| f64::from(rows[0].term == INTERCEPT));
    terms
}

/// One term's β(τ) with both its bands.
pub fn panel(analysis: &Analysis, result: &FitResult, rows: &[Coefficient], colour: Colour) -> Panel {
    let tau = |row: &Coefficient| row.tau.unwrap_or_default();
    let joint = rows.iter().map(|row| Point { x: tau(row), y: None, interval: row.simultaneous });
    let mark = if rows.len() > 1 { Mark::Line } else { Mark::Dot };
    let series = vec![
        plot::series("Simultaneous band", Mark::Band, colour, joint),
        plot::series("β(τ)", mark, colour, rows.iter().map(|row| plot::point(tau(row), row.value))),
    ];
    let is_effect = rows[0].term != INTERCEPT;
    let y = plot::fitted_axis("β(τ)", &series, if is_effect { &[0.0] } else { &[] });
    let unidentified = result.details.unidentified_taus.first().map(|tau| plot::upright(*tau, "Not identified"));
    Panel {
        title: rows[0].term.clone(),
        ratio_axis: (is_effect && !analysis.model.allows_negative_time()).then(|| "Time ratio".to_owned()),
        guides: is_effect.then(plot::zero_line).into_iter().chain(unidentified).collect(),
        ..plot::panel(plot::axis(LEVEL, [0.0, 1.0]), y, series)
    }
}

/// The figure of β(τ). For a person, the intercept has a second figure if there are effects to fill the first.
pub fn coefficients(view: &View) -> (Block, Option<Block>) {
    let colour = Colour::Palette(0);
    let mut panels: Vec<_> =
        by_term(&view.result).into_iter().map(|rows| panel(view.analysis, &view.result, rows, colour)).collect();
    let has_effects = panels.len() > 1;
    let intercept = panels.pop_if(|last| view.reader == Reader::Person && has_effects && last.title == INTERCEPT);
    let legend = vec![
        plot::key(format!("Estimate, with pointwise {} band", view.level()), Mark::Line, colour),
        plot::key("Simultaneous band, for all levels together", Mark::Band, colour),
    ];
    let legend = if view.result.replicates.is_some() { legend } else { Vec::new() };
    let intercept = intercept.map(|panel| {
        let caption =
            "The quantiles for uncured patients whose latency covariates are all 0, on the scale of the model.";
        plot::figure("quantile-intercept", "The intercept", caption, vec![panel], legend.clone())
    });
    let (title, caption) = (
        "Effects on the time to the event, among the uncured",
        "Early events are on the left, and late events on the right. Above zero means later.",
    );
    (plot::figure("quantile-coefficients", title, caption, panels, legend), intercept)
}

pub fn predicted(view: &View) -> Result<Block> {
    let levels = plot::spaced([0.1, 0.9], 8);
    let series = view
        .drawn()
        .iter()
        .map(|whom| view.curve(whom, Quantity::UncuredQuantile, &levels))
        .collect::<Result<Vec<_>>>()?;
    let (y, legend) =
        (plot::fitted_axis(view.time_axis().label, &series, &[0.0]), series.iter().map(plot::key_of).collect());
    let (caption, x) = (
        "The time by which a proportion τ of the uncured has had the event. Quantiles that cross are put in order.",
        plot::axis(LEVEL, [0.0, 1.0]),
    );
    Ok(plot::figure(
        "predicted-quantiles",
        "Predicted quantiles of the uncured",
        caption,
        vec![plot::panel(x, y, series)],
        legend,
    ))
}
