//! What squid.conf and HTTP let Squid do with a reply.

use std::sync::Arc;

use cuttle_tracetool::squid_conf::Exchange;
use cuttle_tracetool::trace::{Catalog, Marks};

use crate::servers::infer::Cacheability;
use crate::servers::key::Reply;
use crate::servers::scenario::Request;
use crate::servers::squid::Config;
use crate::servers::squid::config::UrlRules;

/// What Squid has read ahead of a client that leaves.
const READ_AHEAD: u64 = 64 << 10;

pub(in crate::servers::squid) fn rules_of(
    config: &Config,
    catalog: &Catalog,
    url: u32,
    status: u16,
) -> UrlRules {
    let passes = |test: &_| catalog.passes(url, test);
    // Only rules of access read the type, which is a miss of the processor's cache away.
    let content_type = config.limits_access().then(|| catalog.type_name(url)).flatten();
    config.rules_for(&Exchange::new(&passes, status, content_type))
}

/// Whether replies with this status are stored only for `negative_ttl`.
pub(super) fn is_negative(status: u16) -> bool {
    matches!(status, 204 | 305 | 400 | 403..=405 | 414 | 421 | 500..=504)
}

#[inline(always)]
pub(super) fn is_never_stored(status: u16) -> bool {
    !matches!(status, 0 | 200 | 203 | 206 | 300..=302 | 304 | 307 | 308 | 410)
}

/// Whether the origin sent the headers of the whole object, even if not all its body.
#[inline(always)]
pub(super) fn has_full_headers(request: &Request) -> bool {
    request.reply == Reply::Whole || request.reply == Reply::Aborted && request.status != 0
}

/// Whether logged headers show that the origin cannot answer a revalidation with a 304.
#[inline(always)]
pub(super) fn lacks_validator(request: &Request) -> bool {
    request.marks & (Marks::REPLY_HEADERS | Marks::ETAG) == Marks::REPLY_HEADERS
        && request.reply == Reply::Whole
        && request.last_modified.is_none()
}

pub(super) struct RuleBook {
    pub config: Config,
    catalog: Arc<Catalog>,
    /// Each different outcome so far.
    outcomes: Vec<UrlRules>,
}

impl RuleBook {
    pub fn new(config: &Config, catalog: &Arc<Catalog>) -> Self {
        Self { config: config.clone(), catalog: Arc::clone(catalog), outcomes: Vec::new() }
    }

    /// The rules for a request. `number` remembers them for its key, and starts as 0.
    #[inline(always)]
    pub fn rules(&mut self, request: &Request, number: &mut u8) -> UrlRules {
        match number.checked_sub(1) {
            Some(known) => self.outcomes[usize::from(known)],
            None => self.decide(request, number),
        }
    }

    fn decide(&mut self, request: &Request, number: &mut u8) -> UrlRules {
        let status = if request.reply == Reply::Whole { request.status } else { 200 };
        let rules = rules_of(&self.config, &self.catalog, request.url.0, status);
        let place =
            self.outcomes.iter().position(|known| *known == rules).unwrap_or(self.outcomes.len());
        if let Ok(successor) = u8::try_from(place + 1) {
            self.outcomes.resize(self.outcomes.len().max(place + 1), rules);
            *number = successor;
        }
        rules
    }

    /// Whether a miss brings in the whole object, whatever its client gets.
    #[inline(always)]
    pub fn fetches_whole(&self, request: &Request, rules: &UrlRules) -> bool {
        match request.reply {
            Reply::Whole | Reply::Headers => true,
            Reply::NotModified => false,
            Reply::Range if rules.range_offset_limit == u64::MAX => true,
            // The client leaves once it has its range, and the rest is as after any abort.
            Reply::Range => {
                let is_fetched = request.part.first_byte <= rules.range_offset_limit;
                rules.range_offset_limit > 0 && is_fetched && self.finishes_aborted(request)
            }
            Reply::Aborted => request.status != 0 && self.finishes_aborted(request),
        }
    }

    fn finishes_aborted(&self, request: &Request) -> bool {
        let Config { quick_abort_min, quick_abort_max, quick_abort_pct, .. } = self.config;
        let left =
            request.size.saturating_sub(request.part.first_byte + request.bytes + READ_AHEAD);
        // A size no larger than what was sent was never logged.
        let is_known = request.size > request.bytes;
        quick_abort_min.is_none_or(|min| {
            let is_nearly_done =
                left < request.size / 100 * u64::from(100u8.saturating_sub(quick_abort_pct));
            is_known && (left < min.max(1) || left <= quick_abort_max && is_nearly_done)
        })
    }

    /// The second from which a copy that is fetched or revalidated `now` is stale.
    #[inline(always)]
    pub fn stale_from(&self, request: &Request, rules: &UrlRules, now: u32) -> u32 {
        let pattern = &rules.refresh.pattern;
        let is_strict = request.marks.contains(Marks::MUST_REVALIDATE);
        let at_least = |overrides: bool| if overrides && !is_strict { pattern.min } else { 0 };
        let lifetime = match (request.expires, request.last_modified) {
            _ if request.marks.contains(Marks::PRIVATE) => 0,
            (None, _) if is_negative(request.status) => self.config.negative_ttl,
            (None, Some(modified)) => {
                let age = request.end_ms.div_euclid(1000).saturating_sub(modified).max(0) as u64;
                let share = age.saturating_mul(pattern.percent.into()).div_ceil(100);
                share.max(at_least(pattern.override_lastmod || age == 0)).min(pattern.max + 1)
            }
            (None, None) if request.cacheability == Cacheability::AlwaysRefetched => {
                pattern.min.min(pattern.max + 1)
            }
            _ => match request.ttl_s {
                Some(lifetime) => u64::from(lifetime).max(at_least(pattern.override_expire)),
                None => return u32::MAX,
            },
        };
        u64::from(now).saturating_add(lifetime).min(u64::from(u32::MAX) - 1) as u32
    }
}
