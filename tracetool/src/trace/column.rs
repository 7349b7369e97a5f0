//! The columns of a trace, and the unsigned numbers that stand for their values.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Verdict;

bitflags::bitflags! {
    /// A set of optional columns. Ids, sizes and changes are in every trace and always decoded.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Columns: u32 {
        /// The time of the request.
        const TIME = 1 << Column::Time as u32;
        /// The bytes sent, where they are not the whole object.
        const SENT = 1 << Column::Sent as u32;
        /// How long the transaction took.
        const ELAPSED = 1 << Column::Elapsed as u32;
        /// How the logging cache answered.
        const VERDICT = 1 << Column::Verdict as u32;
        /// The kind of content.
        const CLASS = 1 << Column::Class as u32;
        /// The origin server's number.
        const HOST = 1 << Column::Host as u32;
        /// The Last-Modified time.
        const LAST_MODIFIED = 1 << Column::LastModified as u32;
        /// The explicit expiry time.
        const EXPIRES = 1 << Column::Expires as u32;
    }
}

impl Columns {
    /// The lower-case names of the columns in the set.
    pub fn names(self) -> impl Iterator<Item = String> {
        self.iter_names().map(|(name, _)| name.to_ascii_lowercase())
    }
}

impl Serialize for Columns {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.names())
    }
}

impl<'de> Deserialize<'de> for Columns {
    /// Passes over names that a later release has added.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let names = Vec::<String>::deserialize(deserializer)?;
        Ok(names.iter().filter_map(|name| Self::from_name(&name.to_ascii_uppercase())).collect())
    }
}

/// A column, by the number that the file gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Id = 0,
    Size = 1,
    Changed = 2,
    Time = 3,
    Sent = 4,
    Elapsed = 5,
    Verdict = 6,
    Class = 7,
    Host = 8,
    LastModified = 9,
    Expires = 10,
    Urls = 11,
    Details = 12,
    Skipped = 13,
    Objects = 14,
    Others = 15,
    Folders = 16,
    TypeNames = 17,
    OtherUrls = 18,
    Answers = 19,
}

impl Column {
    /// How many columns hold a number for each request: all those before the URLs.
    pub const NUMERIC: usize = Self::Urls as usize;
}

/// The verdicts in the order of their stored codes.
pub(super) const VERDICTS: [Verdict; 7] = [
    Verdict::Unknown,
    Verdict::Miss,
    Verdict::Hit,
    Verdict::MemoryHit,
    Verdict::RefreshHit,
    Verdict::StaleHit,
    Verdict::RefreshMiss,
];

/// Interleaves negative and positive numbers, so that small ones of either sign stay small.
pub(super) const fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

pub(super) const fn unzigzag(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}

/// Keeps 0 for an absent value, so that a column of nothing else needs no space.
pub(super) fn encode_optional(value: Option<u64>) -> u64 {
    value.map_or(0, |value| value + 1)
}

pub(super) const fn decode_optional(code: u64) -> Option<u64> {
    code.checked_sub(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdict_codes_follow_the_declaration() {
        assert!(VERDICTS.iter().enumerate().all(|(code, &verdict)| verdict as usize == code));
    }

    #[test]
    fn columns_of_later_releases_are_passed_over() {
        let columns: Columns = serde_json::from_str(r#"["time", "tenant", "host"]"#).unwrap();
        assert_eq!(columns, Columns::TIME | Columns::HOST);
    }
}
