//! What the methods paragraph says of the model, its covariates and its intervals.

use super::{Paragraph, sources::*};
use crate::{
    analysis::{
        Choice, Distribution, Early, Family, InferenceMethod, Kind, LinkName, Method, Model, Part, Predictor,
        SplineScale, Tail, Ties,
    },
    report::{View, formula},
    text,
};

pub fn describe(view: &View, paragraph: &mut Paragraph) {
    let model = &view.analysis.model;
    let (how, source) = estimation(model);
    paragraph.say(format!("We fitted {} {how}.", name(view)));
    paragraph.sources.extend(source);
    paragraph.say_all(settings(view));
    if model.distribution() == Some(Distribution::Spline) {
        paragraph.cite("The spline was that of Royston and Parmar (2002).", ROYSTON);
    }
    for part in model.parts() {
        paragraph.say_all(dependence(view, part, &view.analysis.parts.get(&part).cloned().unwrap_or_default()));
    }
    paragraph.say_all(codings(view));
    if model.kind() == Kind::Ph && view.analysis.parts.values().any(|part| !part.offset.is_empty()) {
        paragraph.cite("Offsets were included in every step of the fit, as in Yi (2022).", YI);
    }
    if model.kind() == Kind::Ph && view.fit.cohort().entry.is_some() {
        let sentence = "The covariates of the latency could change between periods, and those of the incidence were taken \
                        from the first period (Dirick et al. 2019).";
        paragraph.cite(sentence, DIRICK);
    }
    if view.result.cure_fraction.is_some() && !view.analysis.covariates().is_empty() {
        paragraph.say("Cure fractions and survival curves were averaged over the patients' covariates.");
    }
    paragraph.say_all(uncertainty(view));
    if view.result.withheld.is_some() && view.result.aic.is_some() {
        paragraph.cite("The AIC was adjusted for the design (Lumley and Scott 2015).", LUMLEY);
    }
    paragraph.say_all(view.result.boundary.then_some("The best fit was at a boundary of the model."));
    paragraph.say_all((!view.result.is_best_fit()).then_some("The fit did not converge."));
}

/// "a mixture cure model with a Weibull latency distribution".
fn name(view: &View) -> String {
    let model = &view.analysis.model;
    let distribution = match model.distribution() {
        Some(Distribution::Exponential) => "an exponential".to_owned(),
        Some(Distribution::WeibullWeibull) => "a two-component Weibull".to_owned(),
        Some(Distribution::WeibullExponential) => "a two-component Weibull and exponential".to_owned(),
        Some(own @ (Distribution::Weibull | Distribution::Gompertz)) => format!("a {}", own.label()),
        own => format!("a {}", own.map_or("", Distribution::label).to_lowercase()),
    };
    let relative = if view.analysis.has_background() { " for relative survival" } else { "" };
    match model.kind() {
        Kind::Mixture | Kind::NonMixture | Kind::SplitTime => {
            format!(
                "a {} cure model{relative} with {distribution} latency distribution,",
                model.kind().label().to_lowercase()
            )
        }
        Kind::Standard => format!("{distribution} model{relative} without a cure fraction,"),
        Kind::Spline => format!("a flexible parametric cure model{relative}"),
        Kind::Ph => "a semiparametric proportional-hazards mixture cure model".to_owned(),
        Kind::Aft => "a semiparametric accelerated-failure-time mixture cure model".to_owned(),
        Kind::Quantile => "a quantile regression model with a cure fraction,".to_owned(),
        Kind::Cox | Kind::KaplanMeier | Kind::RelativeSurvival => "a proportional-hazards model".to_owned(),
    }
}

fn numbers(values: &[f64]) -> String {
    text::whole_list(&values.iter().map(|value| text::number(*value)).collect::<Vec<_>>(), "and")
}

/// The settings that only some models have.
fn settings(view: &View) -> Vec<String> {
    let (model, details, strata) = (&view.analysis.model, &view.result.details, view.analysis.model.own_strata());
    let early = if model.early == Some(Early::Weibull) { "a Weibull" } else { "an exponential" };
    let scale = match model.scale() {
        SplineScale::Hazard => "log cumulative hazard",
        SplineScale::Odds => "log cumulative odds",
        SplineScale::Normal => "probit of the distribution function",
    };
    let knots = format!(
        "The {scale} was a restricted cubic spline in log time, with knots at {} {}{}.",
        numbers(&details.knots),
        view.unit(),
        if model.monotone { ", and was constrained not to decrease" } else { "" }
    );
    let tail = if model.tail == Some(Tail::Exponential) { "decayed exponentially" } else { "was set to zero" };
    let strata: Vec<_> = strata.iter().map(|name| view.fit.label(name)).collect();
    // The Weibull and the Gompertz are written in several ways.
    let is_ambiguous = |it: &Distribution| it.parts().contains(&Part::LnGamma) || it.has_components();
    let form = model.distribution().filter(is_ambiguous).map(|it| formula::survival(it, model.scale()));
    let sentences = [
        form.map(|form| format!("The survival function of that distribution was {form}.")),
        model.split.map(|split| {
            format!("Time was split at {split} {}, with {early} distribution before the split.", view.unit())
        }),
        (!details.knots.is_empty()).then_some(knots),
        (!strata.is_empty())
            .then(|| format!("The baseline hazard was stratified by {}.", text::whole_list(&strata, "and"))),
        model
            .kind()
            .is_semiparametric_mixture()
            .then(|| format!("After the last event, the survival of the uncured {tail}.")),
    ];
    sentences
        .into_iter()
        .flatten()
        .chain(if view.family() == Family::Quantile { of_quantiles(view) } else { Vec::new() })
        .collect()
}

fn of_quantiles(view: &View) -> Vec<String> {
    let model = &view.analysis.model;
    let mut taus: Vec<_> = view.result.coefficients.iter().filter_map(|it| it.tau).collect();
    taus.sort_unstable_by(f64::total_cmp);
    taus.dedup();
    let method = match model.method.unwrap_or(Method::Da) {
        Method::Lna => "the local Nelson–Aalen method".to_owned(),
        method => method.label().to_lowercase(),
    };
    let given = [
        (!matches!(model.method, Some(Method::Lna | Method::Imputation)))
            .then(|| text::counted(view.result.iterations, "iteration")),
        model.grid.map(|size| format!("a working grid of {size} levels")),
        model.start_from.map(|method| format!("a start from the method “{method}”")),
        model.imputations.map(|count| text::counted(count, "imputation")),
        view.result
            .details
            .bandwidth
            .map(|width| format!("a bandwidth of {} standard deviations", text::number(width))),
        model.smoothing.map(|amount| format!("a smoothing of {amount} across the levels")),
        model.prior.as_ref().map(|prior| {
            let mean = if prior.mean.is_empty() { "0".to_owned() } else { numbers(&prior.mean) };
            format!(
                "a normal prior on the incidence coefficients (mean {mean}; standard deviation {})",
                numbers(&prior.sd)
            )
        }),
    ];
    let given: Vec<_> = given.into_iter().flatten().collect();
    let given = if given.is_empty() { String::new() } else { format!(", with {}", text::whole_list(&given, "and")) };
    vec![format!("We estimated it by {method}{given}."), format!("The quantile levels were {}.", numbers(&taus))]
}

/// What a part's linear predictor gives.
fn subject(model: &Model, part: Part) -> String {
    let whose = if model.kind() == Kind::Mixture { " of the uncured" } else { "" };
    match (part, model.kind()) {
        (Part::Cure, _) => "the cure fraction".to_owned(),
        (Part::Incidence, _) => "the probability of being uncured (the incidence)".to_owned(),
        (Part::Hazard, _) => "the hazard".to_owned(),
        (Part::Latency, Kind::Ph) => "the hazard of the uncured (the latency)".to_owned(),
        (Part::Latency, Kind::Aft) => "the log time to the event among the uncured (the latency)".to_owned(),
        (Part::Latency, Kind::Quantile) => {
            format!(
                "each quantile of the {}time among the uncured (the latency)",
                if model.allows_negative_time() { "" } else { "log " }
            )
        }
        (Part::Latency, _) => format!("the level of the spline{whose}"),
        (Part::Spline, _) => "the shape of the spline over time".to_owned(),
        _ => match part.in_words().split_once(", ") {
            Some((name, symbol)) if name.contains("component") || name.starts_with("early") => {
                format!("the {name} ({symbol})")
            }
            Some((name, symbol)) => format!("the {name} parameter{whose} ({symbol})"),
            None => format!("the {}", part.in_words()),
        },
    }
}

fn dependence(view: &View, part: Part, predictor: &Predictor) -> Vec<String> {
    let (model, label) = (&view.analysis.model, |name: &str| view.fit.label(name.trim()));
    let term = |term: &String| match term.split(':').map(label).collect::<Vec<_>>() {
        names if names.len() > 1 && !view.fit.cohort().has_column(term) => {
            format!("the interaction of {}", names.join(" with "))
        }
        _ => label(term),
    };
    let link = matches!(part, Part::Cure | Part::Incidence).then(|| match model.link_name() {
        LinkName::Gosset => format!("the Gosset link ({} degrees of freedom)", model.degrees_of_freedom.unwrap_or(1.0)),
        link => format!("the {} link", link.label().to_lowercase()),
    });
    let (subject, terms) =
        (subject(model, part), text::whole_list(&predictor.terms.iter().map(term).collect::<Vec<_>>(), "and"));
    let without =
        if predictor.intercept == Some(false) && model.allows_intercept(part) { ", with no intercept" } else { "" };
    let main = match (terms.is_empty(), link) {
        (true, None) => None,
        (true, Some(link)) => Some(format!("{subject} had no covariates, and was estimated through {link}{without}.")),
        (false, None) => Some(format!("{subject} depended on {terms}{without}.")),
        (false, Some(link)) => Some(format!("{subject} depended on {terms}, through {link}{without}.")),
    };
    let offsets = text::whole_list(&predictor.offset.iter().map(|name| label(name)).collect::<Vec<_>>(), "and");
    let offset = (!offsets.is_empty()).then(|| {
        let how = predictor.offset_in_words(model, part).unwrap_or_else(|| format!("added to {subject}"));
        format!("An offset of {offsets} was {how}.")
    });
    let fixed = predictor
        .fixed
        .iter()
        .map(|(name, value)| format!("In {subject}, the coefficient of {name} was fixed at {value}."));
    main.map(|it| text::capitalised(&it)).into_iter().chain(offset).chain(fixed).collect()
}

/// The reference levels, the linear terms and the splines.
fn codings(view: &View) -> Vec<String> {
    let (mut references, mut linear, mut sentences) = (Vec::new(), Vec::new(), Vec::new());
    let is_in_a_term = |name: &str| {
        view.analysis
            .parts
            .values()
            .any(|it| it.terms.iter().any(|term| term == name) || it.term_columns().any(|own| own == name))
    };
    for covariate in view.fit.cohort().covariates().iter().filter(|it| is_in_a_term(it.name)) {
        let label = view.fit.label(covariate.name);
        match (covariate.levels, covariate.knots) {
            (Some(levels), _) => references.push(format!("{} for {label}", text::quoted(&levels[0]))),
            (_, Some(knots)) => {
                sentences.push(format!(
                    "We modelled {label} as a restricted cubic spline, with knots at {}.",
                    numbers(knots)
                ));
            }
            _ if covariate.is_binary() => {
                references.push(format!("{} for {label}", text::number(covariate.range()[0])))
            }
            _ => linear.push(label),
        }
    }
    if !linear.is_empty() {
        let kind = if linear.len() == 1 { "a linear term" } else { "linear terms" };
        sentences.push(format!("We modelled {} as {kind}.", text::whole_list(&linear, "and")));
    }
    if !references.is_empty() {
        let verb = if references.len() == 1 { "level was" } else { "levels were" };
        sentences.push(format!("The reference {verb} {}.", text::whole_list(&references, "and")));
    }
    sentences
}

/// How the model was fitted, with a source only for what that source holds.
fn estimation(model: &Model) -> (&'static str, Option<&'static str>) {
    use Distribution::*;
    let is_logit = model.link_name() == LinkName::Logit;
    let is_lamberts =
        matches!(model.distribution(), Some(Weibull | Lognormal | Gamma | WeibullWeibull | WeibullExponential))
            && matches!(model.link_name(), LinkName::Identity | LinkName::Logit | LinkName::Loglog);
    match model.kind() {
        Kind::Mixture | Kind::NonMixture | Kind::SplitTime if is_lamberts => {
            ("by maximum likelihood (Lambert 2007)", Some(LAMBERT))
        }
        Kind::Mixture | Kind::NonMixture | Kind::SplitTime | Kind::Standard => ("by maximum likelihood", None),
        Kind::Spline => ("by maximum likelihood (Andersson et al. 2011)", Some(ANDERSSON)),
        Kind::Ph if is_logit => ("by nonparametric maximum likelihood (Sy and Taylor 2000)", Some(SY)),
        Kind::Ph => ("by nonparametric maximum likelihood, as Sy and Taylor (2000) do for the logit link", Some(SY)),
        Kind::Aft if is_logit => ("by the rank-based EM algorithm of Zhang and Peng (2007)", Some(ZHANG)),
        Kind::Aft => ("by the rank-based EM algorithm that Zhang and Peng (2007) give for the logit link", Some(ZHANG)),
        Kind::Cox if model.ties() == Ties::Efron => {
            ("by partial likelihood (Cox 1972), with Efron's rule for ties", Some(COX))
        }
        Kind::Cox => ("by partial likelihood (Cox 1972), with Breslow's rule for ties", Some(COX)),
        Kind::Quantile => ("following Narisetty and Koenker (2021)", Some(NARISETTY)),
        Kind::KaplanMeier | Kind::RelativeSurvival => ("", None),
    }
}

fn uncertainty(view: &View) -> Option<String> {
    let used = view.result.replicates.map_or(0, |it| it.used);
    let units = if view.analysis.outcome.cluster.is_some() { " over whole clusters" } else { "" };
    let source = match view.analysis.inference_method() {
        InferenceMethod::None => return None,
        InferenceMethod::Hessian => "the observed information and the delta method".to_owned(),
        InferenceMethod::Robust => format!("the robust (sandwich) covariance{units} and the delta method"),
        InferenceMethod::Perturbation => format!("{used} refits with exponential weights{units}"),
        InferenceMethod::Bootstrap if view.fit.is_stratified() => {
            format!("{used} bootstrap refits, stratified by event")
        }
        InferenceMethod::Bootstrap => format!("{used} bootstrap refits{units}"),
    };
    let profile = view.result.cure_fraction.and_then(|cure| cure.profile);
    let profile = profile.map_or("", |_| {
        ", except the interval of the overall cure fraction, which came from its profile \
                                likelihood"
    });
    let covariates = match view.fit.is_for_population() {
        _ if view.result.cure_fraction.is_none() || view.analysis.covariates().is_empty() => "",
        true => {
            " The intervals of averaged cure fractions allow for the sampling of the covariates, but the intervals of \
             curves do not."
        }
        false => " The intervals of averages treat the patients' covariates as fixed.",
    };
    Some(format!("The {} confidence intervals came from {source}{profile}.{covariates}", view.level()))
}
