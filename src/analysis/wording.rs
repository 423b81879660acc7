//! Messages name settings by their paths, in backticks. The page has labels for them, and the command has flags.

use super::{Choice, Part};

/// The fields of an analysis that a message can name, alone or at the start of a path.
const FIELDS: [&str; 23] = [
    "word_sections",
    "reading",
    "derived",
    "where",
    "labels",
    "univariable",
    "subgroups",
    "effect_curve",
    "groups",
    "outcome",
    "rows",
    "categorical",
    "splines",
    "life_table",
    "model",
    "parts",
    "inference",
    "predict",
    "display",
    "extrapolation",
    "age_standard",
    "registry",
    "cohorts",
];

/// The page's label for a setting, or its words for a value, where the name itself would not do.
const LABELS: &[(&str, &str)] = &[
    ("outcome.competing_value", "Competing events"),
    ("age_standard.column", "Ages"),
    ("age_standard.cuts", "Age cut points"),
    ("registry.ahead", "Further time"),
    ("cohorts.by", "One cohort for each"),
    ("cohorts.period", "Calendar time"),
    ("cohorts.period_years", "Years in a period"),
    ("cohorts.time", "Survival at"),
    ("outcome.id", "Person"),
    ("outcome.first_row_of", "Keep one row for each"),
    ("reading.missing", "Also missing"),
    ("display.by", "Group by"),
    ("display.at", "Chosen values"),
    ("display.ratios", "Show ratios"),
    ("display.direction", "Direction of the effects"),
    ("display.offset_tests", "Tests of offsets"),
    ("display.words.subject", "Word for a subject"),
    ("display.words.event", "Word for what happens"),
    ("display.words.cured", "Word for those who escape it"),
    ("outcome.time_upper", "Event found by"),
    ("outcome.time_rounding", "Whole units"),
    ("outcome.weight_type", "Kind of weight"),
    ("outcome.origin", "From"),
    ("outcome.exit", "To"),
    ("outcome.event_dates", "Dates of events"),
    ("reading.ages", "Age from a date of birth"),
    ("life_table.country", "Country"),
    ("life_table.population", "Population"),
    ("life_table.age", "Age at origin"),
    ("life_table.birth", "Age at origin"),
    ("life_table.age_unit", "Ages are in"),
    ("life_table.date", "Date of origin"),
    ("outcome.entry", "Entry time"),
    ("outcome.enter_on", "Period starts"),
    ("outcome.exit_on", "Period ends"),
    ("outcome.max_time", "Follow-up limit"),
    ("outcome.zero_time", "Rows with no follow-up"),
    ("outcome.background_multiplier", "Multiplier"),
    ("life_table.columns", "The life table's own columns"),
    ("life_table.cohort.age", "Mean age"),
    ("life_table.cohort.male", "Proportion of men"),
    ("life_table.cohort.year", "Starting year"),
    ("life_table.cohort", "Match it by"),
    ("extrapolation.years", "Horizon, years"),
    ("extrapolation.waning", "Waning, years"),
    ("extrapolation.waning.from", "Waning, years"),
    ("extrapolation.waning.to", "Waning, years"),
    ("extrapolation.cure_from", "Cure from year"),
    ("extrapolation.cure_from.years", "Cure from year"),
    ("extrapolation.form", "Model shown"),
    ("life_table.keys", "Column for"),
    ("life_table", "Background hazard"),
    ("model.kind", "Model"),
    ("model.knots", "Or knots at"),
    ("model.split", "Split at"),
    ("model.max_iterations", "Maximum iterations"),
    ("model.tolerance", "Stopping rule"),
    ("model.taus", "Quantile levels"),
    ("model.grid", "Working grid"),
    ("model.breaks", "Intervals of the observed hazard"),
    ("model.hold.value", "Hold the proportion at"),
    ("model.hold.iterations", "For steps"),
    ("model.prior.sd", "Prior SD of γ"),
    ("model.prior.mean", "Prior mean"),
    ("inference.method", "Standard errors"),
    ("inference.average_for", "The cure fraction's interval is for"),
    ("reading.stack", "A column for each group"),
    ("reading.join_rows_by", "Combine rows by"),
    ("display.horizon", "Time axis to"),
    ("display.standardise", "Standardise over"),
    ("display.given", "Given survival to"),
    ("display.characteristics", "Characteristics"),
    ("model.strata", "Strata"),
    ("cox", "Cox"),
    ("groups", "New variables"),
    ("derived", "New variables"),
    ("where", "Condition"),
    ("outcome.analyse_in", "Analyse time in"),
    ("univariable", "Regression table"),
    ("validation", "Validation"),
    ("word_sections", "Sections for Word"),
    ("subgroups.term", "Effect of"),
    ("subgroups.by", "Within the levels of"),
    ("effect_curve.column", "Covariate"),
    ("effect_curve.quantity", "Show"),
    ("effect_curve.time", "Survival at"),
    ("effect_curve.reference", "Ratios relative to"),
    ("rows", "Choose rows by"),
    ("half_day", "half a day"),
    ("ph", "proportional-hazards"),
    ("aft", "accelerated-failure-time"),
    ("da", "data augmentation"),
    ("lna", "local Nelson–Aalen"),
    ("ederer2", "Ederer II"),
];

fn is_path(name: &str) -> bool {
    FIELDS.contains(&name.split(['.', '[']).next().unwrap_or_default())
}

/// The message with each name in backticks replaced, backticks and all, by what `instead` gives for it.
pub fn reworded(message: &str, instead: &dyn Fn(&str) -> Option<String>) -> String {
    let (mut text, mut rest) = (String::new(), message);
    while let Some((before, (name, after))) = rest.split_once('`').and_then(|(a, b)| Some((a, b.split_once('`')?))) {
        text += before;
        match instead(name) {
            Some(words) => (text, rest) = (text + &words, after),
            // This backtick may be the user's own, and the next one may then open a name.
            None => (text, rest) = (text + "`", &rest[before.len() + 1..]),
        }
    }
    text + rest
}

/// A message for someone who has never seen an analysis as JSON. A path in brackets goes, and any other becomes the
/// label of its control.
pub fn in_plain_words(message: &str) -> String {
    let mut pieces = message.split(" (`");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(')').filter(|_| is_path(piece.split('`').next().unwrap_or_default())) {
            Some((_, after)) => text += after,
            None => text += &format!(" (`{piece}"),
        }
    }
    reworded(&text, &|name| {
        let own = LABELS.iter().find(|(own, _)| *own == name).map(|(_, label)| (*label).to_owned());
        let last = name.rsplit('.').next().unwrap_or_default();
        let part = Part::ALL.iter().find(|part| part.name() == last && last.contains('_'));
        let words =
            own.or(part.map(|part| format!("the {}", part.in_words()))).unwrap_or_else(|| last.replace('_', " "));
        let is_value = !name.is_empty() && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
        if is_path(name) {
            Some(format!("“{}”", crate::text::capitalised(&words)))
        } else {
            is_value.then_some(words)
        }
    })
}
