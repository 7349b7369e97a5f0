//! Prints each cache's bytes an entry, and its hit ratios on a trace.

#[path = "../../../core/tests/cache/every_policy.rs"]
mod every_policy;

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::process::ExitCode;

use cuttle_bench_rivals::{Contender, LruByBytes, LruByCount, Ours, Quick};
use cuttle_core::catalog::Spec;
use cuttle_core::policy::Policy;
use cuttle_tracetool::convert::{InputArgs, load};
use cuttle_tracetool::trace::{Columns, Request};
use every_policy::{Visitor, visit_each};

/// The entries at which memory is measured.
const ENTRIES: u64 = 100_000;
/// The cache sizes, in percent of the distinct objects' bytes.
const PERCENTS: [u64; 2] = [1, 10];

/// Compares memory and hit ratios with the crates lru and quick_cache
#[derive(clap::Parser)]
struct Args {
    /// A trace or a log
    input: PathBuf,
}

struct Comparison {
    requests: Vec<Request>,
    objects: usize,
    object_bytes: u64,
    rows: Vec<String>,
}

/// The heap that a full cache asks for, per entry, once it has turned over a few times.
fn bytes_an_entry<C: Contender>(make: impl FnOnce() -> C) -> f64 {
    let mut kept = None;
    let allocated = allocation_counter::measure(|| {
        let cache = kept.insert(make());
        (0..4 * ENTRIES).for_each(|key| _ = cache.request(key, 1));
    });
    allocated.bytes_current as f64 / ENTRIES as f64
}

impl Comparison {
    fn add<C: Contender>(&mut self, name: &str, bytes_an_entry: f64, make: impl Fn(u64) -> C) {
        let ratios = PERCENTS.map(|percent| self.ratios(make(self.object_bytes * percent / 100)));
        self.rows.push(format!("{name:28} {bytes_an_entry:11.1} {}", ratios.join(" ")));
    }

    fn ratios(&self, mut cache: impl Contender) -> String {
        let (mut hits, mut hit_bytes, mut bytes) = (0.0, 0.0, 0.0);
        for &Request { id, size, changed, .. } in &self.requests {
            if changed {
                cache.forget(id.into());
            }
            if cache.request(id.into(), size) {
                hits += 1.0;
                hit_bytes += size as f64;
            }
            bytes += size as f64;
        }
        let hit_ratio = hits / self.requests.len() as f64;
        format!("{:11.2} {:11.2}", 100.0 * hit_ratio, 100.0 * hit_bytes / bytes)
    }
}

impl Visitor for Comparison {
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P) {
        let memory = bytes_an_entry(|| Ours::new(make(), ENTRIES as usize, ENTRIES));
        let slots = self.objects;
        self.add(spec.name(), memory, |capacity| Ours::new(make(), slots, capacity));
    }
}

fn run(Args { input }: Args) -> anyhow::Result<()> {
    let trace = load(&[input], &InputArgs::default(), |_, _| {})?.trace;
    let (mut requests, mut reader) = (Vec::new(), trace.reader(Columns::empty()));
    while let Some(block) = reader.next_block()? {
        requests.extend(block.requests());
    }
    let (objects, object_bytes) = (trace.summary().objects as usize, trace.summary().object_bytes);
    let mut all = Comparison { requests, objects, object_bytes, rows: Vec::new() };
    all.add("lru crate", bytes_an_entry(|| LruByCount::new(ENTRIES as usize)), LruByBytes::new);
    all.add("quick_cache", bytes_an_entry(|| Quick::new(ENTRIES)), Quick::new);
    visit_each(Spec::defaults(), &mut all);

    let columns = PERCENTS.map(|at| format!("{:>11} {:>11}", format!("hit% at {at}"), "byte hit%"));
    let heading = format!("{:28} {:>11} {}", "cache", "bytes/entry", columns.join(" "));
    Ok(writeln!(stdout(), "{heading}\n{}", all.rows.join("\n"))?)
}

fn main() -> ExitCode {
    cuttle_tracetool::cli_support::main(run)
}
