//! Reading and preparing the data in Stata.

use super::safe_file;
use crate::{
    analysis::{Closed, ColumnType, DateOrder, DecimalMark, Separator},
    export::{
        Language::Stata,
        ScriptFiles,
        script::{
            Translated,
            expression::Type,
            plan::{Plan, Source, Step},
            source::Format,
            unless,
            writer::{Writer, is_special_in_stata, rounded},
        },
    },
};

fn import(plan: &Plan, format: Format, file: &str) -> Translated<String> {
    let reading = plan.fit.table().reading();
    let (line, sheet) = (reading.header_line.unwrap_or(1), reading.sheet.clone().unwrap_or_default());
    Ok(match format {
        Format::Text(separator) => {
            let separator = match separator {
                Separator::Comma => "\",\"",
                Separator::Semicolon => "\";\"",
                Separator::Tab => "tab",
                Separator::Space => "whitespace, collapse",
                Separator::Bar => "\"|\"",
            };
            let encoding = Stata.string(reading.encoding.as_deref().unwrap_or("utf-8"));
            format!(
                "import delimited using {file}, delimiters({separator}) varnames({line}) case(preserve) stringcols(_all) \
                 encoding({encoding}) clear"
            )
        }
        Format::Workbook => {
            unless([(sheet.contains(is_special_in_stata), "Stata cannot quote the name of the sheet")])?;
            format!("import excel using {file}, sheet(\"{sheet}\") cellrange(A{line}) firstrow clear")
        }
        Format::Stata => format!("use {file}, clear"),
        Format::Spss => format!("import spss using {file}, clear"),
        Format::Sas => format!("import sas using {file}, clear"),
        Format::SasTransport | Format::R => {
            return Err("Stata does not read this kind of file with its names and labels".to_owned());
        }
    })
}

/// Replaces a variable by what a command makes of it under the name `_new`.
fn convert(name: &str, command: &str, script: &mut Writer) {
    script.line(command);
    script.line(format!("drop {name}"));
    script.line(format!("rename _new {name}"));
}

pub fn read(plan: &Plan, files: &ScriptFiles, script: &mut Writer) -> Translated<()> {
    let (format, reading) = (Format::of(plan, files)?, plan.fit.table().reading());
    script.heading("Read the data.");
    let file = safe_file(&files.data, script, |_| false);
    script.line(import(plan, format, &file)?);
    let renamed: Vec<_> = plan.sources.iter().filter(|source| source.name != source.column.name).collect();
    if !renamed.is_empty() {
        script.line("unab columns : _all");
    }
    for Source { column, position, name } in renamed {
        script.comment(&format!("Column {position} is {}.", column.name));
        script.line(format!("rename `: word {position} of `columns'' {name}"));
    }
    let of_kind = |kind| plan.sources.iter().filter(move |it| it.column.kind() == kind);
    let names = |kind| of_kind(kind).map(|it| it.name.as_str()).collect::<Vec<_>>().join(" ");
    let (is_text, all) =
        (matches!(format, Format::Text(_)), plan.sources.iter().map(|it| it.name.as_str()).collect::<Vec<_>>());
    script.line(format!("keep {}", all.join(" ")));
    if is_text {
        script.line("foreach variable of varlist _all {");
        script.line("    replace `variable' = strtrim(`variable')");
        for marks in plan.missing_marks()[1..].chunks(9) {
            let marks: Vec<_> = marks.iter().map(|mark| Stata.string(mark)).collect();
            script.line(format!("    replace `variable' = \"\" if inlist(`variable', {})", marks.join(", ")));
        }
        script.line("}");
    }
    if !names(ColumnType::Number).is_empty() && matches!(format, Format::Text(_) | Format::Workbook) {
        let comma = if is_text && reading.decimal == Some(DecimalMark::Comma) { " dpcomma" } else { "" };
        script.line(format!("destring {}, replace force{comma}", names(ColumnType::Number)));
    }
    for Source { column, name, .. } in of_kind(ColumnType::Date).filter(|_| is_text) {
        let order = match column.date_order {
            Some(DateOrder::DayFirst) => "DMY",
            Some(DateOrder::MonthFirst) => "MDY",
            _ => "YMD",
        };
        convert(name, &format!("generate double _new = date({name}, \"{order}\")"), script);
    }
    for Source { name, .. } in of_kind(ColumnType::Text).filter(|it| !it.column.annotations.values.is_empty()) {
        convert(name, &format!("decode {name}, generate(_new)"), script);
    }
    Ok(())
}

pub fn prepare(plan: &Plan, files: &ScriptFiles, script: &mut Writer) {
    for step in plan.shown_steps() {
        match step {
            Step::Heading(text) => script.heading(text),
            Step::Make { name, value, is_new, .. } => {
                let start = match value.kind {
                    _ if !is_new => "replace",
                    Type::Logical => "generate byte",
                    Type::Text => "generate",
                    Type::Number | Type::Date => "generate double",
                };
                script.line(format!("{start} {name} = {}", value.text));
            }
            Step::Blank { name, condition } => {
                let is_text = plan.frame.get(name).is_ok_and(|it| it.kind() == ColumnType::Text);
                script.line(format!("replace {name} = {} if {}", if is_text { "\"\"" } else { "." }, condition.text));
            }
            Step::Keep(condition) if condition.can_be_missing => {
                script.line(format!("keep if ({}) == 1", condition.text))
            }
            Step::Keep(condition) => script.line(format!("keep if {}", condition.text)),
            Step::Complete(names) => script.line(format!("drop if missing({})", names.join(", "))),
            Step::FirstRows(name) => {
                script.line("generate long _order = _n");
                script.line(format!("bysort {name} (_order): keep if _n == 1 | missing({name})"));
            }
            Step::Cut { name, source, cuts, closed, labels } => {
                script.line(format!("generate {name} = {} if !missing({source})", Stata.string(&labels[0])));
                for (cut, label) in cuts.iter().zip(&labels[1..]) {
                    let above = if *closed == Closed::Right { ">" } else { ">=" };
                    script.line(format!(
                        "replace {name} = {} if {source} {above} {cut} & !missing({source})",
                        Stata.string(label)
                    ));
                }
            }
            Step::Recode { name, source, levels } => {
                script.line(format!("generate {name} = \"\""));
                for (old, new) in levels {
                    script.line(format!("replace {name} = {} if {source} == {old}", Stata.string(new)));
                }
            }
            Step::MidYear { name, year } => script.line(format!("generate double {name} = mdy(7, 1, {year})")),
            Step::Rates => {
                let Some(rates) = &plan.rates else { continue };
                let keys: Vec<_> =
                    rates.keys.iter().chain([&rates.age]).chain(&rates.year).map(String::as_str).collect();
                let is_text = |at: &usize| plan.frame.get(keys[*at]).is_ok_and(|it| it.kind() == ColumnType::Text);
                let texts: Vec<_> = (0..keys.len()).filter(is_text).map(|at| (at + 1).to_string()).collect();
                let texts = if texts.is_empty() { String::new() } else { format!(" stringcols({})", texts.join(" ")) };
                let file = safe_file(&files.rates, script, |_| false);
                script.line("preserve");
                let options = "varnames(1) case(preserve) asdouble encoding(\"utf-8\")";
                script.line(format!("import delimited using {file}, {options}{texts} clear"));
                for line in ["tempfile rates", "save \"`rates'\"", "restore"] {
                    script.line(line);
                }
                script.line(format!("merge m:1 {} using \"`rates'\", keep(match) nogenerate", keys.join(" ")));
            }
        }
    }
    let (cohort, outcome) = (plan.cohort, &plan.outcome);
    script.heading("Stop unless these are the data that Plateau analysed. Remove this for a newer file.");
    script.line(format!("assert _N == {}", cohort.time.len()));
    for (name, total) in
        [(&outcome.event, cohort.event_times().count() as f64), (&outcome.time, cohort.time.iter().sum())]
    {
        script.line(format!("quietly summarize {name}"));
        script.line(format!("assert reldif(r(sum), {}) < 1e-6", rounded(total, 9)));
    }
}
