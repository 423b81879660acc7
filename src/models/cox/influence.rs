//! The robust variance of a prediction from Cox's model: the sum over the units of the square of their influence.
//!
//! Let C be the running total of the hazards' variances. A unit's influence on the cumulative hazard at a step is
//! I = a − r·C, where r is the weighted risk of its members who are at risk, and a is what its other members and its late
//! entries have left. Both change only when a member enters or leaves. So one sweep over time gives, at every step,
//!
//! Σ I² = Σ a² − 2C·Σ ar + C²·Σ r², and Σ I·U = Σ aU − C·Σ rU,
//!
//! where U is the unit's score. That is all that a point of a survival curve needs. A prediction that depends on several
//! steps, such as a restricted mean, takes a pass over the rows.

use nalgebra::DMatrix;

use super::{partial::Step, setup::Setup};
use crate::{
    models::risk_sets::{CANCELLED, RiskSets, Row},
    numeric::{
        matrix,
        summary::{add_scaled, dot},
    },
};

/// A row of the risk sets.
struct Member {
    row: Row,
    unit: usize,
    /// Its weight times its risk.
    risk: f64,
    /// What its event, if it has one, adds to its influence.
    event: f64,
}

pub struct Influences {
    members: Vec<Member>,
    /// The variance of each step's hazard.
    variances: Vec<f64>,
    /// Each unit's U, and one over the number of copies that it stands for. Every sum over the units has that factor.
    scores: Vec<f64>,
    shares: Vec<f64>,
    /// Σ UU'.
    score_squares: DMatrix<f64>,
    /// Σ I² at each step. It is none where so much has cancelled that it has lost half of its digits.
    squares: Vec<Option<f64>>,
    /// Σ I·U at each step.
    products: Vec<f64>,
}

/// The state of the sweep through one stratum.
struct Sweep<'a> {
    scores: &'a [f64],
    shares: &'a [f64],
    /// Each unit's a and r.
    units: &'a mut [[f64; 2]],
    /// Σ a², Σ ar and Σ r².
    squares: [f64; 3],
    /// Σ aU and Σ rU.
    products: [Vec<f64>; 2],
}

impl Sweep<'_> {
    /// Adds to a unit's a and r.
    fn add(&mut self, unit: usize, by_a: f64, by_r: f64) {
        let ([a, r], share) = (self.units[unit], self.shares[unit]);
        self.squares[0] += share * by_a * (2.0 * a + by_a);
        self.squares[1] += share * (by_a * r + by_r * (a + by_a));
        self.squares[2] += share * by_r * (2.0 * r + by_r);
        for (product, by) in self.products.iter_mut().zip([by_a, by_r]) {
            let width = product.len();
            add_scaled(product, share * by, &self.scores[unit * width..][..width]);
        }
        self.units[unit] = [a + by_a, r + by_r];
    }
}

impl Influences {
    /// From each step, each pattern's risk, and each member's score residuals.
    pub fn new(setup: &Setup, steps: &[Step], risks: &[f64], residuals: &[f64]) -> Self {
        let (cohort, width) = (&*setup.cohort, setup.basis.width);
        let units = (0..cohort.time.len()).map(|member| cohort.unit_of(member) + 1).max().unwrap_or(0);
        let (mut scores, mut shares) = (vec![0.0; units * width], vec![0.0; units]);
        for member in 0..cohort.time.len() {
            let unit = cohort.unit_of(member);
            add_scaled(&mut scores[unit * width..][..width], 1.0, &residuals[member * width..][..width]);
            shares[unit] = cohort.copies_of(member).recip();
        }
        let member = |&row: &Row| {
            let (weight, risk) = (cohort.weight[row.member()], risks[cohort.pattern[row.member()] as usize]);
            let last = &steps[row.last()];
            let event = if row.event { last.hazard / last.events + risk * last.spared_variance() } else { 0.0 };
            Member { row, unit: cohort.unit_of(row.member()), risk: weight * risk, event: weight * event }
        };
        let mut influences = Self {
            members: setup.sets.rows.iter().map(member).collect(),
            variances: steps.iter().map(Step::variance).collect(),
            score_squares: cohort.covariance_of_totals(residuals),
            squares: vec![None; steps.len()],
            products: vec![0.0; steps.len() * width],
            scores,
            shares,
        };
        influences.sweep(&setup.sets, &setup.sets.late.iter().map(member).collect::<Vec<_>>());
        influences
    }

    /// Fills in Σ I² and Σ I·U. The `late` members are in order of their entry.
    fn sweep(&mut self, sets: &RiskSets, late: &[Member]) {
        let (width, mut units) = (self.score_squares.nrows(), vec![[0.0; 2]; self.shares.len()]);
        let (mut rest, mut entering) = (&self.members[..], late.iter().peekable());
        for stratum in &sets.strata {
            let members;
            (members, rest) = rest.split_at(rest.partition_point(|member| member.row.last() < stratum.steps.end));
            members.iter().for_each(|member| units[member.unit] = [0.0; 2]);
            let (scores, shares, products) = (&self.scores[..], &self.shares[..], [(); 2].map(|()| vec![0.0; width]));
            let mut sweep = Sweep { scores, shares, units: &mut units, squares: [0.0; 3], products };
            for member in members.iter().filter(|member| member.row.missed().is_none()) {
                sweep.add(member.unit, 0.0, member.risk);
            }
            let (mut leaving, mut c, mut peak) = (members.iter().peekable(), 0.0, 0.0_f64);
            for step in stratum.steps.clone() {
                c += self.variances[step];
                peak = peak.max(sweep.squares[2]);
                while let Some(member) = leaving.next_if(|member| member.row.last() == step) {
                    sweep.add(member.unit, member.event - member.risk * c, -member.risk);
                }
                let [aa, ar, rr] = sweep.squares;
                self.squares[step] = Some(aa - 2.0 * c * ar + c * c * rr).filter(|sum| *sum > CANCELLED * c * c * peak);
                let product = &mut self.products[step * width..][..width];
                add_scaled(product, 1.0, &sweep.products[0]);
                add_scaled(product, -c, &sweep.products[1]);
                while let Some(member) = entering.next_if(|member| member.row.missed() == Some(step)) {
                    sweep.add(member.unit, member.risk * c, member.risk);
                }
            }
        }
    }

    /// Σ (Σ slope·I + b'U)², for the `slopes` in the cumulative hazard at some steps, and b = `by_score`.
    pub fn variance(&self, sets: &RiskSets, slopes: &[(usize, f64)], by_score: &[f64]) -> f64 {
        if let [(step, slope)] = *slopes
            && let Some(square) = self.squares[step]
        {
            let product = dot(by_score, &self.products[step * by_score.len()..]);
            let of_scores = dot(by_score, &matrix::times(&self.score_squares, by_score));
            return slope * slope * square + 2.0 * slope * product + of_scores;
        }
        // A step's hazard is in the cumulative hazard of every later step of its stratum.
        let mut by_hazard = vec![0.0; self.variances.len()];
        for &(step, slope) in slopes {
            by_hazard[step] = slope;
        }
        for stratum in &sets.strata {
            let mut later = 0.0;
            for slope in by_hazard[stratum.steps.clone()].iter_mut().rev() {
                later += *slope;
                *slope = later;
            }
        }
        let by_risk = sets.totals(by_hazard.iter().zip(&self.variances).map(|(slope, it)| slope * it).collect(), 1);
        let through_scores = |unit: usize| dot(by_score, &self.scores[unit * by_score.len()..]);
        let mut influence: Vec<_> = (0..self.shares.len()).map(through_scores).collect();
        for Member { row, unit, risk, event } in &self.members {
            influence[*unit] += event * by_hazard[row.last()] - risk * by_risk.over(row, 0);
        }
        influence.iter().zip(&self.shares).map(|(influence, share)| share * influence * influence).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use serde_json::json;

    use crate::{
        analysis::Analysis,
        cohort::{Cohort, Inputs},
        models::{Gradient, cox},
    };

    /// A second slope of 0 changes nothing, but makes the variance take its pass over the rows.
    #[test]
    fn the_running_sums_agree_with_a_pass_over_the_rows() {
        let mut csv = "time,entry,event,x,stratum,centre,count\n".to_owned();
        for row in 0..300_u32 {
            let (time, entry) = (5 + row * 7 % 41, if row % 4 == 0 { row % 5 * (row * 7 % 41) / 5 } else { 0 });
            // The first to leave has a risk so large that the sums cancel.
            let x = if row == 41 { 90.0 } else { f64::from(row % 9) / 3.0 - f64::from(time) / 30.0 };
            csv += &format!("{time},{entry},{},{x},{},{},{}\n", u32::from(row % 3 > 0), row % 2, row % 31, 1 + row % 3);
        }
        for design in [json!({"cluster": "centre", "entry": "entry"}), json!({"weight": "count"})] {
            let analysis = json!({
                "outcome": {"time": "time", "event": "event"}, "model": {"kind": "cox", "strata": "stratum"},
                "parts": {"hazard": {"terms": ["x"]}}, "inference": {"method": "robust"},
            });
            let analysis = Analysis::from_json(analysis).unwrap().patched(&json!({"outcome": design})).unwrap();
            let (inputs, analysis) =
                (Inputs::read(csv.as_bytes(), None, &analysis).unwrap(), analysis.check().unwrap());
            let model = cox::fit(Arc::new(Cohort::new(&inputs, &analysis).unwrap()), &analysis).unwrap();
            let variance = |baseline| model.variance(&Gradient { coefficients: vec![0.3], baseline }).unwrap();
            for step in 0..70 {
                let (quick, direct) = (variance(vec![(step, -0.7)]), variance(vec![(step, -0.7), (step + 1, 0.0)]));
                assert!((quick / direct - 1.0).abs() < 1e-7, "step {step}: {quick} {direct}");
            }
        }
    }
}
