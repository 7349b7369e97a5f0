//! Cuttle's errors as Python's exceptions, and its messages in Python's terms.

use std::collections::HashSet;
use std::error::Error as StdError;
use std::sync::LazyLock;

use cuttle_sim::Error;
use cuttle_tracetool::cli_support::naming_cuttle;
use cuttle_tracetool::convert;
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use regex::{Captures, Regex};

/// `message` with the keyword `max_disk` for the flag `--max-disk <SIZE>`.
pub fn with_keywords(message: &str) -> String {
    static FLAG: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(^|[ '(])--([a-z-]+)( <[^>]*>)?").expect("the pattern is fixed")
    });
    static KNOWN: LazyLock<HashSet<String>> = LazyLock::new(|| {
        let program = cuttle_sim::cli::command_line();
        let flags = program.get_subcommands().flat_map(|command| command.get_arguments());
        flags.filter_map(|flag| flag.get_long().map(String::from)).collect()
    });
    let keyword = |found: &Captures<'_>| match (&found[1], found[2].replace('-', "_")) {
        _ if !KNOWN.contains(&found[2]) => found[0].to_owned(),
        ("'", name) => format!("'{name}"),
        (lead, name) => format!("{lead}`{name}`"),
    };
    naming_cuttle(&FLAG.replace_all(message, keyword))
}

fn with_causes(error: &dyn StdError) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    with_keywords(&chain.map(ToString::to_string).collect::<Vec<_>>().join(": "))
}

pub fn wrong_value(error: &dyn StdError) -> PyErr {
    PyValueError::new_err(with_causes(error))
}

pub fn exception(error: impl Into<Error>) -> PyErr {
    match &error.into() {
        error @ Error::Memory { .. } => PyMemoryError::new_err(with_causes(error)),
        error @ Error::Logs(convert::Error::Spool(_)) => PyOSError::new_err(error.to_string()),
        error => wrong_value(error),
    }
}
