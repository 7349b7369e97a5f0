//! Squid's `refresh_pattern` lines, and which one each object falls under.

use std::str::FromStr;

use cuttle_core::freshness::RefreshPattern;
use cuttle_tracetool::trace::Trace;
use regex::bytes::{Regex, RegexBuilder};

use crate::{Error, Result};

/// Squid caps MIN and MAX at a year.
const MAX_MINUTES: u64 = 365 * 24 * 60;

/// One `refresh_pattern`: `[[-i] REGEX] MIN PERCENT MAX [OPTION]...`, with times in minutes.
///
/// Of the options, `override-expire` and `override-lastmod` have an effect.
#[derive(Clone, Debug)]
pub struct RefreshRule {
    /// `None` matches every URL.
    urls: Option<Regex>,
    pub(crate) pattern: RefreshPattern,
    text: String,
}

impl serde::Serialize for RefreshRule {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl RefreshRule {
    /// Whether the rule can be applied only to a trace with URLs.
    pub fn needs_urls(&self) -> bool {
        self.urls.is_some()
    }

    /// A malformed rule is `Invalid`. A regular expression that Squid might take is `Unsuitable`.
    pub(crate) fn from_words(words: &[impl AsRef<str>]) -> Result<Self> {
        let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
        let minutes =
            |word: &str| word.parse::<i64>().ok().map(|n| (n.max(0) as u64).min(MAX_MINUTES) * 60);
        let pattern_at = |start: usize| match words.get(start..)? {
            [min, percent, max, options @ ..] => {
                let percent =
                    percent.trim_end_matches('%').parse::<f64>().ok().filter(|p| *p >= 0.0)?;
                let mut pattern =
                    RefreshPattern::new(minutes(min)?, percent.round() as u32, minutes(max)?);
                pattern.override_expire = options.contains(&"override-expire");
                pattern.override_lastmod = options.contains(&"override-lastmod");
                Some(pattern)
            }
            _ => None,
        };
        let flags = usize::from(matches!(words.first(), Some(&("-i" | "+i"))));
        let (regex, pattern) = match (pattern_at(flags + 1), pattern_at(0)) {
            (Some(pattern), _) => (words[flags], pattern),
            (None, Some(pattern)) => (".", pattern),
            (None, None) => {
                let text = words.join(" ");
                return Err(Error::invalid(format!(
                    "'{text}' is not [REGEX] MIN PERCENT MAX, such as '0 20% 4320'"
                )));
            }
        };
        let urls = (!matches!(regex, "." | ".*" | "^")).then(|| {
            let built =
                RegexBuilder::new(regex).unicode(false).case_insensitive(words[0] == "-i").build();
            built.map_err(|_| {
                Error::Unsuitable(format!("'{regex}' cannot be read as a regular expression"))
            })
        });
        Ok(Self { urls: urls.transpose()?, pattern, text: words.join(" ") })
    }
}

impl FromStr for RefreshRule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::from_words(&text.split_whitespace().collect::<Vec<_>>())
    }
}

/// The first matching rule of each object.
pub(super) struct Patterns {
    /// The rules' values, and Squid's default last.
    patterns: Vec<RefreshPattern>,
    /// Empty where the first serves all.
    by_object: Vec<u32>,
}

impl Patterns {
    pub(super) fn assign(rules: &[RefreshRule], trace: &Trace) -> Result<Self> {
        let patterns =
            rules.iter().map(|rule| rule.pattern).chain([RefreshPattern::DEFAULT]).collect();
        if !rules.first().is_some_and(RefreshRule::needs_urls) {
            return Ok(Self { patterns, by_object: Vec::new() });
        }
        let missing = "a refresh pattern with a regular expression needs URLs; convert the log with --keep-urls";
        let urls = trace.urls()?.ok_or_else(|| Error::Unsuitable(missing.into()))?;
        let first_match = |id| {
            let url = urls.get(id as u32).unwrap_or_default();
            let matches =
                |rule: &RefreshRule| rule.urls.as_ref().is_none_or(|regex| regex.is_match(url));
            rules.iter().position(matches).unwrap_or(rules.len()) as u32
        };
        Ok(Self { patterns, by_object: (0..trace.summary().objects).map(first_match).collect() })
    }

    pub(super) fn of(&self, id: u32) -> &RefreshPattern {
        &self.patterns[self.by_object.get(id as usize).map_or(0, |&index| index as usize)]
    }
}
