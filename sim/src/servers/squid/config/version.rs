//! What differs between Squid's releases, of all that the model and the advice rest on.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

/// The major releases whose source the rules were read from.
const KNOWN: std::ops::RangeInclusive<u32> = 5..=7;
const ASSUMED: &str = "5.7";

/// A release of Squid.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Version {
    major: u32,
    /// `None` if it is only assumed.
    given: Option<String>,
}

impl Default for Version {
    fn default() -> Self {
        Self { major: 5, given: None }
    }
}

impl FromStr for Version {
    type Err = String;

    /// Takes `6`, `6.13`, and a package's `6.13-2+deb13u1`.
    fn from_str(text: &str) -> Result<Self, String> {
        let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || ".-+~".contains(c));
        let major = text.split('.').next().and_then(|major| major.parse().ok());
        let major = major.filter(|&major| major >= 3 && is_plain);
        let major =
            major.ok_or_else(|| format!("'{text}' is not a release from 3 on, such as 6.13"))?;
        Ok(Self { major, given: Some(text.into()) })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.given.as_deref().unwrap_or(ASSUMED))
    }
}

impl Version {
    pub fn is_given(&self) -> bool {
        self.given.is_some()
    }

    pub fn is_known(&self) -> bool {
        KNOWN.contains(&self.major)
    }

    /// Before 6.0.1, one of several processes that reads from rock locks the entry twice, and
    /// unlocks it once.
    pub fn locks_rock_twice(&self) -> bool {
        self.major < 6
    }

    /// A plain `squid -z` returns while its children are still at work, and a start then fails.
    pub fn making_stores(&self) -> &'static str {
        match self.major {
            4.. => "run `squid --foreground -z`",
            _ => "run `squid -z`, wait until no process of it is left",
        }
    }
}
