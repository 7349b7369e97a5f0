//! Admission filters by name. They go with any online policy, as `lru:admit=second-hit`.

use cuttle_core::admission::{AdaptSize, Sample, SecondHit, SizeLimit};
use cuttle_core::catalog::{Family, Parameter, Values};
use cuttle_core::store::Blank;

use super::registry::Site;
use crate::replay::Filter;
use crate::{Error, Result};

const ADAPTSIZE_SAMPLES: usize = 2048;
const MAX_BLOOM_BYTES: u64 = 1 << 30;

pub(super) static FILTER: Family = Family::new(
    "admission",
    "a filter in front of any online policy",
    &[
        Parameter::choice(
            "admit",
            &["size", "second-hit", "adaptsize"],
            "the filter on what is stored",
        ),
        Parameter::size("limit", "with admit=size: the largest object admitted"),
        Parameter::size("bloom", "with admit=second-hit: the filter's memory (1MiB)"),
    ],
);

/// Checks that the filter and its parameters go together, and fills in its defaults.
pub(super) fn complete(values: &mut Values) -> Result<()> {
    let second_hit = values.is("admit", "second-hit");
    if values.is("admit", "size") != values.has("limit") {
        return Err(Error::invalid("admit=size and limit=SIZE need each other"));
    }
    match values.has("bloom") {
        true if !second_hit => Err(Error::invalid("bloom=SIZE needs admit=second-hit")),
        true if !(8..=MAX_BLOOM_BYTES).contains(&values.whole("bloom")) => {
            Err(Error::invalid("bloom is from 8 bytes to 1GiB"))
        }
        false if second_hit => {
            values.set("bloom=1MiB").map_err(|why| Error::invalid(why.to_string()))
        }
        _ => Ok(()),
    }
}

/// The memory of the filter.
pub(super) fn bytes(values: &Values) -> u64 {
    if values.is("admit", "second-hit") { values.whole("bloom") } else { 0 }
}

pub(super) fn build(values: &Values, site: &Site) -> Option<Box<dyn Filter>> {
    if values.is("admit", "size") {
        Some(Box::new(SizeLimit(values.whole("limit"))))
    } else if values.is("admit", "second-hit") {
        Some(Box::new(SecondHit::new(vec![0; values.whole("bloom") as usize / 8])))
    } else if values.is("admit", "adaptsize") {
        let samples = vec![Sample::BLANK; ADAPTSIZE_SAMPLES];
        Some(Box::new(AdaptSize::new(samples, site.limits.capacity(), 0)))
    } else {
        None
    }
}
