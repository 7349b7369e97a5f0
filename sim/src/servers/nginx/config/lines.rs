//! Changes to a cache that exists: as a patch, and as lines to paste.

use std::collections::BTreeSet;

use cuttle_tracetool::nginx_conf::{Directive, Route, Routes};
use cuttle_tracetool::text::escape_terminal;

use super::{Config, Zone};
use crate::patch::Patch;

/// A directive's file and line, safe for a terminal and a comment.
pub(crate) fn whereabouts(directive: &Directive) -> String {
    escape_terminal(format!("{}:{}", directive.file.display(), directive.line).as_bytes())
}

/// Puts `lines` first in the `http` block, or else before all of a file that is the inside of one.
pub(crate) fn insert_in_http(routes: &Routes, lines: &[String], patch: &mut Patch) {
    match (routes.http_heading(), routes.all().first()) {
        (Some(http), _) => patch.insert_after(&http.span, lines),
        (None, Some(server)) => {
            patch.replace(&server.heading().span.file, 0..0, &(lines.join("\n") + "\n"))
        }
        (None, None) => {}
    }
}

/// A route whose `proxy_cache_min_uses` is not as written.
struct MinUses<'a> {
    route: &'a Route,
    name: String,
    value: String,
}

impl MinUses<'_> {
    fn line(&self) -> String {
        format!("{} {};", self.name, self.value)
    }
}

impl Config {
    fn changed_min_uses(&self) -> impl Iterator<Item = MinUses<'_>> {
        let all = self.routes.all().iter().zip(&self.rules).zip(&*self.written);
        all.filter_map(|((route, rules), written)| {
            let uses = Some(rules.as_ref()?.min_uses)
                .filter(|&uses| Some(uses) != written.as_ref().map(|old| old.min_uses))?;
            let name = format!("{}_cache_min_uses", route.module()?);
            Some(MinUses { route, name, value: uses.to_string() })
        })
    }

    /// The lines for the `http` block: each zone, and what differs from the file in its locations.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut lines: Vec<_> = self.zones.iter().map(Zone::line).collect();
        let changes: Vec<_> = self.changed_min_uses().collect();
        for (at, change) in changes.iter().enumerate() {
            if changes[..at].iter().any(|earlier| earlier.line() == change.line()) {
                continue;
            }
            // Those of the outer blocks would take over from the one in force.
            let old = changes.iter().flat_map(|other| other.route.directives());
            let old = old.filter(|old| old.name == change.name).map(whereabouts);
            let places = Vec::from_iter(old.collect::<BTreeSet<_>>()).join(", ");
            let remark = if places.is_empty() { "" } else { "  # take out " };
            lines.push(change.line() + remark + &places);
        }
        lines
    }

    /// Advice gives all locations the same `min_uses`, so a shared directive can change for all.
    pub(crate) fn patch(&self, patch: &mut Patch) {
        self.zones.iter().for_each(|zone| zone.patch(patch));
        for change in self.changed_min_uses() {
            match change.route.setting(&change.name).first() {
                Some(old) => patch.set_args(&old.span, &[&change.value]),
                None => insert_in_http(&self.routes, &[change.line()], patch),
            }
        }
    }
}
