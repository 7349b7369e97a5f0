//! The command line as a whole: every flag counts beside every other, and released ones stay.

mod examples;
mod inputs;
mod pairs;
mod released;

use std::process::Command;

const SIM: &str = env!("CARGO_BIN_EXE_sim");

/// The flags in the help of `program command`, short and long.
fn flags_of(program: &str, command: &str) -> Vec<String> {
    let help = Command::new(program).args([command, "--help"]).output().unwrap();
    let help = String::from_utf8(help.stdout).unwrap();
    let lines = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    let flags =
        lines.flat_map(|line| line.split_whitespace().take_while(|word| word.starts_with('-')));
    flags.map(|flag| flag.trim_end_matches(',').into()).collect()
}
