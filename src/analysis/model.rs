//! The model and its settings.

use super::{Part, choice, settings};
use crate::numeric::link::Link;

choice! {
    /// The estimator.
    Kind {
        Mixture = "mixture", "Mixture";
        NonMixture = "non_mixture", "Non-mixture";
        SplitTime = "split_time", "Split-time";
        Spline = "spline", "Spline";
        Ph = "ph", "Proportional hazards";
        Aft = "aft", "Accelerated failure time";
        Quantile = "quantile", "Quantile regression";
        KaplanMeier = "kaplan_meier", "Kaplan–Meier";
        RelativeSurvival = "relative_survival", "Relative survival";
        Standard = "standard", "Without cure";
        Cox = "cox", "Cox, without cure";
    }
}

choice! {
    /// A group of estimators that answer the same question.
    Family {
        Parametric = "parametric", "Parametric";
        Semiparametric = "semiparametric", "Semiparametric";
        Quantile = "quantile", "Quantile regression";
        Nonparametric = "nonparametric", "No model";
    }
}

choice! {
    /// The distribution of the latency.
    Distribution {
        Exponential = "exponential", "Exponential";
        Weibull = "weibull", "Weibull";
        Lognormal = "lognormal", "Lognormal";
        Loglogistic = "loglogistic", "Loglogistic";
        Gamma = "gamma", "Generalised gamma";
        Gompertz = "gompertz", "Gompertz";
        WeibullWeibull = "weibull_weibull", "Two Weibulls";
        WeibullExponential = "weibull_exponential", "Weibull and exponential";
        Spline = "spline", "Spline";
        OrdinaryGamma = "ordinary_gamma", "Gamma";
    }
}

impl Distribution {
    /// The distribution's parts in a cure model, in the order reported.
    pub fn parts(self) -> &'static [Part] {
        use Part::*;
        match self {
            Self::Exponential => &[LnLambda],
            Self::Weibull | Self::Gompertz => &[LnLambda, LnGamma],
            Self::Lognormal | Self::Loglogistic => &[Mu, LnSigma],
            Self::Gamma => &[Mu, LnSigma, Kappa],
            Self::WeibullWeibull => &[PMix, LnLambda1, LnGamma1, LnLambda2, LnGamma2],
            Self::WeibullExponential => &[PMix, LnLambda1, LnGamma1, LnLambda2],
            Self::Spline => &[Latency, Spline],
            Self::OrdinaryGamma => &[LnRate, LnShape],
        }
    }

    /// Whether the distribution has one component and no knots.
    pub fn is_simple(self) -> bool {
        !self.has_components() && self != Self::Spline
    }

    /// Whether the distribution blends two components.
    pub fn has_components(self) -> bool {
        self.parts().contains(&Part::PMix)
    }
}

choice! {
    /// The link of the part `cure` or `incidence`.
    LinkName {
        Logit = "logit", "Logit";
        Identity = "identity", "Identity";
        Loglog = "loglog", "Log-log";
        Probit = "probit", "Probit";
        Cauchit = "cauchit", "Cauchit";
        Cloglog = "cloglog", "Complementary log-log";
        Gosset = "gosset", "Gosset (Student's t)";
    }
}

choice! {
    /// The distribution before the split of a split-time model.
    Early {
        Exponential = "exponential", "Exponential";
        Weibull = "weibull", "Weibull";
    }
}

choice! {
    /// The uncured's survival after the last event.
    Tail {
        Zero = "zero", "Zero";
        Exponential = "exponential", "Exponential decay";
    }
}

choice! {
    /// How Cox's model treats events at the same time.
    #[non_exhaustive]
    Ties {
        Efron = "efron", "Efron";
        Breslow = "breslow", "Breslow";
    }
}

choice! {
    /// The estimator of a quantile model or of relative survival.
    Method {
        Da = "da", "Data augmentation";
        DaBootstrap = "da_bootstrap", "Data augmentation on resamples";
        Lna = "lna", "Local Nelson–Aalen";
        Imputation = "imputation", "Multiple imputation";
        PoharPerme = "pohar_perme", "Pohar Perme";
        Ederer2 = "ederer2", "Ederer II";
        Hakulinen = "hakulinen", "Hakulinen";
        Piecewise = "piecewise", "Piecewise excess hazard";
    }
}

choice! {
    /// The scale on which quantiles are linear.
    Transform {
        Log = "log", "Log of time";
        Identity = "identity", "The column as it is";
    }
}

choice! {
    /// What a spline latency is a spline of (Royston and Parmar 2002): ln(−ln S), ln(1/S − 1) or −Φ⁻¹(S).
    #[non_exhaustive]
    SplineScale {
        Hazard = "hazard", "Hazard";
        Odds = "odds", "Odds";
        Normal = "normal", "Normal";
    }
}

settings! {
    /// How `p_mix` is held while a two-component fit finds its way.
    Hold {
        /// The value held, on the logit scale; 0 if left out.
        value: Option<f64>,
        /// The number of Newton steps for which it is held. 0 switches the hold off.
        iterations: Option<usize>,
    }
}

settings! {
    /// An independent normal prior on the incidence coefficients.
    Prior {
        /// One mean for all, or one for each; 0 if left out.
        mean: super::Names<f64>,
        /// One standard deviation for all, or one for each.
        sd: super::Names<f64>,
    }
}

settings! {
    /// The model. A setting that the kind cannot honour is refused.
    Model {
        /// The estimator.
        kind: Option<Kind>,
        /// The latency's distribution; Weibull if left out.
        distribution: Option<Distribution>,
        /// The link of `cure` or `incidence`; logit if left out.
        link: Option<LinkName>,
        /// The degrees of freedom of the Gosset link.
        degrees_of_freedom: Option<f64>,
        /// The time at which a split-time model changes.
        split: Option<f64>,
        /// The distribution before the split; exponential if left out.
        early: Option<Early>,
        /// A spline's knots in units of time, boundaries included.
        knots: Vec<f64>,
        /// In place of `knots`: how many inner knots to put at centiles of the log event times.
        inner_knots: Option<usize>,
        /// What the spline distribution is a spline of; the log cumulative hazard if left out.
        scale: Option<SplineScale>,
        /// Whether to keep a spline's excess hazard from going negative. Without background rates it always is.
        monotone: bool,
        /// How `p_mix` is first held.
        hold: Hold,
        /// The most Newton or EM steps to take.
        max_iterations: Option<usize>,
        /// The tail rule of `ph` and `aft`; zero if left out.
        tail: Option<Tail>,
        /// The estimator of `quantile` or `relative_survival`.
        method: Option<Method>,
        /// The quantile levels reported.
        taus: Vec<f64>,
        /// The size of data augmentation's working grid.
        grid: Option<usize>,
        /// The iterations of data augmentation; with `tolerance`, the most that it may take.
        iterations: Option<usize>,
        /// A stopping rule for data augmentation, on its Monte Carlo error.
        tolerance: Option<f64>,
        /// The scale of the quantiles; log if left out.
        transform: Option<Transform>,
        /// The kernel's bandwidth, in standard deviations of each continuous column.
        bandwidth: Option<f64>,
        /// The number of imputations.
        imputations: Option<usize>,
        /// The method whose fit starts data augmentation.
        start_from: Option<Method>,
        /// A normal prior on the incidence coefficients.
        prior: Option<Prior>,
        /// How far β(τ) is smoothed across neighbouring levels; not at all if left out.
        smoothing: Option<f64>,
        /// The study's closing date as `YYYY-MM-DD`, for Hakulinen's estimator.
        closing_date: Option<String>,
        /// The ends of the intervals of the piecewise excess hazard.
        breaks: Vec<f64>,
        /// The rule for ties in Cox's model; Efron's if left out.
        ties: Option<Ties>,
        /// Columns whose combinations each have their own baseline, in Cox's model and in the tests between groups.
        strata: super::Names,
    }
}

impl Model {
    /// The spline's scale in force.
    pub(crate) fn scale(&self) -> SplineScale {
        self.scale.unwrap_or(SplineScale::Hazard)
    }

    /// The estimator. A checked analysis always names one.
    pub fn kind(&self) -> Kind {
        self.kind.unwrap_or(Kind::Mixture)
    }

    /// Whether the model has a cure fraction.
    pub fn has_cure(&self) -> bool {
        self.kind().can().cure
    }

    /// The latency's distribution, for the kinds that have one.
    pub fn distribution(&self) -> Option<Distribution> {
        self.kind().can().distribution.then(|| self.distribution.unwrap_or(Distribution::Weibull))
    }

    /// The name of the link in force.
    pub fn link_name(&self) -> LinkName {
        self.link.or(self.kind().links().first().copied()).unwrap_or(LinkName::Logit)
    }

    /// The link in force.
    pub fn link(&self) -> Link {
        match self.link_name() {
            LinkName::Logit => Link::Logit,
            LinkName::Identity => Link::Identity,
            LinkName::Loglog => Link::Loglog,
            LinkName::Probit => Link::Probit,
            LinkName::Cauchit => Link::Cauchit,
            LinkName::Cloglog => Link::Cloglog,
            LinkName::Gosset => Link::Gosset(self.degrees_of_freedom.unwrap_or(1.0)),
        }
    }

    /// Whether the outcome is modelled as it is, so that zero and negative values are fine.
    pub fn allows_negative_time(&self) -> bool {
        self.kind() == Kind::Quantile && self.transform == Some(Transform::Identity)
    }

    /// The model's parts, in the order reported.
    pub fn parts(&self) -> Vec<Part> {
        let kind = self.kind();
        let mut parts = match kind.family() {
            Family::Parametric if !self.has_cure() => Vec::new(),
            Family::Parametric => vec![Part::Cure],
            Family::Semiparametric if !self.has_cure() => vec![Part::Hazard],
            Family::Semiparametric | Family::Quantile => vec![Part::Incidence, Part::Latency],
            Family::Nonparametric => Vec::new(),
        };
        parts.extend(match (kind, self.distribution()) {
            // With no cure fraction to level the curve off, the Gompertz may do so itself, by a negative shape.
            (Kind::Standard, Some(Distribution::Gompertz)) => &[Part::LnLambda, Part::Gamma],
            (_, distribution) => distribution.map_or(&[][..], Distribution::parts),
        });
        match (kind, self.early) {
            (Kind::Spline, _) => parts.push(Part::Spline),
            (Kind::SplitTime, Some(Early::Weibull)) => parts.extend([Part::EarlyLnLambda, Part::EarlyLnGamma]),
            (Kind::SplitTime, _) => parts.push(Part::EarlyLnLambda),
            _ => {}
        }
        parts
    }

    /// Whether `part` can have an intercept. A semiparametric baseline takes its place.
    pub fn allows_intercept(&self, part: Part) -> bool {
        !(matches!(part, Part::Latency | Part::Hazard) && self.kind().family() == Family::Semiparametric)
    }

    /// The rule for ties in force.
    pub(crate) fn ties(&self) -> Ties {
        self.ties.unwrap_or(Ties::Efron)
    }

    /// The columns that stratify the model itself, and not just the tests between groups.
    pub(crate) fn own_strata(&self) -> &[String] {
        if self.kind().can().partial_likelihood { &self.strata } else { &[] }
    }
}
