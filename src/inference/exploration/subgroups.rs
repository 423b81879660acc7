//! A subgroup's fit is the model's own, to that level's rows, and without the terms of the column that defines it. Any
//! other covariate that is the same throughout the subgroup goes too, since it adjusts for nothing there.

use super::Job;
use crate::{
    analysis::Analysis,
    cohort::{Cohort, Covariate, Group},
    diagnostics::{Error, Result},
    text,
};

/// The most levels of one column, and the most columns.
const MOST_LEVELS: usize = 20;
const MOST_COLUMNS: usize = 20;

pub(super) fn jobs(whole: &Cohort, analysis: &Analysis) -> Result<Vec<Job>> {
    let (term, by) = (analysis.subgroups.term.clone().unwrap_or_default(), &analysis.subgroups.by);
    let refuse = |message: String| Err(Error::new("too_large", message).in_setting("subgroups.by"));
    if by.len() > MOST_COLUMNS {
        return refuse(format!("Choose at most {MOST_COLUMNS} columns for the subgroups (`subgroups.by`)."));
    }
    let mut jobs = Vec::new();
    for column in by {
        let groups = whole.groups(std::slice::from_ref(column)).map_err(|error| error.or_setting("subgroups.by"))?;
        if groups.len() > MOST_LEVELS {
            return refuse(format!(
                "{column} has {} values, and subgroups can have at most {MOST_LEVELS}. Make a new variable that \
                 groups it (`groups`), and use that.",
                groups.len()
            ));
        }
        let overlaps = |at: usize| groups[..at].iter().any(|other| whole.overlap(&other.members, &groups[at].members));
        let shares_clusters = whole.cluster.is_some() && (1..groups.len()).any(overlaps);
        for Group { values, members, .. } in groups {
            let analysis = within(whole, analysis, &term, column, &members);
            let subgroup = Some((values[column].to_string(), members));
            jobs.push(Job { column: column.clone(), term: term.clone(), subgroup, shares_clusters, analysis });
        }
    }
    Ok(jobs)
}

/// The analysis of some members who share a level of `column`, or why the effect of `term` has no meaning there.
fn within(whole: &Cohort, analysis: &Analysis, term: &str, column: &str, members: &[u32]) -> Result<Analysis> {
    let covariates = whole.covariates();
    let value = |covariate: &Covariate, member: u32| covariate.values[whole.pattern[member as usize] as usize];
    let is_constant = |it: &Covariate| members.iter().all(|&member| value(it, member) == value(it, members[0]));
    let constant: Vec<_> = covariates.iter().filter(|it| is_constant(it)).map(|it| it.name).chain([column]).collect();
    let refuse = |code: &str, message: String| Err(Error::new(code, message).in_column(term));
    if constant.contains(&term) {
        return refuse("constant_covariate", format!("Everyone in it has the same value of {term}."));
    }
    let own = covariates.iter().find(|covariate| covariate.name == term);
    if let Some((own, [reference, ..])) = own.zip(own.and_then(|own| own.levels))
        && members.iter().all(|&member| value(own, member) != 0.0)
    {
        return refuse(
            "unknown_level",
            format!("No one in it has the reference level of {term}, {}.", text::quoted(reference)),
        );
    }
    let mut analysis = analysis.clone().without_terms_of(&|name| constant.contains(&name));
    analysis.subgroups = Default::default();
    let has_term = |other: &&String| *other != term && other.split(':').any(|name| name.trim() == term);
    if let Some(interaction) = analysis.terms().into_iter().find(has_term) {
        let message =
            format!("The model has the interaction {interaction}, so {term} has no single effect. Remove it.");
        return refuse("conflicting_settings", message);
    }
    whole.with_references_among(members, analysis)
}
