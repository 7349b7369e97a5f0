//! The commands around a trace, and the library call that `sim` makes.

use cuttle_tracetool::convert::{Error, Filter, InputArgs, load};

use crate::support::{Scratch, gzip, line, miss};

#[test]
fn wrong_calls_get_one_line_and_status_2() {
    let scratch = Scratch::with_log(miss(0, 1, "a"));
    for (call, cause) in [
        ("convrt", "'convert'"),
        ("convert log", "--output"),
        ("convert log -o t --format sqid", "similar value exists: 'squid'"),
        ("convert log -o t --size-tolerance 5XB", "'5XB' is not a size"),
        ("convert log -o t --since yesterday", "'yesterday' is not a time"),
        ("convert log -o t --include (", "unclosed group"),
        ("convert log -o t --time-zone Mars/Base", "not a zone"),
        ("generate -o t --zipf NaN", "--zipf must be from 0 to 10"),
    ] {
        scratch.fails(call, 2, cause);
    }
    scratch.fails("info log", 1, "log: not a trace");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let scratch = Scratch::with_log(miss(0, 1, "a"));
    scratch.run("convert log -o t");
    for call in ["dump t", "info t", "export t --to csv -o -", "generate -o -", "convert log -o -"]
    {
        let (_, closed) = std::io::pipe().unwrap();
        let output =
            scratch.command(&call.split(' ').collect::<Vec<_>>()).stdout(closed).output().unwrap();
        assert!(output.status.success() && !output.stderr.starts_with(b"error"), "{call}");
    }
}

#[test]
fn every_command_describes_itself() {
    let scratch = Scratch::new();
    scratch.run("man pages");
    let completions = scratch.run("completions bash");
    for name in ["convert", "info", "verify", "dump", "export", "generate", "completions", "man"] {
        let help = scratch.run(&format!("{name} --help"));
        assert!(
            help.rsplit("\n\n")
                .next()
                .unwrap()
                .starts_with(&format!("Example:\n  tracetool {name} "))
        );
        assert!(
            scratch.path(&format!("pages/tracetool-{name}.1")).exists()
                && completions.contains(name)
        );
    }
}

#[test]
fn a_trace_holds_no_names_unless_asked() {
    let scratch = Scratch::new();
    scratch.write("secret.log", miss(0, 1, "secret").replace(" - ", " secret "));
    scratch.run("convert secret.log -o t");
    let trace = String::from_utf8_lossy(&scratch.read("t")).into_owned();
    assert!(!trace.contains("secret") && !trace.contains("192.0.2.7"));
    let info: serde_json::Value = serde_json::from_str(&scratch.run("info t --json")).unwrap();
    assert_eq!(["requests", "objects", "bytes", "object_bytes"].map(|key| &info[key]), [&1; 4]);
    assert_eq!(info["has_urls"], false);
}

#[test]
fn exports_can_be_converted_back() {
    let scratch =
        Scratch::with_log([miss(0, 10, "a"), miss(1, 20, "b"), miss(2, 9000, "a")].concat());
    scratch.run("convert log -o t");
    for target in ["oracle-general", "tr", "csv"] {
        scratch.run(&format!("export t --to {target} -o {target}"));
        assert_eq!(scratch.convert(&[target]).summary["format"], target);
        assert_eq!(scratch.run("dump out.trace"), scratch.run("dump t"), "{target}");
    }
}

#[test]
fn oracle_general_refuses_what_it_cannot_hold() {
    let scratch = Scratch::with_log(miss(0, 1 << 32, "a"));
    scratch.run("convert log -o t");
    scratch.fails("export t --to oracle-general -o out", 1, "objects of 4 GiB or more");
    assert!(!scratch.path("out").exists());
}

#[test]
fn urls_in_csv_stay_text() {
    let scratch = Scratch::with_log("1 =cmd,\"x\x07 5\n");
    scratch.convert(&["log"]);
    let csv = scratch.run("export out.trace --to csv -o -");
    assert_eq!(csv, "time,id,size,changed,url\n1.000,0,5,0,\"'=cmd,\"\"x\\x07\"\n");
}

#[test]
fn load_takes_logs_or_one_trace() {
    let scratch = Scratch::with_log(miss(0, 10, "a") + &line(1, "TCP_MISS/404", 5, "b"));
    scratch.run("convert log -o t");
    scratch.write("t.gz", gzip(scratch.read("t")));
    let mut args = InputArgs::default();
    let load = |names: &[&str], args: &InputArgs| {
        load(&names.iter().map(|name| scratch.path(name)).collect::<Vec<_>>(), args, |_, _| {})
    };
    let from_log = load(&["log"], &args).unwrap();
    let source = from_log.report.unwrap().source;
    assert_eq!((source.lines, source.log_bytes, source.is_squid), (2, 15, true));
    for name in ["t", "t.gz"] {
        assert_eq!(load(&[name], &args).unwrap().trace.summary(), from_log.trace.summary());
    }
    assert!(matches!(load(&["log", "t"], &args), Err(Error::Usage(_))));
    args.filter = Some(Filter::All);
    assert!(load(&["t"], &args).unwrap_err().to_string().starts_with("--filter applies when"));
}
