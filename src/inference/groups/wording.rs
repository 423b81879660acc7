//! How the groups differ, in words. They name no cause, and an interval that holds no effect leaves the direction open.

use std::cmp::Ordering;

use super::{Arms, Between, MOST_IN_WORDS, Support, differences::Compared};
use crate::{
    analysis::Quantity,
    cohort::Group,
    inference::{Fit, Interval, Landmark},
    text::{self, p_in_words},
};

const CAVEATS: [(Support, &str); 4] = [
    (Support::Rises, "Cure cannot be compared while relative survival rises"),
    (Support::NoCure, "There is no sign of cure to compare"),
    (Support::NotBorneOut, "The observed curves do not support the difference in cure that the model finds"),
    (Support::TooShort, "Follow-up is too short to tell cure from delay"),
];

/// What follows a subject if the interval is above no effect, and if it is below.
type Directions = [&'static str; 2];

const HIGHER: Directions = ["is higher", "is lower"];
const LONGER: Directions = ["is longer", "is shorter"];

/// A number with a plus sign if it is above 0.
fn signed(shown: String, value: f64) -> String {
    if value > 0.0 && shown.contains(|digit| ('1'..='9').contains(&digit)) { format!("+{shown}") } else { shown }
}

/// A difference of shares in percentage points, with its sign.
pub(super) fn signed_points(share: f64, decimals: usize) -> String {
    signed(text::decimals(100.0 * share, decimals), share)
}

fn ratio(value: f64) -> String {
    if (0.1..100.0).contains(&value) { text::decimals(value, 2) } else { text::significant(value, 2) }
}

impl Fit {
    /// `answer.comparison`, with a line for each of several groups. There is none while a value that may be a
    /// placeholder is taken as real.
    pub(in crate::inference) fn comparison_in_words(&self) -> Option<String> {
        let arms = self.arms().filter(|_| self.unadjusted().cohort.placeholders.members.is_empty())?;
        let groups = &arms.groups;
        let (mut lines, mut supports, mut quotes_model) = (Vec::new(), Vec::new(), false);
        for index in (1..groups.len()).filter(|_| groups.len() <= MOST_IN_WORDS) {
            let pair = text::versus(&groups[index].label, &groups[0].label);
            if !self.are_large_enough([&groups[0], &groups[index]]) {
                lines.push(format!("{pair}: too few patients to compare."));
                continue;
            }
            supports.push((&groups[index].label, self.support_of(groups, index)));
            let by_model =
                self.supported_effects(index).and_then(|effects| self.effects_in_words(effects, arms, index));
            quotes_model |= by_model.is_some();
            let finding = by_model.or_else(|| self.curves_in_words(arms, index));
            let finding = finding.unwrap_or("too few patients are at risk to compare them".to_owned());
            lines.push(format!("{pair}: {finding}."));
        }
        for (support, caveat) in CAVEATS {
            let labels: Vec<_> = supports.iter().filter(|(_, own)| *own == Some(support)).map(|it| it.0).collect();
            let whom =
                if labels.len() == groups.len() - 1 { String::new() } else { format!(" for {}", text::list(&labels)) };
            lines.splice(..0, (!labels.is_empty()).then(|| format!("{caveat}{whom}.")));
        }
        let mut sentences = Vec::new();
        if quotes_model {
            let others = self.adjusted_for();
            let adjusted =
                if others.is_empty() { String::new() } else { format!(", adjusted for {}", text::list(&others)) };
            sentences.push(format!("The effects on cure and on the time to the event come from the model{adjusted}."));
        }
        if self.are_large_enough(groups) {
            sentences.extend(self.tests_in_words(arms));
        }
        let is_settable = groups.iter().all(|group| self.cohort.can_set(&group.values));
        let could_separate = self.analysis.model.has_cure() && self.is_best_fit() && is_settable;
        if could_separate && !self.separates_groups() && supports.iter().any(|(_, own)| own.is_none()) {
            let columns = text::list(&self.analysis.display.by);
            sentences.push(format!(
                "To tell cure from delay, put {columns} among both the cure and the latency covariates."
            ));
        }
        lines.extend((!sentences.is_empty()).then(|| sentences.join(" ")));
        (!lines.is_empty()).then(|| lines.join(if groups.len() > 2 { "\n" } else { " " }))
    }

    /// The test of the survival that the sentences are about and, with competing events, that of the incidence.
    fn tests_in_words(&self, arms: &Arms) -> Vec<String> {
        let is_net = arms.test(Between::NetLogRank).is_some();
        let log_rank = match () {
            _ if is_net => (Between::NetLogRank, "log-rank test of net survival"),
            _ if self.analysis.has_background() => (Between::LogRank, "log-rank test of deaths from any cause"),
            _ if self.cohort.competing.is_some() => (Between::LogRank, "log-rank test of the cause-specific hazard"),
            _ => (Between::LogRank, "log-rank test"),
        };
        let stratified = if self.analysis.model.strata.is_empty() { "" } else { "stratified " };
        let across =
            if arms.groups.len() > 2 { format!(" across the {} groups", arms.groups.len()) } else { String::new() };
        let in_words = |(between, name)| {
            Some(text::capitalised(&format!("{stratified}{name}{across}: {}.", p_in_words(arms.test(between)?.p))))
        };
        [log_rank, (Between::Gray, "Gray's test of cumulative incidence")].into_iter().filter_map(in_words).collect()
    }

    /// What the curves say of a comparison of cure between the group at `index` and the first, if the model has cure.
    pub(super) fn support_of(&self, groups: &[Group], index: usize) -> Option<Support> {
        let of_effects = self.effects().get(index - 1).and_then(|effects| Some(effects.as_ref().ok()?.support));
        of_effects.or(self.obstacle(groups, index).filter(|_| self.analysis.model.has_cure()))
    }

    /// If neither effect is clear by itself, a clear difference in survival follows them.
    fn effects_in_words(&self, effects: Compared, arms: &Arms, index: usize) -> Option<String> {
        let Compared { difference: cure, ratio: timing } = effects;
        let is_open = cure.side_of(0.0).or(timing.side_of(1.0)).is_none();
        let cure = finding("the cure fraction", cure, 0.0, HIGHER, self.points_in_words(cure)?);
        let shown = self.with_ends(timing, "", &ratio).map(|shown| format!("ratio {shown}"));
        let timing = shown
            .map(|shown| format!(", and {}", finding("the median time of the uncured", timing, 1.0, LONGER, shown)));
        let survival = self.common_landmark().filter(|_| is_open).and_then(|landmark| {
            let gap = self.observed_difference(arms, index, Quantity::Survival, landmark.time);
            gap.side_of(0.0)?;
            Some(format!(
                "; but {}",
                finding(&self.survival_at(&landmark), gap, 0.0, HIGHER, self.points_in_words(gap)?)
            ))
        });
        Some(cure + &timing.unwrap_or_default() + &survival.unwrap_or_default())
    }

    /// What marks a figure that leaves out the model's other covariates.
    fn unadjusted_in_words(&self) -> &'static str {
        let is_stratum = |column: &&str| self.analysis.model.own_strata().iter().any(|own| own == column);
        if self.adjusted_for().iter().all(is_stratum) { "" } else { "unadjusted " }
    }

    /// "unadjusted survival at 5 years".
    pub(super) fn survival_at(&self, landmark: &Landmark) -> String {
        let relative = if self.analysis.has_background() { "relative " } else { "" };
        format!("{}{relative}survival at {}", self.unadjusted_in_words(), landmark.name)
    }

    /// The difference in observed survival. A cure model adds that in the restricted mean, and any other Cox's ratio.
    fn curves_in_words(&self, arms: &Arms, index: usize) -> Option<String> {
        let landmark = self.common_landmark()?;
        let gap = self.observed_difference(arms, index, Quantity::Survival, landmark.time);
        let survival = finding(&self.survival_at(&landmark), gap, 0.0, HIGHER, self.points_in_words(gap)?);
        let more = if self.analysis.model.has_cure() || self.analysis.has_background() {
            let gap = self.observed_difference(arms, index, Quantity::RestrictedMean, landmark.time);
            let unit = self.analysis.outcome.time_unit().map(|unit| format!(" {unit}")).unwrap_or_default();
            let shown = self.with_ends(gap, &unit, &|time| signed(text::significant(time, 2), time));
            shown.map(|shown| finding(&format!("the RMST to {}", landmark.name), gap, 0.0, LONGER, shown))
        } else {
            let value = self.hazard_ratio(index);
            let shown = self.with_ends(value, "", &ratio).map(|shown| format!("ratio {shown}"));
            shown.map(|shown| finding(&format!("the {}hazard", self.unadjusted_in_words()), value, 1.0, HIGHER, shown))
        };
        Some(survival + &more.map(|more| format!(", and {more}")).unwrap_or_default())
    }

    /// A difference of shares, with a decimal if whole points would blur it or its interval's side.
    pub(super) fn points_in_words(&self, gap: Interval) -> Option<String> {
        let is_fine = [gap.estimate, gap.lower, gap.upper].into_iter().flatten().any(|share| share.abs() < 0.015);
        self.with_ends(gap, " points", &|share| signed_points(share, usize::from(is_fine)))
    }

    /// "+19 points, 95% CI +10 to +27".
    fn with_ends(&self, value: Interval, unit: &str, shown: &dyn Fn(f64) -> String) -> Option<String> {
        let level = text::number(100.0 * self.analysis.inference.level());
        let ends = value
            .lower
            .zip(value.upper)
            .map(|(lower, upper)| format!(", {level}% CI {} to {}", shown(lower), shown(upper)));
        Some(format!("{}{unit}{}", shown(value.estimate?), ends.unwrap_or(", with no interval".to_owned())))
    }
}

/// "the cure fraction is higher (+19 points, …)".
fn finding(subject: &str, value: Interval, no_effect: f64, [above, below]: Directions, shown: String) -> String {
    match value.side_of(no_effect) {
        Some(Ordering::Greater) => format!("{subject} {above} ({shown})"),
        Some(_) => format!("{subject} {below} ({shown})"),
        None => format!("the difference in {subject} is inconclusive ({shown})"),
    }
}
