//! `sim advise`: what to change in a server's configuration.

use std::path::PathBuf;

use cuttle_sim::advice::{Goal, Room};
use cuttle_tracetool::units::parse_size;

use crate::flags::{InputFlags, Machine, ServerFlags, WarmupFlag};
use crate::output::{Terminal, print_json, print_text};

/// Find the best settings of Squid, nginx or Varnish for a log, and the lines to paste
///
/// Gives each gain with its range, and advises only what is sure to gain. Also says where the
/// misses go, and how well the model matches the log's own tags.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sim advise /var/log/squid --squid-conf /etc/squid/squid.conf --goal bytes
  sim advise /var/log/nginx/access.log --nginx-conf /etc/nginx/nginx.conf --max-disk 50GB")]
pub struct Args {
    /// What to make the most of
    #[arg(long, value_enum, default_value_t)]
    goal: Goal,
    /// The most disk, or Varnish storage, to advise [default: as much as pays]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_disk: Option<u64>,
    /// The most cache_mem to advise [default: four times as much, within a quarter of the disk]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Also give the gain of this whole other configuration, with its range (repeatable)
    #[arg(long, value_name = "FILE")]
    what_if: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    warmup: WarmupFlag,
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
        self.warmup.fill(&mut run);
        run.server.what_ifs = self.what_if;
        let mut room = Room::default();
        (room.disk, room.memory) = (self.max_disk, self.max_memory);
        let advice = run.advise(self.goal, room, &Terminal::default())?;
        if self.json { print_json(&advice) } else { print_text(&advice) }
    }
}
