//! Each model as spreadsheet formulas, and its parameters as flexsurv names them.
//!
//! The functions are those that Excel has had since 2003, which every spreadsheet knows.

use crate::analysis::{Distribution, Kind, LinkName, Model, SplineScale};

/// The levels of a continued fraction that give five digits or more where it is used.
const FRACTION_LEVELS: u32 = 3;

/// A parameter of one of flexsurv's distributions.
pub struct Mapped {
    pub name: String,
    /// It in Plateau's terms.
    pub meaning: String,
    pub formula: String,
}

/// The formulas of a latency at one time.
pub struct Latency {
    /// Its survival, S.
    left: String,
    /// 1 − S, with all its digits however small it is. A non-mixture model near π = 0 multiplies it by a huge number.
    gone: String,
}

impl Latency {
    /// From ln H. A cumulative hazard of e^30 leaves no one, and a larger one could overflow.
    fn of_hazard(ln_cumulative: &str) -> Self {
        let hazard = format!("EXP(MIN(30,{ln_cumulative}))");
        Self { left: format!("EXP(-{hazard})"), gone: format!("IF({hazard}<1E-8,{hazard},1-EXP(-{hazard}))") }
    }

    /// For a distribution that is symmetric in z, from its distribution function.
    fn symmetric(below: impl Fn(&str) -> String, z: &str) -> Self {
        Self { left: below(&format!("(-{z})")), gone: below(z) }
    }
}

/// One formula for each model of a list, as one that gives that of the model in use. Each is written only once.
pub fn chosen(formulas: &[String]) -> String {
    let mut distinct: Vec<&str> = Vec::new();
    let mut places = Vec::new();
    for formula in formulas {
        let place = distinct.iter().position(|known| known == formula).unwrap_or(distinct.len());
        distinct.extend((place == distinct.len()).then_some(formula.as_str()));
        places.push((place + 1).to_string());
    }
    match distinct[..] {
        [only] => only.to_owned(),
        _ if distinct.len() == formulas.len() => format!("CHOOSE(model,{})", distinct.join(",")),
        _ => format!("CHOOSE(CHOOSE(model,{}),{})", places.join(","), distinct.join(",")),
    }
}

/// The cells of a moment.
pub struct Moment {
    pub time: String,
    pub ln_time: String,
    /// A spline's basis function for each inner knot.
    pub basis: Vec<String>,
}

/// The natural spline's basis function for an inner knot. It is 0 if that is at the first knot.
pub fn basis(ln_time: &str, [first, knot, last]: [&str; 3]) -> String {
    let cube = |knot: &str| format!("MAX(0,{ln_time}-{knot})^3");
    format!("{}-(({last}-{knot})*{}+({knot}-{first})*{})/({last}-{first})", cube(knot), cube(first), cube(last))
}

fn weibull(cells: &[String], ln_time: &str) -> String {
    match cells {
        [ln_lambda, ln_gamma, ..] => format!("{ln_lambda}+EXP(MIN(300,{ln_gamma}))*{ln_time}"),
        _ => format!("{}+{ln_time}", cells[0]),
    }
}

/// z, through which time enters the latency, from the cells of its linear predictors: ln H, (ln t − μ)/σ, ln λt or a
/// spline's value. A blend of two has none.
pub fn argument(model: &Model, cells: &[String], Moment { time, ln_time, basis }: &Moment) -> String {
    use Distribution::*;
    match model.distribution() {
        Some(Exponential | OrdinaryGamma) => weibull(&cells[..1], ln_time),
        Some(Weibull) => weibull(cells, ln_time),
        Some(Gompertz) => {
            let gamma = gompertz_shape(model, &cells[1]);
            format!("{}+LN(IF(ABS({gamma}*{time})<1E-8,{time},(EXP(MIN(300,{gamma}*{time}))-1)/{gamma}))", cells[0])
        }
        Some(Lognormal | Loglogistic | Gamma) => format!("({ln_time}-{})/EXP({})", cells[0], cells[1]),
        Some(Spline) => {
            let bends: String =
                cells[2..].iter().zip(basis).map(|(cell, function)| format!("+{cell}*{function}")).collect();
            format!("{}+{}*{ln_time}{bends}", cells[0], cells[1])
        }
        Some(WeibullWeibull | WeibullExponential) | None => "0".to_owned(),
    }
}

/// The latency, from the cell of its argument and those of its linear predictors.
pub fn latency(model: &Model, cells: &[String], z: &str, ln_time: &str) -> Option<Latency> {
    use Distribution::*;
    Some(match (model.distribution()?, model.scale()) {
        (Lognormal, _) | (Spline, SplineScale::Normal) => Latency::symmetric(|z| format!("NORMSDIST({z})"), z),
        (Loglogistic, _) | (Spline, SplineScale::Odds) => Latency::symmetric(inverse_logit, z),
        (Exponential | Weibull | Gompertz | Spline, _) => Latency::of_hazard(z),
        (OrdinaryGamma, _) => {
            let gone = gamma_below(z, &format!("EXP({})", cells[1]));
            Latency { left: format!("(1-{gone})"), gone }
        }
        (Gamma, _) => {
            let kappa = &cells[2];
            let (ln_x, shape) = (format!("({kappa}*{z}-LN({kappa}^2))"), format!("(1/{kappa}^2)"));
            let [below, above] = [gamma_below(&ln_x, &shape), gamma_above(&ln_x, &shape)];
            // Near the lognormal the shape is too large for a spreadsheet, and Wilson and Hilferty's cube root is exact
            // to six digits.
            let cube_root = format!("IF(ABS({kappa})<1E-8,{z},3*(EXP(MIN(30,{kappa}*{z}/3))-1)/{kappa}+{kappa}/3)");
            let near_lognormal = Latency::symmetric(|z| format!("NORMSDIST({z})"), &cube_root);
            let is_near = format!("ABS({kappa})<0.01");
            Latency {
                left: format!("IF({is_near},{},IF({kappa}>0,1,0)-SIGN({kappa})*{below})", near_lognormal.left),
                gone: format!("IF({is_near},{},IF({kappa}>0,{below},{above}))", near_lognormal.gone),
            }
        }
        (WeibullWeibull | WeibullExponential, _) => {
            let [share, rest] = [cells[0].clone(), format!("(-{})", cells[0])].map(|cell| inverse_logit(&cell));
            let second = if model.distribution() == Some(WeibullWeibull) { &cells[3..5] } else { &cells[3..4] };
            let [first, second] = [&cells[1..3], second].map(|cells| Latency::of_hazard(&weibull(cells, ln_time)));
            let blend = |one: &str, two: &str| format!("({share}*{one}+{rest}*{two})");
            Latency { left: blend(&first.left, &second.left), gone: blend(&first.gone, &second.gone) }
        }
    })
}

/// The gamma distribution function with rate 1, from ln x. With a tiny shape k it is far from 0 where x itself is too
/// small to hold, and is xᵏ/Γ(1 + k) there. Far in its other tail, where it is 1, spreadsheets would give an error.
fn gamma_below(ln_x: &str, shape: &str) -> String {
    let usual = format!("GAMMADIST(EXP(MIN({ln_x},LN(2*{shape}+200))),{shape},1,TRUE)");
    format!("IF({ln_x}<-30,EXP({shape}*{ln_x}-GAMMALN(1+{shape})),{usual})")
}

/// One less that. Far out, where the difference would lose its digits, it comes from Legendre's continued fraction.
fn gamma_above(ln_x: &str, shape: &str) -> String {
    let x = format!("EXP(MIN(30,{ln_x}))");
    let fraction = (1..=FRACTION_LEVELS).rev().fold(format!("{x}+{}-{shape}", 2 * FRACTION_LEVELS + 1), |below, n| {
        format!("{x}+{}-{shape}-{n}*({n}-{shape})/({below})", 2 * n - 1)
    });
    let far = format!("EXP({shape}*MIN(30,{ln_x})-{x}-GAMMALN({shape}))/({fraction})");
    format!("IF({x}>{shape}+5*SQRT({shape})+10,{far},1-{})", gamma_below(ln_x, shape))
}

fn gompertz_shape(model: &Model, cell: &str) -> String {
    if model.has_cure() { format!("EXP({cell})") } else { cell.to_owned() }
}

fn inverse_logit(cell: &str) -> String {
    format!("(1/(1+EXP(MIN(700,-{cell}))))")
}

/// The formula of the cure fraction, from the cell of its linear predictor.
pub fn cure(model: &Model, cell: &str) -> String {
    match model.link_name() {
        LinkName::Identity => format!("MEDIAN(0,{cell},1)"),
        LinkName::Loglog => format!("EXP(-EXP(MIN(30,{cell})))"),
        LinkName::Probit => format!("NORMSDIST({cell})"),
        _ => inverse_logit(cell),
    }
}

/// The formula of relative survival R, from the cure fraction's linear predictor and the latency.
pub fn relative(model: &Model, cell: &str, Latency { left, gone }: &Latency) -> Option<String> {
    let cure = cure(model, cell);
    // A non-mixture model at its limit has a cure fraction too small to hold, whose logarithm still counts.
    let ln_cure = match model.link_name() {
        LinkName::Logit => format!("IF({cell}<-30,{cell},LN({cure}))"),
        LinkName::Probit => format!("IF({cell}<-30,-({cell}^2)/2-LN(SQRT(2*PI())*(-{cell}-1/{cell})),LN({cure}))"),
        LinkName::Loglog => format!("(-EXP({cell}))"),
        _ => format!("LN(MAX(1E-300,{cure}))"),
    };
    match model.kind() {
        Kind::Standard => Some(left.clone()),
        Kind::Mixture => Some(format!("{cure}+(1-{cure})*{left}")),
        Kind::NonMixture => Some(format!("EXP({ln_cure}*{gone})")),
        _ => None,
    }
}

/// flexsurv's name for the distribution, and its parameters from the cells of the latency's linear predictors.
pub fn in_flexsurv(model: &Model, cells: &[String]) -> (&'static str, Vec<Mapped>) {
    let mapped =
        |name: &str, meaning: &str, formula: String| Mapped { name: name.into(), meaning: meaning.into(), formula };
    let exp = |at: usize| format!("EXP({})", cells[at]);
    let location =
        |mu: &str, sigma: &str| vec![mapped(mu, "μ", cells[0].clone()), mapped(sigma, "σ = exp(ln σ)", exp(1))];
    match model.distribution() {
        Some(Distribution::Exponential) => ("exp", vec![mapped("rate", "λ = exp(ln λ)", exp(0))]),
        Some(Distribution::Weibull) => (
            "weibull",
            vec![
                mapped("shape", "γ = exp(ln γ)", exp(1)),
                mapped("scale", "λ^(−1/γ)", format!("EXP(MIN(700,-{}/{}))", cells[0], exp(1))),
                mapped("scale, in weibullPH", "λ = exp(ln λ)", exp(0)),
            ],
        ),
        Some(Distribution::Gompertz) => (
            "gompertz",
            vec![mapped("shape", "γ", gompertz_shape(model, &cells[1])), mapped("rate", "λ = exp(ln λ)", exp(0))],
        ),
        Some(Distribution::Lognormal) => ("lnorm", location("meanlog", "sdlog")),
        Some(Distribution::Loglogistic) => (
            "llogis",
            vec![
                mapped("shape", "1/σ", format!("1/{}", exp(1))),
                mapped("scale", "exp(μ)", format!("EXP(MIN(700,{}))", cells[0])),
            ],
        ),
        Some(Distribution::OrdinaryGamma) => {
            ("gamma", vec![mapped("shape", "k = exp(ln k)", exp(1)), mapped("rate", "λ = exp(ln λ)", exp(0))])
        }
        Some(Distribution::Gamma) => {
            ("gengamma", location("mu", "sigma").into_iter().chain([mapped("Q", "κ", cells[2].clone())]).collect())
        }
        Some(Distribution::Spline) => {
            let gamma = |(at, cell): (usize, &String)| {
                let meaning = if at == 0 { "latency".to_owned() } else { format!("spline{at}") };
                mapped(&format!("gamma{at}"), &meaning, cell.clone())
            };
            ("survspline", cells.iter().enumerate().map(gamma).collect())
        }
        _ => ("none: it has no blend of two distributions", Vec::new()),
    }
}
