//! What logged reply headers say about storing and freshness.

use memchr::{memchr, memmem};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::parse::scan::time::{epoch, http_date};
use crate::parse::scan::token::{is_any, number, whole};
use crate::trace::{Marks, Part};

/// Times are in seconds since the epoch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Freshness {
    pub last_modified: Option<i64>,
    pub expires: Option<i64>,
    /// Whether the reply was `no-store` or `private`.
    pub is_unstorable: bool,
    pub marks: Marks,
    /// A number for the request's values of the headers that the reply varies by, or 0.
    pub variant: u8,
    pub part: Part,
}

/// Collects the headers of one reply.
#[derive(Default)]
pub(crate) struct ReplyHeaders {
    date: Option<i64>,
    age: Option<i64>,
    last_modified: Option<i64>,
    /// The inner `None` is a malformed date, which means "already expired".
    expires: Option<Option<i64>>,
    max_age: Option<i64>,
    shared_max_age: Option<i64>,
    must_validate: bool,
    has_cache_control: bool,
    has_pragma_no_cache: bool,
    is_immutable: bool,
    /// Whether a shared cache may store the reply to a request with credentials.
    is_shared: bool,
    marks: Marks,
    part: Part,
}

impl ReplyHeaders {
    /// Notes a header, if it is one that matters.
    pub fn add(&mut self, name: &[u8], value: &[u8]) {
        let value = value.trim_ascii();
        if is_any(name, &["Cache-Control"]) {
            value.split(|&byte| byte == b',').for_each(|directive| self.add_directive(directive));
        } else if is_any(name, &["Last-Modified"]) {
            self.last_modified = date(value);
        } else if is_any(name, &["Expires"]) {
            self.expires = Some(date(value));
        } else if is_any(name, &["Date"]) {
            self.date = date(value);
        } else if is_any(name, &["Age"]) {
            self.age = seconds(value);
        } else if is_any(name, &["Vary"]) {
            self.marks |= Marks::VARIES;
            self.must_validate |= value == b"*";
        } else if is_any(name, &["Pragma"]) {
            self.has_pragma_no_cache |= is_any(value, &["no-cache"]);
        } else if is_any(name, &["ETag"]) {
            self.marks |= Marks::ETAG;
        } else if is_any(name, &["Set-Cookie"]) {
            self.marks |= Marks::SETS_COOKIE;
        } else if is_any(name, &["Content-Range"]) {
            let mut numbers =
                value.split(|byte| b" -/".contains(byte)).map(|word| whole(number, word));
            self.part.first_byte = numbers.nth(1).flatten().unwrap_or(0);
            self.part.whole_size = numbers.nth(1).flatten().unwrap_or(0);
        }
    }

    fn add_directive(&mut self, directive: &[u8]) {
        let mut parts = directive.splitn(2, |&byte| byte == b'=').map(<[u8]>::trim_ascii);
        let (name, value) = (parts.next().unwrap_or_default(), parts.next());
        if is_any(name, &["no-store"]) {
            self.marks |= Marks::NO_STORE;
        } else if is_any(name, &["private"]) {
            self.marks |= Marks::PRIVATE;
        } else if is_any(name, &["no-cache"]) && value.is_some() {
            self.marks |= Marks::PERSONAL;
        } else if is_any(name, &["must-revalidate", "proxy-revalidate", "s-maxage"]) {
            self.marks |= Marks::MUST_REVALIDATE;
        }
        self.has_cache_control = true;
        self.is_immutable |= is_any(name, &["immutable"]);
        self.is_shared |= is_any(name, &["public", "must-revalidate", "s-maxage", "no-cache"]);
        self.must_validate |= is_any(name, &["no-cache"]);
        if is_any(name, &["max-age"]) {
            self.max_age = value.and_then(seconds);
        } else if is_any(name, &["s-maxage"]) {
            self.shared_max_age = value.and_then(seconds);
        }
    }

    /// The outcome for a reply that was logged at `time_ms`.
    pub fn freshness(&self, time_ms: i64) -> Freshness {
        let now = time_ms.div_euclid(1000);
        let made = trusted_date(self.date, now).min(now - self.age.unwrap_or(0));
        let skew = self.date.map_or(0, |date| made - date);
        let must_validate =
            self.must_validate || self.has_pragma_no_cache && !self.has_cache_control;
        let lifetime = if must_validate { Some(0) } else { self.shared_max_age.or(self.max_age) };
        Freshness {
            last_modified: self.last_modified,
            expires: (lifetime.map(|lifetime| made + lifetime))
                .or(self.expires.map(|expires| expires.map_or(made, |at| at + skew))),
            is_unstorable: self.marks.intersects(Marks::NO_STORE | Marks::PRIVATE),
            marks: if must_validate { self.marks | Marks::MUST_REVALIDATE } else { self.marks },
            variant: 0,
            part: self.part,
        }
    }
}

/// When a reply that came at `now` was made. Squid distrusts a Date that is missing, in the future
/// or over a day old, and moves the expiry along with it.
pub(crate) fn trusted_date(date: Option<i64>, now: i64) -> i64 {
    date.filter(|date| (now - 86_400..=now).contains(date)).unwrap_or(now)
}

fn date(value: &[u8]) -> Option<i64> {
    // Tables may hold epoch seconds. A small number, as in `Expires: 0`, is no date.
    let epoch_seconds = whole(epoch, value).map(|milliseconds| milliseconds / 1000);
    epoch_seconds.filter(|&seconds| seconds >= 100_000_000).or_else(|| http_date(value))
}

/// HTTP caps a count of seconds at 2^31.
fn seconds(value: &[u8]) -> Option<i64> {
    let digits = if let [b'"', inner @ .., b'"'] = value { inner } else { value };
    whole(number, digits).map(|seconds| seconds.min(1 << 31) as i64)
}

/// Reads the ` [request headers] [reply headers]` that `log_mime_hdrs` appends to a line. Squid
/// escapes the brackets inside them.
pub(crate) fn from_blocks(trailing: &[u8], time_ms: i64) -> Freshness {
    let Some(end) = memchr(b']', trailing) else { return Freshness::default() };
    let request = trailing[..end].trim_ascii_start().strip_prefix(b"[").unwrap_or_default();
    let reply = trailing[end + 1..].trim_ascii_start().strip_prefix(b"[").unwrap_or_default();
    let reply = &reply[..memchr(b']', reply).unwrap_or(reply.len())];
    let mut headers = ReplyHeaders::default();
    add_block(&mut headers, reply);
    let mut freshness = headers.freshness(time_ms);
    let has_cache_control = fields_of(request).any(|(name, _)| is_any(name, &["Cache-Control"]));
    let counts = |name: &[u8]| !(has_cache_control && is_any(name, &["Pragma"]));
    for (name, value) in fields_of(request).filter(|(name, _)| counts(name)) {
        freshness.marks |= Marks::REQUEST_HEADERS | request_marks(name, value, &headers);
    }
    if freshness.marks.contains(Marks::VARIES | Marks::REQUEST_HEADERS) {
        freshness.variant = variant(request, reply);
    }
    freshness
}

fn request_marks(name: &[u8], value: &[u8], reply: &ReplyHeaders) -> Marks {
    let has = |directive| value.split(|&b| b == b',').any(|d| is_any(d.trim_ascii(), &[directive]));
    let mut marks = Marks::empty();
    if is_any(name, &["Pragma"]) {
        marks.set(Marks::RELOAD, has("no-cache"));
    } else if is_any(name, &["Cache-Control"]) {
        marks.set(Marks::RELOAD, has("no-cache"));
        marks.set(Marks::REVALIDATE, has("max-age=0") && !reply.is_immutable);
        marks.set(Marks::PERSONAL, has("no-store"));
    } else if is_any(name, &["Authorization"]) {
        marks.set(Marks::PERSONAL, !reply.is_shared);
    }
    marks
}

/// One byte tells the usual variants apart, and is too little to tell a user by a cookie.
fn variant(request: &[u8], reply: &[u8]) -> u8 {
    let lists = fields_of(reply).filter(|(name, _)| is_any(name, &["Vary"]));
    let names =
        lists.flat_map(|(_, list)| list.split(|&byte| byte == b',').map(<[u8]>::trim_ascii));
    // Real replies name a few. The limit keeps a line's cost in proportion to its length.
    let hash = names.take(16).fold(0, |hash, varied| {
        let field = fields_of(request).find(|(name, _)| name.eq_ignore_ascii_case(varied));
        xxh3_64_with_seed(field.map_or(&[], |(_, value)| value), hash)
    });
    (hash % 255) as u8 + 1
}

/// Notes the headers of a block in which each ends with the four characters `\r\n`.
pub(crate) fn add_block(headers: &mut ReplyHeaders, block: &[u8]) {
    fields_of(block).for_each(|(name, value)| headers.add(name, value));
    if block.ends_with(br"\r\n\r") || block.ends_with(br"\r\n\r\n") {
        headers.marks |= Marks::REPLY_HEADERS;
    }
}

/// The names and values in a block. A header that was cut off before its end is left out.
fn fields_of(block: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut start = 0;
    memmem::find_iter(block, br"\r\n").filter_map(move |end| {
        let line = &block[std::mem::replace(&mut start, end + 4)..end];
        memchr(b':', line).map(|colon| (&line[..colon], line[colon + 1..].trim_ascii()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(headers: &str) -> Freshness {
        let line = format!(r"[Cache-Control: no-store\r\n] [HTTP/1.1 200 OK\r\n{headers}\r\n\r\n]");
        from_blocks(line.as_bytes(), 1_000_000)
    }

    #[test]
    fn expiry_follows_the_order_of_http() {
        for (headers, expires) in [
            (r"Cache-Control: max-age=5, s-maxage=7\r\nExpires: 0", Some(1007)),
            (r"cache-control: public\r\ncache-control: Max-Age=60\r\nAge: 10", Some(1050)),
            ("Expires: Thu, 01 Jan 1970 01:00:00 GMT", Some(3600)),
            ("Expires: -1", Some(1000)),
            ("Cache-Control: no-cache, max-age=60", Some(1000)),
            ("Server: x", None),
        ] {
            assert_eq!(read(headers).expires, expires, "{headers}");
        }
    }

    #[test]
    fn only_the_reply_makes_itself_unstorable() {
        assert!(read("Cache-Control: max-age=9,private").is_unstorable);
        assert!(!read("Cache-Control: x-private").is_unstorable);
    }
}
