//! The directives that have one value each, to and from text.

use clap::ValueEnum;
use cuttle_tracetool::units::parse_size;

use super::Config;
use crate::servers::squid::Replacement;

/// Largest first. Squid has nothing above GB.
const SIZE_UNITS: [(&str, u64); 4] =
    [("GB", 1 << 30), ("MB", 1 << 20), ("KB", 1 << 10), ("bytes", 1)];

/// Squid reads these as a limit of -1, which no object is within.
pub(crate) const NO_SIZE: [&str; 2] = ["none", "-1"];

/// Where the objects that memory keeps may come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum MemoryMode {
    Always,
    Disk,
    Network,
    Never,
}

/// How a new object's `cache_dir` is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum DirChoice {
    LeastLoad,
    RoundRobin,
}

impl Config {
    /// Sets a directive from its text. Tells whether it is one of these.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<bool, String> {
        match name {
            "cache_mem" => self.cache_mem = size(value)?,
            "memory_replacement_policy" => {
                self.memory_replacement_policy =
                    value.parse::<Replacement>().map_err(|error| error.to_string())?;
            }
            "cache_swap_low" => self.cache_swap_low = percentage(value)?,
            "cache_swap_high" => self.cache_swap_high = percentage(value)?,
            "maximum_object_size" => self.maximum_object_size = size(value)?,
            "maximum_object_size_in_memory" => self.maximum_object_size_in_memory = size(value)?,
            "minimum_object_size" => self.minimum_object_size = size(value)?,
            "memory_cache_mode" => self.memory_cache_mode = choice(value)?,
            "store_dir_select_algorithm" => self.store_dir_select_algorithm = choice(value)?,
            "block_size" => self.block_size = size(value)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Every name that [`set`](Self::set) knows, with its value.
    pub(crate) fn settings(&self) -> [(&'static str, String); 10] {
        let size = |bytes| spell_size(bytes).replace(' ', "");
        [
            ("cache_mem", size(self.cache_mem)),
            ("memory_replacement_policy", self.memory_replacement_policy.name().into()),
            ("cache_swap_low", self.cache_swap_low.to_string()),
            ("cache_swap_high", self.cache_swap_high.to_string()),
            ("maximum_object_size", size(self.maximum_object_size)),
            ("maximum_object_size_in_memory", size(self.maximum_object_size_in_memory)),
            ("minimum_object_size", size(self.minimum_object_size)),
            ("memory_cache_mode", name_of(&self.memory_cache_mode)),
            ("store_dir_select_algorithm", name_of(&self.store_dir_select_algorithm)),
            ("block_size", size(self.block_size)),
        ]
    }
}

/// A size exactly, in the largest of Squid's units that will do.
pub(crate) fn spell_size(bytes: u64) -> String {
    match SIZE_UNITS.iter().find(|(_, worth)| bytes.is_multiple_of(*worth)) {
        Some((unit, worth)) if bytes > 0 => format!("{} {unit}", bytes / worth),
        _ => "0 MB".into(),
    }
}

fn size(text: &str) -> Result<u64, String> {
    if NO_SIZE.contains(&text) {
        return Ok(0);
    }
    // Squid looks only at the start of a unit, so that `MBytes` will do.
    let lower = text.to_ascii_lowercase();
    let unit_end = lower.find('b').map_or(text.len(), |at| at + 1);
    parse_size(&text[..unit_end]).map_err(|_| format!("'{text}' is not a size, such as 256 MB"))
}

fn percentage(text: &str) -> Result<u8, String> {
    text.parse().map_err(|_| format!("'{text}' is not a whole number of percent, such as 90"))
}

fn choice<T: ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(text, true).map_err(|_| {
        let names: Vec<_> = T::value_variants().iter().map(name_of).collect();
        format!("'{text}' is not one of {}", names.join(", "))
    })
}

fn name_of(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}
