//! The uncured's distribution function near each row's covariates, and the incidence that it implies.

use super::{Run, Sample, incidence::Incidence};
use crate::numeric::summary::sort_by_number;
use crate::{
    diagnostics::{Error, Result, Warning},
    models::mixture::uncured_given_censoring,
    numeric::summary::{add_scaled, dot, largest},
    text,
};

/// The most pairs of a covariate pattern and a row. Time grows with this, and memory does not.
const MOST_PAIRS: f64 = 2e8;

/// The most neighbours that are kept between iterations. Past this, they are found again each time.
const MOST_KEPT: usize = 2_000_000;

/// A neighbourhood with fewer events than this says little about the distribution.
const FEWEST_EVENTS: usize = 5;

pub fn check_size(sample: &Sample) -> Result<()> {
    if sample.cohort.designs.patterns as f64 * sample.y.len() as f64 <= MOST_PAIRS {
        return Ok(());
    }
    let message = "The kernel methods compare every pair of patients, which would take too long here. Use `da`, or \
                   round or group the continuous covariates.";
    Err(Error::new("too_large", message)
        .in_setting("model.method")
        .with_fix("Use data augmentation", serde_json::json!({"model": {"method": "da", "start_from": null}})))
}

/// A row near a pattern, with its kernel weight.
type Neighbour = (u32, f64);

pub struct Kernel<'a> {
    sample: &'a Sample,
    pub bandwidth: f64,
    /// For each column of the latency that varies: its number, and its half-width, which is 0 if it must match.
    widths: Vec<(usize, f64)>,
    /// The rows with any weight, latest first. Among equal times the censored come first, so they are at risk.
    order: Vec<u32>,
    /// The censored rows of each pattern that has any, and its neighbours if they are kept.
    centres: Vec<(Vec<usize>, Option<Vec<Neighbour>>)>,
}

impl<'a> Kernel<'a> {
    pub fn new(sample: &'a Sample, weights: &[f64]) -> Self {
        let (cohort, design) = (&sample.cohort, &sample.cohort.designs.parts[1]);
        let mut order: Vec<_> = (0..weights.len() as u32).filter(|&row| weights[row as usize] > 0.0).collect();
        sort_by_number(&mut order, |&row| cohort.event[row as usize].into());
        sort_by_number(&mut order, |&row| -sample.y[row as usize]);
        let total: f64 = weights.iter().sum();
        let deviation = |column: usize| {
            let values = || {
                order
                    .iter()
                    .map(|&row| (design.row(cohort.pattern[row as usize] as usize)[column], weights[row as usize]))
            };
            let first = values().next()?.0;
            let second = values().find(|it| it.0 != first)?.0;
            let mean = values().map(|(value, weight)| value * weight).sum::<f64>() / total;
            let squares: f64 = values().map(|(value, weight)| weight * (value - mean).powi(2)).sum();
            Some((
                column,
                if values().all(|it| it.0 == first || it.0 == second) {
                    0.0
                } else {
                    (squares / (total - 1.0).max(total / 2.0)).sqrt()
                },
            ))
        };
        let mut widths: Vec<_> = (0..design.width()).filter_map(deviation).collect();
        let continuous = widths.iter().filter(|it| it.1 > 0.0).count() as f64;
        let bandwidth = sample.model.bandwidth.unwrap_or(2.78 * libm::pow(total, -1.0 / (4.0 + continuous)));
        widths.iter_mut().for_each(|it| it.1 *= bandwidth);
        let mut kernel = Self { sample, bandwidth, widths, order, centres: Vec::new() };
        let (mut censored, mut room) = (sample.rows(weights, false), MOST_KEPT);
        sort_by_number(&mut censored, |&row| cohort.pattern[row].into());
        for rows in censored.chunk_by(|&a, &b| cohort.pattern[a] == cohort.pattern[b]) {
            let kept =
                (room > 0).then(|| kernel.neighbours(rows[0])).inspect(|it| room = room.saturating_sub(it.len()));
            kernel.centres.push((rows.to_vec(), kept));
        }
        kernel
    }

    fn neighbours(&self, centre: usize) -> Vec<Neighbour> {
        let x = |row: usize| self.sample.cohort.designs.parts[1].row(self.sample.cohort.pattern[row] as usize);
        let weigh = |&row: &u32| {
            let factor = |&(column, width): &(usize, f64)| match x(row as usize)[column] - x(centre)[column] {
                0.0 => Some(1.0),
                gap => (gap.abs() < width).then(|| (1.0 - (gap / width).powi(2)).powi(2)),
            };
            Some((row, self.widths.iter().map(factor).product::<Option<f64>>()?))
        };
        self.order.iter().filter_map(weigh).collect()
    }

    /// Writes each censored row's local Nelson–Aalen survival, in which a row counts `at_risk`. With `zero_tail` it
    /// is 0 after the neighbourhood's last event. Gives the number of censored rows with few events near them.
    pub fn survival(&self, at_risk: &[f64], zero_tail: bool, out: &mut [f64]) -> usize {
        let (y, event) = (&self.sample.y, &self.sample.cohort.event);
        // Each event's time, latest first, and the hazard from then on.
        let (mut jumps, mut sparse) = (Vec::<(f64, f64)>::new(), 0);
        for (rows, kept) in &self.centres {
            let found = if kept.is_none() { self.neighbours(rows[0]) } else { Vec::new() };
            let (mut risk, mut later, mut tied, mut events) = (0.0, 0.0, 0.0, 0);
            jumps.clear();
            for &(row, closeness) in kept.as_ref().unwrap_or(&found) {
                let (row, weight) = (row as usize, closeness * at_risk[row as usize]);
                risk += weight;
                if event[row] {
                    if jumps.pop_if(|last| last.0 == y[row]).is_none() {
                        (later, tied) = (jumps.last().map_or(0.0, |last| last.1), 0.0);
                    }
                    (tied, events) = (tied + weight, events + 1);
                    jumps.push((y[row], later + tied / risk));
                }
            }
            sparse += if events < FEWEST_EVENTS { rows.len() } else { 0 };
            for &row in rows {
                let after = jumps[..jumps.partition_point(|jump| jump.0 > y[row])].last().map_or(0.0, |jump| jump.1);
                let past_all = zero_tail && jumps.first().is_some_and(|last| last.0 < y[row]);
                out[row] = if past_all { 0.0 } else { libm::exp(after - jumps.last().map_or(0.0, |first| first.1)) };
            }
        }
        sparse
    }

    /// Alternates the local survival with the regression for γ. Gives the run so far, the incidence, and each row's
    /// chance of being uncured.
    pub fn incidence(&self, weights: &[f64]) -> (Run, Incidence<'a>, Vec<f64>) {
        let (cohort, censored) = (&self.sample.cohort, self.sample.rows(weights, false));
        let mut incidence = Incidence::new(self.sample, weights);
        let mut uncured: Vec<_> = cohort.event.iter().map(|event| f64::from(*event)).collect();
        let (mut at_risk, mut survival) = (vec![0.0; weights.len()], vec![0.0; weights.len()]);
        let (mut run, mut sparse) = (Run { bandwidth: Some(self.bandwidth), ..Run::default() }, 0);
        let mut settled = false;
        while !settled && run.iterations < 2000 {
            at_risk
                .iter_mut()
                .zip(weights.iter().zip(&uncured))
                .for_each(|(at_risk, (weight, uncured))| *at_risk = weight * uncured);
            sparse = self.survival(&at_risk, true, &mut survival);
            censored
                .iter()
                .for_each(|&row| uncured[row] = uncured_given_censoring(incidence.chance(row), survival[row]));
            let (mut change, chances) = (incidence.coefficients.clone(), incidence.chances.clone());
            incidence.fit((0..weights.len()).map(|row| (row, weights[row], uncured[row])));
            add_scaled(&mut change, -1.0, &incidence.coefficients);
            let design = &cohort.designs.parts[0];
            // Coefficients that run to infinity never settle, but the chances that they give do.
            run.separated |= incidence.separated;
            let moved = |pattern: usize| match run.separated {
                true => incidence.chances[pattern] - chances[pattern],
                false => dot(design.row(pattern), &change),
            };
            settled = largest((0..design.offset.len()).map(moved)) < 1e-6;
            run.iterations += 1;
        }
        run.separated |= !settled;
        run.converged = !run.separated;
        if sparse * 10 > censored.len() {
            let message = format!(
                "Of {}, {} have fewer than {FEWEST_EVENTS} events in their kernel neighbourhood, so this method is \
                 unreliable here. Use `da`, fewer covariates in `latency`, or a wider `model.bandwidth`.",
                text::counted(censored.len(), "censored row"),
                text::count(sparse)
            );
            run.warnings.push(Warning::new("sparse_neighbourhoods", message));
        }
        run.incidence = incidence.coefficients.clone();
        (run, incidence, uncured)
    }
}
