//! What advice is asked for.

use cuttle_tracetool::trace::Trace;

use crate::servers::tuning::{Goal, Room};
use crate::{Resources, Warmup};

#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub trace: &'a Trace,
    pub goal: Goal,
    pub room: Room,
    pub warmup: Warmup,
    pub resources: &'a Resources<'a>,
}
