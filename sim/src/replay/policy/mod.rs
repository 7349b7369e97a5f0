//! Policies by name: `name[:key=value]...`.

mod admission;
mod host;
mod parameters;
mod registry;

pub use parameters::Parameter;
pub(crate) use registry::Site;
pub use registry::{Family, families};

use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use cuttle_core::Limits;
use cuttle_core::catalog::Values;
use cuttle_core::policy::Policy;

use crate::replay::bounds::NextUse;
use crate::replay::{Model, Tier};
use crate::{Error, Result};
use host::{Host, Hosted};
use parameters::unknown;

#[derive(Clone)]
enum Maker {
    Registered { family: &'static Family, values: Values },
    Custom { name: String, build: Arc<CustomBuild> },
}

type CustomBuild = dyn Fn(&Site) -> Box<dyn Tier> + Send + Sync;

/// A policy with all its parameters. It parses from, and prints as, `name[:key=value]...`.
///
/// ```
/// use cuttle_sim::PolicySpec;
///
/// let policy: PolicySpec = "gdsf-sharp:delta=0.6".parse()?;
/// assert_eq!(policy.to_string(), "gdsf-sharp:cost=one:lambda=2:delta=0.6");
/// # Ok::<(), cuttle_sim::Error>(())
/// ```
#[derive(Clone)]
pub struct PolicySpec {
    maker: Maker,
    filter: Values,
    host: Option<Arc<Host>>,
}

impl PolicySpec {
    /// A policy of your own. `make` is called once for each simulation.
    pub fn custom<P>(name: impl Into<String>, make: impl Fn() -> P + Send + Sync + 'static) -> Self
    where
        P: Policy<Link: Send, State: Send, Cell: Send, History: Send> + Send + 'static,
    {
        let build = Arc::new(move |site: &Site| site.cache(make()));
        let filter = Values::defaults(&admission::FILTER);
        Self { maker: Maker::Custom { name: name.into(), build }, filter, host: None }
    }

    /// The same policy behind the admission filter of these `parameters`, such as
    /// `admit=size:limit=1MB`.
    ///
    /// # Errors
    ///
    /// If they name no filter, or the policy is [offline](Self::is_offline).
    pub fn with_admission(mut self, parameters: &str) -> Result<Self> {
        if self.is_offline() {
            return Err(Error::invalid(format!("{} takes no admission filter", self.name())));
        }
        self.filter = Values::defaults(&admission::FILTER);
        let owners = &mut [&mut self.filter];
        parameters.split(':').try_for_each(|part| parameters::set("admission", owners, part))?;
        admission::complete(&mut self.filter)?;
        Ok(self)
    }

    /// Has `host` run the replay of each batch, once and to its end. This is for the Python package.
    #[doc(hidden)]
    #[must_use]
    pub fn hosted_by(
        self,
        host: impl Fn(&mut (dyn FnMut() + Send)) + Send + Sync + 'static,
    ) -> Self {
        Self { host: Some(Arc::new(host)), ..self }
    }

    /// `model`, which has this policy in it, under the policy's host if it has one.
    pub(crate) fn hosting(&self, model: Box<dyn Model>) -> Box<dyn Model> {
        match self.host.clone() {
            Some(host) => Box::new(Hosted { model, host }),
            None => model,
        }
    }

    /// The policies that `sim run` compares when none are named.
    pub fn main_policies() -> Vec<Self> {
        registry::MAIN.iter().filter_map(|name| name.parse().ok()).collect()
    }

    /// The name, without parameters.
    pub fn name(&self) -> &str {
        match &self.maker {
            Maker::Registered { family, .. } => family.name,
            Maker::Custom { name, .. } => name,
        }
    }

    /// The policy's own parameters, unless it is [custom](Self::custom).
    fn values(&self) -> Option<&Values> {
        match &self.maker {
            Maker::Registered { values, .. } => Some(values),
            Maker::Custom { .. } => None,
        }
    }

    /// The name with only the parameters that differ from their defaults.
    pub fn short_name(&self) -> String {
        let own = self.values().map(|values| format!("{values:#}")).unwrap_or_default();
        format!("{}{own}{}", self.name(), self.filter)
    }

    /// Whether the policy needs to know the future, so that no real cache can run it.
    pub fn is_offline(&self) -> bool {
        matches!(self.maker, Maker::Registered { family, .. } if family.offline)
    }

    /// Whether this is a bound that is computed, with no cache to replay.
    pub(crate) fn is_bound(&self) -> bool {
        self.values().is_some_and(|values| values.family().name == registry::PFOO.name)
    }

    /// Whether the policy takes no notice of a capacity.
    pub(crate) fn is_infinite(&self) -> bool {
        self.values().is_some_and(|values| values.family().name == registry::INFINITE.name)
    }

    pub(crate) fn uses_latency(&self) -> bool {
        self.values().is_some_and(|values| values.is("cost", "latency"))
    }

    /// The h and the kept history of `lru` and `hlru`, the policies that have an age.
    pub(crate) fn recency(&self) -> Option<Recency> {
        let values = self.values()?;
        match self.name() {
            "lru" => Some(Recency { depth: 1, kept: false }),
            "hlru" => Some(Recency {
                depth: values.whole("h") as usize,
                kept: values.is("history", "keep"),
            }),
            _ => None,
        }
    }

    fn build_unfiltered(&self, site: &Site) -> Option<Box<dyn Tier>> {
        match &self.maker {
            Maker::Registered { family, values } => (family.build)(values, site),
            Maker::Custom { build, .. } => Some(build(site)),
        }
    }

    /// An empty cache. A bound has none.
    pub(crate) fn build(&self, site: &Site) -> Result<Box<dyn Tier>> {
        let only_a_bound = || Error::invalid(format!("{self} is only a bound"));
        let mut cache = self.build_unfiltered(site).ok_or_else(only_a_bound)?;
        if let Some(filter) = admission::build(&self.filter, site) {
            cache.set_filter(filter);
        }
        Ok(cache)
    }

    /// The memory that the policy's cache takes whatever the trace.
    pub(crate) fn fixed_bytes(&self) -> u64 {
        admission::bytes(&self.filter)
    }

    /// The most memory that the policy's cache takes for each object of the trace.
    pub fn bytes_per_object(&self) -> u64 {
        let site = Site { objects: 0, limits: Limits::new(0), next_use: NextUse::default() };
        self.build_unfiltered(&site)
            .map_or(crate::replay::bounds::PFOO_BYTES_PER_OBJECT, |cache| cache.bytes_per_object())
    }
}

/// Which request gives an object its age.
#[derive(Clone, Copy)]
pub(crate) struct Recency {
    /// 1 for the most recent.
    pub(crate) depth: usize,
    /// Whether request times outlast eviction.
    pub(crate) kept: bool,
}

impl FromStr for PolicySpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parts = text.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let Some(family) = families().iter().find(|family| family.name.eq_ignore_ascii_case(name))
        else {
            let names = families().iter().map(|family| family.name);
            return Err(unknown("policy", name, names, "`sim policies` lists them"));
        };
        let mut values = Values::defaults(family.declared);
        let mut filter = Values::defaults(&admission::FILTER);
        let owners = &mut [&mut values, &mut filter][..if family.offline { 1 } else { 2 }];
        parts.try_for_each(|part| parameters::set(family.name, owners, part))?;
        admission::complete(&mut filter)?;
        Ok(Self { maker: Maker::Registered { family, values }, filter, host: None })
    }
}

impl fmt::Display for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        self.values().into_iter().chain([&self.filter]).try_for_each(|values| write!(f, "{values}"))
    }
}

impl fmt::Debug for PolicySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The parameters that put an admission filter in front of any online policy.
pub fn admission_parameters() -> &'static [Parameter] {
    static ALL: LazyLock<&[Parameter]> = LazyLock::new(|| Parameter::all_of(&admission::FILTER));
    *ALL
}
