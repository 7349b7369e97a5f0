//! A disk, and the memory tier that may stand over it: the RASM paper, section 4.2.

use cuttle_core::policy::Access;

use super::purge::Purge;
use crate::replay::{Served, Tier, Victim};

/// How memory and disk work together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Tiering {
    /// As in the RASM paper: memory's victims move to disk, and a disk hit moves back
    #[default]
    Exclusive,
    /// As in Squid: a miss goes to both, a disk hit is copied to memory, and a disk eviction
    /// takes the memory copy with it
    Overlapping,
}

struct Disk {
    cache: Box<dyn Tier>,
    purge: Option<Purge>,
    victims: Vec<Victim>,
}

impl Disk {
    /// Serves a request. Its victims are added to `self.victims`.
    fn serve(&mut self, access: Access, time_ms: i64) -> Served {
        match &mut self.purge {
            Some(purge) => purge.serve(&mut *self.cache, access, time_ms, &mut self.victims),
            None => self.cache.request(access, &mut self.victims),
        }
    }

    fn remove(&mut self, id: u32) {
        self.cache.remove(id);
        self.purge.iter_mut().for_each(|purge| purge.forget(id));
    }
}

struct Memory {
    cache: Box<dyn Tier>,
    tiering: Tiering,
    victims: Vec<Victim>,
    /// Each object's last cost, which goes with it to disk.
    costs: Vec<u32>,
}

pub(super) struct Tiers {
    disk: Disk,
    memory: Option<Memory>,
    /// The objects that left both tiers for lack of room.
    pub(super) evictions: u64,
}

impl Tiers {
    pub(super) const BYTES_PER_OBJECT: u64 = 4;

    pub(super) fn new(cache: Box<dyn Tier>, purge: Option<Purge>) -> Self {
        Self { disk: Disk { cache, purge, victims: Vec::new() }, memory: None, evictions: 0 }
    }

    pub(super) fn add_memory(&mut self, cache: Box<dyn Tier>, tiering: Tiering, objects: usize) {
        self.memory = Some(Memory { cache, tiering, victims: Vec::new(), costs: vec![0; objects] });
    }

    pub(super) fn size_if_held(&self, id: u32) -> Option<u64> {
        self.disk.cache.size_if_held(id).or_else(|| self.memory.as_ref()?.cache.size_if_held(id))
    }

    pub(super) fn remove(&mut self, id: u32) {
        self.disk.remove(id);
        self.memory.iter_mut().for_each(|memory| memory.cache.remove(id));
    }

    pub(super) fn serve(&mut self, access: Access, time_ms: i64) -> Served {
        let served = match &mut self.memory {
            None => self.disk.serve(access, time_ms),
            Some(memory) => {
                let (in_memory, on_disk) = match memory.tiering {
                    Tiering::Exclusive => memory.serve_exclusive(&mut self.disk, access, time_ms),
                    Tiering::Overlapping => {
                        memory.serve_overlapping(&mut self.disk, access, time_ms)
                    }
                };
                self.evictions += memory.victims.drain(..).len() as u64;
                if in_memory == Served::HIT {
                    Served::HIT | Served::MEMORY
                } else {
                    (on_disk & Served::HIT) | (on_disk & in_memory)
                }
            }
        };
        self.evictions += self.disk.victims.drain(..).len() as u64;
        served
    }
}

/// Both methods give memory's answer and then the disk's, and leave in `victims` only the
/// objects that are not on disk.
impl Memory {
    fn serve_exclusive(
        &mut self,
        disk: &mut Disk,
        access: Access,
        time_ms: i64,
    ) -> (Served, Served) {
        self.costs[access.slot as usize] = access.cost;
        let in_memory = self.cache.request(access, &mut self.victims);
        if in_memory == Served::REFUSED {
            return (in_memory, disk.serve(access, time_ms));
        }
        let was_on_disk = disk.cache.size_if_held(access.slot).is_some();
        if was_on_disk {
            disk.remove(access.slot);
        }
        self.victims.retain(|victim| {
            let mut moved = Access::new(victim.id, victim.size);
            moved.cost = self.costs[victim.id as usize];
            disk.serve(moved, time_ms) == Served::REFUSED
        });
        (in_memory, if was_on_disk { Served::HIT } else { Served::empty() })
    }

    fn serve_overlapping(
        &mut self,
        disk: &mut Disk,
        access: Access,
        time_ms: i64,
    ) -> (Served, Served) {
        let on_disk = disk.serve(access, time_ms);
        disk.victims.iter().for_each(|victim| self.cache.remove(victim.id));
        let in_memory = self.cache.request(access, &mut self.victims);
        self.victims.retain(|victim| disk.cache.size_if_held(victim.id).is_none());
        (in_memory, on_disk)
    }
}
