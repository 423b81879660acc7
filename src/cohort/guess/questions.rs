//! What must be asked before a file can be analysed, in the user's words.

use serde::Serialize;
use serde_json::json;

use super::{
    candidates::{self, Candidate},
    date_names::is_of_events,
    dated,
    endpoints::{endpoints, times_from, timing},
};
use crate::{
    analysis::{Analysis, Choice, ColumnType, Outcome, WeightType},
    cohort::{
        event,
        names::{self, Meaning},
    },
    diagnostics::Fix,
    table::{ColumnPreview, Factor, Preview, is_unknown},
    text,
};

/// The most answers that are offered as buttons.
const MOST_ANSWERS: usize = 8;

/// Words for covariates, which are seldom an outcome.
const OF_THE_PATIENT: &str = "sex gender male female arm group treatment trt rx stage grade weight height bmi size";

/// A question, with its likely answers.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Question {
    /// The setting that it is about, as a path such as `outcome.time`.
    pub setting: &'static str,
    /// The question.
    pub title: String,
    /// What helps to answer it.
    pub text: String,
    /// The likely answers, the likeliest first.
    pub fixes: Vec<Fix>,
}

impl Question {
    /// The setting of a question about values that may be placeholders.
    pub(crate) const OF_PLACEHOLDERS: &str = "reading.missing_in";

    fn new(setting: &'static str, title: &str, text: &str, mut fixes: Vec<Fix>) -> Self {
        fixes.truncate(if setting == "rows" { usize::MAX } else { MOST_ANSWERS });
        Self { setting, title: title.to_owned(), text: text.to_owned(), fixes }
    }

    /// Whether its answers are best told apart by their survival curves.
    pub fn is_about_censoring(&self) -> bool {
        self.setting == "outcome.event_value"
    }
}

/// The question about a column without which an analysis cannot be fitted, if it lacks one.
pub fn missing_column(analysis: &Analysis, preview: &Preview) -> Option<Question> {
    let outcome = &analysis.outcome;
    if outcome.time.is_none() && outcome.origin.is_none() && outcome.exit.is_none() {
        let endpoints = endpoints(preview);
        if outcome.event.is_some() || endpoints.len() < 2 {
            return Some(which_time(preview));
        }
        let text = "Each endpoint consists of a time column and an event column. You can also choose the two columns \
            yourself.";
        let fixes = endpoints.iter().map(|endpoint| endpoint.fix()).collect();
        return Some(Question::new("outcome.time", "Which endpoint do you want to analyse?", text, fixes));
    }
    let is_everyones = |column: &ColumnPreview| outcome.event_dates.contains(&column.name) && column.missing == 0;
    let has_censored = !outcome.event_dates.is_empty() && !preview.columns.iter().any(is_everyones);
    if has_censored && outcome.time.is_none() && outcome.exit.is_none() && outcome.exit_on.is_none() {
        return Some(which_last_contact(preview));
    }
    outcome.event_columns().is_empty().then(|| which_event(preview, outcome))
}

/// The question about something that an analysis can be fitted without, but then perhaps wrongly.
pub fn doubt(analysis: &Analysis, preview: &Preview) -> Option<Question> {
    let weight = analysis.outcome.weight.as_ref().filter(|_| analysis.outcome.weight_type.is_none());
    doubt_about_events(analysis, preview).or_else(|| weight.map(|column| which_weight(column)))
}

fn doubt_about_events(analysis: &Analysis, preview: &Preview) -> Option<Question> {
    let event = preview.columns.iter().find(|column| Some(&column.name) == analysis.outcome.event.as_ref())?;
    let splitting = splitting(preview);
    let is_chosen = |column: &&ColumnPreview| analysis.rows.get(&column.name).is_some_and(|kept| !kept.is_empty());
    if let Some(column) = splitting.first().filter(|it| it.name != event.name && !splitting.iter().any(is_chosen)) {
        return Some(which_rows(column));
    }
    match event::plain_coding(&event.levels, &event.annotations) {
        _ if !analysis.outcome.event_value.is_empty() => which_others(analysis, event),
        Some(_) => event::is_doubtful(&event.name, &event.levels, &event.annotations).then(|| which_way(event)),
        None => candidates::could_be_event(event).then(|| which_way(event)),
    }
}

/// The columns that say which endpoint each row of a long file is about, CDISC's code first.
fn splitting(preview: &Preview) -> Vec<&ColumnPreview> {
    let splits = |column: &&ColumnPreview| names::tells_endpoints_apart(&column.name, &column.counts);
    let (codes, others): (Vec<_>, _) =
        preview.columns.iter().filter(splits).partition(|column| names::is_named(&column.name, "paramcd"));
    [codes, others].concat()
}

/// The endpoints of a file that has several, whether each has its own columns or its own rows.
pub fn endpoint_choices(preview: &Preview) -> Vec<Fix> {
    match (splitting(preview).first(), endpoints(preview)) {
        (Some(column), _) => which_rows(column).fixes,
        (None, endpoints) => endpoints.iter().filter(|_| endpoints.len() > 1).map(|endpoint| endpoint.fix()).collect(),
    }
}

/// The columns that are named for a role and the others whose values allow it, the likeliest first.
fn likely<'a>(named: Vec<Candidate<'a>>, preview: &'a Preview, fits: fn(&ColumnPreview) -> bool) -> Vec<Candidate<'a>> {
    let is_other = |column: &&ColumnPreview| {
        fits(column) && !names::identifies_people(&column.name) && !named.iter().any(|it| it.name() == column.name)
    };
    let candidate = |column: &'a ColumnPreview| Candidate { column, meaning: Meaning::of(&column.name) };
    let others: Vec<_> = preview.columns.iter().filter(is_other).map(candidate).collect();
    let mut all: Vec<_> = named.into_iter().chain(others).collect();
    // Endpoints come before other events, such as treatments, and what describes the patient comes after both.
    all.sort_by_key(|Candidate { column, meaning }| {
        let describes = names::names_age(&column.name) || names::has_word(&column.name, OF_THE_PATIENT);
        (candidates::numbers_rows(column, preview.rows), describes, !meaning.names_an_endpoint())
    });
    all
}

fn which_time(preview: &Preview) -> Question {
    let mut named = candidates::times(preview);
    let exits = candidates::origin(preview).into_iter().flat_map(|origin| candidates::exits(preview, origin));
    // A span to a date that only those with an event have would leave out everyone else.
    named.extend(exits.filter(|exit| exit.column.missing == 0 || !is_of_events(exit.column)));
    let fix = |time: &Candidate| {
        let outcome = times_from(preview, time);
        let label = match &outcome.origin {
            Some(origin) => format!("From {origin} to {}", time.name()),
            None => format!("{} ({})", time.name(), time.column.values_in_brief()),
        };
        Fix::new(label, json!({"outcome": timing(&outcome)}))
    };
    let fixes = likely(named, preview, candidates::could_be_time).iter().map(fix).collect();
    let text = "The follow-up time is how long each patient was followed: until the event, or until they were last \
        seen without the event.";
    Question::new("outcome.time", "Which column holds the follow-up time?", text, fixes)
}

fn which_event(preview: &Preview, outcome: &Outcome) -> Question {
    let fix = |event: &Candidate| {
        let column = event.column;
        let is_plain = event::plain_coding(&column.levels, &column.annotations).is_some();
        let value = candidates::event_value(column).filter(|_| !is_plain);
        let label = format!("{} ({})", column.name, text::shortened(&column.levels.join(", "), 30));
        Fix::new(label, json!({"outcome": {"event": column.name, "event_value": value}}))
    };
    let has_two_values = |column: &ColumnPreview| candidates::could_be_event(column) && column.levels.len() == 2;
    let mut events = likely(candidates::events(preview), preview, has_two_values);
    events.retain(|event| outcome.time.as_deref() != Some(event.name()));
    let is_spare = |column: &&ColumnPreview| {
        let is_taken = [&outcome.origin, &outcome.exit].contains(&&Some(column.name.clone()));
        outcome.origin.is_some() && column.kind == ColumnType::Date && column.missing > 0 && !is_taken
    };
    let by_date = |column: &ColumnPreview| {
        Fix::new(format!("A date in {}", column.name), json!({"outcome": {"event_dates": [column.name]}}))
    };
    let fixes = preview.columns.iter().filter(is_spare).map(by_date).chain(events.iter().map(fix)).collect();
    let text = "This column shows which patients had the event, such as death or relapse, and which patients were \
        censored.";
    Question::new("outcome.event", "Which column says whether the event happened?", text, fixes)
}

fn which_last_contact(preview: &Preview) -> Question {
    let fix = |column: &&ColumnPreview| Fix::new(&column.name, json!({"outcome": {"exit": column.name}}));
    let text = "Patients with no event are censored on that date. If everyone was followed to one closing date, give \
        that date under “Followed until”.";
    let fixes = dated::last_contacts(preview).iter().map(fix).collect();
    Question::new("outcome.exit", "Which column holds the date of last contact?", text, fixes)
}

fn which_rows(column: &ColumnPreview) -> Question {
    let fix = |label: String, levels: &[String]| Fix::new(label, json!({"rows": {&column.name: levels}}));
    let of_level = |level: &String| {
        let is_number = level.parse::<f64>().is_ok();
        fix(if is_number { format!("{} {level}", column.name) } else { level.clone() }, std::slice::from_ref(level))
    };
    let mut fixes: Vec<_> = column.levels.iter().map(of_level).collect();
    fixes.push(fix("Keep every row".to_owned(), &column.levels));
    let text = format!(
        "This file seems to have a row for each person and each value of {}. If all the rows were analysed together, \
         everyone would be counted more than once.",
        column.name
    );
    Question::new("rows", "Which endpoint do you want to analyse?", &text, fixes)
}

fn which_way(column: &ColumnPreview) -> Question {
    let is_plain = event::plain_coding(&column.levels, &column.annotations).is_some();
    let convention = match is_plain {
        _ if names::is_named(&column.name, "cnsr") => {
            "In CDISC's files, 0 is an event and 1 is censored, but other files use the opposite coding."
        }
        true => "A column with this name marks events in some files and censoring in others.",
        false => "The values in this column do not show which of them means the event.",
    };
    let text = format!(
        "{convention} Choose the answer whose curve and number of events match what you know from your \
        study."
    );
    let title = format!("In {}, which value means that the event happened?", column.name);
    let each = || column.levels.iter().map(|level| event::as_event(level)).collect();
    Question::new("outcome.event_value", &title, &text, if is_plain { each() } else { event::answers(&column.levels) })
}

/// Asks what the values that are not the event mean, if there are several and one may not be censoring.
fn which_others(analysis: &Analysis, column: &ColumnPreview) -> Option<Question> {
    let outcome = &analysis.outcome;
    let is_settled = outcome.competing_value.is_some() || analysis.has_background();
    // CDISC's further codes are reasons for censoring.
    if is_settled || outcome.event_value.is_empty() || names::is_named(&column.name, "cnsr") {
        return None;
    }
    let position = |value| Factor::position(&column.levels, &column.annotations.level(value));
    let events = outcome.event_value.iter().map(position).collect::<Option<Vec<_>>>()?;
    let others = column.levels.iter().enumerate().filter(|(at, level)| !events.contains(at) && !is_unknown(level));
    let others: Vec<_> = others.map(|(_, level)| level).collect();
    let open: Vec<_> = others.iter().copied().filter(|level| !event::seems_censored(level)).collect();
    if others.len() < 2 || open.is_empty() {
        return None;
    }
    let quoted = |levels: &[&String]| text::list(&levels.iter().map(|level| text::quoted(level)).collect::<Vec<_>>());
    let fix = |levels: &[&String]| {
        let label = match levels {
            [] => "None: they are all censored".to_owned(),
            [_] => format!("{} is a competing event", quoted(levels)),
            _ => format!("{} are competing events", quoted(levels)),
        };
        Fix::new(label, json!({"outcome": {"competing_value": levels}}))
    };
    let mut fixes = Vec::from_iter((open.len() > 1 && open.len() < others.len()).then(|| fix(&open)));
    fixes.extend(open.chunks(1).take(MOST_ANSWERS - 2).map(fix).chain([fix(&[])]));
    let text = format!(
        "This column also has {}. A competing event, such as death from another cause, means that the event can no \
         longer happen. A patient who is censored may still have the event.",
        quoted(&others)
    );
    Some(Question::new(
        "outcome.competing_value",
        &format!("Does {} hold a competing event?", column.name),
        &text,
        fixes,
    ))
}

fn which_weight(column: &str) -> Question {
    let text = "A count says that the row represents that many people who were all observed. A probability weight, \
        from sampling, matching or a propensity score, says how much one person contributes to the analysis. Both \
        kinds give the same estimates, but different confidence intervals.";
    let fix = |kind: &WeightType| Fix::new(kind.label(), json!({"outcome": {"weight_type": kind}}));
    let title = format!("What kind of weight is {column}?");
    Question::new("outcome.weight_type", &title, text, WeightType::ALL.iter().map(fix).collect())
}
