//! The blocks of each section of a report for Word.

use std::collections::BTreeSet;

use super::Manuscript;
use crate::{
    RELEASE,
    analysis::{Chapter, Choice, Family},
    diagnostics::{Error, Result},
    inference::Fit,
    report::{
        Reader, Section, View, answer, content::Block, curves, exploration, groups, in_own_words, key_results, methods,
        section_for, survival,
    },
};

/// The answer with its cautions, the survival curves and one table of the effects.
fn results(view: &View, has_regression_table: bool) -> Result<Vec<Block>> {
    // The answer in full says each thing once, where the page's has a headline and details that repeat it.
    let mut blocks = answer::opening(&View { reader: Reader::Program, ..View::new(view.fit)? });
    let mut curves = survival::figure(view)?;
    if let (Block::Figure(figure), Some(_)) = (&mut curves, view.fit.model()) {
        figure.caption.insert_str(0, "Thick lines are from the fitted model. ");
    }
    blocks.extend([curves, key_results::table(view)?]);
    if view.family() != Family::Nonparametric && !view.analysis.terms().is_empty() && !has_regression_table {
        blocks.extend(exploration::multivariable(view));
    }
    if view.family() == Family::Quantile {
        blocks.extend(curves::main(view)?.into_iter().take(1));
    }
    blocks.extend(exploration::curves::of_splines(view)?);
    Ok(view.with_caveat(blocks))
}

impl Manuscript {
    /// The chosen sections of a fit's report. `compared` are the blocks of any comparison.
    pub fn new(fit: &Fit, data_name: &str, compared: &[Block]) -> Result<Self> {
        let (view, vocabulary, chosen) = (View::new(fit)?, fit.vocabulary(), fit.analysis().chapters());
        if let Some(chapter) = chosen.iter().find(|chapter| !chapter.is_in(view.analysis)) {
            let message = format!(
                "The report for Word is to have the section “{chapter}”, which this analysis does not ask for. Ask \
                     for it, or remove it from `word_sections`."
            );
            return Err(Error::new("conflicting_settings", message).in_setting("word_sections"));
        }
        let (mut chapters, mut references, mut shown) = (Vec::new(), BTreeSet::new(), Vec::new());
        let has_methods = chosen.contains(&Chapter::Methods);
        for &chapter in &chosen {
            let (heading, mut blocks) = match chapter {
                Chapter::Methods => {
                    let further = chosen.iter().filter_map(|it| it.section()).filter(|it| *it != Section::Summary);
                    let paragraphs: Vec<_> = [methods::paragraph(&view)]
                        .into_iter()
                        .chain(further.map(|it| methods::further(&view, it)))
                        .collect();
                    references.extend(paragraphs.iter().flat_map(|it| &it.sources).map(|it| (*it).to_owned()));
                    ("Methods", paragraphs.iter().filter_map(|it| it.block()).collect())
                }
                Chapter::Characteristics => {
                    ("Patients", view.with_caveat(Vec::from_iter(groups::characteristics(&view)?)))
                }
                Chapter::Results => ("Results", results(&view, chosen.contains(&Chapter::Regression))?),
                Chapter::Summary => ("Further results", section_for(Reader::Person, fit, Section::Summary)?),
                _ => match chapter.section() {
                    Some(section) => (chapter.label(), section_for(Reader::Person, fit, section)?),
                    None => (chapter.label(), compared.to_vec()),
                },
            };
            let is_repeated = |block: &Block| shown.iter().any(|other| is_same(block, other));
            blocks.retain(|block| !(is_repeated(block) || has_methods && is_in_methods(block)));
            shown.extend(blocks.iter().cloned());
            chapters
                .extend((!blocks.is_empty()).then(|| (vocabulary.apply(heading), in_own_words(blocks, &vocabulary))));
        }
        Ok(Self {
            title: format!("{} of {data_name}", vocabulary.apply("Cure analysis")),
            subtitle: format!("Plateau {RELEASE}"),
            chapters,
            references: references.into_iter().collect(),
            figures: view.analysis.figures.clone(),
        })
    }
}

/// Whether it is a warning that the methods state in their own way.
fn is_in_methods(block: &Block) -> bool {
    let Block::Warning(warning) = block else { return false };
    ["rows_left_out", "made_missing"].contains(&warning.code.as_str()) && warning.fixes.is_empty()
}

/// Whether two blocks show the same thing, though one may have been worded for the manuscript.
fn is_same(one: &Block, other: &Block) -> bool {
    match (one, other) {
        (Block::Figure(one), Block::Figure(other)) => one.id == other.id && one.panels == other.panels,
        (Block::Answer(_), Block::Answer(_)) => true,
        _ => one == other,
    }
}
