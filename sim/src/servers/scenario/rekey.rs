//! Carries the objects that were found under the logging site's key rule over to another.
//!
//! Each keeps its own facts. Those that come to share a primary key, a status and a variant share
//! an entry, and those whose primary key is split get an entry in each part.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::Result;
use crate::servers::infer::{Estimates, ExtraEntries, Facts};
use crate::servers::key::{EntryId, KeyRule, PrimaryKey, UrlId};

/// Where an object is filed.
#[derive(Clone, Copy)]
pub(super) struct Entries {
    pub own: EntryId,
    pub extra: ExtraEntries,
}

pub(crate) struct Rekeying {
    pub rule: KeyRule,
    /// Every entry is below this.
    pub entry_count: usize,
    /// By new primary key and old object, for the keys that stand for other URLs than before.
    moved: HashMap<(PrimaryKey, EntryId), Entries>,
}

impl Rekeying {
    pub fn new(facts: &Facts, rule: KeyRule) -> Result<Self> {
        let (old, Estimates { objects, encodings, .. }) = (&facts.key_rule, &facts.estimates);
        let regrouped: HashSet<_> =
            rule.differences(old).flat_map(|url| [rule.primary(url), old.primary(url)]).collect();
        let mut groups: BTreeMap<(PrimaryKey, u16), Vec<EntryId>> = BTreeMap::new();
        let urls =
            (0..facts.catalog.url_count() as u32).map(UrlId).take_while(|_| !regrouped.is_empty());
        for url in urls.filter(|&url| regrouped.contains(&rule.primary(url))) {
            for id in objects.chain(old.primary(url).entry()) {
                groups.entry((rule.primary(url), objects[id].status)).or_default().push(id);
            }
        }
        let (mut entry_count, mut moved) = (facts.estimates.entry_count, HashMap::new());
        let mut add = |count| EntryId::allocate(&mut entry_count, count);
        for ((primary, status), mut members) in groups {
            members.sort_by_key(|&id| {
                (objects[id].whole_replies == 0, objects[id].variant, objects[id].size)
            });
            let any = |entry: fn(&ExtraEntries) -> EntryId| {
                members.iter().any(|&id| entry(&objects[id].data.extra) != EntryId::NONE)
            };
            let varies = any(|entries| entries.vary_marker);
            let mut own = if status == 200 { primary.entry() } else { add(1)? };
            let (vary_marker, head) = (add(varies.into())?, add(any(|extra| extra.head).into())?);
            let others = if any(|extra| extra.other_encodings) { encodings.others() } else { 0 };
            let mut extra = ExtraEntries { vary_marker, head, other_encodings: add(others)? };
            for variant in
                members.chunk_by(|&one, &next| !varies || objects.are_one_variant(one, next))
            {
                moved.extend(variant.iter().map(|&id| ((primary, id), Entries { own, extra })));
                (own, extra.other_encodings) = (add(varies.into())?, EntryId::NONE);
            }
        }
        Ok(Self { rule, entry_count, moved })
    }

    /// The entries under `primary` of an object that had the `old` ones.
    #[inline(always)]
    pub(super) fn entries(&self, primary: PrimaryKey, old: Entries) -> Entries {
        if self.moved.is_empty() {
            old
        } else {
            *self.moved.get(&(primary, old.own)).unwrap_or(&old)
        }
    }
}
