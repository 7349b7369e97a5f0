//! The size of an object that the log never shows whole.
//!
//! nginx and Varnish fetch and store all of it even to answer with a 304 or to a HEAD.

use super::interface::{Reply, Visit};

/// How many of the latest objects the mean is mostly made of.
const MEMORY: f64 = 4096.0;

#[derive(Default)]
pub(super) struct UnseenSizes {
    mean: f64,
    count: f64,
    next_url: u32,
}

impl UnseenSizes {
    /// The object's size, or else the mean of recent new objects.
    #[inline]
    pub fn size_of(&mut self, visit: &Visit) -> u64 {
        if visit.size == 0 && visit.reply != Reply::Whole {
            return self.mean as u64;
        }
        if visit.url >= self.next_url && visit.status == 200 && visit.reply == Reply::Whole {
            (self.next_url, self.count) = (visit.url + 1, MEMORY.min(self.count + 1.0));
            self.mean += (visit.size as f64 - self.mean) / self.count;
        }
        visit.size
    }
}
