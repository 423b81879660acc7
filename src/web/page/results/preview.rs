//! The Data tab: how the file was read, with every guess open to correction.

use std::collections::BTreeMap;

use leptos::prelude::*;

use super::{blocks::message, problem};
use crate::{
    analysis::{Analysis, Choice, ColumnType, DateOrder, DecimalMark, Reading, Separator},
    diagnostics::Fix,
    table::{ColumnPreview, ENCODINGS, EVENT, Preview},
    text::{self, counted},
    web::page::{
        form::{Binding, Chips, Options, bind, button, choices, field, fold, keyed, named, or_empty, row},
        state::App,
    },
};

pub fn controls(app: App) -> AnyView {
    let settled = move || app.draft.with(|it| [it.reading.missing_in.clone(), it.reading.real_in.clone()]);
    (reading(app), shape(app), keyed(settled, move |lists| placeholders(app, lists))).into_any()
}

pub fn preview(app: App) -> AnyView {
    keyed(move || app.preview.get(), move |preview| findings(app, preview))
}

/// The settings for a file that does not have one row for each patient.
fn shape(app: App) -> AnyView {
    let join = "Use this for a file with a row for each visit, such as a REDCap export. Choose the column that \
                identifies the patient.";
    let stack = Chips {
        label: "A column for each group".into(),
        setting: "reading.stack",
        help: "Use this for a table from GraphPad Prism. Each of these columns holds the events of one group. They are \
               combined into two columns, Group and Event.",
        chosen: Signal::derive(move || app.draft.with(|it| it.reading.stack.clone())),
        offered: Signal::derive(move || app.names(ColumnType::Number).into_iter().filter(|it| it != EVENT).collect()),
        set: Callback::new(move |names: Vec<String>| app.edit(&mut |draft| draft.reading.stack = names.clone())),
    };
    let people = field("Combine rows by", join, bind!(app, reading.join_rows_by))
        .select(move || or_empty("None", named(app.all_names())));
    let in_use = app.draft.with_untracked(|it| it.reading.join_rows_by.is_some() || !it.reading.stack.is_empty());
    fold("The file does not have one row for each patient", in_use, vec![row(vec![people, stack.view()])])
}

/// What the user has said of values that look like placeholders, with a button to take each back.
fn placeholders(app: App, [missing, real]: [BTreeMap<String, Vec<String>>; 2]) -> Vec<AnyView> {
    let mut lines = Vec::new();
    for (field, meaning, list) in [("missing_in", "missing", missing), ("real_in", "real", real)] {
        for (column, values) in list {
            let said = format!("Counted as {meaning} in {column}: {}.", text::list(&values));
            let undo = Fix::new("Undo this", serde_json::json!({"reading": {field: {column: null}}}));
            let undo = button("quiet", undo.label.clone(), move || app.apply(&undo));
            lines.push(view! { <p class="text">{said} " " {undo}</p> }.into_any());
        }
    }
    lines
}

/// The options of a setting, after one that leaves it to be detected and says what was found.
fn detected(app: App, options: Options, found: fn(&Reading) -> Option<String>) -> impl Fn() -> Options {
    move || {
        let left_open = app.draft.with(|it| found(&it.reading).is_none());
        let found = app.preview.with(|it| found(&it.reading)).filter(|_| left_open);
        let label = |found: String| {
            options
                .iter()
                .find(|(value, _)| value.eq_ignore_ascii_case(&found))
                .map_or(found, |(_, label)| label.clone())
        };
        or_empty(&found.map_or("Auto".to_owned(), |found| format!("Auto: {}", label(found))), options.clone())
    }
}

fn reading(app: App) -> AnyView {
    fn name(choice: Option<impl Choice>) -> Option<String> {
        choice.map(|it| it.name().to_owned())
    }
    let found = move || {
        app.preview.with(|it| (it.sheets.clone(), it.reading.encoding.is_some(), it.reading.separator.is_some()))
    };
    // A workbook has no encoding, and a statistics program's file has no lines.
    let format =
        move |(sheets, has_encoding, has_lines): (Vec<String>, bool, bool)| {
            let mut fields = Vec::new();
            if !sheets.is_empty() {
                let label = if has_encoding { "Table" } else { "Sheet" };
                fields.push(
                    field(label, "", bind!(app, reading.sheet))
                        .select(detected(app, named(sheets), |it| it.sheet.clone())),
                );
            }
            if has_encoding {
                let encodings = ENCODINGS.iter().map(|&(value, label)| (value.to_owned(), label.to_owned())).collect();
                fields.push(
                    field("Encoding", "Change this if letters look wrong.", bind!(app, reading.encoding))
                        .select(detected(app, encodings, |it| it.encoding.clone())),
                );
            }
            if has_encoding && has_lines {
                let separators = detected(app, choices(Separator::ALL), |it| name(it.separator));
                fields.push(field("Separator", "", bind!(app, reading.separator)).select(separators));
            }
            if has_lines {
                let marks = detected(app, choices(DecimalMark::ALL), |it| name(it.decimal));
                let header = "The line of the file that contains the column names. Type 0 if there is no such line.";
                fields.push(field("Decimal mark", "", bind!(app, reading.decimal)).select(marks));
                fields.push(field("Header line", header, bind!(app, reading.header_line)).input("detect"));
            }
            fields
        };
    let get = |draft: &Analysis| draft.reading.missing.join("; ");
    let set = |draft: &mut Analysis, text: String| {
        draft.reading.missing = text.split(';').map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned).collect();
    };
    let missing = "Empty cells already count as missing. So do the missing-value codes of R, Stata, SAS, Excel and \
                   data portals. Add your own codes, separated by semicolons.";
    view! {
        <div class="display">
            <div class="controls">
                {keyed(found, format)}
                {field("Dates", "", bind!(app, reading.dates))
                    .select(detected(app, choices(DateOrder::ALL), |it| name(it.dates)))}
                {field("Also missing", missing, Binding::with(app, "reading.missing", get, set)).input("such as -99")}
            </div>
        </div>
    }
    .into_any()
}

fn findings(app: App, preview: Preview) -> Vec<AnyView> {
    let answer = Some(Callback::new(move |fix| app.apply(&fix)));
    let problems = preview
        .columns
        .iter()
        .filter_map(|it| Some(problem(format!("About {}", it.name), it.problem.as_ref()?, answer, None)));
    let warnings = preview.warnings.iter().map(|it| {
        view! {
            <div class="callout doubtful">
                {message(&it.message, &it.code)}
            </div>
        }
        .into_any()
    });
    let shown = preview.columns.iter().map(|column| column.first.len()).max().unwrap_or(0);
    let line = |index: usize| {
        let cell = |it: &ColumnPreview| view! { <td class:numeric=it.kind == ColumnType::Number>{it.first.get(index).cloned()}</td> };
        view! { <tr>{preview.columns.iter().map(cell).collect_view()}</tr> }
    };
    let table = view! {
        <div class="sheet" data-id="preview">
            <header>
                <h3>{if shown < preview.rows { format!("The first {shown} of {}", counted(preview.rows, "row")) } else { counted(shown, "row") }}</h3>
            </header>
            <div class="scroller" tabindex="0" role="group" aria-label="The data">
                <table class="preview">
                    <thead>
                        <tr>{preview.columns.iter().map(|column| heading(app, column)).collect_view()}</tr>
                    </thead>
                    <tbody>{(0..shown).map(line).collect_view()}</tbody>
                </table>
            </div>
            <p class="note">"The Methods tab shows how many rows were read, used and left out, and why rows were left \
                             out."</p>
        </div>
    };
    problems.chain(warnings).chain([table.into_any()]).collect()
}

fn heading(app: App, column: &ColumnPreview) -> AnyView {
    let (name, kind) = (column.name.clone(), column.kind);
    let key = name.clone();
    let get = move |draft: &Analysis| draft.reading.types.get(&key).copied().unwrap_or(kind);
    let set = move |draft: &mut Analysis, kind| _ = draft.reading.types.insert(name.clone(), kind);
    let types = field(format!("Type of {}", column.name), "", Binding::with(app, "reading.types", get, set));
    let notes = &column.annotations;
    let codes: Vec<_> = notes.values.iter().map(|value| format!("{} = {}", value.code, value.label)).collect();
    let kinds: Vec<_> = notes.missing.iter().map(|(kind, rows)| format!("{kind} ({rows})")).collect();
    let note = |text: String| (!text.is_empty()).then(|| view! { <span class="label">{text}</span> });
    view! {
        <th scope="col">
            <strong>{column.name.clone()}</strong>
            {types.bare_select(choices(ColumnType::ALL))}
            <span>{column.values_in_brief()}</span>
            <span class:gaps=column.missing != 0>{format!("{} missing", column.missing)}</span>
            {[text::list(&kinds), notes.label.clone(), text::list(&codes)].map(note)}
        </th>
    }
    .into_any()
}
