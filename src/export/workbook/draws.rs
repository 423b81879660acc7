//! The sheet of standard normal numbers behind the draws of a probabilistic sensitivity analysis.
//!
//! They are stored as values. A formula with `RAND` in it would make Excel work out every cycle again after any edit, even
//! while the draws are switched off.

use rand_distr::StandardNormal;

use super::{
    Listed, Source,
    sheet::{Entry, Sheet, Written, letters},
};
use crate::numeric::random::{draw, stream};

const NAME: &str = "Draws";
pub const COUNT: u32 = 1000;

/// The row of the first draw, under a title, a note and a header.
const FIRST: u32 = 4;

/// The formula of the number for one coefficient, in the draw that the input `probabilistic` names.
pub fn normal(coefficient: usize) -> String {
    let (column, last) = (letters(1 + coefficient), FIRST + COUNT - 1);
    format!("IF(probabilistic=0,0,INDEX({NAME}!${column}${FIRST}:${column}${last},probabilistic))")
}

/// The sheet, if any model has a draw.
pub fn write(source: &Source) -> Written<Option<Sheet>> {
    let widths = source.models.iter().filter_map(|model| Some(model.covariance.as_ref()?.nrows()));
    let Some(width) = widths.max().filter(|_| source.models.iter().any(Listed::has_draw)) else { return Ok(None) };
    let mut sheet = Sheet::new(NAME, &[16])?;
    let note = "These numbers are generated from the seed of the analysis. For more draws, put =NORMSINV(RAND()) in the first \
         row and choose draw 1.";
    sheet.part("Standard normal numbers", &[note])?;
    sheet.next = FIRST - 1;
    sheet.header(["Draw".to_owned()].into_iter().chain((1..=width).map(|at| format!("Coefficient {at}"))))?;
    let mut rng = stream(source.plan.fit.analysis().seed(), u64::MAX);
    for number in 1..=COUNT {
        let normals = (0..width).map(|_| draw(StandardNormal, &mut rng));
        sheet.row([number.into()].into_iter().chain(normals).map(Entry::Number))?;
    }
    Ok(Some(sheet))
}
