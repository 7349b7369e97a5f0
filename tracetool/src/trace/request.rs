//! One request, as a trace holds it.

/// The largest object size that a trace holds: just under 128 TiB.
pub const MAX_SIZE: u64 = (1 << 47) - 1;

/// One request for one object. Build it with [`Request::new`], then set what the log knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Milliseconds since the Unix epoch. Logs step back at times, so this can fall.
    pub time_ms: i64,
    /// The object. Ids count from 0 in order of first request.
    pub id: u32,
    /// The object's size in bytes, at most [`MAX_SIZE`].
    pub size: u64,
    /// Whether the object changed since its previous request. A new size implies it.
    pub changed: bool,
    /// The bytes sent, where they are not the whole object: a 304 or 206 reply.
    pub sent: Option<u64>,
    /// How long the transaction took.
    pub elapsed_ms: Option<u32>,
    /// How the logging cache answered.
    pub verdict: Verdict,
    /// The kind of content.
    pub class: ContentClass,
    /// The origin server. Numbers count from 0 in order of first request.
    pub host: Option<u32>,
    /// Last-Modified, in seconds since the epoch.
    pub last_modified: Option<i64>,
    /// Explicit expiry, in seconds since the epoch.
    pub expires: Option<i64>,
}

impl Request {
    /// A request of which only the time, object and size are known.
    pub const fn new(time_ms: i64, id: u32, size: u64) -> Self {
        Self {
            time_ms,
            id,
            size,
            changed: false,
            sent: None,
            elapsed_ms: None,
            verdict: Verdict::Unknown,
            class: ContentClass::Other,
            host: None,
            last_modified: None,
            expires: None,
        }
    }
}

/// How the cache that wrote the log answered a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The log does not say.
    #[default]
    Unknown,
    /// Fetched from upstream.
    Miss,
    /// Served fresh from disk, or from a tier that the log does not name.
    Hit,
    /// Served fresh from memory.
    MemoryHit,
    /// Revalidated and found unchanged.
    RefreshHit,
    /// Served stale.
    StaleHit,
    /// Revalidated and found changed.
    RefreshMiss,
}

impl Verdict {
    /// The lower-case name used in output.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Miss => "miss",
            Self::Hit => "hit",
            Self::MemoryHit => "memory_hit",
            Self::RefreshHit => "refresh_hit",
            Self::StaleHit => "stale_hit",
            Self::RefreshMiss => "refresh_miss",
        }
    }

    /// Whether the body came from the cache, as Squid's own hit counter has it.
    pub const fn is_hit(self) -> bool {
        matches!(self, Self::Hit | Self::MemoryHit | Self::RefreshHit | Self::StaleHit)
    }
}

/// The content classes of the genetic replication paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ContentClass {
    /// Anything else, or unknown.
    #[default]
    Other,
    /// HTML pages.
    Html,
    /// GIF images.
    Gif,
    /// JPEG images.
    Jpeg,
}

impl ContentClass {
    /// Every class, so that `ALL[class as usize]` is `class`.
    pub const ALL: &[Self] = &[Self::Other, Self::Html, Self::Gif, Self::Jpeg];

    /// The lower-case name used in output.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Other => "other",
            Self::Html => "html",
            Self::Gif => "gif",
            Self::Jpeg => "jpeg",
        }
    }
}
