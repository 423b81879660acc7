//! What the methods paragraph says of the patients, their outcomes and the new variables.

use super::{Paragraph, sources::*};
use crate::{
    analysis::{Expression, Family, Grouping, Kind, Level, Outcome, Rounding, Value, ZeroTime},
    cohort::is_filtered_out,
    report::View,
    text,
};

const APPROXIMATE: &str = "That life table is approximate, because it is interpolated from age groups in every tenth \
                           year. A national life table is better for publication.";

pub fn describe(view: &View, paragraph: &mut Paragraph) {
    let (analysis, cohort) = (view.analysis, view.fit.cohort());
    let (outcome, rows) = (&analysis.outcome, text::counted(view.result.n, "record"));
    let whom = match &cohort.person {
        Some(person) => {
            format!("{rows} of {}", text::counted(person.iter().max().map_or(0, |last| *last as usize + 1), "patient"))
        }
        None if outcome.weight.is_some() && !outcome.has_probability_weights() => rows,
        None => text::counted(view.result.n, "patient"),
    };
    paragraph.say(format!("We analysed {whom} with {}.", text::counted(view.result.events, "event")));
    if cohort.is_reconstructed() {
        paragraph.cite(
            "The records were reconstructed from published Kaplan–Meier curves, following Guyot et al. (2012).",
            GUYOT,
        );
    }
    paragraph.say_all(selection(view));
    paragraph.say_all(follow_up(view));
    paragraph.say_all(design(view));
    background(view, paragraph);
    let used = used_columns(view);
    paragraph.say_all(missing_codes(view, &used));
    paragraph.say_all(used.iter().filter_map(|name| definition(view, name)));
}

fn values_in_words(values: &[Value]) -> String {
    text::whole_list(&values.iter().map(Value::to_string).collect::<Vec<_>>(), "or")
}

/// The filters, and the rows that were lost.
fn selection(view: &View) -> Vec<String> {
    let (analysis, label) = (view.analysis, |name: &str| view.fit.label(name));
    let chosen = analysis.rows.iter().map(|(name, values)| format!("{} was {}", label(name), values_in_words(values)));
    let filters: Vec<_> = chosen.chain(analysis.r#where.iter().map(|it| format!("“{}” was true", it.trim()))).collect();
    let lost = view.result.rows.left_out.iter().filter(|it| !is_filtered_out(&it.reason));
    let lost: Vec<_> = lost.map(|it| format!("{} with {}", text::counted(it.rows, "record"), it.reason)).collect();
    let missing = match lost.is_empty() {
        true => "No record lacked a value that the analysis needed.".to_owned(),
        false => format!("We excluded {}, and imputed no values.", text::whole_list(&lost, "and")),
    };
    let filters = (!filters.is_empty())
        .then(|| format!("We included only the records in which {}.", text::whole_list(&filters, "and")));
    filters.into_iter().chain([missing]).collect()
}

fn follow_up(view: &View) -> Vec<String> {
    let (outcome, label) = (&view.analysis.outcome, |name: &String| view.fit.label(name));
    let converted =
        outcome.analyse_in.filter(|unit| Some(*unit) != outcome.unit).map(|unit| format!(" and analysed in {unit}"));
    let unit = outcome.unit.map(|unit| format!("measured in {unit}{}", converted.unwrap_or_default()));
    let source = match (&outcome.origin, &outcome.exit, &outcome.time) {
        _ if !outcome.event_dates.is_empty() => None,
        (Some(origin), Some(exit), _) => Some(format!("ran from {} to {}", label(origin), label(exit))),
        (.., time) => time.as_ref().map(|time| format!("came from the variable “{time}”")),
    };
    let time = [source, unit.map(|unit| format!("was {unit}"))].into_iter().flatten().collect::<Vec<_>>();
    let event = outcome.event.as_ref().map(|name| match &outcome.event_value[..] {
        [] => format!("The variable “{name}” indicated the event."),
        values => format!(
            "A value of {} in “{name}” indicated the event, and any other value was censored.",
            values_in_words(values)
        ),
    });
    let entry = outcome.entry.as_ref().map(|entry| match &outcome.id {
        Some(id) => {
            format!("Each record was a period of follow-up that began at “{entry}”, and “{id}” identified the patient.")
        }
        None => format!("Patients entered the risk set at “{entry}” (delayed entry)."),
    });
    let sentences = [
        event_dates(outcome),
        (!time.is_empty()).then(|| format!("Follow-up time {}.", time.join(", and "))),
        outcome
            .time_otherwise
            .as_ref()
            .map(|column| format!("Where the time was missing, it was taken from {column}.")),
        event,
        (outcome.zero_time == Some(ZeroTime::HalfDay)).then(|| "Times of 0 were taken as half a day.".to_owned()),
        entry,
        outcome.enter_on.as_ref().map(|date| format!("Follow-up before {date} was left out (period analysis).")),
        outcome.exit_on.as_ref().map(|date| format!("Follow-up ended on {date}.")),
        outcome.max_time.map(|time| format!("Follow-up was censored at {time} {}.", view.unit())),
    ];
    sentences.into_iter().flatten().collect()
}

fn background(view: &View, paragraph: &mut Paragraph) {
    let (analysis, table) = (view.analysis, view.fit.cohort().expected.as_ref().map(|it| it.life_table()));
    let country = table.and_then(|table| table.country.as_ref());
    let source = match (&analysis.outcome.background_hazard, country) {
        (Some(column), _) => format!("the variable “{column}”"),
        (_, Some(country)) => format!("the death rates for {country} in World Population Prospects 2024"),
        _ => "a life table".to_owned(),
    };
    let keys = table.map(|table| {
        let usual = [Some("age"), (!table.sexes.is_empty()).then_some("sex"), table.years.map(|_| "calendar year")];
        let keys: Vec<_> = usual.into_iter().flatten().chain(table.keys.iter().map(String::as_str)).collect();
        format!(", by {}", text::whole_list(&keys, "and"))
    });
    let multiplied = analysis.outcome.background_multiplier.map(|it| format!(", multiplied by {it}"));
    let [keys, multiplied] = [keys, multiplied].map(Option::unwrap_or_default);
    paragraph.say_all(
        analysis.has_background().then(|| format!("Background mortality came from {source}{keys}{multiplied}.")),
    );
    paragraph.say_all(summary_cohort(view));
    if country.is_some() {
        paragraph.cite(APPROXIMATE, UNITED_NATIONS);
    }
}

/// The columns that the fit and its groups rest on, each after those that it is made from.
fn used_columns(view: &View) -> Vec<String> {
    fn add(view: &View, name: &str, used: &mut Vec<String>) {
        if !used.iter().any(|known| known == name) {
            for source in view.analysis.made_from(name) {
                add(view, &source, used);
            }
            used.push(name.to_owned());
        }
    }
    let (analysis, mut used) = (view.analysis, Vec::new());
    let filtered = analysis.r#where.iter().flat_map(|it| Expression::columns_in(it)).collect::<Vec<_>>();
    let others = analysis.outcome.columns().into_iter().chain(analysis.rows.keys()).chain(&filtered);
    let shown = analysis.display.by.iter().chain(analysis.model.strata.iter());
    for name in others.chain(shown).map(String::as_str).chain(analysis.covariates()) {
        add(view, name, &mut used);
    }
    used
}

fn missing_codes(view: &View, used: &[String]) -> Option<String> {
    let (reading, quoted) = (&view.analysis.reading, |marks: &[String]| {
        text::whole_list(&marks.iter().map(|mark| text::quoted(mark)).collect::<Vec<_>>(), "or")
    });
    let own = reading.missing_in.iter().filter(|(name, marks)| used.contains(name) && !marks.is_empty());
    let mut codes: Vec<_> = own.map(|(name, marks)| format!("{} in {}", quoted(marks), view.fit.label(name))).collect();
    codes.extend((!reading.missing.is_empty()).then(|| format!("{} in any variable", quoted(&reading.missing))));
    (!codes.is_empty()).then(|| format!("We treated {} as missing.", text::whole_list(&codes, "and")))
}

/// How a column was made, if it is a new variable.
pub fn definition(view: &View, name: &str) -> Option<String> {
    let (analysis, label) = (view.analysis, view.fit.label(name));
    if let Some([birth, reached]) = analysis.reading.ages.get(name) {
        return Some(format!("We defined {label} as the years from {birth} to {reached}."));
    }
    if let Some(expression) = analysis.derived.get(name) {
        return Some(format!("We defined {label} as “{}”.", expression.trim()));
    }
    let Grouping { column, quantiles, levels, .. } = analysis.groups.get(name)?;
    let groups = text::whole_list(
        &view.fit.cohort().levels_of(name).iter().map(|it| text::quoted(it)).collect::<Vec<_>>(),
        "and",
    );
    let merged = |level: &Level| format!("{} as {}", values_in_words(&level.values), text::quoted(&level.name));
    let how = match quantiles {
        _ if !levels.is_empty() => {
            format!("by recoding {}", text::whole_list(&levels.iter().map(merged).collect::<Vec<_>>(), "and"))
        }
        Some(_) => format!("at its quantiles, into {groups}"),
        _ => format!("into {groups}"),
    };
    let source = view.fit.label(column);
    Some(if source == label {
        format!("We grouped {source} {how}.")
    } else {
        format!("To form {label}, we grouped {source} {how}.")
    })
}

/// How the events were told from their dates.
fn event_dates(outcome: &Outcome) -> Option<String> {
    let event = match &outcome.event_dates[..] {
        [] => return None,
        [only] => only.clone(),
        several => format!("the earliest of {}", text::list(several)),
    };
    let exit = outcome.exit.as_ref().or(outcome.time.as_ref()).or(outcome.exit_on.as_ref());
    let censored = exit.map(|exit| format!(", and patients with no event were censored at {exit}")).unwrap_or_default();
    let origin = outcome.origin.as_ref().map(|origin| format!(" from {origin}"));
    Some(format!("Time was measured{} to {event}{censored}.", origin.unwrap_or_default()))
}

/// How a cohort that is known only in summary was matched to its life table.
fn summary_cohort(view: &View) -> Option<String> {
    let cohort = view.analysis.life_table.as_ref()?.cohort.as_ref()?;
    let men = cohort.male.map(|share| format!(", {}% men", text::number(100.0 * share))).unwrap_or_default();
    let year = cohort.year.map(|year| format!(", from 1 July {year}")).unwrap_or_default();
    Some(format!("The background mortality was that of a cohort aged {}{men}{year}.", cohort.age?))
}

/// The intervals, weights and clusters.
fn design(view: &View) -> Vec<String> {
    let (outcome, cohort, mut sentences) = (&view.analysis.outcome, view.fit.cohort(), Vec::new());
    if let Some(upper) = &outcome.time_upper {
        let lower = outcome.time.as_ref().or(outcome.exit.as_ref()).map_or("", String::as_str);
        sentences.push(format!("Events were interval-censored between {lower} and {upper}."));
    }
    if let Some(rounding) = outcome.time_rounding {
        let way = if rounding == Rounding::Down { "down" } else { "up" };
        let units = outcome.unit.map_or("units".to_owned(), |unit| unit.to_string());
        sentences.push(format!(
            "Times had been rounded {way} to whole {units}, so each event was interval-censored within its unit of \
             time. Censoring was placed at the middle of the unit."
        ));
    }
    if cohort.interval.is_some()
        && view.family() != Family::Parametric
        && view.analysis.model.kind() != Kind::KaplanMeier
    {
        sentences.push("For this estimator, each event was put at the middle of its interval.".to_owned());
    }
    sentences.extend(outcome.weight.as_ref().map(|column| match outcome.has_probability_weights() {
        true => format!("Records had the probability weights in {column}, which were taken as known."),
        false => format!("Records were weighted by the frequencies in {column}."),
    }));
    if let (Some(column), Some(count)) = (&outcome.cluster, cohort.clusters()) {
        sentences.push(format!("Records formed {} by {column}.", text::counted(count, "cluster")));
    }
    sentences
}
