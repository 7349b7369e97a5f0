//! Reading squid.conf.

use cuttle_sim::squid::{Config, Replacement};

use super::common::*;

fn policies(squid_conf: &str) -> String {
    replay(squid_conf, [at(0, 0, KB)]).policy.split(':').next().unwrap().into()
}

fn caveats(squid_conf: &str) -> String {
    config(squid_conf).caveats(trace_of([at(0, 0, KB)]).summary()).join("\n")
}

#[test]
fn an_empty_file_gives_squids_defaults() {
    let row = replay("", [at(0, 0, KB)]);
    let name = "lru:model=squid:cache_mem=256MB:memory_replacement_policy=lru:cache_swap_low=90:\
                cache_swap_high=95:maximum_object_size=4MB:maximum_object_size_in_memory=512KB:\
                minimum_object_size=0MB:memory_cache_mode=always:\
                store_dir_select_algorithm=least-load:block_size=4KB";
    assert_eq!((row.policy.as_str(), row.capacity), (name, 256 * MB));
}

#[test]
fn sizes_have_squids_units_and_the_last_line_wins() {
    for (value, bytes) in [
        ("1.5 gb", 1536 * MB),
        ("8 MBytes # eight", 8 * MB),
        ("64 \\\n KB", 64 * KB),
        ("100 bytes", 100),
        ("100", 100),
    ] {
        assert_eq!(config(&format!("cache_mem 1 MB\ncache_mem {value}")).cache_mem, bytes);
    }
}

#[test]
fn a_policy_applies_to_the_cache_dirs_after_it() {
    let [a, b] = ["cache_dir ufs /a 1 1 1\n", "cache_dir aufs /b 1 1 1\n"];
    let gdsf = "cache_replacement_policy heap GDSF\n";
    assert_eq!(policies(&[a, b, gdsf].concat()), "lru");
    assert_eq!(policies(&[a, gdsf, b].concat()), "lru+gdsf");
    assert_eq!(policies(&[gdsf, a, b].concat()), "gdsf");
    assert_eq!(policies(&[a, gdsf, a].concat()), "lru");
}

#[test]
fn included_files_count_where_they_are_named() {
    let included = file_with("cache_dir ufs /a 7 1 1\nmemory_replacement_policy heap");
    let config = config(&format!("include {}\ncache_dir rock /b 2", included.path().display()));
    assert_eq!(config.disk_size(), 9 * MB);
    assert_eq!(config.memory_replacement_policy, Replacement::HeapLru);
}

#[test]
fn each_worker_has_its_own_folders_but_rock_is_shared() {
    for (dirs, megabytes) in [
        ("cache_dir ufs /a${process_number} 10 1 1", 30),
        ("cache_dir rock /a 10", 10),
        ("if ${process_number} = 2\ncache_dir ufs /a 010 1 1\nendif", 8),
    ] {
        assert_eq!(config(&format!("workers 3\n{dirs}")).disk_size(), megabytes * MB, "{dirs}");
    }
}

#[test]
fn what_is_not_modelled_is_named_with_its_line() {
    for (line, caveat) in [
        ("include /nowhere/*.conf", ":2: include /nowhere/*.conf matches no file"),
        ("cache deny localhost", ":2: 'cache deny localhost' is not applied in full"),
        ("", "a squid.conf is empty"),
        ("Cache-Mem 8 MB", ":2: this is no directive of Squid's"),
        ("cache_mem 256", ":2: cache_mem has no unit, so it is 256 bytes"),
        ("cache_mem 256MB", ":2: Squid refuses 'cache_mem 256MB'"),
        ("cache_dir ufs /a 1 1 1 max-size=4MB", ":2: Squid reads max-size=4MB as 4 bytes"),
        ("cache_dir ufs \"/a\" 1 1 1", ":2: Squid takes these quotes as part of the path"),
        ("refresh_pattern . 0 0% 0 ignore-auth", ":2: ignore-auth is obsolete"),
        ("workers 2\ncache_dir ufs /a 1 1 1", "several workers share the cache_dir /a"),
        ("workers 2\ncache_mem ${process_number} MB", "cache_mem differs between workers"),
        ("cache_dir null /tmp", ":2: Squid ignores a cache_dir of type 'null'"),
        ("cache_replacement_policy heap gdsf", ":2: Squid runs heap LRU"),
        ("maximum_object_size none", ":2: with this maximum_object_size Squid stores nothing"),
        (r"refresh_pattern (a)\1 0 20% 60", "cannot be read as a regular expression"),
        ("cache_dir \x1b[2J /a", r"'\x1b[2J'"),
        ("refresh_pattern gif 9 0% 9", "refresh_pattern lines for particular URLs are left out"),
    ] {
        assert!(caveats(&format!("\n{line}")).contains(caveat), "{line}");
    }
    assert!(!caveats("workers 2\ncache_dir rock /a 9\ncache deny all").contains(":2:"));
}

#[test]
fn a_malformed_directive_is_named_with_its_line() {
    for (line, problem) in [
        ("cache_mem lots", "cache_mem: 'lots' is not a size"),
        ("cache_mem", "cache_mem: '' is not a size"),
        ("cache_swap_low 90%", "cache_swap_low: '90%' is not a whole number"),
        ("cache_dir", "cache_dir: expected a type"),
        ("cache_dir ufs /a 100", "cache_dir: expected ufs PATH MEGABYTES L1 L2"),
        ("cache_dir ufs /a 1GB 16 256", "cache_dir: the size in megabytes must be a whole number"),
        ("cache_dir ufs /a 1 1 1 max-size=big", "cache_dir: max-size takes a number of bytes"),
        ("cache_replacement_policy arc", "cache_replacement_policy: 'arc' is not lru, heap LRU"),
        ("memory_cache_mode often", "memory_cache_mode: 'often' is not one of always, disk"),
        ("refresh_pattern . 0 20%", "refresh_pattern: '. 0 20%' is not"),
    ] {
        let error = Config::read(file_with(&format!("\n{line}")).path()).unwrap_err().to_string();
        assert!(error.contains(&format!(":2: {problem}")), "{error}");
    }
}
