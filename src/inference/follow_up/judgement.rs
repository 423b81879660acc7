//! The verdict and the range for some rows.
//!
//! Let τ be the last time at which five people are followed, S the observed survival there, and L the share of those
//! survivors who would be lost in another τ at the late hazard. Follow-up is long enough if that would change neither
//! the share without the event nor the share with it by much: if L and L·S/(1 − S) are both small. The range
//! must then rule out 0 too, and the late hazard must not be a steady one.
//!
//! If relative survival [rises](super::rise), nothing is read from its later part, and the range starts at 0.
//!
//! Rows with a value that looks like a placeholder are left out.

use serde::{Deserialize, Serialize};

use super::{
    curve,
    late_hazard::{self, SMALL_CHANGE},
    longer::Projection,
    range::Range,
    rise,
    tally::{self, TO_TAU, Tally},
    wording,
};
use crate::{
    analysis::{Analysis, Inference},
    cohort::Cohort,
    inference::Interval,
};

/// Follow-up that starts after this share of τ starts late enough to be told of.
const LATE_START: f64 = 0.01;

/// The judgement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// The curve has levelled off.
    Sufficient,
    /// The evidence is thin or mixed.
    Doubtful,
    /// The cure fraction is an extrapolation.
    Insufficient,
}

impl Verdict {
    fn of(change: f64) -> Self {
        match change {
            ..SMALL_CHANGE => Self::Sufficient,
            _ if change < 2.0 * SMALL_CHANGE => Self::Doubtful,
            _ => Self::Insufficient,
        }
    }

    /// The verdict in a few words, to follow "Follow-up".
    pub fn label(self) -> &'static str {
        match self {
            Self::Sufficient => "long enough",
            Self::Doubtful => "may be too short",
            Self::Insufficient => "too short",
        }
    }

    /// The same for rows whose relative survival perhaps `rises`.
    pub(crate) fn in_brief(self, rises: bool) -> &'static str {
        if rises { "cannot be judged" } else { self.label() }
    }
}

/// What some rows can tell about cure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    /// Whose rows they are.
    pub label: String,
    /// The judgement.
    pub verdict: Verdict,
    /// The reasons for it, in plain words.
    pub message: String,
    /// The cure fractions that they cannot rule out.
    pub range: [f64; 2],
    /// τ, the last time at which five people are followed, if there is one.
    pub followed_to: Option<f64>,
    /// L, the share of the survivors at τ who would be lost in as long again.
    pub further_loss: Option<f64>,
    /// The first time at which five people are followed, if that is too late to stand for time 0.
    pub followed_from: Option<f64>,
    /// The observed curve at τ. If that is above the range, it is the curve where the range's upper end is read.
    pub survival: Interval,
    /// The time from which relative survival rises, if it clearly does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rises_from: Option<f64>,
}

impl Judgement {
    /// Judges some members of a cohort. The analysis gives only the unit of time, and the level of `survival`.
    pub fn new(label: &str, cohort: &Cohort, members: &[u32], analysis: &Analysis) -> Self {
        Judged::new(label, cohort, members, analysis).judgement
    }

    /// The labels of the groups whose own follow-up is not long enough.
    pub(crate) fn short(groups: &[Self]) -> Vec<&str> {
        groups.iter().filter(|it| it.verdict != Verdict::Sufficient).map(|it| it.label.as_str()).collect()
    }

    fn judge_late_hazard(&mut self, tally: &Tally, range: Range, survival: f64, analysis: &Analysis) {
        let loss = late_hazard::further_loss(tally);
        let more_events = late_hazard::more_events(loss, survival);
        let by_hazard = Verdict::of(loss.max(more_events));
        let could_be_level = range.rules_out_none() && range.steady_hazard.is_none();
        self.verdict = if could_be_level { by_hazard } else { by_hazard.max(Verdict::Doubtful) };
        self.further_loss = Some(loss);
        let reasons = wording::late_hazard_in_words(analysis, tally.followed_to, loss, more_events);
        self.message = format!("{reasons} {}", wording::range_in_words(analysis, range, self.followed_from));
    }
}

/// A judgement, with what gives its interval at another level.
#[derive(Clone)]
pub struct Judged {
    pub judgement: Judgement,
    pub range: Range,
    /// What tells how much longer follow-up would have to be, if it is not long enough.
    pub(super) projection: Option<Projection>,
    /// The step that gives `survival`, and its time, if there is a τ.
    end: Option<(curve::Step, f64)>,
}

impl Judged {
    pub fn new(label: &str, cohort: &Cohort, members: &[u32], analysis: &Analysis) -> Self {
        let mut judgement = Judgement {
            label: label.to_owned(),
            verdict: Verdict::Insufficient,
            message: wording::too_few(cohort.has_complex_design()),
            range: Range::WHOLE.ends,
            followed_to: None,
            further_loss: None,
            followed_from: None,
            survival: Interval::default(),
            rises_from: None,
        };
        let trusted = cohort.without_placeholders(members);
        let Some(tally) = Tally::new(cohort, &trusted) else {
            return Self { judgement, range: Range::WHOLE, projection: None, end: None };
        };
        let curve = curve::observed(&tally);
        let at_tau = curve[curve.partition_point(|step| step.cells <= TO_TAU) - 1];
        judgement.rises_from = rise::start(&tally, &curve);
        let lowest = curve::lowest(&curve).filter(|lowest| at_tau.survival.min(1.0) > lowest.interval(curve::Z)[1]);
        let (end, time) = lowest.map_or((at_tau, tally.followed_to), |step| (step, tally.time_after(step.cells)));
        let start = Some(tally::start_of(tally.first_followed())).filter(|start| *start > LATE_START);
        judgement.followed_from = start.map(|start| start * tally.followed_to);
        judgement.followed_to = Some(tally.followed_to);
        let (range, mut projection) = (Range::below(&curve), None);
        let range = if judgement.rises_from.is_some() {
            judgement.verdict = Verdict::Doubtful;
            judgement.message = wording::while_rising(range);
            range
        } else {
            let range = Range::new(&tally, &curve, end, analysis.outcome.time_unit());
            judgement.judge_late_hazard(&tally, range, end.survival, analysis);
            projection = (judgement.verdict != Verdict::Sufficient).then(|| Projection::new(&tally, end.survival));
            range
        };
        judgement.range = range.ends;
        judgement.message.extend(wording::without_placeholders(members.len() - trusted.len()));
        let mut judged = Self { judgement, range, projection, end: Some((end, time)) };
        judged.set_level(&analysis.inference);
        judged
    }

    /// The time at which the judgement's `survival` is read.
    pub fn time_of_survival(&self) -> Option<f64> {
        self.end.map(|(_, time)| time)
    }

    /// Gives the observed survival its interval, which is all that depends on the level.
    pub fn set_level(&mut self, inference: &Inference) {
        let Some((end, _)) = self.end else { return };
        let [lower, upper] = end.interval(inference.z()).map(Some);
        self.judgement.survival =
            Interval { estimate: Some(end.survival.min(1.0)), lower, upper, ..Interval::default() };
    }
}
