//! The account of the data, and a methods paragraph for a paper.

use super::{
    View,
    answer::{model_name, observed_name},
    cells::{self, words},
    content::Block,
    formula,
};
use crate::{
    RELEASE,
    analysis::{
        Choice, Distribution, Family, InferenceMethod, Kind, LinkName, Method, Model, Outcome, Rounding, Tail, Ties,
        ZeroTime,
    },
    inference::{
        follow_up::{HORIZON_YEARS, Verdict},
        groups::Between,
    },
    text,
};

const LAMBERT: &str = "Lambert PC (2007). Modeling of the cure fraction in survival studies. Stata Journal 7, 351–375.";
const ANDERSSON: &str = "Andersson TML, Dickman PW, Eloranta S, Lambert PC (2011). Estimating and modelling cure in \
                         population-based cancer studies within the framework of flexible parametric survival \
                         models. BMC Medical Research Methodology 11, 96.";
const SY: &str =
    "Sy JP, Taylor JMG (2000). Estimation in a Cox proportional hazards cure model. Biometrics 56, 227–236.";
const ZHANG: &str = "Zhang J, Peng Y (2007). A new estimation method for the semiparametric accelerated failure time \
                     mixture cure model. Statistics in Medicine 26, 3157–3171.";
const NARISETTY: &str = "Narisetty N, Koenker R (2021). Censored quantile regression survival models with a cure \
                         proportion. Journal of Econometrics.";
const YI: &str = "Yi J (2022). Modified EM Algorithm in SMCURE Package Based on Proportional Hazards Mixture Cure \
                  Model With Offset Terms. Master's thesis, University of South Carolina.";
const ROYSTON: &str = "Royston P, Parmar MKB (2002). Flexible parametric proportional-hazards and proportional-odds \
                       models for censored survival data, with application to prognostic modelling and estimation \
                       of treatment effects. Statistics in Medicine 21, 2175–2197.";
const COX: &str =
    "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical Society B 34, 187–220.";
const PERME: &str =
    "Pohar Perme M, Stare J, Estève J (2012). On estimation in relative survival. Biometrics 68, 113–120.";
const TURNBULL: &str = "Turnbull BW (1976). The empirical distribution function with arbitrarily grouped, censored and \
                        truncated data. Journal of the Royal Statistical Society B 38, 290–295.";
const LUMLEY: &str = "Lumley T, Scott A (2015). AIC and BIC for modeling with complex survey data. Journal of Survey \
                      Statistics and Methodology 3, 1–18.";
const GUYOT: &str = "Guyot P, Ades AE, Ouwens MJ, Welton NJ (2012). Enhanced secondary analysis of survival data: \
                     reconstructing the data from published Kaplan-Meier survival curves. BMC Medical Research \
                     Methodology 12, 9.";
const PENG: &str = "Peng Y, Taylor JMG (2017). Residual-based model diagnosis methods for mixture cure models. \
                    Biometrics 73, 495–505.";
const BUCKLAND: &str = "Buckland ST, Burnham KP, Augustin NH (1997). Model selection: an integral part of inference. \
                        Biometrics 53, 603–618.";
const UNITED_NATIONS: &str = "United Nations, Department of Economic and Social Affairs, Population Division (2024). \
                              World Population Prospects 2024, Online Edition. CC BY 3.0 IGO.";

const APPROXIMATE: &str = "That life table is approximate, because it is interpolated from age groups in every tenth \
                           year. A national life table is better for publication.";

pub fn all(view: &View) -> Vec<Block> {
    let (paragraph, sources) = paragraph(view);
    let mut blocks = vec![account(view)];
    blocks.extend(life_table(view));
    blocks.extend([Block::Heading("For a methods section".into()), Block::Text(paragraph)]);
    for (heading, lines) in
        [("The model", formula(view.analysis)), ("References", sources.into_iter().map(str::to_owned).collect())]
    {
        blocks.extend(
            (!lines.is_empty())
                .then(|| Block::Heading(heading.into()))
                .into_iter()
                .chain(lines.into_iter().map(Block::Text)),
        );
    }
    blocks
}

/// How the life table was understood, if there is one.
pub fn life_table(view: &View) -> Option<Block> {
    Some(Block::Text(format!("The life table: {}", view.fit.cohort().expected.as_ref()?.life_table().summary())))
}

fn account(view: &View) -> Block {
    let account = &view.result.rows;
    let left_out = account.left_out.iter().map(|it| (format!("Left out: {}", it.reason), it.rows));
    let lines = [("Read".to_owned(), account.read)]
        .into_iter()
        .chain(left_out)
        .chain([("Used".to_owned(), account.used), ("Used, with an event".to_owned(), view.result.events)]);
    let rows = lines.map(|(name, rows)| vec![words(name), cells::count(rows)]).collect();
    cells::table("rows", "The rows", "A row is counted under the first reason that applies.", &["Rows", "Number"], rows)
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

fn paragraph(view: &View) -> (String, Vec<&'static str>) {
    let (analysis, result) = (view.analysis, &view.result);
    let (model, outcome) = (&analysis.model, &analysis.outcome);
    let mut sentences = vec![format!(
        "We analysed {} with {}.",
        text::counted(result.n, "record"),
        text::counted(result.events, "event")
    )];
    sentences.extend(event_dates(outcome));
    sentences.extend(
        outcome.enter_on.as_ref().map(|date| format!("Follow-up before {date} was left out (period analysis).")),
    );
    sentences.extend(
        outcome
            .time_otherwise
            .as_ref()
            .map(|column| format!("Where the time was missing, it was taken from {column}.")),
    );
    sentences.extend(
        (outcome.zero_time == Some(ZeroTime::HalfDay)).then(|| "Times of 0 were taken as half a day.".to_owned()),
    );
    sentences.extend(outcome.entry.as_ref().map(|_| "Delayed entry was allowed for.".to_owned()));
    sentences.extend(outcome.exit_on.as_ref().map(|date| format!("Follow-up ended on {date}.")));
    sentences.extend(outcome.max_time.map(|time| format!("Follow-up was censored at {time} {}.", view.unit())));
    sentences.extend(design(view));
    let country = view.fit.cohort().expected.as_ref().and_then(|it| it.life_table().country.as_ref());
    let source = match (&outcome.background_hazard, country) {
        (Some(column), _) => format!("the column {column}"),
        (_, Some(country)) => format!("the death rates for {country} in World Population Prospects 2024"),
        _ => "a life table".to_owned(),
    };
    let multiplied = outcome.background_multiplier.map(|it| format!(", multiplied by {it}")).unwrap_or_default();
    sentences
        .extend(analysis.has_background().then(|| format!("Background mortality came from {source}{multiplied}.")));
    sentences.extend(summary_cohort(view));
    sentences.extend(country.map(|_| APPROXIMATE.to_owned()));
    let (how, source) = estimation(model);
    let mut sources = Vec::from_iter(source.into_iter().chain(country.map(|_| UNITED_NATIONS)));
    if view.fit.cohort().is_reconstructed() {
        sentences.insert(
            1,
            "The records were reconstructed from published Kaplan–Meier curves, following Guyot et al. \
             (2012)."
                .to_owned(),
        );
        sources.insert(0, GUYOT);
    }
    if view.fit.model().is_some() {
        let link = model.has_cure().then(|| format!(" with the {} link,", model.link_name().label().to_lowercase()));
        sentences.push(format!("{}: we fitted this{} {how}.", model_name(analysis), link.unwrap_or_default()));
        sentences.extend(model.split.map(|split| format!("Time was split at {split} {}.", view.unit())));
        if model.distribution() == Some(Distribution::Spline) {
            sentences.push("The spline is that of Royston and Parmar (2002).".to_owned());
            sources.push(ROYSTON);
        }
        sentences.extend(covariates(view));
        if model.kind() == Kind::Ph && analysis.parts.values().any(|part| !part.offset.is_empty()) {
            sentences.push("Offsets were included in every step of the fit, as in Yi (2022).".to_owned());
            sources.push(YI);
        }
        sentences.extend(uncertainty(view));
    }
    if result.withheld.is_some() && result.aic.is_some() {
        sentences.push("The AIC was adjusted for the design (Lumley and Scott 2015).".to_owned());
        sources.push(LUMLEY);
    }
    let (cited, source) = match observed_name(analysis) {
        name if name == Method::PoharPerme.label() => (" (Pohar Perme et al. 2012)", Some(PERME)),
        "Turnbull" => (" (Turnbull 1976)", Some(TURNBULL)),
        _ => ("", None),
    };
    let variances = if analysis.has_robust_curves() { ", with robust variances" } else { "" };
    sentences.push(format!("Observed curves are {} estimates{cited}{variances}.", observed_name(analysis)));
    sources.extend(source);
    sentences.extend(group_comparison(view));
    for (sentence, source) in super::registry::methods(view) {
        sentences.push(sentence);
        sources.extend(source.filter(|source| !sources.contains(source)));
    }
    let judgement = view.fit.judgement();
    let [lower, upper] = judgement.range.map(text::whole_percent);
    let horizon = view.result.follow_up.as_ref().and_then(|it| it.horizon);
    let horizon = horizon.map(|_| format!(", and counting no event after {HORIZON_YEARS} years")).unwrap_or_default();
    sentences.push(format!(
        "We assessed follow-up from the late hazard, without a model, and found it {} to show a plateau. Assuming a \
         Weibull or loglogistic tail, or a constant late hazard if that fitted better{horizon}, the plausible range of \
         the cure fraction was {lower} to {upper} at the 95% level.",
        match judgement.verdict {
            Verdict::Sufficient => "long enough",
            Verdict::Doubtful => "possibly too short",
            Verdict::Insufficient => "too short",
        }
    ));
    if analysis.checks && view.fit.model().is_some() {
        let test = match (view.family(), model.kind()) {
            (Family::Parametric, _) => "a score test of observed versus fitted events over time and by covariate, and ",
            (_, Kind::Ph) => "a score test of proportional hazards for each latency term, and ",
            (_, Kind::Cox) => "Grambsch and Therneau's score test of proportional hazards, and ",
            _ => "",
        };
        sentences
            .push(format!("We checked the model by {test}Cox–Snell and martingale residuals (Peng and Taylor 2017)."));
        sources.push(PENG);
    }
    if let Some(lifetime) = &analysis.extrapolation {
        sentences.extend(super::extrapolation::methods(lifetime));
        sources.extend([ROYSTON, BUCKLAND].into_iter().filter(|source| !sources.contains(source)).collect::<Vec<_>>());
    }
    sentences.extend(result.boundary.then(|| "The best fit was at a boundary of the model.".to_owned()));
    sentences.extend((!result.is_best_fit()).then(|| "The fit did not converge.".to_owned()));
    sentences.push(format!("We used Plateau {RELEASE}, with seed {}.", analysis.seed()));
    (sentences.join(" "), sources)
}

/// How the displayed groups were set against each other.
fn group_comparison(view: &View) -> Option<String> {
    let (analysis, strata) = (view.analysis, &view.analysis.model.strata);
    view.fit.arms()?.test(Between::LogRank)?;
    let test = if analysis.outcome.has_complex_design() { "robust score (log-rank)" } else { "log-rank" };
    let stratified = if strata.is_empty() { String::new() } else { format!(", stratified by {}", text::list(strata)) };
    Some(format!(
        "We compared the groups of {} by the {test} test and Cox's hazard ratio{stratified}. Confidence intervals for \
         medians used the method of Brookmeyer and Crowley. Median follow-up was estimated by the reverse Kaplan–Meier \
         method.",
        text::list(&analysis.display.by)
    ))
}

/// How the events were told from their dates.
fn event_dates(outcome: &Outcome) -> Option<String> {
    let event = match &outcome.event_dates[..] {
        [] => return None,
        [only] => only.clone(),
        several => format!("the earliest of {}", text::list(several)),
    };
    let exit = outcome.exit.as_ref().or(outcome.time.as_ref()).or(outcome.exit_on.as_ref());
    let censored = exit.map(|exit| format!(", and patients with no event were censored at {exit}")).unwrap_or_default();
    let origin = outcome.origin.as_ref().map(|origin| format!(" from {origin}"));
    Some(format!("Time was measured{} to {event}{censored}.", origin.unwrap_or_default()))
}

/// How a cohort that is known only in summary was matched to its life table.
fn summary_cohort(view: &View) -> Option<String> {
    let cohort = view.analysis.life_table.as_ref()?.cohort.as_ref()?;
    let men = cohort.male.map(|share| format!(", {}% men", text::number(100.0 * share))).unwrap_or_default();
    let year = cohort.year.map(|year| format!(", from 1 July {year}")).unwrap_or_default();
    Some(format!("The background mortality was that of a cohort aged {}{men}{year}.", cohort.age?))
}

/// The intervals, weights and clusters.
fn design(view: &View) -> Vec<String> {
    let (outcome, cohort, mut sentences) = (&view.analysis.outcome, view.fit.cohort(), Vec::new());
    if let Some(upper) = &outcome.time_upper {
        let lower = outcome.time.as_ref().or(outcome.exit.as_ref()).map_or("", String::as_str);
        sentences.push(format!("Events were interval-censored between {lower} and {upper}."));
    }
    if let Some(rounding) = outcome.time_rounding {
        let way = if rounding == Rounding::Down { "down" } else { "up" };
        let units = outcome.unit.map_or("units".to_owned(), |unit| unit.to_string());
        sentences.push(format!(
            "Times had been rounded {way} to whole {units}, so each event was interval-censored within its unit of \
             time. Censoring was placed at the middle of the unit."
        ));
    }
    if cohort.interval.is_some()
        && view.family() != Family::Parametric
        && view.analysis.model.kind() != Kind::KaplanMeier
    {
        sentences.push("For this estimator, each event was put at the middle of its interval.".to_owned());
    }
    sentences.extend(outcome.weight.as_ref().map(|column| match outcome.has_probability_weights() {
        true => format!("Records had the probability weights in {column}, which were taken as known."),
        false => format!("Records were weighted by the frequencies in {column}."),
    }));
    if let (Some(column), Some(count)) = (&outcome.cluster, cohort.clusters()) {
        sentences.push(format!("Records formed {} by {column}.", text::counted(count, "cluster")));
    }
    sentences
}

fn covariates(view: &View) -> Vec<String> {
    let mut sentences = Vec::new();
    for (part, predictor) in &view.analysis.parts {
        let offsets = predictor.offset.iter().map(|it| format!("{it} as an offset"));
        let terms: Vec<_> = predictor
            .terms
            .iter()
            .cloned()
            .chain(offsets)
            .chain(predictor.fixed.iter().map(|(name, value)| format!("{name} fixed at {value}")))
            .collect();
        sentences.extend((!terms.is_empty()).then(|| {
            format!(
                "The submodel “{}” included \
                {}.",
                part.in_words(),
                terms.join(", ")
            )
        }));
        let offset = predictor.offset_in_words(&view.analysis.model, *part);
        sentences.extend(offset.map(|how| format!("Its offset was {how}.")));
    }
    let strata = view.analysis.model.own_strata();
    sentences.extend((!strata.is_empty()).then(|| format!("The baseline was stratified by {}.", text::list(strata))));
    if view.analysis.model.kind().is_semiparametric_mixture() {
        let tail = if view.analysis.model.tail == Some(Tail::Exponential) {
            "decayed exponentially"
        } else {
            "was set to zero"
        };
        sentences.push(format!("After the last event, the survival of the uncured {tail}."));
    }
    sentences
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
    Some(format!("{} confidence intervals came from {source}{profile}.{covariates}", view.level()))
}
