//! What the simulation lab shows: one cohort's truth, data and fit.

mod estimates;
#[cfg(any(feature = "worker", test))]
pub(super) mod lessons;
#[cfg(any(feature = "worker", test))]
pub(super) mod plan;
mod repeats;

#[cfg(any(feature = "worker", test))]
pub(crate) use estimates::lab_answers;
pub use repeats::lab_study;

use super::{
    View,
    answer::{in_brief, model_name},
    cells::{percent, two_decimals},
    content::{Answer, Axis, Block, Colour, Key, Mark, Panel, Series},
    follow_up, plot,
};
use crate::{
    analysis::{Kind, Quantity},
    diagnostics::Result,
    inference::{Fit, follow_up::Verdict},
    models::nonparametric::Observed,
    simulation::{Lab, Preset},
    table::Values,
    text,
};

const TRUTH: Colour = Colour::Palette(1);
const EXPECTED: Colour = Colour::Palette(2);

const ARMS: [&str; 2] = ["Control", "Treated"];

/// The axis of time stays this long while follow-up shortens, so that the unseen part of the curve is in view.
const YEARS_SHOWN: f64 = 15.0;

/// The columns of the cohort that the lab shows.
pub fn lab_data(lab: &Lab) -> Vec<(String, Vec<f64>)> {
    let numbers = |column: &crate::table::Column| {
        if let Values::Numbers(values) = &column.values { Some((column.name.clone(), values.clone())) } else { None }
    };
    lab.draw(0).table.columns().iter().filter_map(numbers).collect()
}

fn span(lab: &Lab) -> [f64; 2] {
    if lab.preset == Preset::Sliders {
        return [0.0, lab.last_time().max(YEARS_SHOWN)];
    }
    // The time is the first column. In some published designs it can be negative.
    let earliest = lab_data(lab)[0].1.iter().copied().fold(0.0, f64::min);
    [earliest, lab.follow_up.clamp(8.0, YEARS_SHOWN)]
}

/// The times at which curves are drawn: close together early, where they bend most.
fn times(lab: &Lab) -> Vec<f64> {
    let [start, end] = span(lab);
    plot::spaced([0.0, 1.0], 120).into_iter().map(|share| start + (end - start) * share * share).collect()
}

fn curve(lab: &Lab, label: impl Into<String>, mark: Mark, colour: Colour, value: impl Fn(f64) -> f64) -> Series {
    plot::series(label, mark, colour, times(lab).into_iter().map(|time| plot::bare(time, value(time))))
}

/// An arm's series has the arm's name and colour. With one arm, it has a colour of its own.
fn of_arm(lab: &Lab, arm: usize, series: Series) -> Series {
    match lab.has_two_arms() {
        true => Series { label: format!("{}: {}", ARMS[arm], series.label), colour: Colour::Palette(arm), ..series },
        false => series,
    }
}

/// Survival curves over time. The legend of two arms gives their colours, and then the marks that they share.
fn survival_figure(lab: &Lab, id: &str, title: &str, caption: &str, mut panel: Panel, lines: Vec<Key>) -> Block {
    let mut legend = Vec::new();
    if lab.has_two_arms() {
        legend.extend([0, 1].map(|arm| plot::key(ARMS[arm], Mark::Area, Colour::Palette(arm))));
    }
    for series in panel.series.iter().rev() {
        match series.label.split_once(": ").filter(|(arm, _)| ARMS.contains(arm)) {
            Some((arm, what)) => legend.extend((arm == ARMS[0]).then(|| plot::key(what, series.mark, Colour::Neutral))),
            None => legend.push(plot::key_of(series)),
        }
    }
    legend.extend(lines);
    let label = if lab.preset == Preset::Sliders { "Years" } else { "Time" };
    panel.x = Axis { ticks: plot::round_values(span(lab), 6.0), ..plot::axis(label, span(lab)) };
    panel.y = plot::share_axis("Survival");
    plot::figure(id, title, caption, vec![panel], legend)
}

/// The Kaplan–Meier curve of each arm, which counts every death. There is none if the cohort has no events.
fn kaplan_meier(lab: &Lab) -> Vec<Series> {
    let curves = || -> Result<Vec<Series>> {
        let mut analysis = Lab { ignores_background: true, ..*lab }.analysis();
        if lab.preset == Preset::Sliders {
            analysis.change_model(|model| model.kind = Some(Kind::KaplanMeier));
        }
        let analysis = analysis.honoured().check()?;
        let cohort = crate::cohort::Cohort::new(&lab.draw(0), &analysis)?;
        let mut curves = Vec::new();
        for (arm, group) in cohort.groups(&analysis.display.by)?.iter().enumerate() {
            let observed = Observed::new(&cohort, &group.members, &analysis)?;
            let series = plot::observed(&observed, "Simulated data (Kaplan–Meier)", Colour::Neutral, span(lab), true);
            curves.push(of_arm(lab, arm, series));
        }
        Ok(curves)
    };
    curves().unwrap_or_default()
}

/// The true survival of each arm.
fn true_curves(lab: &Lab) -> Vec<Series> {
    let label = if lab.has_background() { "True relative survival" } else { "Truth" };
    if lab.has_two_arms() {
        let arms = lab.arms().into_iter().enumerate();
        return arms
            .map(|(at, arm)| of_arm(lab, at, curve(lab, label, Mark::Dashed, TRUTH, |time| arm.survival(time))))
            .collect();
    }
    let points = times(lab).into_iter().zip(lab.truth(&times(lab))).map(|(time, value)| plot::bare(time, value));
    vec![plot::series(label, Mark::Dashed, TRUTH, points)]
}

/// The truth and the data, with any fitted curves. The lines across it are named in the legend, where nothing can collide.
fn truth_and_data(lab: &Lab, title: &str, caption: &str, fitted: Vec<Series>) -> Block {
    let mut series = kaplan_meier(lab);
    if lab.has_background() {
        series.push(curve(lab, "Expected survival", Mark::Thin, EXPECTED, |time| lab.expected_survival(time)));
    }
    series.extend(fitted.into_iter().chain(true_curves(lab)));
    let (mut guides, mut lines) = (Vec::new(), Vec::new());
    if !lab.has_two_arms() {
        let cured = lab.truth(&[f64::INFINITY])[0];
        guides.push(plot::level(cured, "", TRUTH));
        lines.push(plot::key(format!("Truly cured: {}", percent(cured)), Mark::Dotted, TRUTH));
    }
    if lab.last_time() < span(lab)[1] {
        guides.push(plot::upright(lab.last_time(), ""));
        lines.push(plot::key("Follow-up ends", Mark::Dotted, Colour::Neutral));
    }
    survival_figure(lab, "lab-survival", title, caption, Panel { series, guides, ..Panel::default() }, lines)
}

/// The truth, and why there is no fit. The advice is about the controls at hand, and not about a file.
fn without_fit(lab: &Lab) -> Vec<Block> {
    let events = lab_data(lab)[1].1.iter().filter(|event| **event > 0.0).count();
    let sentence = match events {
        0 => "No simulated patient has the event, so no model can be fitted.".to_owned(),
        _ => format!("The model cannot be fitted to this cohort, which has {}.", text::counted(events, "event")),
    };
    let advice =
        "To get more events, increase “Follow-up” or “Patients”, or reduce “Cure fraction” or “Median of the uncured”.";
    let context = text::counted(lab.rows, "simulated patient");
    let answer = Answer { sentence, model: Some(advice.to_owned()), context, ..Answer::default() };
    vec![Block::Answer(answer), truth_and_data(lab, "Truth and data", "", Vec::new())]
}

fn fitted_figure(lab: &Lab, view: &View, shows_range: bool) -> Result<Block> {
    let mut series = Vec::from_iter(shows_range.then(|| follow_up::range_band(view.fit.judgement().range, span(lab))));
    let label = if view.analysis.has_background() { "Fitted relative survival" } else { "Fit" };
    for (arm, whom) in view.whom.iter().enumerate() {
        let fitted = Series { label: label.to_owned(), ..view.curve(whom, Quantity::Survival, &times(lab))? };
        // Without a plateau, the band would be much narrower than the cure fraction's profile-likelihood interval.
        let is_misleading = shows_range && view.fit.judgement().verdict == Verdict::Insufficient;
        series.push(of_arm(lab, arm, if is_misleading { plot::without_band(fitted) } else { fitted }));
    }
    let caption = match (lab.has_background(), lab.ignores_background) {
        (false, _) => "After the end of follow-up, the fit is an extrapolation. Any band around it is a 95% CI.",
        (true, false) => "The data count every death. The fit allows for other causes, so it lies above them.",
        (true, true) => "The fit takes every death as due to the disease, so it follows the data and not the truth.",
    };
    Ok(truth_and_data(lab, "Truth, data and fit", caption, series))
}

/// The fit to the cohort that is shown, unless it has no events or cannot be fitted.
fn first_fit(lab: &Lab) -> Option<Fit> {
    lab.fit(0).ok().filter(|fit| fit.cohort().event.contains(&true))
}

/// What treatment truly does, beside what Cox's model makes of it.
fn truth_and_ratio(lab: &Lab, fit: &Fit) -> String {
    let [control, treated] = lab.both_arms();
    let on_cure = match 100.0 * (treated.cure - control.cure) {
        0.0 => "cures no one".to_owned(),
        points if points > 0.0 => format!("cures {} more of every 100 patients", text::brief(points)),
        points => format!("cures {} fewer of every 100 patients", text::brief(-points)),
    };
    let on_timing = match lab.time_ratio {
        1.0 => "does not change the median time of the uncured".to_owned(),
        ratio => format!("multiplies the median time of the uncured by {}", text::brief(ratio)),
    };
    let by_cox = match fit.hazard_ratio(1).estimate {
        Some(ratio) => format!("reports a hazard ratio of {}", two_decimals(ratio)),
        None => "has no finite hazard ratio".to_owned(),
    };
    format!("In truth, treatment {on_cure} and {on_timing}. In this sample, Cox's model {by_cox}.")
}

/// One simulated cohort: the truth, the data and the fit.
pub fn lab_draw(lab: &Lab) -> Result<Vec<Block>> {
    let Some(fit) = first_fit(lab) else { return Ok(without_fit(lab)) };
    let mut view = View::new(&fit)?;
    view.result.answer = Some(fit.answer(Some(lab.cure_interval(&view.result)), &[]));
    // The verdict is on both arms together.
    view.result.follow_up.iter_mut().for_each(|follow_up| follow_up.groups.clear());
    let context = format!(
        "{} · {}, {}",
        model_name(view.analysis),
        text::counted(view.result.n, "simulated patient"),
        text::counted(view.result.events, "event")
    );
    let mut answer = in_brief(&view, context, &[]);
    let mut blocks = vec![fitted_figure(lab, &view, !lab.has_two_arms())?];
    if lab.has_two_arms() {
        (answer.sentence, answer.details) = (truth_and_ratio(lab, &fit), Vec::new());
        blocks.push(estimates::table(lab, &fit)?);
    } else {
        // The model's estimate stays in sight even if the data do not support it, because the lab is about its errors.
        answer.model = view.result.answer.as_ref().and_then(|it| it.model.clone());
        answer.details.retain(|detail| Some(detail) != answer.model.as_ref());
        let cured = text::whole_percent(lab.truth(&[f64::INFINITY])[0]);
        answer.sentence = format!("In truth {cured} are cured. This sample says: “{}”", answer.sentence);
    }
    blocks.insert(0, Block::Answer(answer));
    Ok(view.with_caveat(blocks))
}
