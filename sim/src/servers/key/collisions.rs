//! Finds a cache key that gives different pages one copy, by the sizes that the log has for them.

use std::collections::HashMap;

use cuttle_tracetool::trace::{Catalog, Marks, Method, Trace};

use super::objects::VARIANT_RATIO;
use super::{KeyRule, PrimaryKey, UrlId};
use crate::Result;

/// Two replies are the same page if their sizes are within this many bytes, or this share.
const SLACK_BYTES: u64 = 8;
const SLACK_SHARE: u64 = 100;
/// So many sizes of a key are remembered, for its variants and versions.
const SIZES: usize = 3;
/// A page may have changed between its URLs. That does not explain so many of one key's URLs,
/// nor one in this many of all.
const MANY_OF_A_KEY: u64 = 4;
const MANY_OF_ALL: u64 = 10;

/// The URLs that came to share one key.
#[derive(Default)]
struct Shared {
    sizes: Vec<u64>,
    /// Those after the first, and those of them that had a size of their own.
    later: u64,
    different: u64,
    /// Those of the latter that may be a variant of the first.
    far_apart: u64,
}

fn is_same(one: u64, other: u64) -> bool {
    one.abs_diff(other) <= SLACK_BYTES.max(one.min(other) / SLACK_SHARE)
}

fn is_far_apart(one: u64, other: u64) -> bool {
    one.max(other) as f32 >= VARIANT_RATIO * one.min(other) as f32
}

/// How the `new` rule breaks the site that logged under the `old`, if the log shows that it does.
pub(crate) fn mixed_pages(
    old: &KeyRule,
    new: &KeyRule,
    trace: &Trace,
    catalog: &Catalog,
) -> Result<Option<String>> {
    let mut keys: HashMap<PrimaryKey, Shared> =
        new.differences(old).map(|url| (new.primary(url), Shared::default())).collect();
    let (mut first_sizes, mut varying) = (vec![0; catalog.url_count()], 0);
    let mut reader = trace.lines(catalog);
    while !keys.is_empty()
        && let Some(lines) = reader.next_lines()?
    {
        for line in lines {
            let is_whole = line.status == 200 && line.method == Method::Get && line.bytes > 0;
            let key = keys.get_mut(&new.primary(UrlId(line.url))).filter(|_| is_whole);
            let Some(key) = key.filter(|_| !line.marks.contains(Marks::BYPASS)) else { continue };
            let is_known = key.sizes.iter().any(|&size| is_same(size, line.bytes));
            let first_size = &mut first_sizes[old.primary(UrlId(line.url)).0 as usize];
            if *first_size > 0 {
                varying += u64::from(is_far_apart(*first_size, line.bytes));
            } else if let Some(&latest) = key.sizes.first() {
                key.later += 1;
                key.different += u64::from(!is_known);
                let is_second = !is_known && key.sizes.len() == 1;
                key.far_apart += u64::from(is_second && is_far_apart(latest, line.bytes));
            }
            *first_size = line.bytes;
            if !is_known {
                key.sizes.insert(0, line.bytes);
                key.sizes.truncate(SIZES);
            }
        }
    }
    // Variants are a reason only on a site where single URLs show them too.
    let different = |key: &Shared| key.different - if varying > 0 { key.far_apart } else { 0 };
    let mixed: Vec<u64> =
        keys.values().filter(|key| 2 * different(key) > key.later).map(different).collect();
    let (count, later) =
        (mixed.iter().sum::<u64>(), keys.values().map(|key| key.later).sum::<u64>());
    let is_broken = mixed.iter().any(|&urls| urls >= MANY_OF_A_KEY)
        || count > 0 && count * MANY_OF_ALL >= later;
    Ok(is_broken.then(|| {
        format!(
            "its cache key gives different pages one copy, which breaks the site: the logged \
             sizes of {count} URLs differ from those of others with the same key"
        )
    }))
}
