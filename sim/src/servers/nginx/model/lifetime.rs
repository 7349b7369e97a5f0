//! How long nginx keeps a reply fresh, under rules that may not be those that wrote the log.

use cuttle_tracetool::trace::Marks;

use crate::servers::interface::{Nature, Visit};
use crate::servers::nginx::config::Rules;

const FOR_EVER: u32 = u32::MAX;

/// What the log could show of a request's object.
#[derive(Clone, Copy)]
pub(super) struct Shown<'a> {
    /// The rules that it was cached by, if it was and the log has tags.
    pub rules: Option<&'a Rules>,
    pub span_s: u32,
}

/// The number of clock seconds in which a new copy is fresh. `None` if it is not stored.
pub(super) fn lifetime_s(visit: &Visit, rules: &Rules, shown: Shown<'_>) -> Option<u32> {
    // Logged headers may be those that nginx itself added, so where it heeded them the tags win.
    let ignored = shown.rules.map(|logged| logged.ignores);
    let heeded = [
        (
            !rules.ignores.cache_control && ignored.is_none_or(|old| old.cache_control),
            Marks::NO_STORE | Marks::PRIVATE,
        ),
        (!rules.ignores.set_cookie && ignored.is_none_or(|old| old.set_cookie), Marks::SETS_COOKIE),
    ];
    if heeded.iter().any(|&(is_heeded, marks)| is_heeded && visit.marks.intersects(marks)) {
        return None;
    }
    let valid = valid_s(visit, rules);
    let learnt = (visit.nature == Nature::Storable).then(|| visit.lifetime_s.unwrap_or(FOR_EVER));
    let stated = visit.expires.filter(|_| !rules.ignores.cache_control).map(|expires| {
        let seconds = expires.saturating_sub(visit.end_ms.div_euclid(1000));
        (seconds > 0).then(|| u32::try_from(seconds).unwrap_or(FOR_EVER).saturating_add(1))
    });
    let Some(logged) = shown.rules else {
        return stated.unwrap_or(valid.or(learnt.filter(|_| !rules.overrides_origin())));
    };
    let logged_valid = valid_s(visit, logged);
    if valid == logged_valid && rules.ignores == logged.ignores {
        return learnt
            .map(|learnt| stated.flatten().filter(|_| learnt == FOR_EVER).unwrap_or(learnt));
    }
    match (learnt, logged_valid) {
        _ if rules.overrides_origin() && (learnt.is_some() || rules.ignores.set_cookie) => valid,
        _ if stated.is_some() => stated.flatten(),
        // Origins seldom say anything about errors and redirects.
        (None, None) if object_status(visit) != 200 => valid,
        (None, _) => None,
        (Some(learnt), Some(old)) if learnt.abs_diff(old) <= old / 8 + 1 => valid,
        (Some(FOR_EVER), Some(old)) if old > shown.span_s => valid.or(learnt),
        (Some(_), _) => learnt,
    }
}

/// The last second of a lifetime is still fresh.
fn valid_s(visit: &Visit, rules: &Rules) -> Option<u32> {
    let status = object_status(visit);
    let status = if status == 200 && rules.slice.is_some() { 206 } else { status };
    rules.valid_s(status).map(|seconds| seconds.saturating_add(1))
}

/// What the origin answers nginx, which passes on neither conditions nor ranges. 499 is nginx's
/// own word for a client that left.
pub(super) fn object_status(visit: &Visit) -> u16 {
    if matches!(visit.status, 0 | 206 | 304 | 412 | 416 | 499) { 200 } else { visit.status }
}
