//! No command destroys a file that it did not write, or leaves half of one behind.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

const CUTTLE: &str = env!("CARGO_BIN_EXE_cuttle");
const LINE: &str =
    "1700000000.123 14 192.0.2.7 TCP_MISS/200 900 GET http://a.example/ - HIER_NONE/- -\n";

/// The error of a call that fails.
fn call(folder: &Path, words: &str) -> Result<(), String> {
    let output = Command::new(CUTTLE).current_dir(folder).args(words.split(' ')).output().unwrap();
    output.status.success().then_some(()).ok_or_else(|| String::from_utf8(output.stderr).unwrap())
}

fn names(folder: &Path) -> Vec<String> {
    folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn only_an_earlier_output_or_an_empty_file_is_replaced_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("log"), LINE.repeat(9)).unwrap();
    call(folder, "generate --requests 500 -o t").unwrap();
    for (words, name, other) in [
        ("convert log -o out", "out", LINE),
        ("generate --requests 99 -o out", "out", LINE),
        ("generate --requests 99 --to squid -o out", "out", LINE),
        ("export t --to tr -o out", "out", "1 17 900\n2 4 900\n"),
        ("export t --to csv -o out", "out", "time,url,size\n"),
        ("export t --to oracle-general -o out", "out", LINE),
        ("report t -p lru -s 10% -o out", "out", "<!DOCTYPE html><title>Home</title>"),
        ("run t -p lru --plot out.svg", "out.svg", "<svg ></svg>"),
        ("man .", "cuttle.1", ".TH cuttle 1\n"),
    ] {
        let file = folder.join(name);
        std::fs::write(&file, other).unwrap();
        assert!(call(folder, words).unwrap_err().contains("--force"), "{words}");
        assert_eq!(std::fs::read_to_string(&file).unwrap(), other);
        assert_eq!(
            [call(folder, &format!("{words} --force")), call(folder, words)],
            [Ok(()), Ok(())],
            "{words}"
        );
        std::fs::write(&file, "").unwrap();
        assert!(call(folder, words).is_ok() && file.metadata().unwrap().len() > 0, "{words}");
    }
}

#[test]
fn no_part_of_a_configuration_is_replaced_even_by_force() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("log", LINE),
        ("squid.conf", "include part.svg\nacl a dstdomain \"sites\"\ncache deny a\n"),
        ("part.svg", ""),
        ("sites", "b.example\n"),
        ("nginx.conf", "server { include notes; }"),
        ("notes", "# none\n"),
        ("unit", "varnishd -s malloc,1m\n"),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    for words in [
        "convert log -o log",
        "convert log --squid-conf squid.conf -o sites",
        "convert log --nginx-conf nginx.conf -o notes",
        "report log --squid-conf squid.conf -o part.svg",
        "report log --nginx-conf nginx.conf -o notes",
        "report log --varnish-storage unit -o unit",
        "run log --model squid --what-if squid.conf --plot part.svg",
    ] {
        assert!(
            call(folder.path(), &format!("{words} --force")).unwrap_err().contains("also an input"),
            "{words}"
        );
    }
    files.iter().for_each(|(name, text)| {
        assert_eq!(std::fs::read_to_string(folder.path().join(name)).unwrap(), *text)
    });
    assert_eq!(names(folder.path()).len(), files.len());
}

#[test]
fn a_killed_run_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(CUTTLE);
    command.current_dir(&folder).args(["convert", "-", "-o", "out"]).stdin(Stdio::piped());
    let mut run = command.spawn().unwrap();
    // Once it has taken all this, it is well into writing.
    let mut input = run.stdin.take().unwrap();
    input.write_all(LINE.repeat(400_000).as_bytes()).unwrap();
    run.kill().unwrap();
    run.wait().unwrap();
    assert_eq!(names(folder.path()), [""; 0]);
}
