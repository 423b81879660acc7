//! The test of proportional hazards for each term of Cox's model or of the `ph` model's latency, and its Schoenfeld residuals.

use nalgebra::DMatrix;

use super::{Check, Evidence, Examination, Scatter, p_in_words, remedies};
use crate::{
    cohort::Design,
    inference::Fit,
    models::{Trends, cox, semiparametric},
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
    // The hazard's part is the last.
    let design = fit.cohort.designs.parts.last().filter(|design| !design.terms.is_empty());
    let Some((design, estimate)) = design.zip(fit.estimate()) else {
        return Examination { checks: Vec::new(), evidence: Evidence::None };
    };
    let estimates = &estimate.parameters[estimate.labels.len() - design.width()..estimate.labels.len()];
    let is_cox = fit.analysis.model.kind().can().partial_likelihood;
    let (trends, whose) = match is_cox {
        true => (cox::trends(fit.cohort.clone(), &fit.analysis.model, estimates).filter(|_| fit.converged()), ""),
        false => (semiparametric::trends(fit.cohort.clone(), &fit.analysis), " among the uncured"),
    };
    let scores = trends.as_ref().map(|trends| &trends.scores);
    let test = |columns: Vec<usize>| if is_cox { scores?.full_test(&columns) } else { scores?.test(&columns, &[]) };
    let check = |(term, columns): &(String, std::ops::Range<usize>)| {
        let check = Check::new(NAME, Some(design.part), Some(term));
        let Some((scores, test)) = scores.zip(test(columns.clone().collect())) else {
            return check.saying(format!(
                "There is no test for {term}: the events give no information about a change in its \
                                 effect."
            ));
        };
        let (check, p) = (check.tested(test), p_in_words(test.p));
        if check.passed == Some(true) {
            return check.saying(format!(
                "The hazard ratio of {term}{whose} changes over time no more than expected by \
                                         chance ({p})."
            ));
        }
        let change = match scores.total[columns.clone()] {
            [score] if score > 0.0 => "rises",
            [_] => "falls",
            _ => "changes",
        };
        let message = format!(
            "The hazard ratio of {term}{whose} {change} over time ({p}), so the reported ratio is only an average. Use \
             a parametric model whose shape depends on {term}{}.",
            if is_cox { ", or stratify by this covariate" } else { "" }
        );
        Check { fixes: vec![remedies::for_changing_ratio(&fit.analysis, term)], ..check.saying(message) }
    };
    let mut checks: Vec<_> = design.terms.iter().map(check).collect();
    if let Some(test) = test((0..design.width()).collect()).filter(|_| is_cox && checks.len() > 1) {
        let check = Check::new(NAME, Some(design.part), None).tested(test);
        let finding = if check.passed == Some(true) {
            "change over time no more than expected by \
            chance"
        } else {
            "change over time"
        };
        checks.push(check.saying(format!("Taken together, the hazard ratios {finding} ({}).", p_in_words(test.p))));
    }
    let evidence = trends.as_ref().and_then(|trends| scaled(fit, design, estimates, trends));
    Examination { checks, evidence: evidence.map_or(Evidence::None, Evidence::Schoenfeld) }
}

/// β + V⁻¹r, where V is the mean of rr' over the events (Grambsch and Therneau 1994).
fn scaled(fit: &Fit, design: &Design, estimates: &[f64], trends: &Trends) -> Option<Vec<Schoenfeld>> {
    let (cohort, width) = (&*fit.cohort, design.width());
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
