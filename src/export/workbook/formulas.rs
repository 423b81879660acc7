//! Each model as spreadsheet formulas, and its parameters as flexsurv names them.
//!
//! The functions are those that Excel has had since 2003, which every spreadsheet knows.

use crate::analysis::{Distribution, Kind, LinkName, Model};

/// A parameter of one of flexsurv's distributions.
pub struct Mapped {
    pub name: String,
    /// It in Plateau's terms.
    pub meaning: String,
    pub formula: String,
}

/// The formula of the latency's survival at the time `t`, from the cells of its linear predictors.
pub fn latency(model: &Model, cells: &[String], knots: &[String], t: &str) -> Option<String> {
    // A cumulative hazard of e^30 leaves no one, and a larger one could overflow.
    let left = |ln_cumulative: String| format!("EXP(-EXP(MIN(30,{ln_cumulative})))");
    let weibull = |cells: &[String]| match cells {
        [ln_lambda, ln_gamma, ..] => left(format!("{ln_lambda}+EXP({ln_gamma})*LN({t})")),
        _ => left(format!("{}+LN({t})", cells[0])),
    };
    let z = || format!("((LN({t})-{})/EXP({}))", cells[0], cells[1]);
    Some(match model.distribution()? {
        Distribution::Exponential | Distribution::Weibull => weibull(cells),
        Distribution::Gompertz => {
            let gamma = gompertz_shape(model, &cells[1]);
            let growth = format!("IF(ABS({gamma}*{t})<1E-8,{t},(EXP(MIN(300,{gamma}*{t}))-1)/{gamma})");
            left(format!("{}+LN({growth})", cells[0]))
        }
        Distribution::Lognormal => format!("NORMSDIST(-{})", z()),
        Distribution::Loglogistic => format!("1/(1+EXP(MIN(300,{})))", z()),
        Distribution::OrdinaryGamma => {
            format!("(1-{})", gamma_below(&format!("EXP({})*{t}", cells[0]), &format!("EXP({})", cells[1])))
        }
        Distribution::Gamma => {
            let (kappa, z) = (&cells[2], z());
            let below = gamma_below(&format!("EXP(MAX(-700,MIN(300,{kappa}*{z})))/{kappa}^2"), &format!("1/{kappa}^2"));
            format!("IF(ABS({kappa})<0.001,NORMSDIST(-{z}),IF({kappa}>0,1,0)-SIGN({kappa})*{below})")
        }
        Distribution::WeibullWeibull | Distribution::WeibullExponential => {
            let share = inverse_logit(&cells[0]);
            format!("({share}*{}+(1-{share})*{})", weibull(&cells[1..3]), weibull(&cells[3..]))
        }
        Distribution::Spline => {
            let (first, last) = (&knots[0], &knots[knots.len() - 1]);
            let cube = |knot: &String| format!("MAX(0,LN({t})-{knot})^3");
            let mut sum = format!("{}+{}*LN({t})", cells[0], cells[1]);
            for (coefficient, knot) in cells[2..].iter().zip(&knots[1..]) {
                let ends =
                    format!("(({last}-{knot})*{}+({knot}-{first})*{})/({last}-{first})", cube(first), cube(last));
                sum += &format!("+{coefficient}*({}-{ends})", cube(knot));
            }
            left(sum)
        }
    })
}

/// The gamma distribution function with rate 1. Far in its tail, where it is 1, spreadsheets would give an error.
fn gamma_below(x: &str, shape: &str) -> String {
    format!("GAMMADIST(MIN({x},2*{shape}+200),{shape},1,TRUE)")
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

/// The formula of relative survival R, from the cure fraction's linear predictor and the latency's survival.
pub fn relative(model: &Model, cell: &str, latency: &str) -> Option<String> {
    let cure = cure(model, cell);
    // A non-mixture model at its limit has a cure fraction too small to hold, whose logarithm still counts.
    let ln_cure = match model.link_name() {
        LinkName::Logit => format!("IF({cell}<-30,{cell},LN({cure}))"),
        LinkName::Loglog => format!("(-EXP({cell}))"),
        _ => format!("LN(MAX(1E-300,{cure}))"),
    };
    match model.kind() {
        Kind::Standard => Some(latency.to_owned()),
        Kind::Mixture => Some(format!("{cure}+(1-{cure})*{latency}")),
        Kind::NonMixture => Some(format!("EXP({ln_cure}*(1-{latency}))")),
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
            ("survspline, on the hazard scale with the knots above", cells.iter().enumerate().map(gamma).collect())
        }
        _ => ("none: it has no blend of two distributions", Vec::new()),
    }
}
