//! Policies at sizes, over each trace: whole, as a shard, or a few rows at a time.

use std::ops::ControlFlow;

use cuttle_tracetool::trace::Trace;
use serde::Serialize;

use super::Driver;
use crate::advice::ROUGH;
use crate::describe::Task;
use crate::measure::Meter;
use crate::{Error, Layout, Observer, Result, Results, Row, Run, Simulation};

/// All that a sweep's rows depend on. Shards can be merged only if this is the same.
#[derive(Serialize)]
struct Identity<'a> {
    /// A digest of each trace's content.
    traces: Vec<u128>,
    run: &'a Run,
    servers: Option<String>,
}

impl Run {
    /// Replays each policy at each size, on the threads of the current rayon pool.
    ///
    /// By default these are the main policies, at 0.1 %, 1 % and 10 % of the objects' bytes. With
    /// a server, the first row is that server as it is.
    ///
    /// # Errors
    ///
    /// If settings do not go together, the input cannot be read or lacks what they need, or memory
    /// would not suffice.
    pub fn sweep(&self, observer: &dyn Observer) -> Result<Results> {
        let driver = Driver::start(self, Task::Sweep, false, observer)?;
        let (mut parts, mut rows) = (Vec::new(), 0);
        for input in &driver.inputs {
            let results = driver.measure_input(input, "simulating", |meter| {
                let all = driver.simulations(meter)?;
                let is_own = |at: &usize| self.shard.is_none_or(|shard| shard.has(rows + at));
                let own: Vec<usize> = (0..all.len()).filter(is_own).collect();
                rows += all.len();
                driver.read(meter, &all, &own)
            })?;
            parts.push((input.name.clone(), results));
        }
        let mut results = Results::join(parts.into_iter());
        if let Some(shard) = self.shard {
            let traces = driver.inputs.iter().map(|input| input.trace.digest()).collect();
            let servers = driver.servers.as_ref().map(|servers| servers.identity());
            let identity = Identity { traces, run: self, servers };
            results.shard = Some(shard.stamp_with(rows, &identity)?);
        }
        Ok(results)
    }

    /// As [`sweep`](Self::sweep), but hands over a few rows at a time, in order, until `take`
    /// breaks. Many windows then take little memory.
    ///
    /// # Errors
    ///
    /// As [`sweep`](Self::sweep), and with a shard or strength, which need all rows at once.
    pub fn sweep_in_parts<B>(
        &self,
        observer: &dyn Observer,
        mut take: impl FnMut(Results) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B>> {
        if self.shard.is_some() || self.measure.strength {
            return Err(Error::invalid("a shard or --strength needs all rows at once"));
        }
        let driver = Driver::start(self, Task::Sweep, false, observer)?;
        for input in &driver.inputs {
            let name = (driver.inputs.len() > 1).then_some(&input.name);
            let take_named = |mut part: Results| {
                part.rows.iter_mut().for_each(|row| row.input = name.cloned());
                take(part)
            };
            let read = |meter: &Meter<'_>| driver.read_in_parts(meter, take_named);
            if let flow @ ControlFlow::Break(_) = driver.measure_input(input, "simulating", read)? {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Driver<'_> {
    /// The rows at the positions `own`, among `all` of one trace.
    fn read(&self, meter: &Meter<'_>, all: &[Simulation], own: &[usize]) -> Result<Results> {
        let part: Vec<_> = own.iter().map(|&at| all[at].clone()).collect();
        let mut results = meter.read_part(all, &part)?;
        if self.servers.is_some() && !self.run.measure.strength {
            // No server's model assumes ages.
            results.baseline.assumed_age_share = None;
        }
        let files = &self.run.server.what_ifs;
        let what_ifs: Vec<_> =
            own.iter().map(|at| (at + files.len()).checked_sub(all.len())).collect();
        for (row, what_if) in results.rows.iter_mut().zip(&what_ifs) {
            row.what_if = what_if.map(|index| files[index].display().to_string());
        }
        self.warn_of_rows(&results.rows);
        let first = results.rows.first().filter(|_| own.first() == Some(&0));
        self.warn_of_doubts(&results, first, &what_ifs, meter.whole)?;
        Ok(results)
    }

    /// Warns of servers' rows that cannot be taken at their word. `first` is the sweep's first row,
    /// if this part has it, and `what_ifs` tells which `--what-if` each row is, if any.
    fn warn_of_doubts(
        &self,
        results: &Results,
        first: Option<&Row>,
        what_ifs: &[Option<usize>],
        trace: &Trace,
    ) -> Result<()> {
        let Some(servers) = &self.servers else { return Ok(()) };
        for (row, what_if) in results.rows.iter().zip(what_ifs) {
            let Some((index, file)) = what_if.zip(row.what_if.as_ref()) else { continue };
            let is_alike = first.is_some_and(|first| first.whole_log == row.whole_log);
            if let Some(why) = servers.unknown_gain(index, is_alike, trace)? {
                self.warn(&format!("the row of {file} shows no real gain or loss: {why}"));
            }
        }
        let is_as_logged = servers.is_described()
            && serde_json::json!(self.run.layout) == serde_json::json!(Layout::default());
        if let Some((row, log)) = first.zip(results.baseline.whole_log).filter(|_| is_as_logged)
            && (row.headline().hit_ratio - log.counts.hit_ratio).abs() > ROUGH
        {
            self.warn(&servers.mismatch(&log.counts, row, trace)?);
        }
        Ok(())
    }

    /// A row for each thread at a time, or fewer if those do not fit the budget.
    fn read_in_parts<B>(
        &self,
        meter: &Meter<'_>,
        mut take: impl FnMut(Results) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B>> {
        let all = self.simulations(meter)?;
        let (mut first, mut at_once) = (0, rayon::current_num_threads());
        while first < all.len() {
            let own: Vec<usize> = (first..all.len()).take(at_once).collect();
            match self.read(meter, &all, &own).map(&mut take) {
                Ok(ControlFlow::Continue(())) => first += own.len(),
                Err(Error::Memory { .. }) if at_once > 1 => at_once /= 2,
                ended => return ended,
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}
