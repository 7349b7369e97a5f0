//! The options of a varnishd that decide what it caches.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::units::{parse_duration, parse_size};
use serde::Serialize;

use super::command::{self, Text};
use crate::servers::site::{Site, Unmodelled};
use crate::{Error, Result};

pub(crate) const MARK: &str = "model=varnish";
/// varnishd refuses less.
const LEAST_STORAGE: u64 = 1 << 20;
/// The parameters that bear on hits and that the model leaves out.
const UNMODELLED: [&str; 4] = ["default_keep", "shortlived", "fetch_chunksize", "ban_cutoff"];

/// A Varnish with malloc storage and the built-in VCL. The default is varnishd's own: 100 MB.
///
/// It parses from a storage such as `malloc,32m`, or from varnishd's options:
///
/// ```
/// let config: cuttle_sim::varnish::Config = "-s malloc,2g -p nuke_limit=500".parse()?;
/// assert_eq!(config.storage_size(), Some(2 << 30));
/// # Ok::<(), cuttle_sim::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Config {
    pub(crate) storage_size: Option<u64>,
    pub(crate) default_ttl_ms: u64,
    pub(crate) default_grace_ms: u64,
    pub(crate) lru_interval_ms: u64,
    pub(crate) nuke_limit: u32,
    /// With its `=`, which advice must keep. It is empty for a storage without a name.
    #[serde(skip)]
    pub(crate) storage_name: String,
    #[serde(skip)]
    pub(crate) omissions: Vec<String>,
    #[serde(skip)]
    pub(crate) is_given: bool,
    #[serde(skip)]
    pub(crate) source: Written,
}

/// Where a configuration is written. That is no part of what it is, so all are equal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Written {
    pub(super) file: Option<(PathBuf, ConfigFiles)>,
    pub(super) words: Vec<Text>,
    pub(super) options: Vec<CommandOption>,
    pub(super) storage: Option<Text>,
    pub(super) nuke_limit: Option<Text>,
}

/// One of varnishd's options, such as `-p` with `nuke_limit=500`.
#[derive(Clone, Debug)]
pub(super) struct CommandOption {
    pub flag: Text,
    value: Text,
}

impl PartialEq for Written {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Written {}

impl Default for Config {
    fn default() -> Self {
        Self {
            storage_size: Some(100 << 20),
            default_ttl_ms: 120_000,
            default_grace_ms: 10_000,
            lru_interval_ms: 2000,
            nuke_limit: 50,
            storage_name: String::new(),
            omissions: Vec::new(),
            is_given: false,
            source: Written::default(),
        }
    }
}

impl FromStr for Config {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::from_words(&Text::given(text).words())
            .map_err(|why| Error::invalid(escape_terminal(why.as_bytes())))
    }
}

impl Config {
    /// Reads a file that holds a storage, varnishd's options or its command line, as a script, a
    /// systemd unit or a `varnish.params` does.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, names no storage, or has an option that varnishd would refuse.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_from(path.as_ref(), &ConfigFiles::default())
    }

    pub(crate) fn read_from(path: &Path, files: &ConfigFiles) -> Result<Self> {
        let file = path.display();
        let words = command::read(path, files).map_err(|why| format!("cannot read {file}: {why}"));
        let lacks = || format!("{file} names no storage of Varnish's, such as `-s malloc,1g`");
        let words = words.and_then(|words| words.ok_or_else(lacks)).map_err(Error::invalid)?;
        let mut config = Self::from_words(&words).map_err(|why| {
            let written =
                words.iter().find(|word| word.place().is_none_or(|place| place.file.path() != ""));
            let place = written.map(Text::whereabouts).unwrap_or_default();
            Error::invalid(escape_terminal(format!("{place}: {why}").as_bytes()))
        })?;
        config.source.file = Some((path.into(), files.clone()));
        Ok(config)
    }

    fn from_words(words: &[Text]) -> Result<Self, String> {
        let mut config = Self { is_given: true, ..Self::default() };
        let (mut storages, mut rest) = (Vec::new(), words.iter());
        while let Some(flag) = rest.next() {
            let word = flag.string();
            let Some((option @ ("-s" | "-p" | "-t" | "-f"), joined)) = word.split_at_checked(2)
            else {
                continue;
            };
            let text = if joined.is_empty() { rest.next().cloned() } else { Some(flag.after(2)) };
            let text = text.ok_or_else(|| format!("{option} needs a value"))?;
            let value = text.string();
            match (option, value.split_once('=')) {
                ("-s", _) => storages.push(text.clone()),
                ("-t", _) => config.set("default_ttl", &value).map(drop)?,
                ("-p", Some((name, value))) => {
                    if !config.set(name, value)? && UNMODELLED.contains(&name) {
                        config.omissions.push(format!("the parameter {name} is not modelled"));
                    } else if name == "nuke_limit" {
                        config.source.nuke_limit = text.after_mark('=');
                    }
                }
                ("-p", None) => return Err(format!("-p takes NAME=VALUE, not '{value}'")),
                _ => config.omissions.push(format!(
                    "{} is not read: only the log shows what its VCL does",
                    escape_terminal(value.as_bytes())
                )),
            }
            config.source.options.push(CommandOption { flag: flag.clone(), value: text });
        }
        if !words.iter().any(|word| word.string().starts_with('-')) {
            storages.extend(words.iter().cloned().chain(words.is_empty().then(Text::default)));
        }
        config.source.words = words.into();
        config.set_storages(storages).map(|()| config)
    }

    /// Each option that the model does not follow.
    pub(super) fn unmodelled_options(&self) -> Vec<Unmodelled> {
        let of_option = |CommandOption { flag, value }: &CommandOption| {
            let (flag, text) = (flag.string(), value.string());
            let name = text.split('=').next().unwrap_or_default().to_owned();
            let is_modelled = match &flag[..2] {
                "-p" => self.parameters().iter().any(|(known, _)| *known == name),
                "-s" => name != "Transient",
                other => other == "-t",
            };
            let bears_on_hits = UNMODELLED.contains(&&*name);
            (!is_modelled).then_some(Unmodelled { name, text, bears_on_hits })
        };
        self.source.options.iter().filter_map(of_option).collect()
    }

    fn set_storages(&mut self, storages: Vec<Text>) -> Result<(), String> {
        let (transient, mut others): (Vec<_>, _) =
            storages.into_iter().partition(|storage| storage.string().starts_with("Transient="));
        if transient.iter().any(|storage| storage.string().contains(',')) {
            self.omissions.push("the limit on Transient storage is not modelled".into());
        }
        if others.len() > 1 {
            return Err("the model has one storage; give it the size of all together".into());
        }
        self.source.storage = others.pop();
        let Some(storage) = self.source.storage.as_ref().map(Text::string) else { return Ok(()) };
        let (name, storage) = storage.split_at(storage.find('=').map_or(0, |at| at + 1));
        let (kind, size) = storage.split_once(',').unwrap_or((storage, ""));
        if !matches!(kind, "malloc" | "default" | "umem") {
            return Err(format!(
                "only malloc storage is modelled, as in malloc,1g, and not '{kind}'"
            ));
        }
        let size = (!size.is_empty()).then(|| parse_size(size)).transpose();
        self.storage_size = size.map_err(|error| error.to_string())?;
        if name.contains(|c: char| !c.is_ascii_alphanumeric() && !"_-=".contains(c)) {
            return Err(format!("'{name}' is no name for a storage"));
        }
        self.storage_name = name.into();
        if self.storage_size.is_some_and(|size| size < LEAST_STORAGE) {
            return Err(format!("'{storage}' is under 1m, the least that varnishd takes"));
        }
        Ok(())
    }

    /// Whether the model has this parameter.
    fn set(&mut self, name: &str, value: &str) -> Result<bool, String> {
        let milliseconds = || {
            let time = parse_duration(value).or_else(|_| parse_duration(&format!("{value}s")));
            time.map(|time| time.as_millis() as u64)
                .map_err(|_| format!("{name} takes seconds, not '{value}'"))
        };
        match name {
            "default_ttl" => self.default_ttl_ms = milliseconds()?,
            "default_grace" => self.default_grace_ms = milliseconds()?,
            "lru_interval" => self.lru_interval_ms = milliseconds()?,
            "nuke_limit" => {
                let wrong = |_| format!("nuke_limit takes a number, not '{value}'");
                self.nuke_limit = value.parse().map_err(wrong)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The limit of its storage in bytes, if there is one.
    pub fn storage_size(&self) -> Option<u64> {
        self.storage_size
    }

    /// This configuration with a storage of `size` bytes.
    #[must_use]
    pub fn with_size(&self, size: u64) -> Self {
        Self { storage_size: Some(size), ..self.clone() }
    }

    /// This configuration with other parameters, written as in the `policy` of a result:
    /// `lru:default_grace=60:nuke_limit=500`.
    ///
    /// # Errors
    ///
    /// If the policy is not `lru`, or a parameter is unknown or has a wrong value.
    pub fn with_settings(&self, settings: &str) -> Result<Self> {
        let mut config = self.clone();
        for (name, value) in Self::PROFILE.settings_of_lru(settings)? {
            if !config.set(name, value).map_err(Error::invalid)? {
                let known = self.parameters().map(|(name, _)| name).join(", ");
                return Err(Error::invalid(format!("{name}: the Varnish model sets only {known}")));
            }
        }
        Ok(config)
    }

    /// The names and values that `-p` takes.
    pub(crate) fn parameters(&self) -> [(&'static str, f64); 4] {
        let seconds = |milliseconds: u64| milliseconds as f64 / 1000.0;
        [
            ("default_ttl", seconds(self.default_ttl_ms)),
            ("default_grace", seconds(self.default_grace_ms)),
            ("lru_interval", seconds(self.lru_interval_ms)),
            ("nuke_limit", self.nuke_limit.into()),
        ]
    }

    pub(super) fn spell_size(&self) -> Option<String> {
        self.storage_size.map(|size| match size % LEAST_STORAGE {
            0 => format!("{}m", size / LEAST_STORAGE),
            _ => format!("{size}b"),
        })
    }

    /// Whether it was read from a file that `systemctl daemon-reload` reads.
    pub(crate) fn is_from_unit(&self) -> bool {
        let file = self.source.file.as_ref().and_then(|(path, files)| files.read(path).ok());
        file.is_some_and(|file| file.text().contains("[Service]"))
    }

    /// The options of varnishd that advice is about.
    pub(crate) fn options(&self) -> Vec<String> {
        let size = self.spell_size().map(|size| format!(",{size}"));
        let storage = format!("-s {}malloc{}", self.storage_name, size.unwrap_or_default());
        let is_usual = self.nuke_limit == Self::default().nuke_limit;
        let nuke_limit = (!is_usual).then(|| format!("-p nuke_limit={}", self.nuke_limit));
        [storage].into_iter().chain(nuke_limit).collect()
    }

    /// The `policy` of its results.
    pub(crate) fn name(&self) -> String {
        let parameters = self.parameters().map(|(name, value)| format!("{name}={value}"));
        format!("lru:{MARK}:{}", parameters.join(":"))
    }
}
