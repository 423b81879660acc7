//! Levels of a factor that lose all their rows, as when another covariate is missing throughout one centre.

use serde_json::json;

use super::Selection;
use crate::{
    analysis::{Analysis, ColumnType},
    diagnostics::{Error, Result, Warning},
    table::Factor,
    text,
};

/// Warns of each level of a covariate that was lost unasked, and refuses a reference level that has no rows left.
pub fn check(selection: &mut Selection, name: &str, analysis: &Analysis) -> Result<()> {
    let (column, reference) = (selection.columns.get(name)?, analysis.categorical.get(name));
    let is_factor = reference.is_some() || column.kind() == ColumnType::Text;
    let Some(factor) = is_factor.then(|| column.factor().ok()).flatten() else { return Ok(()) };
    let mut is_used = vec![false; factor.levels.len()];
    for row in selection.rows() {
        is_used[factor.codes[row] as usize] = true;
    }
    let used: Vec<_> = factor.levels.iter().zip(&is_used).filter(|(_, used)| **used).map(|(level, _)| level).collect();
    let reference = reference.and_then(|level| Factor::position(&factor.levels, &column.annotations.level(level)));
    for code in (0..is_used.len()).filter(|code| !is_used[*code]) {
        let (reasons, is_loss) = selection.reasons(|row| factor.codes[row] as usize == code);
        let level = text::quoted(&factor.levels[code]);
        let finding = format!("Every row in which {name} is {level} was left out: {}.", text::list(&reasons));
        if reference == Some(code) && used.len() > 1 && !reasons.is_empty() {
            let message = format!("{finding} So it cannot be the reference level. Choose another, or keep those rows.");
            let error = Error::new("unknown_level", message).in_column(name).in_setting(format!("categorical.{name}"));
            let label = format!("Make {} the reference", text::quoted(used[0]));
            return Err(error.with_fix(label, json!({"categorical": {name: used[0]}})));
        }
        let message = format!("{finding} The model says nothing about that level.");
        selection.warn(is_loss.then(|| Warning::new("level_lost", message)));
    }
    Ok(())
}
