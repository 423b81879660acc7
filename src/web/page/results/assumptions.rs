//! The folded controls of the Extrapolate tab: the assumptions, outside evidence, and the names of the scenarios.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, CureFrom, Evidence, Lifetime, Value, Waning},
    web::page::{
        form::{Advice, Binding, Percent, Typed, button, field, fold, keyed, named, when},
        state::App,
    },
};

pub fn settings(draft: &mut Analysis) -> &mut Lifetime {
    draft.extrapolation.get_or_insert_default()
}

pub fn has_arms(app: App) -> bool {
    app.draft.with(|it| !it.display.by.is_empty())
}

fn read<T: Default>(app: App, part: impl Fn(&Lifetime) -> T) -> T {
    app.draft.with(|draft| draft.extrapolation.as_ref().map(&part).unwrap_or_default())
}

/// One number or two, written as "2 to 5". One alone is both ends.
struct Span<T>([T; 2]);

impl<T: Typed> Typed for Span<T> {
    fn show(&self) -> String {
        let [from, to] = self.0.each_ref().map(T::show);
        if from == to { from } else { format!("{from} to {to}") }
    }

    fn read(text: &str) -> Result<Self, Advice> {
        match Vec::<String>::read(&text.replace(['-', '–', '%'], " "))?.as_slice() {
            _ if text.trim_start().starts_with('-') => Err("Type numbers of 0 or more."),
            [only] => Ok(Self([T::read(only)?, T::read(only)?])),
            [from, to] => Ok(Self([T::read(from)?, T::read(to)?])),
            _ => Err("Type two numbers, such as 2 to 5."),
        }
    }
}

fn line(controls: Vec<AnyView>) -> AnyView {
    view! { <div class="controls">{controls}</div> }.into_any()
}

pub fn folds(app: App) -> Vec<AnyView> {
    let has_assumptions = move || read(app, |it| !it.assumptions().is_empty());
    let has_evidence = untrack(|| read(app, |it| !it.evidence.is_empty()));
    let evidence = keyed(move || read(app, |it| it.evidence.len()), move |count| evidence(app, count));
    let names = keyed(
        move || read(app, |it| it.scenarios.len()),
        move |count| (0..count).map(|at| scenario(app, at)).collect(),
    );
    let names = view! { <div>{names}</div> }.into_any();
    // An assumption can also be set by a warning's button, and its control must then come into sight.
    let is_open = Memo::new(move |was: Option<&bool>| has_assumptions() || was == Some(&true));
    vec![
        view! {
            <details class="fold" open=is_open>
                <summary>"Assumptions: a floor, waning, and cure from a set year"</summary>
                <div>{line(assumptions(app))}</div>
            </details>
        }
        .into_any(),
        fold("Outside evidence", has_evidence, vec![evidence]),
        view! { <div hidden=move || read(app, |it| it.scenarios.is_empty())>{fold("Rename or remove scenarios", false, vec![names])}</div> }
            .into_any(),
    ]
}

fn assumptions(app: App) -> Vec<AnyView> {
    let floor = Binding::to(app, "extrapolation.floor", |it| &mut settings(it).floor);
    let waning = move || {
        let get = |draft: &Analysis| Some(Span(draft.extrapolation.as_ref()?.waning.as_ref()?.span()));
        let set = |draft: &mut Analysis, span: Option<Span<f64>>| {
            settings(draft).waning = span.map(|Span([from, to])| Waning { from: Some(from), to: Some(to) });
        };
        let help = "Over these years, such as 2 to 5, the hazards of the other arms gradually become equal to the \
                    hazard of the comparator. If you give a single year, they change immediately in that year.";
        field("Waning, years", help, Binding::with(app, "extrapolation.waning", get, set)).input("none")
    };
    let get = |draft: &Analysis| draft.extrapolation.as_ref()?.cure_from.as_ref()?.years;
    let set = |draft: &mut Analysis, years: Option<f64>| {
        let cure = &mut settings(draft).cure_from;
        *cure = years.map(|_| CureFrom { years, ..cure.take().unwrap_or_default() });
    };
    let share = move || {
        let get = |draft: &Analysis| draft.extrapolation.as_ref()?.cure_from.as_ref()?.share.map(Percent);
        let set = |draft: &mut Analysis, share: Option<Percent>| {
            settings(draft).cure_from.iter_mut().for_each(|cure| cure.share = share.map(|it| it.0));
        };
        field("Survivors cured, %", "", Binding::with(app, "extrapolation.cure_from.share", get, set)).input("100")
    };
    let of_cure = "From this year on, patients who are still alive have the death rate of the general population, \
                   including any multiplier.";
    vec![
        field(
            "Floor",
            "The hazard in each arm never falls below the hazard of the general population, including any \
                        multiplier.",
            floor,
        )
        .checkbox(),
        when(move || has_arms(app), waning),
        field("Cure from year", of_cure, Binding::with(app, "extrapolation.cure_from.years", get, set)).input("never"),
        when(move || read(app, |it| it.cure_from.is_some()), share),
    ]
}

/// A line of controls for each piece of evidence, and a button for another.
fn evidence(app: App, count: usize) -> Vec<AnyView> {
    let arms = move || app.levels(&app.draft.with(|it| it.display.by.first().cloned().unwrap_or_default()));
    let piece = |at: usize| {
        let own = move |draft: &Analysis| {
            draft.extrapolation.as_ref().and_then(|it| it.evidence.get(at).cloned()).unwrap_or_default()
        };
        let change = move |draft: &mut Analysis, new: Evidence| {
            settings(draft).evidence.iter_mut().skip(at).take(1).for_each(|it| it.clone_from(&new))
        };
        let path = |field: &str| format!("extrapolation.evidence[{at}]{field}");
        let arm = Binding::with(
            app,
            path(".arm"),
            move |it| own(it).arm,
            move |it, arm: Option<Value>| change(it, Evidence { arm, ..own(it) }),
        );
        let years = Binding::with(
            app,
            path(".years"),
            move |it| own(it).years,
            move |it, years| change(it, Evidence { years, ..own(it) }),
        );
        let set = move |draft: &mut Analysis, Span(ends): Span<Percent>| {
            let [lower, upper] = ends.map(|Percent(share)| Some(share));
            change(draft, Evidence { lower, upper, ..own(draft) });
        };
        let alive = Binding::with(app, path(""), move |it| Span(own(it).range().map(Percent)), set);
        let controls = vec![
            when(move || has_arms(app), move || field("In the arm", "", arm.clone()).select(move || named(arms()))),
            field("At year", "", years).input("10"),
            field("Alive, %", "", alive).input("10 to 20"),
            button("quiet", "Remove", move || app.edit(&mut |it| _ = settings(it).evidence.remove(at))),
        ];
        view! { <div class="controls profile" role="group" aria-label=format!("Evidence {}", at + 1)>{controls}</div> }
            .into_any()
    };
    let add = move || {
        let comparator = app.draft.with_untracked(|it| it.categorical.get(it.display.by.first()?).cloned());
        let arm = comparator.or_else(|| untrack(arms).first().map(|arm| arm.as_str().into()));
        app.edit(&mut |it| {
            settings(it).evidence.push(Evidence { arm: arm.clone(), years: Some(10.0), ..Evidence::default() })
        });
    };
    (0..count).map(piece).chain([line(vec![button("quiet", "Add what is known of survival", add)])]).collect()
}

fn scenario(app: App, at: usize) -> AnyView {
    let get = move |draft: &Analysis| {
        draft.extrapolation.as_ref().and_then(|it| it.scenarios.get(at)).map(|it| it.name.clone()).unwrap_or_default()
    };
    let set = move |draft: &mut Analysis, name: String| {
        settings(draft).scenarios.iter_mut().skip(at).take(1).for_each(|it| it.name.clone_from(&name));
    };
    line(vec![
        field(format!("Name of scenario {}", at + 1), "", Binding::with(app, "extrapolation.scenarios", get, set))
            .input(""),
        button("quiet", "Remove", move || app.edit(&mut |it| _ = settings(it).scenarios.remove(at))),
    ])
}
