//! Binary regression on fractional responses.
