//! How the types of other crates are written in a run's serialised form.

use cuttle_core::freshness::Order;
use cuttle_core::{Limits, Watermarks};
use serde::{Serialize, Serializer};

use crate::PolicySpec;

/// The low and the high mark, in hundredths of a percent.
pub(super) fn basis_points(marks: Watermarks) -> [u64; 2] {
    let limits = Limits::new(10_000).with_watermarks(marks);
    [limits.low_mark(), limits.high_mark()]
}

pub(super) fn marks<S: Serializer>(marks: &Option<Watermarks>, to: S) -> Result<S::Ok, S::Error> {
    marks.map(basis_points).serialize(to)
}

pub(super) fn policy<S: Serializer>(policy: &Option<PolicySpec>, to: S) -> Result<S::Ok, S::Error> {
    policy.as_ref().map(PolicySpec::to_string).serialize(to)
}

pub(super) fn order<S: Serializer>(order: &Option<Order>, to: S) -> Result<S::Ok, S::Error> {
    order.map(|order| if order == Order::Of1998 { "1998" } else { "present" }).serialize(to)
}
