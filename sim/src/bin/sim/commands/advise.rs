//! `sim advise`: what to put in squid.conf.

/// Find the best Squid settings for a log
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        anyhow::bail!("advice needs the Squid model, which is not in this build")
    }
}
