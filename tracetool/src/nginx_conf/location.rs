//! How nginx picks a `location` for a path.

use regex::bytes::{Regex, RegexBuilder};

use super::directive::{Directive, Error};

#[derive(Clone, Debug)]
pub(super) struct Location {
    pub pattern: Pattern,
    /// The position of its route among all.
    pub route: usize,
    pub nested: Vec<Location>,
}

#[derive(Clone, Debug)]
pub(super) enum Pattern {
    Exact(String),
    Prefix {
        prefix: String,
        bars_regexes: bool,
    },
    /// `None` if it needs more of PCRE than the regex crate has. It then matches nothing.
    Regex(Option<Regex>),
    Named(String),
}

impl Pattern {
    pub fn of(location: &Directive) -> Result<Self, Error> {
        let (modifier, text) = match &location.args[..] {
            [modifier, text] => (modifier.as_str(), text.as_str()),
            [joined] => ["=", "~*", "~", "^~"]
                .iter()
                .find_map(|&modifier| Some((modifier, joined.strip_prefix(modifier)?)))
                .unwrap_or(("", joined)),
            _ => return Err(location.error("a location takes a path, perhaps after a modifier")),
        };
        Ok(match modifier {
            "=" => Self::Exact(text.into()),
            "~" | "~*" => Self::Regex(regex(text, modifier == "~*")),
            "" if text.starts_with('@') => Self::Named(text.into()),
            "" | "^~" => Self::Prefix { prefix: text.into(), bars_regexes: modifier == "^~" },
            _ => return Err(location.error(format!("'{modifier}' is no location modifier"))),
        })
    }
}

pub(super) fn regex(pattern: &str, ignores_case: bool) -> Option<Regex> {
    RegexBuilder::new(pattern).unicode(false).case_insensitive(ignores_case).build().ok()
}

/// The route that a search has come to.
pub(super) struct Found {
    pub route: usize,
    /// An exact match or a regular expression ends the search at all levels.
    is_final: bool,
}

/// The longest prefix is searched first, and then this level's regular expressions in order.
pub(super) fn find(locations: &[Location], path: &[u8]) -> Option<Found> {
    let mut longest: Option<(&Location, usize, bool)> = None;
    for location in locations {
        match &location.pattern {
            Pattern::Exact(exact) if exact.as_bytes() == path => {
                return Some(Found { route: location.route, is_final: true });
            }
            Pattern::Prefix { prefix, bars_regexes }
                if path.starts_with(prefix.as_bytes())
                    && longest.is_none_or(|(_, len, _)| prefix.len() > len) =>
            {
                longest = Some((location, prefix.len(), *bars_regexes));
            }
            _ => {}
        }
    }
    let by_prefix = longest.map(|(location, ..)| {
        find(&location.nested, path).unwrap_or(Found { route: location.route, is_final: false })
    });
    if by_prefix.as_ref().is_some_and(|found| found.is_final) || matches!(longest, Some((.., true)))
    {
        return by_prefix;
    }
    let by_regex = locations.iter().find(
        |location| matches!(&location.pattern, Pattern::Regex(Some(regex)) if regex.is_match(path)),
    );
    let Some(location) = by_regex else { return by_prefix };
    let route = find(&location.nested, path).map_or(location.route, |found| found.route);
    Some(Found { route, is_final: true })
}
