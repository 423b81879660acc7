//! What comes to the screen and what leaves it: pictures, points, numbers at risk, the example, and the patients.

use js_sys::{JsString, RegExp};
use leptos::prelude::*;

use super::{
    editor::{Editor, ask, give_points},
    picture::Picture,
};
use crate::{
    diagnostics::{Error, Result},
    document::{Figure, enter_columns},
    inference::extrapolation::MOST_ARMS,
    json,
    reconstruction::{Arm, Tracing},
    web::{
        page::{
            browser::transfer,
            state::{Loaded, gesture},
        },
        protocol::{FigureRequest, Patients},
    },
};

const MOST_MEGABYTES: u32 = 30;

const EXAMPLE: &str = "simulated_figure.png";
const EXAMPLE_TRACING: &str = include_str!("../../../../data/simulated_figure.json");
const EXAMPLE_LIFE_TABLE: &str = "slovenia_life_table.csv";

/// Files that were opened together, by what they hold.
#[derive(Default)]
struct Sorted {
    pictures: Vec<Loaded>,
    curves: Vec<Loaded>,
    at_risk: Vec<Loaded>,
}

impl Sorted {
    async fn read(files: Vec<web_sys::File>) -> Result<Self> {
        let mut sorted = Self::default();
        for chosen in files {
            if chosen.size() > f64::from(MOST_MEGABYTES << 20) {
                let message = format!(
                    "{} is over {MOST_MEGABYTES} MB. Crop it to the figure, or keep only the points of the \
                             curve.",
                    chosen.name()
                );
                return Err(Error::new("too_large", message));
            }
            let loaded = Loaded::new(&chosen.name(), transfer::read(&chosen).await?);
            let start = String::from_utf8_lossy(&loaded.content.bytes.subarray(0, 100).to_vec()).into_owned();
            if chosen.type_().starts_with("image/") {
                sorted.pictures.push(loaded);
            } else if [&loaded.file.name, &start].iter().any(|text| RegExp::new(r"(at|n)[\W_]?risk", "i").test(text)) {
                sorted.at_risk.push(loaded);
            } else {
                sorted.curves.push(loaded);
            }
        }
        if sorted.pictures.len() > 1 || sorted.curves.len() > MOST_ARMS {
            return Err(Error::new("ambiguous_files", format!("Open one picture, and at most {MOST_ARMS} arms.")));
        }
        Ok(sorted)
    }
}

/// A file's name without its ending, or the words that tell points from numbers at risk.
fn stem(loaded: &Loaded) -> String {
    let name = loaded.file.name.rsplit_once('.').map_or(loaded.file.name.as_str(), |(name, _)| name);
    JsString::from(name).replace_by_pattern(&RegExp::new(r"[\W_]*(n?(at)?[\W_]?risk|curve|points)", "gi"), "").into()
}

async fn rows_of(loaded: &Loaded) -> Result<Vec<[f64; 2]>> {
    ask(FigureRequest::Pairs, Some(loaded.content.clone())).await.map_err(|error| {
        let message = format!(
            "{} is not a picture or a list of points. {} If it is a life table, open it later, in the analysis.",
            loaded.file.name, error.message
        );
        Error::new(&error.code, message)
    })
}

impl Editor {
    /// What a button for choosing files does with them.
    pub fn opener(self) -> Callback<Vec<web_sys::File>> {
        Callback::new(move |files: Vec<_>| {
            if !files.is_empty() {
                self.attempt(self.open(files));
            }
        })
    }

    /// Opens a picture as a new figure, and any other file as the active arm's points or numbers at risk. The points of
    /// several arms take the place of all the arms, and each goes with the numbers at risk that are named like it. If
    /// any file is refused, nothing changes.
    pub async fn open(self, files: Vec<web_sys::File>) -> Result<()> {
        let Sorted { mut pictures, curves, at_risk } = Sorted::read(files).await?;
        let (picture, mut tracing, active) = match pictures.pop() {
            Some(file) => (Some(Picture::decode(file).await?), Figure::default().tracing, 0),
            None => (None, self.tracing(), self.active.get_untracked()),
        };
        let is_one_arm = curves.len() < 2 && at_risk.len() < 2;
        if !is_one_arm {
            let name = |loaded: &Loaded| {
                Some(stem(loaded)).filter(|stem| !stem.is_empty()).unwrap_or(loaded.file.name.clone())
            };
            tracing.arms = curves.iter().map(|file| Arm { name: name(file), ..Arm::default() }).collect();
        }
        for (index, loaded) in curves.iter().enumerate() {
            let lines: Vec<_> = rows_of(loaded).await?.iter().map(|[time, value]| format!("{time}\t{value}")).collect();
            give_points(&mut tracing.arms[if is_one_arm { active } else { index }], lines.join("\n"));
        }
        for loaded in &at_risk {
            let index = if is_one_arm { Some(active) } else { curves.iter().position(|it| stem(it) == stem(loaded)) };
            let index = index.ok_or_else(|| {
                let message = format!(
                    "No file of points has a name that matches {}. Open the files of one arm at a \
                                       time.",
                    loaded.file.name
                );
                Error::new("ambiguous_files", message)
            })?;
            enter_columns(&mut tracing, index, &rows_of(loaded).await?)?;
        }
        match picture {
            Some(picture) => self.start_afresh(Some(picture), tracing, None),
            None => self.change(|own| *own = tracing),
        }
        Ok(())
    }

    pub async fn open_example(self) -> Result<()> {
        let picture = Picture::decode(Loaded::bundled(EXAMPLE).await?).await?;
        let mut tracing: Tracing = json::read(EXAMPLE_TRACING).unwrap_or_else(|_| Figure::default().tracing);
        let clicks: Vec<_> = tracing.arms.iter_mut().map(|arm| std::mem::take(&mut arm.clicks)).collect();
        let gesture = gesture();
        self.start_afresh(Some(picture), tracing, gesture);
        let example = self.app.id.get_untracked();
        for (index, clicks) in clicks.into_iter().enumerate() {
            for click in clicks.into_iter().take_while(|_| self.app.id.get_untracked() == example) {
                self.active.set(index);
                self.trace(index, click, gesture).await?;
            }
        }
        Ok(())
    }

    pub async fn save_patients(self) -> Result<()> {
        if let Some(patients) = self.patients().await? {
            self.app.save("patients.csv", &patients.csv);
        }
        Ok(())
    }

    /// Opens the patients in the workbench. The example's come with a life table.
    pub async fn analyse(self) -> Result<()> {
        let Some(Patients { csv, mut analysis }) = self.patients().await? else { return Ok(()) };
        let (mut name, mut life_table) = ("reconstructed.csv", None);
        if self.picture.with_untracked(|picture| picture.as_ref().is_some_and(|it| it.source.file.name == EXAMPLE)) {
            let cohort = serde_json::json!({"age": 60, "male": 0.55, "year": 2015});
            analysis = analysis.patched(&serde_json::json!({"life_table": {"cohort": cohort}}))?;
            (name, life_table) = ("simulated-trial.csv", Some(Loaded::bundled(EXAMPLE_LIFE_TABLE).await?));
        }
        self.app.open_reconstructed(name, csv, analysis, life_table);
        Ok(())
    }
}
