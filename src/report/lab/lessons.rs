//! Each lesson's figure, and the table from which its exercises are answered.

use libm::{exp, log};

use super::{
    ARMS, TRUTH, curve, estimates, first_fit, fitted_figure, kaplan_meier, of_arm, survival_figure, times,
    truth_and_data, without_fit,
};
use crate::{
    analysis::{Distribution, InferenceMethod, Kind, Method, Quantity},
    diagnostics::Result,
    inference::Fit,
    report::{
        View,
        cells::{self, Entry, TWO_DECIMALS, number, percent, spelled, two_decimals, words},
        content::{Block, Cell, Colour, KEY_RESULTS, Mark, Panel, Series},
        model_name, plot, quantiles,
    },
    simulation::Lab,
    teaching::{Lesson, Settings, em::Em},
    text,
};

/// The time at which the lesson on other causes of death reads its curves.
const LANDMARK: f64 = 10.0;

pub(crate) fn lesson(lesson: Lesson, settings: &Settings) -> Result<Vec<Block>> {
    let lab = &settings.lab;
    let of_fit: fn(&Lab, &Fit) -> Result<Block> = match lesson {
        Lesson::Plateau => return Ok(plateau(lab)),
        Lesson::Distribution => return distributions(lab),
        Lesson::Semiparametric => return Ok(em(settings)),
        Lesson::Quantiles => return quantile_effects(lab),
        Lesson::FollowUp => follow_up,
        Lesson::CureOrDelay => estimates::table,
        Lesson::Background => background,
    };
    let Some(fit) = first_fit(lab) else { return Ok(without_fit(lab)) };
    let view = View::new(&fit)?;
    Ok(view.with_caveat(vec![fitted_figure(lab, &view, lesson == Lesson::FollowUp)?, of_fit(lab, &fit)?]))
}

fn plateau(lab: &Lab) -> Vec<Block> {
    let ([arm, _], blue) = (lab.both_arms(), Colour::Palette(0));
    let mut series = kaplan_meier(lab);
    series.push(curve(lab, "The uncured", Mark::Dashed, TRUTH, |time| arm.uncured_survival(time)));
    series.push(curve(lab, "All patients", Mark::Line, blue, |time| arm.survival(time)));
    let panel = Panel { series, guides: vec![plot::level(arm.cure, "", blue)], ..Panel::default() };
    let cured = vec![plot::key(format!("Cure fraction: {}", percent(arm.cure)), Mark::Dotted, blue)];
    let row = |time: f64| {
        let values = [arm.uncured_survival(time), arm.survival(time), arm.cure / arm.survival(time)];
        [vec![number(Some(time), &text::number)], values.map(|value| number(Some(value), &percent)).into()].concat()
    };
    // S(t) = ½ where Sᵤ(t) = (½ − π)/(1 − π).
    let median = match (0.5 - arm.cure) / (1.0 - arm.cure) {
        uncured if uncured > 0.0 => format!("{} years", text::decimals(arm.uncured_time(uncured), 1)),
        _ => "never reached".to_owned(),
    };
    let header = ["Years", "Survival, uncured", "Survival, all", "Cured, of survivors"];
    let note = format!("The median of all patients is {median}.");
    vec![
        survival_figure(lab, "lab-survival", "Cured and uncured patients", "", panel, cured),
        cells::table(KEY_RESULTS, "True values", note, &header, [0.0, 2.0, 4.0, 6.0, 10.0].map(row).into()),
    ]
}

fn observed_only(name: &str, value: String) -> Vec<Entry> {
    vec![words(name).into(), Cell::Missing(String::new()).into(), words(value).into()]
}

fn follow_up(lab: &Lab, fit: &Fit) -> Result<Block> {
    let (judgement, mut rows) = (fit.judgement(), estimates::rows(lab, fit)?);
    let [lower, upper] = judgement.range.map(text::whole_percent);
    rows.push(observed_only("Plausible range", format!("{lower} to {upper}")));
    rows.push(observed_only("Follow-up", judgement.verdict.label().to_owned()));
    let [arm, _] = lab.both_arms();
    let uncured = 1.0 - arm.cure / arm.survival(lab.follow_up);
    let note = format!("In truth, {} of those who survive to the end of follow-up are uncured.", percent(uncured));
    Ok(estimates::beside_truth(&note, rows))
}

fn background(lab: &Lab, fit: &Fit) -> Result<Block> {
    let ([arm, _], mut rows) = (lab.both_arms(), estimates::rows(lab, fit)?);
    let (relative, expected) = (arm.survival(LANDMARK), lab.expected_survival(LANDMARK));
    for (name, value) in [("All-cause", relative * expected), ("Expected", expected), ("Relative", relative)] {
        let name = words(format!("{name} survival at {LANDMARK} years"));
        rows.push(vec![name.into(), number(Some(value), &percent).into(), Cell::Missing(String::new()).into()]);
    }
    Ok(estimates::beside_truth("", rows))
}

fn distributions(lab: &Lab) -> Result<Vec<Block>> {
    use {Distribution::*, Kind::*};
    let (mut series, mut rows) = (Vec::new(), Vec::new());
    let models = [(Mixture, Weibull, 0), (Mixture, Lognormal, 2), (Mixture, Loglogistic, 3), (NonMixture, Weibull, 4)];
    for (model, fitted, colour) in models {
        let Some(fit) = first_fit(&Lab { model, fitted, ..*lab }) else { return Ok(without_fit(lab)) };
        let (view, name) = (View::new(&fit)?, model_name(fit.analysis()).replace(" model", ""));
        let fitted = plot::without_band(view.curve(&view.whom[0], Quantity::Survival, &times(lab))?);
        series.extend(fit.is_best_fit().then(|| Series {
            label: name.clone(),
            colour: Colour::Palette(colour),
            ..fitted
        }));
        let cure = spelled(lab.cure_interval(&view.result), cells::PERCENT, "did not converge");
        let aic = number(view.result.aic.filter(|_| fit.is_best_fit()), &|aic| text::decimals(aic, 1));
        rows.push(vec![words(name).into(), cure, aic.into()]);
    }
    // The legend lists the series from the front to the back.
    series.reverse();
    let note = "A lower AIC means a better fit. A difference of less than 2 is weak evidence.";
    Ok(vec![
        truth_and_data(lab, "Four models of the same data", "", series),
        cells::table(KEY_RESULTS, "Estimates", note, &["Model", "Cured (95% CI)", "AIC"], rows),
    ])
}

fn em(&Settings { ref lab, steps, fixed_ratio, .. }: &Settings) -> Vec<Block> {
    let mut em = Em::new(lab.patients(0), fixed_ratio);
    for _ in 0..steps {
        em.step();
    }
    let (times, mut series, mut guides, mut rows) = (times(lab), kaplan_meier(lab), Vec::new(), Vec::new());
    for (at, arm) in lab.arms().into_iter().enumerate() {
        let points = times.iter().zip(em.curve(at, &times)).map(|(time, value)| plot::bare(*time, value));
        series.push(of_arm(lab, at, plot::series("Fit", Mark::Step, Colour::Neutral, points)));
        guides.push(plot::level(arm.cure, "", Colour::Palette(at)));
        let cure = [arm.cure, em.cure[at]].map(|cure| number(Some(cure), &percent));
        rows.push([vec![words(format!("Cured, {}", ARMS[at].to_lowercase()))], cure.into()].concat());
    }
    // Multiplying Weibull times by a factor multiplies their hazard by that factor to the power of minus the shape.
    let ratios = [exp(-lab.shape * log(lab.time_ratio)), fixed_ratio].map(|ratio| number(Some(ratio), &two_decimals));
    rows.push([vec![words("Hazard ratio, uncured")], ratios.into()].concat());
    let log_likelihood = number(Some(em.log_likelihood()), &|value| text::decimals(value, 1));
    rows.push(vec![words("Log-likelihood"), Cell::Missing(String::new()), log_likelihood]);
    let (title, cured) = (format!("The fit after {}", text::counted(steps, "EM step")), "Truly cured");
    let (panel, lines) =
        (Panel { series, guides, ..Panel::default() }, vec![plot::key(cured, Mark::Dotted, Colour::Neutral)]);
    vec![
        survival_figure(lab, "lab-survival", &title, "", panel, lines),
        cells::table(KEY_RESULTS, "Truth and estimates", "", &["Measure", "Truth", "This fit"], rows),
    ]
}

fn quantile_effects(lab: &Lab) -> Result<Vec<Block>> {
    // With one binary covariate, this estimator needs no smoothing, and is quick enough to follow a slider.
    let mut analysis = lab.analysis();
    analysis.model.method = Some(Method::Lna);
    (analysis.inference.method, analysis.inference.replicates) = (Some(InferenceMethod::Bootstrap), Some(100));
    let Ok(mut fit) = Fit::new(&lab.draw(0), &analysis) else { return Ok(without_fit(lab)) };
    fit.resample();
    let ([control, treated], result) = (lab.both_arms(), fit.plain_result()?);
    let Some(&effect) = quantiles::by_term(&result).first() else { return Ok(without_fit(lab)) };
    let truth = |tau: f64| log(treated.uncured_time(1.0 - tau) / control.uncured_time(1.0 - tau));
    let mut panel = quantiles::panel(&analysis, &result, effect, Colour::Palette(0));
    let points = plot::spaced([0.05, 0.95], 90).into_iter().map(|tau| plot::bare(tau, truth(tau)));
    panel.series.push(plot::series("Truth", Mark::Dashed, TRUTH, points));
    // The axis holds ratios from 0.6 to 2.7, so that it moves only when the curve is about to leave it.
    (panel.title, panel.y) = (String::new(), plot::fitted_axis("β(τ)", &panel.series, &[-0.5, 1.0]));
    let legend = vec![
        plot::key("Truth", Mark::Dashed, TRUTH),
        plot::key("Estimate, with pointwise 95% band", Mark::Line, Colour::Palette(0)),
        plot::key("Simultaneous band", Mark::Band, Colour::Palette(0)),
    ];
    let row = |tau: f64| {
        let beta = effect.iter().find(|row| row.tau == Some(tau)).map(|row| row.value).unwrap_or_default();
        let cells = [
            number(Some(tau), &text::number),
            number(Some(truth(tau)), &two_decimals),
            number(Some(exp(truth(tau))), &two_decimals),
        ];
        cells.into_iter().map(Entry::from).chain([spelled(beta, TWO_DECIMALS, "not known")]).collect::<Vec<_>>()
    };
    let header = ["τ", "True β(τ)", "True time ratio", "Estimated β(τ) (95% CI)"];
    let note = format!(
        "In truth, {} of the control arm and {} of the treated arm are cured.",
        percent(control.cure),
        percent(treated.cure)
    );
    Ok(vec![
        plot::figure("lab-quantiles", "The effect of treatment on the uncured", "", vec![panel], legend),
        cells::table(KEY_RESULTS, "Truth and estimates", note, &header, [0.1, 0.25, 0.5, 0.75, 0.9].map(row).into()),
    ])
}
