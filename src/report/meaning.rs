//! What a part's coefficients mean: whom they are about, which way they point, and what their exponentials are.

use super::{Reader, View, cells};
use crate::{
    analysis::{Choice, Direction, Distribution, Kind, LinkName, Part, SplineScale, Transform},
    inference::Coefficient,
};

/// Whether a model for being cured can be shown as one for being uncured, and the other way round. A symmetric link g has
/// g(1 − π) = −g(π), so the signs change. The log-log of π is the complementary log-log of 1 − π, so there they stay.
pub fn has_direction(view: &View, part: Part) -> bool {
    view.reader == Reader::Person
        && matches!(part, Part::Cure | Part::Incidence)
        && view.analysis.model.link_name() != LinkName::Identity
}

/// The part that is shown for one of the model's, and the sign that its coefficients then get. The effects on cure are in
/// the direction that was asked for.
pub fn shown_part(view: &View, fitted: Part) -> (Part, f64) {
    let wanted = if view.analysis.direction() == Direction::Cured { Part::Cure } else { Part::Incidence };
    let changes_sign = !matches!(view.analysis.model.link_name(), LinkName::Loglog | LinkName::Cloglog);
    match has_direction(view, fitted) {
        true => (wanted, if fitted != wanted && changes_sign { -1.0 } else { 1.0 }),
        false => (fitted, 1.0),
    }
}

/// Some coefficients as they are shown.
pub fn as_shown(view: &View, rows: &[Coefficient]) -> Vec<Coefficient> {
    let shown = |row: &Coefficient| {
        let (part, sign) = shown_part(view, row.part);
        Coefficient { part, value: row.value.signed(sign), z: row.z.map(|z| sign * z), ..row.clone() }
    };
    rows.iter().map(shown).collect()
}

/// The fit's own coefficients as they are shown, each part in turn.
pub fn shown_coefficients(view: &View) -> Vec<Vec<Coefficient>> {
    view.result.coefficients.chunk_by(|a, b| a.part == b.part).map(|rows| as_shown(view, rows)).collect()
}

/// The covariate whose spline a coefficient belongs to, if any.
pub fn spline_of<'a>(view: &'a View, coefficient: &str) -> Option<&'a String> {
    let is_its = |column: &&String| {
        coefficient.split(':').any(|it| it.strip_prefix(*column).is_some_and(|it| it.starts_with('[')))
    };
    view.analysis.splines.keys().find(is_its)
}

/// The model's own part, for one that is shown.
pub fn fitted_part(view: &View, shown: Part) -> Part {
    if matches!(shown, Part::Cure | Part::Incidence) { view.analysis.model.cure_part() } else { shown }
}

/// The link of a part that is shown.
fn link_of(view: &View, part: Part) -> LinkName {
    match (view.analysis.model.link_name(), part) {
        (LinkName::Cloglog, Part::Cure) => LinkName::Loglog,
        (LinkName::Loglog, Part::Incidence) => LinkName::Cloglog,
        (link, _) => link,
    }
}

/// What exp(coefficient) is called, if it is a ratio.
pub fn ratio_name(view: &View, part: Part) -> Option<String> {
    let model = &view.analysis.model;
    let (kind, hazard_ratio) = (model.kind(), format!("{} ratio", cells::capitalised(view.hazard())));
    let alone = model.parts().into_iter().all(|other| other == fitted_part(view, part) || !view.has_terms(other));
    // In these two kinds the distribution is that of the event times themselves.
    let direct = matches!(kind, Kind::Mixture | Kind::Standard);
    let same_shape = |shape| !view.has_terms(shape);
    let has_proportional_hazards = matches!(kind, Kind::NonMixture | Kind::Spline) && alone;
    let name = match (part, link_of(view, part)) {
        (Part::Cure, LinkName::Logit) => "Odds ratio of cure",
        (Part::Incidence, LinkName::Logit) => "Odds ratio of being uncured",
        (Part::Cure, LinkName::Loglog) | (Part::Incidence, LinkName::Cloglog) => {
            if has_proportional_hazards {
                &hazard_ratio
            } else {
                "Ratio of −ln(cure)"
            }
        }
        (Part::Latency, _)
            if kind == Kind::Aft || kind == Kind::Quantile && model.transform != Some(Transform::Identity) =>
        {
            "Time ratio"
        }
        (Part::Latency, _) if model.scale() == SplineScale::Odds && direct && same_shape(Part::Spline) => {
            "Odds ratio of the event"
        }
        (Part::Latency, _) if model.scale() != SplineScale::Hazard => return None,
        (Part::Latency, _) if kind == Kind::Ph || direct && same_shape(Part::Spline) => &hazard_ratio,
        (Part::Hazard, _) => &hazard_ratio,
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

/// What a positive coefficient means.
#[derive(Clone, Copy)]
pub enum Sign {
    MoreCured,
    FewerCured,
    /// The same in a part that is about being cured, whose link turns it round.
    FewerCuredByLink,
    Earlier,
    Later,
}

impl Sign {
    /// How to read the coefficients, or their ratios.
    pub fn reading(self, as_ratios: bool) -> String {
        let subject = if as_ratios { "ratio above 1" } else { "positive coefficient" };
        match self {
            Self::MoreCured => format!("A {subject} means a higher cure fraction."),
            Self::FewerCured => format!("A {subject} means a lower cure fraction."),
            Self::FewerCuredByLink => format!("With this link, a {subject} means a lower cure fraction."),
            Self::Earlier => format!("A {subject} means an earlier event."),
            Self::Later => format!("A {subject} means a later event."),
        }
    }
}

/// A part's title, which says whom it is about, and how to read its signs.
pub fn heading(view: &View, part: Part) -> (String, Option<Sign>) {
    let model = &view.analysis.model;
    let (link, mixture) = (link_of(view, part).label().to_lowercase(), model.kind() == Kind::Mixture);
    let after = if model.kind() == Kind::SplitTime { ", for those who reach the split" } else { "" };
    match part {
        Part::Cure if link_of(view, part) == LinkName::Loglog => {
            (format!("Being cured{after} ({link} link)"), Some(Sign::FewerCuredByLink))
        }
        Part::Cure => (format!("Being cured{after} ({link} link)"), Some(Sign::MoreCured)),
        Part::Incidence => (format!("Incidence: being uncured{after} ({link} link)"), Some(Sign::FewerCured)),
        Part::Latency if model.kind() == Kind::Aft => ("Latency: log time of the uncured".into(), Some(Sign::Later)),
        Part::Latency if model.kind() == Kind::Quantile => {
            ("Latency: quantiles of the uncured".into(), Some(Sign::Later))
        }
        Part::Latency if model.scale() != SplineScale::Hazard => {
            let measure = if model.scale() == SplineScale::Odds { "Log odds" } else { "Probit" };
            let whom = if model.has_cure() { ", in the latency" } else { "" };
            (format!("{measure} of having had the event{whom}"), Some(Sign::Earlier))
        }
        Part::Latency | Part::Hazard if !model.has_cure() => ("Log hazard".into(), Some(Sign::Earlier)),
        Part::Latency if model.distribution() != Some(Distribution::Spline) || mixture => {
            ("Latency: log hazard of the uncured".into(), Some(Sign::Earlier))
        }
        Part::EarlyLnLambda | Part::EarlyLnGamma => (format!("Everyone, before the split: {}", part.label()), None),
        Part::Spline if model.kind() == Kind::Spline => (format!("Everyone: {}", part.label()), None),
        _ => {
            let sign = match part {
                Part::LnLambda | Part::LnRate | Part::Latency => Some(Sign::Earlier),
                Part::Mu => Some(Sign::Later),
                _ => None,
            };
            let whom = match model.kind() {
                Kind::Mixture => "The uncured",
                Kind::Standard => "Everyone",
                _ => "Latency",
            };
            (format!("{whom}: {}", part.label()), sign)
        }
    }
}
