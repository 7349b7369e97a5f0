//! The fields of one line by their roles, and how their values are written.

pub(crate) mod assemble;
pub(crate) mod catalog;
pub(crate) mod exported;
pub(crate) mod roles;
pub(crate) mod signs;

use std::borrow::Cow;

use crate::parse::Flaw;
use crate::parse::record::values::is_absent;
use crate::parse::scan::number::{Grouping, Number};
use crate::parse::scan::time::Clock;
use catalog::Row;
use roles::{Claim, Role};

/// How the values in one file are written and meant.
#[derive(Clone, Debug)]
pub(crate) struct Notation {
    pub row: &'static Row,
    pub clock: Clock,
    pub grouping: Grouping,
    /// Whether each range of a URL is an object.
    pub slices: bool,
    /// The date of all records, where they have only a time of day.
    pub day: Option<Vec<u8>>,
    pub has_time: bool,
    /// Without sizes, every object has a size of 1.
    pub has_size: bool,
}

/// It is made anew for each line, so it is all zeros at first and has little to drop.
pub(crate) struct Fields<'a> {
    borrowed: [Option<&'a [u8]>; Role::COUNT],
    /// The values that had to be unescaped. They count where a role has no borrowed one.
    owned: Vec<(Role, Vec<u8>)>,
    ranks: [u8; Role::COUNT],
    /// A bit for each role that the line has a field for.
    present: u64,
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { borrowed: [None; _], owned: Vec::new(), ranks: [0; _], present: 0 }
    }

    /// Takes a value, unless one with a better claim is there.
    #[inline(always)]
    pub fn offer(&mut self, claim: Claim, value: Cow<'a, [u8]>) {
        let at = claim.role as usize;
        if self.has(claim.role) && claim.rank >= self.ranks[at] {
            return;
        }
        (self.ranks[at], self.present) = (claim.rank, self.present | 1 << at);
        self.borrowed[at] = match value {
            Cow::Borrowed(text) => Some(text),
            Cow::Owned(text) => {
                self.owned.push((claim.role, text));
                None
            }
        };
    }

    /// Whether the line has the field, even if only as `-`.
    #[inline(always)]
    pub fn has(&self, role: Role) -> bool {
        self.present >> role as usize & 1 == 1
    }

    #[inline(always)]
    pub fn raw(&self, role: Role) -> Option<&[u8]> {
        if !self.has(role) {
            return None;
        }
        self.borrowed[role as usize].or_else(|| self.unescaped(role))
    }

    #[cold]
    fn unescaped(&self, role: Role) -> Option<&[u8]> {
        self.owned.iter().rfind(|(held, _)| *held == role).map(|(_, text)| &text[..])
    }

    #[inline(always)]
    pub fn get(&self, role: Role) -> Option<&[u8]> {
        self.raw(role).filter(|value| !is_absent(value))
    }

    #[inline]
    pub fn integer(&self, role: Role, grouping: Grouping) -> Option<u64> {
        Number::integer(self.get(role)?, grouping)
    }

    /// A value that can outlive the fields. It is empty if the line lacks it.
    #[inline(always)]
    pub fn keep(&self, role: Role) -> Cow<'a, [u8]> {
        match self.borrowed[role as usize] {
            Some(text) => text.into(),
            None => self.raw(role).map_or(Cow::Borrowed(&[]), |text| text.to_vec().into()),
        }
    }

    /// The time in the `Time` and `Day` fields, or 0 if the log has none.
    #[inline]
    pub fn time_ms(&self, notation: &Notation) -> Result<i64, Flaw> {
        let time_ms = match (self.raw(Role::Day).or(notation.day.as_deref()), self.raw(Role::Time))
        {
            _ if !notation.has_time => Some(0),
            (_, None) => return Err("has no time"),
            (Some(day), Some(time)) => notation.clock.parse(&[day, b" ", time].concat()),
            (None, Some(time)) => notation.clock.parse(time),
        };
        time_ms.ok_or("has a time that cannot be read (see --time-format)")
    }
}
