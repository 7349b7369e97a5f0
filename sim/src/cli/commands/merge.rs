//! `sim merge`: shards back into one result.

use std::path::PathBuf;

use crate::{Results, shard};
use anyhow::{Context, ensure};
use cuttle_tracetool::cli_support::warn;

use crate::cli::output::{Format, guess};

/// Join the outputs of `sim run --shard` into the result of the whole sweep
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim merge shard-*.json --json")]
pub struct Args {
    /// The output of each shard, in any order
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    format: Format,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let (mut parts, mut cut) = (Vec::new(), Vec::new());
        for path in &self.shards {
            let name = path.display().to_string();
            let json = std::fs::read(path).with_context(|| format!("cannot read {name}"))?;
            guess::keep_from_shard(&json);
            match serde_json::from_slice::<Results>(&json) {
                Ok(results) => parts.push((name, results)),
                // A killed shard leaves such a file. Merging goes on, to name the shard that it was.
                Err(error) if error.is_eof() => cut.push(format!("{name} is empty or cut short")),
                Err(error) => {
                    return Err(error)
                        .context(format!("{name} is not the output of `sim run --shard`"));
                }
            }
        }
        ensure!(!parts.is_empty(), cut.join("; "));
        let merged = shard::merge(parts);
        let results =
            if cut.is_empty() { merged? } else { merged.with_context(|| cut.join("; "))? };
        cut.iter().for_each(warn);
        self.format.print_results(&results)
    }
}
