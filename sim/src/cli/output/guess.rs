//! How the logs were understood, which every command shows beside its results.

use std::io::{Write, stderr};
use std::sync::OnceLock;

use cuttle_tracetool::convert::Guess;
use serde_json::Value;

/// A process reads its logs once.
static SHOWN: OnceLock<Shown> = OnceLock::new();

struct Shown {
    json: Value,
    lines: Vec<String>,
}

pub fn keep(guess: &Guess) {
    let _ = SHOWN.set(Shown { json: serde_json::json!(guess), lines: guess.lines() });
}

/// Passes on the guess in a shard's output, whose own run has shown it in words.
pub fn keep_from_shard(output: &[u8]) {
    #[derive(serde::Deserialize)]
    struct Shard {
        guess: Value,
    }
    if let Ok(Shard { guess }) = serde_json::from_slice(output) {
        let _ = SHOWN.set(Shown { json: guess, lines: Vec::new() });
    }
}

pub(super) fn json() -> Option<&'static Value> {
    SHOWN.get().map(|shown| &shown.json)
}

pub fn print() {
    for line in SHOWN.get().into_iter().flat_map(|shown| &shown.lines) {
        let _ = writeln!(stderr(), "note: {line}");
    }
}
