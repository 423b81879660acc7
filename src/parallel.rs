//! Independent jobs, on the threads of the caller's pool. Outside a pool, and in the browser, they take turns.
//!
//! A thread that waits here takes up other jobs meanwhile. So these are never called while a lock or a `OnceLock` is held.

/// Each job's result, in order.
pub fn map<T: Send>(count: usize, job: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    #[cfg(not(target_arch = "wasm32"))]
    if rayon::current_thread_index().is_some() {
        use rayon::prelude::*;
        return (0..count).into_par_iter().with_max_len(1).map(job).collect();
    }
    (0..count).map(job).collect()
}
