//! Every policy that has a name: the catalog of `cuttle-core`, and what only a simulator can run.

use std::sync::LazyLock;

use cuttle_core::Limits;
use cuttle_core::catalog::{self, Builder, SendPolicy, Spec, Values};
use cuttle_core::policy::Fifo;

use super::parameters::Parameter;
use crate::replay::bounds::{Belady, BeladySize, NextUse};
use crate::replay::dense::{BatchQueue, Ring};
use crate::replay::{CoreCache, Tier};

/// What a policy's cache is built for.
#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) objects: usize,
    pub(crate) limits: Limits,
    /// Empty unless some policy looks ahead.
    pub(crate) next_use: NextUse,
}

impl Site {
    /// For a host that owns the space, and evicts when it wants room.
    pub(crate) fn without_limits(objects: usize) -> Self {
        Self { objects, limits: Limits::new(u64::MAX), next_use: NextUse::default() }
    }

    pub(super) fn cache<P: SendPolicy>(&self, policy: P) -> Box<dyn Tier> {
        Box::new(CoreCache::new(policy, self.limits, self.objects))
    }
}

impl Builder for &Site {
    type Queue = BatchQueue;
    type List = Ring;
    type Output = Box<dyn Tier>;

    fn build<P: SendPolicy>(self, make: impl Fn() -> P) -> Box<dyn Tier> {
        self.cache(make())
    }
}

type Build = fn(&Values, &Site) -> Option<Box<dyn Tier>>;

/// A policy's name, with the parameters that it takes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Family {
    /// The name.
    pub name: &'static str,
    /// What it evicts, in a line.
    pub summary: &'static str,
    /// Its own parameters.
    pub parameters: &'static [Parameter],
    /// Whether it needs to know the future.
    pub offline: bool,
    pub(super) declared: &'static catalog::Family,
    /// Gives `None` for a bound, which has no cache.
    pub(super) build: Build,
}

impl Family {
    fn online(declared: &'static catalog::Family, build: Build) -> Self {
        let (name, summary) = (declared.name, declared.summary);
        let parameters = Parameter::all_of(declared);
        Self { name, summary, parameters, offline: false, declared, build }
    }

    fn offline(declared: &'static catalog::Family, build: Build) -> Self {
        Self { offline: true, ..Self::online(declared, build) }
    }
}

pub(super) const MAIN: &[&str] =
    &["lru", "fifo", "lfuda", "gdsf", "gdsf-sharp", "rasm", "hlru", "s3fifo", "cuttle"];

pub(super) static INFINITE: catalog::Family =
    catalog::Family::new("infinite", "never evicts, whatever the size", &[]);
static BELADY: catalog::Family = catalog::Family::new("belady", "the farthest next request", &[]);
static BELADY_SIZE: catalog::Family =
    catalog::Family::new("belady-size", "the largest size x wait, among 128 drawn", &[SEED]);
pub(super) static PFOO: catalog::Family =
    catalog::Family::new("pfoo", "PFOO-L: upper bounds on hits and on bytes, each by itself", &[]);
const SEED: catalog::Parameter =
    catalog::Parameter::whole("seed", 0..=u64::MAX, "fixes the random draws").or("0");

/// All named policies.
pub fn families() -> &'static [Family] {
    static ALL: LazyLock<Vec<Family>> = LazyLock::new(|| {
        let from_catalog: Build = |values, site| Some(Spec::with_values(*values)?.build(site));
        let online = catalog::families().iter().map(|family| Family::online(family, from_catalog));
        let only_here = [
            Family::online(&INFINITE, |_, site| Some(site.cache(Fifo::<Ring>::new()))),
            Family::offline(&BELADY, |_, site| Some(site.cache(Belady::policy(&site.next_use)))),
            Family::offline(&BELADY_SIZE, |values, site| {
                Some(site.cache(BeladySize::new(&site.next_use, values.whole(SEED.key))))
            }),
            Family::offline(&PFOO, |_, _| None),
        ];
        online.chain(only_here).collect()
    });
    &ALL
}
