//! Counts lines and bytes by what became of them.

use std::cmp::Reverse;

use crate::parse::Vocabulary;
use crate::trace::Skipped;

/// Declares the reasons with their names, which are stored in traces and so must stay.
macro_rules! reasons {
    ($($reason:ident $name:literal $meaning:literal,)*) => {
        /// Why a line is not a request.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Reason { $(#[doc = $meaning] $reason,)* }

        /// Each reason's name and meaning.
        const REASONS: &[(&str, &str)] = &[$(($name, $meaning),)*];
    };
}

reasons! {
    Blank "blank" "empty line",
    Heading "header" "title, comment or column names",
    TooLong "too-long" "line above 1 MiB",
    Malformed "malformed" "cannot be parsed",
    TimeRange "time-range" "outside --since and --until",
    NoRequest "no-request" "the client sent no request",
    UrlPattern "url-pattern" "left out by --include or --exclude",
    Tunnel "tunnel" "CONNECT, whose contents are hidden",
    NoClient "no-client" "ICP query, or the cache's own fetch",
    Denied "denied" "refused by an access rule",
    Aborted "aborted" "aborted, timed out or cut short",
    Unclassified "unclassified" "tagged NONE: never looked up",
    Method "method" "not a GET",
    Status "status" "status is not 200 or 203",
    NoSize "no-size" "size is 0 or absent",
    Scheme "scheme" "not an HTTP URL",
    NoStore "no-store" "reply is no-store or private",
    StrippedQuery "stripped-query" "Squid cut the query off the URL",
    Dynamic "dynamic" "dynamic page or special character",
    NotHit "not-hit" "not tagged as a hit",
    UnknownObject "unknown-object" "304 or 206 before any whole reply",
}

impl Skipped {
    /// The reason in a few words. It is empty for a reason that a later release added.
    pub fn meaning(&self) -> &'static str {
        REASONS.iter().find(|(name, _)| *name == self.reason).map_or("", |(_, meaning)| meaning)
    }
}

/// Some lines, and the sum of their logged sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Amount {
    pub lines: u64,
    pub bytes: u64,
}

impl Amount {
    #[inline]
    pub fn add(&mut self, other: Self) {
        self.lines += other.lines;
        self.bytes = self.bytes.saturating_add(other.bytes);
    }

    pub const fn line(bytes: u64) -> Self {
        Self { lines: 1, bytes }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// All lines, kept or not.
    pub total: Amount,
    /// The records that show Squid as their writer.
    pub squid_lines: u64,
    /// Whose words the cache statuses are.
    pub vocabulary: Vocabulary,
    /// The skipped CONNECT lines that Squid accepted itself, to log the requests inside.
    pub bumped_tunnels: u64,
    /// The requests that got their dates from store.log.
    pub dated_by_store_log: u64,
    /// The lines that were skipped for a status of 206.
    pub skipped_parts: Amount,
    skipped: [Amount; REASONS.len()],
}

impl Tally {
    /// Marks a line, which is part of the total already, as skipped.
    #[inline]
    pub fn skip(&mut self, reason: Reason, bytes: u64) {
        self.skipped[reason as usize].add(Amount::line(bytes));
    }

    pub fn get(&self, reason: Reason) -> Amount {
        self.skipped[reason as usize]
    }

    pub fn unreadable_lines(&self) -> u64 {
        self.get(Reason::Malformed).lines + self.get(Reason::TooLong).lines
    }

    /// The lines that are or should be records.
    pub fn content_lines(&self) -> u64 {
        self.total.lines - self.get(Reason::Blank).lines - self.get(Reason::Heading).lines
    }

    pub fn add(&mut self, other: &Self) {
        self.total.add(other.total);
        self.skipped_parts.add(other.skipped_parts);
        self.squid_lines += other.squid_lines;
        self.vocabulary |= other.vocabulary;
        self.bumped_tunnels += other.bumped_tunnels;
        self.dated_by_store_log += other.dated_by_store_log;
        self.skipped.iter_mut().zip(other.skipped).for_each(|(sum, amount)| sum.add(amount));
    }

    /// The reasons that occur, most lines first.
    pub fn skipped(&self) -> Vec<Skipped> {
        let mut skipped: Vec<_> = (REASONS.iter().zip(self.skipped))
            .filter(|(_, amount)| amount.lines > 0)
            .map(|((name, _), Amount { lines, bytes })| Skipped {
                reason: (*name).into(),
                lines,
                bytes,
            })
            .collect();
        skipped.sort_by_key(|skipped| Reverse(skipped.lines));
        skipped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_pass_two_to_the_32() {
        let near = Amount { lines: u32::MAX.into(), bytes: u32::MAX.into() };
        let mut tally = Tally { total: near, skipped: [near; REASONS.len()], ..Tally::default() };
        let mut more = Tally { total: Amount::line(9), ..Tally::default() };
        more.skip(Reason::Status, 9);
        tally.add(&more);
        let past = Amount { lines: 1 << 32, bytes: (1 << 32) + 8 };
        assert_eq!([tally.total, tally.get(Reason::Status)], [past; 2]);
        assert_eq!(tally.skipped()[0].reason, "status");
    }
}
