//! Where no squid.conf is given: the sizes at which a Squid would have tagged the log as it is.

use super::Agreement;
use super::agreement::Evidence;
use crate::Result;
use crate::servers::squid::{Config, MEGABYTE};

/// A guess is good to one part in this many.
const PRECISION: u64 = 50;

/// `defaults` with the disk and memory that match the tags, each no larger than `most` bytes.
pub(super) fn guess_sizes(defaults: &Config, evidence: &Evidence<'_>, most: u64) -> Result<Config> {
    let sized = |disk, cache_mem| {
        let mut config = defaults.clone();
        config.set_disk_size(disk);
        config.cache_mem = cache_mem;
        config
    };
    let has_hits = |found: Agreement| found.model.hit_ratio >= found.log.hit_ratio;
    let has_memory_hits =
        |found: Agreement| found.model_memory_hit_ratio >= found.log_memory_hit_ratio;
    // The tiers overlap, so the disk alone decides the number of hits.
    let disk = match evidence.tags.disk_hits {
        0 => 0,
        _ => least_size(most, |disk| evidence.compare(&sized(disk, 0)).map(has_hits))?,
    };
    let memory = match evidence.tags.memory_hits {
        0 => 0,
        _ => {
            least_size(most, |memory| evidence.compare(&sized(disk, memory)).map(has_memory_hits))?
        }
    };
    Ok(sized(disk, memory))
}

/// The fewest whole megabytes that suffice, or else `most`.
fn least_size(most: u64, suffices: impl Fn(u64) -> Result<bool>) -> Result<u64> {
    let (mut too_few, mut enough) = (0u64, most / MEGABYTE);
    while enough - too_few > (enough / PRECISION).max(1) {
        let middle = too_few.saturating_mul(enough).isqrt().max(too_few + 1);
        if suffices(middle * MEGABYTE)? {
            enough = middle;
        } else {
            too_few = middle;
        }
    }
    Ok(enough * MEGABYTE)
}
