//! `window.plateau.fit`, for notebooks and lessons that embed the page.

use js_sys::{Array, JSON, JsString, Object, Reflect, Uint8Array};
use wasm_bindgen::prelude::*;

use super::{
    pool::{self, Content, LARGE_FILE, Study},
    state::Loaded,
};
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
    document::country_of,
    table::bundle,
    web::protocol::Task,
};

#[wasm_bindgen]
extern "C" {
    /// The browser's own, which takes text without copying it into the page's memory.
    type TextEncoder;

    #[wasm_bindgen(constructor)]
    fn new() -> TextEncoder;

    #[wasm_bindgen(method)]
    fn encode(encoder: &TextEncoder, text: &JsString) -> Uint8Array;
}

/// Resolves with the result of an analysis, or rejects with the error object.
#[wasm_bindgen]
pub async fn fit(data: JsValue, analysis: String, options: JsValue) -> Result<JsValue, JsValue> {
    match run(data, &analysis, &options).await {
        Ok(result) => JSON::parse(&result),
        Err(error) => Err(JSON::parse(&crate::json::write(&error))?),
    }
}

async fn run(data: JsValue, analysis: &str, options: &JsValue) -> Result<String> {
    let analysis = Analysis::parse(analysis)?;
    analysis.check()?;
    let life_table = match (life_table(options)?, country_of(&analysis)) {
        (None, Some(country)) => Some(Loaded::of_country(country).await?.content),
        (given, _) => given.map(joined).transpose()?,
    };
    let study = match data.dyn_ref::<JsString>() {
        // Encoding is quicker here than in a worker, but makes a copy.
        Some(text) if text.length() as usize >= LARGE_FILE => Study::of_text(text.clone(), life_table, analysis),
        _ => Study::new(Some(content(data, "The first argument")?), life_table, analysis),
    };
    let result = study.ask_in_full(Task::Result).await;
    pool::release(&study);
    result
}

fn life_table(options: &JsValue) -> Result<Option<JsValue>> {
    let keys = options.dyn_ref::<Object>().map(Object::keys);
    if keys.is_none_or(|keys| keys.iter().any(|key| key != "lifeTable")) {
        let message = "The third argument of plateau.fit takes one option, as { lifeTable: text }. Remove the rest.";
        return Err(Error::new("invalid_argument", message));
    }
    Ok(Reflect::get(options, &"lifeTable".into()).ok().filter(|value| !value.is_undefined() && !value.is_null()))
}

/// A life table's one file, or a list of its files.
fn joined(value: JsValue) -> Result<Content> {
    let Some(list) = value.dyn_ref::<Array>().filter(|list| list.length() > 0) else {
        return content(value, "`lifeTable`");
    };
    let read = |(index, file)| Ok((format!("file {}", index + 1), content(file, "Each `lifeTable`")?.bytes.to_vec()));
    let files = list.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
    let named: Vec<_> = files.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice())).collect();
    Ok(Content::new(Uint8Array::from(&bundle(&named)[..])))
}

fn content(value: JsValue, name: &str) -> Result<Content> {
    let message = || format!("{name} of plateau.fit must be a file's content. Pass it as a string or a Uint8Array.");
    let bytes = value.dyn_into().map(|text| TextEncoder::new().encode(&text)).or_else(JsCast::dyn_into);
    bytes.map(Content::new).map_err(|_| Error::new("invalid_argument", message()))
}
