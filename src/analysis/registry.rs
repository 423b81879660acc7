//! Settings of what a cancer registry reports: a standard of ages, its measures, and many cohorts at once.

use serde::{Deserialize, Serialize};

use super::{Choice, choice, settings};
use crate::diagnostics::{Error, Result};

/// A standard may have this many groups.
const MOST_GROUPS: usize = 30;

choice! {
    /// The International Cancer Survival Standards (Corazziari et al. 2004).
    #[non_exhaustive]
    Icss {
        First = "icss1", "ICSS 1";
        Second = "icss2", "ICSS 2";
        Third = "icss3", "ICSS 3";
        Prostate = "icss_prostate", "ICSS for prostate cancer";
    }
}

impl Icss {
    /// The ages at which its groups meet.
    fn cuts(self) -> &'static [f64] {
        if self == Self::Prostate { &[55.0, 65.0, 75.0, 85.0] } else { &[45.0, 55.0, 65.0, 75.0] }
    }

    /// The percentage in each group, from the youngest.
    fn percentages(self) -> [f64; 5] {
        match self {
            Self::First => [7.0, 12.0, 23.0, 29.0, 29.0],
            Self::Second => [28.0, 17.0, 21.0, 20.0, 14.0],
            Self::Third => [60.0, 10.0, 10.0, 10.0, 10.0],
            Self::Prostate => [19.0, 23.0, 29.0, 23.5, 5.5],
        }
    }
}

/// The weights of a standard's age groups.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected icss1, icss2, icss3, icss_prostate or a list of numbers")]
#[non_exhaustive]
pub enum Weights {
    /// Those of an international standard.
    Icss(Icss),
    /// The user's own, from the youngest group, on any scale.
    Own(Vec<f64>),
}

choice! {
    /// How a standard is applied.
    #[non_exhaustive]
    Weighting {
        Direct = "direct", "Each age group's estimate";
        Brenner = "brenner", "Each patient (Brenner)";
    }
}

settings! {
    /// Standardisation by age.
    #[non_exhaustive]
    Standard {
        /// The column of ages at origin; the life table's if left out.
        column: Option<String>,
        /// The weights; the first international standard if left out.
        weights: Option<Weights>,
        /// For weights of the user's own: the ages at which the groups meet. A group includes its lower one.
        cuts: Vec<f64>,
        /// What the weights multiply; each group's estimate if left out.
        method: Option<Weighting>,
    }
}

impl Standard {
    /// The international standard in force, unless the weights are the user's own.
    pub(crate) fn icss(&self) -> Option<Icss> {
        match self.weights {
            None => Some(Icss::First),
            Some(Weights::Icss(icss)) => Some(icss),
            Some(Weights::Own(_)) => None,
        }
    }

    pub(crate) fn cuts(&self) -> &[f64] {
        self.icss().map_or(&self.cuts, |icss| icss.cuts())
    }

    /// Each group's weight, on any scale.
    pub(crate) fn weights(&self) -> Vec<f64> {
        match &self.weights {
            Some(Weights::Own(weights)) => weights.clone(),
            _ => self.icss().map(Icss::percentages).unwrap_or_default().into(),
        }
    }

    pub(crate) fn is_brenners(&self) -> bool {
        self.method == Some(Weighting::Brenner)
    }

    /// "ICSS 1", or "own weights, Brenner".
    pub(crate) fn name(&self) -> String {
        self.icss().map_or("own weights", Icss::label).to_owned() + if self.is_brenners() { ", Brenner" } else { "" }
    }

    /// Refuses weights and cuts that do not fit together. The `path` is that of this setting.
    pub(super) fn check(&self, path: &str) -> Result<()> {
        let (weights, cuts) = (self.weights(), &self.cuts);
        let (field, fault) = if self.icss().is_some() {
            if cuts.is_empty() {
                return Ok(());
            }
            (
                "cuts",
                "is only for weights of your own, since each ICSS standard has its own age groups. Remove \
                it"
                .to_owned(),
            )
        } else if !(1..MOST_GROUPS).contains(&cuts.len()) || !cuts.is_sorted_by(|a, b| a < b) {
            ("cuts", format!("needs from 1 to {} ages, in increasing order", MOST_GROUPS - 1))
        } else if weights.len() != cuts.len() + 1 {
            ("weights", format!("needs a weight for each of the {} age groups, from the youngest", cuts.len() + 1))
        } else if !weights.iter().all(|it| (0.0..=1e12).contains(it)) || weights.iter().all(|it| *it == 0.0) {
            ("weights", "must be from 0 to 10¹², and not all 0".to_owned())
        } else {
            return Ok(());
        };
        let setting = format!("{path}.{field}");
        Err(Error::new("setting_out_of_range", format!("`{setting}` {fault}.")).in_setting(setting))
    }
}

settings! {
    /// Standardised, conditional and crude survival, for each group of `display.by`.
    #[non_exhaustive]
    Registry {
        /// The further time that conditional survival is of; five years if left out.
        ahead: Option<f64>,
    }
}

settings! {
    /// The analysis repeated on each combination of some columns.
    #[non_exhaustive]
    Cohorts {
        /// The columns, such as site and sex.
        by: Vec<String>,
        /// A further one that is calendar time: dates, years or named periods.
        period: Option<String>,
        /// The years in a period. If left out, dates are cut every five years, and each number is a period.
        period_years: Option<usize>,
        /// The time at which survival is tabulated. If left out, it is the last of `display.times`, or a round time.
        time: Option<f64>,
    }
}

impl Cohorts {
    /// The columns that split the rows, with calendar time last.
    pub(crate) fn columns(&self) -> Vec<&String> {
        self.by.iter().filter(|name| Some(*name) != self.period.as_ref()).chain(&self.period).collect()
    }
}
