//! Finds the downloads that broke off, in a log that gives them status 200 and no other sign.
//!
//! They would else pass for variants or new versions. A smaller form of an object, such as a
//! compressed one, comes again in the very same size and is hit. A download breaks off anywhere.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Catalog, Line, Marks, Method, Trace};

use crate::Result;

/// Less than this goes into a socket's buffer at once, so it is logged whole whatever the client does.
const LEAST_CUT: u64 = 32 << 10;
const FORMS: usize = 3;

#[derive(Default)]
pub(super) struct CutDownloads(HashMap<u32, Sizes>);

/// The large replies for one URL.
#[derive(Default)]
struct Sizes {
    smallest: u64,
    largest: u64,
    /// The latest sizes that came again in a hit.
    forms: [u64; FORMS],
    /// The latest other sizes.
    others: [u64; FORMS],
}

impl Sizes {
    fn add(&mut self, line: &Line) {
        let size = line.bytes;
        self.smallest = if self.largest == 0 { size } else { self.smallest.min(size) };
        self.largest = self.largest.max(size);
        let latest = match (self.forms.contains(&size), self.others.contains(&size)) {
            (false, false) => &mut self.others,
            (false, true) if line.is_hit() => &mut self.forms,
            _ => return,
        };
        latest.rotate_right(1);
        latest[0] = size;
    }

    /// Versions of one object seldom differ as much.
    fn is_short(&self, size: u64) -> bool {
        size < self.largest / 10 * 7
    }
}

fn may_be_cut(line: &Line) -> bool {
    line.bytes >= LEAST_CUT && line.status == 200 && line.method == Method::Get
}

impl CutDownloads {
    pub fn find(trace: &Trace, catalog: &Catalog) -> Result<Self> {
        let (mut urls, mut reader) = (HashMap::<u32, Sizes>::new(), trace.lines(catalog));
        while let Some(lines) = reader.next_lines()? {
            for line in lines.iter().filter(|line| may_be_cut(line)) {
                urls.entry(line.url).or_default().add(line);
            }
        }
        urls.retain(|_, sizes| sizes.is_short(sizes.smallest));
        urls.shrink_to_fit();
        Ok(Self(urls))
    }

    /// The line, marked as aborted if it was.
    #[inline(always)]
    pub fn mark(&self, line: &Line) -> Line {
        let (mut line, size) = (*line, line.bytes);
        let is_cut = |sizes: &Sizes| sizes.is_short(size) && !sizes.forms.contains(&size);
        if may_be_cut(&line) && !self.0.is_empty() && self.0.get(&line.url).is_some_and(is_cut) {
            line.marks |= Marks::ABORTED;
        }
        line
    }
}
