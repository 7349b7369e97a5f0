//! Colours and markers. Each series differs from the others in both.

use plotters::style::RGBColor;

use crate::PolicySpec;

/// Paul Tol's "muted" scheme, which stays distinct under the common kinds of colour blindness.
const INDIGO: RGBColor = RGBColor(0x33, 0x22, 0x88);
const CYAN: RGBColor = RGBColor(0x88, 0xcc, 0xee);
const TEAL: RGBColor = RGBColor(0x44, 0xaa, 0x99);
const GREEN: RGBColor = RGBColor(0x11, 0x77, 0x33);
const OLIVE: RGBColor = RGBColor(0x99, 0x99, 0x33);
const SAND: RGBColor = RGBColor(0xdd, 0xcc, 0x77);
const ROSE: RGBColor = RGBColor(0xcc, 0x66, 0x77);
const WINE: RGBColor = RGBColor(0x88, 0x22, 0x55);
const PURPLE: RGBColor = RGBColor(0xaa, 0x44, 0x99);

/// In the order of the main policies. Those that are compared most often are furthest apart.
const COLOURS: [RGBColor; 9] = [INDIGO, CYAN, OLIVE, ROSE, WINE, TEAL, SAND, PURPLE, GREEN];

pub(super) const INK: RGBColor = RGBColor(0x1f, 0x29, 0x33);
pub(super) const MUTED: RGBColor = RGBColor(0x5b, 0x66, 0x72);
pub(super) const FAINT: RGBColor = RGBColor(0xb4, 0xbc, 0xc4);
pub(super) const GRID: RGBColor = RGBColor(0xe8, 0xeb, 0xee);

/// The corners of each marker, in tenths of its radius.
#[rustfmt::skip]
const MARKERS: [&[(i32, i32)]; 9] = [
    &[(10, 0), (9, 5), (5, 9), (0, 10), (-5, 9), (-9, 5), (-10, 0), (-9, -5), (-5, -9), (0, -10), (5, -9), (9, -5)],
    &[(-9, -9), (9, -9), (9, 9), (-9, 9)],
    &[(0, -13), (12, 8), (-12, 8)],
    &[(0, -13), (13, 0), (0, 13), (-13, 0)],
    &[(0, 13), (12, -8), (-12, -8)],
    &[(-4, -12), (4, -12), (4, -4), (12, -4), (12, 4), (4, 4), (4, 12), (-4, 12), (-4, 4), (-12, 4), (-12, -4), (-4, -4)],
    &[(13, 0), (-8, 12), (-8, -12)],
    &[(0, -5), (7, -12), (12, -7), (5, 0), (12, 7), (7, 12), (0, 5), (-7, 12), (-12, 7), (-5, 0), (-12, -7), (-7, -12)],
    &[(-13, 0), (8, 12), (8, -12)],
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stroke {
    Solid,
    Dashed,
    Dotted,
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub(super) colour: RGBColor,
    pub(super) stroke: Stroke,
    pub(super) marker: &'static [(i32, i32)],
}

impl Style {
    /// A bound or a fitted law.
    pub(crate) const THEORY: Self = Self::plain(INK, Stroke::Dashed);
    pub(crate) const CEILING: Self = Self::plain(MUTED, Stroke::Dotted);
    pub(crate) const OBSERVED: Self = Self::plain(FAINT, Stroke::Dashed);

    /// For what is no policy. These are from Okabe and Ito's scheme, which is as safe.
    pub(crate) const BLUE: Self = Self::marked(RGBColor(0x00, 0x72, 0xb2), 0);
    pub(crate) const ORANGE: Self = Self::marked(RGBColor(0xe6, 0x9f, 0x00), 1);
    pub(crate) const BLACK: Self = Self::marked(INK, 2);

    const fn plain(colour: RGBColor, stroke: Stroke) -> Self {
        Self { colour, stroke, marker: &[] }
    }

    const fn marked(colour: RGBColor, marker: usize) -> Self {
        Self { colour, stroke: Stroke::Solid, marker: MARKERS[marker % MARKERS.len()] }
    }

    /// The same colour, for a line that is only there to compare with.
    pub(crate) const fn dashed(self) -> Self {
        Self::plain(self.colour, Stroke::Dashed)
    }
}

/// Gives each name a style of its own. A main policy has the same one in every chart ever made.
pub(crate) struct Palette {
    /// The name that has each style, if any.
    owners: Vec<Option<String>>,
}

impl Palette {
    pub(crate) fn new(names: impl Iterator<Item = String>) -> Self {
        let mut others: Vec<String> = Vec::new();
        let main: Vec<String> =
            PolicySpec::main_policies().iter().map(PolicySpec::short_name).collect();
        let mut owners = vec![None; main.len()];
        for name in names {
            match main.iter().position(|policy| *policy == name) {
                Some(index) => owners[index] = Some(name),
                None if others.contains(&name) => {}
                None => others.push(name),
            }
        }
        // The others take the free colours from the end, where the darker ones are.
        let mut others = others.into_iter();
        owners
            .iter_mut()
            .rev()
            .filter(|owner| owner.is_none())
            .for_each(|free| *free = others.next());
        owners.extend(others.map(Some));
        Self { owners }
    }

    pub(crate) fn style(&self, name: &str) -> Style {
        let index = self.owners.iter().position(|owner| owner.as_deref() == Some(name));
        // Once the colours run out, they come again with other markers.
        let nth = |index: usize| {
            Style::marked(COLOURS[index % COLOURS.len()], index + index / COLOURS.len())
        };
        index.map_or(Style::BLACK, nth)
    }
}
