//! How the groups differ, in one sentence.

use std::cmp::Ordering;

use super::{Between, MOST_IN_WORDS, Measure, Support, wording::signed_points};
use crate::{
    inference::Fit,
    text::{self, p_in_words},
};

impl Fit {
    /// "The cure fraction is higher for B than for A (+17 points, 95% CI +9 to +25); for C the difference is inconclusive."
    pub(in crate::inference) fn headline_of_groups(&self) -> Option<String> {
        let (groups, differences) = (&self.arms()?.groups, self.differences()?);
        if groups.len() > MOST_IN_WORDS {
            return self.headline_of_test();
        }
        let subject = match &differences.measure {
            Measure::Cure => "the cure fraction".to_owned(),
            Measure::Survival(landmark) => self.survival_at(landmark),
        };
        let (first, all) = (&groups[0].label, || groups[1..].iter().zip(&differences.compared));
        if !differences.has_intervals() && self.are_large_enough(groups) {
            let each = all().map(|(group, it)| {
                Some(format!("{} points for {}", signed_points(it.difference.estimate?, 0), group.label))
            });
            let each = text::list(&each.collect::<Option<Vec<_>>>()?);
            return Some(format!("The difference from {first} in {subject} is {each}, with no confidence interval."));
        }
        let on_side =
            |side| all().filter(move |(_, it)| it.difference.side_of(0.0) == side).map(|(group, _)| &group.label);
        let [higher, lower, open] =
            [Some(Ordering::Greater), Some(Ordering::Less), None].map(|side| on_side(side).collect::<Vec<_>>());
        // The numbers are given if the clause is about one comparison.
        let quoted: Vec<_> =
            all().filter(|(_, it)| groups.len() == 2 || it.difference.side_of(0.0).is_some()).collect();
        let numbers = if let [(_, only)] = quoted[..] { self.points_in_words(only.difference) } else { None };
        let numbers = numbers.map(|numbers| format!(" ({numbers})")).unwrap_or_default();
        let clear: Vec<_> = [("higher", higher), ("lower", lower)]
            .into_iter()
            .filter(|(_, labels)| !labels.is_empty())
            .map(|(side, labels)| format!("{side} for {}", text::list(&labels)))
            .collect();
        let mut sentence = match &open[..] {
            _ if !clear.is_empty() => format!("{subject} is {} than for {first}{numbers}", clear.join(" and ")),
            [only] if !self.are_large_enough(groups) => {
                format!("there are too few patients to compare {only} with {first}")
            }
            [only] => format!("the difference in {subject} between {only} and {first} is inconclusive{numbers}"),
            _ => format!("the differences from {first} in {subject} are inconclusive"),
        };
        if !clear.is_empty() && !open.is_empty() {
            sentence += &format!("; for {} the difference is inconclusive", text::list(&open));
        }
        match (&differences.measure, &differences.compared[..]) {
            (Measure::Cure, [only]) => sentence.extend(only.ratio.side_of(1.0).map(|side| {
                let when = if side == Ordering::Greater { "later" } else { "sooner" };
                format!("; among the uncured, the event comes {when} for {}", groups[1].label)
            })),
            (Measure::Survival(_), _) if self.analysis.model.has_cure() => {
                let is_short = (1..groups.len()).any(|index| self.support_of(groups, index) == Some(Support::TooShort));
                sentence.extend(is_short.then_some("; follow-up is too short to tell cure from delay"));
            }
            _ => {}
        }
        Some(text::capitalised(&sentence) + ".")
    }

    fn headline_of_test(&self) -> Option<String> {
        let arms = self.arms().filter(|arms| self.are_large_enough(&arms.groups))?;
        let (subject, test) = match arms.test(Between::NetLogRank) {
            Some(test) => ("net survival", test),
            None if self.analysis.has_background() => ("all-cause survival", arms.test(Between::LogRank)?),
            None => ("survival", arms.test(Between::LogRank)?),
        };
        let (count, p) = (arms.groups.len(), p_in_words(test.p));
        Some(match test.p < 1.0 - self.analysis.inference.level() {
            true => text::capitalised(&format!("{subject} differs between the {count} groups (log-rank test, {p}).")),
            false => format!(
                "The differences in {subject} between the {count} groups are inconclusive (log-rank test, {p})."
            ),
        })
    }
}
