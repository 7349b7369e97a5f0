//! The totals that a trace carries, so that no one has to read it to know them.

use serde::{Deserialize, Serialize};

use super::{Columns, Error, MAX_SIZE, Request};

/// The totals of a trace.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The number of requests.
    pub requests: u64,
    /// The number of distinct objects. Every id is below it.
    pub objects: u64,
    /// The bytes sent, over all requests.
    pub bytes: u64,
    /// The sum of each object's first size.
    pub object_bytes: u64,
    /// The requests that found their object changed.
    pub changes: u64,
    /// The largest object size.
    pub max_size: u64,
    /// The number of distinct hosts. Every host number is below it.
    pub hosts: u64,
    /// The earliest time of any request, in milliseconds since the epoch.
    pub first_time_ms: i64,
    /// The latest time of any request.
    pub last_time_ms: i64,
    /// The optional columns in which at least one request has a value.
    pub columns: Columns,
    /// Whether the trace holds its objects' URLs.
    pub has_urls: bool,
    /// The log that the trace was converted from.
    pub source: Option<Source>,
    /// The totals of the whole log, if the trace has its [lines](super::Trace::lines). Only a
    /// server's log gives them, and the first release did not store them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub whole_log: Option<WholeLog>,
    /// The [digests](crate::squid_conf::UrlTest::digest) of the tests that were made on its URLs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub url_tests: Vec<u64>,
}

/// The totals of the client requests in a log, whether the filter keeps them or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WholeLog {
    /// Every client request except tunnels.
    pub requests: u64,
    /// The sum of their logged sizes.
    pub bytes: u64,
    /// The distinct URLs, which include the trace's objects.
    pub urls: u64,
}

/// What a trace remembers of its log.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// The log's format, such as `squid` or `clf`. Several are joined by `+`.
    pub format: String,
    /// Whether Squid wrote the log.
    pub is_squid: bool,
    /// The name of the other server that the log's cache statuses or configuration point to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) server_hint: Option<String>,
    /// All lines: the requests and the skipped.
    pub lines: u64,
    /// The sum of the logged sizes, over all lines that could be parsed.
    pub log_bytes: u64,
    /// What was left out, most lines first.
    pub skipped: Vec<Skipped>,
}

/// A kind of cache that writes logs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Server {
    /// Squid.
    Squid,
    /// nginx.
    Nginx,
    /// Varnish.
    Varnish,
    /// A content delivery network.
    Cdn,
}

impl Server {
    /// `Squid`, `nginx`, `Varnish` or `cdn`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Squid => "Squid",
            Self::Nginx => "nginx",
            Self::Varnish => "Varnish",
            Self::Cdn => "cdn",
        }
    }
}

/// The lines of a log that were left out for one reason.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The reason's name, such as `status` or `malformed`.
    pub reason: String,
    /// How many lines.
    pub lines: u64,
    /// The sum of their logged sizes.
    pub bytes: u64,
}

impl Summary {
    /// The time from the first request to the last.
    pub fn span_ms(&self) -> u64 {
        self.last_time_ms.abs_diff(self.first_time_ms)
    }

    /// Counts a request, or refuses it and counts nothing.
    #[inline]
    pub(super) fn add(&mut self, request: &Request) -> Result<(), &'static str> {
        let id = u64::from(request.id);
        let hosts = request.host.map_or(0, |host| u64::from(host) + 1);
        let sent = request.sent.unwrap_or(request.size);
        if id > self.objects || hosts > self.hosts + 1 {
            return Err("ids and host numbers must count from 0 in order of first request");
        }
        if request.size.max(sent) > MAX_SIZE {
            return Err("a size is 128 TiB or more");
        }
        let is_new = id == self.objects;
        let new_bytes = if is_new { request.size } else { 0 };
        (self.bytes, self.object_bytes) = (self.bytes.checked_add(sent))
            .zip(self.object_bytes.checked_add(new_bytes))
            .ok_or("the sizes add up to more than 2^64 bytes")?;
        if self.requests == 0 {
            (self.first_time_ms, self.last_time_ms) = (request.time_ms, request.time_ms);
        }
        self.requests += 1;
        self.objects += u64::from(is_new);
        self.changes += u64::from(request.changed);
        self.max_size = self.max_size.max(request.size);
        self.hosts = self.hosts.max(hosts);
        self.first_time_ms = self.first_time_ms.min(request.time_ms);
        self.last_time_ms = self.last_time_ms.max(request.time_ms);
        Ok(())
    }

    /// Reads a stored summary, and refuses one that `requests` requests cannot have made.
    pub(super) fn parse(json: &[u8], requests: u64) -> Result<Self, Error> {
        serde_json::from_slice::<Self>(json)
            .ok()
            .filter(|summary| summary.requests == requests && summary.is_plausible())
            .ok_or(Error::Damaged("its summary does not fit its blocks"))
    }

    fn is_plausible(&self) -> bool {
        self.objects.max(self.hosts) <= self.requests.min(1 << 32)
            && (self.objects == 0) == (self.requests == 0)
            && self.changes <= self.requests
            && self.max_size <= MAX_SIZE
            && self.whole_log.is_none_or(|log| (self.objects..1 << 32).contains(&log.urls))
            && self.first_time_ms <= self.last_time_ms
            && self.source.as_ref().is_none_or(Source::is_printable)
    }
}

impl Source {
    /// The kind of cache that wrote the log, if its format or its cache statuses tell.
    pub fn server(&self) -> Option<Server> {
        let hinted = [Server::Nginx, Server::Varnish, Server::Cdn]
            .into_iter()
            .find(|server| self.server_hint.as_deref() == Some(server.name()));
        let mut servers = self.format.split('+').map(|format| match format {
            "cloudflare" | "cloudfront" | "fastly" | "akamai" | "google-cdn" | "meta-cdn"
            | "wikimedia" | "tencent-photo" => Some(Server::Cdn),
            "lancache" | "nginx-proxy-manager" => Some(Server::Nginx),
            "squid" | "clf" | "csv" | "json" | "logformat" if self.is_squid => Some(Server::Squid),
            "clf" | "csv" | "json" | "logformat" => hinted,
            _ => None,
        });
        let first = servers.next()?;
        first.filter(|_| servers.all(|other| other == first))
    }

    /// Traces get passed on, and these names end up on terminals and in reports.
    fn is_printable(&self) -> bool {
        let is_name = |name: &str| {
            name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-_".contains(&byte))
        };
        is_name(&self.format)
            && self.server_hint.as_deref().is_none_or(is_name)
            && self.skipped.iter().all(|skipped| is_name(&skipped.reason))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_pass_two_to_the_32() {
        let near = u64::from(u32::MAX) - 1;
        let mut summary = Summary {
            requests: near,
            changes: near,
            bytes: near,
            objects: 1,
            ..Summary::default()
        };
        for _ in 0..5 {
            summary.add(&Request { changed: true, ..Request::new(0, 0, 1) }).unwrap();
        }
        let past = (1 << 32) + 3;
        assert_eq!([summary.requests, summary.changes, summary.bytes], [past; 3]);
        let stored = serde_json::to_vec(&summary).unwrap();
        assert_eq!(Summary::parse(&stored, past).unwrap(), summary);
    }

    #[test]
    fn more_objects_than_requests_are_refused() {
        let summary = Summary { requests: 3, objects: 1 << 31, ..Summary::default() };
        assert!(Summary::parse(&serde_json::to_vec(&summary).unwrap(), 3).is_err());
    }

    #[test]
    fn a_byte_total_that_would_wrap_is_refused() {
        let mut summary = Summary { bytes: u64::MAX - 1, ..Summary::default() };
        assert!(summary.add(&Request::new(0, 0, 2)).is_err());
        assert_eq!(summary.requests, 0);
    }
}
