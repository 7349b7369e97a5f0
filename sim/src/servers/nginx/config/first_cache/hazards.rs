//! Why a location cannot be given a cache with certainty that its replies stay the same.

use cuttle_tracetool::nginx_conf::{Directive, Route, Routes};

use super::known::{self, IDLE};
use crate::servers::nginx::config::{Rules, whereabouts};

const MODULES: [&str; 6] = ["proxy", "fastcgi", "uwsgi", "scgi", "grpc", "memcached"];
pub(super) const NOT_KNOWN: &str = "is not known to be safe with a cache";
const SIGNS_IN: &str = "has clients sign in, so a reply may be for one of them";

/// A directive, and what is wrong with it.
pub(super) fn blame(directive: &Directive, why: &str) -> String {
    format!("{} at {} {why}", directive.name, whereabouts(directive))
}

/// The first reason to leave the route at `position` alone.
pub(super) fn find(routes: &Routes, position: usize, module: &str) -> Option<String> {
    let route = &routes.all()[position];
    let server = || routes.server_of(position).map(|at| (at, &routes.all()[at]));
    let unbuffered = Rules::unbuffered_by(route).map(|off| {
        blame(off, "is off, so nginx stores nothing there; turn it on unless replies are streamed")
    });
    let unevaluated =
        || (!route.is_evaluated()).then(|| "its regular expression needs PCRE".into());
    unbuffered
        .or_else(unevaluated)
        .or_else(|| in_force(route).find_map(|directive| of_directive(directive, route, module)))
        .or_else(|| server().find_map(|(at, other)| as_subrequest(routes, at, other, position)))
        .or_else(|| {
            is_named(route).then(|| server().find_map(|(_, other)| as_target(other, route)))?
        })
}

/// Those that no inner block overrides. Lists of one name do not add up, but blocks and rewrites do.
pub(super) fn in_force(route: &Route) -> impl Iterator<Item = &Directive> {
    let own = route.own_directives();
    route.directives().filter(move |directive| {
        // Only a rare directive is worth the search through all levels.
        known::is_general(&directive.name)
            || own.iter().any(|own| std::ptr::eq(own, *directive))
            || !directive.name.ends_with("_pass")
                && route.setting(&directive.name).iter().any(|own| std::ptr::eq(*own, *directive))
    })
}

pub(super) fn is_named(route: &Route) -> bool {
    route.heading().args.first().is_some_and(|name| name.starts_with('@'))
}

fn is_off(directive: &Directive) -> bool {
    directive.args == ["off"]
}

fn of_directive(directive: &Directive, route: &Route, module: &str) -> Option<String> {
    let Directive { name, args, .. } = directive;
    let (family, rest) = name.split_once('_').unwrap_or((name, ""));
    let why = match (family, rest) {
        ("if", "") | ("limit", "except") => {
            return directive.children().iter().find_map(|inner| match &*inner.name {
                name if name.ends_with("_pass") => Some(blame(inner, "chooses another upstream")),
                // `limit_except` guards only the methods that it does not name.
                "auth_basic" if args.iter().any(|method| method == "GET") => None,
                _ => of_directive(inner, route, module),
            });
        }
        ("auth", "basic" | "request") => (!is_off(directive)).then_some(SIGNS_IN)?,
        ("internal", "") => "keeps it from clients, so a check may come before it",
        _ if family != module && MODULES.contains(&family) => return None,
        _ if family != module => (!known::is_general(name)).then_some(NOT_KNOWN)?,
        (_, "cache") if !is_off(directive) => "names a cache already",
        (_, "cache") => (!is_of_http(directive, route)).then_some("turns the cache off there")?,
        (_, "ignore_headers") => (!args.iter().all(|header| known::may_be_ignored(header)))
            .then_some("would let nginx store what the origin marks as private or varying")?,
        (_, "store") if is_off(directive) => return None,
        (_, "pass" | "cache_key" | "cache_bypass" | "no_cache") => return None,
        _ if known::is_of_module(rest) || IDLE.iter().any(|idle| idle.name == rest) => return None,
        _ => NOT_KNOWN,
    };
    Some(blame(directive, why))
}

fn is_of_http(directive: &Directive, route: &Route) -> bool {
    route.http_directives().iter().any(|own| std::ptr::eq(own, directive))
}

/// A stored answer to `auth_request` would let anyone in, and one to `mirror` would end the mirroring.
fn as_subrequest(routes: &Routes, sender: usize, from: &Route, position: usize) -> Option<String> {
    let senders = ["auth_request", "mirror"].into_iter().flat_map(|name| from.setting(name));
    let reaches = |directive: &&Directive| {
        let uri = directive.args.concat();
        let path = uri.split('?').next().unwrap_or_default();
        let target = routes.redirect(sender, path).filter(|_| !path.contains('$'));
        target.is_none_or(|target| target == position || may_go_on(&routes.all()[target]))
    };
    let sender = senders.filter(|directive| !is_off(directive)).find(reaches)?;
    Some(blame(sender, "may send its subrequests there"))
}

/// Whether the route may change a request's path or hand it on.
pub(super) fn may_go_on(route: &Route) -> bool {
    let own = route.own_directives().iter();
    let mut all = own.flat_map(|directive| [directive].into_iter().chain(directive.children()));
    all.any(|directive| matches!(&*directive.name, "rewrite" | "try_files"))
}

/// A named location gets its requests after another location's checks and scripts.
fn as_target(from: &Route, named: &Route) -> Option<String> {
    let is_link = |directive: &Directive| directive.args.last() == named.heading().args.first();
    let is_linked = from.directives().any(is_link);
    in_force(from).find_map(|directive| {
        let why = match &*directive.name {
            name if known::is_script(name) => "may send requests there",
            _ if !is_linked || is_off(directive) => return None,
            "auth_basic" | "auth_request" => SIGNS_IN,
            name if known::is_general(name) || MODULES.iter().any(|m| name.starts_with(m)) => {
                return None;
            }
            _ => NOT_KNOWN,
        };
        Some(blame(directive, why))
    })
}
