//! How the fit was reached: iterations, replicates, chains and covariance.

use super::{
    View,
    cells::{self, label, number, words},
    content::{Block, Colour, Mark, Panel},
    downloads, plot,
};
use crate::{
    inference::{Coefficient, middle_level},
    text,
};

/// A larger covariance matrix is left to the download.
const MOST_SHOWN: usize = 30;

pub fn all(view: &View) -> Vec<Block> {
    let (result, details) = (&view.result, &view.result.details);
    let mut rows = vec![
        (
            "Converged",
            words(if result.converged {
                "yes"
            } else if result.boundary {
                "at a boundary"
            } else {
                "no"
            }),
        ),
        ("Iterations", words(text::count(result.iterations))),
    ];
    if let Some(it) = result.replicates {
        rows.extend(
            [("Replicates asked for", it.wanted), ("Replicates used", it.used), ("Replicates that failed", it.failed)]
                .map(|(name, count)| (name, words(text::count(count)))),
        );
    }
    rows.extend(
        (!details.knots.is_empty())
            .then(|| ("Knots", words(details.knots.iter().map(|it| text::number(*it)).collect::<Vec<_>>().join(", ")))),
    );
    rows.extend(details.bandwidth.map(|it| ("Bandwidth, in standard deviations", words(text::number(it)))));
    let rows = rows.into_iter().map(|(name, value)| vec![words(name), value]).collect();
    let mut blocks = vec![cells::table("estimation", "Estimation", "", &["Measure", "Value"], rows)];
    if !details.traces.is_empty() {
        blocks.extend([traces(view), errors(view)]);
    }
    blocks.extend(
        downloads::covariance_for(view.reader, view.fit)
            .ok()
            .filter(|it| it.rows.len() <= MOST_SHOWN)
            .map(Block::Table),
    );
    blocks
}

/// The traces of γ, and of β at the level nearest to the median.
fn traces(view: &View) -> Block {
    let coefficients = &view.result.coefficients;
    let middle = middle_level(coefficients);
    let panel = |(row, trace): (&Coefficient, &Vec<f64>)| {
        let points = trace
            .iter()
            .enumerate()
            .step_by(trace.len().div_ceil(400))
            .map(|(step, value)| plot::bare(step as f64 + 1.0, *value));
        let series = vec![plot::series("Value", Mark::Thin, Colour::Palette(0), points)];
        let (y, guides) = (
            plot::fitted_axis("", &series, &[]),
            Vec::from_iter(row.value.estimate.map(|it| plot::level(it, "", Colour::Palette(1)))),
        );
        Panel {
            title: view.reader.name_of(row),
            guides,
            ..plot::panel(plot::axis("Iteration", [0.0, trace.len() as f64]), y, series)
        }
    };
    let shown =
        coefficients.iter().zip(&view.result.details.traces).filter(|(row, _)| row.tau.is_none() || row.tau == middle);
    let caption = "A chain that has converged varies around its estimate, which is the dotted line. It shows no trend in the \
         half that is averaged.";
    plot::figure("traces", "Traces", caption, shown.take(24).map(panel).collect(), Vec::new())
}

fn errors(view: &View) -> Block {
    let two_digits = |value| text::significant(value, 2);
    let line = |(row, error): (&Coefficient, &Option<f64>)| {
        let share = error.zip(row.value.se).map(|(error, se)| error / se);
        let numbers = [number(*error, &two_digits), number(row.value.se, &two_digits), number(share, &cells::percent)];
        [cells::keyed(label(row), cells::name(row))].into_iter().chain(numbers.map(Into::into)).collect()
    };
    let rows = view.result.coefficients.iter().zip(&view.result.details.monte_carlo_errors).map(line).collect();
    let note = "The Monte Carlo error shows how much an estimate would change with another random seed. More \
                iterations or imputations make it smaller.";
    cells::table(
        "monte-carlo",
        "Monte Carlo error",
        note,
        &["Coefficient", "Monte Carlo error", "SE", "As a proportion of the SE"],
        rows,
    )
}
