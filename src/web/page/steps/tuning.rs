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
    let help = "The observed information gives errors at once, and robust ones also allow for probability weights \
                and clusters. The bootstrap refits resamples of the rows, and perturbation refits with random weights.";
    let text = Signal::derive(move || app.analysis.with(|it| it.inference_method().to_string()));
    let method = field("Standard errors", help, Binding { text, ..bind!(app, inference.method) })
        .select(move || choices(app.analysis.with(|it| it.model.kind().inference_methods())));
    let replicates = move || {
        field("Replicates", "More replicates give steadier intervals.", bind!(app, inference.replicates)).input("200")
    };
    let new_seed =
        move || app.edit(&mut |draft| draft.seed = getrandom::u32().ok().map(|seed| (seed % 1_000_000).into()));
    let whom = move || {
        let help = "With covariates, the cure fraction is an average. For a population its interval is wider, since \
                    another sample would have other covariates.";
        field("The cure fraction's interval is for", help, bind!(app, inference.average_for)).choice(Averaging::ALL)
    };
    let fields = vec![
        method,
        when(move || app.analysis.with(|it| it.model.has_cure() && !it.covariates().is_empty()), whom),
        row(vec![
            field("Level", "The level of every interval and band.", bind!(app, inference.level)).input("0.95"),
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
            let help =
                "After the last event the uncured's survival is zero, so later survivors count as cured; or it decays.";
            field("Tail", help, bind!(app, model.tail)).choice(Tail::ALL)
        }),
        honoured(app, "max_iterations", move || {
            field(
                "Most iterations",
                "A fit that needs more is reported as not converged.",
                bind!(app, model.max_iterations),
            )
            .input("default")
        }),
        when(
            move || app.analysis.with(|it| it.model.honours("monotone") && it.has_background()),
            move || {
                let help = "Keeps the spline's excess hazard from going negative.";
                field("Relative survival never rises", help, bind!(app, model.monotone)).checkbox()
            },
        ),
        honoured(app, "hold", move || hold(app)),
        honoured(app, "grid", move || chain(app)),
        honoured(app, "bandwidth", move || {
            let help = "The kernel's half-width, in standard deviations of each continuous covariate.";
            field("Bandwidth", help, bind!(app, model.bandwidth)).input("by rule of thumb")
        }),
        honoured(app, "imputations", move || {
            field("Imputations", "The fits to drawn statuses that are averaged.", bind!(app, model.imputations))
                .input("default")
        }),
        honoured(app, "smoothing", move || {
            let help = "Smooths β(τ) across neighbouring levels, which lowers its variance.";
            field("Smoothing", help, bind!(app, model.smoothing)).input("none")
        }),
        honoured(app, "prior", move || prior(app)),
        honoured(app, "breaks", move || {
            let help = "The ends of the intervals of the observed hazard that is drawn behind the model.";
            field("Intervals of the observed hazard", help, bind!(app, model.breaks)).input("automatic")
        }),
        keyed(parts, move |(parts, family)| parts.into_iter().map(|part| coefficients(app, part, family)).collect()),
    ];
    fold("Estimation", false, fields)
}

fn hold(app: App) -> AnyView {
    let value = "The share of component 1 is first held at this logit, which keeps the two components apart.";
    row(vec![
        field("Hold the share at", value, bind!(app, model.hold.value)).input("0"),
        field("For steps", "0 switches the hold off.", bind!(app, model.hold.iterations)).input("default"),
    ])
}

fn chain(app: App) -> AnyView {
    let stop = "Stops once the Monte Carlo error is this small. The iterations are then an upper limit.";
    let starts = || or_empty("The events alone", choices(&[Method::Lna, Method::Imputation]));
    (
        row(vec![
            field("Iterations", "The estimate is the mean over the last half.", bind!(app, model.iterations))
                .input("100"),
            field("Working grid", "The number of levels from which times are drawn.", bind!(app, model.grid))
                .input("100 or √n"),
        ]),
        row(vec![
            field("Stopping rule", stop, bind!(app, model.tolerance)).input("none"),
            field("Start from", "Another method's fit can start the chain.", bind!(app, model.start_from))
                .select(starts),
        ]),
    )
        .into_any()
}

fn prior(app: App) -> AnyView {
    let help = "A normal prior on the incidence coefficients γ: one value for all, or one for each.";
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
        let help = "Names as in the table, with values: (intercept): 0.4; age: 0.02. To impose a known cure \
                    fraction, choose the identity link and fix the intercept of cure at it.";
        let fixed = Binding::to(app, path("fixed"), move |it| &mut it.parts.entry(part).or_default().fixed);
        let start = Binding::to(app, path("start"), move |it| &mut it.parts.entry(part).or_default().start);
        let start_help = "Written like the fixed values. The Compare tab can take them from a kept fit.";
        fields.push(row(vec![
            field(format!("Fixed in {name}"), help, fixed).input("none"),
            field(format!("Start of {name}"), start_help, start).input("automatic"),
        ]));
    }
    fields.into_any()
}
