//! Simulating a share of the objects in a cache scaled to match.

mod lots;
mod trust;

use std::io::{BufWriter, Seek};

use cuttle_core::Limits;
use cuttle_tracetool::trace::{self, Columns, Summary, Trace, Writer};

use crate::results::{Coverage, Sampled};
use crate::{CacheOptions, Error, Result, Results};
use lots::{draw_lots, lot_of, weigh_lots};
use trust::{Comparison, TrafficBySize};

/// All requests for a share of a trace's objects, which are chosen by a hash of their ids.
///
/// The choice is balanced, so that the sample also has that share of the requests and bytes.
pub struct Sample {
    trace: Trace,
    whole: Summary,
    share: f64,
    /// Whether each lot of objects is in the sample.
    is_drawn: Vec<bool>,
    traffic: TrafficBySize,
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
        let mut file = cuttle_tracetool::spool::file().map_err(trace::Error::from)?;
        let mut writer = Writer::new(BufWriter::new(&file));
        let (mut ids, mut hosts) = (Renumbering::default(), Renumbering::default());
        let mut traffic = TrafficBySize::new();
        let (urls, is_drawn) = (trace.urls()?, draw_lots(&weigh_lots(trace, &mut traffic)?, share));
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
        let whole = trace.summary().clone();
        Ok(Self { trace: Trace::from_stream(file)?, whole, share, is_drawn, traffic })
    }

    /// The memory that drawing takes: a hash table of the objects that are drawn.
    pub(crate) fn memory(trace: &Summary, share: f64) -> u64 {
        32 * (trace.objects as f64 * share) as u64
    }

    /// How many of the first `count` requests of the `whole` trace are in the sample.
    pub(crate) fn requests_among_first(&self, count: u64, whole: &Trace) -> Result<u64> {
        let (mut reader, mut left, mut drawn) = (whole.reader(Columns::empty()), count, 0);
        while left > 0
            && let Some(block) = reader.next_block()?
        {
            let ids = &block.ids()[..left.min(block.len() as u64) as usize];
            drawn += ids.iter().filter(|&&id| self.is_drawn[lot_of(id)]).count() as u64;
            left -= ids.len() as u64;
        }
        Ok(drawn)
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

    /// Why results for a cache of `smallest_capacity` may be far off, if they may.
    pub fn warning(&self, smallest_capacity: u64) -> Option<String> {
        self.doubt(&Limits::new(smallest_capacity))
    }

    pub(crate) fn doubt(&self, cache: &Limits) -> Option<String> {
        let (whole, part) = (&self.whole, self.trace.summary());
        Comparison { share: self.share, whole, part, traffic: &self.traffic }.doubt(cache)
    }
}
