//! Questions about a URL that a squid.conf asks.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use regex::bytes::{RegexSet, RegexSetBuilder};
use xxhash_rust::xxh3::xxh3_64;

use super::posix;

/// The part of a URL that is tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Whole,
    /// The whole, without its percent escapes.
    Decoded,
    /// The path and query, without their percent escapes.
    Path,
    Host,
    Port,
    Scheme,
}

/// The values that pass a test.
#[derive(Clone, Debug)]
pub(super) enum Values {
    Regexes(RegexSet),
    /// In lower case. One that starts with a dot stands for a domain and all names under it.
    Names(BTreeSet<Vec<u8>>),
    Numbers(Vec<RangeInclusive<u16>>),
}

impl Values {
    /// Reads expressions, among which `-i` and `+i` turn case off and on. Fails with the first
    /// that cannot be read.
    pub(super) fn regexes(words: &[impl AsRef<str>]) -> Result<Self, String> {
        let (mut patterns, mut ignores_case) = (Vec::new(), false);
        let unreadable = |word: &str| format!("'{word}' cannot be read as a regular expression");
        for word in words.iter().map(AsRef::as_ref) {
            if let "-i" | "+i" = word {
                ignores_case = word == "-i";
            } else {
                let pattern =
                    posix::translate(word, ignores_case).ok_or_else(|| unreadable(word))?;
                patterns.push((word, pattern));
            }
        }
        let build = |some: &[(&str, String)]| {
            RegexSetBuilder::new(some.iter().map(|(_, pattern)| pattern)).unicode(false).build()
        };
        build(&patterns).map(Self::Regexes).map_err(|_| {
            let faulty = patterns.chunks(1).find(|one| build(one).is_err());
            faulty.map_or("there are too many expressions".into(), |one| unreadable(one[0].0))
        })
    }

    pub(super) fn names(words: &[String]) -> Self {
        Self::Names(words.iter().map(|word| word.to_ascii_lowercase().into()).collect())
    }

    /// Reads numbers, and ranges such as `500-599` and `400-`.
    pub(super) fn numbers(words: &[String]) -> Result<Self, String> {
        let range = |word: &str| {
            let (first, last) = word.split_once('-').unwrap_or((word, word));
            Some(first.parse().ok()?..=if last.is_empty() { u16::MAX } else { last.parse().ok()? })
        };
        let ranges = words.iter().map(|word| range(word).ok_or(format!("'{word}' is no number")));
        ranges.collect::<Result<_, _>>().map(Self::Numbers)
    }

    pub(super) fn include(&self, text: &[u8]) -> bool {
        match self {
            Self::Regexes(regexes) => regexes.is_match(text),
            Self::Names(names) => {
                let dotted = [b".", &text.to_ascii_lowercase()[..]].concat();
                let mut domains = (0..dotted.len()).filter(|&at| dotted[at] == b'.');
                names.contains(&dotted[1..]) || domains.any(|at| names.contains(&dotted[at..]))
            }
            Self::Numbers(_) => (str::from_utf8(text).ok().and_then(|text| text.parse().ok()))
                .is_some_and(|number| self.include_number(number)),
        }
    }

    pub(super) fn include_number(&self, number: u16) -> bool {
        matches!(self, Self::Numbers(ranges) if ranges.iter().any(|range| range.contains(&number)))
    }

    fn spelling(&self) -> Vec<u8> {
        match self {
            Self::Regexes(regexes) => regexes.patterns().join("\n").into(),
            Self::Names(names) => names.iter().cloned().collect::<Vec<_>>().join(&b'\n'),
            Self::Numbers(ranges) => {
                let ends = ranges.iter().flat_map(|range| [range.start(), range.end()]);
                ends.flat_map(|end| end.to_le_bytes()).collect()
            }
        }
    }
}

/// An `acl` on URLs, or the expression of a `refresh_pattern`.
///
/// A trace that is converted with a squid.conf keeps which URLs pass each of its tests, so that
/// the rules can be applied without the URLs.
#[derive(Clone, Debug)]
pub struct UrlTest {
    part: Part,
    values: Values,
    digest: u64,
}

impl UrlTest {
    pub(super) fn new(part: Part, values: Values) -> Self {
        let kind = [part as u8, u8::from(matches!(values, Values::Regexes(_)))];
        Self { part, digest: xxh3_64(&[&kind[..], &values.spelling()].concat()), values }
    }

    /// The same for the same test, under any name and in any file.
    pub fn digest(&self) -> u64 {
        self.digest
    }

    /// Whether `url`, as the log has it, passes.
    pub fn passes(&self, url: &[u8]) -> bool {
        self.values.include(&self.part.of(url))
    }
}

impl Part {
    fn of(self, url: &[u8]) -> Cow<'_, [u8]> {
        let scheme_end = url.iter().position(|byte| !byte.is_ascii_alphanumeric());
        let (scheme, rest) = match scheme_end.filter(|&end| url[end..].starts_with(b"://")) {
            Some(end) => (&url[..end], &url[end + b"://".len()..]),
            None => (&b"http"[..], url),
        };
        let path_start = rest.iter().position(|byte| b"/?".contains(byte));
        let (authority, path) = rest.split_at(path_start.unwrap_or(rest.len()));
        let server = authority.rsplit(|&byte| byte == b'@').next().unwrap_or(authority);
        let (host, port): (_, &[u8]) = match server.iter().rposition(|byte| b":]".contains(byte)) {
            Some(at) if server[at] == b':' => (&server[..at], &server[at + 1..]),
            _ if scheme == b"https" => (server, b"443"),
            _ if scheme == b"ftp" => (server, b"21"),
            _ => (server, b"80"),
        };
        match self {
            Self::Whole => url.into(),
            Self::Decoded => percent_encoding::percent_decode(url).into(),
            Self::Path => percent_encoding::percent_decode(path).into(),
            Self::Host => host.into(),
            Self::Port => port.into(),
            Self::Scheme => scheme.into(),
        }
    }
}
