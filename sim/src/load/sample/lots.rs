//! Choosing the objects of a sample.

use cuttle_tracetool::trace::{Columns, Summary, Trace};
use xxhash_rust::xxh3::xxh3_64;

use super::trust::TrafficBySize;
use crate::Result;
use crate::replay::{Cuts, for_each_batch};

/// Objects are hashed into this many lots, which are drawn whole.
const LOTS: usize = 1 << 16;
/// The most lots that are added or dropped to balance a sample.
const MAX_CORRECTIONS: usize = 64;

pub(super) fn lot_of(id: u32) -> usize {
    xxh3_64(&id.to_le_bytes()) as usize % LOTS
}

/// A lot's shares of the trace's requests, bytes sent, objects and objects' bytes.
pub(super) type Weights = [f64; 4];

/// Also shows `sizes` every request.
pub(super) fn weigh_lots(trace: &Trace, sizes: &mut TrafficBySize) -> Result<Vec<Weights>> {
    let Summary { requests, bytes, objects, object_bytes, .. } = *trace.summary();
    let [request, byte, object, object_byte] =
        [requests, bytes, objects, object_bytes].map(|total| 1.0 / total.max(1) as f64);
    let (mut lots, mut next_id) = (vec![Weights::default(); LOTS], 0);
    for_each_batch(trace, Columns::empty(), Cuts::default(), |batch| {
        for ((&id, &size), &sent) in batch.ids().iter().zip(batch.sizes()).zip(batch.sent()) {
            let [requests, bytes, objects, object_bytes] = &mut lots[lot_of(id)];
            (*requests, *bytes) = (*requests + request, *bytes + sent as f64 * byte);
            sizes.add(size, sent);
            if u64::from(id) == next_id {
                next_id += 1;
                *objects += object;
                *object_bytes += size as f64 * object_byte;
            }
        }
    })?;
    Ok(lots)
}

/// Takes the first lots, then adds or drops a few until the sample has `share` of each weight.
///
/// A few popular or huge objects carry much of the traffic. Without this step, whether they
/// happen to be drawn would decide the ratios.
pub(super) fn draw_lots(lots: &[Weights], share: f64) -> Vec<bool> {
    let mut is_drawn: Vec<bool> = (0..LOTS).map(|lot| (lot as f64) < share * LOTS as f64).collect();
    let toggled = |excess: Weights, lot: &Weights, is_drawn: bool| -> Weights {
        std::array::from_fn(|at| if is_drawn { excess[at] - lot[at] } else { excess[at] + lot[at] })
    };
    let error = |excess: &Weights| excess.iter().map(|part| part * part).sum::<f64>();
    let drawn = lots.iter().zip(&is_drawn).filter(|(_, is_drawn)| **is_drawn);
    let mut excess = drawn.fold([-share; 4], |excess, (lot, _)| toggled(excess, lot, false));
    for _ in 0..MAX_CORRECTIONS {
        let options = (0..LOTS).map(|lot| (lot, toggled(excess, &lots[lot], is_drawn[lot])));
        match options.min_by(|(_, a), (_, b)| error(a).total_cmp(&error(b))) {
            Some((lot, less)) if error(&less) < error(&excess) => {
                (is_drawn[lot], excess) = (!is_drawn[lot], less);
            }
            _ => break,
        }
    }
    is_drawn
}
