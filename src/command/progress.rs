//! The command's threads, and the line that tells someone at a terminal how the work stands.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::Common;
use crate::{
    diagnostics::{Error, Result},
    parallel,
};

/// How often the line is drawn.
const TICK: Duration = Duration::from_millis(200);

/// Each thread has the usual stack of a program's first thread.
const STACK: usize = 8 << 20;

/// The line, which is drawn only if standard error is a terminal.
pub struct Progress(ProgressBar);

fn style(middle: &str) -> ProgressStyle {
    let template = format!("{{spinner}} {middle}, {{elapsed}} so far. Ctrl-C cancels.");
    ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

/// Does some work on as many threads as the options allow, and clears the line after it.
pub fn watched<T: Send>(options: &Common, work: impl FnOnce(&Progress) -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from));
    let pool = pool.stack_size(STACK).build().map_err(|error| {
        Error::new("invalid_argument", format!("The threads could not be started: {error}. Lower --threads."))
    })?;
    let progress = Progress(ProgressBar::new_spinner());
    progress.say("Fitting");
    if !progress.0.is_hidden() {
        progress.0.enable_steady_tick(TICK);
    }
    let outcome = pool.install(|| work(&progress));
    progress.0.finish_and_clear();
    outcome
}

impl Progress {
    /// A line that is never drawn, for work within other work.
    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    /// Names work whose length is not known.
    pub fn say(&self, doing: &str) {
        self.0.set_style(style(doing));
    }

    /// Does some jobs on every thread, and counts them as they finish.
    pub fn count<T: Send>(&self, count: usize, name: &str, job: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        self.0.set_length(count as u64);
        self.0.set_position(0);
        self.0.reset_eta();
        self.0.set_style(style(&format!("{{bar:16}} {{pos}} of {{len}} {name}, {{eta}} left")));
        parallel::map(count, |index| {
            let done = job(index);
            self.0.inc(1);
            done
        })
    }

    /// Leaves a message above the line.
    pub fn announce(&self, message: &str) {
        self.0.println(message);
    }
}
