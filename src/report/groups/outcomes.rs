//! The groups' outcomes without a model, with a column for each group.

use super::Arm;
use crate::{
    analysis::Quantity,
    cohort::Group,
    inference::{Contrast, Detail, Fit, Interval, Landmark, Query},
    models::nonparametric::Observed,
    report::{
        View,
        cells::{self, Entry, Notation, PERCENT, PLAIN, POINTS, capitalised, spelled, words},
        content::{Block, Cell},
    },
    text,
};

const NOT_REACHED: &str = "not reached";
const NOT_KNOWN: &str = "not known";

struct Table<'a> {
    fit: &'a Fit,
    arms: &'a [Arm<'a>],
    rows: Vec<Vec<Entry>>,
    /// Whether some estimate lacks the interval that was asked for.
    lacks_interval: bool,
}

impl Table<'_> {
    fn add<T: Into<Entry>>(&mut self, name: String, cell: impl FnMut(&Arm) -> T) {
        self.rows.push([words(name).into()].into_iter().chain(self.arms.iter().map(cell).map(T::into)).collect());
    }

    /// A measure, and under it each group's difference from the first.
    fn add_measure(&mut self, name: String, query: Query, [style, gap_style]: [Notation; 2], absent: &str) {
        let (fit, first, mut lacks_interval) = (self.fit, &self.arms[0], false);
        let mut cell = |value: Interval, groups: &[&Group], style, absent| {
            let value = fit.resting_on(groups, value);
            lacks_interval |= value.estimate.is_some() && value.lower.or(value.upper).is_none();
            spelled(value, style, absent)
        };
        self.add(capitalised(&name), |arm| cell(arm.curve.values(query)[0], &[&arm.group], style, absent));
        if self.arms.len() > 1 {
            self.add(format!("Difference in {name}"), |arm| match std::ptr::eq(arm, first) {
                true => words("reference").into(),
                false => {
                    let difference = arm.curve.against(Contrast::Difference, &first.curve, query)[0];
                    cell(difference, &[&arm.group, &first.group], gap_style, NOT_KNOWN)
                }
            });
        }
        self.lacks_interval |= lacks_interval;
    }
}

pub fn table<'a>(view: &View<'a>, arms: &'a [Arm<'a>]) -> Block {
    let (cohort, analysis, unit) = (view.fit.unadjusted().cohort(), view.fit.analysis(), view.unit());
    let mut table = Table { fit: view.fit, arms, rows: Vec::new(), lacks_interval: false };
    let count = |people: f64| Cell::Number(people, text::count(people.round() as usize));
    table.add("Patients".to_owned(), |arm| count(view.fit.patients_in(&arm.group)));
    table.add("Events".to_owned(), |arm| {
        let members = arm.group.members.iter().map(|&member| member as usize);
        count(members.filter(|member| cohort.event[*member]).map(|member| cohort.people_of(member)).sum())
    });
    table.add(format!("Median follow-up ({unit})"), |arm| {
        let [median, ..] = Observed::of_follow_up(cohort, &arm.group.members, analysis).quantile(0.5);
        median.map_or(Cell::Missing(NOT_REACHED.to_owned()), |median| Cell::Number(median, cells::three_digits(median)))
    });
    let (of_times, of_shares) = ([PLAIN; 2], [PERCENT, POINTS]);
    table.add_measure(
        format!("median ({unit})"),
        Query::new(Quantity::Quantile, &[0.5], Detail::Exact),
        of_times,
        NOT_REACHED,
    );

    let mut landmarks: Vec<_> =
        analysis.display.times.iter().map(|time| Landmark::at(*time, &analysis.outcome)).collect();
    landmarks.extend(view.fit.common_landmark().filter(|_| landmarks.is_empty()));
    for Landmark { time, name } in &landmarks {
        let query = Query::new(Quantity::Survival, std::slice::from_ref(time), Detail::Exact);
        table.add_measure(format!("{} at {name}", view.survival()), query, of_shares, NOT_KNOWN);
        if let Some(given) = analysis.display.given.filter(|given| given < time) {
            let name = format!("{} at {name}, given {}", view.survival(), Landmark::at(given, &analysis.outcome).name);
            table.add_measure(name, Query { given: Some(&[given]), ..query }, of_shares, NOT_KNOWN);
        }
    }
    if let Some(Landmark { time, name }) = landmarks.last().filter(|_| !analysis.model.allows_negative_time()) {
        let query = Query::new(Quantity::RestrictedMean, std::slice::from_ref(time), Detail::Exact);
        table.add_measure(format!("restricted mean to {name} ({unit})"), query, of_times, NOT_KNOWN);
    }
    let is_late = analysis.display.given.is_some_and(|given| landmarks.iter().all(|landmark| landmark.time <= given));
    let header: Vec<_> = ["Measure"].into_iter().chain(arms.iter().map(|arm| arm.group.label.as_str())).collect();
    cells::table("groups", "Outcomes, without a model", note(view, table.lacks_interval, is_late), &header, table.rows)
}

fn note(view: &View, lacks_interval: bool, is_given_too_late: bool) -> String {
    let cohort = view.fit.unadjusted().cohort();
    let more = cohort.time.len().saturating_sub(view.result.n);
    let more = (more > 0).then(|| {
        format!("This includes {} that the model leaves out for a missing covariate.", text::counted(more, "row"))
    });
    let is_wanted = view.analysis.inference_method() != crate::analysis::InferenceMethod::None;
    let level = format!("Brackets give {} confidence intervals.", view.level());
    let sentences = [
        is_wanted.then_some(level.as_str()),
        Some(
            "Differences in survival are in percentage points. Median follow-up is by the reverse Kaplan–Meier method. \
             Nothing is estimated after the end of follow-up.",
        ),
        more.as_deref(),
        cohort.competing.as_ref().map(|_| "Survival here is cause-specific: a competing event counts as censoring."),
        cohort.probability_weighted.then_some("The counts are unweighted."),
        cohort.entry.as_ref().map(|_| "With delayed entry, each curve starts when its first patient enters."),
        is_given_too_late
            .then_some("For conditional survival, give a time to tabulate that is later than the time survived."),
        (lacks_interval && is_wanted).then_some(
            "An interval is missing where a curve has reached 0 or too few patients are at risk. A difference in medians has \
             no interval if the groups share clusters. With clusters, a restricted mean has an interval only for a \
             Kaplan–Meier curve. It never has one for a Turnbull curve.",
        ),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}
