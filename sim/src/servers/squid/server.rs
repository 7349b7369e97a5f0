//! Squid as a site and a model.

use cuttle_tracetool::trace::{Catalog, Summary};

use super::model::{Squid, Stores, largest_object, rules_of};
use super::{Config, Removal};
use crate::servers::infer::LogSemantics;
use crate::servers::model::{Cache, Model};
use crate::servers::predict::Predictor;
use crate::servers::scenario::Scenario;
use crate::servers::site::{Environment, Overrides, Profile, Site, Source};
use crate::{Error, Result, Row, Simulation};

/// About the least that the headers of a reply take.
const HEADER_BYTES: u64 = 300;

impl Config {
    /// This Squid, to be [`run`](crate::run) on the trace that has these totals.
    ///
    /// The row's capacity is that of the `cache_dir`s, or else `cache_mem`. The log's tags are read
    /// as if a Squid with the same limits on size and the same rules had written them.
    ///
    /// # Errors
    ///
    /// If the trace has no times, by which Squid purges.
    pub fn simulation(&self, trace: &Summary) -> Result<Simulation> {
        Predictor::new(self.clone()).simulation(self, trace)
    }
}

impl Site for Config {
    const PROFILE: Profile = Profile {
        name: "Squid",
        mark: super::what_if::MARK,
        flag: "--squid-conf",
        place: "squid.conf",
        flags: "--block-size --squid-version --watermarks --max-object-size --memory-size \
                --memory-policy --memory-max-object-size --tiers=overlapping --bound",
        other_keys: "a helper gives URLs other keys",
        other_sizes: "ESI or ICAP makes replies larger than their copies",
        unseen_passes: "a rule on clients or times keeps requests from the cache",
    };

    fn load(source: Source<'_>, environment: &Environment<'_>) -> Result<Self> {
        let mut config = match source {
            Source::File(file) => Self::read_from(file, environment.files)?,
            _ => Self::default(),
        };
        let version = environment.version.map(str::parse).transpose();
        let wrong = |problem| Error::Setting { flag: "--squid-version", problem };
        config.version = version.map_err(wrong)?.unwrap_or_default();
        config.block_size = environment.block_size.unwrap_or(config.block_size);
        Ok(config)
    }

    fn is_given(&self) -> bool {
        self.source.is_some()
    }

    fn varied(&self, policy: Option<&str>, size: Option<u64>) -> Result<Self> {
        self.what_if(policy.map(str::parse).transpose()?.as_ref(), size)
    }

    fn overridden(&self, flags: &Overrides<'_>) -> Result<Self> {
        let mut config = self.clone();
        if let Some(marks) = flags.watermarks {
            if marks.iter().any(|mark| mark % 100 != 0) {
                return Err(Error::invalid("Squid's watermarks are whole percentages"));
            }
            [config.cache_swap_low, config.cache_swap_high] = marks.map(|mark| (mark / 100) as u8);
        }
        if let Some(policy) = flags.memory_policy {
            config.set_memory_policy(policy.short_name().parse()?);
        }
        config.cache_mem = flags.memory_size.unwrap_or(self.cache_mem);
        config.maximum_object_size = flags.max_object_size.unwrap_or(self.maximum_object_size);
        config.maximum_object_size_in_memory =
            flags.memory_max_object_size.unwrap_or(self.maximum_object_size_in_memory);
        Ok(config)
    }

    fn wants_urls(&self, logging: &Self, has_store_log: bool) -> bool {
        self.needs_urls(has_store_log) || self.needs_urls_beside(logging)
    }

    fn idle_flag(&self, is_advice: bool) -> Option<&'static str> {
        let remark = "--squid-version changes nothing here: releases differ only with rock and \
                      several processes";
        (self.version.is_given() && !is_advice && !self.shares_rock()).then_some(remark)
    }
}

impl Model for Config {
    const HAS_MEMORY_TIER: bool = true;

    fn heading(&self) -> Row {
        let capacity = if self.dirs.is_empty() { self.cache_mem } else { self.disk_size() };
        Row { policy: self.name(), capacity, ..Row::default() }
    }

    fn capacity(&self) -> u64 {
        let memories = if self.shares_memory() { 1 } else { self.workers.max(1).into() };
        self.disk_size().saturating_add(self.cache_mem.saturating_mul(memories))
    }

    fn is_one_lru_list(&self) -> bool {
        let is_lru =
            self.policies() == [Some(Removal::Lru)] && self.memory_policy() == Removal::Lru;
        is_lru && self.workers <= 1 && !self.shares_memory()
    }

    fn has_policy_of(&self, other: &Self) -> bool {
        let policies = |config: &Self| config.spell_policies(ToString::to_string, " ");
        policies(self) == policies(other)
    }

    fn log_semantics(&self, catalog: &Catalog) -> LogSemantics {
        let is_kept_out = |url| {
            let rules = rules_of(self, catalog, url, 200);
            !(rules.may_store && rules.may_hit)
        };
        let urls = if self.limits_access() { catalog.url_count() as u32 } else { 0 };
        let smallest = Some(self.minimum_object_size).filter(|&size| size > 0);
        let smallest = smallest.map_or(0, |size| size.saturating_add(2 * HEADER_BYTES));
        LogSemantics {
            sizes: Some(smallest..=largest_object(self)),
            is_kept_out: (0..urls).map(is_kept_out).collect(),
            header_bytes: HEADER_BYTES,
            block_size: self.block_size,
            ..LogSemantics::default()
        }
    }

    fn bytes_per_entry(&self) -> u64 {
        Stores::bytes_per_entry(self)
    }

    fn empty_cache(scenario: &Scenario<Self>) -> Result<Box<dyn Cache>> {
        Ok(Box::new(Squid::new(scenario)))
    }
}
