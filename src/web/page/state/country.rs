//! A country's built-in life table, which the page fetches when it is chosen and then holds as any other file.

use leptos::prelude::*;

use super::{App, Loaded};
use crate::{
    analysis::{Analysis, Country, LifeTableMerge},
    cohort::guess_merge,
    diagnostics::{Error, Result},
    document::{Action, country_of},
    web::page::browser,
};

impl Loaded {
    pub async fn of_country(country: Country) -> Result<Self> {
        let rates = browser::asset("data/country_rates.csv").await?.to_vec();
        Ok(Self::new(&country.file_name(), country.excerpt(&String::from_utf8_lossy(&rates))[..].into()))
    }
}

impl App {
    /// The code of the country that is chosen, until its rates have arrived. Those that a project held are not replaced.
    pub(super) fn awaited_country(self) -> Option<String> {
        self.document.with(|document| {
            let is_held = document.life_table_in_use().is_some_and(|file| self.holds(file));
            country_of(&document.draft).filter(|_| !is_held).map(|country| country.code.to_owned())
        })
    }

    /// Why they could not be fetched, if they could not.
    pub(super) fn country_failure(self) -> Option<Error> {
        self.country_rates.get(&self.awaited_country()?)?.err()
    }

    pub(super) fn follow_country(self) {
        let awaited = Memo::new(move |_| self.awaited_country());
        self.country_rates.follow(awaited, |code| {
            let country = Country::named(code);
            async { Loaded::of_country(country?).await }
        });
        Effect::new(move || {
            // Another document may come to wait for the same country.
            self.history.track();
            if let Some(Ok(rates)) = awaited.get().and_then(|code| self.country_rates.get(&code)) {
                self.act_within(Action::UseCountryRates(self.contents.hold(rates)), None);
            }
        });
    }

    /// How to match a life table that is being switched on: as it was before, or else as the data suggests. An example
    /// knows its country, which serves if there is no file.
    pub fn first_merge(self) -> LifeTableMerge {
        untrack(|| {
            self.document.with(|it| it.last_merge.clone()).unwrap_or_else(|| {
                let country = self.example().and_then(|it| it.country.clone());
                let country = country.filter(|_| self.life_table.with(Option::is_none));
                LifeTableMerge { country, ..self.preview.with(|preview| guess_merge(preview, None)) }
            })
        })
    }

    /// Puts a country's table in place of any other background hazard. With no country, the user's own life table comes
    /// back, if there is one.
    pub fn choose_country(self, draft: &mut Analysis, country: Option<String>) {
        let before =
            draft.life_table.take().filter(|it| *it != Default::default()).unwrap_or_else(|| self.first_merge());
        let LifeTableMerge { age, age_unit, birth, sex, date, cohort, mut sex_codes, .. } = before;
        sex_codes.retain(|_, sex| crate::table::sex_in_words(&sex.to_string()).is_some());
        let matching = LifeTableMerge { age, age_unit, birth, sex, date, cohort, sex_codes, ..Default::default() };
        let has_rates = country.is_some() || self.life_table.with_untracked(Option::is_some);
        draft.life_table = has_rates.then_some(LifeTableMerge { country, ..matching });
        draft.outcome.background_hazard = None;
    }
}
