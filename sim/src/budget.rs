//! How much of the machine a sweep may use.

use std::fs::read_to_string;
use std::path::Path;

use crate::{Error, Result};

/// What one simulation takes whatever the trace: decoding buffers, and the least of each table.
const FIXED_BYTES: u64 = 4 << 20;

/// The memory that work may take, and where to report its progress.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Resources<'a> {
    /// In bytes. By default, what the machine and the process's cgroups have free.
    pub memory_budget: Option<u64>,
    /// Called from any thread with the work done and the work in all.
    pub progress: Option<&'a (dyn Fn(u64, u64) + Sync)>,
}

impl Resources<'_> {
    pub(crate) fn report(&self, done: u64, total: u64) {
        self.progress.inspect(|progress| progress(done, total));
    }

    /// How many jobs of `each` bytes fit beside `shared` bytes: at least one, or an error.
    pub(crate) fn how_many_fit(&self, each: u64, shared: u64) -> Result<usize> {
        let budget = self.memory_budget.or_else(|| free_memory(Path::new("/"))).unwrap_or(u64::MAX);
        let each = each.saturating_add(FIXED_BYTES);
        match budget.saturating_sub(shared) / each {
            0 => Err(Error::Memory { needed: shared.saturating_add(each), budget }),
            fitting => Ok(usize::try_from(fitting).unwrap_or(usize::MAX)),
        }
    }
}

/// The first number after `label` on the line of `file` that starts with it.
fn number_in(file: &Path, label: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The least that Linux, under `root`, says is free. Elsewhere there is no answer.
fn free_memory(root: &Path) -> Option<u64> {
    let kib = |file, label| number_in(&root.join(file), label).map(|kib| kib * 1024);
    let machine = kib("proc/meminfo", "MemAvailable:");
    let address_space = number_in(&root.join("proc/self/limits"), "Max address space")
        .map(|limit| limit.saturating_sub(kib("proc/self/status", "VmSize:").unwrap_or(0)));
    let memberships = read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let cgroups = memberships.lines().filter_map(|line| free_in_cgroup(root, line));
    cgroups.chain(machine).chain(address_space).min()
}

/// The least that a cgroup or any above it has free. File pages that can be dropped are free.
fn free_in_cgroup(root: &Path, membership: &str) -> Option<u64> {
    let (controllers, path) = membership.split_once(':')?.1.split_once(":/")?;
    let [mount, limit, usage, droppable] = match controllers {
        "" => ["", "memory.max", "memory.current", "inactive_file "],
        "memory" => {
            ["memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "]
        }
        _ => return None,
    };
    let free_in = |group: &Path| {
        let folder = root.join("sys/fs/cgroup").join(mount).join(group);
        let droppable = number_in(&folder.join("memory.stat"), droppable).unwrap_or(0);
        let used = number_in(&folder.join(usage), "")?.saturating_sub(droppable);
        Some(number_in(&folder.join(limit), "")?.saturating_sub(used))
    };
    Path::new(path).ancestors().filter_map(free_in).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_decides() {
        let root = tempfile::tempdir().unwrap();
        let write = |file: &str, text: &str| {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        assert_eq!(free_memory(root.path()), None);
        write("proc/meminfo", "MemTotal: 99 kB\nMemAvailable:   50 kB\n");
        assert_eq!(free_memory(root.path()), Some(51_200));
        write("proc/self/cgroup", "0::/job/step\n");
        write("sys/fs/cgroup/job/step/memory.max", "max\n");
        write("sys/fs/cgroup/job/step/memory.current", "100\n");
        write("sys/fs/cgroup/job/memory.max", "9000\n");
        write("sys/fs/cgroup/job/memory.current", "3000\n");
        write("sys/fs/cgroup/job/memory.stat", "anon 5\ninactive_file 1000\n");
        assert_eq!(free_memory(root.path()), Some(7000));
    }

    #[test]
    fn fewer_run_at_once_before_any_is_refused() {
        let resources = Resources { memory_budget: Some(100 << 20), ..Resources::default() };
        assert_eq!(resources.how_many_fit(20 << 20, 0).unwrap(), 4);
        assert_eq!(resources.how_many_fit(20 << 20, 60 << 20).unwrap(), 1);
        assert!(matches!(resources.how_many_fit(97 << 20, 0), Err(Error::Memory { .. })));
    }
}
