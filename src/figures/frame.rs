//! Where a panel stands, and the place of a value in it.

use super::shapes::Place;

/// A panel's plotting area, and the values at its edges.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
    pub x: [f64; 2],
    pub y: [f64; 2],
    /// Whether y has a log scale.
    pub log: bool,
}

/// How far a value is along a range. One that is a million ranges away is as good as any further, and stays finite.
fn share(value: f64, [from, to]: [f64; 2]) -> f64 {
    ((value - from) / (to - from)).clamp(-1e6, 1e6)
}

impl Frame {
    pub fn across(&self, x: f64) -> f64 {
        self.left + (self.right - self.left) * share(x, self.x)
    }

    pub fn up(&self, y: f64) -> f64 {
        let scaled = |y: f64| if self.log { y.max(f64::MIN_POSITIVE).ln() } else { y };
        self.bottom + (self.top - self.bottom) * share(scaled(y), self.y.map(scaled))
    }

    pub fn holds(&self, [x, y]: Place) -> bool {
        (self.left - 0.5..=self.right + 0.5).contains(&x) && (self.top - 0.5..=self.bottom + 0.5).contains(&y)
    }
}
