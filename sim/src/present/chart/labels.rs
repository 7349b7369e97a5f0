//! Room for text, without a font to measure it by.

use std::ops::Range;

/// A little more than `text` takes in a sans-serif font of `size`.
pub(crate) fn text_width(text: &str, size: i32) -> i32 {
    let percent_of_size = |c: char| match c {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | ' ' | ':' | '.' | ',' | '-' | '\'' | '/' => 36,
        'm' | 'w' | 'M' | 'W' | '%' => 90,
        'A'..='Z' => 72,
        _ if c.is_ascii() => 60,
        _ => 100,
    };
    text.chars().map(percent_of_size).sum::<i32>() * size / 100
}

#[derive(Clone)]
pub(super) struct Area {
    pub(super) x: Range<i32>,
    pub(super) y: Range<i32>,
}

impl Area {
    pub(super) fn around((x, y): (i32, i32), radius: i32) -> Self {
        Self { x: x - radius..x + radius, y: y - radius..y + radius }
    }

    fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: &Range<i32>, b: &Range<i32>| a.start < b.end && b.start < a.end;
        meet(&self.x, &other.x) && meet(&self.y, &other.y)
    }

    fn contains(&self, other: &Self) -> bool {
        let covers = |a: &Range<i32>, b: &Range<i32>| a.start <= b.start && b.end <= a.end;
        covers(&self.x, &other.x) && covers(&self.y, &other.y)
    }
}

/// Finds places for labels that cover neither points nor each other.
pub(super) struct Placer {
    pub(super) within: Area,
    pub(super) taken: Vec<Area>,
}

impl Placer {
    /// Takes the first free place around `point`, and gives its upper left corner.
    pub(super) fn place(&mut self, point: &Area, width: i32, height: i32) -> Option<(i32, i32)> {
        let centre = |range: &Range<i32>, length: i32| (range.start + range.end - length) / 2;
        let corners = [
            (point.x.end, centre(&point.y, height)),
            (point.x.start - width, centre(&point.y, height)),
            (centre(&point.x, width), point.y.start - height),
            (centre(&point.x, width), point.y.end),
        ];
        let mut places =
            corners.into_iter().map(|(x, y)| Area { x: x..x + width, y: y..y + height });
        let place = places.find(|place| {
            self.within.contains(place) && !self.taken.iter().any(|taken| taken.overlaps(place))
        })?;
        self.taken.push(place.clone());
        Some((place.x.start, place.y.start))
    }
}
