//! The user's work as one plain value, which changes only through an [`Action`].
//!
//! A document names its files by their content and does not hold their bytes, so it is cheap to copy and to compare.
//! Nothing here knows of the browser.

mod action;
mod at_risk;
mod changes;
mod columns;
mod effective;
mod examples;
mod history;
mod kept;
mod migration;
mod offer;
mod recipes;
mod reconstructed;
mod references;
mod saving;
#[cfg(test)]
mod tests;
mod way_out;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[cfg_attr(not(feature = "app"), allow(unused_imports))]
pub use self::{
    action::Action,
    at_risk::{Pasted, enter_columns},
    changes::Change,
    columns::all_columns,
    effective::{continuous_covariates, effective},
    examples::{EXAMPLES, Example, Fits, Step},
    history::{DocumentId, Gesture, History},
    kept::KeptFit,
    migration::{OldFiles, OldSession, migrate},
    offer::Offer,
    recipes::{Recipe, with_range},
    reconstructed::Reconstructed,
    references::{has_its_columns, remove_variable, rename_variable},
    way_out::ways_out,
};
use crate::{
    analysis::{Analysis, Country, LifeTableMerge, Predictor, Reading, is_default},
    reconstruction::{Arm, Mark, Tracing},
    report::model_name,
    table::Preview,
    text::{self, counted},
};

/// A file, identified by its content.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct File {
    /// What it is called, which says nothing about which file it is. A link does not give it.
    #[serde(skip_serializing_if = "is_default")]
    pub name: String,
    /// The [fingerprint](crate::export::fingerprint) of its bytes. It is empty if what was saved did not record it.
    #[serde(skip_serializing_if = "is_default")]
    pub fingerprint: String,
    /// The bundled example that it belongs to.
    #[serde(skip_serializing_if = "is_default")]
    pub example: Option<String>,
}

impl File {
    /// Whether two files are known to have the same content.
    pub fn is_same(&self, other: &Self) -> bool {
        !self.fingerprint.is_empty() && self.fingerprint == other.fingerprint
    }

    /// What to call a file of patients in a sentence.
    pub fn label(&self) -> &str {
        if self.name.is_empty() { "your data" } else { &self.name }
    }
}

/// A published figure, and what has been read off it. It always has an arm.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    pub picture: Option<File>,
    pub tracing: Tracing,
}

/// A file of patients to predict for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct NewPatients {
    pub file: File,
    /// The answers to any questions about how it is read.
    pub reading: Reading,
}

/// An arm with nothing but a name, for its place from 0 among the arms.
pub fn numbered_arm(index: usize) -> Arm {
    Arm { name: format!("Arm {}", index + 1), ..Arm::default() }
}

impl Default for Figure {
    fn default() -> Self {
        let mark = |value| Mark { pixel: None, value };
        let tracing = Tracing {
            time_axis: [mark(Some(0.0)), mark(None)],
            survival_axis: [mark(Some(0.0)), mark(Some(100.0))],
            arms: vec![numbered_arm(0)],
            ..Tracing::default()
        };
        Self { picture: None, tracing }
    }
}

/// Everything that belongs to one analysis. Browsers store it as JSON, so a field is never renamed or removed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Document {
    /// The patients. A tracing has none until it is analysed, nor has a life table that was opened first.
    #[serde(skip_serializing_if = "is_default")]
    pub data: Option<File>,
    /// The user's own life table. It stays while a country's is chosen or the background hazard is off.
    #[serde(skip_serializing_if = "is_default")]
    pub life_table: Option<File>,
    /// The edition of the UN's rates that was fetched for the country.
    #[serde(skip_serializing_if = "is_default")]
    pub country_rates: Option<File>,
    /// The settings as they were edited, with how the files are read, the edits to figures and the scenarios. The
    /// settings of other models wait here unseen, so that changing back loses nothing.
    pub draft: Analysis,
    /// How the life table was matched when it was switched off.
    #[serde(skip_serializing_if = "is_default")]
    pub last_merge: Option<LifeTableMerge>,
    /// Whether to ask about doubtful columns before fitting, and not only to warn of them.
    #[serde(skip_serializing_if = "is_default")]
    pub asks: bool,
    /// The fits kept for comparing. All of them are fits to `data`.
    #[serde(skip_serializing_if = "is_default")]
    pub kept: Vec<KeptFit>,
    /// The life tables of the kept fits that have one, by the digest of each fit's times and rates.
    #[serde(skip_serializing_if = "is_default")]
    pub kept_life_tables: BTreeMap<String, File>,
    /// The published figure that the patients are reconstructed from.
    #[serde(skip_serializing_if = "is_default")]
    pub figure: Option<Figure>,
    /// The fingerprint of the tracing that the patients were reconstructed from.
    #[serde(skip_serializing_if = "is_default")]
    pub analysed_tracing: Option<String>,
    /// The patients that the model is applied to. The browser never stores their file.
    #[serde(skip_serializing_if = "is_default")]
    pub new_patients: Option<NewPatients>,
    /// The settings of the previous analysis, while they are on offer.
    #[serde(skip_serializing_if = "is_default")]
    pub offer: Option<Offer>,
}

/// The country that an analysis names, if there is such a country.
pub fn country_of(analysis: &Analysis) -> Option<Country> {
    Country::named(analysis.life_table.as_ref()?.country.as_ref()?).ok()
}

/// The settings without what an edit has left empty, so that equal settings compare as equal.
fn tidied(mut analysis: Analysis) -> Analysis {
    analysis.format = None;
    for predictor in analysis.parts.values_mut().filter(|predictor| predictor.offset.is_empty()) {
        predictor.offset_scale = None;
    }
    analysis.parts.retain(|_, predictor| *predictor != Predictor::default());
    analysis.model.prior.take_if(|prior| is_default(prior));
    analysis
}

impl Document {
    /// A new analysis of a file.
    pub fn new(data: File, draft: Analysis) -> Self {
        Self { data: Some(data), draft: tidied(draft), ..Self::default() }
    }

    /// The file that gives the background rates, if the settings use a life table and the document has it.
    pub fn life_table_in_use(&self) -> Option<&File> {
        self.draft.life_table.as_ref()?;
        match country_of(&self.draft) {
            Some(country) => self.country_rates.as_ref().filter(|rates| rates.name == country.file_name()),
            None => self.life_table.as_ref(),
        }
    }

    /// Makes a file the one that the settings take their rates from.
    fn set_life_table_in_use(&mut self, file: File) {
        let is_of_the_country = country_of(&self.draft).is_some_and(|country| country.file_name() == file.name);
        *(if is_of_the_country { &mut self.country_rates } else { &mut self.life_table }) = Some(file);
    }

    pub fn example(&self) -> Option<&'static Example> {
        Example::named(self.data.as_ref()?.example.as_ref()?).ok()
    }

    pub fn picture(&self) -> Option<&File> {
        self.figure.as_ref()?.picture.as_ref()
    }

    /// The files that the user supplied or an example did: the patients and every life table but the country's.
    pub fn tables(&self) -> impl Iterator<Item = &File> {
        let offered = self.offer.iter().flat_map(|offer| &offer.life_table);
        self.data.iter().chain(&self.life_table).chain(self.kept_life_tables.values()).chain(offered)
    }

    /// Every file that it names.
    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.tables()
            .chain(&self.country_rates)
            .chain(self.picture())
            .chain(self.new_patients.iter().map(|it| &it.file))
    }

    /// Whether it holds anything that the user could not get back from the gallery or from the link that they followed.
    pub fn is_worth_listing(&self) -> bool {
        match &self.data {
            Some(_) if self.is_unchanged_example() => !self.kept.is_empty(),
            Some(data) => !data.name.is_empty(),
            None => self.figure.as_ref().is_some_and(|figure| *figure != Figure::default()),
        }
    }

    /// Whether no model has been chosen and no fit kept.
    pub fn is_new(&self) -> bool {
        self.draft.model.kind.is_none() && self.kept.is_empty()
    }

    /// What tells it from other analyses of the same file, in a few words.
    pub fn summary(&self) -> String {
        if let (None, Some(figure)) = (&self.data, &self.figure) {
            return format!("Tracing with {}", counted(figure.tracing.arms.len(), "arm"));
        }
        let analysis = effective(self.draft.clone(), &Preview::default());
        let covariates = Some(analysis.covariates()).filter(|names| !names.is_empty());
        let covariates = covariates.map(|names| format!(" with {}", text::list(&names))).unwrap_or_default();
        let kept = (!self.kept.is_empty()).then(|| format!("; {}", counted(self.kept.len(), "kept fit")));
        format!("{}{covariates}{}", model_name(&analysis), kept.unwrap_or_default())
    }

    /// What to call it: by its patients, or else by what it has in their place.
    pub fn title(&self) -> &str {
        match (&self.data, &self.figure, &self.life_table) {
            (Some(data), ..) => data.label(),
            (_, Some(figure), _) => figure.picture.as_ref().map_or("a published curve", |picture| &picture.name),
            (.., Some(life_table)) => &life_table.name,
            _ => "",
        }
    }
}
