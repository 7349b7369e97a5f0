//! Sizes as squid.conf and the advice spell them.

pub(crate) const MEGABYTE: u64 = 1 << 20;
/// Largest first. Squid has nothing above GB.
pub(crate) const SIZE_UNITS: [(&str, u64); 4] =
    [("GB", 1 << 30), ("MB", 1 << 20), ("KB", 1 << 10), ("bytes", 1)];

/// A size exactly, in the largest unit that will do.
pub(crate) fn spell_size(bytes: u64) -> String {
    match SIZE_UNITS.iter().find(|(_, worth)| bytes.is_multiple_of(*worth)) {
        Some((unit, worth)) if bytes > 0 => format!("{} {unit}", bytes / worth),
        _ => "0 MB".into(),
    }
}
