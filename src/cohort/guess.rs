//! First guesses at the columns of a new file. The page shows them as settings, for the user to correct.

use crate::{
    analysis::{Analysis, ColumnType, LifeTableMerge, Outcome, Unit},
    table::{ColumnPreview, LifeTablePreview, Preview},
};

const TIMES: [&str; 12] =
    ["time", "day", "year", "yr", "month", "surv", "futime", "stime", "follow", "duration", "week", "os"];
const EVENTS: [&str; 10] = ["event", "status", "died", "dead", "death", "recur", "relaps", "delta", "fail", "outcome"];
const RATES: [&str; 5] = ["rate", "haz", "bhaz", "background", "mx"];
const ORIGINS: [&str; 7] = ["diag", "dx", "origin", "start", "random", "entry", "date"];
const UNITS: [(&str, Unit); 4] =
    [("day", Unit::Days), ("month", Unit::Months), ("year", Unit::Years), ("yr", Unit::Years)];

/// Whether a word of the name starts with one of the stems.
fn suggests(name: &str, stems: &[&str]) -> bool {
    name.to_lowercase()
        .split(|it: char| !it.is_alphabetic())
        .any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}

fn find<'a>(preview: &'a Preview, stems: &[&str], fits: impl Fn(&ColumnPreview) -> bool) -> Option<&'a String> {
    preview.columns.iter().find(|column| fits(column) && suggests(&column.name, stems)).map(|column| &column.name)
}

/// A first analysis for a new file: the outcome columns that their names and values suggest, and no model.
pub fn guess(preview: &Preview) -> Analysis {
    let varied = |it: &ColumnPreview| !(1..=3).contains(&it.levels.len());
    let calendar = |[least, _, most]: [f64; 3]| least > 1800.0 && most < 2200.0;
    let duration = |it: &ColumnPreview| {
        varied(it) && it.range.is_some_and(|range| !calendar(range)) && !suggests(&it.name, &["age", "wait"])
    };
    let time =
        find(preview, &TIMES, duration).or_else(|| preview.columns.iter().find(|it| it.name == "t").map(|it| &it.name));
    let event = find(preview, &EVENTS, |it| (1..=6).contains(&it.levels.len()) && Some(&it.name) != time);
    let rate = find(preview, &RATES, |it| {
        it.range.is_some_and(|[least, median, _]| least >= 0.0 && median < 0.5) && varied(it)
    });
    let unit = time.and_then(|name| UNITS.iter().find(|unit| suggests(name, &[unit.0]))).map(|unit| unit.1);
    let mut outcome = Outcome {
        time: time.cloned(),
        event: event.cloned(),
        background_hazard: rate.cloned(),
        unit,
        ..Outcome::default()
    };
    let dates: Vec<_> = preview
        .columns
        .iter()
        .filter(|it| it.kind == ColumnType::Date && !suggests(&it.name, &["birth", "dob", "born"]))
        .collect();
    if let ([origin, exit], None) = (&dates[..], time) {
        (outcome.origin, outcome.exit, outcome.unit) =
            (Some(origin.name.clone()), Some(exit.name.clone()), Some(Unit::Years));
    }
    Analysis { outcome, ..Analysis::default() }
}

/// The data's columns that seem to match a life table.
pub fn guess_merge(data: &Preview, life_table: Option<&LifeTablePreview>) -> LifeTableMerge {
    let same_name = |key: &String| {
        Some((key.clone(), data.columns.iter().find(|it| it.name.eq_ignore_ascii_case(key))?.name.clone()))
    };
    LifeTableMerge {
        age: find(data, &["age"], |it| it.kind == ColumnType::Number).cloned(),
        sex: find(data, &["sex", "gender", "male", "female"], |it| (1..=3).contains(&it.levels.len())).cloned(),
        date: find(data, &ORIGINS, |it| it.kind == ColumnType::Date && !suggests(&it.name, &["birth"])).cloned(),
        keys: life_table.iter().flat_map(|table| &table.keys).filter_map(same_name).collect(),
        ..LifeTableMerge::default()
    }
}
