//! What logged reply headers say about storing and freshness.

use memchr::{memchr, memmem};

use super::record::is_any;
use super::time::{epoch, http_date};
use super::token::{number, whole};

/// Times are in seconds since the epoch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Freshness {
    pub last_modified: Option<i64>,
    pub expires: Option<i64>,
    /// Whether the reply was `no-store` or `private`.
    pub is_unstorable: bool,
}

/// Collects the headers of one reply.
#[derive(Default)]
pub(super) struct ReplyHeaders {
    date: Option<i64>,
    age: Option<i64>,
    last_modified: Option<i64>,
    /// The inner `None` is a malformed date, which means "already expired".
    expires: Option<Option<i64>>,
    max_age: Option<i64>,
    shared_max_age: Option<i64>,
    must_validate: bool,
    is_unstorable: bool,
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
        }
    }

    fn add_directive(&mut self, directive: &[u8]) {
        let mut parts = directive.splitn(2, |&byte| byte == b'=').map(<[u8]>::trim_ascii);
        let (name, value) = (parts.next().unwrap_or_default(), parts.next());
        self.is_unstorable |= is_any(name, &["no-store", "private"]);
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
        let made = self.date.unwrap_or(now).min(now - self.age.unwrap_or(0));
        let lifetime =
            if self.must_validate { Some(0) } else { self.shared_max_age.or(self.max_age) };
        Freshness {
            last_modified: self.last_modified,
            expires: (lifetime.map(|lifetime| made + lifetime))
                .or(self.expires.map(|expires| expires.unwrap_or(made))),
            is_unstorable: self.is_unstorable,
        }
    }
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
pub(super) fn from_blocks(trailing: &[u8], time_ms: i64) -> Freshness {
    let mut headers = ReplyHeaders::default();
    let reply = memchr(b']', trailing)
        .and_then(|end| trailing[end + 1..].trim_ascii_start().strip_prefix(b"["));
    if let Some(reply) = reply {
        add_block(&mut headers, &reply[..memchr(b']', reply).unwrap_or(reply.len())]);
    }
    headers.freshness(time_ms)
}

/// Notes the headers of a block in which each ends with the four characters `\r\n`. One that was
/// cut off before that is left out.
pub(super) fn add_block(headers: &mut ReplyHeaders, block: &[u8]) {
    let mut start = 0;
    for end in memmem::find_iter(block, br"\r\n") {
        let line = &block[start..end];
        if let Some(colon) = memchr(b':', line) {
            headers.add(&line[..colon], &line[colon + 1..]);
        }
        start = end + 4;
    }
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
