//! What a server's model is asked, and what it answers.

use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::sync::Arc;

use cuttle_tracetool::trace::{Catalog, Marks, Method, Part};

use crate::results::Cause;
use crate::{Result, Row};

/// One configuration of a server.
pub(crate) trait Server: Debug + Send + Sync {
    /// A row with the name and capacity filled in.
    fn heading(&self) -> Row;
    /// All its space, which the bound is computed for.
    fn capacity(&self) -> u64;
    /// Whether it tells hits from memory apart.
    fn has_memory_tier(&self) -> bool {
        false
    }
    /// How to read a log that it wrote.
    fn witness(&self, catalog: &Catalog) -> Witness;
    /// The most memory that its cache takes for each key.
    fn bytes_per_key(&self) -> u64;
    /// An empty cache.
    fn start(&self, scene: &Scene<'_>) -> Result<Box<dyn Cache>>;
}

/// A server at work.
pub(crate) trait Cache: Send {
    /// Answers a request. They come in the log's order, which is that of their ends.
    fn serve(&mut self, visit: &Visit) -> Answer;
    /// Starts loading what a coming request will need.
    fn prefetch(&self, _key: u32) {}
    fn size_if_held(&self, key: u32) -> Option<u64>;
    /// The evictions since the last call.
    fn take_evictions(&mut self) -> u64;
}

/// What a cache may know before its first request.
pub(crate) struct Scene<'a> {
    /// Every key is below this.
    pub keys: usize,
    pub catalog: &'a Arc<Catalog>,
    /// For whatever the server leaves to chance.
    pub seed: u64,
}

/// What the tags of a server's log can show, and how.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    /// The logged sizes that it stores. A miss on another says nothing about its object.
    pub sizes: RangeInclusive<u64>,
    /// The same of each URL that its rules keep out. Empty if there is none.
    pub is_kept_out: Vec<bool>,
    /// For each URL, the first that has the same cache key. Empty if all keys differ.
    pub same_as: Vec<u32>,
    /// For each URL, whether an expired copy is revalidated if it can be, and logged as a plain
    /// miss if it cannot. Empty if none is.
    pub revalidates: Vec<bool>,
    /// How many misses in a row it takes to store an object.
    pub min_uses: u8,
    /// About how much of a logged size is headers.
    pub header_bytes: u64,
    /// Whether a miss that sends a 304, a range or only headers still stores the object.
    pub stores_on_partial: bool,
    /// Whether a request for an expired object is logged as a plain miss.
    pub expiry_is_silent: bool,
    /// How many seconds longer than its stated lifetime a copy is served.
    pub extra_lifetime_s: u32,
    /// Whether a client's reload is served like any other request.
    pub ignores_reloads: bool,
    /// Whether a download that broke off is logged like a whole one, but for its size.
    pub aborts_are_unmarked: bool,
}

impl Default for Witness {
    fn default() -> Self {
        Self {
            sizes: 0..=u64::MAX,
            is_kept_out: Vec::new(),
            same_as: Vec::new(),
            revalidates: Vec::new(),
            min_uses: 1,
            header_bytes: 0,
            stores_on_partial: false,
            expiry_is_silent: false,
            extra_lifetime_s: 0,
            ignores_reloads: false,
            aborts_are_unmarked: false,
        }
    }
}

/// One request, with what was learnt of its object. It does not say how the log's server answered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Visit {
    pub start_ms: i64,
    pub end_ms: i64,
    /// How long a miss would take.
    pub fetch_ms: u32,
    /// The part of that in which its body arrives.
    pub transfer_ms: f32,
    /// Its number in the catalog.
    pub url: u32,
    /// The URL with its variant. The first variant of a URL has the URL's number.
    pub key: u32,
    /// A key of the URL itself, if its replies vary.
    pub marker: Option<u32>,
    /// A key for a reply of headers only, if the URL is ever asked for them.
    pub head_key: Option<u32>,
    /// What the log would show for the whole reply.
    pub size: u64,
    /// What it shows for this one.
    pub bytes: u64,
    pub status: u16,
    pub method: Method,
    pub reply: Reply,
    pub part: Part,
    pub ask: Ask,
    pub nature: Nature,
    /// A copy is fresh while fewer clock seconds have passed since its fetch. `None` is for ever.
    pub lifetime_s: Option<u32>,
    /// False if the log shows that it cannot be revalidated.
    pub has_validator: bool,
    /// Rises with each change of the object.
    pub version: u16,
    /// What logged headers say.
    pub marks: Marks,
    pub last_modified: Option<i64>,
    pub expires: Option<i64>,
}

/// How much of its object a client got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Whole,
    /// A 304, since the client had the object.
    NotModified,
    /// A 206.
    Range,
    /// What was sent before the client left.
    Aborted,
    /// The answer to a HEAD.
    Headers,
}

/// What a client allows the cache to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ask {
    Plain,
    /// It forbids a cached reply.
    Reload,
    /// It wants the copy checked with the origin.
    Revalidate,
    /// The request never gets to the cache.
    Bypass,
}

/// What an object's headers let a cache do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Nature {
    #[default]
    Storable,
    /// It may be stored, but has neither lifetime nor validator, so it is always fetched again.
    Refetched,
    Unstorable,
}

/// How a modelled cache answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Hit {
        copy: Hit,
        in_memory: bool,
    },
    Miss {
        /// `None` if there was simply no copy. The key's history then tells why.
        cause: Option<Cause>,
        stored: bool,
    },
}

/// The state of the copy that a hit was served from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hit {
    Fresh,
    /// The origin found it unchanged.
    Revalidated,
    /// It had expired, or its object had changed.
    Stale,
}
