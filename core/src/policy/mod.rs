//! Replacement policies: which object goes next.
//!
//! In the keys below, S is an object's size, F the number of its requests since it was stored,
//! c its [`Cost`], and L the key of the last victim. The smallest key is evicted first; among
//! equal keys, the one requested longest ago.
//!
//! For a policy of your own, implement [`Rule`] if a key describes it, and [`Policy`] if not.

mod parts;

pub use crate::interface::{Access, Context, Policy};
pub use parts::{Cost, Fixed, GreedyDual, Key, Keyed, Pool, Rule, StackedTag, Tag, Value};

use crate::declaration::{Builder, Family, Values};

/// Declares each module, exports its public items, and enters its `FAMILY` and `build` in the
/// [`catalog`](crate::catalog).
macro_rules! policies {
    ($($module:ident,)*) => {
        $(
            mod $module;
            pub use $module::*;
        )*

        pub(crate) static FAMILIES: &[Family] = &[$($module::FAMILY),*];

        /// Builds the policy at `index` of [`FAMILIES`].
        pub(crate) fn build_nth<B: Builder>(index: usize, values: &Values, builder: B) -> B::Output {
            [$($module::build::<B> as fn(&Values, B) -> B::Output),*][index](values, builder)
        }
    };
}

// A new policy is a file in this folder, and a line here.
policies! {
    lru,
    fifo,
    gds,
    gdsf,
    gdsf_sharp,
    lfuda,
    rasm,
    rasm_auto,
    cuttle,
    hlru,
    clock,
    sieve,
    s3fifo,
    arc,
    slru,
    two_q,
    w_tinylfu,
    lirs,
    clock_pro,
    mq,
    lecar,
    lhd,
    hyperbolic,
    lfu,
    mfu,
    size,
    random,
}
