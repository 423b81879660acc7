//! Landmark survival, life-years and their differences.

use serde_json::json;

use super::{Scene, from_to};
use crate::{
    diagnostics::Fix,
    inference::{
        Interval,
        extrapolation::{ArmOutlook, Gain, Outlook, Varied},
    },
    report::{
        cells::{self, Entry, TWO_DECIMALS, bracketed, number, percent, words},
        content::{Block, Row, Sheet},
    },
    text,
};

/// The change that shows a model in full.
pub fn show(label: &str, Varied { form, distribution, variant }: Varied) -> Fix {
    let settings = json!({
        "form": form, "distribution": distribution,
        "scale": variant.scale, "inner_knots": variant.inner_knots, "shared_shape": variant.shared_shape.then_some(true),
    });
    Fix::new(label, json!({"extrapolation": settings}))
}

fn share(share: f64) -> String {
    format!("{}%", text::decimals(100.0 * share, 0))
}

impl Scene<'_> {
    /// "Treated less Control", for each arm after the first.
    pub(super) fn differences(&self) -> Vec<String> {
        self.all.arms[1..].iter().map(|arm| format!("{arm} less {}", self.all.arms[0])).collect()
    }

    fn landmarks(&self) -> impl Iterator<Item = String> {
        self.all
            .landmarks
            .iter()
            .map(|&years| format!("{} year{}", text::number(years), if years == 1.0 { "" } else { "s" }))
    }

    fn life_years_note(&self) -> String {
        format!(
            "Life-years are counted up to {} years{}, and discounted at {} a year. The confidence level is {}.",
            text::number(self.all.years),
            self.assuming(),
            self.rate(),
            self.level()
        )
    }

    /// A table with some lines for each model that was fitted, and a button to show the model.
    fn by_model(
        &self,
        id: &str,
        title: &str,
        note: String,
        header: Vec<String>,
        lines: &dyn Fn(&Outlook) -> Vec<Vec<Entry>>,
    ) -> Block {
        let (mut rows, has_evidence) = (Vec::new(), !self.plan.settings.evidence.is_empty());
        let lowest_bic = self.fitted().filter_map(|model| model.bic).reduce(f64::min);
        for model in self.fitted() {
            let name = self.name(model.varied()) + if model.boundary { " †" } else { "" };
            let excesses = [model.behind(self.models[0]), model.bic.zip(lowest_bic).map(|(own, lowest)| own - lowest)];
            let mut start = vec![words(name)];
            start.extend(excesses.map(|excess| number(excess, &|by| text::decimals(by, 1))));
            start.extend(model.agrees.map(|agrees| words(if agrees { "✓ yes" } else { "✗ no" })));
            let mut action = (model.varied() != self.shown).then(|| show("Show", model.varied()));
            for line in lines(model) {
                let entries = start.iter().cloned().map(Entry::from).chain(line);
                rows.push(Row { action: action.take(), ..cells::row(entries) });
            }
        }
        let start = ["Model", "ΔAIC", "ΔBIC"].into_iter().chain(has_evidence.then_some("Agrees"));
        let header = start.map(str::to_owned).chain(header).collect();
        let limit = " † The best fit is at a limit of the model, and the confidence intervals treat that limit as \
                     known.";
        let note = note + if self.fitted().any(|model| model.boundary) { limit } else { "" };
        Block::Table(Sheet { id: id.to_owned(), title: title.to_owned(), note, header, rows, ..Sheet::default() })
    }
}

/// Life-years with their interval, in one cell.
pub fn years_cell(years: Interval) -> Entry {
    bracketed(years, &TWO_DECIMALS.of(years))
}

fn gain_cells(gain: &Gain) -> [Entry; 3] {
    [years_cell(gain.life_years), years_cell(gain.discounted), number(gain.beyond_data, &share).into()]
}

/// The tables of the model that is shown.
pub fn shown(scene: &Scene, model: &Outlook) -> Vec<Block> {
    let line = |label: String, cure: Option<f64>, years: [Interval; 2], beyond: Option<f64>| {
        let years = years.into_iter().flat_map(|years| cells::interval(years, &TWO_DECIMALS.of(years), ""));
        let beyond = (!model.gains.is_empty()).then(|| number(beyond, &share));
        [words(label), number(cure, &percent)].into_iter().chain(years).chain(beyond).collect::<Vec<_>>()
    };
    let mut rows = Vec::new();
    for (label, arm) in scene.all.arms.iter().zip(&model.arms) {
        rows.push(line(label.clone(), arm.cure, [arm.life_years, arm.discounted], None));
    }
    for (label, gain) in scene.differences().into_iter().zip(&model.gains) {
        rows.push(line(label, None, [gain.life_years, gain.discounted], gain.beyond_data));
    }
    let header = ["For", "Cured", "Life-years", "Lower", "Upper", "Discounted", "Lower", "Upper", "Beyond the data"];
    let life_years = cells::table("life-years", "Life-years", scene.life_years_note(), &header[..rows[0].len()], rows);
    let at_landmark = |(at, name): (usize, String)| {
        let alive = model.arms.iter().map(|arm| bracketed(arm.landmarks[at], &percent));
        [words(name).into()].into_iter().chain(alive).collect::<Vec<_>>()
    };
    let header: Vec<_> = ["At"].into_iter().chain(scene.all.arms.iter().map(String::as_str)).collect();
    let rows = scene.landmarks().enumerate().map(at_landmark).collect();
    vec![life_years, cells::table("landmarks", "Proportion alive", "", &header, rows)]
}

/// The tables of every model.
pub fn every_model(scene: &Scene) -> Vec<Block> {
    let (arms, differences) = (&scene.all.arms, scene.differences());
    let mut blocks = Vec::new();
    if !differences.is_empty() {
        let is_one = differences.len() == 1;
        let lines = |model: &Outlook| {
            let line =
                |(label, gain)| (!is_one).then(|| words(label).into()).into_iter().chain(gain_cells(gain)).collect();
            arms[1..].iter().zip(&model.gains).map(line).collect()
        };
        let header =
            ["Arm", "Life-years", "Discounted", "Beyond the data"].map(str::to_owned)[usize::from(is_one)..].to_vec();
        let title = if is_one { differences[0].clone() } else { format!("Each arm minus {}", arms[0]) };
        let note = format!(
            "{} “Beyond the data” is the proportion of the undiscounted difference that arises after the follow-up of \
             either arm ends.",
            scene.life_years_note()
        );
        blocks.push(scene.by_model("every-difference", &title, note, header, &lines));
    }
    let lines = |model: &Outlook| {
        let line = |(label, arm): (&String, &ArmOutlook)| {
            let years = [arm.life_years, arm.discounted].map(years_cell);
            let flag = arm.outlives_from.map(|from| format!("⚠ from year {}", text::brief(from)));
            [words(label).into(), number(arm.cure, &percent).into()]
                .into_iter()
                .chain(years)
                .chain([words(flag.unwrap_or_default()).into()])
                .collect()
        };
        arms.iter().zip(&model.arms).map(line).collect()
    };
    let header = ["Arm", "Cured", "Life-years", "Discounted", "Outlives the population"].map(str::to_owned).to_vec();
    let note = "ΔAIC and ΔBIC are the differences from the lowest AIC and BIC, for deaths from all causes. A spline is \
                on the hazard scale with three knots, unless its name says otherwise. A curve outlives the population \
                if, after the end of follow-up, it has higher survival or a lower hazard than the population.";
    blocks.push(scene.by_model("every-life-years", "Life-years under every model", note.to_owned(), header, &lines));
    let lines = |model: &Outlook| {
        let alive = |at: usize| model.arms[at].landmarks.iter().map(|alive| number(alive.estimate, &percent));
        (0..arms.len()).map(|at| [words(&arms[at])].into_iter().chain(alive(at)).map(Entry::from).collect()).collect()
    };
    let header = ["Arm".to_owned()].into_iter().chain(scene.landmarks()).collect();
    blocks.push(scene.by_model("every-landmark", "Proportion alive under every model", String::new(), header, &lines));
    let failed: Vec<_> =
        scene.models.iter().filter(|it| it.failure.is_some()).map(|it| scene.name(it.varied())).collect();
    blocks.extend(
        (!failed.is_empty()).then(|| Block::Text(format!("These models could not be fitted: {}.", failed.join("; ")))),
    );
    blocks
}

/// The life-years at the ends of each arm's range.
pub fn range(scene: &Scene) -> Block {
    let labels = scene.all.arms.iter().cloned().chain(scene.differences());
    let [plain, discounted] = [scene.spans(|at| at.life_years), scene.spans(|at| at.discounted)];
    let line = |(at, label): (usize, String)| {
        let cures = scene.all.ranges.get(at).and_then(|range| range.first().zip(range.last()));
        let cures = cures.map(|(low, high)| format!("{} to {}", share(low.cure), share(high.cure)));
        let spans = [cures, plain[at].map(from_to), discounted[at].map(from_to)];
        [words(label)].into_iter().chain(spans.map(|text| words(text.unwrap_or_default()))).collect()
    };
    let note = if scene.all.arms.len() > 1 {
        "The limits of a difference combine the lower limit for one arm with the upper limit for the other arm."
    } else {
        ""
    };
    let header = ["For", "Cured", "Life-years", "Discounted"];
    cells::table(
        "life-years-range",
        "Life-years across the plausible \
                                      range",
        note,
        &header,
        labels.enumerate().map(line).collect(),
    )
}
