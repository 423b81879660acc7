//! The [likelihood of exact times](super::exact) for the distributions whose [derivatives are written out](super::slopes),
//! on many rows at once.
//!
//! With Sⱼ and fⱼ a component's survival and density, and g₀ = h* for an event and 1 otherwise, a row adds
//!
//! - in a mixture, ln L with L = c₀·g₀ + Σ cⱼ·(g₀·Sⱼ + δ·fⱼ), where c₀ = π and cⱼ is the share 1 − π times pⱼ;
//! - otherwise, ln L + Σ cⱼ·(Sⱼ − 1) with L = c₀·g₀ + Σ cⱼ·δ·fⱼ, where c₀ = 1 and cⱼ is −ln π times pⱼ.
//!
//! A model without cure is a mixture with π = 0, and so is the early piece of a split-time model.
//!
//! The variables are c₀, each component's c and two predictors, and any κ. The Hessian of ln L is ∇²L/L − ∇L·∇L'/L².

use std::array::from_fn;

use super::{
    form::{CURE, Cure, Form},
    latency::{Component, Latency, Standard, Weibull},
    rows::{BLOCK, Column, LIKELIHOODS, Rows, ZEROS},
    slopes::{ByKappa, Curves, Factors, Family, Slopes},
    sums::Sums,
    tabulated::Table,
    terms::Term,
};
use crate::{
    analysis::{Distribution, Kind},
    numeric::{
        jet::Jet,
        lanes::{lane_dot, ln},
        summary::add_scaled,
    },
};

/// c₀ and three for each of two components.
const VARIABLES: usize = 7;

/// The places of a component's variables, after its first.
const SHARE: usize = 0;
const ONE: usize = 1;
const TWO: usize = 2;

/// The place of κ, after the only component's other variables.
const KAPPA: usize = 4;

/// The values of the variables at one pattern.
struct Values<'a> {
    family: Family,
    is_mixture: bool,
    cured: f64,
    components: &'a [[f64; 3]],
}

/// Room for a block's numbers.
pub struct Block {
    rows: Rows,
    likelihood: Column,
    /// w/L, and something for each row times its weight.
    scale: Column,
    spare: Column,
    curves: Curves,
    /// Each component's part of L, over its c.
    parts: [Slopes<Column>; 2],
    by_kappa: ByKappa<Column>,
}

/// The log-likelihood with its derivatives in the variables. Only the lower triangle is filled.
#[derive(Default)]
struct Total {
    value: f64,
    first: [f64; VARIABLES],
    second: [[f64; VARIABLES]; VARIABLES],
}

impl Total {
    /// Adds the derivatives of c times a function of a component's predictors. Its variables start at `at`.
    fn add_product(&mut self, at: usize, share: f64, sum: Slopes<f64>) {
        self.first[at + SHARE] += sum.value;
        self.first[at + ONE] += share * sum.one;
        self.first[at + TWO] += share * sum.two;
        self.second[at + ONE][at + SHARE] += sum.one;
        self.second[at + TWO][at + SHARE] += sum.two;
        self.second[at + ONE][at + ONE] += share * sum.one_one;
        self.second[at + TWO][at + ONE] += share * sum.one_two;
        self.second[at + TWO][at + TWO] += share * sum.two_two;
    }

    /// The same for the derivatives in κ.
    fn add_by_kappa(&mut self, share: f64, sum: ByKappa<f64>) {
        self.first[KAPPA] += share * sum.first;
        self.second[KAPPA][1 + SHARE] += sum.first;
        self.second[KAPPA][1 + ONE] += share * sum.with_one;
        self.second[KAPPA][1 + TWO] += share * sum.with_two;
        self.second[KAPPA][KAPPA] += share * sum.second;
    }
}

impl Block {
    pub fn new() -> Box<Self> {
        let ([likelihood, scale, spare], parts) = ([ZEROS; 3], [Slopes::all(ZEROS); 2]);
        let (rows, curves, by_kappa) = (Rows::EMPTY, Curves::EMPTY, ByKappa::EMPTY);
        Box::new(Self { rows, likelihood, scale, spare, curves, parts, by_kappa })
    }

    /// Adds the rows that are loaded. None if their likelihood is too small.
    #[inline(never)]
    fn add(&mut self, values: &Values, table: &mut Table, total: &mut Total) -> Option<()> {
        let Rows { ln_time, weight, background, per_time, .. } = &self.rows;
        let (count, has_kappa) = (self.rows.count.min(BLOCK), matches!(values.family, Family::Gamma { .. }));
        for (likelihood, background) in self.likelihood[..count].iter_mut().zip(background) {
            *likelihood = values.cured * background;
        }
        for (j, (part, &[share, one, two])) in self.parts.iter_mut().zip(values.components).enumerate() {
            self.curves.fill(values.family, [one, two], &ln_time[..count], table);
            if !values.is_mixture {
                // Σ w·c·(S − 1).
                self.curves.combine(Factors { a: &[1.0; BLOCK], b: &ZEROS }, part, &mut self.by_kappa);
                self.curves.less_one(&mut part.value);
                let weighted = |column: &Column| lane_dot(&weight[..count], &column[..count]);
                let sum = part.map(&weighted);
                total.value += share * sum.value;
                total.add_product(1 + 3 * j, share, sum);
                if has_kappa {
                    total.add_by_kappa(share, self.by_kappa.map(&weighted));
                }
            }
            let a = if values.is_mixture { background } else { &ZEROS };
            self.curves.combine(Factors { a, b: per_time }, part, &mut self.by_kappa);
            add_scaled(&mut self.likelihood[..count], share, &part.value);
        }
        self.likelihood[..count].iter().all(|likelihood| LIKELIHOODS.contains(likelihood)).then_some(())?;
        for (row, weight) in weight[..count].iter().enumerate() {
            self.spare[row] = ln(self.likelihood[row]);
            self.likelihood[row] = self.likelihood[row].recip();
            self.scale[row] = weight * self.likelihood[row];
        }
        total.value += lane_dot(&weight[..count], &self.spare[..count]);
        let over_likelihood = |column: &Column| lane_dot(&self.scale[..count], &column[..count]);
        total.first[0] += over_likelihood(background);
        // ∇L is these columns times these factors.
        let mut columns = [background; VARIABLES];
        let mut factors = [1.0; VARIABLES];
        for (j, (part, &[share, ..])) in self.parts.iter().zip(values.components).enumerate() {
            let at = 1 + 3 * j;
            total.add_product(at, share, part.map(&over_likelihood));
            (columns[at + SHARE], columns[at + ONE], columns[at + TWO]) = (&part.value, &part.one, &part.two);
            (factors[at + ONE], factors[at + TWO]) = (share, share);
        }
        if has_kappa {
            let [share, ..] = values.components[0];
            total.add_by_kappa(share, self.by_kappa.map(&over_likelihood));
            (columns[KAPPA], factors[KAPPA]) = (&self.by_kappa.first, share);
        }
        for i in 0..1 + 3 * values.components.len() + usize::from(has_kappa) {
            for (row, spare) in self.spare[..count].iter_mut().enumerate() {
                *spare = self.scale[row] * self.likelihood[row] * columns[i][row];
            }
            for j in 0..=i {
                total.second[i][j] -= factors[i] * factors[j] * lane_dot(&self.spare[..count], &columns[j][..count]);
            }
        }
        Some(())
    }
}

/// The terms of one piece of a model, with room for the work on them.
pub struct Piece<'a> {
    pub terms: &'a [Term],
    pub block: &'a mut Block,
    pub table: &'a mut Table,
}

/// Adds terms that share these predictors, except those of an early piece. None if it leaves them to the general code.
pub fn add_late(form: &Form, predictors: &[f64], piece: Piece, sums: &mut Sums) -> Option<()> {
    match form.latency().len() {
        // Its shape can be negative, and so has no logarithm.
        _ if form.kind == Kind::Standard && form.distribution == Distribution::Gompertz => None,
        ..=2 => late::<3>(form, predictors, piece).map(|sum| sums.add(sum, 0..form.latency().end)),
        3 => late::<4>(form, predictors, piece).map(|sum| sums.add(sum, 0..form.latency().end)),
        _ => late::<6>(form, predictors, piece).map(|sum| sums.add(sum, 0..form.latency().end)),
    }
}

/// The same for the terms of an early piece.
pub fn add_early(form: &Form, predictors: &[f64], piece: Piece, sums: &mut Sums) -> Option<()> {
    let own: Vec<_> = form.early().enumerate().map(|(index, at)| Jet::<3>::variable(predictors[at], index)).collect();
    let Weibull { ln_lambda, ln_gamma, .. } = Weibull::new(&own);
    let variables = [Jet::constant(0.0), Jet::constant(1.0), ln_lambda, ln_gamma];
    sum(Family::Weibull, true, &variables, true, piece).map(|sum| sums.add(sum, form.early()))
}

fn late<const N: usize>(form: &Form, predictors: &[f64], piece: Piece) -> Option<Jet<N>> {
    let predictors: [Jet<N>; N] = from_fn(|at| Jet::variable(predictors[at], at));
    let (cure, is_mixture) = (Cure::new(form, predictors[CURE]), matches!(form.kind, Kind::Mixture | Kind::Standard));
    let (cured, rest) = if is_mixture { (cure.cured, cure.uncured) } else { (Jet::constant(1.0), cure.bound) };
    // The variables, as functions of the predictors.
    let mut variables = Vec::with_capacity(VARIABLES);
    variables.push(cured);
    let own = &predictors[form.latency()];
    let family = match Latency::new(form.kind, form.distribution, own)? {
        Latency::Blend(components) => {
            for Component { ln_share, weibull } in components {
                variables.extend([rest * ln_share.exp(), weibull.ln_lambda, weibull.ln_gamma]);
            }
            Family::Weibull
        }
        Latency::Weibull(Weibull { ln_lambda, ln_gamma, .. }) => {
            variables.extend([rest, ln_lambda, ln_gamma]);
            Family::Weibull
        }
        Latency::Gompertz { .. } => {
            variables.extend([rest, own[0], own[1]]);
            Family::Gompertz
        }
        Latency::LocationScale { mu, ln_sigma, standard, .. } => {
            variables.extend([rest, mu, ln_sigma]);
            match standard {
                Standard::Normal => Family::Lognormal,
                Standard::Logistic => Family::Loglogistic,
                Standard::Gamma { kappa, .. } => {
                    variables.push(kappa);
                    Family::Gamma { kappa: kappa.value }
                }
            }
        }
    };
    sum(family, is_mixture, &variables, false, piece)
}

/// The sum of the early terms or of the others, as a function of the predictors that the variables depend on.
fn sum<const N: usize>(
    family: Family,
    is_mixture: bool,
    variables: &[Jet<N>],
    early: bool,
    piece: Piece,
) -> Option<Jet<N>> {
    let values: [f64; VARIABLES] = from_fn(|at| variables.get(at).map_or(0.0, |variable| variable.value));
    let (components, _) = values[1..variables.len()].as_chunks();
    let values = Values { family, is_mixture, cured: values[0], components };
    let (Piece { mut terms, block, table }, mut total) = (piece, Total::default());
    while block.rows.load(&mut terms, early) {
        block.add(&values, table, &mut total)?;
    }
    // Where a derivative overflows, the general code may still have one.
    total.second.as_flattened().iter().all(|value| value.is_finite()).then_some(())?;
    // The chain rule, from the variables to the predictors.
    let mut sum = Jet::<N>::constant(total.value);
    for (i, variable) in variables.iter().enumerate() {
        let curvature = |j: usize| total.second[i.max(j)][i.min(j)];
        let image: [f64; N] =
            from_fn(|b| variables.iter().enumerate().map(|(j, other)| curvature(j) * other.first[b]).sum());
        for a in 0..N {
            sum.first[a] += total.first[i] * variable.first[a];
            for (b, image) in image[..=a].iter().enumerate() {
                sum.second[a][b] += total.first[i] * variable.second[a][b] + variable.first[a] * image;
            }
        }
    }
    Some(sum)
}
