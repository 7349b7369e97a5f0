//! The route and the cache key of each URL of a trace, under one configuration.

use std::collections::HashMap;

use cuttle_tracetool::trace::Catalog;
use xxhash_rust::xxh3::xxh3_128;

use super::Config;
use crate::{Error, Result};

pub(crate) struct Placement {
    /// Empty if all URLs have `only_route`.
    routes: Vec<u32>,
    only_route: usize,
    /// For each URL, the first that has the same zone and key. Empty if no two do.
    pub same_as: Vec<u32>,
}

impl Placement {
    pub const BYTES_PER_URL: u64 = 8;

    /// Goes by the routes in the trace where they hold for `config`, or else by its URLs.
    pub fn new(config: &Config, catalog: &Catalog) -> Result<Self> {
        let place = |url: u32| {
            let recorded = catalog.routing(url).and_then(|routing| {
                Some((config.routes.position(routing.route)?, u128::from(routing.key)))
            });
            recorded.or_else(|| {
                let place = config.routes.place(catalog.url(url)?);
                Some((config.routes.position(place.route)?, xxh3_128(&place.key)))
            })
        };
        let mut placement = Self { routes: Vec::new(), only_route: 0, same_as: Vec::new() };
        let mut firsts = HashMap::new();
        for url in 0..catalog.url_count() as u32 {
            let Some((route, key)) = place(url) else { return Self::uniform(config) };
            let zone = config.rules[route].as_ref().filter(|rules| rules.is_from_file);
            let first = zone.map(|rules| *firsts.entry((rules.zone, key)).or_insert(url));
            placement.routes.push(route as u32);
            placement.same_as.push(first.unwrap_or(url));
        }
        if (0..).zip(&placement.same_as).all(|(url, &first)| url == first) {
            placement.same_as = Vec::new();
        }
        Ok(placement)
    }

    fn uniform(config: &Config) -> Result<Self> {
        let only_route = config.only_route().ok_or_else(|| {
            Error::Unsuitable(
                "this nginx.conf treats URLs differently, or leaves a part of them out of its \
                 key, and the trace does not tell which is which: give the log, or convert it \
                 with the same --nginx-conf or with --keep-urls"
                    .into(),
            )
        })?;
        Ok(Self { routes: Vec::new(), only_route, same_as: Vec::new() })
    }

    #[inline]
    pub fn route(&self, url: u32) -> usize {
        self.routes.get(url as usize).map_or(self.only_route, |&route| route as usize)
    }

    #[inline]
    pub fn first_with_key_of(&self, url: u32) -> u32 {
        self.same_as.get(url as usize).copied().unwrap_or(url)
    }
}

impl Config {
    /// Whether the trace must have its URLs to try this on a log that `logging` wrote: it has other
    /// locations or cache keys.
    pub fn needs_urls_beside(&self, logging: &Self) -> bool {
        self.routes.digest() != logging.routes.digest()
    }

    /// A route that stands for all, if all that have an upstream cache alike and by the whole URL.
    fn only_route(&self) -> Option<usize> {
        let routes = self.routes.all();
        let proxying = || (0..routes.len()).filter(|&at| routes[at].module().is_some());
        let first = proxying().next().unwrap_or(0);
        let is_alike = |at: usize| {
            let merges = self.rules[at].as_ref().is_some_and(|rules| rules.is_from_file)
                && !routes[at].key().has_path_and_query();
            self.rules[at] == self.rules[first] && !merges
        };
        proxying().all(is_alike).then_some(first)
    }
}
