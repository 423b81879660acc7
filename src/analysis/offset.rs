//! What an offset adds to, and how it keeps that meaning under another model.

use serde_json::json;

use super::{Choice, Kind, LinkName, Model, Part, Predictor, SplineScale, choice};
use crate::{
    diagnostics::{Error, Result},
    text,
};

choice! {
    /// The quantity that an offset adds to.
    #[non_exhaustive]
    OffsetScale {
        LogitCured = "logit_cured", "log odds of being cured";
        LogitUncured = "logit_uncured", "log odds of being uncured";
        ProbitCured = "probit_cured", "probit of being cured";
        ProbitUncured = "probit_uncured", "probit of being uncured";
        CauchitUncured = "cauchit_uncured", "cauchit of being uncured";
        GossetUncured = "gosset_uncured", "Gosset link of being uncured";
        Loglog = "loglog", "log of minus the log of the cure fraction";
        Cured = "cured", "cure fraction";
        LogHazard = "log_hazard", "log hazard";
        LogTime = "log_time", "log time";
        LogRate = "log_rate", "log of the rate at which time passes";
        Time = "time", "time";
        LogitEvent = "logit_event", "log odds of the event";
        ProbitEvent = "probit_event", "probit of the event";
    }
}

impl OffsetScale {
    /// What turns a shift on this scale into the same shift on another, if any number does:
    /// logit(1 − π) = −logit(π), Φ⁻¹(1 − π) = −Φ⁻¹(π), and ln(1/T) = −ln T.
    fn factor_to(self, other: Self) -> Option<f64> {
        use OffsetScale::*;
        match (self.min(other), self.max(other)) {
            _ if self == other => Some(1.0),
            (LogitCured, LogitUncured) | (ProbitCured, ProbitUncured) | (LogTime, LogRate) => Some(-1.0),
            _ => None,
        }
    }
}

impl Model {
    /// What a part's linear predictor describes. None for a shape, and for a part that this model does not have.
    pub(crate) fn scale_of(&self, part: Part) -> Option<OffsetScale> {
        use OffsetScale::*;
        if !self.parts().contains(&part) {
            return None;
        }
        // A link that was chosen for another kind of model may still be among the settings.
        let links = self.kind().links();
        let link = self.link.filter(|link| links.contains(link)).or(links.first().copied());
        Some(match part {
            Part::Cure | Part::Incidence => match (link?, part == Part::Cure) {
                (LinkName::Logit, true) => LogitCured,
                (LinkName::Logit, false) => LogitUncured,
                (LinkName::Probit, true) => ProbitCured,
                (LinkName::Probit, false) => ProbitUncured,
                // The complementary log-log of 1 − π is ln(−ln π).
                (LinkName::Loglog | LinkName::Cloglog, _) => Loglog,
                (LinkName::Identity, _) => Cured,
                (LinkName::Cauchit, _) => CauchitUncured,
                (LinkName::Gosset, _) => GossetUncured,
            },
            Part::LnLambda | Part::LnLambda1 | Part::LnLambda2 | Part::EarlyLnLambda | Part::Hazard => LogHazard,
            Part::Mu => LogTime,
            Part::LnRate => LogRate,
            Part::Latency => match (self.kind(), self.scale()) {
                (Kind::Quantile, _) if self.allows_negative_time() => Time,
                (Kind::Aft | Kind::Quantile, _) => LogTime,
                (Kind::Ph, _) | (_, SplineScale::Hazard) => LogHazard,
                (_, SplineScale::Odds) => LogitEvent,
                (_, SplineScale::Normal) => ProbitEvent,
            },
            _ => return None,
        })
    }
}

impl Predictor {
    /// What its offset adds to as a part of a model, if it has one and that has a name.
    pub(crate) fn offset_scale_in(&self, model: &Model, part: Part) -> Option<OffsetScale> {
        self.offset_scale.or(model.scale_of(part)).filter(|_| !self.offset.is_empty())
    }

    /// The offset's coefficient in the part's linear predictor: 1, or −1 if it was made for the opposite scale. If it
    /// was made for any other scale, the error asks what to do.
    pub(crate) fn offset_coefficient(&self, model: &Model, part: Part) -> Result<f64> {
        // The spline takes no offset on any scale, which its own refusal explains.
        let Some(given) = self.offset_scale_in(model, part).filter(|_| part != Part::Spline) else { return Ok(1.0) };
        let own = model.scale_of(part);
        own.and_then(|own| given.factor_to(own)).ok_or_else(|| {
            let own = own.map_or_else(|| part.in_words(), |own| own.label().to_owned());
            let message = format!(
                "The offset {} was chosen to add to the {}. Here it would add to the {own}, and no exact conversion \
                 exists. What should be done with it?",
                text::list(&self.offset.0),
                given.label()
            );
            let added = self.offset.iter().filter(|column| !self.terms.contains(column));
            let terms: Vec<_> = self.terms.iter().chain(added).collect();
            let change = |patch| json!({"parts": {part.name(): patch}});
            Error::new("ambiguous_offset", message)
                .in_setting(format!("parts.{part}.offset"))
                .with_fix("Estimate its effect", change(json!({"terms": terms, "offset": null, "offset_scale": null})))
                .with_fix(format!("Add it to the {own}"), change(json!({"offset_scale": null})))
                .with_fix("Remove it", change(json!({"offset": null, "offset_scale": null})))
        })
    }

    /// How its offset enters, to follow the offset's name: "added to the log hazard".
    pub(crate) fn offset_in_words(&self, model: &Model, part: Part) -> Option<String> {
        let added = format!("added to the {}", self.offset_scale_in(model, part)?.label());
        Some(match model.scale_of(part).filter(|_| self.offset_coefficient(model, part).is_ok_and(|it| it < 0.0)) {
            Some(own) => format!("{added}, and so subtracted from the {}", own.label()),
            None => added,
        })
    }
}
