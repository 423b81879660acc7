//! Reading a life table by how its numbers behave, whatever its layout and its language.
//!
//! Each sheet is cut into series of one number for each age. Those that can be mortality and agree with each other make
//! a table, whose sex and years come from the texts around it. Any life expectancy in the file checks the result.

mod behaviour;
mod closing;
mod grid;
mod headings;
mod ladder;
mod series;
mod tables;

use std::collections::BTreeMap;

use closing::{Closed, FURTHEST};
pub(crate) use grid::numbered;
use series::Series;
use tables::{NO_YEARS, Whom, is_pointed_at};

use super::{AMBIGUOUS, LifeTablePreview, NOT_RECOGNISED, UNUSABLE, entries::Strata, rates::Entry, refuse};
use crate::{
    analysis::{LifeTableColumns, LifeTableMerge, Measure, Reading},
    diagnostics::{Error, Result},
    text,
};

const POINT: &str = "Choose its columns (`life_table.columns`)";

fn grids(bytes: &[u8], reading: &Reading, ages: Option<&str>) -> Result<Vec<grid::Grid>> {
    Ok(grid::read(bytes, reading)?.into_iter().map(|grid| ladder::marked(grid, ages)).collect())
}

pub fn read(bytes: &[u8], merge: &LifeTableMerge) -> Result<(LifeTablePreview, Strata)> {
    let given = &merge.columns;
    let grids = grids(bytes, &merge.reading, given.age.as_deref())?;
    let mut all = Vec::new();
    for grid in grids.iter().filter(|grid| !grid.ladders.is_empty()) {
        all.extend(series::all(grid, given)?);
    }
    let pointed: Vec<_> = [&given.value, &given.male, &given.female].into_iter().flatten().collect();
    let is_wanted = |series: &Series| pointed.is_empty() || pointed.iter().any(|name| is_pointed_at(series, name));
    let readings = |series: &Series| if is_wanted(series) { series.readings(given.measure) } else { Vec::new() };
    let useful: Vec<_> = all
        .iter()
        .map(|it| (it, readings(it)))
        .filter(|(it, readings)| !readings.is_empty() || it.is_expectancy())
        .collect();
    if useful.iter().all(|(_, readings)| readings.is_empty()) {
        return Err(no_mortality(&pointed, grids.iter().any(|grid| !grid.ladders.is_empty()), !useful.is_empty()));
    }
    if let Some(name) =
        pointed.iter().find(|name| !useful.iter().any(|it| !it.1.is_empty() && is_pointed_at(it.0, name)))
    {
        return Err(no_mortality(&[name], true, false));
    }

    let whom = tables::whom(&useful.iter().map(|(series, _)| *series).collect::<Vec<_>>(), given);
    let (mut mortality, mut expectancies) = (BTreeMap::<Whom, Vec<_>>::new(), BTreeMap::<Whom, Vec<_>>::new());
    for ((series, readings), whom) in useful.into_iter().zip(whom) {
        if readings.is_empty() {
            expectancies.entry(whom).or_default().push(series);
        } else {
            mortality.entry(whom).or_default().push((series, readings));
        }
    }
    let tables = mortality.into_iter().map(|(whom, series)| (whom, tables::join(series))).collect();
    let tables = tables::choose(tables, merge.population.as_deref())?;
    let sexes: Vec<_> = tables.keys().map(|(sex, _)| sex.as_str()).collect();
    check_sexes(&sexes)?;
    // Tables of one period serve for any date.
    let has_periods = sexes.windows(2).any(|pair| pair[0] == pair[1]);

    let (mut preview, mut strata) = (LifeTablePreview::default(), Strata::new());
    for ((sex, years), table) in &tables {
        let stated = expectancies.get(&(sex.clone(), *years)).or(expectancies.get(&(String::new(), *years)));
        let mut closed = closing::close(table, stated.map_or(&[], Vec::as_slice))?;
        if let Some((years, miss)) = closed.stated.filter(|(_, miss)| *miss > FURTHEST) {
            if pointed.is_empty() {
                return Err(disagreement(sex, years, miss));
            }
            closed = closing::close(table, &[])?;
        }
        describe(&mut preview, sex, table.series, &closed, given);
        let years = if has_periods { *years } else { NO_YEARS };
        let entries = closed.rates.into_iter().map(|(age, rate)| Entry { years, age, rate });
        strata.entry(vec![sex.clone()]).or_default().extend(entries);
    }
    Ok((preview, strata))
}

/// Notes how a table was read. The last period of each sex has the last word.
fn describe(preview: &mut LifeTablePreview, sex: &str, series: &Series, closed: &Closed, given: &LifeTableColumns) {
    preview.layout = "Read by its numbers".to_owned();
    preview.names = (0..series.grid.width()).map(numbered).collect();
    preview.per_band =
        series.is_abridged() && matches!(closed.measure, Measure::DeathProbability | Measure::SurvivalProbability);
    preview.continued_from = closed.continued_from.map(|age| age as u32);
    preview.stated_expectancy.remove(sex);
    preview.stated_expectancy.extend(closed.stated.map(|(years, _)| (sex.to_owned(), years)));
    let columns = &mut preview.columns;
    (columns.age, columns.measure) = (Some(numbered(series.column_of_ages)), Some(closed.measure));
    let is_labelled = series.texts[..series.labels].iter().any(|it| it.sex.is_some());
    let own = match sex {
        "male" if !is_labelled => &mut columns.male,
        "female" if !is_labelled => &mut columns.female,
        _ => &mut columns.value,
    };
    *own = Some(numbered(series.column));
    if columns.male.is_some() && columns.male == columns.female {
        columns.value = columns.male.take().and(columns.female.take());
    }
    (columns.sex, columns.year) = (given.sex.clone(), given.year.clone());
}

/// One sex beside a table with none is more likely a word that was not understood than a table of both.
fn check_sexes(sexes: &[&str]) -> Result<()> {
    let Some(named) = sexes.iter().find(|sex| !sex.is_empty()).filter(|_| sexes.contains(&"")) else { return Ok(()) };
    let message =
        format!("One part of the life table is for {named}, and another does not say which sex it is for. {POINT}.");
    Err(Error::new(AMBIGUOUS, message).in_setting("life_table.columns"))
}

fn disagreement(sex: &str, stated: f64, miss: f64) -> Error {
    let whose = if sex.is_empty() { String::new() } else { format!(" ({sex})") };
    let message = format!(
        "The life table states a life expectancy of {stated:.1} years{whose}, but the values that seem to be its \
         mortality give life expectancies that differ from the stated ones by {miss:.1}. {POINT}."
    );
    Error::new(AMBIGUOUS, message).in_setting("life_table.columns")
}

fn no_mortality(pointed: &[&String], has_ages: bool, has_expectancy: bool) -> Error {
    const NEEDED: &str = "survivors, death rates, or probabilities of dying or surviving";
    if !has_ages {
        refuse(format!("{NOT_RECOGNISED}. {POINT}."))
    } else if !pointed.is_empty() {
        let names = text::list(pointed);
        refuse(format!("In the life table, {names} does not behave as {NEEDED} do, at every age. {POINT}."))
    } else if has_expectancy {
        let message = format!(
            "The life table has life expectancies, but no mortality. Get the publisher's table with {NEEDED}, or \
             choose a country (`life_table.country`)."
        );
        Error::new(UNUSABLE, message).in_setting("life_table")
    } else {
        refuse(format!(
            "The life table has ages, but no mortality: nothing in it behaves as {NEEDED} do, at every age. Numbers of \
             people or of deaths are not enough. Use another file, or choose a country (`life_table.country`)."
        ))
    }
}

/// The first lines of the first sheet that has ages, or else of the first of all.
#[cfg(feature = "worker")]
pub fn first_lines(bytes: &[u8], reading: &Reading) -> Result<Vec<Vec<String>>> {
    const MOST_COLUMNS: usize = 40;
    let grids = grids(bytes, reading, None)?;
    let Some(grid) = grids.iter().find(|grid| !grid.ladders.is_empty()).or(grids.first()) else {
        return Ok(Vec::new());
    };
    let first = grid.ladders.first().and_then(|ladder| ladder.ages.iter().position(Option::is_some)).unwrap_or(4);
    let lines = first.saturating_sub(4)..grid.rows.len().min(first + 5);
    let columns = 0..grid.width().min(MOST_COLUMNS);
    Ok(lines.map(|line| columns.clone().map(|at| text::shortened(grid.cell(line, at), 24)).collect()).collect())
}
