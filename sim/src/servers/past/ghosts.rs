//! The objects that a cache held, and that its log never asks for.
//!
//! They are like those that it asks for once. A large cache holds far more of them than the log has
//! lines, so one ghost stands for many alike, and no replay takes more than some hundreds.

use super::firsts::First;
use crate::servers::random::evenly;
use crate::servers::scenario::Subject;

const MOST_TEMPLATES: usize = 4096;
/// A ghost takes about one part in this many of the stack above it, and at most one in this many of
/// the cache. One that is larger by itself may take one in this many.
const PARTS_OF_DEPTH: f64 = 128.0;
const PARTS_OF_CACHE: f64 = 32.0;
const PARTS_IF_ALONE: f64 = 16.0;

#[derive(Clone, Copy)]
struct Template {
    subject: Subject,
    space: f64,
    /// That of all smaller ones.
    before: f64,
}

/// Smallest first.
pub(super) struct Templates(Vec<Template>);

pub(super) struct Ghost {
    pub subject: Subject,
    pub weight_log2: u8,
    pub depth: f32,
}

impl Templates {
    pub fn of(firsts: &[First]) -> Self {
        let stored = || firsts.iter().filter(|first| first.space > 0.0);
        let fewest = stored().map(|first| first.requests).min();
        let rare = stored().filter(|first| Some(first.requests) == fewest);
        let stride = rare.clone().count() / MOST_TEMPLATES + 1;
        let template = |first: &First| Template {
            subject: first.subject,
            space: first.space.into(),
            before: 0.0,
        };
        let mut all: Vec<_> = rare.step_by(stride).map(template).collect();
        all.sort_by(|one, other| one.space.total_cmp(&other.space));
        all.iter_mut().fold(0.0, |before, one| {
            one.before = before;
            before + one.space
        });
        Self(all)
    }

    /// From the top of the stack down to `bottom`, for a cache of this `capacity`. `depth_of` gives
    /// the depth that lies below so much space of ghosts.
    pub fn ghosts(&self, capacity: f64, bottom: f64, depth_of: impl Fn(f64) -> f64) -> Vec<Ghost> {
        let (mut ghosts, mut above) = (Vec::new(), 0.0);
        while let depth = depth_of(above)
            && depth < bottom
            && let Some(smallest) = self.0.first()
        {
            let lump = (depth / PARTS_OF_DEPTH).min(capacity / PARTS_OF_CACHE).max(smallest.space);
            let quantile = evenly(ghosts.len());
            let Template { subject, space, .. } = self.pick(lump, depth / PARTS_IF_ALONE, quantile);
            let weight_log2 = (lump / space).log2().round() as u8;
            let space = space * f64::from(weight_log2).exp2();
            ghosts.push(Ghost {
                subject,
                weight_log2,
                depth: depth_of(above + space / 2.0) as f32,
            });
            above += space;
        }
        ghosts
    }

    /// Each size up to `largest` gets its share of the space, if smaller ones come in `lump`s.
    fn pick(&self, lump: f64, largest: f64, quantile: f64) -> Template {
        let small = &self.0[..self.0.partition_point(|one| one.space <= lump)];
        let large = self.0.partition_point(|one| one.space <= largest.max(lump)) - small.len();
        let of_small = small.last().map_or(0.0, |last| last.before + last.space);
        let offset = quantile * (of_small + large as f64 * lump);
        match offset < of_small {
            true => small[small.partition_point(|one| one.before <= offset) - 1],
            false => {
                self.0
                    [small.len() + large - 1 - ((offset - of_small) / lump) as usize % large.max(1)]
            }
        }
    }
}
