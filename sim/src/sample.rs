//! Simulating a share of the objects in a cache scaled to match.

use std::io::{BufWriter, Seek};

use cuttle_tracetool::trace::{self, Columns, Summary, Trace, Writer};
use xxhash_rust::xxh3::xxh3_64;

use crate::results::{Coverage, Sampled};
use crate::{CacheOptions, Error, Result, Results};

/// With fewer objects than this, errors of several points are common.
const FEW_OBJECTS: u64 = 10_000;

/// All requests for a share of a trace's objects, which are chosen by a hash of their ids.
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
        let (urls, limit) = (trace.urls()?, (share * u64::MAX as f64) as u64);
        let mut reader = trace.reader(Columns::all());
        while let Some(block) = reader.next_block()? {
            let drawn = block
                .ids()
                .iter()
                .enumerate()
                .filter(|(_, id)| xxh3_64(&id.to_le_bytes()) <= limit);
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
