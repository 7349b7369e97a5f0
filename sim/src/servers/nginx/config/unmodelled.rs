//! Names the directives that bear on hits and that the model leaves out.

use cuttle_tracetool::nginx_conf::{Directive, Route, Routes};
use cuttle_tracetool::text::escape_terminal;

use super::variables::{Definitions, with_descendants};
use super::{Config, Rules, Zone};
use crate::servers::site::Unmodelled;

const SIZES_DIFFER: &str = "the log has the sizes sent, which are taken for those stored";
const FROM_THE_LOG: &str = "its condition is not evaluated, so only the log shows what it does";
const NOT_FOLLOWED: &str = "it is not followed, so each URL stays in the location that it matches";
const MAY_DO_ANYTHING: &str = "scripts are not run";
const NEEDS_PCRE: &str = "its regular expression needs PCRE, so it gets no request";
const KEY_BEFORE_REWRITE: &str = "the cache key is taken from the URL before it";
const NOT_BY_URL: &str = "a URL does not decide its";
const SEVERAL_ZONES: &str = "its variable can name several zones, and is taken to name the first";
/// What the model follows, less the name of a module.
const MODELLED: &str = "_buffering _cache _cache_background_update _cache_key _cache_lock \
    _cache_lock_age _cache_lock_timeout _cache_max_range_offset _cache_min_uses _cache_path \
    _cache_revalidate _cache_valid _ignore_headers slice";

/// A directive that is left out, and what follows from that.
#[derive(Clone, Debug)]
pub(crate) struct Omission {
    pub directive: Directive,
    pub weight: Weight,
    why: String,
}

/// How much an omission takes from the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Weight {
    /// It moves few hits.
    Slight,
    /// The log shows what it did, but not what another would.
    Condition,
    /// URLs may have other keys or locations than the model gives them.
    Placement,
    /// The zone that a request uses is unknown, and so is which of them to change.
    Zone,
}

impl Weight {
    fn of(directive: &Directive, why: &str) -> Self {
        let ends = |end: &&str| directive.name.ends_with(end);
        match why {
            SEVERAL_ZONES => Self::Zone,
            NOT_FOLLOWED | MAY_DO_ANYTHING | NEEDS_PCRE | KEY_BEFORE_REWRITE => Self::Placement,
            _ if why.starts_with(NOT_BY_URL) => Self::Placement,
            FROM_THE_LOG => Self::Condition,
            _ if ["_cache_methods", "_cache_purge", "slice"].iter().any(ends) => Self::Condition,
            _ => Self::Slight,
        }
    }
}

impl Omission {
    pub(crate) fn sentence(&self) -> String {
        let Directive { name, file, line, .. } = &self.directive;
        let sentence = format!("{}:{line}: {name} is not modelled: {}", file.display(), self.why);
        escape_terminal(sentence.as_bytes())
    }
}

impl Config {
    /// Each directive that the model does not follow, at any place in the file.
    pub(crate) fn unmodelled_directives(&self) -> Vec<Unmodelled> {
        let has_variables = self.omissions.iter().any(|omission| omission.weight > Weight::Slight);
        let mut found = Vec::new();
        for (route, directive) in
            self.routes.all().iter().flat_map(|route| route.directives().map(move |d| (route, d)))
        {
            let module = route.module().unwrap_or("proxy");
            let name = directive.name.strip_prefix(module).unwrap_or(&directive.name);
            let why = reason(directive, route, module)
                .filter(|_| route.module().is_some() || may_reroute(directive));
            let is_header = |header: &str| {
                directive.args.first().is_some_and(|own| own.eq_ignore_ascii_case(header))
            };
            let bears_on_hits = match name {
                "map" | "geo" | "set" | "split_clients" => has_variables,
                "_set_header" => {
                    ["Accept-Encoding", "Cookie", "Authorization"].into_iter().any(is_header)
                }
                _ => why.as_ref().is_some_and(|why| Weight::of(directive, why) > Weight::Slight),
            };
            let is_seen = |old: &(&Directive, Unmodelled)| {
                std::ptr::eq(old.0, directive) && old.1.bears_on_hits >= bears_on_hits
            };
            if (why.is_some() || !MODELLED.split(' ').any(|own| directive.name.ends_with(own)))
                && !found.iter().any(is_seen)
            {
                let spell = |line: &Directive| format!("{} {:?}", line.name, line.args);
                let text = with_descendants(directive).into_iter().map(spell).collect();
                let name = directive.name.clone();
                found.push((directive, Unmodelled { name, text, bears_on_hits }));
            }
        }
        found.into_iter().map(|(_, unmodelled)| unmodelled).collect()
    }
}

/// The first of each kind. `rules` are each route's, if it caches.
pub(super) fn find(
    routes: &Routes,
    rules: &[Option<Rules>],
    zones: &[Zone],
    definitions: &Definitions<'_>,
) -> Vec<Omission> {
    let mut found: Vec<Omission> = Vec::new();
    let mut add = |directive: &Directive, why: String| {
        if !found.iter().any(|old| old.directive.name == directive.name && old.why == why) {
            let weight = Weight::of(directive, &why);
            found.push(Omission { directive: directive.clone(), weight, why });
        }
    };
    for directive in routes.http().iter().filter(|d| d.name.ends_with("_cache_path")) {
        if directive.args.iter().any(|arg| arg.starts_with("min_free=")) {
            let why = "its min_free depends on the disk; if that limits the cache before max_size \
                       does, give the space that it leaves with --size";
            add(directive, why.into());
        }
    }
    for (route, caches) in routes.all().iter().zip(rules.iter().map(Option::is_some)) {
        if !route.is_evaluated() {
            add(route.heading(), NEEDS_PCRE.into());
        }
        let module = route.module().unwrap_or("proxy");
        for cache in route.setting(&format!("{module}_cache")).into_iter().filter(|_| caches) {
            let word = cache.args.concat();
            if word.contains('$')
                && Rules::zones_named_by(&word, module, zones, definitions).len() > 1
            {
                add(cache, SEVERAL_ZONES.into());
            }
        }
        let matters = |d| if route.module().is_some() { caches } else { may_reroute(d) };
        let in_force = |d: &&Directive| {
            matches!(d.name.as_str(), "rewrite" | "if" | "include")
                || route.setting(&d.name).iter().any(|own| std::ptr::eq(*own, *d))
        };
        for directive in route.directives().filter(|d| matters(d)) {
            let why = reason(directive, route, module).filter(|_| in_force(&directive));
            why.into_iter().for_each(|why| add(directive, why));
        }
    }
    found
}

/// Whether it can send requests from a location without an upstream to one with a cache.
fn may_reroute(Directive { name, .. }: &Directive) -> bool {
    matches!(&**name, "rewrite" | "if" | "error_page" | "js_content" | "perl")
        || name.contains("_by_lua")
}

fn reason(directive: &Directive, route: &Route, module: &str) -> Option<String> {
    let Directive { name, args, .. } = directive;
    let has = |word: &str| args.iter().any(|arg| arg == word);
    let name = name.strip_prefix(module).filter(|rest| rest.starts_with('_')).unwrap_or(name);
    let unknown_in_key = route.key().unknown_variables();
    let key_text: Vec<_> =
        route.setting(&format!("{module}_cache_key")).iter().map(|key| key.args.concat()).collect();
    let why = match name {
        "_cache_key" | "_pass"
            if !unknown_in_key.is_empty() && key_text.is_empty() == (name == "_pass") =>
        {
            let names = unknown_in_key.join(", $");
            return Some(format!("{NOT_BY_URL} ${names}, so it may split or merge other objects"));
        }
        "_cache_key" if args.concat().contains("scheme") && has_both_schemes(route) => {
            "its $scheme gives http and https a copy each, and the model has one for both"
        }
        "_cache" if args.concat().contains('$') => FROM_THE_LOG,
        "_cache_bypass" | "_no_cache" => FROM_THE_LOG,
        "_cache_methods" if has("POST") => "every POST counts as a miss",
        "_cache_convert_head" if has("off") => "HEAD is taken to share the copy of GET",
        "_cache_use_stale" if args.iter().any(|arg| arg != "updating" && arg != "off") => {
            "apart from `updating`, since the origin is taken never to fail"
        }
        "_cache_background_update" if has("on") && !uses_stale(route, module) => {
            "without `use_stale updating` it depends on the origin's stale-while-revalidate"
        }
        "_intercept_errors" if has("on") => "an error that it caches is taken to need a file",
        "_cache_purge" => "nothing is purged",
        "slice" if !has("0") && !route.key().has_slice_range() => {
            "the cache key lacks $slice_range, without which slices cannot work"
        }
        "gzip" | "gunzip" | "brotli" | "zstd" | "ssi" if has("on") => SIZES_DIFFER,
        "sub_filter" | "image_filter" if !has("off") => SIZES_DIFFER,
        "log_subrequest" if has("on") => "each logged subrequest counts as a client's",
        "access_log" if has("off") || args.iter().any(|arg| arg.starts_with("if=")) => {
            "requests that are not logged take space too"
        }
        "include" => return Some(format!("{} matches no file", args.concat())),
        "rewrite" if has("break") => {
            let keeps_key = route.module().is_none() || key_text.concat().contains("request_uri");
            (!keeps_key).then_some(KEY_BEFORE_REWRITE)?
        }
        "rewrite" if !has("redirect") && !has("permanent") => NOT_FOLLOWED,
        "error_page"
            if args.last()?.starts_with('@') && !(has("404") && route.module().is_none()) =>
        {
            NOT_FOLLOWED
        }
        "if" if directive.children().iter().any(|inner| inner.name != "return") => NOT_FOLLOWED,
        "js_content" | "perl" => MAY_DO_ANYTHING,
        _ if name.contains("_by_lua") => MAY_DO_ANYTHING,
        _ => return None,
    };
    Some(why.into())
}

fn uses_stale(route: &Route, module: &str) -> bool {
    let directives = route.setting(&format!("{module}_cache_use_stale"));
    directives.iter().flat_map(|directive| &directive.args).any(|arg| arg == "updating")
}

fn has_both_schemes(route: &Route) -> bool {
    let listeners = route.setting("listen");
    let secure =
        listeners.iter().filter(|listen| listen.args.iter().any(|arg| arg == "ssl")).count();
    secure > 0 && secure < listeners.len()
}
