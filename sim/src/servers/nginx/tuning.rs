//! What there is to advise an nginx.

use std::sync::Arc;

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::trace::{Summary, Trace};
use cuttle_tracetool::units::format_size;

use super::config::{
    Config, FirstCache, Rules, Scope, Zone, spell_flag, spell_offset, spell_seconds, spell_size,
    whereabouts,
};
use super::routing::Routing;
use crate::patch::{Diff, Patch};
use crate::results::Cause;
use crate::servers::key::UrlId;
use crate::servers::site::{MEGABYTE, Site};
use crate::servers::tuning::{
    Extension, Goal, Knob, MEMORY_FACTOR, Room, Setting, Tunable, mean_size,
};
use crate::{Result, Row};

const HOUR: u32 = 3600;
const INACTIVE_S: [u32; 6] = [600, HOUR, 6 * HOUR, 24 * HOUR, 7 * 24 * HOUR, 30 * 24 * HOUR];
/// Keys without a file, variants and smaller files than the log's all need room too.
const SPARE_KEYS: [u64; 2] = [2, 8];
/// A setting that loses this share of the requests is worth a finding.
const NOTABLE_SHARE: f64 = 0.002;
const NO_UPSTREAM: &str =
    "no location passes requests to an upstream, so there is nothing to cache";
const NO_FILE: &str = "whether a line is safe depends on the rest of nginx.conf, so there are none \
    without --nginx-conf";
const VALIDATORS: &str =
    "replies with a validator (ETag or Last-Modified), which the log does not show";

fn with_zones(config: &Config, change: impl Fn(&mut Zone)) -> Config {
    let mut config = config.clone();
    config.zones.iter_mut().for_each(change);
    config
}

fn with_rules(config: &Config, change: impl Fn(&mut Rules)) -> Config {
    let mut config = config.clone();
    config.rules.iter_mut().flatten().for_each(change);
    config
}

fn keys_zones(config: &Config) -> u64 {
    config.zones.iter().map(|zone| zone.keys_zone).fold(0, u64::saturating_add)
}

fn mean_file_size(config: &Config, trace: &Summary) -> u64 {
    config.file_size(mean_size(trace))
}

/// The files that fill a zone, or else all of the log's.
fn files_in(zone: &Zone, config: &Config, trace: &Summary) -> u64 {
    zone.max_size.map_or(trace.objects, |size| size / mean_file_size(config, trace))
}

/// The memory for the keys of what the log can put in a zone.
fn needed_keys_zone(zone: &Zone, scope: &Scope) -> u64 {
    let files =
        zone.max_size.map_or(scope.urls, |size| scope.urls.min(size / scope.mean_file_size));
    Zone::keys_zone_for(SPARE_KEYS[0] * files)
}

fn key_zones(config: &Config, trace: &Summary) -> Vec<Config> {
    let scope = &config.scope;
    let grow = |spare: u64| {
        let mut grown = config.clone();
        for (at, zone) in grown.zones.iter_mut().enumerate() {
            let fourfold =
                scope.keys_zones.get(at).map_or(0, |size| size.saturating_mul(MEMORY_FACTOR));
            let most = scope.most_keys_zone.unwrap_or(fourfold.max(needed_keys_zone(zone, scope)));
            let wanted = Zone::keys_zone_for(spare.saturating_mul(files_in(zone, config, trace)));
            zone.keys_zone = zone.keys_zone.max(wanted.min(most));
        }
        grown
    };
    SPARE_KEYS.map(grow).into()
}

/// One of `zones` keys_zones that take no more than `total` together. nginx needs a few pages.
fn share_of(total: u64, zones: usize) -> u64 {
    const PAGES: u64 = 32 << 10;
    (total / zones.max(1) as u64 / PAGES).max(1) * PAGES
}

/// With `total` as the size of all zones, of which those that have a limit keep it if they can.
fn with_limits(config: &Config, total: u64) -> Config {
    let limited = config.zones.iter().filter_map(|zone| zone.max_size).fold(0, u64::saturating_add);
    let others = config.zones.iter().filter(|zone| zone.max_size.is_none()).count() as u64;
    let whole = |share: u64| Some(share - share % MEGABYTE);
    match total.saturating_sub(limited).checked_div(others).filter(|&share| share >= MEGABYTE) {
        Some(share) => with_zones(config, |zone| zone.max_size = zone.max_size.or(whole(share))),
        None => config.with_size(total),
    }
}

fn lasts(trace: &Summary, seconds: u32) -> bool {
    u64::from(seconds) <= trace.span_ms() / 1000
}

/// Up to the first that outlasts the log and its past.
fn idle_times(config: &Config, trace: &Summary) -> Vec<Config> {
    let is_seen = |seconds| lasts(trace, seconds) || u64::from(seconds) <= config.past_s;
    let shorter = INACTIVE_S.partition_point(|&seconds| is_seen(seconds));
    let raise = |&seconds: &u32| {
        let mut raised = config.clone();
        for (at, zone) in raised.zones.iter_mut().enumerate() {
            // Where stale copies are served, `inactive` is all that limits their age.
            if !config.caching().any(|(_, rules)| rules.zone == at && rules.serves_stale()) {
                zone.inactive_s = zone.inactive_s.max(seconds);
            }
        }
        raised
    };
    INACTIVE_S.iter().take(shorter + 1).map(raise).collect()
}

fn least_uses(config: &Config, _: &Summary) -> Vec<Config> {
    (1..=3).map(|uses| with_rules(config, |rules| rules.min_uses = uses)).collect()
}

/// One mistake can hide what mending another would gain.
fn all_limits(config: &Config, trace: &Summary) -> Vec<Config> {
    let roomy = config.unhindered(Goal::Hits, trace);
    vec![roomy.clone(), with_rules(&roomy, |rules| rules.min_uses = 1)]
}

impl Tunable for Config {
    // Stale copies and the lock cost clients something, so they are only ever named as remedies.
    const KNOBS: &[Knob<Self>] = &[key_zones, idle_times, least_uses, all_limits];

    fn prepared(&self, trace: &Trace, room: Room) -> Result<Self> {
        let (summary, mut config) = (trace.summary(), self.clone());
        let mut scope = Scope {
            urls: summary.whole_log.map_or(summary.objects, |log| log.urls),
            mean_file_size: mean_file_size(self, summary),
            keys_zones: self.zones.iter().map(|zone| zone.keys_zone).collect(),
            most_keys_zone: room.memory.map(|total| share_of(total, self.zones.len())),
            first_cache: None,
        };
        if self.zones.is_empty() && self.is_given() {
            let (catalog, mut urls) = (trace.catalog()?, vec![0; self.rules.len()]);
            let routing = Routing::new(self, &catalog)?;
            (0..catalog.url_count() as u32).for_each(|url| urls[routing.route(UrlId(url))] += 1);
            scope.first_cache = FirstCache::plan(&self.routes, &urls, &self.log_only_headers);
        }
        config.scope = Arc::new(scope);
        Ok(config)
    }

    fn with_past(&self, past_s: u64) -> Self {
        let mut config = self.clone();
        config.past_s = past_s;
        config
    }

    fn resized(&self, bytes: u64) -> Self {
        if !self.zones.is_empty() {
            return with_limits(self, bytes);
        }
        let first = match &self.scope.first_cache {
            Some(plan) => plan.added_to(self, bytes),
            None if self.is_given() => self.clone(),
            None => self.with_size(bytes),
        };
        let most = self.scope.most_keys_zone.unwrap_or(u64::MAX);
        with_zones(&first, |zone| zone.keys_zone = needed_keys_zone(zone, &self.scope).min(most))
    }

    /// What has been idle for longer than the log lasts may still be in a zone.
    fn may_be_bounded(&self, trace: &Summary) -> bool {
        self.zones.iter().all(|zone| zone.max_size.is_some() || lasts(trace, zone.inactive_s))
    }

    fn within_memory(&self, most: u64) -> Option<Self> {
        let share =
            if keys_zones(self) > most { share_of(most, self.zones.len()) } else { u64::MAX };
        Some(with_zones(self, |zone| zone.keys_zone = zone.keys_zone.min(share)))
    }

    fn extension(&self) -> Option<Extension<Self>> {
        let config = with_rules(self, |rules| rules.revalidate = true);
        Some(Extension { config, needs: VALIDATORS })
    }

    fn condition(&self, before: &Self) -> Option<&'static str> {
        let revalidating =
            |config: &Self| config.caching().filter(|(_, rules)| rules.revalidate).count();
        (revalidating(self) > revalidating(before)).then_some(VALIDATORS)
    }

    fn unhindered(&self, _: Goal, trace: &Summary) -> Self {
        let config = key_zones(self, trace).swap_remove(0);
        idle_times(&config, trace).pop().unwrap_or(config)
    }

    fn settings(&self) -> Vec<Setting> {
        let (zones, rules) = (self.zones.iter(), self.rules.iter().flatten());
        let flag = |name, is_on: fn(&Rules) -> bool| {
            Setting::text(name, spell_flag(rules.clone().all(is_on)))
        };
        let max_size = match self.max_size() {
            Some(bytes) => Setting::size("max_size", bytes),
            None => Setting::text("max_size", "none".into()),
        };
        let Some(inactive_s) = zones.clone().map(|zone| zone.inactive_s).min() else {
            return vec![max_size];
        };
        vec![
            max_size,
            Setting::size("keys_zone", keys_zones(self)),
            Setting::seconds("inactive", inactive_s.into()),
            Setting::count("min_uses", rules.clone().map(|r| r.min_uses).max().unwrap_or(1).into()),
            flag("revalidate", |rules| rules.revalidate),
            flag("lock", |rules| rules.lock),
        ]
    }

    fn lines(&self) -> Vec<String> {
        match &self.scope.first_cache {
            // No line is safe in a configuration that has not been seen.
            _ if !self.is_given() || self.zones.is_empty() => Vec::new(),
            Some(plan) => plan.lines(self),
            None => self.lines(),
        }
    }

    fn diff(&self, _: &Self) -> Result<Diff, String> {
        let mut patch = Patch::default();
        match &self.scope.first_cache {
            Some(plan) => plan.patch(self, &mut patch),
            None => self.patch(&mut patch),
        }
        patch.diff(self.path.as_ref().ok_or("--nginx-conf names the file to patch")?)
    }

    fn next_steps(&self, before: &Self) -> String {
        let kept = if before.zones.is_empty() { "" } else { ", which keeps the cached files" };
        format!("run `nginx -t`, and reload nginx{kept}")
    }

    fn remedy(&self, cause: Cause) -> Option<String> {
        let any = |test: fn(&Rules) -> bool| self.rules.iter().flatten().any(test);
        let remedy = match cause {
            Cause::CannotBeStored if self.zones.is_empty() => {
                self.module().map(|_| "a proxy_cache")?
            }
            Cause::CannotBeStored if any(|rules| rules.valid_s(200).is_none()) => {
                "proxy_cache_valid, if they only lack a lifetime"
            }
            Cause::Evicted => "a larger max_size",
            Cause::Idle => "a longer inactive",
            Cause::KeysFull => "a larger keys_zone",
            Cause::Expired if any(|rules| !rules.revalidate) => {
                "proxy_cache_revalidate on, if they have an ETag or Last-Modified"
            }
            Cause::Expired | Cause::Changed => {
                "proxy_cache_use_stale updating with background updates (serves old copies)"
            }
            Cause::NotAdmitted if any(|rules| rules.min_uses > 1) => "a lower proxy_cache_min_uses",
            Cause::NotAdmitted if any(|rules| !rules.lock) => {
                "proxy_cache_lock on (delays what cannot be stored)"
            }
            Cause::Reloaded => "a narrower proxy_cache_bypass",
            _ => return None,
        };
        Some(self.in_own_words(remedy))
    }

    fn findings(&self, result: Option<&Row>, summary: &Summary) -> Vec<String> {
        let lost_to = |cause| result.map_or(0.0, |result| result.share_lost_to(cause));
        let plan = self.scope.first_cache.as_ref();
        let mut findings = plan.map(|plan| plan.findings(&self.routes)).unwrap_or_default();
        findings.extend(self.module().is_none().then(|| NO_UPSTREAM.into()));
        findings.extend((self.module().is_some() && !self.is_given()).then(|| NO_FILE.into()));
        for zone in self.zones.iter().filter(|_| self.is_given()) {
            findings.extend(too_few_keys(zone, self, lost_to(Cause::KeysFull), summary));
            if zone.max_size.is_none() && zone.min_free == 0 {
                let rest = match self.may_be_bounded(summary) {
                    true => "",
                    false => "; the log is too short to show what it needs, so give --max-disk",
                };
                let name = &zone.name;
                findings.push(format!(
                    "the zone {name} has no max_size, so it can fill its disk{rest}"
                ));
            }
        }
        let inactive_s = self.zones.iter().map(|zone| zone.inactive_s).min();
        if let Some(inactive_s) = inactive_s.filter(|_| lost_to(Cause::Idle) >= NOTABLE_SHARE) {
            findings.push(format!(
                "inactive={} throws away useful objects: {:.1}% of the requests miss a copy that \
                 it removed while still of use",
                spell_seconds(inactive_s),
                100.0 * lost_to(Cause::Idle)
            ));
        }
        if let Some(Zone { name, .. }) = self.spare_zone.as_ref().filter(|_| self.lacks_cache()) {
            findings.push(format!("the zone {name} is declared, but no location caches in it"));
        }
        let unbuffered = self.routes.all().iter().find_map(|route| {
            let cache = route.setting(&format!("{}_cache", route.module()?));
            Rules::unbuffered_by(route).filter(|_| cache.iter().any(|zone| zone.args != ["off"]))
        });
        if let Some(off) = unbuffered.filter(|_| plan.is_none()) {
            let (place, name) = (whereabouts(off), &off.name);
            findings.push(format!("{place}: {name} off turns the cache off too"));
        }
        findings.iter().map(|finding| escape_terminal(finding.as_bytes())).collect()
    }
}

/// It is a mistake even where the log is too short to show a loss.
fn too_few_keys(zone: &Zone, config: &Config, lost_share: f64, trace: &Summary) -> Option<String> {
    let (keys, files, mean) =
        (zone.key_capacity(), files_in(zone, config, trace), mean_file_size(config, trace));
    let limit = match zone.max_size {
        _ if keys >= files => return None,
        Some(size) => format!("max_size={}", spell_offset(size)),
        None if lost_share >= NOTABLE_SHARE => "this traffic".into(),
        None => return None,
    };
    Some(format!(
        "keys_zone={}:{} is too small for {limit}: its {keys} keys hold only {} of files like this \
         log's, and {:.1}% of the requests miss for lack of keys; it needs {}",
        zone.name,
        spell_size(zone.keys_zone),
        format_size(keys.saturating_mul(mean)),
        100.0 * lost_share,
        spell_size(Zone::keys_zone_for(SPARE_KEYS[0] * files))
    ))
}
