//! The figures of quantile regression.

use super::{
    View,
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

pub fn coefficients(view: &View) -> Block {
    let colour = Colour::Palette(0);
    let panels =
        by_term(&view.result).into_iter().map(|rows| panel(view.analysis, &view.result, rows, colour)).collect();
    let legend = vec![
        plot::key(format!("Estimate, with pointwise {} band", view.level()), Mark::Line, colour),
        plot::key("Simultaneous band", Mark::Band, colour),
    ];
    let caption = "Each panel shows how a term moves the uncured's quantiles, from the earliest events on the left \
                   to the latest on the right. Above zero means later. The simultaneous band holds at all levels at \
                   once.";
    plot::figure(
        "quantile-coefficients",
        "Effects on the uncured's time to the event",
        caption,
        panels,
        if view.result.replicates.is_some() { legend } else { Vec::new() },
    )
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
        "The time by which a share τ of the uncured have had the event. Quantiles that cross are put in order.",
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
