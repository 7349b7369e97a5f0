//! One object of a cache, and what a line shows of it.

use cuttle_tracetool::trace::{Line, Marks, Method};

use super::EntryId;

/// Headers make the logged sizes of one object differ by up to so much.
pub(super) const SIZE_TOLERANCE: u64 = 512;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub(crate) struct Shape: u8 {
        /// A whole reply has shown its size.
        const SIZED = 1;
        /// One copy is sent in several sizes, as by a server that compresses on the way out.
        const RECODED = 1 << 1;
        /// Squid stripped its query, and `next` is its number among such URLs.
        const STRIPPED = 1 << 2;
        /// Its primary key has another object with its status.
        const HAS_SIBLING = 1 << 3;
    }
}

/// One status and variant of a primary key, with the `data` that the pass at hand keeps of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Object<T> {
    pub size: u64,
    /// The primary key's next object.
    pub next: EntryId,
    pub whole_replies: u32,
    /// 0 until it is requested.
    pub status: u16,
    /// A hash of the request headers that it varies by, or 0 if the log lacks them.
    pub variant: u8,
    pub shape: Shape,
    pub data: T,
}

/// A line's object.
#[derive(Clone, Copy)]
pub(crate) struct Match {
    pub id: EntryId,
    pub fit: Fit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    Sure,
    /// The reply is partial, and its primary key has several objects.
    Guessed,
    /// It is the nearest in size, but not near.
    Far,
    /// No object has the line's status and variant.
    Missing,
}

/// How much of its object a client got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Whole,
    /// A 304, since the client had the object.
    NotModified,
    /// A 206.
    Range,
    /// What was sent before the client left.
    Aborted,
    /// The answer to a HEAD.
    Headers,
}

impl Reply {
    #[inline(always)]
    pub fn of(line: &Line) -> Self {
        match line.status {
            304 => Self::NotModified,
            206 => Self::Range,
            _ if line.method == Method::Head => Self::Headers,
            _ if line.status == 0 || line.marks.contains(Marks::ABORTED) => Self::Aborted,
            _ => Self::Whole,
        }
    }
}

/// The status of the object that a line is about.
#[inline(always)]
pub(super) fn status_of(line: &Line) -> u16 {
    if matches!(line.status, 0 | 203 | 206 | 304) || line.method == Method::Unsafe {
        200
    } else {
        line.status
    }
}

#[inline(always)]
pub(super) fn shows_size(line: &Line) -> bool {
    line.method == Method::Get && Reply::of(line) == Reply::Whole
}

impl<T> Object<T> {
    /// Follows the object's size, and tells whether the line shows that it has changed.
    #[inline(always)]
    pub fn follow(&mut self, line: &Line, is_alone: bool) -> bool {
        let is_stated = line.marks.contains(Marks::MODIFIED);
        if !shows_size(line) {
            if self.whole_replies == 0 {
                self.size = self.size.max(line.bytes).max(line.part.whole_size);
            }
            return is_stated;
        }
        if !self.shape.contains(Shape::SIZED) {
            (self.size, self.shape) = (line.bytes, self.shape | Shape::SIZED);
            return false;
        }
        if self.shape.contains(Shape::RECODED) {
            self.size = self.size.max(line.bytes);
            return is_stated;
        }
        // The trace's own rule holds wherever this is the trace's object.
        let is_changed = if line.is_kept && is_alone && !self.shape.contains(Shape::HAS_SIBLING) {
            line.is_changed
        } else {
            is_stated || !line.verdict.is_hit() && self.size.abs_diff(line.bytes) > SIZE_TOLERANCE
        };
        if is_changed {
            self.size = line.bytes;
        }
        is_changed
    }
}
