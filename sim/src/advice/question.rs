//! What advice is asked for.

use cuttle_tracetool::trace::Trace;

use crate::servers::tuning::{Goal, Room};
use crate::{CacheStart, Resources, Warmup};

#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub trace: &'a Trace,
    pub goal: Goal,
    pub room: Room,
    pub warmup: Warmup,
    pub start: CacheStart,
    pub resources: &'a Resources<'a>,
}
