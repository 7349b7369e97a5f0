//! The objects behind one URL whose query Squid stripped. Only their sizes tell them apart.

use cuttle_tracetool::trace::Line;

use super::Chance;
use super::slot::{Fit, Match, WOBBLE, shows_size, status_of};

/// A hit is longer than its miss by an Age header.
const AGE_BYTES: u64 = 7;
/// How many of a stripped URL's replies are kept, to guess the object of a partial one by.
const SAMPLE_LEN: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Family {
    /// In order.
    members: Vec<Member>,
    sample: Vec<u32>,
    replies: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    status: u16,
    size: u64,
    key: u32,
}

impl Member {
    fn of(line: &Line, key: u32) -> Self {
        let size = line.bytes.saturating_sub(if line.verdict.is_hit() { AGE_BYTES } else { 0 });
        Self { status: status_of(line), size, key }
    }
}

impl Family {
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The key of the line at `position`, or else `url`.
    pub fn find(&self, url: u32, line: &Line, guesses: Chance, position: u64) -> Match {
        if !shows_size(line) {
            let drawn = guesses.below(self.sample.len() as u64, position);
            let key = self.sample.get(drawn as usize).copied().filter(|_| status_of(line) == 200);
            return Match { key: key.unwrap_or(url), fit: Fit::Guessed };
        }
        let wanted = Member::of(line, 0);
        let after = self.members.partition_point(|member| *member < wanted);
        let neighbours = self.members[after.saturating_sub(1)..].iter().take(2);
        let gap = |member: &Member| member.size.abs_diff(wanted.size);
        let nearest =
            neighbours.filter(|member| member.status == wanted.status).min_by_key(|m| gap(m));
        // A hit must have had a copy, so it may stray further.
        let slack = if line.verdict.is_hit() { WOBBLE / 8 } else { 3 } + wanted.size / 2048;
        match nearest {
            Some(member) if gap(member) <= slack => Match { key: member.key, fit: Fit::Sure },
            Some(member) => Match { key: member.key, fit: Fit::Far },
            None => Match { key: url, fit: Fit::Missing },
        }
    }

    /// Lets the size of a whole reply stand for `key`.
    pub fn add_size(&mut self, line: &Line, key: u32) {
        let member = Member::of(line, key);
        self.members.insert(self.members.partition_point(|other| *other < member), member);
    }

    /// Gives a whole reply an even chance to be in the sample.
    pub fn count(&mut self, key: u32, guesses: Chance) {
        self.replies += 1;
        let place = guesses.below(self.replies, self.replies ^ u64::from(key) << 32);
        if self.sample.len() < SAMPLE_LEN {
            self.sample.push(key);
        } else if let Some(old) = self.sample.get_mut(place as usize) {
            *old = key;
        }
    }
}
