//! The answer in words, and the warnings that go with it.

use super::{
    View,
    cells::capitalised,
    content::{Answer, Block},
    follow_up,
};
use crate::{
    analysis::{Analysis, Choice, Distribution, Kind, Method, Quantity},
    diagnostics::Result,
    inference::{Interval, Subjects},
    text,
};

/// The model in a few words: "Weibull mixture model".
pub fn model_name(analysis: &Analysis) -> String {
    let model = &analysis.model;
    let latency = model
        .distribution()
        .map(|it| if it == Distribution::Spline { "Spline-latency" } else { it.label() })
        .unwrap_or_default();
    match model.kind() {
        Kind::Mixture | Kind::NonMixture | Kind::SplitTime => {
            format!("{latency} {} model", model.kind().label().to_lowercase())
        }
        Kind::Spline => "Spline cure model".to_owned(),
        Kind::Ph => "Proportional-hazards mixture model".to_owned(),
        Kind::Aft => "Accelerated-failure-time mixture model".to_owned(),
        Kind::Quantile => format!("Quantile regression with cure ({})", model.method.unwrap_or(Method::Da).label()),
        Kind::KaplanMeier => "Kaplan–Meier estimate".to_owned(),
        Kind::RelativeSurvival => format!("Relative survival ({})", observed_name(analysis)),
    }
}

/// The estimator of the observed curve.
pub fn observed_name(analysis: &Analysis) -> &'static str {
    match analysis.model.method.filter(|_| analysis.model.kind() == Kind::RelativeSurvival) {
        Some(method) => method.label(),
        None if analysis.life_table.is_some() => Method::PoharPerme.label(),
        None if analysis.has_background() => "piecewise excess hazard",
        None => "Kaplan–Meier",
    }
}

/// A share and its interval in whole percent. Decimals are added where rounding would hide a narrow interval, or
/// would read as none or all.
fn share_in_words(view: &View, value: Interval) -> Option<(String, String)> {
    let ends = value.lower.zip(value.upper);
    let width = ends.map_or(1.0, |(lower, upper)| upper - lower);
    let places = [0.02, 0.002, 0.0002].into_iter().filter(|least| width > 0.0 && width < *least).count();
    let percent = |share: f64| text::decimals(100.0 * share, places.max(usize::from(!(0.01..=0.99).contains(&share))));
    let ends = ends.map(|(lower, upper)| format!(" ({} CI {} to {})", view.level(), percent(lower), percent(upper)));
    Some((percent(value.estimate?) + "%", ends.unwrap_or_default()))
}

fn sentence(view: &View) -> Result<String> {
    let Some(cure) = view.result.cure_fraction else {
        let time = view.times().get(view.times().len().saturating_sub(1) / 2).copied().unwrap_or(view.span[1]);
        let survival =
            share_in_words(view, view.value(&Subjects::everyone(), Quantity::Survival, time)?).unwrap_or_default();
        return Ok(format!(
            "{} at {} {} is {}{}.",
            capitalised(view.survival()),
            text::number(time),
            view.unit(),
            survival.0,
            survival.1
        ));
    };
    if !view.result.converged {
        return Ok("The fit did not converge, so the cure fraction cannot be estimated from this model.".to_owned());
    }
    let (share, ends) = share_in_words(view, cure).unwrap_or_default();
    let median = view.fit.predict(
        &Subjects::everyone(),
        Quantity::UncuredQuantile.into(),
        &[0.5],
        crate::inference::Detail::Figure,
    )?[0]
        .estimate;
    let fate = if view.analysis.has_background() { "die of the disease" } else { "have the event" };
    let rest = median.map(|median| format!("; half of the others {fate} within {}", view.duration(median)));
    Ok(format!("An estimated {share} are cured{ends}{}.", rest.unwrap_or_default()))
}

/// The answer, the warnings, and the verdict on follow-up.
pub fn opening(view: &View) -> Result<Vec<Block>> {
    let result = &view.result;
    let mut context = vec![
        model_name(view.analysis),
        format!("{}, {}", text::counted(result.n, "row"), text::counted(result.events, "event")),
    ];
    context.extend((!view.analysis.covariates().is_empty()).then(|| "averaged over everyone's covariates".to_owned()));
    context.extend(result.replicates.map(|it| format!("intervals from {}", text::counted(it.used, "replicate"))));
    let answer = Answer { sentence: sentence(view)?, context: context.join(" · "), converged: result.converged };
    // The answer and the verdict say these two in their own way.
    let warnings =
        result.warnings.iter().filter(|it| !["not_converged", "short_follow_up"].contains(&it.code.as_str()));
    Ok([Block::Answer(answer)]
        .into_iter()
        .chain(warnings.cloned().map(Block::Warning))
        .chain(follow_up::verdict(view))
        .collect())
}
