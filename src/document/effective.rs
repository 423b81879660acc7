//! From the draft to the analysis that is fitted. Only what the controls do not show is dropped or filled in.

use super::all_columns;
use crate::{
    analysis::{Analysis, ColumnType, Family, Kind, Subgroups, Value},
    table::Preview,
};

pub fn effective(mut draft: Analysis, preview: &Preview) -> Analysis {
    if draft.model.kind.is_none_or(|kind| kind.family() == Family::Nonparametric) {
        draft.model.kind = Some(if draft.has_background() { Kind::RelativeSurvival } else { Kind::KaplanMeier });
    }
    if !draft.has_background() {
        draft.outcome.background_multiplier = None;
    }
    let mut analysis = draft.honoured();
    // The tab says what it lacks. Reports and results go without it until then.
    if !analysis.has_life_years() || analysis.outcome.unit.is_none() {
        analysis.extrapolation = None;
    }
    if let Some(lifetime) = analysis.extrapolation.as_mut().filter(|_| analysis.display.by.is_empty()) {
        lifetime.waning = None;
    }
    if analysis.ages_for(&analysis.age_standard).is_none() {
        analysis.age_standard = Default::default();
    }
    let family = analysis.model.kind().family();
    for (&part, predictor) in &mut analysis.parts {
        predictor.intercept.take_if(|_| !analysis.model.allows_intercept(part));
        if family != Family::Parametric {
            predictor.start.clear();
            predictor.fixed.clear();
        }
    }
    let covariates: Vec<String> = analysis.covariates().into_iter().map(str::to_owned).collect();
    analysis.rows.retain(|_, values| !values.is_empty());
    let is_text = |name: &String| preview.columns.iter().any(|it| it.name == *name && it.kind == ColumnType::Text);
    analysis.splines.retain(|column, _| covariates.contains(column) && !is_text(column));
    analysis.categorical.retain(|column, _| covariates.contains(column) || analysis.display.by.contains(column));
    analysis.display.standardise.take_if(|column| !covariates.contains(column));
    analysis.univariable &= !analysis.terms().is_empty();
    let term = analysis.subgroup_term();
    analysis.subgroups.by.retain(|column| term.as_ref().is_some_and(|term| term != column));
    analysis.subgroups.term = term.filter(|_| analysis.subgroups != Subgroups::default());
    if analysis.effect_curve.column.as_ref().is_some_and(|it| !continuous_covariates(&analysis, preview).contains(it)) {
        (analysis.effect_curve.column, analysis.effect_curve.reference) = (None, None);
    }
    analysis.effect_curve.quantity.take_if(|_| !analysis.model.has_cure());
    if covariates.is_empty() {
        analysis.display.at.clear();
    }
    analysis.validation &= !covariates.is_empty();
    let inputs = analysis.sources(covariates.iter().map(String::as_str));
    analysis.patient = analysis.patient.clone().filter(|_| family != Family::Nonparametric).map(|given| {
        let value = |name: &String| given.get(name).cloned().or_else(|| typical(&analysis, preview, name));
        inputs.iter().filter_map(|name| Some((name.clone(), value(name)?))).collect()
    });
    analysis.word_sections =
        analysis.word_sections.iter().copied().filter(|chapter| chapter.is_in(&analysis)).collect();
    let typical: Vec<_> = covariates.iter().map(|column| typical(&analysis, preview, column)).collect();
    for values in &mut analysis.display.at {
        values.retain(|column, _| covariates.contains(column));
        for (column, typical) in covariates.iter().zip(&typical) {
            if let Some(typical) = typical {
                values.entry(column.clone()).or_insert_with(|| typical.clone());
            }
        }
    }
    analysis
}

/// The covariates that are numbers with more than two values.
pub fn continuous_covariates(analysis: &Analysis, preview: &Preview) -> Vec<String> {
    let is_factor = |name: &str| {
        let column = preview.columns.iter().find(|column| column.name == name);
        let has_levels = column.is_some_and(|it| it.kind != ColumnType::Number || (1..=2).contains(&it.levels.len()));
        has_levels || analysis.categorical.contains_key(name) || analysis.groups.contains_key(name)
    };
    let in_parts = |name: &str| analysis.parts.values().any(|part| part.columns().any(|own| own == name));
    analysis.covariates().into_iter().filter(|name| in_parts(name) && !is_factor(name)).map(str::to_owned).collect()
}

impl Analysis {
    /// The covariates whose effect can be shown in subgroups.
    pub(crate) fn single_effects(&self) -> Vec<String> {
        self.terms()
            .into_iter()
            .filter(|term| !term.contains(':') && !self.splines.contains_key(*term))
            .cloned()
            .collect()
    }

    /// The one that is shown: the one chosen, or else that of the displayed groups, or else the first.
    pub(crate) fn subgroup_term(&self) -> Option<String> {
        let terms = self.single_effects();
        self.subgroups.term.iter().chain(&self.display.by).chain(&terms).find(|term| terms.contains(term)).cloned()
    }
}

/// A factor's reference level, or a number's median.
fn typical(analysis: &Analysis, preview: &Preview, name: &str) -> Option<Value> {
    let column = all_columns(preview, analysis).into_iter().find(|column| column.name == name)?;
    let level = || column.levels.first().map(|level| level.as_str().into());
    // The median of a number with two values may be neither of them.
    let median = column
        .range
        .map(|[least, median, _]| if column.levels.len() == 2 && median.fract() != 0.0 { least } else { median });
    analysis.categorical.get(name).cloned().or(median.map(Value::from)).or_else(level)
}
