//! The differences between two sets of settings, in the words of the page.

use serde_json::Value as Json;

use crate::{
    analysis::{Analysis, Choice, Country, Distribution, Kind, OffsetScale, Part, in_plain_words},
    text,
};

/// A setting that differs.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub label: String,
    /// What it has become.
    pub value: String,
}

/// The order in which the page asks for settings. Any others come last.
const ORDER: [&str; 9] = ["model", "outcome", "life_table", "rows", "where", "parts", "derived", "groups", "reading"];

/// The settings that differ between two analyses, with the values that they have in the second.
pub fn changes(from: &Analysis, to: &Analysis) -> Vec<Change> {
    let (old, mut found) = (from.to_json(), Vec::new());
    gather(&mut Vec::new(), &from.patch_to(to), &old, &mut found);
    found.sort_by_key(|(path, _)| ORDER.iter().position(|field| *field == path[0]).unwrap_or(ORDER.len()));
    let describe = |(path, value): &(Vec<String>, Json)| {
        let path: Vec<_> = path.iter().map(String::as_str).collect();
        Change { label: label(&path, if value.is_null() { from } else { to }), value: in_words(&path, value) }
    };
    found.iter().map(describe).collect()
}

/// Finds each single setting in a merge patch on `old`, with its path.
fn gather(path: &mut Vec<String>, patch: &Json, old: &Json, found: &mut Vec<(Vec<String>, Json)>) {
    // A group of settings is left out of the JSON when its last one is cleared, so the patch removes the whole group.
    let is_cleared_group = patch.is_null() && old.is_object() && path[..] != ["life_table"];
    let fields = if is_cleared_group { old } else { patch }.as_object();
    match fields.filter(|fields| !fields.is_empty() && path[..] != ["figures"]) {
        Some(fields) => {
            for key in fields.keys() {
                path.push(key.clone());
                gather(path, &patch[key], &old[key], found);
                path.pop();
            }
        }
        None if path.is_empty() => {}
        None => found.push((path.clone(), patch.clone())),
    }
}

/// What the page calls a setting.
pub(super) fn label(path: &[&str], analysis: &Analysis) -> String {
    let part_in_words = |name: &str| match Part::ALL.iter().find(|part| part.name() == name) {
        Some(part) if *part == analysis.model.cure_part() => "Cure".to_owned(),
        Some(part) if *part == analysis.model.latency_part() => "Latency".to_owned(),
        part => part.map_or(name, |part| part.label()).to_owned(),
    };
    match *path {
        ["parts", part, "terms"] => format!("{} covariates", part_in_words(part)),
        ["parts", part, "offset"] => format!("{} offset", part_in_words(part)),
        ["parts", part, "offset_scale"] => format!("{} offset adds to", part_in_words(part)),
        ["parts", part, "intercept"] => format!("{} intercept", part_in_words(part)),
        ["parts", part, "start", term] => format!("{}, start of {term}", part_in_words(part)),
        ["parts", part, "fixed", term] => format!("{}, fixed value of {term}", part_in_words(part)),
        ["rows", column] => format!("Keep where {column} is"),
        ["categorical", column] => format!("Reference of {column}"),
        ["splines", column, ..] => format!("Spline in {column}"),
        ["groups", name, "cuts"] => format!("Cut points of {name}"),
        ["groups", name, "column"] => format!("Source of {name}"),
        ["groups", name, "quantiles"] => format!("Number of groups of {name}"),
        ["groups", name, "closed"] => format!("Side on which the groups of {name} are closed"),
        ["groups", name, "period_years"] => format!("Years in a period of {name}"),
        ["groups", name, ..] => format!("Levels of {name}"),
        ["derived", name] => format!("Expression for {name}"),
        ["patient", column] => format!("The patient's {column}"),
        ["labels", column] => format!("Label of {column}"),
        ["reading", "types", column] => format!("Type of {column}"),
        ["reading", "missing_in", column] => format!("Counted as missing in {column}"),
        ["reading", "real_in", column] => format!("Counted as real in {column}"),
        ["reading", "ages", name] => format!("{name}, from the dates"),
        ["life_table", "sex_codes", code] => format!("Sex of “{code}”"),
        ["life_table", "keys", key] => format!("Column for {key}"),
        ["figures", ..] => "Edits to figures".to_owned(),
        _ => text::capitalised(in_plain_words(&format!("`{}`", path.join("."))).trim_matches(['“', '”', '`'])),
    }
}

fn in_words(path: &[&str], value: &Json) -> String {
    fn label_of<T: Choice>(name: &str) -> Option<String> {
        T::ALL.iter().find(|choice| choice.name() == name).map(|choice| choice.label().to_owned())
    }
    match (path, value) {
        (["model", "kind"], Json::String(name)) => label_of::<Kind>(name).unwrap_or_default(),
        (["model", "distribution"], Json::String(name)) => label_of::<Distribution>(name).unwrap_or_default(),
        ([.., "offset_scale"], Json::String(name)) => label_of::<OffsetScale>(name).unwrap_or_default(),
        (["life_table", "country"], Json::String(name)) => {
            Country::named(name).map_or(&**name, |it| it.name).to_owned()
        }
        (_, Json::String(text)) => text.clone(),
        (_, Json::Number(number)) => number.as_f64().unwrap_or_default().to_string(),
        (_, Json::Array(items)) if items.iter().any(Json::is_object) => items.len().to_string(),
        (_, Json::Array(items)) if !items.is_empty() => {
            text::list(&items.iter().map(|item| in_words(&[], item)).collect::<Vec<_>>())
        }
        (_, Json::Null | Json::Array(_)) => "none".to_owned(),
        (_, Json::Bool(false)) => "no".to_owned(),
        (_, Json::Bool(true) | Json::Object(_)) => "yes".to_owned(),
    }
}
