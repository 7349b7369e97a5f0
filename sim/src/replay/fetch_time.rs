//! How long each request would take to fetch, were it a miss.

use cuttle_tracetool::trace::Request;

/// A request that the log shows as a hit says nothing of the origin. It takes the object's last
/// logged fetch, or else the mean of all fetches so far. No fetch takes less than 1 ms.
pub(super) struct FetchTimes {
    /// 0 where there has been no fetch.
    last_ms: Vec<u32>,
    total_ms: u64,
    fetches: u64,
    batch: Vec<u32>,
}

impl FetchTimes {
    pub(super) fn new(objects: usize) -> Self {
        Self { last_ms: vec![0; objects], total_ms: 0, fetches: 0, batch: Vec::new() }
    }

    pub(super) fn of(&mut self, requests: impl Iterator<Item = Request>) -> &[u32] {
        self.batch.clear();
        for request in requests {
            let last_ms = &mut self.last_ms[request.id as usize];
            if let Some(elapsed_ms) = fetch_of(&request) {
                *last_ms = elapsed_ms;
                self.total_ms = self.total_ms.saturating_add(elapsed_ms.into());
                self.fetches += 1;
            }
            self.batch.push(match *last_ms {
                0 => self.total_ms.checked_div(self.fetches).unwrap_or(1) as u32,
                known => known,
            });
        }
        &self.batch
    }
}

/// The elapsed time of a request that brought the whole object from its origin.
pub(crate) fn fetch_of(request: &Request) -> Option<u32> {
    let is_fetch = !request.verdict.is_hit() && request.sent.is_none();
    request.elapsed_ms.filter(|_| is_fetch).map(|ms| ms.max(1))
}
