//! The traits of a synthetic object. They are drawn again from its key at each request, so that
//! they take no memory.

use std::time::Duration;

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::SplitMix64;

use super::Workload;
use crate::trace::{ContentClass, MAX_SIZE};

/// What a random stream is for. Each has its own, so that one flag does not disturb the others.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Popularity = 1,
    OneHit,
    Rank,
    Passer,
    Generation,
    DriftPhase,
    Size,
    Class,
    Host,
    Link,
    Schedule,
    Version,
}

/// A source of repeatable randomness, from which others can be derived.
#[derive(Clone, Copy)]
pub(super) struct Key(pub u64);

impl Key {
    pub fn derive(self, purpose: Purpose, number: u64) -> Self {
        Self(SplitMix64::seed_from_u64(self.stream(purpose).next_u64() ^ number).next_u64())
    }

    pub fn stream(self, purpose: Purpose) -> SplitMix64 {
        SplitMix64::seed_from_u64(self.0 ^ (purpose as u64).wrapping_mul(0xd6e8_feb8_6659_fd93))
    }

    /// A number from 0 up to 1.
    pub fn fraction(self, purpose: Purpose) -> f64 {
        self.stream(purpose).random()
    }
}

/// One stretch of an object's life between two modifications.
#[derive(Clone, Copy)]
pub(super) struct Version {
    pub number: u32,
    /// When it began, in seconds from the start of the workload.
    pub since: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Object {
    pub key: Key,
    pub size_mu: f64,
}

impl Object {
    pub fn size(self, workload: &Workload, version: u32) -> u64 {
        let mut random = self.key.stream(Purpose::Size);
        let mut deviations: f64 = random.sample(StandardNormal);
        let mut log_factor = 0.0;
        if workload.tail_share > 0.0 && random.random_bool(workload.tail_share) {
            // The Pareto tail starts two deviations above the median.
            deviations = 2.0;
            log_factor = -(1.0 - random.random::<f64>()).ln() / workload.tail_alpha;
        }
        if version > 0 {
            let version = self.key.derive(Purpose::Version, version.into());
            log_factor += 0.5 * (version.fraction(Purpose::Size) - 0.5);
        }
        let size = (self.size_mu + workload.size_sigma * deviations + log_factor).exp();
        ((size + 0.5) as u64).clamp(1, workload.max_size.unwrap_or(MAX_SIZE))
    }

    pub fn class(self) -> ContentClass {
        match self.key.fraction(Purpose::Class) {
            ..0.20 => ContentClass::Html,
            ..0.55 => ContentClass::Gif,
            ..0.80 => ContentClass::Jpeg,
            _ => ContentClass::Other,
        }
    }

    pub fn host(self, hosts: u32) -> u32 {
        self.key.stream(Purpose::Host).random_range(0..hosts)
    }

    /// The version at a time. Each object has its own period, from a quarter of `typical` to four
    /// times it.
    pub fn version(self, typical: Duration, seconds: f64) -> Version {
        let mut random = self.key.stream(Purpose::Schedule);
        let period = typical.as_secs_f64() * random.random_range(-2.0..2.0f64).exp2();
        let phase: f64 = random.random();
        let number = (seconds / period + phase).floor();
        Version { number: number as u32, since: (number - phase) * period }
    }
}

/// How long a fetch takes from a host with a latency of 10 to 300 ms and 0.1 to 10 MB a second.
pub(super) fn fetch_ms(host: Key, size: u64) -> u32 {
    let mut random = host.stream(Purpose::Link);
    let latency_ms: f64 = random.random_range(10.0..300.0);
    let bytes_per_ms: f64 = random.random_range(100.0..10_000.0);
    (latency_ms + size as f64 / bytes_per_ms) as u32
}
