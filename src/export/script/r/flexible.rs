//! The parametric models, by the packages flexsurv, flexsurvcure and rstpm2.

use super::{Fitting, formula, sum, vector};
use crate::{
    analysis::{Distribution, INTERCEPT, InferenceMethod, Kind, LinkName, Part},
    export::script::{Translated, plan::Plan, unless, writer::rounded},
};

/// One of flexsurv's parameters, which is a function of one of Plateau's linear predictors η.
struct Parameter {
    name: &'static str,
    part: Part,
    /// −1 if flexsurv's own linear predictor is −η.
    sign: f64,
    /// Whether the parameter is the exponential of that predictor.
    is_positive: bool,
}

/// flexsurv's name for a distribution, and its parameters in order. The covariates of the formula act on the one that has
/// Plateau's first part.
fn parameters(distribution: Distribution, kind: Kind) -> Translated<(&'static str, Vec<Parameter>)> {
    let positive = |name, part| Parameter { name, part, sign: 1.0, is_positive: true };
    let real = |name, part| Parameter { is_positive: false, ..positive(name, part) };
    Ok(match distribution {
        Distribution::Exponential => ("exp", vec![positive("rate", Part::LnLambda)]),
        Distribution::Weibull => {
            ("weibullPH", vec![positive("shape", Part::LnGamma), positive("scale", Part::LnLambda)])
        }
        Distribution::Lognormal => ("lnorm", vec![real("meanlog", Part::Mu), positive("sdlog", Part::LnSigma)]),
        Distribution::Loglogistic => {
            ("llogis", vec![Parameter { sign: -1.0, ..positive("shape", Part::LnSigma) }, positive("scale", Part::Mu)])
        }
        Distribution::Gamma => {
            ("gengamma", vec![real("mu", Part::Mu), positive("sigma", Part::LnSigma), real("Q", Part::Kappa)])
        }
        Distribution::OrdinaryGamma => {
            ("gamma", vec![positive("shape", Part::LnShape), positive("rate", Part::LnRate)])
        }
        Distribution::Gompertz if kind == Kind::Standard => {
            ("gompertz", vec![real("shape", Part::Gamma), positive("rate", Part::LnLambda)])
        }
        Distribution::Gompertz => {
            ("gompertz", vec![positive("shape", Part::LnGamma), positive("rate", Part::LnLambda)])
        }
        Distribution::Spline => return Err("flexsurvcure has no spline for the latency".to_owned()),
        Distribution::WeibullWeibull | Distribution::WeibullExponential => {
            return Err("flexsurv has no distribution with two components".to_owned());
        }
    })
}

/// The arguments for the data, the background hazard and the weights. rstpm2 wants vectors, and flexsurv names.
fn common(plan: &Plan, prefix: &str) -> Vec<String> {
    let [weight, _] = plan.design();
    let rate = plan.outcome.rate.as_ref().map(|rate| format!("bhazard = {prefix}{rate}"));
    ["data = d".to_owned()].into_iter().chain(rate).chain(weight.map(|it| format!("weights = {prefix}{it}"))).collect()
}

/// The inner knots and the boundary knots, on the scale of log time.
fn knots(plan: &Plan) -> [Option<String>; 2] {
    let knots: Vec<_> =
        plan.fit.estimate().iter().flat_map(|it| &it.details.knots).map(|it| rounded(*it, 10)).collect();
    let (ends, inner) = ([&knots[0], &knots[knots.len() - 1]], &knots[1..knots.len() - 1]);
    [(!inner.is_empty()).then(|| vector(inner)), Some(vector(&ends))].map(|it| it.map(|it| format!("log({it})")))
}

pub fn fit(plan: &Plan) -> Translated<Fitting> {
    let (analysis, model) = (&plan.analysis, &plan.analysis.model);
    unless([
        (plan.has_offset(), "Plateau does not translate an offset in a parametric model"),
        (
            model.monotone && analysis.has_background(),
            "no package keeps the excess hazard of a spline from being negative",
        ),
    ])?;
    let mut fitting = match (model.kind(), model.distribution()) {
        (Kind::Standard, Some(Distribution::Spline)) => spline(plan)?,
        (_, Some(distribution)) => of_distribution(plan, distribution)?,
        (_, None) => spline_with_cure(plan)?,
    };
    let is_plain = matches!(analysis.inference_method(), InferenceMethod::Hessian | InferenceMethod::None);
    fitting.note(
        !is_plain,
        "The standard errors below come from the observed information, and take each row as an independent person. \
         Plateau's are robust or resampled, so only the estimates are comparable.",
    );
    Ok(fitting)
}

fn of_distribution(plan: &Plan, distribution: Distribution) -> Translated<Fitting> {
    let (model, mut fitting) = (&plan.analysis.model, Fitting::default());
    let (name, own) = parameters(distribution, model.kind())?;
    let is_gompertz_cure = model.has_cure() && distribution == Distribution::Gompertz;
    unless([(
        is_gompertz_cure && !plan.terms_of(Part::LnGamma).is_empty(),
        "flexsurv's covariates act on the Gompertz shape, and not on its logarithm",
    )])?;
    let estimate = plan.fit.estimate().ok_or("there is no fit")?;
    let coefficients = |part: Part, is_intercept: bool| {
        let all = estimate.labels.iter().zip(&estimate.parameters);
        all.filter(move |(it, _)| it.part == part && (it.term == INTERCEPT) == is_intercept).map(|(_, value)| *value)
    };
    // flexsurv lists the parameters at covariates of 0, and then the effects on the formula's parameter and on the others.
    let main = model.parts()[0];
    let others: Vec<_> = own.iter().filter(|it| it.part != main && !plan.terms_of(it.part).is_empty()).collect();
    let mut starts: Vec<_> = coefficients(Part::Cure, true).map(|eta| model.link().inverse(eta)).collect();
    for it in &own {
        starts
            .extend(coefficients(it.part, true).map(|eta| if it.is_positive { libm::exp(it.sign * eta) } else { eta }));
    }
    starts.extend(coefficients(main, false));
    starts.extend(others.iter().flat_map(|it| coefficients(it.part, false).map(|eta| it.sign * eta)));

    let mut arguments =
        [vec![formula(plan, plan.terms_of(main))], common(plan, ""), vec![format!("dist = \"{name}\"")]].concat();
    if model.has_cure() {
        let link = match model.link_name() {
            LinkName::Logit => "logistic",
            LinkName::Loglog => "loglog",
            LinkName::Probit => "probit",
            // Under this link flexsurvcure keeps the effects, too, between 0 and 1.
            LinkName::Identity if plan.analysis.terms().is_empty() => "identity",
            link => return Err(format!("flexsurvcure cannot fit this model with the {link} link")),
        };
        let is_mixture = if model.kind() == Kind::Mixture { "TRUE" } else { "FALSE" };
        arguments.push(format!("link = \"{link}\", mixture = {is_mixture}"));
    }
    let ancillary: Vec<_> =
        others.iter().map(|it| format!("{} = ~ {}", it.name, sum(plan.terms_of(it.part)))).collect();
    arguments.extend((!ancillary.is_empty()).then(|| format!("anc = list({})", ancillary.join(", "))));
    let has_starts = estimate.converged && starts.iter().all(|it| it.is_finite());
    let starts: Vec<_> = starts.iter().map(|value| rounded(*value, 5)).collect();
    arguments.extend(has_starts.then(|| format!("inits = {}", vector(&starts))));
    let function = if model.has_cure() { "flexsurvcure" } else { "flexsurvreg" };
    fitting.packages.push(if model.has_cure() { "flexsurvcure" } else { "flexsurv" });
    fitting.call(function, &arguments);
    fitting.lines.extend(["print(fit)".to_owned(), "print(coef(fit))".to_owned()]);

    let meaning = |it: &Parameter| {
        let is_plain = !it.is_positive || is_gompertz_cure && it.name == "shape";
        let scale = if is_plain { it.name.to_owned() } else { format!("log({})", it.name) };
        let eta = if is_plain && it.is_positive { format!("exp({})", it.part) } else { it.part.to_string() };
        format!("{scale} is {}{eta}", if it.sign < 0.0 { "minus " } else { "" })
    };
    let cure = model.has_cure().then(|| "the link of theta is cure".to_owned());
    let meanings = crate::text::whole_list(&cure.into_iter().chain(own.iter().map(meaning)).collect::<Vec<_>>(), "and");
    fitting.note(
        true,
        &format!("coef(fit) has the parameters on their link scales. In the names of Plateau's submodels, {meanings}."),
    );
    fitting.note(
        is_gompertz_cure,
        "flexsurv lets the shape be negative, and Plateau's cure models do not. If it finds a negative shape, it has \
     fitted a different model.",
    );
    let note = format!(
        "The search starts at Plateau's estimates, because {function} can stop short of the maximum from its own \
         starting values."
    );
    fitting.note(has_starts, &note);
    Ok(fitting)
}

fn spline(plan: &Plan) -> Translated<Fitting> {
    unless([(!plan.terms_of(Part::Spline).is_empty(), "Plateau does not translate effects that change over time")])?;
    let ([inner, ends], mut fitting) = (knots(plan), Fitting { packages: vec!["flexsurv"], ..Fitting::default() });
    let scale = Some(format!("scale = \"{}\"", plan.analysis.model.scale()));
    let options =
        [inner.map(|it| format!("knots = {it}")), ends.map(|it| format!("bknots = {it}")), scale].into_iter().flatten();
    fitting.call(
        "flexsurvspline",
        &[vec![formula(plan, plan.terms_of(Part::Latency))], common(plan, ""), options.collect()].concat(),
    );
    fitting.lines.push("print(fit)".to_owned());
    fitting.note(
        true,
        "gamma0 is the intercept of Plateau's submodel latency, and the other gammas are its submodel spline.",
    );
    Ok(fitting)
}

fn spline_with_cure(plan: &Plan) -> Translated<Fitting> {
    unless([(!plan.terms_of(Part::Spline).is_empty(), "Plateau does not translate effects that change over time")])?;
    let ([inner, ends], mut fitting) = (knots(plan), Fitting { packages: vec!["rstpm2"], ..Fitting::default() });
    let [inner, ends] = [inner, ends].map(Option::unwrap_or_default);
    let spline = format!(
        "smooth.formula = ~ nsx(log({}), knots = {inner}, Boundary.knots = {ends}, cure = TRUE)",
        plan.outcome.time
    );
    fitting.call("stpm2", &[vec![formula(plan, plan.terms_of(Part::Cure))], common(plan, "d$"), vec![spline]].concat());
    fitting.lines.push("print(summary(fit))".to_owned());
    fitting.note(
        true,
        "rstpm2 has another basis for the spline, so its intercept and its spline's coefficients differ from Plateau's. The \
         curves and the effects of the covariates are the same. A positive effect means that fewer patients are cured.",
    );
    Ok(fitting)
}
