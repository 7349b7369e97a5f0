//! Gives the directives of a squid.conf their meaning.

use std::path::Path;

use cuttle_tracetool::squid_conf::{self, Directive};
use cuttle_tracetool::text::escape_terminal;

use super::settings::NO_SIZE;
use super::{CacheDir, Config, DirChoice, Storage};
use crate::servers::squid::Replacement;
use crate::{Error, RefreshRule};

/// Squid's own limit.
const MAX_CACHE_DIRS: usize = 64;

impl Config {
    /// Reads a squid.conf and the files that it includes. What the model lacks is kept for
    /// [`caveats`](Self::caveats).
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or a directive about caching is malformed.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, squid_conf::Error> {
        let mut config = Self { is_from_file: true, ..Self::default() };
        for directive in squid_conf::read(path)? {
            let at_fault = |problem| directive.error(format!("{}: {problem}", directive.name));
            config.apply(&directive).map_err(at_fault)?;
        }
        Ok(config)
    }

    fn apply(&mut self, directive: &Directive) -> Result<(), String> {
        let value = directive.args.join(" ");
        match directive.name.as_str() {
            "cache_dir" => self.add_dir(directive)?,
            "cache_replacement_policy" => self.cache_replacement_policy = self.policy(directive)?,
            "memory_replacement_policy" => {
                self.memory_replacement_policy = self.policy(directive)?;
            }
            "refresh_pattern" => match RefreshRule::from_words(&directive.args) {
                Ok(rule) => self.refresh_patterns.push(rule),
                Err(Error::Invalid(problem)) => return Err(problem),
                Err(why) => self.note(directive, &format!("this line is left out: {why}")),
            },
            "store_dir_select_algorithm" if !value.eq_ignore_ascii_case("round-robin") => {
                self.store_dir_select_algorithm = DirChoice::LeastLoad;
            }
            "log_mime_hdrs" => self.logs_reply_headers |= value == "on",
            "logformat" => self.logs_reply_headers |= directive.text.contains("<h"),
            name => {
                self.set(name, &value)?;
                caveat(name, &value).inspect(|what| self.note(directive, what));
            }
        }
        Ok(())
    }

    fn add_dir(&mut self, directive: &Directive) -> Result<(), String> {
        let (kind, words) = directive.args.split_first().ok_or("expected a type, such as ufs")?;
        let Some(storage) = Storage::named(kind) else {
            self.note(directive, &format!("Squid ignores a cache_dir of type '{kind}'"));
            return Ok(());
        };
        if storage == Storage::Rock {
            self.note(
                directive,
                "rock is not modelled: an lru cache_dir stands in for it, so the figures are rough",
            );
        }
        let mut dir = CacheDir::parse(storage, words)?;
        if let Some(same) = self.dirs.iter_mut().find(|other| other.path == dir.path) {
            // A second line for a path changes its size and options, but not its policy.
            dir.set_policy(same.policy);
            *same = dir;
        } else if self.dirs.len() == MAX_CACHE_DIRS {
            return Err(format!("Squid takes at most {MAX_CACHE_DIRS}"));
        } else {
            dir.set_policy(self.cache_replacement_policy);
            self.dirs.push(dir);
        }
        Ok(())
    }

    fn policy(&mut self, directive: &Directive) -> Result<Replacement, String> {
        let words: Vec<&str> = directive.args.iter().map(String::as_str).collect();
        Ok(match words[..] {
            ["lru", ..] => Replacement::Lru,
            ["heap"] | ["heap", "LRU", ..] => Replacement::HeapLru,
            ["heap", "GDSF", ..] => Replacement::Gdsf,
            ["heap", "LFUDA", ..] => Replacement::Lfuda,
            ["heap", key, ..] => {
                let what = format!("Squid runs heap LRU, as '{key}' is not GDSF, LFUDA or LRU");
                self.note(directive, &what);
                Replacement::HeapLru
            }
            _ => {
                let text = words.join(" ");
                return Err(format!("'{text}' is not lru, heap LRU, heap GDSF or heap LFUDA"));
            }
        })
    }

    /// Notes a caveat, at the first line that gives rise to it.
    fn note(&mut self, directive: &Directive, what: &str) {
        let what = escape_terminal(what.as_bytes());
        if !self.file_caveats.iter().any(|noted| noted.ends_with(&what)) {
            let file = escape_terminal(directive.file.as_os_str().as_encoded_bytes());
            self.file_caveats.push(format!("{file}:{}: {what}", directive.line));
        }
    }
}

/// What an operator should know of a directive that changes Squid's hits.
fn caveat(name: &str, value: &str) -> Option<&'static str> {
    Some(match name {
        "workers" if value.parse().is_ok_and(|workers: u32| workers > 1) => {
            "SMP is not modelled: the first worker, with its cache_dir paths, stands in for all, \
             so the figures are rough"
        }
        "memory_cache_shared" if value == "on" => {
            "the shared memory cache is not modelled: the ordinary one stands in for it"
        }
        "cache" | "no_cache" | "store_miss" | "send_hit" if value.starts_with("deny") => {
            "rules that deny caching are not modelled: leave their URLs out with --exclude"
        }
        "cache_peer" if value.contains("proxy-only") => {
            "proxy-only is not modelled: what comes from that peer counts as stored"
        }
        "store_id_program" | "storeurl_rewrite_program" => {
            "Store-ID is not modelled: each logged URL is an object of its own"
        }
        "maximum_object_size" if NO_SIZE.contains(&value) => {
            "with this maximum_object_size Squid stores nothing on disk; give it a size"
        }
        "offline_mode" if value == "on" => "offline_mode is not modelled",
        _ => return None,
    })
}
