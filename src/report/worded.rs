//! A report in the user's own words for the patients, the event and the cured.

use super::content::{Answer, Block, Cell, Figure, Sheet, Verdict};
use crate::{
    analysis::Vocabulary,
    inference::Fit,
    table::{Column, Values},
};

impl Fit {
    /// The replacements that the analysis asks for.
    pub(crate) fn vocabulary(&self) -> Vocabulary {
        fn names(column: &Column) -> impl Iterator<Item = &String> {
            let levels = if let Values::Text(factor) = &column.values { &factor.levels[..] } else { &[] };
            levels.iter().chain([&column.name])
        }
        self.analysis().display.words.vocabulary(self.table().columns().iter().flat_map(names))
    }
}

/// The blocks with all their text in a vocabulary.
pub fn in_own_words(mut blocks: Vec<Block>, vocabulary: &Vocabulary) -> Vec<Block> {
    for text in blocks.iter_mut().filter(|_| !vocabulary.is_empty()).flat_map(texts) {
        *text = vocabulary.apply(text);
    }
    blocks
}

fn texts(block: &mut Block) -> Vec<&mut String> {
    match block {
        Block::Answer(Answer { sentence, model, comparison, competing, context, verdict, details, converged: _ }) => {
            let optional = [model, comparison, competing].into_iter().flatten();
            [sentence, context]
                .into_iter()
                .chain(optional)
                .chain(details)
                .chain(verdict.iter_mut().flat_map(of_verdict))
                .collect()
        }
        Block::Heading(text) | Block::Text(text) => vec![text],
        Block::Verdict(verdict) => of_verdict(verdict),
        Block::Warning(warning) => {
            warning.fixes.iter_mut().map(|fix| &mut fix.label).chain([&mut warning.message]).collect()
        }
        Block::Table(Sheet { title, note, header, rows, switches, .. }) => {
            let cells = rows.iter_mut().flat_map(|row| &mut row.cells);
            let cells = cells.map(|(Cell::Text(text) | Cell::Missing(text) | Cell::Number(_, text))| text);
            [title, note]
                .into_iter()
                .chain(header)
                .chain(cells)
                .chain(switches.iter_mut().map(|fix| &mut fix.label))
                .collect()
        }
        Block::Figure(figure) => of_figure(figure),
    }
}

fn of_verdict(Verdict { title, text, fixes, .. }: &mut Verdict) -> Vec<&mut String> {
    [title, text].into_iter().chain(fixes.iter_mut().map(|fix| &mut fix.label)).collect()
}

fn of_figure(Figure { title, caption, panels, legend, .. }: &mut Figure) -> Vec<&mut String> {
    let mut texts = vec![title, caption];
    texts.extend(legend.iter_mut().map(|key| &mut key.label));
    for panel in panels {
        texts.extend([&mut panel.title, &mut panel.x.label, &mut panel.y.label]);
        texts.extend(&mut panel.x.names);
        texts.extend(panel.series.iter_mut().map(|series| &mut series.label));
        texts.extend(panel.guides.iter_mut().map(|guide| &mut guide.label));
        texts.extend(panel.at_risk.iter_mut().map(|group| &mut group.label));
        texts.extend(panel.notes.iter_mut().map(|note| &mut note.text));
    }
    texts
}
