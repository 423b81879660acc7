//! What the methods paragraph says of competing events, a registry's measures and many cohorts.

use super::{standardised::weights_in_words, when};
use crate::{
    analysis::{Choice, Quantity},
    inference::{groups::Between, registry::CURED_AT},
    report::{Section, View, methods::Paragraph},
    text,
};

const AALEN: &str = "Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous Markov chains based \
                     on censored observations. Scandinavian Journal of Statistics 5, 141–150.";
const GRAY: &str = "Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing risk. \
                    Annals of Statistics 16, 1141–1154.";
const GRAFFEO: &str = "Grafféo N, Castell F, Belot A, Giorgi R (2016). A log-rank-type test to compare net survival \
                       distributions. Biometrics 72, 760–769.";
const CORAZZIARI: &str = "Corazziari I, Quinn M, Capocaccia R (2004). Standard cancer patient population for age \
                          standardising survival ratios. European Journal of Cancer 40, 2307–2316.";
const BRENNER: &str = "Brenner H, Arndt V, Gefeller O, Hakulinen T (2004). An alternative approach to age adjustment of \
                       cancer survival rates. European Journal of Cancer 40, 2317–2322.";
const CRONIN: &str = "Cronin KA, Feuer EJ (2000). Cumulative cause-specific mortality for cancer patients in the presence \
                      of other causes: a crude analogue of relative survival. Statistics in Medicine 19, 1729–1740.";

/// Adds what is to be said if a section is reported.
pub fn methods(view: &View, section: Section, paragraph: &mut Paragraph) {
    let (analysis, fit) = (view.analysis, view.fit);
    let mut say = |sentence: &str, source: Option<&'static str>| {
        paragraph.say(sentence);
        paragraph.sources.extend(source);
    };
    let has_test = |between| section == Section::Groups && fit.arms().is_some_and(|arms| arms.test(between).is_some());
    let (is_registry, has_cohorts) = (section == Section::Registry, section == Section::Cohorts);
    let requests = if section == Section::Predictions { &analysis.predict[..] } else { &[] };
    let is_asked = |quantity: fn(Quantity) -> bool| requests.iter().any(|it| it.quantity.is_some_and(quantity));
    if section == Section::Summary && fit.cohort().competing.is_some() {
        let values: Vec<_> = analysis.outcome.competing().iter().map(|it| text::quoted(&it.to_string())).collect();
        let sentence = format!(
            "Survival and any model were cause-specific, with {} censored. Cumulative incidences treated those \
             outcomes as competing events (Aalen and Johansen 1978).",
            text::list(&values)
        );
        say(&sentence, Some(AALEN));
    }
    if has_test(Between::Gray) {
        say("We compared the cumulative incidences of the groups by Gray's (1988) test.", Some(GRAY));
    }
    if has_test(Between::NetLogRank) {
        say("We compared the net survival of the groups by the log-rank test of Grafféo et al. (2016).", Some(GRAFFEO));
    }
    let mut standards = Vec::from_iter(analysis.standard_in_force().filter(|_| is_registry || has_cohorts));
    for standard in requests.iter().filter_map(|request| request.standard.as_ref()) {
        if standards.iter().all(|other| (other.name(), other.weights()) != (standard.name(), standard.weights())) {
            standards.push(standard);
        }
    }
    for standard in standards {
        let weights = weights_in_words(standard);
        match standard.icss() {
            Some(icss) => say(
                &format!("We standardised by age to {} ({weights}; Corazziari et al. 2004).", icss.label()),
                Some(CORAZZIARI),
            ),
            None => say(&format!("We standardised by age to {weights}."), None),
        }
        if standard.is_brenners() {
            say(
                "For estimates without a model, we standardised by weighting each patient (Brenner et al. 2004), with \
                 robust variances.",
                Some(BRENNER),
            );
        }
    }
    if is_registry {
        let level = text::whole_percent(CURED_AT);
        let by_model = if fit.models(Quantity::TimeToCure) {
            ", and also the time when the probability of cure reached that \
                level"
        } else {
            ""
        };
        let sentence = format!(
            "Conditional {} was estimated over a further {}. The time to cure was the time when it reached \
             {level}{by_model}.",
            view.survival(),
            when(view, fit.registry_ahead())
        );
        say(&sentence, None);
    }
    if fit.cohort().expected.is_some() && (is_registry || is_asked(Quantity::is_crude)) {
        let by_model = if fit.model().is_some() {
            ", and those of the model were averaged over the \
            patients"
        } else {
            ""
        };
        say(&format!("Crude probabilities of death followed Cronin and Feuer (2000){by_model}."), Some(CRONIN));
    }
    if has_cohorts {
        say(
            &format!("We repeated the analysis on each combination of {}.", text::list(&analysis.cohorts.columns())),
            None,
        );
    }
}
