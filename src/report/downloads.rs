//! Tables that are taken away and not read on the page.

use super::{
    Reader,
    cells::{self, words},
    content::{Cell, Sheet},
};
use crate::{
    analysis::Quantity,
    diagnostics::{Error, Result},
    inference::Fit,
    text,
};

/// The most rows that get their own predictions, and the most draws.
const MOST_ROWS: usize = 250_000;
const MOST_DRAWS: usize = 100_000;

fn no_covariance() -> Error {
    Error::new(
        "no_covariance",
        "This fit has no covariance matrix. It needs a model that converged, and standard errors (`inference.method`).",
    )
}

fn labels(fit: &Fit, reader: Reader) -> Result<Vec<String>> {
    Ok(fit.plain_result()?.coefficients.iter().map(|row| reader.name_of(row)).collect())
}

fn unshown(value: f64) -> Cell {
    cells::number(Some(value), &|_| String::new())
}

/// The coefficients' covariance matrix.
pub fn covariance(fit: &Fit) -> Result<Sheet> {
    covariance_for(Reader::Program, fit)
}

pub(super) fn covariance_for(reader: Reader, fit: &Fit) -> Result<Sheet> {
    let (matrix, labels) = (fit.covariance().ok_or_else(no_covariance)?, labels(fit, reader)?);
    let line = |(at, label): (usize, &String)| {
        [words(label)]
            .into_iter()
            .chain(matrix.row(at).iter().map(|it| cells::number(Some(*it), &cells::three_digits)))
            .collect()
    };
    let header: Vec<_> = ["Coefficient"].into_iter().chain(labels.iter().map(String::as_str)).collect();
    let sheet =
        cells::sheet("covariance", "Covariance matrix", "", &header, labels.iter().enumerate().map(line).collect());
    Ok(Sheet { caveat: fit.shortfall(), ..sheet })
}

/// Seeded draws of the coefficients, for a probabilistic sensitivity analysis.
pub fn parameter_draws(fit: &Fit, count: usize) -> Result<Sheet> {
    let labels = labels(fit, Reader::Program)?;
    if !(1..=MOST_DRAWS).contains(&count) || count * labels.len() > 5_000_000 {
        return Err(Error::new(
            "setting_out_of_range",
            "Ask for between 1 and 100,000 draws, and no more than 5 million numbers in total.",
        ));
    }
    if fit.estimate().is_some_and(|estimate| estimate.boundary) {
        let message = "This fit is at a boundary, where its coefficients are not normally distributed. Draw from a \
                       model that is not at a boundary, such as the model without cure or a model with fewer terms.";
        return Err(Error::new("no_covariance", message));
    }
    let rows = fit
        .parameter_draws(count)
        .ok_or_else(no_covariance)?
        .into_iter()
        .map(|draw| draw.into_iter().map(unshown).collect());
    let header: Vec<_> = labels.iter().map(String::as_str).collect();
    let sheet = cells::sheet("parameter-draws", "Parameter draws", "", &header, rows.collect());
    Ok(Sheet { caveat: fit.shortfall(), ..sheet })
}

/// Each row's predictions with their intervals, as named columns in which NaN is missing. Quantities over time are at
/// the row's own exit.
pub fn row_predictions(fit: &Fit) -> Result<Vec<(String, Vec<f64>)>> {
    let cohort = fit.cohort();
    if cohort.time.len() > MOST_ROWS {
        let message = format!(
            "Predictions are made for at most {} rows. Predict for chosen values or groups instead.",
            text::count(MOST_ROWS)
        );
        return Err(Error::new("too_large", message));
    }
    fit.model_for_patients()?;
    let mut columns = vec![
        ("row".to_owned(), cohort.row.iter().map(|row| f64::from(row + 1)).collect()),
        ("time".to_owned(), cohort.time.clone()),
        ("event".to_owned(), cohort.event.iter().map(|event| f64::from(*event)).collect()),
    ];
    let over_time = [
        Quantity::Survival,
        Quantity::Hazard,
        Quantity::UncuredSurvival,
        Quantity::UncuredHazard,
        Quantity::CureGivenSurvival,
        Quantity::RestrictedMean,
    ];
    let fixed = [
        (Quantity::Cure, 0.0),
        (Quantity::Quantile, 0.5),
        (Quantity::UncuredQuantile, 0.5),
        (Quantity::TimeToCure, 0.95),
    ]
    .map(|(it, x)| (it, Some(x)));
    for (quantity, x) in
        fixed.into_iter().chain(over_time.map(|it| (it, None))).filter(|(quantity, _)| fit.predicts(*quantity))
    {
        let (values, name) = (
            fit.predict_rows(quantity, x)?,
            x.filter(|x| *x > 0.0).map_or(quantity.to_string(), |x| format!("{quantity}_{x}")),
        );
        for (end, suffix) in ["", "_lower", "_upper"].into_iter().enumerate() {
            columns.push((
                format!("{name}{suffix}"),
                values.iter().map(|it| [it.estimate, it.lower, it.upper][end].unwrap_or(f64::NAN)).collect(),
            ));
        }
    }
    Ok(columns)
}
