//! The controls under a figure, which change how it looks.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, FigureEdits},
    report::content::{Axis, Figure, Mark},
    text,
    web::page::{
        form::{Advice, Binding, Typed, button, field, fold, keyed, row},
        state::App,
    },
};

/// The usual widths of a journal's column and of its page, in millimetres.
const WIDTHS: [(&str, f64); 2] = [("One column", 85.0), ("Two columns", 175.0)];

/// Changes a figure's edits, unless they could then not be drawn.
fn change(
    draft: &mut Analysis,
    id: &str,
    change: &dyn Fn(&mut FigureEdits) -> Result<(), Advice>,
) -> Result<(), Advice> {
    let mut edits = draft.figures.edits.get(id).cloned().unwrap_or_default();
    change(&mut edits)?;
    if let Some((_, advice)) = edits.fault(id) {
        return Err(advice);
    }
    draft.figures.edits.insert(id.to_owned(), edits);
    draft.figures.edits.retain(|_, edits| *edits != FigureEdits::default());
    Ok(())
}

fn setting<T: Typed>(app: App, id: &str, name: &str, lens: fn(&mut FigureEdits) -> &mut T) -> Binding {
    let (shown, written) = (id.to_owned(), id.to_owned());
    Binding::erased(
        app,
        format!("figures.edits.{id}.{name}"),
        Box::new(move |draft| lens(&mut draft.figures.edits.get(&shown).cloned().unwrap_or_default()).show()),
        Box::new(move |draft, text| change(draft, &written, &|edits| T::read(text).map(|value| *lens(edits) = value))),
    )
}

/// A box for another name. While it is empty, the name stays.
fn name(app: App, old: String) -> AnyView {
    let (shown, written) = (old.clone(), old.clone());
    let binding = Binding::with(
        app,
        "figures.names",
        move |draft| draft.figures.names.get(&shown).cloned(),
        move |draft, new: Option<String>| {
            match new {
                Some(new) => draft.figures.names.insert(written.clone(), new),
                None => draft.figures.names.remove(&written),
            };
        },
    );
    field(format!("Name for {old}"), "", binding).input(old)
}

/// The names that a figure shows, each once.
fn names(figure: &Figure) -> Vec<String> {
    let in_panels = figure.panels.iter().flat_map(|panel| panel.x.names.iter().chain([&panel.title]));
    let mut names = Vec::new();
    for name in figure.legend.iter().map(|key| &key.label).chain(in_panels) {
        if !name.is_empty() && !names.contains(name) {
            names.push(name.clone());
        }
    }
    names
}

/// An axis's ends as they would be typed.
fn limits(axis: &Axis) -> String {
    axis.range.map(|end| text::significant(if axis.percent { 100.0 * end } else { end }, 2)).join(" to ")
}

pub fn editor(app: App, figure: Memo<Figure>, millimetres: Signal<[f64; 2]>) -> AnyView {
    let Figure { id, title, panels, .. } = figure.get_untracked();
    let Some(panel) = panels.first() else { return ().into_any() };
    let across = if panel.forest { &panel.y } else { &panel.x };
    let help = "It is drawn on the figure, and so is in the SVG and the PNG. Journals usually want none.";
    let mut controls = vec![
        field("Title", help, setting(app, &id, "title", |it| &mut it.title)).input(title),
        row(vec![
            field("Horizontal label", "", setting(app, &id, "x_label", |it| &mut it.x_label)).input(&across.label),
            field("Horizontal limits", "", setting(app, &id, "x_limits", |it| &mut it.x_limits)).input(limits(across)),
        ]),
    ];
    if !panel.forest {
        controls.push(row(vec![
            field("Vertical label", "", setting(app, &id, "y_label", |it| &mut it.y_label)).input(&panel.y.label),
            field("Vertical limits", "", setting(app, &id, "y_limits", |it| &mut it.y_limits)).input(limits(&panel.y)),
        ]));
    }
    let help = "A figure with a size has 8-point text. Without one, what is on the screen is saved 203 mm wide.";
    let width = setting(app, &id, "width", |it| &mut it.width);
    let preset = |(label, size): (&str, f64)| {
        button("tool", label, move || width.write.run(size.to_string()).unwrap_or_default())
    };
    let mut tools = Vec::from(WIDTHS.map(preset));
    controls.push(row(vec![
        field("Width in mm", help, width.clone()).input("203"),
        field("Height in mm", "", setting(app, &id, "height", |it| &mut it.height)).input("To suit"),
    ]));
    let greyscale = Binding::to(app, "figures.greyscale", |draft| &mut draft.figures.greyscale);
    let help = "In every figure, groups then differ by line style, symbol and shade.";
    let mut switches = vec![field("Greyscale", help, greyscale).checkbox()];
    if panels.iter().flat_map(|panel| &panel.series).any(|series| !matches!(series.mark, Mark::Dot | Mark::Ring)) {
        switches.push(field("Hide bands", "", setting(app, &id, "hide_bands", |it| &mut it.hide_bands)).checkbox());
    }
    if !panel.at_risk.is_empty() {
        let binding = setting(app, &id, "hide_at_risk", |it| &mut it.hide_at_risk);
        switches.push(field("Hide numbers at risk", "", binding).checkbox());
    }
    let has = |mark: Mark| panels.iter().flat_map(|panel| &panel.series).any(|series| series.mark == mark);
    if has(Mark::Tick) {
        let binding = setting(app, &id, "hide_censoring", |it| &mut it.hide_censoring);
        switches.push(field("Hide censoring marks", "", binding).checkbox());
    }
    if has(Mark::Range) {
        switches.push(
            field("Hide the plausible range", "", setting(app, &id, "hide_range", |it| &mut it.hide_range)).checkbox(),
        );
    }
    if panel.y.complement.is_some() {
        switches.push(field("Rising, as 1 − S", "", setting(app, &id, "rising", |it| &mut it.rising)).checkbox());
    }
    let renaming = move |names: Vec<String>| {
        let boxes: Vec<_> = names.into_iter().map(|old| name(app, old)).collect();
        Vec::from_iter((!boxes.is_empty()).then(|| fold("Names, in every figure", false, vec![row(boxes)])))
    };
    tools.push(button("tool", "Reset", move || {
        let names = figure.with_untracked(names);
        app.edit(&mut |draft| {
            draft.figures.edits.remove(&id);
            draft.figures.names.retain(|old, _| !names.contains(old));
            draft.figures.greyscale = false;
        })
    }));
    let size = move || {
        let [width, height] = millimetres.get().map(f64::round);
        format!("Saved at {width} × {height} mm")
    };
    view! {
        <div class="editor" role="group" aria-label="Edit the figure">
            {controls}
            <div class="switches">{switches}</div>
            {keyed(move || figure.with(names), renaming)}
            <div class="tools">
                <p class="note" role="status">{size}</p>
                {tools}
            </div>
        </div>
    }
    .into_any()
}
