//! Whether a chain has settled, and which levels the data identify.

use super::{Process, Run, Sample};
use crate::{
    diagnostics::Warning,
    numeric::summary::{at_least_zero, dot, largest, mean, variance},
    text,
};

/// A chain drifts if the means of its two averaged halves differ by more than twice their joint standard deviation.
/// Halves shorter than the next say nothing.
const MOST_DRIFT: f64 = 2.0;
const SHORTEST_HALF: usize = 10;

/// A fitted quantile within this share of the spread of y from the last event is at it.
const AT_LAST_EVENT: f64 = 1e-6;

/// A level is not identified if it is there, or beyond, for more than one row in this many.
const BEYOND_ONE_IN: usize = 10;

/// The standard error of a trace's mean, by Geyer's initial positive sequence of autocovariances.
pub fn monte_carlo_error(trace: &[f64]) -> Option<f64> {
    let (centre, length) = (mean(trace), trace.len());
    let centred: Vec<_> = trace.iter().map(|value| value - centre).collect();
    let covariance = |lag: usize| dot(&centred, &centred[lag..]) / length as f64;
    let pairs: f64 =
        (0..length / 2).map(|pair| covariance(2 * pair) + covariance(2 * pair + 1)).take_while(|sum| *sum > 0.0).sum();
    let long_run_variance = at_least_zero((2.0 * pairs - covariance(0)).max(covariance(0)));
    Some((long_run_variance / (length as f64 - 1.0)).sqrt()).filter(|error| error.is_finite() && centre.is_finite())
}

fn averaged(run: &Run, coefficient: usize) -> Vec<f64> {
    run.history[run.history.len() - run.averaged..].iter().map(|step| step[coefficient]).collect()
}

/// The largest Monte Carlo error of a slope times its column's standard deviation: for β, in standard deviations
/// of y. A part with no slope counts its intercept.
pub fn largest_error(sample: &Sample, run: &Run) -> f64 {
    let (mut errors, mut at) = (Vec::new(), 0);
    let designs = &sample.cohort.designs;
    for (design, repeats, unit) in
        [(designs.incidence(), 1, 1.0), (designs.latency(), sample.taus.len(), sample.spread)]
    {
        for column in 0..design.width() {
            let values: Vec<_> =
                sample.cohort.pattern.iter().map(|&pattern| design.row(pattern as usize)[column]).collect();
            let scale = if design.width() == 1 && design.intercept { 1.0 } else { variance(&values).sqrt() };
            errors.extend(
                (at..at + repeats)
                    .map(|it| monte_carlo_error(&averaged(run, it)).unwrap_or(f64::INFINITY) * scale / unit),
            );
            at += repeats;
        }
    }
    largest(errors)
}

/// Warns if the incidence is still moving through the iterations that are averaged.
pub fn drift(run: &Run) -> Option<Warning> {
    let drifts = |coefficient| {
        let trace = averaged(run, coefficient);
        let (early, late) = trace.split_at(trace.len() / 2);
        early.len() >= SHORTEST_HALF
            && (mean(early) - mean(late)).powi(2) > MOST_DRIFT * MOST_DRIFT * (variance(early) + variance(late))
    };
    let message = "The chain still showed a trend during the iterations that are averaged. Raise `model.iterations`, \
                   and look at the trace plots.";
    (0..run.incidence.len()).any(drifts).then(|| Warning::new("chain_unsettled", message))
}

/// Warns of an incidence that ran to infinity without staying there.
pub fn separation() -> Warning {
    let message = "In some iterations everyone or no one in a group was cured, so the coefficients of `incidence` \
                   tended to infinity. Those iterations dominate the mean of the coefficients. Remove a term, or set a \
                   prior on γ (`model.prior`).";
    Warning::new("infinite_coefficient", message)
        .with_fix("Use a weak prior", serde_json::json!({"model": {"prior": {"sd": 2.5}}}))
}

/// The levels with no solution, and those whose fitted quantile is past the last event for over a tenth of the rows.
pub fn unidentified(sample: &Sample, reported: &Process) -> Vec<f64> {
    let cohort = &sample.cohort;
    let offset = |row: usize| cohort.designs.latency().offset[cohort.pattern[row] as usize];
    let last =
        sample.rows(&cohort.weight, true).into_iter().map(|row| sample.y[row] + offset(row)).fold(f64::MIN, f64::max);
    let beyond = |level: &[f64]| {
        (0..sample.y.len())
            .filter(|&row| dot(sample.x(row), level) + offset(row) > last - AT_LAST_EVENT * sample.spread)
            .count()
    };
    let is_unknown =
        |&level: &usize| !reported.is_known(level) || beyond(&reported.levels[level]) * BEYOND_ONE_IN > sample.y.len();
    (0..reported.levels.len()).filter(is_unknown).map(|level| sample.taus[level]).collect()
}

pub fn unidentified_warning(taus: &[f64]) -> Option<Warning> {
    let levels: Vec<_> = taus.iter().map(f64::to_string).collect();
    let message = format!(
        "The quantiles at τ = {} cannot be estimated from this follow-up, because they lie at or after the last event. \
         Do not interpret them.",
        text::list(&levels)
    );
    (!taus.is_empty()).then(|| Warning::new("unidentified_levels", message))
}

#[cfg(test)]
mod tests {
    use super::monte_carlo_error;

    #[test]
    fn a_chain_that_stands_still_has_an_error_of_plus_zero() {
        assert_eq!(monte_carlo_error(&[1.5; 6]).map(f64::to_bits), Some(0));
        assert_eq!([monte_carlo_error(&[1.5]), monte_carlo_error(&[1.5, f64::NAN])], [None, None]);
    }
}
