//! Tables of predictions, standardised curves and differences.

use super::{
    View,
    cells::{self, Style, bracketed, capitalised, interval, percent, three_digits, words},
    content::{Block, Cell, Colour, Mark},
    curves, follow_up, plot,
    view::{MOST_CURVES, Whom},
};
use crate::{
    analysis::{Argument, Choice, Quantity},
    diagnostics::{Error, Result},
    inference::{Detail, Subjects, follow_up::Verdict},
    text,
};

const QUARTILES: [f64; 3] = [0.25, 0.5, 0.75];

fn style(quantity: Quantity) -> Style<'static> {
    use Quantity::*;
    let is_alive = matches!(quantity, Survival | UncuredSurvival | BaselineSurvival | AllCauseSurvival);
    if is_alive || matches!(quantity, Cure | CureGivenSurvival) || quantity.is_crude() {
        &percent
    } else {
        &three_digits
    }
}

fn absent(quantity: Quantity) -> &'static str {
    if quantity.argument() == Argument::Probability { "not reached" } else { "none" }
}

pub fn name(view: &View, quantity: Quantity) -> String {
    match quantity {
        Quantity::Survival | Quantity::UncuredSurvival => {
            capitalised(&quantity.label().replace("Survival", view.survival()))
        }
        Quantity::Hazard | Quantity::UncuredHazard => capitalised(&quantity.label().replace("Hazard", view.hazard())),
        Quantity::CrudeDisease if view.fit.cohort().competing.is_some() => {
            "Cumulative incidence of the event".to_owned()
        }
        Quantity::CrudeOther if view.fit.cohort().competing.is_some() => {
            "Cumulative incidence of competing events".to_owned()
        }
        _ => quantity.label().to_owned(),
    }
}

/// The table that the summary shows: survival and its quartiles without a model, and with one the groups' cure fractions.
pub fn headline(view: &View) -> Result<Vec<Block>> {
    Ok(match view.fit.model() {
        None => vec![across(view, Quantity::Survival, &view.times())?, across(view, Quantity::Quantile, &QUARTILES)?],
        Some(_) if view.is_everyone() => Vec::new(),
        Some(_) if view.shows(Quantity::Cure) => vec![cure_and_median(view)?],
        Some(_) => vec![across(view, Quantity::Quantile, &[0.5])?],
    })
}

fn cure_and_median(view: &View) -> Result<Block> {
    let line = |whom: &Whom| {
        let cure = match view.result.cure_fraction.filter(|_| view.is_everyone()) {
            Some(cure) => cure.preferring_profile(),
            None => view.value(&whom.subjects, Quantity::Cure, 0.0)?,
        };
        let median = view.uncured_median(&whom.subjects, cure)?;
        let basis = if view.verdict(whom) == Verdict::Sufficient { "a plateau" } else { "extrapolation" };
        let size =
            whom.subjects.members.as_ref().map_or(Cell::Missing(String::new()), |members| cells::count(members.len()));
        Ok([
            vec![words(&whom.label), size],
            interval(cure, &percent, "none"),
            interval(median.unwrap_or_default(), &three_digits, if median.is_some() { "not reached" } else { "none" }),
            vec![words(basis)],
        ]
        .concat())
    };
    let ([lower, upper], median) = (view.ends(), format!("Median of the uncured ({})", view.unit()));
    let note = if view.analysis.display.at.is_empty() {
        "The values for a group come from the average of the curves of its patients.".to_owned()
    } else {
        view.shared_values()
    };
    let header = ["For", "Rows", "Cured", &lower, &upper, &median, &lower, &upper, "Basis"];
    Ok(cells::table(
        "cure-and-median",
        "Cure fraction, and the median time of the uncured",
        note,
        &header,
        view.whom.iter().map(line).collect::<Result<_>>()?,
    ))
}

/// A quantity with a line for each curve and each of `xs`.
fn across(view: &View, quantity: Quantity, xs: &[f64]) -> Result<Block> {
    let (argument, mut rows) = (quantity.argument(), Vec::new());
    for whom in &view.whom {
        for (x, value) in xs.iter().zip(view.fit.predict(&whom.subjects, quantity.into(), xs, Detail::Table)?) {
            let x = (argument != Argument::None).then(|| cells::number(Some(*x), &text::number));
            rows.push(
                [words(&whom.label)]
                    .into_iter()
                    .chain(x)
                    .chain(interval(value, style(quantity), absent(quantity)))
                    .collect(),
            );
        }
    }
    let ([lower, upper], time) = (view.ends(), view.time_axis().label);
    let x = [(Argument::Time, time.as_str()), (Argument::Probability, "Proportion")]
        .into_iter()
        .find(|(own, _)| *own == argument)
        .map(|(_, values)| values);
    let is_time = argument != Argument::Time || quantity == Quantity::RestrictedMean;
    let estimate = if is_time { format!("Estimate ({})", view.unit()) } else { "Estimate".to_owned() };
    let header: Vec<_> = ["For"].into_iter().chain(x).chain([estimate.as_str(), &lower, &upper]).collect();
    Ok(cells::table(format!("predicted-{quantity}"), name(view, quantity), view.shared_values(), &header, rows))
}

pub fn all(view: &View) -> Result<Vec<Block>> {
    let mut blocks = Vec::from_iter(view.shows(Quantity::Cure).then(|| cure_and_median(view)).transpose()?);
    blocks.extend(
        view.analysis
            .display
            .standardise
            .as_ref()
            .map(|column| standardised(view, column))
            .transpose()?
            .into_iter()
            .flatten(),
    );
    let shown_elsewhere = {
        use Quantity::*;
        [Cure, BaselineSurvival, LifeYears, CrudeDisease, CrudeOther, TimeToConditionalSurvival]
    };
    for &quantity in Quantity::ALL.iter().filter(|it| view.shows(**it) && !shown_elsewhere.contains(it)) {
        let xs = match quantity.argument() {
            Argument::None => vec![0.0],
            Argument::Time => view.times(),
            Argument::Probability if quantity == Quantity::TimeToCure => vec![0.9, 0.95],
            Argument::Probability => vec![0.25, 0.5, 0.75, 0.9],
        };
        blocks.push(across(view, quantity, &xs)?);
    }
    blocks.extend(requested(view));
    Ok(blocks)
}

/// The answers to `predict`.
pub fn requested(view: &View) -> Vec<Block> {
    let line = |it: &crate::inference::Prediction| {
        let request = &view.analysis.predict[it.request];
        let quantity = request.quantity.unwrap_or(Quantity::Cure);
        let given = request.given.map(|given| format!(", given survival to {}", text::number(given)));
        let contrast = request.subtracts().then_some(": difference").or(request.divides().then_some(": ratio"));
        let standard = request.standard.as_ref().map(|standard| format!(", standardised ({})", standard.name()));
        let what = name(view, quantity)
            + &standard.unwrap_or_default()
            + &given.unwrap_or_default()
            + contrast.unwrap_or_default();
        let start = vec![cells::count(it.request), words(what), cells::number(it.x, &text::number)];
        [start, interval(it.value, &|value| text::significant(value, 4), absent(quantity)), vec![words(request.whom())]]
            .concat()
    };
    let ([lower, upper], rows): (_, Vec<_>) = (view.ends(), view.result.predictions.iter().map(line).collect());
    Vec::from_iter((!rows.is_empty()).then(|| {
        cells::table(
            "requests",
            "Requested predictions",
            "",
            &["Request", "Quantity", "x", "Estimate", &lower, &upper, "For"],
            rows,
        )
    }))
}

/// Everyone's curves with a covariate set to each of its levels, and their differences from the first.
fn standardised(view: &View, column: &String) -> Result<Vec<Block>> {
    let groups = view.fit.cohort().groups(std::slice::from_ref(column))?;
    if !view.analysis.covariates().contains(&column.as_str()) || !(2..=MOST_CURVES).contains(&groups.len()) {
        let message = format!(
            "To standardise over {column}, it must be a covariate with 2 to {MOST_CURVES} levels. Choose another \
             (`display.standardise`)."
        );
        return Err(Error::new("invalid_request", message).in_column(column).in_setting("display.standardise"));
    }
    let set = |(index, group): (usize, crate::cohort::Group)| Whom {
        subjects: Subjects::set_to(&group),
        label: group.label,
        colour: Colour::Palette(index),
    };
    let (levels, grid): (Vec<_>, _) = (groups.into_iter().enumerate().map(set).collect(), view.grid());
    let (reference, end) = (&levels[0], view.times().last().copied().unwrap_or(view.span[1]));
    let each = |quantity| levels.iter().map(|whom| view.curve(whom, quantity, &grid)).collect::<Result<Vec<_>>>();
    let gap = |whom: &Whom| {
        let values = view.fit.contrast(
            [&whom.subjects, &reference.subjects],
            Quantity::Survival.into(),
            &grid,
            Detail::Figure,
        )?;
        Ok(plot::series(
            format!("{} less {}", whom.label, reference.label),
            Mark::Line,
            whom.colour,
            grid.iter().zip(values).map(|(x, value)| plot::point(*x, value)),
        ))
    };
    let (gaps, survival) = (levels[1..].iter().map(gap).collect::<Result<Vec<_>>>()?, capitalised(view.survival()));
    let caption = format!("Each curve is the average over all patients, with {column} set to one level for everyone.");
    let mut blocks = vec![
        curves::simple(
            view,
            "standardised-survival",
            format!("Standardised {}", view.survival()),
            &caption,
            plot::survival_axis(&survival),
            each(Quantity::Survival)?,
        ),
        curves::difference(view, "standardised-difference", "", gaps),
    ];
    if view.fit.predicts(Quantity::Hazard) {
        let series = each(Quantity::Hazard)?;
        blocks.push(curves::simple(
            view,
            "standardised-hazard",
            format!("Standardised {}", view.hazard()),
            &caption,
            curves::hazard_axis(view, &series),
            series,
        ));
    }
    let mut rows = Vec::new();
    for quantity in
        [Quantity::Cure, Quantity::Survival, Quantity::RestrictedMean].into_iter().filter(|it| view.shows(*it))
    {
        let label = if quantity == Quantity::Cure {
            name(view, quantity)
        } else {
            format!("{} at {} {}", name(view, quantity), text::number(end), view.unit())
        };
        for (index, whom) in levels.iter().enumerate() {
            let own = bracketed(view.value(&whom.subjects, quantity, end)?, style(quantity));
            let gap = if index == 0 {
                Default::default()
            } else {
                view.fit.contrast([&whom.subjects, &reference.subjects], quantity.into(), &[end], Detail::Table)?[0]
            };
            let gap = interval(gap, style(quantity), if index == 0 { "reference" } else { "none" });
            let start = [words(&label).into(), words(&whom.label).into(), own];
            rows.push(start.into_iter().chain(gap.into_iter().map(Into::into)).collect());
        }
    }
    let [lower, upper] = view.ends();
    blocks.push(cells::table(
        "standardised",
        format!("Standardised over {column}"),
        caption,
        &["Quantity", column, "Standardised", "Difference", &lower, &upper],
        rows,
    ));
    blocks.extend(follow_up::groups("follow-up-by-level", &view.fit.judge_groups(std::slice::from_ref(column))?));
    Ok(blocks)
}
