//! What the page asks of a worker.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{
    analysis::{Analysis, Reading},
    diagnostics::{Error, Result},
    export::Source,
    inference::exploration::Exploration,
    reconstruction::Tracing,
    report::{Kept, Section, content::Block},
    simulation::{Lab, RunOutcome},
    table::LifeTablePreview,
    teaching::{Lesson, Settings},
};

/// A message to a worker is an array: this request as JSON, the data, the life table, any new patients, and then
/// batches of replicates.
/// A file is `undefined` if the worker has it already, and `null` if there is none.
///
/// The answer is an array too: a `Result` as JSON, and the batch of replicates if some were asked for.
#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    /// Requests with the same number share one fit and its replicates.
    pub study: u32,
    /// The analysis.
    pub analysis: Analysis,
    /// What to do.
    pub task: Task,
    /// For each work that the task shows: what its steps have given so far.
    pub(crate) done: Vec<(Work, Vec<String>)>,
}

/// Work whose steps the workers share. Each step answers with their number and, if it is among them, with text that only a
/// worker reads.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Work {
    Cohorts,
    Extrapolation,
    /// The Follow-up view's profile and its other distributions.
    Alternatives,
    Explored(Exploration),
    /// The resamples of a validation.
    Optimism,
}

/// What a worker can do. Each says what it answers with.
#[derive(Clone, Serialize, Deserialize)]
pub enum Task {
    /// Nothing, once the browser has been made to optimise the code that fits.
    WarmUp,
    /// The data's `Preview`.
    Preview,
    /// What is `Prepared` of the new variables and the filters.
    Prepare,
    /// A [`LifeTableView`].
    LifeTable,
    /// How many replicates the fit wants, beside the batch of these.
    Replicates(Range<usize>),
    /// The first `Question` about placeholders among the rows used, if there is one.
    Placeholders,
    /// The result, as JSON text.
    Result,
    /// A section's blocks.
    Section(Section),
    /// How many steps the checks have, and the blocks of this one.
    Check(usize),
    /// A step of the extrapolation.
    Extrapolate(usize),
    /// The extrapolation's blocks, from that text of every step.
    Extrapolated(Vec<String>),
    /// The fit to one of the cohorts.
    Cohort(usize),
    /// A step of the Follow-up view.
    Alternative(usize),
    /// One of the univariable fits.
    Univariable(usize),
    /// The fit to one of the subgroups.
    Subgroup(usize),
    /// The blocks of the cohorts that have been fitted.
    Cohorts,
    /// The extrapolation's workbook, as a `Source` that holds it.
    Workbook,
    /// The answer to a request about a published figure. Both are JSON text.
    Figure(String),
    /// The fit as `Kept` under this name, or under one that describes the model.
    Keep(Option<String>),
    /// The blocks that compare these fits.
    Compare(Vec<Kept>),
    /// The HTML report, from the data's name and the fits to compare.
    Report(String, Vec<Kept>),
    /// The `Manuscript`, from the same.
    Manuscript(String, Vec<Kept>),
    /// The report for Word, as a `Source` that holds it, from that manuscript as JSON and its figures as pictures.
    Word(String, Vec<Source>),
    /// A `Script`, from its `Language` and `ScriptFiles` as JSON.
    Script(String),
    /// A step of the validation by the bootstrap.
    Optimism(usize),
    /// The blocks about the new patients, whose file is read so.
    NewPatients(Box<Reading>),
    /// The predictions for them all, as CSV.
    NewPredictions(Box<Reading>),
    /// Each row's predictions, as CSV.
    RowPredictions,
    /// The covariance matrix, as CSV.
    Covariance,
    /// This many parameter draws, as CSV.
    Draws(usize),
    /// The blocks for one draw of the lab.
    LabDraw(Lab),
    /// That draw, as CSV.
    LabData(Lab),
    /// The outcomes of these repeats.
    LabRuns(Lab, Range<usize>),
    /// The blocks that sum up repeats.
    LabStudy(Lab, Vec<RunOutcome>),
    /// The answer to a request about a lesson, homework or a plan, which is JSON text.
    Teaching(String),
}

/// What [`Task::Teaching`] asks. Each says what it answers with.
#[derive(Serialize, Deserialize)]
pub(crate) enum TeachingRequest {
    /// The blocks of a lesson's figure.
    Lesson(Lesson, Settings),
    /// A `Source` that holds the archive of cohorts for this many students.
    Homework(Lab, usize),
    /// Each `Start` that the fit offers a plan.
    Starts,
    /// The outcomes of one round of a plan, as text that only a worker reads.
    Round(Settings, usize),
    /// Several such texts merged into one, and the plan's blocks.
    Plan(Settings, Vec<String>),
}

#[cfg(feature = "app")]
impl From<TeachingRequest> for Task {
    fn from(request: TeachingRequest) -> Self {
        Self::Teaching(crate::json::write(&request))
    }
}

/// How a life table was understood, or why it was not.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LifeTableView {
    /// The file's columns, for mapping them by hand.
    pub names: Vec<String>,
    /// The cells at the top of its table.
    pub(crate) lines: Vec<Vec<String>>,
    /// The file as a life table.
    pub understood: Result<LifeTablePreview>,
}

/// A place in a picture, in its own pixels from the top left corner.
pub(crate) type Pixel = [f64; 2];

/// What [`Task::Figure`] asks. Each says what it answers with.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FigureRequest {
    /// The rows of a file of two columns.
    Pairs,
    /// The pixels of the curve through some clicks. The file is the picture's pixels, in rows of this width.
    Follow { tracing: Tracing, clicks: Vec<Pixel>, width: usize },
    /// What is [`Reconstructed`] from a tracing.
    Reconstruct(Tracing),
}

/// What a tracing gives.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Reconstructed {
    /// Why the marks make no axes, if they do not.
    pub axes: Option<Error>,
    /// Each arm's patients, or why it has none.
    pub arms: Vec<Result<ReconstructedArm>>,
    /// The report on those that have some.
    pub blocks: Vec<Block>,
    /// Everyone, once every arm has patients.
    pub patients: Option<Patients>,
}

/// One arm's patients, in brief.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ReconstructedArm {
    pub patients: usize,
    pub events: usize,
    /// The corners of their Kaplan–Meier curve in the picture.
    pub curve: Vec<Pixel>,
}

/// Reconstructed patients as a file, with their first analysis.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Patients {
    pub csv: String,
    pub analysis: Analysis,
}
