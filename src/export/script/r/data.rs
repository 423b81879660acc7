//! Reading and preparing the data in R.

use super::{strings, vector};
use crate::{
    analysis::{Closed, ColumnType, DateOrder, DecimalMark, Separator},
    export::{
        Language::R,
        ScriptFiles,
        script::{
            Translated,
            expression::Type,
            plan::{Plan, Step},
            source::Format,
            writer::{Writer, rounded},
        },
    },
    table::Column,
};

/// Converts some of the file's columns by a call, in which @ stands for the column. `plural` names a list of several.
fn convert(plan: &Plan, script: &mut Writer, is_wanted: &dyn Fn(&Column) -> bool, plural: &str, call: &str) {
    let names: Vec<_> = plan.sources.iter().filter(|it| is_wanted(it.column)).map(|it| &it.name).collect();
    if let [only] = &names[..] {
        script.line(format!("d${only} <- {}", call.replace('@', &format!("d${only}"))));
    } else if !names.is_empty() {
        let bare = call.strip_suffix("(@)").map(str::to_owned);
        let function = bare.unwrap_or_else(|| format!("function(x) {}", call.replace('@', "x")));
        script.line(format!("{plural} <- {}", strings(&names)));
        script.line(format!("d[{plural}] <- lapply(d[{plural}], {function})"));
    }
}

const DAY_FIRST: &[&str] = &["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d%b%Y", "%d-%b-%Y", "%d %b %Y"];
const MONTH_FIRST: &[&str] = &["%m/%d/%Y", "%m-%d-%Y", "%b %d, %Y"];

pub fn read(plan: &Plan, files: &ScriptFiles, script: &mut Writer) -> Translated<()> {
    let (reading, file, format) = (plan.fit.table().reading(), R.string(&files.data), Format::of(plan, files)?);
    let skipped = reading.header_line.filter(|line| *line > 1).map(|line| format!("skip = {}", line - 1));
    let missing = strings(&plan.missing_marks());
    let (function, options) = match format {
        Format::Text(separator) => {
            let separator = match separator {
                Separator::Comma => None,
                Separator::Semicolon => Some(";"),
                Separator::Tab => Some("\\t"),
                Separator::Space => Some(""),
                Separator::Bar => Some("|"),
            };
            let encoding = reading.encoding.as_ref().filter(|it| !it.eq_ignore_ascii_case("utf-8"));
            let options = [
                separator.map(|it| format!("sep = \"{it}\"")),
                skipped,
                Some(format!(
                    "colClasses = \"character\", na.strings = {missing}, strip.white = TRUE, check.names = FALSE"
                )),
                Some(
                    encoding.map_or("encoding = \"UTF-8\"".to_owned(), |it| format!("fileEncoding = {}", R.string(it))),
                ),
            ];
            ("read.csv", options.to_vec())
        }
        Format::Workbook => {
            let sheet = reading.sheet.as_ref().map(|sheet| format!("sheet = {}", R.string(sheet)));
            ("readxl::read_excel", vec![sheet, skipped, Some(format!("na = {missing}, guess_max = 1e6"))])
        }
        Format::Stata => ("haven::read_dta", Vec::new()),
        Format::Spss => ("haven::read_sav", Vec::new()),
        Format::Sas => ("haven::read_sas", Vec::new()),
        Format::SasTransport => ("haven::read_xpt", Vec::new()),
        Format::R => ("readRDS", Vec::new()),
    };
    let call = format!(
        "{function}({})",
        [file].into_iter().chain(options.into_iter().flatten()).collect::<Vec<_>>().join(", ")
    );
    let is_text = matches!(format, Format::Text(_));
    script.heading("Read the data.");
    script.line(if is_text { format!("d <- {call}") } else { format!("d <- as.data.frame({call})") });
    for source in plan.sources.iter().filter(|source| source.name != source.column.name) {
        // Plateau names a column by its number if it has no name of its own, or a repeated one.
        let (own, position) = (&source.column.name, source.position);
        let is_numbered = own.trim_end_matches(')').ends_with(&format!("column {position}"));
        script.line(format!(
            "d${} <- d[[{}]]",
            source.name,
            if is_numbered { position.to_string() } else { R.string(own) }
        ));
    }
    script.line(format!("d <- d[{}]", strings(&plan.sources.iter().map(|source| &source.name).collect::<Vec<_>>())));
    let has_comma = is_text && reading.decimal == Some(DecimalMark::Comma);
    let number = if has_comma { "as.numeric(sub(\",\", \".\", @))" } else { "as.numeric(@)" };
    convert(plan, script, &|it| it.kind() == ColumnType::Number, "numbers", number);
    for order in [None, Some(DateOrder::DayFirst), Some(DateOrder::MonthFirst)] {
        let formats = order.map(|order| if order == DateOrder::DayFirst { DAY_FIRST } else { MONTH_FIRST });
        let formats = formats.map(|it| format!(", tryFormats = {}", strings(it))).unwrap_or_default();
        let has_order = |it: &Column| it.date_order.filter(|own| is_text && *own != DateOrder::YearFirst) == order;
        convert(
            plan,
            script,
            &|it| it.kind() == ColumnType::Date && has_order(it),
            "dates",
            &format!("as.Date(@{formats})"),
        );
    }
    let text = if matches!(format, Format::R | Format::Workbook) {
        "as.character(@)"
    } else {
        "as.character(haven::as_factor(@))"
    };
    convert(plan, script, &|it| it.kind() == ColumnType::Text && !is_text, "texts", text);
    Ok(())
}

pub fn prepare(plan: &Plan, files: &ScriptFiles, script: &mut Writer) {
    for step in plan.shown_steps() {
        match step {
            Step::Heading(text) => script.heading(text),
            Step::Make { name, value, can_overflow, .. } => {
                let value = if value.kind == Type::Logical {
                    format!("as.numeric({})", value.text)
                } else {
                    value.text.clone()
                };
                script.line(format!("d${name} <- {value}"));
                if *can_overflow {
                    script.line(format!("d${name}[!is.finite(d${name})] <- NA"));
                }
            }
            Step::Blank { name, condition } => script.line(format!("d${name}[{}] <- NA", condition.text)),
            Step::Keep(condition) if condition.kind == Type::Logical => {
                script.line(format!("d <- subset(d, {})", condition.text))
            }
            Step::Keep(condition) => script.line(format!("d <- subset(d, as.logical({}))", condition.text)),
            Step::Complete(names) => script.line(format!("d <- d[complete.cases(d[{}]), ]", strings(names))),
            Step::FirstRows(name) => script.line(format!("d <- d[is.na(d${name}) | !duplicated(d${name}), ]")),
            Step::Cut { name, source, cuts, closed, labels } => {
                let cuts = cuts.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
                let right = if *closed == Closed::Right { "TRUE" } else { "FALSE" };
                script.line(format!(
                    "d${name} <- as.character(cut(d${source}, c(-Inf, {cuts}, Inf), {}, right = {right}))",
                    strings(labels)
                ));
            }
            Step::Recode { name, source, levels } => {
                let (old, new): (Vec<_>, Vec<_>) = levels.iter().cloned().unzip();
                script.line(format!("d${name} <- {}[match(d${source}, {})]", strings(&new), vector(&old)));
            }
            Step::MidYear { name, year } => script.line(format!("d${name} <- as.Date(paste0(d${year}, \"-07-01\"))")),
            Step::Rates => {
                let Some(rates) = &plan.rates else { continue };
                let keys: Vec<_> = rates.keys.iter().chain([&rates.age]).chain(&rates.year).collect();
                let is_text = |key: &&String| plan.frame.get(key).is_ok_and(|it| it.kind() == ColumnType::Text);
                let texts: Vec<_> =
                    rates.keys.iter().filter(is_text).map(|key| format!("{key} = \"character\"")).collect();
                let classes =
                    if texts.is_empty() { String::new() } else { format!(", colClasses = c({})", texts.join(", ")) };
                script.line(format!("rates <- read.csv({}{classes}, encoding = \"UTF-8\")", R.string(&files.rates)));
                script.line(format!("d <- merge(d, rates, by = {})", strings(&keys)));
            }
        }
    }
    if !plan.factors.is_empty() {
        script.heading("The first level of a factor is its reference.");
    }
    for (name, levels) in &plan.factors {
        script.line(format!("d${name} <- factor(d${name}, levels = {})", vector(levels)));
    }
    let (cohort, outcome) = (plan.cohort, &plan.outcome);
    script.heading("Stop unless these are the data that Plateau analysed. Remove this for a newer file.");
    script.line(format!(
        "stopifnot(nrow(d) == {}, sum(d${}) == {}, abs(sum(d${}) / {} - 1) < 1e-6)",
        cohort.time.len(),
        outcome.event,
        cohort.event_times().count(),
        outcome.time,
        rounded(cohort.time.iter().sum(), 9)
    ));
}
