//! The Data tab: how the file was read, with every guess open to correction.

use leptos::prelude::*;

use super::problem;
use crate::{
    analysis::{Analysis, Choice, ColumnType, DateOrder, DecimalMark, Reading, Separator},
    table::{ColumnPreview, Preview},
    text::counted,
    web::page::{
        form::{Binding, Options, bind, choices, field, keyed, named, or_empty},
        state::App,
    },
};

const ENCODINGS: [(&str, &str); 8] = [
    ("utf-8", "UTF-8"),
    ("utf-16le", "UTF-16"),
    ("windows-1252", "Western European"),
    ("windows-1250", "Central European"),
    ("windows-1251", "Cyrillic"),
    ("macintosh", "Mac Roman"),
    ("shift_jis", "Japanese"),
    ("gbk", "Chinese"),
];

pub fn preview(app: App) -> Vec<AnyView> {
    vec![reading(app), keyed(move || app.preview.get(), move |preview| findings(app, preview))]
}

/// The options of a setting, after one that leaves it to be detected and says what was found.
fn detected(app: App, options: Options, found: fn(&Reading) -> Option<String>) -> impl Fn() -> Options {
    move || {
        let left_open = app.draft.with(|it| found(&it.reading).is_none());
        let found = app.preview.with(|it| found(&it.reading)).filter(|_| left_open);
        let label = |found: String| {
            options.iter().find(|it| it.0.eq_ignore_ascii_case(&found)).map_or(found, |it| it.1.clone())
        };
        or_empty(&found.map_or("Auto".to_owned(), |found| format!("Auto: {}", label(found))), options.clone())
    }
}

fn reading(app: App) -> AnyView {
    fn name(choice: Option<impl Choice>) -> Option<String> {
        choice.map(|it| it.name().to_owned())
    }
    let format = move |sheets: Vec<String>| {
        if !sheets.is_empty() {
            return vec![
                field("Sheet", "", bind!(app, reading.sheet))
                    .select(detected(app, named(sheets), |it| it.sheet.clone())),
            ];
        }
        let encodings = ENCODINGS.iter().map(|&(value, label)| (value.to_owned(), label.to_owned())).collect();
        vec![
            field("Encoding", "Change this if letters with accents look wrong.", bind!(app, reading.encoding))
                .select(detected(app, encodings, |it| it.encoding.clone())),
            field("Separator", "", bind!(app, reading.separator)).select(detected(
                app,
                choices(Separator::ALL),
                |it| name(it.separator),
            )),
        ]
    };
    let get = |draft: &Analysis| draft.reading.missing.join("; ");
    let set = |draft: &mut Analysis, text: String| {
        draft.reading.missing = text.split(';').map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned).collect();
    };
    let missing = "Empty cells and the marks of R, Stata, SAS and Excel are missing already. Add your own, with \
                   semicolons between.";
    view! {
        <div class="display">
            <div class="controls">
                {keyed(move || app.preview.with(|it| it.sheets.clone()), format)}
                {field("Decimal mark", "", bind!(app, reading.decimal))
                    .select(detected(app, choices(DecimalMark::ALL), |it| name(it.decimal)))}
                {field("Dates", "", bind!(app, reading.dates))
                    .select(detected(app, choices(DateOrder::ALL), |it| name(it.dates)))}
                {field("Header line", "The line of the file that names the columns.", bind!(app, reading.header_line))
                    .input("detect")}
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
                <p>{it.message.clone()}</p>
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
                <h3>{format!("The first {shown} of {}", counted(preview.rows, "row"))}</h3>
            </header>
            <div class="scroller" tabindex="0" role="group" aria-label="The data">
                <table class="preview">
                    <thead>
                        <tr>{preview.columns.iter().map(|column| heading(app, column)).collect_view()}</tr>
                    </thead>
                    <tbody>{(0..shown).map(line).collect_view()}</tbody>
                </table>
            </div>
            <p class="note">"The Methods tab accounts for every row: read, used, or left out and why."</p>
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
    view! {
        <th scope="col">
            <strong>{column.name.clone()}</strong>
            {types.bare_select(choices(ColumnType::ALL))}
            <span>{column.values_in_brief()}</span>
            <span class:gaps=column.missing != 0>{format!("{} missing", column.missing)}</span>
        </th>
    }
    .into_any()
}
