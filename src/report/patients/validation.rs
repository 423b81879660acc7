//! A model's validation as a table and a calibration plot.

use crate::{
    diagnostics::{Result, Warning},
    inference::{
        Interval, Landmark,
        validation::{AtTime, Measure, Validation, optimism::RESAMPLES},
    },
    report::{
        View,
        cells::{self, Entry, words},
        content::{Block, Cell, Colour, Mark, Panel},
        plot,
    },
    text,
};

/// The Validation section, which is about the model's own patients.
pub fn internal(view: &View) -> Result<Vec<Block>> {
    if view.analysis.covariates().is_empty() {
        let text =
            "Validation asks how well a model tells patients apart, so it needs a covariate. Add one to the model.";
        return Ok(vec![Block::Text(text.to_owned())]);
    }
    Ok(match view.fit.internal_validation() {
        Ok(validation) => blocks(view, &validation),
        Err(error) => vec![Block::Warning(Warning::new(&error.code, &error.message))],
    })
}

pub fn blocks(view: &View, validation: &Validation) -> Vec<Block> {
    let warning = validation.resamples.filter(|used| 20 * (RESAMPLES - used) > RESAMPLES).map(|used| {
        let message = format!(
            "The model could be fitted to only {used} of {RESAMPLES} resamples, so the correction is probably too small. \
             Simplify the model, or merge small groups."
        );
        Block::Warning(Warning::new("replicates_failed", message))
    });
    warning.into_iter().chain([table(view, validation), calibration(view, validation)]).collect()
}

fn time_name(view: &View, at: &AtTime) -> String {
    Landmark::at(at.time, &view.analysis.outcome).name
}

/// What the ids of its table and its figure start with.
fn id(validation: &Validation) -> &'static str {
    if validation.resamples.is_some() { "validation" } else { "external-validation" }
}

fn table(view: &View, validation: &Validation) -> Block {
    let (style, is_internal) = (|value: f64| text::decimals(value, 3), validation.resamples.is_some());
    let line = |name: Entry, measure: Measure, without_model: Option<f64>| {
        let estimate = match measure.value.estimate {
            Some(_) => cells::bracketed(measure.value, &style),
            None => Cell::Missing("too little follow-up".to_owned()).into(),
        };
        let corrected = is_internal.then(|| cells::number(measure.corrected, &style).into());
        [name, estimate].into_iter().chain(corrected).chain([cells::number(without_model, &style).into()]).collect()
    };
    let mut rows: Vec<Vec<Entry>> = vec![line(words("C-index").into(), validation.c_index, Some(0.5))];
    for at in &validation.times {
        let name =
            cells::keyed(format!("Brier score at {}", time_name(view, at)), format!("Brier score at {}", at.time));
        rows.push(line(name, at.brier, at.without_model));
    }
    let estimate = format!("{} ({} CI)", if is_internal { "Apparent" } else { "Estimate" }, view.level());
    let header = [Some("Measure"), Some(&estimate), is_internal.then_some("Corrected"), Some("Without a model")];
    let lost = validation.rows.left_out.iter().map(|it| format!("{} with {}", text::count(it.rows), it.reason));
    let source = match (validation.resamples, lost.collect::<Vec<_>>()) {
        (Some(count), _) => format!(
            " The apparent values flatter the model, because it was fitted to the same patients. The corrected ones \
             subtract that optimism, as estimated from {}.",
            text::counted(count, "bootstrap resample")
        ),
        (None, lost) if lost.is_empty() => String::new(),
        (None, lost) => format!(" Other rows were left out: {}.", text::list(&lost)),
    };
    let note = format!(
        "There are {} with {}.{source} The C-index is the proportion of pairs in which the patient with the earlier \
         event had the higher predicted risk by {}, so a higher value is better. The Brier score is the mean squared \
         error of the predicted survival, so a lower value is better.",
        text::counted(validation.rows.used, "patient"),
        text::counted(validation.events, "event"),
        validation.times.last().map(|at| time_name(view, at)).unwrap_or_default()
    );
    let title = if is_internal { "Validation by the bootstrap" } else { "Validation on the new patients" };
    cells::table(id(validation), title, note, &header.into_iter().flatten().collect::<Vec<_>>(), rows)
}

fn calibration(view: &View, validation: &Validation) -> Block {
    let panel = |at: &AtTime| {
        let points = |value: fn(Measure) -> Interval| {
            at.calibration.iter().filter_map(move |group| Some(plot::point(group.predicted?, value(group.observed))))
        };
        let diagonal = [plot::bare(0.0, 0.0), plot::bare(1.0, 1.0)];
        let mut series = vec![
            plot::series("Perfect calibration", Mark::Dotted, Colour::Neutral, diagonal),
            plot::series("Observed", Mark::Dot, Colour::Palette(0), points(|it| it.value)),
        ];
        let corrected = points(|it| Interval { estimate: it.corrected, ..Interval::default() });
        series
            .extend(validation.resamples.map(|_| plot::series("Corrected", Mark::Ring, Colour::Palette(1), corrected)));
        let [x, y] = ["Predicted survival", "Observed survival"].map(plot::share_axis);
        Panel { title: format!("At {}", time_name(view, at)), ..plot::panel(x, y, series) }
    };
    let panels: Vec<_> = validation.times.iter().map(panel).collect();
    let legend = panels.iter().take(1).flat_map(|panel| &panel.series).map(plot::key_of).collect();
    let caption = format!(
        "Each point is a group of patients with similar predictions. It sets their Kaplan–Meier estimate, with its {} \
         confidence interval, against their mean prediction. Points above the line did better than predicted.",
        view.level()
    );
    plot::figure(&format!("{}-calibration", id(validation)), "Calibration", caption, panels, legend)
}
