//! Answers that take time to come, each kept under the inputs that it was worked out from.
//!
//! An answer is found only by its key, so none can be shown for other inputs and none has to be withdrawn.

use leptos::prelude::*;

use crate::{diagnostics::Result, web::page::browser::Latest};

/// How many answers are kept, so that Undo usually finds the one that it needs.
const MOST: usize = 32;

/// Keys with their answers, the newest last.
pub struct Answers<K, V>(RwSignal<Vec<(K, Result<V>)>>);

impl<K, V> Clone for Answers<K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Answers<K, V> {}

impl<K: Clone + PartialEq + Send + Sync + 'static, V: Clone + Send + Sync + 'static> Answers<K, V> {
    pub fn new() -> Self {
        Self(RwSignal::default())
    }

    /// The answer for a key, once it has come.
    pub fn get(self, key: &K) -> Option<Result<V>> {
        self.0.with(|answers| answers.iter().find(|(own, _)| own == key).map(|(_, answer)| answer.clone()))
    }

    /// The value for a key. While there is none, the newest value for a key that `is_alike` stands in.
    pub fn nearest(self, key: &K, is_alike: impl Fn(&K) -> bool) -> Option<V> {
        self.get(key).and_then(Result::ok).or_else(|| {
            self.0
                .with(|answers| answers.iter().rev().filter(|(own, _)| is_alike(own)).find_map(|it| it.1.clone().ok()))
        })
    }

    /// The value for a key, which is asked for unless it is known.
    pub async fn fetch(self, key: K, ask: impl Future<Output = Result<V>>) -> Result<V> {
        if let Some(Ok(value)) = untrack(|| self.get(&key)) {
            return Ok(value);
        }
        let answer = ask.await;
        self.0.update(|answers| {
            answers.retain(|(own, _)| *own != key);
            answers.push((key, answer.clone()));
            answers.drain(..answers.len().saturating_sub(MOST));
        });
        answer
    }

    /// Asks for the answer to whichever key is wanted, and withdraws the request when another is.
    pub fn follow<F: Future<Output = Result<V>> + 'static>(
        self,
        wanted: Memo<Option<K>>,
        ask: impl Fn(&K) -> F + 'static,
    ) {
        let (asking, open) = (Latest::new(), Memo::new(move |_| wanted.get().filter(|key| self.get(key).is_none())));
        Effect::new(move || match open.get() {
            Some(key) => {
                let request = untrack(|| ask(&key));
                asking.start(async move { _ = self.fetch(key, request).await });
            }
            None => asking.stop(),
        });
    }

    /// Has the requests that failed made again when they are wanted.
    pub fn forget_failures(self) {
        self.0.update(|answers| answers.retain(|(_, answer)| answer.is_ok()));
    }
}
