//! The methods of the other sections. They are apart from the main paragraph, since a paper may not use them.

use super::{Paragraph, data::definition, sources::*};
use crate::{
    analysis::{Family, Kind},
    inference::{Landmark, groups::Between, validation::optimism::RESAMPLES},
    report::{Section, View, extrapolation, registry},
    text,
};

/// What is to be said if a section is reported. It may be nothing.
pub fn of(view: &View, section: Section) -> Paragraph {
    let (analysis, mut paragraph) = (view.analysis, Paragraph::default());
    match section {
        Section::Groups => paragraph.say_all(group_comparison(view)),
        Section::Regression => paragraph.say(
            "We also fitted each covariate alone, in the same submodels, to all the patients whose value of it was \
             known.",
        ),
        Section::Subgroups => {
            let (subgroups, label) = (&analysis.subgroups, |name: &String| view.fit.label(name));
            let not_yet_defined = subgroups.by.iter().filter(|name| !analysis.covariates().contains(&name.as_str()));
            paragraph.say_all(not_yet_defined.filter_map(|name| definition(view, name)));
            paragraph.say(format!(
                "We estimated the effect of {} within the levels of {}, by fitting the model again to each subgroup. We \
                 used Wald tests of interaction, which were not adjusted for multiple testing.",
                subgroups.term.as_ref().map(label).unwrap_or_default(),
                text::whole_list(&subgroups.by.iter().map(label).collect::<Vec<_>>(), "and")
            ));
        }
        Section::Checks => {
            let test = match (view.family(), analysis.model.kind()) {
                (Family::Parametric, _) => {
                    "a score test of observed versus fitted events over time and by covariate, and "
                }
                (_, Kind::Ph) => "a score test of proportional hazards for each latency term, and ",
                (_, Kind::Cox) => "Grambsch and Therneau's score test of proportional hazards, and ",
                _ => "",
            };
            let sentence =
                format!("We checked the model by {test}Cox–Snell and martingale residuals (Peng and Taylor 2017).");
            paragraph.cite(sentence, PENG);
        }
        Section::Validation if view.fit.model_to_validate().is_ok() => {
            let times: Vec<_> =
                view.fit.prediction_times().iter().map(|&time| Landmark::at(time, &analysis.outcome).name).collect();
            let sentence = format!(
                "We assessed the predictions of survival at {} by Harrell's C-index, calibration plots and the Brier \
                 score, which was weighted by the inverse probability of censoring (Graf et al. 1999).",
                text::whole_list(&times, "and")
            );
            paragraph.cite(sentence, GRAF);
            let sentence =
                format!("We corrected them for optimism with {RESAMPLES} bootstrap resamples (Harrell et al. 1996).");
            paragraph.cite(sentence, HARRELL);
        }
        Section::Extrapolation => {
            paragraph.say_all(analysis.extrapolation.iter().flat_map(extrapolation::methods));
            paragraph.sources.extend([ROYSTON, BUCKLAND]);
        }
        _ => {}
    }
    registry::methods(view, section, &mut paragraph);
    paragraph
}

/// How the displayed groups were set against each other.
fn group_comparison(view: &View) -> Option<String> {
    let (analysis, strata) = (view.analysis, &view.analysis.model.strata);
    view.fit.arms()?.test(Between::LogRank)?;
    let test = if analysis.outcome.has_complex_design() { "robust score (log-rank)" } else { "log-rank" };
    let stratified = if strata.is_empty() { String::new() } else { format!(", stratified by {}", text::list(strata)) };
    Some(format!(
        "We compared the groups of {} by the {test} test and Cox's hazard ratio{stratified}. Confidence intervals for \
         medians used the method of Brookmeyer and Crowley. Median follow-up was estimated by the reverse Kaplan–Meier \
         method.",
        text::list(&analysis.display.by)
    ))
}
