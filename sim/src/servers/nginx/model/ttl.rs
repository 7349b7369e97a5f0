//! How long nginx keeps a reply fresh, under rules that may not be those that wrote the log.

use cuttle_tracetool::trace::Marks;

use crate::servers::infer::Cacheability;
use crate::servers::nginx::config::Rules;
use crate::servers::scenario::Request;

const FOR_EVER: u32 = u32::MAX;

/// What the log could show of a request's object.
#[derive(Clone, Copy)]
pub(super) struct Logged<'a> {
    /// The rules that it was cached by, if it was and the log has tags.
    pub rules: Option<&'a Rules>,
    pub span_s: u32,
}

/// The number of clock seconds in which a new copy is fresh. `None` if it is not stored.
pub(super) fn ttl_s(request: &Request, rules: &Rules, log: Logged<'_>) -> Option<u32> {
    // Logged headers may be those that nginx itself added, so where it heeded them the tags win.
    let ignored = log.rules.map(|logged| logged.ignores);
    let heeded = [
        (
            !rules.ignores.cache_control && ignored.is_none_or(|old| old.cache_control),
            Marks::NO_STORE | Marks::PRIVATE,
        ),
        (!rules.ignores.set_cookie && ignored.is_none_or(|old| old.set_cookie), Marks::SETS_COOKIE),
    ];
    if heeded.iter().any(|&(is_heeded, marks)| is_heeded && request.marks.intersects(marks)) {
        return None;
    }
    let valid = valid_s(request, rules);
    let learnt = (request.cacheability == Cacheability::Cacheable)
        .then(|| request.ttl_s.unwrap_or(FOR_EVER));
    let stated = request.expires.filter(|_| !rules.ignores.cache_control).map(|expires| {
        let seconds = expires.saturating_sub(request.end_ms.div_euclid(1000));
        (seconds > 0).then(|| u32::try_from(seconds).unwrap_or(FOR_EVER).saturating_add(1))
    });
    let Some(logged) = log.rules else {
        return stated.unwrap_or(valid.or(learnt.filter(|_| !rules.overrides_origin())));
    };
    let logged_valid = valid_s(request, logged);
    if valid == logged_valid && rules.ignores == logged.ignores {
        return learnt
            .map(|learnt| stated.flatten().filter(|_| learnt == FOR_EVER).unwrap_or(learnt));
    }
    match (learnt, logged_valid) {
        _ if rules.overrides_origin() && (learnt.is_some() || rules.ignores.set_cookie) => valid,
        _ if stated.is_some() => stated.flatten(),
        // Origins seldom say anything about errors and redirects.
        (None, None) if object_status(request) != 200 => valid,
        (None, _) => None,
        (Some(learnt), Some(old)) if learnt.abs_diff(old) <= old / 8 + 1 => valid,
        (Some(FOR_EVER), Some(old)) if old > log.span_s => valid.or(learnt),
        (Some(_), _) => learnt,
    }
}

/// The last second of a lifetime is still fresh.
fn valid_s(request: &Request, rules: &Rules) -> Option<u32> {
    let status = object_status(request);
    let status = if status == 200 && rules.slice.is_some() { 206 } else { status };
    rules.valid_s(status).map(|seconds| seconds.saturating_add(1))
}

/// What the origin answers nginx, which passes on neither conditions nor ranges. 499 is nginx's
/// own word for a client that left.
pub(super) fn object_status(request: &Request) -> u16 {
    if matches!(request.status, 0 | 206 | 304 | 412 | 416 | 499) { 200 } else { request.status }
}
