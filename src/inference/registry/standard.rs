//! The age groups that a standard takes, and what the reader must know of them.

use crate::inference::Fit;
use crate::{
    analysis::{Analysis, Predictor, Quantity, Standard, Weighting},
    cohort::{ADULT, AgeGroup, names_age},
    diagnostics::{Result, Warning},
    text,
};

/// The patch that gives the analysis's own standard Brenner's weighting.
pub(crate) fn by_brenner() -> serde_json::Value {
    serde_json::json!({"age_standard": {"method": Weighting::Brenner}})
}

/// What holds of each of some sets of members, for the first few of them.
fn in_turn(findings: &[String]) -> String {
    const MOST: usize = 4;
    let more = findings.len().checked_sub(MOST).filter(|more| *more > 0);
    let more = more.map(|more| format!(", and so on in {}", text::counted(more, "more group")));
    findings[..findings.len().min(MOST)].join(", nor ") + &more.unwrap_or_default()
}

impl Fit {
    /// Some members' age groups. If one is empty there are none, except that under Brenner's weighting the others share
    /// its weight.
    pub(crate) fn standard_groups(&self, standard: &Standard, members: &[u32]) -> Result<Vec<AgeGroup>> {
        let mut groups = self.cohort.age_groups(&self.analysis, standard, members)?.groups;
        if !standard.is_brenners() && groups.iter().any(|group| group.members.is_empty()) {
            groups.clear();
        }
        groups.retain(|group| !group.members.is_empty());
        if groups.iter().any(|group| self.lacks_brenners_weight(standard, group)) {
            groups.clear();
        }
        let total: f64 = groups.iter().map(|group| group.weight).sum();
        groups.iter_mut().for_each(|group| group.weight /= total);
        Ok(groups)
    }

    /// Whether a group needs Brenner's weight and has none, because all of its members enter late.
    fn lacks_brenners_weight(&self, standard: &Standard, group: &AgeGroup) -> bool {
        standard.is_brenners() && !group.members.is_empty() && self.cohort.diagnosed(group) == 0.0
    }

    /// The time to which an age group's observed value is known. That is for ever if nothing more can happen to it. Net
    /// survival does not fall to 0 just because the last patient has died.
    pub(crate) fn known_to(&self, members: &[u32], quantity: Quantity) -> f64 {
        let (cohort, last) = (&self.cohort, self.cohort.last_time_of(members));
        let has_ended = |member: usize| match quantity.is_crude() {
            true => cohort.event[member] || cohort.is_competing(member),
            false => cohort.event[member] && cohort.background.is_none(),
        };
        let mut latest = members.iter().map(|&member| member as usize).filter(|&member| cohort.time[member] == last);
        if latest.all(has_ended) { f64::INFINITY } else { last }
    }

    /// What is amiss with the age groups of some sets of members, each with its name, which may be empty. `observed` is
    /// the quantity and the last time that are wanted without a model. `by_brenner` is the patch that takes his weighting.
    pub(crate) fn standard_warnings(
        &self,
        standard: &Standard,
        sets: &[(String, Vec<u32>)],
        observed: Option<(Quantity, f64)>,
        by_brenner: serde_json::Value,
    ) -> Result<Vec<Warning>> {
        let (mut empty, mut short, mut late) = (Vec::new(), Vec::new(), Vec::new());
        let (mut children, mut without_age) = (0, 0);
        for (name, members) in sets {
            let found = self.cohort.age_groups(&self.analysis, standard, members)?;
            (children, without_age) = (children + found.children, without_age + found.without_age);
            let whose = if name.is_empty() { String::new() } else { format!(" in {name}") };
            let is_empty = |group: &&AgeGroup| group.members.is_empty();
            let ended = |group: &AgeGroup| {
                let (quantity, last) = observed.filter(|_| !standard.is_brenners() && !is_empty(&group))?;
                let end = self.known_to(&group.members, quantity);
                (end < last).then(|| format!("{} after {}", group.label, self.analysis.outcome.moment(end)))
            };
            let is_late = |group: &&AgeGroup| self.lacks_brenners_weight(standard, group);
            let own: [Vec<_>; 3] = [
                found.groups.iter().filter(is_empty).map(|group| group.label.clone()).collect(),
                found.groups.iter().filter_map(ended).collect(),
                found.groups.iter().filter(is_late).map(|group| group.label.clone()).collect(),
            ];
            for (all, own) in [&mut empty, &mut short, &mut late].into_iter().zip(own) {
                all.extend((!own.is_empty()).then(|| own.join(" or ") + &whose));
            }
        }
        let offering = |warning: Warning| warning.with_fix("Use Brenner's weighting", by_brenner.clone());
        let mut warnings = Vec::new();
        if !empty.is_empty() {
            let finding = format!("No one is aged {}", in_turn(&empty));
            warnings.push(match standard.is_brenners() {
                true => Warning::new("empty_age_group", format!("{finding}. The weight of that age group is shared \
                    among the other age groups, so the value is not fully standardised.")),
                false => offering(Warning::new("empty_age_group", format!(
                    "{finding}, so there is no standardised value. Define wider age groups with your own weights, or \
                     use Brenner's weighting."
                ))),
            });
        }
        if !late.is_empty() {
            let message = format!(
                "No patient who is followed from time 0 is aged {}. Brenner's weights need the ages at diagnosis, so \
                 there is no standardised value. Define wider age groups with your own weights, or choose a longer \
                 period.",
                in_turn(&late)
            );
            warnings.push(Warning::new("empty_age_group", message));
        }
        if !short.is_empty() {
            let message = format!(
                "No patient is still at risk among those aged {}, so from then on there is no standardised value \
                 without a model. Brenner's weighting continues with the other age groups.",
                in_turn(&short)
            );
            warnings.push(offering(Warning::new("age_group_runs_out", message)));
        }
        if children > 0 && standard.icss().is_some() {
            let message = format!(
                "The youngest age group includes {} aged under {ADULT}. The ICSS standards are meant for adults, and \
                 registries usually report children separately.",
                text::counted(children, "patient")
            );
            warnings.push(Warning::new("children_in_standard", message));
        }
        if without_age > 0 {
            let message = format!("Standardised values leave out {} with no age.", text::counted(without_age, "row"));
            warnings.push(Warning::new("rows_without_age", message));
        }
        Ok(warnings)
    }

    /// Warns of a model in which age has no say, so that a standard can do next to nothing to its values.
    pub(crate) fn lacks_age(&self, standard: &Standard) -> Option<Warning> {
        let (analysis, column) = (&self.analysis, self.analysis.ages_for(standard)?);
        let is_age = |name: &str| names_age(name) || analysis.lineage(name).contains(column);
        if self.model.is_none() || analysis.covariates().into_iter().any(is_age) {
            return None;
        }
        let message = "Age is not a covariate in the model, so the model gives the same survival and cure fraction at \
                       every age. Standardising these values does not make them comparable.";
        let mut with_age = Analysis::clone(analysis);
        for part in [analysis.model.cure_part(), analysis.model.latency_part()] {
            let Predictor { terms, .. } = with_age.parts.entry(part).or_default();
            terms.push(column.clone());
        }
        let is_birth = analysis.life_table.as_ref().is_some_and(|merge| merge.birth.as_ref() == Some(column));
        let warning = Warning::new("model_without_age", message);
        let patch = analysis.patch_to(&with_age.honoured());
        Some(if is_birth { warning } else { warning.with_fix(format!("Add {column} to the model"), patch) })
    }
}
