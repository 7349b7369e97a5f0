//! History LRU: Vakali, "LRU-based algorithms for Web Cache Replacement".
//!
//! The paper's text evicts the largest history time, and its pseudocode the largest age. This
//! follows the pseudocode. Time is the request's position.

use super::parts::{INTEGER_KEYS, Keyed, Rule};
use crate::declaration::{Builder, Family, Parameter, Values};
use crate::interface::{Access, Context};
use crate::order::{Heap, Queue, Rank};
use crate::store::Packed;

pub(super) const FAMILY: Family = Family::new(
    "hlru",
    "history LRU: the time of the h-th most recent request",
    &[H, HISTORY, INTEGER_KEYS],
);
const H: Parameter = Parameter::whole("h", 1..=8, "how many requests to look back").or("2");
const HISTORY: Parameter =
    Parameter::choice("history", &["drop", "keep"], "keep outlasts eviction, as in LRU-K")
        .or("drop");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    let history = values.pick(&HISTORY, [History::Drop, History::Keep]);
    match values.whole(H.key) as usize {
        h @ ..=2 => builder.build(|| Hlru::<1, B::Queue>::new(h, history)),
        h @ ..=4 => builder.build(|| Hlru::<3, B::Queue>::new(h, history)),
        h => builder.build(|| Hlru::<7, B::Queue>::new(h, history)),
    }
}

/// History LRU. The key is the time of the h-th most recent request, and 0 with fewer than h.
///
/// Each object has room for `PAST` earlier times, so h is at most `PAST + 1`. No floating point
/// is involved.
pub type Hlru<const PAST: usize = 1, Q = Heap> = Keyed<HlruRule<PAST>, Q>;

/// What becomes of an object's request times when it is evicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum History {
    /// They are lost, as in the paper.
    #[default]
    Drop,
    /// They stay, as in LRU-K, for as long as the object's slot is not needed.
    Keep,
}

/// The rule of [`Hlru`].
#[derive(Clone, Debug)]
pub struct HlruRule<const PAST: usize> {
    h: usize,
    history: History,
}

impl<const PAST: usize, Q: Queue> Hlru<PAST, Q> {
    /// The policy that looks `h` requests back, which is kept within 1 to `PAST + 1`.
    pub const fn new(h: usize, history: History) -> Self {
        let h = if h > PAST { PAST + 1 } else { h };
        Self::with_rule(HlruRule { h, history })
    }
}

impl<const PAST: usize> Rule for HlruRule<PAST> {
    /// The latest request first.
    type State = [Packed<u64>; PAST];

    #[inline(always)]
    fn rank(&mut self, times: &mut Self::State, cache: &Context, _: Access) -> Rank {
        let key = times.get(self.h.wrapping_sub(2)).map_or(cache.now, |time| time.get());
        let mut later = Packed::new(cache.now);
        for time in times {
            later = core::mem::replace(time, later);
        }
        Rank(key)
    }

    #[inline]
    fn keeps_state(&self) -> bool {
        self.history == History::Keep
    }
}
