//! Which settings go with which question and model. Nothing else decides that.

use cuttle_tracetool::trace::{Columns, Summary};

use super::{Measure, Run};
use crate::{CacheStart, Error, ModelKind, PolicySpec, Result, Tiering};

/// A question that a run can be asked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Task {
    Sweep,
    Curve,
    Report,
    Advice,
    Threshold,
    Replication,
    Analysis,
}

impl Task {
    fn name(self) -> &'static str {
        match self {
            Self::Sweep => "a sweep",
            Self::Curve => "a curve",
            Self::Report => "a report",
            Self::Advice => "advice",
            Self::Threshold => "the threshold search",
            Self::Replication => "the genetic scheme",
            Self::Analysis => "an analysis",
        }
    }
}

/// A part of a run, with the questions and models that honour it.
struct Setting {
    flag: &'static str,
    is_given: bool,
    tasks: &'static [Task],
    models: Models,
}

/// The models that honour a flag, beside the servers that list it in their profile.
#[derive(Clone, Copy, PartialEq)]
enum Models {
    All,
    Servers,
    Textbook,
    Listing,
}

/// A table, with a line for each part of a run.
#[rustfmt::skip]
fn settings(run: &Run) -> Vec<Setting> {
    use Models::{All, Listing, Servers, Textbook};
    use Task::{Advice, Curve, Replication, Report, Sweep, Threshold};

    let Run { input: _, server, layout, policies, own_policies, sizes, sample, measure, shard, memory_budget: _ } = run;
    let line = |flag, is_given, tasks: &'static [Task], models| Setting { flag, is_given, tasks, models };
    vec![
        line("--model", server.model.is_some(), &[Sweep, Curve, Report, Advice], All),
        line("--server-conf", server.server_conf.is_some(), &[Sweep, Curve, Report, Advice], Servers),
        line("--what-if", !server.what_ifs.is_empty(), &[Sweep, Advice], Servers),
        line("--start", server.start != CacheStart::Auto, &[Sweep, Curve, Report, Advice], Servers),
        line("--block-size", server.block_size.is_some(), &[Sweep, Curve, Report, Advice], Listing),
        line("--varnish-storage", server.varnish_storage.is_some(), &[Sweep, Curve, Report, Advice], Listing),
        line("--squid-version", server.squid_version.is_some(), &[Sweep, Curve, Report, Advice], Listing),
        line("--log-only-headers", !server.log_only_headers.is_empty(), &[Report, Advice], Listing),
        line("--policy", !policies.is_empty(), &[Sweep, Curve, Report], All),
        line("a policy of your own", !own_policies.is_empty(), &[Sweep, Curve, Report], Textbook),
        line("--size", !sizes.is_empty(), &[Sweep, Curve, Report, Threshold, Replication], All),
        line("--sample", sample.is_some(), &[Sweep, Curve, Report], Textbook),
        line("--shard", shard.is_some(), &[Sweep], All),
        line("--watermarks", layout.watermarks.is_some(), &[Sweep, Curve, Report, Threshold, Replication], Textbook),
        line("--max-object-size", layout.max_object_size.is_some(), &[Sweep, Curve, Report, Threshold], Textbook),
        line("--reference-age", layout.reference_age.is_some(), &[Sweep, Curve], Textbook),
        line("--memory-size", layout.memory_size.is_some(), &[Sweep, Curve], Textbook),
        line("--memory-policy", layout.memory_policy.is_some(), &[Sweep, Curve], Textbook),
        line("--memory-watermarks", layout.memory_watermarks.is_some(), &[Sweep, Curve], Textbook),
        line("--memory-max-object-size", layout.memory_max_object_size.is_some(), &[Sweep, Curve], Textbook),
        line("--tiers exclusive", layout.tiering == Some(Tiering::Exclusive), &[Sweep, Curve], Textbook),
        line("--tiers overlapping", layout.tiering == Some(Tiering::Overlapping), &[Sweep, Curve], Textbook),
        line("--freshness", layout.freshness.is_some(), &[Sweep, Curve], Textbook),
        line("--refresh-pattern", !layout.refresh_rules.is_empty(), &[Sweep, Curve], Textbook),
        line("--warmup", measure.warmup != Measure::default().warmup, &[Sweep, Curve, Report, Advice, Threshold, Replication], All),
        line("--every", measure.every.is_some(), &[Sweep, Curve, Replication], All),
        line("--by-class", measure.by_class, &[Sweep, Curve, Replication], All),
        line("--latency", measure.latency, &[Sweep, Curve, Replication], All),
        line("--strength", measure.strength, &[Sweep, Replication], All),
        line("--bound", measure.bound, &[Sweep, Curve, Replication], Textbook),
        line("--assume-age", measure.assumes_another_age(), &[Sweep, Curve, Replication], All),
    ]
}

impl Setting {
    fn is_honoured_by(&self, kind: ModelKind) -> bool {
        let Some(server) = kind.profile() else {
            return matches!(self.models, Models::All | Models::Textbook);
        };
        matches!(self.models, Models::All | Models::Servers)
            || server.flags.split(' ').any(|flag| flag.replace('=', " ") == self.flag)
    }

    fn is_of_memory_tier(&self) -> bool {
        self.flag.starts_with("--memory-") || self.flag.starts_with("--tiers")
    }
}

impl Run {
    /// The kind of cache that `task` replays the policies and sizes in.
    pub(crate) fn model(&self, task: Task) -> ModelKind {
        match task {
            Task::Sweep | Task::Curve => self.named_model().unwrap_or(ModelKind::Textbook),
            Task::Advice => self.named_model().unwrap_or(ModelKind::Squid),
            _ => ModelKind::Textbook,
        }
    }

    /// The server that `task` models. A report has advice for one, beside the textbook's caches.
    pub(crate) fn modelled_server(&self, task: Task) -> Option<ModelKind> {
        let model = if task == Task::Report { self.named_model()? } else { self.model(task) };
        (model != ModelKind::Textbook).then_some(model)
    }

    /// Refuses what `task` cannot honour. Returns a remark on each setting that is harmless here,
    /// but does less than one might think.
    pub(crate) fn check(&self, task: Task) -> Result<Vec<String>> {
        let mut given = settings(self).into_iter().filter(|setting| setting.is_given);
        let problem = given.find_map(|setting| self.problem_with(&setting, task));
        match problem.or_else(|| self.problem_with_values(task).map(String::from)) {
            Some(problem) => Err(Error::Invalid(problem)),
            None => Ok(self.remarks(task)),
        }
    }

    fn problem_with(&self, setting: &Setting, task: Task) -> Option<String> {
        let Setting { flag, tasks, .. } = setting;
        let (model, server) = (self.model(task), self.modelled_server(task));
        let is_honoured =
            server.into_iter().chain([model]).any(|kind| setting.is_honoured_by(kind));
        Some(if !tasks.contains(&task) {
            format!("{flag} does not apply to {}", task.name())
        } else if is_honoured {
            let lacks_tier = model == ModelKind::Textbook && self.layout.memory_size.is_none();
            (lacks_tier && setting.is_of_memory_tier())
                .then(|| format!("{flag} needs --memory-size"))?
        } else if let Some(server) = server.and_then(ModelKind::profile) {
            let hint =
                setting.is_honoured_by(ModelKind::Textbook).then_some(" (or use --model textbook)");
            format!("{flag} does not apply to the {} model{}", server.name, hint.unwrap_or(""))
        } else {
            format!("{flag} needs a server's model, such as --squid-conf or --model squid")
        })
    }

    fn problem_with_values(&self, task: Task) -> Option<&'static str> {
        let named = self.server.model.and_then(ModelKind::profile);
        if self.server.server_conf.is_some()
            && named.is_none_or(|server| self.server.own_source(server).is_some())
        {
            Some("--server-conf goes with --model, in the place of that server's own flag")
        } else if task == Task::Advice && self.model(task) == ModelKind::Textbook {
            Some("advice is for a real server; `sim report` compares the textbook's policies")
        } else if matches!(task, Task::Threshold | Task::Replication) && self.sizes.len() != 1 {
            Some("--size takes one size here")
        } else if self.shard.is_some() && !self.own_policies.is_empty() {
            Some("--shard cannot tell whether a policy of your own is the same in every shard")
        } else if self.sample.is_some_and(|share| !(share > 0.0 && share <= 1.0)) {
            Some("--sample is a share above 0 and up to 100%")
        } else {
            None
        }
    }

    fn remarks(&self, task: Task) -> Vec<String> {
        let (measure, server) = (&self.measure, self.modelled_server(task));
        let uses_ages =
            measure.strength || self.layout.has_freshness() || task == Task::Replication;
        let is_bound = |policy: &String| policy.parse().is_ok_and(|p: PolicySpec| p.is_bound());
        let needs_a_cache = measure.every.is_some()
            || measure.by_class
            || measure.latency
            || measure.strength
            || self.layout.watermarks.is_some();
        let remarks = [
            (
                self.server.squid_conf.is_some() && server != Some(ModelKind::Squid),
                "--squid-conf only says how logs are read here; Squid itself is not modelled",
            ),
            (
                self.server.nginx_conf.is_some() && server != Some(ModelKind::Nginx),
                "--nginx-conf only says how logs are read here; nginx itself is not modelled",
            ),
            (
                measure.assumes_another_age() && !uses_ages,
                "--assume-age has no effect without --freshness, --refresh-pattern or --strength",
            ),
            (
                task != Task::Report && needs_a_cache && self.policies.iter().any(is_bound),
                "pfoo is a bound and no cache: --watermarks, --every, --by-class, --latency and \
                 --strength leave its rows as they are",
            ),
        ];
        remarks.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
    }

    /// A remark on a setting that `trace` has nothing for, if the counts are right all the same.
    pub(crate) fn remark_on(&self, trace: &Summary) -> Option<&'static str> {
        (self.measure.by_class && !trace.columns.contains(Columns::CLASS))
            .then_some("--by-class finds no html, gif or jpeg in this trace, so all is `other`")
    }
}
