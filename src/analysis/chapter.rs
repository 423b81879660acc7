//! The sections that a report for Word can have.

use super::choice;

choice! {
    /// A section of a report for Word. The first three make a short manuscript, and the others are those of the page.
    #[non_exhaustive]
    Chapter {
        Methods = "methods", "Methods and references";
        Characteristics = "characteristics", "The patients' characteristics";
        Results = "results", "Main results";
        Summary = "summary", "The rest of the Summary";
        Groups = "groups", "Groups";
        Registry = "registry", "Registry";
        Cohorts = "cohorts", "Cohorts";
        Regression = "regression", "Regression table";
        EffectCurves = "effect_curves", "Effect curves";
        Subgroups = "subgroups", "Subgroups";
        Curves = "curves", "Curves";
        Predictions = "predictions", "Predictions";
        Patient = "patient", "One patient";
        Validation = "validation", "Validation";
        FollowUp = "follow_up", "Follow-up";
        Checks = "checks", "Checks";
        Extrapolation = "extrapolation", "Extrapolation";
        Diagnostics = "diagnostics", "Diagnostics";
        Comparison = "comparison", "Comparison of models";
    }
}

impl super::Analysis {
    /// The sections in force, in their order.
    pub(crate) fn chapters(&self) -> Vec<Chapter> {
        let is_chosen = |chapter: &Chapter| match self.word_sections.is_empty() {
            true => *chapter <= Chapter::Results,
            false => self.word_sections.contains(chapter),
        };
        <Chapter as super::Choice>::ALL.iter().copied().filter(is_chosen).collect()
    }
}
