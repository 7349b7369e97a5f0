//! Policies by name, and the table in the docs that lists them.

use std::fmt::Write;

use cuttle_core::catalog::{Allowed, Spec, families};
use cuttle_core::policy::Policy;
use cuttle_core::store::{Blank, RowFor};
use cuttle_core::{Engine, Limits};

use crate::every_policy::{Visitor, visit_each};
use crate::{OBJECTS, requests};

#[test]
fn every_spec_reads_back_from_both_of_its_spellings() {
    for spec in Spec::examples() {
        assert_eq!(Spec::parse(&spec.to_string()).unwrap(), spec);
        assert_eq!(Spec::parse(&format!("{spec:#}").to_uppercase()).unwrap(), spec);
    }
    assert!(Spec::defaults().all(|spec| format!("{spec:#}") == spec.name()));
}

#[test]
fn names_are_unique_and_defaults_are_allowed() {
    for (family, spec) in families().iter().zip(Spec::defaults()) {
        assert!(std::ptr::eq(Spec::parse(family.name).unwrap().values().family(), family));
        for parameter in family.parameters {
            assert_eq!(spec.values().has(parameter.key), parameter.default.is_some(), "{spec}");
        }
    }
}

#[test]
fn a_wrong_spec_says_what_would_do() {
    for (text, message) in [
        ("", "unknown policy ''; the policies are lru, fifo, gds,"),
        ("\x1b[2J", "unknown policy '\\u{1b}[2J'"),
        ("lru:", "'' in policy lru is not of the form key=value"),
        ("fifo:h=2", "unknown fifo parameter 'h'; it takes none"),
        ("rasm:size=2", "unknown rasm parameter 'size'; it takes threshold, keys"),
        ("hlru:h=2:h=2", "h is given twice in policy hlru"),
        ("hlru:h=9", "h is 1 to 8, not '9'"),
        ("cuttle:lean=1:tilt=0", "policy cuttle takes tilt or lean, but not both"),
        ("cuttle:lean=nan", "lean is -1.0 to 1.0, not 'nan'"),
        ("gdsf:cost=free", "cost is one or packets or latency, not 'free'"),
        ("rasm:threshold=2 µB", "threshold: '2 µB' is not a size"),
        ("rasm:threshold=16EiB", "threshold: '16EiB' is too large"),
    ] {
        let found = Spec::parse(text).unwrap_err().to_string();
        assert!(found.starts_with(message), "{text}: {found}");
    }
}

struct Drain;

impl Visitor for Drain {
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P) {
        let mut rows = [RowFor::<P>::BLANK; OBJECTS];
        let store = &mut rows.as_mut_slice();
        let mut engine = Engine::new(make(), Limits::new(2000));
        for access in requests(5).take(3000) {
            engine.request(store, access, |_| {});
            assert!(engine.used() <= 2000, "{spec}");
        }
        while engine.evict(store).is_some() {}
        assert_eq!(engine.held(), 0, "{spec}");
    }
}

#[test]
fn the_ends_of_every_range_give_a_working_policy() {
    for family in families() {
        for parameter in family.parameters {
            let ends = match &parameter.allowed {
                Allowed::Whole(range) => [range.start(), range.end()].map(u64::to_string),
                Allowed::Real(range) => [range.start(), range.end()].map(f64::to_string),
                Allowed::Size => [0, u64::MAX].map(|bytes| bytes.to_string()),
                _ => continue,
            };
            let spec =
                |end| Spec::parse(&format!("{}:{}={end}", family.name, parameter.key)).unwrap();
            visit_each(ends.map(spec), &mut Drain);
        }
    }
}

fn table() -> String {
    let mut table = String::from(
        "| policy | what it does | parameters, with their defaults |\n|---|---|---|\n",
    );
    for family in families() {
        let parameters = family.parameters.iter().map(|parameter| {
            let default = parameter.default.map(|text| format!("={text}")).unwrap_or_default();
            format!("`{}{default}` ({}): {}", parameter.key, parameter.allowed, parameter.help)
        });
        let parameters = parameters.collect::<Vec<_>>().join("<br>");
        writeln!(table, "| `{}` | {} | {parameters} |", family.name, family.summary).unwrap();
    }
    table
}

#[test]
fn the_docs_list_every_policy() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/policies.md");
    let (page, table) = (std::fs::read_to_string(path).unwrap(), table());
    let start = page.find(table.lines().next().unwrap()).expect("the table's heading");
    let written = start..=start + page[start..].find("\n\n").unwrap();
    if std::env::var_os("CUTTLE_WRITE_DOCS").is_some() {
        std::fs::write(path, page.replace(&page[written], &table)).unwrap();
    } else {
        assert!(page[written] == table, "run this test with CUTTLE_WRITE_DOCS=1 to update {path}");
    }
}
