//! Which settings a model honours.

use super::{Analysis, Distribution, Family, InferenceMethod, Kind, LinkName, Method, Model};

/// A field of [`Model`] that only some models honour.
struct Setting {
    name: &'static str,
    /// The models that honour it, to complete "It applies to …".
    scope: &'static str,
    applies: fn(&Model) -> bool,
    /// Resets the field, and tells whether it was set.
    reset: fn(&mut Model) -> bool,
}

macro_rules! setting {
    ($field:ident, $scope:expr, $applies:expr) => {
        Setting {
            name: stringify!($field),
            scope: $scope,
            applies: $applies,
            reset: |model| !super::is_default(&std::mem::take(&mut model.$field)),
        }
    };
}

const SPLINES: &str = "the spline model and the spline latency";
const CHAINS: &str = "the quantile methods `da` and `da_bootstrap`";

/// A setting comes after those that decide whether it applies.
const SETTINGS: &[Setting] = &[
    setting!(distribution, "mixture, non-mixture, split-time and standard models", |m| m.distribution().is_some()),
    setting!(link, "cure models", |m| !m.kind().links().is_empty()),
    setting!(degrees_of_freedom, "the Gosset link", |m| m.link_name() == LinkName::Gosset),
    setting!(split, "split-time models", |m| m.kind() == Kind::SplitTime),
    setting!(early, "split-time models", |m| m.kind() == Kind::SplitTime),
    setting!(knots, SPLINES, has_spline),
    setting!(inner_knots, SPLINES, has_spline),
    setting!(scale, "the spline distribution", |m| m.distribution() == Some(Distribution::Spline)),
    setting!(monotone, SPLINES, has_spline),
    setting!(hold, "two-component distributions", |m| m.distribution().is_some_and(Distribution::has_components)),
    setting!(max_iterations, "parametric and semiparametric models", |m| {
        matches!(m.kind().family(), Family::Parametric | Family::Semiparametric)
    }),
    setting!(tail, "`ph` and `aft`", |m| m.kind().is_semiparametric_mixture()),
    setting!(ties, "`cox`", |m| m.kind().can().partial_likelihood),
    setting!(method, "`quantile` and `relative_survival`", |m| !m.kind().methods().is_empty()),
    setting!(taus, "quantile models", is_quantile),
    setting!(transform, "quantile models", is_quantile),
    setting!(prior, "quantile models", is_quantile),
    setting!(smoothing, "quantile models", is_quantile),
    setting!(grid, CHAINS, is_chain),
    setting!(iterations, CHAINS, is_chain),
    setting!(tolerance, CHAINS, is_chain),
    setting!(start_from, CHAINS, is_chain),
    setting!(bandwidth, "the quantile methods `lna` and `imputation`", |m| {
        runs(m, Method::Lna) || runs(m, Method::Imputation)
    }),
    setting!(imputations, "the quantile method `imputation`", |m| runs(m, Method::Imputation)),
    setting!(closing_date, "Hakulinen's estimator", |m| m.method == Some(Method::Hakulinen)),
    setting!(breaks, "the piecewise hazard, alone or shown with a parametric model", |m| {
        matches!(m.kind().family(), Family::Parametric | Family::Nonparametric)
    }),
];

fn has_spline(model: &Model) -> bool {
    model.kind() == Kind::Spline || model.distribution() == Some(Distribution::Spline)
}

fn is_quantile(model: &Model) -> bool {
    model.kind() == Kind::Quantile
}

fn is_chain(model: &Model) -> bool {
    is_quantile(model) && !matches!(model.method, Some(Method::Lna | Method::Imputation))
}

fn runs(model: &Model, method: Method) -> bool {
    model.method == Some(method) || is_chain(model) && model.start_from == Some(method)
}

impl Model {
    /// Whether the model honours the field called `name`.
    pub fn honours(&self, name: &str) -> bool {
        SETTINGS.iter().all(|setting| setting.name != name || (setting.applies)(self))
    }

    /// The first field that is set but not honoured, and the models that would honour it.
    pub(super) fn stray_setting(&self) -> Option<(&'static str, &'static str)> {
        let stray = |setting: &&Setting| !(setting.applies)(self) && (setting.reset)(&mut self.clone());
        SETTINGS.iter().find(stray).map(|setting| (setting.name, setting.scope))
    }
}

impl Analysis {
    /// Whether the method of inference refits the model.
    pub fn resamples(&self) -> bool {
        matches!(self.inference_method(), InferenceMethod::Bootstrap | InferenceMethod::Perturbation)
    }

    /// The analysis without the model settings, parts and method of inference that its model does not honour.
    pub fn honoured(mut self) -> Self {
        let model = &mut self.model;
        model.link = model.link.filter(|link| model.kind().links().contains(link));
        model.method = model.method.filter(|method| model.kind().methods().contains(method));
        self.inference.method.take_if(|method| !model.kind().inference_methods().contains(method));
        for setting in SETTINGS {
            if !(setting.applies)(model) {
                (setting.reset)(model);
            }
        }
        let parts = model.parts();
        self.parts.retain(|part, _| parts.contains(part));
        if !self.resamples() {
            self.inference.replicates = None;
        }
        self
    }
}
