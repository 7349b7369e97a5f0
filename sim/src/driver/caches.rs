//! The caches that a run's policies, sizes and layout make, for one trace.

use cuttle_tracetool::trace::Trace;

use super::Driver;
use super::servers::{Servers, Variation};
use crate::measure::Meter;
use crate::measure::analysis::Line;
use crate::{CacheOptions, CacheSize, PolicySpec, Resources, Result, Simulation};

const DEFAULT_SIZES: [CacheSize; 3] =
    [CacheSize::Percent(0.1), CacheSize::Percent(1.0), CacheSize::Percent(10.0)];

/// Each of `items`, or a single `None` if there are none.
fn each_or_none<T>(items: &[T]) -> impl Iterator<Item = Option<&T>> {
    items.iter().map(Some).chain(items.is_empty().then_some(None))
}

impl Driver<'_> {
    fn options(&self, meter: &Meter<'_>) -> Result<CacheOptions> {
        Ok(meter.scale(&self.run.layout.options(meter.whole.summary())?))
    }

    /// Warns of what the model of `site` leaves out.
    fn simulation_of(
        &self,
        site: Variation<'_>,
        among: &dyn Servers,
        trace: &Trace,
    ) -> Result<Simulation> {
        let resources = Resources { memory_budget: self.run.memory_budget, progress: None };
        let prediction = among.predict(site, trace, &resources)?;
        prediction.caveats.iter().for_each(|caveat| self.warn(caveat));
        Ok(prediction.simulation)
    }

    /// The rows of a sweep, in order.
    pub(super) fn simulations(&self, meter: &Meter<'_>) -> Result<Vec<Simulation>> {
        if let Some(servers) = &self.servers {
            return self.server_simulations(&**servers, meter.whole);
        }
        let (options, mut policies) = (self.options(meter)?, self.policies.clone());
        if policies.is_empty() {
            // The threshold purge is for only some of them.
            policies = PolicySpec::main_policies();
            policies.retain(|policy| {
                Simulation::new(policy, 0, &options).is_ok() || policy.name() == "lru"
            });
        }
        let mut capacities = self.capacities(meter.whole.summary());
        if capacities.is_empty() {
            capacities = DEFAULT_SIZES.map(|size| size.bytes(meter.whole.summary())).into();
        }
        Simulation::grid(&policies, &capacities, &options)
    }

    /// The server itself if it is described, each policy at each size, and the what-ifs.
    fn server_simulations(&self, servers: &dyn Servers, trace: &Trace) -> Result<Vec<Simulation>> {
        let (overrides, what_ifs) =
            (&self.run.layout.overrides(trace.summary()), self.run.server.what_ifs.len());
        let (mut capacities, mut rows) = (self.capacities(trace.summary()), Vec::new());
        if servers.lacks_cache() && capacities.is_empty() && what_ifs == 0 {
            capacities = DEFAULT_SIZES.map(|size| size.bytes(trace.summary())).into();
        }
        if servers.is_described() && !(self.run.policies.is_empty() && capacities.is_empty()) {
            rows.push(Variation::Logging { policy: None, size: None, overrides });
        }
        for policy in each_or_none(&self.run.policies).map(|policy| policy.map(String::as_str)) {
            let sizes = each_or_none(&capacities).map(Option::<&u64>::copied);
            rows.extend(sizes.map(|size| Variation::Logging { policy, size, overrides }));
        }
        rows.extend((0..what_ifs).map(Variation::WhatIf));
        rows.into_iter().map(|row| self.simulation_of(row, servers, trace)).collect()
    }

    /// A line for each policy of a curve: by default LRU, or else the server's own.
    pub(super) fn lines<'s>(&'s self, meter: &Meter<'s>) -> Result<Vec<Line<'s>>> {
        let Some(servers) = &self.servers else {
            let options = self.options(meter)?;
            let line = |policy: Option<&PolicySpec>| -> Result<Line<'s>> {
                let policy = policy.cloned().map_or_else(|| "lru".parse(), Ok)?;
                let options = options.clone();
                Ok(Box::new(move |capacity| Simulation::new(&policy, capacity, &options)))
            };
            return each_or_none(&self.policies).map(line).collect();
        };
        let trace = meter.whole;
        let line = |policy: Option<&'s String>| -> Line<'s> {
            let (policy, overrides) =
                (policy.map(String::as_str), self.run.layout.overrides(trace.summary()));
            Box::new(move |capacity| {
                let site =
                    Variation::Logging { policy, size: Some(capacity), overrides: &overrides };
                self.simulation_of(site, &**servers, trace)
            })
        };
        Ok(each_or_none(&self.run.policies).map(line).collect())
    }
}
