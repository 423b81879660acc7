//! The simulation lab: a cohort drawn from a few sliders or a published design, and the model that matches it.

use libm::{exp, log, pow};
use rand::RngExt;
use rand_distr::Open01;
use serde::{Deserialize, Serialize};

use super::{NarisettyKoenker, Yi, designs, inputs};
use crate::{
    analysis::{Analysis, Averaging, InferenceMethod, Kind, Model, Unit, choice},
    cohort::Inputs,
    diagnostics::Result,
    inference::{Fit, FitResult, Interval, follow_up::Verdict},
    numeric::{
        random::{Rng, stream},
        special::student_quantile,
    },
};

choice! {
    /// Where the lab's truth comes from.
    Preset {
        Sliders = "sliders", "Your own: a Weibull mixture";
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
pub struct Lab {
    /// The design.
    pub preset: Preset,
    /// The share who are cured.
    pub cure: f64,
    /// The uncured's median time in years.
    pub median: f64,
    /// The shape of their Weibull distribution.
    pub shape: f64,
    /// The share lost to follow-up each year.
    pub loss: f64,
    /// The end of follow-up.
    pub follow_up: f64,
    /// The number of patients.
    pub rows: usize,
    /// The seed.
    pub seed: u64,
}

/// What one repeat found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunOutcome {
    /// The cure fraction, which has no estimate if the fit failed.
    pub cure: Interval,
    /// Whether follow-up was not judged long enough.
    pub warned: bool,
    /// The cure fractions that the data cannot rule out.
    #[serde(default)]
    pub range: Option<[f64; 2]>,
}

/// The replicates of a quantile model.
const REPLICATES: usize = 20;

/// The published designs' truth is found from this many simulated people.
const TRUTH_SIZE: usize = 100_000;

impl Lab {
    /// A design with its own follow-up and size.
    pub fn new(preset: Preset) -> Self {
        let lab = Self { preset, cure: 0.4, median: 1.5, shape: 1.2, loss: 0.05, follow_up: 10.0, rows: 500, seed: 1 };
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

    /// The analysis that matches the design. A quantile model gets few enough replicates to stay quick.
    pub fn analysis(&self) -> Analysis {
        let mut analysis = match (self.preset, self.quantile_design()) {
            (Preset::Yi, _) => self.yi().analysis(),
            (_, Some((_, design))) => design.analysis(),
            _ => designs::analysis(Model { kind: Some(Kind::Mixture), ..Model::default() }, Vec::new()),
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
        let row = |rng: &mut Rng| {
            let [cured, latency, loss]: [f64; 3] = [(); 3].map(|()| rng.sample(Open01));
            let time = if cured < self.cure {
                f64::INFINITY
            } else {
                self.median * pow(log(latency) / log(0.5), self.shape.recip())
            };
            let censoring =
                if self.loss > 0.0 { self.follow_up.min(log(loss) / log(1.0 - self.loss)) } else { self.follow_up };
            vec![time.min(censoring), f64::from(time <= censoring)]
        };
        match (self.preset, self.quantile_design()) {
            (Preset::Yi, _) => self.yi().draw(self.rows, rng),
            (_, Some((_, design))) => design.draw(self.rows, rng),
            _ => inputs(&["time".into(), "event".into()], (0..self.rows).map(|_| row(rng))),
        }
    }

    /// The true survival at each time. At infinity it is the cure fraction.
    pub fn truth(&self, times: &[f64]) -> Vec<f64> {
        if self.preset == Preset::Sliders {
            return times
                .iter()
                .map(|time| self.cure + (1.0 - self.cure) * exp(log(0.5) * pow(time / self.median, self.shape)))
                .collect();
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
        let Ok(result) = self.fit(repeat).and_then(|fit| fit.result()) else { return RunOutcome::default() };
        RunOutcome {
            cure: self.cure_interval(&result),
            warned: result.follow_up.as_ref().is_some_and(|it| it.verdict != Verdict::Sufficient),
            range: result.follow_up.and_then(|it| it.range),
        }
    }
}
