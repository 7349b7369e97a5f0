//! One `key=value` of a policy: what it may be, and how it is read and written.

use core::fmt;
use core::ops::RangeInclusive;

use super::size;

/// A key that a policy takes.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The key.
    pub key: &'static str,
    /// Its value when it is not given. Without one, it is spelt out only when given.
    pub default: Option<&'static str>,
    /// What it does.
    pub help: &'static str,
    /// The values that it takes.
    pub allowed: Allowed,
    /// The key of a parameter that takes its place.
    pub(super) rival: Option<&'static str>,
}

/// The values that a [`Parameter`] takes. They print in words.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum Allowed {
    /// One of these words.
    Choice(&'static [&'static str]),
    /// A number of bytes, such as `4096` or `1.5MiB`.
    Size,
    /// A whole number.
    Whole(RangeInclusive<u64>),
    /// Any number.
    Real(RangeInclusive<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Choice(&'static str),
    Size(u64),
    Whole(u64),
    Real(f64),
}

type Text = &'static str;

impl Parameter {
    /// A parameter that is one of some words.
    pub const fn choice(key: Text, choices: &'static [Text], help: Text) -> Self {
        Self { key, default: None, rival: None, help, allowed: Allowed::Choice(choices) }
    }

    /// A parameter that is a number of bytes.
    pub const fn size(key: Text, help: Text) -> Self {
        Self { key, default: None, rival: None, help, allowed: Allowed::Size }
    }

    /// A parameter that is a whole number.
    pub const fn whole(key: Text, range: RangeInclusive<u64>, help: Text) -> Self {
        Self { key, default: None, rival: None, help, allowed: Allowed::Whole(range) }
    }

    /// A parameter that is a whole number from 0 to 100.
    pub const fn percent(key: Text, help: Text) -> Self {
        Self::whole(key, 0..=100, help)
    }

    /// A parameter that is any number.
    pub const fn real(key: Text, range: RangeInclusive<f64>, help: Text) -> Self {
        Self { key, default: None, rival: None, help, allowed: Allowed::Real(range) }
    }

    /// Gives the parameter a default, as a user would write it.
    #[must_use]
    pub const fn or(mut self, default: Text) -> Self {
        self.default = Some(default);
        self
    }

    /// The same parameter, which neither goes with the one named `rival` nor has a default beside it.
    #[must_use]
    pub const fn unless(mut self, rival: Text) -> Self {
        self.rival = Some(rival);
        self
    }

    pub(super) fn default_value(&self) -> Option<Value> {
        self.allowed.read(self.default?)
    }
}

impl Allowed {
    pub(super) fn read(&self, text: &str) -> Option<Value> {
        match self {
            Self::Choice(choices) => {
                let chosen = choices.iter().find(|choice| choice.eq_ignore_ascii_case(text));
                chosen.copied().map(Value::Choice)
            }
            Self::Size => size::parse(text).ok().map(Value::Size),
            Self::Whole(range) => text.parse().ok().filter(|n| range.contains(n)).map(Value::Whole),
            Self::Real(range) => text.parse().ok().filter(|n| range.contains(n)).map(Value::Real),
        }
    }

    /// Every choice, or a number on either side of the middle of the range.
    pub(super) fn examples(&self) -> impl Iterator<Item = Value> {
        (0..).map_while(move |nth: u8| match self {
            Self::Choice(choices) => choices.get(usize::from(nth)).copied().map(Value::Choice),
            Self::Size => (nth == 0).then_some(Value::Size(4096)),
            Self::Whole(range) => {
                let third = (range.end() - range.start()) / 3;
                let values = [range.start() + third, range.end() - third];
                values.get(usize::from(nth)).copied().map(Value::Whole)
            }
            Self::Real(range) => {
                let quarter = (range.end() - range.start()) / 4.0;
                let values = [range.start() + quarter, range.end() - quarter];
                values.get(usize::from(nth)).copied().map(Value::Real)
            }
        })
    }
}

impl fmt::Display for Allowed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Choice(choices) => write_list(f, choices.iter().copied(), " or "),
            Self::Size => f.write_str("a size"),
            Self::Whole(range) if *range.end() == u64::MAX => f.write_str("a whole number"),
            Self::Whole(range) => write!(f, "{} to {}", range.start(), range.end()),
            Self::Real(range) => write!(f, "{:?} to {:?}", range.start(), range.end()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Choice(choice) => f.write_str(choice),
            Self::Size(bytes) => size::write(f, bytes),
            Self::Whole(number) => write!(f, "{number}"),
            Self::Real(number) => write!(f, "{number}"),
        }
    }
}

pub(super) fn write_list<'a>(
    f: &mut fmt::Formatter<'_>,
    words: impl Iterator<Item = &'a str>,
    separator: &str,
) -> fmt::Result {
    let mut before = "";
    for word in words {
        write!(f, "{}{word}", core::mem::replace(&mut before, separator))?;
    }
    Ok(())
}
