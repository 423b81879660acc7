//! Every type, function and constant that the first release made public.

#![allow(unused_imports, reason = "that they can be named is the test")]

use plateau::VERSION as _;
use plateau::analysis::{
    Analysis as _, Argument as _, Checked as _, Choice as _, ColumnType as _, CovariateSpline as _, DEFAULT_SEED as _,
    DateOrder as _, DecimalMark as _, Display as _, Distribution as _, Early as _, FORMAT as _, Family as _,
    Grouping as _, Hold as _, INTERCEPT as _, Inference as _, InferenceMethod as _, Kind as _, LifeTableColumns as _,
    LifeTableMerge as _, LinkName as _, Measure as _, Method as _, Model as _, Names as _, Outcome as _, Part as _,
    Predictor as _, Prior as _, Quantity as _, Reading as _, Request as _, Separator as _, Subset as _, Tail as _,
    Transform as _, Unit as _, Value as _, Values as _, ZeroTime as _,
};
use plateau::cohort::{
    Account as _, Cohort as _, Design as _, Designs as _, Expected as _, Group as _, Inputs as _, LeftOut as _,
    group_labels as _, guess as _, guess_merge as _, sex_of as _,
};
use plateau::command::main as _;
use plateau::diagnostics::{Error as _, Fix as _, Refusal as _, Result as _, Warning as _};
use plateau::export::{
    Clipboard as _, Link as _, Project as _, Source as _, clipboard as _, csv as _, csv_of_columns as _,
    fingerprint as _, html_report as _, printable as _, text as _,
};
use plateau::figures::{
    Hover as _, HoverLine as _, Layout as _, SAVED_WIDTH as _, Theme as _, UNITS as _, draw as _, height as _,
    svg as _, table as _,
};
use plateau::inference::comparison::{Candidate as _, Footing as _, RatioTest as _, start_from as _, variants as _};
use plateau::inference::follow_up::{FollowUp as _, Sensitivity as _, Verdict as _};
use plateau::inference::{
    Coefficient as _, Detail as _, Fit as _, FitResult as _, Interval as _, Prediction as _, Replicate as _,
    ReplicateCount as _, Subjects as _, WaldTest as _,
};
use plateau::json::{Fault as _, read as _, write as _};
use plateau::models::nonparametric::{Observed as _, Point as _, at_risk as _, piecewise_hazard as _};
use plateau::models::parametric::fit as _;
use plateau::models::quantile::fit as _;
use plateau::models::semiparametric::fit as _;
use plateau::models::{
    Details as _, Estimate as _, Fitted as _, Gradient as _, Label as _, Model as _, Profile as _, Target as _,
    fit as _,
};
use plateau::numeric::basis::{Basis as _, shares as _, undetermined_column as _};
use plateau::numeric::binary::{Outcome as _, Prior as _, Regression as _, Sample as _};
use plateau::numeric::calculus::{falls_to as _, gauss_legendre as _, integrate as _};
use plateau::numeric::cholesky::{add_square as _, backward as _, factor as _, forward as _, solve as _};
use plateau::numeric::convex::minimise as _;
use plateau::numeric::jet::Jet as _;
use plateau::numeric::link::{Link as _, Response as _};
use plateau::numeric::newton::{Ending as _, Local as _, Summit as _, maximise as _};
use plateau::numeric::quantile_regression::{Regression as _, Vertex as _};
use plateau::numeric::random::{Rng as _, resample as _, stream as _};
use plateau::numeric::special::{
    chi_squared_tail as _, normal_cdf as _, normal_density as _, normal_quantile as _, student_cdf as _,
    student_density as _, student_quantile as _,
};
use plateau::numeric::spline::natural_basis as _;
use plateau::numeric::summary::{
    add_scaled as _, dot as _, largest as _, mean as _, quantile_of_sorted as _, sort_by_number as _, variance as _,
    weighted_quantiles as _,
};
use plateau::report::content::{
    Answer as _, AtRisk as _, Axis as _, Block as _, Cell as _, Colour as _, Figure as _, Guide as _, Key as _,
    Mark as _, Panel as _, Point as _, Row as _, Series as _, Sheet as _, Tone as _, Verdict as _,
};
use plateau::report::{
    Kept as _, Section as _, compare as _, covariance as _, formula as _, lab_data as _, lab_draw as _, lab_study as _,
    model_name as _, parameter_draws as _, round_values as _, row_predictions as _, section as _, tables as _,
};
use plateau::simulation::{
    Baseline as _, Lab as _, NarisettyKoenker as _, Performance as _, Preset as _, RunOutcome as _, Yi as _,
    YiOffsets as _,
};
use plateau::table::dates::{from_calendar as _, iso as _, parse_iso as _, year as _};
use plateau::table::{
    Column as _, ColumnPreview as _, Factor as _, LifeTable as _, LifeTablePreview as _, MOST_BYTES as _,
    MOST_CELLS as _, MOST_COLUMNS as _, MOST_LEVELS as _, MOST_ROWS as _, NEEDS_FORMATS as _, Preview as _, Rates as _,
    Table as _, Values as _, check_size as _, sex_in_words as _,
};
use plateau::text::{
    count as _, counted as _, decimals as _, escaped as _, list as _, number as _, quoted as _, shortened as _,
    significant as _,
};
