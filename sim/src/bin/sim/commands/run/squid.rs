//! `sim run` with the Squid model.

use std::io::{self, Write, stdout};

use cuttle_sim::squid::{Config, WhatIf};
use cuttle_sim::{Results, Simulation};
use cuttle_tracetool::cli_support::{UsageError, warn};
use cuttle_tracetool::trace::Summary;

use super::Args;

/// A Squid, and the policies to try in it.
pub(super) struct SquidSweep {
    config: Config,
    what_ifs: Vec<WhatIf>,
}

impl SquidSweep {
    pub(super) fn new(args: &Args) -> anyhow::Result<Self> {
        let for_textbook = |problem| UsageError(format!("{problem} (or use --model textbook)"));
        let sample = args.sample.is_given().then_some("--sample");
        if let Some(flag) = sample.or(args.cache.first_textbook_flag()) {
            return Err(for_textbook(format!("{flag} does not apply to the Squid model")).into());
        }
        let what_ifs = args.policy.iter().map(|policy| {
            policy.parse().map_err(|problem| for_textbook(format!("--policy: {problem}")))
        });
        let what_ifs = what_ifs.collect::<Result<_, _>>()?;
        let file = args.input.conversion.squid_conf.as_ref();
        let mut config = file.map(Config::read).transpose()?.unwrap_or_default();
        config.block_size = args.block_size.unwrap_or(config.block_size);
        args.cache.override_directives(&mut config)?;
        Ok(Self { config, what_ifs })
    }

    pub(super) fn needs_urls(&self, args: &Args) -> bool {
        self.config.needs_urls(!args.input.conversion.store_log.is_empty())
    }

    /// The configuration itself if a file gives it, and then each policy at each size.
    pub(super) fn simulations(
        &self,
        args: &Args,
        trace: &Summary,
    ) -> anyhow::Result<Vec<Simulation>> {
        let mut config = self.config.clone();
        config.cache_mem =
            args.cache.memory_size.map_or(config.cache_mem, |size| size.bytes(trace));
        config.caveats(trace).iter().for_each(warn);

        let is_varied = !self.what_ifs.is_empty() || !args.size.is_empty();
        let mut simulations = Vec::new();
        if is_varied && args.input.conversion.squid_conf.is_some() {
            simulations.push(config.simulation(trace)?);
        }
        for what_if in each_or_none(&self.what_ifs) {
            for size in each_or_none(&args.size) {
                let varied = config.what_if(what_if, size.map(|size| size.bytes(trace)))?;
                simulations.push(varied.simulation(trace)?);
            }
        }
        Ok(simulations)
    }
}

/// Each of `items`, or a single `None` if there are none.
fn each_or_none<T>(items: &[T]) -> impl Iterator<Item = Option<&T>> {
    items.iter().map(Some).chain(items.is_empty().then_some(None))
}

/// Moves the settings that all rows share out of their names, which are too long for a table.
pub(super) fn print_common_settings(results: &mut Results) -> io::Result<()> {
    let Some(first) = results.rows.first().map(|row| row.policy.clone()) else { return Ok(()) };
    let all_have = |setting: &&str| {
        results.rows.iter().all(|row| row.policy.split(':').any(|part| part == *setting))
    };
    let common: Vec<&str> = first.split(':').skip(1).filter(all_have).collect();
    for row in &mut results.rows {
        let own: Vec<&str> = row.policy.split(':').filter(|part| !common.contains(part)).collect();
        row.policy = own.join(":");
    }
    let shown = common.iter().filter(|setting| !WhatIf::is_named_by(setting));
    let settings: Vec<String> = shown.map(|setting| setting.replace('=', " ")).collect();
    let lines: Vec<String> = settings.chunks(3).map(|some| some.join(", ")).collect();
    writeln!(stdout(), "Squid with {}", lines.join(",\n  "))
}
