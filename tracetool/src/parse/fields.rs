//! The fields of one line by their roles, and how their values are written.

use std::borrow::Cow;

use super::Flaw;
use super::catalog::Row;
use super::number::{Grouping, Number};
use super::roles::{Claim, Role};
use super::time::Clock;
use super::values::is_absent;

/// How the values in one file are written and meant.
#[derive(Clone, Debug)]
pub(super) struct Notation {
    pub row: &'static Row,
    pub clock: Clock,
    pub grouping: Grouping,
    /// Whether each range of a URL is an object.
    pub slices: bool,
    pub has_time: bool,
    /// Without sizes, every object has a size of 1.
    pub has_size: bool,
}

pub(super) struct Fields<'a> {
    values: [Cow<'a, [u8]>; Role::COUNT],
    ranks: [u8; Role::COUNT],
    /// A bit for each role that the line has a field for.
    present: u64,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn new() -> Self {
        Self { values: [const { Cow::Borrowed(&[]) }; _], ranks: [0; _], present: 0 }
    }

    /// Takes a value, unless one with a better claim is there.
    #[inline]
    pub fn offer(&mut self, claim: Claim, value: Cow<'a, [u8]>) {
        let at = claim.role as usize;
        if !self.has(claim.role) || claim.rank < self.ranks[at] {
            (self.values[at], self.ranks[at]) = (value, claim.rank);
            self.present |= 1 << at;
        }
    }

    /// Whether the line has the field, even if only as `-`.
    #[inline]
    pub fn has(&self, role: Role) -> bool {
        self.present >> role as usize & 1 == 1
    }

    #[inline]
    pub fn raw(&self, role: Role) -> Option<&[u8]> {
        self.has(role).then(|| &*self.values[role as usize])
    }

    #[inline]
    pub fn get(&self, role: Role) -> Option<&[u8]> {
        self.raw(role).filter(|value| !is_absent(value))
    }

    #[inline]
    pub fn integer(&self, role: Role, grouping: Grouping) -> Option<u64> {
        Number::integer(self.get(role)?, grouping)
    }

    #[inline]
    pub fn take(&mut self, role: Role) -> Cow<'a, [u8]> {
        std::mem::take(&mut self.values[role as usize])
    }

    /// The time in the `Time` and `Day` fields, or 0 if the log has none.
    #[inline]
    pub fn time_ms(&self, notation: &Notation) -> Result<i64, Flaw> {
        let time_ms = match (self.raw(Role::Day), self.raw(Role::Time)) {
            _ if !notation.has_time => Some(0),
            (_, None) => return Err("has no time"),
            (Some(day), Some(time)) => notation.clock.parse(&[day, b" ", time].concat()),
            (None, Some(time)) => notation.clock.parse(time),
        };
        time_ms.ok_or("has a time that cannot be read (see --time-format)")
    }
}
