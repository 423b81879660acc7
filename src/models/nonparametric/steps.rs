//! A survival curve at the times when it changes.

/// The curve at one time.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub survival: f64,
    /// The variance of its logarithm.
    pub variance: f64,
}

impl Step {
    /// Before any event.
    pub const START: Self = Self { survival: 1.0, variance: 0.0 };
}

/// Increasing times, and the curve at each.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    pub times: Vec<f64>,
    pub values: Vec<Step>,
}

impl Steps {
    pub fn push(&mut self, time: f64, step: Step) {
        self.times.push(time);
        self.values.push(step);
    }

    /// The last step to have come by a time.
    pub fn at(&self, time: f64) -> Step {
        self.times.partition_point(|own| *own <= time).checked_sub(1).map_or(Step::START, |step| self.values[step])
    }
}
