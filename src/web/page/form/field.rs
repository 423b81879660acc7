//! One labelled control, with its help and its error.

use leptos::prelude::*;

use super::{Binding, Options, caption, choices, on_entry, unique_id};
use crate::{analysis::Choice, diagnostics::Error, web::page::state::App};

/// A setting on its way to becoming a control.
pub struct Field {
    label: String,
    help: &'static str,
    binding: Binding,
    at_fault: Option<Signal<bool>>,
}

/// A labelled setting. `help` may be empty.
pub fn field(label: impl Into<String>, help: &'static str, binding: Binding) -> Field {
    Field { label: label.into(), help, binding, at_fault: None }
}

impl Field {
    /// Says when the setting is at fault, for one that no refusal of the analysis names.
    pub fn at_fault(self, at_fault: Signal<bool>) -> Self {
        Self { at_fault: Some(at_fault), ..self }
    }

    /// Whether the setting is at fault: as it was told, or else by the current refusal.
    fn blamed(&self) -> Signal<bool> {
        if let Some(at_fault) = self.at_fault {
            return at_fault;
        }
        let (app, path) = (App::get(), self.binding.path.clone());
        let is_blamed = move |error: Error| !error.is_question() && error.setting.as_ref() == Some(&path);
        Signal::derive(move || app.run.refusal().is_some_and(&is_blamed))
    }

    fn frame(self, id: String, control: AnyView) -> AnyView {
        view! { <div class="field">{caption(self.label, Some(id), self.help, &self.binding.path)} {control}</div> }
            .into_any()
    }

    /// A list to choose from. An empty setting shows the option whose value is empty, or else the first.
    pub fn select(self, options: impl Fn() -> Options + Send + Sync + 'static) -> AnyView {
        self.select_from(Box::new(options))
    }

    /// A fixed list to choose from, whose first entry is the default.
    pub fn choice<T: Choice>(self, offered: &[T]) -> AnyView {
        let options = choices(offered);
        self.select_from(Box::new(move || options.clone()))
    }

    fn select_from(self, options: Box<dyn Fn() -> Options + Send + Sync>) -> AnyView {
        let (id, blamed) = (unique_id(), self.blamed());
        let control = select(id.clone(), None, self.binding.clone(), options, blamed);
        self.frame(id, control)
    }

    /// A list without a visible label, for a place where its meaning is plain.
    pub fn bare_select(self, options: Options) -> AnyView {
        let blamed = self.blamed();
        select(unique_id(), Some(self.label), self.binding, Box::new(move || options.clone()), blamed)
    }

    /// A box to type in. The placeholder says what leaving it empty means.
    pub fn input(self, placeholder: impl Into<String>) -> AnyView {
        self.typed("text", false, placeholder.into())
    }

    /// The same for an expression, which the browser must not correct.
    pub fn code(self, placeholder: &str) -> AnyView {
        self.typed("text", true, placeholder.to_owned())
    }

    /// A box for several lines of any text.
    pub fn lines(self, placeholder: &'static str) -> AnyView {
        let (id, Binding { path, text, write }) = (unique_id(), self.binding.clone());
        let entered = on_entry(move |event| write.run(event_target_value(&event)).unwrap_or_default());
        let control = view! {
            <textarea
                id=id.clone()
                name=path
                placeholder=placeholder
                prop:value=text
                on:change=entered
            />
        };
        self.frame(id, control.into_any())
    }

    pub fn date(self) -> AnyView {
        self.typed("date", false, String::new())
    }

    fn typed(self, kind: &'static str, is_code: bool, placeholder: String) -> AnyView {
        let (app, id, blamed) = (App::get(), unique_id(), self.blamed());
        let Binding { text, write, .. } = self.binding;
        let (advice, input) = (RwSignal::new(None), NodeRef::<leptos::html::Input>::new());
        // While a box holds text that was not taken, the results do not answer to what the user sees. A figure's
        // own boxes are among the results, which must stay in reach for them to be mended, and a tracing's have no
        // say in them.
        let holds_results = !["figures.", "tracing."].iter().any(|own| self.binding.path.starts_with(own));
        let (label, named) = (self.label.clone(), id.clone());
        let advise = move |new: Option<&'static str>| {
            app.mistyped.try_update(|boxes| {
                boxes.retain(|(id, _)| *id != named);
                boxes.extend(new.filter(|_| holds_results).map(|_| (named.clone(), label.clone())));
            });
            advice.try_set(new);
        };
        let (cleared, changed) = (advise.clone(), advise.clone());
        on_cleanup(move || cleared(None));
        Effect::watch(move || text.track(), move |_, _, _| changed(None), false);
        // Undo, and the button under the refusal, discard the text.
        let own = id.clone();
        Effect::new(move || {
            let is_discarded = holds_results && app.mistyped.with(|boxes| boxes.iter().all(|(id, _)| *id != own));
            if let Some(input) = input.get_untracked().filter(|_| is_discarded && advice.get_untracked().is_some()) {
                input.set_value(&text.get_untracked());
                advice.set(None);
            }
        });
        let entered = on_entry(move |event| advise(write.run(event_target_value(&event)).err()));
        let control = view! {
            <input
                node_ref=input
                id=id.clone()
                type=kind
                name=self.binding.path.clone()
                placeholder=placeholder
                autocomplete="off"
                class:code=is_code
                spellcheck=is_code.then_some("false")
                autocapitalize=is_code.then_some("off")
                aria-invalid=move || (advice.get().is_some() || blamed.get()).to_string()
                prop:value=text
                on:change=entered
            />
            {move || {
                advice
                    .get()
                    .map(|advice| {
                        view! {
                            <p class="advice" role="alert">
                                {advice}
                            </p>
                        }
                    })
            }}
        };
        self.frame(id, control.into_any())
    }

    pub fn checkbox(self) -> AnyView {
        let (id, Binding { path, text, write }) = (unique_id(), self.binding);
        view! {
            <div class="field tick">
                <input
                    id=id.clone()
                    type="checkbox"
                    name=path.clone()
                    prop:checked=move || text.get() == "true"
                    on:change=move |event| write.run(event_target_checked(&event).to_string()).unwrap_or_default()
                />
                {caption(self.label, Some(id), self.help, &path)}
            </div>
        }
        .into_any()
    }
}

fn select(
    id: String,
    hidden_label: Option<String>,
    Binding { path, text, write }: Binding,
    options: Box<dyn Fn() -> Options + Send + Sync>,
    blamed: Signal<bool>,
) -> AnyView {
    // A setting that the list lacks, such as a column of another file, is still shown.
    let options = Memo::new(move |_| {
        let (mut options, chosen) = (options(), text.get());
        if !chosen.is_empty() && !options.iter().any(|(value, _)| *value == chosen) {
            options.push((chosen.clone(), chosen));
        }
        options
    });
    let chosen = Memo::new(move |_| {
        options.with(|options| options.iter().position(|(value, _)| *value == text.get()).unwrap_or(0))
    });
    let option = move |(index, (value, label))| {
        view! {
            <option value=value prop:selected=move || chosen.get() == index>
                {label}
            </option>
        }
    };
    view! {
        <select
            id=id
            name=path
            aria-label=hidden_label
            aria-invalid=move || blamed.get().to_string()
            on:change=move |event| write.run(event_target_value(&event)).unwrap_or_default()
        >
            {move || options.get().into_iter().enumerate().map(option).collect_view()}
        </select>
    }
    .into_any()
}
