//! Seeded random streams that are the same on every platform.

use rand::SeedableRng;

/// The generator behind every random draw.
pub type Rng = rand::rngs::Xoshiro256PlusPlus;

/// The independent stream `index` of `seed`. A job's draws depend on its index alone, never on who runs it.
pub fn stream(seed: u64, index: u64) -> Rng {
    // Scrambling the seed first keeps (seed, index + 1) and (seed + 1, index) apart.
    let base: u64 = rand::RngExt::random(&mut Rng::seed_from_u64(seed));
    Rng::seed_from_u64(base ^ index.wrapping_mul(0xd134_2543_de82_ef95))
}
