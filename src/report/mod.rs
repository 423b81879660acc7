//! A fit as people read it: sentences, tables and the data of figures, for the page, the terminal and files alike.

mod answer;
mod cells;
mod checks;
mod coefficients;
mod cohorts;
mod compare;
pub mod content;
mod curves;
mod diagnostics;
mod downloads;
mod effects;
mod exploration;
mod extrapolation;
mod follow_up;
mod forest;
mod formula;
mod groups;
mod kept;
mod key_results;
mod lab;
#[cfg(any(feature = "formats", feature = "app"))]
mod manuscript;
mod meaning;
mod methods;
mod patients;
mod plot;
mod predictions;
mod quantiles;
mod reconstruction;
mod registry;
mod survival;
mod view;
mod worded;

pub use answer::model_name;
pub use checks::check;
#[cfg(feature = "worker")]
pub(crate) use cohorts::all as cohorts;
pub use compare::{Omitted, compare, omissions};
use content::Block;
pub use downloads::{covariance, parameter_draws, row_predictions};
#[cfg(feature = "formats")]
pub(crate) use extrapolation::varied_name;
pub use extrapolation::{candidate_name, extrapolation};
pub use formula::formula;
#[cfg(feature = "worker")]
pub(crate) use groups::hazard_ratios;
pub use kept::Kept;
#[cfg(any(feature = "worker", test))]
pub(crate) use lab::{lab_answers, lessons::lesson, plan::plan};
pub use lab::{lab_data, lab_draw, lab_study};
#[cfg(any(feature = "formats", feature = "app"))]
pub(crate) use manuscript::Manuscript;
#[cfg(feature = "formats")]
pub(crate) use patients::file::{NewPatients, Predicted};
pub use plot::round_values;
pub use reconstruction::{reconstructed_patients, reconstruction};
use view::{Reader, View};
pub(crate) use worded::in_own_words;

use crate::{
    analysis::{Analysis, Family, choice},
    diagnostics::Result,
    inference::{
        Fit,
        exploration::{Exploration, FurtherFit},
        extrapolation::Plan,
    },
    parallel,
};

choice! {
    /// A part of the report. The page shows one at a time.
    Section {
        Summary = "summary", "Summary";
        Curves = "curves", "Curves";
        Predictions = "predictions", "Predictions";
        FollowUp = "follow_up", "Follow-up";
        Diagnostics = "diagnostics", "Diagnostics";
        Methods = "methods", "Methods";
        Checks = "checks", "Checks";
        Extrapolation = "extrapolation", "Extrapolate";
        Groups = "groups", "Groups";
        Registry = "registry", "Registry";
        Cohorts = "cohorts", "Cohorts";
        Regression = "regression", "Regression table";
        EffectCurves = "effect_curves", "Effect curves";
        Subgroups = "subgroups", "Subgroups";
        Patient = "patient", "One patient";
        Validation = "validation", "Validation";
    }
}

impl Section {
    /// The sections that an analysis has. Those that take further work are among them only if it asks for them.
    pub fn of(analysis: &Analysis) -> Vec<Self> {
        let is_wanted = |section: &Self| match section {
            Self::Checks => analysis.checks,
            Self::Extrapolation => analysis.extrapolation.is_some(),
            Self::Registry => analysis.registry.is_some(),
            Self::Cohorts => !analysis.cohorts.columns().is_empty(),
            Self::Regression => analysis.univariable,
            Self::Patient => analysis.patient.is_some(),
            Self::Validation => analysis.validation,
            Self::EffectCurves => analysis.effect_curve.column.is_some(),
            Self::Subgroups => !analysis.subgroups.by.is_empty(),
            _ => true,
        };
        Self::offered(analysis).into_iter().filter(is_wanted).collect()
    }

    /// The further fits that it shows, if any.
    pub(crate) fn exploration(self) -> Option<Exploration> {
        match self {
            Self::Regression => Some(Exploration::Univariable),
            Self::Subgroups => Some(Exploration::Subgroups),
            _ => None,
        }
    }

    /// The sections that it could have.
    pub fn offered(analysis: &Analysis) -> Vec<Self> {
        use Section::*;
        let of_model: &[Self] = match analysis.model.kind().family() {
            Family::Nonparametric => &[],
            _ => &[Curves, Predictions, Patient, Validation, FollowUp, Checks, Extrapolation, Diagnostics],
        };
        let of_covariates: &[Self] =
            if analysis.terms().is_empty() { &[] } else { &[Regression, EffectCurves, Subgroups] };
        [&[Summary, Groups, Registry, Cohorts], of_covariates, of_model, &[Methods]].concat()
    }
}

/// One section of a fit's report, as it is exported.
pub fn section(fit: &Fit, section: Section) -> Result<Vec<Block>> {
    section_for(Reader::Program, fit, section)
}

/// The same as people are shown it.
#[cfg(feature = "worker")]
pub(crate) fn shown_section(fit: &Fit, section: Section) -> Result<Vec<Block>> {
    section_for(Reader::Person, fit, section)
}

fn section_for(reader: Reader, fit: &Fit, section: Section) -> Result<Vec<Block>> {
    let blocks: fn(&View) -> Result<Vec<Block>> = match section {
        Section::Summary => summary,
        Section::Groups => groups::all,
        Section::Curves => curves::further,
        Section::Predictions => predictions::all,
        Section::FollowUp => |view| Ok(follow_up::evidence(view)),
        Section::Checks => |view| Ok(checks::all(view.fit)),
        Section::Diagnostics => |view| Ok(diagnostics::all(view)),
        Section::Methods => |view| Ok(methods::all(view)),
        Section::Registry => registry::all,
        Section::Patient => patients::calculator::all,
        Section::Validation => patients::validation::internal,
        Section::EffectCurves => exploration::curves::all,
        Section::Regression => return explored(reader, fit, Exploration::Univariable, None),
        Section::Subgroups => return explored(reader, fit, Exploration::Subgroups, None),
        Section::Extrapolation => return extrapolated(fit),
        Section::Cohorts if fit.analysis().cohorts.columns().is_empty() => return Ok(vec![cohorts::invitation()]),
        Section::Cohorts => return Ok(cohorts::all(fit.analysis(), fit.cohorts()?)),
    };
    let view = View { reader, ..View::new(fit)? };
    Ok(view.with_caveat(blocks(&view)?))
}

fn summary(view: &View) -> Result<Vec<Block>> {
    let incidence = Vec::from_iter(registry::incidence_figure(view)?);
    let mut figures = curves::main(view)?;
    if view.reader == Reader::Person {
        let survival = figures.iter().position(|block| matches!(block, Block::Figure(it) if it.id == survival::ID));
        figures.insert(survival.map_or(0, |at| at + 1), key_results::table(view)?);
    }
    let splines = if view.reader == Reader::Person { exploration::curves::of_splines(view)? } else { Vec::new() };
    Ok([answer::opening(view), figures, incidence, summary_tables(view)?, forest::all(view), splines].concat())
}

/// The view of some further fits: those that are done `so_far`, or else all of them.
fn explored(reader: Reader, fit: &Fit, exploration: Exploration, so_far: Option<&[FurtherFit]>) -> Result<Vec<Block>> {
    let fits = so_far.map_or_else(|| fit.further_fits(exploration), Ok)?;
    Ok(exploration::blocks(&View { reader, ..View::new(fit)? }, exploration, fits))
}

/// The same as people are shown it.
#[cfg(feature = "worker")]
pub(crate) fn shown_so_far(fit: &Fit, exploration: Exploration, fits: &[FurtherFit]) -> Result<Vec<Block>> {
    explored(Reader::Person, fit, exploration, Some(fits))
}

fn extrapolated(fit: &Fit) -> Result<Vec<Block>> {
    let plan = Plan::new(fit)?;
    extrapolation(&plan, plan.outcome())
}

/// Every section that a fit has, as it is exported.
pub fn sections(fit: &Fit) -> Result<Vec<(Section, Vec<Block>)>> {
    sections_for(Reader::Program, fit)
}

/// The same as people are shown them.
pub(crate) fn shown_sections(fit: &Fit) -> Result<Vec<(Section, Vec<Block>)>> {
    sections_for(Reader::Person, fit)
}

fn sections_for(reader: Reader, fit: &Fit) -> Result<Vec<(Section, Vec<Block>)>> {
    let all = Section::of(fit.analysis());
    parallel::map(all.len(), |at| Ok((all[at], section_for(reader, fit, all[at])?))).into_iter().collect()
}

/// The summary without its figures, any groups' outcomes, the answers to `predict`, and whatever else it asks for.
pub fn tables(fit: &Fit) -> Result<Vec<Block>> {
    tables_for(Reader::Program, fit)
}

/// The same as people are shown them.
#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn shown_tables(fit: &Fit) -> Result<Vec<Block>> {
    tables_for(Reader::Person, fit)
}

fn tables_for(reader: Reader, fit: &Fit) -> Result<Vec<Block>> {
    let view = View { reader, ..View::new(fit)? };
    let life_table = Vec::from_iter(methods::life_table(&view));
    let checks = if fit.analysis().checks { checks::all(fit) } else { Vec::new() };
    let groups = if fit.analysis().display.by.is_empty() { Vec::new() } else { groups::tables(&view)? };
    let own =
        [answer::opening(&view), life_table, summary_tables(&view)?, groups, predictions::requested(&view), checks];
    let mut blocks = view.with_caveat(own.concat());
    for further in Section::of(fit.analysis()) {
        match further {
            Section::Registry | Section::Cohorts | Section::Extrapolation | Section::Patient | Section::Validation => {
                blocks.extend(section(fit, further)?)
            }
            _ if further.exploration().is_some() => blocks.extend(section_for(reader, fit, further)?),
            _ => {}
        }
    }
    Ok(blocks)
}

fn summary_tables(view: &View) -> Result<Vec<Block>> {
    let groups = view.result.follow_up.iter().filter_map(|it| follow_up::groups("follow-up-by-group", &it.groups));
    let incidence = Vec::from_iter(registry::incidence_table(view)?);
    Ok([groups.collect(), predictions::headline(view)?, incidence, coefficients::tables(view)].concat())
}
