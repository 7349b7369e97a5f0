//! Reports as headless Chromium lays them out, at desktop and phone width.

use std::path::PathBuf;
use std::process::Command;

use maud::{DOCTYPE, PreEscaped, html};

use super::common::*;

const QUIET_AND_HEADLESS: &[&str] = &[
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];

fn chromium() -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    let names = |folder: PathBuf| ["chromium", "chromium-browser"].map(|name| folder.join(name));
    std::env::split_paths(&folders).flat_map(names).find(|path| path.is_file())
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0")
}

fn assert_looks_right(folder: &Folder, input: &[&str]) {
    let Some(chromium) = chromium() else {
        return skip("there is no chromium on PATH");
    };
    let report = folder.sim(&[&["report", "-o-", "--keep-urls"], input].concat());
    let harness = html! {
        (DOCTYPE) meta charset="utf-8";
        script { (PreEscaped(include_str!("inspect.js"))) }
        @for width in [1200, 375] { iframe width=(width) height="800" srcdoc=(report) {} }
    };
    std::fs::write(folder.path("harness.html"), harness.into_string()).unwrap();
    let output = Command::new(chromium)
        .args(QUIET_AND_HEADLESS)
        // Chromium does not start as root with its sandbox.
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path("profile").display()))
        .args(["--hide-scrollbars", "--dump-dom"])
        .arg(folder.path("harness.html"))
        .output()
        .unwrap();
    let page = String::from_utf8_lossy(&output.stdout);
    let verdict =
        page.split_once("<body>faults: ").and_then(|(_, rest)| rest.split_once("</body>"));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(verdict.map(|(faults, _)| faults), Some("[]"), "{errors}");
}

#[test]
fn a_squid_report_is_legible() {
    assert_looks_right(&Folder::new(), &[SQUID_LOG, "--squid-conf", SQUID_CONF]);
}

#[test]
fn the_report_of_a_warm_cache_is_legible() {
    let [log, config] =
        ["access.log.gz", "squid.conf"].map(|name| format!("{WARM_EXAMPLE}/{name}"));
    assert_looks_right(&Folder::new(), &[&log, "--squid-conf", &config]);
}

#[test]
fn a_report_of_three_hostile_lines_is_legible() {
    let (folder, long) = (Folder::new(), "<img/src=x>".repeat(40));
    folder.write_log(HOSTILE_NAME, &[&long, "b", &long]);
    assert_looks_right(&folder, &[HOSTILE_NAME]);
}

#[test]
fn the_report_of_b19_is_legible() {
    let Some(log) = public_data("traces/bu-b19.log.zst") else { return };
    assert_looks_right(&Folder::new(), &[log.to_str().unwrap()]);
}
