//! Colours.

use plotters::style::RGBColor;

use crate::report::content::Colour;

/// Light or dark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theme {
    /// Dark marks on white, as in print.
    Light,
    /// Light marks on the page's dark surface.
    Dark,
}

/// After Okabe and Ito's colour-blind safe palette, with tones that stand out from each background.
const LIGHT: [u32; 8] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x332288, 0x333333];
const DARK: [u32; 8] = [0x56b4e9, 0xf08a3c, 0x2fc79c, 0xe59cc5, 0xf0e442, 0x3d8fd1, 0xa99cf0, 0xdddddd];

impl Theme {
    fn pick(self, light: u32, dark: u32) -> RGBColor {
        let [_, red, green, blue] = if self == Self::Light { light } else { dark }.to_be_bytes();
        RGBColor(red, green, blue)
    }

    pub(super) fn colour(self, colour: Colour) -> RGBColor {
        match colour {
            Colour::Palette(index) => self.pick(LIGHT[index % LIGHT.len()], DARK[index % DARK.len()]),
            Colour::Neutral => self.muted(),
        }
    }

    pub(super) fn background(self) -> RGBColor {
        self.pick(0xffffff, 0x171c22)
    }

    pub(super) fn ink(self) -> RGBColor {
        self.pick(0x17212b, 0xe6ebf0)
    }

    pub(super) fn muted(self) -> RGBColor {
        self.pick(0x505d6a, 0xa5b1bd)
    }

    pub(super) fn grid(self) -> RGBColor {
        self.pick(0xe9edf1, 0x262e37)
    }

    pub(super) fn alarm(self) -> RGBColor {
        self.pick(0xb02a20, 0xf79289)
    }
}
