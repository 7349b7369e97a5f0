//! How one location uses its cache.

use cuttle_tracetool::nginx_conf::{Directive, Error, Route};
use serde::Serialize;

use super::units::{parse_milliseconds, parse_offset, parse_seconds, parse_size};
use super::variables::{Definitions, named_in};
use super::zone::Zone;

/// The default of both `proxy_cache_lock_timeout` and `proxy_cache_lock_age`.
const LOCK_MS: u64 = 5000;

/// Fields are named after their directives, less `proxy_cache_`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Rules {
    /// The position of its zone.
    pub zone: usize,
    pub min_uses: u16,
    pub revalidate: bool,
    pub lock: bool,
    /// How long a request waits for another's fetch before it makes its own.
    pub lock_ms: u64,
    pub use_stale_updating: bool,
    pub background_update: bool,
    pub max_range_offset: Option<u64>,
    pub slice: Option<u64>,
    pub ignores: Ignored,
    /// Whether it has `proxy_cache_bypass`, and `proxy_no_cache`.
    pub has_bypass: bool,
    pub has_no_cache: bool,
    /// Whether a HEAD has a key of its own.
    pub keeps_heads_apart: bool,
    /// Whether ranges and conditional requests go on as if there were no cache.
    pub passes_partial: bool,
    /// False in a cache that is only proposed, where each URL gets a key of its own.
    pub is_from_file: bool,
    valid: Vec<Valid>,
}

/// What `proxy_ignore_headers` names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Ignored {
    pub cache_control: bool,
    pub expires: bool,
    pub set_cookie: bool,
    pub vary: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
struct Valid {
    /// `None` for `any`.
    status: Option<u16>,
    seconds: u32,
}

impl Rules {
    pub(super) fn with_defaults(zone: usize) -> Self {
        Self { zone, min_uses: 1, lock_ms: LOCK_MS, ..Self::default() }
    }

    /// Those that advice writes for a location that had no cache.
    pub(crate) fn of_first_cache(module: &str) -> Self {
        let keeps_heads_apart = module != "proxy";
        Self { keeps_heads_apart, passes_partial: true, ..Self::with_defaults(0) }
    }

    /// The positions of the zones that a `proxy_cache` with variables can name.
    pub(super) fn zones_named_by(
        word: &str,
        module: &str,
        zones: &[Zone],
        definitions: &Definitions<'_>,
    ) -> Vec<usize> {
        let variable = named_in(word).next().filter(|name| word.len() <= name.len() + "${}".len());
        let values = variable.map(|name| definitions.values(&name)).unwrap_or_default();
        let is_open = values.is_empty() || values.iter().any(|value| value.contains('$'));
        let is_named =
            |zone: &Zone| zone.belongs_to(module) && (is_open || values.contains(&&*zone.name));
        (0..zones.len()).filter(|&at| is_named(&zones[at])).collect()
    }

    /// `None` for a route that does not cache.
    pub(super) fn read(
        route: &Route,
        zones: &[Zone],
        definitions: &Definitions<'_>,
    ) -> Result<Option<Self>, Error> {
        let Some(module) = route.module() else { return Ok(None) };
        let settings = Settings { route, module };
        let zone = settings.one("cache", |name| match name {
            "off" => Ok(None),
            _ if name.contains('$') => {
                Ok(Self::zones_named_by(name, module, zones, definitions).first().copied())
            }
            _ => (zones.iter().position(|zone| zone.name == name).map(Some))
                .ok_or_else(|| format!("no {module}_cache_path has keys_zone={name}")),
        })?;
        let is_buffered = Self::unbuffered_by(route).is_none();
        let Some(zone) = zone.flatten().filter(|_| is_buffered) else { return Ok(None) };

        let flag = |name| Ok::<_, Error>(settings.one(name, parse_flag)?.unwrap_or(false));
        let lock_ms =
            |name| Ok::<_, Error>(settings.one(name, parse_milliseconds)?.unwrap_or(LOCK_MS));
        let ignores = |header| settings.lists("ignore_headers", header);
        let slice = read_one(&route.setting("slice"), parse_size)?;
        let mut valid = Vec::new();
        for directive in settings.all("cache_valid") {
            valid.extend(read_valid(&directive.args).map_err(|why| fault(directive, &why))?);
        }
        Ok(Some(Self {
            zone,
            min_uses: settings.one("cache_min_uses", parse_min_uses)?.unwrap_or(1),
            revalidate: flag("cache_revalidate")?,
            lock: flag("cache_lock")?,
            lock_ms: lock_ms("cache_lock_timeout")?.min(lock_ms("cache_lock_age")?),
            use_stale_updating: settings.lists("cache_use_stale", "updating")
                && !settings.lists("cache_use_stale", "off"),
            background_update: flag("cache_background_update")?,
            max_range_offset: settings.one("cache_max_range_offset", parse_offset)?,
            slice: slice.filter(|&size| size > 0 && route.key().has_slice_range()),
            ignores: Ignored {
                cache_control: ignores("Cache-Control"),
                expires: ignores("Expires"),
                set_cookie: ignores("Set-Cookie"),
                vary: ignores("Vary"),
            },
            has_bypass: !settings.all("cache_bypass").is_empty(),
            has_no_cache: !settings.all("no_cache").is_empty(),
            keeps_heads_apart: route.key().has_method(),
            passes_partial: (settings.all("cache").iter().flat_map(|cache| &cache.args))
                .flat_map(|word| named_in(word))
                .any(|switch| definitions.sources(&switch).contains("http_range")),
            is_from_file: true,
            valid,
        }))
    }

    /// The `proxy_buffering off` that keeps a route from caching, if it has one.
    pub(crate) fn unbuffered_by(route: &Route) -> Option<&Directive> {
        let buffering = route.setting(&format!("{}_buffering", route.module()?));
        buffering.into_iter().find(|directive| parse_flag(&directive.args.concat()) == Ok(false))
    }

    /// The lifetime that `proxy_cache_valid` gives a reply without one of its own.
    pub(crate) fn valid_s(&self, status: u16) -> Option<u32> {
        let first = self.valid.iter().find(|valid| valid.status.is_none_or(|its| its == status));
        first.map(|valid| valid.seconds).filter(|&seconds| seconds > 0)
    }

    /// Whether an expired copy is served at any age.
    pub(crate) fn serves_stale(&self) -> bool {
        self.use_stale_updating && self.background_update
    }

    /// Whether the origin has no say in lifetimes.
    pub(crate) fn overrides_origin(&self) -> bool {
        self.ignores.cache_control && self.ignores.expires
    }

    /// Whether the two give all replies the same lifetimes.
    pub(crate) fn has_lifetimes_of(&self, other: &Self) -> bool {
        let lifetimes_ignored = |rules: &Self| Ignored { vary: false, ..rules.ignores };
        self.valid == other.valid && lifetimes_ignored(self) == lifetimes_ignored(other)
    }
}

/// A route's directives, by their names after the module's.
struct Settings<'a> {
    route: &'a Route,
    module: &'static str,
}

impl<'a> Settings<'a> {
    fn all(&self, name: &str) -> Vec<&'a Directive> {
        self.route.setting(&format!("{}_{name}", self.module))
    }

    fn one<T>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        read_one(&self.all(name), parse)
    }

    fn lists(&self, name: &str, word: &str) -> bool {
        self.all(name).iter().flat_map(|d| &d.args).any(|arg| arg.eq_ignore_ascii_case(word))
    }
}

fn read_one<T>(
    directives: &[&Directive],
    parse: impl Fn(&str) -> Result<T, String>,
) -> Result<Option<T>, Error> {
    match directives {
        [] => Ok(None),
        [only] => parse(only.only_arg()?).map(Some).map_err(|why| fault(only, &why)),
        [_, second, ..] => Err(fault(second, "this block has it twice")),
    }
}

fn fault(directive: &Directive, why: &str) -> Error {
    directive.error(format!("{}: {why}", directive.name))
}

pub(super) fn parse_flag(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "on" => Ok(true),
        "off" => Ok(false),
        _ => Err(format!("'{text}' is neither on nor off")),
    }
}

pub(super) fn parse_min_uses(text: &str) -> Result<u16, String> {
    let uses: u64 = text.parse().map_err(|_| format!("'{text}' is not a number"))?;
    Ok(u16::try_from(uses).unwrap_or(u16::MAX))
}

fn read_valid(args: &[String]) -> Result<Vec<Valid>, String> {
    let (time, statuses) = args.split_last().ok_or("it takes a time")?;
    let seconds = parse_seconds(time)?;
    if statuses.is_empty() {
        return Ok([200, 301, 302].map(|status| Valid { status: Some(status), seconds }).into());
    }
    let one = |word: &String| match word.parse() {
        Ok(status @ 100..600) => Ok(Valid { status: Some(status), seconds }),
        _ if word == "any" => Ok(Valid { status: None, seconds }),
        _ => Err(format!("'{word}' is not a status")),
    };
    statuses.iter().map(one).collect()
}
