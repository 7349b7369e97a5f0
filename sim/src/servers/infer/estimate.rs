//! From each object's evidence to its facts.

use cuttle_tracetool::trace::Catalog;

use super::cacheability::{self, Cacheability, validator_likelihood};
use super::evidence::{Evidence, Observed};
use super::gather::Gathering;
use super::pooling::Groups;
use super::reloads::{self, young_miss_rate};
use super::totals::Totals;
use super::ttl::{CANDIDATES, FOR_EVER, Ttls};
use super::variants::{Encodings, NO_VARIANTS, Variants};
use crate::Result;
use crate::servers::key::{EntryId, Object, Objects, Shape};
use crate::servers::random::CounterRng;

/// What is true of an object under any configuration, and what a replay keeps of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct ObjectFacts {
    pub cacheability: Cacheability,
    pub has_validator: bool,
    /// `u32::MAX` is for ever.
    pub ttl_s: u32,
    /// In 65,536ths.
    pub reload_rate: u16,
    /// Grows by the rate with each whole reply. A reload is due when it wraps.
    pub reload_phase: u16,
    pub fetch_ms: u16,
    pub version: u16,
    pub extra: ExtraEntries,
}

/// The entries that an object has beside its own, or else [`EntryId::NONE`].
#[derive(Clone, Copy, Default)]
pub(crate) struct ExtraEntries {
    pub vary_marker: EntryId,
    pub head: EntryId,
    /// The first of those for its other [`Encodings`].
    pub other_encodings: EntryId,
}

pub(crate) struct Estimates {
    pub objects: Objects<ObjectFacts>,
    /// The objects' own entries, and their extra ones.
    pub entry_count: usize,
    pub encodings: Encodings,
    /// The share of misses among the requests whose copy was too young to have been evicted.
    pub young_miss_rate: f64,
}

pub(super) fn estimate(gathered: Gathering<'_>, catalog: &Catalog) -> Result<Estimates> {
    let Gathering { mut objects, totals, survival, semantics, firsts: firsts_seen, .. } = gathered;
    let firsts = pool_siblings(&mut objects);
    let evidence = |id: EntryId| &objects[id].data;
    let groups = Groups::new(&firsts, &objects, catalog);
    let variants = Variants::new(&objects, &firsts, &survival);

    let varying = groups.draw("variants", |_| NO_VARIANTS.into(), |id| variants.likelihood(id));
    let varies = |id: EntryId| varying[id.index()] != NO_VARIANTS;
    let of_misses = |id| {
        let served = if varies(id) { 1.0 - variants.miss_rate } else { 1.0 };
        let of_one = |id| evidence(id).likelihood_of_misses(&survival, served);
        // Where nothing ever hits, the cache was off, and a miss says nothing.
        if totals.hits > 0 { variants.siblings(id).map(of_one).product() } else { 1.0 }
    };
    let is_taken = |id| semantics.stores_size(objects[id].size);
    let of_classes = |id| cacheability::likelihood(evidence(id), is_taken(id), || of_misses(id));
    let of_first = |id| cacheability::first_likelihood(evidence(id));
    let classes = groups.draw_with("nature", Cacheability::usual_for, of_classes, of_first);
    let bytes = || objects.all.iter().map(|object| object.size).fold(0, u64::saturating_add);
    let may_evict = || semantics.stated_capacity.is_none_or(|capacity| bytes() > capacity);
    let evictions = Some(&survival).filter(|_| semantics.expiry_is_silent && may_evict());
    // Hardly a copy is seen to outlive a TTL that is nearly as long as the log, so all long-lived
    // objects would get it. Only the copies from before the log are old enough to suffer from that.
    let tested_s = if firsts_seen.is_some() { totals.span_s / 3 * 2 } else { totals.span_s };
    let ttls = Ttls::new(objects.all.iter().map(|one| &one.data), semantics, evictions, tested_s);
    let ttls = ttls.map(|ttls| {
        (groups.draw("lifetime", |_| CANDIDATES - 1, |id| ttls.likelihood(evidence(id))), ttls)
    });
    let validators = (!semantics.revalidates.is_empty())
        .then(|| groups.draw("validator", |_| 0, |id| validator_likelihood(evidence(id))));
    drop(groups);

    let is_plain = |id: &EntryId| !varies(*id) && !objects.is_stripped(evidence(*id).primary);
    let plain = firsts.iter().copied().filter(is_plain).map(evidence);
    let reload_rate = reloads::usual_rate(young_miss_rate(plain), survival.unsure_miss_share())
        .filter(|_| !semantics.ignores_reloads);

    let mut all: Vec<_> = objects.all.iter().map(|one| blank(one, &totals)).collect();
    let (mut entry_count, encodings) = (all.len(), variants.encodings());
    let phases = CounterRng::new("reloads");
    let mut add = |count| EntryId::allocate(&mut entry_count, count);
    for &first in &firsts {
        let (Object { whole_replies, data: shown, .. }, at) = (&objects[first], first.index());
        let own_rate = |usual| reloads::own_rate(shown, *whole_replies, usual);
        let reload_rate = if varies(first) { reload_rate } else { reload_rate.map(own_rate) };
        let vary_marker = add(varies(first).into())?;
        let head = add(shown.observed.contains(Observed::HAS_HEAD).into())?;
        for id in variants.siblings(first) {
            let is_encoded =
                varies(first) && objects[id].variant == 0 && id == variants.smallest(first);
            let other_encodings = add(if is_encoded { encodings.others() } else { 0 })?;
            let own = &mut all[id.index()];
            own.data = ObjectFacts {
                cacheability: Cacheability::ALL[usize::from(classes[at])],
                has_validator: validators.as_ref().is_none_or(|drawn| drawn[at] == 0),
                ttl_s: ttls.as_ref().map_or(FOR_EVER, |(drawn, ttls)| ttls.ttl_s(shown, drawn[at])),
                reload_rate: (reload_rate.unwrap_or(0.0) * 65_536.0) as u16,
                reload_phase: phases.below(1 << 16, id.0.into()) as u16,
                extra: ExtraEntries { vary_marker, head, other_encodings },
                ..own.data
            };
            // Its sizes were versions of one object after all, so no line may match the later ones.
            if !varies(first) {
                own.shape.remove(Shape::HAS_SIBLING);
                own.status = if id == first { own.status } else { u16::MAX };
            }
        }
    }
    let young_miss_rate = young_miss_rate(firsts.iter().map(|&id| evidence(id))).into();
    Ok(Estimates { objects: objects.with(all), entry_count, encodings, young_miss_rate })
}

/// An object before its first request, of which nothing is known.
fn blank(object: &Object<Evidence>, totals: &Totals) -> Object<ObjectFacts> {
    let &Object { next, whole_replies, status, variant, shape, data: ref evidence, .. } = object;
    let [vary_marker, head, other_encodings] = [EntryId::NONE; 3];
    let data = ObjectFacts {
        has_validator: true,
        ttl_s: FOR_EVER,
        fetch_ms: if evidence.fetch_ms > 0 { evidence.fetch_ms } else { totals.usual_fetch_ms() },
        extra: ExtraEntries { vary_marker, head, other_encodings },
        ..ObjectFacts::default()
    };
    let (size, shape) = (evidence.first_size as u64, shape - Shape::SIZED);
    Object { size, next, whole_replies, status, variant, shape, data }
}

/// Gathers the evidence of a primary key's variants in the first. Gives those, and lone objects.
fn pool_siblings(objects: &mut Objects<Evidence>) -> Vec<EntryId> {
    let mut firsts = Vec::new();
    for id in (0..objects.all.len() as u32).map(EntryId) {
        let Object { status, shape, data, .. } = objects[id];
        let start = if shape.contains(Shape::HAS_SIBLING) { data.primary.entry() } else { id };
        let first = objects.chain(start).find(|&other| objects[other].status == status);
        match first.filter(|&first| first != id) {
            Some(first) => objects[first].data.pool(&data),
            None => firsts.extend((status != 0).then_some(id)),
        }
    }
    firsts
}
