//! Compressed files and zip archives, unpacked within a limit.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::{
    diagnostics::{Error, Result},
    table::{MOST_BYTES, decode::damaged},
};

/// The memory that xz may ask for, in kB: twice what its highest level needs.
const XZ_MEMORY: u32 = 140_000;

/// The most files in a zip archive.
const MOST_FILES: usize = 2000;

pub fn unpacks_too_far() -> Error {
    let message = format!(
        "The file unpacks to more than {} MB, which is the limit. Keep only the tables and columns that you need.",
        MOST_BYTES >> 20
    );
    Error::new("too_large", message)
}

/// All that a decoder gives, which is taken from the `room` that is left.
pub fn unpack(decoder: &mut dyn Read, room: &mut usize, kind: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    decoder.take(*room as u64 + 1).read_to_end(&mut bytes).map_err(|_| damaged(kind))?;
    *room = room.checked_sub(bytes.len()).ok_or_else(unpacks_too_far)?;
    Ok(bytes)
}

/// What is inside gzip, bzip2 or xz, if the bytes are one of those.
pub fn decompressed(bytes: &[u8], room: &mut usize) -> Result<Option<Vec<u8>>> {
    match bytes {
        [0x1f, 0x8b, ..] => unpack(&mut flate2::bufread::MultiGzDecoder::new(bytes), room, "a gzip file"),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => {
            unpack(&mut bzip2::bufread::MultiBzDecoder::new(bytes), room, "a bzip2 file")
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            unpack(&mut lzma_rust2::XzReader::new_mem_limit(bytes, true, XZ_MEMORY), room, "an xz file")
        }
        _ => return Ok(None),
    }
    .map(Some)
}

pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

pub fn open_zip(bytes: &[u8]) -> Result<ZipArchive<Cursor<&[u8]>>> {
    ZipArchive::new(Cursor::new(bytes)).map_err(|_| damaged("a zip archive or a workbook"))
}

/// The files in a zip archive, each with its path.
pub fn unzipped(bytes: &[u8], room: &mut usize) -> Result<Vec<(String, Vec<u8>)>> {
    let mut archive = open_zip(bytes)?;
    if archive.decompressed_size().is_some_and(|size| size > *room as u128) {
        return Err(unpacks_too_far());
    }
    if archive.len() > MOST_FILES {
        let message = format!("The archive has more than {MOST_FILES} files. Unpack it, and open the one you need.");
        return Err(Error::new("too_large", message));
    }
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).map_err(|_| {
            let message = "The zip archive has a password, or is damaged or packed in an unusual way. Unpack it, and \
                           open the file inside.";
            Error::new("not_a_table", message)
        })?;
        if file.is_file() {
            let path = String::from_utf8_lossy(file.name_raw()).into_owned();
            files.push((path, unpack(&mut file, room, "a zip archive")?));
        }
    }
    Ok(files)
}
