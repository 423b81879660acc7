//! Links to the page. They carry settings and an example's name, and never data.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde_json::Value as Json;

use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
};

/// What follows the `#` of a link. A browser never sends that part to a server.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Link {
    /// A bundled example.
    pub example: Option<String>,
    /// Settings, which take the place of the example's own.
    pub analysis: Option<Analysis>,
}

impl Link {
    /// `#example=NAME&analysis=…`, with the analysis as JSON in base64.
    pub fn to_fragment(&self) -> String {
        self.to_fragment_with_page(None)
    }

    /// The same with a field `page`, which only the page writes and understands.
    pub(crate) fn to_fragment_with_page(&self, page: Option<Json>) -> String {
        let encoded = |name: &str, json: Json| format!("{name}={}", URL_SAFE_NO_PAD.encode(json.to_string()));
        // The analysis comes last, so that a link which is cut short is always seen to be damaged.
        let fields = [
            self.example.as_ref().map(|name| format!("example={name}")),
            page.map(|page| encoded("page", page)),
            self.analysis.as_ref().map(|analysis| encoded("analysis", analysis.to_json())),
        ];
        format!("#{}", fields.into_iter().flatten().collect::<Vec<_>>().join("&"))
    }

    /// Reads a fragment. One that names neither gives an empty link.
    pub fn parse(fragment: &str) -> Result<Self> {
        Ok(Self::parse_with_page(fragment)?.0)
    }

    pub(crate) fn parse_with_page(fragment: &str) -> Result<(Self, Option<Json>)> {
        let field = |name: &str| fragment.trim_start_matches('#').split('&').find_map(|field| field.strip_prefix(name));
        let decoded = |encoded: &str| {
            let bytes = URL_SAFE_NO_PAD.decode(encoded).ok();
            bytes.and_then(|bytes| serde_json::from_str(str::from_utf8(&bytes).ok()?).ok()).ok_or_else(Self::damaged)
        };
        let analysis = field("analysis=").map(|encoded| Analysis::from_json(decoded(encoded)?)).transpose()?;
        let page = field("page=").map(decoded).transpose()?;
        if page.is_some() && analysis.is_none() {
            return Err(Self::damaged());
        }
        Ok((Self { example: field("example=").map(str::to_owned), analysis }, page))
    }

    pub(crate) fn damaged() -> Error {
        Error::new("invalid_link", "The link's settings are damaged. Ask for it again, and copy all of it.")
    }
}
