//! Where settings name the data's columns and their values.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    analysis::{Analysis, Names, Subset, Value},
    table::Preview,
};

/// Removes every setting that needs a column which the file lacks, and gives the names of those columns. A column that
/// the settings make, by grouping or from dates of birth, is lacking if its source is.
pub(super) fn drop_columns(analysis: &mut Analysis, file_has: &dyn Fn(&str) -> bool) -> BTreeSet<String> {
    let mut lacking = BTreeSet::new();
    let mut made: Vec<String> = Vec::new();
    let mut has = |name: &str, made: &[String]| {
        let is_there = made.iter().any(|own| own == name) || file_has(name);
        lacking.extend((!is_there).then(|| name.to_owned()));
        is_there
    };
    let Analysis { reading, groups, outcome, model, display, cohorts, .. } = analysis;
    reading.ages.retain(|_, dates| dates.iter().all(|date| has(date, &[])));
    made.extend(reading.ages.keys().cloned());
    groups.retain(|_, grouping| has(&grouping.column, &made));
    made.extend(groups.keys().cloned());
    let mut has = |name: &str| has(name, &made);

    let mut single = vec![
        &mut reading.join_rows_by,
        &mut outcome.time,
        &mut outcome.time_otherwise,
        &mut outcome.time_upper,
        &mut outcome.event,
        &mut outcome.entry,
        &mut outcome.weight,
        &mut outcome.cluster,
        &mut outcome.background_hazard,
        &mut outcome.id,
        &mut outcome.first_row_of,
        &mut outcome.origin,
        &mut outcome.exit,
        &mut display.standardise,
        &mut analysis.age_standard.column,
        &mut cohorts.period,
    ];
    if let Some(merge) = &mut analysis.life_table {
        merge.keys.retain(|_, column| has(column));
        single.extend([&mut merge.age, &mut merge.birth, &mut merge.sex, &mut merge.date]);
    }
    for column in single {
        column.take_if(|name| !has(name));
    }
    for list in [
        &mut outcome.event_dates.0,
        &mut model.strata.0,
        &mut display.by,
        &mut display.characteristics,
        &mut cohorts.by,
    ] {
        list.retain(|name| has(name));
    }
    retain_keys(&mut reading.types, &mut has);
    retain_keys(&mut reading.missing_in, &mut has);
    retain_keys(&mut reading.real_in, &mut has);
    retain_keys(&mut analysis.rows, &mut has);
    retain_keys(&mut analysis.categorical, &mut has);
    retain_keys(&mut analysis.splines, &mut has);
    for values in &mut display.at {
        retain_keys(values, &mut has);
    }
    analysis.predict.retain(|request| {
        let subsets = [&request.among, &request.minus_among, &request.over_among];
        let ages = request.standard.iter().flat_map(|standard| &standard.column);
        subsets.into_iter().flat_map(Subset::keys).chain(ages).all(|name| has(name))
    });
    for predictor in analysis.parts.values_mut() {
        predictor.terms.retain(|term| term.split(':').all(|name| has(name.trim())));
        predictor.offset.0.retain(|name| has(name));
    }

    // These settings mean nothing without their column.
    if outcome.event.is_none() {
        (outcome.event_value, outcome.competing_value) = (Names::default(), None);
    }
    outcome.weight_type.take_if(|_| outcome.weight.is_none());
    if let Some(merge) = analysis.life_table.as_mut().filter(|merge| merge.age.is_none()) {
        merge.age_unit = None;
    }
    let needs_one = |coefficient: &str| coefficient.split([':', '=', '[']).any(|piece| lacking.contains(piece));
    for predictor in analysis.parts.values_mut() {
        predictor.start.retain(|name, _| !needs_one(name));
        predictor.fixed.retain(|name, _| !needs_one(name));
    }
    lacking
}

fn retain_keys<T>(map: &mut BTreeMap<String, T>, has: &mut dyn FnMut(&str) -> bool) {
    map.retain(|name, _| has(name));
}

/// The same, for a file that has been read.
pub(super) fn drop_columns_not_in(analysis: &mut Analysis, preview: &Preview) -> BTreeSet<String> {
    drop_columns(analysis, &|name| preview.columns.iter().any(|column| column.name == name))
}

/// Whether a file has every column that the settings name.
pub fn has_its_columns(analysis: &Analysis, preview: &Preview) -> bool {
    drop_columns_not_in(&mut analysis.clone(), preview).is_empty()
}

/// Replaces each value of a column that the settings name by what `replace` gives for the column and the value. Where
/// that is nothing, the setting goes.
pub(super) fn replace_levels(analysis: &mut Analysis, replace: &mut dyn FnMut(&str, &Value) -> Option<Value>) {
    let mut stays = |column: &str, value: &mut Value| replace(column, value).map(|new| *value = new).is_some();
    let Analysis { outcome, display, .. } = analysis;
    if let Some(event) = &outcome.event {
        for values in [&mut outcome.event_value].into_iter().chain(&mut outcome.competing_value) {
            values.0.retain_mut(|value| stays(event, value));
        }
    }
    for (column, values) in &mut analysis.rows {
        values.retain_mut(|value| stays(column, value));
    }
    analysis.rows.retain(|_, values| !values.is_empty());
    for values in [&mut analysis.categorical].into_iter().chain(&mut display.at) {
        values.retain(|column, value| stays(column, value));
    }
    if let (Some(lifetime), Some(arms)) = (&mut analysis.extrapolation, display.by.first()) {
        lifetime.evidence.retain_mut(|evidence| evidence.arm.as_mut().is_none_or(|arm| stays(arms, arm)));
    }
}
