//! Offering the previous analysis's settings for a new file. Nothing carries over unless the user takes the offer.

use serde::{Deserialize, Serialize};

use super::{
    Document, File, all_columns,
    changes::{Change, changes},
    references::{drop_columns_not_in, replace_levels},
};
use crate::{
    analysis::{Analysis, Reading, is_default},
    table::{Factor, Preview},
    text,
};

/// Settings that were made for another file, cut down to what the new one can take.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Offer {
    /// The file that they were made for.
    pub from: File,
    pub draft: Analysis,
    pub life_table: Option<File>,
    /// The columns and values that they named and the new file lacks, in words.
    pub lacking: Vec<String>,
}

impl Reading {
    /// The settings that say how a file is laid out, without those about its columns.
    pub(crate) fn layout(&self) -> Self {
        let Self { encoding, separator, decimal, dates, sheet, header_line, stack, .. } = self.clone();
        Self { encoding, separator, decimal, dates, sheet, header_line, stack, ..Self::default() }
    }
}

impl Offer {
    /// The offer for a file that gives `preview` when it is read with `layout`. There is none unless that file has the
    /// previous analysis's time and event.
    pub fn new(previous: &Document, layout: &Reading, preview: &Preview) -> Option<Self> {
        let from = previous.data.clone().filter(|data| data.example.is_none())?;
        let mut draft = previous.draft.clone();
        let Reading { dates, missing, missing_in, real_in, types, ages, join_rows_by, .. } = draft.reading;
        let dates = layout.dates.or(dates);
        draft.reading = Reading { dates, missing, missing_in, real_in, types, ages, join_rows_by, ..layout.clone() };

        let columns = drop_columns_not_in(&mut draft, preview);
        let essentials = |Analysis { outcome: it, .. }: &Analysis| {
            ([&it.time, &it.origin, &it.exit, &it.event].map(Option::is_some), it.event_dates.len())
        };
        if essentials(&draft) != essentials(&previous.draft) || draft.outcome.event_columns().is_empty() {
            return None;
        }
        let mut lacking: Vec<_> = columns.iter().map(|name| format!("the column {}", text::quoted(name))).collect();
        drop_absent_levels(&mut draft, preview, &mut lacking);

        // That a view was once opened is no setting of the user's.
        (draft.checks, draft.univariable) = (false, false);
        draft.registry.take_if(|registry| is_default(registry));
        draft.extrapolation.take_if(|lifetime| is_default(lifetime));
        let life_table = previous.life_table.clone().filter(|file| Some(file) == previous.life_table_in_use());
        Some(Self { from, draft, life_table, lacking })
    }
}

fn drop_absent_levels(draft: &mut Analysis, preview: &Preview, lacking: &mut Vec<String>) {
    let columns = all_columns(preview, draft);
    let with_levels = |name: &str| columns.iter().find(|column| column.name == name && !column.levels.is_empty());
    let factors: Vec<_> = draft.categorical.keys().cloned().collect();
    replace_levels(draft, &mut |name, value| {
        let is_there =
            with_levels(name).is_none_or(|it| Factor::position(&it.levels, &it.annotations.level(value)).is_some());
        let words = format!("the value {} in {name}", text::quoted(&value.to_string()));
        if !is_there && !lacking.contains(&words) {
            lacking.push(words);
        }
        is_there.then(|| value.clone())
    });
    // A factor that has lost its reference level is still a factor.
    for column in factors.iter().filter_map(|name| with_levels(name)) {
        draft.categorical.entry(column.name.clone()).or_insert_with(|| column.levels[0].as_str().into());
    }
}

impl Document {
    pub(super) fn take_offer(&mut self) {
        let Some(Offer { mut draft, life_table, .. }) = self.offer.take() else { return };
        match (&self.life_table, life_table) {
            // A life table that came with the new file stays.
            (Some(own), offered) if !offered.as_ref().is_some_and(|file| file.is_same(own)) => {
                draft.life_table = self.draft.life_table.clone();
                draft.outcome.background_hazard = None;
            }
            (Some(_), _) => {}
            (None, offered) => self.life_table = offered,
        }
        self.set_draft(draft);
    }

    /// What taking the offer would change. It is empty if there is no offer.
    pub fn offered_changes(&self) -> Vec<Change> {
        let mut taken = self.clone();
        taken.take_offer();
        let life_table = taken.life_table.filter(|_| self.life_table.is_none());
        let life_table = life_table.map(|file| Change { label: "Life table".to_owned(), value: file.name });
        changes(&self.draft, &taken.draft).into_iter().chain(life_table).collect()
    }
}
