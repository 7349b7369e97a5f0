//! A cache for an nginx that has none, in the locations where it changes no reply.
//!
//! `docs/advice.md` has the rules.

mod hazards;
mod key;
mod known;
mod write;

use std::collections::BTreeMap;

use cuttle_tracetool::nginx_conf::{Directive, Route, Routes};
use cuttle_tracetool::text::escape_terminal;

use super::variables::{Definitions, all_directives, with_descendants};
use super::{Config, Rules, Zone, whereabouts};
use key::{Keys, Told};

/// So many places are named in one sentence.
const SHOWN_PLACES: usize = 4;
const OVERRIDDEN: &str =
    "does nothing now, and would change replies with a cache, so the advice overrides it";

/// Which locations get the cache, and with what key.
#[derive(Debug)]
pub(crate) struct FirstCache {
    module: &'static str,
    /// A name that the configuration does not use, for the zone, its folder and its switch.
    name: String,
    /// For each route with an upstream, its key, or else why it is left alone.
    verdicts: Vec<Option<Result<Key, String>>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Key {
    text: String,
    variables: Vec<Told>,
}

impl FirstCache {
    /// For the module that can cache most of the `urls` of each route. The origin is taken to do
    /// no more with the `log_only` headers than log them.
    pub fn plan(routes: &Routes, urls: &[u64], log_only: &[String]) -> Option<Self> {
        let mut modules: Vec<_> = routes.all().iter().rev().filter_map(Route::module).collect();
        modules.sort_unstable();
        modules.dedup();
        let plans = modules.into_iter().map(|module| Self::for_module(routes, module, log_only));
        plans.max_by_key(|plan| plan.cached().map(|(at, _)| urls[at] + 1).sum::<u64>())
    }

    fn for_module(routes: &Routes, module: &'static str, log_only: &[String]) -> Self {
        let keys = Keys { routes, definitions: &Definitions::new(routes), module, log_only };
        let judge = |(at, route): (usize, &Route)| {
            let other = route.module()?;
            Some(match hazards::find(routes, at, other) {
                Some(why) => Err(why),
                None if other != module => Err(format!("it needs a {other}_cache zone of its own")),
                None => keys.variables(route).map(|variables| {
                    let is_labelled = hazards::is_named(route) || hazards::may_go_on(route);
                    let label = is_labelled.then(|| twins(routes, route).next().unwrap_or(at));
                    Key { text: keys.spell(&variables, label), variables }
                }),
            })
        };
        let verdicts = routes.all().iter().enumerate().map(judge).collect();
        let mut plan = Self { module, name: unused_name(routes), verdicts };
        let blocked =
            |plan: &Self| plan.cached().find_map(|(at, _)| Some((at, plan.obstacle(routes, at)?)));
        while let Some((at, why)) = blocked(&plan) {
            plan.verdicts[at] = Some(Err(why));
        }
        plan
    }

    fn key(&self, position: usize) -> Option<&Key> {
        self.verdicts[position].as_ref()?.as_ref().ok()
    }

    /// The positions of the routes that get the cache.
    fn cached(&self) -> impl Iterator<Item = (usize, &Key)> {
        (0..self.verdicts.len()).filter_map(|at| Some((at, self.key(at)?)))
    }

    /// What keeps the lines for a route from being written for it alone.
    fn obstacle(&self, routes: &Routes, position: usize) -> Option<String> {
        let route = &routes.all()[position];
        let edit_of = |at: usize| {
            let nested: Vec<_> = self.nested_to_turn_off(routes, at).map(Route::heading).collect();
            Some((self.settings(routes, at, 1)?.lines, nested))
        };
        if twins(routes, route).any(|twin| twin != position && edit_of(twin) != edit_of(position)) {
            let why = "its file is included in several places, which need different lines";
            return Some(why.into());
        }
        let replaced = self.settings(routes, position, 1)?.replaced.into_iter();
        let mut edited =
            replaced.chain(self.nested_to_turn_off(routes, position).map(Route::heading));
        let shared = edited.find(|directive| directive.file != route.heading().file)?;
        Some(hazards::blame(shared, "would have to change, in a file that others may include"))
    }

    /// The locations in a route that would inherit its cache, and must not have it.
    fn nested_to_turn_off<'a>(
        &self,
        routes: &'a Routes,
        position: usize,
    ) -> impl Iterator<Item = &'a Route> {
        let switch = format!("{}_cache", self.module);
        let inherits = move |at: usize| {
            let mut outwards = std::iter::successors(Some(at), |&at| routes.all()[at].parent());
            let decides = |&at: &usize| {
                self.key(at).is_some()
                    || routes.all()[at].own_directives().iter().any(|d| d.name == switch)
            };
            outwards.find(decides) == Some(position)
        };
        let nested = (position + 1..routes.server_of(position).end).filter(move |&at| inherits(at));
        nested.map(|at| &routes.all()[at]).filter(|route| self.passes_requests(route))
    }

    /// Whether a route uses the module, if only under a condition.
    fn passes_requests(&self, route: &Route) -> bool {
        let mut all = route.own_directives().iter().flat_map(with_descendants);
        all.any(|directive| directive.name.strip_prefix(self.module) == Some("_pass"))
    }

    /// `config`, which has no cache, with this one. It stays as it is if no location can have it.
    pub fn added_to(&self, config: &Config, max_size: u64) -> Config {
        let mut config = config.clone();
        for (at, _) in self.cached() {
            config.rules[at] = Some(Rules::of_first_cache(self.module));
            config.zones = vec![Zone::first(self.module, &self.name, max_size)];
        }
        config
    }

    /// The locations that are left alone and why, and what else the operator must know of the plan.
    pub fn findings(&self, routes: &Routes) -> Vec<String> {
        let mut left_alone: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for (route, verdict) in routes.all().iter().zip(&self.verdicts) {
            if let Some(Err(why)) = verdict {
                let (name, place) = (route.heading().args.join(" "), whereabouts(route.heading()));
                left_alone.entry(why).or_default().push(format!("`{name}` at {place}"));
            }
        }
        let mut findings: Vec<_> = (left_alone.into_iter())
            .map(|(why, places)| format!("the location {} gets no cache: {why}", some_of(&places)))
            .collect();
        for (at, key) in self.cached() {
            let woken = self.settings(routes, at, 1).into_iter().flat_map(|its| its.overridden);
            let woken = woken.map(|idle| hazards::blame(idle, OVERRIDDEN));
            for finding in key.variables.iter().map(splitting).chain(woken) {
                findings.extend((!findings.contains(&finding)).then_some(finding));
            }
        }
        findings.iter().map(|finding| escape_terminal(finding.as_bytes())).collect()
    }
}

/// What a variable in the key costs.
fn splitting(Told { variable, by }: &Told) -> String {
    let is_address = variable.ends_with("remote_addr") || variable.ends_with("forwarded_for");
    let cost = match is_address {
        true => "each client gets copies of its own, and most of the predicted gain is lost",
        false => "requests that differ in it share no copy, and the gain is less than predicted",
    };
    hazards::blame(by, &format!("puts ${variable} in the cache key, so {cost}{}", key::hint(by)))
}

fn some_of(places: &[String]) -> String {
    match places.split_at_checked(SHOWN_PLACES) {
        Some((shown, rest)) if !rest.is_empty() => {
            format!("{} and {} more", shown.join(", "), rest.len())
        }
        _ => places.join(", "),
    }
}

/// The positions of the routes that have the very text of `route`, which is among them.
fn twins(routes: &Routes, route: &Route) -> impl Iterator<Item = usize> {
    let place = |heading: &Directive| (heading.span.whole.clone(), heading.span.file.bytes().len());
    let own = route.heading();
    // A link gives one file a second name.
    let is_twin = move |other: &Directive| {
        place(other) == place(own) && (other.file == own.file || is_same_file(other, own))
    };
    (0..routes.all().len()).filter(move |&at| is_twin(routes.all()[at].heading()))
}

fn is_same_file(one: &Directive, other: &Directive) -> bool {
    one.file.canonicalize().is_ok_and(|real| other.file.canonicalize().is_ok_and(|its| its == real))
}

fn unused_name(routes: &Routes) -> String {
    let words: Vec<_> = all_directives(routes).flat_map(|directive| &directive.args).collect();
    let is_free = |name: &String| {
        let folder = Zone::first_folder(name);
        words.iter().all(|word| !word.contains(name) && !word.starts_with(&folder))
    };
    let names = (1..)
        .map(|number| if number == 1 { "web_cache".into() } else { format!("web_cache{number}") });
    names.into_iter().find(is_free).unwrap_or_default()
}
