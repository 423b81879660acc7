//! The figures of the manual's page on these studies, from their tables.

use std::{collections::BTreeMap, fs, path::PathBuf};

use plateau::{
    figures,
    report::content::{Axis, Colour, Figure, Guide, Key, Mark, Panel, Point, Series},
};

const WIDTH: f64 = 680.0;

/// A line of a table, by the names of its columns.
type Line = BTreeMap<String, String>;

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "docs/studies", name].iter().collect()
}

fn table(name: &str) -> Vec<Line> {
    let mut reader = csv::Reader::from_path(path(name)).expect("the study's table is there");
    reader.deserialize().collect::<Result<_, _>>().expect("the study's table is whole")
}

/// Dots that stand a little to one side of their group's place.
fn dots(label: &str, colour: usize, shift: f64, values: impl Iterator<Item = (usize, f64)>) -> Series {
    let points = values.map(|(place, y)| Point { x: place as f64 + shift, y: Some(y), interval: None }).collect();
    Series { label: label.to_owned(), mark: Mark::Dot, colour: Colour::Palette(colour), points }
}

fn panel(groups: &[&str], y: Axis, truth: f64, series: Vec<Series>) -> Panel {
    let x = Axis {
        range: [-0.5, groups.len() as f64 - 0.5],
        ticks: (0..groups.len()).map(|place| place as f64).collect(),
        names: groups.iter().map(|name| (*name).to_owned()).collect(),
        ..Axis::default()
    };
    let guides =
        vec![Guide { vertical: false, at: truth, label: String::new(), colour: Colour::Neutral, dotted: true }];
    Panel { x, y, series, guides, ..Panel::default() }
}

fn save(name: &str, title: &str, panel: Panel) {
    let key = |series: &Series| Key { label: series.label.clone(), mark: series.mark, colour: series.colour };
    let legend = panel.series.iter().map(key).collect();
    let figure = Figure { title: title.to_owned(), panels: vec![panel], legend, ..Figure::default() };
    fs::write(path(name), figures::svg(&figure, WIDTH)).expect("the figure can be written");
}

fn coverage() {
    let designs = ["Exact", "Weights", "Clusters", "Rounded down", "Rounded up", "Visits"];
    let lines = table("designs.csv");
    let values = |ignored: bool| {
        let mut values = Vec::new();
        for (place, design) in designs.iter().enumerate() {
            let is_own = |line: &&Line| line["design"].eq_ignore_ascii_case(&design.replace(' ', ""));
            for line in lines.iter().filter(is_own).filter(|line| line["estimator"].ends_with("ignored") == ignored) {
                let columns = ["arm_on_cure", "arm_on_latency", "shape", "survival", "cure_fraction"];
                let shares = columns.iter().filter_map(|column| line[*column].parse::<f64>().ok());
                values.extend(shares.map(|percent| (place, percent / 100.0)));
            }
        }
        values.into_iter()
    };
    let series =
        vec![dots("Design allowed for", 0, -0.12, values(false)), dots("Design ignored", 1, 0.12, values(true))];
    let y =
        Axis { label: "Coverage of 95% intervals".to_owned(), range: [-0.03, 1.0], percent: true, ..Axis::default() };
    save("coverage.svg", "Coverage in simulated trials", panel(&designs, y, 0.95, series));
}

fn bias() {
    let mut lines = table("quantile.csv");
    lines.retain(|line| line["method"] == "da" && line["n"] == "500" && line["coefficient"].starts_with("beta"));
    let values = |column: &'static str| {
        let value = move |line: &Line| Some((line["case"].parse::<usize>().ok()? - 1, line[column].parse().ok()?));
        lines.iter().filter_map(value)
    };
    let series = vec![dots("Plateau", 0, -0.12, values("bias")), dots("Published", 1, 0.12, values("published_bias"))];
    let y = Axis { label: "Bias of β at τ = 0.5 and 0.7".to_owned(), range: [-1.15, 0.3], ..Axis::default() };
    let cases = ["Case 1", "Case 2", "Case 3", "Case 4", "Case 5"];
    save("quantile-bias.svg", "The bias of data augmentation in simulated cohorts", panel(&cases, y, 0.0, series));
}

pub fn draw() {
    coverage();
    bias();
}
