//! The user's own words for the patients, the event and the cured.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Words},
    web::page::{
        form::{Binding, bind, field, fold, named, or_empty},
        state::App,
    },
};

/// Each field with its subject, its event, and its word for those who never have that.
const PRESETS: [(&str, [&str; 3]); 5] = [
    ("Recidivism", ["former prisoner", "return to prison/returns to prison", "immune"]),
    ("Credit", ["loan", "default", "safe"]),
    ("Customer churn", ["customer", "cancellation", "loyal"]),
    ("Unemployment", ["job seeker", "return to work/returns to work", "permanently unemployed"]),
    ("Politics", ["country", "coup", "immune"]),
];

const OWN: &str = "Your own words";

fn words_of([subject, event, cured]: [&str; 3]) -> Words {
    let [subject, event, cured] = [subject, event, cured].map(|word| Some(word.to_owned()));
    Words { subject, event, cured }
}

pub fn words(app: App) -> AnyView {
    let get = |draft: &Analysis| {
        let preset = PRESETS.iter().find(|(_, words)| words_of(*words) == draft.display.words);
        (draft.display.words != Words::default()).then(|| preset.map_or(OWN, |(name, _)| name).to_owned())
    };
    let set = |draft: &mut Analysis, name: Option<String>| {
        let preset = PRESETS.iter().find(|(own, _)| Some(*own) == name.as_deref());
        draft.display.words = preset.map(|(_, words)| words_of(*words)).unwrap_or_default();
    };
    let presets = || or_empty("Medicine", named(PRESETS.map(|(name, _)| name.to_owned()).into()));
    let help = "Outside medicine, these models are called split-population models. The words that you choose replace \
                “patient”, “event” and “cured” in sentences, figures and tables. They change no estimate.";
    let plural = "A noun. If its plural is irregular, give both forms, as in “child/children”.";
    let fields = vec![
        field("Field of study", help, Binding::with(app, "display.words", get, set)).select(presets),
        field("Word for a subject", plural, bind!(app, display.words.subject)).input("patient"),
        field("Word for what happens", "", bind!(app, display.words.event)).input("event"),
        field("Word for those who escape it", "An adjective, such as “immune”.", bind!(app, display.words.cured))
            .input("cured"),
    ];
    fold("Words for data that are not medical", false, fields)
}
