//! Numbers and names as people read them.

use cuttle_tracetool::text::escape_terminal;

use crate::PolicySpec;
pub(super) use crate::numbers::*;
use crate::results::Interval;

/// A user's text without the characters that XML forbids or that would turn the text around.
pub(super) fn plain(text: &str) -> String {
    escape_terminal(text.as_bytes()).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// A fraction as a percentage.
pub(super) fn percent(ratio: f64) -> String {
    format!("{:.2}%", ratio * 100.0)
}

pub(super) fn range(Interval { low, high }: Interval) -> String {
    format!("{:.1} to {:.1}", low * 100.0, high * 100.0)
}

/// The difference of two fractions, in percentage points.
pub(super) fn points(gap: f64) -> String {
    format!("{:.2}", gap * 100.0)
}

/// A policy without the parameters that have their defaults.
pub(super) fn short_name(policy: &str) -> String {
    // A user's own `Lru` parses too, but is not ours.
    let ours = policy.parse().ok().filter(|ours: &PolicySpec| policy.starts_with(ours.name()));
    ours.map_or_else(|| plain(policy), |ours| ours.short_name())
}
