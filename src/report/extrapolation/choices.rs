//! What moves the result: the models' average, the evidence that they are held to, each choice alone, and the scenarios.

use serde_json::json;

use super::{Scene, span};
use crate::{
    analysis::Scenario,
    diagnostics::Fix,
    inference::{
        Fit,
        extrapolation::{Case, Outlook, Variation, Years},
    },
    numeric::summary::sort_by_number,
    report::{
        cells::{self, capitalised, interval, number, percent, two_decimals, words},
        content::{Axis, Block, Cell, Colour, Guide, Mark, Panel, Point},
        plot,
    },
    text,
};

impl Scene<'_> {
    /// What the headline figures are of: each difference or, without arms, everyone.
    fn headline_names(&self) -> Vec<String> {
        if self.all.arms.len() > 1 { self.differences() } else { self.all.arms.clone() }
    }

    fn setting(&self, variation: &Variation) -> String {
        variation.model.map_or(variation.setting.clone(), |model| self.name(model))
    }
}

/// Each piece of outside evidence against the model that is shown, and how many models agree with it.
pub fn evidence(scene: &Scene, shown: Option<&Outlook>) -> Option<Block> {
    let mut rows = Vec::new();
    for (at, evidence) in scene.plan.settings.evidence.iter().enumerate() {
        let [lower, upper] = evidence.range();
        let value = |model: &Outlook| *model.at_evidence.get(at)?;
        let agreeing = scene.fitted().filter(|model| value(model).is_some_and(|it| (lower..=upper).contains(&it)));
        rows.push(vec![
            words(&scene.all.arms[scene.plan.arm_of(evidence)?]),
            number(evidence.years, &text::number),
            words(format!("{} to {}", percent(lower), percent(upper))),
            number(shown.and_then(value), &percent),
            words(format!("{} of {}", agreeing.count(), scene.fitted().count())),
        ]);
    }
    let header = ["Arm", "Years", "Alive, by the evidence", "By the model shown", "Models that agree"];
    let note = "A model agrees with the evidence if its estimate, with any chosen assumptions applied, lies within the \
                range given.";
    (!rows.is_empty()).then(|| cells::table("evidence", "Outside evidence", note, &header, rows))
}

pub fn average(scene: &Scene) -> Block {
    let Some(average) = &scene.all.average else {
        return Block::Text(
            "No model that has an AIC agrees with all of the evidence, so there is no average.".to_owned(),
        );
    };
    let labels = scene.all.arms.iter().cloned().chain(scene.differences());
    let line = |(label, years): (String, &Years)| {
        [
            vec![words(label)],
            interval(years.life_years, &two_decimals, ""),
            interval(years.discounted, &two_decimals, ""),
        ]
        .concat()
    };
    let which = if scene.plan.settings.evidence.is_empty() { "" } else { " that agree with the evidence" };
    let note = format!(
        "This is the average of the {}{which}, each weighted by exp(−AIC/2). The confidence intervals allow for the \
         disagreement between the models. AIC measures only how well a model fits during follow-up.",
        text::counted(average.models, "model")
    );
    let header = ["For", "Life-years", "Lower", "Upper", "Discounted", "Lower", "Upper"];
    let rows = labels.zip(average.arms.iter().chain(&average.gains)).map(line).collect();
    cells::table("model-average", "Average of the models", note, &header, rows)
}

/// A bar for each choice, from the least result to the greatest, and the table of every one.
pub fn variations(scene: &Scene, shown: &Outlook, fit: &Fit) -> Vec<Block> {
    let Some(own) = scene.plan.headlines(&shown.years()) else { return Vec::new() };
    let (variations, names) = (scene.plan.variations(fit, scene.all), scene.headline_names());
    let measure =
        if scene.all.arms.len() > 1 { "Difference in discounted life-years" } else { "Discounted life-years" };
    let panel = |(at, name): (usize, &String)| {
        let bar = |alike: &[Variation]| {
            let values = alike.iter().map(|variation| variation.discounted[at]).chain([own[at]]);
            (alike[0].choice.to_owned(), span(values).unwrap_or_default())
        };
        let mut bars: Vec<_> = variations.chunk_by(|a, b| a.choice == b.choice).map(bar).collect();
        sort_by_number(&mut bars, |(_, [least, most])| least - most);
        let points =
            bars.iter().enumerate().map(|(row, (_, ends))| Point { x: row as f64, y: None, interval: Some(*ends) });
        let series = plot::series(name, Mark::Area, Colour::Palette(0), points);
        let rows = Axis {
            ticks: series.points.iter().map(|point| point.x).collect(),
            names: bars.iter().map(|(choice, _)| choice.clone()).collect(),
            ..plot::axis("Choice", [-0.5, bars.len() as f64 - 0.5])
        };
        let label = if names.len() > 1 { format!("{name}, discounted") } else { measure.to_owned() };
        let (values, guides) =
            (plot::fitted_axis(label, [&series], &[]), vec![Guide { at: own[at], ..plot::zero_line() }]);
        Panel { forest: true, tornado: true, guides, ..plot::panel(rows, values, vec![series]) }
    };
    let caption = "One choice is varied at a time, over the settings in the table. The vertical line is the result \
                   with the current settings. The models included have an AIC within 10 of the lowest, and are not \
                   ruled out by any evidence.";
    let Block::Figure(mut figure) = plot::figure(
        "what-moves-it",
        "How each choice affects the result",
        caption,
        names.iter().enumerate().map(panel).collect(),
        Vec::new(),
    ) else {
        return Vec::new();
    };
    figure.columns = Some(1);
    let line = |choice: &str, setting: String, values: &[f64]| {
        [words(choice), words(setting)]
            .into_iter()
            .chain(values.iter().map(|it| number(Some(*it), &two_decimals)))
            .collect()
    };
    let others =
        variations.iter().filter(|it| it.model.is_none()).chain(variations.iter().filter(|it| it.model.is_some()));
    let others = others.map(|variation| line(variation.choice, scene.setting(variation), &variation.discounted));
    let rows = [line("None", "as it stands".to_owned(), &own)].into_iter().chain(others).collect();
    let header: Vec<_> = ["Choice varied", "To"].into_iter().chain(names.iter().map(String::as_str)).collect();
    vec![Block::Figure(figure), cells::table("variations", measure, "", &header, rows)]
}

/// The settings as they stand, with a button that keeps them, and then each scenario with one that brings it back.
pub fn scenarios(scene: &Scene, shown: Option<&Outlook>) -> Block {
    let (plan, names) = (scene.plan, scene.headline_names());
    let cells =
        |name: &str, scenario: &Scenario, model: String, [years, discount]: [Option<f64>; 2], results: &[Years]| {
            let mut settings = vec![model];
            settings.extend(scenario.extrapolation.assumptions());
            settings.extend(
                scenario.multiplier.filter(|it| *it != 1.0).map(|it| format!("multiplier {}", text::number(it))),
            );
            settings.extend(years.map(|years| format!("{} years", text::number(years))));
            settings.extend(discount.map(|rate| format!("discount {}%", text::number(100.0 * rate))));
            let mut cells = vec![words(name).into(), words(capitalised(&settings.join("; "))).into()];
            cells.extend(
                results.iter().flat_map(|years| [years.life_years, years.discounted].map(super::tables::years_cell)),
            );
            cells.resize(2 + 2 * names.len(), Cell::Missing(String::new()).into());
            cells
        };
    let kept = &plan.settings.scenarios;
    let free_name = (1..).map(|count| format!("Scenario {count}")).find(|name| kept.iter().all(|it| it.name != *name));
    let now = plan.as_scenario(free_name.unwrap_or_default());
    let results = shown.map(Outlook::years).unwrap_or_default();
    let results = &results[results.len().saturating_sub(names.len())..];
    let mut rows =
        vec![cells("As it stands", &now, scene.name(scene.shown), [Some(plan.years), Some(plan.discount)], results)];
    let is_same = |other: &Scenario| (other.multiplier, &other.extrapolation) == (now.multiplier, &now.extrapolation);
    let with_now = [&kept[..], std::slice::from_ref(&now)].concat();
    let mut actions =
        vec![(!kept.iter().any(is_same)).then(|| Fix::new("Keep", json!({"extrapolation": {"scenarios": with_now}})))];
    for (scenario, Case { name, failure, model, years, discount, arms, gains }) in kept.iter().zip(plan.scenarios()) {
        let model =
            failure.map(|failure| crate::analysis::in_plain_words(&failure)).or(model.map(|model| scene.name(model)));
        rows.push(cells(
            &name,
            scenario,
            model.unwrap_or_default(),
            [years, discount],
            if gains.is_empty() { &arms } else { &gains },
        ));
        actions.push((!is_same(scenario)).then(|| Fix::new("Use", plan.patch_for(scenario))));
    }
    let is_one = names.len() == 1;
    let of = |name: &String| {
        ["Life-years", "Discounted"].map(|it| if is_one { it.to_owned() } else { format!("{it}: {name}") })
    };
    let header: Vec<_> =
        ["Scenario", "Settings"].map(str::to_owned).into_iter().chain(names.iter().flat_map(of)).collect();
    let title =
        if is_one && scene.all.arms.len() > 1 { format!("Scenarios: {}", names[0]) } else { "Scenarios".to_owned() };
    let mut sheet = cells::sheet("scenarios", title, "", &header.iter().map(String::as_str).collect::<Vec<_>>(), rows);
    for (row, action) in sheet.rows.iter_mut().zip(actions) {
        row.action = action;
    }
    Block::Table(sheet)
}
