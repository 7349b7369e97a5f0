//! Squid's result tags, and the cache status of other servers.
//!
//! New tags keep appearing, so a tag is judged by its words and none is refused.

use super::values::is_host_name;
use crate::trace::{Marks, Server, Verdict};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tag {
    pub verdict: Verdict,
    pub exclusion: Option<Exclusion>,
    pub marks: Marks,
    pub vocabulary: Vocabulary,
}

bitflags::bitflags! {
    /// Which servers spell a cache status in this way. Squid's tags are told by their start.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Vocabulary: u8 {
        const NGINX = 1;
        const VARNISH = 1 << 1;
        const CDN = 1 << 2;
        const OTHER = 1 << 3;
    }
}

impl Vocabulary {
    fn of(tag: &[u8]) -> Self {
        let has = |word: &[u8]| memchr::memmem::find(tag, word).is_some();
        match tag {
            b"EXPIRED" | b"STALE" | b"UPDATING" | b"REVALIDATED" | b"BYPASS" => Self::NGINX,
            b"pass" | b"pipe" | b"synth" | b"hitmiss" | b"hitpass" => Self::VARNISH,
            // Cloudflare's and CloudFront's.
            b"DYNAMIC" | b"dynamic" | b"expired" | b"revalidated" | b"updating" | b"RefreshHit"
            | b"OriginShieldHit" => Self::CDN,
            _ if has(b"from cloudfront") || has(b"-CLUSTER") => Self::CDN,
            _ => Self::OTHER,
        }
    }

    /// The server that has all these words. CDNs borrow from the others.
    pub(crate) fn server(self) -> Option<Server> {
        match self {
            Self::NGINX => Some(Server::Nginx),
            Self::VARNISH => Some(Server::Varnish),
            _ => self.contains(Self::CDN).then_some(Server::Cdn),
        }
    }
}

/// Why a tag shows that its line is no completed request to the cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exclusion {
    /// Aborted or timed out, so the size is not the object's.
    Aborted,
    Denied,
    /// Squid answered without looking in its cache.
    Unclassified,
    /// A neighbour's query, or a refresh that Squid started by itself.
    NoClient,
}

impl Exclusion {
    fn marks(self) -> Marks {
        match self {
            Self::Aborted => Marks::ABORTED,
            Self::Denied | Self::Unclassified => Marks::BYPASS,
            Self::NoClient => Marks::OUTSIDE,
        }
    }
}

impl Tag {
    /// Notes that the line is no completed request to the cache, unless the tag says so already.
    pub(crate) fn exclude(&mut self, exclusion: Exclusion) {
        self.marks |= exclusion.marks();
        self.exclusion.get_or_insert(exclusion);
    }

    #[inline(always)]
    pub(crate) fn parse(tag: &[u8]) -> Self {
        let spelt = |verdict, vocabulary| Self { verdict, vocabulary, ..Self::default() };
        let verdict = match tag {
            b"TCP_MISS" => Verdict::Miss,
            b"TCP_HIT" => Verdict::Hit,
            b"TCP_MEM_HIT" => Verdict::MemoryHit,
            b"TCP_REFRESH_UNMODIFIED" => Verdict::RefreshHit,
            b"TCP_TUNNEL" => Verdict::Miss,
            b"TCP_IMS_HIT" | b"TCP_INM_HIT" => Verdict::Hit,
            b"HIT" => return spelt(Verdict::Hit, Vocabulary::NGINX),
            b"MISS" => return spelt(Verdict::Miss, Vocabulary::NGINX),
            b"hit" => return spelt(Verdict::Hit, Vocabulary::VARNISH),
            b"miss" => return spelt(Verdict::Miss, Vocabulary::VARNISH),
            // Cloudflare's, for a reply that it would not store.
            b"ignored" | b"deferred" => return Self::by_words(b"bypass"),
            b"TCP_REFRESH_MODIFIED" => {
                let marks = Marks::MODIFIED;
                return Self { verdict: Verdict::RefreshMiss, marks, ..Self::default() };
            }
            _ => return Self::by_words(tag),
        };
        Self { verdict, ..Self::default() }
    }

    /// Whether the text is some cache's verdict, and not a word that only has one in it.
    pub(crate) fn is_verdict(text: &[u8]) -> bool {
        let first = text.split(|byte| !byte.is_ascii_alphanumeric()).next().unwrap_or_default();
        let is_word = !Words::of(first).difference(Words::VAGUE).is_empty();
        let is_phrase = text.starts_with(b"cache ") || text.starts_with(b"conditional cache ");
        let is_other = text.contains(&b'/') || text.contains(&b'=') || is_host_name(text);
        (is_word || is_phrase || text.starts_with(b"TCP_")) && !is_other
            || deciding_parameter(text).is_some()
    }

    fn by_words(tag: &[u8]) -> Self {
        let tag = deciding_parameter(tag).unwrap_or(tag);
        // Apache gives its reason after a colon.
        let list = tag.split(|&byte| byte == b':').next().unwrap_or(tag);
        // Each cache on the way adds to a list, and the one nearest the client comes last.
        let words = Words::of(list.rsplit(|&byte| byte == b',').next().unwrap_or(list));
        let has = |any: Words| words.intersects(any);
        let exclusion = if has(Words::NO_CLIENT) {
            Some(Exclusion::NoClient)
        } else if has(Words::DENIED) {
            Some(Exclusion::Denied)
        } else if has(Words::ABORTED)
            || tag.starts_with(b"ERR_") && has(Words::CLIENT | Words::READ)
        {
            Some(Exclusion::Aborted)
        } else if is_squid_tag(tag) && has(Words::NONE) {
            Some(Exclusion::Unclassified)
        } else {
            None
        };
        let mut marks = exclusion.map_or(Marks::empty(), Exclusion::marks);
        let is_refresh = has(Words::REFRESH) && !has(Words::CLIENT);
        let verdict = if has(Words::BYPASS | Words::FORWARDED)
            && !words.contains(Words::HIT | Words::SYNTH)
        {
            Verdict::Miss
        // Squid 3.0 to 3.3 log TCP_REFRESH_FAIL for errors too, but not with a status of 200.
        } else if is_refresh && has(Words::FAIL) && !has(Words::ERROR) || has(Words::STALE) {
            Verdict::StaleHit
        } else if is_refresh && has(Words::UNMODIFIED | Words::HIT) || has(Words::REVALIDATED) {
            Verdict::RefreshHit
        } else if is_refresh && has(Words::MODIFIED | Words::MISS) || has(Words::EXPIRED) {
            Verdict::RefreshMiss
        } else if has(Words::HIT) && !has(Words::MISS) {
            if has(Words::MEMORY) { Verdict::MemoryHit } else { Verdict::Hit }
        } else if is_squid_tag(tag) || has(Words::MISS | Words::ERROR | Words::NONE) {
            Verdict::Miss
        } else {
            Verdict::Unknown
        };
        for (mark, applies) in [
            (Marks::BYPASS, has(Words::BYPASS | Words::NONE) && !verdict.is_hit()),
            (Marks::RELOAD, words.contains(Words::CLIENT | Words::REFRESH)),
            // nginx's EXPIRED says only that the copy was old.
            (Marks::MODIFIED, is_refresh && verdict == Verdict::RefreshMiss),
            (Marks::REFRESH_FAILED, is_refresh && verdict == Verdict::StaleHit && !has(Words::HIT)),
            (Marks::COLLAPSED, has(Words::COLLAPSED)),
        ] {
            marks |= if applies { mark } else { Marks::empty() };
        }
        let is_telling = verdict != Verdict::Unknown && !is_squid_tag(tag);
        let vocabulary = if is_telling { Vocabulary::of(tag) } else { Vocabulary::empty() };
        Self { verdict, exclusion, marks, vocabulary }
    }
}

/// The last `hit` or `fwd=` of a Cache-Status header, whose `key` and `detail` may hold any word.
fn deciding_parameter(header: &[u8]) -> Option<&[u8]> {
    let (_, parameters) = header.split_at(memchr::memchr(b';', header)?);
    let mut parameters = parameters.rsplit(|byte| b";,".contains(byte)).map(<[u8]>::trim_ascii);
    parameters.find(|parameter| *parameter == b"hit" || parameter.starts_with(b"fwd="))
}

bitflags::bitflags! {
    /// The words in a tag that mean something.
    #[derive(Clone, Copy)]
    struct Words: u32 {
        const HIT = 1;
        const MISS = 1 << 1;
        const MEMORY = 1 << 2;
        const REFRESH = 1 << 3;
        const MODIFIED = 1 << 4;
        const UNMODIFIED = 1 << 5;
        const REVALIDATED = 1 << 6;
        const EXPIRED = 1 << 7;
        const STALE = 1 << 8;
        const BYPASS = 1 << 9;
        const SYNTH = 1 << 10;
        const FORWARDED = 1 << 11;
        const CLIENT = 1 << 12;
        const FAIL = 1 << 13;
        const ERROR = 1 << 14;
        const NONE = 1 << 15;
        const NO_CLIENT = 1 << 16;
        const DENIED = 1 << 17;
        const ABORTED = 1 << 18;
        const READ = 1 << 19;
        const COLLAPSED = 1 << 20;
        /// Those that are just as usual in other fields.
        const VAGUE = !0 << 11 | Self::MEMORY.bits();
    }
}

impl Words {
    fn of(tag: &[u8]) -> Self {
        let words = tag.split(|byte| b"_- ;=/".contains(byte));
        words.map(Self::of_word).fold(Self::empty(), Self::union)
    }

    fn of_word(word: &[u8]) -> Self {
        let mut buffer = [0; 16];
        let Some(upper) = buffer.get_mut(..word.len()) else { return Self::empty() };
        upper.iter_mut().zip(word).for_each(|(upper, byte)| *upper = byte.to_ascii_uppercase());
        match &*upper {
            b"HIT" | b"ORIGINSHIELDHIT" => Self::HIT,
            b"MISS" | b"HITMISS" | b"INVALIDATED" | b"SCARCE" | b"STORE" => Self::MISS,
            b"MEM" | b"MEMORY" => Self::MEMORY,
            b"REFRESH" | b"REF" | b"CONDITIONAL" => Self::REFRESH,
            b"REFRESHHIT" | b"REVALIDATED" => Self::REVALIDATED,
            b"MODIFIED" => Self::MODIFIED,
            b"UNMODIFIED" => Self::UNMODIFIED,
            b"EXPIRED" => Self::EXPIRED,
            b"STALE" | b"UPDATING" => Self::STALE,
            b"BYPASS" | b"PASS" | b"HITPASS" | b"PIPE" | b"DYNAMIC" | b"REDIRECT"
            | b"UNCACHEABLE" | b"NOCACHE" | b"NOSTORE" => Self::BYPASS,
            b"SYNTH" => Self::BYPASS | Self::SYNTH,
            b"FWD" => Self::FORWARDED,
            b"CLIENT" => Self::CLIENT,
            b"FAIL" => Self::FAIL,
            b"ERR" | b"ERROR" | b"LIMITEXCEEDED" | b"CAPACITYEXCEEDED" => Self::ERROR,
            b"NONE" | b"UNKNOWN" => Self::NONE,
            b"UDP" | b"ICP" | b"HTCP" | b"ASYNC" => Self::NO_CLIENT,
            b"DENIED" => Self::DENIED,
            b"ABORTED" | b"ABORT" | b"TIMEDOUT" => Self::ABORTED,
            b"READ" => Self::READ,
            b"CF" => Self::COLLAPSED,
            _ => Self::empty(),
        }
    }
}

/// Whether a tag is of Squid's family, and not some other server's status.
pub(crate) fn is_squid_tag(tag: &[u8]) -> bool {
    ["TCP_", "UDP_", "ICP_", "ERR_", "TAG_", "NONE"].iter().any(|p| tag.starts_with(p.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tags_of_every_version_get_their_verdict() {
        for (verdict, tags) in [
            (Verdict::Hit, "TCP_HIT TCP_CF_HIT TCP_IMS_HIT TCP_INM_HIT TCP_OFFLINE_HIT HIT"),
            (Verdict::MemoryHit, "TCP_MEM_HIT TCP_CF_MEM_HIT"),
            (Verdict::RefreshHit, "TCP_REFRESH_HIT TCP_CF_REFRESH_UNMODIFIED REVALIDATED"),
            (
                Verdict::StaleHit,
                "TCP_REFRESH_FAIL_OLD TCP_REF_FAIL_HIT TCP_STALE_HIT TCP_REFRESH_FAIL",
            ),
            (Verdict::RefreshMiss, "TCP_REFRESH_MODIFIED TCP_REFRESH_MISS EXPIRED"),
            (Verdict::Miss, "TCP_CLIENT_REFRESH_MISS TCP_SWAPFAIL_MISS TCP_REFRESH_FAIL_ERR"),
            (Verdict::Miss, "TCP_REFRESH TCP_REFRESH_IGNORED TCP_YET_TO_COME MISS"),
        ] {
            for tag in tags.split(' ') {
                let parsed = Tag::parse(tag.as_bytes());
                assert_eq!((parsed.verdict, parsed.exclusion), (verdict, None), "{tag}");
            }
        }
    }

    #[test]
    fn other_caches_words_get_their_verdict() {
        for (verdict, tags) in [
            (
                Verdict::Hit,
                "hit|Hit from cloudfront|HIT-CLUSTER|MISS, HIT|cache hit|edge; hit; key=/miss,a",
            ),
            (Verdict::RefreshHit, "RefreshHit|revalidated|conditional cache hit: entity refreshed"),
            (Verdict::StaleHit, "STALE|updating|HIT-STALE-CLUSTER"),
            (
                Verdict::Miss,
                "HIT, MISS|hitmiss|hit-for-miss|Error|edge; fwd=stale|cache miss: stale",
            ),
            (Verdict::Miss, "pass|HITPASS|hit-for-pass|BYPASS|dynamic|synth|unknown"),
            (Verdict::Unknown, "OK|white|/hits"),
        ] {
            for tag in tags.split('|') {
                let parsed = Tag::parse(tag.as_bytes());
                assert_eq!((parsed.verdict, parsed.exclusion), (verdict, None), "{tag}");
                assert_eq!(parsed.marks.contains(Marks::BYPASS), is_passed(tag), "{tag}");
            }
        }
    }

    fn is_passed(tag: &str) -> bool {
        ["pass", "dynamic", "synth", "unknown"].iter().any(|word| tag.to_lowercase().contains(word))
    }

    #[test]
    fn tags_without_a_completed_request_are_excluded() {
        for (exclusion, tags) in [
            (Exclusion::Aborted, "TCP_HIT_ABORTED TCP_MISS_TIMEDOUT TCP_CF_MISS_IGNORED_ABORTED"),
            (Exclusion::Aborted, "ERR_CLIENT_ABORT ERR_CLIENT_READ_ERROR ERR_READ_TIMEOUT"),
            (Exclusion::Denied, "TCP_DENIED TCP_DENIED_REPLY"),
            (Exclusion::Unclassified, "NONE TAG_NONE NONE_NONE"),
            (Exclusion::NoClient, "UDP_HIT UDP_DENIED ICP_QUERY TCP_ASYNC_MISS"),
        ] {
            for tag in tags.split(' ') {
                assert_eq!(Tag::parse(tag.as_bytes()).exclusion, Some(exclusion), "{tag}");
            }
        }
    }
}
