//! The user's own words for the patients, the event and the cured, as in a study of loans or of prisoners.
//!
//! All text is written with the medical words. A [`Vocabulary`] replaces those words when the text is shown.

use super::{Labels, settings};
use crate::text::capitalised;

settings! {
    /// The words of sentences, figures and tables. A noun may be followed by a slash and its plural.
    #[non_exhaustive]
    Words {
        /// A noun in place of "patient", such as "loan".
        subject: Option<String>,
        /// A noun in place of "event", such as "default".
        event: Option<String>,
        /// An adjective in place of "cured", such as "immune".
        cured: Option<String>,
    }
}

/// Each phrase with what replaces it. In that, `{}` is the user's word, `{a}` is the same after its indefinite article, and
/// `{s}` is its plural.
type Phrases = &'static [(&'static str, &'static str)];

const OF_SUBJECTS: Phrases = &[
    ("patient", "{}"),
    ("a patient", "{a}"),
    ("patients", "{s}"),
    ("person", "{}"),
    ("a person", "{a}"),
    ("people", "{s}"),
    ("everyone", "every {}"),
    ("someone", "{a}"),
];

const OF_EVENTS: Phrases = &[
    ("event", "{}"),
    ("an event", "{a}"),
    ("events", "{s}"),
    ("event value", "event value"),
    ("to the event", "to {}"),
    ("have the event", "have {a}"),
    ("has the event", "has {a}"),
    ("had the event", "had {a}"),
    ("without the event", "without {a}"),
];

const OF_CURE: Phrases = &[
    ("cured", "{}"),
    ("uncured", "susceptible"),
    ("an uncured", "a susceptible"),
    ("cure", "the {} fraction"),
    ("cure fraction", "{} fraction"),
    ("a cure fraction", "{a} fraction"),
    ("cure fractions", "{} fractions"),
    ("of cure", "of being {}"),
    ("of cure fractions", "of {} fractions"),
    ("range of cure", "range"),
    ("range of cure fractions", "range of {} fractions"),
    ("sign of cure", "sign of {a} fraction"),
    ("no cure", "no {} fraction"),
    ("no cure fraction", "no {} fraction"),
    ("without cure", "with no {} fraction"),
    ("cure covariate", "covariate for being {}"),
    ("cure covariates", "covariates for being {}"),
    ("cure offset", "offset for being {}"),
    ("cure submodel", "submodel for being {}"),
    ("cure model", "split-population model"),
    ("cure models", "split-population models"),
    ("cure analysis", "split-population analysis"),
    ("mixture cure", "mixture"),
    ("cure or delay", "prevention or delay"),
    ("cure from delay", "prevention from delay"),
];

/// Text between one of these pairs is a value from the data or the name of a setting.
const QUOTES: [(char, char); 2] = [('“', '”'), ('`', '`')];

fn plural(noun: &str) -> String {
    match noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u'])) {
        Some(stem) => format!("{stem}ies"),
        None if ["s", "x", "ch", "sh"].iter().any(|end| noun.ends_with(end)) => format!("{noun}es"),
        None => format!("{noun}s"),
    }
}

fn with_article(word: &str) -> String {
    let start = word.to_lowercase();
    let has_vowel = start.starts_with(['a', 'e', 'i', 'o', 'u'])
        && !["eu", "uni", "use", "uti"].iter().any(|it| start.starts_with(it));
    format!("{} {word}", if has_vowel { "an" } else { "a" })
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The replacements that some [`Words`] call for.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Vocabulary {
    phrases: Vec<(String, String)>,
    /// The labels of the columns, which only results are shown with.
    pub labels: Labels,
}

impl Words {
    /// The replacements. They leave alone the `names` of the user's own columns and values.
    pub(crate) fn vocabulary<'a>(&self, names: impl IntoIterator<Item = &'a String>) -> Vocabulary {
        let mut pairs = Vec::new();
        for (word, phrases) in [(&self.subject, OF_SUBJECTS), (&self.event, OF_EVENTS), (&self.cured, OF_CURE)] {
            let word = word.as_deref().unwrap_or_default();
            let (one, many) = word.split_once('/').filter(|_| phrases != OF_CURE).unwrap_or((word, ""));
            let (one, many) = (one.trim(), many.trim());
            let many = if many.is_empty() { plural(one) } else { many.to_owned() };
            for (phrase, pattern) in phrases.iter().filter(|_| !one.is_empty()) {
                let replacement = match () {
                    _ if pattern.contains("{a}") => pattern.replace("{a}", &with_article(one)),
                    _ if pattern.contains("{s}") => pattern.replace("{s}", &many),
                    _ => pattern.replace("{}", one),
                };
                pairs.push((capitalised(phrase), capitalised(&replacement)));
                pairs.push(((*phrase).to_owned(), replacement));
            }
        }
        if !pairs.is_empty() {
            let is_at_risk = |name: &&String| pairs.iter().any(|(phrase, _)| name.contains(phrase));
            let kept: Vec<_> = names.into_iter().filter(is_at_risk).map(|name| (name.clone(), name.clone())).collect();
            pairs.extend(kept);
        }
        Vocabulary { phrases: pairs, labels: Labels::default() }
    }
}

impl Vocabulary {
    pub fn is_empty(&self) -> bool {
        self.phrases.is_empty() && self.labels.is_empty()
    }

    pub fn with_labels(self, labels: Labels) -> Self {
        Self { labels, ..self }
    }

    /// The text in the user's words.
    pub fn apply(&self, text: &str) -> String {
        replaced(text, &self.phrases)
    }
}

/// The text with the longest of some phrases replaced at each word, outside quotation marks. A later phrase wins a tie.
pub(super) fn replaced(text: &str, phrases: &[(String, String)]) -> String {
    let (mut worded, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let is_next = |phrase: &str| rest.strip_prefix(phrase).is_some_and(|after| !after.starts_with(is_in_word));
        let found = phrases.iter().filter(|(phrase, _)| is_next(phrase)).max_by_key(|(phrase, _)| phrase.len());
        let after_first = &rest[first.len_utf8()..];
        let closing = QUOTES.iter().find(|(opening, _)| *opening == first);
        let quoted = closing.and_then(|(_, closing)| Some(after_first.find(*closing)? + closing.len_utf8()));
        let word = is_in_word(first).then(|| after_first.find(|it| !is_in_word(it)).unwrap_or(after_first.len()));
        let length = found.map_or(first.len_utf8() + quoted.or(word).unwrap_or(0), |(phrase, _)| phrase.len());
        worded += found.map_or(&rest[..length], |(_, replacement)| replacement);
        rest = &rest[length..];
    }
    worded
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(subject: &str, event: &str, cured: &str) -> Words {
        let [subject, event, cured] = [subject, event, cured].map(|word| Some(word.to_owned()));
        Words { subject, event, cured }
    }

    #[test]
    fn phrases_keep_their_number_article_and_capital() {
        let vocabulary = words("country", "uprising", "immune").vocabulary([]);
        for (text, worded) in [
            ("Patients who have the event are uncured.", "Countries who have an uprising are susceptible."),
            (
                "A cure fraction needs 5 events; a patient's odds of cure",
                "An immune fraction needs 5 uprisings; a country's odds of being immune",
            ),
            ("Cure covariates (Z) of a cure model", "Covariates for being immune (Z) of a split-population model"),
            ("prevents, impatient and event_date", "prevents, impatient and event_date"),
        ] {
            assert_eq!(vocabulary.apply(text), worded);
        }
        assert_eq!(
            words("", "return to work / returns to work", " ").vocabulary([]).apply("2 events, cured"),
            "2 returns to work, cured"
        );
    }

    #[test]
    fn the_users_own_names_and_quoted_values_stay() {
        let names = ["event".to_owned(), "new patients".to_owned()];
        let vocabulary = words("loan", "default", "safe").vocabulary(&names);
        let text = "Of new patients with “cured” in event (`outcome.event`), 3 patients had the event.";
        let worded = "Of new patients with “cured” in event (`outcome.event`), 3 loans had a default.";
        assert_eq!(vocabulary.apply(text), worded);
    }
}
