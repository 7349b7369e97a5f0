//! Finds the downloads that broke off, in a log that gives them status 200 and no other sign.
//!
//! They would else pass for variants or new versions. A smaller variant of an object, such as a
//! compressed one, comes again in the very same size and is hit. A download breaks off anywhere.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Line, Marks, Method};

/// A decision rule, and no probability model: a reply is aborted if it is large, far below its
/// URL's largest, and of a size that never comes again in a hit.
struct Rule {
    /// Less goes into a socket's buffer at once, so it is logged whole whatever the client does.
    least_bytes: u64,
    /// Versions of one object seldom differ as much.
    tenths_of_largest: u64,
}

const RULE: Rule = Rule { least_bytes: 32 << 10, tenths_of_largest: 7 };
const REMEMBERED: usize = 3;

#[derive(Default)]
pub(crate) struct Aborts(HashMap<u32, Sizes>);

/// The large replies for one URL.
#[derive(Default)]
struct Sizes {
    smallest: u64,
    largest: u64,
    /// The latest sizes that came again in a hit.
    variants: [u64; REMEMBERED],
    /// The latest other sizes.
    others: [u64; REMEMBERED],
}

impl Sizes {
    fn add(&mut self, line: &Line) {
        let size = line.bytes;
        self.smallest = if self.largest == 0 { size } else { self.smallest.min(size) };
        self.largest = self.largest.max(size);
        let latest = match (self.variants.contains(&size), self.others.contains(&size)) {
            (false, false) => &mut self.others,
            (false, true) if line.is_hit() => &mut self.variants,
            _ => return,
        };
        latest.rotate_right(1);
        latest[0] = size;
    }

    fn is_short(&self, size: u64) -> bool {
        size < self.largest / 10 * RULE.tenths_of_largest
    }
}

fn may_be_aborted(line: &Line) -> bool {
    line.bytes >= RULE.least_bytes && line.status == 200 && line.method == Method::Get
}

impl Aborts {
    #[inline(always)]
    pub(super) fn add(&mut self, line: &Line) {
        if may_be_aborted(line) {
            self.0.entry(line.url).or_default().add(line);
        }
    }

    /// Forgets the URLs that had no short reply.
    pub(super) fn finish(mut self) -> Self {
        self.0.retain(|_, sizes| sizes.is_short(sizes.smallest));
        self.0.shrink_to_fit();
        self
    }

    /// The line, marked as aborted if it was.
    #[inline(always)]
    pub fn mark(&self, line: &Line) -> Line {
        let (mut line, size) = (*line, line.bytes);
        let is_aborted = |sizes: &Sizes| sizes.is_short(size) && !sizes.variants.contains(&size);
        if may_be_aborted(&line)
            && !self.0.is_empty()
            && self.0.get(&line.url).is_some_and(is_aborted)
        {
            line.marks |= Marks::ABORTED;
        }
        line
    }
}
