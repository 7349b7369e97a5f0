//! What advice is asked for.

use crate::Warmup;
use crate::servers::tuning::{Goal, Room};

#[derive(Clone, Copy, Default)]
pub(crate) struct Question {
    pub goal: Goal,
    pub room: Room,
    pub warmup: Warmup,
}
