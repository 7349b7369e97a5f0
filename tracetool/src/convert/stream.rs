//! Keeps worker threads reading and parsing ahead in a log, and hands their batches over in order.

use std::collections::VecDeque;
use std::io;
use std::num::NonZero;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Error;
use super::batch::Batch;
use super::feed::{Feed, Place};
use super::settings::Settings;

/// More workers than this would only wait for the thread that numbers the objects.
const MAX_WORKERS: usize = 6;

/// The threads, which start only when a log turns out to have more than one chunk.
pub(super) struct Workers {
    cores: usize,
    pool: Option<ThreadPool>,
}

impl Workers {
    pub fn new() -> Self {
        Self { cores: std::thread::available_parallelism().map_or(1, NonZero::get), pool: None }
    }

    /// `None` on one core, where a chunk is best used while it is in the processor's cache.
    fn pool(&mut self) -> Result<Option<&ThreadPool>, Error> {
        if self.pool.is_none() && self.cores > 1 {
            let pool = ThreadPoolBuilder::new().num_threads(self.cores.min(MAX_WORKERS)).build();
            self.pool = Some(
                pool.map_err(|error| Error::Exhausted(format!("cannot start threads: {error}")))?,
            );
        }
        Ok(self.pool.as_ref())
    }
}

/// A batch, or `None` past the end of the log.
type Outcome = io::Result<Option<Batch>>;

/// What the workers on one log share.
struct Shared {
    feed: Mutex<Feed>,
    /// Where the coming chunks go, in order. A worker takes one while it holds `feed`.
    orders: Mutex<VecDeque<SyncSender<Outcome>>>,
    settings: Arc<Settings>,
}

impl Shared {
    fn work(&self, mut batch: Batch) {
        let mut feed = self.feed.lock().unwrap_or_else(PoisonError::into_inner);
        let order = self.orders.lock().unwrap_or_else(PoisonError::into_inner).pop_front();
        let read = feed.next(&mut batch.text);
        drop(feed);
        let outcome = read.map(|place| {
            batch.parse(&place?, &self.settings);
            Some(batch)
        });
        // No one listens once the conversion has failed.
        if let Some(order) = order {
            let _ = order.send(outcome);
        }
    }
}

/// The batches of one log.
pub(super) struct Stream {
    name: String,
    shared: Arc<Shared>,
    first_chunk: Option<(Vec<u8>, Place)>,
    has_more: bool,
    coming: VecDeque<Receiver<Outcome>>,
}

impl Stream {
    pub fn new(
        name: String,
        first_chunk: (Vec<u8>, Place),
        feed: Feed,
        settings: &Arc<Settings>,
    ) -> Self {
        let has_more = !matches!(feed, Feed::Done);
        let (feed, settings) = (Mutex::new(feed), Arc::clone(settings));
        let shared = Arc::new(Shared { feed, orders: Mutex::default(), settings });
        Self { name, shared, first_chunk: Some(first_chunk), has_more, coming: VecDeque::new() }
    }

    /// The next batch. `spent` lends its buffers to a later one, and `open_logs` share the workers.
    pub fn next(
        &mut self,
        spent: Batch,
        workers: &mut Workers,
        open_logs: usize,
    ) -> Result<Option<Batch>, Error> {
        if self.has_more {
            self.order_ahead(spent, workers.pool()?, open_logs);
        }
        if let Some((text, place)) = self.first_chunk.take() {
            let mut batch = Batch::of(text);
            batch.parse(&place, &self.shared.settings);
            return Ok(Some(batch));
        }
        let Some(coming) = self.coming.pop_front() else { return Ok(None) };
        let outcome = coming.recv().unwrap_or_else(|lost| Err(io::Error::other(lost)));
        outcome.map_err(|cause| Error::unusable(&self.name, cause))
    }

    fn order_ahead(&mut self, mut spent: Batch, pool: Option<&ThreadPool>, open_logs: usize) {
        let depth = pool.map_or(1, |pool| (4 * pool.current_num_threads() / open_logs).max(2));
        while self.coming.len() < depth {
            let (order, coming) = sync_channel(1);
            self.shared.orders.lock().unwrap_or_else(PoisonError::into_inner).push_back(order);
            self.coming.push_back(coming);
            let (shared, batch) = (Arc::clone(&self.shared), std::mem::take(&mut spent));
            match pool {
                Some(pool) => pool.spawn(move || shared.work(batch)),
                None => shared.work(batch),
            }
        }
    }
}
