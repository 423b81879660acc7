//! What an analysis is offered: an earlier one of the same file, the previous file's settings, or a newer tracing.

use leptos::prelude::*;

use crate::{
    document::{Action, Change, Document, Offer},
    text,
    web::page::{
        form::{button, keyed, when},
        recent::date_of,
        state::{App, Entry, Screen},
        steps::KEEP_THE_DATA,
    },
};

pub fn offers(app: App) -> AnyView {
    let previous = move || app.document.with(|it| Some((it.offer.clone()?, it.offered_changes())));
    let settings = move |(offer, changes)| previous_settings(app, offer, changes);
    (
        keyed(move || app.earlier_analysis(), move |entry| Vec::from_iter(entry.map(|entry| earlier(app, entry)))),
        keyed(previous, move |offer| Vec::from_iter(offer.map(settings))),
        when(move || app.document.with(Document::is_behind_its_tracing), move || newer_tracing(app)),
    )
        .into_any()
}

fn earlier(app: App, entry: Entry) -> AnyView {
    let text = format!("{} ({}).", entry.summary, date_of(&entry));
    view! {
        <div class="callout offer" role="status">
            <p>
                <strong>"You have analysed this file before."</strong>
                " "
                {text}
            </p>
            <div class="buttons">{button("", "Open that analysis", move || app.open_recent(entry.clone()))}</div>
        </div>
    }
    .into_any()
}

fn newer_tracing(app: App) -> AnyView {
    view! {
        <div class="callout offer" role="status">
            <p>
                <strong>"The tracing has changed since these patients were reconstructed."</strong>
                " To bring the results up to date, choose “Analyse and extrapolate” again."
            </p>
            <div class="buttons">{button("", "Go to the tracing", move || app.screen.set(Screen::Figure))}</div>
        </div>
    }
    .into_any()
}

fn previous_settings(app: App, Offer { from, lacking, .. }: Offer, mut lines: Vec<Change>) -> AnyView {
    let was_stored = untrack(|| app.consent.is_given(&from));
    lines.extend(was_stored.then(|| Change { label: KEEP_THE_DATA.to_owned(), value: "yes".to_owned() }));
    let take = move || {
        app.act(Action::TakeOffer);
        if let Some(data) = app.data.get_untracked().filter(|_| was_stored) {
            app.set_consent(&data, true);
        }
    };
    let title = match from.name.is_empty() {
        true => "This is not the file that the link was made with. Use the settings from the link anyway?".to_owned(),
        false if from.name == untrack(|| app.data_name()) => {
            format!("This is not the same {} as before. Use the previous settings for it?", from.name)
        }
        false => format!("Use the settings from {} for this file?", from.name),
    };
    let line = |Change { label, value }| view! { <li>{label} ": " <b>{value}</b></li> };
    let lacking = (!lacking.is_empty()).then(|| {
        let text = format!("Some settings are left out, because this file does not have {}.", text::list(&lacking));
        view! { <p>{text}</p> }
    });
    view! {
        <section class="callout offer" aria-label="The previous settings">
            <p role="status">
                <strong>{title}</strong>
                " Nothing has been applied yet. These settings would change:"
            </p>
            <ul>{lines.into_iter().map(line).collect_view()}</ul>
            {lacking}
            <div class="buttons">
                {button("", "Use these settings", take)}
                {button("", "No, thank you", move || app.act(Action::DeclineOffer))}
            </div>
        </section>
    }
    .into_any()
}
