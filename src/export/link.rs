//! Links to the page. They carry settings and an example's name, and never data.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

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
        let analysis =
            self.analysis.as_ref().map(|it| format!("analysis={}", URL_SAFE_NO_PAD.encode(it.to_json().to_string())));
        format!(
            "#{}",
            self.example
                .as_ref()
                .map(|name| format!("example={name}"))
                .into_iter()
                .chain(analysis)
                .collect::<Vec<_>>()
                .join("&")
        )
    }

    /// Reads a fragment. One that names neither gives an empty link.
    pub fn parse(fragment: &str) -> Result<Self> {
        let field = |name: &str| fragment.trim_start_matches('#').split('&').find_map(|field| field.strip_prefix(name));
        let analysis = |encoded: &str| {
            let json = URL_SAFE_NO_PAD
                .decode(encoded)
                .ok()
                .and_then(|bytes| serde_json::from_str(str::from_utf8(&bytes).ok()?).ok());
            Analysis::from_json(json.ok_or_else(|| {
                Error::new("invalid_link", "The link's settings are damaged. Ask for it again, and copy all of it.")
            })?)
        };
        Ok(Self {
            example: field("example=").map(str::to_owned),
            analysis: field("analysis=").map(analysis).transpose()?,
        })
    }
}
