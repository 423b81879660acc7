//! The combinations of levels in an interaction that no row has. The data say nothing about them.

use rustc_hash::FxHashSet;

use super::coding::Covariate;
use crate::{
    diagnostics::{Error, Warning},
    text,
};

/// The empty cells of one term.
#[derive(Clone, Debug)]
pub struct EmptyCells {
    term: String,
    /// The places of the covariates that form the cells: factors, and numbers with two values.
    variables: Vec<usize>,
    /// Each empty cell's values of those, and its description.
    cells: Vec<(Vec<f64>, String)>,
}

/// A covariate's values, each with its description, if it has few.
fn levels(covariate: &Covariate) -> Option<Vec<(f64, String)>> {
    let described = |value: f64, level: String| (value, format!("{} {level}", covariate.name));
    if let Some(levels) = covariate.levels {
        return Some((0..).zip(levels).map(|(code, level)| described(f64::from(code), text::quoted(level))).collect());
    }
    let first = covariate.values[0];
    let second = *covariate.values.iter().find(|value| **value != first)?;
    let has_two = covariate.values.iter().all(|value| [first, second].contains(value));
    has_two.then(|| [first, second].map(|value| described(value, text::number(value))).into())
}

fn key(values: impl Iterator<Item = f64>) -> Vec<u64> {
    values.map(|value| (value + 0.0).to_bits()).collect()
}

impl EmptyCells {
    /// Those of a term in the covariates at some places, if it has any.
    pub fn of(term: &str, places: impl Iterator<Item = usize>, covariates: &[Covariate]) -> Option<Self> {
        let (mut variables, mut cells) = (Vec::new(), vec![(Vec::new(), Vec::new())]);
        for (place, levels) in places.filter_map(|place| Some((place, levels(&covariates[place])?))) {
            if variables.contains(&place) {
                return None;
            }
            variables.push(place);
            let split = |(values, names): (Vec<f64>, Vec<String>)| {
                levels.iter().map(move |(value, name)| {
                    ([&values[..], &[*value]].concat(), [&names[..], std::slice::from_ref(name)].concat())
                })
            };
            cells = cells.into_iter().flat_map(split).collect();
        }
        let cell_of = |pattern: usize| key(variables.iter().map(|&place| covariates[place].values[pattern]));
        let filled: FxHashSet<_> = (0..covariates.first()?.values.len()).map(cell_of).collect();
        cells.retain(|(values, _)| !filled.contains(&key(values.iter().copied())));
        let cells: Vec<_> = cells.into_iter().map(|(values, names)| (values, names.join(" with "))).collect();
        (!cells.is_empty()).then(|| Self { term: term.to_owned(), variables, cells })
    }

    pub fn is_of(&self, term: &str) -> bool {
        self.term == term
    }

    pub fn warning(&self) -> Warning {
        let cells: Vec<_> = self.cells.iter().map(|(_, name)| name).collect();
        let message = format!(
            "No row has {}. So the coefficients of {} that cannot be estimated are left out, and nothing is predicted \
             for that combination.",
            text::list(&cells),
            self.term
        );
        Warning::new("empty_cell", message)
    }

    /// The empty cell that some covariates are in, if any. `value` gives that of the covariate at a place.
    pub fn holding(&self, value: &dyn Fn(usize) -> f64) -> Option<&str> {
        let is_in = |values: &[f64]| self.variables.iter().zip(values).all(|(place, own)| value(*place) == *own);
        self.cells.iter().find(|(values, _)| is_in(values)).map(|(_, cell)| cell.as_str())
    }

    /// Refuses to predict for such covariates.
    pub fn check(&self, value: &dyn Fn(usize) -> f64) -> Result<(), Error> {
        let Some(cell) = self.holding(value) else { return Ok(()) };
        let message = format!(
            "No row has {cell}, so the model cannot predict for that combination. Choose other values, or remove {}.",
            self.term
        );
        Err(Error::new("unsupported_prediction", message).in_column(&self.term))
    }
}
