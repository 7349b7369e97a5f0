//! The built-in requests, and what is counted of them.

use core::fmt::Display;
use core::ops::DerefMut;

use cuttle_core::Limits;
use cuttle_core::cache::{Cache, Entry, IdentityHasher, SliceCache};
use cuttle_core::policy::Policy;

use crate::machine::print_line;

/// The slots of each cache.
pub const SLOTS: usize = 128;
/// Its bytes: about 100 objects of the mean size, so that either limit binds at times.
pub const LIMITS: Limits = Limits::new(200_000);

const REQUESTS: u32 = 20_000;
const OBJECTS: u32 = 1000;

/// Scatters the bits of a number, by the finaliser of MurmurHash3.
fn scatter(number: u32) -> u32 {
    let bits = (number ^ number >> 16).wrapping_mul(0x85eb_ca6b);
    let bits = (bits ^ bits >> 13).wrapping_mul(0xc2b2_ae35);
    bits ^ bits >> 16
}

/// The object of a request. Low numbers are the popular ones.
fn object_of(request: u32) -> u32 {
    let bits = scatter(request);
    (bits >> 8) % (OBJECTS >> (bits % 6))
}

/// From 64 bytes to 16 KiB, with small objects the most common.
fn size_of(object: u32) -> u64 {
    let bits = scatter(!object);
    u64::from((64 + (bits >> 8) % 64) << (bits % 8))
}

/// Serves the requests from `cache`, and prints the counts under `name`.
pub fn replay<P, S>(name: impl Display, cache: &mut Cache<u32, u32, P, IdentityHasher, S>)
where
    P: Policy,
    S: DerefMut<Target = [Entry<u32, u32, P>]>,
{
    let (mut hits, mut hit_bytes, mut evictions, mut digest) = (0, 0, 0, 0);
    for object in (0..REQUESTS).map(object_of) {
        let size = size_of(object);
        if let Some(&value) = cache.get(&object) {
            assert!(value == !object, "a hit gave another object's value");
            hits += 1;
            hit_bytes += size;
            continue;
        }
        // A refusal is a miss like any other.
        let _ = cache.insert(object, !object, size, |victim| {
            evictions += 1;
            digest = scatter(digest ^ victim.key);
        });
    }
    print_line(format_args!(
        "{hits:5} hits {hit_bytes:9} bytes {evictions:5} evictions, digest {digest:08x}: {name:#}"
    ));
}

/// Replays a policy in slots on the stack.
// Inlined, the slots of all policies would share one stack frame, and overflow the RAM.
#[inline(never)]
pub fn replay_on_stack<P: Policy>(name: &dyn Display, make: impl Fn() -> P) {
    let mut entries = [Entry::VACANT; SLOTS];
    let hasher = IdentityHasher::new();
    replay(name, &mut SliceCache::with_entries(&mut entries, make(), LIMITS, hasher));
}
