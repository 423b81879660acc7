//! The model that is shown, over the trial's own period and over a lifetime: its survival, its hazard and the hazard
//! ratio that it implies.

use libm::log;

use super::{
    Scene,
    figures::{Aspect, END, Period},
};
use crate::{
    analysis::Quantity,
    diagnostics::Result,
    inference::{Fit, Interval},
    report::{
        content::{BANDS_ARE, Block, Colour, Mark, Panel, Series},
        plot,
    },
    text,
};

/// The curves are drawn at this many times in the trial's period, beside the plan's own.
const TRIAL_POINTS: usize = 100;

/// The axis of the hazard ratio reaches no further from 1 than this factor.
const WIDEST: f64 = 20.0;

pub fn figures(scene: &Scene, fit: &Fit, observed: &Fit) -> Result<Vec<Block>> {
    let (plan, trial_end) = (scene.plan, scene.end(Period::Trial));
    let trial_times = plot::spaced([0.0, 1.0], TRIAL_POINTS).into_iter().map(|share| trial_end * share.powf(1.5));
    let times: Vec<_> = trial_times.chain(plan.times.iter().copied().filter(|time| *time > 1.01 * trial_end)).collect();
    let alive = plan.project(fit, &times)?.alive;
    let has_assumptions = !plan.settings.assumptions().is_empty();
    let as_fitted =
        has_assumptions.then(|| plan.estimates(fit, &plan.settings.without_assumptions(), &times)).transpose()?;
    let curve = |aspect: Aspect, alive: &[Interval]| match aspect {
        Aspect::Survival => times.iter().zip(alive).map(|(time, alive)| plot::point(*time, *alive)).collect(),
        Aspect::Hazard => aspect.points(&times, alive.iter().map(|alive| alive.estimate)),
    };
    let name = format!("{}{}", scene.name(scene.shown), scene.assuming());
    // A curve with steps has no hazard to draw.
    let has_hazard = fit.predicts(Quantity::Hazard);
    let mut blocks = Vec::new();
    for aspect in [Aspect::Survival].into_iter().chain(has_hazard.then_some(Aspect::Hazard)) {
        let (mut behind, mut fitted) = (Vec::new(), Vec::new());
        for (index, arm) in plan.arms.iter().enumerate() {
            let (colour, is_new) = (Colour::Palette(index), index == 0 || arm.population != plan.arms[0].population);
            behind.extend(scene.population(aspect, arm).filter(|_| is_new));
            behind.push(scene.observed(aspect, arm, colour, observed)?);
            let label = format!("{}, as fitted", arm.label);
            behind.extend(
                as_fitted.as_ref().map(|it| plot::series(label, Mark::Dashed, colour, curve(aspect, &it.alive[index]))),
            );
            behind.extend(scene.evidence(aspect, index, colour));
            fitted.push(plot::series(&arm.label, Mark::Line, colour, curve(aspect, &alive[index])));
        }
        let mut legend: Vec<_> = fitted.iter().map(plot::key_of).collect();
        legend.extend(has_assumptions.then(|| plot::key("As fitted", Mark::Dashed, Colour::Neutral)));
        let (axis, series) = (scene.y_axis(aspect, observed)?, [behind, fitted].concat());
        let (id, title, note) = match aspect {
            Aspect::Survival => (
                "survival",
                "Survival",
                format!(
                    "{BANDS_ARE} pointwise {} confidence \
                intervals.",
                    scene.level()
                ),
            ),
            Aspect::Hazard => (
                "hazard",
                "Hazard",
                "Each ring is the observed rate over one interval of \
                time."
                    .to_owned(),
            ),
        };
        let followed = scene.followed();
        for (period, start, when, end) in
            [(Period::Trial, "trial", "during follow-up", ""), (Period::Lifetime, "lifetime", "to the horizon", END)]
        {
            let caption = format!("{name}. Deaths from all causes are counted.{end} {note}");
            let panel = scene.panel(period, axis.clone(), series.clone(), followed);
            blocks.push(plot::figure(
                &format!("{start}-{id}"),
                format!("{title} {when}"),
                caption,
                vec![panel],
                [legend.clone(), scene.behind_keys(aspect, period)].concat(),
            ));
        }
    }
    let hazards: Vec<_> = alive.iter().map(|alive| curve(Aspect::Hazard, alive)).collect();
    let ratio = |(index, label): (usize, &String)| {
        let pairs = hazards[index].iter().zip(&hazards[0]);
        let points = pairs.map(|(own, first)| {
            plot::bare(own.x, own.y.zip(first.y).map_or(f64::NAN, |(own, first)| log(own / first)))
        });
        plot::series(text::versus(label, &scene.all.arms[0]), Mark::Line, Colour::Palette(index), points)
    };
    let ratios: Vec<_> = scene.all.arms.iter().enumerate().skip(1).map(ratio).collect();
    blocks.extend((has_hazard && !ratios.is_empty()).then(|| hazard_ratio(scene, &name, ratios)));
    Ok(blocks)
}

fn hazard_ratio(scene: &Scene, name: &str, series: Vec<Series>) -> Block {
    // A ratio can be infinite at 0, so the axis fits what comes after the first fiftieth of the follow-up.
    let points = series.iter().flat_map(|it| &it.points).filter(|point| point.x > 0.02 * scene.end(Period::Trial));
    let shown: Vec<_> =
        points.filter_map(|point| point.y).map(|y| y.clamp(-log(WIDEST), log(WIDEST))).chain([-0.1, 0.1]).collect();
    let axis = plot::fitted_axis("Log of the ratio", [], &shown);
    let panel = |(period, title): (Period, &str)| {
        let mut panel = scene.panel(period, axis.clone(), series.clone(), scene.followed());
        panel.guides.push(plot::zero_line());
        Panel { title: title.to_owned(), ratio_axis: Some("Hazard ratio".to_owned()), ..panel }
    };
    let panels = [(Period::Trial, "During follow-up"), (Period::Lifetime, "To the horizon")].map(panel);
    let caption = format!(
        "{name}. The curve is the ratio between the arms of the hazard of death from any \
                           cause.{END}"
    );
    plot::figure(
        "implied-hazard-ratio",
        "Hazard ratio implied by the model",
        caption,
        panels.into(),
        series.iter().map(plot::key_of).chain(scene.assumption_keys(Period::Lifetime)).collect(),
    )
}
