//! Replicates as one array of numbers, which passes between threads far faster than JSON.
//! Each is its index, then its number of parameters or −1 if it failed, then those parameters.

use crate::inference::Replicate;

pub fn pack(replicates: impl Iterator<Item = Replicate>) -> Vec<f64> {
    let mut numbers = Vec::new();
    for Replicate { index, parameters } in replicates {
        numbers.extend([index as f64, parameters.as_ref().map_or(-1.0, |parameters| parameters.len() as f64)]);
        numbers.extend(parameters.unwrap_or_default());
    }
    numbers
}

pub fn unpack(mut numbers: &[f64]) -> Vec<Replicate> {
    let mut replicates = Vec::new();
    while let [index, count, rest @ ..] = numbers {
        let (parameters, rest) = rest.split_at(count.max(0.0) as usize);
        replicates.push(Replicate { index: *index as usize, parameters: (*count >= 0.0).then(|| parameters.to_vec()) });
        numbers = rest;
    }
    replicates
}
