//! Maximising, root finding and integration.
