//! The four replacement policies that Squid has, and those that `core/squid/build` adds.

use std::fmt;
use std::str::FromStr;

use cuttle_core::catalog::{PROXY_POLICY, Spec};

use crate::{Error, Result};

const CUTTLE: &str = "cuttle";

/// A [`Replacement`] with its spec, if it has one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) enum Removal {
    #[default]
    Lru,
    HeapLru,
    Gdsf,
    Lfuda,
    Cuttle(#[serde(serialize_with = "spelt_out")] Spec),
}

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
    /// `cuttle`, in a Squid that was built with it. A [`Config`](super::Config) keeps its spec.
    Cuttle,
}

impl From<Removal> for Replacement {
    fn from(removal: Removal) -> Self {
        match removal {
            Removal::Lru => Self::Lru,
            Removal::HeapLru => Self::HeapLru,
            Removal::Gdsf => Self::Gdsf,
            Removal::Lfuda => Self::Lfuda,
            Removal::Cuttle(_) => Self::Cuttle,
        }
    }
}

impl From<Replacement> for Removal {
    fn from(name: Replacement) -> Self {
        let mut all = Self::ALL.into_iter().chain(Self::cuttle(&[]).ok());
        all.find(|&removal| Replacement::from(removal) == name).unwrap_or_default()
    }
}

impl fmt::Display for Replacement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Removal::from(*self).fmt(f)
    }
}

impl FromStr for Replacement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let removal: Removal = text.parse()?;
        let name = Self::from(removal);
        let has_spec =
            || Error::invalid(format!("'{text}' has a spec; give it in a squid.conf or a WhatIf"));
        (Removal::from(name) == removal).then_some(name).ok_or_else(has_spec)
    }
}

fn spelt_out<S: serde::Serializer>(spec: &Spec, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(spec)
}

impl Removal {
    /// Those of a stock Squid.
    pub(crate) const ALL: [Self; 4] = [Self::Lru, Self::HeapLru, Self::Gdsf, Self::Lfuda];

    /// The policy of a line that goes on with these words after `cuttle`.
    pub(crate) fn cuttle(words: &[&str]) -> Result<Self> {
        let text = match words {
            [] => PROXY_POLICY.to_str().unwrap_or_default(),
            [spec] => spec,
            _ => return Err(Error::invalid("a policy is one word, such as rasm:threshold=2MiB")),
        };
        let spec = Spec::parse(text).map_err(|why| Error::invalid(why.to_string()))?;
        if spec.values().is("cost", "latency") {
            return Err(Error::invalid("Squid keeps no fetch times for cost=latency"));
        }
        Ok(Self::Cuttle(spec))
    }

    /// The name in `sim`'s results. Colons part the settings there, so a spec has slashes.
    pub(crate) fn name(self) -> String {
        match self {
            Self::Lru => "lru".into(),
            Self::HeapLru => "heap-lru".into(),
            Self::Gdsf => "gdsf".into(),
            Self::Lfuda => "lfuda".into(),
            Self::Cuttle(_) => self.to_string().replace([' ', ':'], "/"),
        }
    }

    /// Whether `part` is a `key=value` for this policy's own spec.
    pub(super) fn has_parameter(self, part: &str) -> bool {
        let key = part.split('=').next().unwrap_or_default().trim();
        matches!(self, Self::Cuttle(spec)
            if spec.values().family().parameters.iter().any(|own| own.key.eq_ignore_ascii_case(key)))
    }
}

impl fmt::Display for Removal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cuttle(spec) if format!("{spec:#}").as_bytes() == PROXY_POLICY.to_bytes() => {
                CUTTLE
            }
            Self::Cuttle(spec) => return f.pad(&format!("{CUTTLE} {spec:#}")),
            Self::Lru => "lru",
            Self::HeapLru => "heap LRU",
            Self::Gdsf => "heap GDSF",
            Self::Lfuda => "heap LFUDA",
        })
    }
}

impl FromStr for Removal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(rest) = text.trim().strip_prefix(CUTTLE) {
            if rest.is_empty() {
                return Self::cuttle(&[]);
            }
            // `cuttle:tilt=1` is short for `cuttle cuttle:tilt=1`.
            let spec = rest.strip_prefix([' ', '\t', '/']).unwrap_or(text).replace('/', ":");
            return Self::cuttle(&[&spec]);
        }
        let letters = |name: &str| name.to_ascii_lowercase().replace([' ', '\t', '-', '_'], "");
        let is_named = |policy: &Self| {
            [letters(&policy.name()), letters(&policy.to_string())].contains(&letters(text))
        };
        Self::ALL.into_iter().find(is_named).ok_or_else(|| {
            Error::invalid(format!(
                "Squid has no policy '{text}', only lru, heap-lru, gdsf and lfuda; one that \
                 core/squid/build made also has cuttle, and others as in cuttle/rasm"
            ))
        })
    }
}
