//! The common settings as flags, which override those of an analysis.

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};
use serde_json::{Value as Json, json};

use crate::{
    analysis::{Analysis, Kind, Outcome, reworded},
    diagnostics::{Error, Result},
};

/// How a flag's text becomes a setting.
#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    /// The flag alone, which sets `true`.
    Switch,
    Text,
    Number,
    /// `A,B`: a list.
    List,
    /// `1,2`: a list of numbers; or else a name.
    NameOrNumbers,
    /// `KEY=VALUE`: an entry of a map.
    Entry,
    /// `KEY=A,B`: an entry whose value is a list.
    EntryOfList,
}

struct Flag {
    name: &'static str,
    /// The setting. The parts `Z` and `X` stand for those that take the cure and the latency covariates.
    path: &'static str,
    form: Syntax,
    value: &'static str,
    help: &'static str,
}

const fn flag(name: &'static str, path: &'static str, form: Syntax, value: &'static str, help: &'static str) -> Flag {
    Flag { name, path, form, value, help }
}

use Syntax::{Entry, EntryOfList, List, NameOrNumbers, Number, Switch, Text};

#[rustfmt::skip]
const FLAGS: &[Flag] = &[
    flag("time", "outcome.time", Text, "COLUMN", "The time to the event or to censoring"),
    flag("time-otherwise", "outcome.time_otherwise", Text, "COLUMN", "The time wherever --time has none"),
    flag("time-upper", "outcome.time_upper", Text, "COLUMN", "For events found at a visit: the time by which it had happened"),
    flag("time-rounding", "outcome.time_rounding", Text, "WAY", "down or up, for times in whole units"),
    flag("origin", "outcome.origin", Text, "COLUMN", "In place of --time: the date, or the count of units, at which follow-up starts"),
    flag("exit", "outcome.exit", Text, "COLUMN", "In place of --time: the date at which it ends"),
    flag("event", "outcome.event", Text, "COLUMN", "The column that tells events from censoring"),
    flag("event-value", "outcome.event_value", List, "VALUES", "The value or values that mean an event"),
    flag("competing-value", "outcome.competing_value", List, "VALUES", "The value or values that mean a competing event"),
    flag("event-dates", "outcome.event_dates", List, "COLUMNS", "In place of --event: dates, of which a row's earliest is its event"),
    flag("unit", "outcome.unit", Text, "UNIT", "days, weeks, months or years"),
    flag("analyse-in", "outcome.analyse_in", Text, "UNIT", "Convert the times to this unit, for the model and every result"),
    flag("entry", "outcome.entry", Text, "COLUMN", "The time of delayed entry"),
    flag("id", "outcome.id", Text, "COLUMN", "The person, where one has several rows"),
    flag("first-row-of", "outcome.first_row_of", Text, "COLUMN", "Keep one row for each person, where rows are copies"),
    flag("weight", "outcome.weight", Text, "COLUMN", "A weight"),
    flag("weight-type", "outcome.weight_type", Text, "KIND", "frequency (the default) or probability"),
    flag("cluster", "outcome.cluster", Text, "COLUMN", "Joins people who are not independent, such as the centre"),
    flag("max-time", "outcome.max_time", Number, "TIME", "Censor everyone at this time"),
    flag("zero-time", "outcome.zero_time", Text, "CHOICE", "leave_out or half_day, for rows whose time is 0"),
    flag("rows", "rows", EntryOfList, "COLUMN=VALUES", "Keep only the rows with one of these values"),
    flag("where", "where", Text, "CONDITION", "Keep only the rows that meet a condition, such as 'age >= 40'"),
    flag("derive", "derived", Entry, "NAME=EXPRESSION", "A new column, such as 'log_nodes=log(nodes + 1)'"),
    flag("label", "labels", Entry, "COLUMN=TEXT", "What people are shown in place of a column's name"),
    flag("cure", "parts.Z.terms", List, "TERMS", "What the chance of cure depends on; a:b is an interaction"),
    flag("latency", "parts.X.terms", List, "TERMS", "What the time to the event depends on, among the uncured; Cox's covariates"),
    flag("categorical", "categorical", Entry, "COLUMN=LEVEL", "A column that is a factor, and its reference level"),
    flag("model", "model.kind", Text, "KIND", "Such as mixture (the default), non_mixture, ph, quantile, cox or kaplan_meier"),
    flag("distribution", "model.distribution", Text, "NAME", "Such as weibull (the default), lognormal or gamma"),
    flag("scale", "model.scale", Text, "NAME", "hazard (the default), odds or normal, for the spline distribution"),
    flag("link", "model.link", Text, "NAME", "Such as logit (the default) or identity"),
    flag("method", "model.method", Text, "NAME", "The estimator of a quantile model or of relative survival"),
    flag("strata", "model.strata", List, "COLUMNS", "The strata of Cox's model and of the log-rank test"),
    flag("ties", "model.ties", Text, "RULE", "efron (the default) or breslow, for Cox's model"),
    flag("inference", "inference.method", Text, "NAME", "hessian, robust, bootstrap, perturbation or none"),
    flag("replicates", "inference.replicates", Number, "N", "The number of replicates"),
    flag("average-for", "inference.average_for", Text, "WHOM", "cohort or population: whom the interval of an averaged cure fraction is about"),
    flag("level", "inference.level", Number, "LEVEL", "The level of the intervals, such as 0.95"),
    flag("seed", "seed", Number, "N", "The seed of every random draw"),
    flag("by", "display.by", List, "COLUMNS", "One or two columns whose groups are shown and compared"),
    flag("background-hazard", "outcome.background_hazard", Text, "COLUMN", "The population's rate at exit"),
    flag("background-multiplier", "outcome.background_multiplier", Number, "RATIO", "Multiplies the population's rates"),
    flag("country", "life_table.country", Text, "NAME", "In place of --life-table: the UN's approximate table, such as SVN or Slovenia"),
    flag("age", "life_table.age", Text, "COLUMN", "For the life table: the age at origin, as a number or a band"),
    flag("age-unit", "life_table.age_unit", Text, "UNIT", "years (the default), months or days"),
    flag("birth", "life_table.birth", Text, "COLUMN", "In place of --age: the date of birth"),
    flag("sex", "life_table.sex", Text, "COLUMN", "For the life table: the sex"),
    flag("date", "life_table.date", Text, "COLUMN", "For the life table: the date or year of origin"),
    flag("mean-age", "life_table.cohort.age", Number, "YEARS", "In place of --age: the cohort's mean age"),
    flag("men", "life_table.cohort.male", Number, "SHARE", "In place of --sex: its proportion of men, such as 0.52"),
    flag("year", "life_table.cohort.year", Number, "YEAR", "In place of --date: the year in which it starts"),
    flag("horizon", "extrapolation.years", Number, "YEARS", "Extrapolate to this horizon, and not for a lifetime"),
    flag("discount", "extrapolation.discount", Number, "RATE", "Extrapolate with this annual discount, and not 0.035"),
    flag("floor", "extrapolation.floor", Switch, "", "Extrapolate with every hazard kept at or above the population's"),
    flag("waning-from", "extrapolation.waning.from", Number, "YEARS", "Extrapolate with the arms' difference waning from this year"),
    flag("waning-to", "extrapolation.waning.to", Number, "YEARS", "The year by which it has waned; at once by default"),
    flag("cure-from", "extrapolation.cure_from.years", Number, "YEARS", "Extrapolate with the survivors cured from this year"),
    flag("cure-share", "extrapolation.cure_from.share", Number, "SHARE", "The proportion of them who are cured, such as 0.8; all by default"),
    flag("standard", "age_standard.weights", NameOrNumbers, "WEIGHTS", "Standardise by age: icss1 (the default), icss2, icss3, icss_prostate, or your own weights"),
    flag("standard-cuts", "age_standard.cuts", NameOrNumbers, "AGES", "For your own weights: the ages at which the groups meet"),
    flag("standard-age", "age_standard.column", Text, "COLUMN", "The ages to standardise by, if they are not those of --age"),
    flag("standard-method", "age_standard.method", Text, "NAME", "direct (the default) or brenner"),
    flag("ahead", "registry.ahead", Number, "TIME", "The further time that conditional survival is of, if not five years"),
    flag("cohorts", "cohorts.by", List, "COLUMNS", "Also fit each combination of these columns on its own"),
    flag("period", "cohorts.period", Text, "COLUMN", "A further such column that is calendar time: dates, years or named periods"),
    flag("period-years", "cohorts.period_years", Number, "N", "The years in a period; 5 for dates by default"),
    flag("univariable", "univariable", Switch, "", "Also fit each covariate alone, for a regression table"),
    flag("subgroup-term", "subgroups.term", Text, "COLUMN", "The covariate whose effect is estimated in subgroups"),
    flag("subgroups", "subgroups.by", List, "COLUMNS", "The columns whose levels are those subgroups"),
    flag("effect-curve", "effect_curve.column", Text, "COLUMN", "Add the curves of a continuous covariate's effect to the report"),
    flag("times", "display.times", NameOrNumbers, "TIMES", "The times at which survival is tabulated and validated"),
    flag("validate", "validation", Switch, "", "Also validate the model by the bootstrap, at the times of --times"),
    flag("patient", "patient", Entry, "COLUMN=VALUE", "Also predict for one patient; give the flag for each of the model's columns"),
    flag("word-sections", "word_sections", List, "NAMES", "The sections of a report for Word; methods,characteristics,results by default"),
    flag("direction", "display.direction", Text, "NAME", "Print the effects on cure for being cured (the default) or uncured"),
    flag("offset-tests", "display.offset_tests", Switch, "", "Print a test of whether each term of ph or aft could be an offset"),
    flag("subject-word", "display.words.subject", Text, "NOUN", "A word in place of patient, such as loan"),
    flag("event-word", "display.words.event", Text, "NOUN", "A word in place of event, such as default"),
    flag("cured-word", "display.words.cured", Text, "ADJECTIVE", "A word in place of cured, such as immune"),
    flag("sex-code", "life_table.sex_codes", Entry, "CODE=SEX", "The life table's sex for one of the data's codes"),
    flag("life-table-sheet", "life_table.reading.sheet", Text, "NAME", "The one sheet of the life table to use"),
    flag("population", "life_table.population", Text, "NAME", "The one population to use, in a life table of several"),
    flag("sheet", "reading.sheet", Text, "NAME", "The sheet or table, in a file that holds several"),
    flag("encoding", "reading.encoding", Text, "NAME", "Such as windows-1251"),
    flag("separator", "reading.separator", Text, "NAME", "comma, semicolon, tab, space or bar"),
    flag("decimal", "reading.decimal", Text, "MARK", "point or comma"),
    flag("dates", "reading.dates", Text, "ORDER", "day_first, month_first or year_first"),
    flag("header-line", "reading.header_line", Number, "N", "The line with the columns' names, or 0 for none"),
    flag("missing", "reading.missing", List, "MARKS", "Further cells that mean a missing value, such as -99"),
    flag("missing-in", "reading.missing_in", EntryOfList, "COLUMN=VALUES", "Values that mean a missing one in that column alone"),
    flag("real-in", "reading.real_in", EntryOfList, "COLUMN=VALUES", "Values that look like placeholders, and are real"),
    flag("type", "reading.types", Entry, "COLUMN=TYPE", "Read a column as number, text or date"),
    flag("stack", "reading.stack", List, "COLUMNS", "Columns that each hold one group's events; they become Group and Event"),
    flag("join-rows-by", "reading.join_rows_by", Text, "COLUMN", "Join each person's rows into one, as for a REDCap export"),
    flag("new-age", "reading.ages", EntryOfList, "NAME=BIRTH,DATE", "A new column of ages, from two columns of dates"),
];

/// The flag for any other setting.
const SET: &str = "set";

/// The settings given as flags: each flag's name, and its text every time that it was given.
#[derive(Clone, Default)]
pub struct Settings(Vec<(&'static str, Vec<String>)>);

impl Args for Settings {
    fn augment_args(command: clap::Command) -> clap::Command {
        let argument = |name: &'static str, value, help, repeats| {
            let action = if repeats { ArgAction::Append } else { ArgAction::Set };
            Arg::new(name).long(name).value_name(value).help(help).action(action).help_heading("Settings")
        };
        let own = |flag: &Flag| {
            if flag.form == Switch {
                return argument(flag.name, flag.value, flag.help, false).num_args(0).default_missing_value("true");
            }
            let argument =
                argument(flag.name, flag.value, flag.help, !matches!(flag.form, Text | Number | NameOrNumbers));
            argument.allow_negative_numbers(true).allow_hyphen_values(matches!(flag.name, "missing" | "where"))
        };
        let other = "Any other setting of an analysis, such as model.split=2; null removes one";
        command.args(FLAGS.iter().map(own)).arg(argument(SET, "PATH=VALUE", other, true))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name| Some((name, matches.get_many::<String>(name)?.cloned().collect()));
        Ok(Self(FLAGS.iter().map(|flag| flag.name).chain([SET]).filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// The items between commas. `\,` is a comma within one.
fn items(text: &str) -> Vec<String> {
    let marked = text.replace("\\,", "\0");
    marked.split(',').map(|item| item.trim().replace('\0', ",")).filter(|item| !item.is_empty()).collect()
}

fn key_and_value<'a>(name: &str, shape: &str, text: &'a str) -> Result<(&'a str, &'a str)> {
    let message = || format!("--{name} is “{text}”. Write it as {shape}.");
    text.split_once('=').ok_or_else(|| Error::new("invalid_argument", message()))
}

/// The patch that sets one path.
fn nested(path: &str, value: Json) -> Json {
    path.rsplit('.').fold(value, |value, key| json!({key: value}))
}

impl Flag {
    fn setting(&self, texts: &[String]) -> Result<Json> {
        let entry = |text| key_and_value(self.name, self.value, text);
        Ok(match self.form {
            Switch => json!(true),
            Text => json!(texts[0]),
            Number => {
                serde_json::from_str(&texts[0]).or_else(|_| texts[0].parse::<f64>().map(Json::from)).map_err(|_| {
                    Error::new("invalid_argument", format!("--{} is “{}”. Give a number.", self.name, texts[0]))
                })?
            }
            List => texts.iter().flat_map(|text| items(text)).collect(),
            NameOrNumbers => {
                let numbers: Option<Vec<f64>> = items(&texts[0]).iter().map(|item| item.parse().ok()).collect();
                numbers.map_or(json!(texts[0]), Json::from)
            }
            Entry => {
                texts.iter().map(|text| entry(text).map(|(key, value)| (key.trim(), value))).collect::<Result<_>>()?
            }
            EntryOfList => {
                texts.iter().map(|text| entry(text).map(|(key, list)| (key, items(list)))).collect::<Result<_>>()?
            }
        })
    }

    /// The arguments that give this setting a value.
    fn spelled(&self, value: &Json) -> Option<Vec<String>> {
        let text = |value: &Json| match value {
            Json::String(text) => text.clone(),
            other => other.as_f64().map_or(other.to_string(), |number| number.to_string()),
        };
        let list = |value: &Json| {
            let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            items.iter().map(|item| text(item).replace(',', "\\,")).collect::<Vec<_>>().join(",")
        };
        let values = match self.form {
            Switch => return value.as_bool()?.then(|| vec![format!("--{}", self.name)]),
            Text | Number => vec![text(value)],
            List | NameOrNumbers => vec![list(value)],
            Entry => value.as_object()?.iter().map(|(key, value)| format!("{key}={}", text(value))).collect(),
            EntryOfList => value.as_object()?.iter().map(|(key, value)| format!("{key}={}", list(value))).collect(),
        };
        Some(values.iter().map(|value| format!("--{} {}", self.name, for_a_shell(value))).collect())
    }
}

impl Settings {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any flag sets a field of the analysis, or something under it.
    pub fn sets(&self, field: &str) -> bool {
        FLAGS.iter().any(|flag| flag.path.starts_with(field) && self.get(flag.name).is_some())
    }

    fn get(&self, name: &str) -> Option<&[String]> {
        self.0.iter().find(|(own, _)| *own == name).map(|(_, texts)| &texts[..])
    }

    /// The flag that was given this column.
    pub fn flag_that_names(&self, column: &str) -> Option<String> {
        let names = |text: &String| text == column || text.split([',', ':', '=']).any(|name| name.trim() == column);
        self.0.iter().find(|(_, texts)| texts.iter().any(names)).map(|(name, _)| format!("--{name}"))
    }

    /// The analysis with these settings in place of its own.
    pub fn applied(&self, mut analysis: Analysis) -> Result<Analysis> {
        self.clear_replaced(&mut analysis);
        // A new model takes over the covariates, and sheds the settings that only the old one had.
        let of_model = |flag: &&Flag| matches!(flag.name, "model" | "distribution");
        if FLAGS.iter().filter(of_model).any(|flag| self.get(flag.name).is_some()) {
            let model = self.with_flags(analysis.clone(), FLAGS.iter().filter(of_model))?.model;
            analysis.change_model(|own| *own = model);
            analysis = analysis.honoured();
        }
        analysis = self.with_flags(analysis, FLAGS.iter())?;
        for text in self.get(SET).unwrap_or_default() {
            let (path, value) = key_and_value(SET, "PATH=VALUE", text)?;
            let patch = nested(path, serde_json::from_str(value).unwrap_or_else(|_| json!(value)));
            // An offset that is given anew is not on the scale of the one that it replaces.
            for (part, predictor) in &mut analysis.parts {
                predictor.offset_scale.take_if(|_| patch["parts"][part.to_string()].get("offset").is_some());
            }
            analysis = analysis.patched(&patch)?;
        }
        Ok(analysis)
    }

    /// Clears the settings that belong to a column of times, events or ages which a flag replaces.
    fn clear_replaced(&self, Analysis { outcome, life_table, .. }: &mut Analysis) {
        let replaces = |name, own: &Option<String>| self.get(name).is_some_and(|texts| Some(&texts[0]) != own.as_ref());
        if replaces("time", &outcome.time) {
            *outcome = Outcome { origin: None, exit: None, ..outcome.without_time_details() };
        }
        if replaces("exit", &outcome.exit) {
            *outcome = Outcome { time: None, ..outcome.without_time_details() };
        }
        if replaces("event", &outcome.event) {
            (outcome.event_value, outcome.competing_value, outcome.event_dates) = Default::default();
        }
        if self.get("event-dates").is_some() {
            (outcome.event, outcome.event_value, outcome.competing_value) = Default::default();
        }
        if let Some(merge) = life_table.as_mut().filter(|it| replaces("age", &it.age) || replaces("birth", &it.birth)) {
            (merge.age, merge.age_unit, merge.birth) = Default::default();
        }
    }

    fn with_flags<'a>(&self, mut analysis: Analysis, flags: impl Iterator<Item = &'a Flag>) -> Result<Analysis> {
        for (flag, texts) in flags.filter_map(|flag| Some((flag, self.get(flag.name)?))) {
            let model = &analysis.model;
            let path =
                flag.path.replace('Z', &model.cure_part().to_string()).replace('X', &model.latency_part().to_string());
            if flag.name == "cure" && !model.has_cure() {
                let message =
                    format!("A `{}` model has no cure submodel. Remove --cure, or change --model.", model.kind());
                return Err(Error::new("unsupported_setting", message));
            }
            analysis = analysis.patched(&nested(&path, flag.setting(texts)?))?;
        }
        analysis.parts.retain(|_, predictor| *predictor != Default::default());
        Ok(analysis)
    }
}

/// What flags alone start from.
pub fn starting_analysis() -> Analysis {
    let mut analysis = Analysis::default();
    analysis.model.kind = Some(Kind::Mixture);
    analysis
}

/// The text as one argument of a shell.
pub fn for_a_shell(text: &str) -> String {
    let is_plain =
        !text.is_empty() && text.chars().all(|letter| letter.is_alphanumeric() || "_-.,:=/+".contains(letter));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

/// The flag for a setting, or for the map that holds it. For an assumption of the extrapolation, it is that of its first setting.
pub fn flag_of(path: &str) -> Option<String> {
    let holds =
        |outer: &str, inner: &str| inner.strip_prefix(outer).is_some_and(|it| it.is_empty() || it.starts_with('.'));
    let of_group = || FLAGS.iter().find(|flag| path.starts_with("extrapolation.") && holds(path, flag.path));
    FLAGS.iter().find(|flag| holds(flag.path, path)).or_else(of_group).map(|flag| format!("--{}", flag.name))
}

/// The flags that make the changes of a patch. Those that clear a setting are left out unless `clears`.
pub fn as_flags(patch: &Json, clears: bool) -> String {
    fn walk(path: &str, value: &Json, clears: bool, flags: &mut Vec<String>) {
        let own = FLAGS.iter().find(|flag| flag.path == path && !value.is_null()).and_then(|flag| flag.spelled(value));
        match (own, value) {
            (Some(spelled), _) => flags.extend(spelled),
            (_, Json::Object(fields)) => {
                for (key, value) in fields {
                    walk(format!("{path}.{key}").trim_start_matches('.'), value, clears, flags);
                }
            }
            _ if path == "format" || value.is_null() && !clears => {}
            _ => flags.push(format!("--{SET} {}", for_a_shell(&format!("{path}={value}")))),
        }
    }
    let mut flags = Vec::new();
    walk("", patch, clears, &mut flags);
    flags.join(" ")
}

/// A message that names flags. With `keeps_paths`, for someone who wrote an analysis, each stands beside its path.
pub fn with_flags_named(message: &str, keeps_paths: bool) -> String {
    let message = reworded(message, &|path| match flag_of(path) {
        Some(flag) if keeps_paths => Some(format!("`{path}` or {flag}")),
        None if !keeps_paths && path.contains('.') && !path.contains(' ') => Some(format!("--{SET} {path}=…")),
        flag => flag,
    });
    message.replace("Set --set", "Add --set")
}
