//! A simulation's setting as a slider, a box, a tick or a list.

use leptos::prelude::*;

use crate::{
    simulation::Preset,
    teaching::{
        Activity,
        setting::{Control, FOLLOW_UP, PRESET, Setting, Unit},
    },
    web::page::{
        form::{Binding, Percent, Typed, caption, field, unique_id},
        state::App,
    },
};

/// The least follow-up on the slider of a published design. Censoring in Yi's design starts at 2.
const LEAST_PUBLISHED_FOLLOW_UP: f64 = 2.25;

/// The setting as the text of a link.
fn binding(app: App, activity: Activity, setting: Setting) -> Binding {
    let write = move |text: String| {
        let advice = if let Control::Number(unit, _) = setting.control { unit.advice } else { "Choose from the list." };
        let changed = setting.set(&untrack(|| app.teaching.settings(activity)), &text).map_err(|_| advice)?;
        let is_new_design = setting.name == PRESET.name;
        app.teaching.set(activity, if is_new_design { activity.opening(changed.lab.preset) } else { changed });
        Ok(())
    };
    let topic = if activity == Activity::Plan { "plan" } else { "lab" };
    let text = Memo::new(move |_| setting.text(&app.teaching.settings(activity))).into();
    Binding { path: format!("{topic}.{}", setting.name), text, write: Callback::new(write) }
}

/// The setting's control. A number gets a slider.
pub fn slider(app: App, activity: Activity, setting: Setting) -> AnyView {
    let Control::Number(_, [mut least, step, most]) = setting.control else { return boxed(app, activity, setting) };
    let (id, Binding { path, text, write }) = (unique_id(), binding(app, activity, setting));
    let now = untrack(|| app.teaching.settings(activity));
    if setting.name == FOLLOW_UP.name && now.lab.preset != Preset::Sliders {
        least = LEAST_PUBLISHED_FOLLOW_UP;
    }
    let values =
        [now, activity.opening(now.lab.preset)].map(|settings| setting.text(&settings).parse().unwrap_or(most));
    let shown = Memo::new(move |_| setting.shown(&app.teaching.settings(activity)));
    view! {
        <div class="field slider">
            {caption(setting.label.to_owned(), Some(id.clone()), setting.help, &path)}
            <output aria-hidden="true">{shown}</output>
            <input
                id=id
                type="range"
                min=least
                step=step
                max=values.into_iter().fold(most, f64::max)
                aria-valuetext=shown
                prop:value=text
                on:input=move |event| write.run(event_target_value(&event)).unwrap_or_default()
            />
        </div>
    }
    .into_any()
}

/// The setting's control. A number gets a box, with its unit in the label.
pub fn boxed(app: App, activity: Activity, setting: Setting) -> AnyView {
    let binding = binding(app, activity, setting);
    match setting.control {
        Control::Tick => field(setting.label, setting.help, binding).checkbox(),
        Control::List(options) => {
            let owned = |(name, label): (&str, &str)| (name.to_owned(), label.to_owned());
            field(setting.label, setting.help, binding).select(move || options().into_iter().map(owned).collect())
        }
        Control::Number(unit, _) => {
            let label = match unit.name.trim() {
                "" => setting.label.to_owned(),
                unit => format!("{} ({unit})", setting.label),
            };
            field(label, setting.help, as_typed(binding, unit)).input("")
        }
    }
}

/// A number as people type it: a proportion is in percent.
fn as_typed(Binding { path, text, write }: Binding, unit: Unit) -> Binding {
    let shown = move || match text.get().parse() {
        Ok(share) if unit.factor() > 1.0 => Percent(share).show(),
        _ => text.get(),
    };
    let read = move |typed: String| {
        let number = f64::read(typed.trim().trim_end_matches('%')).map_err(|_| unit.advice)?;
        // Reading the digits gives 0.667, where a division would give 0.6670000000000001.
        write.run(if unit.factor() > 1.0 { format!("{number}e-2") } else { number.to_string() })
    };
    Binding { path, text: Signal::derive(shown), write: Callback::new(read) }
}
