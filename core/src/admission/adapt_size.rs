//! AdaptSize: Berger, Sitaraman and Harchol-Balter, NSDI 2017.
//!
//! An object is admitted with probability e^(-S/c). After each window of requests, c becomes
//! the value for which the paper's Markov model of LRU predicts the most hits.
//!
//! Departures:
//! - The model sees a uniform sample of the window's objects, in a table of fixed size, and
//!   their rates are not smoothed across windows.
//! - c is chosen among powers of two.
//! - Windows start at 1024 requests and double up to the paper's 250,000.

use super::Admission;
use crate::random::{Random, mix, scale};
use crate::store::Blank;

const FIRST_WINDOW: u32 = 1024;
const FULL_WINDOW: u32 = 250_000;

/// One entry of the table of [`AdaptSize`]. A few thousand are enough.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Of the objects that hash here, the entry keeps the one with the lowest draw.
    draw: u32,
    requests: u32,
    size: f32,
    /// The chance of admission under the c that is being tried.
    chance: f32,
}

impl Blank for Sample {
    const BLANK: Self = Self { draw: u32::MAX, requests: 0, size: 0.0, chance: 0.0 };
}

impl Sample {
    /// The chance of being held, if objects stay for `stay` windows after a request.
    fn held(&self, stay: f32) -> f32 {
        let odds = libm::expm1f((self.requests as f32 * stay).min(80.0)) * self.chance;
        odds / (1.0 + odds)
    }
}

/// Admits small objects more readily than large ones, by a scale that it tunes.
///
/// The request that ends a window pays for the tuning: some hundred passes over the table.
#[derive(Clone, Debug)]
pub struct AdaptSize<T> {
    samples: T,
    capacity: u64,
    random: Random,
    scale: f64,
    window: u32,
    seen: u32,
}

impl<T: AsMut<[Sample]>> AdaptSize<T> {
    /// A filter for a cache of `capacity` bytes, with a table of [blank](Blank) samples.
    pub const fn new(samples: T, capacity: u64, seed: u64) -> Self {
        let random = Random::new(seed);
        Self { samples, capacity, random, scale: f64::INFINITY, window: FIRST_WINDOW, seen: 0 }
    }

    /// The present c, in bytes. It is infinite while everything seems to fit.
    pub const fn scale(&self) -> f64 {
        self.scale
    }

    fn tune(&mut self) {
        let samples = self.samples.as_mut();
        // The mean lowest draw estimates the share of objects that the table has.
        let draws: f64 = samples.iter().map(|sample| f64::from(sample.draw)).sum();
        let share = draws / (samples.len() as f64 * f64::from(u32::MAX));
        let room = (self.capacity as f64 * share) as f32;
        self.scale = f64::INFINITY;
        if samples.iter().map(|sample| sample.size).sum::<f32>() > room {
            let mut most_hits = 0.0;
            for power in (6..=self.capacity.max(64).ilog2().min(36)).rev() {
                let scale = (1u64 << power) as f32;
                let hits = predicted_hits(samples, scale, room);
                if hits > most_hits {
                    (most_hits, self.scale) = (hits, scale.into());
                }
            }
        }
        samples.fill(Sample::BLANK);
    }
}

fn predicted_hits(samples: &mut [Sample], scale: f32, room: f32) -> f32 {
    samples.iter_mut().for_each(|sample| sample.chance = libm::expf(-sample.size / scale));
    // The stay that just fills the cache, by bisection. A window says nothing of longer ones.
    let (mut short, mut long) = (-20.0, 1.0);
    for _ in 0..12 {
        let middle = (short + long) / 2.0;
        let stay = libm::exp2f(middle);
        let used: f32 = samples.iter().map(|sample| sample.size * sample.held(stay)).sum();
        *(if used > room { &mut long } else { &mut short }) = middle;
    }
    let stay = libm::exp2f(short);
    samples.iter().map(|sample| sample.requests as f32 * sample.held(stay)).sum()
}

impl<T: AsMut<[Sample]>> Admission for AdaptSize<T> {
    fn admits(&mut self, hash: u32, size: u64) -> bool {
        let samples = self.samples.as_mut();
        let bits = mix(hash.into());
        let position = scale(bits, u32::try_from(samples.len()).unwrap_or(u32::MAX));
        if let Some(sample) = samples.get_mut(position as usize) {
            if (bits as u32) < sample.draw {
                *sample = Sample { draw: bits as u32, size: size as f32, ..Sample::BLANK };
            }
            sample.requests += u32::from(sample.draw == bits as u32);
        }
        self.seen += 1;
        if self.seen == self.window {
            self.tune();
            (self.seen, self.window) = (0, FULL_WINDOW.min(self.window * 2));
        }
        self.random.fraction() < libm::exp(-(size as f64) / self.scale)
    }
}
