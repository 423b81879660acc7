//! The checks of a model: each finding in words, and then its figures and tables.

use super::{
    cells::{self, number, p_value, two_decimals, words},
    content::{Axis, Block, Colour, Mark, Panel, Point, Series, Tone, Verdict},
    plot,
    view::{MOST_CURVES, level, time_label},
};
use crate::{
    analysis::Analysis,
    inference::{
        Check, Fit,
        checks::{Cells, CoxSnell, CurePart, Evidence, Martingale, Scatter, Schoenfeld},
    },
    parallel, text,
};

/// The most points of a curve that are drawn, and the most panels in a figure.
const MOST_POINTS: usize = 300;
const MOST_PANELS: usize = 24;

/// The checks that are rows of the goodness-of-fit table, and have no line of their own.
const NARROWER: [&str; 2] = ["fit_over_time", "fit_by_covariate"];

pub fn all(fit: &Fit) -> Vec<Block> {
    parallel::map(fit.check_steps(), |step| check(fit, step)).concat()
}

/// The blocks of one step of a fit's checks. [`Fit::check_steps`] gives their number.
pub fn check(fit: &Fit, step: usize) -> Vec<Block> {
    let Some(examination) = fit.examine(step) else { return Vec::new() };
    let (analysis, checks) = (&**fit.analysis(), &examination.checks);
    let mut blocks: Vec<_> = checks.iter().filter(|it| !NARROWER.contains(&it.name.as_str())).map(finding).collect();
    blocks.extend(match &examination.evidence {
        Evidence::None => Vec::new(),
        Evidence::Cells(cells) => {
            let figures = [ratios(analysis, cells, checks), tests("goodness-of-fit", "Goodness-of-fit tests", checks)];
            figures.into_iter().flatten().chain([counts(analysis, cells)]).collect()
        }
        Evidence::Schoenfeld(columns) => {
            let table = tests("proportional-hazards", "Tests of proportional hazards", checks);
            [schoenfeld(analysis, columns)].into_iter().chain(table).collect()
        }
        Evidence::CoxSnell(curves) => curves.iter().map(|curve| cox_snell(analysis, curve)).collect(),
        Evidence::CurePart(cure) => vec![discrimination(cure), calibration(analysis, cure)],
        Evidence::Martingale(residuals) => vec![martingale(analysis, residuals, step)],
    });
    blocks
}

fn finding(check: &Check) -> Block {
    let title = match (check.name.as_str(), check.part) {
        ("goodness_of_fit", _) => "Goodness of fit.",
        ("proportional_hazards", _) => "Proportional hazards.",
        ("cox_snell", None) => "Cox–Snell residuals.",
        ("cox_snell", Some(_)) => "Cox–Snell residuals of the latency.",
        ("auc", _) => "Discrimination.",
        ("calibration", _) => "Calibration.",
        ("martingale", _) => "Martingale residuals.",
        _ => "No checks.",
    };
    let tone = check.passed.map_or(Tone::Neutral, |passed| if passed { Tone::Good } else { Tone::Doubtful });
    Block::Verdict(Verdict { tone, title: title.to_owned(), text: check.message.clone(), fixes: check.fixes.clone() })
}

fn with_whisker(x: f64, y: f64, reach: f64) -> Point {
    Point { interval: Some([y - reach, y + reach]).filter(|_| (y + reach).is_finite()), ..plot::bare(x, y) }
}

/// The first and last of some items, and evenly spaced ones between.
fn thinned<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let stride = items.len().div_ceil(MOST_POINTS).max(1);
    items.iter().enumerate().filter(move |(at, _)| at % stride == 0 || at + 1 == items.len()).map(|(_, item)| item)
}

fn diagonal(label: &str, end: f64) -> Series {
    plot::series(label, Mark::Dashed, Colour::Neutral, [plot::bare(0.0, 0.0), plot::bare(end, end)])
}

fn tests(id: &str, title: &str, checks: &[Check]) -> Option<Block> {
    let line = |check: &Check| {
        let name = match (check.name.as_str(), &check.term) {
            ("fit_over_time", _) => "Over time".to_owned(),
            ("fit_by_covariate", Some(term)) => format!("By {term}, beyond that"),
            ("proportional_hazards", None) => "All terms".to_owned(),
            (_, term) => term.clone().unwrap_or("All cells".to_owned()),
        };
        let df = number(check.df, &|df| text::decimals(df, usize::from(df.fract() != 0.0)));
        check.p.map(|_| vec![words(name), number(check.chi_squared, &two_decimals), df, p_value(check.p)])
    };
    let rows: Vec<_> = checks.iter().filter_map(line).collect();
    let note = "These are score tests. A small p-value indicates a lack of fit. In a large cohort, the lack of fit may \
                be too small to matter.";
    (!rows.is_empty()).then(|| cells::table(id, title, note, &["Test", "χ²", "df", "p"], rows))
}

/// Observed over fitted events in each cell: by the covariate that fits worst, or else for everyone.
fn ratios(analysis: &Analysis, cells: &Cells, checks: &[Check]) -> Option<Block> {
    let by_covariate = checks.iter().filter(|check| check.term.is_some());
    let worst = by_covariate.min_by(|a, b| a.p.unwrap_or(1.0).total_cmp(&b.p.unwrap_or(1.0)));
    let grouping = cells.groupings.iter().find(|it| it.covariate == worst.and_then(|check| check.term.clone()))?;
    let (tested, count) = (cells.tested(grouping), grouping.groups.len().min(MOST_CURVES));
    let of_group = |(group, label): (usize, &String)| {
        let aside = 0.6 * ((group as f64 + 0.5) / count as f64 - 0.5);
        let point = |time: usize| {
            let place = Some(grouping.first + group * cells.times() + time).filter(|place| tested.contains(place))?;
            let (observed, expected) = (cells.observed[place], cells.expected[place]);
            Some(with_whisker(
                time as f64 + aside,
                observed / expected,
                analysis.inference.z() * cells.se(place) / expected,
            ))
        };
        plot::series(label, Mark::Dot, Colour::Palette(group), (0..cells.times()).filter_map(point))
    };
    let series: Vec<_> = grouping.groups.iter().take(count).enumerate().map(of_group).collect();
    let legend = series.iter().filter(|_| count > 1).map(plot::key_of).collect();
    let ticks = (0..cells.cuts.len()).map(|cut| cut as f64 + 0.5).collect();
    let names = cells.cuts.iter().map(|cut| text::brief(*cut)).collect();
    let x = Axis { ticks, names, ..plot::axis(time_label(analysis), [-0.5, cells.times() as f64 - 0.5]) };
    let y = plot::fitted_axis("Ratio of observed to fitted events", &series, &[0.8, 1.2]);
    let panel = Panel { guides: vec![plot::level(1.0, "", Colour::Neutral)], ..plot::panel(x, y, series) };
    let caption = format!(
        "Each dot represents the period between two ticks, with its {} confidence interval. If the model is correct, \
         the dots scatter around 1.{}",
        level(analysis),
        if cells.groupings.len() > 2 { " The covariate shown is the one that fits worst." } else { "" }
    );
    (!tested.is_empty())
        .then(|| plot::figure("observed-over-fitted", "Observed vs fitted events", caption, vec![panel], legend))
}

fn counts(analysis: &Analysis, cells: &Cells) -> Block {
    let mut rows = Vec::new();
    for grouping in &cells.groupings {
        for (group, label) in grouping.groups.iter().enumerate() {
            let own = grouping.first + group * cells.times()..grouping.first + (group + 1) * cells.times();
            for (name, values) in [("Observed", &cells.observed), ("Fitted", &cells.expected)] {
                let values = values[own.clone()].iter().map(|count| number(Some(*count), &|it| text::decimals(it, 1)));
                rows.push([words(label), words(name)].into_iter().chain(values).collect());
            }
        }
    }
    let times: Vec<_> = (0..cells.times()).map(|time| text::capitalised(&cells.time_in_words(time))).collect();
    let header: Vec<_> = ["For", "Events"].into_iter().chain(times.iter().map(String::as_str)).collect();
    let note = format!(
        "Each column is a period of time ({}). A cell with fewer than 5 fitted events is not tested.{}{}",
        time_label(analysis).to_lowercase(),
        if analysis.has_background() {
            " Each death is weighted by the probability that it was caused by the \
                                        disease."
        } else {
            ""
        },
        if analysis.outcome.has_probability_weights() {
            " The weights are scaled to average 1 over the events."
        } else {
            ""
        }
    );
    cells::table("observed-and-fitted", "Observed and fitted events", note, &header, rows)
}

/// Points behind their means, about a level.
fn scatter_panel(analysis: &Analysis, scatter: &Scatter, [x, y]: [&str; 2], level: f64) -> Panel {
    let points = scatter.points.iter().map(|[x, y]| plot::bare(*x, *y));
    let means = scatter.means.iter().map(|mean| with_whisker(mean.x, mean.y, analysis.inference.z() * mean.se));
    let series = vec![
        plot::series("Residual", Mark::Ring, Colour::Neutral, points),
        plot::series("Mean", Mark::Dot, Colour::Palette(0), means),
    ];
    let ends = [scatter.points[0][0], scatter.points[scatter.points.len() - 1][0]];
    let (x, y) = (plot::fitted_axis(x, [], &ends), plot::fitted_axis(y, &series, &[level]));
    Panel { guides: vec![plot::level(level, "", Colour::Palette(1))], ..plot::panel(x, y, series) }
}

fn schoenfeld(analysis: &Analysis, columns: &[Schoenfeld]) -> Block {
    let labels = [&time_label(analysis), "Log hazard ratio"];
    let panel = |it: &Schoenfeld| Panel {
        title: it.label.clone(),
        ..scatter_panel(analysis, &it.scatter, labels, it.estimate)
    };
    let caption = format!(
        "The rings are a sample of the events. The dots are means over all the events, with {} confidence intervals. \
         Each dot estimates the log hazard ratio near that time. If hazards are proportional, the dots stay on the \
         dotted line, which is the overall estimate.",
        level(analysis)
    );
    let panels = columns.iter().take(MOST_PANELS).map(panel).collect();
    plot::figure("schoenfeld", "Scaled Schoenfeld residuals", caption, panels, Vec::new())
}

fn martingale(analysis: &Analysis, Martingale { covariate, scatter }: &Martingale, step: usize) -> Block {
    let panel = scatter_panel(analysis, scatter, [covariate, "Observed minus fitted events"], 0.0);
    let caption = format!(
        "The rings are a sample of the rows. The dots are means over all the rows, with {} confidence intervals. A \
         curved pattern means that the covariate has the wrong form in the model.",
        level(analysis)
    );
    let title = format!("Martingale residuals against {covariate}");
    plot::figure(&format!("martingale-{step}"), title, caption, vec![panel], Vec::new())
}

fn cox_snell(analysis: &Analysis, CoxSnell { is_latency, steps }: &CoxSnell) -> Block {
    // The last steps rest on so few that they would squeeze the rest into a corner.
    let steps = &steps[..steps.len() - steps.len() / 100];
    let end = steps.last().map_or(1.0, |step| step.residual.max(step.hazard)).max(1e-6);
    let points = thinned(steps).map(|step| with_whisker(step.residual, step.hazard, analysis.inference.z() * step.se));
    let points = [plot::bare(0.0, 0.0)].into_iter().chain(points);
    let series = vec![diagonal("The model", end), plot::series("Observed", Mark::Step, Colour::Palette(0), points)];
    let [x, y] = ["Residual", "Cumulative hazard of the residuals"].map(|label| plot::axis(label, [0.0, 1.04 * end]));
    let (id, title, note) = match is_latency {
        true => (
            "cox-snell-latency",
            "Cox–Snell residuals: the latency",
            "Each row is weighted by its probability of being uncured. ",
        ),
        false => ("cox-snell", "Cox–Snell residuals: the whole model", ""),
    };
    let caption = format!(
        "{note}If the model is correct, the curve follows the dashed line. The band is a pointwise {} confidence \
         interval.",
        level(analysis)
    );
    plot::figure(id, title, caption, vec![plot::panel(x, y, series)], Vec::new())
}

fn discrimination(cure: &CurePart) -> Block {
    let points = thinned(&cure.curve).map(|[x, y]| plot::bare(*x, *y));
    let curve = plot::series(format!("AUC {}", two_decimals(cure.auc)), Mark::Line, Colour::Palette(0), points);
    let legend = vec![plot::key_of(&curve)];
    let [x, y] = ["Uncured patients above the threshold", "Cured patients above the threshold"].map(plot::share_axis);
    let caption = "The curve shows every threshold for the predicted probability of cure. A censored patient counts as \
                   partly cured. The model was fitted to these same rows, so it would distinguish new patients a \
                   little less well.";
    plot::figure(
        "roc",
        "Distinguishing cured from uncured patients",
        caption,
        vec![plot::panel(x, y, vec![diagonal("Chance", 1.0), curve])],
        legend,
    )
}

fn calibration(analysis: &Analysis, cure: &CurePart) -> Block {
    let points = cure
        .calibration
        .iter()
        .map(|group| with_whisker(group.x, group.x + group.y, analysis.inference.z() * group.se));
    let series = vec![diagonal("The model", 1.0), plot::series("Group", Mark::Dot, Colour::Palette(0), points)];
    let [x, y] = ["Predicted probability of cure", "Probability of cure, given the outcome"].map(plot::share_axis);
    let caption = format!(
        "Each dot is a group of patients with similar predictions, with its {} confidence interval. A censored patient \
         counts as partly cured.",
        level(analysis)
    );
    plot::figure(
        "calibration",
        "Calibration of the cure \
                                 submodel",
        caption,
        vec![plot::panel(x, y, series)],
        Vec::new(),
    )
}
