//! Simulations that share one reading of the trace, from the first request to their rows.

use cuttle_tracetool::trace::Columns;

use super::baseline::Yardsticks;
use super::plan::Plan;
use super::tally::Tally;
use crate::measure::strength::{Origins, Strength};
use crate::replay::{Batch, Model, Served, Shared, Tagged, for_each_batch};
use crate::{Result, Row, Simulation};

pub(super) struct Finished {
    pub(super) row: Row,
    pub(super) logged: Option<Tagged>,
}

pub(super) struct Runner<'a> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) shared: &'a Shared<'a>,
    pub(super) origins: Option<&'a Origins>,
    pub(super) advance: &'a (dyn Fn(u64) + Sync),
}

/// A simulation that is under way.
struct Replay<'a> {
    model: Box<dyn Model + 'a>,
    row: Row,
    tally: Tally,
    strength: Option<Strength>,
}

impl Replay<'_> {
    fn serve(&mut self, batch: &Batch<'_>, served: &mut [Served], is_counted: bool) {
        self.model.replay(batch, served);
        self.strength.iter_mut().for_each(|strength| strength.observe(batch, served));
        if is_counted {
            self.tally.count(batch, served);
        } else {
            self.model.take_counts(&mut Row::default());
        }
    }

    fn finish(self, origins: Option<&Origins>) -> Result<Finished> {
        let Self { mut model, mut row, tally, strength } = self;
        tally.finish(&mut row);
        let logged = model.finish(&mut row)?;
        row.strength =
            strength.zip(origins).map(|(strength, origins)| strength.of(&*model, origins));
        Ok(Finished { row, logged })
    }
}

impl<'a> Runner<'a> {
    /// Decodes each block once for all of `team`, and for the `yardsticks`.
    pub(super) fn replay(
        &self,
        team: &[&Simulation],
        mut yardsticks: Option<&mut Yardsticks>,
    ) -> Result<Vec<Finished>> {
        let Plan { measure, cuts, latency, .. } = *self.plan;
        let mut columns: Columns = team.iter().map(|member| member.0.needs().columns).collect();
        columns.set(Columns::ELAPSED, latency);
        for (wanted, extra) in [
            (measure.by_class, Columns::CLASS),
            (measure.strength, Strength::COLUMNS),
            (yardsticks.is_some(), Columns::VERDICT),
        ] {
            columns |= if wanted { extra } else { Columns::empty() };
        }
        let mut replays =
            team.iter().map(|member| self.start(member)).collect::<Result<Vec<_>>>()?;
        let mut served = Vec::new();
        for_each_batch(self.shared.trace, columns, cuts, |batch| {
            served.resize(batch.len(), Served::empty());
            yardsticks.iter_mut().for_each(|yardsticks| yardsticks.count(batch));
            for replay in &mut replays {
                replay.serve(batch, &mut served, batch.positions().start >= cuts.warmup);
                (self.advance)(batch.len() as u64);
            }
        })?;
        replays.into_iter().map(|replay| replay.finish(self.origins)).collect()
    }

    fn start(&self, Simulation(design): &Simulation) -> Result<Replay<'a>> {
        let Plan { measure, cuts, latency, .. } = *self.plan;
        let trace = self.shared.trace.summary();
        Ok(Replay {
            model: design.build(self.shared)?,
            row: design.heading(),
            tally: Tally::new(design.needs().splits, measure, cuts.windows, latency),
            strength: measure.strength.then(|| Strength::new(trace, measure.assume_age)),
        })
    }
}
