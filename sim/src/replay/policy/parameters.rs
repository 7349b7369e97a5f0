//! The `key=value` parts of a policy: what they may be, and how they are read and written.

use std::ops::RangeInclusive;

use cuttle_tracetool::units::parse_size;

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
    kind: Kind,
}

#[derive(Debug)]
pub(super) enum Kind {
    Choice(&'static [&'static str]),
    Size,
    Whole(RangeInclusive<u64>),
    Real(RangeInclusive<f64>),
}

impl Parameter {
    pub(super) const fn new(
        key: &'static str,
        default: &'static str,
        kind: Kind,
        help: &'static str,
    ) -> Self {
        Self { key, default: Some(default), help, kind }
    }

    pub(super) const fn optional(key: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { key, default: None, help, kind }
    }

    /// The values that it takes, in words.
    pub fn allowed(&self) -> String {
        match &self.kind {
            Kind::Choice(choices) => choices.join(" or "),
            Kind::Size => "a size".into(),
            Kind::Whole(range) if *range.end() == u64::MAX => "a whole number".into(),
            Kind::Whole(range) => format!("{} to {}", range.start(), range.end()),
            Kind::Real(range) => format!("{:?} to {:?}", range.start(), range.end()),
        }
    }

    fn read(&self, text: &str) -> Result<Value> {
        let value = match &self.kind {
            Kind::Choice(choices) => {
                let choice = choices.iter().find(|choice| choice.eq_ignore_ascii_case(text));
                let hint = format!("it is {}", self.allowed());
                let wrong = || unknown(self.key, text, choices.iter().copied(), &hint);
                Some(Value::Choice(choice.ok_or_else(wrong)?))
            }
            Kind::Size => {
                let wrong = |why| Error::invalid(format!("{}: {why}", self.key));
                Some(Value::Size(parse_size(text).map_err(wrong)?))
            }
            Kind::Whole(range) => text.parse().ok().filter(|n| range.contains(n)).map(Value::Whole),
            Kind::Real(range) => text.parse().ok().filter(|n| range.contains(n)).map(Value::Real),
        };
        value.ok_or_else(|| {
            Error::invalid(format!("{} is {}, not '{text}'", self.key, self.allowed()))
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    Choice(&'static str),
    Size(u64),
    Whole(u64),
    Real(f64),
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Choice(choice) => f.write_str(choice),
            Self::Whole(number) | Self::Size(number @ 0) => write!(f, "{number}"),
            Self::Real(number) => write!(f, "{number}"),
            Self::Size(bytes) => {
                let unit = (bytes.trailing_zeros() / 10).min(3);
                write!(f, "{}{}", bytes >> (10 * unit), ["", "KiB", "MiB", "GiB"][unit as usize])
            }
        }
    }
}

#[derive(Clone)]
struct Setting {
    parameter: &'static Parameter,
    default: Option<Value>,
    value: Option<Value>,
}

/// A policy's checked parameters, with defaults filled in.
#[derive(Clone, Default)]
pub(super) struct Values(Vec<Setting>);

impl Values {
    pub(super) fn parse<'a>(
        policy: &str,
        own: &'static [Parameter],
        modifiers: &'static [Parameter],
        parts: impl Iterator<Item = &'a str>,
    ) -> Result<Self> {
        let mut values = Self::default();
        for parameter in own.iter().chain(modifiers) {
            let default = parameter.default.map(|text| parameter.read(text)).transpose()?;
            values.0.push(Setting { parameter, default, value: None });
        }
        for part in parts {
            let (key, text) = part.split_once('=').ok_or_else(|| {
                Error::invalid(format!("'{part}' in policy {policy} is not of the form key=value"))
            })?;
            values.set(policy, key.trim(), text.trim())?;
        }
        values.0.iter_mut().for_each(|setting| setting.value = setting.value.or(setting.default));
        Ok(values)
    }

    pub(super) fn set(&mut self, policy: &str, key: &str, text: &str) -> Result<()> {
        let keys: Vec<_> = self.0.iter().map(|setting| setting.parameter.key).collect();
        let Some(index) = keys.iter().position(|known| known.eq_ignore_ascii_case(key)) else {
            let hint = if keys.is_empty() { "none".into() } else { keys.join(", ") };
            let what = format!("{policy} parameter");
            return Err(unknown(&what, key, keys.iter().copied(), &format!("it takes {hint}")));
        };
        let setting = &mut self.0[index];
        match setting.value.replace(setting.parameter.read(text)?) {
            Some(_) => Err(Error::invalid(format!("{key} is given twice in policy {policy}"))),
            None => Ok(()),
        }
    }

    /// `:key=value` for each parameter, or only for those that differ from their defaults.
    pub(super) fn spelled(&self, with_defaults: bool) -> String {
        let shown =
            self.0.iter().filter(|setting| with_defaults || setting.value != setting.default);
        shown
            .filter_map(|setting| Some(format!(":{}={}", setting.parameter.key, setting.value?)))
            .collect()
    }

    fn get(&self, key: &str) -> Option<Value> {
        self.0.iter().find(|setting| setting.parameter.key == key)?.value
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub(super) fn is(&self, key: &str, choice: &'static str) -> bool {
        self.get(key) == Some(Value::Choice(choice))
    }

    /// A whole number or a size that the registry declares.
    pub(super) fn whole(&self, key: &str) -> u64 {
        match self.get(key) {
            Some(Value::Whole(number) | Value::Size(number)) => number,
            _ => unreachable!("the registry declares no whole number {key}"),
        }
    }

    pub(super) fn real(&self, key: &str) -> f64 {
        match self.get(key) {
            Some(Value::Real(number)) => number,
            _ => unreachable!("the registry declares no real number {key}"),
        }
    }
}

/// The error for a name that is not among `known`: with the closest one, or else with `hint`.
pub(super) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
    hint: &str,
) -> Error {
    let spelt = name.to_lowercase().replace('#', "-sharp");
    let closest = known
        .map(|known| (strsim::damerau_levenshtein(&spelt, known), known))
        .filter(|(distance, known)| *distance <= (known.len() + 1) / 3)
        .min_by_key(|(distance, known)| (*distance, known.len().abs_diff(spelt.len())));
    Error::invalid(match closest {
        Some((_, closest)) => format!("unknown {what} '{name}'; did you mean '{closest}'?"),
        None => format!("unknown {what} '{name}'; {hint}"),
    })
}
