//! A configuration as the name of a result, and back.

use super::rules::{Rules, parse_flag, parse_min_uses};
use super::units::{spell_seconds, spell_size};
use super::{Config, Zone};
use crate::servers::site::Site;
use crate::{Error, Result};

pub(crate) const MARK: &str = "model=nginx";

type Spell<T> = (&'static str, fn(&T) -> String);

const OF_ZONES: [Spell<Zone>; 2] = [
    ("keys_zone", |zone| spell_size(zone.keys_zone)),
    ("inactive", |zone| spell_seconds(zone.inactive_s)),
];
const OF_RULES: [Spell<Rules>; 5] = [
    ("min_uses", |rules| rules.min_uses.to_string()),
    ("revalidate", |rules| spell_flag(rules.revalidate)),
    ("lock", |rules| spell_flag(rules.lock)),
    ("use_stale", |rules| if rules.use_stale_updating { "updating" } else { "off" }.into()),
    ("background_update", |rules| spell_flag(rules.background_update)),
];

impl Config {
    /// The `policy` of its results, as [`with_settings`](Self::with_settings) reads it.
    pub(crate) fn name(&self) -> String {
        let rules: Vec<_> = self.rules.iter().flatten().collect();
        let of_zones =
            OF_ZONES.iter().map(|(name, spell)| (name, each(self.zones.iter().map(spell))));
        let of_rules =
            OF_RULES.iter().map(|(name, spell)| (name, each(rules.iter().copied().map(spell))));
        let settings = of_zones.chain(of_rules).filter(|(_, value)| !value.is_empty());
        settings.fold(format!("lru:{MARK}"), |all, (name, value)| format!("{all}:{name}={value}"))
    }

    /// This configuration with other settings, written as in the `policy` of a result:
    /// `lru:inactive=1h:min_uses=2`. `1h+7d` gives each zone or caching location its own value.
    ///
    /// # Errors
    ///
    /// If the policy is not `lru`, or a setting is unknown or has a wrong value.
    pub fn with_settings(&self, settings: &str) -> Result<Self> {
        let mut config = self.clone();
        for (name, value) in Self::PROFILE.settings_of_lru(settings)? {
            config.set(name, value).map_err(|why| Error::invalid(format!("{name}: {why}")))?;
        }
        Ok(config)
    }

    fn set(&mut self, name: &str, values: &str) -> Result<(), String> {
        if OF_ZONES.iter().any(|(known, _)| *known == name) {
            return set_each(self.zones.iter_mut().collect(), values, |zone, value| {
                zone.set(name, value)
            });
        }
        set_each(self.rules.iter_mut().flatten().collect(), values, |rules, value| {
            match name {
                "min_uses" => rules.min_uses = parse_min_uses(value)?,
                "revalidate" => rules.revalidate = parse_flag(value)?,
                "lock" => rules.lock = parse_flag(value)?,
                "background_update" => rules.background_update = parse_flag(value)?,
                "use_stale" if matches!(value, "updating" | "off") => {
                    rules.use_stale_updating = value == "updating";
                }
                "use_stale" => return Err("it takes updating or off".into()),
                _ => {
                    let known =
                        [&OF_ZONES.map(|(name, _)| name)[..], &OF_RULES.map(|(name, _)| name)];
                    return Err(format!("the nginx model sets only {}", known.concat().join(", ")));
                }
            }
            Ok(())
        })
    }
}

fn set_each<T>(
    targets: Vec<&mut T>,
    values: &str,
    set: impl Fn(&mut T, &str) -> Result<(), String>,
) -> Result<(), String> {
    let count = values.split('+').count();
    if targets.is_empty() {
        return Err("the configuration has no cache; --size adds one".into());
    } else if count > 1 && count != targets.len() {
        return Err(format!("it takes one value, or {}", targets.len()));
    }
    let mut pairs = targets.into_iter().zip(values.split('+').cycle());
    pairs.try_for_each(|(target, value)| set(target, value))
}

/// The one value of all, or else that of each.
fn each(values: impl Iterator<Item = String>) -> String {
    let values: Vec<_> = values.collect();
    match &values[..] {
        [first, rest @ ..] if rest.iter().all(|value| value == first) => first.clone(),
        each => each.join("+"),
    }
}

pub(crate) fn spell_flag(is_on: bool) -> String {
    if is_on { "on" } else { "off" }.into()
}
