//! Squid's result tags, and the cache status of other servers.
//!
//! New tags keep appearing, so a tag is judged by its words and none is refused.

use super::record::is_any;
use crate::trace::{Marks, Verdict};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tag {
    pub verdict: Verdict,
    pub exclusion: Option<Exclusion>,
    pub marks: Marks,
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

impl Tag {
    #[inline]
    pub(super) fn parse(tag: &[u8]) -> Self {
        let verdict = match tag {
            b"TCP_MISS" => Verdict::Miss,
            b"TCP_HIT" => Verdict::Hit,
            b"TCP_MEM_HIT" => Verdict::MemoryHit,
            b"TCP_REFRESH_UNMODIFIED" => Verdict::RefreshHit,
            b"TCP_TUNNEL" => Verdict::Miss,
            b"TCP_IMS_HIT" | b"TCP_INM_HIT" | b"HIT" => Verdict::Hit,
            b"MISS" => Verdict::Miss,
            b"TCP_REFRESH_MODIFIED" => {
                return Self {
                    verdict: Verdict::RefreshMiss,
                    exclusion: None,
                    marks: Marks::MODIFIED,
                };
            }
            _ => return Self::by_words(tag),
        };
        Self { verdict, ..Self::default() }
    }

    fn by_words(tag: &[u8]) -> Self {
        let has = |names: &[&str]| tag.split(|&byte| byte == b'_').any(|word| is_any(word, names));
        let exclusion = if has(&["UDP", "ICP", "HTCP", "ASYNC"]) {
            Some(Exclusion::NoClient)
        } else if has(&["DENIED"]) {
            Some(Exclusion::Denied)
        } else if has(&["ABORTED", "TIMEDOUT"]) {
            Some(Exclusion::Aborted)
        } else {
            (is_squid_tag(tag) && has(&["NONE"])).then_some(Exclusion::Unclassified)
        };
        let is_refresh = has(&["REFRESH", "REF"]) && !has(&["CLIENT"]);
        // Squid 3.0 to 3.3 log TCP_REFRESH_FAIL for errors too, but not with a status of 200.
        let verdict =
            if is_refresh && has(&["FAIL"]) && !has(&["ERR"]) || has(&["STALE", "UPDATING"]) {
                Verdict::StaleHit
            } else if is_refresh && has(&["UNMODIFIED", "HIT"]) || has(&["REVALIDATED"]) {
                Verdict::RefreshHit
            } else if is_refresh && has(&["MODIFIED", "MISS"]) || has(&["EXPIRED"]) {
                Verdict::RefreshMiss
            } else if has(&["HIT"]) {
                if has(&["MEM", "MEMORY"]) { Verdict::MemoryHit } else { Verdict::Hit }
            } else if is_squid_tag(tag) || has(&["MISS", "BYPASS"]) {
                Verdict::Miss
            } else {
                Verdict::Unknown
            };
        let mut marks = match exclusion {
            Some(Exclusion::Aborted) => Marks::ABORTED,
            Some(Exclusion::Denied | Exclusion::Unclassified) => Marks::BYPASS,
            Some(Exclusion::NoClient) => Marks::OUTSIDE,
            None => Marks::empty(),
        };
        for (mark, applies) in [
            (Marks::BYPASS, has(&["BYPASS", "REDIRECT", "NONE", "PASS", "PIPE", "SYNTH"])),
            (Marks::RELOAD, has(&["CLIENT"]) && has(&["REFRESH"])),
            // nginx's EXPIRED says only that the copy was old.
            (Marks::MODIFIED, is_refresh && verdict == Verdict::RefreshMiss),
            (Marks::REFRESH_FAILED, is_refresh && verdict == Verdict::StaleHit && !has(&["HIT"])),
            (Marks::COLLAPSED, has(&["CF"])),
        ] {
            marks |= if applies { mark } else { Marks::empty() };
        }
        Self { verdict, exclusion, marks }
    }
}

/// Whether a tag is of Squid's family, and not some other server's status.
pub(super) fn is_squid_tag(tag: &[u8]) -> bool {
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
    fn tags_without_a_completed_request_are_excluded() {
        for (exclusion, tags) in [
            (Exclusion::Aborted, "TCP_HIT_ABORTED TCP_MISS_TIMEDOUT TCP_CF_MISS_IGNORED_ABORTED"),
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
