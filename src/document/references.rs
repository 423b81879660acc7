//! Where settings name the data's columns and their values.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    analysis::{Analysis, Expression, Names, Subset, Value},
    table::Preview,
};

/// Removes every setting that needs a column which the file lacks, and gives the names of those columns. A column that
/// the settings make is lacking if one of its sources is.
pub(super) fn drop_columns(analysis: &mut Analysis, file_has: &dyn Fn(&str) -> bool) -> BTreeSet<String> {
    let mut lacking = BTreeSet::new();
    let mut has = |name: &str, analysis: &Analysis| {
        let is_there = analysis.makes(name) || analysis.reading.ages.contains_key(name) || file_has(name);
        lacking.extend((!is_there).then(|| name.to_owned()));
        is_there
    };
    let made = |it: &Analysis| {
        it.reading.ages.keys().chain(it.derived.keys()).chain(it.groups.keys()).cloned().collect::<Vec<_>>()
    };
    let sources = |it: &Analysis, name: &String| {
        it.reading.ages.get(name).map_or_else(|| it.made_from(name), |dates| dates.to_vec())
    };
    while let Some(name) =
        made(analysis).into_iter().find(|name| !sources(analysis, name).iter().all(|it| has(it, analysis)))
    {
        analysis.reading.ages.remove(&name);
        analysis.derived.remove(&name);
        analysis.groups.remove(&name);
    }
    let left = analysis.clone();
    let mut has = |name: &str| has(name, &left);
    analysis.r#where.take_if(|condition| !Expression::columns_in(condition).iter().all(|name| has(name)));
    let Analysis { reading, outcome, model, display, cohorts, subgroups, .. } = analysis;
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
        &mut subgroups.term,
        &mut analysis.effect_curve.column,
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
        &mut subgroups.by,
    ] {
        list.retain(|name| has(name));
    }
    retain_keys(&mut reading.types, &mut has);
    retain_keys(&mut reading.missing_in, &mut has);
    retain_keys(&mut reading.real_in, &mut has);
    retain_keys(&mut analysis.rows, &mut has);
    retain_keys(&mut analysis.labels, &mut has);
    retain_keys(&mut analysis.categorical, &mut has);
    retain_keys(&mut analysis.splines, &mut has);
    for values in display.at.iter_mut().chain(&mut analysis.patient) {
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
    for predictor in analysis.parts.values_mut() {
        predictor.drop_terms_of(&|name| lacking.contains(name));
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

/// Removes a new variable, and every setting that needs it. Tells whether there was any such setting.
pub fn remove_variable(analysis: &mut Analysis, name: &str) -> bool {
    let made: Vec<_> = analysis.derived.keys().chain(analysis.groups.keys()).cloned().collect();
    analysis.derived.remove(name);
    analysis.groups.remove(name);
    analysis.labels.remove(name);
    let before = analysis.clone();
    drop_columns(analysis, &|other| !made.iter().any(|own| own == other));
    before != *analysis
}

/// Gives a new variable that is not yet in use a name that none of the `columns` has. Otherwise says why it cannot.
pub fn rename_variable(analysis: &mut Analysis, old: &str, new: &str, columns: &[String]) -> Result<(), &'static str> {
    let new = new.trim();
    if new == old {
        return Ok(());
    }
    if new.is_empty() || new.contains([':', '`']) {
        return Err("Type a name, without a colon or a backtick.");
    }
    if columns.iter().any(|other| other != old && other.to_lowercase() == new.to_lowercase()) {
        return Err("Another column has this name.");
    }
    if remove_variable(&mut analysis.clone(), old) {
        return Err("This variable is in use, so its name cannot change. Give it a label instead.");
    }
    fn rename<T>(map: &mut BTreeMap<String, T>, old: &str, new: &str) {
        let entry = map.remove(old).map(|value| (new.to_owned(), value));
        map.extend(entry);
    }
    rename(&mut analysis.derived, old, new);
    rename(&mut analysis.groups, old, new);
    rename(&mut analysis.labels, old, new);
    Ok(())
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
    for grouping in analysis.groups.values_mut() {
        for level in &mut grouping.levels {
            level.values.retain_mut(|value| stays(&grouping.column, value));
        }
    }
    for values in [&mut analysis.categorical].into_iter().chain(&mut display.at).chain(&mut analysis.patient) {
        values.retain(|column, value| stays(column, value));
    }
    if let (Some(lifetime), Some(arms)) = (&mut analysis.extrapolation, display.by.first()) {
        lifetime.evidence.retain_mut(|evidence| evidence.arm.as_mut().is_none_or(|arm| stays(arms, arm)));
    }
}
