//! Variables: which a word names, and where a configuration gives them their values.

use std::collections::{BTreeSet, HashMap};

use cuttle_tracetool::nginx_conf::{Directive, Routes};

/// The variables in a word, in lower case and without their `$`.
pub(crate) fn named_in(word: &str) -> impl Iterator<Item = String> {
    word.split('$').skip(1).filter_map(|rest| {
        let rest = rest.strip_prefix('{').unwrap_or(rest);
        let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
        let len = if rest.starts_with(|c: char| c.is_ascii_digit()) { 1 } else { end };
        (len > 0).then(|| rest[..len].to_ascii_lowercase())
    })
}

/// A directive and all that are in its block, at any depth.
pub(crate) fn with_descendants(directive: &Directive) -> Vec<&Directive> {
    let inner = directive.children().iter().flat_map(with_descendants);
    std::iter::once(directive).chain(inner).collect()
}

/// Every directive of the `http` block at any depth, but for the headings of servers and locations.
pub(crate) fn all_directives(routes: &Routes) -> impl Iterator<Item = &Directive> {
    let of_routes = routes.all().iter().flat_map(|route| route.own_directives());
    routes.http().iter().chain(of_routes).flat_map(with_descendants)
}

/// The `set`, `map`, `geo` and `split_clients` of each variable.
pub(crate) struct Definitions<'a>(HashMap<String, Vec<&'a Directive>>);

impl<'a> Definitions<'a> {
    pub fn new(routes: &'a Routes) -> Self {
        let mut all: HashMap<_, Vec<_>> = HashMap::new();
        for directive in all_directives(routes) {
            let variable = match directive.name.as_str() {
                "set" => directive.args.first(),
                "map" | "geo" | "split_clients" => directive.args.last(),
                _ => None,
            };
            if let Some(name) = variable.and_then(|word| named_in(word).next()) {
                all.entry(name).or_default().push(directive);
            }
        }
        Self(all)
    }

    pub fn of(&self, variable: &str) -> &[&'a Directive] {
        self.0.get(variable).map_or(&[], Vec::as_slice)
    }

    /// The words that a variable can be set to.
    pub fn values(&self, variable: &str) -> Vec<&'a str> {
        let lines = self.of(variable).iter().flat_map(|directive| match &directive.block {
            Some(entries) => entries.iter().collect(),
            None => vec![*directive],
        });
        lines.filter_map(|line| line.args.last()).map(String::as_str).collect()
    }

    /// A variable, and all that its value is made from.
    pub fn sources(&self, variable: &str) -> BTreeSet<String> {
        let (mut found, mut open) = (BTreeSet::new(), vec![variable.to_owned()]);
        while let Some(name) = open.pop() {
            if found.insert(name.clone()) {
                let heads = self.of(&name).iter().flat_map(|directive| &directive.args);
                open.extend(heads.map(String::as_str).chain(self.values(&name)).flat_map(named_in));
            }
        }
        found
    }
}
