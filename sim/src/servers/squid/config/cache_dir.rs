//! One `cache_dir` line.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cuttle_tracetool::squid_conf::{Branch, Directive};
use serde::Serialize;

use super::values::integer;
use crate::servers::squid::{MEGABYTE, Removal};

/// The unit of a rock store without a `slot-size`.
const ROCK_SLOT_SIZE: u64 = 16 << 10;
/// How many folders a store has on its first and second level.
const USUAL_LEVELS: [&str; 2] = ["16", "256"];
/// What a rock slot spends on its own header.
const ROCK_SLOT_HEADER: u64 = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum Storage {
    Ufs,
    Aufs,
    Diskd,
    Rock,
}

impl Storage {
    pub(super) fn named(name: &str) -> Option<Self> {
        [Self::Ufs, Self::Aufs, Self::Diskd, Self::Rock]
            .into_iter()
            .find(|kind| kind.name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ufs => "ufs",
            Self::Aufs => "aufs",
            Self::Diskd => "diskd",
            Self::Rock => "rock",
        }
    }
}

/// One store. A line that several workers read makes one for each, unless it is rock.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct CacheDir {
    pub storage: Storage,
    /// In bytes.
    pub size: u64,
    pub policy: Removal,
    pub min_size: Option<u64>,
    pub max_size: Option<u64>,
    pub no_store: bool,
    /// What a rock store allocates in place of file system blocks.
    pub slot_size: Option<u64>,
    /// The only worker that uses it, from 1. `None` if all do.
    pub worker: Option<u32>,
    #[serde(skip)]
    pub(super) path: String,
    #[serde(skip)]
    pub(super) written: Written,
    /// `None` if it is in no file.
    #[serde(skip)]
    pub(super) line: Option<Arc<Line>>,
}

/// A `cache_dir` in its file, and the policy that is in force there.
#[derive(Debug)]
pub(super) struct Line {
    pub directive: Directive,
    pub policy: Removal,
    pub policy_line: Option<Directive>,
}

/// How a line stood in its file, to be written out again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Written {
    /// With its macros and quotes.
    pub path: String,
    /// The words after the size.
    pub rest: Vec<String>,
    pub branch: Option<Branch>,
}

impl CacheDir {
    /// The line that Squid's packages suggest.
    pub(super) fn usual(storage: Storage, size: u64, policy: Removal) -> Self {
        let levels =
            if storage == Storage::Rock { vec![] } else { USUAL_LEVELS.map(String::from).into() };
        let written = Written { path: "/var/spool/squid".into(), rest: levels, branch: None };
        let mut dir = Self::new(storage, written.path.clone(), size, written);
        dir.set_policy(policy);
        dir
    }

    fn new(storage: Storage, path: String, size: u64, written: Written) -> Self {
        Self {
            storage,
            size,
            policy: Removal::Lru,
            min_size: None,
            max_size: None,
            no_store: false,
            slot_size: (storage == Storage::Rock).then_some(ROCK_SLOT_SIZE),
            worker: None,
            path,
            written,
            line: None,
        }
    }

    /// Reads `cache_dir TYPE PATH MEGABYTES [L1 L2] [OPTION]...`, and adds to `surprises` what
    /// Squid takes otherwise than it looks.
    pub(super) fn parse(
        storage: Storage,
        directive: &Directive,
        surprises: &mut Vec<String>,
    ) -> Result<Self, String> {
        let levels = if storage == Storage::Rock { &[][..] } else { &["L1", "L2"] };
        let (path, megabytes, rest) = match &directive.args[..] {
            [_, path, megabytes, rest @ ..] if rest.len() >= levels.len() => {
                (path, megabytes, rest)
            }
            _ => {
                let shape = [&[storage.name(), "PATH", "MEGABYTES"], levels].concat().join(" ");
                return Err(format!("expected {shape}"));
            }
        };
        let size = u64::from(positive("the size in megabytes", megabytes)?) * MEGABYTE;
        for (name, word) in levels.iter().zip(rest) {
            positive(name, word)?;
        }
        let written = Written {
            path: directive.written_args[1].clone(),
            rest: directive.written_args[3..].to_vec(),
            branch: directive.branch.clone(),
        };
        let mut dir = Self::new(storage, path.clone(), size, written);
        for option in &rest[levels.len()..] {
            surprises.extend(dir.set_option(option)?);
        }
        Ok(dir)
    }

    /// Gives what is surprising in how Squid takes the option.
    fn set_option(&mut self, option: &str) -> Result<Option<String>, String> {
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        // Squid reads the digits and ignores any unit. A negative limit is none.
        let digits = value.trim_end_matches(char::is_alphabetic);
        let bytes = || match digits.parse::<i64>() {
            Ok(bytes) => Ok(u64::try_from(bytes).ok()),
            Err(_) => Err(format!("{name} takes a number of bytes, not '{value}'")),
        };
        let is_rock = self.storage == Storage::Rock;
        match name {
            "min-size" => self.min_size = bytes()?,
            "max-size" => self.max_size = bytes()?,
            "slot-size" if is_rock => {
                let slot = bytes()?.filter(|&slot| slot > ROCK_SLOT_HEADER);
                let too_small = || format!("slot-size must be over {ROCK_SLOT_HEADER} bytes");
                self.slot_size = Some(slot.ok_or_else(too_small)?);
            }
            "no-store" | "read-only" => self.no_store = value != "0",
            "swap-timeout" | "max-swap-rate" if is_rock => {
                return Ok(Some(format!("{name} is not modelled: the disk is taken to keep up")));
            }
            "IOEngine" | "Q1" | "Q2" if !is_rock => return Ok(None),
            _ => {
                let kind = self.storage.name();
                return Err(format!("Squid has no option '{name}' for {kind}"));
            }
        }
        Ok((digits != value).then(|| format!("Squid reads {option} as {digits} bytes")))
    }

    /// The sizes that it takes, with their headers. Its own limits override the general ones.
    pub(crate) fn object_sizes(&self, minimum: u64, maximum: u64) -> RangeInclusive<u64> {
        self.min_size.unwrap_or(minimum)..=self.max_size.unwrap_or(maximum.min(self.size))
    }

    /// A rock store has no policy to set.
    pub(crate) fn set_policy(&mut self, policy: Removal) {
        if self.storage != Storage::Rock {
            self.policy = policy;
        }
    }

    pub(crate) fn set_max_size(&mut self, bytes: u64) {
        self.max_size = Some(bytes);
        self.rewrite_option("max-size", bytes);
    }

    pub(crate) fn set_slot_size(&mut self, bytes: u64) {
        self.slot_size = Some(bytes);
        self.rewrite_option("slot-size", bytes);
    }

    /// Its folder as the file has it, safe for a terminal.
    pub(crate) fn folder(&self) -> String {
        cuttle_tracetool::text::escape_terminal(self.written.path.as_bytes())
    }

    /// Its line's words after `cache_dir`.
    pub(super) fn words(&self) -> Vec<String> {
        let (Written { path, rest, .. }, size) = (&self.written, self.size / MEGABYTE);
        [&[self.storage.name().into(), path.clone(), size.to_string()], &rest[..]].concat()
    }

    /// Makes it a folder inside its own, where Squid's user may create one.
    pub(super) fn move_into(&mut self, folder: &str) {
        let path = &mut self.written.path;
        let end = path.trim_end_matches(['"', '\'']).len();
        let start = path[..end].trim_end_matches('/').len();
        path.replace_range(start..end, &format!("/{folder}"));
    }

    /// Makes a rock store an aufs one, with the same limits. Without `policy`, it has its line's.
    pub(super) fn make_aufs(&mut self, policy: Option<Removal>) {
        self.policy = policy.or(self.line.as_ref().map(|line| line.policy)).unwrap_or_default();
        let is_general = |option: &&String| {
            ["min-size", "max-size", "no-store", "read-only"].iter().any(|s| option.starts_with(s))
        };
        let options = self.written.rest.iter().filter(is_general).cloned();
        self.written.rest = USUAL_LEVELS.map(String::from).into_iter().chain(options).collect();
        (self.storage, self.slot_size) = (Storage::Aufs, None);
    }

    fn rewrite_option(&mut self, name: &str, bytes: u64) {
        self.written.rest.retain(|option| option.split('=').next() != Some(name));
        self.written.rest.push(format!("{name}={bytes}"));
    }
}

fn positive(name: &str, word: &str) -> Result<u32, String> {
    let number = integer(word).filter(|&number| number > 0);
    number.ok_or_else(|| format!("{name} must be a whole number above 0, not '{word}'"))
}
