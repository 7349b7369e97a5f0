//! The options of a varnishd that decide what it caches.

use std::path::Path;
use std::str::FromStr;

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::units::{parse_duration, parse_size};
use serde::Serialize;

use crate::{Error, Result};

/// Varnish has no other policy.
const POLICY: &str = "lru";
const MARK: &str = "model=varnish";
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
}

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
        }
    }
}

impl FromStr for Config {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::from_command(text).map_err(|why| Error::invalid(escape_terminal(why.as_bytes())))
    }
}

impl Config {
    /// Reads a file that holds a storage, varnishd's options or its command line, as a script or a
    /// systemd unit does.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, names no storage, or has an option that varnishd would refuse.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let file = path.as_ref().display();
        let text = std::fs::read(&path)
            .map_err(|cause| Error::invalid(format!("cannot read {file}: {cause}")))?;
        let commands = commands(&String::from_utf8_lossy(&text));
        let has_storage = |(_, command): &&(usize, String)| {
            let is_option = |word: &str| word.trim_start_matches(['"', '\'']).starts_with("-s");
            command.contains("malloc")
                || command.contains("varnishd") && command.split(' ').any(is_option)
        };
        let (line, command) = commands.iter().rfind(has_storage).ok_or_else(|| {
            Error::invalid(format!("{file} names no storage of Varnish's, such as `-s malloc,1g`"))
        })?;
        let options = command
            .split_once("DAEMON_OPTS=")
            .map_or(&command[..], |(_, options)| options.trim().trim_matches('"'));
        options.parse().map_err(|error| Error::invalid(format!("{file}:{line}: {error}")))
    }

    fn from_command(text: &str) -> Result<Self, String> {
        let mut config = Self { is_given: true, ..Self::default() };
        let mut storages = Vec::new();
        let words: Vec<_> =
            text.split_whitespace().map(|word| word.trim_matches(['"', '\''])).collect();
        let mut rest = words.iter().copied();
        while let Some(word) = rest.next() {
            let Some((option @ ("-s" | "-p" | "-t" | "-f"), joined)) = word.split_at_checked(2)
            else {
                continue;
            };
            let value = Some(joined).filter(|joined| !joined.is_empty()).or_else(|| rest.next());
            let value = value.ok_or_else(|| format!("{option} needs a value"))?;
            match (option, value.split_once('=')) {
                ("-s", _) => storages.push(value),
                ("-t", _) => config.set("default_ttl", value).map(drop)?,
                ("-p", Some((name, value))) => {
                    if !config.set(name, value)? && UNMODELLED.contains(&name) {
                        config.omissions.push(format!("the parameter {name} is not modelled"));
                    }
                }
                ("-p", None) => return Err(format!("-p takes NAME=VALUE, not '{value}'")),
                _ => config.omissions.push(format!(
                    "{} is not read: only the log shows what its VCL does",
                    escape_terminal(value.as_bytes())
                )),
            }
        }
        if !words.iter().any(|word| word.starts_with('-')) {
            storages.push(text.trim());
        }
        config.set_storages(&storages).map(|()| config)
    }

    fn set_storages(&mut self, storages: &[&str]) -> Result<(), String> {
        let (transient, others): (Vec<&str>, _) =
            storages.iter().partition(|storage| storage.starts_with("Transient="));
        if transient.iter().any(|storage| storage.contains(',')) {
            self.omissions.push("the limit on Transient storage is not modelled".into());
        }
        let storage = match others[..] {
            [] => return Ok(()),
            [storage] => storage,
            _ => return Err("the model has one storage; give it the size of all together".into()),
        };
        let (name, storage) = storage.split_at(storage.find('=').map_or(0, |at| at + 1));
        let (kind, size) = storage.split_once(',').unwrap_or((storage, ""));
        if !matches!(kind, "malloc" | "default" | "umem") {
            return Err(format!(
                "only malloc storage is modelled, as in malloc,1g, and not '{kind}'"
            ));
        }
        let size = (!size.is_empty()).then(|| parse_size(size)).transpose();
        self.storage_size = size.map_err(|error| error.to_string())?;
        if !name
            .trim_end_matches('=')
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
        {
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
        let mut parts = settings.split(':').map(str::trim).filter(|&part| part != MARK);
        if parts.next() != Some(POLICY) {
            return Err(Error::invalid(format!(
                "Varnish has only the policy {POLICY}, not '{settings}'"
            )));
        }
        let mut config = self.clone();
        for part in parts {
            let (name, value) = part.split_once('=').unwrap_or((part, ""));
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

    /// The options of varnishd that advice is about.
    pub(crate) fn options(&self) -> Vec<String> {
        let size = self.storage_size.map(|size| match size % LEAST_STORAGE {
            0 => format!(",{}m", size / LEAST_STORAGE),
            _ => format!(",{size}b"),
        });
        let storage = format!("-s {}malloc{}", self.storage_name, size.unwrap_or_default());
        let is_usual = self.nuke_limit == Self::default().nuke_limit;
        let nuke_limit = (!is_usual).then(|| format!("-p nuke_limit={}", self.nuke_limit));
        [storage].into_iter().chain(nuke_limit).collect()
    }

    /// The `policy` of its results.
    pub(crate) fn name(&self) -> String {
        let parameters = self.parameters().map(|(name, value)| format!("{name}={value}"));
        format!("{POLICY}:{MARK}:{}", parameters.join(":"))
    }
}

/// Whether `policy` is the name of a result of this model.
pub(crate) fn is_named_by(policy: &str) -> bool {
    policy.split(':').any(|part| part.trim() == MARK)
}

/// The lines of a script or unit, with continued ones joined, each with the number of its first.
fn commands(text: &str) -> Vec<(usize, String)> {
    let mut commands: Vec<(usize, String)> = Vec::new();
    let mut is_continued = false;
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line.starts_with(['#', ';']) {
            continue;
        }
        let words = line.trim_end_matches('\\');
        match commands.last_mut().filter(|_| is_continued) {
            Some((_, command)) => *command = format!("{command} {words}"),
            None => commands.push((number, words.into())),
        }
        is_continued = line.ends_with('\\');
    }
    commands
}
