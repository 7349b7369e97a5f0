//! Freshness in front of the tiers.

use cuttle_core::policy::Access;
use cuttle_tracetool::trace::Request;

use super::tiers::Tiers;
use super::{Validity, Versions};
use crate::Row;
use crate::replay::{Batch, Model, Served};

pub(super) struct Layered {
    tiers: Tiers,
    versions: Option<Versions>,
}

impl Layered {
    pub(super) fn new(tiers: Tiers, versions: Option<Versions>) -> Self {
        Self { tiers, versions }
    }

    fn serve(&mut self, request: &Request, cost: u32) -> Served {
        let held_size = self.tiers.size_if_held(request.id);
        let validity = match &mut self.versions {
            Some(versions) => versions.consult(request, held_size.is_some()),
            None if request.changed => Validity::Replaced,
            None => Validity::Current,
        };
        let mut access = Access::new(request.id, request.size);
        access.cost = cost;
        match validity {
            Validity::Replaced => self.tiers.remove(request.id),
            Validity::Outdated => access.size = held_size.unwrap_or(request.size),
            Validity::Current | Validity::Revalidated => {}
        }
        if request.sent.is_some() && self.tiers.size_if_held(request.id).is_none() {
            return Served::REFUSED;
        }
        self.tiers.serve(access, request.time_ms) | validity.flag()
    }
}

impl Model for Layered {
    fn replay(&mut self, batch: &Batch<'_>, served: &mut [Served]) {
        for (index, (request, served)) in batch.requests().zip(served).enumerate() {
            *served = self.serve(&request, batch.cost(index));
        }
    }

    fn size_if_held(&self, id: u32) -> Option<u64> {
        self.tiers.size_if_held(id)
    }

    fn take_counts(&mut self, row: &mut Row) {
        row.evictions = std::mem::take(&mut self.tiers.evictions);
    }
}
