//! How the cure fraction fares under other distributions, and its profile likelihood.

use serde::{Deserialize, Serialize};

use crate::{
    analysis::{Analysis, Choice, Distribution, Family, Inference, Kind, Model},
    cohort::Inputs,
    inference::{Fit, Interval, comparison::variants},
    parallel,
};

/// The profile is drawn to this many standard errors on each side, in this many steps.
const REACH: f64 = 3.0;
const STEPS: u32 = 16;

/// The evidence that takes further fits.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sensitivity {
    /// Points `[cure, log-likelihood less its maximum]`: of the model if it is a parametric cure model, and otherwise
    /// of a mixture. It is empty with probability weights or clusters.
    pub profile: Vec<[f64; 2]>,
    /// The average cure fraction under each distribution, with its AIC. One whose search fails is left out.
    pub spread: Vec<(Distribution, Interval, f64)>,
}

/// Those fits, as steps that threads or workers can share. The first is the model's own profile, and each other is a
/// distribution.
pub(crate) struct Alternatives {
    others: Vec<Analysis>,
    /// Whether the model itself is one of the distributions.
    has_own: bool,
    /// The distribution whose profile stands in, if the model has none.
    stand_in: Option<Distribution>,
}

impl Alternatives {
    pub fn of(analysis: &Analysis) -> Self {
        let (model, inference) =
            (&analysis.model, Inference { level: analysis.inference.level, ..Inference::default() });
        let mut base = Analysis { inference, ..analysis.estimation() };
        if model.distribution().is_none() || !model.has_cure() {
            let distribution = model.distribution().filter(|it| it.is_simple());
            base.change_model(|model| *model = Model { kind: Some(Kind::Mixture), distribution, ..Model::default() });
        }
        let base = base.honoured();
        // The generalised gamma holds the ordinary one, which is left out unless it is the model's own.
        let is_wanted = |it: Distribution| {
            it.is_simple() && (it != Distribution::OrdinaryGamma || base.model.distribution() == Some(it))
        };
        let is_own = |variant: &Analysis| {
            model.has_cure()
                && variant.model.distribution() == model.distribution()
                && Analysis { model: model.clone(), ..variant.estimation() } == analysis.estimation()
        };
        let variants = variants::every_distribution(&base).into_iter();
        let (own, others): (Vec<_>, _) =
            variants.filter(|it| it.model.distribution().is_some_and(is_wanted)).partition(is_own);
        let has_profile = model.kind().family() == Family::Parametric && model.has_cure();
        Self { others, has_own: !own.is_empty(), stand_in: base.model.distribution().filter(|_| !has_profile) }
    }

    pub fn steps(&self) -> usize {
        1 + self.others.len()
    }

    /// The first step.
    pub fn of_own(&self, fit: &Fit) -> Sensitivity {
        let profile = self.stand_in.is_none().then(|| fit.profile()).flatten();
        Sensitivity { profile: profile.unwrap_or_default(), spread: Vec::new() }
    }

    /// A later step, which needs no fit of the model itself. The last distributions take longest, so they come first.
    pub fn of_other(&self, inputs: &Inputs, step: usize) -> Sensitivity {
        let Ok(fit) = Fit::new(inputs, &self.others[self.others.len() - step]) else { return Sensitivity::default() };
        let profile = (fit.analysis.model.distribution() == self.stand_in).then(|| fit.profile()).flatten();
        Sensitivity { profile: profile.unwrap_or_default(), spread: Vec::from_iter(fit.among_distributions()) }
    }
}

impl Fit {
    /// How the cure fraction fares under other distributions, and how sharply the likelihood picks it out.
    pub fn sensitivity(&self) -> Sensitivity {
        let plan = Alternatives::of(&self.analysis);
        let step = |step: usize| if step == 0 { plan.of_own(self) } else { plan.of_other(&self.inputs, step) };
        let mut all = Sensitivity::default();
        for piece in self.known.alternatives.get().cloned().unwrap_or_else(|| parallel::map(plan.steps(), step)) {
            all.profile.extend(piece.profile);
            all.spread.extend(piece.spread);
        }
        all.spread.extend(plan.has_own.then(|| self.among_distributions()).flatten());
        all.spread.sort_by_key(|(distribution, ..)| Distribution::ALL.iter().position(|it| it == distribution));
        all
    }

    /// Takes the steps of [`Alternatives`] that have been done elsewhere, in place of doing them all.
    #[cfg(feature = "worker")]
    pub(crate) fn keep_alternatives(&mut self, pieces: Vec<Sensitivity>) {
        self.known.alternatives = pieces.into();
    }

    fn among_distributions(&self) -> Option<(Distribution, Interval, f64)> {
        let cure = self.cure_fraction().ok()?.filter(|_| self.is_best_fit())?;
        Some((self.analysis.model.distribution()?, cure, self.aic()?))
    }

    fn profile(&self) -> Option<Vec<[f64; 2]>> {
        let model = self.model().filter(|_| !self.cohort.has_complex_design())?;
        let top = self.estimate()?.log_likelihood?;
        let [low, high] = model.profile_interval(REACH)?;
        let cure = self.cure_fraction().ok()??.estimate?;
        // Half of the steps go on each side, since the profile is often far flatter on the low one.
        let target = |step: u32| {
            let share = 2.0 * f64::from(step) / f64::from(STEPS) - 1.0;
            (cure + share * if share < 0.0 { cure - low } else { high - cure }).clamp(0.001, 0.999)
        };
        let mut targets: Vec<_> = (0..=STEPS).map(target).collect();
        targets.dedup();
        Some(model.profile_cure(&targets).into_iter().map(|[cure, value]| [cure, value - top]).collect())
    }
}
