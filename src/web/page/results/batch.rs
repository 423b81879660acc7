//! Fitting many models in one click, for the Compare tab.

use futures::{StreamExt, stream::FuturesUnordered};
use leptos::prelude::*;

use super::{blocks, progress_bar};
use crate::{
    analysis::{Analysis, Kind},
    diagnostics::Result,
    inference::comparison,
    report::{self, Kept, Omitted},
    web::{
        page::{
            browser::Latest,
            form::{button, keyed, when},
            pool::{Progress, Study},
            state::{App, File},
        },
        protocol::Task,
    },
};

/// Analyses by name, or why each does not apply.
type Batch = Vec<(String, Result<Analysis>)>;

fn every_estimator(app: App) -> Result<Batch> {
    let analysis = app.cure_analysis();
    analysis.check()?;
    Ok(comparison::estimators(&analysis))
}

fn every_variant(app: App) -> Result<Batch> {
    let variants = comparison::with_counterparts(comparison::variants(&app.analysis.get_untracked())?);
    Ok(variants.into_iter().map(|(name, analysis)| (name, Ok(analysis))).collect())
}

/// Adds a fit ahead of the last `later` ones, in place of any earlier one of the same analysis and rows.
pub fn add(app: App, fit: Kept, later: usize) {
    let same = |other: &Kept| {
        other.footing == fit.footing && other.analysis.estimation().to_json() == fit.analysis.estimation().to_json()
    };
    app.kept.update(|kept| {
        kept.retain(|other| !same(other));
        let twins = kept.iter().any(|other| other.name == fit.name);
        kept.insert(
            kept.len().saturating_sub(later),
            Kept {
                name: if twins { format!("{} ({})", fit.name, kept.len() + 1) } else { fit.name.clone() },
                ..fit.clone()
            },
        );
    });
}

async fn fit(app: App, name: String, analysis: Result<Analysis>) -> Result<Kept> {
    let analysis = analysis?;
    let content = |file: RwSignal<Option<File>>| file.get_untracked().map(|file| file.content);
    let life_table = content(app.life_table).filter(|_| analysis.life_table.is_some());
    let study = Study::new(content(app.data), life_table, analysis);
    study.resample(&|| ()).await?;
    study.ask(Task::Keep(Some(name))).await
}

/// Keeps each fit as it finishes, in the batch's own order. One that is refused does not stop the others.
async fn fit_all(app: App, batch: Batch, progress: RwSignal<Option<Progress>>, omitted: RwSignal<Vec<Omitted>>) {
    let names: Vec<_> = batch.iter().map(|(name, _)| name.clone()).collect();
    let start = |(at, (name, analysis))| async move { (at, fit(app, name, analysis).await) };
    let mut fits: FuturesUnordered<_> = batch.into_iter().enumerate().map(start).collect();
    let mut finished: Vec<usize> = Vec::new();
    omitted.set(Vec::new());
    for done in 0..names.len() {
        progress.set(Some(Progress { done, wanted: names.len() }));
        match fits.next().await {
            Some((at, Ok(kept))) => {
                add(app, kept, finished.iter().filter(|other| **other > at).count());
                finished.push(at);
            }
            Some((at, Err(error))) => {
                omitted.update(|omitted| omitted.push(Omitted { name: names[at].clone(), reason: error.to_string() }));
            }
            None => break,
        }
    }
    progress.set(None);
}

/// The buttons, the progress, and what could not be fitted.
pub fn controls(app: App) -> AnyView {
    let (progress, omitted, fitting) = (RwSignal::new(None), RwSignal::new(Vec::new()), Latest::new());
    let start = move |batch: fn(App) -> Result<Batch>| match batch(app) {
        Ok(batch) => fitting.start(fit_all(app, batch, progress, omitted)),
        Err(error) => app.fail("The models could not be fitted", error),
    };
    let offer = move || {
        let variants = app.analysis.with(|it| match it.model.kind() {
            Kind::Quantile => Some("Fit all four methods"),
            _ => it.model.distribution().map(|_| "Fit every distribution"),
        });
        progress.with(Option::is_none).then_some(variants)
    };
    let buttons = move |offer: Option<Option<&'static str>>| {
        let Some(variants) = offer else { return Vec::new() };
        let mut buttons = vec![button("primary", "Fit every estimator", move || start(every_estimator))];
        buttons.extend(variants.map(|label| button("", label, move || start(every_variant))));
        buttons
    };
    let cancel = move || {
        fitting.stop();
        progress.set(None);
    };
    let bar = move || {
        let text = Signal::derive(move || {
            progress.get().map(|it: Progress| format!("{} of {} fits", it.done, it.wanted)).unwrap_or_default()
        });
        progress_bar(text, progress.into(), button("", "Cancel", cancel))
    };
    let clear = move || {
        app.kept.set(Vec::new());
        omitted.set(Vec::new());
    };
    let reasons = Signal::derive(move || Vec::from_iter(omitted.with(|omitted| report::omissions(omitted))));
    view! {
        <div class="buttons">
            {keyed(offer, buttons)}
            {when(move || progress.with(Option::is_some), bar)}
            {when(move || app.kept.with(Vec::len) > 1, move || button("", "Remove all", clear))}
        </div>
        {when(move || !omitted.with(Vec::is_empty), move || blocks(reasons, Signal::stored(false)))}
    }
    .into_any()
}
