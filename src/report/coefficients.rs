//! The coefficient tables, the Wald tests and the fit's statistics.

use serde_json::json;

use super::{
    Reader, View,
    cells::{self, number, p_value, two_decimals, words},
    content::{Block, Cell, Row},
    exploration::curves::nonlinearity,
    meaning::{fitted_part, has_direction, heading, ratio_name, shown_coefficients, spline_of},
};
use crate::{
    analysis::{Choice, Direction, Family, INTERCEPT, LinkName, Part},
    diagnostics::Fix,
    inference::Coefficient,
    text,
};

/// The change that fixes a numerical covariate's coefficient at 1.
fn as_offset(view: &View, row: &Coefficient) -> Option<Fix> {
    let part = fitted_part(view, row.part);
    let mut predictor = view.analysis.parts.get(&part)?.clone();
    let place = predictor.terms.iter().position(|term| *term == row.term && !term.contains(':'));
    // Beside an offset that is subtracted, the coefficient would become −1.
    let place = place.filter(|_| predictor.offset_scale.is_none())?;
    predictor.offset.0.push(predictor.terms.remove(place));
    Some(Fix::new(
        "Make it an offset",
        json!({"parts": {part.name(): {"terms": predictor.terms, "offset": predictor.offset}}}),
    ))
}

/// Enough decimals for two digits of the standard error, and at least three.
pub fn digits_for(row: &Coefficient) -> impl Fn(f64) -> String + use<> {
    let size =
        row.value.se.or(row.value.estimate).filter(|size| *size != 0.0).map_or(0.0, |size| size.abs().log10().floor());
    move |value| {
        if size < -7.0 || value.abs() > 1e7 {
            text::significant(value, 3)
        } else {
            text::decimals(value, (1.0 - size).max(3.0) as usize)
        }
    }
}

fn part_table(view: &View, rows: &[Coefficient]) -> Block {
    let (part, model) = (rows[0].part, &view.analysis.model);
    let (fitted, is_asked) =
        (fitted_part(view, part), view.analysis.display.offset_tests || view.reader == Reader::Program);
    let tests_offsets = model.kind().is_semiparametric_mixture() && is_asked;
    // The coefficient that an offset has, in the direction that is shown.
    let of_offset = if fitted == part || model.link_name() == LinkName::Cloglog { "1" } else { "−1" };
    let ratio = ratio_name(view, part).filter(|_| view.analysis.display.ratios);
    let line = |row: &Coefficient| {
        let (value, style) = (row.value, digits_for(row));
        let shown = |value: Option<f64>| {
            if ratio.is_some() { number(value.map(f64::exp), &cells::three_digits) } else { number(value, &style) }
        };
        let term = if ratio.is_some() && row.term == INTERCEPT { "(baseline, not a ratio)" } else { &row.term };
        if ratio.is_some() && spline_of(view, &row.term).is_some() {
            let mut cells = vec![words(term)];
            cells.extend(row.tau.map(|tau| number(Some(tau), &text::number)));
            cells.push(Cell::Missing("see its curve".into()));
            cells.extend(vec![Cell::Missing(String::new()); 4 + usize::from(tests_offsets)]);
            return cells::row(cells);
        }
        let doubtful = row.tau.is_some_and(|tau| view.result.details.unidentified_taus.contains(&tau));
        let mut cells = vec![words(if doubtful { format!("{term} (not identified)") } else { term.to_owned() })];
        cells.extend(row.tau.map(|tau| number(Some(tau), &text::number)));
        cells.push(if row.unbounded { Cell::Missing(cells::UNBOUNDED.into()) } else { shown(value.estimate) });
        cells.extend(ratio.is_none().then(|| number(value.se, &style)));
        cells.extend([
            if row.fixed { Cell::Missing("fixed".into()) } else { shown(value.lower) },
            shown(value.upper),
            number(row.z, &two_decimals),
            p_value(row.p),
        ]);
        cells.extend(tests_offsets.then(|| p_value(row.p_one)));
        Row {
            action: as_offset(view, row).filter(|_| is_asked && view.family() == Family::Semiparametric),
            ..cells::row(cells)
        }
    };
    let ([lower, upper], (title, sign)) = (view.ends(), heading(view, part));
    let (estimate, offset_test) = (ratio.as_deref().unwrap_or("Estimate"), format!("p (coefficient = {of_offset})"));
    let names = [
        Some("Term"),
        rows[0].tau.and(Some("τ")),
        Some(estimate),
        ratio.is_none().then_some("SE"),
        Some(&lower),
        Some(&upper),
        Some("z"),
        Some("p"),
        tests_offsets.then_some(&offset_test),
    ];
    let offset = view.analysis.parts.get(&fitted).filter(|it| !it.offset.is_empty()).map(|predictor| {
        let how = predictor.offset_in_words(model, fitted).map(|how| format!(", {how}"));
        format!("Offset: {}{}.", predictor.offset.join(" + "), how.unwrap_or_default())
    });
    let has_spline = rows.iter().any(|row| spline_of(view, &row.term).is_some());
    let notes = [
        sign.map(|sign| sign.reading(ratio.is_some())),
        has_spline.then(|| {
            "A spline's coefficients have no meaning one by one. Its effect curve shows what they give together.".into()
        }),
        offset,
        tests_offsets.then(|| {
            format!(
                "The last p-value tests whether the coefficient is {of_offset}, as it would be if the term were an offset. \
                 It does not test whether the term has an effect."
            )
        }),
    ];
    let note = notes.into_iter().flatten().collect::<Vec<_>>().join(" ");
    let mut sheet = cells::sheet(
        format!("coefficients-{part}"),
        title,
        note,
        &names.into_iter().flatten().collect::<Vec<_>>(),
        Vec::<Vec<Cell>>::new(),
    );
    sheet.rows = rows.iter().map(line).collect();
    sheet.switches = switches(view, part);
    Block::Table(sheet)
}

/// The other ways in which a person can be shown a part's coefficients.
fn switches(view: &View, part: Part) -> Vec<Fix> {
    let (analysis, mut switches) = (view.analysis, Vec::new());
    let can_be_offset = view.family() == Family::Semiparametric && view.has_terms(fitted_part(view, part));
    if view.reader == Reader::Person && can_be_offset {
        let is_on = analysis.display.offset_tests;
        let label = if is_on { "Hide the offset tools" } else { "Could a term be an offset?" };
        switches.push(Fix::new(label, json!({"display": {"offset_tests": !is_on}})));
    }
    switches.extend(direction_switch(view, part));
    switches
}

/// The change to the other direction of the effects on cure, if a part has one.
pub fn direction_switch(view: &View, part: Part) -> Option<Fix> {
    has_direction(view, part).then(|| {
        let (label, other) = match view.analysis.direction() {
            Direction::Cured => ("Show for being uncured, as in smcure", Direction::Uncured),
            Direction::Uncured => ("Show for being cured", Direction::Cured),
        };
        Fix::new(label, json!({"display": {"direction": other}}))
    })
}

pub fn tables(view: &View) -> Vec<Block> {
    let result = &view.result;
    let mut blocks: Vec<_> = shown_coefficients(view).iter().map(|rows| part_table(view, rows)).collect();
    // A test of one coefficient repeats that coefficient's row.
    let tests =
        || result.tests.iter().chain(&result.joint_tests).filter(|test| test.df > 1 || view.reader == Reader::Program);
    if tests().any(|test| test.df > 1) {
        let note = "Each row tests whether its coefficients are all zero. The test of a term in all submodels asks whether \
                    that term has any effect, on cure or on the time to the event.";
        let note =
            if view.analysis.model.has_cure() { note } else { "Each row tests whether its coefficients are all zero." };
        blocks.push(cells::wald_tests("tests", "Wald tests", note, tests()));
    }
    blocks.extend(nonlinearity(view, None));
    if result.log_likelihood.is_some() {
        let values = [result.log_likelihood, result.aic, result.bic]
            .into_iter()
            .flatten()
            .map(|it| number(Some(it), &two_decimals));
        let row: Vec<_> = [cells::count(view.fit.free_coefficients())].into_iter().chain(values).collect();
        let name = if view.analysis.model.kind().can().partial_likelihood {
            "Partial log-likelihood"
        } else {
            "Log-likelihood"
        };
        blocks.push(cells::table(
            "fit",
            "Fit",
            result.withheld.as_deref().unwrap_or_default(),
            &["Coefficients", name, "AIC", "BIC"][..row.len()],
            vec![row],
        ));
    }
    blocks
}
