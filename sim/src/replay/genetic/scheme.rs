//! Serving requests from the primary and its replicas, and updating both.

use std::time::Duration;

use cuttle_core::policy::Access;
use cuttle_core::{Limits, Watermarks};
use cuttle_tracetool::trace::{ContentClass, Request};

use super::evolution::Evolution;
use super::primary::{File, Primary};
use super::{Fitness, Variant};
use crate::replay::Shared;
use crate::replay::layout::last_modified_or_assumed;
use crate::replay::policy::Site;
use crate::replay::{Batch, Model, Served, Tier};
use crate::{Result, Row};

/// The classes that have a replica each.
pub(super) const REPLICATED: [ContentClass; 3] =
    [ContentClass::Html, ContentClass::Gif, ContentClass::Jpeg];

pub(super) struct Genetic {
    primary: Primary,
    limits: Limits,
    /// In the order of [`REPLICATED`], or none.
    replicas: Vec<Box<dyn Tier>>,
    evolution: Evolution,
    generations: u32,
    fitness: Fitness,
    assume_age: Duration,
    update_every_ms: i64,
    next_update_ms: i64,
    evictions: u64,
    bytes_copied: u64,
}

impl Genetic {
    pub(super) fn new(variant: &Variant, shared: &Shared<'_>) -> Result<Self> {
        let (scheme, trace) = (&variant.scheme, shared.trace.summary());
        let objects = trace.objects as usize;
        let site = Site {
            objects,
            limits: Limits::new(scheme.replica_capacity),
            next_use: shared.next_use.clone(),
        };
        let replicas = variant
            .replica_policy
            .iter()
            .flat_map(|policy| REPLICATED.map(|_| policy.build(&site)));
        let limits = Limits::new(scheme.capacity);
        let marks = scheme.watermarks.or(Watermarks::percent(90, 95));
        let update_every_ms = i64::try_from(scheme.update_every.as_millis()).unwrap_or(i64::MAX);
        Ok(Self {
            primary: Primary::new(objects),
            limits: marks.map_or(limits, |marks| limits.with_watermarks(marks)),
            replicas: replicas.collect::<Result<_>>()?,
            evolution: Evolution::new(scheme.crossover, scheme.mutation, scheme.seed),
            generations: variant.generations,
            fitness: scheme.fitness,
            assume_age: shared.assume_age,
            update_every_ms,
            next_update_ms: trace.first_time_ms.saturating_add(update_every_ms),
            evictions: 0,
            bytes_copied: 0,
        })
    }

    fn replica(&mut self, class: ContentClass) -> Option<&mut Box<dyn Tier>> {
        self.replicas.get_mut(REPLICATED.iter().position(|&replicated| replicated == class)?)
    }

    fn serve(&mut self, request: &Request, cost: u32) -> Served {
        let &Request { id, size, class, time_ms, .. } = request;
        if time_ms >= self.next_update_ms {
            // However long the log was silent, one update makes up for it.
            let into_period = time_ms.saturating_sub(self.next_update_ms) % self.update_every_ms;
            self.next_update_ms = (time_ms - into_period).saturating_add(self.update_every_ms);
            self.update(time_ms, self.limits.low_mark());
        }
        if request.changed {
            self.primary.remove(id);
            self.replicas.iter_mut().for_each(|replica| replica.remove(id));
        }
        if self.primary.get(id).is_some() {
            return Served::HIT;
        }
        let age_at_retrieval_s = time_ms
            .div_euclid(1000)
            .saturating_sub(last_modified_or_assumed(request, self.assume_age));
        let file = File { id, size, cost, class, retrieved_ms: time_ms, age_at_retrieval_s };
        if let Some(replica) =
            self.replica(class).filter(|replica| replica.size_if_held(id).is_some())
        {
            return replica.request(access_to(&file), &mut Vec::new()) | Served::REPLICA;
        }
        let room = self.limits.capacity().checked_sub(size).filter(|_| request.sent.is_none());
        let Some(room) = room else { return Served::REFUSED };
        if self.primary.used > self.limits.high_mark().min(room) {
            self.update(time_ms, self.limits.low_mark().min(room));
        }
        self.primary.store(file);
        Served::empty()
    }

    /// Evolves the held objects, copies the lasting ones, and purges down to `goal` bytes.
    fn update(&mut self, now_ms: i64, goal: u64) {
        let fitness_of =
            |file: &Option<File>| file.map_or(0.0, |file| file.fitness(self.fitness, now_ms));
        let fitness: Vec<f64> = self.primary.files.iter().map(fitness_of).collect();
        let lineage = self.evolution.run(&fitness, self.generations);
        let numbered = self.primary.files.iter().enumerate();
        let mut held: Vec<(usize, File)> =
            numbered.filter_map(|(number, file)| Some((number, (*file)?))).collect();

        for (_, file) in
            held.iter().filter(|(number, _)| lineage.last[*number] && lineage.before_last[*number])
        {
            if let Some(replica) = self.replica(file.class)
                && replica.size_if_held(file.id).is_none()
                && replica.request(access_to(file), &mut Vec::new()) != Served::REFUSED
            {
                self.bytes_copied = self.bytes_copied.saturating_add(file.size);
            }
        }
        held.sort_by(|(a, _), (b, _)| {
            lineage.last[*a].cmp(&lineage.last[*b]).then(fitness[*a].total_cmp(&fitness[*b]))
        });
        for (_, file) in held {
            if self.primary.used <= goal {
                break;
            }
            self.primary.remove(file.id);
            self.evictions += 1;
        }
    }
}

fn access_to(file: &File) -> Access {
    let mut access = Access::new(file.id, file.size);
    access.cost = file.cost;
    access
}

impl Model for Genetic {
    fn replay(&mut self, batch: &Batch<'_>, served: &mut [Served]) {
        for (index, (request, served)) in batch.requests().zip(served).enumerate() {
            *served = self.serve(&request, batch.cost(index));
        }
    }

    fn size_if_held(&self, id: u32) -> Option<u64> {
        let in_replica = || self.replicas.iter().find_map(|replica| replica.size_if_held(id));
        self.primary.get(id).map(|file| file.size).or_else(in_replica)
    }

    fn take_counts(&mut self, row: &mut Row) {
        row.evictions = std::mem::take(&mut self.evictions);
        row.bytes_copied = Some(std::mem::take(&mut self.bytes_copied));
    }
}
