//! What the data can tell about cure, whatever the model: a verdict on follow-up, and a range of cure fractions.

mod curve;
mod judgement;
mod late_hazard;
mod longer;
mod plateau;
mod range;
mod rise;
mod sensitivity;
mod tail;
mod tally;
mod wording;

pub(super) use judgement::Judged;
pub use judgement::{Judgement, Verdict};
pub(crate) use late_hazard::SMALL_CHANGE;
pub(super) use longer::Prospect;
use plateau::Plateau;
pub(crate) use range::HORIZON_YEARS;
#[cfg(feature = "worker")]
pub(crate) use sensitivity::Alternatives;
pub use sensitivity::Sensitivity;
use serde::{Deserialize, Serialize};
pub(super) use wording::{events_in_words, steady_in_words, without_placeholders};

use super::{Fit, Subjects, finite};
use crate::{
    analysis::{Family, Quantity, Subset, Values},
    diagnostics::{Result, Warning},
    models::EDGE,
};

/// A column with no more values than this forms groups, such as the arms of a trial.
const MOST_LEVELS: usize = 10;

/// The code of the warning that relative survival rises.
pub(crate) const RISING: &str = "rising_relative_survival";

/// A range that ends under this leaves no cure to speak of.
pub(super) const NEGLIGIBLE_CURE: f64 = 0.05;

/// The verdict on follow-up, the range of cure fractions, and the evidence that costs next to nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FollowUp {
    /// The judgement.
    pub verdict: Verdict,
    /// The reasons for it, in plain words.
    pub message: String,
    /// The cure fractions that the data cannot rule out. Only a fit that was kept without one has none.
    #[serde(default)]
    pub range: Option<[f64; 2]>,
    /// τ, the last time at which five people are followed, if there is one.
    #[serde(default)]
    pub followed_to: Option<f64>,
    /// L, the share of the survivors at τ who would be lost in as long again.
    #[serde(default)]
    pub further_loss: Option<f64>,
    /// The time from which relative survival rises, if it clearly does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rises_from: Option<f64>,
    /// The time after which an event does not count against cure in the range, if the unit of time gives one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub horizon: Option<f64>,
    /// How much longer follow-up the verdict would need, if it needs some and the fitted model is true.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub longer_by: Option<f64>,
    /// That in words, or that no follow-up within reach would do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// Each displayed group, judged on its own rows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Judgement>,
    /// The time of the last event, where the plateau begins.
    pub last_event: f64,
    /// The end of follow-up.
    pub last_time: f64,
    /// The number of people followed past the last event.
    pub on_plateau: f64,
    /// Maller and Zhou's (1 − N/n)ⁿ. None with a background hazard, under which deaths never stop.
    pub maller_zhou: Option<f64>,
    /// The share of the survival curve's whole fall that comes in the last third of follow-up. None likewise.
    pub late_fall: Option<f64>,
    /// The fitted share of survivors at the end of follow-up who are still uncured. Only a parametric model tells.
    pub still_uncured: Option<f64>,
}

impl Fit {
    /// What all the rows used can tell about cure.
    pub fn judgement(&self) -> &Judgement {
        &self.judged().judgement
    }

    pub(super) fn judged(&self) -> &Judged {
        self.known
            .everyone
            .get_or_init(|| Judged::new("Everyone", &self.cohort, &self.cohort.everyone(), &self.analysis))
    }

    /// What longer follow-up would do under the model, if the verdict wants some and there is a model to go by.
    fn prospect(&self) -> Option<Prospect> {
        let Judgement { range: [_, upper], followed_to, .. } = *self.judgement();
        let (projection, length) = (self.judged().projection.as_ref()?, followed_to?);
        let is_sound = self.estimate()?.is_best_fit() && self.cohort.placeholders.members.is_empty();
        if upper < NEGLIGIBLE_CURE || !is_sound || self.analysis.model.allows_negative_time() {
            return None;
        }
        if self.point(&Subjects::everyone(), Quantity::Cure, 0.0)? < EDGE {
            return Some(Prospect::Never);
        }
        let times: Vec<_> = longer::times().iter().map(|time| time * length).collect();
        let curve = self.points(&Subjects::everyone(), Quantity::Survival, &times)?;
        Some(match projection.needed(&curve) {
            Some(longer) => Prospect::Plateau(longer * length),
            None => Prospect::NoneBy(longer::MOST_LENGTHS * length),
        })
    }

    /// Warns that everyone outlives the background rates, or that some of the displayed groups do.
    pub(super) fn rise_warning(&self) -> Option<Warning> {
        let of_group = |it: &Judged| Some((it.judgement.label.clone(), it.judgement.rises_from?));
        let groups: Vec<_> = self.displayed().iter().filter_map(of_group).collect();
        Some(Warning::new(RISING, wording::rise(&self.analysis.outcome, self.judgement().rises_from, &groups)?))
    }

    /// What each group that some columns form can tell about cure. No columns give no groups.
    pub fn judge_groups(&self, by: &[String]) -> Result<Vec<Judgement>> {
        Ok(self.judge_by(by)?.into_iter().map(|judged| judged.judgement).collect())
    }

    fn judge_by(&self, by: &[String]) -> Result<Vec<Judged>> {
        let groups = if by.is_empty() { Vec::new() } else { self.cohort.groups(by)? };
        Ok(groups.iter().map(|it| Judged::new(&it.label, &self.cohort, &it.members, &self.analysis)).collect())
    }

    /// The judgements on the curves that are displayed. A fault in the display changes no estimate, so it is left for the
    /// report to name.
    pub(super) fn displayed(&self) -> &[Judged] {
        self.known.displayed.get_or_init(|| self.judge_displayed().unwrap_or_default())
    }

    /// A curve at chosen values is judged on the rows that share its groups.
    fn judge_displayed(&self) -> Result<Vec<Judged>> {
        let (cohort, display) = (&self.cohort, &self.analysis.display);
        if display.at.is_empty() {
            return self.judge_by(&display.by);
        }
        let mut columns = self.analysis.covariates();
        columns.retain(|column| cohort.groups(&[(*column).to_owned()]).is_ok_and(|groups| groups.len() <= MOST_LEVELS));
        let judge = |values: &Values| {
            let shared = values.iter().filter(|(column, _)| columns.contains(&column.as_str()));
            let subset: Subset = shared.map(|(column, value)| (column.clone(), vec![value.clone()])).collect();
            let members = (!subset.is_empty()).then(|| cohort.members(&subset).unwrap_or_default())?;
            Some(Judged::new(&display.describe(values), cohort, &members, &self.analysis))
        };
        Ok(display.at.iter().filter_map(judge).collect())
    }
}

impl FollowUp {
    pub(super) fn of(fit: &Fit) -> Self {
        let everyone = fit.judgement();
        let plateau = Plateau::new(&fit.cohort, &fit.cohort.without_placeholders(&fit.cohort.everyone()));
        let prospect = *fit.known.prospect.get_or_init(|| fit.prospect());
        let plain = fit.cohort.background.is_none();
        let parametric = fit.analysis.model.kind().family() == Family::Parametric && fit.analysis.model.has_cure();
        let cured =
            parametric.then(|| fit.point(&Subjects::everyone(), Quantity::CureGivenSurvival, plateau.last_time));
        Self {
            verdict: everyone.verdict,
            message: everyone.message.clone(),
            range: Some(everyone.range),
            followed_to: everyone.followed_to,
            further_loss: everyone.further_loss,
            rises_from: everyone.rises_from,
            horizon: fit.judged().range.horizon,
            longer_by: if let Some(Prospect::Plateau(longer)) = prospect { Some(longer) } else { None },
            advice: prospect.map(|prospect| prospect.in_words(&fit.analysis.outcome)),
            groups: fit.displayed().iter().map(|judged| judged.judgement.clone()).collect(),
            last_event: plateau.last_event,
            last_time: plateau.last_time,
            on_plateau: plateau.people,
            maller_zhou: plain.then_some(plateau.maller_zhou),
            late_fall: finite(plateau.late_fall).filter(|_| plain),
            still_uncured: cured.flatten().map(|cured| (1.0 - cured).max(0.0)),
        }
    }

    /// The verdict in a sentence.
    pub fn title(&self) -> &'static str {
        match self.verdict {
            _ if self.rises_from.is_some() => "Follow-up cannot be judged.",
            Verdict::Sufficient => "Follow-up looks long enough.",
            _ if self.range.is_some_and(|[_, upper]| upper < NEGLIGIBLE_CURE) => "The curve falls to nearly zero.",
            Verdict::Doubtful => "Follow-up may be too short.",
            Verdict::Insufficient => "Follow-up is too short.",
        }
    }

    pub(super) fn warning(&self) -> Option<Warning> {
        (self.verdict == Verdict::Insufficient)
            .then(|| Warning::new("short_follow_up", format!("{} {}", self.title(), self.message_and_advice())))
    }

    pub(crate) fn message_and_advice(&self) -> String {
        let is_extrapolated =
            self.verdict == Verdict::Insufficient && self.range.is_none_or(|[_, upper]| upper >= NEGLIGIBLE_CURE);
        let consequence = is_extrapolated.then_some("Any cure fraction from a model is an extrapolation.");
        [consequence, Some(&self.message), self.advice.as_deref()].into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}
