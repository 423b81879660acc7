//! Finding the analysis and the data among the files given.

use std::{io::Read, path::Path};

use super::arguments::Common;
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
    export::{Project, Source, fingerprint},
    report::Kept,
    table::{MOST_BYTES, check_size},
};

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |error: std::io::Error| {
        Error::new("unreadable_file", format!("{} cannot be read: {error}. Check the path.", path.display()))
    };
    let (file, mut bytes) = (std::fs::File::open(path).map_err(failed)?, Vec::new());
    let size = file.metadata().map_err(failed)?.len() as usize;
    check_size(size)?;
    bytes.reserve(size + 1);
    // A pipe or a device has no size to check beforehand.
    file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    Ok(bytes)
}

pub fn write(path: &Path, content: &str) -> Result<()> {
    std::fs::write(path, content).map_err(|error| unwritable(path, &error))
}

pub fn unwritable(path: &Path, error: &std::io::Error) -> Error {
    Error::new("unwritable_file", format!("{} cannot be written: {error}. Check the path.", path.display()))
}

/// A file's name and content.
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    fn open(path: &Path) -> Result<Self> {
        Ok(Self { name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(), bytes: read(path)? })
    }

    fn held(source: &Source) -> Result<Option<Self>> {
        Ok(source.bytes()?.map(|bytes| Self { name: source.name.clone(), bytes }))
    }

    pub fn source(&self) -> Source {
        Source { name: self.name.clone(), fingerprint: fingerprint(&self.bytes), ..Source::default() }
            .holding(&self.bytes)
    }
}

/// An analysis, and the project that it came from, if any.
pub fn analysis(path: &Path) -> Result<(Analysis, Option<Project>)> {
    let bytes = read(path)?;
    if Project::is_project(&bytes) {
        let project = Project::parse(&bytes)?;
        return Ok((project.analysis.clone(), Some(project)));
    }
    // Windows PowerShell writes UTF-16, with a mark.
    Ok((Analysis::parse(&encoding_rs::UTF_8.decode(&bytes).0)?, None))
}

/// Everything that a fit needs.
pub struct Job {
    pub analysis: Analysis,
    pub data: File,
    pub life_table: Option<File>,
    pub kept: Vec<Kept>,
}

impl Job {
    pub fn open(options: &Common, settings: Option<&Path>) -> Result<Self> {
        let missing = |message: String| Error::new("invalid_argument", message);
        let (mut data, given) = (File::open(&options.data)?, settings.map(analysis).transpose()?);
        let (given, mut project) = given.map_or((None, None), |(analysis, project)| (Some(analysis), project));
        if Project::is_project(&data.bytes) {
            let own = project.insert(Project::parse(&data.bytes)?);
            let message = || {
                format!(
                    "The project was saved without its data. Give {} first, and the project as --analysis.",
                    own.data.name
                )
            };
            data = File::held(&own.data)?.ok_or_else(|| missing(message()))?;
        }
        let analysis = given.or_else(|| project.as_ref().map(|it| it.analysis.clone()));
        let analysis = analysis.ok_or_else(|| {
            missing("Name the analysis with --analysis FILE. `plateau inspect` writes a first one.".to_owned())
        })?;
        if let Some(project) = project.as_ref().filter(|it| it.data.fingerprint != fingerprint(&data.bytes)) {
            eprintln!(
                "plateau: note: this is not the file that the project was saved with, {}.",
                crate::export::printable(&project.data.name)
            );
        }
        let held = project.as_ref().and_then(|it| it.life_table.as_ref()).filter(|_| analysis.life_table.is_some());
        let life_table = match &options.life_table {
            Some(path) => Some(File::open(path)?),
            None => held.map(File::held).transpose()?.flatten(),
        };
        Ok(Self { analysis, data, life_table, kept: project.map(|it| it.kept).unwrap_or_default() })
    }
}
