//! Several files as one: a tar archive. A life table that comes as a file for each sex is held and saved this way.

const BLOCK: usize = 512;
const NAME: std::ops::Range<usize> = 0..100;
const MODE: std::ops::Range<usize> = 100..107;
const SIZE: std::ops::Range<usize> = 124..135;
const CHECKSUM: std::ops::Range<usize> = 148..156;
const KIND: usize = 156;
const MAGIC: std::ops::Range<usize> = 257..265;

/// Files, each with its name, as the bytes of one file. A single file stays as it is.
pub fn bundle(files: &[(&str, &[u8])]) -> Vec<u8> {
    if let [(_, only)] = files {
        return only.to_vec();
    }
    let mut archive = Vec::new();
    for (name, content) in files {
        let mut header = [0; BLOCK];
        let name = &name[..name.floor_char_boundary(NAME.len())];
        header[..name.len()].copy_from_slice(name.as_bytes());
        header[MODE].copy_from_slice(b"0000644");
        write_octal(&mut header[SIZE], content.len());
        header[KIND] = b'0';
        header[MAGIC].copy_from_slice(b"ustar\x0000");
        header[CHECKSUM].fill(b' ');
        let sum = header.iter().map(|byte| usize::from(*byte)).sum();
        write_octal(&mut header[CHECKSUM.start..CHECKSUM.end - 1], sum);
        archive.extend_from_slice(&header);
        archive.extend_from_slice(content);
        archive.resize(archive.len().next_multiple_of(BLOCK), 0);
    }
    archive.resize(archive.len() + 2 * BLOCK, 0);
    archive
}

fn write_octal(field: &mut [u8], mut number: usize) {
    for digit in field.iter_mut().rev() {
        *digit = b'0' + (number % 8) as u8;
        number /= 8;
    }
}

pub(super) fn is_bundle(bytes: &[u8]) -> bool {
    bytes.get(MAGIC).is_some_and(|magic| magic.starts_with(b"ustar\0") || magic == b"ustar  \0")
}

/// The files in a tar archive, each with its name. None if it is damaged or cut short.
pub(super) fn unbundle(mut bytes: &[u8]) -> Option<Vec<(String, &[u8])>> {
    let mut files = Vec::new();
    while bytes.get(..BLOCK)?.iter().any(|byte| *byte != 0) {
        let (header, rest) = bytes.split_at(BLOCK);
        let size = usize::from_str_radix(str::from_utf8(&header[SIZE]).ok()?.trim(), 8).ok()?;
        let content = rest.get(..size)?;
        if matches!(header[KIND], 0 | b'0') {
            let name = header[NAME].split(|byte| *byte == 0).next()?;
            files.push((String::from_utf8_lossy(name).into_owned(), content));
        }
        bytes = rest.get(size.next_multiple_of(BLOCK)..)?;
    }
    Some(files)
}
