//! The layouts in which life tables are published.

use std::collections::{BTreeMap, BTreeSet};

use super::{LifeTablePreview, rates::Entry, refuse};
use crate::{
    analysis::{Choice, DecimalMark, LifeTableColumns, LifeTableMerge, Measure},
    diagnostics::{Error, Result},
    table::{cells, layout::Line},
    text,
};

const AGES: [&str; 7] = ["age", "agegroup", "agegrp", "x", "agex", "ageyears", "attainedage"];
const YEARS: [&str; 4] = ["year", "calendaryear", "period", "years"];
const SEXES: [&str; 2] = ["sex", "gender"];

/// The usual names of the values, the preferred first. Probabilities are of surviving unless called qx.
const VALUES: [(&str, Measure); 12] = [
    ("rate", Measure::Rate),
    ("haz", Measure::Rate),
    ("hazard", Measure::Rate),
    ("mx", Measure::Rate),
    ("deathrate", Measure::Rate),
    ("mortalityrate", Measure::Rate),
    ("prob", Measure::SurvivalProbability),
    ("px", Measure::SurvivalProbability),
    ("survprob", Measure::SurvivalProbability),
    ("qx", Measure::DeathProbability),
    ("expected", Measure::SurvivalPerMillion),
    ("survival", Measure::SurvivalPerMillion),
];

/// Columns that follow from the rates, and so are never keys.
const DERIVED: [&str; 8] = ["ax", "lx", "dx", "tx", "ex", "total", "openinterval", "deaths"];

/// A name in lower case, with letters and digits alone. SEER*Stat's long names are cut to their first word.
fn plain(name: &str) -> String {
    let name: String = name.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let long = [("expected", "expected"), ("agerecode", "age"), ("ageat", "age"), ("yearof", "year")];
    long.iter().find(|it| name.starts_with(it.0)).map_or(name, |it| it.1.to_owned())
}

/// "male" or "female", for the words and initials that mean one.
pub fn sex_in_words(code: &str) -> Option<&'static str> {
    match plain(code).as_str() {
        "m" | "male" | "males" | "man" | "men" => Some("male"),
        "f" | "female" | "females" | "woman" | "women" => Some("female"),
        _ => None,
    }
}

pub fn unrecognised() -> Error {
    refuse(
        "No columns of ages and rates were recognised. Name them (`life_table.columns`), or use one of the usual \
         layouts.",
    )
}

/// Where a sheet keeps what.
pub struct Header {
    line: usize,
    year: Option<usize>,
    sex: Option<usize>,
    /// The age column, the value column, and the sex if the place of the columns tells it.
    blocks: Vec<(usize, usize, Option<&'static str>)>,
    measure: Option<Measure>,
    layout: &'static str,
}

/// The first line that names a column of ages and one of values.
pub fn header(lines: &[Line], given: &LifeTableColumns) -> Option<Header> {
    (0..lines.len().min(40)).find_map(|line| {
        let cells = &lines[line].1;
        let find = |given: &Option<String>, usual: &[&str]| -> Vec<usize> {
            let named =
                |cell: &String| given.as_ref().map_or_else(|| usual.contains(&plain(cell).as_str()), |it| it == cell);
            (0..cells.len()).filter(|&at| named(&cells[at])).collect()
        };
        let ages = find(&given.age, &AGES);
        let values =
            VALUES.iter().map(|it| find(&given.value, &[it.0])).find(|found| !found.is_empty()).unwrap_or_default();
        let (year, sex) = (find(&given.year, &YEARS).pop(), find(&given.sex, &SEXES).pop());
        let mut measure =
            values.first().and_then(|&at| VALUES.iter().find(|it| it.0 == plain(&cells[at]))).map(|it| it.1);
        let titled = || {
            lines[..line]
                .iter()
                .flat_map(|it| &it.1)
                .flat_map(|it| it.split([' ', ',']))
                .filter(|it| it.len() > 3)
                .filter_map(sex_in_words)
        };
        let (blocks, layout) = match (&ages[..], &values[..]) {
            ([age], []) if given.value.is_none() => {
                let by_sex: Vec<_> =
                    (0..cells.len()).filter_map(|at| Some((*age, at, Some(sex_in_words(&cells[at])?)))).collect();
                measure = Some(Measure::Rate);
                (Some(by_sex).filter(|it| it.len() == 2)?, "Rates with a column for each sex")
            }
            ([_] | [_, _], [left, right]) => {
                let sexes: Vec<_> = titled().collect();
                let [first, second] = *sexes.last_chunk().filter(|[first, second]| first != second)?;
                (
                    vec![(ages[0], *left, Some(first)), (ages[ages.len() - 1], *right, Some(second))],
                    "The sexes side by side",
                )
            }
            ([age], [value]) => {
                let sexes: BTreeSet<_> = titled().collect();
                let only = sexes.first().copied().filter(|_| sex.is_none() && sexes.len() == 1);
                (vec![(*age, *value, only)], "A line for each age")
            }
            _ => return None,
        };
        Some(Header { line, year, sex, blocks, measure: given.measure.or(measure), layout })
    })
}

/// The whole numbers at the start of a cell, such as `110+`, `1-4` or `85+ years`.
fn range(cell: &str, allowed: std::ops::RangeInclusive<i32>) -> Option<[i32; 2]> {
    let cell = cell.strip_suffix(".0").unwrap_or(cell);
    if cell.contains(['.', ',']) || cell.starts_with('-') {
        return None;
    }
    let mut numbers = cell.split(|it: char| !it.is_ascii_digit()).filter_map(|it| it.parse().ok());
    let first = if cell.starts_with('<') { 0 } else { numbers.next()? };
    allowed
        .contains(&first)
        .then(|| [first, numbers.next().filter(|last| allowed.contains(last)).unwrap_or(first).max(first)])
}

/// Deaths per person-year. `Some(None)` is certain death, which closes a table and has no finite rate.
fn rate(value: f64, measure: Measure) -> Option<Option<f64>> {
    let surviving = match measure {
        Measure::Rate => return (0.0..=12.0).contains(&value).then_some(Some(value)),
        Measure::RatePerDay => return rate(value * 365.25, Measure::Rate),
        Measure::RatePerThousand => return rate(value / 1e3, Measure::Rate),
        Measure::RatePerHundredThousand => return rate(value / 1e5, Measure::Rate),
        Measure::DeathProbability => 1.0 - value,
        Measure::SurvivalProbability => value,
        Measure::SurvivalPerMillion => value / 1e6,
    };
    (0.0..=1.0).contains(&surviving).then(|| (surviving > 0.0).then(|| -libm::log(surviving)))
}

/// The file's own sex codes, where its column names tell what they mean.
fn sex_codes(names: &[String]) -> BTreeMap<String, String> {
    let has = |name: &str| names.iter().any(|it| it.eq_ignore_ascii_case(name));
    let codes: &[_] = if has("_age") {
        &["1", "2"]
    } else if has("agegroup") && has("haz") {
        &["0", "1"]
    } else {
        &[]
    };
    codes.iter().zip(["male", "female"]).map(|(code, sex)| (code.to_string(), sex.to_owned())).collect()
}

/// The columns that the user names as keys, and any other with a few values that repeat at every age.
fn key_columns(names: &[String], rows: &[Line], header: &Header, merge: &LifeTableMerge) -> Vec<usize> {
    let taken = |at| {
        header.year == Some(at) || header.sex == Some(at) || header.blocks.iter().any(|it| it.0 == at || it.1 == at)
    };
    let is_key = |&at: &usize| {
        let name = plain(&names[at]);
        let values = rows.iter().filter_map(|row| row.1.get(at)).filter(|it| !it.is_empty()).collect::<BTreeSet<_>>();
        let known = name.is_empty() || DERIVED.contains(&name.as_str()) || VALUES.iter().any(|it| it.0 == name);
        merge.keys.contains_key(&names[at])
            || !known && values.len() > 1 && values.len() * 2 <= rows.len() && !values.iter().any(|it| it.contains('.'))
    };
    (0..names.len()).filter(|&at| !taken(at)).filter(is_key).collect()
}

type Strata = BTreeMap<Vec<String>, Vec<Entry>>;

/// The entries of every sheet that holds a life table, by sex and further keys.
pub fn read(sheets: &[(String, Vec<Line>)], merge: &LifeTableMerge) -> Result<(LifeTablePreview, Strata)> {
    let (mut preview, mut strata) = (None, Strata::new());
    for (sheet, lines) in sheets {
        if let Some(header) = header(lines, &merge.columns) {
            preview = Some(read_sheet(sheet, lines, &header, merge, &mut strata)?);
        }
    }
    Ok((preview.ok_or_else(unrecognised)?, strata))
}

fn read_sheet(
    sheet: &str,
    lines: &[Line],
    header: &Header,
    merge: &LifeTableMerge,
    strata: &mut Strata,
) -> Result<LifeTablePreview> {
    let (names, rows) = (&lines[header.line].1, &lines[header.line + 1..]);
    let values = || rows.iter().filter_map(|row| row.1.get(header.blocks[0].1));
    let mark = merge
        .reading
        .decimal
        .or(cells::decimal_mark(values().take(500).map(|it| (it.as_str(), 1))))
        .unwrap_or(DecimalMark::Point);
    let measure = measure(header, merge, values().filter_map(|it| cells::number(it, mark)).fold(0.0, f64::max))?;
    let (codes, keys) = (sex_codes(names), key_columns(names, rows, header, merge));
    // Notes under the table fill one cell of their line.
    for (line, cells) in rows.iter().filter(|row| row.1.iter().filter(|cell| !cell.is_empty()).count() > 1) {
        let cell = |at: usize| cells.get(at).map_or("", String::as_str);
        let fault = |at: usize, needed: &str| {
            let message = format!(
                "In line {line} of the life table, {} is {}, which is not {needed}. Correct it, or check \
                 `life_table.columns`.",
                names[at],
                text::quoted(cell(at))
            );
            refuse(message).in_column(&names[at])
        };
        // The Human Mortality Database gives a year in which borders changed twice, as 1990- and 1990+.
        if header.year.is_some_and(|at| cell(at).ends_with('-')) {
            continue;
        }
        let years = match header.year {
            Some(at) => range(cell(at), 1600..=2300).ok_or_else(|| fault(at, "a year"))?,
            None => range(sheet, 1600..=2300).unwrap_or_default(),
        };
        for &(age, value, sex) in
            header.blocks.iter().filter(|it| !cells::is_missing(cell(it.1), &merge.reading.missing))
        {
            let age = range(cell(age), 0..=150).ok_or_else(|| fault(age, "a whole age"))?[0];
            let number = cells::number(cell(value), mark).and_then(|it| rate(it, measure));
            let rate = number.ok_or_else(|| fault(value, &format!("a possible value of “{}”", measure.label())))?;
            let code = header.sex.map_or("", cell);
            let sex = sex.or(sex_in_words(code)).or(codes.get(code).map(String::as_str)).unwrap_or(code);
            let key = [sex].into_iter().chain(keys.iter().map(|&at| cell(at))).map(str::to_lowercase).collect();
            strata.entry(key).or_default().extend(rate.map(|rate| Entry { years, age, rate }));
        }
    }
    let name = |at: usize| names[at].clone();
    let value = (header.blocks.len() == 1 || names[header.blocks[0].1] == names[header.blocks[1].1])
        .then(|| name(header.blocks[0].1));
    let columns = LifeTableColumns {
        age: Some(name(header.blocks[0].0)),
        sex: header.sex.map(name),
        year: header.year.map(name),
        value,
        measure: Some(measure),
    };
    let keys = keys.into_iter().map(name).collect();
    Ok(LifeTablePreview {
        layout: header.layout.to_owned(),
        names: names.clone(),
        columns,
        codes,
        keys,
        ..Default::default()
    })
}

/// What the values are. Their size settles the names that are used for more than one thing.
fn measure(header: &Header, merge: &LifeTableMerge, largest: f64) -> Result<Measure> {
    match header.measure {
        Some(measure) if merge.columns.measure.is_some() => Ok(measure),
        Some(Measure::SurvivalPerMillion) if largest <= 1.0 => Ok(Measure::SurvivalProbability),
        _ if (9e5..=1e6).contains(&largest) => Ok(Measure::SurvivalPerMillion),
        Some(Measure::Rate) if (0.002..=12.0).contains(&largest) => Ok(Measure::Rate),
        Some(Measure::SurvivalProbability) if largest > 0.9 => Ok(Measure::SurvivalProbability),
        Some(Measure::DeathProbability) => Ok(Measure::DeathProbability),
        _ => {
            let message = format!(
                "The life table's values go up to {}, and their column's name does not say what they are. Choose \
                 (`life_table.columns.measure`).",
                text::number(largest)
            );
            let error = Error::new("ambiguous_life_table", message).in_setting("life_table.columns.measure");
            let possible = Measure::ALL.iter().filter(|it| rate(largest, **it).is_some());
            Err(possible.fold(error, |error, it| {
                error.with_fix(it.label(), serde_json::json!({"life_table": {"columns": {"measure": it}}}))
            }))
        }
    }
}
