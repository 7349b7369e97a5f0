//! How much a cache may hold.

/// The largest object that any cache stores: just under 128 TiB.
pub const MAX_SIZE: u64 = (1 << 47) - 1;

/// A share of `whole`, in hundredths of a percent, rounded down.
#[inline]
pub(crate) const fn share(whole: u64, basis_points: u16) -> u64 {
    let points = basis_points as u64;
    whole / 10_000 * points + whole % 10_000 * points / 10_000
}

/// Once use is above the high mark, the next store evicts down to the low mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Watermarks {
    low: u16,
    high: u16,
}

impl Watermarks {
    /// Marks in percent of capacity. `None` unless `low <= high <= 100`.
    pub const fn percent(low: u8, high: u8) -> Option<Self> {
        Self::basis_points(low as u16 * 100, high as u16 * 100)
    }

    /// Marks in hundredths of a percent. `None` unless `low <= high <= 10_000`.
    pub const fn basis_points(low: u16, high: u16) -> Option<Self> {
        if low <= high && high <= 10_000 { Some(Self { low, high }) } else { None }
    }
}

/// A cache's byte limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    capacity: u64,
    largest: u64,
    low_mark: u64,
    high_mark: u64,
}

impl Limits {
    /// A cache that fills to `capacity` bytes, and takes any object that fits.
    pub const fn new(capacity: u64) -> Self {
        Self { capacity, largest: MAX_SIZE, low_mark: capacity, high_mark: capacity }
            .with_max_object_size(capacity)
    }

    /// Refuses objects above `size`.
    #[must_use]
    pub const fn with_max_object_size(mut self, size: u64) -> Self {
        if size < self.largest {
            self.largest = size;
        }
        self
    }

    /// Evicts in runs, between two marks.
    #[must_use]
    pub const fn with_watermarks(mut self, marks: Watermarks) -> Self {
        self.low_mark = share(self.capacity, marks.low);
        self.high_mark = share(self.capacity, marks.high);
        self
    }

    /// The most bytes ever held.
    pub const fn capacity(&self) -> u64 {
        self.capacity
    }

    /// The largest object that is stored.
    pub const fn max_object_size(&self) -> u64 {
        self.largest
    }

    /// The low mark in bytes; the capacity without watermarks.
    pub const fn low_mark(&self) -> u64 {
        self.low_mark
    }

    /// The high mark in bytes; the capacity without watermarks.
    pub const fn high_mark(&self) -> u64 {
        self.high_mark
    }

    /// What use must fall to before an object of `size` is stored.
    #[inline]
    pub(crate) fn use_before_storing(&self, used: u64, size: u64) -> u64 {
        let fits = self.capacity - size;
        if used > self.high_mark { fits.min(self.low_mark) } else { fits }
    }
}
