//! The location and the cache key of each URL of a trace, under one configuration.

use cuttle_tracetool::trace::Catalog;
use xxhash_rust::xxh3::xxh3_128;

use super::config::{Config, Rules};
use crate::servers::key::{KeyRule, UrlId};
use crate::{Error, Result};

pub(super) struct Routing {
    rules: Vec<Option<Rules>>,
    /// Empty if all URLs have `only_route`.
    routes: Vec<u32>,
    only_route: usize,
}

struct Place {
    route: usize,
    key: u128,
}

impl Routing {
    pub const BYTES_PER_URL: u64 = 8;

    pub fn new(config: &Config, catalog: &Catalog) -> Result<Self> {
        let rules = config.rules.clone();
        let known = config.places(catalog).map(|place| Some(place?.route as u32));
        if let Some(routes) = known.collect() {
            return Ok(Self { rules, routes, only_route: 0 });
        }
        let problem = "this nginx.conf treats URLs differently, or leaves a part of them out of \
                       its key, and the trace does not tell which is which: give the log, or \
                       convert it with the same --nginx-conf or with --keep-urls";
        let only_route = config.only_route().ok_or_else(|| Error::Unsuitable(problem.into()))?;
        Ok(Self { rules, routes: Vec::new(), only_route })
    }

    #[inline]
    pub fn route(&self, url: UrlId) -> usize {
        self.routes.get(url.0 as usize).map_or(self.only_route, |&route| route as usize)
    }

    #[inline]
    pub fn rules(&self, url: UrlId) -> Option<&Rules> {
        self.rules[self.route(url)].as_ref()
    }
}

impl Config {
    /// Whether the trace must have its URLs to try this on a log that `logging` wrote: it has other
    /// locations or cache keys.
    pub fn needs_urls_beside(&self, logging: &Self) -> bool {
        self.routes.digest() != logging.routes.digest()
    }

    /// URLs with the same zone and key share a copy.
    pub(super) fn keys(&self, catalog: &Catalog) -> KeyRule {
        let zone =
            |route: usize| Some(self.rules[route].as_ref().filter(|own| own.is_from_file)?.zone);
        let places = self.places(catalog).map_while(|place| place);
        KeyRule::new(places.map(|place| Some((zone(place.route)?, place.key))))
    }

    /// Goes by the routes in the trace where they hold for this configuration, or else by its URLs.
    fn places(&self, catalog: &Catalog) -> impl Iterator<Item = Option<Place>> {
        let place = |route, key| Some(Place { route: self.routes.position(route)?, key });
        (0..catalog.url_count() as u32).map(move |url| {
            let by_url = || catalog.url(url).map(|url| self.routes.place(url));
            let known = catalog.routing(url).and_then(|known| place(known.route, known.key.into()));
            known.or_else(|| by_url().and_then(|found| place(found.route, xxh3_128(&found.key))))
        })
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
