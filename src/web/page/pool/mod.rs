//! The pool of Web Workers. A request is a future: dropping it withdraws the request, and stops its worker if need be.

mod study;
mod thread;
mod work;

use std::{cell::RefCell, collections::VecDeque, rc::Rc, time::Duration};

use futures::channel::oneshot;
use js_sys::Array;
use leptos::{prelude::set_timeout, task::spawn_local};
use serde::de::DeserializeOwned;
pub use study::{Content, Progress, Study};
use thread::{Program, Thread};
use wasm_bindgen::JsValue;

use crate::{
    diagnostics::{Error, Result},
    report::Section,
    web::{page::browser::unique_number, protocol::Task},
};

/// How long a worker may go on with a withdrawn request. One that finishes in time keeps the data it has read.
const GRACE: Duration = Duration::from_millis(250);

/// A file of this many bytes is slow enough to read that a request waits for the worker that has it.
pub const LARGE_FILE: usize = 8 << 20;

/// A worker's answer: JSON, and the replicates that came with it.
struct Reply {
    json: String,
    batch: JsValue,
}

struct Job {
    id: u32,
    study: Rc<Study>,
    task: Task,
    reply: oneshot::Sender<Result<Reply>>,
}

impl Job {
    fn answer(self, reply: Result<Reply>) {
        // No one waits for a request that has been withdrawn.
        let _ = self.reply.send(reply);
    }
}

#[derive(Default)]
struct Pool {
    program: Option<Program>,
    loading: bool,
    threads: Vec<Thread>,
    queue: VecDeque<Job>,
}

thread_local! {
    static POOL: RefCell<Pool> = RefCell::default();
}

/// The most workers that run at once.
pub fn size() -> usize {
    (leptos::prelude::window().navigator().hardware_concurrency() as usize).clamp(2, 12)
}

/// Fetches and compiles the workers' program, unless that is done or under way, and starts two workers.
pub fn prepare() {
    if POOL.with_borrow_mut(|pool| pool.program.is_some() || std::mem::replace(&mut pool.loading, true)) {
        return;
    }
    spawn_local(async {
        let program = Program::load().await;
        if POOL.with_borrow_mut(|pool| pool.install(program)) {
            // Any fault shows again in the first fit that is asked for.
            let _ = send(&Study::empty(), Task::WarmUp).await;
        }
    });
}

/// Ends the workers that have read a study's files, if those are large: a worker's memory never shrinks.
pub fn release(study: &Study) {
    if study.bytes() >= LARGE_FILE {
        POOL.with_borrow_mut(|pool| {
            for thread in &mut pool.threads {
                thread.retired |= thread.held.overlap(study) > 0;
            }
            pool.dispatch();
        });
    }
}

impl Pool {
    /// Starts a program that has been loaded. Tells whether its workers are idle.
    fn install(&mut self, program: Result<Program>) -> bool {
        self.loading = false;
        match program {
            Ok(program) => self.program = Some(program),
            Err(error) => {
                for job in self.queue.drain(..) {
                    job.answer(Err(error.clone()));
                }
                return false;
            }
        }
        let (idle, started): (_, Vec<_>) = (self.queue.is_empty(), (0..2).filter_map(|_| self.start().ok()).collect());
        self.threads.extend(started);
        self.dispatch();
        idle
    }

    fn start(&self) -> Result<Thread> {
        self.program.as_ref().ok_or_else(|| stopped("it was not loaded"))?.start()
    }

    /// Hands waiting jobs to workers, in order, for as long as one is free.
    fn dispatch(&mut self) {
        self.threads.retain(|thread| !thread.retired || thread.job.is_some());
        if self.program.is_none() {
            return;
        }
        for job in std::mem::take(&mut self.queue) {
            match self.free_thread(&job) {
                Ok(Some(index)) => self.threads[index].run(job),
                Ok(None) => self.queue.push_back(job),
                Err(error) => job.answer(Err(error)),
            }
        }
    }

    /// The free worker that has the most of what the job needs, started if the pool has room.
    fn free_thread(&mut self, job: &Job) -> Result<Option<usize>> {
        let free = self.threads.iter().enumerate().filter(|(_, thread)| thread.job.is_none());
        let best = free.map(|(index, thread)| (thread.held.overlap(&job.study), index)).max();
        let is_shared = matches!(job.task, Task::Replicates(_) | Task::Cohort(_) | Task::Alternative(1..));
        let spreads = is_shared || job.study.bytes() < LARGE_FILE;
        let most = self.threads.iter().map(|thread| thread.held.overlap(&job.study)).max().unwrap_or_default();
        match best {
            _ if !spreads && best.map_or(0, |(overlap, _)| overlap) < most => Ok(None),
            Some((_, index)) => Ok(Some(index)),
            None if self.threads.len() < size() => {
                self.threads.push(self.start()?);
                Ok(Some(self.threads.len() - 1))
            }
            None => Ok(None),
        }
    }

    /// Passes on a worker's message.
    fn finish(&mut self, thread: u32, message: Array) {
        if let Some(job) = self.threads.iter_mut().find(|it| it.id == thread).and_then(|it| it.job.take()) {
            let reply = Reply { json: message.get(0).as_string().unwrap_or_default(), batch: message.get(1) };
            job.answer(Ok(reply));
        }
        self.dispatch();
    }

    /// Ends the worker that `doomed` picks and fails its job. A new worker takes its place only if it had one,
    /// since one that cannot start would be replaced without end.
    fn replace(&mut self, doomed: impl Fn(&Thread) -> bool, reason: &str) {
        if let Some(index) = self.threads.iter().position(doomed) {
            let mut thread = self.threads.remove(index);
            if let Some(job) = thread.job.take() {
                job.answer(Err(stopped(reason)));
                self.threads.extend(self.start().ok());
            }
        }
        self.dispatch();
    }
}

fn stopped(reason: &str) -> Error {
    let message = format!(
        "A background worker stopped ({reason}) and has been replaced. Your data and settings are unchanged. Try \
         again. If it stops again, the browser may not have enough memory, so close other tabs or use fewer rows."
    );
    Error::new("worker_stopped", message)
}

/// Withdraws its job when dropped.
struct Ticket {
    id: u32,
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let id = self.id;
        let runs_it = move |thread: &Thread| thread.job.as_ref().is_some_and(|job| job.id == id);
        POOL.with_borrow_mut(|pool| {
            pool.queue.retain(|job| job.id != id);
            if pool.threads.iter().any(runs_it) {
                set_timeout(move || POOL.with_borrow_mut(|pool| pool.replace(runs_it, "cancelled")), GRACE);
            }
        });
    }
}

async fn send(study: &Rc<Study>, task: Task) -> Result<Reply> {
    let (reply, answer) = oneshot::channel();
    let ticket = Ticket { id: unique_number() };
    prepare();
    POOL.with_borrow_mut(|pool| {
        let job = Job { id: ticket.id, study: study.clone(), task, reply };
        // These take no time, and show the fits that are done while the others wait their turn.
        match job.task {
            Task::Compare(_) | Task::Cohorts | Task::Section(Section::FollowUp) => pool.queue.push_front(job),
            _ => pool.queue.push_back(job),
        }
        pool.dispatch();
    });
    answer.await.unwrap_or_else(|_| Err(stopped("no answer")))
}

impl Reply {
    fn value<T: DeserializeOwned>(&self) -> Result<T> {
        read_answer(&self.json)?
    }
}

/// A value from JSON that a worker wrote.
pub fn read_answer<T: DeserializeOwned>(json: &str) -> Result<T> {
    crate::json::read(json).map_err(|error| stopped(&format!("unreadable answer: {error}")))
}
