//! Traced points, tidied into a survival curve: it starts at 1, never rises, and is straight between its knots.

use crate::{
    diagnostics::{Error, Result},
    numeric::summary::{quantile_of_sorted, sort_by_number},
    text,
};

/// The most points in a curve.
const MOST_POINTS: usize = 100_000;

/// Survival with a value above this is in per cent.
const HIGHEST_SHARE: f64 = 1.5;

/// A point may lie this far outside 0 to 1, and this share of follow-up before time 0, by a slip of the hand.
const SLIP: f64 = 0.1;

/// A point that is out of order with its neighbours by this much is not on the curve.
const STRAY: f64 = 0.03;

/// The neighbours on each side that a point is set against.
const NEIGHBOURS: usize = 3;

/// Points taken at even or random times hardly ever leave a gap of this many times the usual one.
const LONG_GAP: f64 = 15.0;

/// As shares of follow-up: a time that is as good as 0, and the shortest that a figure shows, which is a few pixels.
const AT_ONCE: f64 = 0.0001;
const SHORTEST_SEEN: f64 = 0.005;

/// A survival curve.
#[derive(Clone, Debug)]
pub struct DigitisedCurve {
    /// `[time, survival]`, from `[0, 1]` on. Two knots at one time make a step.
    pub knots: Vec<[f64; 2]>,
    /// What was done to the points, each as a clause: "3 points that went back in time were put in order".
    pub changes: Vec<String>,
}

fn refuse<T>(message: String) -> Result<T> {
    Err(Error::new("invalid_curve", message))
}

fn median(mut values: Vec<f64>) -> f64 {
    sort_by_number(&mut values, |value| *value);
    quantile_of_sorted(&values, 0.5)
}

/// Sorts knots by time, with the top of a step before its foot.
fn sort_in_time(knots: &mut Vec<[f64; 2]>) {
    sort_by_number(knots, |[_, value]| -value);
    sort_by_number(knots, |[time, _]| *time);
}

/// The closest values that never rise, in least squares: adjacent values that break the order are pooled.
pub fn never_rising(values: &[f64]) -> Vec<f64> {
    struct Pool {
        mean: f64,
        size: usize,
    }
    let mut pools: Vec<Pool> = Vec::new();
    for &value in values {
        let mut pool = Pool { mean: value, size: 1 };
        while let Some(before) = pools.pop_if(|before| before.mean < pool.mean) {
            let size = before.size + pool.size;
            pool = Pool { mean: (before.mean * before.size as f64 + pool.mean * pool.size as f64) / size as f64, size };
        }
        pools.push(pool);
    }
    pools.iter().flat_map(|pool| std::iter::repeat_n(pool.mean, pool.size)).collect()
}

impl DigitisedCurve {
    /// Tidies points `[time, survival]` of a curve of this many patients.
    pub fn new(points: &[[f64; 2]], patients: usize) -> Result<Self> {
        if !(2..=MOST_POINTS).contains(&points.len()) {
            let (count, most) = (text::counted(points.len(), "point"), text::count(MOST_POINTS));
            return refuse(format!("The curve has {count}. Give it from 2 to {most}."));
        }
        let mut curve = Self { knots: points.to_vec(), changes: Vec::new() };
        curve.make_shares()?;
        curve.start_at_zero()?;
        curve.put_in_order();
        curve.make_falling();
        curve.drop_strays();
        curve.smooth_rises();
        if curve.has_one_point_a_step(patients) {
            curve.changes.push("each point was taken as the bottom of a step".to_owned());
            let step = |&[before, after]: &[[f64; 2]; 2]| [[after[0], before[1]], after];
            curve.knots = [[0.0, 1.0]].iter().chain(&curve.knots).copied().collect::<Vec<_>>();
            curve.knots = curve.knots.array_windows().flat_map(step).collect();
        }
        curve.knots.insert(0, [0.0, 1.0]);
        curve.spread_first_fall(patients);
        // Under a small part of one patient, no one is left to follow.
        if let Some(gone) = curve.knots.iter().position(|[_, value]| *value < 0.2 / patients as f64) {
            curve.knots.truncate(gone + 1);
        }
        if curve.end() <= 0.0 {
            return refuse("Every point of the curve is at time 0. Put time first, and survival second.".to_owned());
        }
        Ok(curve)
    }

    /// Records what was done to some points, if there were any.
    fn note(&mut self, count: usize, which: &str, done: &str) {
        let verb = if count == 1 { "was" } else { "were" };
        self.changes.extend((count > 0).then(|| format!("{} {which} {verb} {done}", text::counted(count, "point"))));
    }

    fn make_shares(&mut self) -> Result<()> {
        let whole = if self.knots.iter().any(|[_, value]| *value > HIGHEST_SHARE) { 100.0 } else { 1.0 };
        self.changes.extend((whole > 1.0).then(|| "survival was read as percentages".to_owned()));
        let mut outside = 0;
        for (index, [time, value]) in self.knots.iter_mut().enumerate() {
            let share = *value / whole;
            if !(-SLIP..=1.0 + SLIP).contains(&share) {
                return refuse(format!(
                    "Point {} has a survival of {} at time {}. Give time first, and then a proportion from 0 to 1 or a \
                     percentage.",
                    index + 1,
                    text::number(*value),
                    text::number(*time)
                ));
            }
            *value = share.clamp(0.0, 1.0);
            outside += usize::from(*value != share);
        }
        self.note(outside, "outside 0 to 100%", "brought inside");
        Ok(())
    }

    fn start_at_zero(&mut self) -> Result<()> {
        let end = self.knots.iter().map(|[time, _]| *time).fold(0.0, f64::max);
        let mut early = 0;
        for (index, [time, _]) in self.knots.iter_mut().enumerate() {
            if *time < -SLIP * end || *time > 1e15 {
                let (point, time) = (index + 1, text::number(*time));
                return refuse(format!("Point {point} is at time {time}. Remove it, or check the time axis."));
            }
            early += usize::from(*time < 0.0);
            *time = time.max(0.0);
        }
        self.note(early, "before time 0", "moved to time 0");
        Ok(())
    }

    fn put_in_order(&mut self) {
        let backward = self.knots.array_windows().filter(|[before, after]| after[0] < before[0]).count();
        self.note(backward, "that went back in time", "put in order");
        sort_in_time(&mut self.knots);
        let count = self.knots.len();
        self.knots.dedup();
        self.note(count - self.knots.len(), "that repeated another", "dropped");
    }

    /// A curve that climbs from near 0 is the share with the event.
    fn make_falling(&mut self) {
        let values: Vec<_> = self.knots.iter().map(|[_, value]| *value).collect();
        let few = values.len().div_ceil(5);
        let first = median(values[..few].to_vec());
        let last = median(values[values.len() - few..].to_vec());
        if first < last && values[0] < SLIP {
            self.changes.push("the curve rises, so survival was taken as 100% minus the value on the curve".to_owned());
            self.knots = self.knots.iter().map(|[time, value]| [*time, 1.0 - value]).collect();
            sort_in_time(&mut self.knots);
        }
    }

    /// Drops the points that lie well above most of those just before, or well below most of those just after.
    fn drop_strays(&mut self) {
        let knots = std::mem::take(&mut self.knots);
        let level = |points: &[[f64; 2]]| median(points.iter().map(|[_, value]| *value).collect());
        for (index, &[time, value]) in knots.iter().enumerate() {
            let before = index.checked_sub(NEIGHBOURS).map(|first| level(&knots[first..index]));
            let after = knots.get(index + 1..=index + NEIGHBOURS).map(level);
            if before.is_none_or(|before| value < before + STRAY) && after.is_none_or(|after| value > after - STRAY) {
                self.knots.push([time, value]);
            }
        }
        self.note(knots.len() - self.knots.len(), "far from the curve", "dropped");
    }

    fn smooth_rises(&mut self) {
        let values: Vec<_> = self.knots.iter().map(|[_, value]| *value).collect();
        let rises = values.array_windows().filter(|[before, after]| after > before).count();
        self.note(rises, "that rose", "averaged with nearby points");
        for ([_, value], smooth) in self.knots.iter_mut().zip(never_rising(&values)) {
            *value = smooth;
        }
    }

    /// Whether the points are those of a table of the curve, with one at each event. Their gaps are then very uneven,
    /// and even the longest end in a fall. Any other points say only that the curve fell somewhere between them.
    fn has_one_point_a_step(&self, patients: usize) -> bool {
        const LONGEST: usize = 10;
        let mut moves: Vec<_> = self.knots.array_windows().map(|[a, b]| [b[0] - a[0], a[1] - b[1]]).collect();
        if moves.len() < 2 * LONGEST {
            return false;
        }
        sort_by_number(&mut moves, |[gap, _]| -gap);
        let falls = moves[..LONGEST].iter().filter(|[_, fall]| *fall > 0.5 / patients as f64).count();
        falls >= LONGEST - 2 && moves[0][0] > LONG_GAP * moves[moves.len() / 2][0]
    }

    /// A curve that is already down at time 0 would give events at a time of next to nothing, which would govern the
    /// shape of every distribution. No figure can show so short a time.
    fn spread_first_fall(&mut self, patients: usize) {
        if self.at(AT_ONCE * self.end()) < 1.0 - 0.5 / patients as f64 {
            let time = SHORTEST_SEEN * self.end();
            let passed = self.knots.partition_point(|[own, _]| *own <= time);
            self.knots.splice(1..passed, [[time, self.at(time)]]);
            self.changes.push(format!("the fall at time 0 was spread over the time to {}", text::brief(time)));
        }
    }

    /// The last time.
    pub fn end(&self) -> f64 {
        self.knots[self.knots.len() - 1][0]
    }

    /// Survival at a time, after any step there.
    pub fn at(&self, time: f64) -> f64 {
        let next = self.knots.partition_point(|[own, _]| *own <= time).max(1);
        let [from, high] = self.knots[next - 1];
        self.knots.get(next).map_or(high, |[to, low]| match time > from {
            true => high + (low - high) * (time - from) / (to - from),
            false => high,
        })
    }

    /// The first time at which survival is down to a level under 1.
    pub fn falls_to(&self, level: f64) -> Option<f64> {
        let next = self.knots.partition_point(|[_, own]| *own > level).max(1);
        let [from, high] = self.knots[next - 1];
        let [to, low] = *self.knots.get(next)?;
        Some(from + (to - from) * (high - level) / (high - low))
    }
}
