//! Many cohorts in one table and one figure, and their cure fractions and medians over calendar time.

use super::{
    answer::{model_name, observed_name},
    cells::{self, Entry, POINTS, capitalised, spelled, three_digits, words},
    content::{Axis, Block, Cell, Colour, Mark, Note, Panel, Series},
    plot,
    view::{level, survival_name, time_label, with_caveat},
};
use crate::{
    analysis::{Analysis, Family},
    cohort::level_in_words,
    diagnostics::Warning,
    inference::{
        Interval, Landmark,
        cohorts::{Batch, Summary},
        follow_up::{RISING, Verdict},
    },
    text,
};

/// More cohorts than this are not drawn, since no page or paper holds them.
const MOST_PANELS: usize = 96;

/// Up to this many paths over calendar time share a panel.
const MOST_PATHS: usize = 4;

/// The warnings about a standard, which are said once for all the cohorts if they have a fix.
const OF_AGE_GROUPS: [&str; 2] = ["empty_age_group", "age_group_runs_out"];

pub fn all(analysis: &Analysis, batch: &Batch) -> Vec<Block> {
    let mut blocks: Vec<_> = batch.warnings.iter().cloned().chain(offer(batch)).map(Block::Warning).collect();
    blocks.push(table(analysis, batch));
    blocks.extend(over_calendar_time(analysis, batch));
    blocks.extend(panels(analysis, batch));
    let caveat = (batch.fits.len() < batch.count).then(|| format!("{} of {} cohorts", batch.fits.len(), batch.count));
    with_caveat(blocks, caveat, batch.warnings.iter().any(|it| it.code == crate::reconstruction::RECONSTRUCTED))
}

pub fn invitation() -> Block {
    Block::Text(
        "Choose columns such as site and sex. Each combination of their values is then fitted \
                 separately."
            .to_owned(),
    )
}

/// Offers Brenner's weighting, if some cohorts have no standardised survival without it.
fn offer(batch: &Batch) -> Option<Warning> {
    let with_fix = |fit: &Summary| {
        fit.warnings.iter().find(|it| OF_AGE_GROUPS.contains(&&*it.code) && !it.fixes.is_empty()).cloned()
    };
    let found: Vec<_> = batch.fits.iter().filter_map(with_fix).collect();
    let message = format!(
        "In {} an age group is empty or has no patients left at risk, so there is no standardised survival. The row of \
         each cohort names the age group.",
        text::counted(found.len(), "cohort")
    );
    Some(Warning { message, ..found.into_iter().next()? })
}

fn remarks(fit: &Summary) -> String {
    cells::remarks(fit.error.as_ref(), &fit.warnings)
}

fn table(analysis: &Analysis, batch: &Batch) -> Block {
    let fits = &batch.fits;
    let mut columns: Vec<(String, Vec<Entry>)> = Vec::new();
    let mut add = |name: &str, cell: &dyn Fn(&Summary) -> Entry| {
        columns.push((name.to_owned(), fits.iter().map(cell).collect()));
    };
    let share =
        |value: Interval| if value.estimate.is_some() { spelled(value, POINTS, "none") } else { words("").into() };
    for name in &batch.columns {
        add(name, &|fit| words(fit.values[name].to_string()).into());
    }
    add("Patients", &|fit| Cell::Number(fit.patients, text::count(fit.patients.round() as usize)).into());
    let standardised = if batch.standard.is_some() { "standardised " } else { "" };
    let time = Landmark::span(batch.time, &analysis.outcome);
    add(&capitalised(&format!("{standardised}{} at {time}, %", survival_name(analysis))), &|fit| {
        spelled(fit.survival, POINTS, "not known")
    });
    add("Follow-up", &|fit| {
        let rises = fit.warnings.iter().any(|warning| warning.code == RISING);
        words(fit.verdict.map_or("", |verdict| verdict.in_brief(rises))).into()
    });
    add("Plausible range of cure", &|fit| {
        words(fit.range.map(|range| range.map(text::whole_percent).join(" to ")).unwrap_or_default()).into()
    });
    if analysis.model.has_cure() {
        add("Cured by the model, %", &|fit| match fit.error {
            Some(_) => words("no fit: see remarks").into(),
            None => share(fit.cure_fraction.preferring_profile()),
        });
        if fits.iter().any(|fit| fit.standardised_cure.is_some()) {
            add("Standardised, %", &|fit| share(fit.standardised_cure.unwrap_or_default()));
        }
        add(&format!("Median of the uncured ({})", time_label(analysis).to_lowercase()), &|fit| {
            cells::number(fit.uncured_median.estimate, &three_digits).into()
        });
    }
    if fits.iter().any(|fit| !remarks(fit).is_empty()) {
        add("Remarks", &|fit| words(remarks(fit)).into());
    }
    let has_model = analysis.model.kind().family() != Family::Nonparametric;
    let standard = batch.standard.as_ref().map(|name| format!(", standardised by age ({name})")).unwrap_or_default();
    let notes = [
        has_model.then(|| format!("{}, fitted to each cohort separately.", model_name(analysis))),
        (!batch.dropped.is_empty())
            .then(|| format!("The model leaves out {}, by which the cohorts are defined.", text::list(&batch.dropped))),
        Some(format!(
            "Survival is the {} estimate{standard}. {} confidence intervals are in brackets.",
            observed_name(analysis),
            level(analysis)
        )),
        Some("The verdict on follow-up and the plausible range of the cure fraction need no model.".to_owned()),
        analysis
            .model
            .has_cure()
            .then(|| "Unless follow-up is long enough, the cure fraction is an extrapolation.".to_owned()),
        (batch.rows_in_none > 0).then(|| {
            format!("The cohorts leave out {} because a value is missing.", text::counted(batch.rows_in_none, "row"))
        }),
    ];
    let note = notes.into_iter().flatten().collect::<Vec<_>>().join(" ");
    let header: Vec<_> = columns.iter().map(|(name, _)| name.as_str()).collect();
    let rows = (0..fits.len()).map(|row| columns.iter().map(|(_, cells)| cells[row].clone()).collect()).collect();
    cells::table("cohorts", "Each cohort", note, &header, rows)
}

fn panels(analysis: &Analysis, batch: &Batch) -> Option<Block> {
    let line = |label: &str, mark, colour, points: &[[f64; 2]]| {
        plot::series(label, mark, colour, points.iter().map(|[x, y]| plot::bare(*x, *y)))
    };
    let colour = |fit: &Summary| Colour::Palette(usize::from(fit.verdict != Some(Verdict::Sufficient)));
    let panel = |fit: &Summary| {
        let mut series = vec![
            line("Observed", Mark::Thin, Colour::Neutral, &fit.observed),
            line("Model", Mark::Line, colour(fit), &fit.fitted),
        ];
        series.retain(|series| !series.points.is_empty());
        let x = plot::axis(time_label(analysis), [0.0, batch.end]);
        let guides = Vec::from_iter(fit.cure_fraction.estimate.map(|cure| plot::level(cure, "", colour(fit))));
        Panel { title: fit.label.clone(), guides, ..plot::panel(x, plot::share_axis(""), series) }
    };
    let panels: Vec<_> = batch.fits.iter().take(MOST_PANELS).map(panel).collect();
    let mut legend = vec![plot::key("Observed", Mark::Thin, Colour::Neutral)];
    for (index, name) in
        ["Model, with a plateau in the data", "Model, with no plateau in the data"].into_iter().enumerate()
    {
        let is_used = batch.fits.iter().any(|fit| colour(fit) == Colour::Palette(index) && !fit.fitted.is_empty());
        legend.extend(is_used.then(|| plot::key(name, Mark::Line, Colour::Palette(index))));
    }
    legend.extend(analysis.model.has_cure().then(|| plot::key("Cure fraction", Mark::Dotted, Colour::Neutral)));
    let cut = if batch.count > MOST_PANELS {
        format!(
            " Only the first {MOST_PANELS} cohorts are \
            drawn."
        )
    } else {
        String::new()
    };
    let title = format!("{} in each cohort", capitalised(survival_name(analysis)));
    let caption = format!("The curves are not standardised.{cut}");
    (!panels.is_empty()).then(|| plot::figure("cohort-curves", title, caption, panels, legend))
}

/// Cohorts, each with its median and its cure fraction.
type Path<'a> = Vec<(&'a Summary, [f64; 2])>;

/// Each path joins the periods of the cohorts that are otherwise alike.
fn over_calendar_time(analysis: &Analysis, batch: &Batch) -> Option<Block> {
    let period = batch.period.as_ref()?;
    let name_of = |fit: &Summary| {
        let others = batch.columns.iter().filter(|name| *name != period);
        others.map(|name| level_in_words(name, &fit.values[name].to_string())).collect::<Vec<_>>().join(", ")
    };
    let mut paths: Vec<(String, Path)> = Vec::new();
    for fit in &batch.fits {
        let Some(place) = fit.uncured_median.estimate.zip(fit.cure_fraction.estimate) else { continue };
        match paths.iter_mut().find(|(name, _)| *name == name_of(fit)) {
            Some((_, path)) => path.push((fit, place.into())),
            None => paths.push((name_of(fit), vec![(fit, place.into())])),
        }
    }
    paths.truncate(MOST_PANELS);
    let is_shared = paths.len() <= MOST_PATHS;
    let (mut panels, mut legend): (Vec<Panel>, _) = (Vec::new(), Vec::new());
    for (index, (name, path)) in paths.iter().enumerate() {
        let colour = Colour::Palette(if is_shared { index } else { 0 });
        if panels.is_empty() || !is_shared {
            panels.push(Panel { title: if is_shared { String::new() } else { name.clone() }, ..Panel::default() });
        }
        let panel = panels.last_mut()?;
        let point = |(_, [x, y]): &(&Summary, [f64; 2])| plot::bare(*x, *y);
        let label = if name.is_empty() { "Everyone" } else { name };
        panel.series.push(plot::series(label, Mark::Thin, colour, path.iter().map(point)));
        for (at, own @ (fit, place)) in path.iter().enumerate() {
            let mark = if fit.verdict == Some(Verdict::Sufficient) { Mark::Dot } else { Mark::Ring };
            panel.series.push(plot::series(&fit.label, mark, colour, [point(own)]));
            let is_named = path.len() <= MOST_PATHS || at == 0 || at + 1 == path.len();
            panel.notes.extend(is_named.then(|| Note { at: *place, text: fit.values[period].to_string(), colour }));
        }
        legend.extend((is_shared && paths.len() > 1).then(|| plot::key(label, Mark::Line, colour)));
    }
    for panel in &mut panels {
        let around = |label: String, value: fn(&Series) -> Option<f64>| {
            let values: Vec<_> = panel.series.iter().filter_map(value).collect();
            let (least, most) =
                values.iter().fold((f64::MAX, f64::MIN), |(least, most), it| (least.min(*it), most.max(*it)));
            let room = (0.2 * (most - least)).max(0.03 * most).max(0.005);
            plot::axis(label, [(least - room).max(0.0), most + room])
        };
        let x = around(format!("Median of the uncured ({})", time_label(analysis).to_lowercase()), |it| {
            Some(it.points.first()?.x)
        });
        (panel.x, panel.y) = (x, Axis { percent: true, ..around("Cured".to_owned(), |it| it.points.first()?.y) });
    }
    legend.extend(
        [("With a plateau", Mark::Dot), ("By extrapolation", Mark::Ring)]
            .map(|(name, mark)| plot::key(name, mark, Colour::Neutral)),
    );
    let caption = "Each line joins the calendar periods in order. A move upward means that more patients are cured. A \
                   move to the right means that uncured patients live longer. Neither measure is standardised by age.";
    (!panels.is_empty()).then(|| {
        plot::figure(
            "cure-over-calendar-time",
            "Cure fraction and median survival of the uncured, over calendar \
            time",
            caption,
            panels,
            legend,
        )
    })
}
