//! The test of proportional hazards for each term of the `ph` model's latency, and its Schoenfeld residuals.

use nalgebra::DMatrix;

use super::{Check, Evidence, Examination, Scatter, p_in_words, remedies};
use crate::{
    analysis::Part,
    inference::Fit,
    models::semiparametric::Trends,
    numeric::{cholesky, matrix},
};

const NAME: &str = "proportional_hazards";

/// The groups of events whose means are drawn.
const GROUPS: usize = 6;

/// One coefficient's scaled residuals against time. Their mean near a time estimates the coefficient there.
pub struct Schoenfeld {
    pub label: String,
    pub estimate: f64,
    pub scatter: Scatter,
}

pub fn examine(fit: &Fit) -> Examination {
    let design = fit.cohort.designs.latency();
    if design.terms.is_empty() {
        return Examination { checks: Vec::new(), evidence: Evidence::None };
    }
    let trends = Trends::new(fit.cohort.clone(), &fit.analysis);
    let check = |(term, columns): &(String, std::ops::Range<usize>)| {
        let check = Check::new(NAME, Some(Part::Latency), Some(term));
        let scores = trends.as_ref().map(|trends| &trends.scores);
        let Some((scores, test)) = scores.and_then(|it| Some((it, it.test(&Vec::from_iter(columns.clone()), &[])?)))
        else {
            return check
                .saying(format!("There is no test for {term}: the events cannot show a change in its effect."));
        };
        let (check, p) = (check.tested(test), p_in_words(test.p));
        if check.passed == Some(true) {
            return check
                .saying(format!("The hazard ratio of {term} among the uncured stays the same within chance ({p})."));
        }
        let change = match scores.total[columns.clone()] {
            [score] if score > 0.0 => "rises",
            [_] => "falls",
            _ => "changes",
        };
        let message = format!(
            "The hazard ratio of {term} among the uncured {change} over time ({p}), so the one reported is only an \
             average. Let {term} act on the shape of a parametric model."
        );
        Check { fixes: Vec::from_iter(remedies::for_changing_ratio(&fit.analysis, term)), ..check.saying(message) }
    };
    let evidence = trends.as_ref().and_then(|trends| scaled(fit, trends)).map_or(Evidence::None, Evidence::Schoenfeld);
    Examination { checks: design.terms.iter().map(check).collect(), evidence }
}

/// β + V⁻¹r, where V is the mean of rr' over the events (Grambsch and Therneau 1994).
fn scaled(fit: &Fit, trends: &Trends) -> Option<Vec<Schoenfeld>> {
    let (cohort, design) = (&*fit.cohort, fit.cohort.designs.latency());
    let width = design.width();
    let events: f64 = trends.residuals.iter().map(|(member, _)| cohort.weight[*member]).sum();
    let mut variance = DMatrix::zeros(width, width);
    for (member, residual) in &trends.residuals {
        matrix::add_square(&mut variance, cohort.weight[*member] / events, residual);
    }
    cholesky::factor(variance.as_mut_slice(), width).ok()?;
    let mut scaled = vec![Vec::new(); cohort.time.len()];
    for (member, residual) in &trends.residuals {
        scaled[*member].clone_from(residual);
        cholesky::solve(variance.as_slice(), &mut scaled[*member]);
    }
    let members: Vec<_> = trends.residuals.iter().map(|(member, _)| *member as u32).collect();
    let estimates = &fit.estimate()?.parameters[cohort.designs.incidence().width()..];
    let of_column = |(column, label): (usize, &String)| {
        let point = |member: usize| [cohort.time[member], estimates[column] + scaled[member][column]];
        Schoenfeld {
            label: label.clone(),
            estimate: estimates[column],
            scatter: Scatter::new(cohort, &members, &point, GROUPS),
        }
    };
    Some(design.labels.iter().enumerate().map(of_column).collect())
}
