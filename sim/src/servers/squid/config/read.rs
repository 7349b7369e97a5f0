//! Gives the directives that one worker reads their meaning.

use std::path::PathBuf;
use std::sync::Arc;

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::squid_conf::{self, Directive, Reading, Rules};

use super::cache_dir::Line;
use super::rules::{Refresh, RuleSet};
use super::values::{integer, limit, squid_size, switch};
use super::{CacheDir, Config, DirChoice, Storage};
use crate::servers::squid::Removal;

/// Squid's own limit.
pub(super) const MAX_CACHE_DIRS: usize = 64;
/// More than any machine runs. The file is read once for each.
const MAX_WORKERS: u32 = 256;
const SIZES: [&str; 4] =
    ["cache_mem", "maximum_object_size", "maximum_object_size_in_memory", "minimum_object_size"];
pub(super) const RULES: [&str; 6] =
    ["cache", "no_cache", "store_miss", "send_hit", "refresh_pattern", "range_offset_limit"];

pub(super) const STORES: [&str; 3] = ["cache_dir", "cache_replacement_policy", "workers"];
pub(super) const OWN_OBJECTS: &str = "each logged URL is an object of its own";

/// What a configuration was read from.
#[derive(Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub files: ConfigFiles,
    /// The directives of each worker.
    pub directives: Vec<Vec<Directive>>,
}

/// A configuration under way.
struct Reader {
    config: Config,
    rule_set: RuleSet,
    /// The last `cache_replacement_policy` so far.
    policy_line: Option<Directive>,
    /// What Squid takes otherwise than it looks, or the model lacks, of the directive at hand.
    surprises: Vec<String>,
}

/// The configuration of the worker that made `reading`.
pub(super) fn interpret(
    reading: &Reading,
    files: &ConfigFiles,
) -> Result<Config, squid_conf::Error> {
    let mut reader = Reader {
        config: Config { warnings: reading.warnings.clone(), ..Config::default() },
        rule_set: RuleSet {
            rules: Rules::from_files(&reading.directives, files),
            ..RuleSet::default()
        },
        policy_line: None,
        surprises: Vec::new(),
    };
    if reading.directives.is_empty() {
        reader.config.note("a squid.conf is empty, so Squid's defaults are assumed for it".into());
    }
    for directive in &reading.directives {
        let at_fault = |problem| directive.error(format!("{}: {problem}", directive.name));
        reader.apply(directive).map_err(at_fault)?;
        for what in reader.surprises.drain(..) {
            reader.config.warn(directive.warning(what));
        }
    }
    Ok(Config { rule_set: Arc::new(reader.rule_set), ..reader.config })
}

impl Reader {
    fn apply(&mut self, directive: &Directive) -> Result<(), String> {
        let (name, value) = (directive.name.as_str(), directive.args.join(" "));
        if RULES.contains(&name) {
            self.rule_set.lines.push(format!("{name} {value}"));
        }
        match name {
            "cache_dir" => self.add_dir(directive)?,
            "cache_replacement_policy" => {
                self.config.cache_replacement_policy = self.policy(directive)?;
                self.policy_line = Some(directive.clone());
            }
            "memory_replacement_policy" => {
                let policy = self.policy(directive)?;
                self.config.set_memory_policy(policy);
            }
            "refresh_pattern" => {
                self.rule_set.refreshes.push(Refresh::parse(directive, &mut self.surprises)?);
            }
            "range_offset_limit" => {
                let number = directive.args.first().map_or("", String::as_str);
                let bytes = squid_size(&value, 1).map_or_else(|| limit(number, 1), Ok)?;
                self.rule_set.range_offset_limits.push(bytes.unwrap_or(u64::MAX));
            }
            "workers" => {
                let workers = integer(&value).filter(|&workers| workers <= MAX_WORKERS);
                let problem = || format!("'{value}' is not a number up to {MAX_WORKERS}");
                self.config.workers = workers.ok_or_else(problem)?.max(1);
            }
            "store_dir_select_algorithm" if !value.eq_ignore_ascii_case("round-robin") => {
                self.config.store_dir_select_algorithm = DirChoice::LeastLoad;
            }
            "configuration_includes_quoted_values" => self.config.reads_quotes = switch(&value)?,
            "log_mime_hdrs" => self.config.logs_reply_headers |= value == "on",
            "logformat" => self.config.logs_reply_headers |= directive.text.contains("<h"),
            _ => {
                self.config.set(name, &value)?;
                self.surprises.extend(surprise(name, &value));
            }
        }
        Ok(())
    }

    fn add_dir(&mut self, directive: &Directive) -> Result<(), String> {
        let kind = directive.args.first().ok_or("expected a type, such as ufs")?;
        let Some(storage) = Storage::named(kind) else {
            self.surprises.push(format!("Squid ignores a cache_dir of type '{kind}'"));
            return Ok(());
        };
        let mut dir = CacheDir::parse(storage, directive, &mut self.surprises)?;
        let (policy, policy_line) =
            (self.config.cache_replacement_policy, self.policy_line.clone());
        dir.line = Some(Arc::new(Line { directive: directive.clone(), policy, policy_line }));
        if dir.written.path.starts_with(['"', '\'']) && !self.config.reads_quotes {
            let what = "Squid takes these quotes as part of the path: it needs \
                        configuration_includes_quoted_values on before this line";
            self.surprises.push(what.into());
        }
        let dirs = &mut self.config.dirs;
        let count = dirs.len();
        match dirs.iter_mut().find(|other| other.path.eq_ignore_ascii_case(&dir.path)) {
            Some(same) if same.storage != storage => {
                self.surprises.push("Squid ignores a second type for one path".into());
            }
            // A second line for a path changes its options, but neither its policy nor rock's size.
            Some(same) => {
                dir.set_policy(same.policy);
                dir.size = if storage == Storage::Rock { same.size } else { dir.size };
                *same = dir;
            }
            None if count == MAX_CACHE_DIRS => {
                return Err(format!("Squid takes at most {MAX_CACHE_DIRS}"));
            }
            None => {
                dir.set_policy(self.config.cache_replacement_policy);
                dirs.push(dir);
            }
        }
        Ok(())
    }

    fn policy(&mut self, directive: &Directive) -> Result<Removal, String> {
        let words: Vec<&str> = directive.args.iter().map(String::as_str).collect();
        Ok(match words[..] {
            ["lru", ..] => Removal::Lru,
            ["heap"] | ["heap", "LRU", ..] => Removal::HeapLru,
            ["heap", "GDSF", ..] => Removal::Gdsf,
            ["heap", "LFUDA", ..] => Removal::Lfuda,
            ["cuttle", ref spec @ ..] => Removal::cuttle(spec).map_err(|why| why.to_string())?,
            ["heap", key, ..] => {
                let what = format!("Squid runs heap LRU, as '{key}' is not GDSF, LFUDA or LRU");
                self.surprises.push(what);
                Removal::HeapLru
            }
            _ => {
                let text = words.join(" ");
                return Err(format!(
                    "'{text}' is not lru, heap LRU, heap GDSF or heap LFUDA, nor cuttle"
                ));
            }
        })
    }
}

/// What an operator should know of a directive that changes Squid's hits.
pub(super) fn surprise(name: &str, value: &str) -> Option<String> {
    if SIZES.contains(&name) {
        return size_surprise(name, value);
    }
    let what = match name {
        "cache_peer" if value.contains("proxy-only") => {
            "proxy-only is not modelled: what comes from that peer looks as if it cannot be stored"
        }
        "store_id_program" | "storeurl_rewrite_program" => {
            return Some(format!("Store-ID is not modelled: {OWN_OBJECTS}"));
        }
        "http_port" | "https_port" if value.split(' ').any(|word| word == "ignore-cc") => {
            "ignore-cc is not modelled: reloads are as frequent as the log shows them"
        }
        "url_rewrite_program" => {
            return Some(format!("rewriting is not modelled: {OWN_OBJECTS}"));
        }
        "offline_mode" if value == "on" => "offline_mode is not modelled",
        _ if !name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_')) => {
            "this is no directive of Squid's, so it is passed over, as is any later line like it"
        }
        _ => return None,
    };
    Some(what.into())
}

fn size_surprise(name: &str, value: &str) -> Option<String> {
    Some(match (name, squid_size(value, 1)) {
        (_, None) => {
            format!("Squid refuses '{name} {value}': it takes a space, and bytes, KB, MB or GB")
        }
        ("maximum_object_size", Some(None)) => {
            format!("with this {name} Squid stores nothing on disk; give it a size")
        }
        ("cache_mem" | "maximum_object_size_in_memory", Some(None)) => {
            format!("with this {name} Squid keeps nothing in memory; give it a size")
        }
        (_, Some(Some(bytes @ 1..))) if !value.contains(' ') => {
            format!("{name} has no unit, so it is {bytes} bytes")
        }
        _ => return None,
    })
}
