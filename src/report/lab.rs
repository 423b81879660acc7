//! What the simulation lab shows.

use super::{
    View,
    answer::{in_brief, model_name},
    cells::{self, number, percent, words},
    content::{Axis, Block, Colour, Mark, Panel, Series},
    follow_up, plot,
};
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::Quantity,
    diagnostics::Result,
    inference::follow_up::HORIZON_YEARS,
    models::nonparametric::Observed,
    simulation::{Lab, Performance, Preset, RunOutcome},
    table::Values,
    text,
};

const TRUTH: Colour = Colour::Palette(1);

/// The columns of the cohort that the lab shows.
pub fn lab_data(lab: &Lab) -> Vec<(String, Vec<f64>)> {
    let numbers = |column: &crate::table::Column| {
        if let Values::Numbers(values) = &column.values { Some((column.name.clone(), values.clone())) } else { None }
    };
    lab.draw(0).table.columns().iter().filter_map(numbers).collect()
}

/// One simulated cohort: the truth, the data and the fit.
pub fn lab_draw(lab: &Lab) -> Result<Vec<Block>> {
    let fit = lab.fit(0)?;
    let mut view = View::new(&fit)?;
    view.result.answer = Some(fit.answer(Some(lab.cure_interval(&view.result)), &[]));
    // The axis stays put while follow-up shortens, so that the unseen part of the curve is in view.
    view.span[1] = if lab.preset == Preset::Sliders { 15.0 } else { lab.follow_up.clamp(8.0, 15.0) };
    let (grid, result) = (view.grid(), &view.result);
    let mut truth = lab.truth(&[&grid[..], &[f64::INFINITY]].concat());
    let cured = truth.pop().unwrap_or_default();
    let observed = Observed::new(fit.cohort(), &fit.cohort().everyone(), fit.analysis())?;
    let series = vec![
        follow_up::range_band(fit.judgement().range, view.span),
        plot::observed(&observed, "Simulated data (Kaplan–Meier)", Colour::Neutral, view.span, true),
        Series { label: "Fit".into(), ..view.curve(&view.whom[0], Quantity::Survival, &grid)? },
        plot::series("Truth", Mark::Dashed, TRUTH, grid.iter().zip(truth).map(|(x, y)| plot::bare(*x, y))),
    ];
    let guides = vec![
        plot::level(cured, format!("Truly cured: {}", percent(cured)), TRUTH),
        plot::upright(lab.follow_up, "Follow-up ends"),
    ];
    let legend = series.iter().rev().map(plot::key_of).collect();
    let panel = Panel { guides, ..plot::panel(view.time_axis(), plot::share_axis("Survival"), series) };
    let context = format!(
        "{} · {}, {}",
        model_name(view.analysis),
        text::counted(result.n, "simulated patient"),
        text::counted(result.events, "event")
    );
    let mut answer = in_brief(&view, context, &[]);
    answer.sentence =
        format!("In truth {} are cured. This sample says: “{}”", text::whole_percent(cured), answer.sentence);
    let figure = plot::figure(
        "lab-survival",
        "Truth, data and fit",
        "After the end of follow-up, the fit is an extrapolation. If you shorten follow-up, the band becomes wider.",
        vec![panel],
        legend,
    );
    Ok(view.with_caveat([Block::Answer(answer), figure].into_iter().collect()))
}

/// Bias and coverage over repeated cohorts.
pub fn lab_study(lab: &Lab, outcomes: &[RunOutcome]) -> Vec<Block> {
    let (truth, mut found): (_, Vec<_>) = (
        lab.truth(&[f64::INFINITY])[0],
        outcomes.iter().map(|it| it.cure).filter(|it| it.estimate.is_some()).collect(),
    );
    let Some(performance) = Performance::of(&found, truth) else {
        return vec![Block::Text("Fewer than two of the repeated simulations gave an estimate.".into())];
    };
    sort_by_number(&mut found, |it| it.estimate.unwrap_or_default());
    let dots = |label, colour, holds: bool| {
        let own =
            found.iter().enumerate().filter(|(_, it)| (it.lower <= Some(truth) && Some(truth) <= it.upper) == holds);
        plot::series(label, Mark::Ring, colour, own.map(|(rank, it)| plot::point(rank as f64 + 1.0, *it)))
    };
    let series = vec![
        dots("Interval contains the true value", Colour::Palette(0), true),
        dots("Interval misses the true value", TRUTH, false),
    ];
    let (y, legend) = (
        Axis { percent: true, ..plot::fitted_axis("Cure fraction", &series, &[truth]) },
        series.iter().map(plot::key_of).collect(),
    );
    let x = plot::axis("Simulated cohorts, in order of their estimate", [0.0, found.len() as f64 + 1.0]);
    let panel = Panel { guides: vec![plot::level(truth, "Truth", Colour::Neutral)], ..plot::panel(x, y, series) };
    // With a unit of time, the range's lower end counts no event after its horizon.
    let lasting = lab.analysis().outcome.unit.map_or(truth, |_| lab.truth(&[HORIZON_YEARS])[0]);
    let (share, points) = (
        |count: usize| Some(count as f64 / outcomes.len() as f64),
        |value: f64| format!("{} points", text::decimals(100.0 * value, 1)),
    );
    let lines = [
        ("Bias", number(Some(performance.bias), &points), "The mean estimate minus the true value."),
        (
            "Standard deviation",
            number(Some(performance.variance.sqrt()), &points),
            "How much the estimate varies from one cohort to the next.",
        ),
        (
            "Coverage",
            number(performance.coverage, &percent),
            "The proportion of confidence intervals that contain the true cure fraction. It should be near 95%.",
        ),
        (
            "No estimate",
            number(share(outcomes.len() - found.len()), &percent),
            "Fits that did not converge. They are not included in the rows above.",
        ),
        (
            "Warned",
            number(share(outcomes.iter().filter(|it| it.warned).count()), &percent),
            "Cohorts whose follow-up was not judged long enough.",
        ),
        (
            "Plausible range contains the true value",
            number(
                share(
                    outcomes
                        .iter()
                        .filter(|it| it.range.is_some_and(|[low, high]| low <= lasting && truth <= high))
                        .count(),
                ),
                &percent,
            ),
            "The plausible range should contain the true value even when follow-up is short.",
        ),
    ];
    let rows = lines.into_iter().map(|(name, value, meaning)| vec![words(name), value, words(meaning)]).collect();
    let title = format!("The cure fraction over {}", text::counted(outcomes.len(), "simulated cohort"));
    vec![
        cells::table("lab-study", title, "", &["Measure", "Value", "Meaning"], rows),
        plot::figure("lab-intervals", "The 95% confidence interval from each cohort", "", vec![panel], legend),
    ]
}
