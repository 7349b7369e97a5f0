//! The shape of the workspace: modules depend one way, and the library alone is light.

mod modules;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use modules::Crate;

#[test]
fn no_modules_depend_on_each_other() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let roots =
        ["core/src/lib.rs", "core/capi/src/lib.rs", "tracetool/src/lib.rs", "sim/src/lib.rs"];
    let cycles_in = |root| {
        let cycles = Crate::read(&workspace.join(root)).cycles();
        cycles.into_iter().map(move |cycle| format!("{root}: {cycle}"))
    };
    let cycles: Vec<_> = roots.into_iter().flat_map(cycles_in).collect();
    assert!(cycles.is_empty(), "\n{}", cycles.join("\n"));
}

#[test]
fn a_cycle_is_found_through_re_exports_and_at_any_depth() {
    let cycles = |files: &[(&str, &str)]| {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Crate::read(&folder.path().join("lib.rs")).cycles()
    };
    let root = ("lib.rs", "mod a; mod b; pub use b::{Thing as Renamed};");
    let a = ("a/mod.rs", "mod x; mod y; use x::*;");
    let x = ("a/x.rs", "use crate::{Renamed}; pub struct X;");
    let y = ("a/y.rs", "use super::X;");
    let b = ("b.rs", "pub struct Thing; #[cfg(test)] mod tests { use crate::a::X; }");
    assert_eq!(cycles(&[root, a, x, y, b]), [""; 0]);
    assert_eq!(cycles(&[root, a, x, y, ("b.rs", "fn f() { crate::a::g() }")]), ["a > b > a"]);
    let x = ("a/x.rs", "use super::y::{self, Y}; pub struct X;");
    assert_eq!(cycles(&[root, a, x, y, b]), ["a::x > a::y > a::x"]);
    let (x, y) =
        (("a/x.rs", "use super::y::Y; pub use std::fs::File;"), ("a/y.rs", "use super::x::File;"));
    assert_eq!(cycles(&[root, a, x, y, b]), ["a::x > a::y > a::x"]);
}

#[test]
fn the_library_without_features_is_light() {
    let call = "tree --locked -p cuttle-sim --no-default-features -e normal --prefix none";
    let tree = Command::new(env!("CARGO")).args(call.split(' ')).output().unwrap();
    assert!(tree.status.success(), "{}", String::from_utf8_lossy(&tree.stderr));
    let tree = String::from_utf8(tree.stdout).unwrap();
    let crates: BTreeSet<Vec<&str>> =
        tree.lines().map(|line| line.split(' ').take(2).collect()).collect();
    assert!((2..=50).contains(&crates.len()), "{} crates: {crates:?}", crates.len());
    let heavy = ["clap", "plotters", "maud", "indicatif"];
    assert!(!crates.iter().any(|one| heavy.contains(&one[0])), "{crates:?}");
}
