//! No flag is ignored in silence. Alone on each kind of input, and beside each other flag, it
//! changes the result, is refused, is named in a warning, or is listed as harmless.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use rayon::prelude::*;

use crate::examples::{EXAMPLES, Example, HARMLESS, Harmless};
use crate::{SIM, flags_of, inputs};

const LOG: &str = "access.log";

/// A command, with what it is given unless the flag under test says otherwise.
struct Subject {
    command: &'static str,
    usual: &'static [[&'static str; 2]],
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Call {
    input: &'static str,
    flags: BTreeSet<&'static str>,
}

impl Call {
    fn without(&self, flag: &str) -> Self {
        let mut fewer = self.clone();
        fewer.flags.remove(flag);
        fewer
    }
}

struct Outcome {
    /// What was printed and written. `None` if the call was refused.
    result: Option<String>,
    warnings: String,
}

fn example(flag: &str) -> &'static Example {
    let example = EXAMPLES.iter().find(|example| example.flag == flag);
    example.unwrap_or_else(|| panic!("{flag} needs a line in examples.rs"))
}

impl Subject {
    fn run(&self, call: &Call, inputs: &Path) -> Outcome {
        let outputs = tempfile::tempdir().unwrap();
        let mut sim = Command::new(SIM);
        sim.current_dir(inputs).args([self.command, call.input]);
        let is_replaced = |flag| {
            call.flags.contains(flag) || (flag == "--size" && call.flags.contains("--points"))
        };
        sim.args(self.usual.iter().filter(|[flag, _]| !is_replaced(*flag)).flatten());
        for &Example { flag, value, .. } in call.flags.iter().map(|flag| example(flag)) {
            match value {
                Some(file) if ["--plot", "--output"].contains(&flag) => {
                    sim.arg(flag).arg(outputs.path().join(file))
                }
                value => sim.arg(flag).args(value),
            };
        }
        let output = sim.output().unwrap();
        let warnings = String::from_utf8(output.stderr).unwrap();
        if !output.status.success() {
            let is_refusal =
                warnings.lines().last().is_some_and(|line| line.starts_with("error: "));
            assert!(
                is_refusal && matches!(output.status.code(), Some(1 | 2)),
                "{sim:?}: {warnings}"
            );
            return Outcome { result: None, warnings };
        }
        let mut result = String::from_utf8(output.stdout).unwrap();
        for file in outputs.path().read_dir().unwrap() {
            result +=
                &format!("written: {}", std::fs::read_to_string(file.unwrap().path()).unwrap());
        }
        // A report ends by quoting its command line.
        result.truncate(result.find("<section id=\"command\"").unwrap_or(result.len()));
        Outcome { result: Some(result), warnings }
    }

    fn calls(&self) -> BTreeSet<Call> {
        let flags = flags_of(SIM, self.command);
        let long = flags.iter().filter(|flag| flag.starts_with("--") && *flag != "--help");
        let examples: Vec<_> = long.map(|flag| example(flag)).collect();
        let with_needs = |example: &Example| {
            let needed = example.needs.filter(|needed| flags.iter().any(|flag| flag == needed));
            needed.into_iter().chain([example.flag])
        };
        let mut calls = BTreeSet::new();
        for (at, one) in examples.iter().enumerate() {
            for input in [LOG, "access.trace", "timeless.csv"] {
                calls.insert(Call { input, flags: [one.flag].into() });
            }
            for other in &examples[at..] {
                let flags = with_needs(one).chain(with_needs(other)).collect();
                calls.insert(Call { input: LOG, flags });
            }
        }
        calls
    }

    fn check(&self) {
        let (inputs, calls) = (inputs::folder(), self.calls());
        let run_all = |calls: &BTreeSet<Call>| -> BTreeMap<Call, Outcome> {
            calls.par_iter().map(|call| (call.clone(), self.run(call, inputs.path()))).collect()
        };
        let mut outcomes = run_all(&calls);
        let accepted: Vec<_> =
            calls.iter().filter(|call| outcomes[call].result.is_some()).collect();
        assert!(accepted.len() > calls.len() / 4, "only {} calls work", accepted.len());
        let fewer =
            accepted.iter().flat_map(|call| call.flags.iter().map(|flag| call.without(flag)));
        outcomes.extend(run_all(&fewer.filter(|call| !calls.contains(call)).collect()));

        let listed: Vec<_> =
            HARMLESS.iter().filter(|entry| is_among(self.command, entry.commands)).collect();
        let (mut ignored, mut excused) = (BTreeMap::<_, Vec<_>>::new(), BTreeSet::new());
        for call in accepted {
            for &flag in &call.flags {
                let (outcome, others) = (&outcomes[call], call.without(flag));
                if outcome.result != outcomes[&others].result || outcome.warnings.contains(flag) {
                    continue;
                }
                match listed.iter().find(|entry| entry.excuses(flag, &others)) {
                    Some(entry) => drop(excused.insert(entry.reason)),
                    None => ignored.entry(flag).or_default().push(others.spelled()),
                }
            }
        }
        let ignored = ignored.iter().map(|(flag, calls)| {
            format!(
                "{flag} is ignored in {} calls: {}",
                calls.len(),
                calls[..calls.len().min(6)].join("; ")
            )
        });
        let stale = listed.iter().filter(|entry| !excused.contains(entry.reason));
        let stale =
            stale.map(|entry| format!("{} is listed needlessly: {}", entry.flag, entry.reason));
        let faults: Vec<_> = ignored.chain(stale).collect();
        assert!(faults.is_empty(), "sim {}:\n{}", self.command, faults.join("\n"));
    }
}

fn is_among(name: &str, names: &[&str]) -> bool {
    names.is_empty() || names.contains(&name)
}

impl Call {
    fn words(&self) -> impl Iterator<Item = &'static str> {
        [self.input].into_iter().chain(self.flags.iter().copied())
    }

    fn spelled(&self) -> String {
        self.words().collect::<Vec<_>>().join(" ")
    }
}

impl Harmless {
    fn excuses(&self, flag: &str, others: &Call) -> bool {
        ["", flag].contains(&self.flag) && others.words().any(|word| is_among(word, self.beside))
    }
}

const POLICIES: [&str; 2] = ["--policy", "lru,gdsf"];
const SIZE: [&str; 2] = ["--size", "10%"];

#[test]
fn run() {
    Subject { command: "run", usual: &[POLICIES, SIZE] }.check();
}

#[test]
fn curve() {
    Subject { command: "curve", usual: &[POLICIES, ["--size", "10%,30%"]] }.check();
}

#[test]
fn report() {
    Subject { command: "report", usual: &[POLICIES, SIZE, ["--output", "-"]] }.check();
}

#[test]
fn advise() {
    Subject { command: "advise", usual: &[] }.check();
}

#[test]
fn analyze() {
    Subject { command: "analyze", usual: &[] }.check();
}

#[test]
fn threshold() {
    Subject { command: "threshold", usual: &[SIZE, ["--thresholds", "20KB"]] }.check();
}

#[test]
fn replicate() {
    Subject { command: "replicate", usual: &[SIZE, ["--generations", "3"]] }.check();
}

/// `merge` and `policies` have no flags but the formats, which the other commands share. `man` has
/// `--force`, which the tests of outputs try.
#[test]
fn no_command_is_left_out() {
    let help = String::from_utf8(Command::new(SIM).arg("--help").output().unwrap().stdout).unwrap();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let checked = ["run", "curve", "report", "advise", "analyze", "threshold", "replicate", "help"];
    for name in names
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| !checked.contains(name))
    {
        let plain = ["-h", "--help", "--json", "--csv", "--force"];
        assert!(flags_of(SIM, name).iter().all(|flag| plain.contains(&flag.as_str())), "{name}");
    }
}
