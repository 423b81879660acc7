//! Who is in each group, as a paper's first table has it. A person with several rows counts as they were at the start.

use super::Arm;
use crate::{
    cohort::{Characteristic, Observations},
    diagnostics::Result,
    numeric::summary::weighted_quantiles,
    report::{
        View,
        cells::{self, two_decimals, words},
        content::{Block, Cell},
    },
    table::Factor,
    text,
};

/// A group's people, each with their weight.
type People = Vec<(usize, f64)>;

/// The values that are not NaN, with their weights.
type Sample = Vec<(f64, f64)>;

pub fn table(view: &View, arms: &[Arm]) -> Result<Option<Block>> {
    let cohort = view.fit.unadjusted().cohort();
    let people = |arm: &Arm| {
        let first = cohort.first_rows(arm.group.members.iter().map(|&member| member as usize).collect());
        first.into_iter().map(|member| (member, cohort.weight[member])).collect()
    };
    let groups: Vec<People> = arms.iter().map(people).collect();
    let mut rows = Vec::new();
    let mut add = |name: String, value: &dyn Fn(usize) -> f64, shown: fn(&Sample) -> String| {
        let sample = |people: &People| {
            people.iter().map(|&(member, weight)| (value(member), weight)).filter(|it| !it.0.is_nan()).collect()
        };
        let samples: Vec<Sample> = groups.iter().map(sample).collect();
        let cells = samples.iter().map(|sample| words(if sample.is_empty() { String::new() } else { shown(sample) }));
        let gap = (samples.len() > 1).then(|| cells::number(largest_gap(&samples), &two_decimals));
        rows.push([words(name)].into_iter().chain(cells).chain(gap).collect::<Vec<Cell>>());
    };
    for Characteristic { name, observations } in cohort.characteristics(view.analysis)? {
        let is_missing = |member: usize| match &observations {
            Observations::Numbers(values) => values[member].is_nan(),
            Observations::Levels(factor) => factor.codes[member] == Factor::MISSING,
        };
        match &observations {
            Observations::Numbers(values) => add(name.clone(), &|member| values[member], quartiles),
            Observations::Levels(Factor { levels, codes }) => {
                for (code, level) in (0..).zip(levels).filter(|(code, _)| codes.contains(code)) {
                    let has =
                        |member: usize| if is_missing(member) { f64::NAN } else { f64::from(codes[member] == code) };
                    add(format!("{name}: {level}"), &has, share);
                }
            }
        }
        if groups.iter().flatten().any(|(member, _)| is_missing(*member)) {
            add(format!("{name} is missing"), &|member| f64::from(is_missing(member)), share);
        }
    }
    let labels = arms.iter().map(|arm| arm.group.label.as_str());
    let header: Vec<_> =
        ["Characteristic"].into_iter().chain(labels).chain((arms.len() > 1).then_some("SMD")).collect();
    let notes = [
        Some(
            "Numerical variables are shown as the median and quartiles. Categories are shown as the count and the \
              percentage of the patients who have a value.",
        ),
        (arms.len() > 1).then_some("SMD is the largest standardised mean difference from the first group."),
        cohort.probability_weighted.then_some("All values are weighted, with the weights scaled to average 1."),
    ];
    let note = notes.into_iter().flatten().collect::<Vec<_>>().join(" ");
    Ok((!rows.is_empty())
        .then(|| cells::table("characteristics", "The patients' characteristics", note, &header, rows)))
}

fn quartiles(sample: &Sample) -> String {
    let ends = weighted_quantiles(sample.clone(), &[0.25, 0.5, 0.75]);
    format!("{} ({} to {})", text::brief(ends[1]), text::brief(ends[0]), text::brief(ends[2]))
}

/// "166 (53%)", for values that are 0 or 1.
fn share(sample: &Sample) -> String {
    let count: f64 = sample.iter().map(|(value, weight)| value * weight).sum();
    format!("{} ({})", text::count(count.round() as usize), text::whole_percent(mean_of(sample, &|value| value)))
}

fn mean_of(sample: &Sample, of: &dyn Fn(f64) -> f64) -> f64 {
    let total: f64 = sample.iter().map(|(_, weight)| weight).sum();
    sample.iter().map(|(value, weight)| of(*value) * weight).sum::<f64>() / total
}

/// The largest |m − m₀|/√((v + v₀)/2), where m and v are a group's mean and variance, and m₀ and v₀ the first's.
fn largest_gap(samples: &[Sample]) -> Option<f64> {
    let moments = |sample: &Sample| {
        let mean = mean_of(sample, &|value| value);
        (mean, mean_of(sample, &|value| (value - mean).powi(2)))
    };
    let (first_mean, first_variance) = moments(&samples[0]);
    let gap = |(mean, variance): (f64, f64)| (mean - first_mean).abs() / f64::midpoint(variance, first_variance).sqrt();
    samples[1..].iter().map(moments).map(gap).filter(|gap| !gap.is_nan()).reduce(f64::max)
}
