//! Each covariate's effect under several fits, signed the same way.

use super::{
    Kept,
    cells::{self, bracketed, words},
    coefficients::digits_for,
    content::{Block, Cell, Panel},
    follow_up::dot_panel,
    kept::numbered,
    plot,
};
use crate::{
    analysis::{Choice, INTERCEPT, Kind, LinkName, Part},
    inference::{Coefficient, Interval, middle_level},
};

/// A figure with more panels than this is left to the table.
const MOST_PANELS: usize = 12;

/// One fit's effects of one kind.
struct Effects<'a> {
    /// The fit's place among those kept.
    index: usize,
    scale: String,
    sign: f64,
    rows: Vec<&'a Coefficient>,
}

impl Effects<'_> {
    fn of(&self, term: &str) -> Option<(&Coefficient, Interval)> {
        let row = *self.rows.iter().find(|row| row.term == term)?;
        Some((row, if row.unbounded { Interval::default() } else { row.value.signed(self.sign) }))
    }
}

fn slopes(fit: &Kept, part: Part) -> impl Iterator<Item = &Coefficient> {
    fit.result.coefficients.iter().filter(move |row| row.part == part && row.term != INTERCEPT)
}

/// Positive where more are cured.
fn on_cure((index, fit): (usize, &Kept)) -> Option<Effects<'_>> {
    let (part, link) = (fit.analysis.model.cure_part(), fit.analysis.model.link_name());
    let scale = match link {
        LinkName::Logit => "log odds of cure".to_owned(),
        LinkName::Identity => "cure fraction".to_owned(),
        link => format!("{} link", link.label().to_lowercase()),
    };
    let sign = if part == Part::Incidence || link == LinkName::Loglog { -1.0 } else { 1.0 };
    Some(Effects { index, scale, sign, rows: slopes(fit, part).collect() })
}

/// Positive where the event comes later. A spline model and two components have no single effect on timing.
fn on_timing((index, fit): (usize, &Kept)) -> Option<Effects<'_>> {
    let model = &fit.analysis.model;
    let delays = model.delays()?;
    let mut rows: Vec<_> = slopes(fit, model.latency_part()).collect();
    let middle = middle_level(rows.iter().copied());
    rows.retain(|row| row.tau == middle);
    let mut scale = match middle {
        Some(tau) if model.allows_negative_time() => format!("time at τ = {tau}"),
        Some(tau) => format!("log time at τ = {tau}"),
        None if delays || model.latency_part() == Part::LnRate => "log time".to_owned(),
        None if matches!(model.kind(), Kind::NonMixture | Kind::SplitTime) => "−ln λ".to_owned(),
        None => "−log hazard".to_owned(),
    };
    if model.latency_part() == Part::Hazard {
        scale += " of everyone, cured or not";
    }
    if Part::LnGamma.kin().iter().any(|shape| slopes(fit, *shape).next().is_some()) {
        scale += ", with an effect on the shape too";
    }
    Some(Effects { index, scale, sign: if delays { 1.0 } else { -1.0 }, rows })
}

/// The effects on cure and on timing, each as a figure and a table, if two fits or more have any.
pub fn side_by_side(kept: &[Kept]) -> Vec<Block> {
    let found = |effects: fn((usize, &Kept)) -> Option<Effects>| {
        let sound = kept.iter().enumerate().filter(|(_, fit)| fit.result.is_best_fit());
        sound.filter_map(effects).filter(|it| !it.rows.is_empty()).collect::<Vec<_>>()
    };
    let cure = blocks(kept, &found(on_cure), "cure", "A value above 0 means that more patients are cured.");
    let timing = blocks(kept, &found(on_timing), "timing", "A value above 0 means that the event occurs later.");
    [cure, timing].concat()
}

fn blocks(kept: &[Kept], fits: &[Effects], what: &str, reading: &str) -> Vec<Block> {
    if fits.len() < 2 {
        return Vec::new();
    }
    let mut terms: Vec<&str> = Vec::new();
    for row in fits.iter().flat_map(|fit| &fit.rows) {
        terms.extend(Some(row.term.as_str()).filter(|term| !terms.contains(term)));
    }
    let title = format!("Effects on {what}");
    let note = format!(
        "{reading} Signs are reversed where needed, so that they have the same meaning in every fit. \
                        Sizes can be compared only between fits on the same scale."
    );
    let panel = |term: &&str| {
        let values =
            numbered(fits.iter().map(|fit| (fit.index, fit.of(term).map(|(_, value)| value).unwrap_or_default())));
        Panel { title: (*term).to_owned(), guides: vec![plot::zero_line()], ..dot_panel(&values, "Effect", &[0.0]) }
    };
    let line = |fit: &Effects| {
        let cell = |term: &&str| match fit.of(term) {
            Some((row, _)) if row.unbounded => Cell::Missing(cells::UNBOUNDED.into()).into(),
            Some((row, value)) => bracketed(value, &digits_for(row)),
            None => Cell::Missing(String::new()).into(),
        };
        [words(kept[fit.index].numbered(fit.index)), words(&fit.scale)]
            .map(Into::into)
            .into_iter()
            .chain(terms.iter().map(cell))
            .collect()
    };
    let legend = fits.iter().map(|fit| kept[fit.index].key(fit.index)).collect();
    let figure = (terms.len() <= MOST_PANELS).then(|| {
        plot::figure(&format!("compared-{what}-effects"), &title, &note, terms.iter().map(panel).collect(), legend)
    });
    let header: Vec<_> = ["Fit", "Scale"].into_iter().chain(terms.iter().copied()).collect();
    let table = cells::table(format!("effects-on-{what}"), title, note, &header, fits.iter().map(line).collect());
    figure.into_iter().chain([table]).collect()
}
