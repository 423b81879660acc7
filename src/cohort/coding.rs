//! From terms to design matrices.

use rustc_hash::FxHashMap;

use super::{
    Columns, Design, Designs,
    empty_cells::EmptyCells,
    rank,
    variable::{Variable, VariableType},
};
use crate::{
    analysis::{Analysis, INTERCEPT, Model, Part, Predictor, Values},
    diagnostics::{Error, Result, Warning},
    table::Factor,
};

/// The most coefficients in one part, and the most numbers in all designs.
const MOST_COEFFICIENTS: usize = 200;
const MOST_VALUES: usize = 120_000_000;

/// The covariates, their distinct patterns, and how each part uses them.
#[derive(Clone, Debug, Default)]
pub struct Coding {
    variables: Vec<Variable>,
    /// For each variable, its value in each pattern.
    values: Vec<Vec<f64>>,
    patterns: usize,
    plans: Vec<Plan>,
    /// The places of the variables that form strata, and the number of each combination of their values.
    strata: Vec<usize>,
    stratum_numbers: FxHashMap<Vec<u64>, u32>,
    /// The reference levels of the columns that are in no term.
    other_references: Vec<(String, String)>,
    /// Those of the interactions that have lost columns.
    empty_cells: Vec<EmptyCells>,
}

#[derive(Clone, Debug)]
struct Plan {
    /// The design without its numbers.
    empty: Design,
    /// For each term, its variables and whether each is coded in full.
    terms: Vec<Vec<(usize, bool)>>,
    /// The columns that were removed from the design, each numbered as it was when its turn came.
    removed: Vec<usize>,
    offsets: Vec<usize>,
    /// 1 or −1.
    offset_coefficient: f64,
}

impl Plan {
    /// Removes a column, unless it is the last of its term.
    fn remove(&mut self, column: usize) -> Option<()> {
        self.empty.labels.remove(column);
        self.removed.push(column);
        for (_, columns) in &mut self.empty.terms {
            *columns =
                columns.start - usize::from(columns.start > column)..columns.end - usize::from(columns.end > column);
        }
        self.empty.terms.iter().all(|(_, columns)| !columns.is_empty()).then_some(())
    }
}

/// A column that the model uses.
pub struct Covariate<'a> {
    pub name: &'a str,
    /// Its value in each pattern: for a factor, the level's position.
    pub values: &'a [f64],
    /// A factor's levels.
    pub levels: Option<&'a [String]>,
    /// A spline's knots.
    pub knots: Option<&'a [f64]>,
}

impl Covariate<'_> {
    /// Whether it is a number with more than two values.
    pub fn is_continuous(&self) -> bool {
        let other = self.values.iter().find(|value| **value != self.values[0]);
        self.levels.is_none() && self.values.iter().any(|value| *value != self.values[0] && Some(value) != other)
    }

    /// Its least and greatest value.
    pub fn range(&self) -> [f64; 2] {
        self.values.iter().fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(*value), most.max(*value)])
    }

    /// Whether it is a number with two values that are 1 apart, such as 0 and 1.
    pub fn is_binary(&self) -> bool {
        self.levels.is_none()
            && !self.is_continuous()
            && self.values.iter().any(|it| (it - self.values[0]).abs() == 1.0)
    }
}

/// A factor of the product that a column of a design is.
#[cfg(feature = "formats")]
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    /// The place of its covariate.
    pub covariate: usize,
    /// For a factor, the level that it indicates; for a spline, its basis function from 0.
    pub column: usize,
}

/// The numbers of some patterns.
pub trait Patterns: ExactSizeIterator<Item = usize> + Clone {}

impl<T: ExactSizeIterator<Item = usize> + Clone> Patterns for T {}

/// The columns of a term. A column's own name may hold a colon.
fn columns_of<'a>(term: &'a str, columns: &Columns) -> Vec<&'a str> {
    if columns.has(term) { vec![term] } else { term.split(':').map(str::trim).collect() }
}

fn refuse_outcome(analysis: &Analysis, name: &str, place: &str) -> Result<()> {
    if analysis.outcome.event_columns().into_iter().chain(&analysis.outcome.time).any(|it| it == name) {
        let message = format!("{name} is the outcome, so it cannot also be a covariate. Remove it from `{place}`.");
        return Err(Error::new("conflicting_settings", message).in_column(name));
    }
    Ok(())
}

impl Coding {
    /// The columns that terms and offsets use.
    pub fn columns(columns: &Columns, analysis: &Analysis) -> Result<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        for (part, predictor) in &analysis.parts {
            for name in predictor
                .terms
                .iter()
                .flat_map(|term| columns_of(term, columns))
                .chain(predictor.offset.iter().map(String::as_str))
            {
                refuse_outcome(analysis, name, &part.to_string())?;
                names.extend((!names.iter().any(|it| it == name)).then(|| name.to_owned()));
            }
        }
        for name in analysis.model.strata.iter() {
            columns.get(name)?;
            refuse_outcome(analysis, name, "model.strata")?;
        }
        Ok(names)
    }

    pub fn covariates(&self) -> Vec<Covariate<'_>> {
        let mut covariates = Vec::new();
        for (variable, values) in self.variables.iter().zip(&self.values) {
            let levels = if let VariableType::Factor(levels) = &variable.form { Some(&levels[..]) } else { None };
            let knots = if let VariableType::Spline(knots) = &variable.form { Some(&knots[..]) } else { None };
            covariates.push(Covariate { name: &variable.name, values, levels, knots });
        }
        covariates
    }

    /// The coding, and the pattern of each of `rows`.
    pub fn new(columns: &Columns, analysis: &Analysis, rows: &[u32], weights: &[f64]) -> Result<(Self, Vec<u32>)> {
        let mut coding = Self { patterns: 1, ..Self::default() };
        let mut pattern = vec![0; rows.len()];
        let names = Self::columns(columns, analysis)?;
        for (name, reference) in analysis.categorical.iter().filter(|(name, _)| !names.contains(name)) {
            let column = columns.get(name)?;
            let levels = &column.factor()?.levels;
            let level = Factor::level(levels, name, &column.annotations.level(reference))?;
            coding.other_references.push((name.clone(), levels[level].clone()));
        }
        for name in &names {
            coding.add(Variable::read(name, columns.get(name)?, analysis, rows, weights)?, &mut pattern);
        }
        for name in analysis.model.own_strata() {
            let known = coding.variables.iter().position(|variable| variable.name == *name);
            coding.strata.push(known.unwrap_or(coding.variables.len()));
            if known.is_none() {
                coding.add(Variable::of_strata(name, columns.get(name)?, rows)?, &mut pattern);
            }
        }
        for pattern in (0..coding.patterns).filter(|_| !coding.strata.is_empty()) {
            let key = stratum_key(&coding.strata, &|index| coding.values[index][pattern]);
            let next = coding.stratum_numbers.len() as u32;
            coding.stratum_numbers.entry(key).or_insert(next);
        }
        for part in analysis.model.parts() {
            let predictor = analysis.parts.get(&part).cloned().unwrap_or_default();
            coding.plans.push(coding.plan(part, &predictor, &analysis.model, columns)?);
        }
        coding.check_size()?;
        Ok((coding, pattern))
    }

    fn check_size(&self) -> Result<()> {
        let width: usize = self.plans.iter().map(|plan| plan.empty.width()).sum();
        if width.saturating_mul(self.patterns) > MOST_VALUES {
            return Err(Error::new(
                "too_large",
                "The model has too many coefficients for this many different patients. Use fewer terms, or round or \
                 group a continuous covariate.",
            ));
        }
        Ok(())
    }

    /// The pieces of each column of a design. The intercept has none.
    #[cfg(feature = "formats")]
    pub fn products(&self, design: usize) -> Vec<Vec<Piece>> {
        let plan = &self.plans[design];
        let mut columns = Vec::from_iter(plan.empty.intercept.then(Vec::new));
        for term in &plan.terms {
            let mut own = vec![Vec::new()];
            for &(covariate, full) in term {
                let variable = &self.variables[covariate];
                let first = usize::from(!full && matches!(variable.form, VariableType::Factor(_)));
                let times = |column| {
                    own.iter().map(move |before: &Vec<_>| [&before[..], &[Piece { covariate, column }]].concat())
                };
                own = (first..first + variable.labels(full).len()).flat_map(times).collect();
            }
            columns.extend(own);
        }
        for &column in &plan.removed {
            columns.remove(column);
        }
        columns
    }

    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The designs of some rows of another file, and the pattern of each. `values` has each variable in all its rows.
    pub fn designs_of_rows(&self, values: &[Vec<f64>], rows: &[u32]) -> Result<(Designs, Vec<u32>)> {
        let Self { plans, strata, stratum_numbers, .. } = self;
        let (plans, strata, stratum_numbers) = (plans.clone(), strata.clone(), stratum_numbers.clone());
        let mut coding = Self { patterns: 1, plans, strata, stratum_numbers, ..Self::default() };
        let mut pattern = vec![0; rows.len()];
        for (variable, values) in self.variables.iter().zip(values) {
            coding.add((variable.clone(), super::picked(values, rows)), &mut pattern);
        }
        coding.check_size()?;
        Ok((coding.designs_of(0..coding.patterns, &Values::new())?, pattern))
    }

    /// The empty cell that some values of the variables are in, if any.
    pub fn empty_cell(&self, value: &dyn Fn(usize) -> f64) -> Option<&str> {
        self.empty_cells.iter().find_map(|cells| cells.holding(value))
    }

    /// Adds a variable with its value in each row, and splits the patterns by it.
    fn add(&mut self, (variable, values): (Variable, Vec<f64>), pattern: &mut [u32]) {
        let mut seen = FxHashMap::default();
        let mut parents = Vec::new();
        let mut own = Vec::new();
        for (pattern, value) in pattern.iter_mut().zip(&values) {
            let bits = (value + 0.0).to_bits();
            *pattern = *seen.entry((*pattern, (bits >> 32) as u32, bits as u32)).or_insert_with(|| {
                parents.push(*pattern);
                own.push(*value);
                own.len() as u32 - 1
            });
        }
        for values in &mut self.values {
            *values = super::picked(values, &parents);
        }
        self.patterns = own.len();
        self.values.push(own);
        self.variables.push(variable);
    }

    fn plan(&self, part: Part, predictor: &Predictor, model: &Model, columns: &Columns) -> Result<Plan> {
        let allows_intercept = model.allows_intercept(part);
        let index = |name: &str| self.variables.iter().position(|variable| variable.name == name).unwrap_or_default();
        let sets: Vec<Vec<_>> =
            predictor.terms.iter().map(|term| columns_of(term, columns).into_iter().map(index).collect()).collect();
        let intercept = allows_intercept && predictor.intercept != Some(false);
        let labels = Vec::from_iter(intercept.then(|| INTERCEPT.to_owned()));
        let empty = Design { part, labels, terms: Vec::new(), intercept, values: Vec::new(), offset: Vec::new() };
        let offsets = predictor.offset.iter().map(|name| index(name)).collect();
        let offset_coefficient = predictor.offset_coefficient(model, part)?;
        let mut plan = Plan { empty, terms: Vec::new(), removed: Vec::new(), offsets, offset_coefficient };
        let mut has_constant = intercept || !allows_intercept;
        for (term, set) in predictor.terms.iter().zip(&sets) {
            let (mut labels, mut pieces) = (vec![String::new()], Vec::new());
            for &at in set {
                let variable = self.varying(at, part)?;
                // As in R, a factor drops its reference level only if the term without it is in the model too.
                let is_margin = |other: &Vec<usize>| {
                    other.len() + 1 == set.len() && other.iter().all(|it| *it != at && set.contains(it))
                };
                // Strata absorb every term in their own columns.
                let is_absorbed = set.iter().all(|other| *other == at || self.strata.contains(other));
                let is_factor = matches!(variable.form, VariableType::Factor(_));
                let full = is_factor
                    && if set.len() == 1 {
                        !std::mem::replace(&mut has_constant, true)
                    } else {
                        !is_absorbed && !sets.iter().any(is_margin)
                    };
                let join = |own: String| {
                    labels
                        .iter()
                        .map(move |before| if before.is_empty() { own.clone() } else { format!("{before}:{own}") })
                };
                labels = variable.labels(full).into_iter().flat_map(join).collect();
                if plan.empty.width() + labels.len() > MOST_COEFFICIENTS {
                    let message = format!(
                        "With {term}, `{part}` has more than {MOST_COEFFICIENTS} coefficients. Use fewer terms or \
                         levels."
                    );
                    return Err(Error::new("too_large", message).in_column(&variable.name));
                }
                pieces.push((at, full));
            }
            plan.empty.terms.push((term.clone(), plan.empty.width()..plan.empty.width() + labels.len()));
            plan.empty.labels.extend(labels);
            plan.terms.push(pieces);
        }
        match plan.offsets.iter().map(|&at| &self.variables[at]).find(|it| matches!(it.form, VariableType::Factor(_))) {
            Some(Variable { name, .. }) => {
                let message =
                    format!("{name} is text or a factor, but an offset must be a number. Choose another column.");
                Err(Error::new("not_a_number", message).in_column(name).in_setting(format!("parts.{part}.offset")))
            }
            None => Ok(plan),
        }
    }

    fn varying(&self, index: usize, part: Part) -> Result<&Variable> {
        let variable = &self.variables[index];
        let values = &self.values[index];
        if values.iter().all(|value| *value == values[0]) {
            let message = format!(
                "{} has the same value in every row used, so its effect cannot be estimated. Remove it from `{part}`.",
                variable.name
            );
            return Err(Error::new("constant_covariate", message).in_column(&variable.name));
        }
        Ok(variable)
    }

    /// The designs of every pattern. A column that follows from the others is refused, unless an empty cell of its
    /// interaction is the cause. It is then removed from this and every later design.
    pub fn full_rank_designs(&mut self, model: &Model) -> Result<Designs> {
        let as_they_are = vec![None; self.variables.len()];
        let mut designs = self.designs(0..self.patterns, &as_they_are);
        for (index, design) in designs.parts.iter().enumerate() {
            // From the last to the first, so that each keeps its number.
            for (column, refusal) in rank::dependent_columns(design, model).into_iter().rev() {
                let term = design.terms.iter().position(|(_, columns)| columns.contains(&column));
                let cells = term.and_then(|term| {
                    let places = self.plans[index].terms[term].iter().map(|(place, _)| *place);
                    EmptyCells::of(&design.terms[term].0, places, &self.covariates())
                });
                let (Some(term), Some(cells)) = (term, cells) else { return Err(refusal) };
                if !self.empty_cells.iter().any(|known| known.is_of(&design.terms[term].0)) {
                    self.empty_cells.push(cells);
                }
                self.plans[index].remove(column).ok_or(refusal)?;
            }
        }
        if !self.empty_cells.is_empty() {
            designs = self.designs(0..self.patterns, &as_they_are);
        }
        Ok(designs)
    }

    /// What was left out of the designs.
    pub fn warnings(&self, analysis: &Analysis) -> impl Iterator<Item = Warning> {
        let of_knots = self.variables.iter().filter_map(|variable| variable.tied_knots_warning(analysis));
        self.empty_cells.iter().map(EmptyCells::warning).chain(of_knots)
    }

    /// A factor's reference level.
    pub fn reference(&self, name: &str) -> Option<&String> {
        if let Some((_, level)) = self.other_references.iter().find(|(other, _)| other == name) {
            return Some(level);
        }
        let variable = self.variables.iter().find(|variable| variable.name == name)?;
        if let VariableType::Factor(levels) = &variable.form { levels.first() } else { None }
    }

    fn set_values(&self, at: &Values) -> Result<Vec<Option<f64>>> {
        self.variables
            .iter()
            .map(|variable| at.get(&variable.name).map(|value| variable.value_of(value)).transpose())
            .collect()
    }

    pub fn designs_at(&self, at: &Values) -> Result<Designs> {
        let set = self.set_values(at)?;
        if let Some(Variable { name, .. }) = set.iter().position(Option::is_none).map(|index| &self.variables[index]) {
            let message = format!("The prediction needs a value of {name}. Add one to `at`, or set `average` to true.");
            return Err(Error::new("missing_covariate_value", message).in_column(name));
        }
        self.designs_of(0..1, at)
    }

    /// The designs of some patterns, with the columns of `at` set for them all.
    pub fn designs_of(&self, patterns: impl Patterns, at: &Values) -> Result<Designs> {
        let set = self.set_values(at)?;
        self.check_cells(patterns.clone(), &set)?;
        Ok(self.designs(patterns, &set))
    }

    pub fn can_set(&self, at: &Values) -> bool {
        self.set_values(at).and_then(|set| self.check_cells(0..self.patterns, &set)).is_ok()
    }

    fn check_cells(&self, patterns: impl Patterns, set: &[Option<f64>]) -> Result<()> {
        for cells in &self.empty_cells {
            for pattern in patterns.clone() {
                cells.check(&|index| set[index].unwrap_or_else(|| self.values[index][pattern]))?;
            }
        }
        Ok(())
    }

    fn designs(&self, patterns: impl Patterns, set: &[Option<f64>]) -> Designs {
        let mut own = Vec::new();
        let design = |plan: &Plan| {
            let mut design = plan.empty.clone();
            design.values.reserve_exact(patterns.len() * design.width());
            for pattern in patterns.clone() {
                let value = |index: usize| set[index].unwrap_or_else(|| self.values[index][pattern]);
                let first = design.values.len();
                design.values.extend(design.intercept.then_some(1.0));
                for pieces in &plan.terms {
                    let start = design.values.len();
                    design.values.push(1.0);
                    for &(index, full) in pieces {
                        self.variables[index].expand(value(index), full, &mut own);
                        multiply(&mut design.values, start, &own);
                    }
                }
                for column in &plan.removed {
                    design.values.remove(first + column);
                }
                design
                    .offset
                    .push(plan.offsets.iter().fold(0.0, |sum, &index| sum + plan.offset_coefficient * value(index)));
            }
            design
        };
        let stratum = |pattern: usize| {
            let value = |index: usize| set[index].unwrap_or_else(|| self.values[index][pattern]);
            self.stratum_numbers.get(&stratum_key(&self.strata, &value)).copied()
        };
        let strata = if self.strata.is_empty() { Vec::new() } else { patterns.clone().map(stratum).collect() };
        Designs { patterns: patterns.len(), parts: self.plans.iter().map(design).collect(), strata }
    }
}

/// The values of some variables, in a form that can be looked up.
fn stratum_key(variables: &[usize], value: &dyn Fn(usize) -> f64) -> Vec<u64> {
    variables.iter().map(|&index| (value(index) + 0.0).to_bits()).collect()
}

/// Replaces the columns from `start` on with their products with each of `by`, the old ones varying fastest.
fn multiply(columns: &mut Vec<f64>, start: usize, by: &[f64]) {
    let end = columns.len();
    for factor in &by[1..] {
        for at in start..end {
            columns.push(columns[at] * factor);
        }
    }
    for value in &mut columns[start..end] {
        *value *= by[0];
    }
}
