//! What a user of `sim run` sees.

use std::process::{Command, Stdio};

use cuttle_sim::PolicySpec;
use cuttle_sim::policy::families;

use super::common::*;

#[test]
fn with_no_flags_the_main_policies_stand_beside_both_yardsticks() {
    let table = stdout(sim("run", SQUID_LOG));
    let lines_of =
        |name: &str| table.lines().filter(|line| line.split("  ").next() == Some(name)).count();
    assert_eq!(
        ["lru", "gdsf", "cuttle", "infinite cache", "the log's own tags"].map(lines_of),
        [3, 3, 3, 1, 1]
    );
    assert!(table.contains("100.00% of the log's 40,000 lines"), "{table}");
}

#[test]
fn rows_come_in_the_order_asked_on_any_number_of_threads() {
    let run = |threads| {
        json(
            &format!("run --policy random,cuttle,lhd --size 2mb,1% --threads {threads}"),
            SQUID_LOG,
        )
    };
    let results = run(1);
    assert_eq!(results, run(5));
    let one_percent = results["trace"]["object_bytes"].as_u64().unwrap() / 100;
    let rows = results["results"].as_array().unwrap();
    let capacities: Vec<_> = rows.iter().map(|row| row["capacity"].as_u64().unwrap()).collect();
    assert_eq!(capacities, [2 << 20, one_percent].repeat(3));
    assert_eq!([&rows[1]["policy"], &rows[2]["policy"]], ["random:seed=0", "cuttle:tilt=0"]);
}

#[test]
fn every_policy_is_listed_and_spelt_so_that_it_parses_again() {
    let listing = stdout(Command::new(SIM).arg("policies").output().unwrap());
    for family in families() {
        assert!(listing.lines().any(|line| line.starts_with(family.name)));
        let spelt = family.name.parse::<PolicySpec>().unwrap().to_string();
        assert_eq!(spelt.parse::<PolicySpec>().unwrap().to_string(), spelt);
        assert!(family.parameters.iter().all(|p| p.default.is_none() || spelt.contains(p.key)));
    }
    let spelt = |text: &str| text.parse::<PolicySpec>().unwrap().to_string();
    assert_eq!(spelt("RASM:threshold=32768:keys=int"), "rasm:threshold=32KiB:keys=int");
    assert_eq!(spelt("lru:admit=second-hit"), "lru:admit=second-hit:bloom=1MiB");
}

#[test]
fn csv_has_the_json_fields_and_the_yardsticks() {
    let csv = stdout(sim("run --policy lru --size 32MB --csv", SQUID_LOG));
    let [header, row] = csv.lines().collect::<Vec<_>>()[..] else { panic!("{csv}") };
    assert!(header.starts_with(
        "policy,capacity,requests,hits,bytes,hit_bytes,hit_ratio,byte_hit_ratio,evictions,"
    ));
    assert!(
        header.ends_with(
            "infinite_hit_ratio,infinite_byte_hit_ratio,log_hit_ratio,log_byte_hit_ratio"
        )
    );
    assert!(row.starts_with("lru,33554432,40000,21756,563659791,286304884,0.5439,"), "{row}");
}

#[test]
fn a_wrong_call_gets_one_line_that_names_the_cause() {
    for (flags, cause) in [
        ("--policy gdfs", "did you mean 'gdsf'"),
        ("--policy GDSF#", "did you mean 'gdsf-sharp'"),
        ("--policy rasm:treshold=1", "did you mean 'threshold'"),
        ("--policy gdsf:cost=pakets", "did you mean 'packets'"),
        ("--policy hlru:h=9", "h is 1 to 8"),
        ("--policy gdsf-sharp:lambda=nan", "lambda is"),
        ("--policy hlru:h=2:h=3", "given twice"),
        ("--policy lru:admit=size", "limit"),
        ("--policy gdsf --reference-age 1d", "for lru and hlru"),
        ("--policy belady --memory-size 1MB", "plain cache"),
        ("--size 12parsecs", "12parsecs"),
        ("--size -5", "-5"),
        ("--watermarks 95,90", "low one first"),
        ("--format squib", "squib"),
        ("--threads 0", "threads"),
    ] {
        let message = failure(sim(&format!("run {flags}"), SQUID_LOG), 2);
        assert!(message.contains(cause), "{flags}: {message}");
    }
}

#[test]
fn a_failure_gets_one_line_that_names_the_cause() {
    assert!(failure(sim("run", "no/such.log"), 1).contains("no/such.log"));
    assert!(failure(sim("run --warmup 100%", SQUID_LOG), 1).contains("leaves none"));
    let message = failure(sim("run --memory-budget 1MB", SQUID_LOG), 1);
    assert!(message.contains("needs about") && message.contains("--sample"), "{message}");

    let file = tempfile::NamedTempFile::new().unwrap();
    let mut bytes = trace_bytes(of_size(7, &[0, 1, 0]));
    std::fs::write(&file, &bytes).unwrap();
    assert!(failure(sim("run --policy gdsf:cost=latency", &file), 1).contains("no elapsed times"));
    bytes.pop();
    std::fs::write(&file, &bytes).unwrap();
    assert!(failure(sim("run", &file), 1).contains("damaged"));
}

#[test]
fn standard_input_is_read_and_a_closed_pipe_is_no_error() {
    for format in [None, Some("--json"), Some("--csv")] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut run = Command::new(SIM);
        run.args(["run", "-", "--policy", "lru"])
            .args(format)
            .stdin(std::fs::File::open(SQUID_LOG).unwrap());
        let output = run.stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
fn the_main_policies_take_at_most_32_bytes_an_object() {
    for policy in ["lru", "gdsf", "rasm"] {
        assert!(policy.parse::<PolicySpec>().unwrap().bytes_per_object() <= 32, "{policy}");
    }
}

#[test]
fn what_needs_times_refuses_a_table_without_them() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("table.csv");
    std::fs::write(&table, "id,size\na,10\nb,10\na,10\n").unwrap();
    for line in
        ["run --freshness present", "curve --reference-age 1d", "run --strength", "replicate -s 20"]
    {
        let output = sim(line, &table);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && message.contains("no times"),
            "{line}: {message}"
        );
    }
}

#[test]
fn a_curve_runs_the_server_that_is_given() {
    let line = format!("--squid-conf {SQUID_CONF} -p lfuda -s 8MB,16MB");
    let run = json(&format!("run {line}"), SQUID_LOG);
    let curve = json(&format!("curve {line}"), SQUID_LOG);
    assert_eq!(curve["results"].as_array().unwrap()[..], run["results"].as_array().unwrap()[1..]);
}
