//! A document as a project or as a link, and back.
//!
//! Both hold the analysis as it is fitted, which is what the command and other programs read. Beside it, under the name
//! `page`, is a JSON merge patch that adds whatever else the document has, such as covariates that wait for a model.

use serde_json::Value as Json;

use super::{Document, Example, Figure, File, effective, tidied};
use crate::{
    diagnostics::Result,
    export::{Link, Project, Source, Traced},
    json,
    table::Preview,
};

/// What a project without patients calls the file that its tracing will give.
const RECONSTRUCTED: &str = "reconstructed.csv";

impl From<&Source> for File {
    fn from(source: &Source) -> Self {
        Self { name: source.name.clone(), fingerprint: source.fingerprint.clone(), example: source.example.clone() }
    }
}

impl Figure {
    pub(super) fn of(Traced { picture, tracing, .. }: &Traced) -> Self {
        let tracing = if tracing.arms.is_empty() { Self::default().tracing } else { tracing.clone() };
        Self { picture: picture.as_ref().map(File::from), tracing }
    }
}

impl Document {
    fn to_json(&self) -> Json {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// The patch that turns this document into another, if they differ.
    fn patch_to(&self, other: &Self) -> Option<Json> {
        (self != other).then(|| json::difference(&self.to_json(), &other.to_json()))
    }

    fn patched(self, patch: Option<&Json>) -> Result<Self, json::Fault> {
        let Some(patch) = patch else { return Ok(self) };
        let mut document = self.to_json();
        json::merge(&mut document, patch);
        json::read_parsed(&document)
    }

    /// Gives the kept fits the life table that came with them, where it was not recorded which one each of them used.
    pub(super) fn assume_kept_life_tables(&mut self) {
        let uses_a_file =
            |fit: &&super::KeptFit| fit.analysis.life_table.as_ref().is_some_and(|it| it.country.is_none());
        for fit in self.kept.iter().filter(uses_a_file) {
            self.kept_life_tables.extend(self.life_table.clone().map(|file| (fit.footing.outcome.clone(), file)));
        }
    }

    /// The document that a project stands for, without its `page`.
    fn of_plain_project(project: &Project) -> Self {
        let has_patients = project.figure.is_none() || project.data.content.is_some();
        let mut document = Self {
            data: has_patients.then(|| File::from(&project.data)),
            draft: tidied(project.analysis.clone()),
            kept: project.kept.iter().cloned().map(Into::into).collect(),
            figure: project.figure.as_ref().map(Figure::of),
            ..Self::default()
        };
        if let Some(source) = &project.life_table {
            document.set_life_table_in_use(source.into());
        }
        document.assume_kept_life_tables();
        document
    }

    /// The text of a project. `bytes` gives a file's content if it is at hand. A country's rates are always included, so
    /// that a later edition of them cannot change the result. A figure counts as data.
    pub fn to_project(&self, preview: &Preview, with_data: bool, bytes: &dyn Fn(&File) -> Option<Vec<u8>>) -> String {
        let source = |file: &File| {
            let File { name, fingerprint, example } = file.clone();
            let source = Source { name, fingerprint, example, content: None };
            match (with_data || self.country_rates.as_ref() == Some(file)).then(|| bytes(file)).flatten() {
                Some(bytes) => source.holding(&bytes),
                None => source,
            }
        };
        let saved = Self { figure: self.figure.clone().filter(|_| with_data), offer: None, ..self.clone() };
        let mut project = Project::new(
            effective(self.draft.clone(), preview),
            self.kept.iter().cloned().map(Into::into).collect(),
            self.data.as_ref().map_or_else(|| Source { name: RECONSTRUCTED.into(), ..Source::default() }, source),
            self.life_table_in_use().map(source),
        );
        project.figure = saved.figure.clone().map(|Figure { picture, tracing }| Traced {
            picture: picture.as_ref().map(source),
            tracing,
            patients: self.data.as_ref().map(|data| data.fingerprint.clone()),
        });
        project.to_json_with_page(Self::of_plain_project(&project).patch_to(&saved))
    }

    /// Reads a project, and gives the contents that it holds too.
    pub fn of_project(bytes: &[u8]) -> Result<(Self, Vec<Vec<u8>>)> {
        let (project, page) = Project::parse_with_page(bytes)?;
        let picture = project.figure.iter().flat_map(|figure| &figure.picture);
        let sources = [&project.data].into_iter().chain(&project.life_table).chain(picture);
        let contents = sources.filter_map(|source| source.bytes().transpose()).collect::<Result<_>>()?;
        Ok((Self::of_plain_project(&project).patched(page.as_ref()).map_err(Project::damaged)?, contents))
    }

    /// The document that a link stands for, without its `page`. None if the link is empty.
    fn of_plain_link(Link { example, analysis }: &Link) -> Result<Option<Self>> {
        let example = example.as_deref().map(Example::named).transpose()?.map(Example::document).transpose()?;
        Ok(match (example, analysis) {
            (example, None) => example,
            (Some(example), Some(analysis)) => Some(Self { draft: tidied(analysis.clone()), ..example }),
            (None, Some(analysis)) => Some(Self::new(File::default(), analysis.clone())),
        })
    }

    /// What a link holds of the document: the settings, and enough to recognise the files but not their names.
    pub(super) fn linked(&self) -> Self {
        let anonymous = |file: &File| match file.example {
            Some(_) => File { fingerprint: String::new(), ..file.clone() },
            None => File { name: String::new(), ..file.clone() },
        };
        Self {
            data: self.data.as_ref().map(anonymous),
            life_table: self.life_table.as_ref().map(anonymous),
            draft: self.draft.clone(),
            last_merge: self.last_merge.clone(),
            asks: self.asks,
            ..Self::default()
        }
    }

    /// Whether it is an example just as the gallery has it.
    pub fn is_unchanged_example(&self) -> bool {
        self.example().is_some_and(|example| example.document().is_ok_and(|own| own == self.linked()))
    }

    /// What follows the `#` of a link to its settings.
    pub fn to_link(&self, preview: &Preview) -> String {
        let analysis = (!self.is_unchanged_example()).then(|| effective(self.draft.clone(), preview));
        let link = Link { example: self.example().map(|example| example.name.clone()), analysis };
        let plain = Self::of_plain_link(&link).ok().flatten().unwrap_or_default();
        link.to_fragment_with_page(plain.patch_to(&self.linked()))
    }

    /// Reads a link. None if it names no example and has no settings.
    pub fn of_link(fragment: &str) -> Result<Option<Self>> {
        let (link, page) = Link::parse_with_page(fragment)?;
        Self::of_plain_link(&link)?.map(|plain| plain.patched(page.as_ref()).map_err(|_| Link::damaged())).transpose()
    }
}
