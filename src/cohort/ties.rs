//! Times that differ only by round-off, as 0.1 + 0.2 does from 0.3, are one time.

use super::spans::Spans;

/// Two times are the same if they differ by less than this share. It is √ε, as in R's survival.
const ROUND_OFF: f64 = 1.490_116_119_384_765_6e-8;

impl Spans {
    /// Makes each entry, exit and end of an interval the least time that it is tied with. A `limit` of follow-up is among
    /// those, so that no event is censored for its round-off.
    pub fn tie(&mut self, limit: Option<f64>) {
        let mut sorted: Vec<f64> = self.times().map(|time| *time).chain(limit).filter(|it| it.is_finite()).collect();
        if sorted.iter().all(|time| time.fract() == 0.0) {
            return;
        }
        sorted.sort_unstable_by(f64::total_cmp);
        sorted.dedup();
        // Each time that must change, with what it becomes.
        let (mut changes, mut least) = (Vec::new(), f64::NAN);
        for time in sorted {
            if time - least < ROUND_OFF * time.abs() {
                changes.push((time, least));
            } else {
                least = time;
            }
        }
        for time in self.times() {
            if let Ok(index) = changes.binary_search_by(|(own, _)| own.total_cmp(time)) {
                (_, *time) = changes[index];
            }
        }
    }

    pub(super) fn times(&mut self) -> impl Iterator<Item = &mut f64> {
        let ends = self.interval.iter_mut().flat_map(|interval| interval.as_flattened_mut());
        self.exit.iter_mut().chain(self.entry.iter_mut().flatten()).chain(ends)
    }
}
