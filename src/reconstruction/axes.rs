//! From a picture's pixels to times and survival, by two marks on each axis.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Error, Result};

/// A place on an axis whose value is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    /// Where it is in the picture.
    pub pixel: Option<[f64; 2]>,
    /// Its value.
    pub value: Option<f64>,
}

/// An axis whose marks are out of line by less than this many pixels, or this slope, is taken as straight. That much
/// comes from the clicks. More comes from a page that was scanned askew.
const OUT_OF_LINE: f64 = 3.0;
const ASKEW: f64 = 0.01;

/// The two marks of an axis are at least this many pixels apart.
const APART: f64 = 20.0;

/// One axis. Its value is `value` on the line through `start` that runs along the other.
#[derive(Clone, Copy)]
struct Axis {
    start: [f64; 2],
    value: f64,
    /// The pixels moved for each 1 that the value gains.
    unit: [f64; 2],
}

/// A picture's axes. Pixels count from its top left corner.
#[derive(Clone, Copy)]
pub struct Axes {
    time: Axis,
    survival: Axis,
}

pub(super) fn cross(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

fn refuse(message: String) -> Error {
    Error::new("invalid_axes", message)
}

impl Axis {
    fn new([first, second]: &[Mark; 2], name: &str, convert: impl Fn(f64) -> f64) -> Result<Self> {
        let missing =
            || Error::new("missing_setting", format!("Mark two points on the {name} axis, and give their values."));
        let (start, end) = first.pixel.zip(second.pixel).ok_or_else(missing)?;
        let (from, to) = first.value.map(&convert).zip(second.value.map(&convert)).ok_or_else(missing)?;
        let along = [end[0] - start[0], end[1] - start[1]];
        let length = libm::hypot(along[0], along[1]);
        let unit =
            along.map(|part| if part.abs() < OUT_OF_LINE.max(ASKEW * length) { 0.0 } else { part / (to - from) });
        if length < APART || !unit.iter().all(|part| part.is_finite()) || unit == [0.0; 2] {
            return Err(refuse(format!("The two marks on the {name} axis must be well apart, with different values.")));
        }
        Ok(Self { start, value: from, unit })
    }

    fn value_at(self, pixel: [f64; 2], other: Self) -> f64 {
        let moved = [pixel[0] - self.start[0], pixel[1] - self.start[1]];
        self.value + cross(moved, other.unit) / cross(self.unit, other.unit)
    }
}

impl Axes {
    /// The axes through some marks. Survival's are shares or percentages, of those with the event if the curves `rise`.
    pub fn new(time: &[Mark; 2], survival: &[Mark; 2], rise: bool) -> Result<Self> {
        let whole = if survival.iter().any(|mark| mark.value > Some(1.0)) { 100.0 } else { 1.0 };
        if survival.iter().any(|mark| mark.value.is_some_and(|value| !(0.0..=100.0).contains(&value))) {
            return Err(refuse("The marks on the survival axis must be from 0 to 1, or from 0 to 100.".to_owned()));
        }
        let values = survival.map(|mark| mark.value.unwrap_or_default());
        let (low, high) = (values[0].min(values[1]), values[0].max(values[1]));
        if low > 0.0 && low < 1.0 && high >= 10.0 {
            return Err(refuse(format!(
                "The survival axis is marked {low} and {high}. Does {low} mean {0}%? Then type {0}, so that both are \
                 percentages. If it means {low}%, mark another tick.",
                crate::text::number(100.0 * low)
            )));
        }
        let share = |value: f64| if rise { 1.0 - value / whole } else { value / whole };
        let axes =
            Self { time: Axis::new(time, "time", |time| time)?, survival: Axis::new(survival, "survival", share)? };
        let [along, up] = axes.lengths();
        // The sine of the angle between them.
        if (cross(axes.time.unit, axes.survival.unit) / (along * up)).abs() < 0.9 {
            return Err(refuse(
                "The two axes are not at a right angle. Put each pair of marks on its own axis.".to_owned(),
            ));
        }
        Ok(axes)
    }

    /// The pixels in a unit of time, and from survival 0 to 1.
    pub fn lengths(&self) -> [f64; 2] {
        [self.time.unit, self.survival.unit].map(|[x, y]| libm::hypot(x, y))
    }

    /// The `[time, survival]` at a pixel.
    pub fn point(&self, pixel: [f64; 2]) -> [f64; 2] {
        [self.time.value_at(pixel, self.survival), self.survival.value_at(pixel, self.time)]
    }

    /// The pixel at a `[time, survival]`.
    pub fn pixel(&self, [time, survival]: [f64; 2]) -> [f64; 2] {
        let [own_time, own_survival] = self.point(self.time.start);
        [0, 1].map(|part| {
            self.time.start[part]
                + (time - own_time) * self.time.unit[part]
                + (survival - own_survival) * self.survival.unit[part]
        })
    }
}
