//! How much of the machine to use.

use crate::Run;
use crate::question::{Question, Topic};
use cuttle_tracetool::units::parse_size;

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct Machine {
    /// The threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(Question::THREADS))]
    threads: Option<u16>,
    /// The memory that simulations may take together [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_budget: Option<u64>,
}

impl Machine {
    /// The question of `topic` about `run`, within this much of the machine.
    pub fn ask(self, mut run: Run, topic: Topic) -> Question {
        run.memory_budget = self.memory_budget;
        Question { run, topic, threads: self.threads.map_or(0, usize::from), command: None }
    }
}
