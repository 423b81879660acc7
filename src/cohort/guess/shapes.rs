//! Files that do not have one row for each patient: those of GraphPad Prism and of REDCap.

use super::{Endpoint, candidates, endpoints::times_from};
use crate::{
    analysis::{Outcome, Reading, Subset},
    cohort::names::Meaning,
    table::{ColumnPreview, EVENT, GROUP, Preview, STACKED, describes_redcap_row},
};

/// The settings that give a file one row for each patient.
pub fn reading(preview: &Preview) -> Reading {
    let Reading { stack, join_rows_by, .. } = preview.reading.clone();
    let stack = if stack.is_empty() { groups(preview).iter().map(|it| it.name.clone()).collect() } else { stack };
    Reading { stack, join_rows_by: join_rows_by.or_else(|| redcap_id(preview)), ..Reading::default() }
}

/// REDCap's first column identifies the person.
fn redcap_id(preview: &Preview) -> Option<String> {
    let id = preview.columns.first().filter(|it| it.missing == 0 && !describes_redcap_row(&it.name))?;
    let is_export = preview.columns.iter().any(|column| describes_redcap_row(&column.name));
    let has_repeats = id.first.array_windows().any(|[one, next]| one == next) || id.counts.iter().any(|it| *it > 1);
    (is_export && has_repeats).then(|| id.name.clone())
}

/// Prism's columns of events, which come last. Each holds 0 or 1 for the patients of one group, and is otherwise empty.
fn groups(preview: &Preview) -> &[ColumnPreview] {
    let is_of_a_group = |column: &ColumnPreview| {
        let is_coded = !column.levels.is_empty() && column.levels.iter().all(|level| level == "0" || level == "1");
        is_coded && column.missing > 0
    };
    let others = preview.columns.iter().rposition(|column| !is_of_a_group(column)).map_or(0, |last| last + 1);
    let groups = &preview.columns[others..];
    // A few rows may serve two groups whose patients have the same time.
    let filled: usize = groups.iter().map(|column| preview.rows - column.missing).sum();
    let has_one_a_row = (0.9..=1.25).contains(&(filled as f64 / preview.rows as f64));
    if groups.len() > 1 && (1..=3).contains(&others) && has_one_a_row { groups } else { &[] }
}

/// Whether the file has the columns that stacking makes, or will have them.
pub fn is_stacked(preview: &Preview) -> bool {
    let is_made = |column: &ColumnPreview| column.name == GROUP && column.annotations.label == STACKED;
    preview.columns.iter().any(is_made) || !groups(preview).is_empty()
}

/// The endpoint of a file from Prism. Its time stands just before the groups, and may follow a date of origin.
pub fn stacked_endpoint(preview: &Preview) -> Option<Endpoint> {
    let first = groups(preview).first().map_or(GROUP, |column| &column.name);
    let before = preview.columns.iter().take_while(|column| column.name != first);
    let column = before.last().filter(|_| is_stacked(preview))?;
    let time = match candidates::origin(preview) {
        Some(origin) => candidates::exits(preview, origin).into_iter().find(|exit| exit.name() == column.name)?,
        None => column.range.map(|_| candidates::Candidate { column, meaning: Meaning::of(&column.name) })?,
    };
    let outcome = Outcome { event: Some(EVENT.to_owned()), ..times_from(preview, &time) };
    Some(Endpoint { name: "Time to event".to_owned(), outcome, rows: Subset::new(), is_main: true })
}
