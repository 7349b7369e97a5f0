//! A decoded run of requests.

use super::column::{decode_optional, unzigzag};
use super::{ContentClass, Request, Verdict};

/// Consecutive requests, column by column. A block is never empty.
#[derive(Debug, Default)]
pub struct Block {
    pub(super) first_request: u64,
    pub(super) ids: Vec<u32>,
    pub(super) sizes: Vec<u64>,
    pub(super) changed: Vec<bool>,
    pub(super) times_ms: Vec<i64>,
    pub(super) sent: Vec<u64>,
    pub(super) verdicts: Vec<Verdict>,
    pub(super) classes: Vec<ContentClass>,
    pub(super) sent_codes: Vec<u64>,
    pub(super) elapsed_codes: Vec<u64>,
    pub(super) host_codes: Vec<u64>,
    pub(super) last_modified_codes: Vec<u64>,
    pub(super) expires_codes: Vec<u64>,
}

impl Block {
    /// The number of requests.
    #[expect(clippy::len_without_is_empty, reason = "a block is never empty")]
    #[inline]
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// The position in the trace of the block's first request, from 0.
    pub fn first_request(&self) -> u64 {
        self.first_request
    }

    /// The objects requested. Each id is below the summary's `objects`.
    #[inline]
    pub fn ids(&self) -> &[u32] {
        &self.ids
    }

    /// The objects' sizes, each at most [`MAX_SIZE`](super::MAX_SIZE).
    #[inline]
    pub fn sizes(&self) -> &[u64] {
        &self.sizes
    }

    /// Whether each object changed since its previous request.
    #[inline]
    pub fn changed(&self) -> &[bool] {
        &self.changed
    }

    /// The bytes that count toward byte ratios. Without the `SENT` column, these are the sizes.
    #[inline]
    pub fn sent(&self) -> &[u64] {
        if self.sent.is_empty() { &self.sizes } else { &self.sent }
    }

    /// The times of the requests. Empty without the `TIME` column.
    #[inline]
    pub fn times_ms(&self) -> &[i64] {
        &self.times_ms
    }

    /// The logging cache's answers. Empty without the `VERDICT` column.
    #[inline]
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }

    /// The kinds of content. Empty without the `CLASS` column.
    #[inline]
    pub fn classes(&self) -> &[ContentClass] {
        &self.classes
    }

    /// One request. Columns that were not decoded read as in [`Request::new`].
    ///
    /// # Panics
    /// If `at` is not below [`len`](Self::len).
    #[inline]
    pub fn request(&self, at: usize) -> Request {
        let optional = |codes: &[u64]| codes.get(at).copied().and_then(decode_optional);
        Request {
            time_ms: self.times_ms.get(at).copied().unwrap_or_default(),
            id: self.ids[at],
            size: self.sizes[at],
            changed: self.changed[at],
            sent: optional(&self.sent_codes),
            elapsed_ms: optional(&self.elapsed_codes).map(|ms| ms as u32),
            verdict: self.verdicts.get(at).copied().unwrap_or_default(),
            class: self.classes.get(at).copied().unwrap_or_default(),
            host: optional(&self.host_codes).map(|host| host as u32),
            last_modified: optional(&self.last_modified_codes).map(unzigzag),
            expires: optional(&self.expires_codes).map(unzigzag),
        }
    }

    /// The requests in order.
    #[inline]
    pub fn requests(&self) -> impl DoubleEndedIterator<Item = Request> + ExactSizeIterator + '_ {
        (0..self.len()).map(|at| self.request(at))
    }
}
