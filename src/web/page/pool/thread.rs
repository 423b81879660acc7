//! One Web Worker, and the program that every worker runs.

use js_sys::{Array, Function, Reflect, WebAssembly};
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use wasm_bindgen_futures::JsFuture;
use web_sys::{ErrorEvent, MessageEvent, Url, Worker};

use super::{Job, POOL, stopped, study::Held};
use crate::{
    diagnostics::Result,
    web::page::browser::{self, describe, unique_number},
};

/// The workers' script, as a blob that outlives the network, and their compiled module.
pub struct Program {
    url: String,
    module: JsValue,
}

impl Program {
    pub async fn load() -> Result<Self> {
        let (glue, code) =
            futures::future::try_join(browser::asset("worker.js"), browser::asset("worker_bg.wasm")).await?;
        let boot = JsValue::from(include_str!("../../../../web/worker-boot.js"));
        let compiled = async {
            let script = browser::blob(&Array::of2(&glue, &boot), "text/javascript")?;
            let module = JsFuture::from(WebAssembly::compile(&code)).await?;
            Ok(Self { url: Url::create_object_url_with_blob(&script)?, module })
        };
        compiled.await.map_err(|error| stopped(&describe(&error)))
    }

    pub fn start(&self) -> Result<Thread> {
        let worker = Worker::new(&self.url).map_err(|error| stopped(&describe(&error)))?;
        let id = unique_number();
        let on_message = Closure::new(move |event: MessageEvent| match event.data().as_string() {
            Some(lock) => watch(&lock, id),
            None => POOL.with_borrow_mut(|pool| pool.finish(id, event.data().unchecked_into())),
        });
        let on_error = Closure::new(move |event: ErrorEvent| {
            event.prevent_default();
            died(id, Reflect::get(&event, &"message".into()).ok().and_then(|text| text.as_string()));
        });
        worker.set_onmessage(Some(on_message.as_ref().unchecked_ref()));
        worker.set_onerror(Some(on_error.as_ref().unchecked_ref()));
        worker.post_message(&self.module).map_err(|error| stopped(&describe(&error)))?;
        Ok(Thread { id, worker, job: None, held: Held::default(), retired: false, _handlers: (on_message, on_error) })
    }
}

fn died(id: u32, reason: Option<String>) {
    POOL.with_borrow_mut(|pool| pool.replace(|thread| thread.id == id, reason.as_deref().unwrap_or("no reason given")));
}

/// A worker that the browser ends raises no error. It holds a lock for as long as it lives, so getting that lock
/// tells of its end.
fn watch(lock: &str, id: u32) {
    let request = || {
        let locks = Reflect::get(&leptos::prelude::window().navigator(), &"locks".into())?;
        let request: Function = Reflect::get(&locks, &"request".into())?.dyn_into()?;
        request.call2(&locks, &lock.into(), &Closure::once_into_js(move || died(id, None)))
    };
    // Without locks, only the deaths that raise an error are noticed.
    let _ = request();
}

type Handler<T> = Closure<dyn FnMut(T)>;

/// A running worker. Dropping it ends the worker.
pub struct Thread {
    pub id: u32,
    pub job: Option<Job>,
    pub held: Held,
    /// Whether it ends with its job, because its memory is wanted back.
    pub retired: bool,
    worker: Worker,
    _handlers: (Handler<MessageEvent>, Handler<ErrorEvent>),
}

impl Thread {
    pub fn run(&mut self, job: Job) {
        match self.worker.post_message(&self.held.message(&job.study, &job.task)) {
            Ok(()) => self.job = Some(job),
            Err(error) => {
                self.held = Held::default();
                job.answer(Err(stopped(&describe(&error))));
            }
        }
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        self.worker.set_onmessage(None);
        self.worker.set_onerror(None);
        self.worker.terminate();
    }
}
