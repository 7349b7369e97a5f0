//! The example proxy's command line.

use std::fs::File;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use cuttle_core::Limits;
use cuttle_example_proxy::{Origin, Proxy};
use cuttle_tracetool::units::parse_size;

/// Caches one HTTP server under GDSF, on loopback, and logs as Squid does
#[derive(clap::Parser)]
struct Args {
    /// The server to fetch from, such as http://127.0.0.1:8000
    origin: Origin,
    /// The port to listen on; 0 for any
    #[arg(long, default_value_t = 3128)]
    port: u16,
    /// The most bytes of bodies to hold
    #[arg(long, default_value = "64MiB", value_parser = parse_size)]
    size: u64,
    /// The most objects to hold
    #[arg(long, default_value_t = 65_536)]
    slots: usize,
    /// The file to add log lines to
    #[arg(long, default_value = "access.log")]
    log: PathBuf,
}

async fn run(Args { origin, port, size, slots, log }: Args) -> anyhow::Result<()> {
    let log = File::options()
        .create(true)
        .append(true)
        .open(&log)
        .with_context(|| format!("cannot open {}", log.display()))?;
    let proxy = Proxy::bind(port, origin, Limits::new(size), slots, log)
        .await
        .with_context(|| format!("cannot start on port {port} with {slots} slots"))?;
    eprintln!("listening on http://{}", proxy.address()?);
    match proxy.serve().await? {}
}

fn main() -> ExitCode {
    cuttle_tracetool::cli_support::main(|args| {
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(run(args))
    })
}
