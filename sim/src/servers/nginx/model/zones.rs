//! The keys and files of all zones, and the manager that removes them.

use cuttle_core::store::Slot;

use crate::results::Cause;
use crate::servers::model::Recency;
use crate::servers::nginx::config::Zone;
use crate::servers::scenario::Tenure;

/// The manager never sleeps for longer.
pub(crate) const LONGEST_SLEEP_MS: u64 = 10_000;

/// A key in a zone's shared memory, or the slot for one.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// The lookups since the key was made. 0 for a slot without a key.
    pub uses: u16,
    /// Why the last key in this slot was removed, unless that was for `max_size`.
    pub lost_to: Option<Cause>,
    /// It stands for 2^`weight_log2` keys.
    weight_log2: u8,
    /// The second from which the manager may remove it.
    idle_at_s: i64,
    /// The second from which its last file would have expired anyway, if it had one.
    pub lost_until_s: Option<i64>,
    zone: u32,
    pub file: Option<File>,
}

/// A stored reply.
#[derive(Clone, Copy)]
pub(super) struct File {
    /// In whole blocks.
    pub size: u64,
    /// When its fetch began and ended.
    pub asked_ms: i64,
    pub ready_ms: i64,
    /// The first second in which it has expired.
    pub stale_at_s: i64,
    pub version: u16,
    /// The slot that its variant has when it is not the first.
    pub variant: Slot,
    pub arrival: Arrival,
}

/// What was there while a file was being fetched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    New,
    Replacing,
    Revalidated,
}

/// What one zone holds.
struct Load {
    zone: Zone,
    bytes: u64,
    keys: u64,
    key_capacity: u64,
    /// The manager trims the keys to fewer than this.
    watermark: u64,
}

pub(super) struct Zones {
    pub nodes: Vec<Node>,
    order: Recency,
    loads: Vec<Load>,
    /// `None` before the first request, with which the manager is taken to start.
    wake_ms: Option<i64>,
    now_ms: i64,
    pub evictions: u64,
}

impl Zones {
    pub const BYTES_PER_SLOT: usize = size_of::<Node>() + Recency::BYTES_PER_SLOT;

    pub fn new(zones: &[Zone], slots: usize) -> Self {
        let load = |zone: &Zone| Load {
            zone: zone.clone(),
            bytes: 0,
            keys: 0,
            key_capacity: zone.key_capacity(),
            watermark: u64::MAX,
        };
        Self {
            nodes: vec![Node::default(); slots],
            order: Recency::new(zones.len(), slots),
            loads: zones.iter().map(load).collect(),
            wake_ms: None,
            now_ms: i64::MIN,
            evictions: 0,
        }
    }

    /// Adds `count` slots, and gives the first.
    pub fn add_slots(&mut self, count: u32) -> Slot {
        let first = self.nodes.len();
        self.nodes.resize(first + count as usize, Node::default());
        self.order.grow(self.nodes.len());
        first as Slot
    }

    /// Finds or makes a key, counts the use and restarts its idle time.
    #[inline(always)]
    pub fn look_up(&mut self, zone: usize, slot: Slot, tenure: Tenure) -> Node {
        let Node { uses, zone: own_zone, .. } = self.nodes[slot as usize];
        let zone = if uses > 0 { own_zone as usize } else { zone };
        if uses > 0 {
            self.order.renew(zone, slot);
        } else {
            let keys = 1 << tenure.weight_log2;
            while let load = &mut self.loads[zone]
                && load.keys + keys > load.key_capacity
            {
                load.watermark = load.key_capacity - load.key_capacity / 8;
                if !self.remove_oldest(zone, Some(Cause::KeysFull)) {
                    break;
                }
            }
            self.loads[zone].keys += keys;
            self.nodes[slot as usize].weight_log2 = tenure.weight_log2;
            self.order.push(zone, slot);
        }
        let node = &mut self.nodes[slot as usize];
        (node.uses, node.zone) = (uses.saturating_add(tenure.uses), zone as u32);
        node.idle_at_s = self.now_ms.div_euclid(1000) + i64::from(self.loads[zone].zone.inactive_s);
        *node
    }

    /// Gives a key a file. Nothing is evicted for it: that is left to the manager.
    pub fn store(&mut self, slot: Slot, file: File) {
        let node = &mut self.nodes[slot as usize];
        let old_size = node.file.replace(file).map_or(0, |old| old.size);
        let load = &mut self.loads[node.zone as usize];
        load.bytes = load.bytes.wrapping_add(file.size).wrapping_sub(old_size);
    }

    pub fn remove(&mut self, slot: Slot, lost_to: Option<Cause>) {
        let node = &mut self.nodes[slot as usize];
        let zone = node.zone as usize;
        let load = &mut self.loads[zone];
        if let Some(file) = node.file.take() {
            load.bytes = load.bytes.wrapping_sub(file.size);
            (node.lost_to, node.lost_until_s) = (lost_to, Some(file.stale_at_s));
            self.evictions += 1 << node.weight_log2;
        }
        node.uses = 0;
        load.keys -= 1 << node.weight_log2;
        self.order.remove(zone, slot);
    }

    /// Removes a key, if there is one. That is no eviction.
    pub fn purge(&mut self, slot: Slot) {
        if self.nodes[slot as usize].uses > 0 {
            let evictions = self.evictions;
            self.remove(slot, None);
            self.evictions = evictions;
        }
    }

    fn remove_oldest(&mut self, zone: usize, lost_to: Option<Cause>) -> bool {
        let oldest = self.order.oldest(zone);
        oldest.inspect(|&slot| self.remove(slot, lost_to)).is_some()
    }

    /// Lets the manager do all that is due. The clock never goes back.
    #[inline]
    pub fn advance(&mut self, time_ms: i64) {
        self.now_ms = self.now_ms.max(time_ms);
        let mut wake_ms = self.wake_ms.unwrap_or(self.now_ms);
        while wake_ms <= self.now_ms {
            let sleeps = (0..self.loads.len()).map(|zone| self.manage(zone, wake_ms));
            let sleep_ms = sleeps.min().unwrap_or(i64::MAX).max(1);
            // A long gap in the log is crossed at once, in whole sleeps that find nothing to do.
            let longest_ms = LONGEST_SLEEP_MS as i64;
            let idle_sleeps = sleep_ms.min(self.now_ms.saturating_sub(wake_ms)) / longest_ms;
            wake_ms = wake_ms.saturating_add(sleep_ms.min(longest_ms) * idle_sleeps.max(1));
        }
        self.wake_ms = Some(wake_ms);
    }

    /// One turn of the manager in one zone. Gives the time until the zone needs another.
    fn manage(&mut self, zone: usize, now_ms: i64) -> i64 {
        let Zone { manager_files, manager_sleep_ms, max_size, .. } = self.loads[zone].zone;
        let pause_ms = manager_sleep_ms.min(LONGEST_SLEEP_MS) as i64;
        let (now_s, mut removed) = (now_ms.div_euclid(1000), 0);
        let wait_s = loop {
            let Some(slot) = self.order.oldest(zone) else { break i64::MAX };
            let wait_s = self.nodes[slot as usize].idle_at_s - now_s;
            if wait_s > 0 {
                break wait_s;
            }
            self.remove(slot, Some(Cause::Idle));
            removed += 1;
            if removed >= manager_files {
                return pause_ms;
            }
        };
        loop {
            let Load { bytes, keys, watermark, .. } = self.loads[zone];
            let is_full = max_size.is_some_and(|max_size| bytes >= max_size);
            let lost_to = (!is_full).then_some(Cause::KeysFull);
            if !is_full && keys < watermark || !self.remove_oldest(zone, lost_to) {
                return wait_s.saturating_mul(1000);
            }
            removed += 1;
            if removed >= manager_files {
                return pause_ms;
            }
        }
    }
}
