//! Whether a stored copy may be served without asking its origin. All times are in seconds.

/// The values of one Squid `refresh_pattern`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefreshPattern {
    /// The age up to which a copy is fresh when nothing else is known.
    pub min: u64,
    /// The share of its age at retrieval for which a copy stays fresh.
    pub percent: u32,
    /// The age past which a copy without an explicit expiry is stale.
    pub max: u64,
    /// Squid's `override-expire`: `min` also holds against an explicit expiry.
    pub override_expire: bool,
    /// Squid's `override-lastmod`: `min` also holds against `percent`.
    pub override_lastmod: bool,
}

impl RefreshPattern {
    /// What Squid uses where no pattern matches: `0 20% 4320`, in its minutes.
    pub const DEFAULT: Self = Self::new(0, 20, 4320 * 60);

    /// A pattern without options.
    pub const fn new(min: u64, percent: u32, max: u64) -> Self {
        Self { min, percent, max, override_expire: false, override_lastmod: false }
    }
}

/// The times of a stored copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stored {
    /// When it was fetched, or last revalidated.
    pub retrieved: i64,
    /// Its Last-Modified header.
    pub last_modified: Option<i64>,
    /// Its explicit expiry: s-maxage, max-age or Expires.
    pub expires: Option<i64>,
}

impl Stored {
    /// A copy with these times.
    pub const fn new(retrieved: i64, last_modified: Option<i64>, expires: Option<i64>) -> Self {
        Self { retrieved, last_modified, expires }
    }
}

/// The order in which the tests are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Squid of 1998, as the genetic replication paper prints it: `min` comes before all else.
    Of1998,
    /// Squid today: `min` counts only for a copy with neither expiry nor Last-Modified.
    #[default]
    Present,
}

/// Whether `copy` is fresh at `now`, for a client that accepts ages up to `client_max_age`.
///
/// ```
/// use cuttle_core::freshness::{Order, RefreshPattern, Stored, is_fresh};
///
/// // It was 1000 s old when fetched, so it stays fresh for 20 % of that.
/// let copy = Stored::new(5_000, Some(4_000), None);
/// assert!(is_fresh(Order::Present, &RefreshPattern::DEFAULT, &copy, 5_199, None));
/// assert!(!is_fresh(Order::Present, &RefreshPattern::DEFAULT, &copy, 5_200, None));
/// ```
pub fn is_fresh(
    order: Order,
    pattern: &RefreshPattern,
    copy: &Stored,
    now: i64,
    client_max_age: Option<u64>,
) -> bool {
    let age = if now > copy.retrieved { now.abs_diff(copy.retrieved) } else { 0 };
    let unexpired = copy.expires.map(|expires| expires > now);
    let within_percent = copy.last_modified.filter(|&time| time < copy.retrieved).map(|time| {
        let age_at_retrieval = u128::from(copy.retrieved.abs_diff(time));
        u128::from(age) * 100 < age_at_retrieval * u128::from(pattern.percent)
    });
    if client_max_age.is_some_and(|max_age| age > max_age) {
        return false;
    }
    match order {
        Order::Of1998 => {
            age <= pattern.min
                || unexpired.unwrap_or(age <= pattern.max && within_percent == Some(true))
        }
        Order::Present if client_max_age == Some(0) => false,
        Order::Present => {
            let young = age < pattern.min;
            match (unexpired, within_percent) {
                (Some(fresh), _) => fresh || (pattern.override_expire && young),
                _ if age > pattern.max => false,
                (None, Some(fresh)) => fresh || (pattern.override_lastmod && young),
                (None, None) => young,
            }
        }
    }
}
