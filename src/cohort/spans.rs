//! When each row of the table is under observation.

use super::Selection;
use crate::{analysis::Conversion, diagnostics::Warning, text};

/// A value for each row of the table, used or not.
pub struct Spans {
    pub entry: Option<Vec<f64>>,
    /// The time of exit, or the midpoint of `interval`.
    pub exit: Vec<f64>,
    /// The times after which and by which the row ends, if the analysis has intervals.
    pub interval: Option<Vec<[f64; 2]>>,
    pub event: Vec<bool>,
    /// The event as the file gives it, before any limit of follow-up; `None` where it is missing.
    pub status: Vec<Option<bool>>,
    /// Whether a limit of follow-up came before the row's own end.
    pub is_cut_short: Vec<bool>,
    /// The date of origin, if the time comes from dates or a calendar period needs it.
    pub origin: Option<Vec<f64>>,
}

impl Spans {
    /// The latest time at which a row can have ended.
    pub fn latest(&self, row: usize) -> f64 {
        self.interval
            .as_ref()
            .map(|interval| interval[row])
            .map_or(self.exit[row], |[_, upper]| upper.max(self.exit[row]))
    }

    /// The interval of a row that ends in an event at no exact time.
    pub fn event_interval(&self, row: usize) -> Option<[f64; 2]> {
        Some(self.interval.as_ref()?[row]).filter(|[lower, upper]| self.event[row] && lower < upper)
    }

    pub fn set_interval(&mut self, row: usize, [lower, upper]: [f64; 2]) {
        let interval = self.interval.get_or_insert_with(|| self.exit.iter().map(|exit| [*exit; 2]).collect());
        interval[row] = [lower, upper];
        self.exit[row] = 0.5 * (lower + upper);
    }

    /// Sets the times of entry. Someone who enters inside their interval had not had the event by then.
    pub fn enter(&mut self, entry: Vec<f64>) {
        for (row, &entry) in entry.iter().enumerate() {
            if let Some([_, upper]) = self.event_interval(row).filter(|[lower, upper]| *lower < entry && entry < *upper)
            {
                self.set_interval(row, [entry, upper]);
            }
        }
        self.entry = Some(entry);
    }

    /// Converts every time to the unit of analysis. Those at the `limit` of follow-up become exactly that limit.
    pub fn convert(&mut self, conversion: Conversion, limit: Option<f64>) {
        let at_limit = limit.map(|limit| conversion.reversed().time(limit));
        for time in self.times() {
            *time = limit.filter(|_| Some(*time) == at_limit).unwrap_or_else(|| conversion.time(*time));
        }
    }

    /// Ends each row's follow-up by a time. An event whose interval holds that time is kept if most of it is earlier.
    pub fn censor(&mut self, selection: &mut Selection, end_of: &dyn Fn(usize) -> f64) {
        let mut unknown = 0;
        for row in selection.rows() {
            let end = end_of(row);
            let holding = self.event_interval(row).filter(|[lower, upper]| *lower < end && end < *upper);
            unknown += usize::from(holding.is_some());
            if self.exit[row] > end {
                (self.exit[row], self.event[row], self.is_cut_short[row]) = (end, false, true);
            } else if let Some([lower, _]) = holding {
                self.set_interval(row, [lower, end]);
            }
        }
        selection.warn((unknown > 0).then(|| limit_warning(unknown)));
    }
}

/// Says that some events may have come before or after the end of follow-up.
fn limit_warning(events: usize) -> Warning {
    let message = format!(
        "The end of follow-up falls inside the interval of {}. Each such event was kept if most of its interval is \
         before the end of follow-up. Otherwise it was censored. To avoid this, end follow-up at the time of a visit.",
        text::counted(events, "event")
    );
    Warning::new("limit_inside_interval", message)
}
