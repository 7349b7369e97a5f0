//! Gains, changes and settings in words.

use crate::advice::{Edit, Estimate, Goal};

pub(super) fn aim(goal: Goal) -> &'static str {
    match goal {
        Goal::Hits => "the most hits",
        Goal::Bytes => "the most bytes from the cache",
        Goal::Latency => "the least waiting for origins",
    }
}

/// A difference of two shares, in points. A tenth is as fine as a range is known.
pub(super) fn signed(difference: f64) -> String {
    format!("{:+.1}", (1000.0 * difference).round() / 10.0 + 0.0)
}

pub(super) fn ranged(estimate: Estimate) -> String {
    if estimate.value.is_nan() {
        return "unknown".into();
    }
    format!("{} ({} to {})", signed(estimate.value), signed(estimate.low), signed(estimate.high))
}

pub(super) fn share(ratio: f64) -> String {
    format!("{:.1}%", 100.0 * ratio)
}

/// A setting's name, as a heading.
pub(super) fn label(name: &str) -> &str {
    match name {
        "replacement_policy" => "policy",
        "disk_size" => "disk",
        "cache_dir_type" => "store",
        other => other,
    }
}

pub(super) fn edits(edits: &[Edit]) -> String {
    let spell = |Edit { name, from, to }: &Edit| format!("{} {from} to {to}", label(name));
    edits.iter().map(spell).collect::<Vec<_>>().join(", ")
}
