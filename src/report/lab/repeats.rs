//! How the estimate does over repeated cohorts of the lab.

use super::TRUTH;
use crate::{
    inference::follow_up::HORIZON_YEARS,
    numeric::summary::sort_by_number,
    report::{
        cells::{self, number, percent, words},
        content::{Axis, Block, Colour, Mark, Panel},
        plot,
    },
    simulation::{Lab, Performance, RunOutcome},
    text,
};

/// Bias and coverage over repeated cohorts.
pub fn lab_study(lab: &Lab, outcomes: &[RunOutcome]) -> Vec<Block> {
    let [control, treated] = lab.both_arms();
    let (measure, truth) = match lab.has_two_arms() {
        true => ("difference in the cure fraction", treated.cure - control.cure),
        false => ("cure fraction", lab.truth(&[f64::INFINITY])[0]),
    };
    let mut found: Vec<_> = outcomes.iter().map(|it| it.cure).filter(|it| it.estimate.is_some()).collect();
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
        Axis { percent: true, ..plot::fitted_axis(text::capitalised(measure), &series, &[truth]) },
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
    let mut lines = vec![
        ("Bias", number(Some(performance.bias), &points), "The mean estimate minus the true value."),
        (
            "Standard deviation",
            number(Some(performance.variance.sqrt()), &points),
            "How much the estimate varies from one cohort to the next.",
        ),
        (
            "Coverage",
            number(performance.coverage, &percent),
            "The proportion of confidence intervals that contain the true value. It should be near 95%.",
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
    // The plausible range is of one cure fraction, and not of a difference.
    lines.pop_if(|_| lab.has_two_arms());
    let rows = lines.into_iter().map(|(name, value, meaning)| vec![words(name), value, words(meaning)]).collect();
    let title = format!("The {measure} over {}", text::counted(outcomes.len(), "simulated cohort"));
    vec![
        cells::table("lab-study", title, "", &["Measure", "Value", "Meaning"], rows),
        plot::figure("lab-intervals", "The 95% confidence interval from each cohort", "", vec![panel], legend),
    ]
}
