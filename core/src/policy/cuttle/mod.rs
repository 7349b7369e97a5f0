//! Cuttle's own policy: GreedyDual that aims at GDSF's hit ratio and LFUDA's byte hit ratio at once.
//!
//! There are two rules. Counts fade under [`FadingCuttle`], which is the default, and last under
//! [`Cuttle`], which `lean` selects.

mod byte_worth;
mod class_weights;
mod fading;
mod history;
mod lasting;
mod stay_weights;

pub use fading::{FadingCuttle, FadingState};
pub use history::DatedBucket;
pub use lasting::{Cuttle, CuttleState};

use crate::declaration::{Builder, Family, Parameter, Values};

pub(super) const FAMILY: Family = Family::new(
    "cuttle",
    "for both ratios at once: remembers victims, and learns what returns",
    &[TILT, LEAN],
);
const TILT: Parameter =
    Parameter::real("tilt", -1.0..=1.0, "toward hits at -1, and bytes at 1").or("0").unless("lean");
const LEAN: Parameter =
    Parameter::real("lean", -1.0..=1.0, "in place of tilt, for the rule whose counts never fade");

pub(super) fn build<B: Builder>(values: &Values, builder: B) -> B::Output {
    if values.has(LEAN.key) {
        builder.build(|| Cuttle::<B::Queue>::new(values.real(LEAN.key)))
    } else {
        builder.build(|| FadingCuttle::<B::Queue>::new(values.real(TILT.key)))
    }
}
