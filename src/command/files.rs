//! Finding the analysis and the data among the files given.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use super::{
    arguments::Common,
    settings::{as_flags, starting_analysis},
};
use crate::{
    analysis::{Analysis, Country, LifeTableMerge},
    cohort::guess,
    diagnostics::{Error, Result},
    export::{Project, Source, Traced, fingerprint},
    report::Kept,
    table::{MOST_BYTES, Table, bundle, check_size},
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

pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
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

    /// The files of a life table as one, if there are any.
    pub fn joined(paths: &[PathBuf]) -> Result<Option<Self>> {
        let files = paths.iter().map(|path| Self::open(path)).collect::<Result<Vec<_>>>()?;
        let named: Vec<_> = files.iter().map(|file| (file.name.as_str(), file.bytes.as_slice())).collect();
        let name = crate::text::list(&files.iter().map(|file| &file.name).collect::<Vec<_>>());
        Ok((!files.is_empty()).then(|| Self { name, bytes: bundle(&named) }))
    }

    /// The rates of the country that is chosen, if one is. Those that a project holds for it come first, so that a later
    /// edition cannot change its result.
    pub fn for_country(merge: Option<&LifeTableMerge>, held: Option<Self>) -> Result<Option<Self>> {
        let Some(name) = merge.and_then(|merge| merge.country.as_ref()) else { return Ok(held) };
        let country = Country::named(name)?;
        let name = country.file_name();
        Ok(held.filter(|file| file.name == name).or_else(|| Some(Self { name, bytes: country.rates() })))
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

/// What to tell someone who has named a file and nothing else.
fn no_settings(data: &File) -> String {
    let guessed = Table::read(&data.bytes, &Default::default()).map(|table| guess(&table.preview()));
    let advice = match guessed.ok().filter(|it| !it.outcome.event_columns().is_empty()) {
        Some(analysis) => format!("The file suggests {}", as_flags(&analysis.to_json(), false)),
        None => "`plateau inspect` lists them".to_owned(),
    };
    format!("Name the columns with --time and --event, or give --analysis FILE. {advice}.")
}

/// Everything that a fit needs.
pub struct Job {
    pub analysis: Analysis,
    pub data: File,
    pub life_table: Option<File>,
    pub kept: Vec<Kept>,
    pub figure: Option<Traced>,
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
                    "The project was saved without its data. Give {} first, and the project as --analysis. For `plateau \
                     predict`, give it as --data.",
                    own.data.name
                )
            };
            data = File::held(&own.data)?.ok_or_else(|| missing(message()))?;
        }
        let analysis = given.or_else(|| project.as_ref().map(|it| it.analysis.clone()));
        if analysis.is_none() && options.settings.is_empty() {
            return Err(missing(no_settings(&data)));
        }
        let life_table = (!options.life_table.is_empty()).then(Default::default);
        let mut analysis = analysis.unwrap_or(Analysis { life_table, ..starting_analysis() });
        if let Some(merge) = analysis.life_table.as_mut().filter(|_| !options.life_table.is_empty()) {
            merge.country = None;
        }
        let analysis = options.settings.applied(analysis)?;
        if let Some(project) = project.as_ref().filter(|it| it.data.fingerprint != fingerprint(&data.bytes)) {
            eprintln!(
                "plateau: note: this is not the file that the project was saved with, {}.",
                crate::export::printable(&project.data.name)
            );
        }
        let held = project.as_ref().and_then(|it| it.life_table.as_ref()).filter(|_| analysis.life_table.is_some());
        let life_table = match File::joined(&options.life_table)? {
            Some(file) => Some(file),
            None => File::for_country(analysis.life_table.as_ref(), held.map(File::held).transpose()?.flatten())?,
        };
        let (kept, figure) = project.map(|it| (it.kept, it.figure)).unwrap_or_default();
        Ok(Self { analysis, data, life_table, kept, figure })
    }
}
