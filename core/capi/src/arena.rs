//! Placing values in the caller's memory, at any alignment.

use core::alloc::Layout;
use core::mem::MaybeUninit;

/// The part of the memory that is still free. Nothing placed in it is ever dropped.
pub(crate) struct Arena(pub(crate) &'static mut [MaybeUninit<u8>]);

impl Arena {
    /// The most that `count` values take, padding included. `None` if no memory is that large.
    pub(crate) fn room_for<T>(count: usize) -> Option<usize> {
        let layout = Layout::array::<T>(count).ok()?;
        Some(layout.size() + layout.align() - 1)
    }

    pub(crate) fn place<T>(&mut self, value: T) -> Option<&'static mut T> {
        Some(self.reserve(1)?.first_mut()?.write(value))
    }

    pub(crate) fn place_defaults<T: Default>(&mut self, count: usize) -> Option<&'static mut [T]> {
        let values = self.reserve(count)?;
        values.fill_with(|| MaybeUninit::new(T::default()));
        // SAFETY: every element has just been written.
        Some(unsafe { values.assume_init_mut() })
    }

    fn reserve<T>(&mut self, count: usize) -> Option<&'static mut [MaybeUninit<T>]> {
        let free = core::mem::take(&mut self.0);
        let (taken, rest) = free.split_at_mut_checked(Self::room_for::<T>(count)?)?;
        self.0 = rest;
        // SAFETY: any bytes are a valid `MaybeUninit`, and the other way round.
        let (_, aligned, _) = unsafe { taken.align_to_mut::<MaybeUninit<T>>() };
        aligned.get_mut(..count)
    }
}
