//! The bytes of an open trace: a mapped file, or memory.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::Mmap;

#[derive(Debug)]
pub(super) enum Storage {
    Mapped(Mmap),
    Owned(Vec<u8>),
}

impl Storage {
    pub fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the mapping stays valid while no one rewrites the file in place. Cuttle only
        // ever replaces a trace by renaming, and `Trace::open` asks the same of other programs.
        unsafe { Mmap::map(file) }.map(Self::Mapped)
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Owned(bytes) => bytes,
        }
    }

    /// Takes a range out of the process's resident memory. It can still be read.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn release(&self, range: Range<usize>) {
        #[cfg(unix)]
        if let Self::Mapped(map) = self {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the mapping is shared and read-only, so a dropped page comes back from the
            // file with the same bytes, and borrows of it see no change. It is only advice, so a
            // failure does not matter.
            let _ = unsafe { map.unchecked_advise_range(advice, range.start, range.len()) };
        }
    }
}
