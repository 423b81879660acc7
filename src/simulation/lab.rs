//! The simulation lab: a cohort drawn from a few sliders or a published design, and the model that matches it.

use serde::{Deserialize, Serialize};

use super::{NarisettyKoenker, TrueDistribution, Yi, designs, inputs};
use crate::{
    analysis::{Analysis, Averaging, Distribution, InferenceMethod, Kind, Model, Predictor, Unit, choice},
    cohort::Inputs,
    diagnostics::Result,
    inference::{Fit, FitResult, Interval, follow_up::Verdict},
    numeric::{random::stream, special::student_quantile},
};

choice! {
    /// Where the lab's truth comes from.
    Preset {
        Sliders = "sliders", "Your own: a mixture";
        Yi = "yi", "Yi (2022)";
        Case1 = "case_1", "Narisetty and Koenker (2021), case 1";
        Case2 = "case_2", "Narisetty and Koenker (2021), case 2";
        Case3 = "case_3", "Narisetty and Koenker (2021), case 3";
        Case4 = "case_4", "Narisetty and Koenker (2021), case 4";
        Case5 = "case_5", "Narisetty and Koenker (2021), case 5";
    }
}

/// The lab's settings. A published design heeds only `follow_up`, `rows` and `seed`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Lab {
    /// The design.
    pub preset: Preset,
    /// The share who are cured.
    pub cure: f64,
    /// The uncured's median time in years.
    pub median: f64,
    /// The shape of their distribution.
    pub shape: f64,
    /// The share lost to follow-up each year.
    pub loss: f64,
    /// The follow-up of the last patient to enter.
    pub follow_up: f64,
    /// The number of patients.
    pub rows: usize,
    /// The seed.
    pub seed: u64,
    /// The true distribution of the uncured patients' times.
    pub distribution: TrueDistribution,
    /// Whether there is a treated arm beside the control arm, which the fields above describe.
    pub two_arms: bool,
    /// The proportion of patients who are treated.
    pub treated_share: f64,
    /// What treatment adds to the cure fraction. The sum is kept between 0 and 1.
    pub cure_effect: f64,
    /// The factor by which it multiplies the median time of the uncured.
    pub time_ratio: f64,
    /// The factor by which it multiplies the standard deviation of their log times.
    pub spread_ratio: f64,
    /// The number of years over which patients enter, at a steady rate.
    pub accrual: f64,
    /// The proportion who would die of other causes each year.
    pub background: f64,
    /// Whether the fit takes those deaths as due to the disease.
    pub ignores_background: bool,
    /// The model that is fitted.
    pub model: Kind,
    /// Its distribution, if it has one.
    pub fitted: Distribution,
}

impl Default for Lab {
    fn default() -> Self {
        Self {
            preset: Preset::Sliders,
            cure: 0.4,
            median: 1.5,
            shape: 1.2,
            loss: 0.05,
            follow_up: 10.0,
            rows: 500,
            seed: 1,
            distribution: TrueDistribution::Weibull,
            two_arms: false,
            treated_share: 0.5,
            cure_effect: 0.15,
            time_ratio: 1.0,
            spread_ratio: 1.0,
            accrual: 0.0,
            background: 0.0,
            ignores_background: false,
            model: Kind::Mixture,
            fitted: Distribution::Weibull,
        }
    }
}

/// What one repeat found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunOutcome {
    /// The cure fraction or, with two arms, its difference between them. It has no estimate if the fit failed.
    pub cure: Interval,
    /// Whether follow-up was not judged long enough.
    pub warned: bool,
    /// The cure fractions that the data cannot rule out.
    #[serde(default)]
    pub range: Option<[f64; 2]>,
}

/// The columns of the arm and of the background hazard.
const TREATED: &str = "treated";
const RATE: &str = "background_rate";

/// The replicates of a quantile model.
const REPLICATES: usize = 20;

/// The published designs' truth is found from this many simulated people.
const TRUTH_SIZE: usize = 100_000;

impl Lab {
    /// A design with its own follow-up and size.
    pub fn new(preset: Preset) -> Self {
        let lab = Self { preset, ..Self::default() };
        match (preset, lab.quantile_design()) {
            (Preset::Yi, _) => Self { follow_up: Yi::PUBLISHED.last_censoring, rows: 1000, ..lab },
            (_, Some((case, _))) => Self { follow_up: NarisettyKoenker::case(case).limit, rows: 200, ..lab },
            _ => lab,
        }
    }

    fn quantile_design(&self) -> Option<(usize, NarisettyKoenker)> {
        let case = (self.preset as usize).checked_sub(Preset::Yi as usize).filter(|case| *case > 0)?;
        Some((case, NarisettyKoenker { limit: self.follow_up.max(0.0), ..NarisettyKoenker::case(case) }))
    }

    fn yi(&self) -> Yi {
        Yi { last_censoring: self.follow_up.max(2.1), ..Yi::PUBLISHED }
    }

    /// The analysis of the lab's own design. Treatment acts on cure and on timing, and on the shape if it truly does.
    fn own_analysis(&self) -> Analysis {
        let distribution = self.model.can().distribution.then_some(self.fitted);
        let model = Model { kind: Some(self.model), distribution, ..Model::default() };
        let mut analysis = designs::analysis(model, Vec::new());
        if self.has_two_arms() {
            let arm = Predictor { terms: vec![TREATED.to_owned()], ..Predictor::default() };
            let parts = analysis.model.parts().into_iter().take(if self.spread_ratio == 1.0 { 2 } else { 3 });
            analysis.parts = parts.map(|part| (part, arm.clone())).collect();
            analysis.display.by = arm.terms;
        }
        analysis.outcome.background_hazard = (self.has_background() && !self.ignores_background).then(|| RATE.into());
        analysis
    }

    /// The analysis of a simulated cohort. A published quantile model gets few enough replicates to stay quick.
    pub fn analysis(&self) -> Analysis {
        let mut analysis = match (self.preset, self.quantile_design()) {
            (Preset::Yi, _) => self.yi().analysis(),
            (_, Some((_, design))) => design.analysis(),
            _ => self.own_analysis(),
        };
        analysis.outcome.unit = (self.preset == Preset::Sliders).then_some(Unit::Years);
        // The truth is that of the population, and not that of one cohort's covariates.
        analysis.inference.average_for = (self.preset != Preset::Sliders).then_some(Averaging::Population);
        if self.quantile_design().is_some() {
            (analysis.inference.method, analysis.inference.replicates) =
                (Some(InferenceMethod::Bootstrap), Some(REPLICATES));
        }
        analysis
    }

    /// The simulated cohort of one repeat.
    pub fn draw(&self, repeat: usize) -> Inputs {
        let rng = &mut stream(self.seed, repeat as u64);
        match (self.preset, self.quantile_design()) {
            (Preset::Yi, _) => self.yi().draw(self.rows, rng),
            (_, Some((_, design))) => design.draw(self.rows, rng),
            _ => {
                let columns =
                    [("time", true), ("event", true), (TREATED, self.has_two_arms()), (RATE, self.has_background())];
                let names: Vec<_> =
                    columns.iter().filter(|(_, has)| *has).map(|(name, _)| (*name).to_owned()).collect();
                let rows = self.patients(repeat).into_iter().map(|patient| {
                    let mut row = vec![patient.time, patient.event.into()];
                    row.extend(self.has_two_arms().then_some(f64::from(patient.treated)));
                    row.extend(self.has_background().then(|| self.background_rate()));
                    row
                });
                inputs(&names, rows)
            }
        }
    }

    /// The true survival of all patients at each time, without deaths from other causes. At infinity it is the cure fraction.
    pub fn truth(&self, times: &[f64]) -> Vec<f64> {
        if self.preset == Preset::Sliders {
            let of_all = |time: &f64| self.arms().iter().map(|arm| arm.share * arm.survival(*time)).sum();
            return times.iter().map(of_all).collect();
        }
        let (rng, design) = (&mut stream(0, 0), self.quantile_design());
        let person = |_| {
            let (_, time) = if let Some((_, design)) = &design { design.person(rng) } else { self.yi().person(rng) };
            time
        };
        let mut people: Vec<_> = (0..TRUTH_SIZE).map(person).collect();
        people.sort_unstable_by(f64::total_cmp);
        times.iter().map(|time| 1.0 - people.partition_point(|own| own < time) as f64 / TRUTH_SIZE as f64).collect()
    }

    /// The fit to one repeat's cohort, with its replicates.
    pub fn fit(&self, repeat: usize) -> Result<Fit> {
        let mut fit = Fit::new(
            &self.draw(repeat),
            &Analysis { seed: Some(self.seed.wrapping_add(repeat as u64)), ..self.analysis() },
        )?;
        fit.resample();
        Ok(fit)
    }

    /// The cure fraction of a fit that converged or is at a boundary, with the interval that the answer quotes.
    pub fn cure_interval(&self, result: &FitResult) -> Interval {
        let mut cure = result.cure_fraction.filter(|_| result.is_best_fit()).unwrap_or_default().preferring_profile();
        // Percentiles of 20 replicates would be too narrow, so the interval is Student's, from their standard error.
        if let (Some(_), Some(estimate), Some(se)) = (result.replicates, cure.estimate, cure.se) {
            let reach = student_quantile(0.975, REPLICATES as f64 - 1.0) * se;
            (cure.lower, cure.upper) = (Some(estimate - reach), Some(estimate + reach));
        }
        cure
    }

    /// One repeat, as a job that any worker can run.
    pub fn run(&self, repeat: usize) -> RunOutcome {
        let found = self.fit(repeat).and_then(|fit| Ok((fit.result()?, fit)));
        let Ok((result, fit)) = found else { return RunOutcome::default() };
        let difference = || Some(fit.effects().first()?.as_ref().ok()?.cure);
        RunOutcome {
            cure: if self.has_two_arms() { difference().unwrap_or_default() } else { self.cure_interval(&result) },
            warned: result.follow_up.as_ref().is_some_and(|it| it.verdict != Verdict::Sufficient),
            range: result.follow_up.and_then(|it| it.range),
        }
    }
}
