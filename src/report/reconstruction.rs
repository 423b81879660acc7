//! Reconstructed patients beside the curves and numbers that they were made from.

use super::{
    cells::{self, count, number, two_decimals, words},
    content::{Block, Cell, Colour, Mark, Sheet},
    plot,
};
use crate::{
    analysis::Unit,
    diagnostics::Warning,
    reconstruction::{RECONSTRUCTED, Reconstruction, SOURCE},
    text,
};

/// An arm's name, and its patients.
pub type Named<'a> = (&'a str, &'a Reconstruction);

/// The steps at which a gap is drawn.
const STEPS: usize = 400;

/// The patients, as `time` and `event`. Arms that have names add `arm`, and the column that marks them as reconstructed.
pub fn reconstructed_patients(arms: &[Named]) -> Sheet {
    let columns = if arms.iter().all(|(name, _)| name.is_empty()) { 2 } else { 4 };
    let mut rows = Vec::new();
    for (name, found) in arms {
        for exit in &found.exits {
            let [time, event] = [exit.time, exit.event.into()].map(|value| Cell::Number(value, String::new()));
            rows.push([time, event, words(*name), words(RECONSTRUCTED)][..columns].to_vec());
        }
    }
    cells::sheet("patients", "Reconstructed patients", "", &["time", "event", "arm", SOURCE][..columns], rows)
}

/// How well each arm's patients match their curve. `colours` has each arm's place in the palette.
pub fn reconstruction(arms: &[Named], colours: &[usize], unit: Option<Unit>) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (name, found) in arms {
        let named = |warning: &Warning| Warning::new(&warning.code, format!("{name}: {}", warning.message));
        blocks.extend(found.warnings.iter().map(named).map(Block::Warning));
    }
    if !arms.is_empty() {
        let time = unit.map_or("Time".to_owned(), |unit| text::capitalised(&unit.to_string()));
        blocks.extend([summary(arms), at_risk(arms, &time)]);
        blocks.extend(figures(arms, colours, &time));
    }
    let tidied = arms.iter().filter_map(|(name, found)| Some(format!("{name}: {}", found.tidying()?)));
    blocks.extend(tidied.map(Block::Text));
    blocks
}

fn summary(arms: &[Named]) -> Block {
    let line = |(name, found): &Named| {
        let medians = [found.curve.falls_to(0.5), found.median()]
            .map(|median| median.map_or(Cell::Missing("not reached".to_owned()), |it| number(Some(it), &text::brief)));
        let gaps = found.gaps();
        let gaps = [gaps.mean, gaps.largest].map(|gap| number(Some(100.0 * gap), &two_decimals));
        [words(*name), count(found.exits.len()), count(found.events())].into_iter().chain(medians).chain(gaps).collect()
    };
    let header = ["Arm", "Patients", "Events", "Median, traced", "Median, reconstructed", "Mean gap", "Largest gap"];
    let note = "A gap is the difference between the traced and reconstructed curves, in percentage points. Compare the \
         numbers of events and the medians with those in the paper.";
    cells::table("reconstruction", "The reconstructed patients", note, &header, arms.iter().map(line).collect())
}

fn at_risk(arms: &[Named], time: &str) -> Block {
    let mut times: Vec<_> = arms.iter().flat_map(|(_, found)| &found.counts).map(|count| count.time).collect();
    crate::numeric::summary::sort_by_number(&mut times, |time| *time);
    times.dedup();
    let mut rows = Vec::new();
    for (name, found) in arms {
        let given = |time: &f64| found.counts.iter().find(|count| count.time == *time).map(|count| count.at_risk);
        let given = times.iter().map(|time| given(time).map_or(Cell::Missing(String::new()), count));
        rows.push([words(format!("{name}, given"))].into_iter().chain(given).collect());
        let own = times.iter().map(|time| count(found.at_risk(*time)));
        rows.push([words(format!("{name}, reconstructed"))].into_iter().chain(own).collect());
    }
    let times: Vec<_> = times.into_iter().map(text::number).collect();
    let header: Vec<_> = [time].into_iter().chain(times.iter().map(String::as_str)).collect();
    cells::table("numbers-at-risk", "Numbers at risk", "", &header, rows)
}

fn figures(arms: &[Named], colours: &[usize], time: &str) -> [Block; 2] {
    let (mut curves, mut gaps) = (Vec::new(), Vec::new());
    for ((name, found), colour) in arms.iter().zip(colours.iter().copied().map(Colour::Palette)) {
        let times = plot::spaced([0.0, found.curve.end()], STEPS);
        let of =
            |value: &dyn Fn(f64) -> f64| times.iter().map(|&time| plot::bare(time, value(time))).collect::<Vec<_>>();
        curves.push(plot::series(
            format!("{name}, traced"),
            Mark::Thin,
            Colour::Neutral,
            of(&|time| found.curve.at(time)),
        ));
        curves.push(plot::series(*name, Mark::Step, colour, of(&|time| found.survival(time))));
        gaps.push(plot::series(
            *name,
            Mark::Line,
            colour,
            of(&|time| 100.0 * (found.survival(time) - found.curve.at(time))),
        ));
    }
    let x = plot::axis(time, [0.0, arms.iter().map(|(_, found)| found.curve.end()).fold(0.0, f64::max)]);
    let legend: Vec<_> = gaps.iter().map(plot::key_of).collect();
    let with_traced = legend.iter().cloned().chain([plot::key("Traced", Mark::Thin, Colour::Neutral)]).collect();
    let mut gaps = plot::panel(x.clone(), plot::fitted_axis("Percentage points", &gaps, &[-1.0, 1.0]), gaps);
    gaps.guides.push(plot::zero_line());
    let curves = plot::panel(x, plot::survival_axis("Survival"), curves);
    [
        plot::figure(
            "reconstructed",
            "Kaplan–Meier curves of the reconstructed patients",
            "",
            vec![curves],
            with_traced,
        ),
        plot::figure(
            "gaps",
            "Reconstructed minus traced",
            "A spike means that a step of the curve is slightly early or late.",
            vec![gaps],
            legend,
        ),
    ]
}
