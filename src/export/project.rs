//! The project file: an analysis, the fits kept beside it, and its data or enough to recognise that again.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::{Deserialize, Serialize};

use crate::{
    VERSION,
    analysis::{Analysis, FORMAT},
    diagnostics::{Error, Result},
    reconstruction::Tracing,
    report::Kept,
};

/// A saved project.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Project {
    /// The version of this format. Its name also marks the file as a project.
    pub plateau_project: u32,
    /// The release that saved it.
    pub version: String,
    /// The analysis.
    pub analysis: Analysis,
    /// The fits kept for comparing.
    #[serde(default)]
    pub kept: Vec<Kept>,
    /// The patients' file.
    pub data: Source,
    /// The life table's file.
    #[serde(default)]
    pub life_table: Option<Source>,
    /// The published figure that the patients are reconstructed from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub figure: Option<Traced>,
}

/// A published figure, and what was read off it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Traced {
    /// The picture, unless the points came from elsewhere.
    pub picture: Option<Source>,
    /// Its axes, points and numbers at risk.
    pub tracing: Tracing,
    /// The [`fingerprint`] of the patients that were last made from it.
    pub patients: Option<String>,
}

/// A file that a project uses.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// Its name.
    pub name: String,
    /// Its [`fingerprint`].
    pub fingerprint: String,
    /// The bundled example that it comes from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub example: Option<String>,
    /// Its bytes in base64, if the user chose to include them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub content: Option<String>,
}

/// A file's FNV-1a hash. It tells a changed file from the same one, and is no guard against forgery.
pub fn fingerprint(bytes: &[u8]) -> String {
    fingerprint_of_pieces([bytes])
}

/// The same, for a file that comes in pieces.
pub(crate) fn fingerprint_of_pieces(pieces: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    for piece in pieces {
        for byte in piece.as_ref() {
            hash = (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
    format!("{hash:016x}")
}

impl Source {
    /// Bytes in the form in which the page and its workers pass them to each other.
    #[cfg(feature = "browser")]
    pub(crate) fn unnamed(bytes: &[u8]) -> Self {
        Self { fingerprint: fingerprint(bytes), ..Self::default() }.holding(bytes)
    }

    /// The source with its content.
    pub fn holding(self, bytes: &[u8]) -> Self {
        Self { content: Some(STANDARD.encode(bytes)), ..self }
    }

    /// The content, if the project holds it.
    pub fn bytes(&self) -> Result<Option<Vec<u8>>> {
        let intact = |bytes: Vec<u8>| {
            if fingerprint(&bytes) == self.fingerprint {
                Ok(bytes)
            } else {
                Err(Project::damaged("its data has changed"))
            }
        };
        self.content.as_ref().map(|content| intact(STANDARD.decode(content).map_err(Project::damaged)?)).transpose()
    }
}

impl Project {
    /// A project in today's format.
    pub fn new(analysis: Analysis, kept: Vec<Kept>, data: Source, life_table: Option<Source>) -> Self {
        Self {
            plateau_project: FORMAT,
            version: VERSION.to_owned(),
            analysis: Analysis { format: Some(FORMAT), ..analysis },
            kept,
            data,
            life_table,
            figure: None,
        }
    }

    /// Whether a file is a project, sound or not.
    pub fn is_project(bytes: &[u8]) -> bool {
        const MARK: &[u8] = b"\"plateau_project\"";
        is_json(bytes) && bytes.windows(MARK.len()).any(|window| window == MARK)
    }

    /// Reads a project.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        Ok(Self::parse_with_page(bytes)?.0)
    }

    /// Reads a project, and gives its field `page` too, which only the page writes and understands.
    pub(crate) fn parse_with_page(bytes: &[u8]) -> Result<(Self, Option<serde_json::Value>)> {
        let text = str::from_utf8(bytes).map_err(Self::damaged)?.trim_start_matches('\u{feff}');
        let mut json: serde_json::Value = serde_json::from_str(text).map_err(Self::damaged)?;
        if json["plateau_project"] != FORMAT {
            let message = format!(
                "The project has format {}, and this release of Plateau reads format {FORMAT}. Open it in a later \
                 release.",
                json["plateau_project"]
            );
            return Err(Error::new("unknown_format", message));
        }
        let page = json.as_object_mut().and_then(|fields| fields.remove("page"));
        Ok((crate::json::read_parsed(&json).map_err(Self::damaged)?, page))
    }

    pub(crate) fn damaged(reason: impl std::fmt::Display) -> Error {
        Error::new("invalid_project", format!("The project file is damaged ({reason}). Open another copy of it."))
    }

    /// The project as JSON text.
    pub fn to_json(&self) -> String {
        self.to_json_with_page(None)
    }

    pub(crate) fn to_json_with_page(&self, page: Option<serde_json::Value>) -> String {
        #[derive(Serialize)]
        struct WithPage<'a> {
            #[serde(flatten)]
            project: &'a Project,
            #[serde(skip_serializing_if = "Option::is_none")]
            page: Option<serde_json::Value>,
        }
        crate::json::write(&WithPage { project: self, page }) + "\n"
    }
}

fn is_json(bytes: &[u8]) -> bool {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start().starts_with(b"{")
}
