//! A factor from another column: at cut points, at quantiles, by calendar periods, or by merging its levels.

use crate::{
    analysis::{Closed, Grouping, Level},
    diagnostics::{Error, Result, Warning},
    numeric::summary::roundest,
    table::{Column, Factor, MOST_LEVELS, Values, dates},
    text,
};

/// The names of the groups that cut points form: "under 60", "60 to under 70", "70 or more".
pub fn group_labels(cuts: &[f64]) -> Vec<String> {
    let between = cuts.array_windows().map(|[from, to]| format!("{from} to under {to}"));
    let first = cuts.first().map(|cut| format!("under {cut}"));
    let last = cuts.last().map(|cut| format!("{cut} or more"));
    first.into_iter().chain(between).chain(last).collect()
}

/// The same for groups that include their upper cut point: "60 or less", "over 60 to 70", "over 70".
fn labels_closed_right(cuts: &[f64]) -> Vec<String> {
    let between = cuts.array_windows().map(|[from, to]| format!("over {from} to {to}"));
    let first = cuts.first().map(|cut| format!("{cut} or less"));
    let last = cuts.last().map(|cut| format!("over {cut}"));
    first.into_iter().chain(between).chain(last).collect()
}

/// The factor `name`. Quantiles and periods are those of the `kept` rows. A value to be merged that no row has is refused,
/// unless the rows `may_lack` it.
pub fn grouped(name: &str, grouping: &Grouping, source: &Column, kept: &[u32], may_lack: bool) -> Result<Column> {
    let Grouping { cuts, quantiles, period_years, levels, .. } = grouping;
    let refuse = |field: &str, message: String| {
        Err(Error::new("setting_out_of_range", message).in_setting(format!("groups.{name}.{field}")))
    };
    let closed = grouping.closed.unwrap_or(Closed::Left);
    let (factor, warning) = match (&cuts[..], *quantiles, *period_years, &levels[..]) {
        (_, None, None, []) if !(1..MOST_LEVELS).contains(&cuts.len()) || !cuts.is_sorted_by(|a, b| a < b) => {
            let most = MOST_LEVELS - 1;
            return refuse("cuts", format!("Give {name} from 1 to {most} cut points, in increasing order."));
        }
        (_, None, None, []) => (at_cut_points(source.numbers()?, cuts, closed), None),
        ([], Some(count), None, []) if !(2..=MOST_LEVELS).contains(&count) => {
            return refuse("quantiles", format!("Give {name} from 2 to {MOST_LEVELS} groups."));
        }
        ([], Some(count), None, []) => at_quantiles(name, source, kept, count, closed)?,
        ([], None, Some(years), []) if !(1..=100).contains(&years) => {
            return refuse("period_years", format!("Give each period of {name} from 1 to 100 years."));
        }
        ([], None, Some(years), []) => (periods(source, kept, years)?, None),
        ([], None, None, _) => {
            (merged(source, levels, may_lack).map_err(|it| it.in_setting(format!("groups.{name}.levels")))?, None)
        }
        _ => {
            let message =
                format!("{name} is grouped in two ways. Keep one of `cuts`, `quantiles`, `period_years` and `levels`.");
            return Err(Error::new("conflicting_settings", message));
        }
    };
    Ok(Column { warning, ..Column::new(name.to_owned(), Values::Text(factor)) })
}

fn at_cut_points(values: &[f64], cuts: &[f64], closed: Closed) -> Factor {
    let code = |value: &f64| match closed {
        _ if value.is_nan() => Factor::MISSING,
        Closed::Left => cuts.partition_point(|cut| cut <= value) as u32,
        Closed::Right => cuts.partition_point(|cut| cut < value) as u32,
    };
    let levels = if closed == Closed::Left { group_labels(cuts) } else { labels_closed_right(cuts) };
    Factor { levels, codes: values.iter().map(code).collect() }
}

/// The groups are those of R's `cut(x, quantile(x))`. Each cut point is the roundest number that forms the same groups.
fn at_quantiles(
    name: &str,
    source: &Column,
    kept: &[u32],
    count: usize,
    closed: Closed,
) -> Result<(Factor, Option<Warning>)> {
    let values = source.numbers()?;
    let mut sorted: Vec<_> = kept.iter().map(|&row| values[row as usize]).filter(|value| !value.is_nan()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let cut = |group: usize| {
        // The quantile lies between the values whose ranks from 0 are this number, rounded down and up.
        let scaled_rank = sorted.len().checked_sub(1)? * group;
        Some(match closed {
            Closed::Right => {
                let last = sorted[scaled_rank / count];
                let next = sorted.get(sorted.partition_point(|value| *value <= last))?;
                roundest(last, [last, next.next_down()])
            }
            Closed::Left => {
                let first = sorted[scaled_rank.div_ceil(count)];
                let before = sorted[sorted.partition_point(|value| *value < first).checked_sub(1)?];
                roundest(first, [before.next_up(), first])
            }
        })
    };
    let mut cuts: Vec<_> = (1..count).filter_map(cut).collect();
    cuts.dedup();
    let finding = format!("So many values of {} are tied that {name}", source.name);
    if cuts.is_empty() {
        let message = format!("{finding} would have only one group. Group the column at cut points instead.");
        return Err(Error::new("setting_out_of_range", message).in_setting(format!("groups.{name}.quantiles")));
    }
    let message = format!("{finding} has {} groups, and not {count}.", cuts.len() + 1);
    Ok((at_cut_points(values, &cuts, closed), (cuts.len() + 1 < count).then(|| Warning::new("fewer_groups", message))))
}

/// Periods of some years each, from the first year of some rows: "1994–1998". The other rows are in none.
pub fn periods(column: &Column, rows: &[u32], length: usize) -> Result<Factor> {
    let (days, _) = column.dates_or_years()?;
    let dated = rows.iter().map(|&row| row as usize).filter(|&row| !days[row].is_nan());
    let years: Vec<_> = dated.map(|row| (row, dates::year(days[row]))).collect();
    let all = || years.iter().map(|(_, year)| *year);
    let (first, last) = all().min().zip(all().max()).unwrap_or_default();
    let label = |from: i32| match (from + length as i32 - 1).min(last) {
        to if to == from => from.to_string(),
        to => format!("{from}–{to}"),
    };
    let mut codes = vec![Factor::MISSING; days.len()];
    for &(row, year) in &years {
        codes[row] = (year - first) as u32 / length as u32;
    }
    Ok(Factor { levels: (first..=last).step_by(length).map(label).collect(), codes })
}

/// The listed levels in their order, and then the column's other values. Levels with one name are one level.
fn merged(source: &Column, listed: &[Level], may_lack: bool) -> Result<Factor> {
    let old = source.factor()?;
    let mut new_names: Vec<Option<&str>> = vec![None; old.levels.len()];
    for Level { name, values } in listed {
        if name.trim().is_empty() {
            return Err(Error::new(
                "missing_setting",
                format!("A new level of {} has no name. Give it one.", source.name),
            ));
        }
        for value in values {
            let at = match Factor::level(&old.levels, &source.name, &source.annotations.level(value)) {
                Err(_) if may_lack => continue,
                at => at?,
            };
            if new_names[at].replace(name.trim()).is_some_and(|other| other != name.trim()) {
                let value = text::quoted(&old.levels[at]);
                let message = format!("The value {value} of {} is in two new levels. Remove it from one.", source.name);
                return Err(Error::new("conflicting_settings", message));
            }
        }
    }
    let new_names: Vec<&str> = new_names.iter().zip(&old.levels).map(|(new, old)| new.unwrap_or(old)).collect();
    let mut levels: Vec<String> = Vec::new();
    for name in listed.iter().map(|level| level.name.trim()).chain(new_names.iter().copied()) {
        if new_names.contains(&name) && !levels.iter().any(|known| known == name) {
            levels.push(name.to_owned());
        }
    }
    let code = |name: &&str| levels.iter().position(|level| level == name).unwrap_or_default() as u32;
    let new_codes: Vec<_> = new_names.iter().map(code).collect();
    let codes = old.codes.iter().map(|&code| new_codes.get(code as usize).copied().unwrap_or(Factor::MISSING));
    Ok(Factor { levels, codes: codes.collect() })
}
