//! Settings as the text of form controls, and back.

use std::collections::BTreeMap;

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Choice, Names, Value},
    text,
    web::page::state::App,
};

/// What to type in place of text that cannot be read.
pub type Advice = &'static str;

/// A value that can be written in a control and read from it. Empty text is the default.
pub trait Typed: Sized + 'static {
    fn show(&self) -> String;
    fn read(text: &str) -> Result<Self, Advice>;
}

impl Typed for String {
    fn show(&self) -> String {
        self.clone()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        Ok(text.to_owned())
    }
}

impl Typed for bool {
    fn show(&self) -> String {
        self.to_string()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        Ok(text == "true")
    }
}

impl Typed for f64 {
    fn show(&self) -> String {
        self.to_string()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        Value::from(text).number().ok_or("Type a number, with a decimal point, such as 0.5.")
    }
}

/// A share from 0 to 1, which is written as a percentage.
#[derive(Clone, Copy)]
pub struct Percent(pub f64);

impl Typed for Percent {
    fn show(&self) -> String {
        // Without the rounding error that the product would show.
        ((self.0 * 1e8).round() / 1e6).to_string()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        let percent = f64::read(text.trim().trim_end_matches('%')).ok().filter(|it| (0.0..=100.0).contains(it));
        percent.map(|percent| Self(percent / 100.0)).ok_or("Type a percentage from 0 to 100, such as 3.5 for 3.5%.")
    }
}

macro_rules! whole_numbers {
    ($($type:ty),+) => {$(
        impl Typed for $type {
            fn show(&self) -> String {
                self.to_string()
            }

            fn read(text: &str) -> Result<Self, Advice> {
                text.trim().parse().map_err(|_| "Type a whole number, such as 10.")
            }
        }
    )+};
}
whole_numbers!(usize, u64);

impl Typed for Value {
    fn show(&self) -> String {
        self.to_string()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        Ok(text.into())
    }
}

impl<T: Choice> Typed for T {
    fn show(&self) -> String {
        self.name().to_owned()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        T::ALL.iter().copied().find(|choice| choice.name() == text).ok_or("Choose from the list.")
    }
}

impl<T: Typed> Typed for Option<T> {
    fn show(&self) -> String {
        self.as_ref().map(T::show).unwrap_or_default()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        (!text.trim().is_empty()).then(|| T::read(text)).transpose()
    }
}

/// Items with spaces or commas between them, and perhaps "to".
impl<T: Typed> Typed for Vec<T> {
    fn show(&self) -> String {
        self.iter().map(T::show).collect::<Vec<_>>().join(", ")
    }

    fn read(text: &str) -> Result<Self, Advice> {
        let items =
            text::listed_numbers(text).and_then(|items| items.into_iter().map(|item| T::read(item).ok()).collect());
        items.ok_or("Type numbers with a decimal point and spaces between them, such as 0.5, 1, 2.")
    }
}

impl Typed for Names<f64> {
    fn show(&self) -> String {
        self.0.show()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        Vec::read(text).map(Self)
    }
}

/// Coefficients by name: `(intercept): 0.4; age: 0.02`.
impl Typed for BTreeMap<String, f64> {
    fn show(&self) -> String {
        self.iter().map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join("; ")
    }

    fn read(text: &str) -> Result<Self, Advice> {
        let pair = |item: &str| {
            let (name, value) = item.rsplit_once(':')?;
            Some((name.trim().to_owned(), f64::read(value).ok()?))
        };
        let items = text.split(';').filter(|item| !item.trim().is_empty());
        items.map(pair).collect::<Option<_>>().ok_or("Type names and values, such as (intercept): 0.4; age: 0.02")
    }
}

/// A setting, as a control reads and writes it.
#[derive(Clone)]
pub struct Binding {
    /// The setting's path, as errors name it.
    pub path: String,
    pub text: Signal<String>,
    pub write: Callback<String, Result<(), Advice>>,
}

impl Binding {
    /// A setting that is read and written by two functions of the draft.
    pub fn with<T: Typed>(
        app: App,
        path: impl Into<String>,
        get: impl Fn(&Analysis) -> T + Send + Sync + 'static,
        set: impl Fn(&mut Analysis, T) + Send + Sync + 'static,
    ) -> Self {
        let write = move |draft: &mut Analysis, text: &str| T::read(text).map(|value| set(draft, value));
        Self::erased(app, path.into(), Box::new(move |draft| get(draft).show()), Box::new(write))
    }

    /// A setting that `lens` finds in the draft, making room for it if need be.
    pub fn to<T: Typed + Default>(
        app: App,
        path: impl Into<String>,
        lens: impl Fn(&mut Analysis) -> &mut T + Clone + Send + Sync + 'static,
    ) -> Self {
        let find = lens.clone();
        Self::with(
            app,
            path,
            move |draft| std::mem::take(find(&mut draft.clone())),
            move |draft, value| *lens(draft) = value,
        )
    }

    /// Text that is no setting, and is only held for a button or another control.
    pub fn of_signal(signal: RwSignal<String>) -> Self {
        let write = Callback::new(move |text: String| {
            signal.set(text);
            Ok(())
        });
        Self { path: String::new(), text: signal.into(), write }
    }

    /// A setting that is shown and written as text. It is not generic, so that the page holds one copy of the reactive
    /// code and not one for each setting.
    pub fn erased(app: App, path: String, show: Box<Show>, write: Box<Write>) -> Self {
        let text = Memo::new(move |_| app.draft.with(&show)).into();
        let write = Callback::new(move |text: String| {
            let mut outcome = Ok(());
            app.edit(&mut |draft| outcome = write(draft, &text));
            outcome
        });
        Self { path, text, write }
    }
}

type Show = dyn Fn(&Analysis) -> String + Send + Sync;
type Write = dyn Fn(&mut Analysis, &str) -> Result<(), Advice> + Send + Sync;

/// The binding of a field of the draft: `bind!(app, model.split)`.
macro_rules! bind {
    ($app:expr, $first:ident $(. $rest:ident)*) => {
        $crate::web::page::form::Binding::to(
            $app,
            concat!(stringify!($first) $(, ".", stringify!($rest))*),
            |draft| &mut draft.$first$(.$rest)*,
        )
    };
}
pub(crate) use bind;
