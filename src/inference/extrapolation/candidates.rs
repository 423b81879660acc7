//! The models of an extrapolation, and their fits.

use serde::{Deserialize, Serialize};

use super::Plan;
use crate::{
    analysis::{
        Analysis, CandidateKind, Choice, Distribution, Inference, Kind, Model, Predictor, SplineScale, Value,
        is_default,
    },
    cohort::Inputs,
    diagnostics::{Error, Result},
    inference::Fit,
    models::{parametric::DEFAULT_INNER_KNOTS, rises},
};

/// The distributions that every form of model is fitted with.
pub const DISTRIBUTIONS: [Distribution; 8] = {
    use Distribution::*;
    [Exponential, Weibull, Gompertz, Lognormal, Loglogistic, OrdinaryGamma, Gamma, Spline]
};

/// One of the models.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Candidate {
    /// Its form.
    pub form: CandidateKind,
    /// Its distribution, unless it is the analysis's own.
    pub distribution: Option<Distribution>,
}

/// A [`Candidate`] in one of its variants.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Varied {
    pub form: CandidateKind,
    pub distribution: Option<Distribution>,
    #[serde(flatten)]
    pub variant: Variant,
}

/// How a model differs from the usual one, which fits each arm on its own and has any spline on the hazard scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Variant {
    /// A spline's scale, unless it is the hazard's.
    #[serde(skip_serializing_if = "is_default")]
    pub scale: Option<SplineScale>,
    /// Its inner knots, unless they are three.
    #[serde(skip_serializing_if = "is_default")]
    pub inner_knots: Option<usize>,
    /// Whether the arms differ only in their scale and any cure fraction.
    #[serde(skip_serializing_if = "is_default")]
    pub shared_shape: bool,
}

impl Varied {
    pub fn candidate(self) -> Candidate {
        Candidate { form: self.form, distribution: self.distribution }
    }

    fn usual(form: CandidateKind, distribution: Distribution) -> Self {
        Self { form, distribution: Some(distribution), variant: Variant::default() }
    }

    /// The same with as much of a variant as makes a difference to it.
    fn with(self, Variant { scale, inner_knots, shared_shape }: Variant) -> Self {
        let is_spline = self.distribution == Some(Distribution::Spline);
        let variant = Variant {
            scale: scale.filter(|scale| is_spline && *scale != SplineScale::Hazard),
            inner_knots: inner_knots.filter(|count| is_spline && *count != DEFAULT_INNER_KNOTS),
            shared_shape: shared_shape && self.distribution != Some(Distribution::Exponential),
        };
        Self { variant, ..self }
    }
}

/// Each distribution in a form. Without cure, the spline comes on each scale and with one to three knots.
pub(crate) fn family(form: CandidateKind, shared_shape: bool) -> Vec<Varied> {
    let shared = Variant { shared_shape, ..Variant::default() };
    let mut family: Vec<_> = DISTRIBUTIONS.map(|it| Varied::usual(form, it).with(shared)).into();
    if matches!(form, CandidateKind::Standard | CandidateKind::AllCause) {
        family.pop();
        for (scale, count) in SplineScale::ALL.iter().flat_map(|scale| (1..=3).map(move |count| (*scale, count))) {
            let variant = Variant { scale: Some(scale), inner_knots: Some(count), shared_shape };
            family.push(Varied::usual(form, Distribution::Spline).with(variant));
        }
    }
    family
}

impl Plan<'_> {
    /// The column that tells the arms apart, and the comparator's value of it.
    fn comparator(&self) -> Option<(&String, &Value)> {
        let (column, values) = self.arms[0].subset.first_key_value().filter(|_| self.arms.len() > 1)?;
        Some((column, &values[0]))
    }

    /// The analysis of one form and distribution, without covariates or arms.
    pub(super) fn bare(&self, form: CandidateKind, distribution: Option<Distribution>) -> Analysis {
        let kind = match form {
            CandidateKind::Mixture | CandidateKind::Own => Kind::Mixture,
            CandidateKind::NonMixture => Kind::NonMixture,
            CandidateKind::Standard | CandidateKind::AllCause => Kind::Standard,
        };
        let mut analysis = self.fit.analysis.estimation();
        let monotone = distribution == Some(Distribution::Spline);
        analysis.model = Model { kind: Some(kind), distribution, monotone, ..Model::default() };
        analysis.inference = Inference { level: self.fit.analysis.inference.level, ..Inference::default() };
        (analysis.parts, analysis.splines, analysis.categorical) = Default::default();
        if form == CandidateKind::AllCause {
            (analysis.life_table, analysis.outcome.background_multiplier) = (None, None);
        }
        analysis
    }

    /// That analysis with the arm in every part, which fits each arm on its own; or, for a shared shape, in all but its parts.
    pub(super) fn by_arm(&self, Varied { form, distribution, variant }: Varied) -> Analysis {
        let mut analysis = self.bare(form, distribution);
        (analysis.model.scale, analysis.model.inner_knots) = (variant.scale, variant.inner_knots);
        if let Some((column, value)) = self.comparator() {
            let predictor = Predictor { terms: vec![column.clone()], ..Predictor::default() };
            let (mut parts, model) = (analysis.model.parts(), &analysis.model);
            parts.retain(|part| !variant.shared_shape || [model.cure_part(), model.latency_part()].contains(part));
            analysis.parts = parts.into_iter().map(|part| (part, predictor.clone())).collect();
            analysis.categorical.insert(column.clone(), value.clone());
        }
        analysis
    }

    fn forms(&self) -> impl Iterator<Item = CandidateKind> {
        let forms = [CandidateKind::Mixture, CandidateKind::NonMixture, CandidateKind::Standard].into_iter();
        forms.chain(self.fit.cohort.expected.as_ref().map(|_| CandidateKind::AllCause))
    }

    /// Each form with each distribution.
    fn standard_candidates(&self) -> impl Iterator<Item = Varied> {
        self.forms().flat_map(|form| DISTRIBUTIONS.map(|distribution| Varied::usual(form, distribution)))
    }

    /// The analysis's own model: as one of the others if it is that. None if it gives every arm the same curve.
    pub fn own(&self) -> Option<Candidate> {
        self.own_model().map(Varied::candidate)
    }

    fn own_model(&self) -> Option<Varied> {
        let own = &**self.fit.analysis();
        let is_same = |candidate: &Varied| {
            let other = self.by_arm(*candidate);
            Model { distribution: own.model.distribution(), monotone: other.model.monotone, ..own.model.clone() } == other.model
                && (&own.parts, &own.life_table, own.inference_method()) == (&other.parts, &other.life_table, other.inference_method())
                && own.splines.is_empty()
                // Three arms that are numbered, and not a factor, share a trend.
                && (self.arms.len() < 3 || self.fit.cohort.covariates()[0].levels.is_some())
        };
        let has_arms = self.comparator().is_none_or(|(column, _)| own.covariates().contains(&column.as_str()));
        let itself = Varied { form: CandidateKind::Own, distribution: None, variant: Variant::default() };
        has_arms.then(|| self.standard_candidates().find(is_same).unwrap_or(itself))
    }

    /// The model that is shown in full.
    pub fn shown(&self) -> Candidate {
        self.chosen().candidate()
    }

    /// The same with its variant.
    pub(crate) fn chosen(&self) -> Varied {
        let (own, settings) = (&self.fit.analysis.model, &self.settings);
        let (form, distribution) = match (settings.form.filter(|form| *form != CandidateKind::Own), self.own_model()) {
            (Some(CandidateKind::AllCause), _) if self.fit.cohort.expected.is_none() => {
                (CandidateKind::Standard, settings.distribution)
            }
            (Some(form), _) => (form, settings.distribution),
            (None, Some(own)) => return own,
            (None, None) if own.kind() == Kind::NonMixture => (CandidateKind::NonMixture, own.distribution()),
            (None, None) => {
                (if own.has_cure() { CandidateKind::Mixture } else { CandidateKind::Standard }, own.distribution())
            }
        };
        let variant = match settings.form.filter(|form| *form != CandidateKind::Own) {
            Some(_) => Variant {
                scale: settings.scale,
                inner_knots: settings.inner_knots,
                shared_shape: settings.shared_shape && self.arms.len() > 1,
            },
            None => Variant { scale: own.scale, ..Variant::default() },
        };
        Varied::usual(form, distribution.unwrap_or(Distribution::Weibull)).with(variant)
    }

    /// The models that are fitted whichever is shown. Of those without cure, each distribution also has a shared shape.
    fn listed(&self) -> Vec<Varied> {
        let mut candidates: Vec<_> = self.standard_candidates().collect();
        let further = self.forms().flat_map(|form| family(form, false));
        let shared = Variant { shared_shape: self.arms.len() > 1, ..Variant::default() };
        let without_cure = self
            .standard_candidates()
            .filter(|it| matches!(it.form, CandidateKind::Standard | CandidateKind::AllCause));
        for other in self.own_model().into_iter().chain(further).chain(without_cure.map(|it| it.with(shared))) {
            candidates.extend((!candidates.contains(&other)).then_some(other));
        }
        candidates
    }

    /// Every model, without the variants.
    pub fn candidates(&self) -> Vec<Candidate> {
        self.varieties().into_iter().filter(|it| it.variant == Variant::default()).map(Varied::candidate).collect()
    }

    /// Every model in each of its variants.
    pub(super) fn varieties(&self) -> Vec<Varied> {
        let (mut candidates, shown) = (self.listed(), self.chosen());
        candidates.extend((!candidates.contains(&shown)).then_some(shown));
        candidates
    }

    /// Fits another analysis of the same files.
    pub(super) fn fit_to(&self, analysis: &Analysis) -> Result<Fit> {
        let Inputs { table, life_table } = self.fit.inputs.clone();
        Fit::new(&Inputs { table, life_table: life_table.filter(|_| analysis.life_table.is_some()) }, analysis)
    }

    /// One model's fit, if its search finds the best one and its curve never rises. The one that is shown has the
    /// variant that the settings give it.
    pub fn fitted(&self, candidate: Candidate) -> Result<Fit> {
        self.fit_of(self.as_varied(candidate))
    }

    pub(crate) fn as_varied(&self, candidate: Candidate) -> Varied {
        let usual = Varied { form: candidate.form, distribution: candidate.distribution, variant: Variant::default() };
        if candidate == self.shown() { self.chosen() } else { usual }
    }

    pub(crate) fn fit_of(&self, candidate: Varied) -> Result<Fit> {
        let fit =
            if candidate.form == CandidateKind::Own { self.fit.clone() } else { self.fit_to(&self.by_arm(candidate))? };
        let message = "The fit did not converge, so it has no curve. Choose another model (`extrapolation.form`).";
        if !fit.is_best_fit() {
            return Err(Error::new("unsupported_prediction", message));
        }
        if fit.estimate().is_some_and(|estimate| rises(&estimate.warnings)) {
            let message = "The survival curve of this model rises at some times. Keep the curve from rising \
                           (`model.monotone`), or choose another model (`extrapolation.form`).";
            return Err(Error::new("unsupported_prediction", message));
        }
        Ok(fit)
    }

    /// The rows with deaths of every cause as events, and no model.
    pub fn observed(&self) -> Result<Fit> {
        let model = Model { kind: Some(Kind::KaplanMeier), ..Model::default() };
        self.fit_to(&Analysis { model, ..self.bare(CandidateKind::AllCause, None) })
    }
}
