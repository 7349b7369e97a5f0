//! One configuration from what each worker reads.

use std::path::Path;

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::squid_conf::{self, Reading};

use super::read::{Source, interpret};
use super::{CacheDir, Config, Storage};

impl Config {
    /// Reads a squid.conf and the files that it includes, once for each worker. What the model
    /// lacks is kept for [`caveats`](Self::caveats).
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or a directive about caching is malformed.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, squid_conf::Error> {
        Self::read_from(path.as_ref(), &ConfigFiles::default())
    }

    pub(crate) fn read_from(path: &Path, files: &ConfigFiles) -> Result<Self, squid_conf::Error> {
        let mut directives = Vec::new();
        let mut read_by = |worker| {
            let reading = Reading::from_files(path, worker, files)?;
            interpret(&reading, files).inspect(|_| directives.push(reading.directives))
        };
        let mut config = read_by(1)?;
        if config.workers > 1 {
            config.dirs.iter_mut().for_each(|dir| dir.worker = Some(1));
            for worker in 2..=config.workers {
                config.add_worker(worker, read_by(worker)?);
            }
            config.share_rock();
            config.separate_folders();
        }
        config.source = Some(Source { path: path.into(), files: files.clone(), directives }.into());
        Ok(config)
    }

    fn add_worker(&mut self, worker: u32, own: Self) {
        let differing = self.all_settings().zip(own.all_settings()).filter(|(a, b)| a != b);
        let rules = (own.rule_set.lines != self.rule_set.lines).then_some("the set of rules");
        for name in differing.map(|(first, _)| first.name).chain(rules) {
            if !self.uneven.contains(&name) {
                self.uneven.push(name);
                self.note(format!(
                    "{name} differs between workers: the first one's stands for all, and advice \
                     leaves it alone"
                ));
            }
        }
        own.warnings.into_iter().for_each(|warning| self.warn(warning));
        self.dirs.extend(own.dirs.into_iter().map(|dir| CacheDir { worker: Some(worker), ..dir }));
    }

    /// A rock store that all workers name is one store.
    fn share_rock(&mut self) {
        let all = std::mem::take(&mut self.dirs);
        for dir in &all {
            if dir.storage != Storage::Rock {
                self.dirs.push(dir.clone());
            } else if users(&all, dir) < self.workers as usize {
                self.note(format!(
                    "rock in {} is not the same for all workers, as Squid needs it to be: each \
                     worker is modelled with a store of its own",
                    dir.written.path
                ));
                self.dirs.push(dir.clone());
            } else if dir.worker == Some(1) {
                self.dirs.push(CacheDir { worker: None, ..dir.clone() });
            }
        }
    }

    /// Any other store is corrupted by a second worker, so advice gives each its own folder.
    fn separate_folders(&mut self) {
        for index in 0..self.dirs.len() {
            let dir = &self.dirs[index];
            if dir.storage == Storage::Rock || users(&self.dirs, dir) == 1 {
                continue;
            }
            self.note(format!(
                "several workers share the cache_dir {} and corrupt it: each needs a folder of \
                 its own, as the model assumes and the advised lines have it",
                dir.written.path
            ));
            self.has_shared_folder = true;
            self.dirs[index].move_into("${process_number}");
        }
    }
}

fn users(dirs: &[CacheDir], dir: &CacheDir) -> usize {
    dirs.iter().filter(|other| other.path == dir.path).count()
}
