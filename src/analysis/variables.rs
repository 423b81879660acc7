//! New variables: how a column is grouped, and which columns each new one is made from.

use std::collections::BTreeSet;

use super::{Analysis, Expression, Subset, Value, choice, settings};
use crate::text;

choice! {
    /// Which of its two cut points a group includes.
    #[non_exhaustive]
    Closed {
        Left = "left", "Its lower cut point";
        Right = "right", "Its upper cut point";
    }
}

settings! {
    /// A factor made from another column. It has one of `cuts`, `quantiles`, `period_years` and `levels`.
    Grouping {
        /// The column to group.
        column: String,
        /// The cut points, in increasing order.
        cuts: Vec<f64>,
        /// The number of groups of equal size, among the rows that the filters keep.
        quantiles: Option<usize>,
        /// Which of its cut points a group includes; the lower if left out.
        closed: Option<Closed>,
        /// For a column of dates or years: the number of calendar years in each period.
        period_years: Option<usize>,
        /// The first levels of the new factor, in order. The column's other values follow, under their own names.
        levels: Vec<Level>,
    }
}

settings! {
    /// One level of a new factor.
    #[non_exhaustive]
    Level {
        /// Its name.
        name: String,
        /// The values that it takes in.
        values: Vec<Value>,
    }
}

impl Grouping {
    /// Whether its groups depend on which rows are kept.
    pub(crate) fn depends_on_rows(&self) -> bool {
        self.quantiles.is_some() || self.period_years.is_some()
    }
}

impl Analysis {
    /// Whether a column is one of the new variables.
    pub(crate) fn makes(&self, name: &str) -> bool {
        self.derived.contains_key(name) || self.groups.contains_key(name)
    }

    /// The columns from which a new variable is made directly.
    pub(crate) fn made_from(&self, name: &str) -> Vec<String> {
        let of_expression = self.derived.get(name).into_iter().flat_map(|source| Expression::columns_in(source));
        of_expression.chain(self.groups.get(name).map(|grouping| grouping.column.clone())).collect()
    }

    /// A column, and all those from which it is made, directly or not.
    pub(crate) fn lineage(&self, name: &str) -> BTreeSet<String> {
        let (mut found, mut open) = (BTreeSet::new(), vec![name.to_owned()]);
        while let Some(name) = open.pop() {
            if !found.contains(&name) {
                open.extend(self.made_from(&name));
                found.insert(name);
            }
        }
        found
    }

    /// The file's own columns that some columns are, or are made from, in order of first use.
    pub(crate) fn sources<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
        let mut sources = Vec::new();
        for name in names.into_iter().flat_map(|name| self.lineage(name)) {
            if !self.makes(&name) && !sources.contains(&name) {
                sources.push(name);
            }
        }
        sources
    }

    /// Whether a column is made in the same way in another analysis.
    pub(crate) fn makes_as(&self, name: &str, other: &Self) -> bool {
        let is_alike = |name: &String| {
            self.derived.get(name) == other.derived.get(name) && self.groups.get(name) == other.groups.get(name)
        };
        self.lineage(name).iter().all(is_alike)
    }

    /// The filters in words, such as "sex is male" and "age >= 40".
    pub(crate) fn filters(&self) -> Vec<String> {
        let condition = self.r#where.iter().map(|condition| format!("“{}”", condition.trim()));
        subset_in_words(&self.rows).into_iter().chain(condition).collect()
    }
}

/// "stage is I or II", for each column.
pub(super) fn subset_in_words(subset: &Subset) -> Vec<String> {
    let in_words = |(name, values): (&String, &Vec<Value>)| {
        format!("{name} is {}", text::alternatives(&values.iter().map(Value::to_string).collect::<Vec<_>>()))
    };
    subset.iter().map(in_words).collect()
}
