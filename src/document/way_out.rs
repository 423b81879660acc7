//! Changes that get past a refusal which offers none of its own.

use serde_json::Value as Json;

use super::{changes::label, references::drop_columns};
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Fix},
    text,
};

/// Doing without a column that the file lacks, or else clearing the setting that is refused.
pub fn ways_out(error: &Error, draft: &Analysis) -> Vec<Fix> {
    if !error.fixes.is_empty() || error.code == "missing_setting" {
        return Vec::new();
    }
    Vec::from_iter(without_column(error, draft).or_else(|| without_setting(error.setting.as_deref()?, draft)))
}

fn without_column(error: &Error, draft: &Analysis) -> Option<Fix> {
    let column = error.column.as_deref().filter(|_| error.code == "missing_column")?;
    let mut without = draft.clone();
    drop_columns(&mut without, &|name| name != column);
    let label = format!("Remove {} from the settings", text::quoted(column));
    (without != *draft).then(|| Fix::new(label, draft.patch_to(&without)))
}

fn without_setting(setting: &str, draft: &Analysis) -> Option<Fix> {
    let mut json = draft.to_json();
    let path = remove(&mut json, setting)?;
    let label = label(&path.iter().map(String::as_str).collect::<Vec<_>>(), draft);
    Some(Fix::new(format!("Clear “{label}”"), draft.patch_to(&Analysis::from_json(json).ok()?)))
}

/// Removes the field at a path such as `display.times`, and gives the keys that lead to it. A path into a list, such as
/// `predict[2].x`, removes that whole item. A key may be a column's name, and so may itself hold a full stop.
fn remove(json: &mut Json, path: &str) -> Option<Vec<String>> {
    let fields = json.as_object_mut()?;
    let leads = |key: &&String| path.strip_prefix(*key).is_some_and(|it| it.is_empty() || it.starts_with(['.', '[']));
    let key = fields.keys().filter(leads).max_by_key(|key| key.len())?.clone();
    let rest = &path[key.len()..];
    let mut inner = Vec::new();
    if let Some(rest) = rest.strip_prefix('.') {
        inner = remove(&mut fields[&key], rest)?;
    } else if let Some(rest) = rest.strip_prefix('[') {
        let items = fields[&key].as_array_mut()?;
        items.remove(rest.split(']').next()?.parse().ok().filter(|index| *index < items.len())?);
    } else {
        fields.remove(&key);
    }
    Some([vec![key], inner].concat())
}
