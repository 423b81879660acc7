//! What the names of columns and levels suggest. Each list is of lower-case words, with spaces between: English ones,
//! then the commonest in German, French, Spanish and Portuguese.

use crate::{analysis::Unit, text::is_among};

const TIME: &str = "time times t tt tte ttr ttd ttf duration dur lenfol tenure aval followup follow fu fup stop tstop exit contact zeit temps tiempo tempo";
const EVENT: &str = "event events evt status stat e s delta fail failed failure outcome observed indicator ind flag \
                     churn churned arrest ereignis statut evento";
const CENSORING: &str = "cens censor censored censoring censure cnsr cen csr zensiert censura";
const ALIVE: &str = "alive living survived survivor vivant vivo";
const DEATH: &str = "os overall death deaths dead died die dth deceased mortality mort vital tod verstorben deces décès muerte obito óbito";
const RECURRENCE: &str = "recurrence recurred recur relapse relapsed rec rel r";
const PROGRESSION: &str = "progression progressed prog";

/// These mean death unless the name has another subject, as "disease-free survival" has.
const SURVIVAL: &str = "survival surv srv";

/// Endpoints that go by their initials. Such a name may be that of the time or of the event.
pub const INITIALS: [(&str, &str); 11] = [
    ("pfs", "Progression-free survival"),
    ("dfs", "Disease-free survival"),
    ("rfs", "Recurrence-free survival"),
    ("efs", "Event-free survival"),
    ("dss", "Disease-specific survival"),
    ("css", "Cancer-specific survival"),
    ("dmfs", "Distant-metastasis-free survival"),
    ("mfs", "Metastasis-free survival"),
    ("pfi", "Progression-free interval"),
    ("dfi", "Disease-free interval"),
    ("ttp", "Time to progression"),
];

const UNITS: [(&str, Unit); 4] = [
    ("days day dys tage jours dias días", Unit::Days),
    ("weeks week wks wk wochen semaines semanas", Unit::Weeks),
    ("months month mths mth mos mo mon monate mois meses", Unit::Months),
    ("years year yrs yr yy jahre anos años", Unit::Years),
];

/// Words that add nothing to a name.
const FILLERS: &str = "to in of the or and at is has had until up last study total obs f length free patient recode \
                       date dt known seen end observation";

/// Words that are written onto the start or the end of another, as in `rfstime` and `censrec`.
const GLUED: &str = "time status event censored censor cens days months month years year yrs weeks date";

/// What a column's name suggests.
#[derive(Default)]
pub struct Meaning {
    /// Whether it has a word such as "time".
    pub says_time: bool,
    /// Whether it has a word such as "status".
    pub says_event: bool,
    /// Whether 1 may well mean that there was no event, as in `censored` or `alive`.
    pub may_be_reversed: bool,
    /// Whether it names an endpoint in a way that serves for a time too, as `OS` and `survival` do.
    pub names_a_span: bool,
    pub unit: Option<Unit>,
    /// What it is about, such as "death" or "recurrence"; empty if it does not say.
    pub subject: String,
}

/// A name's words in lower case: `daysToDeath_2` has "days", "to", "death" and "2".
pub fn words(name: &str) -> Vec<String> {
    let (mut words, mut before) = (Vec::<String>::new(), ' ');
    for letter in name.chars() {
        let goes_on = before.is_alphanumeric()
            && before.is_ascii_digit() == letter.is_ascii_digit()
            && !(before.is_ascii_lowercase() && letter.is_ascii_uppercase());
        match words.last_mut() {
            _ if !letter.is_alphanumeric() => {}
            Some(word) if goes_on => word.push(letter.to_ascii_lowercase()),
            _ => words.push(letter.to_ascii_lowercase().into()),
        }
        before = letter;
    }
    words
}

/// A name without that of the table before it, as in the Genomic Data Commons' `demographic.vital_status`.
fn without_table(name: &str) -> &str {
    let is_field =
        |(table, field): &(&str, &str)| table.len() > 4 && !table.contains(['_', ' ']) && field.contains('_');
    name.split_once('.').filter(is_field).map_or(name, |(_, field)| field)
}

pub fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_among(word, list))
}

/// Whether a name, with its words run together, is one of a list.
pub fn is_named(name: &str, list: &str) -> bool {
    is_among(&words(without_table(name)).concat(), list)
}

/// The unit that a word names.
pub fn unit_named(word: &str) -> Option<Unit> {
    UNITS.iter().find(|(list, _)| is_among(&word.to_ascii_lowercase(), list)).map(|(_, unit)| *unit)
}

/// A word, or the two that it is glued from.
fn unglued(word: &str) -> Vec<&str> {
    if [TIME, EVENT, CENSORING].iter().any(|list| is_among(word, list)) || unit_named(word).is_some() {
        return vec![word];
    }
    let at_end = GLUED.split(' ').chain(["stat"]).find_map(|part| Some((word.strip_suffix(part)?, part)));
    let at_start = || GLUED.split(' ').find_map(|part| Some((word.strip_prefix(part)?, part)));
    match at_end.or_else(at_start) {
        Some((rest, part)) if !rest.is_empty() => [unglued(rest), vec![part]].concat(),
        _ => vec![word],
    }
}

impl Meaning {
    pub fn of(name: &str) -> Self {
        // What stands in brackets, or after "since", gives no more than the unit.
        let name = without_table(name);
        let (main, aside) = name.split_once(['(', '[']).unwrap_or((name, ""));
        let whole = words(main);
        let parts: Vec<_> = whole.iter().flat_map(|word| unglued(word)).collect();
        let mut meaning = Self { unit: words(aside).iter().find_map(|word| unit_named(word)), ..Self::default() };
        let (mut subjects, mut in_aside) = (Vec::new(), false);
        let says_survival = parts.iter().any(|word| is_among(word, SURVIVAL));
        for &word in &parts {
            in_aside = is_among(word, "from since after") || in_aside && word != "to";
            meaning.may_be_reversed |= is_among(word, CENSORING) || is_among(word, ALIVE);
            meaning.names_a_span |= says_survival || word == "os" || INITIALS.iter().any(|(own, _)| *own == word);
            let subject = match word {
                _ if unit_named(word).is_some() || word == "mm" && says_survival => {
                    meaning.unit = unit_named(word).or(Some(Unit::Months));
                    continue;
                }
                _ if in_aside || is_among(word, FILLERS) || is_among(word, SURVIVAL) => continue,
                _ if is_among(word, TIME) => {
                    meaning.says_time = true;
                    continue;
                }
                // `dtime` is the time to death, but `d` and `d2` are events.
                "d" if parts.iter().any(|other| other.len() > 3) => "death",
                _ if word == "d" || is_among(word, EVENT) || is_among(word, CENSORING) => {
                    meaning.says_event = true;
                    continue;
                }
                _ if is_among(word, DEATH) || is_among(word, ALIVE) => "death",
                _ if is_among(word, RECURRENCE) => "recurrence",
                _ if is_among(word, PROGRESSION) => "progression",
                _ => word,
            };
            if !subjects.contains(&subject) {
                subjects.push(subject);
            }
        }
        meaning.may_be_reversed |= !meaning.says_event && (says_survival || parts.contains(&"free"));
        meaning.subject = if subjects.is_empty() && says_survival { "death".to_owned() } else { subjects.join(" ") };
        meaning
    }

    /// Whether its subject is one or more of the usual endpoints.
    pub fn names_an_endpoint(&self) -> bool {
        let is_usual =
            |word| is_among(word, "death recurrence progression") || INITIALS.iter().any(|(own, _)| *own == word);
        self.subject.split(' ').all(is_usual)
    }

    pub fn suits_a_time(&self) -> bool {
        self.says_time || self.names_a_span || self.unit.is_some()
    }
}

/// Whether a level says that the event happened, as "1:DECEASED" does, or that it did not, as "Alive" does.
pub fn says_event(level: &str) -> Option<bool> {
    const NO_EVENT: &str = "no not non none never without free diseasefree lost ned n f false";
    const AN_EVENT: &str = "event failed failure fail yes y t true";
    let has = |list| has_word(level, list);
    match () {
        _ if crate::table::is_unknown(level) => None,
        _ if has(ALIVE) || has(CENSORING) || has(NO_EVENT) => Some(false),
        _ => (has(DEATH) || has(RECURRENCE) || has(PROGRESSION) || has(AN_EVENT)).then_some(true),
    }
}

/// Whether a column, with these numbers of rows at its levels, says which endpoint each row of a long file is about.
pub fn tells_endpoints_apart(name: &str, counts: &[usize]) -> bool {
    // An `etype` that is a cause of failure does not have the same number of rows at each level.
    counts.len() > 1
        && (is_named(name, "paramcd param endpoint")
            || is_named(name, "etype eventtype") && counts.iter().all(|count| *count == counts[0]))
}

/// Whether a name is that of the age at origin.
pub fn names_age(name: &str) -> bool {
    words(name).iter().any(|word| word.starts_with("age")) && !has_word(name, "death exit last end attained donor")
}

pub fn identifies_people(name: &str) -> bool {
    is_named(name, "id usubjid subjid subject subjectid patient patientid patid patno pid ptid personid caseid")
}

/// Whether a column holds the unit of the column `time`, as CDISC's `AVALU` does for `AVAL`.
pub fn holds_unit_of(name: &str, time: &str) -> bool {
    let (name, time) = (words(name).concat(), words(time).concat());
    is_among(&name, "timeunit timeunits") || name.strip_prefix(&time).is_some_and(|end| is_among(end, "u unit units"))
}

#[cfg(feature = "formats")]
impl crate::table::Table {
    /// The columns that tell its rows apart: those that the analysis or their names say identify people, and text that
    /// differs in every row. A number with more digits than can be stored is not among them.
    pub(crate) fn identifying_columns(&self, analysis: &crate::analysis::Analysis) -> Vec<&crate::table::Column> {
        use crate::table::{Column, Values};
        const MOST_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

        let chosen = [&analysis.outcome.id, &analysis.outcome.first_row_of, &analysis.reading.join_rows_by];
        let identifies = |column: &&Column| {
            let is_said = chosen.iter().any(|name| name.as_ref() == Some(&column.name))
                || identifies_people(&column.name)
                || has_word(&column.name, "id rownames");
            match &column.values {
                Values::Text(factor) => is_said || factor.levels.len() == self.rows(),
                Values::Numbers(values) => is_said && !values.iter().any(|value| value.abs() >= MOST_EXACT),
                Values::Dates(_) => false,
            }
        };
        self.columns().iter().filter(|column| column.problem.is_none()).filter(identifies).collect()
    }
}
