//! The coefficient tables, the Wald tests and the fit's statistics.

use serde_json::json;

use super::{
    View,
    cells::{self, number, p_value, two_decimals, words},
    content::{Block, Cell, Row},
    meaning::{heading, ratio_name},
};
use crate::{
    analysis::{Choice, Family, INTERCEPT, Part},
    diagnostics::Fix,
    inference::Coefficient,
    text,
};

/// The change that fixes a numerical covariate's coefficient at 1.
fn as_offset(view: &View, row: &Coefficient) -> Option<Fix> {
    let mut predictor = view.analysis.parts.get(&row.part).filter(|_| view.family() == Family::Semiparametric)?.clone();
    let place = predictor.terms.iter().position(|term| *term == row.term && !term.contains(':'));
    // Beside an offset that is subtracted, the coefficient would become −1.
    let place = place.filter(|_| predictor.offset_scale.is_none())?;
    predictor.offset.0.push(predictor.terms.remove(place));
    Some(Fix::new(
        "Make it an offset",
        json!({"parts": {row.part.name(): {"terms": predictor.terms, "offset": predictor.offset}}}),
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
    let (part, against_one) = (rows[0].part, view.analysis.model.kind().is_semiparametric_mixture());
    let ratio = ratio_name(view, part).filter(|_| view.analysis.display.ratios);
    let line = |row: &Coefficient| {
        let (value, style) = (row.value, digits_for(row));
        let shown = |value: Option<f64>| {
            if ratio.is_some() { number(value.map(f64::exp), &cells::three_digits) } else { number(value, &style) }
        };
        let term = if ratio.is_some() && row.term == INTERCEPT { "(baseline, not a ratio)" } else { &row.term };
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
        cells.extend(against_one.then(|| p_value(row.p_one)));
        Row { action: as_offset(view, row), ..cells::row(cells) }
    };
    let ([lower, upper], (title, sign)) = (view.ends(), heading(view, part));
    let estimate = ratio.as_deref().unwrap_or("Estimate");
    let names = [
        Some("Term"),
        rows[0].tau.and(Some("τ")),
        Some(estimate),
        ratio.is_none().then_some("SE"),
        Some(&lower),
        Some(&upper),
        Some("z"),
        Some("p"),
        against_one.then_some("p against 1"),
    ];
    let offset = view.analysis.parts.get(&part).filter(|it| !it.offset.is_empty()).map(|predictor| {
        let how = predictor.offset_in_words(&view.analysis.model, part).map(|how| format!(", {how}"));
        format!("Offset: {}{}.", predictor.offset.join(" + "), how.unwrap_or_default())
    });
    let notes = [
        sign.map(|sign| sign.reading(ratio.is_some())),
        offset,
        against_one.then(|| {
            "“p against 1” tests whether the coefficient is 1, so that the term could be an offset.".to_owned()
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
    Block::Table(sheet)
}

pub fn tables(view: &View) -> Vec<Block> {
    let result = &view.result;
    let mut blocks: Vec<_> =
        result.coefficients.chunk_by(|a, b| a.part == b.part).map(|rows| part_table(view, rows)).collect();
    let test = |it: &crate::inference::WaldTest| {
        vec![
            words(it.term.as_deref().unwrap_or("All terms")).into(),
            cells::keyed(it.part.map_or("All parts", Part::label), it.part.map_or("all", Part::name)),
            number(Some(it.chi_squared), &two_decimals).into(),
            cells::count(it.df).into(),
            p_value(Some(it.p)).into(),
        ]
    };
    let tests = || result.tests.iter().chain(&result.joint_tests);
    if tests().any(|test| test.df > 1) {
        let note = "Each tests whether those coefficients are all zero. A term's test in all parts asks whether it has any \
                    effect, on cure or on timing.";
        let note =
            if view.analysis.model.has_cure() { note } else { "Each tests whether those coefficients are all zero." };
        blocks.push(cells::table(
            "tests",
            "Wald tests",
            note,
            &["Term", "Part", "χ²", "df", "p"],
            tests().map(test).collect(),
        ));
    }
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
