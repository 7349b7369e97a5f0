//! Whatever grows counts against the memory budget.

use super::common::*;

#[test]
fn what_would_pass_the_budget_is_refused() {
    for line in [
        "run -p lru:admit=second-hit:bloom=1GiB -s 1%",
        "run -p lru -s 1% --memory-size 1MB --memory-policy lru:admit=second-hit:bloom=1GiB",
        "replicate -s 1% --replica-policy lru:admit=second-hit:bloom=16MiB",
        "run --every 1 --json",
        "run --every 1",
        "curve -p pfoo --points 5000",
    ] {
        let message = failure(sim(&format!("{line} --memory-budget 20MB"), SQUID_LOG), 1);
        assert!(message.contains("the budget is 20"), "{line}: {message}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_filter_above_the_address_space_is_refused_before_it_is_made() {
    let script =
        "ulimit -v 600000; exec \"$0\" run \"$1\" -p lru:admit=second-hit:bloom=1GiB --threads 1";
    let output = std::process::Command::new("sh").args(["-c", script, SIM, SQUID_LOG]).output();
    assert!(failure(output.unwrap(), 1).contains("--memory-budget"));
}

#[test]
fn windows_are_written_row_by_row_as_csv() {
    let line = "run -p lru,fifo,gdsf -s 1%,2% --every 1 --csv";
    let streamed = stdout(sim(&format!("{line} --memory-budget 9MB"), SQUID_LOG));
    let requests = json("run -p lru -s 1%", SQUID_LOG)["trace"]["requests"].as_u64().unwrap();
    assert_eq!(streamed.lines().count() as u64, 1 + 6 * requests);
    failure(sim(&format!("{line} --bound --memory-budget 9MB"), SQUID_LOG), 1);

    let at_once = stdout(sim(&format!("{line} --bound"), SQUID_LOG));
    let windows = |csv: &str| -> Vec<String> {
        csv.lines().map(|line| line.split(',').take(10).collect()).collect()
    };
    assert!(windows(&streamed) == windows(&at_once));
    assert!(at_once.lines().next().unwrap().contains("hit_ratio_gap"));
}
