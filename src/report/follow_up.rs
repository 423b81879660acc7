//! The verdict on follow-up, and its evidence.

use super::{
    View,
    cells::{self, interval, number, percent, two_decimals, words},
    content::{Axis, Block, Colour, Mark, Panel, Tone, Verdict},
    plot,
};
use crate::{
    analysis::{Choice, Family},
    inference::{Interval, follow_up},
    numeric::special::normal_quantile,
    text,
};

pub fn verdict(view: &View) -> Option<Block> {
    let follow_up = view.result.follow_up.as_ref()?;
    let tone = match follow_up.verdict {
        follow_up::Verdict::Sufficient => Tone::Good,
        follow_up::Verdict::Doubtful => Tone::Doubtful,
        follow_up::Verdict::Insufficient => Tone::Bad,
    };
    Some(Block::Verdict(Verdict { tone, title: follow_up.title().to_owned(), text: follow_up.message.clone() }))
}

/// Cure fractions with their intervals, side by side.
pub fn cure_panel(named: &[(String, Interval, Colour)]) -> Panel {
    let dot = |(at, (name, value, colour)): (usize, &(String, Interval, Colour))| {
        plot::series(name, Mark::Dot, *colour, [plot::point(at as f64, *value)])
    };
    let series: Vec<_> = named.iter().enumerate().map(dot).collect();
    let (ticks, names) = named.iter().enumerate().map(|(at, it)| (at as f64, it.0.clone())).unzip();
    let y = Axis { percent: true, ..plot::fitted_axis("Cure fraction", &series, &[]) };
    plot::panel(Axis { ticks, names, ..plot::axis("", [-0.5, named.len() as f64 - 0.5]) }, y, series)
}

pub fn evidence(view: &View) -> Vec<Block> {
    let why = "If follow-up ends before the uncured have all had their event, the cured and the late look alike, and \
               the cure fraction comes from the model's shape and not from the data.";
    let mut blocks: Vec<_> = verdict(view).into_iter().chain([Block::Text(why.to_owned())]).collect();
    let (sensitivity, [lower, upper]) = (view.fit.sensitivity(), view.ends());
    if sensitivity.profile.len() > 2 {
        let cut = -0.5 * normal_quantile(0.5 + view.analysis.inference.level() / 2.0).powi(2);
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
        let of = if view.family() == Family::Parametric {
            ""
        } else {
            " It is that of a Weibull mixture with the same covariates."
        };
        let caption = format!(
            "Cure fractions where the curve is above the dotted line form the {} interval. A flat side means that the data \
             cannot rule them out.{of}",
            view.level()
        );
        let panel =
            Panel { guides, ..plot::panel(x, plot::axis("Log-likelihood less its maximum", [4.0 * cut, 0.3]), series) };
        blocks.push(plot::figure(
            "profile-likelihood",
            "Profile likelihood of the cure fraction",
            caption,
            vec![panel],
            Vec::new(),
        ));
    }
    if !sensitivity.spread.is_empty() {
        let named: Vec<_> =
            sensitivity.spread.iter().map(|it| (it.0.label().to_owned(), it.1, Colour::Palette(0))).collect();
        let caption = "With enough follow-up, the distributions that fit well agree. A point at 0% is a fit that \
                       finds no cure at all.";
        blocks.push(plot::figure(
            "cure-by-distribution",
            "The cure fraction under other distributions",
            caption,
            vec![cure_panel(&named)],
            Vec::new(),
        ));
        let line = |(distribution, cure, aic): &(crate::analysis::Distribution, _, f64)| {
            [
                vec![words(distribution.label())],
                interval(*cure, &percent, "none"),
                vec![number(Some(*aic), &two_decimals)],
            ]
            .concat()
        };
        blocks.push(cells::table(
            "distributions",
            "Cure fraction by distribution",
            "A lower AIC is a better fit.",
            &["Distribution", "Cured", &lower, &upper, "AIC"],
            sensitivity.spread.iter().map(line).collect(),
        ));
    }
    blocks.extend(view.result.follow_up.as_ref().map(|it| evidence_table(view, it)));
    blocks
}

fn evidence_table(view: &View, it: &follow_up::FollowUp) -> Block {
    let length = format!("Length of the plateau after the last event ({})", view.unit());
    let plateau = if view.analysis.has_background() {
        "Says little here, since deaths from other causes never stop."
    } else {
        "Longer is better."
    };
    let lines: [(&str, _, cells::Style, _); 5] = [
        (&length, Some(it.last_time - it.last_event), &text::number, plateau),
        ("Number followed on that plateau", Some(it.on_plateau), &text::number, plateau),
        (
            "Maller and Zhou's statistic",
            it.maller_zhou,
            &|p| text::significant(p, 2),
            "Under 0.05 points to enough follow-up.",
        ),
        (
            "Share of the curve's fall in the last third of follow-up",
            it.late_fall,
            &percent,
            "Over 10% means that it is still falling.",
        ),
        (
            "Fitted share still uncured at the end of follow-up",
            it.still_uncured,
            &percent,
            "Over 5% casts doubt, and over 20% is too many.",
        ),
    ];
    let rows = lines
        .into_iter()
        .filter(|line| line.1.is_some())
        .map(|(name, value, style, reading)| vec![words(name), number(value, style), words(reading)]);
    cells::table("follow-up", "The evidence", "", &["Measure", "Value", "How to read it"], rows.collect())
}
