//! How nginx picks a `server` for a host.

use std::cmp::Reverse;

use regex::bytes::Regex;

use super::location::{Location, regex};

#[derive(Clone, Debug)]
pub(super) struct Server {
    pub names: Vec<Name>,
    pub is_default: bool,
    /// Whether any of its locations has an upstream.
    pub proxies: bool,
    /// The route of a path that no location matches.
    pub route: usize,
    pub locations: Vec<Location>,
}

#[derive(Clone, Debug)]
pub(super) enum Name {
    Exact(String),
    Suffix(String),
    Prefix(String),
    Regex(Regex),
}

/// The greater wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    None,
    Default,
    Regex,
    Prefix(usize),
    Suffix(usize),
    Exact,
}

impl Name {
    /// What one word of `server_name` stands for: nothing, if it cannot be evaluated.
    pub fn all_of(word: &str) -> Vec<Self> {
        let name = word.to_ascii_lowercase();
        if let Some(pattern) = word.strip_prefix('~') {
            regex(pattern, true).map(Self::Regex).into_iter().collect()
        } else if let Some(domain) = name.strip_prefix('.') {
            vec![Self::Exact(domain.into()), Self::Suffix(name)]
        } else if let Some(suffix) = name.strip_prefix('*') {
            vec![Self::Suffix(suffix.into())]
        } else if let Some(prefix) = name.strip_suffix('*') {
            vec![Self::Prefix(prefix.into())]
        } else {
            vec![Self::Exact(name)]
        }
    }

    fn fit(&self, host: &[u8]) -> Fit {
        match self {
            Self::Exact(name) if host == name.as_bytes() => Fit::Exact,
            Self::Suffix(suffix) if host.ends_with(suffix.as_bytes()) => Fit::Suffix(suffix.len()),
            Self::Prefix(prefix) if host.starts_with(prefix.as_bytes()) => {
                Fit::Prefix(prefix.len())
            }
            Self::Regex(regex) if regex.is_match(host) => Fit::Regex,
            _ => Fit::None,
        }
    }
}

/// A log does not tell the port, so of servers that fit alike, one that proxies goes before one
/// that redirects to it. For a log without hosts, that comes first of all.
pub(super) fn find<'a>(servers: &'a [Server], host: &[u8]) -> Option<&'a Server> {
    let rank = |server: &Server| {
        let fallback = if server.is_default { Fit::Default } else { Fit::None };
        let by_name = server.names.iter().filter(|_| !host.is_empty()).map(|name| name.fit(host));
        (host.is_empty() && server.proxies, by_name.fold(fallback, Fit::max), server.proxies)
    };
    servers.iter().min_by_key(|server| Reverse(rank(server)))
}
