//! The numbers behind a figure.

use crate::{
    report::content::{Axis, Cell, Figure, Mark, Row, Sheet},
    text,
};

/// A value on an axis, as a table or a tooltip shows it.
pub fn shown(axis: &Axis, value: f64) -> String {
    if axis.percent { format!("{}%", text::decimals(100.0 * value, 1)) } else { text::significant(value, 3) }
}

/// Every point of every series, and the numbers at risk, as one long table.
pub fn table(figure: &Figure) -> Sheet {
    let titled = figure.panels.iter().any(|panel| !panel.title.is_empty());
    let cell = |axis: &Axis, value: Option<f64>| {
        value.map_or(Cell::Missing(String::new()), |value| Cell::Number(value, shown(axis, value)))
    };
    let mut rows = Vec::new();
    for panel in &figure.panels {
        let mut add = |label: &str, x: f64, values: [Cell; 3]| {
            let names =
                titled.then_some(panel.title.as_str()).into_iter().chain([label]).map(|it| Cell::Text(it.to_owned()));
            let term = panel.x.names.get(x as usize).filter(|_| panel.forest).cloned().map(Cell::Text);
            rows.push(Row {
                cells: names.chain([term.unwrap_or_else(|| cell(&panel.x, Some(x)))]).chain(values).collect(),
                ..Row::default()
            });
        };
        let curves = panel.series.iter().filter(|series| !matches!(series.mark, Mark::Tick | Mark::Rug));
        for (series, point) in curves.flat_map(|series| series.points.iter().map(move |point| (series, point))) {
            add(
                &series.label,
                point.x,
                [point.y, point.interval.map(|[lower, _]| lower), point.interval.map(|[_, upper]| upper)]
                    .map(|value| cell(&panel.y, value)),
            );
        }
        for (group, (time, count)) in
            panel.at_risk.iter().flat_map(|group| panel.x.ticks.iter().zip(&group.counts).map(move |it| (group, it)))
        {
            add(
                &format!("{}, at risk", group.label),
                *time,
                [Cell::Number(*count, text::number(*count)), cell(&panel.y, None), cell(&panel.y, None)],
            );
        }
    }
    let name = |axis: fn(&crate::report::content::Panel) -> &Axis, otherwise| {
        figure.panels.first().map(|panel| axis(panel).label.as_str()).filter(|it| !it.is_empty()).unwrap_or(otherwise)
    };
    let header = titled.then_some("Panel").into_iter().chain([
        "Series",
        name(|it| &it.x, "Position"),
        name(|it| &it.y, "Value"),
        "Lower",
        "Upper",
    ]);
    let (id, title) = (format!("{}-numbers", figure.id), figure.title.clone());
    Sheet {
        id,
        title,
        note: String::new(),
        caveat: figure.stamp.clone(),
        header: header.map(str::to_owned).collect(),
        rows,
        ..Sheet::default()
    }
}
