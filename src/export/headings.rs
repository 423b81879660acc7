//! The headings of exported tables are the same in every release, so that scripts can rely on them.

/// The start of a table's id, a heading that people see, and the heading that a file has in its place.
const RELEASED: &[(&str, &str, &str)] = &[
    ("calibration", "Predicted probability of cure", "Predicted chance of cure"),
    ("calibration", "Probability of cure, given the outcome", "Cured, given their outcomes"),
    ("coefficients-", "p (coefficient = 1)", "p against 1"),
    ("cohorts", "Plausible range of cure", "Range of cure"),
    ("compared-coefficients", "Submodel", "Part"),
    ("cox-snell", "Cumulative hazard of the residuals", "Its cumulative hazard"),
    ("cure-and-median", "Basis", "Rests on"),
    ("cure-or-delay", "Difference in cure fraction, points", "Share cured, points"),
    ("cure-or-delay", "Ratio of median times, uncured", "Ratio of the uncured's medians"),
    ("follow-up-by-", "Last time with 5 at risk", "Five followed to"),
    ("martingale", "Observed minus fitted events", "Observed less fitted events"),
    ("monte-carlo", "As a proportion of the SE", "As a share of the SE"),
    ("observed-over-fitted", "Ratio of observed to fitted events", "Observed over fitted events"),
    ("predicted-", "Proportion", "Share"),
    ("profile-likelihood", "Log-likelihood minus its maximum", "Log-likelihood less its maximum"),
    ("roc", "Cured patients above the threshold", "The cured above it"),
    ("roc", "Uncured patients above the threshold", "The uncured above the threshold"),
    ("tests", "Submodel", "Part"),
];

/// What a file has for a heading of the table `id`.
pub fn exported<'a>(id: &str, heading: &'a str) -> &'a str {
    let found = RELEASED.iter().find(|(start, shown, _)| id.starts_with(start) && *shown == heading);
    found.map_or(heading, |(.., released)| released)
}
