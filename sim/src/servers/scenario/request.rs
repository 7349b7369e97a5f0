//! What a model is asked.

use cuttle_tracetool::trace::{Marks, Method, Part};

use crate::servers::infer::Cacheability;
use crate::servers::key::{CacheKey, EntryId, Reply, UrlId};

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
    /// Its object, under the key of the site that wrote the log.
    pub object: EntryId,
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

/// What came before an object's last request before the log.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tenure {
    /// The request stands for those of 2^`weight_log2` objects that are alike.
    pub weight_log2: u8,
    /// Its requests while the cache might have held it, this one included.
    pub uses: u16,
    /// How much of its TTL has run.
    pub age_s: i32,
    /// The position of the request that is known to have found it in the logging cache.
    pub found_at: Option<u64>,
}

impl Tenure {
    /// That of a copy which is fetched in the log.
    pub const NEW: Self = Self { weight_log2: 0, uses: 1, age_s: 0, found_at: None };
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
