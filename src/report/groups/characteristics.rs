//! Who is in each group, as a paper's first table has it. A person with several rows counts as they were at the start.

use super::Arm;
use crate::{
    cohort::{Characteristic, Observations},
    diagnostics::Result,
    numeric::summary::weighted_quantiles,
    report::{
        Reader, View,
        cells::{self, Entry, two_decimals, words},
        content::{Block, Cell, Row, RowStyle, Sheet},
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
    let people = |members: &[u32]| {
        let first = cohort.first_rows(members.iter().map(|&member| member as usize).collect());
        first.into_iter().map(|member| (member, cohort.weight[member])).collect::<People>()
    };
    let groups: Vec<People> = arms.iter().map(|arm| people(&arm.group.members)).collect();
    let (is_for_people, everyone) = (view.reader == Reader::Person, groups.concat());
    // A program finds the Overall column after those that it knew in earlier releases.
    let arranged = |name: Entry, overall: Cell, own: Vec<Cell>, gap: Cell| {
        let cells = match () {
            _ if groups.len() == 1 => own,
            _ if is_for_people => [vec![overall], own, vec![gap]].concat(),
            _ => [own, vec![gap, overall]].concat(),
        };
        cells::row([name].into_iter().chain(cells.into_iter().map(Entry::from)))
    };
    let line = |name: Entry, value: &dyn Fn(usize) -> f64, shown: fn(&Sample) -> String| {
        let sample = |people: &People| -> Sample {
            people.iter().map(|&(member, weight)| (value(member), weight)).filter(|it| !it.0.is_nan()).collect()
        };
        let cell = |sample: &Sample| words(if sample.is_empty() { String::new() } else { shown(sample) });
        let samples: Vec<Sample> = groups.iter().map(sample).collect();
        let gap = cells::number(largest_gap(&samples), &two_decimals);
        arranged(name, cell(&sample(&everyone)), samples.iter().map(cell).collect(), gap)
    };
    // People see a level under its variable, and programs get both in one name.
    let under = |name: &str, key: String, value: &dyn Fn(usize) -> f64| match is_for_people {
        true => Row { style: RowStyle::Indented, ..line(cells::keyed(name, key), value, share) },
        false => line(words(key).into(), value, share),
    };
    let mut rows = Vec::new();
    for Characteristic { name, observations } in cohort.characteristics(view.analysis)? {
        let is_missing = |member: usize| match &observations {
            Observations::Numbers(values) => values[member].is_nan(),
            Observations::Levels(factor) => factor.codes[member] == Factor::MISSING,
        };
        match &observations {
            Observations::Numbers(values) => rows.push(line(words(&name).into(), &|member| values[member], quartiles)),
            Observations::Levels(Factor { levels, codes }) => {
                rows.extend(is_for_people.then(|| line(words(&name).into(), &|_| f64::NAN, share)));
                for (code, level) in (0..).zip(levels).filter(|(code, _)| codes.contains(code)) {
                    let has =
                        |member: usize| if is_missing(member) { f64::NAN } else { f64::from(codes[member] == code) };
                    rows.push(under(level, format!("{name}: {level}"), &has));
                }
            }
        }
        if everyone.iter().any(|(member, _)| is_missing(*member)) {
            rows.push(under("Missing", format!("{name} is missing"), &|member| f64::from(is_missing(member))));
        }
    }
    if is_for_people && !rows.is_empty() {
        rows.insert(0, line(words("Patients").into(), &|_| 1.0, |sample| text::count(total(sample).round() as usize)));
    }
    let labels = arms.iter().map(|arm| words(&arm.group.label)).collect();
    let header = arranged(words("Characteristic").into(), words("Overall"), labels, words("SMD"));
    let header: Vec<_> = header.cells.iter().map(Cell::shown).collect();
    let notes = [
        Some(
            "Numerical variables are shown as the median and quartiles. Categories are shown as the count and the \
              percentage of the patients who have a value.",
        ),
        (arms.len() > 1).then_some("SMD is the largest standardised mean difference from the first group."),
        cohort.probability_weighted.then_some("All values are weighted, with the weights scaled to average 1."),
    ];
    let note = notes.into_iter().flatten().collect::<Vec<_>>().join(" ");
    let sheet =
        cells::sheet("characteristics", "The patients' characteristics", note, &header, Vec::<Vec<Cell>>::new());
    Ok((!rows.is_empty()).then_some(Block::Table(Sheet { rows, ..sheet })))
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
    sample.iter().map(|(value, weight)| of(*value) * weight).sum::<f64>() / total(sample)
}

fn total(sample: &Sample) -> f64 {
    sample.iter().map(|(_, weight)| weight).sum()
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
