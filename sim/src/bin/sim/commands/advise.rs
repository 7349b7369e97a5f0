//! `sim advise`: what to put in squid.conf.

use cuttle_sim::squid::{Goal, Room};
use cuttle_tracetool::units::parse_size;

use crate::flags::{InputFlags, Machine, ServerFlags};
use crate::output::{Terminal, print_json, print_text};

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
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut run = self.input.into_run();
        self.machine.start(&mut run)?;
        self.server.fill(&mut run);
        let mut room = Room::default();
        (room.disk, room.memory) = (self.max_disk, self.max_memory);
        let advice = run.advise(self.goal, room, &Terminal::default())?;
        if self.json { print_json(&advice) } else { print_text(&advice) }
    }
}
