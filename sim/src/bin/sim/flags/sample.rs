//! Simulating a share of the objects.

use cuttle_sim::{Sample, parse_share};
use cuttle_tracetool::cli_support::warn;
use cuttle_tracetool::trace::Trace;

#[derive(clap::Args)]
pub struct SampleFlag {
    /// Simulate this share of the objects, in caches scaled to match
    #[arg(long, value_name = "P%", value_parser = parse_share)]
    sample: Option<f64>,
}

impl SampleFlag {
    pub fn is_given(&self) -> bool {
        self.sample.is_some()
    }

    /// Draws the sample, if one is wanted, and warns if it is too small for these capacities.
    pub fn draw(&self, trace: &Trace, capacities: &[u64]) -> cuttle_sim::Result<Option<Sample>> {
        let Some(share) = self.sample else { return Ok(None) };
        let sample = Sample::draw(trace, share)?;
        capacities
            .iter()
            .min()
            .and_then(|&smallest| sample.warning(smallest))
            .inspect(|why| warn(why));
        Ok(Some(sample))
    }
}
