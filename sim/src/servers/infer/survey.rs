//! A first pass over the log, for what decides how its other lines are to be read.

use cuttle_tracetool::trace::{Catalog, Columns, Line, Marks, Method, Trace, Verdict};

use super::aborts::Aborts;
use super::opening::{FirstRequest, FirstRequests, Opening};
use super::removals::{Removals, Repeat, Request, Watch};
use super::semantics::LogSemantics;
use crate::Result;
use crate::replay::dense::{LOOKAHEAD, prefetch};
use crate::servers::key::{KeyRule, UrlId};

/// The unit in which misses age the copies in a cache.
pub(super) const BLOCK_BYTES: u64 = 4096;

#[derive(Default)]
pub(crate) struct Survey {
    pub aborts: Aborts,
    pub opening: Opening,
    pub removals: Removals,
}

/// The last lookup of a primary key.
#[derive(Clone, Copy, Default)]
struct Lookup {
    /// The position after it, or 0 if there was none.
    end: u64,
    second: u32,
    block: u32,
    /// Whether any has found a copy.
    is_usable: bool,
    /// The request since then that may have removed its copy.
    request: Option<Request>,
    /// What it was, if it was the first.
    first: Option<FirstRequest>,
}

/// Whether the line's tag says if the cache had a copy.
#[inline(always)]
pub(crate) fn is_tagged_lookup(line: &Line) -> bool {
    matches!(line.method, Method::Get | Method::Head)
        && line.verdict != Verdict::Unknown
        && !line.marks.intersects(Marks::BYPASS | Marks::RELOAD)
}

/// Whether it shows that the cache had one.
#[inline(always)]
pub(crate) fn is_found(line: &Line) -> bool {
    line.verdict.is_hit() || line.verdict == Verdict::RefreshMiss
}

impl Survey {
    pub fn take(
        trace: &Trace,
        catalog: &Catalog,
        keys: &KeyRule,
        semantics: &LogSemantics,
    ) -> Result<Self> {
        let has_tags = trace.summary().columns.contains(Columns::VERDICT);
        let mut aborts = Aborts::default();
        let mut pass = Pass {
            lookups: vec![Lookup::default(); if has_tags { catalog.url_count() } else { 0 }],
            firsts: FirstRequests::new(semantics),
            watch: Watch::new(semantics),
            catalog,
            position: 0,
            blocks: 0,
        };
        let mut reader = trace.lines(catalog);
        while (has_tags || semantics.aborts_are_unmarked)
            && let Some(lines) = reader.next_lines()?
        {
            for (at, line) in lines.iter().enumerate() {
                if let Some(ahead) = lines.get(at + LOOKAHEAD) {
                    prefetch(&pass.lookups, ahead.url as usize);
                }
                if semantics.aborts_are_unmarked {
                    aborts.add(line);
                }
                if has_tags && line.is_client_request() {
                    pass.add(line, keys.primary(UrlId(line.url)).0 as usize);
                }
            }
        }
        let Pass { lookups, firsts, watch, .. } = pass;
        let was_looked_up = |url| lookups[keys.primary(url).0 as usize].end > 0;
        let removals = watch.finish(trace, catalog, keys, was_looked_up)?;
        Ok(Self { aborts: aborts.finish(), opening: firsts.finish(), removals })
    }
}

struct Pass<'a> {
    lookups: Vec<Lookup>,
    firsts: FirstRequests,
    watch: Watch,
    catalog: &'a Catalog,
    position: u64,
    /// The blocks that misses have brought in so far. It wraps.
    blocks: u32,
}

impl Pass<'_> {
    #[inline(always)]
    fn add(&mut self, line: &Line, key: usize) {
        let (position, last) = (self.position, &mut self.lookups[key]);
        self.position += 1;
        if !matches!(line.method, Method::Get | Method::Head) {
            last.request = self.watch.note_request(line, position).or(last.request);
            return;
        }
        let (second, is_found) = (line.time_ms.div_euclid(1000) as u32, is_found(line));
        let idle_s = (second.wrapping_sub(last.second) as i32).max(0) as u32;
        let mut first = None;
        if is_tagged_lookup(line) {
            first = self.firsts.add(line, last.end == 0, is_found, self.catalog);
            if let Some(first) = last.first.filter(|_| !is_found) {
                self.firsts.note_later_miss(first, line, idle_s);
            }
            let repeat = Repeat {
                since: last.end,
                idle_s,
                age_blocks: self.blocks.wrapping_sub(last.block),
                is_usable: last.is_usable,
                is_found,
                request: last.request,
            };
            self.watch.weigh(&repeat, line, position, self.catalog);
        } else if !line.marks.contains(Marks::RELOAD) {
            return;
        }
        let (end, block, is_usable) = (position + 1, self.blocks, last.is_usable || is_found);
        *last = Lookup { end, second, block, is_usable, request: None, first };
        if !line.verdict.is_hit() {
            self.blocks = self.blocks.wrapping_add(line.bytes.div_ceil(BLOCK_BYTES) as u32);
        }
    }
}
