//! What a prediction for nginx leaves out or has to assume.

use cuttle_tracetool::nginx_conf::Route;
use cuttle_tracetool::trace::{Columns, Summary};

use super::config::{Config, Omission, Rules, Weight};
use super::model::LONGEST_SLEEP_MS;
use crate::servers::site::{Caveats, Unmodelled};

/// `combined`, and then what else the model reads of a request.
const LOG_FORMAT: &str = "log_format cache '$remote_addr - $remote_user [$time_local] \"$request\" \
    $status $body_bytes_sent \"$http_referer\" \"$http_user_agent\" $host $upstream_cache_status \
    $request_time $msec \"$sent_http_content_range\"';";

impl Caveats for Config {
    fn caveats_beside(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        self.caveats(logging, trace)
    }

    fn unmodelled(&self) -> Vec<Unmodelled> {
        self.unmodelled_directives()
    }

    fn blind_spots(&self) -> Vec<String> {
        let grave = self.omissions.iter().filter(|omission| omission.weight >= Weight::Placement);
        let mut grave: Vec<_> = grave.filter(|_| !self.zones.is_empty()).collect();
        grave.sort_by_key(|omission| !omission.directive.name.ends_with("_cache_key"));
        grave.into_iter().map(Omission::sentence).collect()
    }

    fn obstacle(&self) -> Option<String> {
        self.omissions.iter().find(|one| one.weight == Weight::Zone).map(Omission::sentence)
    }

    fn changes_left_out(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        let locks = |config: &Self| config.caching().any(|(_, rules)| rules.lock);
        let is_blind = !trace.columns.contains(Columns::ELAPSED) && locks(self) != locks(logging);
        let why = "the log lacks $request_time, so it does not show what proxy_cache_lock changes";
        is_blind.then(|| self.in_own_words(why)).into_iter().collect()
    }
}

impl Config {
    /// What a prediction for this nginx leaves out or assumes, a sentence each, from a log that
    /// `logging` wrote.
    pub fn caveats(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        let mut caveats: Vec<_> = self.omissions.iter().map(Omission::sentence).collect();
        let any = |config: &Self, test: fn(&Rules) -> bool| config.caching().any(|(_, r)| test(r));
        let is_new = |test| any(self, test) && !any(logging, test);
        let keeps_lifetimes = self.caching().all(|(route, rules)| {
            let mut logged = logging.caching().filter(|(old, _)| old.name() == route.name());
            logged.next().is_some_and(|(_, old)| rules.has_lifetimes_of(old))
        });
        let ignores_host =
            |(route, rules): (&Route, &Rules)| rules.is_from_file && !route.key().has_host();
        let has_tags = trace.columns.contains(Columns::VERDICT);
        let new_bytes_per_sleep = trace.object_bytes / (trace.span_ms() / LONGEST_SLEEP_MS).max(1);
        let mut add = |caveat: &str| caveats.push(self.in_own_words(caveat));
        if !has_tags {
            add(&format!(
                "to make the prediction exact, run a cache and log its status and the host:\n\
                 {LOG_FORMAT}\naccess_log /var/log/nginx/cache.log cache;"
            ));
        }
        if !has_tags && any(self, |rules| rules.valid_s(200).is_none()) {
            add("nginx stores only replies that have a lifetime, and the log does not show \
                 whether the origin sends one (Cache-Control or Expires). Without it the gain is \
                 0, unless you add proxy_cache_valid for pages that are the same for everybody");
        }
        if !has_tags && any(self, |rules| rules.valid_s(200).is_some()) {
            add("proxy_cache_valid is taken to set every lifetime, but the origin's headers win \
                 over it");
        }
        if has_tags && logging.zones.is_empty() {
            add("the log has cache statuses, but no location of the configuration caches: is it \
                 the one that wrote the log?");
        }
        if has_tags && !logging.zones.is_empty() && !keeps_lifetimes {
            add("the log does not tell whose lifetime an object had, or why one was not stored: \
                 a new proxy_cache_valid or proxy_ignore_headers is applied to those whose \
                 lifetime fits the old one, and to errors and redirects");
        }
        if is_new(|rules| rules.revalidate) {
            add("revalidation gains only where replies have a validator (ETag or Last-Modified), \
                 and the log does not show that: it is taken to succeed unless the size changed");
        }
        if is_new(|rules| rules.min_uses > 1) {
            add("below proxy_cache_min_uses the origin answers ranges itself. If it sends no \
                 Accept-Ranges, the log has whole replies for those, and the byte hit ratio will \
                 be higher than predicted");
        }
        if self.sets_accept_encoding() != logging.sets_accept_encoding() {
            add("a change to the Accept-Encoding that the origin gets has no effect on the \
                 prediction, though it changes sizes and variants");
        }
        if is_new(|rules| rules.has_bypass || rules.has_no_cache) {
            add("a new proxy_cache_bypass or proxy_no_cache has no effect on the prediction");
        }
        if any(self, |rules| rules.slice.is_some() || rules.max_range_offset.is_some()) {
            add("a range is put at a random place in its object unless the log has \
                 $sent_http_content_range");
        }
        if self.max_size().is_some_and(|size| size > 0 && size < new_bytes_per_sleep) {
            add("nginx trims its cache only every 10 s, and this traffic brings more than \
                 max_size in that time: the cache takes much more space than that, and hits as if \
                 it did");
        }
        if trace.hosts == 0 && !self.caching().all(ignores_host) {
            add("the log has no $host, so if several sites have the same paths they are merged, \
                 and the prediction is too high");
        }
        if trace.hosts > 1 && self.caching().any(ignores_host) {
            add("proxy_cache_key lacks $host, so sites on one upstream share the copies of equal \
                 paths");
        }
        caveats.extend(self.changes_left_out(logging, trace));
        caveats
    }

    /// `text` with the directives of this configuration's module for those of `proxy`.
    pub(crate) fn in_own_words(&self, text: &str) -> String {
        let module = self.caching().find_map(|(route, _)| route.module()).or(self.module());
        text.replace("proxy_", &format!("{}_", module.unwrap_or("proxy")))
    }

    fn sets_accept_encoding(&self) -> bool {
        let mut headers = self.routes.all().iter().flat_map(|r| r.setting("proxy_set_header"));
        headers.any(|d| d.args.first().is_some_and(|n| n.eq_ignore_ascii_case("Accept-Encoding")))
    }
}
