//! A figure as a PNG, for the command. The page paints its own on a canvas.

use std::sync::LazyLock;

use resvg::{
    tiny_skia::{Pixmap, Transform},
    usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb::Database},
};

use crate::{
    diagnostics::{Error, Result},
    figures::{Drawing, png},
};

static FONTS: LazyLock<FontdbResolver> = LazyLock::new(|| FontdbResolver::new(fonts));

/// The machine's fonts, and one that is always there.
fn fonts() -> Database {
    let mut fonts = Database::new();
    fonts.load_font_data(dejavu::sans_condensed::regular().to_vec());
    fonts.load_font_data(dejavu::sans_condensed::bold().to_vec());
    fonts.load_system_fonts();
    let has = |family: &&str| fonts.faces().any(|face| face.families.iter().any(|(name, _)| name == family));
    // The first has the widths of Helvetica, for which figures are laid out.
    let family = ["Liberation Sans", "DejaVu Sans Condensed"].into_iter().find(has).unwrap_or("DejaVu Sans");
    fonts.set_sans_serif_family(family);
    fonts
}

pub(crate) fn png_of(drawing: &Drawing, room: f64) -> Result<Vec<u8>> {
    let failed = || {
        Error::new(
            "unwritable_file",
            format!("The figure “{}” could not be made into a picture.", drawing.figure.title),
        )
    };
    let resolvers = Resolvers { font: &*FONTS, ..Resolvers::default() };
    let tree = Tree::from_str(&drawing.svg(room), &Options::default(), &resolvers).map_err(|_| failed())?;
    let density = png::density(drawing.size(room), png::DOTS_TO_THE_INCH / drawing.pixels_to_the_inch());
    let [across, down] = drawing.size(room).map(|pixels| (pixels * density).round() as u32);
    let mut pixels = Pixmap::new(across, down).ok_or_else(failed)?;
    let scale = Transform::from_scale(across as f32 / tree.size().width(), down as f32 / tree.size().height());
    resvg::render(&tree, scale, &mut pixels.as_mut());
    let bytes = pixels.encode_png().map_err(|_| failed())?;
    png::with_resolution(&bytes, density * drawing.pixels_to_the_inch()).ok_or_else(failed)
}
