//! A list that grows from a menu and shrinks by a click.

use std::time::Duration;

use leptos::prelude::*;

use super::{caption, unique_id};

/// The settings of a list of chips.
pub struct Chips {
    pub label: String,
    pub help: &'static str,
    /// The setting that the help leads to.
    pub setting: &'static str,
    pub chosen: Signal<Vec<String>>,
    /// What can be added. Whatever is chosen already is left out of the menu.
    pub offered: Signal<Vec<String>>,
    pub set: Callback<Vec<String>>,
}

impl Chips {
    pub fn view(self) -> AnyView {
        let Self { label, help, setting, chosen, offered, set } = self;
        let (id, menu) = (unique_id(), NodeRef::<leptos::html::Select>::new());
        let within = label.clone();
        let chip = move |item: String| {
            let (text, name) = (item.clone(), format!("Remove {item} from {within}"));
            let remove = move |_| {
                set.run(chosen.get_untracked().into_iter().filter(|other| *other != item).collect());
                crate::web::page::browser::focus(menu.get_untracked());
            };
            view! {
                <li>
                    <span>{text}</span>
                    <button type="button" aria-label=name on:click=remove>
                        "×"
                    </button>
                </li>
            }
        };
        let add = move || {
            if let Some((item, menu)) = menu.get_untracked().map(|it| (it.value(), it)).filter(|(it, _)| !it.is_empty())
            {
                menu.set_value("");
                set.run(chosen.get_untracked().into_iter().chain([item]).collect());
            }
        };
        // In a closed menu, each arrow key or letter changes the choice at once. That only looks through it, and Enter adds.
        let is_looking = StoredValue::new(false);
        let key = move |event: web_sys::KeyboardEvent| match event.key().as_str() {
            "Enter" if !event_target_value(&event).is_empty() => {
                event.prevent_default();
                add();
            }
            "Enter" => {}
            _ => {
                is_looking.set_value(true);
                set_timeout(move || _ = is_looking.try_set_value(false), Duration::ZERO);
            }
        };
        let change = move |_| {
            if !is_looking.get_value() {
                add();
            }
        };
        let leave = move |event: web_sys::FocusEvent| event_target::<web_sys::HtmlSelectElement>(&event).set_value("");
        let options = move || {
            let open = offered.get().into_iter().filter(|item| !chosen.with(|chosen| chosen.contains(item)));
            open.map(|item| view! { <option value=item.clone()>{item.clone()}</option> }).collect_view()
        };
        view! {
            <div class="field">
                {caption(label, Some(id.clone()), help, setting)} <div class="chips">
                    <ul>
                        <For each=move || chosen.get() key=String::clone children=chip />
                    </ul>
                    <select id=id name=setting node_ref=menu on:change=change on:keydown=key on:keypress=key on:blur=leave>
                        <option value="">"Add…"</option>
                        {options}
                    </select>
                </div>
            </div>
        }
        .into_any()
    }
}
