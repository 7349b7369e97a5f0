//! Hints to the processor and the kernel. They never change a result.

#![allow(unsafe_code)]

/// Starts loading `items[index]`, if there is one.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let first = items.as_ptr().wrapping_add(index).cast::<i8>();
    prefetch_line(first);
    if size_of::<T>() > align_of::<T>() {
        // An item may straddle two cache lines.
        prefetch_line(first.wrapping_add(size_of::<T>() - 1));
    }
}

#[inline(always)]
fn prefetch_line(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and SSE is part of x86-64.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address, std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address, and writes nothing.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// `len` copies of `value`, on huge pages where the kernel has them.
pub fn filled<T: Copy>(value: T, len: usize) -> Vec<T> {
    let mut items = spacious(len);
    items.resize(len, value);
    items
}

/// Room for `len` items, on huge pages where the kernel has them.
pub(crate) fn spacious<T>(len: usize) -> Vec<T> {
    let mut items = Vec::<T>::with_capacity(len);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = items.as_mut_ptr().cast::<libc::c_void>();
        let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
        if let Some(bytes) = (len * size_of::<T>()).checked_sub(skipped) {
            let bytes = bytes / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range lies within the vector's allocation, and this advice leaves
            // its contents alone. If it is refused, ordinary pages serve.
            unsafe { libc::madvise(start.wrapping_byte_add(skipped), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    items
}
