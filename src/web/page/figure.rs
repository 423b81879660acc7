//! The screen for published figures. Its controls are in `web/figure/`, which is fetched when the screen is opened.

use js_sys::{Array, Promise, Uint8Array};
use leptos::{html, prelude::*};
use wasm_bindgen::prelude::*;

use super::{
    browser::{Latest, describe},
    pool::{Content, Study},
    results::blocks,
    state::{App, File},
};
use crate::{
    analysis::{Analysis, in_plain_words},
    diagnostics::Error,
    json,
    report::content::Block,
    web::protocol::Task,
};

#[wasm_bindgen]
extern "C" {
    /// The controls, once they are in place.
    #[derive(Clone)]
    type Controls;

    #[wasm_bindgen(js_name = plateauMountFigure, catch)]
    async fn mount(settings: &JsValue, stage: &JsValue, host: Host, traced: &str) -> Result<JsValue, JsValue>;

    #[wasm_bindgen(method)]
    fn open(controls: &Controls, files: Array);

    #[wasm_bindgen(method)]
    fn close(controls: &Controls);
}

/// What the page does for those controls. `web/figure/types.d.ts` describes each method.
#[wasm_bindgen]
pub struct Host {
    app: App,
    blocks: RwSignal<Vec<Block>>,
}

#[allow(missing_docs, reason = "they are described where they are used")]
#[wasm_bindgen]
impl Host {
    pub fn ask(&self, request: String, file: Option<Uint8Array>) -> Promise {
        let study = Study::new(file.map(Content::new), None, Analysis::default());
        wasm_bindgen_futures::future_to_promise(async move {
            let answer = study.ask::<String>(Task::Figure(request)).await;
            answer.map(JsValue::from).map_err(|error| in_plain_words(&error.message).into())
        })
    }

    pub fn show(&self, blocks: &str) {
        self.blocks.try_set(json::read(blocks).unwrap_or_default());
    }

    pub fn keep(&self, tracing: &str) {
        self.app.change_figure(&mut |traced| traced.tracing = json::read(tracing).unwrap_or_default());
    }

    #[wasm_bindgen(js_name = keepPicture)]
    pub fn keep_picture(&self, name: &str, bytes: Option<Uint8Array>) {
        let mut picture = bytes.map(|bytes| File::new(name, bytes).source(true));
        self.app.change_figure(&mut |traced| (traced.picture, traced.patients) = (picture.take(), None));
    }

    pub fn analyse(&self, name: &str, csv: &str, analysis: &str, table_name: &str, life_table: Option<Uint8Array>) {
        let life_table = life_table.map(|bytes| File::new(table_name, bytes));
        self.app.open_reconstructed(
            File::new(name, csv.as_bytes().into()),
            Analysis::parse(analysis).unwrap_or_default(),
            life_table,
        );
    }

    pub fn save(&self, csv: Option<String>) {
        match csv {
            Some(csv) => self.app.save("patients.csv", &csv),
            None => self.app.save_figure(),
        }
    }
}

pub fn figure(app: App) -> AnyView {
    let (settings, stage, shown) = (NodeRef::<html::Aside>::new(), NodeRef::<html::Div>::new(), RwSignal::default());
    let (controls, mounting) = (RwSignal::new_local(None::<Controls>), Latest::new());
    Effect::new(move || {
        let (Some(settings), Some(stage)) = (settings.get(), stage.get()) else { return };
        mounting.start(async move {
            let traced = json::write(&app.figure().await);
            match mount(&settings, &stage, Host { app, blocks: shown }, &traced).await {
                Ok(mounted) => controls.set(Some(mounted.unchecked_into())),
                Err(error) => {
                    let message = format!("{}. Check the connection and try again.", describe(&error));
                    app.fail("This screen could not be loaded", Error::new("download_failed", message));
                }
            }
        });
    });
    Effect::new(move || {
        if let (Some(controls), true) = (controls.get(), app.figure_files.with(|files| !files.is_empty())) {
            controls.open(app.figure_files.try_update(std::mem::take).into_iter().flatten().collect());
        }
    });
    on_cleanup(move || controls.try_get_untracked().flatten().iter().for_each(Controls::close));
    view! {
        <div class="columns lab">
            <aside class="steps" aria-label="The figure" node_ref=settings />
            <section class="results" aria-label="Results">
                <div class="pane">
                    <div class="tracer" node_ref=stage />
                    {blocks(shown.into(), Signal::stored(false))}
                </div>
            </section>
        </div>
    }
    .into_any()
}
