//! One `cache_dir` line.

use std::fmt;

use cuttle_tracetool::text::escape_terminal;

use crate::servers::squid::{MEGABYTE, Replacement};

/// The unit of a rock store without a `slot-size`.
const ROCK_SLOT_SIZE: u64 = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Ufs,
    Aufs,
    Diskd,
    Rock,
}

impl Storage {
    pub(crate) fn named(name: &str) -> Option<Self> {
        [Self::Ufs, Self::Aufs, Self::Diskd, Self::Rock]
            .into_iter()
            .find(|kind| kind.name() == name)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Ufs => "ufs",
            Self::Aufs => "aufs",
            Self::Diskd => "diskd",
            Self::Rock => "rock",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CacheDir {
    pub storage: Storage,
    pub path: String,
    /// In bytes.
    pub size: u64,
    pub policy: Replacement,
    pub min_size: Option<u64>,
    pub max_size: Option<u64>,
    pub no_store: bool,
    /// What a rock store allocates in place of file system blocks.
    pub slot_size: Option<u64>,
    /// The words after the size, to be written out again.
    rest: Vec<String>,
}

impl CacheDir {
    /// The line that Squid's packages suggest.
    pub(crate) fn usual(size: u64, policy: Replacement) -> Self {
        let dir = Self::new(Storage::Ufs, "/var/spool/squid", size, &["16".into(), "256".into()]);
        Self { policy, ..dir }
    }

    fn new(storage: Storage, path: &str, size: u64, rest: &[String]) -> Self {
        Self {
            storage,
            path: path.into(),
            size,
            policy: Replacement::Lru,
            min_size: None,
            max_size: None,
            no_store: false,
            slot_size: (storage == Storage::Rock).then_some(ROCK_SLOT_SIZE),
            rest: rest.to_vec(),
        }
    }

    /// Reads the words after the type: `PATH MEGABYTES [L1 L2] [OPTION]...`.
    pub(crate) fn parse(storage: Storage, words: &[String]) -> Result<Self, String> {
        let levels = if storage == Storage::Rock { &[][..] } else { &["L1", "L2"] };
        let (path, megabytes, rest) = match words {
            [path, megabytes, rest @ ..] if rest.len() >= levels.len() => (path, megabytes, rest),
            _ => {
                let shape = [&[storage.name(), "PATH", "MEGABYTES"], levels].concat().join(" ");
                return Err(format!("expected {shape}"));
            }
        };
        let size = u64::from(positive("the size in megabytes", megabytes)?) * MEGABYTE;
        for (name, word) in levels.iter().zip(rest) {
            positive(name, word)?;
        }
        let mut dir = Self::new(storage, path, size, rest);
        rest[levels.len()..].iter().try_for_each(|option| dir.set_option(option))?;
        Ok(dir)
    }

    fn set_option(&mut self, option: &str) -> Result<(), String> {
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        // Squid reads the digits and ignores any unit. A negative limit is none.
        let digits = value.trim_end_matches(char::is_alphabetic);
        let bytes = || match digits.parse::<i64>() {
            Ok(bytes) => Ok(u64::try_from(bytes).ok()),
            Err(_) => Err(format!("{name} takes a number of bytes, not '{value}'")),
        };
        match name {
            "min-size" => self.min_size = bytes()?,
            "max-size" => self.max_size = bytes()?,
            "slot-size" => self.slot_size = bytes()?,
            "no-store" | "read-only" => self.no_store = value != "0",
            _ => {}
        }
        Ok(())
    }

    /// A rock store has no policy to set.
    pub(crate) fn set_policy(&mut self, policy: Replacement) {
        if self.storage != Storage::Rock {
            self.policy = policy;
        }
    }
}

fn positive(name: &str, word: &str) -> Result<u32, String> {
    let number = word.parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| format!("{name} must be a whole number above 0, not '{word}'"))
}

impl fmt::Display for CacheDir {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path =
            if self.path.contains(' ') { format!("{:?}", self.path) } else { self.path.clone() };
        let start = format!("cache_dir {} {path} {}", self.storage.name(), self.size / MEGABYTE);
        let line = self.rest.iter().fold(start, |line, word| line + " " + word);
        f.write_str(&escape_terminal(line.as_bytes()))
    }
}
