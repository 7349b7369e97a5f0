//! The names and the help of the flags that each Python function takes as keywords.

use std::collections::HashMap;

use clap::{Arg, ArgAction, Args, Command};
use cuttle_sim::cli::command_line;
use cuttle_tracetool::convert::InputArgs;
use cuttle_tracetool::generate::Workload;
use pyo3::prelude::*;

use crate::errors::with_keywords;

/// These say where the program's output goes. In Python it is returned.
const FOR_THE_PROGRAM: [&str; 8] =
    ["csv", "diff", "force", "help", "json", "output", "plot", "shard"];

#[derive(IntoPyObject)]
pub struct Flag {
    name: String,
    help: String,
    /// What the help calls its value, such as `FILE`. A switch has none.
    value: Option<String>,
    repeats: bool,
}

impl Flag {
    fn of(flag: &Arg) -> Option<Self> {
        let name = flag.get_long().filter(|name| !FOR_THE_PROGRAM.contains(name))?.into();
        let mut help = with_keywords(&flag.get_help()?.to_string());
        let takes_value = flag.get_action().takes_values();
        let choices = flag.get_possible_values();
        if takes_value && !choices.is_empty() && !flag.is_hide_possible_values_set() {
            let names: Vec<_> = choices.iter().map(|choice| choice.get_name()).collect();
            help += &format!(" [one of: {}]", names.join(", "));
        }
        if let [default] = flag.get_default_values() {
            help += &format!(" [default: {}]", default.display());
        }
        let value = flag.get_value_names().and_then(<[_]>::first).map(ToString::to_string);
        let repeats = matches!(flag.get_action(), ArgAction::Append);
        Some(Self { name, help, value: takes_value.then(|| value.unwrap_or_default()), repeats })
    }
}

/// The flags of each function, by its name.
#[pyfunction]
pub fn flags() -> HashMap<String, Vec<Flag>> {
    let of = |function: &Command| {
        (function.get_name().to_owned(), function.get_arguments().filter_map(Flag::of).collect())
    };
    // Coming last, this `generate` takes the place of the program's, which writes a file.
    let own = [
        InputArgs::augment_args(Command::new("load")),
        Workload::augment_args(Command::new("generate")),
    ];
    command_line().get_subcommands().chain(&own).map(of).collect()
}
