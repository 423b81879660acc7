//! From the draft to the analysis that is fitted. Only what the controls do not show is dropped or filled in.

use super::all_columns;
use crate::{
    analysis::{Analysis, ColumnType, Family, Kind, Value},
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
    if covariates.is_empty() {
        analysis.display.at.clear();
    }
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

/// A factor's reference level, or a number's median.
fn typical(analysis: &Analysis, preview: &Preview, name: &str) -> Option<Value> {
    let column = all_columns(preview, analysis).into_iter().find(|column| column.name == name)?;
    let level = || column.levels.first().map(|level| level.as_str().into());
    analysis.categorical.get(name).cloned().or(column.range.map(|[_, median, _]| median.into())).or_else(level)
}
