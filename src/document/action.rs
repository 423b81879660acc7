//! Everything that can be done to a document.

use super::{Document, File, KeptFit, NewPatients, Reconstructed, changes::changes, tidied};
use crate::{
    analysis::{Analysis, LifeTableMerge, is_default},
    reconstruction::Tracing,
    report::Section,
};

/// A change to a document.
#[derive(Clone, Debug)]
pub enum Action {
    /// Puts another document in its place.
    Open(Box<Document>),
    /// Gives it the patients that it was waiting for, or the same ones under another name.
    Locate(File),
    /// Gives it new settings.
    Edit(Box<Analysis>),
    /// Gives it the settings of a step of its guided reading, which is numbered from 1. Edits to its figures stay.
    FollowStep(usize, Box<Analysis>),
    /// Notes that a view was opened, so that the report holds it too. `column` is the one that it starts with, such as that
    /// of ages.
    Show {
        section: Section,
        column: Option<String>,
    },
    /// Gives it a life table. `guessed` is how the data seems to match that table, and `was_awaited` says that the
    /// settings were made for a file that was not at hand.
    UseLifeTable {
        file: File,
        guessed: Box<LifeTableMerge>,
        was_awaited: bool,
    },
    /// Records the edition of the country's rates that has been fetched.
    UseCountryRates(File),
    /// Keeps a fit to `data`, ahead of the last `later` fits.
    Keep {
        fit: KeptFit,
        data: File,
        life_table: Option<File>,
        later: usize,
    },
    /// Gives it patients to predict for, or takes them away.
    UseNewPatients(Option<Box<NewPatients>>),
    RenameFit(usize, String),
    RemoveFit(usize),
    RemoveAllFits,
    /// Goes back to a kept fit's data settings and model. What is shown, and how, stays as it is.
    ReopenFit(usize),
    /// Changes what has been read off the published figure.
    Trace(Box<Tracing>),
    /// Gives it the patients that its tracing gives.
    Reconstruct(Box<Reconstructed>),
    TakeOffer,
    DeclineOffer,
}

impl Action {
    /// What it does to a document, to complete "Undo …". None if the user did not ask for a change, and so would not
    /// expect to undo one.
    pub fn description(&self, document: &Document) -> Option<String> {
        Some(match self {
            Self::Show { .. } | Self::UseCountryRates(_) => return None,
            Self::Open(other) => format!("opening {}", other.title()),
            Self::Locate(file) | Self::UseLifeTable { file, .. } => format!("opening {}", file.name),
            Self::Edit(draft) => match changes(&document.draft, draft).first() {
                Some(change) => format!("the change to “{}”", change.label),
                None => "a change of settings".to_owned(),
            },
            Self::FollowStep(number, _) => format!("step {number} of the guided reading"),
            Self::UseNewPatients(Some(new)) => format!("predicting for {}", new.file.name),
            Self::UseNewPatients(None) => "removing the new patients".to_owned(),
            Self::Keep { .. } => "adding to the kept fits".to_owned(),
            Self::RenameFit(..) => "renaming a fit".to_owned(),
            Self::RemoveFit(_) => "removing a fit".to_owned(),
            Self::RemoveAllFits => "removing all the kept fits".to_owned(),
            Self::ReopenFit(_) => "opening a kept fit".to_owned(),
            Self::Trace(_) => "the change to the tracing".to_owned(),
            Self::Reconstruct(_) => "analysing the reconstructed patients".to_owned(),
            Self::TakeOffer => "using the previous settings".to_owned(),
            Self::DeclineOffer => "declining the previous settings".to_owned(),
        })
    }
}

impl Document {
    /// The document after an action. An action that no longer applies, such as on a fit that has gone, changes nothing.
    pub fn after(mut self, action: Action) -> Self {
        match action {
            Action::Open(other) => return *other,
            Action::Locate(file) => self.data = Some(file),
            Action::Edit(draft) => self.edit(*draft),
            Action::FollowStep(_, draft) => self.edit(Analysis { figures: self.draft.figures.clone(), ..*draft }),
            Action::Show { section, column } => self.show(section, column),
            Action::UseLifeTable { file, guessed, was_awaited } => self.use_life_table(file, *guessed, was_awaited),
            Action::UseCountryRates(file) => self.country_rates = Some(file),
            Action::Keep { fit, data, life_table, later } => self.keep(fit, &data, life_table, later),
            Action::RenameFit(index, name) => self.rename_fit(index, name.trim()),
            Action::RemoveFit(index) if index < self.kept.len() => _ = self.kept.remove(index),
            Action::RemoveFit(_) => {}
            Action::RemoveAllFits => self.kept.clear(),
            Action::UseNewPatients(new) => self.new_patients = new.map(|new| *new),
            Action::ReopenFit(index) => self.reopen_fit(index),
            Action::Trace(tracing) => self.figure.iter_mut().for_each(|figure| figure.tracing.clone_from(&tracing)),
            Action::Reconstruct(patients) => self.reconstruct(*patients),
            Action::TakeOffer => self.take_offer(),
            Action::DeclineOffer => self.offer = None,
        }
        self.kept_life_tables.retain(|digest, _| self.kept.iter().any(|fit| fit.footing.outcome == *digest));
        self
    }

    /// Takes new settings, and remembers how a life table that they switch off was matched.
    pub(super) fn set_draft(&mut self, draft: Analysis) {
        let before = std::mem::replace(&mut self.draft, tidied(draft));
        self.last_merge = before.life_table.or(self.last_merge.take()).filter(|_| self.draft.life_table.is_none());
    }

    fn edit(&mut self, draft: Analysis) {
        let before = self.draft.clone();
        self.set_draft(draft);
        let (old, new) = (&before.outcome, &self.draft.outcome);
        // A column that the user has just chosen has not been asked about.
        self.asks |= (&old.event, &old.event_dates, &old.weight) != (&new.event, &new.event_dates, &new.weight);
        // Someone who has begun to choose settings for this file does not want them replaced.
        self.offer.take_if(|_| before != self.draft);
    }

    fn show(&mut self, section: Section, column: Option<String>) {
        let draft = &mut self.draft;
        match section {
            Section::Checks => draft.checks = true,
            Section::Regression => draft.univariable = true,
            Section::Validation => draft.validation = true,
            Section::Patient => _ = draft.patient.get_or_insert_default(),
            Section::EffectCurves => draft.effect_curve.column = column,
            Section::Extrapolation => _ = draft.extrapolation.get_or_insert_default(),
            Section::Registry | Section::Cohorts => {
                let is_new = draft.registry.is_none() && draft.cohorts.columns().is_empty();
                if is_new && draft.ages_for(&draft.age_standard).is_none() {
                    draft.age_standard.column = column;
                }
                if section == Section::Registry {
                    draft.registry.get_or_insert_default();
                }
            }
            _ => {}
        }
    }

    /// Settings that were waiting for their life table stay, and so does the cohort's summary. Those that were made
    /// for another table do not.
    fn use_life_table(&mut self, file: File, guessed: LifeTableMerge, was_awaited: bool) {
        let before = self.draft.life_table.take().or(self.last_merge.take()).filter(|merge| !is_default(merge));
        let is_for_this_file = was_awaited || self.life_table.as_ref().is_none_or(|own| own.is_same(&file));
        let mut merge = match before {
            Some(merge) if is_for_this_file || merge.country.is_some() => merge,
            Some(LifeTableMerge { cohort: Some(cohort), .. }) => {
                LifeTableMerge { cohort: Some(cohort), ..LifeTableMerge::default() }
            }
            _ => guessed.clone(),
        };
        merge.country = None;
        if merge.keys.is_empty() {
            merge.keys = guessed.keys;
        }
        self.draft.life_table = Some(merge);
        self.draft.outcome.background_hazard = None;
        self.life_table = Some(file);
    }
}
