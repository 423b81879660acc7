//! Joining the series that agree into tables, and choosing one table for each sex and period.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::{behaviour::Mortality, grid::numbered, series::Series};
use crate::{
    analysis::{LifeTableColumns, Measure},
    diagnostics::{Error, Fix, Result},
    table::life_table::{
        AMBIGUOUS,
        words::{without_sex, years_in},
    },
    text,
};

/// Two readings of one table are closer than these, by single years and by bands.
const AGREEMENT: [f64; 2] = [0.006, 0.025];
const MOST_OFFERED: usize = 12;

/// Whom a series is for: the sex, which is empty if none is named, and the first and last year.
pub type Whom = (String, [i32; 2]);
pub const NO_YEARS: [i32; 2] = [0; 2];

/// One population's mortality.
pub struct Table<'a> {
    /// The series that found it, and the ways to read that which no other series has ruled out.
    pub series: &'a Series<'a>,
    pub readings: Vec<Mortality>,
    /// The readings of other series that agree with it.
    pub agreeing: Vec<Mortality>,
}

fn years_of(series: &Series) -> Vec<[i32; 2]> {
    let dashed = |text: &str| {
        ["/", " to ", " - ", " – ", "_", "~"].iter().fold(text.to_owned(), |it, link| it.replace(link, "-"))
    };
    series.texts.iter().filter_map(|it| years_in(&dashed(it.text))).collect()
}

/// Whether a setting points at a series, by its column or by one of its labels or headings.
pub fn is_pointed_at(series: &Series, name: &str) -> bool {
    name == numbered(series.column) || series.texts.iter().any(|it| it.text == name)
}

/// Whom each series is for. Years that all of them have, such as that of publication, tell none apart.
pub fn whom(series: &[&Series], given: &LifeTableColumns) -> Vec<Whom> {
    let mut years: Vec<_> = series.iter().map(|it| years_of(it)).collect();
    for shared in years.first().cloned().unwrap_or_default() {
        if years.iter().all(|own| own.contains(&shared)) {
            for own in &mut years {
                own.iter().rposition(|it| *it == shared).map(|index| own.remove(index));
            }
        }
    }
    let has_years = years.iter().any(|own| !own.is_empty());
    let of = |(series, own): (&&Series, Vec<[i32; 2]>)| {
        let pointed = [(&given.male, "male"), (&given.female, "female")];
        let pointed = pointed.into_iter().find(|(name, _)| name.as_ref().is_some_and(|it| is_pointed_at(series, it)));
        let sex = pointed.map(|(_, sex)| sex).or_else(|| series.texts.iter().find_map(|it| it.sex));
        let years = own.first().copied().or_else(|| years_of(series).first().copied()).filter(|_| has_years);
        (sex.unwrap_or("").to_lowercase(), years.unwrap_or(NO_YEARS))
    };
    series.iter().zip(years).map(of).collect()
}

impl<'a> Table<'a> {
    fn has_survivors(&self) -> bool {
        self.readings[0].measure == Measure::Survivors
    }

    /// How far the closest pair of its readings and another series's are apart, and which they are. One measure twice
    /// must be the same numbers twice, or else is another population's.
    fn closest(&self, others: &[Mortality]) -> Option<(f64, usize, usize)> {
        let mut pairs = Vec::new();
        for (own, reading) in self.readings.iter().enumerate() {
            for (index, other) in others.iter().enumerate() {
                let is_repeated = [reading].into_iter().chain(&self.agreeing).any(|it| it.measure == other.measure);
                let limit = if is_repeated { 1e-9 } else { AGREEMENT[usize::from(self.series.is_abridged())] };
                pairs.extend(Some((reading.distance(other), own, index)).filter(|(distance, ..)| *distance < limit));
            }
        }
        pairs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// The tables that the series of one sex and period make. Beside survivors, rates that agree with none are not a table:
/// they are such things as the limits of an interval.
pub fn join<'a>(mut series: Vec<(&'a Series<'a>, Vec<Mortality>)>) -> Vec<Table<'a>> {
    series.sort_by_key(|(_, readings)| readings[0].measure != Measure::Survivors);
    let mut tables = Vec::<Table>::new();
    for (series, mut readings) in series {
        let near = tables.iter_mut().filter_map(|table| Some((table.closest(&readings)?, table)));
        match near.min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0)) {
            Some(((_, own, other), table)) if table.readings[own].measure != readings[other].measure => {
                table.readings = vec![table.readings.swap_remove(own)];
                table.agreeing.push(readings.swap_remove(other));
            }
            Some(_) => {}
            None => tables.push(Table { series, readings, agreeing: Vec::new() }),
        }
    }
    if tables.iter().any(Table::has_survivors) {
        tables.retain(Table::has_survivors);
    }
    // A complete table and its abridged form are one.
    if tables.len() == 2 && tables[0].series.is_abridged() != tables[1].series.is_abridged() {
        tables.retain(|table| !table.series.is_abridged());
    }
    tables
}

/// For each of some rivals, the nearest text that none of the others has, or else all that any of them lacks.
fn names(rivals: &[Table]) -> Vec<String> {
    let texts = |table: &Table| -> Vec<_> {
        table.series.texts.iter().map(|it| without_sex(it.text)).chain([numbered(table.series.column)]).collect()
    };
    let texts: Vec<_> = rivals.iter().map(texts).collect();
    let mut holders = BTreeMap::<&String, usize>::new();
    for own in &texts {
        for text in own.iter().collect::<BTreeSet<_>>() {
            *holders.entry(text).or_default() += 1;
        }
    }
    let name = |own: &Vec<String>| {
        let telling: Vec<_> =
            own.iter().filter(|text| !text.is_empty() && holders[text] < rivals.len()).cloned().collect();
        let is_word =
            |text: &&String| text.chars().filter(|letter| letter.is_alphabetic()).count() * 2 > text.chars().count();
        let unique = || telling.iter().filter(|text| holders[text] == 1);
        unique().find(is_word).or(unique().next()).cloned().unwrap_or_else(|| telling.join(" / "))
    };
    texts.iter().map(name).collect()
}

/// Whether a table is of the population that is named by one of its texts, or by several with slashes between them.
fn is_of(table: &Table, population: &str) -> bool {
    let has = |name: &str| {
        is_pointed_at(table.series, name)
            || table.series.texts.iter().any(|it| without_sex(it.text).to_lowercase() == name.to_lowercase())
    };
    has(population) || population.split(" / ").all(has)
}

/// The question for tables that seem to be of the same people. Each answer includes the population named `so_far`.
fn which(rivals: &[Table], has_sex: bool, lead: &str, so_far: Option<&str>) -> Error {
    let in_full = |name: String| so_far.map_or(name.clone(), |so_far| format!("{so_far} / {name}"));
    let names: Vec<_> = names(rivals).into_iter().map(in_full).collect();
    let offered: Vec<_> = names.iter().take(MOST_OFFERED).map(|name| text::shortened(name, 60)).collect();
    let more = (names.len() > MOST_OFFERED).then(|| format!("{} more", names.len() - MOST_OFFERED));
    let list = text::list(&offered.iter().cloned().chain(more).collect::<Vec<_>>());
    let mut message = format!("{lead}: {list}. Choose one (`life_table.population`)");
    let fix = |(label, name): (&String, &String)| Fix::new(label, json!({"life_table": {"population": name}}));
    let mut fixes: Vec<_> = offered.iter().zip(&names).map(fix).collect();
    if !has_sex && so_far.is_none() && (2..=3).contains(&rivals.len()) {
        // Men die sooner than women in every population, and a table of both lies between.
        let level = |index: &usize| rivals[*index].readings[0].rates.range(60..80).map(|(_, rate)| rate).sum::<f64>();
        let mut order: Vec<_> = (0..rivals.len()).collect();
        order.sort_by(|a, b| level(a).total_cmp(&level(b)));
        let (women, men) = (order[0], order[order.len() - 1]);
        let label = format!("{} is men, and {} is women", offered[men], offered[women]);
        fixes.insert(
            0,
            Fix::new(label, json!({"life_table": {"columns": {"male": names[men], "female": names[women]}}})),
        );
        message += ", or say which is men's and which women's (`life_table.columns`)";
    }
    Error::new(AMBIGUOUS, message + ".").in_setting("life_table.population").with_fixes(fixes)
}

/// The error for a population that is not among the tables.
fn no_such(population: &str, rivals: &[Table]) -> Error {
    let lead = format!("The life table has no population {}", text::quoted(population));
    if rivals.len() > 1 {
        return which(rivals, true, &format!("{lead}. It has"), None);
    }
    Error::new(AMBIGUOUS, format!("{lead}, and only one in all. Remove `life_table.population`."))
        .in_setting("life_table.population")
        .with_fix("Remove it", json!({"life_table": {"population": null}}))
}

/// One table for each sex and period. Those for everyone are not needed beside those for each sex, nor is one with no
/// years beside those with some.
pub fn choose<'a>(
    mut tables: BTreeMap<Whom, Vec<Table<'a>>>,
    population: Option<&str>,
) -> Result<BTreeMap<Whom, Table<'a>>> {
    let found: Vec<_> = tables.keys().cloned().collect();
    let has_both = ["male", "female"].iter().all(|wanted| found.iter().any(|(sex, _)| sex == wanted));
    let has_years = |own: &String| found.iter().any(|(sex, years)| sex == own && *years != NO_YEARS);
    tables.retain(|(sex, years), _| !(sex.is_empty() && has_both || *years == NO_YEARS && has_years(sex)));
    if let Some(population) = population {
        if !tables.values().flatten().any(|table| is_of(table, population)) {
            return Err(no_such(population, tables.values().next_back().map_or(&[], Vec::as_slice)));
        }
        for rivals in tables.values_mut() {
            rivals.retain(|table| is_of(table, population));
        }
    }
    let mut chosen = BTreeMap::new();
    for ((sex, years), mut rivals) in tables.into_iter().rev() {
        if rivals.len() > 1 {
            return Err(which(&rivals, !sex.is_empty(), "The file holds several life tables", population));
        }
        chosen.extend(rivals.pop().map(|table| ((sex, years), table)));
    }
    Ok(chosen)
}
