//! `sim policies`: what `--policy` takes.

use std::io::{Write, stdout};

use crate::PolicySpec;
use crate::policy::{Parameter, admission_parameters, families};
use serde_json::json;

use crate::cli::output::print_json;

/// List the policies and their parameters
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim policies --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        if self.json {
            return print_json(&as_json()?);
        }
        let mut out = stdout().lock();
        writeln!(
            out,
            "A policy is name[:key=value]..., such as rasm:threshold=32KiB. The smallest key goes first."
        )?;
        writeln!(
            out,
            "S is the size, F the requests since storing, c the cost, and L the last victim's key.\n"
        )?;
        for family in families() {
            let needs_future = if family.offline { " (offline)" } else { "" };
            writeln!(out, "{:<12} {}{needs_future}", family.name, family.summary)?;
            describe(&mut out, family.parameters)?;
        }
        writeln!(out, "\nAny online policy also takes:")?;
        describe(&mut out, admission_parameters())
    }
}

fn describe(out: &mut impl Write, parameters: &[Parameter]) -> anyhow::Result<()> {
    for parameter in parameters {
        let setting = format!("{}={}", parameter.key, parameter.default.unwrap_or(""));
        writeln!(out, "  {setting:<16} {} [{}]", parameter.help, parameter.allowed())?;
    }
    Ok(())
}

/// The list as `--json` prints it.
pub fn as_json() -> anyhow::Result<serde_json::Value> {
    let list = |parameters: &[Parameter]| -> Vec<_> {
        let one = |p: &Parameter| json!({"key": p.key, "default": p.default, "values": p.allowed(), "help": p.help});
        parameters.iter().map(one).collect()
    };
    let mut policies = Vec::new();
    for family in families() {
        policies.push(json!({
            "name": family.name,
            "summary": family.summary,
            "offline": family.offline,
            "bytes_per_object": family.name.parse::<PolicySpec>()?.bytes_per_object(),
            "parameters": list(family.parameters),
        }));
    }
    Ok(json!({"policies": policies, "admission": list(admission_parameters())}))
}
