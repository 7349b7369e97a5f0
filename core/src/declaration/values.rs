//! The checked parameters of one policy.

use core::fmt;

use super::error::SpecError;
use super::family::Family;
use super::parameter::{Allowed, Parameter, Value};

const MAX_PARAMETERS: usize = 6;

/// The values of a [`Family`]'s parameters. They print as `:key=value` for each that has one, and
/// with `{:#}` only for those that differ from their defaults.
///
/// The methods that read a value panic if the parameter is of another kind, or has no value.
#[derive(Clone, Copy, Debug)]
pub struct Values {
    family: &'static Family,
    given: [Option<Value>; MAX_PARAMETERS],
}

impl Values {
    /// The defaults of `family`.
    ///
    /// # Panics
    ///
    /// If it has more than six parameters.
    pub const fn defaults(family: &'static Family) -> Self {
        assert!(family.parameters.len() <= MAX_PARAMETERS, "a family has too many parameters");
        Self { family, given: [None; MAX_PARAMETERS] }
    }

    /// Whose values these are.
    pub const fn family(&self) -> &'static Family {
        self.family
    }

    /// Reads one `key=value`. Letter case and spaces around either do not matter.
    ///
    /// # Errors
    ///
    /// If it is not of that form, the key is unknown or was set before, or the value is wrong.
    pub fn set<'a>(&mut self, part: &'a str) -> Result<(), SpecError<'a>> {
        let (family, policy, part) = (self.family, self.family.name, part.trim());
        let (key, text) = part.split_once('=').ok_or(SpecError::NotKeyValue { policy, part })?;
        let (key, text) = (key.trim(), text.trim());
        let (parameter, given) = (family.parameters.iter().zip(&mut self.given))
            .find(|(parameter, _)| parameter.key.eq_ignore_ascii_case(key))
            .ok_or(SpecError::UnknownKey { family, key })?;
        let value = parameter.allowed.read(text).ok_or(SpecError::BadValue { parameter, text })?;
        if given.is_some() {
            return Err(SpecError::Repeated { policy, key });
        }
        *given = Some(value);
        let mut given = family.parameters.iter().filter(|one| self.is_given(one.key));
        match given.find_map(|one| Some([one.key, one.rival.filter(|key| self.is_given(key))?])) {
            Some(keys) => Err(SpecError::Rivals { policy, keys }),
            None => Ok(()),
        }
    }

    fn is_given(&self, key: &str) -> bool {
        let mut pairs = self.family.parameters.iter().zip(self.given);
        pairs.any(|(parameter, given)| parameter.key == key && given.is_some())
    }

    /// The defaults, and then each parameter in turn at some other values.
    pub(crate) fn examples(family: &'static Family) -> impl Iterator<Item = Self> {
        let defaults = Self::defaults(family);
        let others = family.parameters.iter().enumerate().flat_map(move |(index, parameter)| {
            let default = parameter.default_value();
            parameter.allowed.examples().filter(move |&value| Some(value) != default).map(
                move |value| {
                    let mut values = defaults;
                    values.given[index] = Some(value);
                    values
                },
            )
        });
        core::iter::once(defaults).chain(others)
    }

    fn all(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        let pairs = self.family.parameters.iter().zip(self.given);
        pairs.filter_map(|(parameter, given)| {
            let has_place = !parameter.rival.is_some_and(|rival| self.is_given(rival));
            Some((parameter, given.or_else(|| parameter.default_value().filter(|_| has_place))?))
        })
    }

    fn get(&self, key: &str) -> Option<Value> {
        self.all().find(|(parameter, _)| parameter.key == key).map(|(_, value)| value)
    }

    /// Whether the parameter with this key was given, or has a default.
    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Whether there is a parameter with this key, and it is `choice`.
    pub fn is(&self, key: &str, choice: &'static str) -> bool {
        self.get(key) == Some(Value::Choice(choice))
    }

    /// Of `meanings`, which are in the order of the parameter's choices, the chosen one.
    pub fn pick<T, const N: usize>(&self, parameter: &Parameter, meanings: [T; N]) -> T {
        let choices = if let Allowed::Choice(choices) = parameter.allowed { choices } else { &[] };
        let chosen =
            choices.iter().zip(meanings).find(|(choice, _)| self.is(parameter.key, choice));
        chosen.expect("each choice has a meaning").1
    }

    /// A whole number, or a size.
    pub fn whole(&self, key: &str) -> u64 {
        match self.get(key) {
            Some(Value::Whole(number) | Value::Size(number)) => number,
            _ => panic!("{} has no whole number {key}", self.family.name),
        }
    }

    /// A [percentage](Parameter::percent).
    pub fn percent(&self, key: &str) -> u8 {
        self.whole(key) as u8
    }

    /// A real number.
    pub fn real(&self, key: &str) -> f64 {
        match self.get(key) {
            Some(Value::Real(number)) => number,
            _ => panic!("{} has no real number {key}", self.family.name),
        }
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        self.family.name == other.family.name && self.all().eq(other.all())
    }
}

// No range holds NaN.
impl Eq for Values {}

impl fmt::Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (parameter, value) in self.all() {
            if !f.alternate() || parameter.default_value() != Some(value) {
                write!(f, ":{}={value}", parameter.key)?;
            }
        }
        Ok(())
    }
}
