//! How the cure fraction fares under other distributions, and its profile likelihood.

use crate::{
    analysis::{Analysis, Distribution, Family, Inference, Kind, Model},
    inference::{Fit, Interval, variants},
};

/// The profile is drawn to this many standard errors on each side, in this many steps.
const REACH: f64 = 3.0;
const STEPS: u32 = 16;

/// The evidence that takes further fits.
pub struct Sensitivity {
    /// Points `[cure, log-likelihood less its maximum]`: of the model if it is a parametric cure model, and otherwise
    /// of a mixture. It is empty with probability weights or clusters.
    pub profile: Vec<[f64; 2]>,
    /// The average cure fraction under each distribution, with its AIC. One whose search fails is left out.
    pub spread: Vec<(Distribution, Interval, f64)>,
}

impl Fit {
    /// How the cure fraction fares under other distributions, and how sharply the likelihood picks it out.
    pub fn sensitivity(&self) -> Sensitivity {
        let inference = Inference { level: self.analysis.inference.level, ..Inference::default() };
        let mut base = Analysis { inference, ..self.analysis.estimation() };
        if base.model.distribution().is_none() || !base.model.has_cure() {
            let distribution = base.model.distribution().filter(|it| it.is_simple());
            base.change_model(|model| *model = Model { kind: Some(Kind::Mixture), distribution, ..Model::default() });
        }
        let base = base.honoured();
        // The generalised gamma holds the ordinary one, which is left out unless it is the model's own.
        let is_wanted = |it: Distribution| {
            it.is_simple() && (it != Distribution::OrdinaryGamma || base.model.distribution() == Some(it))
        };
        let fit = |variant: Analysis| {
            let is_own = variant.model.distribution() == self.analysis.model.distribution()
                && Analysis { model: self.analysis.model.clone(), ..variant.estimation() }
                    == self.analysis.estimation();
            if is_own && self.analysis.model.has_cure() {
                Some(self.clone())
            } else {
                Self::new(&self.inputs, &variant).ok()
            }
        };
        let variants = variants::every_distribution(&base).into_iter();
        let fits: Vec<_> =
            variants.filter(|it| it.model.distribution().is_some_and(is_wanted)).filter_map(fit).collect();
        let summary = |fit: &Self| {
            let cure = fit.cure_fraction().ok()?.filter(|_| fit.is_best_fit())?;
            Some((fit.analysis.model.distribution()?, cure, fit.aic()?))
        };
        let model = &self.analysis.model;
        let stand_in = fits.iter().find(|fit| fit.analysis.model.distribution() == base.model.distribution());
        let profiled =
            if model.kind().family() == Family::Parametric && model.has_cure() { Some(self) } else { stand_in };
        Sensitivity {
            profile: profiled.and_then(Self::profile).unwrap_or_default(),
            spread: fits.iter().filter_map(summary).collect(),
        }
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
