//! What each kind of model can do. A new kind does not compile until it has its line here.

use super::{Family, InferenceMethod, Kind, LinkName, Method};

pub(crate) struct Capabilities {
    family: Family,
    /// It estimates a cure fraction.
    pub cure: bool,
    /// It takes `model.distribution`.
    pub distribution: bool,
    /// Its hazards are proportional to a baseline in steps, and that can be tested.
    pub proportional_steps: bool,
    /// It maximises a partial likelihood, which has a rule for ties and may have strata.
    pub partial_likelihood: bool,
    /// People may enter after time 0.
    pub delayed_entry: bool,
    /// Without that, a person may still have a row for each period from time 0.
    pub start_stop: bool,
    /// Its curves go on past the end of follow-up.
    pub extrapolates: bool,
    /// The choices on offer, each with its default first.
    inference_methods: &'static [InferenceMethod],
    links: &'static [LinkName],
    methods: &'static [Method],
}

const PARAMETRIC: Capabilities = Capabilities {
    family: Family::Parametric,
    cure: true,
    distribution: true,
    proportional_steps: false,
    partial_likelihood: false,
    delayed_entry: true,
    start_stop: false,
    extrapolates: true,
    inference_methods: {
        use InferenceMethod::*;
        &[Hessian, Robust, Bootstrap, Perturbation, None]
    },
    links: &[LinkName::Logit, LinkName::Identity, LinkName::Loglog, LinkName::Probit],
    methods: &[],
};

const SEMIPARAMETRIC: Capabilities = Capabilities {
    family: Family::Semiparametric,
    distribution: false,
    delayed_entry: false,
    links: &[LinkName::Logit, LinkName::Probit, LinkName::Cauchit, LinkName::Cloglog, LinkName::Gosset],
    ..PARAMETRIC
};

const NONPARAMETRIC: Capabilities = Capabilities {
    family: Family::Nonparametric,
    cure: false,
    extrapolates: false,
    inference_methods: &[InferenceMethod::Hessian, InferenceMethod::Robust, InferenceMethod::None],
    links: &[],
    ..SEMIPARAMETRIC
};

impl Kind {
    pub(crate) fn can(self) -> Capabilities {
        use InferenceMethod::{Bootstrap, None, Perturbation};
        match self {
            Self::Mixture | Self::NonMixture | Self::SplitTime => PARAMETRIC,
            Self::Spline => Capabilities { distribution: false, links: &[LinkName::Loglog], ..PARAMETRIC },
            Self::Standard => Capabilities { cure: false, links: &[], ..PARAMETRIC },
            Self::Ph => Capabilities { proportional_steps: true, start_stop: true, ..SEMIPARAMETRIC },
            Self::Aft => Capabilities { inference_methods: &[Perturbation, Bootstrap, None], ..SEMIPARAMETRIC },
            Self::Cox => Capabilities {
                cure: false,
                proportional_steps: true,
                partial_likelihood: true,
                delayed_entry: true,
                extrapolates: false,
                links: &[],
                ..SEMIPARAMETRIC
            },
            Self::Quantile => Capabilities {
                family: Family::Quantile,
                inference_methods: &[Bootstrap, None],
                methods: &[Method::Da, Method::DaBootstrap, Method::Lna, Method::Imputation],
                ..SEMIPARAMETRIC
            },
            Self::KaplanMeier => NONPARAMETRIC,
            Self::RelativeSurvival => Capabilities {
                methods: &[Method::PoharPerme, Method::Ederer2, Method::Hakulinen, Method::Piecewise],
                ..NONPARAMETRIC
            },
        }
    }

    /// The family that the estimator belongs to.
    pub fn family(self) -> Family {
        self.can().family
    }

    /// Whether it is a mixture cure model with a baseline in steps.
    pub(crate) fn is_semiparametric_mixture(self) -> bool {
        self.family() == Family::Semiparametric && self.can().cure
    }

    /// The methods of inference on offer, the default first.
    pub fn inference_methods(self) -> &'static [InferenceMethod] {
        self.can().inference_methods
    }

    /// The links on offer, the default first.
    pub fn links(self) -> &'static [LinkName] {
        self.can().links
    }

    /// The values of `model.method` on offer. The first is the default, given what it needs.
    pub fn methods(self) -> &'static [Method] {
        self.can().methods
    }
}
