//! From a question to its answer, for any server.

use cuttle_tracetool::trace::{Summary, Trace};
use cuttle_tracetool::units::format_size;

use super::adviser::Adviser;
use super::answer::{Advice, Alternative, Change};
use super::forecast::whole_counts;
use super::losses::losses;
use super::question::Question;
use super::search::{Step, search};
use super::start::Start;
use super::trials::{Trial, Trials};
use crate::results::{Coverage, ratio};
use crate::{Counts, Error, Resources, Result, Row};

pub(super) fn answer<A: Adviser>(
    trace: &Trace,
    question: &Question<'_, A>,
    resources: &Resources<'_>,
) -> Result<Advice> {
    let (summary, &Question { logging, what_ifs, goal, room, .. }) = (trace.summary(), question);
    if room.memory.is_some() && logging.memory().is_none() {
        return Err(Error::invalid(format!(
            "this {} has no cache_mem for --max-memory to limit",
            A::NAME
        )));
    }
    let Start { config, basis, agreement, mut trials } = Start::find(trace, question, resources)?;
    let found = search(&mut trials, &config, room)?;
    let now = trials.run_one(config.clone())?;
    let span_ms = summary.last_time_ms.abs_diff(summary.first_time_ms);
    let seconds = span_ms as f64 / 1000.0 * ratio(now.row.counts.requests, summary.requests);
    let advised = trials.run_one(found.steps.last().unwrap_or(&config).clone())?;
    let gain = |trials: &mut Trials<'_, A>, before: &A, after: &A| {
        trials.compare(before, after).map(|comparison| comparison.gain(seconds))
    };

    let mut change = |before: &A, after: &A| {
        let settings = trials
            .run_one(before.clone())?
            .forecast()
            .edits(&trials.run_one(after.clone())?.forecast());
        Ok::<_, Error>(Change {
            settings,
            gain: gain(&mut trials, before, after)?,
            at_size: None,
            needs: None,
        })
    };
    let changes = found.steps.array_windows().map(|[before, after]| change(before, after));
    let changes = changes.collect::<Result<Vec<_>>>()?;
    let options = found.options.iter().map(|Step { before, after, needs }| {
        Ok(Change { at_size: Some(before.size()), needs: *needs, ..change(before, after)? })
    });
    let options = options.collect::<Result<_>>()?;
    let mut alternatives = Vec::new();
    for other in trials.run(what_ifs.into())? {
        let gain = gain(&mut trials, &config, &other.config)?;
        alternatives.push(Alternative { forecast: other.forecast(), gain });
    }
    let mut warnings = trials.learning().caveats(trace)?;
    for caveat in [&config].into_iter().chain(what_ifs).flat_map(|one| one.caveats(&config, trace))
    {
        warnings.extend((!warnings.contains(&caveat)).then_some(caveat));
    }
    warnings.extend(too_short(summary, &now.row, &advised.row));
    let forecasts = |trials: &[Trial<A>]| trials.iter().map(Trial::forecast).collect();
    let placed = trials.by_place(&config)?;
    let is_changed = !changes.is_empty() || config.needs_mending();
    Ok(Advice {
        server: A::NAME,
        goal,
        whole_log: placed.baseline.whole_log.as_ref().map(|whole| whole.counts),
        trace: summary.into(),
        source: Coverage::of(summary),
        seconds,
        basis,
        agreement,
        warnings,
        findings: config.findings(&now.row, trace),
        current: now.forecast(),
        same_space: found.same_space.forecast(),
        advised: advised.forecast(),
        same_space_gain: gain(&mut trials, &config, &found.same_space.config)?,
        gain: gain(&mut trials, &config, &advised.config)?,
        changes,
        is_forced: found.is_forced,
        options,
        what_ifs: alternatives,
        losses: losses(&config, &placed.rows[0], &advised.row),
        policies: forecasts(&found.policies),
        disk_sizes: forecasts(&found.sizes),
        enough_disk: found.enough,
        memory_sizes: forecasts(&found.memory_sizes),
        lines: advised.config.lines(),
        squid_conf: Vec::new(),
        next_steps: is_changed.then(|| advised.config.next_steps(&config)),
        place: A::PLACE,
        flag: A::FLAG,
    })
}

/// Policies differ only once a cache is full, and sizes only once the larger one is.
fn too_short(trace: &Summary, now: &Row, advised: &Row) -> Option<String> {
    let is_unfilled = |row: &Row| row.capacity > 0 && row.evictions == 0;
    let size = format_size(now.capacity);
    let Counts { bytes, hit_bytes, .. } = whole_counts(now);
    if now.capacity == u64::MAX {
        None
    } else if is_unfilled(now) && trace.object_bytes < now.capacity {
        Some(format!(
            "the log is too short to fill the cache: it has {} of objects for {size}, so nothing \
             is evicted and no policy or size can differ; give a longer log",
            format_size(trace.object_bytes)
        ))
    } else if (bytes - hit_bytes) / 2 < now.capacity {
        Some(format!(
            "the log is too short to fill the cache of {size} twice, so it understates the gains; \
             give a longer log"
        ))
    } else {
        (is_unfilled(advised) && advised.capacity > now.capacity).then(|| {
            let size = format_size(advised.capacity);
            format!(
                "the log is too short to fill the advised {size}; a longer one may call for more"
            )
        })
    }
}
