//! What an operator should know of a configuration, and of what its model leaves out.

use cuttle_core::freshness::RefreshPattern;
use cuttle_tracetool::squid_conf::{Directive, Exchange, UrlTest, Warning};
use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::trace::{Columns, Summary};

use super::Config;
use super::read::{OWN_OBJECTS, RULES, STORES, surprise};
use super::rules::Refresh;
use crate::servers::site::{Caveats, Unmodelled};

impl Config {
    /// Whether a log that is converted without this squid.conf should keep its URLs, so that the
    /// rules can match them. For `refresh_pattern`'s percentages they are of no use unless headers
    /// in the log, or a store.log, give the objects' times.
    pub fn needs_urls(&self, has_store_log: bool) -> bool {
        let has_rules = self.limits_access() && !self.rule_set.rules.url_tests().is_empty();
        has_rules || self.refreshes_by_url(has_store_log || self.logs_reply_headers)
    }

    /// What a simulation of this trace leaves out, a sentence each.
    pub fn caveats(&self, trace: &Summary) -> Vec<String> {
        let rules = &self.rule_set.rules;
        let is_answered =
            |test: &UrlTest| trace.has_urls || trace.url_tests.contains(&test.digest());
        let of_rules = rules.warnings(&is_answered);
        let of_lines = self.warnings.iter().chain(&of_rules).map(Warning::to_string);
        let of_file = self.notes.iter().map(|note| escape_terminal(note.as_bytes()));
        let lacks_urls = !rules.url_tests().iter().all(is_answered);
        let of_refresh = (lacks_urls && self.refreshes_by_url(has_object_times(trace))).then_some(
            "refresh_pattern lines for particular URLs are left out: the trace has no URLs; give \
             the log, or convert it with this --squid-conf",
        );
        let of_memory = self.may_share_memory().then_some(
            "with rock and one worker, memory is modelled as under `squid -N`; a daemon shares it, \
             which `memory_cache_shared on` models",
        );
        let of_rock = (self.pins_rock() && !self.version.is_given()).then_some(
            "Squid 5.7 is assumed, which with several processes never frees an object that it has \
             read from rock; 6.0.1 mends that, so give --squid-version",
        );
        let of_version = (!self.version.is_known()).then_some(
            "the model follows Squid 5 to 7, and the release of --squid-version may differ",
        );
        let of_model =
            [of_refresh, of_memory, of_rock, of_version].into_iter().flatten().map(String::from);
        of_lines.chain(of_file).chain(of_model).collect()
    }
}

impl Caveats for Config {
    fn caveats_beside(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        let mut caveats = self.caveats(trace);
        let by_minimum = |line: &Refresh| (line.pattern.min, line.pattern.override_expire);
        if !logging.logs_reply_headers && self.refreshes_otherwise(logging, by_minimum) {
            let what = "another MIN or override-expire in refresh_pattern may gain less: the log \
                        does not say which replies forbid it (log_mime_hdrs adds that)";
            caveats.push(what.into());
        }
        [caveats, self.changes_left_out(logging, trace)].concat()
    }

    fn unmodelled(&self) -> Vec<Unmodelled> {
        let unevaluated = self.rule_set.rules.warnings(&|_| true);
        let of_directive = |directive: &Directive| {
            let (name, value) = (directive.name.as_str(), directive.args.join(" "));
            let is_here = |at: &Warning| (&at.file, at.line) == (&directive.file, directive.line);
            let is_unevaluated = unevaluated.iter().any(is_here);
            let is_setting = Self::default().set(name, &value) != Ok(false);
            let is_modelled =
                is_setting || STORES.contains(&name) || RULES.contains(&name) && !is_unevaluated;
            let bears_on_hits = is_unevaluated || surprise(name, &value).is_some();
            let text = format!("{name} {value}");
            (!is_modelled).then(|| Unmodelled { name: name.into(), text, bears_on_hits })
        };
        let first_worker = self.source.iter().flat_map(|source| &source.directives[0]);
        first_worker.filter_map(of_directive).collect()
    }

    fn blind_spots(&self) -> Vec<String> {
        let is_of_keys = |warning: &&Warning| warning.what.ends_with(OWN_OBJECTS);
        self.warnings.iter().filter(is_of_keys).map(Warning::to_string).collect()
    }

    fn changes_left_out(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        let mut caveats = Vec::new();
        let by_age = |line: &Refresh| {
            let RefreshPattern { percent, max, override_lastmod, .. } = line.pattern;
            (percent, max, override_lastmod)
        };
        if !has_object_times(trace) && self.refreshes_otherwise(logging, by_age) {
            let what = "another PERCENT, MAX or override-lastmod in refresh_pattern is left out: \
                        the log has no Last-Modified times (--store-log adds them)";
            caveats.push(what.into());
        }
        let overrides = |line: &Refresh| (line.ignore_no_store, line.ignore_private);
        if !logging.logs_reply_headers && self.refreshes_otherwise(logging, overrides) {
            let what = "a change of ignore-no-store or ignore-private is left out: the log does \
                        not say why a reply was not stored (log_mime_hdrs adds that)";
            caveats.push(what.into());
        }
        caveats
    }
}

impl Config {
    /// Whether the two differ in an `aspect` of their `refresh_pattern`s, the default's aside.
    fn refreshes_otherwise<T: PartialEq>(&self, other: &Self, aspect: fn(&Refresh) -> T) -> bool {
        let [own, others] = [self, other].map(|config| {
            let aspects = config.rule_set.refreshes.iter().map(aspect);
            aspects.filter(|own| *own != aspect(&Refresh::DEFAULT))
        });
        own.ne(others)
    }

    /// Whether it matters which `refresh_pattern` a URL falls under.
    fn refreshes_by_url(&self, has_object_times: bool) -> bool {
        let first =
            self.rule_set.rules.decide(&Exchange::new(&|_| None, 200, None)).refresh_pattern;
        let acts_without_times = |line: &Refresh| {
            line.pattern.min > 0 || Refresh { pattern: line.pattern, ..Refresh::DEFAULT } != *line
        };
        let lines = &self.rule_set.refreshes;
        let for_some = &lines[..first.unwrap_or(lines.len())];
        for_some.iter().any(|line| has_object_times || acts_without_times(line))
    }

    /// Keeps a warning, at the first line that gives rise to it.
    pub(super) fn warn(&mut self, warning: Warning) {
        if !self.warnings.iter().any(|kept| kept.what == warning.what) {
            self.warnings.push(warning);
        }
    }

    pub(in crate::servers::squid) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

fn has_object_times(trace: &Summary) -> bool {
    trace.columns.intersects(Columns::LAST_MODIFIED | Columns::EXPIRES)
}
