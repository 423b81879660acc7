//! The size and resolution of a figure as a PNG.

/// The resolution that journals ask for.
pub const DOTS_TO_THE_INCH: f64 = 300.0;

/// A canvas stays blank if it has more pixels than this, on iOS, or is longer than the next, in some other browsers.
const MOST_PIXELS: f64 = 16_777_216.0;
const LONGEST_SIDE: f64 = 16_384.0;

/// The signature and the header chunk, which come first in every PNG.
const HEADER: usize = 33;

/// A chunk's length, name and check sum.
const CHUNK_FRAME: usize = 12;

/// The dots for each pixel of a figure of this size: as many as are `wanted`, or as a canvas can hold. Its sides may
/// then be rounded to the nearest dot.
pub fn density([width, height]: [f64; 2], wanted: f64) -> f64 {
    let by_area = (MOST_PIXELS - LONGEST_SIDE) / (width * height);
    wanted.min(by_area.sqrt()).min(LONGEST_SIDE / width.max(height))
}

/// The CRC-32 of the PNG specification.
fn check_sum(bytes: &[u8]) -> u32 {
    let mut sum = u32::MAX;
    for byte in bytes {
        sum ^= u32::from(*byte);
        for _ in 0..8 {
            sum = (sum >> 1) ^ if sum & 1 == 1 { 0xedb8_8320 } else { 0 };
        }
    }
    !sum
}

/// A PNG with its resolution in a `pHYs` chunk, in place of any that it had. None if it is not a PNG.
pub fn with_resolution(png: &[u8], dots_to_the_inch: f64) -> Option<Vec<u8>> {
    let (header, mut rest) = png.split_at_checked(HEADER).filter(|_| png.starts_with(b"\x89PNG"))?;
    let to_the_metre = ((dots_to_the_inch / 0.0254).round() as u32).to_be_bytes();
    let in_metres = [1];
    let chunk = [b"pHYs", &to_the_metre[..], &to_the_metre, &in_metres].concat();
    let length = (chunk.len() - b"pHYs".len()) as u32;
    let mut marked = [header, &length.to_be_bytes(), &chunk, &check_sum(&chunk).to_be_bytes()].concat();
    while let Some((length, named)) = rest.split_first_chunk() {
        let (chunk, later) = rest.split_at_checked((u32::from_be_bytes(*length) as usize).checked_add(CHUNK_FRAME)?)?;
        if !named.starts_with(b"pHYs") {
            marked.extend_from_slice(chunk);
        }
        rest = later;
    }
    Some(marked)
}
