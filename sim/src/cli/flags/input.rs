//! Where the requests come from.

use std::path::PathBuf;

use crate::{Input, Run};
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
    /// A run on this input. The server that wrote it is the one whose configuration is given.
    pub fn into_run(self) -> Run {
        let InputArgs { squid_conf, nginx_conf, .. } = self.reading.clone();
        let mut run = Run::new(Input::Files { paths: self.paths, reading: self.reading.into() });
        (run.server.squid_conf, run.server.nginx_conf) = (squid_conf, nginx_conf);
        run
    }
}
