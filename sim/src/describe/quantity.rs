//! Quantities that users give either outright or as a share of the trace.

use std::str::FromStr;

use cuttle_core::Watermarks;
use cuttle_tracetool::trace::Summary;
use cuttle_tracetool::units::parse_size;

use crate::{Error, Result};

/// Reads `12.5%` as 12.5. `None` if there is no percent sign.
fn percent(text: &str) -> Option<Result<f64>> {
    let number = text.trim().strip_suffix('%')?.trim().parse::<f64>().ok();
    let number = number.filter(|number| number.is_finite() && *number >= 0.0);
    Some(number.ok_or_else(|| Error::invalid(format!("'{text}' is not a percentage, such as 1%"))))
}

/// `percent` of `whole`, rounded down. Decimal percentages are exact to nine places.
fn percent_of(percent: f64, whole: u64) -> u64 {
    let share = ((percent * 1e9).round() as u128).saturating_mul(whole.into()) / 100_000_000_000;
    u64::try_from(share).unwrap_or(u64::MAX)
}

/// A cache size: `4096`, `128MB`, `128MiB` or `1%`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub enum CacheSize {
    /// This many bytes.
    Bytes(u64),
    /// A percentage of the distinct objects' bytes.
    Percent(f64),
}

impl CacheSize {
    /// The size in bytes, for a trace with these totals.
    pub fn bytes(self, trace: &Summary) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Percent(percent) => percent_of(percent, trace.object_bytes),
        }
    }
}

impl FromStr for CacheSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match percent(text) {
            Some(percent) => percent.map(Self::Percent),
            None => {
                parse_size(text).map(Self::Bytes).map_err(|why| Error::invalid(why.to_string()))
            }
        }
    }
}

/// The first requests of a trace, which fill the cache and are not counted: `10000` or `20%`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub enum Warmup {
    /// This many requests.
    Requests(u64),
    /// A percentage of the requests.
    Percent(f64),
}

impl Default for Warmup {
    fn default() -> Self {
        Self::Requests(0)
    }
}

impl Warmup {
    /// The number of requests, for a trace with these totals.
    pub fn requests(self, trace: &Summary) -> u64 {
        match self {
            Self::Requests(requests) => requests,
            Self::Percent(percent) => percent_of(percent, trace.requests),
        }
    }
}

impl FromStr for Warmup {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let wrong = |_| Error::invalid(format!("'{text}' is no number of requests or percentage"));
        match percent(text) {
            Some(percent) => percent.map(Self::Percent),
            None => text.trim().parse().map(Self::Requests).map_err(wrong),
        }
    }
}

/// Reads `1%` or `0.01` as a fraction above 0 and at most 1.
///
/// # Errors
///
/// If the text is anything else.
pub fn parse_share(text: &str) -> Result<f64> {
    let share = match percent(text) {
        Some(percent) => Some(percent? / 100.0),
        None => text.trim().parse().ok(),
    };
    share.filter(|share| *share > 0.0 && *share <= 1.0).ok_or_else(|| {
        Error::invalid(format!(
            "'{text}' is not a share above 0 and up to 100%, such as 1% or 0.01"
        ))
    })
}

/// Reads `LOW,HIGH`, in percent.
///
/// # Errors
///
/// Unless 0 <= LOW <= HIGH <= 100.
pub fn parse_watermarks(text: &str) -> Result<Watermarks> {
    let mark = |text: &str| {
        let percent = text.trim().trim_end_matches('%').parse::<f64>().ok()?;
        (0.0..=100.0).contains(&percent).then(|| (percent * 100.0).round() as u16)
    };
    text.split_once(',')
        .and_then(|(low, high)| Watermarks::basis_points(mark(low)?, mark(high)?))
        .ok_or_else(|| Error::invalid("watermarks are two percentages, the low one first: 90,95"))
}
