//! `sim advise`: what to put in squid.conf.

use std::io::{Write, stdout};

use cuttle_sim::Resources;
use cuttle_sim::squid::{Config, Goal, Room, advise_within};
use cuttle_tracetool::units::parse_size;

use crate::flags::{Input, Machine};
use crate::output::print_json;

/// Find the best Squid settings for a log, and the squid.conf lines for them
///
/// Says first how well the model matches the log's own tags. Then it tries Squid's policies, disk
/// sizes, maximum_object_size and cache_mem.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sim advise /var/log/squid --squid-conf /etc/squid/squid.conf --goal bytes"
)]
pub struct Args {
    /// What to make the most of
    #[arg(long, value_enum, default_value_t)]
    goal: Goal,
    /// The most disk to advise [default: as much as pays]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_disk: Option<u64>,
    /// The most cache_mem to advise [default: four times as much, within a quarter of the disk]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// The block size of the file system under the cache_dirs [default: 4096]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    block_size: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<()> {
        self.machine.start()?;
        let conversion = &mut self.input.conversion;
        let from_file = conversion.squid_conf.as_ref().map(Config::read).transpose()?;
        let mut config = from_file.unwrap_or_default();
        config.block_size = self.block_size.unwrap_or(config.block_size);
        conversion.keep_urls |= config.needs_urls(!conversion.store_log.is_empty());
        let mut room = Room::default();
        (room.disk, room.memory) = (self.max_disk, self.max_memory);

        let advice = self.input.load()?.with(|trace| {
            let work = |resources: &Resources<'_>| {
                advise_within(trace, &config, self.goal, room, resources)
            };
            self.machine.with_resources("trying settings", work)
        })?;
        if self.json { print_json(&advice) } else { Ok(write!(stdout().lock(), "{advice}")?) }
    }
}
