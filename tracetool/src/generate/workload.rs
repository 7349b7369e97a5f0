//! The parameters of a workload, which are also the flags of `tracetool generate`.

use std::time::Duration;

use crate::trace::MAX_SIZE;
#[cfg(feature = "cli")]
use crate::units::{parse_duration, parse_size};

/// A seeded workload. By default it is plain: independent Zipf draws over objects of lognormal
/// size.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(about = None, long_about = None))]
#[non_exhaustive]
pub struct Workload {
    /// Number of requests
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().requests))]
    pub requests: u64,
    /// Number of objects to draw from; rare ones may never be requested
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().objects))]
    pub objects: u32,
    /// Zipf exponent of popularity; 0 is uniform
    #[cfg_attr(feature = "cli", arg(long, value_name = "ALPHA", default_value_t = Self::default().zipf))]
    pub zipf: f64,
    /// Mean of the natural logarithm of the size in bytes
    #[cfg_attr(feature = "cli", arg(long, value_name = "MU", default_value_t = Self::default().size_mu))]
    pub size_mu: f64,
    /// Standard deviation of that logarithm
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIGMA", default_value_t = Self::default().size_sigma))]
    pub size_sigma: f64,
    /// Seed of all random choices
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().seed))]
    pub seed: u64,
    /// Requests a second
    #[cfg_attr(feature = "cli", arg(long, value_name = "R", default_value_t = Self::default().rate))]
    pub rate: f64,
    /// Share of objects whose size comes from a Pareto tail
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", default_value_t = 0.0))]
    pub tail_share: f64,
    /// Shape of that tail; smaller is heavier
    #[cfg_attr(feature = "cli", arg(long, value_name = "ALPHA", default_value_t = Self::default().tail_alpha))]
    pub tail_alpha: f64,
    /// Cut sizes off here
    #[cfg_attr(feature = "cli", arg(long, value_name = "SIZE", value_parser = parse_size))]
    pub max_size: Option<u64>,
    /// Share of requests for an object that is never requested again
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", default_value_t = 0.0))]
    pub one_hit_share: f64,
    /// How many times during the run each object gives its rank up to a new one
    #[cfg_attr(feature = "cli", arg(long, value_name = "TIMES", default_value_t = 0.0))]
    pub drift: f64,
    /// End every N requests with a scan of objects that are never requested again
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub scan_every: Option<u64>,
    /// Number of requests in a scan
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().scan_length, requires = "scan_every"))]
    pub scan_length: u64,
    /// Partway through, replace all objects by new ones whose sizes have this mu
    #[cfg_attr(feature = "cli", arg(long, value_name = "MU"))]
    pub shift_size_mu: Option<f64>,
    /// Share of the requests that come before that shift
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", default_value_t = Self::default().shift_at, requires = "shift_size_mu"))]
    pub shift_at: f64,
    /// Give objects content classes: html, gif, jpeg and other
    #[cfg_attr(feature = "cli", arg(long))]
    pub classes: bool,
    /// Spread objects over N hosts, and give requests an elapsed time
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub hosts: Option<u32>,
    /// Modify objects, typically this often, and give requests a Last-Modified time
    #[cfg_attr(feature = "cli", arg(long, value_name = "DURATION", value_parser = parse_duration))]
    pub modify_every: Option<Duration>,
}

impl Default for Workload {
    fn default() -> Self {
        Self {
            requests: 1_000_000,
            objects: 200_000,
            zipf: 0.9,
            size_mu: 8.3,
            size_sigma: 1.8,
            seed: 1,
            rate: 1000.0,
            tail_share: 0.0,
            tail_alpha: 1.2,
            max_size: None,
            one_hit_share: 0.0,
            drift: 0.0,
            scan_every: None,
            scan_length: 1000,
            shift_size_mu: None,
            shift_at: 0.5,
            classes: false,
            hosts: None,
            modify_every: None,
        }
    }
}

/// A workload with a parameter out of range. The message names the flag.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidWorkload(pub(super) String);

impl Workload {
    /// Whether a rank can stand for different objects or versions as time passes.
    pub(super) fn evolves(&self) -> bool {
        self.drift > 0.0 || self.shift_size_mu.is_some() || self.modify_every.is_some()
    }

    pub(super) fn validate(&self) -> Result<(), InvalidWorkload> {
        let ids = f64::from(u32::MAX);
        let has_fresh_ids = self.evolves() || self.one_hit_share > 0.0 || self.scan_every.is_some();
        let ranges = [
            ("requests", Some(self.requests as f64), 1.0, if has_fresh_ids { ids } else { 1e12 }),
            ("objects", Some(self.objects.into()), 1.0, ids),
            ("zipf", Some(self.zipf), 0.0, 10.0),
            ("size-mu", Some(self.size_mu), 0.0, 32.0),
            ("size-sigma", Some(self.size_sigma), 0.0, 10.0),
            ("rate", Some(self.rate), 0.001, 1e9),
            ("tail-share", Some(self.tail_share), 0.0, 1.0),
            ("tail-alpha", Some(self.tail_alpha), 0.1, 100.0),
            ("max-size", self.max_size.map(|size| size as f64), 1.0, MAX_SIZE as f64),
            ("one-hit-share", Some(self.one_hit_share), 0.0, 1.0),
            ("drift", Some(self.drift), 0.0, 1e9),
            ("scan-every", self.scan_every.map(|every| every as f64), 1.0, ids),
            ("shift-size-mu", self.shift_size_mu, 0.0, 32.0),
            ("shift-at", Some(self.shift_at), 0.0, 1.0),
            ("hosts", self.hosts.map(f64::from), 1.0, 1e8),
        ];
        for (flag, value, low, high) in ranges {
            if value.is_some_and(|value| !(low..=high).contains(&value)) {
                return Err(InvalidWorkload(format!("--{flag} must be from {low} to {high}")));
            }
        }
        if self.scan_every.is_some_and(|every| every < self.scan_length) {
            return Err(InvalidWorkload("--scan-length must not exceed --scan-every".into()));
        }
        if self.modify_every.is_some_and(|every| every.as_secs() == 0) {
            return Err(InvalidWorkload("--modify-every must be at least 1s".into()));
        }
        Ok(())
    }
}
