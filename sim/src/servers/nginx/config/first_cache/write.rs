//! The directives that turn a first cache on: as a patch, and as lines to paste.

use cuttle_tracetool::nginx_conf::{Directive, Route, Routes};
use cuttle_tracetool::text::escape_terminal;

use super::FirstCache;
use super::key::{CONDITIONS, CREDENTIALS};
use super::known::{IDLE, is_among};
use crate::patch::Patch;
use crate::servers::nginx::config::variables::all_directives;
use crate::servers::nginx::config::{Config, insert_in_http, quote, whereabouts};

/// nginx checks these against each other, so none is added where one is set.
const BUFFERS: &str =
    "buffer_size buffers busy_buffers_size temp_file_write_size max_temp_file_size";

/// What one location gets.
pub(super) struct Settings<'a> {
    pub lines: Vec<String>,
    /// Its own directives that have to go.
    pub replaced: Vec<&'a Directive>,
    /// Those in force that would change replies.
    pub overridden: Vec<&'a Directive>,
}

impl FirstCache {
    /// `None` if the route gets no cache.
    pub(super) fn settings<'a>(
        &self,
        routes: &'a Routes,
        position: usize,
        min_uses: u16,
    ) -> Option<Settings<'a>> {
        let (route, key, module) = (&routes.all()[position], self.key(position)?, self.module);
        let in_force = |name: &str| route.setting(&format!("{module}_{name}"));
        let is_own =
            |old: &&Directive| route.own_directives().iter().any(|own| std::ptr::eq(own, *old));
        // A block's own list replaces those around it, and adds to its own.
        let inherited = |name| in_force(name).into_iter().filter(|old| !is_own(old));
        let list = |lists: Vec<&Directive>| {
            let mut words: Vec<String> = Vec::new();
            let old = lists.iter().flat_map(|list| &list.args).map(String::as_str);
            for word in old.chain(CREDENTIALS).map(quote) {
                words.extend((!words.contains(&word)).then_some(word));
            }
            words.join(" ")
        };
        let mut values = vec![
            ("cache", format!("${}_zone", self.name)),
            ("cache_key", key.text.clone()),
            ("cache_bypass", list(inherited("cache_bypass").collect())),
            ("no_cache", list(inherited("no_cache").chain(in_force("cache_bypass")).collect())),
        ];
        // The key and a record go into the buffer that was for the origin's headers alone.
        let nested = (position + 1..routes.server_of(position).end).map(|at| &routes.all()[at]);
        let mut around = route.directives().chain(nested.flat_map(Route::own_directives));
        if !around.any(|old| self.sets_buffer(old)) {
            values.push(("buffer_size", "8k".into()));
        }

        let mut replaced: Vec<_> = in_force("cache_key").into_iter().filter(is_own).collect();
        let (mut overridden, min_uses) = (Vec::new(), min_uses.to_string());
        for idle in &IDLE {
            let value = if idle.name == "cache_min_uses" { &min_uses } else { idle.value };
            let old = in_force(idle.name);
            let differs = old.iter().any(|old| old.args.join(" ") != value);
            if differs || old.is_empty() && value != idle.value {
                values.push((idle.name, value.into()));
                replaced.extend(old.iter().copied().filter(is_own));
                overridden.extend(old);
            }
        }
        let lines =
            values.into_iter().map(|(name, value)| format!("{module}_{name} {value};")).collect();
        Some(Settings { lines, replaced, overridden })
    }

    /// The zone, and the switch that keeps ranges and conditional requests away from it.
    fn declarations(&self, config: &Config) -> Vec<String> {
        let (name, conditions) = (&self.name, CONDITIONS.replace(' ', ""));
        let switch = format!("map \"{conditions}\" ${name}_zone {{ \"\" {name}; default off; }}");
        config.zones.iter().map(|zone| zone.line()).chain([switch]).collect()
    }

    /// Each cached route of `config`, with what it gets.
    fn each<'a>(&self, config: &'a Config) -> impl Iterator<Item = (usize, Settings<'a>)> {
        let of_route = |at: usize| {
            Some((at, self.settings(&config.routes, at, config.rules[at].as_ref()?.min_uses)?))
        };
        (0..config.rules.len()).filter_map(of_route)
    }

    fn turning_off(&self) -> String {
        format!("{}_cache off;", self.module)
    }

    /// The lines go into each location, so that one that is added later has no cache unasked.
    pub fn patch(&self, config: &Config, patch: &mut Patch) {
        let routes = &config.routes;
        match last_map_size(routes) {
            Some(size) => patch.insert_after(&size.span, &self.declarations(config)),
            None => insert_in_http(routes, &self.declarations(config), patch),
        }
        for (at, Settings { lines, replaced, .. }) in self.each(config) {
            let route = &routes.all()[at];
            let pass = route.setting(&format!("{}_pass", self.module)).into_iter().next();
            let pass = pass.filter(|pass| pass.file == route.heading().file);
            patch.insert_after(&pass.unwrap_or(route.heading()).span, &lines);
            replaced.iter().for_each(|old| patch.remove(&old.span));
            for nested in self.nested_to_turn_off(routes, at) {
                patch.insert_after(&nested.heading().span, &[self.turning_off()]);
            }
        }
    }

    /// Lines for the `http` block. Where those would reach a location that they must not, or fail
    /// to reach one, they are comments that name the places.
    pub fn lines(&self, config: &Config) -> Vec<String> {
        let (routes, mut lines) = (&config.routes, self.declarations(config));
        let all: Vec<_> = self.each(config).collect();
        if let Some(size) = last_map_size(routes) {
            let switch = lines.pop().unwrap_or_default();
            lines.push(format!("# After {}, add: {switch}", whereabouts(size)));
        } else if let [(_, first), rest @ ..] = &all[..]
            && rest.iter().all(|(_, other)| other.lines == first.lines)
            && self.fits_in_http(routes)
        {
            return [lines, first.lines.clone()].concat();
        }
        let mut add = |route: &Route, steps: Vec<String>| {
            lines.push(format!("# In the location at {}:", whereabouts(route.heading())));
            lines.extend(steps.iter().map(|s| format!("#     {}", escape_terminal(s.as_bytes()))));
        };
        for (at, Settings { lines, replaced, .. }) in all {
            let take_out =
                |old: &Directive| format!("(take out {} at {})", old.name, whereabouts(old));
            add(&routes.all()[at], replaced.into_iter().map(take_out).chain(lines).collect());
            self.nested_to_turn_off(routes, at).for_each(|off| add(off, vec![self.turning_off()]));
        }
        lines
    }

    /// Whether lines in the `http` block would reach just the cached locations, as they stand.
    fn fits_in_http(&self, routes: &Routes) -> bool {
        let own_name =
            |directive: &Directive| directive.name.strip_prefix(self.module).map(str::to_owned);
        let switch = format!("{}_cache", self.module);
        let is_of_cache = |name: String| name.contains("_cache") && name != "_cache_path";
        let fits = |(at, route): (usize, &Route)| match self.key(at) {
            Some(_) => !route.directives().filter_map(own_name).any(is_of_cache),
            None if route.own_directives().iter().any(|own| self.sets_buffer(own)) => false,
            None => !self.passes_requests(route) || !route.setting(&switch).is_empty(),
        };
        // Files that were not seen may hold other servers.
        routes.http_heading().is_some()
            && all_directives(routes).all(|directive| directive.name != "include")
            && routes.all().iter().enumerate().all(fits)
    }

    fn sets_buffer(&self, directive: &Directive) -> bool {
        let parts = directive.name.split_once('_');
        parts.is_some_and(|(module, name)| module == self.module && is_among(name, BUFFERS))
    }
}

/// nginx refuses these after a `map`.
fn last_map_size(routes: &Routes) -> Option<&Directive> {
    routes.http().iter().rfind(|directive| directive.name.starts_with("map_hash_"))
}
