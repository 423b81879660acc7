//! Other maxima that fit about as well as the estimate, and tell a different story.

use serde_json::json;

use super::{
    ParametricFit,
    average::{average_cure, people},
    limit::Maximum,
    tolerances::AS_LIKELY,
};
use crate::{analysis::Choice, diagnostics::Warning, text};

/// A rival's cure fraction is at least this far away, or else one of its effects has the opposite sign.
const OTHER_CURE: f64 = 0.1;

/// Warns of the highest rival, and offers its fit.
pub fn warning(fit: &ParametricFit) -> Option<Warning> {
    let (own, others) = fit.maxima.split_first().filter(|(own, _)| own.is_found())?;
    let height = own.optimum.local.value;
    let mut likely = others.iter().filter(|other| other.optimum.local.value > height - AS_LIKELY);
    let (rival, differences) = likely.find_map(|other| Some((other, differences(fit, other)?)))?;
    let [rivals, own] = [rival.optimum.local.value, height].map(|value| text::decimals(value, 2));
    let (how, advice) = match rival.optimum.local.value > height + AS_LIKELY {
        true => ("better", "Your starting values led to the lower maximum."),
        false => (
            "about as well",
            "The data cannot distinguish between the two fits, so report both or use a simpler \
                                    model.",
        ),
    };
    let message = format!(
        "The likelihood has another maximum that fits {how}: its log-likelihood is {rivals}, compared with {own} for \
         this fit. At the other maximum, {differences}. {advice}"
    );
    let mut parts = json!({});
    for (label, value) in fit.layout.labels.iter().zip(fit.layout.coefficients(&rival.optimum.point, false)) {
        if !label.fixed {
            parts[label.part.name()]["start"][&label.term] = json!(value);
        }
    }
    Some(Warning::new("rival_maximum", message).with_fix("Show the other fit", json!({"parts": parts})))
}

/// How another maximum differs from the estimate, if it does so by enough. An effect must move by more than its standard
/// error, since one that is next to 0 tells the same story with either sign.
fn differences(fit: &ParametricFit, other: &Maximum) -> Option<String> {
    let mut differences = Vec::new();
    if fit.estimates_cure() {
        let [own, others] = [&fit.maxima[0], other].map(|it| average_cure(fit, &people(fit), &it.optimum.point).value);
        let [was, is] = [own, others].map(text::whole_percent);
        differences.extend(((own - others).abs() >= OTHER_CURE).then(|| {
            format!(
                "the cure fraction is {is} instead of \
                {was}"
            )
        }));
    }
    let (own, others) = (&fit.estimate.parameters, fit.layout.coefficients(&other.optimum.point, false));
    let is_unbounded =
        |at: usize| [&fit.maxima[0], other].iter().flat_map(|it| &it.limit).any(|it| it.unbounded.contains(&at));
    for (at, label) in fit.layout.labels.iter().enumerate().filter(|(at, it)| it.source.is_some() && !is_unbounded(*at))
    {
        let error = fit.information_root.as_ref().map_or(0.0, |root| root.row(at).norm());
        if own[at] * others[at] < 0.0 && (own[at] - others[at]).abs() > error {
            differences.push(format!("the effect of {} in `{}` has the opposite sign", label.term, label.part));
        }
    }
    (!differences.is_empty()).then(|| text::list(&differences))
}
