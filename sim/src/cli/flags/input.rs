//! Where the requests come from.

use std::path::PathBuf;

use crate::Run;
use cuttle_tracetool::convert::InputArgs;

#[derive(clap::Args)]
pub struct InputFlags {
    /// A trace, or logs, a folder of logs, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    reading: InputArgs,
}

impl InputFlags {
    pub fn into_run(self) -> Run {
        Run::of_files(self.paths, self.reading)
    }
}
