//! A univariable fit has one covariate, in each part in which the model has it, and all the rows in which that covariate
//! is known. It has no offset. The strata of Cox's model belong to the design, and stay.

use super::Job;
use crate::{
    analysis::{Analysis, Names},
    cohort::Cohort,
};

pub(super) fn jobs(whole: &Cohort, analysis: &Analysis) -> Vec<Job> {
    let job = |column: &String| {
        let mut alone = analysis.clone();
        for predictor in alone.parts.values_mut() {
            // The intercept means something else without the other covariates.
            if !predictor.terms.is_empty() {
                (predictor.start, predictor.fixed) = Default::default();
            }
            predictor.terms.retain(|term| term == column);
            (predictor.offset, predictor.offset_scale, predictor.intercept) = (Names::default(), None, None);
        }
        let analysis = Ok(alone.without_unused());
        Job { column: column.clone(), term: column.clone(), subgroup: None, shares_clusters: false, analysis }
    };
    analysis.terms().into_iter().filter(|term| whole.has_column(term)).map(job).collect()
}
