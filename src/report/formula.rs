//! The model as a few lines of mathematics.

use crate::analysis::{Analysis, Distribution, Early, Kind, LinkName, Part, SplineScale};

/// The model as it is set up, with the user's columns. It needs no data.
pub fn formula(analysis: &Analysis) -> Vec<String> {
    let model = &analysis.model;
    let curve = if analysis.has_background() { "R(t)" } else { "S(t)" };
    let mut lines = Vec::from_iter(analysis.has_background().then(|| "All-cause survival = S*(t) · R(t)".to_owned()));
    lines.extend(match model.kind() {
        Kind::Mixture => vec![format!("{curve} = π + (1 − π) · Sᵤ(t)")],
        Kind::Standard => Vec::new(),
        Kind::NonMixture => vec![format!("{curve} = π^(1 − Sᵤ(t))")],
        Kind::SplitTime => {
            let power = if model.early == Some(Early::Weibull) { "^γₑ" } else { "" };
            vec![
                format!("{curve} = exp(−λₑ t{power}) up to the split k"),
                format!("{curve} = exp(−λₑ k{power}) · π^(1 − Sᵤ(t − k)) after it"),
            ]
        }
        Kind::Spline => vec![format!("ln(−ln {curve}) = ln(−ln π) + s(ln t), with s = 0 from the last knot on")],
        Kind::Ph => vec!["S(t) = 1 − p + p · S₀(t)^r".to_owned()],
        Kind::Cox if model.strata.is_empty() => vec!["S(t) = S₀(t)^r".to_owned()],
        Kind::Cox => vec![format!("S(t) = S₀(t)^r, with an S₀ for each {}", crate::text::list(&model.strata))],
        Kind::Aft | Kind::Quantile => vec!["S(t) = 1 − p + p · Sᵤ(t)".to_owned()],
        Kind::KaplanMeier | Kind::RelativeSurvival => return Vec::new(),
    });
    let latency = if model.has_cure() { "Sᵤ(t)" } else { curve };
    lines.extend(model.distribution().map(|it| format!("{latency} = {}", survival(it, model.scale()))));
    lines.extend(model.parts().into_iter().filter_map(|part| predictor(analysis, part)));
    lines
}

pub(super) fn survival(distribution: Distribution, scale: SplineScale) -> &'static str {
    match distribution {
        Distribution::Exponential => "exp(−λt)",
        Distribution::Weibull => "exp(−λ t^γ)",
        Distribution::Lognormal => "1 − Φ((ln t − μ)/σ)",
        Distribution::Loglogistic => "1/(1 + exp((ln t − μ)/σ))",
        Distribution::Gamma => "generalised gamma(μ, σ, κ)",
        Distribution::OrdinaryGamma => "gamma(rate λ, shape k)",
        Distribution::Gompertz => "exp(−λ(exp(γt) − 1)/γ)",
        Distribution::WeibullWeibull => "p exp(−λ₁ t^γ₁) + (1 − p) exp(−λ₂ t^γ₂)",
        Distribution::WeibullExponential => "p exp(−λ₁ t^γ₁) + (1 − p) exp(−λ₂t)",
        Distribution::Spline => match scale {
            SplineScale::Hazard => "exp(−r · exp(s(ln t)))",
            SplineScale::Odds => "1/(1 + r · exp(s(ln t)))",
            SplineScale::Normal => "Φ(−ln r − s(ln t))",
        },
    }
}

/// "logit π ~ 1 + sex + offset(x)".
fn predictor(analysis: &Analysis, part: Part) -> Option<String> {
    let (model, own) = (&analysis.model, analysis.parts.get(&part).cloned().unwrap_or_default());
    let linked = |share: &str| match model.link_name() {
        LinkName::Identity => share.to_owned(),
        LinkName::Loglog => format!("ln(−ln {share})"),
        link => format!("{link} {share}"),
    };
    let left = match part {
        Part::Cure => linked("π"),
        Part::Incidence => linked("p"),
        Part::Latency if model.kind() == Kind::Aft => "ln T − ε".to_owned(),
        Part::Latency if model.kind() == Kind::Quantile => {
            format!("τ-quantile of {}T among the uncured", if model.allows_negative_time() { "" } else { "ln " })
        }
        Part::Latency | Part::Hazard => "ln r".to_owned(),
        Part::Spline => Some("s".to_owned()).filter(|_| !own.terms.is_empty())?,
        Part::EarlyLnLambda => "ln λₑ".to_owned(),
        Part::EarlyLnGamma => "ln γₑ".to_owned(),
        _ => crate::analysis::Choice::label(part).rsplit(", ").next()?.to_owned(),
    };
    let intercept = (model.allows_intercept(part) && own.intercept != Some(false)).then(|| "1".to_owned());
    let sign = if own.offset_coefficient(model, part).is_ok_and(|it| it < 0.0) { "−" } else { "" };
    let offsets = own.offset.iter().map(|it| format!("offset({sign}{it})"));
    let right: Vec<_> = intercept.into_iter().chain(own.terms).chain(offsets).collect();
    Some(format!("{left} ~ {}", if right.is_empty() { "0".to_owned() } else { right.join(" + ") }))
}
