//! Endpoints in records that have dates and no status: a date in the column of an event says that it happened.

use super::{
    Endpoint, candidates,
    date_names::{DEATH, LAST_CONTACT, PROGRESSION, RELAPSE, is_of_events, says},
};
use crate::{
    analysis::{Names, Outcome, Subset, Unit},
    table::{ColumnPreview, FIRST_VALUE, Preview},
};

/// The dates beside the origin.
fn later_dates(preview: &Preview) -> Vec<&ColumnPreview> {
    let exits = candidates::origin(preview).map(|origin| candidates::exits(preview, origin));
    exits.unwrap_or_default().iter().map(|exit| exit.column).collect()
}

/// The columns that could hold the last contact of those with no event, the likeliest first.
pub fn last_contacts(preview: &Preview) -> Vec<&ColumnPreview> {
    let mut columns = later_dates(preview);
    columns.retain(|column| !is_of_events(column) && !column.name.ends_with(FIRST_VALUE));
    columns.sort_by_key(|column| (!says(column, LAST_CONTACT), column.missing));
    columns
}

/// Overall survival, and survival free of each other event. Where several columns could be the last contact, or none
/// is named so, the exit is left open.
pub fn endpoints(preview: &Preview) -> Vec<Endpoint> {
    let Some(origin) = candidates::origin(preview).filter(|origin| !is_of_events(origin)) else { return Vec::new() };
    let named = |parts: &str| -> Vec<String> {
        let columns = later_dates(preview).into_iter().filter(|column| is_of_events(column) && says(column, parts));
        columns.map(|column| column.name.clone()).collect()
    };
    let contacts: Vec<_> = last_contacts(preview).into_iter().filter(|column| says(column, LAST_CONTACT)).collect();
    let surely_last: Vec<_> = contacts.iter().copied().filter(|column| !says(column, "end exit")).collect();
    let exit = match (&surely_last[..], &contacts[..]) {
        ([only], _) | ([], [only]) => Some(only.name.clone()),
        ([], []) => last_contacts(preview).as_array().filter(|[only]| says(only, "visit")).map(|[it]| it.name.clone()),
        _ => None,
    };
    let endpoint = |name: &str, event_dates: Vec<String>, is_main| {
        let (origin, event_dates) = (Some(origin.name.clone()), Names(event_dates));
        let outcome =
            Outcome { origin, exit: exit.clone(), event_dates, unit: Some(Unit::Years), ..Outcome::default() };
        Endpoint { name: name.to_owned(), outcome, rows: Subset::new(), is_main }
    };
    let others = [named(RELAPSE), named(PROGRESSION)].concat();
    let deaths: Vec<_> = named(DEATH).into_iter().filter(|name| !others.contains(name)).collect();
    let mut endpoints =
        Vec::from_iter((!deaths.is_empty()).then(|| endpoint("Overall survival", deaths.clone(), true)));
    for (parts, with_death, alone) in [
        (RELAPSE, "Relapse-free survival", "Time to relapse"),
        (PROGRESSION, "Progression-free survival", "Time to progression"),
    ] {
        let (own, name) = (named(parts), if deaths.is_empty() { alone } else { with_death });
        endpoints.extend((!own.is_empty()).then(|| endpoint(name, [own, deaths.clone()].concat(), false)));
    }
    endpoints
}
