//! `sim advise`: what to change in a server's configuration.

use std::path::PathBuf;

use crate::advice::{Goal, Room};
use cuttle_tracetool::units::parse_size;

use crate::cli::call::Call;
use crate::cli::flags::{InputFlags, LogOnlyFlag, Machine, ServerFlags, WarmupFlag};
use crate::cli::output::Format;
use crate::question::Topic;

/// Find the best settings of Squid, nginx or Varnish for a log, and the lines to paste
///
/// Gives each gain with its range, and advises only what is sure to gain. Also says where the
/// misses go, and how well the model matches the log's own tags.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sim advise /var/log/squid --squid-conf /etc/squid/squid.conf --goal bytes
  sim advise /var/log/nginx/access.log --nginx-conf /etc/nginx/nginx.conf --max-disk 50GB
  sim advise access.log --nginx-conf nginx.conf --diff | patch -p0")]
pub struct Args {
    /// What to make the most of
    #[arg(long, value_enum, default_value_t)]
    goal: Goal,
    /// The most disk to advise [default: as much as pays]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_disk: Option<u64>,
    /// The most cache_mem, keys_zone or Varnish storage to advise [default: four times as much]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Also give the gain of this whole other configuration, with its range (repeatable)
    #[arg(long, value_name = "FILE")]
    what_if: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print only a patch of the configuration's files, for patch -p0
    #[arg(long, conflicts_with_all = ["json", "what_if"])]
    diff: bool,
    #[command(flatten)]
    warmup: WarmupFlag,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    log_only: LogOnlyFlag,
    #[command(flatten)]
    machine: Machine,
}

impl From<Args> for Call {
    fn from(args: Args) -> Self {
        let mut run = args.input.into_run();
        args.server.fill(&mut run);
        args.log_only.fill(&mut run);
        args.warmup.fill(&mut run);
        run.server.what_ifs = args.what_if;
        let room = Room { disk: args.max_disk, memory: args.max_memory };
        let question = args.machine.ask(run, Topic::Advice { goal: args.goal, room });
        Self {
            format: Format { json: args.json, csv: false },
            prints_diff: args.diff,
            ..Self::new(question)
        }
    }
}
