//! One object of a cache, and what a line shows of it.

use cuttle_tracetool::trace::{Line, Marks, Method};

use crate::servers::interface::Reply;

/// Headers make the logged sizes of one object differ by up to so much.
pub(super) const WOBBLE: u64 = 512;

bitflags::bitflags! {
    #[derive(Clone, Copy, Default)]
    pub(super) struct Form: u8 {
        /// A whole reply has shown its size.
        const SIZED = 1;
        /// One copy is sent in several sizes, as by a server that compresses on the way out.
        const ELASTIC = 1 << 1;
        /// It is a stripped URL, and `next` is the number of its family.
        const STRIPPED = 1 << 2;
        /// Its URL has another key with its status.
        const HAS_SIBLING = 1 << 3;
    }
}

/// One object of a cache, with what the pass at hand keeps of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot<T> {
    pub size: u64,
    /// The URL's next key.
    pub next: u32,
    /// Its whole replies.
    pub count: u32,
    /// 0 until it is requested.
    pub status: u16,
    pub variant: u8,
    pub form: Form,
    pub facts: T,
}

/// A line's key.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub key: u32,
    pub fit: Fit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    Sure,
    /// The reply is partial, and its URL has several keys.
    Guessed,
    /// It is the nearest in size, but not near.
    Far,
    /// No key has the line's status and variant.
    Missing,
}

#[inline(always)]
pub(super) fn reply_of(line: &Line) -> Reply {
    match line.status {
        304 => Reply::NotModified,
        206 => Reply::Range,
        _ if line.method == Method::Head => Reply::Headers,
        _ if line.status == 0 || line.marks.contains(Marks::ABORTED) => Reply::Aborted,
        _ => Reply::Whole,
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
    line.method == Method::Get && reply_of(line) == Reply::Whole
}

impl<T> Slot<T> {
    /// Follows the object's size, and tells whether the line shows that it has changed.
    #[inline(always)]
    pub fn follow(&mut self, line: &Line, is_alone: bool) -> bool {
        let is_stated = line.marks.contains(Marks::MODIFIED);
        if !shows_size(line) {
            if self.count == 0 {
                self.size = self.size.max(line.bytes).max(line.part.whole_size);
            }
            return is_stated;
        }
        if !self.form.contains(Form::SIZED) {
            (self.size, self.form) = (line.bytes, self.form | Form::SIZED);
            return false;
        }
        if self.form.contains(Form::ELASTIC) {
            self.size = self.size.max(line.bytes);
            return is_stated;
        }
        // The trace's own rule holds wherever the key is the trace's object.
        let is_changed = if line.is_kept && is_alone && !self.form.contains(Form::HAS_SIBLING) {
            line.is_changed
        } else {
            is_stated || !line.verdict.is_hit() && self.size.abs_diff(line.bytes) > WOBBLE
        };
        if is_changed {
            self.size = line.bytes;
        }
        is_changed
    }
}
