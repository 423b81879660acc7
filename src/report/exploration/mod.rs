//! What the covariates do: a regression table, one effect within subgroups, and curves along a continuous covariate.

pub(super) mod curves;
mod regression;
mod subgroups;

use super::{
    View,
    cells::{self, Entry, bracketed},
    coefficients::digits_for,
    content::{Block, Cell},
    meaning::{fitted_part, heading, ratio_name},
    view::with_caveat,
};
use crate::{
    analysis::{Choice, Kind, Part},
    inference::{
        Coefficient, Interval,
        exploration::{Exploration, FurtherFit, Size},
        middle_level,
    },
    text,
};

/// The view of some further fits, which need not all be done.
pub fn blocks(view: &View, exploration: Exploration, fits: &[FurtherFit]) -> Vec<Block> {
    let blocks = view.with_caveat(match exploration {
        Exploration::Univariable => regression::all(view, Some(fits)),
        Exploration::Subgroups => subgroups::all(view, fits),
    });
    match fits.iter().filter(|fit| fit.outcome.is_some()).count() {
        done if done < fits.len() => with_caveat(blocks, Some(format!("{done} of {} fits", fits.len())), false),
        _ => blocks,
    }
}

/// How a part's effects are shown: as ratios if they are any, and otherwise as coefficients.
struct Measure {
    /// The part, as it is shown.
    part: Part,
    /// "Hazard ratio among the uncured".
    name: String,
    is_ratio: bool,
    /// In a quantile model, the level of the latency's coefficients.
    tau: Option<f64>,
}

impl Measure {
    fn of(view: &View, part: Part) -> Self {
        let (model, fitted) = (&view.analysis.model, fitted_part(view, part));
        let tau = middle_level(view.result.coefficients.iter().filter(|row| row.part == fitted));
        // Without an intercept, a factor's coefficients are not set against any level.
        let has_baseline = view.analysis.parts.get(&fitted).is_none_or(|it| it.intercept != Some(false));
        let ratio = ratio_name(view, part).filter(|_| has_baseline);
        let is_mixture = matches!(model.kind(), Kind::Mixture | Kind::Ph | Kind::Aft | Kind::Quantile);
        let name = match &ratio {
            None => format!("Coefficient. {}", heading(view, part).0),
            Some(ratio) if fitted == model.cure_part() => ratio.clone(),
            Some(ratio) if fitted != model.latency_part() => format!("{ratio} ({})", part.label()),
            Some(ratio) if is_mixture => format!("{ratio} among the uncured"),
            Some(ratio) => ratio.clone(),
        };
        let level = tau.map(|tau| format!(", at τ = {tau}")).unwrap_or_default();
        Self { part, name: name + &level, is_ratio: ratio.is_some(), tau }
    }

    /// The coefficient of this part with a name, among some that are shown.
    fn find<'a>(&self, rows: &'a [Coefficient], term: &str) -> Option<&'a Coefficient> {
        rows.iter().find(|row| row.part == self.part && row.term == term && row.tau == self.tau)
    }

    /// A coefficient on this scale. It is empty if there is no finite estimate.
    fn value(&self, row: &Coefficient) -> Interval {
        self.scaled(if row.unbounded { Interval::default() } else { row.value })
    }

    fn scaled(&self, value: Interval) -> Interval {
        let ratio = |value: Option<f64>| value.map(libm::exp).filter(|ratio| ratio.is_normal());
        let [estimate, lower, upper] = [value.estimate, value.lower, value.upper].map(ratio);
        if self.is_ratio { Interval { estimate, lower, upper, ..Interval::default() } } else { value }
    }

    /// "1.52 (1.10 to 2.09)".
    fn entry(&self, row: &Coefficient) -> Entry {
        let value = self.value(row);
        match value.estimate {
            None => Cell::Missing(cells::UNBOUNDED.into()).into(),
            Some(_) if self.is_ratio => bracketed(value, &text::of_ratio(value.lower.zip(value.upper).map(Into::into))),
            Some(_) => bracketed(value, &digits_for(row)),
        }
    }

    /// How to read its values, in a sentence.
    fn reading(&self, view: &View) -> Option<String> {
        heading(view, self.part).1.map(|sign| sign.reading(self.is_ratio))
    }
}

/// The cells for the patients and the events.
fn counts(size: Size) -> [Entry; 2] {
    [size.patients, size.events].map(|count| Cell::Number(count, text::count(count.round() as usize)).into())
}

/// The first sentence of each message about a fit.
fn remarks(fit: &FurtherFit) -> String {
    let warnings =
        fit.effect().into_iter().flat_map(|effect| &effect.warnings).filter(|it| it.code != "stratified_bootstrap");
    cells::remarks(fit.error(), warnings)
}

/// The regression table without the univariable fits.
#[cfg(feature = "formats")]
pub fn multivariable(view: &View) -> Vec<Block> {
    regression::all(view, None)
}
