//! Step 3: the settings that are rarely changed.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Averaging, Choice, Family, Method, Part, Tail},
    web::page::{
        form::{Binding, bind, button, choices, field, fold, keyed, or_empty, row, when},
        state::App,
    },
};

/// A control that is there while the model honours its setting.
pub fn honoured(app: App, setting: &'static str, control: impl Fn() -> AnyView + Send + 'static) -> AnyView {
    when(move || app.analysis.with(|it| it.model.honours(setting)), control)
}

pub fn inference(app: App) -> AnyView {
    let help = "The observed information gives standard errors immediately. Robust standard errors also allow for \
                probability weights and clusters. The bootstrap refits the model to resamples of the rows. \
                Perturbation refits the model with random weights.";
    let text = Signal::derive(move || app.analysis.with(|it| it.inference_method().to_string()));
    let method = field("Standard errors", help, Binding { text, ..bind!(app, inference.method) })
        .select(move || choices(app.analysis.with(|it| it.model.kind().inference_methods())));
    let replicates = move || {
        field(
            "Replicates",
            "More replicates give more stable confidence \
                             intervals.",
            bind!(app, inference.replicates),
        )
        .input("200")
    };
    let new_seed =
        move || app.edit(&mut |draft| draft.seed = getrandom::u32().ok().map(|seed| (seed % 1_000_000).into()));
    let whom = move || {
        let help = "With covariates, the cure fraction is an average. Its confidence interval is wider for a \
                    population, because another sample would have different covariate values.";
        field("The cure fraction's interval is for", help, bind!(app, inference.average_for)).choice(Averaging::ALL)
    };
    let fields = vec![
        method,
        when(move || app.analysis.with(|it| it.model.has_cure() && !it.covariates().is_empty()), whom),
        row(vec![
            field(
                "Level",
                "The confidence level of every interval and \
                            band.",
                bind!(app, inference.level),
            )
            .input("0.95"),
            when(move || app.analysis.with(Analysis::resamples), replicates),
        ]),
        row(vec![
            field("Seed", "The same seed gives the same result, on any computer.", bind!(app, seed)).input("1"),
            button("quiet", "New seed", new_seed),
        ]),
    ];
    fold("Uncertainty", false, fields)
}

pub fn estimation(app: App) -> AnyView {
    let parts = move || app.analysis.with(|it| (it.model.parts(), it.model.kind().family()));
    let fields = vec![
        honoured(app, "tail", move || {
            let help = "Survival among the uncured can be set to zero after the last event, so that later survivors count as \
                 cured. Alternatively, it can decrease gradually.";
            field("Tail", help, bind!(app, model.tail)).choice(Tail::ALL)
        }),
        honoured(app, "max_iterations", move || {
            field(
                "Maximum iterations",
                "A fit that needs more iterations than this is reported as not converged.",
                bind!(app, model.max_iterations),
            )
            .input("default")
        }),
        when(
            move || app.analysis.with(|it| it.model.honours("monotone") && it.has_background()),
            move || {
                let help = "Prevents the excess hazard of the spline model from becoming negative.";
                field("Relative survival never rises", help, bind!(app, model.monotone)).checkbox()
            },
        ),
        honoured(app, "hold", move || hold(app)),
        honoured(app, "grid", move || chain(app)),
        honoured(app, "bandwidth", move || {
            let help = "The half-width of the kernel, in standard deviations of each continuous covariate.";
            field("Bandwidth", help, bind!(app, model.bandwidth)).input("by rule of thumb")
        }),
        honoured(app, "imputations", move || {
            field(
                "Imputations",
                "The number of fits that are averaged. Each fit uses a new random draw of which \
                                  patients are cured.",
                bind!(app, model.imputations),
            )
            .input("default")
        }),
        honoured(app, "smoothing", move || {
            let help = "Smooths β(τ) across neighbouring quantile levels, which lowers its variance.";
            field("Smoothing", help, bind!(app, model.smoothing)).input("none")
        }),
        honoured(app, "prior", move || prior(app)),
        honoured(app, "breaks", move || {
            let help = "The boundaries of the time intervals for the observed hazard, which is drawn behind the hazard \
                        of the model.";
            field("Intervals of the observed hazard", help, bind!(app, model.breaks)).input("automatic")
        }),
        keyed(parts, move |(parts, family)| parts.into_iter().map(|part| coefficients(app, part, family)).collect()),
    ];
    fold("Estimation", false, fields)
}

fn hold(app: App) -> AnyView {
    let value = "At the start of the fit, the proportion in component 1 is held at this value, on the logit scale. \
                 This keeps the two components separate.";
    row(vec![
        field("Hold the proportion at", value, bind!(app, model.hold.value)).input("0"),
        field("For steps", "With 0, the proportion is not held.", bind!(app, model.hold.iterations)).input("default"),
    ])
}

fn chain(app: App) -> AnyView {
    let stop = "The fit stops when the Monte Carlo error is this small. The number of iterations is then an upper \
                limit.";
    let starts = || or_empty("The events alone", choices(&[Method::Lna, Method::Imputation]));
    (
        row(vec![
            field(
                "Iterations",
                "The estimate is the mean over the second half of the \
                                 iterations.",
                bind!(app, model.iterations),
            )
            .input("100"),
            field("Working grid", "The number of quantile levels from which times are drawn.", bind!(app, model.grid))
                .input("100 or √n"),
        ]),
        row(vec![
            field("Stopping rule", stop, bind!(app, model.tolerance)).input("none"),
            field(
                "Start from",
                "The fit from another method can provide the starting values for the \
                                 chain.",
                bind!(app, model.start_from),
            )
            .select(starts),
        ]),
    )
        .into_any()
}

fn prior(app: App) -> AnyView {
    let help = "A normal prior on the incidence coefficients γ. Give one value for all the coefficients, or one value \
                for each.";
    let sd = Binding::to(app, "model.prior.sd", |it| &mut it.model.prior.get_or_insert_default().sd);
    let mean = Binding::to(app, "model.prior.mean", |it| &mut it.model.prior.get_or_insert_default().mean);
    row(vec![field("Prior SD of γ", help, sd).input("no prior"), field("Prior mean", "", mean).input("0")])
}

/// A part's intercept, and for parametric models its fixed coefficients and starting values.
fn coefficients(app: App, part: Part, family: Family) -> AnyView {
    let path = |name: &str| format!("parts.{part}.{name}");
    let (name, mut fields) = (part.in_words(), Vec::new());
    if part != Part::Spline && app.analysis.with_untracked(|it| it.model.allows_intercept(part)) {
        let get = move |draft: &Analysis| draft.parts.get(&part).and_then(|it| it.intercept).unwrap_or(true);
        let set = move |draft: &mut Analysis, on: bool| {
            draft.parts.entry(part).or_default().intercept = (!on).then_some(false)
        };
        fields.push(
            field(format!("Intercept in {name}"), "", Binding::with(app, path("intercept"), get, set)).checkbox(),
        );
    }
    if family == Family::Parametric {
        let help = "Type each name as it appears in the table, with its value. For example: (intercept): 0.4; age: \
                    0.02. To impose a known cure fraction, choose the identity link and fix the intercept of the cure \
                    submodel at that value.";
        let fixed = Binding::to(app, path("fixed"), move |it| &mut it.parts.entry(part).or_default().fixed);
        let start = Binding::to(app, path("start"), move |it| &mut it.parts.entry(part).or_default().start);
        let start_help = "Write the starting values in the same way as the fixed values. The Compare tab can take them \
                          from a kept fit.";
        fields.push(row(vec![
            field(format!("Fixed in {name}"), help, fixed).input("none"),
            field(format!("Start of {name}"), start_help, start).input("automatic"),
        ]));
    }
    fields.into_any()
}
