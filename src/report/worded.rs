//! A report in the user's own words for the patients, the event and the cured, and with the labels of its columns.

use super::content::{Answer, Block, Cell, Figure, Sheet, Verdict};
use crate::{
    analysis::{Named, Vocabulary},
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
        let labels = self.analysis().labels_of(&self.named_columns(), &|name| self.cohort().levels_of(name));
        self.analysis().display.words.vocabulary(self.table().columns().iter().flat_map(names)).with_labels(labels)
    }

    fn named_columns(&self) -> Vec<Named<'_>> {
        self.table()
            .columns()
            .iter()
            .map(|column| Named { name: &column.name, label: column.annotations.own_label() })
            .collect()
    }

    /// What people call a column.
    pub(crate) fn label(&self, name: &str) -> String {
        self.analysis().label(name, &self.named_columns()).unwrap_or_else(|| name.to_owned())
    }
}

/// The blocks with all their text in a vocabulary.
pub fn in_own_words(mut blocks: Vec<Block>, vocabulary: &Vocabulary) -> Vec<Block> {
    for block in blocks.iter_mut().filter(|_| !vocabulary.is_empty()) {
        // A warning names columns as the controls do.
        let has_labels = !matches!(block, Block::Warning(_));
        for text in sentences(block) {
            *text = vocabulary.apply(text);
            if has_labels {
                *text = vocabulary.labels.of_sentence(text);
            }
        }
        for name in names(block) {
            *name = vocabulary.labels.of_name(&vocabulary.apply(name));
        }
    }
    blocks
}

/// The texts that may be the name of a column, a term or a group.
fn names(block: &mut Block) -> Vec<&mut String> {
    match block {
        Block::Table(sheet) => {
            let cells = sheet.rows.iter_mut().flat_map(|row| &mut row.cells);
            let texts = cells.map(|(Cell::Text(text) | Cell::Missing(text) | Cell::Number(_, text))| text);
            texts.chain(&mut sheet.header).collect()
        }
        Block::Figure(figure) => of_figure(figure),
        _ => Vec::new(),
    }
}

/// All the others.
fn sentences(block: &mut Block) -> Vec<&mut String> {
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
        Block::Table(Sheet { title, note, switches, .. }) => {
            [title, note].into_iter().chain(switches.iter_mut().map(|fix| &mut fix.label)).collect()
        }
        Block::Figure(Figure { title, caption, .. }) => vec![title, caption],
    }
}

fn of_verdict(Verdict { title, text, fixes, .. }: &mut Verdict) -> Vec<&mut String> {
    [title, text].into_iter().chain(fixes.iter_mut().map(|fix| &mut fix.label)).collect()
}

fn of_figure(Figure { panels, legend, .. }: &mut Figure) -> Vec<&mut String> {
    let mut texts: Vec<_> = legend.iter_mut().map(|key| &mut key.label).collect();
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
