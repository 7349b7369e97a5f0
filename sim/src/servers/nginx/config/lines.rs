//! A changed configuration as lines to paste.

use cuttle_tracetool::nginx_conf::{Directive, Route};
use cuttle_tracetool::text::escape_terminal;

use super::settings::spell_flag;
use super::zone::quote;
use super::{Config, Rules, Zone};

type Spell = fn(&Rules) -> String;

/// What advice may change in a location, by the end of its directive's name.
const ADVISED: [(&str, Spell); 2] = [
    ("cache_min_uses", |rules| rules.min_uses.to_string()),
    ("cache_revalidate", |rules| spell_flag(rules.revalidate)),
];

/// A directive for the `http` block, and the old ones that would override it.
struct Change<'a> {
    line: String,
    replaced: Vec<&'a Directive>,
}

/// A directive's file and line, safe for a terminal and a comment.
pub(crate) fn whereabouts(directive: &Directive) -> String {
    escape_terminal(format!("{}:{}", directive.file.display(), directive.line).as_bytes())
}

impl Config {
    /// The lines for the `http` block: each zone, and what differs from the file in its locations.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut changes: Vec<Change<'_>> = Vec::new();
        for ((route, rules), written) in
            self.routes.all().iter().zip(&self.rules).zip(&*self.written)
        {
            let Some(rules) = rules else { continue };
            for (name, value) in Self::differences(route, rules, written.as_ref()) {
                let line = format!("{name} {value};");
                let at =
                    changes.iter().position(|change| change.line == line).unwrap_or_else(|| {
                        changes.push(Change { line, replaced: Vec::new() });
                        changes.len() - 1
                    });
                // Those of the outer blocks would take over from the one in force.
                for old in route.directives().filter(|old| old.name == name) {
                    let replaced = &mut changes[at].replaced;
                    replaced.extend((!replaced.contains(&old)).then_some(old));
                }
            }
        }
        let mut lines: Vec<_> = self.zones.iter().map(Zone::line).collect();
        lines.extend(changes.into_iter().map(|Change { line, replaced }| {
            let places: Vec<_> = replaced.into_iter().map(whereabouts).collect();
            if places.is_empty() {
                line
            } else {
                format!("{line}  # take out {}", places.join(", "))
            }
        }));
        lines.extend(self.first_cache_lines());
        lines
    }

    /// What turns a new cache on. If some upstream must stay uncached and does not say so itself,
    /// that is a comment, so that pasting it into the `http` block does no harm.
    fn first_cache_lines(&self) -> Vec<String> {
        let new: Vec<_> = self.caching().filter(|(_, rules)| !rules.is_from_file).collect();
        let Some(&(first, rules)) = new.first() else { return Vec::new() };
        let module = first.module().unwrap_or("proxy");
        let switch = format!("{module}_cache {};", quote(&self.zones[rules.zone].name));
        let is_exposed = |(route, rules): (&Route, &Option<Rules>)| {
            rules.is_none() && route.module() == Some(module) && !self.opts_out(route)
        };
        let is_off = !first.setting(&format!("{module}_cache")).is_empty();
        let switch = if is_off || self.routes.all().iter().zip(&self.rules).any(is_exposed) {
            let places: Vec<_> =
                new.iter().map(|(route, _)| whereabouts(route.heading())).collect();
            format!("# Add `{switch}` to these locations, and to no other: {}", places.join(", "))
        } else {
            switch
        };
        let private = ["cache_bypass", "no_cache"]
            .map(|name| format!("{module}_{name} $http_authorization;"));
        private.into_iter().chain([switch]).collect()
    }

    fn differences(route: &Route, rules: &Rules, written: Option<&Rules>) -> Vec<(String, String)> {
        let module = route.module().unwrap_or("proxy");
        let mut differences = Vec::new();
        if written.is_none() {
            // Only the proxy module turns a HEAD into a GET.
            let method = if module == "proxy" { "" } else { "$request_method" };

            differences.push(("cache_key", format!("$scheme{method}$host$request_uri")));
        }
        let old = written.cloned().unwrap_or_else(|| Rules::with_defaults(rules.zone));
        let changed = ADVISED.iter().filter(|(_, spell)| spell(rules) != spell(&old));
        differences.extend(changed.map(|&(name, spell)| (name, spell(rules))));
        differences.into_iter().map(|(name, value)| (format!("{module}_{name}"), value)).collect()
    }
}
