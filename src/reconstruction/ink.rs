//! A picture on a grid that follows its axes, and how much of one curve's ink each cell holds.
//!
//! A pixel at a curve's edge is a blend of its ink and the paper. Its **cover** is the share α of ink in the closest
//! blend, discounted by how far the pixel is from every blend. JPEG keeps lightness and smears hue, so lightness counts
//! for more in α.

use libm::exp;

use super::axes::{Axes, cross};
use crate::diagnostics::{Error, Result};

/// The most cells along a side. A larger picture is sampled.
const MOST_CELLS: f64 = 2000.0;

/// The cells that the grid has before time 0, above 100% and below 0.
pub const MARGIN: usize = 6;

/// A click may miss the curve by this share of the grid's longer side, and by at least this many cells.
const REACH: f64 = 0.006;
const LEAST_REACH: usize = 4;

/// A colour this far from the paper's, out of 255, is ink.
const FAINTEST_INK: f64 = 40.0;

/// A pixel whose distance from every blend is this share of the ink's own from the paper keeps 1/e of its cover.
const OTHER_HUE: f64 = 0.22;

/// What a difference of hue counts for, beside one of lightness.
const HUE_WEIGHT: f64 = 0.8;

/// A picture's pixels, row after row from the top, as red, green, blue and opacity.
#[derive(Clone, Copy)]
pub struct Picture<'a> {
    /// The pixels in a row.
    pub width: usize,
    /// Four bytes for each pixel.
    pub rgba: &'a [u8],
}

/// Lightness and two differences of hue, as JPEG has them.
type Colour = [f32; 3];

fn less(a: Colour, b: Colour) -> Colour {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn inner(a: Colour, b: Colour) -> f64 {
    f64::from(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])
}

impl Picture<'_> {
    fn height(self) -> usize {
        self.rgba.len() / 4 / self.width.max(1)
    }

    /// The colour at a place, on white where the picture is transparent. None outside it.
    fn colour(self, [x, y]: [f64; 2]) -> Option<Colour> {
        let is_inside = (0.0..self.width as f64).contains(&x) && (0.0..self.height() as f64).contains(&y);
        let bytes = is_inside.then(|| &self.rgba[4 * (y as usize * self.width + x as usize)..])?;
        let [red, green, blue] = [0, 1, 2].map(|at| 255.0 - f64::from(255 - bytes[at]) * f64::from(bytes[3]) / 255.0);
        let light = 0.299 * red + 0.587 * green + 0.114 * blue;
        Some([light, HUE_WEIGHT * (blue - light), HUE_WEIGHT * (red - light)].map(|part| part as f32))
    }
}

/// A place on the grid. Time runs along the columns, and survival falls down the rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub column: usize,
    pub row: usize,
}

pub struct Grid {
    pub columns: usize,
    pub rows: usize,
    /// The pixel in the middle of the first cell, and the moves to the next column and the next row.
    origin: [f64; 2],
    moves: [[f64; 2]; 2],
    /// The row of survival 0, which may be off the grid.
    pub floor: f64,
    /// Each cell's colour less the paper's, column after column.
    colours: Vec<Colour>,
}

impl Grid {
    /// The part of a picture from time 0 on, and from survival 1 to 0.
    pub fn new(picture: Picture, axes: &Axes) -> Result<Self> {
        let (width, height) = (picture.width as f64, picture.height() as f64);
        let corners = [[0.0, 0.0], [width, 0.0], [0.0, height], [width, height]].map(|corner| axes.point(corner));
        let span = |part: usize| {
            corners.iter().fold([f64::MAX, f64::MIN], |[low, high], it| [low.min(it[part]), high.max(it[part])])
        };
        let ([earliest, latest], [lowest, highest]) = (span(0), span(1));
        let start = [earliest.max(0.0), highest.min(1.0)];
        let end = [latest, lowest.max(0.0)];
        let [along, up] = axes.lengths();
        let size = [(end[0] - start[0]) * along, (start[1] - end[1]) * up];
        if !size.iter().all(|side| (MARGIN as f64..=4.0 * (width + height)).contains(side)) {
            let message = "According to these marks, the curves lie outside the picture. Check the values on the axes.";
            return Err(Error::new("invalid_axes", message));
        }
        let stride = (size[0].max(size[1]) / MOST_CELLS).ceil();
        let corner = axes.pixel(start);
        let moves = [[start[0] + stride / along, start[1]], [start[0], start[1] - stride / up]]
            .map(|next| [0, 1].map(|part| axes.pixel(next)[part] - corner[part]));
        let origin =
            [0, 1].map(|part| (corner[part] - MARGIN as f64 * (moves[0][part] + moves[1][part])).floor() + 0.5);
        let [columns, rows] = size.map(|side| (side / stride) as usize + 2 * MARGIN);
        let floor = axes.point(origin)[1] * up / stride;
        let mut grid = Self { columns, rows, origin, moves, floor, colours: Vec::new() };
        let colour = |at: usize| picture.colour(grid.pixel([(at / rows) as f64, (at % rows) as f64]));
        // Most of a figure is paper, so the middle value of a sample is the paper's.
        let sample: Vec<_> = (0..columns * rows).step_by(97).filter_map(colour).collect();
        let paper = [0, 1, 2].map(|part| {
            let mut values: Vec<_> = sample.iter().map(|colour| colour[part]).collect();
            values.sort_unstable_by(f32::total_cmp);
            values.get(values.len() / 2).copied().unwrap_or_default()
        });
        grid.colours = (0..columns * rows).map(|at| less(colour(at).unwrap_or(paper), paper)).collect();
        Ok(grid)
    }

    /// The pixel at a `[column, row]`.
    pub fn pixel(&self, [column, row]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|part| self.origin[part] + column * self.moves[0][part] + row * self.moves[1][part])
    }

    pub fn index(&self, cell: Cell) -> usize {
        cell.column * self.rows + cell.row
    }

    /// The cells within some distance of one, across or down.
    pub fn around(&self, centre: Cell, reach: usize) -> impl Iterator<Item = Cell> + use<> {
        let near = move |at: usize, count: usize| at.saturating_sub(reach)..count.min(at + reach + 1);
        let rows = near(centre.row, self.rows);
        near(centre.column, self.columns).flat_map(move |column| rows.clone().map(move |row| Cell { column, row }))
    }

    /// How far a cell's colour is from the paper's.
    fn strength(&self, cell: Cell) -> f64 {
        let colour = self.colours[self.index(cell)];
        inner(colour, colour).sqrt()
    }

    /// The cell in the middle of the line that was clicked.
    pub fn clicked(&self, pixel: [f64; 2]) -> Result<Cell> {
        let [across, down] = self.moves;
        let moved = [pixel[0] - self.origin[0], pixel[1] - self.origin[1]];
        let [column, row] = [cross(moved, down), cross(across, moved)].map(|part| (part / cross(across, down)).round());
        let reach = LEAST_REACH.max((REACH * self.columns.max(self.rows) as f64) as usize);
        let is_inside = (0.0..self.columns as f64).contains(&column) && (0.0..self.rows as f64).contains(&row);
        // The strongest ink wins, unless it is much further from the click.
        let appeal = |cell: &Cell| {
            let distance = libm::hypot(cell.column as f64 - column, cell.row as f64 - row) / reach as f64;
            self.strength(*cell) / (1.0 + 1.5 * distance * distance)
        };
        let near = is_inside.then(|| self.around(Cell { column: column as usize, row: row as usize }, reach));
        let best = near.into_iter().flatten().max_by(|a, b| appeal(a).total_cmp(&appeal(b)));
        best.filter(|cell| self.strength(*cell) > FAINTEST_INK).ok_or_else(|| {
            Error::new("no_curve_there", "There is no curve at that place. Click on the line itself, inside the axes.")
        })
    }

    /// Each cell's cover by the ink that is at some cells.
    pub fn cover(&self, samples: &[Cell]) -> Vec<f32> {
        let mut ink = [0.0; 3];
        for colour in samples.iter().map(|cell| self.colours[self.index(*cell)]) {
            ink = [0, 1, 2].map(|part| ink[part] + colour[part] / samples.len() as f32);
        }
        let squared = inner(ink, ink);
        let cover = |colour: &Colour| {
            let share = inner(*colour, ink) / squared;
            if share < 0.05 {
                return 0.0;
            }
            // Ink that is much darker than this is another's.
            let beyond = (share - 1.25).max(0.0);
            let off = (inner(*colour, *colour) / squared - share * share + beyond * beyond) / (OTHER_HUE * OTHER_HUE);
            (share.min(1.0) * exp(-off)) as f32
        };
        self.colours.iter().map(cover).collect()
    }

    /// Each cell's cover by any ink at all, where ink as strong as that at `sample` is full cover.
    pub fn any_cover(&self, sample: Cell) -> Vec<f32> {
        let full = self.strength(sample);
        self.colours.iter().map(|colour| (inner(*colour, *colour).sqrt() / full).min(1.0) as f32).collect()
    }
}
