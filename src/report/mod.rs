//! A fit as people read it: sentences, tables and the data of figures, for the page, the terminal and files alike.

mod answer;
mod cells;
mod coefficients;
mod compare;
pub mod content;
mod curves;
mod diagnostics;
mod downloads;
mod effects;
mod follow_up;
mod formula;
mod kept;
mod lab;
mod methods;
mod plot;
mod predictions;
mod quantiles;
mod view;

pub use answer::model_name;
pub use compare::{Omitted, compare, omissions};
use content::Block;
pub use downloads::{covariance, parameter_draws, row_predictions};
pub use formula::formula;
pub use kept::Kept;
pub use lab::{lab_data, lab_draw, lab_study};
pub use plot::round_values;
use view::View;

use crate::{
    analysis::{Analysis, Choice, Family, choice},
    diagnostics::Result,
    inference::Fit,
};

choice! {
    /// A part of the report. The page shows each as a tab.
    Section {
        Summary = "summary", "Summary";
        Curves = "curves", "Curves";
        Predictions = "predictions", "Predictions";
        FollowUp = "follow_up", "Follow-up";
        Diagnostics = "diagnostics", "Diagnostics";
        Methods = "methods", "Methods";
    }
}

impl Section {
    /// The sections that an analysis has.
    pub fn of(analysis: &Analysis) -> Vec<Self> {
        match analysis.model.kind().family() {
            Family::Nonparametric => vec![Self::Summary, Self::Methods],
            _ => Self::ALL.to_vec(),
        }
    }
}

/// One section of a fit's report.
pub fn section(fit: &Fit, section: Section) -> Result<Vec<Block>> {
    let view = View::new(fit)?;
    let blocks = match section {
        Section::Summary => [answer::opening(&view), curves::main(&view)?, summary_tables(&view)?].concat(),
        Section::Curves => curves::further(&view)?,
        Section::Predictions => predictions::all(&view)?,
        Section::FollowUp => follow_up::evidence(&view),
        Section::Diagnostics => diagnostics::all(&view),
        Section::Methods => methods::all(&view),
    };
    Ok(view.with_caveat(blocks))
}

/// Every section that a fit has.
pub fn sections(fit: &Fit) -> Result<Vec<(Section, Vec<Block>)>> {
    Section::of(fit.analysis()).into_iter().map(|it| Ok((it, section(fit, it)?))).collect()
}

/// The summary without its figures, and the answers to `predict`.
pub fn tables(fit: &Fit) -> Result<Vec<Block>> {
    let view = View::new(fit)?;
    let life_table = Vec::from_iter(methods::life_table(&view));
    Ok(view.with_caveat(
        [answer::opening(&view), life_table, summary_tables(&view)?, predictions::requested(&view)].concat(),
    ))
}

fn summary_tables(view: &View) -> Result<Vec<Block>> {
    let groups = view.result.follow_up.iter().filter_map(|it| follow_up::groups("follow-up-by-group", &it.groups));
    Ok([groups.collect(), predictions::headline(view)?, coefficients::tables(view)].concat())
}
