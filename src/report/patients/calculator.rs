//! One patient's curve, and how their probability of cure grows with the time that they survive.

use crate::{
    analysis::{Kind, Quantity, Tail, Value},
    cohort::NewRows,
    diagnostics::{Error, Result, Warning},
    inference::Interval,
    report::{
        View,
        cells::{self, bracketed, capitalised, percent},
        content::{Axis, Block, Colour, Mark},
        curves, plot,
    },
    table::{Column, Factor, Table, Values, dates},
    text,
};

/// A column with one cell, which is of the same type as the fitted data's.
fn one_cell(like: &Column, value: Option<&Value>) -> Result<Column> {
    let needs =
        |what: &str| Error::new("missing_covariate_value", format!("Give the patient's {} as {what}.", like.name));
    let text = value.map(Value::to_string);
    let values = match like.values {
        Values::Numbers(_) => Values::Numbers(vec![value.and_then(Value::number).ok_or_else(|| needs("a number"))?]),
        Values::Dates(_) => {
            let days = text.and_then(|it| dates::parse_iso(it.trim()));
            Values::Dates(vec![days.ok_or_else(|| needs("a date, such as 2005-12-31"))?])
        }
        Values::Text(_) => {
            Values::Text(Factor { levels: vec![text.ok_or_else(|| needs("one of its values"))?], codes: vec![0] })
        }
    };
    Ok(Column { annotations: like.annotations.clone(), ..Column::new(like.name.clone(), values) })
}

fn patient(view: &View) -> Result<NewRows> {
    view.fit.model_for_patients()?;
    let given = view.analysis.patient.clone().unwrap_or_default();
    let cell = |name: &String| one_cell(view.fit.table().column(name)?, given.get(name));
    let columns = view.analysis.sources(view.analysis.covariates()).iter().map(cell).collect::<Result<_>>()?;
    let rows = view.fit.cohort().new_rows(Table::of_columns(columns, 1), view.analysis)?;
    match rows.pattern[0] {
        Some(_) => Ok(rows),
        None => Err(Error::new("unsupported_prediction", format!("Nothing can be predicted. {}", rows.notes[0]))),
    }
}

/// Explains a probability of cure of 100%, where it comes from the model's form and not from the data.
fn tail_note(view: &View) -> &'static str {
    let model = &view.analysis.model;
    match model.kind() == Kind::Spline
        || model.kind().is_semiparametric_mixture() && model.tail != Some(Tail::Exponential)
    {
        true => " This model assumes that everyone who outlasts the latest events in its data is cured.",
        false => "",
    }
}

pub fn all(view: &View) -> Result<Vec<Block>> {
    // A value that cannot be used concerns this view alone, so it is no refusal of the analysis.
    let patient = match patient(view) {
        Ok(patient) => patient,
        Err(error) => return Ok(vec![Block::Warning(Warning::new(&error.code, &error.message))]),
    };
    let predict = |quantity, xs: &[f64]| view.fit.predict_each(&patient.designs, 1, quantity, xs);
    let values: Vec<_> = patient.table().columns().iter().map(|it| format!("{} {}", it.name, it.cell(0))).collect();
    let whom =
        if values.is_empty() { "every patient".to_owned() } else { format!("a patient with {}", values.join(", ")) };
    let (times, grid, survival) = (view.times(), view.grid(), capitalised(view.survival()));
    let mut blocks = Vec::new();
    if view.shows(Quantity::Cure) {
        let Interval { estimate, lower, upper, .. } = predict(Quantity::Cure, &[0.0])?[0];
        let ends = lower
            .zip(upper)
            .map(|(lower, upper)| format!(" ({} CI {} to {})", view.level(), percent(lower), percent(upper)));
        let cure = estimate.map_or("not known".to_owned(), percent) + &ends.unwrap_or_default();
        blocks.push(Block::Heading(format!("The probability of cure at the start is {cure}.")));
    }
    let caution =
        patient.notes.iter().filter(|note| !note.is_empty()).map(|note| Warning::new("outside_fitted_data", note));
    blocks.extend(caution.chain(view.fit.prediction_warnings(view.span[1])).map(Block::Warning));
    let figure = |id: &str, title: &str, y: Axis, quantity: Quantity| {
        let points = grid.iter().zip(predict(quantity, &grid)?).map(|(x, value)| plot::point(*x, value));
        let mark = if view.is_stepped() { Mark::Step } else { Mark::Line };
        let series = vec![plot::series(&y.label, mark, Colour::Palette(0), points)];
        let caption = format!("The curve is for {whom}.{}", curves::bands_are(view, &series));
        Result::<_>::Ok(plot::figure(id, title, caption, vec![curves::over_time(view, y, series)], Vec::new()))
    };
    blocks.push(figure("patient-survival", &survival, plot::survival_axis(&survival), Quantity::Survival)?);
    let interval = format!("({} CI)", view.level());
    let mut header = vec![view.time_axis().label, format!("{survival} {interval}")];
    let mut columns = vec![predict(Quantity::Survival, &times)?];
    if view.shows(Quantity::CureGivenSurvival) {
        let (title, y) = ("Probability of cure, by time survived", plot::share_axis("Probability of cure"));
        blocks.push(figure("patient-cure", title, y, Quantity::CureGivenSurvival)?);
        header.push(format!("Probability of cure, given no event so far {interval}"));
        columns.push(predict(Quantity::CureGivenSurvival, &times)?);
    }
    let line = |(at, time): (usize, &f64)| {
        let values = columns.iter().map(|column| bracketed(column[at], &percent));
        [cells::number(Some(*time), &text::number).into()].into_iter().chain(values).collect::<Vec<_>>()
    };
    let (header, rows): (Vec<_>, _) =
        (header.iter().map(String::as_str).collect(), times.iter().enumerate().map(line).collect());
    blocks.push(cells::table(
        "patient",
        "Predictions",
        format!("The values are for {whom}.{}", tail_note(view)),
        &header,
        rows,
    ));
    Ok(blocks)
}
