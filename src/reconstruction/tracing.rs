//! A figure as the user has marked it up, which a project saves.

use serde::{Deserialize, Serialize};

use super::{Axes, Mark, Reconstruction, Reported, at_risk, read_pairs};
use crate::{
    analysis::Unit,
    diagnostics::{Error, Result},
    table::is_missing,
    text,
};

/// One curve of a figure.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Arm {
    /// Its name.
    pub name: String,
    /// Where the curve was clicked, to trace it.
    pub clicks: Vec<[f64; 2]>,
    /// Its points in the picture.
    pub pixels: Vec<[f64; 2]>,
    /// Points from elsewhere, as two columns of text. They take the place of `pixels`.
    pub points: String,
    /// Its row of numbers at risk, or the number of patients alone.
    pub at_risk: String,
    /// Its total of events, or nothing.
    pub events: String,
}

impl Arm {
    /// Whether it has this name, but for letter case and spacing.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        let plain = |name: &str| name.to_lowercase().split_whitespace().collect::<String>();
        !name.is_empty() && plain(&self.name) == plain(name)
    }
}

/// The axes, points and numbers at risk of a figure.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tracing {
    /// Two marks on the time axis.
    pub time_axis: [Mark; 2],
    /// Two marks on the survival axis.
    pub survival_axis: [Mark; 2],
    /// Whether the curves show the proportion with the event.
    pub rises: bool,
    /// The unit of time.
    pub unit: Option<Unit>,
    /// The row of times of the numbers at risk, or the step between them.
    pub times: String,
    /// The arms. The first is the comparator.
    pub arms: Vec<Arm>,
}

impl Tracing {
    /// The picture's axes, once they are marked.
    pub fn axes(&self) -> Result<Axes> {
        Axes::new(&self.time_axis, &self.survival_axis, self.rises)
    }

    /// One arm's patients.
    pub fn reconstruct(&self, arm: &Arm) -> Result<Reconstruction> {
        let namesakes = self.arms.iter().filter(|other| other.name.trim().eq_ignore_ascii_case(arm.name.trim()));
        if is_missing(arm.name.trim(), &[]) || namesakes.count() > 1 {
            return Err(Error::new("repeated_name", "Give each arm a name of its own."));
        }
        let points = match (arm.points.trim(), &arm.pixels[..]) {
            ("", []) => return Err(Error::new("missing_setting", "Trace its curve, or give its points.")),
            ("", pixels) => self.axes().map(|axes| pixels.iter().map(|pixel| axes.point(*pixel)).collect())?,
            (text, _) => read_pairs(text.as_bytes())?,
        };
        let events = match at_risk::numbers_in(&arm.events).as_deref() {
            Ok([]) => None,
            Ok(&[events]) if events >= 0.0 && events.fract() == 0.0 => Some(events as usize),
            _ => {
                return Err(Error::new(
                    "invalid_events",
                    "Give the total number of events as one whole number, or \
                leave it empty.",
                ));
            }
        };
        let (name, _) = at_risk::named_row(&arm.at_risk)?;
        if !arm.is_called(&name) && self.arms.iter().any(|other| other.is_called(&name)) {
            return at_risk::refuse(format!(
                "These numbers at risk are labelled {}, which is another arm. Move them there, or correct the names.",
                text::quoted(&name)
            ));
        }
        // A name such as "Dose 400" would otherwise seem to end in the first number.
        let own = arm.at_risk.trim_start().strip_prefix(arm.name.trim()).filter(|rest| rest.starts_with([' ', '\t']));
        let numbers = own.filter(|_| arm.name.contains(char::is_alphabetic)).unwrap_or(&arm.at_risk);
        let at_risk = at_risk::from_rows(&self.times, numbers)?;
        Reconstruction::new(&points, &Reported { at_risk, events, patients: None })
    }
}
