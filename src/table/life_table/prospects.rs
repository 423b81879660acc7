//! The UN's World Population Prospects: rates for bands of ages in every tenth year, filled in to each age and year.

use std::collections::BTreeMap;

use libm::{exp, expm1, log};

use super::{LifeTablePreview, entries::Strata, rates::Entry};
use crate::{
    analysis::{Country, LifeTableColumns, LifeTableMerge, Measure},
    diagnostics::{Error, Result},
};

const MARK: &str = "# World Population Prospects";
const PER_PERSON_YEARS: f64 = 1e5;
const OLDEST: i32 = 110;

/// Its rates hold the deaths from COVID-19, and so stand for that year alone.
const PANDEMIC: i32 = 2020;

/// The rates of later years are the UN's medium projection.
pub const LAST_ESTIMATED: i32 = 2023;

/// Every country's rates. The page fetches this file only when a country is chosen.
#[cfg(not(feature = "browser"))]
const RATES: &str = include_str!("../../../data/country_rates.csv");

#[cfg(any(feature = "app", not(feature = "browser")))]
impl Country {
    /// The name under which a project holds the country's rates.
    pub fn file_name(self) -> String {
        format!("un-life-table-{}.csv", self.code)
    }

    /// The country's own lines of the file of all rates, under its credit and its header.
    pub fn excerpt(self, rates: &str) -> Vec<u8> {
        let lines = rates.split_inclusive('\n').enumerate();
        lines.filter(|(index, line)| *index < 2 || line.starts_with(self.code)).flat_map(|(_, it)| it.bytes()).collect()
    }

    #[cfg(not(feature = "browser"))]
    pub fn rates(self) -> Vec<u8> {
        self.excerpt(RATES)
    }
}

pub fn is_prospects(bytes: &[u8]) -> bool {
    bytes.starts_with(MARK.as_bytes())
}

/// The rates of `merge.country`, or of the only country in the file.
pub fn read(bytes: &[u8], merge: &LifeTableMerge) -> Result<(LifeTablePreview, Strata)> {
    let refuse = |message: &str| Error::new("unreadable_life_table", message).in_setting("life_table.country");
    let damaged = || refuse("The file of the UN's rates is damaged. Choose the country again (`life_table.country`).");
    let mut lines = str::from_utf8(bytes).map_err(|_| damaged())?.lines().skip(1);
    let header = lines.next().unwrap_or_default().split(',');
    let ages: Vec<i32> = header.skip(3).map(str::parse).collect::<Result<_, _>>().map_err(|_| damaged())?;
    let lines: Vec<Vec<_>> = lines.map(|line| line.split(',').collect()).collect();
    let country = match (&merge.country, lines.first(), lines.last()) {
        (Some(name), ..) => Country::named(name)?,
        (None, Some(first), Some(last)) if first[0] == last[0] => Country::named(first[0])?,
        _ => return Err(refuse("The life table holds several countries. Choose one (`life_table.country`).")),
    };
    let mut log_rates = BTreeMap::<&str, BTreeMap<i32, Vec<f64>>>::new();
    for line in lines.iter().filter(|line| line[0] == country.code) {
        let [_, sex, year, rates @ ..] = &line[..] else { return Err(damaged()) };
        let rates = rates.iter().filter_map(|rate| rate.parse::<f64>().ok()).map(|rate| rate / PER_PERSON_YEARS);
        let rates: Vec<_> = rates.filter(|rate| *rate > 0.0 && rate.is_finite()).collect();
        let year = year.parse().ok().filter(|year| super::words::YEARS.contains(year)).ok_or_else(damaged)?;
        if rates.len() != ages.len() || ages.len() < 2 || !ages.is_sorted_by(|a, b| 0 <= *a && a < b) {
            return Err(damaged());
        }
        log_rates.entry(sex).or_default().insert(year, by_age(&ages, &rates));
    }
    if log_rates.is_empty() {
        return Err(refuse(&format!(
            "The life table's file has no rates for {}. Remove either the file or the country (`life_table.country`).",
            country.name
        )));
    }
    let preview = LifeTablePreview {
        layout: "World Population Prospects".to_owned(),
        columns: LifeTableColumns { measure: Some(Measure::Rate), ..Default::default() },
        country: Some(country.name.to_owned()),
        ..Default::default()
    };
    Ok((preview, log_rates.iter().map(|(sex, given)| (vec![sex.to_string()], by_year(given))).collect()))
}

/// The value at `x` on the straight lines between points in order, and that of the nearest outside them.
fn interpolated(points: &[(f64, f64)], x: f64) -> f64 {
    let next = points.partition_point(|(at, _)| *at <= x);
    let ((x0, y0), (x1, y1)) = (points[next.saturating_sub(1)], points[next.min(points.len() - 1)]);
    if x1 > x0 { y0 + (y1 - y0) * (x - x0) / (x1 - x0) } else { y0 }
}

/// The log rate at each whole age. A band's rate m stands at the mean age of the years lived in it, which is
/// 1/m − n/(e^(mn) − 1) after its start if it is n years wide, and 1/m if it is open. Infants have their own.
fn by_age(starts: &[i32], rates: &[f64]) -> Vec<f64> {
    let mut points = Vec::new();
    for band in 1..starts.len() {
        let (start, m) = (f64::from(starts[band]), rates[band]);
        let width = starts.get(band + 1).map(|next| f64::from(*next) - start);
        points.push((start + 1.0 / m - width.map_or(0.0, |n| n / expm1(m * n)), log(m)));
    }
    (0..=OLDEST).map(|age| if age == 0 { log(rates[0]) } else { interpolated(&points, f64::from(age) + 0.5) }).collect()
}

/// The rate at each age in each year, by straight lines between the log rates of the years given.
fn by_year(given: &BTreeMap<i32, Vec<f64>>) -> Vec<Entry> {
    let (first, last) = (given.keys().copied().min().unwrap_or(0), given.keys().copied().max().unwrap_or(0));
    let mut entries = Vec::new();
    for age in 0..=OLDEST {
        let usual = given.iter().filter(|(year, _)| **year != PANDEMIC || given.len() == 1);
        let points: Vec<_> = usual.map(|(year, log_rates)| (f64::from(*year), log_rates[age as usize])).collect();
        for year in first..=last {
            let log_rate = given.get(&year).map_or_else(|| interpolated(&points, year.into()), |it| it[age as usize]);
            entries.push(Entry { years: [year; 2], age, rate: exp(log_rate) });
        }
    }
    entries
}
