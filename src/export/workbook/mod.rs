//! An extrapolation as a workbook with live formulas, for an economic model.

mod cycles;
mod draws;
mod formulas;
mod front;
mod inputs;
mod lookups;
mod parameters;
mod sheet;
mod template;

use nalgebra::DMatrix;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook};
use sheet::Written;

use crate::{
    analysis::{CandidateKind, Kind, Unit},
    diagnostics::{Error, Result},
    inference::{
        Fit,
        extrapolation::{Arm, Plan, Varied, family},
    },
    report::varied_name,
};

/// The most coefficients whose covariance is written.
const MOST_COEFFICIENTS: usize = 200;

/// What the sheets are made from.
struct Source<'a> {
    plan: &'a Plan<'a>,
    unit: Unit,
    /// The model that the extrapolation shows and then, if that has formulas, the other distributions in its form.
    models: Vec<Listed>,
}

/// A model that the workbook can switch to.
struct Listed {
    name: String,
    fit: Fit,
    /// Each arm's one covariate pattern, if the curves have formulas.
    patterns: Option<Vec<usize>>,
    /// The coefficients' covariance, if they are about normal.
    covariance: Option<DMatrix<f64>>,
    /// For each arm: Plateau's own life-years, and the same discounted.
    life_years: Vec<[f64; 2]>,
}

impl Listed {
    fn new(plan: &Plan, candidate: Varied) -> Result<Self> {
        let fit = plan.fit_of(candidate)?;
        let cohort = fit.cohort();
        let pattern = |arm: &Arm| Ok(cohort.pattern[cohort.members(&arm.subset)?[0] as usize] as usize);
        let has_formula = matches!(fit.analysis().model.kind(), Kind::Mixture | Kind::NonMixture | Kind::Standard)
            && plan.arms.iter().all(|arm| cohort.is_one_pattern(&arm.subset));
        let is_usable =
            |matrix: &DMatrix<f64>| matrix.nrows() <= MOST_COEFFICIENTS && matrix.iter().all(|it| it.is_finite());
        let years = plan.estimates(&fit, &plan.settings, &[])?.years.into_iter().take(plan.arms.len());
        Ok(Self {
            name: varied_name(plan, candidate),
            patterns: has_formula.then(|| plan.arms.iter().map(pattern).collect::<Result<_>>()).transpose()?,
            covariance: fit.covariance().filter(|matrix| fit.converged() && is_usable(matrix)),
            life_years: years
                .map(|it| [it.life_years, it.discounted].map(|it| it.estimate.unwrap_or(f64::NAN)))
                .collect(),
            fit,
        })
    }

    fn has_draw(&self) -> bool {
        self.patterns.is_some() && self.covariance.is_some()
    }
}

/// The model that a fit's extrapolation shows, with the other distributions in its form, as the bytes of an `.xlsx` file.
pub fn workbook(fit: &Fit) -> Result<Vec<u8>> {
    let plan = Plan::new(fit)?;
    let shown = plan.chosen();
    let mut models = vec![Listed::new(&plan, shown)?];
    let form = match (shown.form, fit.analysis().model.kind()) {
        (CandidateKind::Own, Kind::NonMixture) => CandidateKind::NonMixture,
        (CandidateKind::Own, Kind::Standard) => CandidateKind::Standard,
        (CandidateKind::Own, _) => CandidateKind::Mixture,
        (form, _) => form,
    };
    if models[0].patterns.is_some() {
        let others = family(form, shown.variant.shared_shape).into_iter().filter(|other| *other != shown);
        models.extend(others.filter_map(|other| Listed::new(&plan, other).ok()));
    }
    let source = Source { plan: &plan, unit: fit.analysis().outcome.time_unit().unwrap_or(Unit::Years), models };
    let values = (!source.has_formulas()).then(|| lookups::curve_values(&source)).transpose()?;
    source.write(values.as_deref()).map_err(|error| {
        Error::new("unwritable_file", format!("The workbook could not be made ({error}). Show a simpler model."))
    })
}

impl Source<'_> {
    fn has_formulas(&self) -> bool {
        self.models[0].patterns.is_some()
    }

    fn has_life_table(&self) -> bool {
        !self.plan.populations.is_empty()
    }

    /// Whether the models' curves are relative to the life table's.
    fn is_relative(&self) -> bool {
        self.has_formulas() && self.models[0].fit.cohort().expected.is_some()
    }

    fn write(&self, values: Option<&[Vec<f64>]>) -> Written<Vec<u8>> {
        let mut workbook = Workbook::new();
        // With a fixed date, equal inputs give equal bytes.
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
        let (parameters, places) = parameters::write(self)?;
        let expected = self.plan.fit.cohort().expected.as_ref();
        let life_table = expected.map(|expected| lookups::life_table(self, expected)).transpose()?;
        let values = values.map(|rows| lookups::values(self, rows)).transpose()?;
        let [cycles, working] = cycles::write(self, places.as_ref(), life_table.as_ref(), values.as_ref())?;
        let of_rates = life_table.iter().flat_map(|table| table.checks.clone());
        let checks = places.map(|places| places.check).into_iter().chain(of_rates).collect();
        let front = self.front(&mut workbook, cycles.next - 1, checks)?;
        let lookups = [life_table, values].into_iter().flatten().map(|it| it.sheet);
        for sheet in [front, parameters, cycles].into_iter().chain(lookups).chain([working]).chain(draws::write(self)?)
        {
            workbook.push_worksheet(sheet.worksheet);
        }
        workbook.save_to_buffer()
    }
}
