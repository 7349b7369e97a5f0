//! Simulating a share of the objects in a cache scaled to match.

use std::io::{BufWriter, Seek};

use cuttle_tracetool::trace::{self, Columns, Summary, Trace, Writer};
use xxhash_rust::xxh3::xxh3_64;

use crate::replay::{Cuts, for_each_batch};
use crate::results::{Coverage, Sampled};
use crate::{CacheOptions, Error, Result, Results};

/// With fewer objects than this, errors of several points are common.
const FEW_OBJECTS: u64 = 10_000;
/// Objects are hashed into this many lots, which are drawn whole.
const LOTS: usize = 1 << 16;
/// The most lots that are added or dropped to balance a sample.
const MAX_CORRECTIONS: usize = 64;

/// All requests for a share of a trace's objects, which are chosen by a hash of their ids.
///
/// The choice is balanced, so that the sample also has that share of the requests and bytes.
pub struct Sample {
    trace: Trace,
    whole: Summary,
    share: f64,
}

/// Numbers the members of a sparse set from 0, in order of first appearance.
#[derive(Default)]
struct Renumbering(std::collections::HashMap<u32, u32>);

impl Renumbering {
    fn of(&mut self, old: u32) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(old).or_insert(next)
    }
}

fn lot_of(id: u32) -> usize {
    xxh3_64(&id.to_le_bytes()) as usize % LOTS
}

/// A lot's shares of the trace's requests, bytes sent, objects and objects' bytes.
type Weights = [f64; 4];

fn weigh_lots(trace: &Trace) -> Result<Vec<Weights>> {
    let Summary { requests, bytes, objects, object_bytes, .. } = *trace.summary();
    let [request, byte, object, object_byte] =
        [requests, bytes, objects, object_bytes].map(|total| 1.0 / total.max(1) as f64);
    let (mut lots, mut next_id) = (vec![Weights::default(); LOTS], 0);
    for_each_batch(trace, Columns::empty(), Cuts::default(), |batch| {
        for ((&id, &size), &sent) in batch.ids().iter().zip(batch.sizes()).zip(batch.sent()) {
            let [requests, bytes, objects, object_bytes] = &mut lots[lot_of(id)];
            (*requests, *bytes) = (*requests + request, *bytes + sent as f64 * byte);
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
fn draw_lots(lots: &[Weights], share: f64) -> Vec<bool> {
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

impl Sample {
    /// Takes `share` of the objects, above 0 and at most 1, into a temporary file.
    ///
    /// # Errors
    ///
    /// If the trace is damaged, the file cannot be written, or no object is drawn.
    pub fn draw(trace: &Trace, share: f64) -> Result<Self> {
        let mut file = tempfile::tempfile().map_err(trace::Error::from)?;
        let mut writer = Writer::new(BufWriter::new(&file));
        let (mut ids, mut hosts) = (Renumbering::default(), Renumbering::default());
        let (urls, is_drawn) = (trace.urls()?, draw_lots(&weigh_lots(trace)?, share));
        let mut reader = trace.reader(Columns::all());
        while let Some(block) = reader.next_block()? {
            let drawn = block.ids().iter().enumerate().filter(|(_, id)| is_drawn[lot_of(**id)]);
            for (index, &id) in drawn {
                let (mut request, known) = (block.request(index), ids.0.len());
                (request.id, request.host) = (ids.of(id), request.host.map(|host| hosts.of(host)));
                writer.push(&request)?;
                if let Some(urls) = urls.as_ref().filter(|_| ids.0.len() > known) {
                    writer.push_url(urls.get(id).unwrap_or_default())?;
                }
            }
        }
        if writer.finish()?.requests == 0 {
            let objects = trace.summary().objects;
            return Err(Error::Unsuitable(format!(
                "the sample has none of the {objects} objects; take a larger share"
            )));
        }
        file.rewind().map_err(trace::Error::from)?;
        Ok(Self { trace: Trace::from_stream(file)?, whole: trace.summary().clone(), share })
    }

    /// The sampled requests, to be run in place of the whole trace.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The share that was asked for.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// `options` for caches that are scaled to the sample. Rows still name the full sizes.
    pub fn scale(&self, options: &CacheOptions) -> CacheOptions {
        CacheOptions { share: Some(self.share), ..options.clone() }
    }

    /// Notes in `results` that they are of this sample, and of what trace.
    pub fn label(&self, results: &mut Results) {
        let &Summary { objects, requests, .. } = self.trace.summary();
        results.baseline.sample = Some(Sampled { share: self.share, objects, requests });
        results.baseline.trace = (&self.whole).into();
        results.baseline.source = Coverage::of(&self.whole);
    }

    /// Why results for caches from `smallest_capacity` up may be far off, if they may.
    pub fn warning(&self, smallest_capacity: u64) -> Option<String> {
        let &Summary { objects, object_bytes, .. } = self.trace.summary();
        let held = (smallest_capacity as f64 * self.share * objects as f64
            / object_bytes.max(1) as f64) as u64;
        if self.share >= 1.0 {
            None
        } else if objects < FEW_OBJECTS {
            Some(format!(
                "the sample has only {objects} objects, too few to trust; take a larger share"
            ))
        } else {
            let few = held < FEW_OBJECTS / 100;
            few.then(|| format!("the smallest cache holds only about {held} objects of the sample, too few to trust"))
        }
    }
}
