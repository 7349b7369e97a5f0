//! From a question to its answer, for any server.

use cuttle_tracetool::trace::{Server, Summary};
use cuttle_tracetool::units::format_size;

use super::agreement::{Agreement, Trust};
use super::answer::{Advice, Alternative, Change};
use super::forecast::Forecast;
use super::gain::{Gain, Winnable};
use super::logged::Logged;
use super::losses::losses;
use super::question::Question;
use super::search::Step;
use super::start::{Basis, Start};
use super::trials::{Trial, Trials};
use crate::results::{WholeLog, ratio, too_short_to_tell};
use crate::servers::key::KeyRule;
use crate::servers::tuning::{Goal, Tunable};
use crate::{Counts, Error, Result, Row};

/// The condition of every gain on a log without hits.
const STORABLE: &str = "replies that can be stored and have a lifetime";
/// From this share of the requests on, a guess about them is worth a warning.
const NOTABLE_SHARE: f64 = 0.1;

/// Advice for the site that wrote the log, with the gain of each of the `what_ifs`.
pub(crate) fn answer<S: Tunable>(
    question: Question,
    logging: &S,
    what_ifs: &[S],
) -> Result<Advice> {
    let (summary, Question { trace, room, warmup, .. }) = (question.trace.summary(), question);
    if room.memory.is_some_and(|most| logging.within_memory(most).is_none()) {
        let problem =
            format!("this {} has no cache_mem for --max-memory to limit", S::PROFILE.name);
        return Err(Error::invalid(problem));
    }
    let Start { mut config, basis, agreement, mut trials } = Start::find(question, logging)?;
    let facts = trials.predictor().facts(trace)?;
    let logged = Logged::count(trace, warmup, &facts.key_rule)?;
    let past = trials.predictor().past(trace)?;
    trials.past.clone_from(&past);
    let likely = |log: &Logged| if past.is_some() { log.missed } else { log.missed_again };
    trials.winnable = logged.map(|log| Winnable { likely: likely(&log), most: log.missed });
    if let Some(past) = &past {
        config = config.with_past(past.seconds_to_fill(past.warm_start.reach()) as u64);
    }
    let now = trials.run_one(config.clone())?;
    let withheld = reason_to_withhold(&now, agreement, &trials)?;
    let mut caveats = trials.predictor().caveats(trace)?;
    caveats.retain(|caveat| Some(caveat) != withheld.as_ref());
    let mut advice = Advice {
        server_version: config.version(),
        basis,
        agreement,
        warm_start: past.map(|past| past.warm_start),
        emptied: facts.survey.removals.emptyings.clone(),
        warnings: withheld.iter().cloned().chain(caveats).collect(),
        findings: config.findings(withheld.is_none().then_some(&now.row), summary),
        withheld,
        place: S::PROFILE.place,
        flag: S::PROFILE.flag,
        ..Advice::to_keep(S::PROFILE.name, now.forecast(), logged, question)
    };
    let has_hits = logged.is_some_and(|log| log.counts.hits > 0);
    let mut judge = Judge { trials, seconds: advice.seconds, has_hits };
    let advised = match advice.withheld {
        None => judge.advise(&now, &mut advice)?,
        Some(_) => config.clone(),
    };
    add_instructions(&mut advice, &config, &advised, summary);
    let tried = [&config, &advised].into_iter().chain(what_ifs);
    for caveat in tried.flat_map(|one| one.caveats_beside(&config, summary)) {
        advice.warnings.extend((!advice.warnings.contains(&caveat)).then_some(caveat));
    }
    advice.warnings.extend(stripped_queries(summary));
    // Another key can win a URL's first request too.
    judge.trials.winnable = logged.map(|log| Winnable { likely: log.missed, most: log.missed });
    for other in judge.trials.run(what_ifs.into())? {
        advice.what_ifs.push(judge.what_if(&now, &other, advice.withheld.is_some())?);
    }
    if advice.server == Server::Squid.name() {
        advice.squid_conf.clone_from(&advice.lines);
        advice.basis = if basis == Basis::Given { Basis::SquidConf } else { basis };
    }
    Ok(advice)
}

/// What the log of a CDN shows. Its owner runs none of the servers that have a model.
pub(crate) fn for_cdn(question: Question) -> Result<Advice> {
    let Question { trace, warmup, resources, .. } = question;
    let logged = Logged::count(trace, warmup, &KeyRule::default())?;
    let measure = crate::Measure { warmup, ..Default::default() };
    let baseline = crate::measure::run(trace, &[], &measure, resources)?.baseline;
    let Counts { requests, bytes, .. } = baseline.infinite;
    let row = Row {
        counts: baseline.log.unwrap_or(Counts::new(requests, 0, bytes, 0)),
        whole_log: logged.map(|logged| WholeLog { counts: logged.counts, memory_hits: None }),
        ..Row::default()
    };
    let why = "this is a CDN's log, and Cuttle has no model of a CDN. If it is that of a server of \
               your own, or you plan one, name that with --model";
    let advice =
        Advice::to_keep(Server::Cdn.name(), Forecast::of(Vec::new(), 0, &row), logged, question);
    Ok(Advice { withheld: Some(why.into()), warnings: vec![why.into()], ..advice })
}

/// Why the model of the server as it is `now` cannot carry advice, if it cannot.
fn reason_to_withhold<S: Tunable>(
    now: &Trial<S>,
    agreement: Option<Agreement>,
    trials: &Trials<'_, S>,
) -> Result<Option<String>> {
    let unchecked = |spot| format!("the log cannot show that the model is right, and {spot}");
    Ok(match agreement {
        _ if now.config.obstacle().is_some() => now.config.obstacle(),
        _ if let Some(flaw) = trials.predictor().flaw_of_past(trials.question.trace)? => Some(flaw),
        // A few large objects can decide the bytes.
        Some(found)
            if found.trust == Trust::Poor
                && (trials.question.goal == Goal::Bytes || !found.is_close_in_hits()) =>
        {
            let counts = [&found.whole_log, &found.whole_model];
            Some(trials.predictor().mismatch(counts, &now.row, trials.question.trace)?)
        }
        Some(found) if found.trust != Trust::Unchecked => None,
        _ => now.config.blind_spots().into_iter().next().map(unchecked),
    })
}

/// Puts gains to configurations.
struct Judge<'a, S> {
    trials: Trials<'a, S>,
    /// The time that the log spans.
    seconds: f64,
    /// Without a hit, the log does not show that anything can be stored.
    has_hits: bool,
}

impl<S: Tunable> Judge<'_, S> {
    fn condition(&self, before: &S, after: &S) -> Option<&'static str> {
        after.condition(before).or((!self.has_hits).then_some(STORABLE))
    }

    fn gain(&mut self, before: &S, after: &S) -> Result<Gain> {
        let gain = self.trials.compare(before, after)?.gain(self.seconds);
        Ok(if self.condition(before, after).is_some() { gain.unsure() } else { gain })
    }

    fn change(&mut self, before: &S, after: &S) -> Result<Change> {
        let tried = self.trials.run(vec![before.clone(), after.clone()])?;
        Ok(Change {
            settings: tried[0].forecast().edits(&tried[1].forecast()),
            gain: self.gain(before, after)?,
            at_size: None,
            needs: self.condition(before, after),
        })
    }

    fn what_if(&mut self, now: &Trial<S>, other: &Trial<S>, withheld: bool) -> Result<Alternative> {
        let is_alike = now.row.headline() == other.row.headline();
        let (predictor, trace) = (self.trials.predictor(), self.trials.question.trace);
        let unknown = (predictor.unknown_gain(&other.config, is_alike, trace)?)
            .or(withheld.then(|| "the model cannot be trusted for this log".into()))
            .or(other.row.needs_log_seconds().map(too_short_to_tell));
        let needs = self.condition(&now.config, &other.config).filter(|_| unknown.is_none());
        let gain = unknown.is_none().then(|| self.gain(&now.config, &other.config));
        let gain = gain.transpose()?.unwrap_or(Gain::unknown());
        Ok(Alternative { forecast: other.forecast(), gain, unknown, needs })
    }

    /// Searches, fills in `advice`, and gives the advised configuration.
    fn advise(&mut self, now: &Trial<S>, advice: &mut Advice) -> Result<S> {
        let (config, Question { trace, room, .. }) = (&now.config, self.trials.question);
        let found = self.trials.search(config)?;
        let advised = self.trials.run_one(found.steps.last().unwrap_or(config).clone())?;
        for [before, after] in found.steps.array_windows() {
            advice.changes.push(self.change(before, after)?);
        }
        for Step { before, after, needs } in &found.options {
            let change = self.change(before, after)?;
            advice.options.push(Change { at_size: Some(before.size()), needs: *needs, ..change });
        }
        advice.same_space_gain = self.gain(config, &found.same_space.config)?;
        advice.gain = self.gain(config, &advised.config)?;
        (advice.same_space, advice.advised) = (found.same_space.forecast(), advised.forecast());
        advice.losses = losses(config, &self.trials.by_place(config)?.rows[0], &advised.row);
        let forecasts = |trials: &[Trial<S>]| trials.iter().map(Trial::forecast).collect();
        (advice.policies, advice.disk_sizes) =
            (forecasts(&found.policies), forecasts(&found.sizes));
        (advice.enough_disk, advice.memory_sizes) = (found.enough, forecasts(&found.memory_sizes));
        advice.is_forced = found.is_forced;
        if advice.warm_start.is_none_or(|start| start.running_seconds.is_some()) {
            advice.warnings.extend(too_short(trace.summary(), &now.row, &advised.row));
        }
        advice.warnings.extend(found.unknown.as_ref().and_then(|row| {
            let why = too_short_to_tell(row.needs_log_seconds()?);
            Some(format!("the gain of {} or more is unknown: {why}", row.size_name()))
        }));
        if room.disk.or(room.memory).is_none() && config.most_size(room) < found.enough {
            advice.warnings.push(format!(
                "more space would gain more, but it is RAM, of which at most four times as much is \
                 advised; --max-memory allows more, up to the {} that pay",
                format_size(found.enough)
            ));
        }
        Ok(advised.config)
    }
}

/// Adds the lines, the diff and the steps that turn `now` into `advised`.
fn add_instructions<S: Tunable>(advice: &mut Advice, now: &S, advised: &S, trace: &Summary) {
    // What would take the server down is mended whatever the model says.
    let mended = advised.mended(trace);
    if advice.withheld.is_some() && mended.is_none() {
        return;
    }
    let written = mended.as_ref().unwrap_or(advised);
    advice.lines = written.lines();
    if mended.is_some() {
        for finding in advised.findings(None, trace) {
            advice.findings.extend((!advice.findings.contains(&finding)).then_some(finding));
        }
    } else if advice.changes.is_empty() || advice.lines.is_empty() {
        return;
    }
    advice.next_steps = Some(written.next_steps(now));
    match written.diff(now) {
        Ok(patch) => {
            (advice.diff, advice.patch) = (String::from_utf8_lossy(&patch.bytes).into(), patch);
        }
        Err(why) => advice.warnings.push(format!("there is no diff: {why}")),
    }
}

/// Policies differ only once a cache is full, and sizes only once the larger one is.
fn too_short(trace: &Summary, now: &Row, advised: &Row) -> Option<String> {
    let is_unfilled = |row: &Row| row.capacity > 0 && row.evictions == 0;
    let size = format_size(now.capacity);
    let Counts { bytes, hit_bytes, .. } = now.headline();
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
        let size = format_size(advised.capacity);
        let why = format!(
            "the log is too short to fill the advised {size}; a longer one may call for more"
        );
        (is_unfilled(advised) && advised.capacity > now.capacity).then_some(why)
    }
}

fn stripped_queries(trace: &Summary) -> Option<String> {
    let mut skipped = trace.source.as_ref()?.skipped.iter();
    let lines = skipped.find(|skipped| skipped.reason == "stripped-query")?.lines;
    let share = ratio(lines, trace.whole_log.as_ref()?.requests);
    (share >= NOTABLE_SHARE).then(|| {
        format!(
            "Squid stripped the query from {:.0}% of the requests, so their objects are told apart \
             by size alone; `strip_query_terms off` in squid.conf logs whole URLs",
            100.0 * share
        )
    })
}
