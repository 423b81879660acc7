//! The shown model under other choices: each varied alone, and the scenarios that were kept.

use serde::Serialize;

use super::{Extrapolation, Outlook, Plan, Varied, Years};
use crate::{
    analysis::{Analysis, CureFrom, Lifetime, Scenario, Waning},
    diagnostics::Result,
    inference::Fit,
    text,
};

/// What each choice is varied over, beside its own value.
const CURE_YEARS: [f64; 3] = [2.0, 5.0, 10.0];
const WANING_YEARS: [[f64; 2]; 3] = [[2.0, 2.0], [2.0, 5.0], [5.0, 10.0]];
const MULTIPLIERS: [f64; 3] = [1.0, 1.5, 2.0];
const HORIZONS: [f64; 2] = [10.0, 20.0];
const DISCOUNTS: [f64; 2] = [0.0, 0.06];

/// A model whose AIC is further than this from the lowest has next to no support in the data.
const UNSUPPORTED: f64 = 10.0;

/// The discounted result with one choice changed.
#[derive(Clone, Serialize)]
pub(crate) struct Variation {
    pub choice: &'static str,
    /// What it is changed to, unless that is a model.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub setting: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<Varied>,
    /// Each later arm's difference from the first or, without arms, everyone's life-years.
    pub discounted: Vec<f64>,
}

/// A scenario's results.
#[derive(Serialize)]
pub(crate) struct Case {
    pub name: String,
    /// Why it has none, if it has none.
    pub failure: Option<String>,
    pub model: Option<Varied>,
    pub years: Option<f64>,
    pub discount: Option<f64>,
    pub arms: Vec<Years>,
    pub gains: Vec<Years>,
}

impl Plan<'_> {
    /// The discounted differences or, without arms, everyone's discounted life-years.
    pub(crate) fn headlines(&self, years: &[Years]) -> Option<Vec<f64>> {
        years[if self.arms.len() > 1 { self.arms.len() } else { 0 }..].iter().map(|it| it.discounted.estimate).collect()
    }

    fn multiplier(&self) -> f64 {
        self.fit.analysis.outcome.background_multiplier.unwrap_or(1.0)
    }

    /// The analysis's own fit under another multiplier, if that is another.
    fn refitted(&self, multiplier: f64) -> Result<Option<Fit>> {
        let mut analysis = Analysis { predict: Vec::new(), ..Analysis::clone(&self.fit.analysis) };
        analysis.outcome.background_multiplier = Some(multiplier);
        (multiplier != self.multiplier()).then(|| self.fit_to(&analysis)).transpose()
    }

    /// Each choice varied alone. `fit` is that of the model that is shown.
    pub(crate) fn variations(&self, fit: &Fit, all: &Extrapolation) -> &[Variation] {
        self.fit.known.variations.get_or_init(|| self.vary(fit, all))
    }

    fn vary(&self, fit: &Fit, all: &Extrapolation) -> Vec<Variation> {
        let (own, mut variations) = (&self.settings, Vec::new());
        let models: Vec<_> = all.every_model().into_iter().filter(|model| model.remains()).collect();
        let is_supported = |model: &&&Outlook| model.behind(models[0]).is_some_and(|by| by <= UNSUPPORTED);
        for model in models.iter().filter(is_supported) {
            let varied = |discounted| Variation {
                choice: "Model",
                setting: String::new(),
                model: Some(model.varied()),
                discounted,
            };
            variations.extend(self.headlines(&model.years()).map(varied));
        }
        let mut add = |choice, setting: String, years: Result<Vec<Years>>| {
            let discounted = years.ok().and_then(|years| self.headlines(&years));
            variations.extend(discounted.map(|discounted| Variation { choice, setting, model: None, discounted }));
        };
        let under =
            |settings: Lifetime| Ok(Plan::with(self.fit, settings.clone())?.estimates(fit, &settings, &[])?.years);
        if !self.populations.is_empty() {
            add(
                "Floor",
                if own.floor { "off" } else { "on" }.to_owned(),
                under(Lifetime { floor: !own.floor, ..own.clone() }),
            );
            let share = own.cure_from.as_ref().and_then(|cure| cure.share);
            for cure_from in
                [None].into_iter().chain(CURE_YEARS.map(|years| Some(CureFrom { years: Some(years), share })))
            {
                let setting = cure_from.as_ref().map_or("none".to_owned(), CureFrom::in_words);
                add("Year of cure", setting, under(Lifetime { cure_from, ..own.clone() }));
            }
            for multiplier in MULTIPLIERS.into_iter().filter(|it| *it != self.multiplier()) {
                let years = self.refitted(multiplier).and_then(|refit| {
                    let plan = Plan::with(refit.as_ref().unwrap_or(self.fit), own.clone())?;
                    Ok(plan.estimates(&plan.fit_of(self.chosen())?, own, &[])?.years)
                });
                add("Multiplier", text::number(multiplier), years);
            }
        }
        let wanings = WANING_YEARS.map(|[from, to]| Some(Waning { from: Some(from), to: Some(to) }));
        for waning in [None].into_iter().chain(wanings).filter(|_| self.arms.len() > 1) {
            let setting = waning.as_ref().map_or("none".to_owned(), Waning::in_words);
            add("Waning", setting, under(Lifetime { waning, ..own.clone() }));
        }
        for years in HORIZONS {
            add("Horizon", format!("{years} years"), under(Lifetime { years: Some(years), ..own.clone() }));
        }
        if own.years.is_some() && !self.populations.is_empty() {
            add("Horizon", "a lifetime".to_owned(), under(Lifetime { years: None, ..own.clone() }));
        }
        for discount in DISCOUNTS {
            add("Discount", text::whole_percent(discount), under(Lifetime { discount: Some(discount), ..own.clone() }));
        }
        variations
    }

    /// The settings in force as a scenario. Its model is named, so that it stays if the analysis's own is changed.
    pub(crate) fn as_scenario(&self, name: String) -> Scenario {
        let Varied { form, distribution, variant } = self.chosen();
        let (scale, inner_knots, shared_shape) = (variant.scale, variant.inner_knots, variant.shared_shape);
        let extrapolation =
            Lifetime { form: Some(form), distribution, scale, inner_knots, shared_shape, ..self.settings.choices() };
        Scenario { name, multiplier: self.fit.analysis.outcome.background_multiplier, extrapolation }
    }

    /// The change of the analysis that puts a scenario in force.
    pub(crate) fn patch_for(&self, scenario: &Scenario) -> serde_json::Value {
        let Lifetime { landmarks, evidence, scenarios, .. } = self.settings.clone();
        let mut analysis = Analysis::clone(&self.fit.analysis);
        analysis.extrapolation = Some(Lifetime { landmarks, evidence, scenarios, ..scenario.extrapolation.clone() });
        analysis.outcome.background_multiplier = scenario.multiplier;
        self.fit.analysis.patch_to(&analysis)
    }

    pub(crate) fn scenarios(&self) -> Vec<Case> {
        let case = |scenario: &Scenario| {
            let name = scenario.name.clone();
            let mut case =
                Case { name, failure: None, model: None, years: None, discount: None, arms: vec![], gains: vec![] };
            case.failure = self.fill(scenario, &mut case).err().map(|error| error.message.clone());
            case
        };
        self.settings.scenarios.iter().map(case).collect()
    }

    fn fill(&self, scenario: &Scenario, case: &mut Case) -> Result<()> {
        let refit = self.refitted(scenario.multiplier.unwrap_or(1.0))?;
        let plan = Plan::with(refit.as_ref().unwrap_or(self.fit), scenario.extrapolation.clone())?;
        (case.model, case.years, case.discount) = (Some(plan.chosen()), Some(plan.years), Some(plan.discount));
        case.arms = plan.project(&plan.fit_of(plan.chosen())?, &[])?.years;
        case.gains = case.arms.split_off(plan.arms.len());
        Ok(())
    }
}
