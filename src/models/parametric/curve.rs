//! Predictions for one covariate pattern. With π the level at which R ends, and λ the excess hazard:
//!
//! - the uncured's survival is (R − π)/(1 − π), and their hazard λ·R/(R − π);
//! - the chance of cure, given survival to t, is π/R;
//! - a quantile, or the time to a chance of cure, is where the uncured's survival falls to the matching level.

use libm::{exp, expm1, log};

use super::{
    form::{CURE, Cure, Structure},
    latency::{Component, Latency, Point, Weibull},
};
use crate::{
    analysis::{Kind, Quantity},
    models::Target,
    numeric::{
        calculus::{falls_to, integrate, on_panels},
        jet::Jet,
        summary::dot,
    },
};

/// Time 0 has no logarithm, so this stands for it.
const AT_ONCE: f64 = 1e-100;

/// With less cumulative hazard than this to come, the uncured's hazard is the latency's.
const NOTHING_LEFT: f64 = 1e-12;

/// At time 0 a hazard is 0, constant or infinite. One over this, for each length of follow-up, is infinite.
const INFINITE_HAZARD: f64 = 1e3;

/// A restricted mean goes on from the one before if that takes few panels, each of which ends at most this many times as
/// late as it starts.
const WIDENING: f64 = 1.125;
const MOST_PANELS: f64 = 16.0;

pub struct FittedCurve<'a> {
    form: &'a Structure,
    predictors: &'a [f64],
    cure: Cure<0>,
    latency: Option<Latency<0>>,
    early: Option<Weibull<0>>,
    /// The log of relative survival at the split, or 0 without one.
    ln_at_split: f64,
}

/// Relative survival R at one time.
struct Excess {
    survival: f64,
    hazard: f64,
    /// 1 − π/R, the share of survivors who are uncured.
    uncured: f64,
    /// The uncured's hazard, which stays exact where they have all but gone.
    uncured_hazard: f64,
}

impl<'a> FittedCurve<'a> {
    pub fn new(form: &'a Structure, predictors: &'a [f64]) -> Self {
        let early: Vec<_> = predictors[form.early()].iter().map(|it| Jet::constant(*it)).collect();
        let early = (!early.is_empty()).then(|| Weibull::new(&early));
        let ln_at_split = early.map_or(0.0, |early| early.at(log(form.split)).ln_survival.value);
        Self {
            form,
            predictors,
            cure: Cure::new(form, Jet::constant(predictors[CURE])),
            latency: form.plain_latency(predictors),
            early,
            ln_at_split,
        }
    }

    /// The level at which R ends.
    pub fn cure(&self) -> f64 {
        self.hazard_to_come(0.0).map_or(self.cure.cured.value * exp(self.ln_at_split), |hazard| exp(-hazard))
    }

    /// A Gompertz with a negative shape levels off by itself: from t on, its cumulative hazard gains only −λ·e^γt/γ.
    fn hazard_to_come(&self, time: f64) -> Option<f64> {
        match self.latency? {
            Latency::Gompertz { ln_lambda, gamma } if gamma.value < 0.0 => {
                Some(-exp(ln_lambda.value + gamma.value * time) / gamma.value)
            }
            _ => None,
        }
    }

    fn spline(&self, ln_time: f64) -> [Jet<0>; 2] {
        [false, true]
            .map(|slope| Jet::constant(dot(&self.predictors[self.form.latency()], &self.form.basis(ln_time, slope))))
    }

    fn at(&self, time: f64) -> Excess {
        // Without a mixture, R = π·exp(remaining), where `remaining` is the cumulative hazard still to come.
        let bounded = |point: Point<0>, remaining: f64| {
            let (hazard, uncured) = (point.hazard().value, -expm1(-remaining));
            Excess { survival: exp(point.ln_survival.value), hazard, uncured, uncured_hazard: hazard / uncured }
        };
        if let Some(early) = self.early.filter(|_| time <= self.form.split) {
            let point = early.at(log(time.max(AT_ONCE)));
            return bounded(point, self.cure.bound.value + point.ln_survival.value - self.ln_at_split);
        }
        let ln_time = log((time - self.form.split).max(AT_ONCE));
        let latency = match self.latency {
            Some(latency) => latency.at(ln_time),
            None => {
                let [value, slope] = self.spline(ln_time);
                if self.form.kind == Kind::Spline {
                    let point = self.form.spline_point([Jet::constant(self.predictors[CURE]), value, slope], ln_time);
                    return bounded(point, -self.cure.bound.value * expm1(value.value));
                }
                Point::of_spline(self.form.scale, value, slope, ln_time)
            }
        };
        if let Some(remaining) = self.hazard_to_come(time) {
            return bounded(latency, remaining);
        }
        let mut point = self.cure.apply(latency);
        let left = exp(latency.ln_survival.value);
        let own_hazard = latency.hazard().value;
        point.ln_survival.value += self.ln_at_split;
        if matches!(self.form.kind, Kind::Mixture | Kind::Standard) {
            let survival = exp(point.ln_survival.value);
            return Excess {
                survival,
                hazard: point.hazard().value,
                uncured: if self.cure.cured.value > 0.0 { self.cure.uncured.value * left / survival } else { 1.0 },
                uncured_hazard: own_hazard,
            };
        }
        let remaining = self.cure.bound.value * left;
        Excess {
            uncured_hazard: own_hazard * if remaining > NOTHING_LEFT { -remaining / expm1(-remaining) } else { 1.0 },
            ..bounded(point, remaining)
        }
    }

    /// R alone, which takes half the work.
    fn survival(&self, time: f64) -> f64 {
        let Some(latency) = self.latency.filter(|_| time > self.form.split) else { return self.at(time).survival };
        let (ln_survival, cure) = (latency.at(log(time - self.form.split)).ln_survival.value, &self.cure);
        match self.form.kind {
            _ if ln_survival.is_nan() => ln_survival,
            Kind::Mixture | Kind::Standard => (cure.cured.value + cure.uncured.value * exp(ln_survival)).min(1.0),
            _ => exp(self.ln_at_split + cure.bound.value * expm1(ln_survival)),
        }
    }

    fn uncured_survival(&self, time: f64) -> f64 {
        let excess = self.at(time);
        excess.survival * excess.uncured / (1.0 - self.cure())
    }

    /// The prediction at each x. Along a figure's times, each restricted mean is the one before and a little more.
    pub fn predict_each(
        &self,
        target: Target,
        xs: impl Iterator<Item = f64>,
        typical_time: f64,
    ) -> impl Iterator<Item = f64> {
        let (mut last_x, mut last) = (0.0, 0.0);
        xs.map(move |x| {
            let origin = if x > self.form.split { self.form.split } else { 0.0 };
            let panels = ((x - last_x) / ((WIDENING - 1.0) * (last_x - origin))).ceil();
            let goes_on =
                target.quantity == Quantity::RestrictedMean && last_x > origin && (1.0..=MOST_PANELS).contains(&panels);
            last = match goes_on {
                true => last + on_panels(&|time| self.survival(time), last_x, x, panels as u32),
                false => self.predict(target, x, typical_time),
            };
            last_x = x;
            last
        })
    }

    /// The prediction, which is NaN or infinite where it does not exist.
    pub fn predict(&self, target: Target, x: f64, typical_time: f64) -> f64 {
        let cure = self.cure();
        let share_gone =
            |share: f64| falls_to(|time| self.uncured_survival(time), 1.0 - share, typical_time).unwrap_or(f64::NAN);
        let hazard = |value: f64| if x > 0.0 || value * typical_time < INFINITE_HAZARD { value } else { f64::NAN };
        if let (Some(component), Some(Latency::Blend(components))) = (target.component, self.latency) {
            let Component { ln_share, weibull } = components[component - 1];
            let ln_time = log((x - self.form.split).max(AT_ONCE));
            let point = weibull.at(ln_time);
            let share = if target.weighted { exp(ln_share.value) } else { 1.0 };
            return match target.quantity {
                Quantity::UncuredSurvival => share * exp(point.ln_survival.value),
                // Weighted, the two hazards add up to the latency's: each counts by its share of those still there.
                _ if target.weighted => hazard(
                    share
                        * exp(point.ln_hazard.value + point.ln_survival.value
                            - Latency::Blend(components).at(ln_time).ln_survival.value),
                ),
                _ => hazard(point.hazard().value),
            };
        }
        match target.quantity {
            _ if cure.is_nan() => cure,
            Quantity::Cure => cure,
            Quantity::Survival | Quantity::UncuredSurvival if x == 0.0 => 1.0,
            Quantity::Survival => self.survival(x),
            Quantity::Hazard => hazard(self.at(x).hazard),
            Quantity::UncuredSurvival => self.uncured_survival(x),
            Quantity::UncuredHazard => hazard(self.at(x).uncured_hazard),
            Quantity::CureGivenSurvival => 1.0 - self.at(x).uncured,
            Quantity::UncuredQuantile => share_gone(x),
            Quantity::Quantile if x < 1.0 - cure => share_gone(x / (1.0 - cure)),
            Quantity::TimeToCure if cure >= x => 0.0,
            Quantity::TimeToCure if cure > 0.0 => share_gone((1.0 - cure / x) / (1.0 - cure)),
            Quantity::RestrictedMean => {
                let survival = |time| self.survival(time);
                let split = self.form.split.min(x);
                [(0.0, split), (split, x)]
                    .into_iter()
                    .filter(|(from, to)| to > from)
                    .map(|(from, to)| integrate(survival, from, to))
                    .sum()
            }
            _ => f64::NAN,
        }
    }
}
