//! The catalog of `cuttle-core`, as the simulator shows it.

use cuttle_core::catalog::Spec;
use cuttle_sim::PolicySpec;
use cuttle_tracetool::units::parse_size;

#[test]
fn the_simulator_spells_every_policy_as_the_catalog_does() {
    for spec in Spec::examples() {
        let policy: PolicySpec = format!("{spec:#}").parse().unwrap();
        assert_eq!(
            (policy.to_string(), policy.short_name()),
            (format!("{spec}"), format!("{spec:#}"))
        );
    }
}

#[test]
fn a_size_in_a_policy_is_read_like_any_other() {
    let numbers = [
        "",
        ".",
        "0",
        "12",
        "1.5",
        ".5",
        "0.1",
        "1.2.3",
        "-1",
        "1e6",
        "16",
        "18446744073709551615",
    ];
    let units = [
        "", "b", " bytes", "k", "KB", " kib", "mB", "GiB", "T", "PiB", "EiB", "iB", "XB", "KBYTES",
    ];
    for text in numbers.iter().flat_map(|number| units.map(|unit| format!("{number}{unit}"))) {
        let spec = format!("rasm:threshold={text}");
        let found = Spec::parse(&spec).map(|spec| spec.values().whole("threshold"));
        let expected = parse_size(text.trim()).map_err(|why| format!("threshold: {why}"));
        assert_eq!(found.map_err(|why| why.to_string()), expected);
    }
}

#[test]
fn a_wrong_spec_names_its_policy_and_the_filters_keys() {
    for (text, message) in [
        ("gdsf:cost=packet", "unknown cost 'packet'; did you mean 'packets'?"),
        (
            "gdsf:x=1",
            "unknown gdsf parameter 'x'; it takes cost, keys, newcomers, admit, limit, bloom",
        ),
        ("belady:admit=size", "unknown belady parameter 'admit'; it takes none"),
        ("lru:admit=size:admit=size", "admit is given twice in policy lru"),
        ("lru:admit", "'admit' in policy lru is not of the form key=value"),
    ] {
        assert_eq!(text.parse::<PolicySpec>().unwrap_err().to_string(), message);
    }
}
