//! Following a curve across a picture by its colour.
//!
//! A survival curve moves only right and down. Of all such paths from its start through the clicks, dynamic programming
//! finds the one that keeps best to the curve's ink. It crosses other curves and the gaps of a dashed line, and it cannot
//! gain by a censoring tick, from which there is no way back up.

use super::{
    axes::Axes,
    curve::never_rising,
    ink::{Cell, Grid, MARGIN, Picture},
};
use crate::{
    diagnostics::{Error, Result},
    numeric::summary::sort_by_number,
};

/// A cell with this much cover is on a line. A band of the same hue has less.
const INKED: f32 = 0.45;

/// What a move loses on bare paper. A move right gains the cell's cover, so a line gains if a third of it is drawn.
/// A move down gains nothing, so that the path does not end by running down a tick or a frame.
const PAPER_ACROSS: f32 = 0.45;
const PAPER_DOWN: f32 = 0.7;

/// What a move loses on another line, under which the curve may be hidden.
const HIDDEN: f32 = 0.05;

/// Connected ink that spans less than the first share of the grid is a dash. What spans more than the second is then
/// another line.
const DASH: f64 = 0.06;
const UNBROKEN: f64 = 0.25;

/// A dash lends this cover to the cells within this share of the grid's width.
const BRIDGE: f32 = 0.7;
const BRIDGED: f64 = 0.004;

/// Past the last click, bare paper for this share of the grid's width ends a dashed curve. Any other ends at the
/// second share, before it can run on into its own label.
const LONGEST_GAP: f64 = 0.025;
const LONGEST_FLAW: f64 = 0.003;

/// Ink that hangs from the curve's end by this share of the grid's height more than it stands above it is a last step.
const LAST_STEP: f64 = 0.02;

/// The share of the grid's width between two points on a slope, and on a level.
const ON_A_SLOPE: f64 = 0.003;
const ON_A_LEVEL: f64 = 0.015;

struct Tracer {
    grid: Grid,
    /// Each cell's cover by the curve's ink, and by any ink.
    own: Vec<f32>,
    any: Vec<f32>,
    /// The cover that draws the path: the curve's own, with the gaps between its dashes bridged.
    lure: Vec<f32>,
}

/// A run of inked cells across a line.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    length: usize,
    /// Its middle, to a fraction of a cell.
    middle: f64,
}

/// The pixels along the curve that was clicked, from its start to its end. Further clicks keep it on its way.
pub fn follow(picture: Picture, axes: &Axes, clicks: &[[f64; 2]]) -> Result<Vec<[f64; 2]>> {
    let grid = Grid::new(picture, axes)?;
    let mut stops = clicks.iter().map(|click| grid.clicked(*click)).collect::<Result<Vec<_>>>()?;
    let first = *stops.first().ok_or_else(|| Error::new("no_curve_there", "Click on the curve to trace."))?;
    let mut tracer = Tracer { own: grid.cover(&[first]), any: grid.any_cover(first), lure: Vec::new(), grid };
    sort_by_number(&mut stops, |stop| tracer.grid.index(*stop) as f64);
    // One pixel's colour is noisy, so the ink is taken again from all along a first path.
    let mut inked = tracer.path(first, &stops);
    inked.retain(|cell| tracer.own[tracer.grid.index(*cell)] > INKED);
    inked.push(first);
    tracer.own = tracer.grid.cover(&inked);
    let path = tracer.path(first, &stops);
    Ok(tracer.thinned(&tracer.centred(&path)).into_iter().map(|place| tracer.grid.pixel(place)).collect())
}

impl Tracer {
    /// The cells that are joined to one by the curve's ink, which are then marked as seen, and the extent of them all.
    fn connected(&self, start: Cell, seen: &mut [bool]) -> (Vec<Cell>, f64) {
        let (mut cells, mut next) = (vec![start], 0);
        seen[self.grid.index(start)] = true;
        while let Some(&cell) = cells.get(next) {
            for near in self.grid.around(cell, 1) {
                let at = self.grid.index(near);
                if self.own[at] > INKED && !std::mem::replace(&mut seen[at], true) {
                    cells.push(near);
                }
            }
            next += 1;
        }
        let columns = || cells.iter().map(|cell| cell.column);
        let extent = columns().max().unwrap_or(0) - columns().min().unwrap_or(0);
        (cells, extent as f64 / self.grid.columns as f64)
    }

    /// The cover of a dashed curve with its gaps bridged, and without the unbroken lines of its colour.
    fn bridged(&self) -> Vec<f32> {
        let mut bridged = self.own.clone();
        let mut seen = vec![false; self.own.len()];
        let reach = ((BRIDGED * self.grid.columns as f64) as usize).max(2);
        for cell in self.grid.around(Cell { column: 0, row: 0 }, self.grid.columns.max(self.grid.rows)) {
            if self.own[self.grid.index(cell)] > INKED && !seen[self.grid.index(cell)] {
                let (cells, extent) = self.connected(cell, &mut seen);
                let is_other = extent > UNBROKEN;
                for near in cells.iter().flat_map(|cell| self.grid.around(*cell, if is_other { 1 } else { reach })) {
                    let lure = &mut bridged[self.grid.index(near)];
                    *lure = if is_other { 0.0 } else { lure.max(BRIDGE) };
                }
            }
        }
        bridged
    }

    /// What a move into a cell gains: right, and down.
    fn gains(&self, cell: Cell) -> [f32; 2] {
        let at = self.grid.index(cell);
        // Cover counts only from a band's on, and the cells on either side draw the path to the middle of a thick line.
        let beside =
            |step: usize| [at.saturating_sub(step), (at + step).min(self.own.len() - 1)].map(|it| self.lure[it]);
        let cover = |[one, other]: [f32; 2]| ((0.8 * self.lure[at] + 0.1 * (one + other) - 0.25) / 0.75).max(0.0);
        let across = cover(beside(1));
        let down = cover(beside(self.grid.rows));
        let is_axis = cell.row as f64 > self.grid.floor - 0.5 * MARGIN as f64;
        let hidden = self.any[at] > INKED && self.any[at] > 2.0 * self.lure[at];
        let loss = |paper: f32, cover: f32| if hidden { HIDDEN } else { paper * (1.0 - cover) };
        [if is_axis { -PAPER_ACROSS } else { across - loss(PAPER_ACROSS, across) }, -loss(PAPER_DOWN, down)]
    }

    /// The best path from one cell to another, or to wherever it has gained most.
    fn leg(&self, from: Cell, to: Option<Cell>) -> Vec<Cell> {
        let last = to.unwrap_or(Cell { column: self.grid.columns - 1, row: self.grid.rows - 1 });
        let rows = last.row.max(from.row) - from.row + 1;
        let (mut gained, mut came_down) = (vec![f32::MIN; rows], Vec::new());
        let (mut best, mut most) = (from, 0.0);
        gained[0] = 0.0;
        for column in from.column..=last.column {
            for row in 0..rows {
                let cell = Cell { column, row: from.row + row };
                let [across, down] = self.gains(cell);
                let by_across = if column > from.column { gained[row] + across } else { gained[row] };
                let by_down = row.checked_sub(1).map_or(f32::MIN, |above| gained[above] + down);
                gained[row] = by_across.max(by_down);
                came_down.push(by_down > by_across);
                if gained[row] > most {
                    (best, most) = (cell, gained[row]);
                }
            }
        }
        let mut cell = to.map_or(best, |to| Cell { row: from.row + rows - 1, ..to });
        let mut path = vec![cell];
        while cell != from {
            if came_down[(cell.column - from.column) * rows + cell.row - from.row] {
                cell.row -= 1
            } else {
                cell.column -= 1
            }
            path.push(cell);
        }
        path.reverse();
        path
    }

    /// The cells from the curve's start through some stops to its end.
    fn path(&mut self, clicked: Cell, stops: &[Cell]) -> Vec<Cell> {
        let is_dashed = self.connected(clicked, &mut vec![false; self.own.len()]).1 < DASH;
        self.lure = if is_dashed { self.bridged() } else { self.own.clone() };
        let longest_gap = if is_dashed { LONGEST_GAP } else { LONGEST_FLAW } * self.grid.columns as f64;
        let mut path = vec![Cell { column: MARGIN.min(stops[0].column), row: MARGIN / 2 }];
        for stop in stops {
            let leg = self.leg(path[path.len() - 1], Some(*stop));
            path.extend(&leg[1..]);
        }
        let (mut gap, mut end) = (0.0, path.len());
        for cell in self.leg(path[path.len() - 1], None).into_iter().skip(1) {
            let at = self.grid.index(cell);
            gap = if self.any[at] > INKED { 0.0 } else { gap + 1.0 };
            if gap > longest_gap.max(2.0) {
                break;
            }
            path.push(cell);
            end = if self.own[at].min(self.lure[at]) > INKED { path.len() } else { end };
        }
        path.truncate(end);
        path
    }

    /// The run of ink through a cell, down its column or along its row.
    fn run(&self, cover: &[f32], cell: Cell, down: bool) -> Run {
        let (own, count) = if down { (cell.row, self.grid.rows) } else { (cell.column, self.grid.columns) };
        let cover_at = |at: usize| {
            cover[self.grid.index(if down { Cell { row: at, ..cell } } else { Cell { column: at, ..cell } })]
        };
        let first = own - (0..own).rev().take_while(|at| cover_at(*at) > INKED).count();
        let last = own + (own + 1..count).take_while(|at| cover_at(*at) > INKED).count();
        let (mut total, mut moment) = (0.0, 0.0);
        for at in first.saturating_sub(1)..count.min(last + 2) {
            total += f64::from(cover_at(at));
            moment += f64::from(cover_at(at)) * at as f64;
        }
        Run { first, length: last - first + 1, middle: moment / total }
    }

    /// The path's places `[column, row]`, each moved to the middle of the line. Those in a gap or a junction are left out.
    fn centred(&self, path: &[Cell]) -> Vec<[f64; 2]> {
        let runs = |&cell: &Cell| {
            let cover = [&self.own, &self.any].into_iter().find(|cover| cover[self.grid.index(cell)] > INKED)?;
            Some((cell, self.run(cover, cell, true), self.run(cover, cell, false)))
        };
        let runs: Vec<_> = path.iter().filter_map(runs).collect();
        let mut widths: Vec<_> = runs.iter().map(|(_, down, across)| down.length.min(across.length)).collect();
        widths.sort_unstable();
        let width = widths.get(widths.len() / 3).copied().unwrap_or(1);
        let mut places: Vec<[f64; 2]> = Vec::new();
        for (cell, down, across) in &runs {
            let column = cell.column as f64;
            let row = cell.row as f64;
            let own = down.length.min(across.length);
            // Where ticks are so close that they join, their middle has to do.
            let is_overdue = places.last().is_none_or(|last| column - last[0] + row - last[1] > 3.0 * own as f64);
            if own <= 2 * width + 1 || is_overdue && cell.column > 2 * MARGIN {
                places.push(if down.length <= across.length { [column, down.middle] } else { [across.middle, row] });
            }
        }
        if let (Some(&end), Some(&[_, level])) = (path.last(), places.last()) {
            places.extend(self.ending(end, level, width));
        }
        places
    }

    /// The curve's last place, and the foot of its last step if it ends in one.
    fn ending(&self, end: Cell, level: f64, width: usize) -> Vec<[f64; 2]> {
        let column = end.column.saturating_sub(width / 2);
        let run = self.run(&self.own, Cell { column, ..end }, true);
        let foot = ((run.first + run.length) as f64 - 0.5 * width as f64).min(self.grid.floor);
        let is_step = (foot - level) - (level - run.first as f64) > LAST_STEP * self.grid.rows as f64;
        let is_frame = level - run.first as f64 > 3.0 * LAST_STEP * self.grid.rows as f64 && foot >= self.grid.floor;
        [[column as f64, level]].into_iter().chain((is_step && !is_frame).then_some([column as f64, foot])).collect()
    }

    /// The places in order, and few enough to edit: close together where the curve falls, and far apart on a level.
    fn thinned(&self, places: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let [columns, rows] = [0, 1].map(|part| never_rising(&places.iter().map(|it| -it[part]).collect::<Vec<_>>()));
        let places: Vec<_> = columns.into_iter().zip(rows).map(|(column, row)| [-column, -row]).collect();
        let [on_a_slope, on_a_level] =
            [ON_A_SLOPE, ON_A_LEVEL].map(|share| (share * self.grid.columns as f64).max(1.5));
        let mut kept: Vec<[f64; 2]> = Vec::new();
        for (at, &[column, row]) in places.iter().enumerate() {
            let (Some(last), Some(next)) = (kept.last(), places.get(at + 1)) else {
                kept.push([column, row]);
                continue;
            };
            // A place is kept if the next has left the level, or the upright, that starts at the last one.
            let is_straight = (next[0] - last[0]).min(next[1] - last[1]) < 0.4;
            if libm::hypot(next[0] - last[0], next[1] - last[1]) > if is_straight { on_a_level } else { on_a_slope } {
                kept.push([column, row]);
            }
        }
        kept.dedup();
        kept
    }
}
