//! Finds the blanks, or other separators, among 64 bytes at once.
#![allow(unsafe_code)]

/// A bit for each space or tab, the lowest for the first byte.
#[inline(always)]
pub(crate) fn blanks(bytes: &[u8; 64]) -> u64 {
    either(bytes, *b" \t")
}

/// The same for each byte that is one of `wanted`.
#[inline(always)]
pub(crate) fn either(bytes: &[u8; 64], wanted: [u8; 2]) -> u64 {
    let mut bits = 0;
    for group in bytes.as_chunks().0.iter().rev() {
        bits = bits << 16 | u64::from(of_group(group, wanted));
    }
    bits
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn of_group(group: &[u8; 16], wanted: [u8; 2]) -> u16 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8};
    let group = bytemuck::cast(*group);
    // SAFETY: these touch no memory, and every x86-64 processor has SSE2.
    unsafe {
        let [one, other] = wanted.map(|byte| _mm_cmpeq_epi8(group, _mm_set1_epi8(byte as i8)));
        _mm_movemask_epi8(_mm_or_si128(one, other)) as u16
    }
}

#[cfg(not(target_arch = "x86_64"))]
use of_group_portably as of_group;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn of_group_portably(group: &[u8; 16], wanted: [u8; 2]) -> u16 {
    let of_eight = |bytes: &[u8; 8]| {
        let flags = u64::from_le_bytes(bytes.map(|byte| wanted.contains(&byte).into()));
        // The product gathers the lowest bit of each byte in the highest.
        (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u16
    };
    group.as_chunks().0.iter().rev().fold(0, |bits, bytes| bits << 8 | of_eight(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_find_spaces_and_tabs_and_nothing_else() {
        for (at, byte) in (0..16).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut group = *b"a b\tcdefghijklm ";
            group[at] = byte;
            let wanted = 0x800a & !(1 << at) | u16::from(byte == b' ' || byte == b'\t') << at;
            assert_eq!(
                [of_group, of_group_portably].map(|find| find(&group, *b" \t")),
                [wanted; 2]
            );
        }
    }
}
