//! From the reuse distances of first requests to the LRU stack at the log's start.
//!
//! The log is run backward. Just before a first request, its object lies as deep among those that
//! the log has yet to ask for as its distance exceeds the space that the log has seen. So each is
//! pushed in at that depth, into a stack that begins as nothing but ghosts.

use super::distances::Drawn;
use super::firsts::First;
use crate::replay::dense::SumTree;

/// The ghosts are cut into layers that grow by one part in this many.
const LAYER_GROWTH: u64 = 128;

/// An object in the stack.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Its number among the firsts.
    pub first: u32,
    /// The space of the ghosts above it, and that of all above it.
    pub ghosts: f32,
    pub depth: f32,
}

/// From the top down. An object whose distance is endless has never been asked for.
pub(super) fn stack(firsts: &[First], drawn: &[Drawn], reach: f64) -> Vec<Place> {
    let deeper = |&edge: &u64| ((edge as f64) < reach).then(|| edge + edge / LAYER_GROWTH + 256);
    let edges: Vec<u64> = std::iter::successors(Some(0), deeper).collect();
    let mut layers = SumTree::new(edges.len());
    layers.rewrite(|all| {
        all.iter_mut().zip(edges.array_windows()).for_each(|(layer, [top, end])| *layer = end - top)
    });
    let mut places = Vec::new();
    for (number, (first, Drawn { distance, .. })) in firsts.iter().zip(drawn).enumerate().rev() {
        if distance.is_finite() {
            let (layer, offset) = layers.locate((distance - first.seen) as u64);
            let Some(&[top, end]) = edges.get(layer..layer + 2) else { continue };
            let share = offset as f64 / layers.weights()[layer] as f64;
            let ghosts = (top as f64 + share * (end - top) as f64) as f32;
            places.push(Place { first: number as u32, ghosts, depth: first.space });
            layers.add(layer, first.space as u64);
        }
    }
    places.sort_unstable_by_key(|place| {
        u64::from(place.ghosts.to_bits()) << 32 | u64::from(place.first)
    });
    let mut above = 0.0;
    for place in &mut places {
        above += f64::from(place.depth);
        place.depth = (above + f64::from(place.ghosts)) as f32;
    }
    places
}
