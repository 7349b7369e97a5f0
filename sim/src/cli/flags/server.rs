//! The real server to model.

use crate::{CacheStart, ModelKind, Run};
use cuttle_tracetool::units::parse_size;

#[derive(clap::Args)]
#[command(next_help_heading = "Server")]
pub struct ServerFlags {
    /// The kind of cache [default: the server whose configuration is given]
    #[arg(long, value_enum)]
    model: Option<ModelKind>,
    /// The configuration of the server that --model names
    #[arg(long, value_name = "FILE")]
    server_conf: Option<std::path::PathBuf>,
    /// The storage of the Varnish that wrote the log, such as malloc,1g, or varnishd's options, or
    /// its unit or parameter file
    #[arg(long, value_name = "STORAGE", allow_hyphen_values = true)]
    varnish_storage: Option<String>,
    /// What the server's model holds when the log begins
    #[arg(long, value_enum, default_value = "auto")]
    start: CacheStart,
    /// The block size of the file system under the server's cache [default: 4096]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    block_size: Option<u64>,
    /// The release of Squid, such as 6.13 [default: 5.7]
    #[arg(long, value_name = "RELEASE")]
    squid_version: Option<String>,
}

impl ServerFlags {
    pub fn fill(self, run: &mut Run) {
        run.server.model = self.model;
        run.server.server_conf = self.server_conf;
        run.server.varnish_storage = self.varnish_storage;
        run.server.start = self.start;
        run.server.block_size = self.block_size;
        run.server.squid_version = self.squid_version;
    }
}

#[derive(clap::Args)]
pub struct LogOnlyFlag {
    /// Headers that nginx's origin only logs, such as X-Real-IP; a first cache leaves them out of its key
    #[arg(long, value_name = "NAME,NAME", value_delimiter = ',')]
    log_only_headers: Vec<String>,
}

impl LogOnlyFlag {
    pub fn fill(self, run: &mut Run) {
        run.server.log_only_headers = self.log_only_headers;
    }
}
