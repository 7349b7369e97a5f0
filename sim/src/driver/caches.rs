//! The caches that a run's policies, sizes and layout make, for one trace.

use cuttle_tracetool::trace::Trace;

use super::Driver;
use crate::load::{Server, Servers};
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

    /// Warns of what the model of `server` leaves out.
    fn simulation_of(&self, server: &Server, among: &Servers, trace: &Trace) -> Result<Simulation> {
        let simulation = among.simulation(server, trace.summary())?;
        // The caveats come from learning, which takes much of the simulation's memory.
        let resources = Resources { memory_budget: self.run.memory_budget, progress: None };
        resources.how_many_fit(simulation.0.needs().memory(trace.summary()), 0)?;
        among.caveats(server, trace)?.iter().for_each(|caveat| self.warn(caveat));
        Ok(simulation)
    }

    /// The rows of a sweep, in order.
    pub(super) fn simulations(&self, meter: &Meter<'_>) -> Result<Vec<Simulation>> {
        if let Some(servers) = &self.servers {
            return self.server_simulations(servers, meter.whole);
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
    fn server_simulations(&self, servers: &Servers, trace: &Trace) -> Result<Vec<Simulation>> {
        let server = servers.logging.with_layout(&self.run.layout, trace.summary())?;
        let (mut capacities, mut rows) = (self.capacities(trace.summary()), Vec::new());
        if server.lacks_cache() && capacities.is_empty() && servers.what_ifs.is_empty() {
            capacities = DEFAULT_SIZES.map(|size| size.bytes(trace.summary())).into();
        }
        if servers.is_described && !(self.run.policies.is_empty() && capacities.is_empty()) {
            rows.push(server.clone());
        }
        for policy in each_or_none(&self.run.policies) {
            for capacity in each_or_none(&capacities) {
                rows.push(server.varied(policy.map(String::as_str), capacity.copied())?);
            }
        }
        let rows = rows.iter().chain(&servers.what_ifs);
        rows.map(|row| self.simulation_of(row, servers, trace)).collect()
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
        let server = servers.logging.with_layout(&self.run.layout, trace.summary())?;
        let line = |policy: Option<&'s String>| -> Line<'s> {
            let server = server.clone();
            Box::new(move |capacity| {
                let varied = server.varied(policy.map(String::as_str), Some(capacity))?;
                self.simulation_of(&varied, servers, trace)
            })
        };
        Ok(each_or_none(&self.run.policies).map(line).collect())
    }
}
