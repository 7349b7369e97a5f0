//! When each request's object is next requested.

use std::sync::Arc;

use cuttle_tracetool::trace::{Columns, Summary, Trace};

use crate::Result;
use crate::replay::dense::filled;

const NEVER: u32 = u32::MAX;

/// The wait until the next request that can hit, for each request. Clones share one table.
///
/// A wait of 2^32 requests or more counts as never, and so does one that ends in a change.
#[derive(Clone, Default)]
pub(crate) struct NextUse(Arc<Vec<u32>>);

impl NextUse {
    pub(crate) fn memory(trace: &Summary) -> u64 {
        4 * trace.requests + 8 * trace.objects
    }

    pub(crate) fn compute(trace: &Trace) -> Result<Self> {
        let mut waits = filled(NEVER, trace.summary().requests as usize);
        let mut last_positions = filled(u64::MAX, trace.summary().objects as usize);
        let mut reader = trace.reader(Columns::empty());
        while let Some(block) = reader.next_block()? {
            let requests = block.ids().iter().zip(block.changed()).zip(block.first_request()..);
            for ((&id, &changed), position) in requests {
                let last = std::mem::replace(&mut last_positions[id as usize], position);
                if last < position && !changed {
                    waits[last as usize] = u32::try_from(position - last).unwrap_or(NEVER);
                }
            }
        }
        Ok(Self(Arc::new(waits)))
    }

    /// When the object of the request at `now`, counted from 1, is next requested.
    #[inline]
    pub(super) fn after(&self, now: u64) -> u64 {
        match self.0[now as usize - 1] {
            NEVER => u64::MAX,
            wait => now + u64::from(wait),
        }
    }
}
