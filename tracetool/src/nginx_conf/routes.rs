//! Which block of a configuration answers each URL, and with which directives.

use std::ops::Range;
use std::sync::Arc;

use super::directive::{Directive, Error, http_block, http_level};
use super::key::{Key, Target};
use super::location::{self, Location, Pattern};
use super::server::{self, Name, Server};

/// The modules that have a cache. Their directives differ only in this first word.
const MODULES: [&str; 4] = ["proxy", "fastcgi", "uwsgi", "scgi"];

/// A `location`, or a `server` for the paths that none of its locations matches.
#[derive(Clone, Debug)]
pub struct Route {
    /// The directives of `http`, `server` and each `location`, outermost first.
    levels: Vec<Arc<[Directive]>>,
    heading: Directive,
    name: String,
    key: Key,
    is_evaluated: bool,
    parent: Option<usize>,
}

impl Route {
    /// Its server's first name and its location, such as `example.com /images/`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The directive that opens its block, without that block.
    pub fn heading(&self) -> &Directive {
        &self.heading
    }

    /// The directives of that name that are in force: those of the innermost block that has any.
    pub fn setting(&self, name: &str) -> Vec<&Directive> {
        let levels = self.levels.iter().rev();
        let mut found = levels.map(|level| level.iter().filter(|d| d.name == name).collect());
        found.find(|all: &Vec<_>| !all.is_empty()).unwrap_or_default()
    }

    /// Every directive of its own block and of those around it, but for servers and locations.
    pub fn directives(&self) -> impl Iterator<Item = &Directive> {
        self.levels.iter().flat_map(|level| level.iter())
    }

    /// The directives of its own block, but for its locations.
    pub fn own_directives(&self) -> &[Directive] {
        self.levels.last().map_or(&[], |level| level)
    }

    /// The directives of the `http` block around it, but for its servers.
    pub fn http_directives(&self) -> &[Directive] {
        self.levels.first().map_or(&[], |level| level)
    }

    /// The position among [all routes](Routes::all) of the server or location around it.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// The module that passes its requests upstream: `proxy`, `fastcgi`, `uwsgi` or `scgi`.
    pub fn module(&self) -> Option<&'static str> {
        MODULES.into_iter().find(|module| self.own(&format!("{module}_pass")).is_some())
    }

    /// Its cache key.
    pub fn key(&self) -> &Key {
        &self.key
    }

    /// False if its regular expression needs PCRE, as for a look-ahead. It then gets no URL.
    pub fn is_evaluated(&self) -> bool {
        self.is_evaluated
    }

    fn own(&self, name: &str) -> Option<&Directive> {
        self.own_directives().iter().find(|directive| directive.name == name)
    }

    fn read_key(&self) -> Result<Key, Error> {
        let Some(module) = self.module() else {
            return Ok(Key::new("$host$request_uri", &|_| None));
        };
        let first_arg = |directive: &Directive| directive.args.first().cloned();
        let upstream = self.own(&format!("{module}_pass")).and_then(first_arg).unwrap_or_default();
        let value_of = |name: &str| match name {
            "proxy_host" => upstream.split('/').nth(2).map(String::from),
            "server_name" => self.setting("server_name").first().copied().and_then(first_arg),
            _ => (self.directives().filter(|directive| directive.name == "set"))
                .filter_map(|set| set.args.split_first())
                .filter(|(variable, _)| variable.strip_prefix('$') == Some(name))
                .last()
                .map(|(_, value)| value.concat()),
        };
        // By default the key is what the upstream is asked for.
        let has_own_uri = upstream.contains('$') && upstream.matches('/').count() > 2;
        let uri = match value_of("args") {
            _ if has_own_uri || upstream.contains("$request_uri") || upstream.contains("$uri") => {
                ""
            }
            Some(_) => "$uri$is_args$args",
            None => "$request_uri",
        };
        Ok(match self.setting(&format!("{module}_cache_key")).first() {
            Some(key) => Key::new(key.only_arg()?, &value_of),
            None => Key::new(&format!("{upstream}{uri}"), &value_of),
        })
    }

    /// Where `try_files` or `error_page 404` sends what is not a file.
    fn fallback(&self) -> Option<&str> {
        let is_for_missing = |page: &&Directive| page.args.iter().any(|status| status == "404");
        let page = self.setting("error_page").into_iter().find(is_for_missing);
        let page = page.filter(|page| page.args.last().is_some_and(|to| to.starts_with('@')));
        let last =
            self.own("try_files").or(page).filter(|_| self.module().is_none())?.args.last()?;
        last.split(['?', '$']).next().filter(|target| target.starts_with(['/', '@']))
    }
}

/// Where a URL goes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The number of its route, which [`Routes::position`] reads.
    pub route: u32,
    /// The same for URLs that share a cache key.
    pub key: Vec<u8>,
}

/// All routes of a configuration.
#[derive(Clone, Debug)]
pub struct Routes {
    heading: Option<Directive>,
    http: Arc<[Directive]>,
    routes: Vec<Route>,
    servers: Vec<Server>,
    /// Routes are numbered from a digest of all that decides a URL's place. So the numbers in a
    /// trace mean nothing to a configuration that would place URLs otherwise.
    first_number: u32,
}

impl Routes {
    /// Finds the servers and locations.
    ///
    /// # Errors
    ///
    /// If a location or a cache key has the wrong arguments.
    pub fn new(directives: &[Directive]) -> Result<Self, Error> {
        let http = http_level(directives);
        let heading = http_block(directives).map(Directive::heading);
        let mut this = Self {
            heading,
            http: level(http),
            routes: Vec::new(),
            servers: Vec::new(),
            first_number: 0,
        };
        let mut digest = crc32fast::Hasher::new();
        for block in http.iter().filter(|directive| directive.name == "server") {
            let args_of = |name: &'static str| {
                block.children().iter().filter(move |d| d.name == name).flat_map(|d| &d.args)
            };
            let is_default = args_of("listen").any(|arg| arg.starts_with("default"));
            let name = args_of("server_name").next().map_or("server", String::as_str);
            let route = this.add_route(block, None, name.into(), true)?;
            let locations = this.add_locations(block, route, name)?;
            let proxies = this.routes[route..].iter().any(|route| route.module().is_some());
            let names = args_of("server_name").flat_map(|word| Name::all_of(word)).collect();
            this.servers.push(Server { names, is_default, proxies, route, locations });
        }
        // A lone server gets every host, whatever its names.
        if this.servers.len() > 1 {
            digest.update(format!("{:?}", this.servers).as_bytes());
        }
        for route in &this.routes {
            let Route { heading, key, levels, .. } = route;
            let layout = (levels.len(), &heading.args, &key.parts, route.fallback());
            digest.update(format!("{layout:?}").as_bytes());
        }
        this.first_number = digest.finalize() >> 1;
        Ok(this)
    }

    fn add_route(
        &mut self,
        block: &Directive,
        parent: Option<usize>,
        name: String,
        is_evaluated: bool,
    ) -> Result<usize, Error> {
        let outer = parent.map_or(std::slice::from_ref(&self.http), |at| &self.routes[at].levels);
        let (heading, levels) = (block.heading(), [outer, &[level(block.children())]].concat());
        let mut route = Route { levels, heading, name, key: Key::default(), is_evaluated, parent };
        route.key = route.read_key()?;
        self.routes.push(route);
        Ok(self.routes.len() - 1)
    }

    fn add_locations(
        &mut self,
        parent: &Directive,
        parent_route: usize,
        server: &str,
    ) -> Result<Vec<Location>, Error> {
        let mut locations = Vec::new();
        for block in parent.children().iter().filter(|directive| directive.name == "location") {
            let pattern = Pattern::of(block)?;
            let name = format!("{server} {}", block.args.join(" "));
            let is_evaluated = !matches!(pattern, Pattern::Regex(None));
            let route = self.add_route(block, Some(parent_route), name, is_evaluated)?;
            let nested = self.add_locations(block, route, server)?;
            locations.push(Location { pattern, route, nested });
        }
        Ok(locations)
    }

    /// The directive that opens the `http` block, unless the configuration is only its inside.
    pub fn http_heading(&self) -> Option<&Directive> {
        self.heading.as_ref()
    }

    /// The positions of all routes in the server of the one at `position`.
    pub fn server_of(&self, position: usize) -> Range<usize> {
        let next = self.servers.partition_point(|server| server.route <= position);
        let start = |at: usize| self.servers.get(at).map_or(self.routes.len(), |its| its.route);
        start(next.saturating_sub(1))..start(next)
    }

    /// The position of the route that a request goes to if the one at `position` sends it on to
    /// `target`, which is a path or `@name`.
    pub fn redirect(&self, position: usize, target: &str) -> Option<usize> {
        let server = self.servers.iter().rfind(|server| server.route <= position)?;
        if target.starts_with('@') {
            let is_it = |l: &&Location| matches!(&l.pattern, Pattern::Named(its) if its == target);
            return server.locations.iter().find(is_it).map(|location| location.route);
        }
        location::find(&server.locations, target.as_bytes()).map(|found| found.route)
    }

    /// The directives of the `http` block, but for its servers.
    pub fn http(&self) -> &[Directive] {
        &self.http
    }

    /// Each server's own route and then those of its locations, in the order written.
    pub fn all(&self) -> &[Route] {
        &self.routes
    }

    /// The position in [`all`](Self::all) of the route with this number. `None` for a number from
    /// a configuration with other servers, locations or keys.
    pub fn position(&self, number: u32) -> Option<usize> {
        Some(number.checked_sub(self.first_number)? as usize).filter(|&at| at < self.routes.len())
    }

    /// Equal for configurations that give every URL the same place.
    pub fn digest(&self) -> u32 {
        self.first_number
    }

    /// Places a URL, which may lack its scheme, or its host too.
    ///
    /// `rewrite` and `if` are not followed. A location without an upstream is taken to find no file.
    pub fn place(&self, url: &[u8]) -> Place {
        let target = Target::new(url);
        let Some(server) = server::find(&self.servers, &target.host) else {
            return Place { route: self.first_number, key: url.into() };
        };
        let first = location::find(&server.locations, &target.uri);
        let first = first.map_or(server.route, |found| found.route);
        let next = self.routes[first].fallback().and_then(|target| self.redirect(first, target));
        let route = next.unwrap_or(first);
        Place { route: self.first_number + route as u32, key: self.routes[route].key.of(&target) }
    }
}

fn level(block: &[Directive]) -> Arc<[Directive]> {
    block.iter().filter(|d| d.name != "server" && d.name != "location").cloned().collect()
}
