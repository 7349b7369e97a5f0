//! One line of a log, as a trace holds it.

use crate::trace::{Request, Verdict};

/// One logged transaction, whether the filter keeps it or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// When it was logged, in milliseconds since the Unix epoch.
    pub time_ms: i64,
    /// The URL's number in the [`Catalog`](super::Catalog). That of an object is its id.
    pub url: u32,
    /// The size as logged.
    pub bytes: u64,
    /// How long the transaction took.
    pub elapsed_ms: Option<u32>,
    /// The reply's status: 200 if the log has none, and 0 if there was no reply.
    pub status: u16,
    /// The request's method.
    pub method: Method,
    /// How the logging cache answered.
    pub verdict: Verdict,
    /// What else the tag, the headers or store.log say.
    pub marks: Marks,
    /// Equal for requests that agree in the headers that the reply varies by. 0 if unknown.
    pub variant: u8,
    /// Last-Modified, in seconds since the epoch.
    pub last_modified: Option<i64>,
    /// Explicit expiry, in seconds since the epoch.
    pub expires: Option<i64>,
    /// Where the reply lies in its object.
    pub part: Part,
    /// Whether the line is one of the trace's requests.
    pub is_kept: bool,
    /// Whether it is one, and its object [changed](Request::changed).
    pub is_changed: bool,
}

impl Line {
    /// The line of a request of which nothing more is known.
    #[inline]
    pub(super) fn of(request: &Request) -> Self {
        Self {
            time_ms: request.time_ms,
            url: request.id,
            bytes: request.sent.unwrap_or(request.size),
            elapsed_ms: request.elapsed_ms,
            status: 200,
            verdict: request.verdict,
            last_modified: request.last_modified,
            expires: request.expires,
            is_kept: true,
            is_changed: request.changed,
            ..Self::default()
        }
    }

    /// Whether it counts toward the whole log. Only `--filter all` keeps a line that does not.
    #[inline]
    pub fn is_client_request(&self) -> bool {
        !self.marks.contains(Marks::OUTSIDE)
    }

    /// Whether an operator's tools count it as a hit.
    #[inline]
    pub fn is_hit(&self) -> bool {
        self.verdict.is_hit() && !self.marks.contains(Marks::REFRESH_FAILED)
    }
}

/// What Content-Range says. All is 0 where it is not logged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// The offset of the first byte sent.
    pub first_byte: u64,
    /// The size of the whole body.
    pub whole_size: u64,
}

/// The kinds of method that caches tell apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// GET, or none logged.
    #[default]
    Get,
    /// HEAD.
    Head,
    /// One that may change the object, such as POST, PUT, DELETE or PURGE.
    Unsafe,
    /// CONNECT.
    Connect,
    /// One that neither fetches nor changes the object, such as OPTIONS.
    Other,
}

bitflags::bitflags! {
    /// Facts about one line. A mark that is absent may only be unlogged.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Marks: u32 {
        /// The transaction was aborted or timed out.
        const ABORTED = 1;
        /// The server did not look in its cache: it refused, redirected or passed the request.
        const BYPASS = 1 << 1;
        /// The client forbade a cached reply.
        const RELOAD = 1 << 2;
        /// The client asked for revalidation, with `max-age=0`.
        const REVALIDATE = 1 << 3;
        /// A revalidation found the object modified.
        const MODIFIED = 1 << 4;
        /// A stale copy was served when revalidation failed, and the tag does not call it a hit.
        const REFRESH_FAILED = 1 << 5;
        /// A tunnel, a neighbour's query or a refresh that the server started by itself.
        const OUTSIDE = 1 << 6;
        /// The request joined another's fetch.
        const COLLAPSED = 1 << 7;
        /// The reply is `no-store`.
        const NO_STORE = 1 << 8;
        /// The reply is `private`.
        const PRIVATE = 1 << 9;
        /// The reply has a Vary header.
        const VARIES = 1 << 10;
        /// The reply has an ETag.
        const ETAG = 1 << 11;
        /// The reply sets a cookie.
        const SETS_COOKIE = 1 << 12;
        /// All reply headers were logged, so the reply lacks what is not marked.
        const REPLY_HEADERS = 1 << 13;
        /// The same for the request's headers.
        const REQUEST_HEADERS = 1 << 14;
        /// The reply is for this request alone: by its `no-store`, credentials or `no-cache="field"`.
        const PERSONAL = 1 << 15;
        /// store.log shows the URL written to disk.
        const SWAPPED_OUT = 1 << 16;
        /// store.log shows the URL, but never on disk.
        const NEVER_ON_DISK = 1 << 17;
        /// The reply forbids serving it stale, whatever a cache's settings say.
        const MUST_REVALIDATE = 1 << 18;
        /// The request asks the cache to remove its URL, as PURGE and BAN do.
        const PURGE = 1 << 19;
        /// It may remove other URLs too: it is a BAN, or its URL ends in `*` or `/`.
        const BAN = 1 << 20;
    }
}
