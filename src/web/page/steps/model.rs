//! Step 3: the family, the model and its main settings.

use leptos::prelude::*;

use super::{
    covariates,
    tuning::{self, honoured},
};
use crate::{
    analysis::{
        Analysis, Choice, Distribution, Early, Family, Kind, Method, Model, Part, SplineScale, Ties, Transform,
    },
    report,
    web::page::{
        form::{Binding, bind, choices, field, fold, keyed, or_empty, row, unique_id, when},
        state::App,
    },
};

/// Each family with its first model and the question that it answers.
const FAMILIES: [(Family, Kind, &str); 4] = [
    (
        Family::Parametric,
        Kind::Mixture,
        "What proportion is cured, and how long do the uncured survive? Gives smooth curves, with or without \
         background mortality.",
    ),
    (
        Family::Semiparametric,
        Kind::Ph,
        "Which covariates change the chance of cure, and which only delay the event? No shape is assumed for the \
         curve.",
    ),
    (Family::Quantile, Kind::Quantile, "Does a covariate act differently on early and late events among the uncured?"),
    (Family::Nonparametric, Kind::KaplanMeier, "What do the data show without a model?"),
];

fn family(draft: &Analysis) -> Family {
    draft.model.kind.map_or(Family::Nonparametric, Kind::family)
}

fn choose(app: App, kind: Kind) {
    app.edit(&mut |draft| draft.change_model(|model| model.kind = Some(kind)));
}

/// The three families as buttons, for the results to offer while there is no model.
pub fn family_cards(app: App) -> AnyView {
    let card = move |&(family, kind, question): &(Family, Kind, &'static str)| {
        view! {
            <button type="button" class="card" on:click=move |_| choose(app, kind)>
                <strong>{family.label()}</strong>
                <span>{move || app.worded(question)}</span>
            </button>
        }
    };
    view! {
        <section class="invitation" aria-label="Fit a cure model">
            <h3>{move || app.worded("The results below use no model. Next, fit a cure model:")}</h3>
            <div class="cards">{FAMILIES[..3].iter().map(card).collect_view()}</div>
        </section>
    }
    .into_any()
}

/// Every model in one list, for above the results.
pub fn model_list(app: App) -> AnyView {
    let kinds = Kind::ALL.iter().filter(|kind| **kind != Kind::RelativeSurvival);
    let name = |kind: &Kind| match kind {
        Kind::KaplanMeier => "None".to_owned(),
        Kind::Standard => "Parametric, without cure".to_owned(),
        Kind::Ph => "Mixture, semiparametric PH".to_owned(),
        Kind::Aft => "Mixture, semiparametric AFT".to_owned(),
        kind => kind.label().to_owned(),
    };
    let mut kinds: Vec<_> = kinds.collect();
    kinds.sort_by_key(|kind| kind.family());
    let options: Vec<_> = kinds.into_iter().map(|kind| (kind.to_string(), name(kind))).collect();
    field("Fitted model", "", structural(app, "kind", |it| &mut it.kind)).select(move || options.clone())
}

pub fn model(app: App) -> Vec<AnyView> {
    let group = unique_id();
    let radio = move |&(this, kind, question): &(Family, Kind, &'static str)| {
        view! {
            <label class="family">
                <input
                    type="radio"
                    name=group.clone()
                    prop:checked=move || app.draft.with(family) == this
                    on:change=move |_| choose(app, kind)
                />
                <strong>{this.label()}</strong>
                <span>{move || app.worded(question)}</span>
            </label>
        }
    };
    let formula =
        move || app.analysis.with(report::formula).into_iter().map(|line| view! { <p>{line}</p> }).collect_view();
    let has_model = move || app.draft.with(family) != Family::Nonparametric;
    vec![
        view! { <div class="families" role="radiogroup" aria-label="Family">{FAMILIES.iter().map(radio).collect_view()}</div> }.into_any(),
        keyed(move || app.draft.with(family), move |family| settings(app, family)),
        when(has_model, move || view! { <div class="formula" role="note" aria-label="The model as a formula">{formula}</div> }.into_any()),
        other_parts(app),
        tuning::inference(app),
        when(has_model, move || tuning::estimation(app)),
    ]
}

/// A setting of the model that decides which parts there are, so that the covariates must follow it.
fn structural<T: Choice>(app: App, name: &str, lens: fn(&mut Model) -> &mut Option<T>) -> Binding {
    let get = move |draft: &Analysis| *lens(&mut draft.model.clone());
    let set = move |draft: &mut Analysis, value| draft.change_model(|model| *lens(model) = value);
    Binding::with(app, format!("model.{name}"), get, set)
}

fn settings(app: App, family: Family) -> Vec<AnyView> {
    let kinds: Vec<_> = Kind::ALL.iter().copied().filter(|kind| kind.family() == family).collect();
    let kind = move |help| field("Model", help, structural(app, "kind", |it| &mut it.kind)).choice(&kinds);
    match family {
        Family::Parametric => {
            let help = "A mixture model divides patients into the cured and the uncured. A non-mixture (promotion \
                        time) model puts an upper limit on the cumulative hazard. With the log-log link, it gives \
                        excess hazard ratios. A split-time model treats the first weeks separately, for data with many \
                        early deaths. The spline (flexible parametric) model assumes no distribution. Use a model \
                        without cure for comparison with these models.";
            [vec![row(vec![kind(help), honoured(app, "link", move || link(app))])], latency(app)]
                .into_iter()
                .flatten()
                .collect()
        }
        Family::Semiparametric => {
            let help = "Among the uncured, covariates multiply the hazard (proportional hazards) or the time to the \
                        event (accelerated failure time). The Cox model has no cure fraction. It gives the hazard \
                        ratio that trials usually report.";
            let rule = "Efron's method for tied times is more accurate, and is the default in R. Stata and SAS use \
                        Breslow's method.";
            let cox = move || {
                row(vec![covariates::strata(app), field("Ties", rule, bind!(app, model.ties)).choice(Ties::ALL)])
            };
            vec![kind(help), honoured(app, "link", move || link(app)), honoured(app, "ties", cox)]
        }
        Family::Quantile => quantile(app),
        Family::Nonparametric => {
            vec![when(move || app.analysis.with(Analysis::has_background), move || net_survival(app))]
        }
    }
}

fn link(app: App) -> AnyView {
    let help = "The link function sets how covariates affect the probability. The logit link gives odds ratios. The \
                identity link gives differences in the cure fraction.";
    let offered = move || app.analysis.with(|it| it.model.kind().links());
    let shown = Binding {
        text: Signal::derive(move || app.analysis.with(|it| it.model.link_name().to_string())),
        ..bind!(app, model.link)
    };
    let tails = "Small values give heavy tails. A value of 1 gives the cauchit link, and large values give a link \
                 close to the probit.";
    (
        field("Link", help, shown).select(move || choices(offered())),
        honoured(app, "degrees_of_freedom", move || {
            field("Degrees of freedom", tails, bind!(app, model.degrees_of_freedom)).input("such as 4")
        }),
    )
        .into_any()
}

fn latency(app: App) -> Vec<AnyView> {
    let distribution = move || {
        let help = "The distribution of the time to the event among the uncured. The cure fraction can depend on this choice. \
             The Compare tab can fit all the distributions.";
        let mut offered = Distribution::ALL.to_vec();
        offered.sort_by_key(|it| *it != Distribution::Weibull);
        field("Distribution", help, structural(app, "distribution", |it| &mut it.distribution)).choice(&offered)
    };
    let split = move || {
        row(vec![
            field(
                "Split at",
                "The time at which the early piece ends and the cure model begins.",
                bind!(app, model.split),
            )
            .input("a time"),
            field("Early piece", "The distribution before the split.", structural(app, "early", |it| &mut it.early))
                .choice(Early::ALL),
        ])
    };
    let knots = move || {
        let count = "This is a Royston–Parmar spline. More knots make the curve more flexible. The knots are placed at \
             centiles of the log event times.";
        let given = "Your own knot positions, in the unit of time. Include the two boundary knots.";
        row(vec![
            field("Inner knots", count, bind!(app, model.inner_knots)).input("default"),
            field("Or knots at", given, bind!(app, model.knots)).input("centiles"),
        ])
    };
    let scale = move || {
        let help = "With no inner knots, the hazard scale gives a Weibull distribution, the odds scale gives a loglogistic \
             distribution, and the normal scale gives a lognormal distribution.";
        field("Scale of the spline", help, bind!(app, model.scale)).choice(SplineScale::ALL)
    };
    vec![
        honoured(app, "distribution", distribution),
        honoured(app, "split", split),
        honoured(app, "knots", knots),
        honoured(app, "scale", scale),
    ]
}

/// The list of a kind's methods. The draft may hold another kind's method, which is not shown.
fn method(app: App, label: &str, help: &'static str, options: Vec<(String, String)>) -> AnyView {
    let text =
        Signal::derive(move || app.analysis.with(|it| it.model.method.map(|it| it.to_string()).unwrap_or_default()));
    field(label, help, Binding { text, ..bind!(app, model.method) }).select(move || options.clone())
}

fn quantile(app: App) -> Vec<AnyView> {
    let help = "Data augmentation simulates which patients are uncured and when they have the event. It can handle \
                many covariates. The other two methods are based on a kernel estimate, and are suitable when there are \
                few covariates.";
    let scale = "On the log scale, exp(β) is a time ratio. If the time column already holds logarithms, choose to use \
                 the column as it is.";
    let levels = "The quantiles τ to report, for the time to the event among the uncured.";
    vec![
        method(app, "Method", help, choices(Kind::Quantile.methods())),
        row(vec![link(app), field("Scale", scale, bind!(app, model.transform)).choice(Transform::ALL)]),
        field("Quantile levels", levels, bind!(app, model.taus)).input("0.1, 0.15 … 0.9"),
    ]
}

fn net_survival(app: App) -> AnyView {
    let help = "The Pohar Perme method estimates net survival. Ederer II and Hakulinen are older methods, which give \
                the ratio of observed to expected survival. All three need a life table. The piecewise estimate needs \
                only a column of rates.";
    let closing = "The last day of the study. Each patient could have been followed up to this date.";
    let hakulinen = move || app.analysis.with(|it| it.model.method == Some(Method::Hakulinen));
    (
        method(app, "Estimator", help, or_empty("Chosen automatically", choices(Kind::RelativeSurvival.methods()))),
        when(hakulinen, move || field("Closing date", closing, bind!(app, model.closing_date)).date()),
    )
        .into_any()
}

/// Terms and offsets for the parts that Z and X do not cover.
fn other_parts(app: App) -> AnyView {
    let others = move || {
        app.analysis.with(|Analysis { model, .. }| {
            let roles = [model.cure_part(), model.latency_part()];
            model.parts().into_iter().filter(|part| !roles.contains(part)).collect::<Vec<_>>()
        })
    };
    let controls = move |&part: &Part| {
        let help = if part == Part::Spline { "The effects of these covariates change with time." } else { "" };
        [
            covariates::terms(app, part, part.label().to_owned(), help),
            covariates::offset(app, part, format!("Offset of the {}", part.in_words())),
        ]
    };
    keyed(others, move |parts| {
        let in_use = app.draft.with(|it| parts.iter().any(|part| it.parts.contains_key(part)));
        let content: Vec<_> = parts.iter().flat_map(controls).collect();
        if content.is_empty() { content } else { vec![fold("Covariates in the other submodels", in_use, content)] }
    })
}
