//! One covariate, and the columns of a design that stand for it.

use crate::{
    analysis::{Analysis, ColumnType, CovariateSpline, Value},
    diagnostics::{Error, Result, Warning},
    numeric::{spline::natural_basis, summary::weighted_quantiles},
    table::{Annotations, Column, Factor},
    text,
};

/// A spline's degrees of freedom, unless the analysis says.
const DEFAULT_DF: usize = 3;

/// A covariate. Its value in a row is a number: for a factor, the level's position.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub form: VariableType,
    /// By these, a level can also be named by its code.
    annotations: Annotations,
}

#[derive(Clone, Debug)]
pub enum VariableType {
    Number,
    /// The levels that the rows used have, the reference first.
    Factor(Vec<String>),
    /// The knots.
    Spline(Vec<f64>),
}

impl Variable {
    /// The covariate, and its value in each of `rows`.
    pub fn read(
        name: &str,
        column: &Column,
        analysis: &Analysis,
        rows: &[u32],
        weights: &[f64],
    ) -> Result<(Self, Vec<f64>)> {
        let reference = analysis.categorical.get(name);
        let spline = analysis.splines.get(name);
        if reference.is_some() && spline.is_some() {
            let message = format!("{name} is in both `categorical` and `splines`. Remove it from one.");
            return Err(Error::new("conflicting_settings", message).in_column(name));
        }
        let (form, values) = if spline.is_none() && (reference.is_some() || column.kind() == ColumnType::Text) {
            let reference = reference.map(|it| column.annotations.level(it));
            let (levels, values) = factor(name, &*column.factor()?, reference.as_ref(), rows)?;
            refuse_identifier(name, levels.len(), rows.len())?;
            (VariableType::Factor(levels), values)
        } else {
            let values = super::picked(column.numbers()?, rows);
            if let Some(member) = values.iter().position(|value| value.abs() > 1e50) {
                return Err(column.refuse(
                    "not_a_number",
                    rows[member] as usize,
                    "that is too large for a covariate. Correct the cell.",
                ));
            }
            (
                spline
                    .map(|spline| knots(name, spline, &values, weights))
                    .transpose()?
                    .map_or(VariableType::Number, VariableType::Spline),
                values,
            )
        };
        Ok((Self { name: name.to_owned(), form, annotations: column.annotations.clone() }, values))
    }

    /// A column that only forms strata. It may have any number of levels, as matched sets do.
    pub fn of_strata(name: &str, column: &Column, rows: &[u32]) -> Result<(Self, Vec<f64>)> {
        let (levels, values) = factor(name, &column.levels(usize::MAX).unwrap_or_default(), None, rows)?;
        Ok((
            Self { name: name.to_owned(), form: VariableType::Factor(levels), annotations: column.annotations.clone() },
            values,
        ))
    }

    /// Says that its spline has fewer knots than were asked for, if it has.
    pub fn tied_knots_warning(&self, analysis: &Analysis) -> Option<Warning> {
        let (VariableType::Spline(knots), Some(spline)) = (&self.form, analysis.splines.get(&self.name)) else {
            return None;
        };
        let (df, wanted) = (knots.len() - 1, spline.df.unwrap_or(DEFAULT_DF));
        let message = format!(
            "So many values of {} are tied that some knots of its spline had the same value. The repeated knots were \
             dropped, so the degrees of freedom are {df} and not {wanted}.",
            self.name
        );
        (spline.knots.is_empty() && df < wanted).then(|| Warning::new("knots_dropped", message))
    }

    /// The number that stands for a value of an analysis.
    pub fn value_of(&self, value: &Value) -> Result<f64> {
        let VariableType::Factor(levels) = &self.form else {
            let message =
                || format!("{} must be a number, not {}. Correct it.", self.name, text::quoted(&value.to_string()));
            return value.number().ok_or_else(|| Error::new("not_a_number", message()).in_column(&self.name));
        };
        Ok(Factor::level(levels, &self.name, &self.annotations.level(value))? as f64)
    }

    /// The names of its columns. A factor in `full` has one for its reference level too.
    pub fn labels(&self, full: bool) -> Vec<String> {
        match &self.form {
            VariableType::Number => vec![self.name.clone()],
            VariableType::Factor(levels) => {
                levels[usize::from(!full)..].iter().map(|level| format!("{}={level}", self.name)).collect()
            }
            VariableType::Spline(knots) => (1..knots.len()).map(|index| format!("{}[{index}]", self.name)).collect(),
        }
    }

    /// Replaces `out` with its columns at a value.
    #[inline]
    pub fn expand(&self, value: f64, full: bool, out: &mut Vec<f64>) {
        out.clear();
        match &self.form {
            VariableType::Number => out.push(value),
            VariableType::Factor(levels) => {
                out.extend((usize::from(!full)..levels.len()).map(|level| f64::from(level as f64 == value)))
            }
            VariableType::Spline(knots) => {
                out.resize(knots.len() - 1, 0.0);
                natural_basis(knots, value, false, out);
                // This gives every column the covariate's own unit.
                let width = knots[knots.len() - 1] - knots[0];
                for cube in &mut out[1..] {
                    *cube /= width * width;
                }
            }
        }
    }
}

fn refuse_identifier(name: &str, levels: usize, rows: usize) -> Result<()> {
    if levels > 10 && levels * 2 > rows {
        let message = format!(
            "{name} has {levels} different values in {rows} rows, so it looks like an identifier and not a factor. \
             Choose another column."
        );
        return Err(Error::new("too_many_levels", message).in_column(name));
    }
    Ok(())
}

/// The levels that some rows have, the reference first, and each row's position among them.
fn factor(name: &str, factor: &Factor, reference: Option<&Value>, rows: &[u32]) -> Result<(Vec<String>, Vec<f64>)> {
    let mut present = vec![false; factor.levels.len()];
    for &row in rows {
        present[factor.codes[row as usize] as usize] = true;
    }
    let mut order: Vec<_> = (0..present.len()).filter(|&code| present[code]).collect();
    let levels = |order: &[usize]| order.iter().map(|&code| factor.levels[code].clone()).collect::<Vec<_>>();
    if let Some(reference) = reference.filter(|_| order.len() > 1) {
        let first = Factor::level(&levels(&order), name, reference)
            .map_err(|error| error.in_setting(format!("categorical.{name}")))?;
        order[..=first].rotate_right(1);
    }
    let mut position = vec![0.0; present.len()];
    for (at, &code) in order.iter().enumerate() {
        position[code] = at as f64;
    }
    Ok((levels(&order), rows.iter().map(|&row| position[factor.codes[row as usize] as usize]).collect()))
}

fn knots(name: &str, spline: &CovariateSpline, values: &[f64], weights: &[f64]) -> Result<Vec<f64>> {
    let refuse = |message: String| {
        Err(Error::new("setting_out_of_range", message).in_column(name).in_setting(format!("splines.{name}.df")))
    };
    let df = spline.df.unwrap_or(DEFAULT_DF);
    if !(1..=10).contains(&df)
        || spline.knots.len() == 1
        || spline.knots.len() > 11
        || spline.df.is_some() && !spline.knots.is_empty()
    {
        return refuse(format!("Give the spline in {name} either `df` from 1 to 10, or from 2 to 11 `knots`."));
    }
    let centiles = || {
        let shares: Vec<_> = (0..=df).map(|knot| knot as f64 / df as f64).collect();
        let mut knots = weighted_quantiles(values.iter().copied().zip(weights.iter().copied()).collect(), &shares);
        knots.dedup();
        knots
    };
    let knots = if spline.knots.is_empty() { centiles() } else { spline.knots.clone() };
    if knots.len() < 2 || !knots.is_sorted_by(|a, b| a < b) {
        return refuse(format!(
            "The knots of the spline in {name} do not increase. Give other `knots`, or use no spline."
        ));
    }
    Ok(knots)
}
