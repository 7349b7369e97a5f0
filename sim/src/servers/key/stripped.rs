//! The objects behind one URL whose query Squid stripped. Only their sizes tell them apart.

use cuttle_tracetool::trace::Line;

use super::EntryId;
use super::object::{Fit, Match, SIZE_TOLERANCE, shows_size, status_of};
use crate::servers::random::CounterRng;

/// A hit is longer than its miss by an Age header.
const AGE_BYTES: u64 = 7;
/// How many of a stripped URL's replies are kept, to guess the object of a partial one by.
const SAMPLE_LEN: usize = 32;

#[derive(Clone, Default)]
pub(super) struct StrippedUrl {
    /// In order.
    members: Vec<Member>,
    sample: Vec<EntryId>,
    replies: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    status: u16,
    size: u64,
    id: EntryId,
}

impl Member {
    fn of(line: &Line, id: EntryId) -> Self {
        let size = line.bytes.saturating_sub(if line.verdict.is_hit() { AGE_BYTES } else { 0 });
        Self { status: status_of(line), size, id }
    }
}

impl StrippedUrl {
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The object of the line at `position`, or else the URL's `first`.
    pub fn find(&self, first: EntryId, line: &Line, guesses: CounterRng, position: u64) -> Match {
        if !shows_size(line) {
            let drawn = guesses.below(self.sample.len() as u64, position);
            let id = self.sample.get(drawn as usize).copied().filter(|_| status_of(line) == 200);
            return Match { id: id.unwrap_or(first), fit: Fit::Guessed };
        }
        let wanted = Member::of(line, EntryId(0));
        let after = self.members.partition_point(|member| *member < wanted);
        let neighbours = self.members[after.saturating_sub(1)..].iter().take(2);
        let gap = |member: &Member| member.size.abs_diff(wanted.size);
        let nearest =
            neighbours.filter(|member| member.status == wanted.status).min_by_key(|m| gap(m));
        // A hit must have had a copy, so it may stray further.
        let slack = if line.verdict.is_hit() { SIZE_TOLERANCE / 8 } else { 3 } + wanted.size / 2048;
        match nearest {
            Some(member) if gap(member) <= slack => Match { id: member.id, fit: Fit::Sure },
            Some(member) => Match { id: member.id, fit: Fit::Far },
            None => Match { id: first, fit: Fit::Missing },
        }
    }

    /// Lets the size of a whole reply stand for the object `id`.
    pub fn add_size(&mut self, line: &Line, id: EntryId) {
        let member = Member::of(line, id);
        self.members.insert(self.members.partition_point(|other| *other < member), member);
    }

    /// Gives a whole reply an even chance to be in the sample.
    pub fn count(&mut self, id: EntryId, guesses: CounterRng) {
        self.replies += 1;
        let place = guesses.below(self.replies, self.replies ^ u64::from(id.0) << 32);
        if self.sample.len() < SAMPLE_LEN {
            self.sample.push(id);
        } else if let Some(old) = self.sample.get_mut(place as usize) {
            *old = id;
        }
    }
}
