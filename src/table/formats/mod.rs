//! Telling a file's format by its content, and finding the tables in it.

mod archive;
mod arff;
mod bytes;
mod encoding;
mod prism;
mod r;
mod sas;
mod spss;
mod stata;
mod variable;
mod workbook;

use std::borrow::Cow;

use serde_json::json;

use super::{
    MOST_BYTES, bundle,
    decode::{Content, Decoded, Part, check_text, damaged, is_no_table, not_a_table},
    layout,
};
use crate::{
    analysis::Reading,
    diagnostics::{Error, Result},
    text,
};

/// The most archives inside one another: enough for a compressed tar of zipped R files.
const MOST_LAYERS: usize = 5;

/// One search through a file and the files inside it.
struct Search<'a> {
    reading: &'a Reading,
    /// How many more bytes may be unpacked.
    room: usize,
    /// The sheets that were passed over, since the settings name another.
    unread: Vec<String>,
}

/// Every table in a file, or the one that `reading` names.
pub fn every_table<'a>(bytes: &'a [u8], reading: &Reading) -> Result<Vec<Part<'a>>> {
    if reading.sheet.is_some() {
        return Ok(vec![one_table(bytes, reading)?.0]);
    }
    Search { reading, room: MOST_BYTES, unread: Vec::new() }.parts(bytes, 0)
}

/// The table that `reading` names or the only one that there is, and the names of all.
pub fn one_table<'a>(bytes: &'a [u8], reading: &Reading) -> Result<(Part<'a>, Vec<String>)> {
    let mut search = Search { reading, room: MOST_BYTES, unread: Vec::new() };
    let mut parts = search.parts(bytes, 0)?;
    let names = |parts: &[Part]| parts.iter().map(|part| part.name.clone()).collect::<Vec<_>>();
    let mut all = if search.unread.is_empty() { names(&parts) } else { search.unread };
    all.retain(|name| !name.is_empty());
    match &reading.sheet {
        Some(name) if !all.is_empty() => parts.retain(|part| part.name == *name),
        _ if parts.len() > 1 => parts.retain(|part| holds_a_table(&part.content)),
        _ => {}
    }
    let offered = match (parts.len(), &reading.sheet) {
        (1, _) => return Ok((parts.remove(0), all)),
        (0, None) => return Err(not_a_table("holds no table")),
        (0, Some(_)) => all,
        _ => names(&parts),
    };
    let message = format!("The file holds the tables {}. Choose one (`reading.sheet`).", text::list(&offered));
    let error = Error::new("ambiguous_sheet", message).in_setting("reading.sheet");
    Err(offered.iter().fold(error, |error, name| error.with_fix(name, json!({"reading": {"sheet": name}}))))
}

fn holds_a_table(content: &Content) -> bool {
    match content {
        Content::Text(decoded) => layout::separator(&decoded.text).is_ok(),
        Content::Sheet(text) => text.contains('\t'),
        Content::Columns(table) => table.columns().len() > 1,
    }
}

impl Search<'_> {
    fn parts<'a>(&mut self, bytes: &'a [u8], layers: usize) -> Result<Vec<Part<'a>>> {
        if layers > MOST_LAYERS {
            return Err(not_a_table("has too many archives inside one another"));
        }
        if let Some(inner) = archive::decompressed(bytes, &mut self.room)? {
            return Ok(self.parts(&inner, layers + 1)?.into_iter().map(owned).collect());
        }
        if let Some(kind) = workbook::kind(bytes)? {
            // Inside an archive a sheet's name has its file's before it, so there every sheet is read.
            let wanted = self.reading.sheet.as_deref().filter(|_| layers == 0);
            let (names, parts) = workbook::sheets(bytes, kind, wanted)?;
            self.unread = if wanted.is_some() { names } else { Vec::new() };
            return Ok(parts);
        }
        if archive::is_zip(bytes) {
            let files = archive::unzipped(bytes, &mut self.room)?;
            return self.members(files.iter().map(|(name, content)| (name.clone(), &content[..])).collect(), layers);
        }
        if bundle::is_bundle(bytes) {
            return self.members(bundle::unbundle(bytes).ok_or_else(|| damaged("a tar archive"))?, layers);
        }
        let Some(tables) = statistical(bytes)? else {
            return self.text(bytes);
        };
        let part = |table: variable::Stored| {
            Ok(Part { name: table.name.clone(), content: Content::Columns(Box::new(table.into_table(self.reading)?)) })
        };
        tables.into_iter().map(part).collect()
    }

    fn text<'a>(&self, bytes: &'a [u8]) -> Result<Vec<Part<'a>>> {
        let decoded = encoding::to_text(bytes, self.reading.encoding.as_deref())?;
        if prism::is_one(&decoded.text) {
            let part = |sheet: prism::Sheet| {
                Ok(Part {
                    name: sheet.title.clone(),
                    content: Content::Columns(Box::new(sheet.into_table(self.reading)?)),
                })
            };
            return prism::read(&decoded.text)?.into_iter().map(part).collect();
        }
        let decoded = check_text(decoded)?;
        if !arff::is_one(&decoded.text) {
            return Ok(vec![Part { name: String::new(), content: Content::Text(decoded) }]);
        }
        let mut table = arff::read(&decoded.text)?.into_table(&Reading { encoding: None, ..self.reading.clone() })?;
        table.reading.encoding = Some(decoded.encoding);
        table.warnings.extend(decoded.warning);
        Ok(vec![Part { name: String::new(), content: Content::Columns(Box::new(table)) }])
    }

    /// The tables in an archive's files. Files of other kinds are passed over, but a damaged one is refused.
    fn members(&mut self, mut files: Vec<(String, &[u8])>, layers: usize) -> Result<Vec<Part<'static>>> {
        // A Mac adds hidden files to an archive.
        files.retain(|(path, _)| !path.rsplit('/').next().is_some_and(|name| name.starts_with('.')));
        let mut parts = Vec::new();
        for (path, content) in &files {
            let inner = match self.parts(content, layers + 1) {
                Err(error) if files.len() > 1 && is_no_table(&error) => continue,
                outcome => outcome?,
            };
            let several = inner.len() > 1;
            for part in inner {
                let name = if several { format!("{path}: {}", part.name) } else { path.clone() };
                parts.push(Part { name, ..owned(part) });
            }
        }
        Ok(parts)
    }
}

fn owned(Part { name, content }: Part) -> Part<'static> {
    let content = match content {
        Content::Text(Decoded { text, encoding, warning }) => {
            Content::Text(Decoded { text: Cow::Owned(text.into_owned()), encoding, warning })
        }
        Content::Sheet(text) => Content::Sheet(text),
        Content::Columns(table) => Content::Columns(table),
    };
    Part { name, content }
}

/// The tables of a file from a statistics program, if it is one.
fn statistical(bytes: &[u8]) -> Result<Option<Vec<variable::Stored>>> {
    Ok(Some(match bytes {
        _ if stata::is_one(bytes) => vec![stata::read(bytes)?],
        _ if spss::is_one(bytes) => vec![spss::read(bytes)?],
        _ if sas::is_data_set(bytes) => vec![sas::read_data_set(bytes)?],
        _ if sas::is_transport(bytes) => sas::read_transport(bytes)?,
        _ if r::is_one(bytes) => r::read(bytes)?,
        _ if bytes.starts_with(b"**COMPRESSED**") => return Err(not_a_table("comes from SAS's PROC CPORT")),
        [b'R', b'D', b'A', b'2' | b'3', b'\n', ..] | [b'A', b'\n', b'2' | b'3', b'\n', ..] => {
            return Err(not_a_table("was saved by R with ascii = TRUE"));
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] => return Err(not_a_table("is compressed with zstd")),
        [b'P', b'A', b'R', b'1', 0x15, ..] => return Err(not_a_table("is in the Parquet format")),
        _ => return Ok(None),
    }))
}
