//! What a report is made of. All text is plain text, never markup.

use serde::{Deserialize, Serialize};

use crate::{
    diagnostics::{Fix, Warning},
    inference::Interval,
};

/// How a caption's sentence about bands begins. It is left out with them.
pub(crate) const BANDS_ARE: &str = "Bands are";

/// The id of the small table that stands beside the main figure.
pub(crate) const KEY_RESULTS: &str = "key-results";

/// One piece of a report.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Block {
    /// The answer in words, which comes first.
    Answer(Answer),
    /// A heading.
    Heading(String),
    /// A paragraph.
    Text(String),
    /// A judgement in plain words.
    Verdict(Verdict),
    /// A warning.
    Warning(Warning),
    /// A table.
    Table(Sheet),
    /// A figure.
    Figure(Figure),
}

/// The answer in words.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    /// The sentence: "An estimated 44% are cured (95% CI 42 to 46); half of the others …".
    pub sentence: String,
    /// What the model says, where the sentence does not rest on it.
    #[serde(default)]
    pub model: Option<String>,
    /// How the displayed groups differ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comparison: Option<String>,
    /// What competing events mean for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub competing: Option<String>,
    /// The model and the data, in a line: "Weibull mixture model · 5,971 rows, 4,979 events".
    pub context: String,
    /// Whether the search found the best fit, by converging or at a boundary. If not, `model` says so.
    pub converged: bool,
    /// The verdict on follow-up, if it is not a block of its own. The page shows it as a badge.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// Further paragraphs, which the page folds away under that badge.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub details: Vec<String>,
}

/// A judgement in plain words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Verdict {
    /// How good the news is.
    pub tone: Tone,
    /// The judgement, in one short sentence.
    pub title: String,
    /// The reasons for it.
    pub text: String,
    /// Changes of settings that may help.
    #[serde(default)]
    pub fixes: Vec<Fix>,
}

/// How good a verdict's news is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tone {
    /// Nothing to worry about.
    Good,
    /// Open to doubt.
    Doubtful,
    /// Not to be relied on.
    Bad,
    /// Neither good nor bad.
    Neutral,
}

/// A table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sheet {
    /// A name for files and tests, unique in its report: `coefficients-cure`.
    pub id: String,
    /// The title.
    pub title: String,
    /// How to read it.
    pub note: String,
    /// A caveat that travels with every copy of its numbers: "Did not converge".
    pub caveat: Option<String>,
    /// The columns' names.
    pub header: Vec<String>,
    /// The rows.
    pub rows: Vec<Row>,
    /// Other ways of showing it, which the page offers beside its title.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub switches: Vec<Fix>,
}

/// A row of a table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// One cell for each column.
    pub cells: Vec<Cell>,
    /// A change that the page offers beside the row, such as making its term an offset.
    pub action: Option<Fix>,
    /// What a CSV file has for some cells, each with its column from 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exported: Vec<(usize, Exported)>,
    /// How it is set.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub style: RowStyle,
}

/// How a row of a table is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum RowStyle {
    /// As any other.
    #[default]
    Plain,
    /// With its first cell indented, as a level is under its variable.
    Indented,
    /// As a heading over the rows that follow. Only its first cell has text.
    Heading,
}

/// What a program reads, where a cell shows something for people.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Exported {
    /// A name that stays the same in every release. It takes the cell's place.
    Key(String),
    /// An estimate and its interval, not rounded. They get columns of their own.
    Interval(Interval),
}

/// A cell of a table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cell {
    /// Text.
    Text(String),
    /// A finite number, and how it is shown. Exports take the number.
    Number(f64, String),
    /// No number, and what is shown in its place: "not reached", or nothing.
    Missing(String),
}

/// A figure: panels in a grid, under one legend.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    /// A name for files and tests, unique in its report: `survival`.
    pub id: String,
    /// The title.
    pub title: String,
    /// How to read it.
    pub caption: String,
    /// A caveat drawn on the figure itself, so that it travels with every copy: "Did not converge".
    pub stamp: Option<String>,
    /// The panels in a row; as many as fit if none.
    pub columns: Option<usize>,
    /// The panels.
    pub panels: Vec<Panel>,
    /// The legend.
    pub legend: Vec<Key>,
}

/// One entry of a legend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Key {
    /// Its text.
    pub label: String,
    /// Its mark.
    pub mark: Mark,
    /// Its colour.
    pub colour: Colour,
}

/// One plot.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Panel {
    /// The title, which may be empty.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The name of a second vertical axis that shows exp(y): "Time ratio".
    pub ratio_axis: Option<String>,
    /// What is drawn, back to front. Whatever falls outside the axes is clipped.
    pub series: Vec<Series>,
    /// Straight lines across the panel.
    pub guides: Vec<Guide>,
    /// Numbers at risk under the horizontal axis.
    pub at_risk: Vec<AtRisk>,
    /// Whether it is a forest plot: the names of x run down the side, and y, a ratio, runs across on a log scale.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub forest: bool,
    /// Whether a forest plot is of bars on a plain scale, which have intervals and no values.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub tornado: bool,
    /// Whether a forest plot is of differences on a plain scale, and not of ratios.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub additive: bool,
    /// The rows of a forest plot that are headings over those that follow.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub headings: Vec<usize>,
    /// Whether it has no axes, as a picture of a hundred people has none.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub bare: bool,
    /// Words beside some places. In a forest plot, they stand in place of the numbers of their row.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<Note>,
}

/// A few words beside a place in a panel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// The values of x and y there.
    pub at: [f64; 2],
    /// The words.
    pub text: String,
    /// Their colour.
    pub colour: Colour,
}

/// An axis.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// Its name, with the unit.
    pub label: String,
    /// Its ends.
    pub range: [f64; 2],
    /// Whether shares are shown as percentages.
    pub percent: bool,
    /// Where its ticks stand; at round values if empty.
    pub ticks: Vec<f64>,
    /// Names in place of numbers, one for each tick.
    pub names: Vec<String>,
    /// For an axis of survival, its name when it shows 1 − S.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub complement: Option<String>,
    /// Whether a vertical axis has a log scale.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub log: bool,
}

/// A curve, a band or a set of points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Series {
    /// Its name on hover and in the table behind the figure.
    pub label: String,
    /// How it is drawn.
    pub mark: Mark,
    /// Its colour.
    pub colour: Colour,
    /// Its points, by increasing x.
    pub points: Vec<Point>,
}

/// A point of a series. Every number is finite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// Its place on the horizontal axis.
    pub x: f64,
    /// Its value; none leaves a gap.
    pub y: Option<f64>,
    /// Its interval: a band around a line, or a whisker on a dot.
    pub interval: Option<[f64; 2]>,
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mark {
    /// A solid line.
    Line,
    /// A dashed line.
    Dashed,
    /// A dotted line, which in a legend also stands for a guide.
    Dotted,
    /// A thin, lighter line, for what lies behind a model.
    Thin,
    /// A step function, continuous from the right.
    Step,
    /// A thin, lighter step function, for what lies behind a model.
    ThinStep,
    /// Filled dots.
    Dot,
    /// Small open dots, for what lies behind a model.
    Ring,
    /// The intervals alone, as a faint band.
    Band,
    /// A filled area, on top of the panel's earlier ones, which have the same x.
    Area,
    /// Short vertical ticks, where follow-up is censored.
    Tick,
    /// The plausible range of the cure fraction, as a faint band between two points or a bar at one.
    Range,
    /// Short ticks on the horizontal axis, where the patients' values are.
    Rug,
}

/// A colour, which the theme turns into a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Colour {
    /// The colour-blind safe palette, by position.
    Palette(usize),
    /// Grey.
    Neutral,
}

/// A straight line across a panel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Guide {
    /// Whether it stands at a value of x, not of y.
    pub vertical: bool,
    /// That value.
    pub at: f64,
    /// A few words beside it, which may be empty.
    pub label: String,
    /// Its colour.
    pub colour: Colour,
    /// Whether it is dotted, as the cure line is, or solid, as a zero line is.
    pub dotted: bool,
}

/// One group's numbers at risk.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AtRisk {
    /// The group.
    pub label: String,
    /// Its colour.
    pub colour: Colour,
    /// The number at each of the horizontal axis's `ticks`.
    pub counts: Vec<f64>,
}

impl Answer {
    /// The paragraphs under the sentence.
    pub(crate) fn below(&self) -> impl Iterator<Item = &String> {
        self.model.iter().chain(&self.competing).chain(&self.comparison).chain(&self.details).chain([&self.context])
    }
}

impl Sheet {
    /// Whether each column holds numbers, which are set flush right.
    pub fn numeric_columns(&self) -> Vec<bool> {
        let numeric = |column: usize| self.rows.iter().any(|row| !matches!(row.cells.get(column), Some(Cell::Text(_))));
        (0..self.header.len()).map(numeric).collect()
    }
}

impl Cell {
    /// What the cell shows.
    pub fn shown(&self) -> &str {
        let (Self::Text(text) | Self::Number(_, text) | Self::Missing(text)) = self;
        text
    }
}
