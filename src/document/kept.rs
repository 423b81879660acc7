//! The fits that a document keeps for comparing.

use std::{ops::Deref, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{
    Document, File,
    changes::{Change, changes},
};
use crate::{
    analysis::Analysis,
    inference::Coefficient,
    report::{Kept, model_name},
};

/// Estimates this close are the same, but for where their searches stopped.
const SAME_ESTIMATE: f64 = 1e-5;

/// A kept fit, which the versions of a document share.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Kept", into = "Kept")]
pub struct KeptFit(Arc<Kept>);

impl From<Kept> for KeptFit {
    fn from(fit: Kept) -> Self {
        Self(Arc::new(fit))
    }
}

impl From<KeptFit> for Kept {
    fn from(fit: KeptFit) -> Self {
        Arc::unwrap_or_clone(fit.0)
    }
}

impl Deref for KeptFit {
    type Target = Kept;

    fn deref(&self) -> &Kept {
        &self.0
    }
}

impl PartialEq for KeptFit {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl KeptFit {
    fn named(self, name: String) -> Self {
        Kept { name, ..self.into() }.into()
    }

    /// Whether two fits are of one model to the same rows, with the same kind of interval. Their results are compared,
    /// since the same settings can be written in many ways: with a default written out, or with terms in another order.
    fn is_same(&self, other: &Self) -> bool {
        let method = |Kept { analysis, result, .. }: &Kept| {
            let resampling = result.replicates.map(|count| (count.wanted, analysis.seed()));
            (model_name(analysis), analysis.model.link(), analysis.inference_method(), resampling)
        };
        let is_in_other = |own: &Coefficient| {
            other.result.coefficients.iter().any(|row| {
                let [a, b] = [own, row].map(|it| it.value.estimate.unwrap_or_default());
                (own.part, &own.term, own.tau) == (row.part, &row.term, row.tau)
                    && (own.unbounded && row.unbounded || (a - b).abs() <= SAME_ESTIMATE * (1.0 + a.abs()))
            })
        };
        self.footing == other.footing
            && method(self) == method(other)
            && self.result.coefficients.iter().all(is_in_other)
    }

    fn replicates_run(&self) -> usize {
        self.result.replicates.map_or(0, |count| count.run())
    }
}

impl Document {
    /// A fit that is there already keeps its name and its place. It is brought up to date, unless the newer one has
    /// fewer replicates.
    pub(super) fn keep(&mut self, fit: KeptFit, data: &File, life_table: Option<File>, later: usize) {
        if !self.data.as_ref().is_some_and(|own| own.is_same(data)) {
            return;
        }
        self.kept_life_tables.extend(life_table.map(|file| (fit.footing.outcome.clone(), file)));
        match self.kept.iter_mut().find(|other| other.is_same(&fit)) {
            Some(earlier) if earlier.replicates_run() > fit.replicates_run() => {}
            Some(earlier) => *earlier = fit.named(earlier.name.clone()),
            None => {
                let name = self.unused_name(&self.telling_name(&fit));
                self.kept.insert(self.kept.len().saturating_sub(later), fit.named(name));
            }
        }
    }

    /// A fit's name. If another fit has that name, it is followed by the first thing in which the two differ.
    fn telling_name(&self, fit: &Kept) -> String {
        let Some(other) = self.kept.iter().find(|other| other.name == fit.name) else { return fit.name.clone() };
        let life_table = |fit: &Kept| self.kept_life_tables.get(&fit.footing.outcome);
        let setting = changes(&other.analysis, &fit.analysis.shown_as(&other.analysis)).into_iter().next();
        match (setting, life_table(fit)) {
            (Some(Change { label, value }), _) => format!("{} ({label}: {value})", fit.name),
            (_, Some(file)) if Some(file) != life_table(other) => format!("{} ({})", fit.name, file.name),
            _ => fit.name.clone(),
        }
    }

    /// The name, with a number after it if another fit has it.
    fn unused_name(&self, name: &str) -> String {
        let numbered = (2..).map(|number| format!("{name} ({number})"));
        let is_unused = |name: &String| self.kept.iter().all(|fit| fit.name != *name);
        [name.to_owned()].into_iter().chain(numbered).find(is_unused).unwrap_or_default()
    }

    pub(super) fn rename_fit(&mut self, index: usize, name: &str) {
        if index < self.kept.len() && !name.is_empty() {
            let fit = self.kept.remove(index);
            let name = self.unused_name(name);
            self.kept.insert(index, fit.named(name));
        }
    }

    pub(super) fn reopen_fit(&mut self, index: usize) {
        let Some(fit) = self.kept.get(index).cloned() else { return };
        let (kept, draft) = (&fit.analysis, &self.draft);
        let mut reopened = Analysis { inference: kept.inference.clone(), ..kept.shown_as(draft) };
        // The groups that are shown may need a column or a reference level that came after the fit was kept.
        for (name, grouping) in draft.groups.iter().filter(|(name, _)| !kept.makes(name)) {
            reopened.groups.insert(name.clone(), grouping.clone());
        }
        for (name, source) in draft.derived.iter().filter(|(name, _)| !kept.makes(name)) {
            reopened.derived.insert(name.clone(), source.clone());
        }
        for (name, dates) in &draft.reading.ages {
            reopened.reading.ages.entry(name.clone()).or_insert_with(|| dates.clone());
        }
        for (column, level) in draft.categorical.iter().filter(|(column, _)| !kept.covariates().contains(&&***column)) {
            reopened.categorical.insert(column.clone(), level.clone());
        }
        if !kept.model.kind().can().partial_likelihood {
            reopened.model.strata = draft.model.strata.clone();
        }
        self.set_draft(reopened);
        if let Some(file) = self.kept_life_tables.get(&fit.footing.outcome) {
            self.set_life_table_in_use(file.clone());
        }
    }
}
