//! Variations on a configuration, and the name that a result has for one.

use std::str::FromStr;

use super::{Config, Removal};
use crate::servers::site::Site;
use crate::{Error, Result};

/// Tells the name of a Squid from that of a textbook policy.
pub(super) const MARK: &str = "model=squid";
/// Stands for the policy of a rock store, which has none.
const ROCK: &str = "rock";

/// A policy to try in Squid, with any other settings: `POLICY[:directive=value]...`.
///
/// An example is `heap LFUDA:maximum_object_size=64MB`. `lru+gdsf` gives each of two `cache_dir`s
/// its own policy. The `policy` of a result has this form too.
#[derive(Clone, Debug)]
pub struct WhatIf {
    policies: Vec<Option<Removal>>,
    settings: Vec<Setting>,
}

#[derive(Clone, Debug)]
struct Setting {
    name: String,
    value: String,
}

impl WhatIf {
    /// Whether `policy` is the name of a result of the Squid model.
    pub fn is_named_by(policy: &str) -> bool {
        Config::PROFILE.is_named_by(policy)
    }

    fn apply(&self, config: &mut Config) -> Result<()> {
        self.settings.iter().try_for_each(|setting| setting.apply(config))?;
        let present = config.policies();
        let wanted = match self.policies[..] {
            [policy] => vec![policy; present.len()],
            ref each if each.len() == config.dirs.len() => each.to_vec(),
            ref each => {
                let count = each.len();
                return Err(Error::invalid(format!("{count} policies need {count} cache_dirs")));
            }
        };
        for (index, (present, wanted)) in present.into_iter().zip(wanted).enumerate() {
            match (present, wanted) {
                (None, None) => {}
                (Some(_), None) => {
                    let problem = "rock is a type of cache_dir: give its squid.conf to --what-if";
                    return Err(Error::invalid(problem));
                }
                (None, Some(_)) => config.note_ignored_policy("a rock cache_dir"),
                (Some(_), Some(policy)) if config.dirs.is_empty() => {
                    config.set_memory_policy(policy);
                    if config.shares_memory() {
                        config.note_ignored_policy("shared memory");
                    }
                }
                (Some(_), Some(policy)) => config.dirs[index].policy = policy,
            }
        }
        Ok(())
    }
}

impl Setting {
    fn apply(&self, config: &mut Config) -> Result<()> {
        let Self { name, value } = self;
        if config.set(name, value).map_err(|why| Error::invalid(format!("{name}: {why}")))? {
            return Ok(());
        }
        let known = config.all_settings().map(|known| known.name).collect::<Vec<_>>().join(", ");
        Err(Error::invalid(format!("the Squid model has no setting '{name}', only {known}")))
    }
}

impl FromStr for WhatIf {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parts = text.split(':').map(str::trim).filter(|&part| part != MARK).peekable();
        let policy = |name: &str| (name != ROCK).then(|| name.parse()).transpose();
        let mut names = parts.next().unwrap_or_default().to_owned();
        if let Ok(only) = names.parse::<Removal>() {
            while let Some(parameter) = parts.next_if(|part| only.has_parameter(part)) {
                names = format!("{names}:{parameter}");
            }
        }
        let policies = names.split('+').map(policy);
        let setting = |part: &str| {
            let (name, value) = part.split_once('=').unwrap_or((part, ""));
            let setting = Setting { name: name.trim().into(), value: value.trim().into() };
            setting.apply(&mut Config::default()).map(|()| setting)
        };
        Ok(Self {
            policies: policies.collect::<Result<_>>()?,
            settings: parts.map(setting).collect::<Result<_>>()?,
        })
    }
}

impl Config {
    /// This configuration with another policy, another disk size in bytes, or both.
    ///
    /// Several `cache_dir`s keep their proportions. Where there is none, a size adds one, and a
    /// policy alone is that of memory.
    ///
    /// # Errors
    ///
    /// If there are several policies, and not one for each `cache_dir`.
    pub fn what_if(&self, change: Option<&WhatIf>, disk_size: Option<u64>) -> Result<Self> {
        let mut config = self.clone();
        disk_size.inspect(|&size| config.set_disk_size(size));
        change.map_or(Ok(()), |change| change.apply(&mut config))?;
        Ok(config)
    }

    /// The policies and every setting, as a [`WhatIf`] reads them.
    pub(crate) fn name(&self) -> String {
        let policies = self.spell_policies(|policy| policy.name(), "+");
        let settings = self.named_settings().map(|own| format!(":{}={}", own.name, own.value));
        format!("{policies}:{MARK}{}", settings.collect::<String>())
    }

    fn note_ignored_policy(&mut self, store: &str) {
        self.note(format!("{store} has no replacement policy, so another changes nothing there"));
    }

    /// The one policy of all `cache_dir`s, or else that of each.
    pub(crate) fn spell_policies(&self, spell: fn(&Removal) -> String, joint: &str) -> String {
        let spell = |policy: &Option<Removal>| policy.as_ref().map_or(ROCK.into(), spell);
        match &self.policies()[..] {
            [first, rest @ ..] if rest.iter().all(|policy| policy == first) => spell(first),
            each => each.iter().map(spell).collect::<Vec<_>>().join(joint),
        }
    }
}
