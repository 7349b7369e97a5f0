//! A column of numbers as byte planes: all lowest bytes, then all second bytes, and so on.
//!
//! Low planes are noise and stay raw, which costs nothing to decode. High planes are nearly
//! constant and shrink to almost nothing.

use multiversion::multiversion;
use zstd::bulk::{Compressor, Decompressor};
use zstd::zstd_safe::CParameter;

use super::Error;
use super::error::check;
use super::layout::{Cursor, MAX_BLOCK_REQUESTS};

static ZEROS: [u8; MAX_BLOCK_REQUESTS] = [0; MAX_BLOCK_REQUESTS];

/// Writes column chunks.
pub(super) struct Encoder {
    compressor: Compressor<'static>,
    plane: Vec<u8>,
    packed: Vec<u8>,
}

impl Encoder {
    pub fn new() -> Result<Self, Error> {
        let mut compressor = Compressor::new(1)?;
        // In a plane, short matches are chance. They save nothing and are slow to decode.
        compressor.set_parameter(CParameter::MinMatch(7))?;
        compressor.set_parameter(CParameter::HashLog(6))?;
        Ok(Self { compressor, plane: Vec::new(), packed: Vec::new() })
    }

    /// Appends the planes of `values` that are not all zeros, and the first `raw_planes`
    /// uncompressed in any case.
    pub fn encode(
        &mut self,
        values: &[u64],
        raw_planes: u32,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let bits = values.iter().fold(0, |bits, value| bits | value);
        let width = (u64::BITS - bits.leading_zeros()).div_ceil(8).max(raw_planes);
        out.push(width as u8);
        for plane in 0..width {
            self.plane.clear();
            self.plane.extend(values.iter().map(|value| (value >> (8 * plane)) as u8));
            let packs = plane >= raw_planes && !is_noise(&self.plane) && self.pack()?;
            let stored = if packs { &self.packed } else { &self.plane };
            out.extend((stored.len() as u32).to_le_bytes());
            out.extend_from_slice(stored);
        }
        Ok(())
    }

    /// Compresses the plane, and tells whether that saves enough to be worth decoding.
    fn pack(&mut self) -> Result<bool, Error> {
        self.packed.clear();
        self.packed.reserve(zstd::zstd_safe::compress_bound(self.plane.len()));
        let len = self.compressor.compress_to_buffer(&self.plane, &mut self.packed)?;
        Ok(len < self.plane.len() * 3 / 4)
    }
}

/// Whether a sample of the plane takes so many values that compressing it would be wasted work.
fn is_noise(plane: &[u8]) -> bool {
    // 256 random bytes take about 162 distinct values; with 6 bits of entropy, under 100.
    let mut seen = [false; 256];
    for &byte in plane.iter().step_by((plane.len() / 256) | 1).take(256) {
        seen[usize::from(byte)] = true;
    }
    seen.iter().filter(|&&seen| seen).count() > 120
}

/// Reads column chunks, reusing its buffers.
#[derive(Default)]
pub(super) struct Decoder {
    decompressor: Decompressor<'static>,
    buffers: [Vec<u8>; 8],
}

impl Decoder {
    /// Unpacks a chunk of `len` numbers of at most `max_width` bytes. No chunk means all zeros.
    pub fn decode<'a>(
        &'a mut self,
        chunk: Option<&'a [u8]>,
        len: usize,
        max_width: usize,
    ) -> Result<Planes<'a>, Error> {
        let mut rest = Cursor(chunk.unwrap_or(&[0]));
        let width = usize::from(rest.u8()?);
        check(width <= max_width, "a column is too wide")?;
        let mut planes = [&ZEROS[..len]; 8];
        for (plane, buffer) in planes.iter_mut().zip(&mut self.buffers).take(width) {
            let stored_len = rest.u32()? as usize;
            *plane = rest.bytes(stored_len)?;
            if stored_len != len {
                buffer.resize(len, 0);
                let unpacked = self.decompressor.decompress_to_buffer(plane, &mut buffer[..]);
                check(unpacked.is_ok_and(|got| got == len), "a column does not decompress")?;
                *plane = buffer;
            }
        }
        Ok(Planes { planes, width })
    }
}

/// The unpacked planes of one column. Those above `width` are zeros.
pub(super) struct Planes<'a> {
    planes: [&'a [u8]; 8],
    width: usize,
}

impl Planes<'_> {
    /// Whether the block leaves this column out.
    pub fn is_absent(&self) -> bool {
        self.width == 0
    }

    /// Whether every number is below 2^`bits`.
    pub fn fit_in(&self, bits: usize) -> bool {
        let top = bits / 8;
        self.width <= top
            || self.width == top + 1 && self.planes[top].iter().all(|byte| byte >> (bits % 8) == 0)
    }

    /// Replaces the contents of `out` with the column's numbers, each passed through `map`.
    pub fn collect_into<T>(&self, out: &mut Vec<T>, map: impl FnMut(u64) -> T)
    where
        T: Copy + Default,
    {
        out.resize(self.planes[0].len(), T::default());
        join(self.planes, self.width, out, map);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn join<T, F: FnMut(u64) -> T>(planes: [&[u8]; 8], width: usize, out: &mut [T], mut map: F) {
    // Zipped slices and a narrow sum let the compiler vectorise the common widths.
    let [a, b, c, d, ..] = planes;
    match width {
        0..=1 => {
            for (out, &a) in out.iter_mut().zip(a) {
                *out = map(a.into());
            }
        }
        2..=4 => {
            for (out, ((&a, &b), (&c, &d))) in
                out.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d)))
            {
                let pair = |low: u8, high: u8| u32::from(u16::from(low) | u16::from(high) << 8);
                *out = map(u64::from(pair(a, b) | pair(c, d) << 16));
            }
        }
        _ => {
            for (at, out) in out.iter_mut().enumerate() {
                *out = map(u64::from_le_bytes(planes.map(|plane| plane[at])));
            }
        }
    }
}
