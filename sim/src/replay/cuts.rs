//! Where the warm-up and each window end.

use std::num::NonZeroU64;

use crate::results::Window;

/// Windows of equal length in a trace, and where they end in a sample of it.
#[derive(Clone, Copy)]
pub(crate) struct Windows {
    pub(crate) length: NonZeroU64,
    /// The trace's requests after the warm-up.
    pub(crate) counted: u64,
    /// As many of them as are replayed: fewer in a sample, but at least one a window.
    pub(crate) replayed: u64,
}

impl Windows {
    pub(crate) fn count(self) -> u64 {
        self.counted.div_ceil(self.length.get())
    }

    /// What the windows of one row take.
    pub(crate) fn memory(self) -> u64 {
        self.count().saturating_mul(size_of::<Window>() as u64)
    }

    /// The end of the window of the replayed request at `index`, which counts from the warm-up.
    pub(crate) fn end_of(self, index: u64) -> u64 {
        let [length, counted, replayed] =
            [self.length.get(), self.counted, self.replayed].map(u128::from);
        let window = (u128::from(index + 1) * counted).div_ceil(length * replayed);
        ((window * length).min(counted) * replayed / counted) as u64
    }
}

/// Where a batch must end: after the warm-up, and after each window from there on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cuts {
    pub(crate) warmup: u64,
    pub(crate) windows: Option<Windows>,
}

impl Cuts {
    pub(super) fn requests_until_next(self, position: u64) -> u64 {
        match (position.checked_sub(self.warmup), self.windows) {
            (None, _) => self.warmup - position,
            (Some(index), Some(windows)) => windows.end_of(index) - index,
            (Some(_), None) => u64::MAX,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_has_as_many_windows_as_its_trace() {
        let ends = |replayed| {
            let windows = Windows { length: NonZeroU64::new(30).unwrap(), counted: 100, replayed };
            let mut ends: Vec<_> = (0..replayed).map(|index| windows.end_of(index)).collect();
            ends.dedup();
            ends
        };
        assert_eq!(ends(100), [30, 60, 90, 100]);
        assert_eq!(ends(11), [3, 6, 9, 11]);
        assert_eq!(ends(4), [1, 2, 3, 4]);
    }
}
