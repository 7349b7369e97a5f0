//! Objects that `slice` cuts into files of their own.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use cuttle_core::store::Slot;

use super::zones::Zones;
use crate::servers::key::Reply;
use crate::servers::random::CounterRng;
use crate::servers::scenario::Request;

/// Larger objects get larger slices, so that no request takes long.
const MAX_SLICES: u64 = 1 << 14;

/// How one object is cut.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    size: u64,
    slice: u64,
}

impl Cut {
    pub fn new(size: u64, slice: u64) -> Self {
        Self { size, slice: slice.max(size.div_ceil(MAX_SLICES)) }
    }

    pub fn size_of(self, index: u32) -> u64 {
        self.slice.min(self.size.saturating_sub(self.slice.saturating_mul(index.into())))
    }

    fn last(self) -> u32 {
        (self.size.saturating_sub(1) / self.slice) as u32
    }

    /// The slices that a request reads. A range whose start is not logged is put anywhere.
    pub fn read_by(self, request: &Request, rng: CounterRng) -> RangeInclusive<u32> {
        let first_byte = match request.reply {
            Reply::Range if request.part.whole_size == 0 && request.part.first_byte == 0 => {
                let index =
                    request.end_ms as u64 ^ request.bytes << 20 ^ u64::from(request.url.0) << 40;
                rng.below(self.size.saturating_sub(request.bytes) + 1, index)
            }
            _ => request.part.first_byte,
        };
        let index_of = |byte: u64| (byte / self.slice).min(self.last().into()) as u32;
        index_of(first_byte)..=index_of(first_byte + request.bytes.saturating_sub(1))
    }
}

/// The slots of all slices but an object's first, which has the object's own.
#[derive(Default)]
pub(super) struct Slices(HashMap<Slot, Run>);

#[derive(Clone, Copy, Default)]
struct Run {
    first: Slot,
    len: u32,
}

impl Slices {
    pub fn slot(&mut self, object: Slot, index: u32, cut: Cut, zones: &mut Zones) -> Slot {
        let Some(later) = index.checked_sub(1) else { return object };
        let run = self.0.entry(object).or_default();
        // An object that has grown is another one. The slices of the old one age in their slots.
        if later >= run.len {
            let len = cut.last().max(2 * run.len);
            *run = Run { first: zones.add_slots(len), len };
        }
        run.first + later
    }
}
