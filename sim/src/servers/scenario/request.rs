//! What a model is asked.

use cuttle_tracetool::trace::{Marks, Method, Part};

use crate::servers::infer::Cacheability;
use crate::servers::key::{CacheKey, Reply, UrlId};

/// One request, with the facts about its object. It does not say how the log's server answered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub start_ms: i64,
    pub end_ms: i64,
    /// How long a miss would take.
    pub fetch_ms: u32,
    /// The part of that in which its body arrives.
    pub transfer_ms: f32,
    pub url: UrlId,
    pub key: CacheKey,
    /// What the log would show for the whole reply.
    pub size: u64,
    /// What it shows for this one.
    pub bytes: u64,
    pub status: u16,
    pub method: Method,
    pub reply: Reply,
    pub part: Part,
    pub mode: CacheMode,
    pub cacheability: Cacheability,
    /// A copy is fresh while fewer clock seconds have passed since its fetch. `None` is for ever.
    pub ttl_s: Option<u32>,
    /// False if the log shows that it cannot be revalidated.
    pub has_validator: bool,
    /// Rises with each change of the object.
    pub version: u16,
    /// What logged headers say.
    pub marks: Marks,
    pub last_modified: Option<i64>,
    pub expires: Option<i64>,
}

/// What a client allows the cache to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CacheMode {
    Default,
    /// It forbids a cached reply.
    Reload,
    /// It wants the copy checked with the origin.
    Revalidate,
    /// The request never gets to the cache.
    Bypass,
}

impl Request {
    /// Whether a cache looks for a copy, unless it is bypassed.
    #[inline(always)]
    pub fn is_get_or_head(&self) -> bool {
        matches!(self.method, Method::Get | Method::Head)
    }
}
