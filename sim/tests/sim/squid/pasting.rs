//! The advised lines, in the place of the old ones.

use std::process::Command;
use std::sync::LazyLock;

use cuttle_sim::Resources;
use cuttle_sim::squid::{Advice, Goal, advise};
use cuttle_tracetool::trace::Trace;

use super::common::*;

static SHORT_LOG: LazyLock<Trace> = LazyLock::new(|| untagged_example(40));

const SEVERAL_DIRS: &str = "cache_mem 1500 KB\ncache_dir aufs /a 3 16 256 max-size=9000\n\
                            cache_dir diskd /b 7 16 256 Q1=64 Q2=72\ncache_dir rock /c 1";
const MACRO: &str = "workers 2\ncache_mem 0\ncache_dir ufs /spool${process_number} 8 4 16";
const BLOCKS: &str = "workers 3\ncache_mem 0\nif ${process_number} = 1\n\
                      cache_dir aufs /a 4 1 1\nelse\ncache_dir ufs /b${process_number} 8 1 1\nendif";
const ONE_FOLDER: &str = "workers 2\ncache_mem 0\ncache_dir ufs /spool/ 1000 4 16";
const QUOTED: &str = "cache_mem 0\nconfiguration_includes_quoted_values on\n\
                      cache_dir ufs \"/my spool\" 8 1 1\nconfiguration_includes_quoted_values off";
const UNEVEN: &str = "workers 2\ncache_mem ${process_number} MB\ncache_dir rock /a 8";
const LIMITED: &str = "cache_mem 0\ncache_dir ufs /a 64 1 1 max-size=4096 min-size=100";

fn advice_for(squid_conf: &str, goal: Goal) -> Advice {
    advise(&SHORT_LOG, &config(squid_conf), goal, &Resources::default()).unwrap()
}

/// The advised lines, with N for each number of megabytes and without the policies.
fn shape(advice: &Advice) -> String {
    let blur = |line: &String| {
        let mut words: Vec<&str> = line.split(' ').collect();
        if words[0] == "cache_dir" {
            let size = words.iter().position(|word| word.parse::<u64>().is_ok()).unwrap();
            words[size] = "N";
        }
        words.join(" ")
    };
    let is_kept = |line: &&String| {
        ["cache_dir", "if", "else", "endif", "configuration"].iter().any(|s| line.starts_with(s))
    };
    advice.squid_conf.iter().filter(is_kept).map(blur).collect::<Vec<_>>().join("\n")
}

#[test]
fn macros_blocks_and_quotes_are_kept() {
    for (current, expected) in [
        (MACRO, "cache_dir ufs /spool${process_number} N 4 16"),
        (
            BLOCKS,
            "if ${process_number} = 1\ncache_dir aufs /a N 1 1\nelse\n\
             cache_dir ufs /b${process_number} N 1 1\nendif",
        ),
        (
            QUOTED,
            "configuration_includes_quoted_values on\ncache_dir ufs \"/my spool\" N 1 1\n\
             configuration_includes_quoted_values off",
        ),
    ] {
        let advice = advice_for(current, Goal::Hits);
        assert!(advice.advised.disk_size > advice.current.disk_size, "{current}");
        assert_eq!(shape(&advice), expected);
    }
}

#[test]
fn workers_in_one_folder_are_parted_even_with_nothing_to_gain() {
    // The recording's tags speak against this configuration.
    for trace in [&SHORT_LOG, &load_log(example("access.log.gz"))] {
        let advice = advise(trace, &config(ONE_FOLDER), Goal::Hits, &Resources::default()).unwrap();
        assert_eq!(shape(&advice), "cache_dir ufs /spool/${process_number} N 4 16");
        assert!(advice.next_steps.unwrap().contains("squid --foreground -z"));
    }
}

#[test]
fn a_setting_that_differs_between_workers_is_left_alone() {
    let advice = advice_for(UNEVEN, Goal::Hits);
    assert!(!advice.squid_conf.iter().any(|line| line.starts_with("cache_mem")));
    assert!(advice.next_steps.unwrap().contains("delete the file `rock`"));
}

#[test]
fn a_cache_dirs_own_limit_is_raised_where_it_overrides_the_general_one() {
    let advice = advice_for(LIMITED, Goal::Hits);
    let line = advice.squid_conf.last().unwrap();
    assert!(line.contains("min-size=100 max-size=") && !line.ends_with("=4096"), "{line}");
}

#[test]
fn the_advised_lines_give_the_advised_settings_and_squid_parses_them() {
    let is_there = |path: &&str| Command::new(path).arg("-v").output().is_ok();
    let squid = ["squid", "/usr/sbin/squid"].into_iter().find(is_there);
    for (current, goal) in [
        ("", Goal::Latency),
        ("cache_mem 2 MB", Goal::Bytes),
        ("workers 2\ncache_mem 1 MB", Goal::Hits),
        ("cache_mem 1 MB\ncache_dir rock /a 8 slot-size=32768", Goal::Hits),
        (SEVERAL_DIRS, Goal::Bytes),
        (MACRO, Goal::Hits),
        (BLOCKS, Goal::Bytes),
        (ONE_FOLDER, Goal::Hits),
        (QUOTED, Goal::Hits),
        (LIMITED, Goal::Bytes),
    ] {
        let advice = advice_for(current, goal);
        let lines = advice.squid_conf.join("\n");
        let (pasted, advised) = (simulate(&config(&lines), &SHORT_LOG), &advice.advised.row);
        assert_eq!(
            (&pasted.policy, pasted.capacity),
            (&advised.policy, advised.capacity),
            "{lines}"
        );
        assert_eq!(advice.to_string().contains(&lines), advice.next_steps.is_some());
        squid.inspect(|squid| assert_parses(squid, &lines));
    }
    if squid.is_none() {
        skip("squid is not installed");
    }
}

fn assert_parses(squid: &str, lines: &str) {
    // With a name of its own, Squid does not look one up.
    let file = file_with(&format!("visible_hostname test.invalid\n{lines}\n"));
    let parsed = Command::new(squid).args(["-k", "parse", "-f"]).arg(file.path()).output().unwrap();
    let said = String::from_utf8_lossy(&parsed.stderr);
    let complains = ["ERROR", "FATAL", "Unknown", "No units"].iter().any(|s| said.contains(s));
    assert!(parsed.status.success() && !complains, "{said}");
}
