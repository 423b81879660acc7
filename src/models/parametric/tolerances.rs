//! The tolerances of the search and of the profile likelihood. Those of Newton's method itself are in
//! [`newton`](crate::numeric::newton). Coordinates are orthonormal, so a change of 1 in any of them is large.

/// The most steps of one maximisation, unless the analysis says.
pub const DEFAULT_STEPS: usize = 200;

/// The most steps of one that only compares starts, or finds a point of the profile.
pub const EXPLORING_STEPS: usize = 60;

/// One that has not ended in this many steps is likely to be on its way to a limit, and is reparameterised.
pub const PLAIN_STEPS: usize = 20;

/// The steps in which all the rows must confirm a limit that the approximation has reached.
pub const CONFIRMING_STEPS: usize = 16;

/// The steps for which `p_mix` is held at a declared start, unless the analysis says. They let each component find its
/// own events.
pub const HELD_STEPS: usize = 8;

/// A gain in log-likelihood that no estimate shows.
pub const NO_GAIN: f64 = 1e-6;

/// A gain that no interval shows, and at which a maximisation that only needs the height stops.
pub const NEGLIGIBLE_GAIN: f64 = 1e-4;

/// Two maxima whose log-likelihoods are this close count as one.
pub const SAME_HEIGHT: f64 = 2e-3;

/// A maximum is finished on all the rows if it is within this of the best. That allows for the error of the approximation.
pub const CONTENDING: f64 = 5.0;

/// Another maximum fits about as well as the estimate if its log-likelihood is within this.
pub const AS_LIKELY: f64 = 2.0;

/// The most maxima of the model without covariates that serve as starts for the model with them.
pub const MOST_STARTS: usize = 3;

/// The cure fractions of the declared starts.
pub const STARTING_CURES: [f64; 2] = [0.15, 0.6];

/// A start with a small peak gives it this share. Its 1/γ is one of these times the standard deviation of the events' log times.
pub const PEAK_SHARE: f64 = 0.04;
pub const PEAK_WIDTHS: [f64; 2] = [0.25, 0.08];

/// The cure fraction, or the share of a component, in the special case that has none.
pub const ABSENT: f64 = 1e-6;

/// A cohort of more people than this is approximated, by about this many terms.
pub const APPROXIMATE_TERMS: f64 = 3000.0;

/// A latency is a spike if the spread of its log times is under this share of that of all the events.
pub const SPIKE: f64 = 0.04;

/// A direction with less information than this has a standard error over 10, and is flat.
pub const LEAST_INFORMATION: f64 = 0.01;

/// Past this size of κ, the generalised gamma is all but at its limit.
pub const EXTREME_KAPPA: f64 = 10.0;

/// The weights of a barrier, in turn.
pub const BARRIERS: [f64; 5] = [1.0, 1e-2, 1e-4, 1e-6, 1e-8];

/// A cure fraction under this is 0 in every report.
pub const LEAST_CURE: f64 = 1e-6;

/// A change of the cure fraction that is too small to show in whole percent.
pub const SLIVER: f64 = 0.002;
