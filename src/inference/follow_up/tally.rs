//! A cohort summed over narrow cells of time, so that judging it takes one pass over its rows.
//!
//! Time is measured in units of τ, the last time at which [`FEWEST_AT_RISK`] people are followed. Weights, clusters
//! and intervals are first turned into independent people with exact times, who hold no more information.

use std::{collections::BinaryHeap, ops::Range};

use libm::log;

use crate::{
    cohort::Cohort,
    models::nonparametric::{Record, as_exact},
    numeric::summary::at_least_zero,
};

/// A curve that rests on fewer people than this says next to nothing.
pub const FEWEST_AT_RISK: f64 = 5.0;

/// Each doubling of time has 2⁸ cells, so a cell is at most 0.4% wide.
const CELL_BITS: u32 = 8;

/// The cells in a doubling of time.
pub const DOUBLING: usize = 1 << CELL_BITS;

/// The number of cells up to τ. The first ends at about τ/2²⁰.
pub const TO_TAU: usize = 20 * DOUBLING;

/// The number up to 2τ. Later follow-up is no evidence for a plateau, or one mistyped time could make one.
pub const TRUSTED: usize = TO_TAU + DOUBLING;

/// The number of cells, which reach to 8τ.
pub const CELLS: usize = TO_TAU + 3 * DOUBLING;

/// The bits of a positive number rise with it, and their first few are its cell.
const FINER_BITS: u32 = f64::MANTISSA_DIGITS - 1 - CELL_BITS;
const FIRST_CELL: u64 = (1_f64.to_bits() >> FINER_BITS) - TO_TAU as u64;

/// The cell that holds a time. A time at a cell's end stays in it, however a change of unit has rounded it.
pub fn cell_of(time: f64) -> usize {
    ((time * (1.0 - 1e-9)).to_bits() >> FINER_BITS).saturating_sub(FIRST_CELL) as usize
}

/// Where a cell starts.
pub fn start_of(cell: usize) -> f64 {
    if cell == 0 { 0.0 } else { f64::from_bits((FIRST_CELL + cell as u64) << FINER_BITS) }
}

/// What happens in one cell of time.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    /// The people followed at its start.
    pub at_risk: f64,
    pub events: f64,
    pub person_time: f64,
    /// Those who enter in it, less those who leave.
    gain: f64,
}

/// Events whose background rates are close.
#[derive(Clone, Copy, Default)]
pub struct RateClass {
    pub events: f64,
    /// Their mean background rate.
    pub rate: f64,
}

/// A run of cells.
#[derive(Clone)]
pub struct Piece {
    pub from: f64,
    pub to: f64,
    pub person_time: f64,
    pub classes: Vec<RateClass>,
}

pub struct Tally<'a> {
    pub cohort: &'a Cohort,
    pub records: Vec<Record>,
    origin: f64,
    /// τ, in the data's own unit.
    pub followed_to: f64,
    pub cells: Vec<Cell>,
}

/// Where time starts: 0, unless the outcome has negative values.
fn origin(records: &[Record]) -> f64 {
    records.iter().map(|record| record.time).fold(0.0, f64::min)
}

/// The last time at which enough people are followed, if there is one. No probability weight makes one count as more.
fn last_well_followed(cohort: &Cohort, records: &[Record]) -> Option<f64> {
    let origin = origin(records);
    // Going back in time, people join at their exit and drop out at their entry, which comes first among equals.
    let change = |time: f64, is_entry: bool, index: u32| ((time - origin).to_bits(), is_entry, index);
    let mut changes = Vec::with_capacity(records.len());
    for (index, record) in (0..).zip(records) {
        changes.push(change(record.time, false, index));
        changes.extend((record.entry > 0.0).then(|| change(record.entry, true, index)));
    }
    let (mut changes, mut at_risk) = (BinaryHeap::from(changes), 0.0);
    while let Some((_, is_entry, index)) = changes.pop() {
        let record = records[index as usize];
        let people = record.weight.min(cohort.people_of(record.member as usize));
        at_risk += if is_entry { -people } else { people };
        if at_risk >= FEWEST_AT_RISK - 1e-9 {
            return Some(record.time).filter(|time| *time > origin);
        }
    }
    None
}

impl<'a> Tally<'a> {
    /// None if there is no time at which enough people are followed.
    pub fn new(cohort: &'a Cohort, members: &[u32]) -> Option<Self> {
        let records = as_exact(cohort, members, &|records| last_well_followed(cohort, records));
        let origin = origin(&records);
        let followed_to = last_well_followed(cohort, &records)?;
        let mut tally = Self { cohort, records: Vec::new(), origin, followed_to, cells: vec![Cell::default(); CELLS] };
        let mut at_risk = 0.0;
        for &Record { entry, time, weight, event, .. } in &records {
            match entry {
                0.0 => at_risk += weight,
                entry => tally.change(entry, weight, 0.0),
            }
            tally.change(time, -weight, weight * f64::from(event));
            // An event stands at the end of its whole unit, and was followed for half of it.
            if let Some(unit) = tally.whole_unit().filter(|_| event && time > 1.0) {
                let cell = cell_of(tally.scaled(time)).min(CELLS - 1);
                tally.cells[cell].person_time -= 0.5 * unit * weight;
            }
        }
        tally.records = records;
        for (index, cell) in tally.cells.iter_mut().enumerate() {
            cell.at_risk = at_risk;
            cell.person_time += at_risk * (start_of(index + 1) - start_of(index));
            at_risk += cell.gain;
        }
        Some(tally)
    }

    /// The length of the whole units at whose ends the events stand, if they do.
    pub fn whole_unit(&self) -> Option<f64> {
        (self.cohort.rounded && !self.has_background()).then(|| self.cohort.conversion.time(1.0) / self.length())
    }

    /// The length of follow-up to τ, in the data's own unit.
    pub fn length(&self) -> f64 {
        self.followed_to - self.origin
    }

    /// The time at which some cells have gone by, in the data's own unit.
    pub fn time_after(&self, cells: usize) -> f64 {
        self.origin + start_of(cells) * self.length()
    }

    fn scaled(&self, time: f64) -> f64 {
        (time - self.origin) / self.length()
    }

    fn change(&mut self, time: f64, gain: f64, events: f64) {
        let time = self.scaled(time);
        let index = cell_of(time);
        if let Some(cell) = self.cells.get_mut(index) {
            cell.gain += gain;
            cell.events += events;
            cell.person_time += gain * (start_of(index + 1) - time);
        }
    }

    /// The first cell in which enough people are followed. It is 0 unless nearly all of them enter late.
    pub fn first_followed(&self) -> usize {
        self.cells[..TO_TAU - 1].iter().position(|cell| cell.at_risk >= FEWEST_AT_RISK - 1e-9).unwrap_or(TO_TAU - 1)
    }

    /// Whether the rows have background rates.
    pub fn has_background(&self) -> bool {
        self.cohort.background.is_some()
    }

    /// The mean background rate of those who are censored after τ/2, for a time of τ.
    pub fn late_background(&self) -> f64 {
        let (mut total, mut people) = (0.0, 0.0);
        for record in self.records.iter().filter(|record| !record.event && self.scaled(record.time) > 0.5) {
            total += record.weight * self.cohort.background_of(record.member as usize);
            people += record.weight;
        }
        if people > 0.0 { total / people * self.length() } else { 0.0 }
    }

    /// Those who are censored in some cells before the last, less those who enter there.
    pub fn censored(&self, cells: Range<usize>) -> f64 {
        at_least_zero(self.cells[cells.start].at_risk - self.cells[cells.end].at_risk - self.events(cells))
    }

    /// The events in some cells.
    pub fn events(&self, cells: Range<usize>) -> f64 {
        self.cells[cells].iter().map(|cell| cell.events).sum()
    }

    /// The pieces between successive `cuts`, which count cells.
    pub fn pieces(&self, cuts: &[usize]) -> Vec<Piece> {
        let piece = |&[first, end]: &[usize; 2]| Piece {
            from: start_of(first),
            to: start_of(end),
            person_time: at_least_zero(self.cells[first..end].iter().map(|cell| cell.person_time).sum()),
            classes: vec![RateClass { events: self.events(first..end), rate: 0.0 }],
        };
        let mut pieces: Vec<_> = cuts.array_windows().map(piece).collect();
        if let Some(rates) = &self.cohort.background {
            self.class_by_rate(rates, cuts, &mut pieces);
        }
        for piece in &mut pieces {
            piece.classes.retain(|class| class.events > 0.0);
        }
        pieces
    }

    /// Sorts each piece's events into classes of background rate, two for each doubling of it.
    fn class_by_rate(&self, rates: &[f64], cuts: &[usize], pieces: &mut [Piece]) {
        // From 2⁻¹⁶ to 2¹⁶ deaths per person in a time of τ. The rates beyond join the first and last class.
        const CLASSES: usize = 64;
        const LOWEST: f64 = 1.0 / 65_536.0;
        let class_of = |rate: f64| (rate.max(LOWEST).to_bits() - LOWEST.to_bits()) >> (f64::MANTISSA_DIGITS - 2);
        let mut piece_of = vec![None; CELLS];
        for (index, (piece, &[first, end])) in pieces.iter_mut().zip(cuts.array_windows()).enumerate() {
            piece_of[first..end].fill(Some(index as u16));
            piece.classes = vec![RateClass::default(); CLASSES];
        }
        for record in self.records.iter().filter(|record| record.event) {
            if let Some(&Some(piece)) = piece_of.get(cell_of(self.scaled(record.time))) {
                let rate = rates[record.member as usize] * self.length();
                let class = &mut pieces[usize::from(piece)].classes[(class_of(rate) as usize).min(CLASSES - 1)];
                class.events += record.weight;
                class.rate += record.weight * rate;
            }
        }
        for class in pieces.iter_mut().flat_map(|piece| &mut piece.classes).filter(|class| class.events > 0.0) {
            class.rate /= class.events;
        }
    }
}

impl Piece {
    pub fn events(&self) -> f64 {
        self.classes.iter().map(|class| class.events).sum()
    }

    /// Σ d·ln(h* + λ) − λ·person-time, for a constant excess hazard λ.
    pub fn log_likelihood(&self, excess: f64) -> f64 {
        let of_events: f64 = self.classes.iter().map(|class| class.events * log(class.rate + excess)).sum();
        of_events - excess * self.person_time
    }

    /// The first two derivatives of that.
    pub fn derivatives(&self, excess: f64) -> (f64, f64) {
        let (mut slope, mut curvature) = (-self.person_time, 0.0);
        for class in &self.classes {
            slope += class.events / (class.rate + excess);
            curvature -= class.events / (class.rate + excess).powi(2);
        }
        (slope, curvature)
    }
}
