//! `cuttle` is `sim` and `tracetool` under one name.

use std::process::Command;

const CUTTLE: &str = env!("CARGO_BIN_EXE_cuttle");
const SIM: &str = env!("CARGO_BIN_EXE_sim");
const LOG: &str = "sim/examples/squid/access.log.gz";
const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

#[derive(Debug, PartialEq)]
struct Outcome {
    status: i32,
    out: String,
    err: String,
}

/// Runs `program` in the root of the repository.
fn call(program: &str, arguments: &str) -> Outcome {
    let words = arguments.split_whitespace();
    let output = Command::new(program).current_dir(ROOT).args(words).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    Outcome { status: output.status.code().unwrap(), out, err }
}

fn names_another_program(text: &str) -> bool {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.into_iter().any(|word| word == "sim" || word == "tracetool")
}

#[test]
fn every_command_is_in_a_group_and_has_an_example_a_completion_and_a_man_page() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(call(CUTTLE, &format!("man {}", folder.path().display())).status, 0);
    let (overview, completions) =
        (call(CUTTLE, "--help").out, call(CUTTLE, "completions bash").out);
    let program = cuttle_sim::cli::command_line();
    for name in program.get_subcommands().map(|command| command.get_name()) {
        assert!(overview.contains(&format!("\n  {name} ")), "{name} is in no group");
        assert!(completions.contains(&format!("cuttle,{name})")), "{name}");
        let help = call(CUTTLE, &format!("{name} --help")).out;
        assert!(help.contains(&format!("\n  cuttle {name}")), "{help}");
        let page = std::fs::read_to_string(folder.path().join(format!("cuttle-{name}.1"))).unwrap();
        assert!(!names_another_program(&help) && !names_another_program(&page), "{help}");
    }
    assert!(program.find_subcommand("advise").and(program.find_subcommand("convert")).is_some());
}

#[test]
fn a_log_alone_is_replayed_as_by_sim_run() {
    let expected = call(SIM, &format!("run {LOG} -p lru --json"));
    assert!(expected.out.contains("hit_ratio"));
    for arguments in ["run LOG -p lru --json", "LOG -p lru --json", "--json -p lru LOG"] {
        assert_eq!(call(CUTTLE, &arguments.replace("LOG", LOG)), expected, "{arguments}");
    }
    let alone = call(CUTTLE, LOG);
    assert!(alone.out.contains("gdsf") && alone.err.contains("`cuttle advise`"), "{alone:?}");
}

#[test]
fn a_misspelt_command_and_a_missing_log_are_told_apart() {
    let misspelt = call(CUTTLE, &format!("advize {LOG}"));
    assert!(misspelt.status == 2 && misspelt.err.contains("'advise'"), "{misspelt:?}");
    let missing = call(CUTTLE, "absent.log");
    assert!(missing.status == 1 && missing.err.contains("absent.log: No such"), "{missing:?}");
}

#[test]
fn messages_name_the_program_that_was_run() {
    for (program, name) in [(CUTTLE, "cuttle"), (SIM, "sim")] {
        let wrong = call(program, &format!("run {LOG} -p nonesuch"));
        assert!(wrong.err.contains(&format!("`{name} policies`")), "{wrong:?}");
    }
    assert!(call(CUTTLE, "info Cargo.toml").err.contains("`cuttle convert`"));
    let report = call(CUTTLE, &format!("report {LOG} -p lru -s 1% -o -")).out;
    assert!(report.contains("cuttle report ") && report.contains("cuttle advise"));
    assert!(!report.contains("sim advise"));
}
