//! One analysis repeated on many cohorts of one file. The file is read and merged once, and each fit is a job of its own.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Detail, Fit, Interval, Landmark, Query, Subjects, exploration::Size, follow_up::Verdict};
use crate::{
    analysis::{Analysis, Checked, Display, Quantity, Values},
    cohort::{Cohort, Group, Inputs},
    diagnostics::{Error, Result, Warning},
    text,
};

const MOST_COHORTS: usize = 500;

/// A cohort's curves are kept at this many times after 0.
const POINTS: u32 = 60;

/// What the cohorts share, and those that have been fitted.
#[derive(Clone, Serialize)]
pub(crate) struct Batch {
    /// The columns that split the rows.
    pub columns: Vec<String>,
    /// The one among them that is calendar time.
    pub period: Option<String>,
    /// The time at which survival is quoted.
    pub time: f64,
    /// The standard of ages by name, if there is one.
    pub standard: Option<String>,
    /// The covariates that are the same throughout a cohort, and so are in no fit.
    pub dropped: Vec<String>,
    /// The rows that lack a value in one of the columns.
    pub rows_in_none: usize,
    pub fits: Vec<Summary>,
    /// The number of cohorts, fitted or not.
    #[serde(skip)]
    pub count: usize,
    /// Where the time axis ends.
    #[serde(skip)]
    pub end: f64,
    /// What the reader should know about the file.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

/// One cohort's fit.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// Its place among the cohorts.
    pub index: usize,
    pub label: String,
    pub values: Values,
    pub patients: f64,
    pub events: f64,
    /// Why it has no fit.
    pub error: Option<Error>,
    /// The observed survival at the batch's time, standardised if there is a standard.
    pub survival: Interval,
    pub verdict: Option<Verdict>,
    pub range: Option<[f64; 2]>,
    pub cure_fraction: Interval,
    /// The same under the standard, if the model has age.
    pub standardised_cure: Option<Interval>,
    pub uncured_median: Interval,
    pub warnings: Vec<Warning>,
    /// The observed and the fitted curve, as `[time, survival]`.
    pub observed: Vec<[f64; 2]>,
    pub fitted: Vec<[f64; 2]>,
}

pub(crate) struct Plan {
    inputs: Inputs,
    /// The analysis of each cohort.
    analysis: Checked,
    whole: Arc<Cohort>,
    groups: Vec<Group>,
    outline: Batch,
}

impl Plan {
    pub fn new(inputs: &Inputs, analysis: &Analysis) -> Result<Self> {
        let (cohorts, own) = (&analysis.cohorts, analysis.cohort_cache_key());
        // Years that are cut into periods still vary within one.
        let is_cut = |name: &String| Some(name) == cohorts.calendar() && cohorts.period_years > Some(1);
        let is_constant = |name: &str| cohorts.columns().into_iter().any(|own| own == name && !is_cut(own));
        let own = Analysis { display: Display::default(), ..own.without_terms_of(&is_constant) }.check()?;
        let dropped = analysis.covariates().into_iter().filter(|name| !own.covariates().contains(name));
        let dropped = dropped.map(str::to_owned).collect();
        let whole = Arc::new(Cohort::new(inputs, &own)?);
        let groups = whole.split(cohorts).map_err(|error| error.or_setting("cohorts.by"))?;
        if groups.len() > MOST_COHORTS {
            let message = format!(
                "These columns define {} cohorts, but the maximum is {MOST_COHORTS}. Choose fewer columns \
                 (`cohorts.by`), or longer periods.",
                text::count(groups.len())
            );
            return Err(Error::new("too_large", message).in_setting("cohorts.by"));
        }
        let standard = own.standard_in_force();
        let grouped = standard.map(|standard| whole.age_groups(&own, standard, &whole.everyone())).transpose();
        grouped.map_err(|error| error.or_setting("age_standard.column"))?;
        let usual = Landmark::within(whole.last_time(), &own.outcome).map(|landmark| landmark.time);
        let outline = Batch {
            columns: cohorts.columns().into_iter().cloned().collect(),
            period: cohorts.calendar().cloned(),
            time: analysis
                .cohorts
                .time
                .or(analysis.display.times.last().copied())
                .or(usual)
                .unwrap_or(whole.last_time()),
            standard: standard.map(|standard| standard.name()),
            dropped,
            rows_in_none: whole.time.len() - groups.iter().map(|group| group.members.len()).sum::<usize>(),
            fits: Vec::new(),
            count: groups.len(),
            end: analysis.display.horizon.unwrap_or(whole.last_time()),
            warnings: whole.warnings.clone(),
        };
        Ok(Self { inputs: inputs.clone(), analysis: own, whole, groups, outline })
    }

    pub fn count(&self) -> usize {
        self.groups.len()
    }

    /// The batch with the fits that are in, which may come in any order.
    pub fn gather(&self, mut fits: Vec<Summary>) -> Batch {
        crate::numeric::summary::sort_by_number(&mut fits, |fit| fit.index as f64);
        Batch { fits, ..self.outline.clone() }
    }

    /// Fits one cohort. Any thread or worker gives the same result.
    pub fn fit(&self, index: usize) -> Summary {
        let (whole, Group { label, values, members }) = (&self.whole, &self.groups[index]);
        let Size { patients, events, .. } = Size::of(whole, members);
        let mut summary =
            Summary { index, label: label.clone(), values: values.clone(), patients, events, ..Summary::default() };
        summary.error = self.fill(members, &mut summary).err();
        summary
    }

    /// What needs no model comes first, so that a cohort whose model is refused still has it.
    fn fill(&self, members: &[u32], summary: &mut Summary) -> Result<()> {
        let no_covariates = Analysis { parts: Default::default(), ..Analysis::clone(&self.analysis) }.without_unused();
        let with_covariates = || {
            let analysis = self.whole.with_references_among(members, Analysis::clone(&self.analysis))?.check()?;
            Result::<_>::Ok((self.whole.subset(members, &analysis)?, analysis))
        };
        let (refusal, (cohort, analysis)) = match with_covariates() {
            Ok(own) => (None, own),
            Err(error) => (Some(error), (self.whole.subset(members, &no_covariates)?, no_covariates.check()?)),
        };
        let mut fit = Fit::without_model(&self.inputs, analysis, Arc::new(cohort));
        self.observe(&fit, summary)?;
        refusal.map_or(Ok(()), Err)?;
        fit.model = crate::models::fit(fit.cohort.clone(), &fit.analysis)?;
        fit.resample();
        self.model(&fit, summary)
    }

    fn times(&self) -> impl Iterator<Item = f64> {
        (0..=POINTS).map(|step| self.outline.end * (f64::from(step) / f64::from(POINTS)).powi(2))
    }

    fn observe(&self, fit: &Fit, summary: &mut Summary) -> Result<()> {
        let (judgement, everyone, time) = (fit.judgement(), fit.cohort.everyone(), [self.outline.time]);
        (summary.verdict, summary.range) = (Some(judgement.verdict), Some(judgement.range));
        let (curve, query) = (fit.curve(everyone.clone())?, Query::new(Quantity::Survival, &time, Detail::Table));
        let end = curve.observed.erratic_from.unwrap_or(curve.observed.last_time());
        let times = self.times().take_while(|time| *time < end).chain((end <= self.outline.end).then_some(end));
        summary.observed = times.filter_map(|time| Some([time, curve.observed.at(time)?.estimate])).collect();
        summary.warnings.extend(curve.observed.warning().filter(|_| end < self.outline.time));
        let Some(standard) = fit.analysis.standard_in_force() else {
            summary.survival = curve.values(query)[0];
            return Ok(());
        };
        summary.survival = fit.blend(everyone.clone(), Some(standard))?.values(query)[0];
        let (sets, observed) = ([(String::new(), everyone)], Some((Quantity::Survival, self.outline.time)));
        summary.warnings.extend(fit.standard_warnings(
            standard,
            &sets,
            observed,
            super::registry::standard::by_brenner(),
        )?);
        Ok(())
    }

    fn model(&self, fit: &Fit, summary: &mut Summary) -> Result<()> {
        let Some(estimate) = fit.estimate() else { return Ok(()) };
        fit.refuse_unless_best()?;
        summary.warnings.extend(estimate.warnings.iter().cloned().chain(fit.resampling_warnings()));
        let everyone = Subjects::everyone();
        let times: Vec<_> =
            self.times().filter(|time| fit.analysis.model.has_cure() || *time <= fit.cohort.last_time()).collect();
        let fitted = fit.points(&everyone, Quantity::Survival, &times).unwrap_or_default();
        summary.fitted = times.into_iter().zip(fitted).map(Into::into).collect();
        let Some(cure) = fit.cure_fraction()? else { return Ok(()) };
        summary.cure_fraction = cure;
        summary.warnings.extend(fit.disagreement(Some(cure)));
        if cure.estimate < Some(1.0 - crate::models::EDGE) {
            summary.uncured_median =
                fit.predict(&everyone, Quantity::UncuredQuantile.into(), &[0.5], Detail::Figure)?[0];
        }
        if let Some(standard) = fit.analysis.standard_in_force().filter(|standard| fit.lacks_age(standard).is_none()) {
            let query = Query { standard: Some(standard), ..Query::new(Quantity::Cure, &[0.0], Detail::Table) };
            summary.standardised_cure = Some(fit.ask(&everyone, None, query)?[0]);
        }
        Ok(())
    }
}

impl Fit {
    pub(crate) fn plan_of_cohorts(&self) -> Result<Plan> {
        Plan::new(&self.inputs, &self.analysis)
    }

    /// The fit to each cohort: those that were handed in, or else fitted on this thread.
    pub(crate) fn cohorts(&self) -> Result<&Batch> {
        let fit_all =
            || self.plan_of_cohorts().map(|plan| plan.gather((0..plan.count()).map(|index| plan.fit(index)).collect()));
        self.known.cohorts.get_or_init(fit_all).as_ref().map_err(Error::clone)
    }

    /// Takes the cohorts' fits from threads or workers, if they are all in.
    #[cfg(feature = "formats")]
    pub(crate) fn keep_cohorts(&self, batch: Batch) {
        if batch.fits.len() == batch.count {
            self.known.cohorts.get_or_init(|| Ok(batch));
        }
    }
}
