//! The settings that advice is about.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::servers::site::spell_size;

/// A setting of a server, and its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setting {
    /// Its name in JSON, which is the directive's where there is just one.
    pub name: &'static str,
    /// Its value.
    pub value: Value,
}

/// The value of a setting. It prints with its unit, and serialises without.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// In bytes.
    Size(u64),
    /// In seconds.
    Time(u64),
    /// A plain number.
    Count(u64),
    /// A choice.
    Text(String),
}

/// A setting before and after a change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Edit {
    /// As in [`Setting`].
    pub name: &'static str,
    /// The value before.
    pub from: Value,
    /// The value after.
    pub to: Value,
}

impl Setting {
    pub(crate) fn size(name: &'static str, bytes: u64) -> Self {
        Self { name, value: Value::Size(bytes) }
    }

    pub(crate) fn seconds(name: &'static str, seconds: u64) -> Self {
        Self { name, value: Value::Time(seconds) }
    }

    pub(crate) fn count(name: &'static str, count: u64) -> Self {
        Self { name, value: Value::Count(count) }
    }

    pub(crate) fn text(name: &'static str, text: String) -> Self {
        Self { name, value: Value::Text(text) }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Size(bytes) => f.write_str(&spell_size(bytes)),
            Self::Time(seconds) => {
                let units = [("d", 86_400), ("h", 3600), ("min", 60)];
                let fits = |(_, worth): &(_, u64)| seconds > 0 && seconds.is_multiple_of(*worth);
                let (unit, worth) = units.into_iter().find(fits).unwrap_or(("s", 1));
                write!(f, "{} {unit}", seconds / worth)
            }
            Self::Count(count) => write!(f, "{count}"),
            Self::Text(ref text) => f.write_str(text),
        }
    }
}

/// Serialises settings as one object.
pub(crate) fn as_map<S: Serializer>(settings: &[Setting], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(settings.iter().map(|setting| (setting.name, &setting.value)))
}
