//! Other analyses of the same columns: under every distribution, with and without cure, and by every estimator.

use crate::{
    analysis::{Analysis, Choice, Distribution, Inference, Kind, Method, Model, ParametricNeed, Part, Predictor},
    diagnostics::{Error, Result},
    text,
};

/// The analysis under each distribution, if it has one. An offset that cannot be converted takes that distribution's scale.
pub(crate) fn every_distribution(analysis: &Analysis) -> Vec<Analysis> {
    let under = |distribution: &Distribution| {
        let mut variant = analysis.with_distribution(*distribution);
        for (part, predictor) in &mut variant.parts {
            if predictor.offset_coefficient(&variant.model, *part).is_err() {
                predictor.offset_scale = None;
            }
        }
        variant
    };
    Distribution::ALL.iter().filter(|_| analysis.model.distribution().is_some()).map(under).collect()
}

/// The analysis under every distribution or, for quantile regression, by every method, each with its name.
pub fn variants(analysis: &Analysis) -> Result<Vec<(String, Analysis)>> {
    let by = |&method: &Method| {
        let mut variant = analysis.clone();
        variant.model.method = Some(method);
        (method.label().to_owned(), variant.honoured())
    };
    let named = |variant: Analysis| {
        let name = variant.model.distribution().map_or("", Distribution::label);
        (format!("{name}{}", differences(analysis, &variant)), variant)
    };
    match (analysis.model.kind(), analysis.model.distribution()) {
        (Kind::Quantile, _) => Ok(Kind::Quantile.methods().iter().map(by).collect()),
        (_, Some(_)) => Ok(every_distribution(analysis).into_iter().map(named).collect()),
        (kind, None) => Err(Error::new(
            "unsupported_setting",
            format!("A `{kind}` model has no distributions or methods to compare. Choose another model."),
        )),
    }
}

/// What a variant could not carry over, in brackets to follow its name.
fn differences(analysis: &Analysis, variant: &Analysis) -> String {
    let mut notes = Vec::new();
    let always_carried = [analysis.model.cure_part(), analysis.model.latency_part()];
    for (part, predictor) in analysis.parts.iter().filter(|(part, _)| !always_carried.contains(part)) {
        let is_carried = |column: &&str| {
            let mut alike = variant.parts.iter().filter(|(other, _)| part.kin().contains(other) || *other == part);
            alike.any(|(_, other)| other.columns().any(|it| it == *column))
        };
        let lost: Vec<_> = predictor.columns().filter(|column| !is_carried(column)).collect();
        notes.extend((!lost.is_empty()).then(|| format!("without {} on the {}", text::list(&lost), part.in_words())));
    }
    let scale = |Analysis { model, parts, .. }: &Analysis| {
        parts.get(&model.latency_part())?.offset_scale_in(model, model.latency_part())
    };
    if let Some(other) = scale(variant).filter(|other| Some(*other) != scale(analysis)) {
        notes.push(format!("the offset adds to the {}", other.label()));
    }
    if notes.is_empty() { String::new() } else { format!(" ({})", notes.join("; ")) }
}

fn has_offset(analysis: &Analysis, part: Part) -> bool {
    analysis.parts.get(&part).is_some_and(|predictor| !predictor.offset.is_empty())
}

/// For a cure model with a distribution, the model without cure; and for that, the mixture. Each comes with its name.
/// Without cure, the cure covariates join those of the latency, so that both models use the same columns and rows.
pub fn counterpart(analysis: &Analysis) -> Option<(String, Analysis)> {
    let distribution = analysis.model.distribution()?;
    let (kind, how) = if analysis.model.has_cure() { (Kind::Standard, "without") } else { (Kind::Mixture, "with") };
    let mut other = analysis.clone();
    other.model.kind = Some(kind);
    let cure = other.parts.remove(&Part::Cure).unwrap_or_default();
    other.take_in(&cure);
    if distribution == Distribution::Gompertz {
        let shape = other.parts.remove(&Part::LnGamma).or(other.parts.remove(&Part::Gamma));
        let shape = shape.map(|shape| Predictor { terms: shape.terms, ..Predictor::default() });
        other
            .parts
            .extend(shape.map(|shape| (if kind == Kind::Standard { Part::Gamma } else { Part::LnGamma }, shape)));
    }
    let lost = if cure.offset.is_empty() { "" } else { " (without the cure offset)" };
    Some((format!("{} {how} cure{lost}", distribution.label()), other.without_unused()))
}

/// Some named analyses, and after them the counterparts of those whose distribution has one component and no knots.
pub fn with_counterparts(mut analyses: Vec<(String, Analysis)>) -> Vec<(String, Analysis)> {
    let is_alone = analyses.len() == 1;
    let simple =
        analyses.iter().filter(|(_, it)| is_alone || it.model.distribution().is_some_and(Distribution::is_simple));
    let counterparts: Vec<_> = simple.filter_map(|(_, analysis)| counterpart(analysis)).collect();
    analyses.extend(counterparts);
    analyses
}

/// Each estimator of cure by name, the quickest first, and then Cox's model, with the analysis's covariates; or why it
/// does not apply. The analysis's own kind keeps its settings, and the others have their defaults.
pub fn estimators(analysis: &Analysis) -> Vec<(String, Result<Analysis>)> {
    let own = &analysis.model;
    let base = analysis.estimation();
    let by = |kind: Kind| {
        let mut variant = base.clone();
        if kind != own.kind() {
            let distribution = own.distribution().filter(|it| it.is_simple());
            let strata = own.strata.clone();
            variant.change_model(|model| *model = Model { kind: Some(kind), distribution, strata, ..Model::default() });
            if kind.can().partial_likelihood {
                let cure = variant.parts.remove(&variant.model.cure_part()).unwrap_or_default();
                variant.take_in(&cure);
            }
            variant.inference = Inference { replicates: base.inference.replicates, ..Inference::default() };
            for predictor in variant.parts.values_mut() {
                *predictor = std::mem::take(predictor).without_values();
            }
        }
        variant.inference.level = analysis.inference.level;
        let variant = variant.without_unused();
        let name = match variant.model.distribution() {
            Some(distribution) => format!("{} {}", distribution.label(), kind.label().to_lowercase()),
            None if kind == Kind::Spline => "Spline cure model".to_owned(),
            None => kind.label().to_owned(),
        };
        let refusal = obstacle(analysis, &variant).map(|reason| Error::new("unsupported_setting", reason));
        match refusal {
            Some(refusal) => (name, Err(refusal)),
            None => (name + &differences(analysis, &variant), Ok(variant)),
        }
    };
    use Kind::*;
    let kinds = [Mixture, NonMixture, SplitTime, Spline, Ph, Aft, Quantile, Cox];
    kinds.into_iter().filter(|kind| *kind != SplitTime || own.kind() == SplitTime).map(by).collect()
}

/// Why an estimator cannot stand for the analysis.
fn obstacle(analysis: &Analysis, variant: &Analysis) -> Option<&'static str> {
    let own = &analysis.model;
    let other = &variant.model;
    // In a non-mixture model the scale belongs to a distribution that is not the uncured's.
    let is_non_mixture = |model: &Model| matches!(model.kind(), Kind::NonMixture | Kind::SplitTime);
    let converts = |part: Part| {
        let is_converted =
            |it: &Predictor| other.scale_of(part).is_some() && it.offset_coefficient(other, part).is_ok();
        variant.parts.get(&part).is_some_and(is_converted)
    };
    if let Some(need) = analysis.need_unmet_by(other.kind()) {
        Some(match need {
            ParametricNeed::Background => {
                "This estimator treats every event as caused by the disease, so it cannot allow for background \
                 mortality."
            }
            ParametricNeed::DelayedEntry => {
                "This estimator needs all patients to be followed from time 0, so it cannot allow for delayed entry."
            }
        })
    } else if has_offset(analysis, own.cure_part()) && !other.has_cure() {
        Some("This estimator has no cure submodel for the offset.")
    } else if has_offset(analysis, own.cure_part()) && !converts(other.cure_part()) {
        Some("The cure offset would have a different meaning on the scale of this estimator.")
    } else if has_offset(analysis, own.latency_part())
        && (!converts(other.latency_part()) || is_non_mixture(own) != is_non_mixture(other))
    {
        Some("The latency offset would have a different meaning on the scale of this estimator.")
    } else {
        None
    }
}
