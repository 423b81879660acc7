//! Predictions for patients one by one, who need not be those of the fit.

use std::ops::Range;

use super::statistic::Statistic;
use crate::{
    analysis::{Quantity, Reading},
    cohort::{Designs, NewRows},
    diagnostics::{Error, Result, Warning},
    inference::{Fit, Interval, Landmark, follow_up::Verdict},
    models::{Fitted, Gradient, Profile},
    parallel,
    table::Table,
    text,
};

/// A thread takes this many patterns at a time.
const BATCH: usize = 512;

/// A quantity at each of `xs`, for one pattern after another.
pub(crate) struct Each<'a> {
    pub model: &'a dyn Fitted,
    pub designs: &'a Designs,
    pub patterns: Range<usize>,
    pub quantity: Quantity,
    pub xs: &'a [f64],
}

impl Each<'_> {
    fn profiles(&self) -> impl Iterator<Item = Profile<'_>> {
        self.patterns.clone().map(|pattern| Profile { designs: self.designs, pattern })
    }
}

impl Statistic for Each<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        let mut values = vec![None; self.patterns.len() * self.xs.len()];
        for (profile, own) in self.profiles().zip(values.chunks_mut(self.xs.len())) {
            self.model.predict(parameters, profile, self.quantity.into(), self.xs, own);
        }
        values
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let (mut gradients, ones) =
            (vec![Gradient::default(); self.patterns.len() * self.xs.len()], vec![1.0; self.xs.len()]);
        for (profile, own) in self.profiles().zip(gradients.chunks_mut(self.xs.len())) {
            self.model.add_gradients(profile, self.quantity.into(), self.xs, &ones, own);
        }
        gradients.into_iter().map(Some).collect()
    }
}

impl Fit {
    /// The model, if it can predict for single patients.
    pub(crate) fn model_for_patients(&self) -> Result<&dyn Fitted> {
        self.model.as_deref().filter(|_| self.is_best_fit()).ok_or_else(|| {
            let message = "Predictions for each patient need a model that converged to its best fit. Choose a model, or \
                           simplify the current one.";
            Error::new("unsupported_prediction", message)
        })
    }

    /// The times at which their survival is predicted: those that were chosen, or else the usual one.
    pub(crate) fn prediction_times(&self) -> Vec<f64> {
        let mut times = self.analysis.display.times.clone();
        if times.is_empty() {
            let followed_to = self.judgement().followed_to.unwrap_or(self.cohort.last_time());
            times.push(Landmark::within(followed_to, &self.analysis.outcome).map_or(followed_to, |it| it.time));
        }

        times
    }

    /// A quantity with its interval at each of `xs`, for each of the first patterns of some designs in turn.
    pub(crate) fn predict_each(
        &self,
        designs: &Designs,
        count: usize,
        quantity: Quantity,
        xs: &[f64],
    ) -> Result<Vec<Interval>> {
        let model = self.model_for_patients()?;
        let batch = |index: usize| {
            let each = Each { model, designs, patterns: index * BATCH..count.min((index + 1) * BATCH), quantity, xs };
            self.intervals(model, [&each; 2], self.scale(quantity, true))
        };
        Ok(parallel::map(count.div_ceil(BATCH), batch).concat())
    }

    /// Reads a file of new patients. Its layout is detected anew. What the analysis says of missing values, dates and
    /// the types of columns holds for it too, unless `given` says otherwise.
    #[cfg_attr(not(feature = "formats"), allow(dead_code))]
    pub(crate) fn read_new_rows(&self, bytes: &[u8], given: &Reading) -> Result<NewRows> {
        self.model_for_patients()?;
        let own = &self.analysis.reading;
        let missing = [&own.missing[..], &given.missing].concat();
        let general = Reading { missing, dates: given.dates.or(own.dates), ..given.clone() };
        let table = Table::read(bytes, &general)?;
        let (mut reading, has) = (general.clone(), |name: &String| table.columns().iter().any(|it| it.name == *name));
        let ages = own.ages.iter().filter(|(name, dates)| table.find(name).is_none() && dates.iter().all(has));
        reading.ages.extend(ages.map(|(name, dates)| (name.clone(), dates.clone())));
        for (name, kind) in own.types.iter().filter(|(name, _)| has(name)) {
            reading.types.entry(name.clone()).or_insert(*kind);
        }
        for (name, marks) in own.missing_in.iter().filter(|(name, _)| has(name) || reading.ages.contains_key(*name)) {
            reading.missing_in.entry(name.clone()).or_default().extend_from_slice(marks);
        }
        let table = if reading == general { table } else { Table::read(bytes, &reading)? };
        self.cohort.new_rows(table, &self.analysis)
    }

    /// What the reader of predictions up to a time should know.
    pub(crate) fn prediction_warnings(&self, last: f64) -> Vec<Warning> {
        let (outcome, end) = (&self.analysis.outcome, self.cohort.last_time());
        let past = match self.analysis.model.kind().can().extrapolates {
            true => "Survival after that time is an extrapolation",
            false => "The model knows nothing of survival after that time",
        };
        let past = format!("Follow-up in the fitted data ends at {}. {past}.", Landmark::at(end, outcome).name);
        let [lower, upper] = self.judgement().range.map(text::whole_percent);
        let doubt = format!(
            "Follow-up in the fitted data {} too short to show a plateau, so each probability of cure is an extrapolation by \
             this model. From the data alone, the plausible range of the overall cure fraction is {lower} to {upper}.",
            if self.judgement().verdict == Verdict::Doubtful { "may be" } else { "is" }
        );
        let is_doubtful = self.analysis.model.has_cure() && self.judgement().verdict != Verdict::Sufficient;
        let warnings = [(is_doubtful, "short_follow_up", doubt), (last > end, "past_follow_up", past)];
        warnings.into_iter().filter(|it| it.0).map(|(_, code, message)| Warning::new(code, message)).collect()
    }
}
