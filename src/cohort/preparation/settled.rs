//! Groupings that no longer depend on which rows there are, so that other rows and other programs form the same groups.

use crate::{
    analysis::{Analysis, ColumnType, Expression, Grouping, Level},
    cohort::Columns,
};

/// The first number in a group's name, which gives its cut points in full.
fn lower_cut_point(level: &str) -> Option<f64> {
    level.split(' ').find_map(|word| word.parse().ok())
}

/// A period such as "1994–1998", with its years.
fn period(name: &str) -> Level {
    let ends: Vec<i32> = name.split('–').filter_map(|year| year.parse().ok()).collect();
    let years = ends.first().zip(ends.last()).into_iter().flat_map(|(first, last)| *first..=*last);
    Level { name: name.to_owned(), values: years.map(|year| f64::from(year).into()).collect() }
}

impl Columns {
    /// The analysis with cut points in place of quantiles, and lists of years in place of periods.
    pub(in crate::cohort) fn settled(&self, analysis: &Analysis) -> Analysis {
        let mut settled = analysis.clone();
        for (name, grouping) in &mut settled.groups {
            let Ok(factor) = self.get(name).and_then(|column| column.factor()) else { continue };
            if grouping.quantiles.take().is_some() {
                grouping.cuts = factor.levels[1..].iter().filter_map(|level| lower_cut_point(level)).collect();
            } else if grouping.period_years.is_some() {
                let holds_years = self.get(&grouping.column).is_ok_and(|it| it.kind() == ColumnType::Number);
                let year = format!(
                    "{}({})",
                    if holds_years { "floor" } else { "year" },
                    Expression::spelling(&grouping.column)
                );
                let column = format!("year of {}", name.replace(':', " "));
                settled.derived.insert(column.clone(), year);
                *grouping = Grouping {
                    column,
                    levels: factor.levels.iter().map(|it| period(it)).collect(),
                    ..Grouping::default()
                };
            }
        }
        settled
    }
}
