//! The verdict on follow-up, and its evidence.

use super::{
    View,
    cells::{self, interval, number, percent, two_decimals, words},
    content::{Axis, Block, Colour, Key, Mark, Panel, Point, Series, Tone, Verdict},
    plot,
};
use crate::{
    analysis::{Choice, Family},
    inference::{
        Interval,
        follow_up::{self, HORIZON_YEARS, SMALL_CHANGE},
    },
    text,
};

/// What the range takes for granted.
const TAIL: &str = "The upper limit of the plausible range comes from the observed curve, and needs no assumption. The lower \
                    limit assumes that late events continue to become rarer, as in a Weibull or a loglogistic \
                    distribution, and that there is no second wave of events.";

pub fn verdict(view: &View) -> Option<Verdict> {
    view.result.follow_up.as_ref().map(|it| verdict_on(it, &it.groups, it.message_and_advice()))
}

/// The verdict, over some text. It is good news only if it is so for each of the groups too.
pub fn verdict_on(follow_up: &follow_up::FollowUp, groups: &[follow_up::Judgement], text: String) -> Verdict {
    let mut title = follow_up.title().to_owned();
    let mut tone = match follow_up.verdict {
        follow_up::Verdict::Sufficient => Tone::Good,
        follow_up::Verdict::Doubtful => Tone::Doubtful,
        follow_up::Verdict::Insufficient => Tone::Bad,
    };
    let short = follow_up::Judgement::short(groups);
    if tone == Tone::Good && !short.is_empty() {
        tone = Tone::Doubtful;
        title = format!("Follow-up looks long enough overall, but not for {}.", text::list(&short));
    }
    Verdict { tone, title, text, fixes: Vec::new() }
}

/// Each group's own verdict and range, if there are groups.
pub fn groups(id: &str, groups: &[follow_up::Judgement]) -> Option<Block> {
    let line = |group: &follow_up::Judgement| {
        let [lower, upper] = group.range.map(|end| number(Some(end), &percent));
        let verdict = group.verdict.in_brief(group.rises_from.is_some());
        vec![words(&group.label), words(verdict), number(group.followed_to, &text::number), lower, upper]
    };
    let header = ["For", "Follow-up", "Last time with 5 at risk", "Cured, at least", "At most"];
    let note = "Each group is judged on its own rows, without the model.";
    let rows: Vec<_> = groups.iter().map(line).collect();
    (!rows.is_empty()).then(|| cells::table(id, "Follow-up and plausible range, by group", note, &header, rows))
}

/// The range as a band across a panel.
pub fn range_band(range: [f64; 2], across: [f64; 2]) -> Series {
    let label =
        format!("Plausible range of cure: {} to {}", text::whole_percent(range[0]), text::whole_percent(range[1]));
    plot::series(label, Mark::Range, Colour::Neutral, across.map(|x| Point { x, y: None, interval: Some(range) }))
}

/// Values with their intervals, side by side over their names. The axis also holds the values in `also`.
pub fn dot_panel(named: &[(String, Interval, Colour)], label: &str, also: &[f64]) -> Panel {
    let dot = |(at, (name, value, colour)): (usize, &(String, Interval, Colour))| {
        plot::series(name, Mark::Dot, *colour, [plot::point(at as f64, value.preferring_profile())])
    };
    let series: Vec<_> = named.iter().enumerate().map(dot).collect();
    let (ticks, names) = named.iter().enumerate().map(|(at, (name, ..))| (at as f64, name.clone())).unzip();
    let y = plot::fitted_axis(label, &series, also);
    plot::panel(Axis { ticks, names, ..plot::axis("", [-0.5, named.len() as f64 - 0.5]) }, y, series)
}

/// Cure fractions over the range, and the range's entry in the legend.
pub fn cure_panel(named: &[(String, Interval, Colour)], range: Option<[f64; 2]>) -> (Panel, Vec<Key>) {
    let mut panel = dot_panel(named, "Cure fraction", range.as_slice().as_flattened());
    panel.y.percent = true;
    let band = range.map(|range| range_band(range, panel.x.range));
    let legend = band.iter().map(plot::key_of).collect();
    panel.series.splice(0..0, band);
    (panel, legend)
}

pub fn evidence(view: &View) -> Vec<Block> {
    let why = "If follow-up ends before all uncured patients have had their event, cured patients cannot be distinguished \
               from those whose event is still to come. The cure fraction then depends on the assumed distribution more \
               than on the data.";
    let verdict = verdict(view).map(Block::Verdict);
    let mut blocks: Vec<_> = verdict.into_iter().chain([Block::Text(format!("{why} {TAIL}"))]).collect();
    let (sensitivity, [lower, upper]) = (view.fit.sensitivity(), view.ends());
    if sensitivity.profile.len() > 2 {
        let cut = -0.5 * view.analysis.inference.z().powi(2);
        let series = vec![plot::series(
            "Log-likelihood less its maximum",
            Mark::Line,
            Colour::Palette(0),
            sensitivity.profile.iter().map(|it| plot::bare(it[0], it[1])),
        )];
        let x = Axis {
            percent: true,
            ..plot::axis(
                "Cure fraction",
                [sensitivity.profile[0][0], sensitivity.profile[sensitivity.profile.len() - 1][0]],
            )
        };
        let guides = vec![plot::level(cut, "", Colour::Neutral)];
        let of = if view.family() == Family::Parametric && view.analysis.model.has_cure() {
            ""
        } else {
            " The curve is that of a parametric mixture model with the same covariates."
        };
        let caption = format!(
            "Cure fractions where the curve is above the dotted line form the {} confidence interval. Where the \
             curve is flat, the model cannot distinguish between cure fractions.{of}",
            view.level()
        );
        let panel = Panel {
            guides,
            ..plot::panel(x, plot::axis("Log-likelihood minus its maximum", [2.5 * cut, 0.3]), series)
        };
        blocks.push(plot::figure(
            "profile-likelihood",
            "Profile likelihood of the cure fraction",
            caption,
            vec![panel],
            Vec::new(),
        ));
    }
    if !sensitivity.spread.is_empty() {
        let named: Vec<_> = sensitivity
            .spread
            .iter()
            .map(|(distribution, cure, _)| (distribution.label().to_owned(), *cure, Colour::Palette(0)))
            .collect();
        let caption = "With enough follow-up, the distributions that fit well agree. A point at 0% is a fit that \
                       finds no cure at all.";
        let (panel, legend) = cure_panel(&named, Some(view.fit.judgement().range));
        blocks.push(plot::figure(
            "cure-by-distribution",
            "The cure fraction under other distributions",
            caption,
            vec![panel],
            legend,
        ));
        let line = |(distribution, cure, aic): &(crate::analysis::Distribution, Interval, f64)| {
            [
                vec![words(distribution.label())],
                interval(cure.preferring_profile(), &percent, "none"),
                vec![number(Some(*aic), &two_decimals)],
            ]
            .concat()
        };
        blocks.push(cells::table(
            "distributions",
            "Cure fraction by distribution",
            view.result
                .withheld
                .as_deref()
                .map_or("A lower AIC is a better fit. The intervals are by profile likelihood.".to_owned(), |why| {
                    format!("A lower AIC is a better fit. {why}")
                }),
            &["Distribution", "Cured", &lower, &upper, "AIC"],
            sensitivity.spread.iter().map(line).collect(),
        ));
    }
    blocks.extend(view.result.follow_up.as_ref().map(|it| evidence_table(view, it)));
    blocks
}

fn evidence_table(view: &View, it: &follow_up::FollowUp) -> Block {
    let line = |name: &str, value: Option<f64>, style: cells::Style, reading: &str| {
        value.map(|_| vec![words(name), number(value, style), words(reading)])
    };
    let (unit, range, aside) =
        (view.unit(), it.range.map_or([None; 2], |it| it.map(Some)), "Descriptive only; not used in the verdict.");
    let lower_end = match it.horizon {
        Some(_) => {
            format!("Depends on the assumption about late events. An event after {HORIZON_YEARS} years does not count.")
        }
        None => "Depends on the assumption about late events. Every event counts, however late.".to_owned(),
    };
    let rows = [
        line(
            &format!("Last time with 5 at risk ({unit})"),
            it.followed_to,
            &text::number,
            "Follow-up is judged up to this time.",
        ),
        line(
            "Proportion of survivors who would have the event if follow-up were doubled",
            it.further_loss,
            &percent,
            &format!(
                "A plateau needs this to be under {0}, and to add under {0} to the events so far.",
                text::whole_percent(SMALL_CHANGE)
            ),
        ),
        line("Plausible range of the cure fraction: lower limit", range[0], &percent, &lower_end),
        line("Plausible range of the cure fraction: upper limit", range[1], &percent, "Needs no assumption."),
        line(
            &format!("Further follow-up needed ({unit})"),
            it.longer_by,
            &text::brief,
            "Assumes that the fitted model is true.",
        ),
        line(
            &format!("Length of the plateau after the last event ({unit})"),
            Some(it.last_time - it.last_event),
            &text::number,
            aside,
        ),
        line("Number at risk on that plateau", Some(it.on_plateau), &text::number, aside),
        line("Maller and Zhou's statistic", it.maller_zhou, &|p| text::significant(p, 2), aside),
        line(
            "Proportion of the fall in survival that is in the last third of follow-up",
            it.late_fall,
            &percent,
            aside,
        ),
        line(
            "Fitted proportion of survivors who are uncured at the end of follow-up",
            it.still_uncured,
            &percent,
            aside,
        ),
    ];
    cells::table(
        "follow-up",
        "The evidence",
        "",
        &["Measure", "Value", "How to read it"],
        rows.into_iter().flatten().collect(),
    )
}
