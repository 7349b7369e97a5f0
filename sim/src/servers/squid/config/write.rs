//! A configuration as lines to paste.

use cuttle_tracetool::squid_conf::Branch;
use cuttle_tracetool::text::escape_terminal;

use super::{CacheDir, Config, Storage};
use crate::servers::site::spell_size;
use crate::servers::squid::Removal;

const QUOTES: &str = "configuration_includes_quoted_values";

/// A `cache_dir` line, and the block that it goes in.
struct DirLine<'a> {
    dir: &'a CacheDir,
    branch: Option<Branch>,
}

impl Config {
    /// The lines of squid.conf that advice is about, in an order in which they take effect.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut settings = vec![
            ("cache_mem", spell_size(self.cache_mem)),
            ("memory_replacement_policy", self.memory_policy().to_string()),
        ];
        if self.workers > 1 {
            settings.insert(0, ("workers", self.workers.to_string()));
        }
        if !self.dirs.is_empty() {
            settings.push(("maximum_object_size", spell_size(self.maximum_object_size)));
        }
        if self.maximum_object_size_in_memory != Self::default().maximum_object_size_in_memory {
            let size = spell_size(self.maximum_object_size_in_memory);
            settings.push(("maximum_object_size_in_memory", size));
        }
        settings.retain(|(name, _)| !self.uneven.contains(name));
        let mut lines: Vec<_> =
            settings.iter().map(|(name, value)| format!("{name} {value}")).collect();

        let has_quotes = self.dirs.iter().any(|dir| dir.written.path.starts_with(['"', '\'']));
        lines.extend(has_quotes.then(|| format!("{QUOTES} on")));
        write_dirs(&self.dir_lines(), &mut lines);
        lines.extend((has_quotes && !self.reads_quotes).then(|| format!("{QUOTES} off")));
        lines
    }

    /// The workers' stores of one line make one line again, unless they differ.
    fn dir_lines(&self) -> Vec<DirLine<'_>> {
        let mut lines = Vec::new();
        for (index, dir) in self.dirs.iter().enumerate() {
            let is_sibling = |other: &&CacheDir| other.written == dir.written;
            let is_alike = |other: &CacheDir| (other.size, other.policy) == (dir.size, dir.policy);
            if !self.dirs.iter().filter(is_sibling).all(is_alike) {
                lines.push(DirLine { dir, branch: dir.worker.map(Branch::of_process) });
            } else if !self.dirs[..index].iter().any(|other| is_sibling(&other)) {
                lines.push(DirLine { dir, branch: dir.written.branch.clone() });
            }
        }
        lines
    }
}

fn write_dirs(dirs: &[DirLine<'_>], lines: &mut Vec<String>) {
    let condition = |line: &DirLine<'_>| line.branch.as_ref().map(|b| b.condition.clone());
    let mut in_force = None;
    for block in dirs.chunk_by(|a, b| condition(a) == condition(b)) {
        let Some(condition) = condition(&block[0]) else {
            block.iter().for_each(|line| write_dir(line.dir, &mut in_force, lines));
            continue;
        };
        lines.push(format!("if {condition}"));
        for is_else in [false, true] {
            let is_on_side = |line: &&DirLine<'_>| line.branch.iter().all(|b| b.is_else == is_else);
            let mut side = block.iter().filter(is_on_side).peekable();
            lines.extend((is_else && side.peek().is_some()).then(|| "else".into()));
            in_force = None;
            side.for_each(|line| write_dir(line.dir, &mut in_force, lines));
        }
        lines.push("endif".into());
        in_force = None;
    }
}

/// Writes the policy first, unless it is `in_force`.
fn write_dir(dir: &CacheDir, in_force: &mut Option<Removal>, lines: &mut Vec<String>) {
    if dir.storage != Storage::Rock && in_force.replace(dir.policy) != Some(dir.policy) {
        lines.push(format!("cache_replacement_policy {}", dir.policy));
    }
    let line = format!("cache_dir {}", dir.words().join(" "));
    let is_harmless = !line.contains(char::is_control);
    lines.push(if is_harmless { line } else { escape_terminal(line.as_bytes()) });
}
