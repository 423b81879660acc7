//! The coefficient tables, the Wald tests and the fit's statistics.

use serde_json::json;

use super::{
    View,
    cells::{self, number, p_value, two_decimals, words},
    content::{Block, Cell, Row},
};
use crate::{
    analysis::{Choice, Distribution, Family, INTERCEPT, Kind, LinkName, Part, Transform},
    diagnostics::Fix,
    inference::Coefficient,
    text,
};

/// What exp(coefficient) is called, if it is a ratio.
fn ratio_name(view: &View, part: Part) -> Option<String> {
    let model = &view.analysis.model;
    let (kind, hazard_ratio) = (model.kind(), format!("{} ratio", cells::capitalised(view.hazard())));
    let alone = model.parts().into_iter().all(|other| other == part || !view.has_terms(other));
    // In these two kinds the distribution is that of the event times themselves.
    let direct = matches!(kind, Kind::Mixture | Kind::Standard);
    let same_shape = |shape| !view.has_terms(shape);
    let name = match (part, model.link_name()) {
        (Part::Cure, LinkName::Logit) => "Odds ratio of cure",
        (Part::Cure, LinkName::Loglog) if kind != Kind::Mixture && kind != Kind::SplitTime && alone => &hazard_ratio,
        (Part::Cure, LinkName::Loglog) => "Ratio of −ln(cure)",
        (Part::Incidence, LinkName::Logit) => "Odds ratio of being uncured",
        (Part::Latency, _)
            if kind == Kind::Aft || kind == Kind::Quantile && model.transform != Some(Transform::Identity) =>
        {
            "Time ratio"
        }
        (Part::Latency, _) if kind == Kind::Ph || direct && same_shape(Part::Spline) => &hazard_ratio,
        (Part::LnLambda, _) if direct && same_shape(Part::LnGamma) && same_shape(Part::Gamma) => &hazard_ratio,
        (Part::EarlyLnLambda, _) if same_shape(Part::EarlyLnGamma) => &hazard_ratio,
        (Part::Mu, _) if direct && same_shape(Part::LnSigma) && same_shape(Part::Kappa) => "Time ratio",
        (Part::LnLambda | Part::LnRate | Part::LnLambda1 | Part::LnLambda2 | Part::EarlyLnLambda, _) => "Ratio of λ",
        (Part::LnGamma | Part::LnGamma1 | Part::LnGamma2 | Part::EarlyLnGamma, _) => "Ratio of γ",
        (Part::LnShape, _) => "Ratio of k",
        (Part::LnSigma, _) => "Ratio of σ",
        (Part::PMix, _) => "Odds ratio of component 1",
        _ => return None,
    };
    Some(name.to_owned())
}

/// A part's title, which says whom it is about, and how to read its signs.
fn heading(view: &View, part: Part) -> (String, &'static str) {
    let model = &view.analysis.model;
    let (link, mixture) = (model.link_name().label().to_lowercase(), model.kind() == Kind::Mixture);
    let after = if model.kind() == Kind::SplitTime { ", for those who reach the split" } else { "" };
    match part {
        Part::Cure if model.link_name() == LinkName::Loglog => (
            format!("Being cured{after} ({link} link)"),
            "With this link, a positive coefficient means fewer are cured.",
        ),
        Part::Cure => (format!("Being cured{after} ({link} link)"), "A positive coefficient means more are cured."),
        Part::Incidence => {
            (format!("Incidence: being uncured ({link} link)"), "A positive coefficient means fewer are cured.")
        }
        Part::Latency if model.kind() == Kind::Aft => {
            ("Latency: log time of the uncured".into(), "A positive coefficient means a later event.")
        }
        Part::Latency if model.kind() == Kind::Quantile => {
            ("Latency: quantiles of the uncured".into(), "A positive coefficient means a later event.")
        }
        Part::Latency if !model.has_cure() => ("Log hazard".into(), "A positive coefficient means an earlier event."),
        Part::Latency if model.distribution() != Some(Distribution::Spline) || mixture => {
            ("Latency: log hazard of the uncured".into(), "A positive coefficient means an earlier event.")
        }
        Part::EarlyLnLambda | Part::EarlyLnGamma => (format!("Everyone, before the split: {}", part.label()), ""),
        Part::Spline if model.kind() == Kind::Spline => (format!("Everyone: {}", part.label()), ""),
        _ => {
            let reading = match part {
                Part::LnLambda | Part::LnRate => "A positive coefficient means an earlier event.",
                Part::Mu => "A positive coefficient means a later event.",
                _ => "",
            };
            let whom = match model.kind() {
                Kind::Mixture => "The uncured",
                Kind::Standard => "Everyone",
                _ => "Timing among the uncured",
            };
            (format!("{whom}: {}", part.label()), reading)
        }
    }
}

/// The change that fixes a numerical covariate's coefficient at 1.
fn as_offset(view: &View, row: &Coefficient) -> Option<Fix> {
    let mut predictor = view.analysis.parts.get(&row.part).filter(|_| view.family() == Family::Semiparametric)?.clone();
    let place = predictor.terms.iter().position(|term| *term == row.term && !term.contains(':'))?;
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
    let (part, against_one) = (rows[0].part, view.family() == Family::Semiparametric);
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
        Row { cells, action: as_offset(view, row) }
    };
    let ([lower, upper], (title, reading)) = (view.ends(), heading(view, part));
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
    let offsets = view.analysis.parts.get(&part).map(|it| &it.offset).filter(|it| !it.is_empty());
    let notes = [
        Some(if ratio.is_some() {
            reading.replace("positive coefficient", "ratio above 1")
        } else {
            reading.to_owned()
        }),
        offsets.map(|offsets| format!("Offset: {}.", offsets.join(" + "))),
        against_one.then(|| {
            "“p against 1” tests whether the coefficient is 1, so that the term could be an offset.".to_owned()
        }),
    ];
    let note = notes.into_iter().flatten().collect::<Vec<_>>().join(" ");
    let mut sheet = cells::sheet(
        format!("coefficients-{part}"),
        title,
        note.trim(),
        &names.into_iter().flatten().collect::<Vec<_>>(),
        Vec::new(),
    );
    sheet.rows = rows.iter().map(line).collect();
    Block::Table(sheet)
}

pub fn tables(view: &View) -> Vec<Block> {
    let result = &view.result;
    let mut blocks: Vec<_> =
        result.coefficients.chunk_by(|a, b| a.part == b.part).map(|rows| part_table(view, rows)).collect();
    let test = |it: &crate::inference::WaldTest| {
        let (term, part) = (it.term.as_deref().unwrap_or("All terms"), it.part.map_or("all", Part::name));
        vec![
            words(term),
            words(part),
            number(Some(it.chi_squared), &two_decimals),
            cells::count(it.df),
            p_value(Some(it.p)),
        ]
    };
    if result.tests.iter().any(|test| test.df > 1) {
        let note = "Each tests whether all of a term's coefficients in that part are zero.";
        blocks.push(cells::table(
            "tests",
            "Wald tests",
            note,
            &["Term", "Part", "χ²", "df", "p"],
            result.tests.iter().map(test).collect(),
        ));
    }
    if result.log_likelihood.is_some() {
        let values = [result.log_likelihood, result.aic, result.bic]
            .into_iter()
            .flatten()
            .map(|it| number(Some(it), &two_decimals));
        let row: Vec<_> = [cells::count(view.fit.free_coefficients())].into_iter().chain(values).collect();
        blocks.push(cells::table(
            "fit",
            "Fit",
            result.withheld.as_deref().unwrap_or_default(),
            &["Coefficients", "Log-likelihood", "AIC", "BIC"][..row.len()],
            vec![row],
        ));
    }
    blocks
}
