//! When a sample cannot stand for its trace.

use cuttle_core::Limits;
use cuttle_tracetool::trace::Summary;
use cuttle_tracetool::units::format_size;

/// With fewer objects than this, errors of several points are common.
const FEW_OBJECTS: u64 = 10_000;
/// How far the sample's share of the requests or bytes may be from the one asked for, relatively.
const MAX_IMBALANCE: f64 = 0.05;
/// An object is out of scale if it fills more than one part in this many of the shrunken cache.
const PARTS_OF_CACHE: f64 = 20.0;
/// The share of the bytes sent that such objects may have.
const MAX_OUT_OF_SCALE: f64 = 0.02;
/// Sizes that agree in their leading bits share a bin.
const FRACTION_BITS: u32 = 3;

/// The bytes sent, by the size of their object.
pub(super) struct TrafficBySize(Vec<u64>);

impl TrafficBySize {
    pub(super) fn new() -> Self {
        Self(vec![0; Self::bin(u64::MAX) + 1])
    }

    fn bin(size: u64) -> usize {
        ((size as f64).to_bits().saturating_sub(1f64.to_bits()) >> (52 - FRACTION_BITS)) as usize
    }

    #[inline]
    pub(super) fn add(&mut self, size: u64, sent: u64) {
        self.0[Self::bin(size)] += sent;
    }

    fn between(&self, above: u64, up_to: u64) -> u64 {
        self.0.get(Self::bin(above)..=Self::bin(up_to)).map_or(0, |bins| bins.iter().sum())
    }
}

/// A sample beside its trace.
pub(super) struct Comparison<'a> {
    pub(super) share: f64,
    pub(super) whole: &'a Summary,
    pub(super) part: &'a Summary,
    pub(super) traffic: &'a TrafficBySize,
}

impl Comparison<'_> {
    /// Why the results for `cache`, at its full size, may be far off.
    pub(super) fn doubt(&self, cache: &Limits) -> Option<String> {
        if self.share >= 1.0 {
            return None;
        }
        let doubt = self.too_few().or_else(|| self.out_of_scale(cache));
        doubt.or_else(|| self.unbalanced()).or_else(|| self.too_few_held(cache))
    }

    fn too_few(&self) -> Option<String> {
        let objects = self.part.objects;
        (objects < FEW_OBJECTS).then(|| {
            format!("the sample has only {objects} objects, too few to trust; take a larger share")
        })
    }

    /// The cache shrinks and its objects do not, so large ones no longer fit or weigh too much.
    fn out_of_scale(&self, cache: &Limits) -> Option<String> {
        let in_scale = (cache.capacity() as f64 * self.share / PARTS_OF_CACHE) as u64;
        let largest = cache.max_object_size().min(self.whole.max_size);
        let share = self.traffic.between(in_scale, largest) as f64 / self.whole.bytes as f64;
        (in_scale < largest && share > MAX_OUT_OF_SCALE).then(|| {
            format!(
                "the sample cannot be trusted for a cache of {}: {:.0}% of the bytes are in \
                 objects above {}, too large for that cache when it is shrunk; take a larger share",
                format_size(cache.capacity()),
                share * 100.0,
                format_size(in_scale)
            )
        })
    }

    fn unbalanced(&self) -> Option<String> {
        let (part, whole) = (self.part, self.whole);
        let shares = [
            ("requests", part.requests as f64 / whole.requests as f64),
            ("bytes sent", part.bytes as f64 / whole.bytes as f64),
            ("objects' bytes", part.object_bytes as f64 / whole.object_bytes as f64),
        ];
        let (what, share) = shares
            .into_iter()
            .find(|(_, share)| (share / self.share - 1.0).abs() > MAX_IMBALANCE)?;
        Some(format!(
            "the sample cannot be trusted: it has {:.2}% of the {what}, since a few objects carry \
             much of them; take a larger share",
            share * 100.0
        ))
    }

    fn too_few_held(&self, cache: &Limits) -> Option<String> {
        let mean_size = self.part.object_bytes.max(1) as f64 / self.part.objects as f64;
        let held = (cache.capacity() as f64 * self.share / mean_size) as u64;
        (held < FEW_OBJECTS / 100).then(|| {
            let size = format_size(cache.capacity());
            format!(
                "a cache of {size} holds only about {held} objects of the sample, too few to trust"
            )
        })
    }
}
