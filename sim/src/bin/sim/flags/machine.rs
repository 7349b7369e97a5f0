//! How much of the machine to use.

use anyhow::Context;
use cuttle_sim::Run;
use cuttle_tracetool::units::parse_size;

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct Machine {
    /// The threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// The memory that simulations may take together [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_budget: Option<u64>,
}

impl Machine {
    /// Sets the number of threads, and the budget of `run`. Call it before any work.
    pub fn start(self, run: &mut Run) -> anyhow::Result<()> {
        run.memory_budget = self.memory_budget;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.use_current_thread().build_global().context("cannot start threads")
    }
}
