//! What every section of a report needs: the result, whom the curves are for, and the words for this analysis.

use super::{
    cells::{self, capitalised},
    content::{Axis, Block, Colour, Mark, Series},
    plot,
};
use crate::{
    analysis::{Analysis, Family, Part, Quantity},
    diagnostics::{Error, Result},
    inference::{
        Coefficient, Detail, Fit, FitResult, Interval, Subjects,
        follow_up::{Judgement, Verdict},
    },
    models::{EDGE, Target},
    text,
};

/// The most curves in one figure. Tables take any number of groups.
pub const MOST_CURVES: usize = 8;

/// Those for whom one curve is drawn.
#[derive(Clone)]
pub struct Whom {
    pub label: String,
    pub colour: Colour,
    pub subjects: Subjects,
}

/// The name of an axis of time: its unit, or failing that the column's name.
pub fn time_label(analysis: &Analysis) -> String {
    let outcome = &analysis.outcome;
    outcome.time_unit().map_or_else(|| outcome.time.clone().unwrap_or_default(), |unit| capitalised(&unit.to_string()))
}

/// Whom a report is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    /// A program, for which the tables keep their columns, rows and signs in every release.
    Program,
    /// A person, who gets a headline and key results, and the effects in the direction that the analysis asks for.
    Person,
}

impl Reader {
    /// A coefficient's name, with its part.
    pub fn name_of(self, row: &Coefficient) -> String {
        if self == Self::Person { cells::label(row) } else { cells::name(row) }
    }
}

pub struct View<'a> {
    pub reader: Reader,
    pub fit: &'a Fit,
    pub analysis: &'a Analysis,
    pub result: FitResult,
    pub whom: Vec<Whom>,
    /// The ends of the time axis.
    pub span: [f64; 2],
}

impl<'a> View<'a> {
    pub fn new(fit: &'a Fit) -> Result<Self> {
        let (analysis, cohort) = (&**fit.analysis(), fit.cohort());
        let display = &analysis.display;
        if display.by.len() > 2 || !display.at.is_empty() && (!display.by.is_empty() || fit.model().is_none()) {
            let message = "Curves are drawn by one or two columns (`display.by`) or, with a model, at chosen values \
                           (`display.at`). Keep one of those.";
            return Err(Error::new("conflicting_settings", message).in_setting("display"));
        }
        let whom: Vec<_> = if display.at.is_empty() {
            cohort.groups(&display.by)?.into_iter().map(|group| (group.label, Subjects::among(group.members))).collect()
        } else {
            display.at.iter().map(|values| (display.describe(values), Subjects::at(values.clone()))).collect()
        };
        let whom = whom.into_iter().enumerate().map(|(index, (label, subjects))| Whom {
            label,
            colour: Colour::Palette(index),
            subjects,
        });
        let span = [cohort.time.iter().copied().fold(0.0, f64::min), display.horizon.unwrap_or(cohort.last_time())];
        Ok(Self { reader: Reader::Person, fit, analysis, result: fit.plain_result()?, whom: whom.collect(), span })
    }

    pub fn family(&self) -> Family {
        self.analysis.model.kind().family()
    }

    /// Those whose curves are drawn.
    pub fn drawn(&self) -> &[Whom] {
        &self.whom[..self.whom.len().min(MOST_CURVES)]
    }

    /// Whether the only curve is the whole cohort's.
    pub fn is_everyone(&self) -> bool {
        self.analysis.display.by.is_empty() && self.analysis.display.at.is_empty()
    }

    /// A sentence with the chosen values that every curve has, since no curve's name gives those. It may be empty.
    pub fn shared_values(&self) -> String {
        self.analysis.display.shared_values().map(|it| format!("Every prediction is for {it}.")).unwrap_or_default()
    }

    pub fn level(&self) -> String {
        level(self.analysis)
    }

    /// The headings of an interval's ends.
    pub fn ends(&self) -> [String; 2] {
        ends(self.analysis)
    }

    /// "survival" or "relative survival".
    pub fn survival(&self) -> &'static str {
        survival_name(self.analysis)
    }

    /// "hazard" or "excess hazard".
    pub fn hazard(&self) -> &'static str {
        if self.analysis.has_background() { "excess hazard" } else { "hazard" }
    }

    /// The unit of time, or failing that the column's name.
    pub fn unit(&self) -> String {
        self.analysis
            .outcome
            .time_unit()
            .map_or_else(|| self.analysis.outcome.time.clone().unwrap_or_default(), |unit| unit.to_string())
    }

    /// Whether a quantity is worth showing. Without cure, those about cure and the uncured are not.
    pub fn shows(&self, quantity: Quantity) -> bool {
        use Quantity::*;
        let is_about_cure = matches!(
            quantity,
            Cure | UncuredSurvival | UncuredHazard | UncuredQuantile | CureGivenSurvival | TimeToCure
        );
        self.fit.predicts(quantity) && (self.analysis.model.has_cure() || !is_about_cure)
    }

    /// The judgement on the rows behind a curve: its group's own, or everyone's.
    pub fn judgement(&self, whom: &Whom) -> &Judgement {
        let own = self.result.follow_up.iter().flat_map(|it| &it.groups).find(|group| group.label == whom.label);
        own.unwrap_or(self.fit.judgement())
    }

    pub fn verdict(&self, whom: &Whom) -> Verdict {
        self.judgement(whom).verdict
    }

    pub fn time_axis(&self) -> Axis {
        Axis { ticks: plot::round_values(self.span, 6.0), ..plot::axis(time_label(self.analysis), self.span) }
    }

    /// The times that tables show.
    pub fn times(&self) -> Vec<f64> {
        let round = plot::round_values([self.span[0], self.span[1].min(self.fit.cohort().last_time())], 5.0);
        if self.analysis.display.times.is_empty() {
            round.into_iter().filter(|time| *time > self.span[0]).collect()
        } else {
            self.analysis.display.times.clone()
        }
    }

    /// Whether the model's curves are step functions.
    pub fn is_stepped(&self) -> bool {
        self.analysis.model.kind().can().proportional_steps
    }

    /// The times at which curves are worked out: close together early, when a smooth curve bends most.
    pub fn grid(&self) -> Vec<f64> {
        if self.family() != Family::Parametric {
            return plot::spaced(self.span, if self.is_stepped() { 240 } else { 100 });
        }
        let mut times: Vec<_> =
            plot::spaced([0.0, 1.0], 90).into_iter().map(|share| self.span[1] * share.powf(1.7)).collect();
        times.extend(
            self.analysis
                .model
                .split
                .into_iter()
                .flat_map(|split| [split, split * 1.0001])
                .filter(|time| *time < self.span[1]),
        );
        times.sort_unstable_by(f64::total_cmp);
        times
    }

    /// One value, for a table or a sentence.
    pub fn value(&self, subjects: &Subjects, quantity: Quantity, x: f64) -> Result<Interval> {
        Ok(self.fit.predict(subjects, quantity.into(), &[x], Detail::Table)?[0])
    }

    /// The median time of the uncured among some subjects with this cure fraction. None if they are all cured.
    pub fn uncured_median(&self, subjects: &Subjects, cure: Interval) -> Result<Option<Interval>> {
        (cure.estimate < Some(1.0 - EDGE)).then(|| self.value(subjects, Quantity::UncuredQuantile, 0.5)).transpose()
    }

    /// A curve with its band.
    pub fn curve(&self, whom: &Whom, target: impl Into<Target>, xs: &[f64]) -> Result<Series> {
        let target = target.into();
        let values = self.fit.predict(&whom.subjects, target, xs, Detail::Figure)?;
        let mark =
            if self.is_stepped() && target.quantity != Quantity::RestrictedMean { Mark::Step } else { Mark::Line };
        Ok(plot::series(&whom.label, mark, whom.colour, xs.iter().zip(values).map(|(x, value)| plot::point(*x, value))))
    }

    /// Whether a part has any coefficient beside its intercept.
    pub fn has_terms(&self, part: Part) -> bool {
        self.analysis.parts.get(&part).is_some_and(|it| !it.terms.is_empty())
    }

    /// Marks every table and figure of a fit that did not converge, or whose replicates are not all in.
    pub fn with_caveat(&self, blocks: Vec<Block>) -> Vec<Block> {
        let shortfall = self
            .fit
            .shortfall()
            .map(|count| if self.reader == Reader::Person { format!("Provisional: {count}") } else { count });
        let caveat = if self.result.is_best_fit() { shortfall } else { Some("Did not converge".to_owned()) };
        with_caveat(blocks, caveat, self.fit.cohort().is_reconstructed())
    }
}

/// Marks every table and figure with a caveat, and as being of reconstructed patients if they are.
pub fn with_caveat(mut blocks: Vec<Block>, caveat: Option<String>, is_reconstructed: bool) -> Vec<Block> {
    let caveats: Vec<_> = caveat.into_iter().chain(is_reconstructed.then(|| "Reconstructed data".to_owned())).collect();
    for block in blocks.iter_mut().filter(|_| !caveats.is_empty()) {
        match block {
            Block::Figure(figure) => figure.stamp = Some(caveats.join("; ")),
            Block::Table(sheet) => sheet.caveat = Some([&caveats, sheet.caveat.as_slice()].concat().join("; ")),
            _ => {}
        }
    }
    blocks
}

pub fn survival_name(analysis: &Analysis) -> &'static str {
    if analysis.has_background() { "relative survival" } else { "survival" }
}

pub fn ends(analysis: &Analysis) -> [String; 2] {
    ["Lower", "Upper"].map(|end| format!("{end} {}", level(analysis)))
}

/// The level of an analysis's intervals: "95%".
pub fn level(analysis: &Analysis) -> String {
    format!("{}%", text::number(100.0 * analysis.inference.level()))
}
