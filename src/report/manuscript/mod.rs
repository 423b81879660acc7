//! What goes into a report for Word.

#[cfg(feature = "formats")]
mod chapters;

use serde::{Deserialize, Serialize};

use super::{Section, content::Block};
use crate::{
    analysis::{Analysis, Chapter, Choice, Figures},
    figures::Drawing,
};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Manuscript {
    pub title: String,
    pub subtitle: String,
    /// Each heading, with what comes under it.
    pub chapters: Vec<(String, Vec<Block>)>,
    pub references: Vec<String>,
    pub figures: Figures,
}

impl Manuscript {
    /// The width of a figure in CSS pixels, unless it has one of its own. It is that of the text, 160 mm.
    pub const ROOM: f64 = 604.0;

    /// Its figures in order, to be made into pictures.
    pub fn drawings(&self) -> Vec<Drawing> {
        let drawing =
            |block: &Block| if let Block::Figure(it) = block { Some(Drawing::new(it, &self.figures)) } else { None };
        self.chapters.iter().flat_map(|(_, blocks)| blocks).filter_map(drawing).collect()
    }
}

impl Chapter {
    /// The section of the page that it holds whole, if any.
    pub(crate) fn section(self) -> Option<Section> {
        Section::ALL.iter().copied().find(|section| section.name() == self.name() && self != Self::Methods)
    }

    /// Whether an analysis has it.
    pub(crate) fn is_in(self, analysis: &Analysis) -> bool {
        self.section().is_none_or(|section| Section::of(analysis).contains(&section))
    }
}
