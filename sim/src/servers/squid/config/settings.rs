//! The directives that have one value each, to and from text.

use serde::Serialize;

use super::Config;
use super::values::{choice, limit, name_of, percentage, seconds, size, spell_switch, switch};
use crate::servers::site::spell_size;
use crate::servers::squid::Removal;

/// Where the objects that memory keeps may come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum MemoryMode {
    Always,
    Disk,
    Network,
    Never,
}

const MEMORY_MODES: [(&str, MemoryMode); 4] = [
    ("always", MemoryMode::Always),
    ("disk", MemoryMode::Disk),
    ("network", MemoryMode::Network),
    ("never", MemoryMode::Never),
];

/// How a new object's `cache_dir` is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum DirChoice {
    LeastLoad,
    RoundRobin,
}

const DIR_CHOICES: [(&str, DirChoice); 2] =
    [("least-load", DirChoice::LeastLoad), ("round-robin", DirChoice::RoundRobin)];

/// A directive with its value, as a result's name has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Setting {
    pub name: &'static str,
    pub value: String,
}

impl Config {
    /// Sets a directive from its text. Tells whether it is one of these.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<bool, String> {
        match name {
            "cache_mem" => self.cache_mem = size(value)?,
            "memory_replacement_policy" => {
                let policy = value.parse::<Removal>().map_err(|error| error.to_string())?;
                self.set_memory_policy(policy);
            }
            "cache_swap_low" => self.cache_swap_low = percentage(value)?,
            "cache_swap_high" => self.cache_swap_high = percentage(value)?,
            "maximum_object_size" => self.maximum_object_size = size(value)?,
            "maximum_object_size_in_memory" => self.maximum_object_size_in_memory = size(value)?,
            "minimum_object_size" => self.minimum_object_size = size(value)?,
            "memory_cache_mode" if value.starts_with("net") => {
                self.memory_cache_mode = MemoryMode::Network;
            }
            "memory_cache_mode" => self.memory_cache_mode = choice(value, &MEMORY_MODES)?,
            "store_dir_select_algorithm" => {
                self.store_dir_select_algorithm = choice(value, &DIR_CHOICES)?;
            }
            "block_size" => self.block_size = size(value)?,
            "memory_cache_shared" => self.memory_cache_shared = Some(switch(value)?),
            "collapsed_forwarding" => self.collapsed_forwarding = switch(value)?,
            "reload_into_ims" => self.reload_into_ims = switch(value)?,
            "refresh_all_ims" => self.refresh_all_ims = switch(value)?,
            "negative_ttl" => self.negative_ttl = seconds(value)?,
            "quick_abort_min" => self.quick_abort_min = limit(value, 1 << 10)?,
            "quick_abort_max" => self.quick_abort_max = limit(value, 1 << 10)?.unwrap_or(0),
            "quick_abort_pct" => self.quick_abort_pct = percentage(value)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The settings that every result's name has.
    fn usual_settings(&self) -> [Setting; 10] {
        [
            ("cache_mem", tight_size(self.cache_mem)),
            ("memory_replacement_policy", self.memory_policy().name()),
            ("cache_swap_low", self.cache_swap_low.to_string()),
            ("cache_swap_high", self.cache_swap_high.to_string()),
            ("maximum_object_size", tight_size(self.maximum_object_size)),
            ("maximum_object_size_in_memory", tight_size(self.maximum_object_size_in_memory)),
            ("minimum_object_size", tight_size(self.minimum_object_size)),
            ("memory_cache_mode", name_of(&self.memory_cache_mode, &MEMORY_MODES)),
            ("store_dir_select_algorithm", name_of(&self.store_dir_select_algorithm, &DIR_CHOICES)),
            ("block_size", tight_size(self.block_size)),
        ]
        .map(|(name, value)| Setting { name, value })
    }

    /// Those that it has only where they differ from Squid's defaults.
    fn rare_settings(&self) -> [Setting; 8] {
        [
            ("memory_cache_shared", self.memory_cache_shared.map(spell_switch).unwrap_or_default()),
            ("collapsed_forwarding", spell_switch(self.collapsed_forwarding)),
            ("reload_into_ims", spell_switch(self.reload_into_ims)),
            ("refresh_all_ims", spell_switch(self.refresh_all_ims)),
            ("negative_ttl", format!("{}seconds", self.negative_ttl)),
            ("quick_abort_min", self.quick_abort_min.map_or("-1".into(), tight_size)),
            ("quick_abort_max", tight_size(self.quick_abort_max)),
            ("quick_abort_pct", self.quick_abort_pct.to_string()),
        ]
        .map(|(name, value)| Setting { name, value })
    }

    /// Every name that [`set`](Self::set) knows, with its value.
    pub(crate) fn all_settings(&self) -> impl Iterator<Item = Setting> + use<> {
        self.usual_settings().into_iter().chain(self.rare_settings())
    }

    /// The settings of a result's name.
    pub(crate) fn named_settings(&self) -> impl Iterator<Item = Setting> + use<> {
        let defaults = Self::default().rare_settings();
        let rare = self.rare_settings().into_iter().filter(move |own| !defaults.contains(own));
        self.usual_settings().into_iter().chain(rare)
    }
}

fn tight_size(bytes: u64) -> String {
    spell_size(bytes).replace(' ', "")
}
