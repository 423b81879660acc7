//! The sheet Parameters. For each model: coefficients, their covariance and its Cholesky factor, a draw, and each arm's predictors.

use std::ops::Range;

use super::{
    Listed, Source, formulas,
    sheet::{Entry, Sheet, Written, heading, input_if, letters, text},
};
use crate::{
    analysis::{Distribution, Kind, Part},
    inference::Fit,
    models::Label,
};

const NAME: &str = "Parameters";

/// The columns of the coefficients' table. Each arm's design values follow them.
const ESTIMATE: &str = "B";
const IN_USE: &str = "C";
const FIRST_ARM: usize = 3;

/// One linear predictor.
struct Predictor {
    name: String,
    /// The number of its design, and its places among the coefficients.
    design: usize,
    coefficients: Range<usize>,
}

/// Where one model's numbers are.
struct Section {
    /// For each arm, the cell of each linear predictor.
    predictors: Vec<Vec<String>>,
    /// The cell of each knot's logarithm.
    knots: Vec<String>,
    /// The formula of whether every estimate is a number.
    check: String,
}

/// Where another sheet finds what a curve's formula needs, for the model in use.
pub struct Places {
    /// For each arm, the cell of each linear predictor. Those that the model lacks are 0.
    pub predictors: Vec<Vec<String>>,
    /// The cells of the first knot's logarithm, of each inner one's and of the last's, if any model has knots.
    pub knots: Vec<String>,
    /// The formula of whether every estimate is a number.
    pub check: String,
}

/// The part `spline` has a predictor for each basis function, and every other part has one.
fn predictors(model: &Listed, labels: &[Label]) -> Vec<Predictor> {
    let (mut predictors, mut next) = (Vec::new(), 0);
    for (design, own) in model.fit.cohort().designs.parts.iter().enumerate() {
        let is_spline = own.part == Part::Spline;
        let count = if is_spline { labels.iter().filter(|it| it.part == own.part).count() / own.width() } else { 1 };
        for function in 1..=count {
            let name = if is_spline { format!("spline{function}") } else { own.part.to_string() };
            predictors.push(Predictor { name, design, coefficients: next..next + own.width() });
            next += own.width();
        }
    }
    predictors
}

/// Writes the sheet. It gives places only if the curves have formulas.
pub fn write(source: &Source) -> Written<(Sheet, Option<Places>)> {
    let mut sheet = Sheet::new(NAME, &[38, 22])?;
    let mut sections = Vec::new();
    for model in &source.models {
        sections.extend(section(&mut sheet, source, model)?);
    }
    let places = (!sections.is_empty()).then(|| in_use(&mut sheet, source, &sections)).transpose()?;
    Ok((sheet, places))
}

/// The predictors and knots of the model that is chosen on the first sheet.
fn in_use(sheet: &mut Sheet, source: &Source, sections: &[Section]) -> Written<Places> {
    sheet.part(
        "The model in use",
        &["These values come from the model that is chosen on the first sheet. The cycles are calculated from them."],
    )?;
    sheet.header([String::new()].into_iter().chain(source.plan.arms.iter().map(|arm| arm.label.clone())))?;
    let of_each = |cell: &dyn Fn(&Section) -> Option<String>, otherwise: &str| {
        formulas::chosen(&sections.iter().map(|it| cell(it).unwrap_or(otherwise.to_owned())).collect::<Vec<_>>())
    };
    let mut predictors = vec![Vec::new(); source.plan.arms.len()];
    for at in 0..sections.iter().map(|it| it.predictors[0].len()).max().unwrap_or(0) {
        let of_arm = |arm: usize| Entry::Formula(of_each(&|it| it.predictors[arm].get(at).cloned(), "0"));
        let row =
            sheet.row([text(format!("Predictor {}", at + 1))].into_iter().chain((0..predictors.len()).map(of_arm)))?;
        for (arm, cells) in predictors.iter_mut().enumerate() {
            cells.push(format!("{NAME}!${}${row}", letters(1 + arm)));
        }
    }
    let (most, mut knots) = (sections.iter().map(|it| it.knots.len()).max().unwrap_or(0), Vec::new());
    for at in 0..most {
        // An inner knot that a model lacks is put at its first, where it does nothing.
        let (name, formula) = match at + 1 == most {
            true => ("Last knot".to_owned(), of_each(&|it| it.knots.last().cloned(), "1")),
            false => (
                format!("Knot {}", at + 1),
                of_each(&|it| it.knots.get(if at + 1 < it.knots.len() { at } else { 0 }).cloned(), "0"),
            ),
        };
        knots.push(format!("{NAME}!$B${}", sheet.row([text(name), Entry::Formula(formula)])?));
    }
    Ok(Places { predictors, knots, check: of_each(&|it| Some(it.check.clone()), "TRUE") })
}

/// Writes one model's part of the sheet. It gives places only if the curves have formulas.
fn section(sheet: &mut Sheet, source: &Source, model: &Listed) -> Written<Option<Section>> {
    let Some(estimate) = model.fit.estimate() else { return Ok(None) };
    let labels = &estimate.labels;
    let name = |label: &Label| {
        format!("{}: {}{}", label.part, label.term, label.tau.map(|tau| format!(", at {tau}")).unwrap_or_default())
    };
    let (names, count): (Vec<_>, _) = (labels.iter().map(name).collect(), labels.len() as u32);
    let predictors = if model.patterns.is_some() { predictors(model, labels) } else { Vec::new() };
    let patterns = model.patterns.as_deref().unwrap_or_default();
    let designs = &model.fit.cohort().designs.parts;
    let note = match model.patterns {
        Some(_) => {
            "If you change an estimate, the curves change. The column for each arm shows the value by which the \
             coefficient is multiplied."
        }
        None => "The curves are stored as numbers, so nothing on this sheet changes them.",
    };
    sheet.part(&format!("Coefficients: {}", model.name), &[note, &format!("Time is measured in {}.", source.unit)])?;
    let arms = || source.plan.arms.iter().take(patterns.len()).map(|arm| arm.label.clone());
    sheet.header(["Coefficient", "Estimate", "In use"].map(str::to_owned).into_iter().chain(arms()))?;
    let first = sheet.next;
    // Each part below takes a blank row, a title, a note and a header; and the factor has its draws above it.
    let covariance = first + count + 4;
    let (normals, factor) = (covariance + count + 4, covariance + count + 5);
    let last = letters(labels.len());
    for (at, row) in (0..labels.len()).zip(first..) {
        let own = factor + at as u32;
        let shift = format!("+SUMPRODUCT(B{own}:{last}{own},B${normals}:{last}${normals})");
        let in_use = format!("{ESTIMATE}{row}{}", if model.has_draw() { &shift } else { "" });
        let of = predictors.iter().find(|predictor| predictor.coefficients.contains(&at));
        let value = |&pattern: &usize| Some(designs[of?.design].row(pattern)[at - of?.coefficients.start]);
        let start =
            [text(&names[at]), input_if(model.patterns.is_some(), estimate.parameters[at]), Entry::Formula(in_use)];
        sheet.row(start.into_iter().chain(patterns.iter().filter_map(value).map(Entry::Number)))?;
    }
    if let Some(matrix) = &model.covariance {
        let header = || [String::new()].into_iter().chain(names.iter().cloned());
        sheet.part("Covariance", &["The row and column of a fixed coefficient contain zeros."])?;
        sheet.header(header())?;
        for (name, row) in names.iter().zip(matrix.row_iter()) {
            sheet.row([text(name)].into_iter().chain(row.iter().copied().map(Entry::Number)))?;
        }
        sheet.part(
            "Cholesky factor",
            &["To make a draw, this factor is multiplied by the standard normal numbers, and the result is added to \
               the estimates."],
        )?;
        sheet.header(header())?;
        let normal =
            |at: usize| if model.has_draw() { Entry::Formula(super::draws::normal(at)) } else { Entry::Number(0.0) };
        sheet.row([text("Standard normal numbers")].into_iter().chain((0..labels.len()).map(normal)))?;
        for (i, name) in names.iter().enumerate() {
            let cells =
                (0..labels.len()).map(|j| if j > i { Entry::Number(0.0) } else { cholesky(covariance, factor, i, j) });
            sheet.row([text(name)].into_iter().chain(cells))?;
        }
    }
    if model.patterns.is_none() {
        return Ok(None);
    }
    sheet.part("Linear predictors", &[])?;
    sheet.header([String::new()].into_iter().chain(arms()))?;
    let check = format!("COUNT({NAME}!{ESTIMATE}{first}:{ESTIMATE}{})={count}", first + count - 1);
    let mut places = Section { predictors: vec![Vec::new(); patterns.len()], knots: Vec::new(), check };
    for Predictor { name, design, coefficients } in &predictors {
        let (from, to) = (first + coefficients.start as u32, first + coefficients.end as u32 - 1);
        let of_arm = |(arm, &pattern): (usize, &usize)| {
            let (column, offset) = (letters(FIRST_ARM + arm), designs[*design].offset[pattern]);
            let sum = format!("SUMPRODUCT({IN_USE}{from}:{IN_USE}{to},{column}{from}:{column}{to})");
            match offset {
                _ if coefficients.is_empty() => Entry::Number(offset),
                0.0 => Entry::Formula(sum),
                _ => Entry::Formula(format!("{sum}+{offset}")),
            }
        };
        let row = sheet.row([text(name)].into_iter().chain(patterns.iter().enumerate().map(of_arm)))?;
        for (arm, cells) in places.predictors.iter_mut().enumerate() {
            cells.push(format!("{NAME}!${}${row}", letters(1 + arm)));
        }
    }
    if !estimate.details.knots.is_empty() {
        let origin = match model.fit.analysis().model.knots.is_empty() {
            true => {
                "The outer knots are at the first and last event. The other knots are at equally spaced centiles of \
                 the log event times, with the arms pooled."
            }
            false => "The knots were specified in the analysis.",
        };
        sheet.row([text(origin)])?;
    }
    for (knot, time) in (1..).zip(&estimate.details.knots) {
        let row = sheet.row([text(format!("Knot {knot}, in log time")), Entry::Number(libm::log(*time))])?;
        places.knots.push(format!("{NAME}!$B${row}"));
    }
    flexsurv(sheet, source, &model.fit, &places)?;
    Ok(Some(places))
}

/// Lᵢⱼ = (Vᵢⱼ − Σ Lᵢₖ·Lⱼₖ)/Lⱼⱼ over k < j, and Lⱼⱼ = √(Vⱼⱼ − Σ Lⱼₖ²). The matrices start on these rows, in column B.
fn cholesky(covariance: u32, factor: u32, i: usize, j: usize) -> Entry {
    let (column, before) = (letters(1 + j), letters(j));
    let (own, other) = (factor + i as u32, factor + j as u32);
    let known =
        if j == 0 { String::new() } else { format!("-SUMPRODUCT(B{own}:{before}{own},B{other}:{before}{other})") };
    let rest = format!("{column}{}{known}", covariance + i as u32);
    Entry::Formula(match i == j {
        true => format!("SQRT(MAX(0,{rest}))"),
        false => format!("IF({column}{other}>0,({rest})/{column}{other},0)"),
    })
}

/// The parameters as R's flexsurv and flexsurvcure have them.
fn flexsurv(sheet: &mut Sheet, source: &Source, fit: &Fit, places: &Section) -> Written {
    let model = &fit.analysis().model;
    let of_arm = |cells: &Vec<String>| {
        let (name, mut mapped) = formulas::in_flexsurv(model, &cells[usize::from(model.has_cure())..]);
        let (name_of_cure, meaning) = ("theta".to_owned(), "π, the cure fraction".to_owned());
        mapped.extend(model.has_cure().then(|| formulas::Mapped {
            name: name_of_cure,
            meaning,
            formula: formulas::cure(model, &cells[0]),
        }));
        (name, mapped)
    };
    let arms: Vec<_> = places.predictors.iter().map(of_arm).collect();
    let (distribution, first) = &arms[0];
    let mixture = if model.kind() == Kind::Mixture { "TRUE" } else { "FALSE" };
    let is_spline = model.distribution() == Some(Distribution::Spline);
    let notes = [
        Some(format!("The distribution is {distribution}.")),
        is_spline.then(|| format!("The spline is on the {} scale, with the knots above.", model.scale())),
        (model.has_cure() && !is_spline).then(|| format!("In flexsurvcure, mixture = {mixture}.")),
        (model.has_cure() && is_spline)
            .then(|| "flexsurvcure has no spline, so these parameters give only the latency.".to_owned()),
        (model.has_cure() && model.distribution() == Some(Distribution::Gompertz)).then(|| {
            "In a cure model, the Gompertz shape is kept positive, and its coefficient is the logarithm of the \
             shape."
                .to_owned()
        }),
        fit.cohort().expected.as_ref().map(|_| {
            "These are parameters of relative survival, as with bhazard. Multiply their curve by the survival of the \
             general population."
                .to_owned()
        }),
    ];
    let notes: Vec<_> = notes.iter().flatten().map(String::as_str).collect();
    sheet.part("The same in R's flexsurv", &notes)?;
    let names = source.plan.arms.iter().map(|arm| heading(&arm.label));
    sheet.row([heading("Its parameter")].into_iter().chain(names).chain([heading("In Plateau's terms")]))?;
    for (at, parameter) in first.iter().enumerate() {
        let values = arms.iter().map(|(_, mapped)| Entry::Formula(mapped[at].formula.clone()));
        sheet.row([text(&parameter.name)].into_iter().chain(values).chain([text(&parameter.meaning)]))?;
    }
    Ok(())
}
