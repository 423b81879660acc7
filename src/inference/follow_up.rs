//! Is follow-up long enough to tell the cured from those whose event is still to come?

use serde::{Deserialize, Serialize};

use super::{Detail, Fit, Interval, Subjects, comparison};
use crate::{
    analysis::{Analysis, Distribution, Family, Inference, Kind, Model, Quantity},
    cohort::Cohort,
    diagnostics::Warning,
    text,
};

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

/// The verdict on follow-up, and the evidence that costs next to nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FollowUp {
    /// The judgement.
    pub verdict: Verdict,
    /// Its grounds, in plain words.
    pub message: String,
    /// The time of the last event, where the plateau begins.
    pub last_event: f64,
    /// The end of follow-up.
    pub last_time: f64,
    /// The weighted number followed past the last event.
    pub on_plateau: f64,
    /// Maller and Zhou's (1 − N/n)ⁿ. None with a background hazard, under which deaths never stop.
    pub maller_zhou: Option<f64>,
    /// The share of the survival curve's whole fall that comes in the last third of follow-up. None likewise.
    pub late_fall: Option<f64>,
    /// The fitted share of survivors at the end of follow-up who are still uncured. Only a parametric model tells.
    pub still_uncured: Option<f64>,
}

/// The share of an actuarial survival curve's fall that comes in the last third of follow-up.
fn late_fall(cohort: &Cohort, last: f64) -> f64 {
    const CELLS: usize = 60;
    let first = cohort.time.iter().copied().fold(0.0, f64::min);
    let cell = |time: f64| (((time - first) / (last - first) * CELLS as f64) as usize).min(CELLS - 1);
    let mut cells = [[0.0; 3]; CELLS];
    for (member, (&time, weight)) in cohort.time.iter().zip(&cohort.weight).enumerate() {
        cells[cohort.entry.as_ref().map_or(0, |entry| cell(entry[member]))][0] += weight;
        cells[cell(time)][1] += weight;
        cells[cell(time)][2] += weight * f64::from(cohort.event[member]);
    }
    let (mut at_risk, mut survival, mut before) = (0.0, 1.0, 1.0);
    for (index, [entries, exits, events]) in cells.into_iter().enumerate() {
        before = if index == 2 * CELLS / 3 { survival } else { before };
        // The last few people would let a single event bring the whole curve down.
        survival *= 1.0 - events / (at_risk + entries).max(events).max(5.0);
        at_risk += entries - exits;
    }
    (before - survival) / (1.0 - survival)
}

impl FollowUp {
    /// The verdict on a fit. There is none for relative survival without a model.
    pub(super) fn of(fit: &Fit) -> Option<Self> {
        let (cohort, last_time) = (&*fit.cohort, fit.cohort.last_time());
        let rows = || {
            cohort
                .time
                .iter()
                .zip(&cohort.event)
                .zip(&cohort.weight)
                .map(|((time, event), weight)| (*time, *event, *weight))
        };
        let last_event = rows().filter(|row| row.1).map(|row| row.0).fold(f64::MIN, f64::max);
        let weight = |counts: &dyn Fn(f64, bool) -> bool| {
            rows().filter(|row| counts(row.0, row.1)).fold(0.0, |sum, row| sum + row.2)
        };
        let (size, recent) =
            (weight(&|_, _| true), weight(&|time, event| event && time > 2.0 * last_event - last_time));
        let plain = cohort.background.is_none();
        let parametric = fit.analysis.model.kind().family() == Family::Parametric;
        let cured = parametric.then(|| {
            fit.predict(&Subjects::everyone(), Quantity::CureGivenSurvival.into(), &[last_time], Detail::Figure).ok()?
                [0]
            .estimate
        });
        let mut follow_up = Self {
            verdict: Verdict::Sufficient,
            message: String::new(),
            last_event,
            last_time,
            on_plateau: weight(&|time, _| time > last_event),
            maller_zhou: plain.then(|| libm::pow(1.0 - recent / size, size)),
            late_fall: plain.then(|| late_fall(cohort, last_time)).and_then(super::finite),
            still_uncured: cured.flatten().map(|cured| (1.0 - cured).max(0.0)),
        };
        let findings = follow_up.findings(fit);
        follow_up.verdict = findings.iter().map(|it| it.0).max()?;
        follow_up.message =
            findings.into_iter().filter(|it| it.0 == follow_up.verdict).map(|it| it.1).collect::<Vec<_>>().join(" ");
        Some(follow_up)
    }

    fn findings(&self, fit: &Fit) -> Vec<(Verdict, String)> {
        let percent = |share: f64| if share < 0.005 { "under 1%".to_owned() } else { format!("{:.0}%", 100.0 * share) };
        let mut findings = Vec::new();
        if let (Some(p), Some(late)) = (self.maller_zhou, self.late_fall) {
            let [last, end, people] = [self.last_event, self.last_time, self.on_plateau].map(text::number);
            let falling = format!(
                "The last event is at {last} and follow-up ends at {end}; {} of the curve's fall comes in the last \
                 third.",
                percent(late)
            );
            let flat = format!(
                "The curve is flat from the last event, at {last}, to {end}, with {people} followed on that plateau."
            );
            let level = format!(
                "The curve has all but levelled off: {} of its fall comes in the last third of follow-up.",
                percent(late)
            );
            // In a large cohort the statistic can pass on a sliver of a plateau, while the curve still falls.
            let sliver = self.last_time - self.last_event < 0.05 * self.last_time && late > 0.02;
            findings.push(if p > 0.01 && late > 0.1 {
                (Verdict::Insufficient, falling)
            } else if p > 0.05 && late > 0.05 || p > 0.001 && late > 0.1 || sliver {
                (Verdict::Doubtful, falling)
            } else if self.on_plateau < 5.0 {
                (Verdict::Doubtful, format!("The number followed past the last event is only {people}."))
            } else {
                (Verdict::Sufficient, if p > 0.05 { level } else { flat })
            });
        }
        if !fit.converged() && self.maller_zhou.is_none() {
            findings
                .push((Verdict::Doubtful, "With a background hazard it takes a converged model to judge.".to_owned()));
        } else if fit.analysis.model.kind() == Kind::Spline && self.maller_zhou.is_none() {
            let message = "The spline model assumes that everyone alive at its last knot is cured, so it cannot test \
                           this. Check that the observed curve has levelled off by then.";
            findings.push((Verdict::Doubtful, message.to_owned()));
        } else if let Some(share) = self.still_uncured.filter(|_| fit.analysis.model.kind() != Kind::Spline) {
            let verdict = if share > 0.2 {
                Verdict::Insufficient
            } else if share > 0.05 {
                Verdict::Doubtful
            } else {
                Verdict::Sufficient
            };
            findings.push((
                verdict,
                format!("By this model, {} of those who reach the end of follow-up are still uncured.", percent(share)),
            ));
        }
        findings
    }

    /// The verdict in a sentence.
    pub fn title(&self) -> &'static str {
        match self.verdict {
            Verdict::Sufficient => "Follow-up looks long enough.",
            Verdict::Doubtful => "Follow-up may be too short.",
            Verdict::Insufficient => "Follow-up is too short: the cure fraction is an extrapolation.",
        }
    }

    pub(super) fn warning(&self) -> Option<Warning> {
        (self.verdict == Verdict::Insufficient)
            .then(|| Warning::new("short_follow_up", format!("{} {}", self.title(), self.message)))
    }
}

/// The evidence that takes further fits.
pub struct Sensitivity {
    /// Points `[cure, log-likelihood less its maximum]`: of the model if it is parametric, or else of a Weibull mixture.
    pub profile: Vec<[f64; 2]>,
    /// The average cure fraction under each distribution, with its AIC. Where it runs to 0 it is 0, with no interval.
    /// A distribution that fails in any other way is left out.
    pub spread: Vec<(Distribution, Interval, f64)>,
}

impl Fit {
    /// How the cure fraction fares under other distributions, and how sharply the likelihood picks it out.
    pub fn sensitivity(&self) -> Sensitivity {
        let inference = Inference { level: self.analysis.inference.level, ..Inference::default() };
        let mut base = Analysis { inference, ..self.analysis.estimation() };
        if base.model.distribution().is_none() {
            base.change_model(|model| *model = Model { kind: Some(Kind::Mixture), ..Model::default() });
        }
        let base = base.honoured();
        let simple = |it: &Analysis| {
            it.model.distribution().is_some_and(|it| !it.has_components() && it != Distribution::Spline)
        };
        let fits: Vec<_> = comparison::every_distribution(&base)
            .iter()
            .filter(|it| simple(it))
            .filter_map(|it| Self::new(&self.inputs, it).ok())
            .collect();
        let none = Interval { estimate: Some(0.0), ..Interval::default() };
        let summary = |fit: &Self| {
            let result = fit.result().ok().filter(|it| it.converged || it.finds_no_cure())?;
            Some((
                fit.analysis.model.distribution()?,
                result.cure_fraction.filter(|_| result.converged).unwrap_or(none),
                result.aic?,
            ))
        };
        let weibull = fits.iter().find(|fit| fit.analysis.model.distribution() == Some(Distribution::Weibull));
        let profiled = if self.analysis.model.kind().family() == Family::Parametric { Some(self) } else { weibull };
        Sensitivity {
            profile: profiled.and_then(Self::profile).unwrap_or_default(),
            spread: fits.iter().filter_map(summary).collect(),
        }
    }

    fn profile(&self) -> Option<Vec<[f64; 2]>> {
        let cure = self.predict(&Subjects::everyone(), Quantity::Cure.into(), &[0.0], Detail::Exact).ok()?[0];
        let (centre, step) = (cure.estimate?, cure.se.unwrap_or(0.03) * 0.55);
        // Steps that widen, since the profile is often far flatter on the low side than a parabola.
        let offsets = (-9..=8).map(|at: i32| f64::from(at) * step * (1.0 + f64::from(at.min(0).pow(2)) / 40.0));
        let mut targets: Vec<_> = offsets.map(|offset| (centre + offset).clamp(0.003, 0.997)).collect();
        targets.dedup();
        let points = self.model()?.profile_cure(&targets);
        let top = points.iter().map(|point| point[1]).fold(self.estimate()?.log_likelihood?, f64::max);
        Some(points.into_iter().map(|[cure, value]| [cure, value - top]).collect())
    }
}
