//! The command's flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::settings::Settings;

/// Cure-fraction survival analysis.
#[derive(Parser)]
#[command(name = "plateau", version = crate::RELEASE)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Fit an analysis to a file of patients, or repeat a saved project
    Fit(FitOptions),
    /// Fit several analyses and compare them
    Compare(CompareOptions),
    /// Apply a saved project's model to new patients, and print their predictions as CSV
    Predict(PredictOptions),
    /// Show how a file is read, and suggest a first analysis for it
    Inspect(InspectOptions),
    /// Reconstruct patients from the points of a published Kaplan–Meier curve, and print them as CSV
    Reconstruct(ReconstructOptions),
}

#[derive(Args)]
pub struct Common {
    /// The patient data: a text file, a workbook, a file from Stata, SPSS, SAS or R, or a project saved with its data
    pub data: PathBuf,
    /// The life table; give the flag once for each of its files
    #[arg(long, value_name = "FILE")]
    pub life_table: Vec<PathBuf>,
    /// Print JSON instead of tables
    #[arg(long)]
    pub json: bool,
    /// The number of threads that run replicates, cohorts and models [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Write the report: for Word if the name ends in .docx, and otherwise as HTML
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct FitOptions {
    #[command(flatten)]
    pub common: Common,
    /// The analysis as JSON, or a saved project; flags override its settings
    #[arg(long, value_name = "FILE")]
    pub analysis: Option<PathBuf>,
    /// Also check whether the model fits
    #[arg(long)]
    pub checks: bool,
    /// Also give standardised, conditional and crude survival, for each group of --by
    #[arg(long)]
    pub registry: bool,
    /// Also extrapolate every model to a lifetime, for each group of --by
    #[arg(long)]
    pub extrapolate: bool,
    /// Write the extrapolation as a workbook with live formulas
    #[arg(long, value_name = "FILE")]
    pub workbook: Option<PathBuf>,
    /// Write the analysis as a script: for R if the name ends in .R, and for Stata if it ends in .do
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,
    /// Take starting values from the JSON result of an earlier fit
    #[arg(long, value_name = "FILE")]
    pub start_from: Option<PathBuf>,
    /// Write every table as CSV and every figure as SVG into a folder
    #[arg(long, value_name = "FOLDER")]
    pub export: Option<PathBuf>,
    /// Write each row's predictions as CSV
    #[arg(long, value_name = "FILE")]
    pub row_predictions: Option<PathBuf>,
    /// Write random draws of the coefficients as CSV; the same seed gives the same draws
    #[arg(long, value_name = "FILE")]
    pub draws: Option<PathBuf>,
    /// The number of draws that --draws writes
    #[arg(long, value_name = "N", default_value_t = 1000, requires = "draws")]
    pub draw_count: usize,
    /// Save a project that holds the analysis and the data
    #[arg(long, value_name = "FILE")]
    pub save_project: Option<PathBuf>,
}

#[derive(Args)]
pub struct CompareOptions {
    #[command(flatten)]
    pub common: Common,
    /// An analysis or a project; give the flag once for each
    #[arg(long, value_name = "FILE")]
    pub analysis: Vec<PathBuf>,
    /// Fit each analysis with every distribution or, for quantile regression, with every method
    #[arg(long)]
    pub variants: bool,
    /// Also fit each parametric model without cure (or with cure, if the model has none), and test for cure
    #[arg(long)]
    pub counterparts: bool,
    /// Fit every applicable estimator to the columns of each analysis
    #[arg(long, conflicts_with_all = ["variants", "counterparts"])]
    pub estimators: bool,
}

#[derive(Args)]
pub struct PredictOptions {
    /// The project that holds the model
    pub project: PathBuf,
    /// The new patients, with the columns that the model uses
    pub file: PathBuf,
    /// The times at which survival is predicted [default: the project's, or a usual time such as five years]
    #[arg(long, value_name = "TIMES", value_delimiter = ',', allow_negative_numbers = true)]
    pub times: Vec<f64>,
    /// Print JSON, which also has the model's validation if the file has outcomes
    #[arg(long)]
    pub json: bool,
    /// How to read the new patients, where that cannot be detected, such as '{"dates": "day_first"}'
    #[arg(long, value_name = "JSON")]
    pub reading: Option<String>,
    /// The data that the model was fitted to, if the project was saved without them
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// The life table, if the project was saved without it; give the flag once for each of its files
    #[arg(long, value_name = "FILE")]
    pub life_table: Vec<PathBuf>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub struct InspectOptions {
    /// The patient data, or a life table
    pub data: PathBuf,
    /// A life table to merge with the patient data; give the flag once for each of its files
    #[arg(long, value_name = "FILE")]
    pub life_table: Vec<PathBuf>,
    /// Use the `reading` settings of this analysis
    #[arg(long, value_name = "FILE")]
    pub analysis: Option<PathBuf>,
    /// Print JSON instead of tables
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct ReconstructOptions {
    /// The points of the curve, in two columns: time, and survival as a proportion or a percentage
    pub curve: PathBuf,
    /// The numbers at risk, in two columns: time, and the number at risk
    #[arg(long, value_name = "FILE")]
    pub at_risk: Option<PathBuf>,
    /// The total number of events
    #[arg(long, value_name = "N")]
    pub events: Option<usize>,
    /// The number of patients, if there are no numbers at risk
    #[arg(long, value_name = "N")]
    pub patients: Option<usize>,
    /// Add a column with this arm name, and a column that marks the patients as reconstructed in every report
    #[arg(long, value_name = "NAME")]
    pub arm: Option<String>,
}
