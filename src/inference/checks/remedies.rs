//! What to try when a check finds a fault: advice, and the changes that follow it.

use crate::{
    analysis::{Analysis, Distribution, Family, Inference, Kind, Model, Part},
    diagnostics::Fix,
};

/// The inner knots that a spline has by default, and how many more are offered.
const INNER_KNOTS: usize = 3;
const MORE_KNOTS: usize = 2;

fn has(analysis: &Analysis, part: Part, term: &str) -> bool {
    analysis.parts.get(&part).is_some_and(|predictor| predictor.terms.iter().any(|own| own == term))
}

fn with_term(mut analysis: Analysis, parts: &[Part], term: &str) -> Analysis {
    for &part in parts {
        if !has(&analysis, part, term) {
            analysis.parts.entry(part).or_default().terms.push(term.to_owned());
        }
    }
    analysis
}

/// The parametric analysis with a term on its shapes. It goes on the scales too, or its effect would depend on the unit
/// of time. An exponential becomes a Weibull, to have a shape.
fn on_shape(analysis: &Analysis, term: &str) -> Analysis {
    let shaped = match analysis.model.distribution() {
        Some(Distribution::Exponential) => analysis.with_distribution(Distribution::Weibull),
        _ => analysis.clone(),
    };
    let mut parts = shaped.model.parts();
    parts.retain(|part| !part.kin().is_empty() || *part == Part::Spline);
    with_term(shaped, &parts, term)
}

/// For a covariate whose groups a parametric model does not follow.
pub fn for_covariate(analysis: &Analysis, column: &str) -> (String, Vec<Fix>) {
    let (mut places, mut fixes) = (Vec::new(), Vec::new());
    let on_cure = analysis.model.has_cure().then(|| with_term(analysis.clone(), &[Part::Cure], column));
    for (place, changed) in [("the shape", Some(on_shape(analysis, column))), ("the cure fraction", on_cure)] {
        if let Some(changed) = changed.filter(|changed| changed != analysis) {
            places.push(place);
            fixes.push(Fix::new(format!("Put {column} on {place}"), analysis.patch_to(&changed)));
        }
    }
    if places.is_empty() {
        for_shape(analysis)
    } else {
        (format!("Let {column} affect {}.", places.join(" or ")), fixes)
    }
}

/// For a curve that is wrong for everyone.
pub fn for_shape(analysis: &Analysis) -> (String, Vec<Fix>) {
    let model = &analysis.model;
    let fix = |label: &str, changed: Analysis| Fix::new(label, analysis.patch_to(&changed));
    if model.kind().family() != Family::Parametric {
        return ("Try other terms, or another family of model.".to_owned(), Vec::new());
    }
    if model.distribution().is_none_or(|distribution| distribution == Distribution::Spline) {
        let mut changed = analysis.clone();
        let inner =
            if model.knots.is_empty() { model.inner_knots.unwrap_or(INNER_KNOTS) } else { model.knots.len() - 2 };
        (changed.model.inner_knots, changed.model.knots) = (Some(inner + MORE_KNOTS), Vec::new());
        let fixes = Vec::from_iter(changed.check().is_ok().then(|| fix("Add two knots", changed)));
        return ("Give the spline more knots.".to_owned(), fixes);
    }
    let mut fixes = vec![fix("Use the spline", analysis.with_distribution(Distribution::Spline))];
    if model.distribution().is_some_and(|it| it.is_simple() && it != Distribution::Gamma) {
        fixes.push(fix("Use the generalised gamma", analysis.with_distribution(Distribution::Gamma)));
    }
    ("Try a more flexible distribution.".to_owned(), fixes)
}

/// For a term of `ph` or of Cox's model whose hazard ratio changes.
pub fn for_changing_ratio(analysis: &Analysis, term: &str) -> Fix {
    let mut mixture = Analysis {
        inference: Inference { level: analysis.inference.level, ..Inference::default() },
        ..analysis.clone()
    };
    mixture.change_model(|model| *model = Model { kind: Some(Kind::Mixture), ..Model::default() });
    if !analysis.model.has_cure() {
        mixture = with_term(mixture, &[Part::Cure], term);
    }
    mixture.predict.clear();
    let label = format!("Fit a Weibull mixture with {term} on the shape");
    Fix::new(label, analysis.patch_to(&on_shape(&mixture, term)))
}
