//! A program that was written against the first release, commit 424a1c2. It must compile and give the same answers in
//! every later one, so it is never changed to suit the crate.

mod exports;
mod names;

use plateau::{
    analysis::{Analysis, Distribution, Kind, Model, Outcome, Part, Predictor, Quantity},
    cohort::Inputs,
    diagnostics::Error,
    export::{self, Link},
    figures,
    inference::{Detail, Fit, FitResult, Subjects},
    report::{self, Section, content::Block},
};

const DATA: &[u8] = include_bytes!("../../data/colon.csv");

fn analysis() -> Analysis {
    let cure = Predictor { terms: vec!["over_4_nodes".to_owned()], ..Predictor::default() };
    Analysis {
        outcome: Outcome { time: Some("days".to_owned()), event: Some("recurred".to_owned()), ..Outcome::default() },
        model: Model { kind: Some(Kind::Mixture), distribution: Some(Distribution::Lognormal), ..Model::default() },
        parts: [(Part::Cure, cure)].into(),
        ..Analysis::default()
    }
}

fn fit(analysis: &Analysis) -> Result<Fit, Error> {
    let mut fit = Fit::new(&Inputs::read(DATA, None, analysis)?, analysis)?;
    fit.resample();
    Ok(fit)
}

#[test]
fn it_fits_and_predicts() -> Result<(), Error> {
    let fit = fit(&analysis())?;
    let result: FitResult = fit.result()?;
    assert_eq!((result.format, result.n, result.events, result.converged), (1, 929, 468, true));
    let nodes = &result.coefficients[1];
    assert_eq!((nodes.part, nodes.term.as_str()), (Part::Cure, "over_4_nodes"));
    let survival = fit.predict(&Subjects::everyone(), Quantity::Survival.into(), &[1000.0], Detail::Exact)?;
    let found = [result.log_likelihood, nodes.value.estimate, nodes.value.se, survival[0].estimate];
    for (found, then) in found.into_iter().zip([-3997.450705, -1.314087, 0.188336, 0.572811]) {
        assert!(found.is_some_and(|found| (found - then).abs() < 1e-5), "{found:?} was {then}");
    }
    Ok(())
}

#[test]
fn it_reports_and_draws() -> Result<(), Error> {
    let blocks = report::section(&fit(&analysis())?, Section::Summary)?;
    let (mut tables, mut drawings) = (String::new(), String::new());
    for block in &blocks {
        match block {
            Block::Table(sheet) => tables += &export::csv(sheet),
            Block::Figure(figure) => drawings += &figures::svg(figure, figures::SAVED_WIDTH),
            Block::Answer(_) | Block::Heading(_) | Block::Text(_) | Block::Verdict(_) | Block::Warning(_) => {}
        }
    }
    assert!(tables.contains("\nover_4_nodes,-") && drawings.contains("width=\"768\""));
    Ok(())
}

#[test]
fn it_reads_a_link_and_a_refusal() -> Result<(), Error> {
    let link = Link { example: None, analysis: Some(analysis()) };
    let mut analysis = Link::parse(&link.to_fragment())?.analysis.unwrap_or_default();
    analysis.outcome.time = Some("weeks".to_owned());
    let error = fit(&analysis).err();
    assert_eq!(error.as_ref().map(|error| error.code.as_str()), Some("missing_column"));
    Ok(())
}
