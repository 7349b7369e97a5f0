//! Reading answers, in points.

use std::io::read_to_string;
use std::path::Path;

pub use serde_json::Value;

pub use crate::reverse::common::{recording, sim};
pub use crate::support::*;

pub fn hits_of(row: &Value) -> f64 {
    100.0 * row["whole_log"]["hit_ratio"].as_f64().unwrap()
}

pub fn is_warm(answer: &Value) -> bool {
    answer.get("warm_start").is_some()
}

#[track_caller]
pub fn assert_says(text: impl ToString, phrase: &str) {
    let text = text.to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains(phrase), "no '{phrase}' in {text}");
}

/// A prediction with its range, and the truth.
#[derive(Clone, Copy, Debug)]
pub struct Gain {
    pub low: f64,
    pub value: f64,
    pub high: f64,
    pub real: f64,
}

impl Gain {
    #[track_caller]
    pub fn of(what_if: &Value, real: f64) -> Self {
        let end = |name| what_if["gain"]["whole_log"]["hit_ratio"][name].as_f64();
        let [low, value, high] = ["low", "value", "high"]
            .map(|name| 100.0 * end(name).unwrap_or_else(|| panic!("{}", what_if["unknown"])));
        Self { low, value, high, real }
    }

    /// The hit ratio of a row of `sim run`.
    pub fn of_row(row: &Value, real: f64) -> Self {
        let [low, high] =
            ["low", "high"].map(|end| 100.0 * row["range"]["hit_ratio"][end].as_f64().unwrap());
        Self { low, value: hits_of(row), high, real }
    }

    pub fn error(self) -> f64 {
        (self.value - self.real).abs()
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn is_in_range(self) -> bool {
        (self.low..=self.high).contains(&self.real)
    }
}

/// The text of a recorded log.
pub fn unpacked(path: &Path) -> String {
    let file = std::fs::File::open(path).unwrap();
    match path.extension().unwrap() == "xz" {
        true => read_to_string(liblzma::read::XzDecoder::new(file)).unwrap(),
        false => read_to_string(flate2::read::GzDecoder::new(file)).unwrap(),
    }
}

pub fn last_lines(text: &str, count: usize) -> String {
    let lines: Vec<_> = text.split_inclusive('\n').collect();
    lines[lines.len() - count..].concat()
}
