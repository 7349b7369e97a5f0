//! One simulation, from the first request to its row.

use cuttle_tracetool::trace::Columns;

use super::baseline::Yardsticks;
use super::plan::Plan;
use super::tally::Tally;
use crate::measure::strength::{Origins, Strength};
use crate::replay::{Served, Shared, for_each_batch};
use crate::results::WholeLog;
use crate::{Result, Row, Simulation};

pub(super) struct Finished {
    pub(super) row: Row,
    pub(super) logged: Option<WholeLog>,
    pub(super) yardsticks: Option<Yardsticks>,
}

pub(super) struct Runner<'a> {
    pub(super) plan: &'a Plan<'a>,
    pub(super) shared: &'a Shared<'a>,
    pub(super) origins: Option<&'a Origins>,
    pub(super) advance: &'a (dyn Fn(u64) + Sync),
}

impl Runner<'_> {
    pub(super) fn replay(
        &self,
        Simulation(design): &Simulation,
        with_yardsticks: bool,
    ) -> Result<Finished> {
        let (trace, measure, cuts) = (self.shared.trace, self.plan.measure, self.plan.cuts);
        let (needs, mut row) = (design.needs(), design.heading());
        let mut model = design.build(self.shared)?;
        let mut tally = Tally::new(needs.splits, measure, cuts.windows, self.plan.latency);
        let mut yardsticks = with_yardsticks.then(|| Yardsticks::new(trace.summary(), cuts));
        let mut strength =
            measure.strength.then(|| Strength::new(trace.summary(), measure.assume_age));

        let mut columns = needs.columns;
        columns.set(Columns::ELAPSED, self.plan.latency);
        for (wanted, extra) in [
            (measure.by_class, Columns::CLASS),
            (measure.strength, Strength::COLUMNS),
            (with_yardsticks, Columns::VERDICT),
        ] {
            columns |= if wanted { extra } else { Columns::empty() };
        }
        let mut served = Vec::new();
        for_each_batch(trace, columns, cuts, |batch| {
            served.resize(batch.len(), Served::empty());
            model.replay(batch, &mut served);
            yardsticks.iter_mut().for_each(|yardsticks| yardsticks.count(batch));
            strength.iter_mut().for_each(|strength| strength.observe(batch, &served));
            if batch.positions().start >= cuts.warmup {
                tally.count(batch, &served);
            } else {
                model.take_counts(&mut Row::default());
            }
            (self.advance)(batch.len() as u64);
        })?;
        tally.finish(&mut row);
        let logged = model.finish(&mut row)?;
        row.strength =
            strength.zip(self.origins).map(|(strength, origins)| strength.of(&*model, origins));
        Ok(Finished { row, yardsticks, logged })
    }
}
