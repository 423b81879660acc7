mod links;
mod planning;
mod simulating;

use super::{Activity, Settings};

/// The settings that a link gives.
fn linked(fragment: &str) -> Settings {
    Activity::at(fragment).unwrap().unwrap().read(fragment).unwrap()
}

#[track_caller]
fn near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}
