//! A plain LRU server that runs for longer than its log, and so knows the truth at any size.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use cuttle_tracetool::generate::Workload;
use tempfile::TempDir;

use super::common::*;

/// 2026-01-01 00:00:00 UTC.
pub const START_S: u64 = 1_767_225_600;
/// Longer than any run.
const NEVER_S: u64 = 40_000_000;
/// The other sizes, as multiples of the logging server's. A file has each as its name.
pub const FACTORS: [f64; 4] = [0.25, 0.5, 2.0, 4.0];
pub const NGINX: &str = "access.log --nginx-conf 1";
pub const VARNISH: &str = "access.log --varnish-storage 1";
pub const WHAT_IFS: &str = "--what-if 0.25 --what-if 0.5 --what-if 2 --what-if 4";

#[derive(Clone, Copy)]
pub struct Visit {
    pub second: u64,
    pub id: u32,
    pub size: u64,
}

/// Something that removes copies before the visit of this `number`.
#[derive(Clone)]
pub struct Removal {
    pub number: usize,
    /// The method, path and status that are logged for it.
    pub line: Option<(&'static str, String, u16)>,
    pub ids: Arc<dyn Fn(u32) -> bool + Send + Sync>,
}

impl Removal {
    pub fn restart(number: usize) -> Self {
        Self { number, line: None, ids: Arc::new(|_| true) }
    }
}

#[derive(Clone)]
pub struct Site {
    pub visits: Vec<Visit>,
    /// The log has so many of the last.
    pub logged: usize,
    pub megabytes: f64,
    pub ttl_s: u64,
    pub inactive_s: u64,
    pub is_varnish: bool,
    pub removals: Vec<Removal>,
}

pub fn path_of(id: u32) -> String {
    format!("/d{}/{id}", id % 4)
}

pub fn count_hits(tags: &[&str]) -> usize {
    tags.iter().filter(|&&tag| tag == "HIT").count()
}

impl Site {
    pub fn of(visits: Vec<Visit>, logged: usize, megabytes: f64) -> Self {
        let (ttl_s, inactive_s) = (NEVER_S, NEVER_S);
        Self { visits, logged, megabytes, ttl_s, inactive_s, is_varnish: false, removals: vec![] }
    }

    /// A request a second for objects of some 20 KB. The last 3,000 do not fill the cache.
    pub fn new(seed: u64) -> Self {
        Self::with_traffic(seed, |_| ())
    }

    pub fn with_traffic(seed: u64, edit: impl FnOnce(&mut Workload)) -> Self {
        let mut traffic = Workload::default();
        (traffic.requests, traffic.objects, traffic.zipf) = (30_000, 9000, 0.8);
        (traffic.size_mu, traffic.size_sigma, traffic.max_size) = (9.3, 1.1, Some(1_000_000));
        traffic.seed = seed;
        edit(&mut traffic);
        let visits = (0..).zip(traffic.iter().unwrap());
        let visits = visits.map(|(second, one)| Visit { second, id: one.id, size: one.size });
        Self::of(visits.collect(), 3000, 32.0)
    }

    pub fn space_of(&self, size: u64) -> u64 {
        if self.is_varnish { size + 280 } else { (size + 534).next_multiple_of(4096) }
    }

    /// The tag of each visit, with `factor` times the space.
    pub fn tags(&self, factor: f64) -> Vec<&'static str> {
        struct Copy {
            last_use: usize,
            fetched_s: u64,
        }
        let (mut copies, mut by_use) = (HashMap::<u32, Copy>::new(), BTreeMap::new());
        let (capacity, mut used) = (((self.megabytes * factor) as u64) << 20, 0);
        let mut tags = Vec::new();
        for (number, &visit) in self.visits.iter().enumerate() {
            for removal in self.removals.iter().filter(|removal| removal.number == number) {
                copies.retain(|&id, _| !(removal.ids)(id));
                by_use.retain(|_, held: &mut Visit| copies.contains_key(&held.id));
                used = by_use.values().map(|held| self.space_of(held.size)).sum();
            }
            while let Some(oldest) = by_use.first_entry()
                && (used > capacity || visit.second - oldest.get().second > self.inactive_s)
            {
                let victim = oldest.remove();
                copies.remove(&victim.id);
                used -= self.space_of(victim.size);
            }
            let (tag, fetched_s) = match copies.get(&visit.id) {
                Some(copy) if visit.second - copy.fetched_s <= self.ttl_s => {
                    ("HIT", copy.fetched_s)
                }
                Some(_) if !self.is_varnish => ("EXPIRED", visit.second),
                _ => ("MISS", visit.second),
            };
            match copies.insert(visit.id, Copy { last_use: number, fetched_s }) {
                Some(old) => drop(by_use.remove(&old.last_use)),
                None => used += self.space_of(visit.size),
            }
            by_use.insert(number, visit);
            tags.push(tag);
        }
        tags
    }

    pub fn logged_numbers(&self) -> Range<usize> {
        self.visits.len() - self.logged..self.visits.len()
    }

    /// In percent of the log's lines.
    pub fn hits(&self, factor: f64) -> f64 {
        let hits = count_hits(&self.tags(factor)[self.logged_numbers()]);
        let others = self.removals.iter().filter(|removal| removal.line.is_some()).count();
        100.0 * hits as f64 / (self.logged + others) as f64
    }

    pub fn log(&self) -> String {
        self.log_of(self.logged_numbers(), &self.tags(1.0))
    }

    pub fn log_of(&self, numbers: Range<usize>, tags: &[&str]) -> String {
        let mut log = String::new();
        for number in numbers {
            let Visit { second, id, size } = self.visits[number];
            let mut line = |method: &str, path: &str, status: u16, size: u64, tag: &str| {
                let tag = if self.is_varnish { tag.to_lowercase() } else { tag.into() };
                let time = jiff::Timestamp::from_second((START_S + second) as i64).unwrap();
                let (time, request) = (time.strftime("%d/%b/%Y:%T %z"), format!("{method} {path}"));
                writeln!(
                    log,
                    r#"192.0.2.1 - - [{time}] "{request} HTTP/1.1" {status} {size} {tag}"#
                )
                .unwrap();
            };
            let due = self.removals.iter().filter(|removal| removal.number == number);
            for (method, path, status) in due.filter_map(|removal| removal.line.as_ref()) {
                line(method, path, *status, 240, if self.is_varnish { "synth" } else { "-" });
            }
            line("GET", &path_of(id), 200, size, tags[number]);
        }
        log
    }

    pub fn config(&self, factor: f64) -> String {
        let (Self { ttl_s, inactive_s, .. }, size) = (self, (self.megabytes * factor) as u64);
        if self.is_varnish {
            return format!("-s malloc,{size}m -p default_ttl={ttl_s}");
        }
        format!(
            "http {{\nlog_format c '$remote_addr - $remote_user [$time_local] \"$request\" $status \
             $body_bytes_sent $upstream_cache_status';\naccess_log access.log c;\n\
             proxy_cache_path /c keys_zone=s:64m max_size={size}m inactive={inactive_s}s;\n\
             server {{ location / {{ proxy_pass http://a; proxy_cache s; \
             proxy_cache_valid 200 {ttl_s}s; }} }}\n}}\n"
        )
    }

    /// With `log` as access.log, and a configuration for each size.
    pub fn folder_with(&self, log: &str) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("access.log"), log).unwrap();
        for factor in FACTORS.into_iter().chain([1.0]) {
            std::fs::write(folder.path().join(factor.to_string()), self.config(factor)).unwrap();
        }
        folder
    }

    pub fn folder(&self) -> TempDir {
        self.folder_with(&self.log())
    }

    /// The JSON of `command` for `log`, with a what-if for each of the [`FACTORS`].
    pub fn ask_of(&self, log: &str, command: &str) -> Value {
        let inputs = if self.is_varnish { VARNISH } else { NGINX };
        sim(self.folder_with(log).path(), &format!("{command} {inputs} {WHAT_IFS} --json")).json()
    }

    pub fn advice(&self) -> Value {
        self.ask_of(&self.log(), "advise")
    }

    /// What the `advice` says of each of the [`FACTORS`], beside the truth.
    pub fn gains(&self, advice: &Value) -> [Gain; 4] {
        let now = self.hits(1.0);
        std::array::from_fn(|at| Gain::of(&advice["what_ifs"][at], self.hits(FACTORS[at]) - now))
    }

    /// Asserts that the present size is within 1.5 points, and each other within so many `points`
    /// and in its range. Gives the advice.
    #[track_caller]
    pub fn assert_predicted(&self, points: f64) -> Value {
        let advice = self.advice();
        let (now, real) = (hits_of(&advice["current"]), self.hits(1.0));
        assert!((now - real).abs() <= 1.5, "{now:.1} % for {real:.1} %");
        assert!(advice.get("withheld").is_none(), "{}", advice["withheld"]);
        for gain in self.gains(&advice) {
            assert!(gain.error() <= points && gain.is_in_range(), "{gain:?}");
        }
        advice
    }
}
