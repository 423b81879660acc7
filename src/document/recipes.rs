//! The common new variables and filters, which take one click.

use crate::{
    analysis::{Analysis, Closed, ColumnType, Expression, Grouping, Level},
    numeric::summary::roundest,
    table::ColumnPreview,
};

/// A column of numbers with no more values than this is also offered as levels.
const MOST_CODES: usize = 20;

#[derive(Clone, Debug, PartialEq)]
enum Definition {
    Expression(String),
    Grouping(Grouping),
}

/// One way of making a variable from a column.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// What its button says.
    pub title: &'static str,
    /// The variable's name, if that is free.
    name: String,
    definition: Definition,
}

/// A round number near the median, with values on both sides of it if there are any.
fn middle([least, median, most]: [f64; 3]) -> f64 {
    roundest(median, [(median - (median - least) / 4.0).max(least.next_up()), median + (most - median) / 4.0])
}

/// Text as an expression has it.
fn quoted(text: &str) -> String {
    if text.contains('"') { format!("'{text}'") } else { format!("\"{text}\"") }
}

impl Recipe {
    /// Those that suit a column.
    pub fn all_for(column: &ColumnPreview) -> Vec<Self> {
        let (name, spelled) = (&column.name, Expression::spelling(&column.name));
        let expression =
            |title, name: String, source: String| Self { title, name, definition: Definition::Expression(source) };
        let grouping = |title, grouping: Grouping| Self {
            title,
            name: format!("{name}_grouped"),
            definition: Definition::Grouping(Grouping { column: name.clone(), ..grouping }),
        };
        let periods = grouping("Calendar periods", Grouping { period_years: Some(5), ..Grouping::default() });
        let mut recipes = Vec::new();
        match (column.kind, column.range) {
            (ColumnType::Date, _) => {
                recipes.extend([expression("Year", format!("{name}_year"), format!("year({spelled})")), periods])
            }
            (_, Some(range @ [least, _, most])) if column.levels.len() != 2 => {
                let cut = middle(range);
                recipes.push(expression("Logarithm", format!("log_{name}"), format!("log({spelled})")));
                recipes.extend((least == 0.0).then(|| {
                    expression("Logarithm after adding 1", format!("log_{name}"), format!("log({spelled} + 1)"))
                }));
                recipes.extend([
                    expression("Per 10 units", format!("{name}_per_10"), format!("{spelled} / 10")),
                    expression("Condition", format!("high_{name}"), format!("{spelled} >= {cut}")),
                    grouping("Cut points", Grouping { cuts: vec![cut], ..Grouping::default() }),
                    grouping(
                        "Quantile groups",
                        Grouping { quantiles: Some(4), closed: Some(Closed::Right), ..Grouping::default() },
                    ),
                ]);
                recipes.extend(
                    [least, most].iter().all(|end| crate::table::dates::YEARS.contains(end)).then_some(periods),
                );
            }
            _ => {}
        }
        if column.kind == ColumnType::Text
            && let Some(level) = column.levels.last()
        {
            recipes.push(expression(
                "Condition",
                format!("{name}_is_{level}"),
                format!("{spelled} == {}", quoted(level)),
            ));
        }
        if !column.levels.is_empty()
            && (column.kind == ColumnType::Text
                || column.kind == ColumnType::Number && column.levels.len() <= MOST_CODES)
        {
            let levels = column.levels.iter().map(|level| Level::of(level, level)).collect();
            recipes.push(grouping("Rename, merge or order its values", Grouping { levels, ..Grouping::default() }));
        }
        recipes.push(expression("Your own expression", "new_variable".to_owned(), spelled));
        recipes
    }

    pub fn ratio(numerator: &str, denominator: &str) -> Self {
        let source = [numerator, denominator].map(Expression::spelling).join(" / ");
        Self {
            title: "Ratio",
            name: format!("{numerator}_over_{denominator}"),
            definition: Definition::Expression(source),
        }
    }

    /// Adds the variable under a name that none of the `columns` has, and gives that name.
    pub fn add_to(self, analysis: &mut Analysis, columns: &[String]) -> String {
        let plain = self.name.replace(|letter: char| !letter.is_alphanumeric() && letter != '.', "_");
        let is_free = |name: &String| columns.iter().all(|other| other.to_lowercase() != name.to_lowercase());
        let numbered = (2..).map(|number| format!("{plain}_{number}"));
        let name = [plain.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default();
        match self.definition {
            Definition::Expression(source) => _ = analysis.derived.insert(name.clone(), source),
            Definition::Grouping(grouping) => _ = analysis.groups.insert(name.clone(), grouping),
        }
        name
    }
}

impl Level {
    /// The level with one value.
    pub(crate) fn of(value: &str, name: &str) -> Self {
        Self { name: name.to_owned(), values: vec![value.into()] }
    }
}

/// The condition that also keeps a column within a range. An end that is empty is open.
pub fn with_range(condition: Option<&str>, column: &ColumnPreview, [from, to]: [&str; 2]) -> Option<String> {
    let end = |comparison: &str, value: &str| {
        let value = Some(value.trim()).filter(|value| !value.is_empty())?;
        let value = if column.kind == ColumnType::Date { quoted(value) } else { value.to_owned() };
        Some(format!("{} {comparison} {value}", Expression::spelling(&column.name)))
    };
    // Of the operators, only | binds less tightly than &.
    let before = condition.map(|it| if it.contains('|') { format!("({it})") } else { it.to_owned() });
    let ends: Vec<_> = [end(">=", from), end("<=", to)].into_iter().flatten().collect();
    if ends.is_empty() {
        return condition.map(str::to_owned);
    }
    Some(before.into_iter().chain(ends).collect::<Vec<_>>().join(" & "))
}
