//! The four replacement policies that Squid has.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A value of `cache_replacement_policy` or `memory_replacement_policy`.
///
/// It parses from Squid's spelling (`heap GDSF`) or from `sim`'s (`gdsf`), and prints as Squid's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub enum Replacement {
    /// `lru`: a list in order of use.
    #[default]
    Lru,
    /// `heap LRU`: the time of last use, in whole seconds.
    HeapLru,
    /// `heap GDSF`: favours small, popular objects.
    Gdsf,
    /// `heap LFUDA`: favours popular objects of any size.
    Lfuda,
}

impl Replacement {
    pub(crate) const ALL: [Self; 4] = [Self::Lru, Self::HeapLru, Self::Gdsf, Self::Lfuda];

    /// The name in `sim`'s results.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lru => "lru",
            Self::HeapLru => "heap-lru",
            Self::Gdsf => "gdsf",
            Self::Lfuda => "lfuda",
        }
    }
}

impl fmt::Display for Replacement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lru => "lru",
            Self::HeapLru => "heap LRU",
            Self::Gdsf => "heap GDSF",
            Self::Lfuda => "heap LFUDA",
        })
    }
}

impl FromStr for Replacement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let letters = |name: &str| name.to_ascii_lowercase().replace([' ', '\t', '-', '_'], "");
        let is_named = |policy: &Self| {
            [letters(policy.name()), letters(&policy.to_string())].contains(&letters(text))
        };
        Self::ALL.into_iter().find(is_named).ok_or_else(|| {
            Error::invalid(format!(
                "Squid has no policy '{text}', only lru, heap-lru, gdsf and lfuda"
            ))
        })
    }
}
