//! One `proxy_cache_path`.

use cuttle_tracetool::nginx_conf::{Directive, Error};
use serde::Serialize;

use super::units::{
    parse_milliseconds, parse_offset, parse_seconds, parse_size, spell_offset, spell_seconds,
    spell_size,
};
use crate::patch::Patch;
use crate::servers::site::MEGABYTE;

const PAGE: u64 = 4096;
const KEYS_PER_PAGE: u64 = 32;
/// What the zone's allocator keeps for itself, once and for each page.
const POOL_HEADER: u64 = 700;
const PAGE_RECORD: u64 = 24;
/// These pace the loader and the manager or lay out files, and change no hit.
const OTHER_PARAMETERS: &str = "levels use_temp_path loader_files loader_sleep loader_threshold \
    manager_threshold purger_files purger_sleep purger_threshold";

/// A cache: a folder of files, and shared memory for their keys.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Zone {
    pub name: String,
    pub keys_zone: u64,
    pub max_size: Option<u64>,
    pub inactive_s: u32,
    pub min_free: u64,
    pub manager_files: u64,
    pub manager_sleep_ms: u64,
    /// Its line's name, path and other parameters, which advice must keep.
    #[serde(skip)]
    kept_words: Vec<String>,
    /// Its line in the file, if it has one.
    #[serde(skip)]
    written: Option<Directive>,
}

impl Zone {
    /// For a server that has no cache yet, with room for the keys of files of one block.
    pub(crate) fn first(module: &str, name: &str, max_size: u64) -> Self {
        let (directive, folder) = (format!("{module}_cache_path"), Self::first_folder(name));
        let words = [&directive, &folder, "levels=1:2", "use_temp_path=off"];
        Self {
            name: name.into(),
            keys_zone: Self::keys_zone_for(max_size / (2 * PAGE)),
            max_size: Some(max_size),
            inactive_s: 30 * 86_400,
            ..Self::with_defaults(words.map(String::from).into())
        }
    }

    /// nginx deletes whatever else is under the path, and makes no more than its last folder.
    pub(crate) fn first_folder(name: &str) -> String {
        format!("/var/cache/{}", name.replace("web_", "nginx-"))
    }

    fn with_defaults(kept_words: Vec<String>) -> Self {
        let (inactive_s, manager_files, manager_sleep_ms) = (600, 100, 50);
        Self { inactive_s, manager_files, manager_sleep_ms, kept_words, ..Self::default() }
    }

    pub(super) fn read(directive: &Directive) -> Result<Self, Error> {
        let fail = |why: &str| directive.error(format!("{}: {why}", directive.name));
        let (path, parameters) = directive.args.split_first().ok_or_else(|| fail("no path"))?;
        let mut zone = Self::with_defaults(vec![directive.name.clone(), path.clone()]);
        for parameter in parameters {
            zone.read_parameter(parameter).map_err(|why| fail(&why))?;
        }
        if zone.name.is_empty() {
            return Err(fail("keys_zone=NAME:SIZE is missing"));
        }
        Ok(Self { written: Some(directive.clone()), ..zone })
    }

    fn read_parameter(&mut self, parameter: &str) -> Result<(), String> {
        let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
        match name {
            "keys_zone" => {
                let (name, size) = value.split_once(':').ok_or("keys_zone takes NAME:SIZE")?;
                self.name = name.into();
                return self.set("keys_zone", size);
            }
            "max_size" | "inactive" => return self.set(name, value),
            "min_free" => self.min_free = parse_offset(value)?,
            "manager_sleep" => self.manager_sleep_ms = parse_milliseconds(value)?,
            "manager_files" => {
                self.manager_files = value.parse().map_err(|_| "manager_files takes a number")?;
            }
            _ if name == "purger" || OTHER_PARAMETERS.split(' ').any(|known| known == name) => {}
            _ => return Err(format!("there is no parameter '{name}'")),
        }
        self.kept_words.push(parameter.into());
        Ok(())
    }

    /// Sets `keys_zone`, `max_size` or else `inactive`.
    pub(super) fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        match name {
            "keys_zone" if parse_size(value)? < 2 * PAGE => {
                return Err("keys_zone is under 8k".into());
            }
            "keys_zone" => self.keys_zone = parse_size(value)?,
            "max_size" => self.max_size = Some(parse_offset(value)?),
            _ => self.inactive_s = parse_seconds(value)?,
        }
        Ok(())
    }

    /// Whether `module` can cache in it.
    pub(super) fn belongs_to(&self, module: &str) -> bool {
        self.kept_words[0].starts_with(module)
    }

    /// How many keys fit. One page goes to the zone's name.
    pub(crate) fn key_capacity(&self) -> u64 {
        let pages = self.keys_zone.saturating_sub(POOL_HEADER) / (PAGE + PAGE_RECORD);
        (pages.saturating_sub(1) * KEYS_PER_PAGE).max(1)
    }

    /// Whole megabytes that hold this many keys.
    pub(crate) fn keys_zone_for(keys: u64) -> u64 {
        let pages = keys.div_ceil(KEYS_PER_PAGE) + 1;
        (POOL_HEADER + pages * (PAGE + PAGE_RECORD)).next_multiple_of(MEGABYTE)
    }

    /// Its line for nginx.conf.
    pub(crate) fn line(&self) -> String {
        let words = self.kept_words.iter().cloned().chain(self.advised_words());
        words.map(|word| quote(&word)).collect::<Vec<_>>().join(" ") + ";"
    }

    /// The parameters that advice may change.
    fn advised_words(&self) -> Vec<String> {
        let mut words = vec![format!("keys_zone={}:{}", self.name, spell_size(self.keys_zone))];
        words.extend(self.max_size.map(|size| format!("max_size={}", spell_offset(size))));
        words.push(format!("inactive={}", spell_seconds(self.inactive_s)));
        words
    }

    /// Changes the parameters of its line that differ, and adds those that it lacks.
    pub(super) fn patch(&self, patch: &mut Patch) {
        let Some(line) = &self.written else { return };
        let (span, old) =
            (&line.span, Self::read(line).map(|old| old.advised_words()).unwrap_or_default());
        for word in self.advised_words().into_iter().filter(|word| !old.contains(word)) {
            let name = word.split_inclusive('=').next().unwrap_or_default();
            let end = span.args.last().map_or(0, |last| last.end);
            match line.args.iter().rposition(|old| old.starts_with(name)) {
                Some(at) => patch.replace(&span.file, span.args[at].clone(), &quote(&word)),
                None => patch.replace(&span.file, end..end, &format!(" {word}")),
            }
        }
    }
}

/// A word that nginx reads back as it is.
pub(crate) fn quote(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "/_-.=:,+@%$".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    let escaped = word.replace('\\', r"\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace('\n', r"\n").replace('\r', r"\r").replace('\t', r"\t"))
}
