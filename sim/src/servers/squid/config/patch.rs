//! A changed configuration as a patch of the files that it was read from.

use cuttle_tracetool::squid_conf::Directive;

use super::read::Source;
use super::{CacheDir, Config, Storage};
use crate::patch::{Diff, Patch};
use crate::servers::site::spell_size;

impl Config {
    /// What turns the files of `before` into this configuration, or else why nothing can.
    pub(crate) fn diff(&self, before: &Self) -> Result<Diff, String> {
        let source = before.source.as_ref().ok_or("--squid-conf names the file to patch")?;
        let (mut patch, mut added) = (Patch::default(), Vec::new());
        for (old, new) in before.advised_settings().into_iter().zip(self.advised_settings()) {
            if old != new {
                added.extend(set(&new, source, &mut patch));
            }
        }
        for dir in &before.dirs {
            self.patch_dir(dir, &mut patch);
        }
        for dir in self.dirs.iter().filter(|dir| dir.line.is_none()) {
            let policy = format!("cache_replacement_policy {}", dir.policy);
            added.extend((dir.storage != Storage::Rock).then_some(policy));
            added.push(format!("cache_dir {}", dir.words().join(" ")));
        }
        // Of the other settings the last counts, wherever the stores are.
        patch.append(&source.files.read(&source.path).map_err(|why| why.to_string())?, &added);

        let patched = Self::read_from(&source.path, &source.files.with(patch.applied()));
        match patched {
            Ok(patched) if patched.lines() == self.lines() => patch.diff(&source.path),
            _ => Err("its lines for the stores depend on each other or on the worker".into()),
        }
    }

    /// The lines of one value that advice may change.
    fn advised_settings(&self) -> [String; 4] {
        let in_memory = spell_size(self.maximum_object_size_in_memory);
        [
            format!("cache_mem {}", spell_size(self.cache_mem)),
            format!("memory_replacement_policy {}", self.memory_policy()),
            format!("maximum_object_size {}", spell_size(self.maximum_object_size)),
            format!("maximum_object_size_in_memory {in_memory}"),
        ]
    }

    fn patch_dir(&self, old: &CacheDir, patch: &mut Patch) {
        let Some(line) = &old.line else { return };
        let is_of_line =
            |dir: &&CacheDir| dir.line.as_ref().is_some_and(|own| std::ptr::eq(&**own, &**line));
        let (span, parts): (_, Vec<_>) =
            (&line.directive.span, self.dirs.iter().filter(is_of_line).collect());
        let Some((first, others)) = parts.split_first() else { return patch.remove(span) };
        let mut words = first.words();
        // The size may be written in hexadecimal, or with a macro.
        if first.size == old.size {
            words[2].clone_from(&line.directive.written_args[2]);
        }
        if words != line.directive.written_args {
            patch.set_args(span, &words);
        }
        let others: Vec<_> =
            others.iter().map(|dir| format!("cache_dir {}", dir.words().join(" "))).collect();
        patch.insert_after(span, &others);
        if first.storage != Storage::Rock && first.policy != line.policy {
            let policy = first.policy.to_string();
            match &line.policy_line {
                Some(old) => patch.set_args(&old.span, &policy.split(' ').collect::<Vec<_>>()),
                None if self.has_policy_from_before(first) => {}
                None => patch.insert_before(span, &[format!("cache_replacement_policy {policy}")]),
            }
        }
    }

    /// Whether the policy that is put before an earlier store holds for `dir` too.
    fn has_policy_from_before(&self, dir: &CacheDir) -> bool {
        let mut earlier = self.dirs.iter().take_while(|other| !std::ptr::eq(*other, dir));
        earlier.any(|other| other.worker == dir.worker && other.storage != Storage::Rock)
    }
}

/// Gives the last line of this name that each worker reads the value of `line`. Returns `line` if
/// it is still to be added.
fn set(line: &str, source: &Source, patch: &mut Patch) -> Option<String> {
    let words: Vec<_> = line.split(' ').collect();
    let last = |all: &'_ Vec<Directive>| {
        all.iter().rfind(|old| old.name == words[0]).map(|old| old.span.clone())
    };
    let spans: Vec<_> = source.directives.iter().map(last).collect();
    spans.iter().flatten().for_each(|span| patch.set_args(span, &words[1..]));
    spans.contains(&None).then(|| line.into())
}
