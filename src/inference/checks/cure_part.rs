//! How well the cure part tells the cured from the rest, and whether its chances are right.
//!
//! No one is known to be cured, so each person counts as cured by c, their chance of it given their outcome, and as
//! uncured by 1 − c. The AUC (Asano, Hirakawa and Hamada 2014) is the share of the pairs of a cured and an uncured person
//! in which the cured one had the higher predicted chance, with ties counting half. Calibration sets the mean of c against
//! the mean prediction, in groups of like predictions.

use super::{
    Check, Evidence, Examination, NOTICEABLE, STRAY, Scatter,
    outcomes::{Mean, Outcome},
    points,
};
use crate::{
    inference::{Fit, follow_up::Verdict},
    numeric::summary::sort_by_number,
    text,
};

/// The groups of the calibration plot.
const GROUPS: usize = 5;

/// Predictions that span less than this are one.
const SAME: f64 = 1e-6;

/// An AUC under the first is weak, and one from the second on is strong.
const MODERATE: std::ops::Range<f64> = 0.65..0.8;

pub struct CurePart {
    pub auc: f64,
    /// The shares of the uncured and of the cured above each threshold.
    pub curve: Vec<[f64; 2]>,
    /// For each group, the mean prediction and by how much the mean of c exceeds it.
    pub calibration: Vec<Mean>,
}

/// A person's chance of cure when they enter, and given their outcome.
#[derive(Clone, Copy)]
struct Chances {
    predicted: f64,
    given: f64,
}

pub fn examine(fit: &Fit, outcomes: &[Outcome]) -> Examination {
    let cohort = &*fit.cohort;
    let part = Some(fit.analysis.model.cure_part());
    let (people, chances) = chances(fit, outcomes);
    let [lowest, highest] = [people[people.len() - 1], people[0]].map(|member| chances[member as usize].predicted);
    let (auc, curve) = discrimination(fit, &people, &chances);
    if highest - lowest < SAME || !auc.is_finite() {
        let message = "All patients have the same probability of cure, so there is no AUC or calibration to check.";
        return Examination::without_evidence(Check::new("auc", part, None).saying(message));
    }
    let point = |member: usize| [chances[member].predicted, chances[member].given - chances[member].predicted];
    let calibration = Scatter::new(cohort, &people, &point, GROUPS).means;
    let is_seen = fit.judgement().verdict == Verdict::Sufficient;
    let strength = match auc {
        _ if auc < MODERATE.start => "only weakly",
        _ if auc < MODERATE.end => "moderately well",
        _ => "well",
    };
    let message = format!(
        "The covariates distinguish cured from uncured patients {strength}: the AUC is {}, where 0.5 means no better \
         than chance.{}",
        text::decimals(auc, 2),
        if is_seen {
            ""
        } else {
            " Follow-up is too short to know who is cured, so this result depends on the assumed \
                                  model."
        }
    );
    let discrimination = Check { value: Some(auc), ..Check::new("auc", part, None).saying(message) };
    let checks = vec![discrimination, judge(Check::new("calibration", part, None), &calibration, is_seen)];
    Examination { checks, evidence: Evidence::CurePart(CurePart { auc, curve, calibration }) }
}

/// Each person's first row, from the highest prediction down; and at those rows, their chances.
fn chances(fit: &Fit, outcomes: &[Outcome]) -> (Vec<u32>, Vec<Chances>) {
    let cohort = &fit.cohort;
    let person = |member: usize| cohort.person.as_ref().map_or(member, |person| person[member] as usize);
    let mut last_row: Vec<Option<usize>> = vec![None; outcomes.len()];
    for member in 0..outcomes.len() {
        let last = last_row[person(member)].get_or_insert(member);
        *last = if cohort.time[member] > cohort.time[*last] { member } else { *last };
    }
    let of_row = |(member, own): (usize, &Outcome)| {
        let last = outcomes[last_row[person(member)].unwrap_or(member)];
        Chances { predicted: own.cured_at(own.entry), given: (1.0 - last.event) * last.cured_at(last.exit(0.5)) }
    };
    let chances: Vec<_> = outcomes.iter().enumerate().map(of_row).collect();
    let mut people = cohort.first_rows((0..outcomes.len()).collect());
    sort_by_number(&mut people, |&member| -chances[member].predicted);
    (people.into_iter().map(|member| member as u32).collect(), chances)
}

/// The area under the curve, and the curve.
fn discrimination(fit: &Fit, people: &[u32], chances: &[Chances]) -> (f64, Vec<[f64; 2]>) {
    let mut curve = vec![[0.0; 2]];
    let mut area = 0.0;
    let mut uncured = 0.0;
    let mut cured = 0.0;
    for tied in people.chunk_by(|&a, &b| chances[a as usize].predicted == chances[b as usize].predicted) {
        let [uncured_before, cured_before] = [uncured, cured];
        for member in tied.iter().map(|&member| member as usize) {
            cured += fit.cohort.weight[member] * chances[member].given;
            uncured += fit.cohort.weight[member] * (1.0 - chances[member].given);
        }
        area += (uncured - uncured_before) * 0.5 * (cured + cured_before);
        curve.push([uncured, cured]);
    }
    (area / (uncured * cured), curve.into_iter().map(|[x, y]| [x / uncured, y / cured]).collect())
}

fn judge(check: Check, groups: &[Mean], is_seen: bool) -> Check {
    let largest = groups.iter().map(|group| group.y.abs()).fold(0.0, f64::max);
    let strays = groups.iter().any(|group| group.y.abs() > NOTICEABLE.max(STRAY * group.se) && group.se > 0.0);
    let gap = format!(
        "In groups of patients with similar predictions, the cure fraction is within {} of the \
                       prediction",
        points(largest)
    );
    let (passed, message) = match (strays, is_seen) {
        (true, _) => (
            Some(false),
            format!(
                "In groups of patients with similar predictions, the cure fraction differs from the prediction by up \
                 to {}, which is more than expected by chance. Try a spline, an interaction or another link in the \
                 cure submodel.",
                points(largest)
            ),
        ),
        (false, true) => (Some(true), format!("{gap}. This difference could be due to chance.")),
        (false, false) => {
            (None, format!("{gap}. With such short follow-up, they would agree even if the model were wrong."))
        }
    };
    Check { value: Some(largest), passed, ..check.saying(message) }
}
