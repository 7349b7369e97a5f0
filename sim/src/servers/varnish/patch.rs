//! Other options as a patch of the unit or parameter file that they were read from.

use super::Config;
use super::command::{Place, Text};
use crate::patch::{Diff, Patch};

impl Config {
    /// What turns the file of `before` into this configuration, or else why nothing can.
    pub(crate) fn diff(&self, before: &Self) -> Result<Diff, String> {
        const IN_PIECES: &str = "its options are put together from variables";
        let source = &before.source;
        let lacks_file = "--varnish-storage can name the unit or parameter file to patch";
        let (path, files) = source.file.as_ref().ok_or(lacks_file)?;
        let place = |text: &Text| text.place().ok_or(IN_PIECES);
        let mut patch = Patch::default();
        if let Some(size) = self.spell_size().filter(|_| self.storage_size != before.storage_size) {
            let storage = source.storage.as_ref().ok_or(IN_PIECES)?;
            match storage.after_mark(',') {
                Some(old) => {
                    place(&old).map(|Place { file, range }| patch.replace(&file, range, &size))?
                }
                None => place(storage).map(|Place { file, range }| {
                    patch.replace(&file, range.end..range.end, &format!(",{size}"))
                })?,
            }
        }
        if self.nuke_limit != before.nuke_limit {
            let option = format!("-p nuke_limit={}", self.nuke_limit);
            let is_written = |place: &Place| place.file.path() != "";
            let others = source.words.iter().filter(|word| word.string().starts_with('-'));
            let flags = source.options.iter().map(|option| &option.flag).chain(others);
            let next_option = flags.filter_map(Text::place).find(is_written);
            match (&source.nuke_limit, next_option) {
                (Some(old), _) => place(old).map(|Place { file, range }| {
                    patch.replace(&file, range, &self.nuke_limit.to_string())
                })?,
                (None, Some(Place { file, range })) => {
                    patch.replace(&file, range.start..range.start, &format!("{option} "))
                }
                (None, None) => {
                    let file =
                        place(source.storage.as_ref().ok_or(IN_PIECES)?).map(|place| place.file);
                    let file = file.or_else(|_| files.read(path).map_err(|_| IN_PIECES))?;
                    match file.text().contains('=') {
                        true => patch.append(&file, &[format!("DAEMON_OPTS=\"{option}\"")]),
                        false => patch.replace(&file, 0..0, &format!("{option} -s ")),
                    }
                }
            }
        }
        match Self::read_from(path, &files.with(patch.applied())) {
            Ok(patched) if patched == *self => patch.diff(path),
            _ => Err(IN_PIECES.into()),
        }
    }
}
