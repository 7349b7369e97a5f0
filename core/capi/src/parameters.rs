//! The `key=value` parts of a policy, read without allocating.

use core::cell::Cell;
use core::ops::RangeInclusive;
use core::str::{FromStr, Split};

use crate::status::{Result, Status};

pub(crate) struct Parameters<'a> {
    parts: Split<'a, char>,
    /// How many of the parts have been asked for.
    taken: Cell<usize>,
}

impl<'a> Parameters<'a> {
    /// Splits `name[:key=value]...` into its name and parameters.
    pub(crate) fn split(policy: &'a str) -> (&'a str, Self) {
        let mut parts = policy.split(':');
        (parts.next().unwrap_or_default(), Self { parts, taken: Cell::new(0) })
    }

    /// Fails if a part was never asked for.
    pub(crate) fn finish(&self) -> Result {
        let all_taken = self.parts.clone().count() == self.taken.get();
        all_taken.then_some(()).ok_or(Status::UnknownParameter)
    }

    /// One of `choices`, of which the first is the default.
    pub(crate) fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.take(key);
        let chosen = choices.iter().find(|(name, _)| text.is_none_or(|text| text == *name));
        chosen.map(|&(_, value)| value).ok_or(Status::BadValue)
    }

    pub(crate) fn number<T>(&self, key: &str, default: T, range: RangeInclusive<T>) -> Result<T>
    where
        T: FromStr + PartialOrd,
    {
        let number = self.take(key).map_or(Some(default), |text| text.parse().ok());
        number.filter(|number| range.contains(number)).ok_or(Status::BadValue)
    }

    pub(crate) fn percent(&self, key: &str, default: u8) -> Result<u8> {
        self.number(key, default, 0..=100)
    }

    /// Whole bytes, KiB, MiB or GiB, as `sim` prints sizes.
    pub(crate) fn size(&self, key: &str, default: u64) -> Result<u64> {
        let Some(text) = self.take(key) else { return Ok(default) };
        let units = [("KiB", 10), ("MiB", 20), ("GiB", 30), ("", 0)];
        let bytes = units.into_iter().find_map(|(unit, bits)| {
            text.strip_suffix(unit)?.parse::<u64>().ok()?.checked_mul(1 << bits)
        });
        bytes.ok_or(Status::BadValue)
    }

    fn take(&self, key: &str) -> Option<&'a str> {
        let value =
            self.parts.clone().find_map(|part| part.strip_prefix(key)?.strip_prefix('='))?;
        self.taken.update(|taken| taken + 1);
        Some(value)
    }
}
