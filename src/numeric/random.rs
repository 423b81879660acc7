//! Seeded random streams that are the same on every platform.

use rand::{RngExt, SeedableRng};
use rand_distr::Binomial;

/// The generator behind every random draw.
pub type Rng = rand::rngs::Xoshiro256PlusPlus;

/// The independent stream `index` of `seed`. A job's draws depend on its index alone, never on who runs it.
pub fn stream(seed: u64, index: u64) -> Rng {
    // Scrambling the seed first keeps (seed, index + 1) and (seed + 1, index) apart.
    let base: u64 = Rng::seed_from_u64(seed).random();
    Rng::seed_from_u64(base ^ index.wrapping_mul(0xd134_2543_de82_ef95))
}

/// A draw from a continuous distribution, cut to seven digits. `rand_distr` may call the platform's `ln` and `exp`,
/// whose last digit differs between the page and the command.
pub(crate) fn draw(distribution: impl rand_distr::Distribution<f64>, rng: &mut Rng) -> f64 {
    const DROPPED_BITS: u32 = 29;
    f64::from_bits(rng.sample(distribution).to_bits() >> DROPPED_BITS << DROPPED_BITS)
}

/// Draws as many people as the weights add up to, with replacement, and gives how often each row was drawn.
/// Weights that add up to fewer than the rows are shares of that many draws, and the counts are scaled back.
pub fn resample(weights: &[f64], rng: &mut Rng) -> Vec<f64> {
    let mut counts = vec![0.0; weights.len()];
    if weights.iter().all(|weight| *weight == 1.0) {
        for _ in weights {
            counts[rng.random_range(0..weights.len() as u32) as usize] += 1.0;
        }
        return counts;
    }
    let mut rest: f64 = weights.iter().sum();
    let draws = rest.round().max(weights.iter().filter(|weight| **weight > 0.0).count() as f64);
    let (each, mut left) = (rest / draws, draws as u64);
    for (count, weight) in counts.iter_mut().zip(weights).filter(|(_, weight)| **weight > 0.0) {
        let drawn =
            Binomial::new(left, (weight / rest.max(*weight)).min(1.0)).map_or(0, |binomial| rng.sample(binomial));
        (*count, left, rest) = (drawn as f64 * each, left - drawn, rest - weight);
    }
    counts
}
