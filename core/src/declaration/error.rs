//! What can be wrong with `name[:key=value]...`.

use core::fmt;

use super::family::Family;
use super::parameter::{Allowed, Parameter, write_list};
use super::size;

/// Why a text names no policy. It prints as a message that says what would do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum SpecError<'a> {
    /// No policy has this name.
    UnknownPolicy {
        /// The name as given.
        name: &'a str,
        /// The policies that there are.
        known: &'static [Family],
    },
    /// A part has no `=`.
    NotKeyValue {
        /// The policy's name.
        policy: &'static str,
        /// The part as given.
        part: &'a str,
    },
    /// The policy has no such parameter.
    UnknownKey {
        /// The policy.
        family: &'static Family,
        /// The key as given.
        key: &'a str,
    },
    /// A parameter is given twice.
    Repeated {
        /// The policy's name.
        policy: &'static str,
        /// The key as given.
        key: &'a str,
    },
    /// A parameter does not take this value.
    BadValue {
        /// The parameter.
        parameter: &'static Parameter,
        /// The value as given.
        text: &'a str,
    },
    /// Two parameters are given that take each other's place.
    Rivals {
        /// The policy's name.
        policy: &'static str,
        /// Their keys.
        keys: [&'static str; 2],
    },
}

impl fmt::Display for SpecError<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::UnknownPolicy { name, known } => {
                write!(f, "unknown policy '{}'; the policies are ", name.escape_debug())?;
                write_list(f, known.iter().map(|family| family.name), ", ")
            }
            Self::NotKeyValue { policy, part } => {
                let part = part.escape_debug();
                write!(f, "'{part}' in policy {policy} is not of the form key=value")
            }
            Self::UnknownKey { family: Family { name, parameters, .. }, key } => {
                write!(f, "unknown {name} parameter '{}'; it takes ", key.escape_debug())?;
                let keys = parameters.iter().map(|parameter| parameter.key);
                write_list(f, keys.chain(parameters.is_empty().then_some("none")), ", ")
            }
            Self::Repeated { policy, key } => write!(f, "{key} is given twice in policy {policy}"),
            Self::Rivals { policy, keys: [one, other] } => {
                write!(f, "policy {policy} takes {one} or {other}, but not both")
            }
            Self::BadValue { parameter: Parameter { key, allowed, .. }, text } => {
                let shown = text.escape_debug();
                match (allowed, size::parse(text)) {
                    (Allowed::Size, Err(why)) => write!(f, "{key}: '{shown}' {why}"),
                    _ => write!(f, "{key} is {allowed}, not '{shown}'"),
                }
            }
        }
    }
}

impl core::error::Error for SpecError<'_> {}
