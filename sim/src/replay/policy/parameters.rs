//! The `key=value` parts of a policy, and the messages for wrong ones.

use cuttle_core::catalog::{self, Allowed, SpecError, Values};

use crate::{Error, Result};

/// A key that a policy takes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// The key.
    pub key: &'static str,
    /// Its value when it is not given. Without one, it is spelt out only when given.
    pub default: Option<&'static str>,
    /// What it does.
    pub help: &'static str,
    allowed: &'static Allowed,
}

impl Parameter {
    /// The parameters of `family`, for a list that is made once.
    pub(super) fn all_of(family: &'static catalog::Family) -> &'static [Self] {
        let one = |declared: &'static catalog::Parameter| {
            let catalog::Parameter { key, default, help, allowed, .. } = declared;
            Self { key, default: *default, help, allowed }
        };
        family.parameters.iter().map(one).collect::<Vec<_>>().leak()
    }

    /// The values that it takes, in words.
    pub fn allowed(&self) -> String {
        self.allowed.to_string()
    }
}

/// Reads one `key=value` of `policy` into whichever of `owners` has that key.
pub(super) fn set(policy: &'static str, owners: &mut [&mut Values], part: &str) -> Result<()> {
    let mut wrong_key = part;
    for values in owners.iter_mut() {
        match values.set(part) {
            Err(SpecError::UnknownKey { key, .. }) => wrong_key = key,
            outcome => return outcome.map_err(|error| explain(policy, error)),
        }
    }
    let parameters = owners.iter().flat_map(|values| values.family().parameters);
    let keys: Vec<_> = parameters.map(|parameter| parameter.key).collect();
    let hint =
        format!("it takes {}", if keys.is_empty() { "none".into() } else { keys.join(", ") });
    Err(unknown(&format!("{policy} parameter"), wrong_key, keys.into_iter(), &hint))
}

fn explain(policy: &'static str, error: SpecError<'_>) -> Error {
    let error = match error {
        SpecError::BadValue { parameter, text }
            if let Allowed::Choice(choices) = parameter.allowed =>
        {
            let hint = format!("it is {}", parameter.allowed);
            return unknown(parameter.key, text, choices.iter().copied(), &hint);
        }
        SpecError::NotKeyValue { part, .. } => SpecError::NotKeyValue { policy, part },
        SpecError::Repeated { key, .. } => SpecError::Repeated { policy, key },
        other => other,
    };
    Error::invalid(error.to_string())
}

/// The error for a name that is not among `known`: with the closest one, or else with `hint`.
pub(super) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
    hint: &str,
) -> Error {
    Error::invalid(match closest(name, known) {
        Some(closest) => format!("unknown {what} '{name}'; did you mean '{closest}'?"),
        None => format!("unknown {what} '{name}'; {hint}"),
    })
}

#[cfg(feature = "cli")]
fn closest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let spelt = name.to_lowercase().replace('#', "-sharp");
    let closest = known
        .map(|known| (strsim::damerau_levenshtein(&spelt, known), known))
        .filter(|(distance, known)| *distance <= (known.len() + 1) / 3)
        .min_by_key(|(distance, known)| (*distance, known.len().abs_diff(spelt.len())));
    closest.map(|(_, known)| known)
}

/// Suggestions are for people who type.
#[cfg(not(feature = "cli"))]
fn closest<'a>(_: &str, _: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    None
}
