//! The answer in words, and the warnings that go with it.

use super::{
    Reader, View,
    content::{Answer, Block},
    follow_up,
};
use crate::{
    analysis::{Analysis, Choice, Distribution, InferenceMethod, Kind, Method, SplineScale},
    cohort::EVENTS_AT_ZERO,
    diagnostics::Warning,
    inference::{FitResult, follow_up::RISING},
    text,
};

/// The model in a few words: "Weibull mixture model".
pub fn model_name(analysis: &Analysis) -> String {
    let model = &analysis.model;
    let latency = model
        .distribution()
        .map(|it| if it == Distribution::Spline { "Spline-latency" } else { it.label() })
        .unwrap_or_default();
    let scale = model.scale.filter(|scale| *scale != SplineScale::Hazard).map(|scale| format!(" ({scale} scale)"));
    let name = match model.kind() {
        Kind::Mixture | Kind::NonMixture | Kind::SplitTime => {
            format!("{latency} {} model", model.kind().label().to_lowercase())
        }
        Kind::Standard => format!("{} model without cure", model.distribution().map_or("", Distribution::label)),
        Kind::Spline => "Spline cure model".to_owned(),
        Kind::Cox => "Cox model".to_owned(),
        Kind::Ph => "Proportional-hazards mixture model".to_owned(),
        Kind::Aft => "Accelerated-failure-time mixture model".to_owned(),
        Kind::Quantile => format!("Quantile regression with cure ({})", model.method.unwrap_or(Method::Da).label()),
        Kind::KaplanMeier => format!("{} estimate", text::capitalised(observed_name(analysis))),
        Kind::RelativeSurvival => format!("Relative survival ({})", observed_name(analysis)),
    };
    name + &scale.unwrap_or_default()
}

/// The estimator of the observed curve.
pub fn observed_name(analysis: &Analysis) -> &'static str {
    match analysis.model.method.filter(|_| analysis.model.kind() == Kind::RelativeSurvival) {
        Some(method) => method.label(),
        None if analysis.life_table.is_some() => Method::PoharPerme.label(),
        None if analysis.has_background() => "piecewise excess hazard",
        None if analysis.outcome.time_upper.is_some() => "Turnbull",
        None if analysis.outcome.time_rounding.is_some() => "actuarial",
        None => "Kaplan–Meier",
    }
}

/// The answer to a fit, over a line about the fit.
pub fn answer(result: &FitResult, context: String) -> Answer {
    let (sentence, model, comparison, competing) =
        result.answer.clone().map(|it| (it.sentence, it.model, it.comparison, it.competing)).unwrap_or_default();
    Answer { sentence, model, comparison, competing, context, converged: result.is_best_fit(), ..Answer::default() }
}

/// The answer as a headline with the verdict on follow-up. Only what changes the conclusion stays in sight, and the rest
/// becomes its details.
pub fn in_brief(view: &View, context: String, method: &[String]) -> Answer {
    let full = answer(&view.result, context);
    let headline = view.result.answer.as_ref().map(|it| it.headline.clone()).unwrap_or_default();
    let rest = match full.sentence.strip_prefix(&headline) {
        Some(rest) => rest.trim().to_owned(),
        None => format!("All groups together: {}", full.sentence),
    };
    let (caution, model) = if view.fit.is_quotable() { (None, full.model) } else { (full.model, None) };
    let intervals = view.result.cure_fraction.and_then(|cure| cure.lower).map(|_| {
        "The plausible range comes from the data alone, and is the same under every model. The confidence interval \
         assumes that this model is right, even after follow-up ends, so the two can differ."
            .to_owned()
    });
    let method = (!method.is_empty()).then(|| format!("The estimates are {}.", text::list(method)));
    let details =
        [full.comparison, Some(rest), model, intervals, method].into_iter().flatten().filter(|it| !it.is_empty());
    let verdict = follow_up::verdict(view);
    Answer { sentence: headline, model: caution, comparison: None, verdict, details: details.collect(), ..full }
}

/// The answer, the warnings, and the verdict on follow-up.
pub fn opening(view: &View) -> Vec<Block> {
    let result = &view.result;
    let filters = Some(view.analysis.filters()).filter(|filters| !filters.is_empty());
    let context = format!(
        "{}{} · {}, {}",
        model_name(view.analysis),
        filters.map(|it| format!(" · only where {}", it.join(" and "))).unwrap_or_default(),
        text::counted(result.n, "row"),
        text::counted(result.events, "event")
    );
    let mut method = Vec::new();
    if let Some(cure) = result.cure_fraction {
        let whom = if view.fit.is_for_population() {
            "the population that these patients come from"
        } else {
            "these patients"
        };
        method.extend((!view.analysis.covariates().is_empty()).then(|| format!("averaged over {whom}")));
        method
            .extend(cure.profile.map(|_| "given with a profile-likelihood interval for the cure fraction".to_owned()));
    }
    let is_robust = view.analysis.inference_method() == InferenceMethod::Robust;
    method.extend(is_robust.then(|| "given with robust intervals".to_owned()));
    method.extend(
        result.replicates.map(|it| format!("given with intervals from {}", text::counted(it.used, "replicate"))),
    );
    let (answer, verdict) = match view.reader {
        Reader::Person => (in_brief(view, context, &method), None),
        Reader::Program => (answer(result, [vec![context], method].concat().join(" · ")), follow_up::verdict(view)),
    };
    // The answer and the verdict say these two in their own way.
    let is_said = |warning: &Warning| ["not_converged", "short_follow_up"].contains(&warning.code.as_str());
    let has = |code: &str| result.warnings.iter().any(|warning| warning.code == code);
    // Each of these is included in another warning.
    let is_repeated = |warning: &Warning| match warning.code.as_str() {
        "rows_left_out" => !warning.fixes.is_empty() && has(EVENTS_AT_ZERO),
        "outlives_background" => has(RISING),
        _ => false,
    };
    let warnings = result.warnings.iter().filter(|it| !is_said(it) && !is_repeated(it));
    [Block::Answer(answer)]
        .into_iter()
        .chain(warnings.cloned().map(Block::Warning))
        .chain(verdict.map(Block::Verdict))
        .collect()
}
