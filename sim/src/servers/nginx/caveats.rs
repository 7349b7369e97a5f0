//! What a prediction for nginx leaves out or has to assume.

use cuttle_tracetool::trace::{Columns, Summary};

use super::config::{Config, Rules};
use super::model::LONGEST_SLEEP_MS;
use crate::servers::site::Site;

/// `combined`, and then what else the model reads of a request.
const LOG_FORMAT: &str = "log_format cache '$remote_addr - $remote_user [$time_local] \"$request\" \
    $status $body_bytes_sent \"$http_referer\" \"$http_user_agent\" $host $upstream_cache_status \
    $request_time $msec \"$sent_http_content_range\"';";

impl Config {
    /// What a prediction for this nginx leaves out or assumes, a sentence each, from a log that
    /// `logging` wrote.
    pub fn caveats(&self, logging: &Self, trace: &Summary) -> Vec<String> {
        let mut caveats: Vec<_> =
            self.omissions.iter().map(|omission| omission.sentence()).collect();
        let any = |config: &Self, test: fn(&Rules) -> bool| config.caching().any(|(_, r)| test(r));
        let is_new = |test| any(self, test) && !any(logging, test);
        let keeps_lifetimes = self.caching().all(|(route, rules)| {
            let mut logged = logging.caching().filter(|(old, _)| old.name() == route.name());
            logged.next().is_some_and(|(_, old)| rules.has_lifetimes_of(old))
        });
        let ignores_hosts =
            self.caching().any(|(route, rules)| rules.is_from_file && !route.key().has_host());
        let has_tags = trace.columns.contains(Columns::VERDICT);
        let span_ms = trace.last_time_ms.abs_diff(trace.first_time_ms).max(LONGEST_SLEEP_MS);
        let new_bytes_per_sleep = trace.object_bytes / (span_ms / LONGEST_SLEEP_MS);
        let assumptions = [
            (
                !has_tags,
                format!(
                    "to make the prediction exact, run a cache and log its status and the host:\n\
                     {LOG_FORMAT}\naccess_log /var/log/nginx/cache.log cache;"
                ),
            ),
            (
                !has_tags && any(self, |rules| rules.valid_s(200).is_none()),
                "nginx stores only replies that have a lifetime, and the log does not show whether \
                 the origin sends one (Cache-Control or Expires). Without it the gain is 0, unless \
                 you add proxy_cache_valid for pages that are the same for everybody"
                    .into(),
            ),
            (
                !has_tags && any(self, |rules| rules.valid_s(200).is_some()),
                "proxy_cache_valid is taken to set every lifetime, but the origin's headers win \
                 over it"
                    .into(),
            ),
            (
                has_tags && logging.zones.is_empty(),
                "the log has cache statuses, but no location of the configuration caches: is it \
                 the one that wrote the log?"
                    .into(),
            ),
            (
                has_tags && !logging.zones.is_empty() && !keeps_lifetimes,
                "the log does not tell whose lifetime an object had, or why one was not stored: \
                 a new proxy_cache_valid or proxy_ignore_headers is applied to those whose \
                 lifetime fits the old one, and to errors and redirects"
                    .into(),
            ),
            (
                is_new(|rules| rules.revalidate),
                "revalidation gains only where replies have a validator (ETag or Last-Modified), \
                 and the log does not show that: it is taken to succeed unless the size changed"
                    .into(),
            ),
            (
                is_new(|rules| rules.min_uses > 1),
                "below proxy_cache_min_uses the origin answers ranges itself. If it sends no \
                 Accept-Ranges, the log has whole replies for those, and the byte hit ratio will \
                 be higher than predicted"
                    .into(),
            ),
            (
                self.sets_accept_encoding() != logging.sets_accept_encoding(),
                "a change to the Accept-Encoding that the origin gets has no effect on the \
                 prediction, though it changes sizes and variants"
                    .into(),
            ),
            (
                is_new(|rules| rules.has_bypass || rules.has_no_cache),
                "a new proxy_cache_bypass or proxy_no_cache has no effect on the prediction".into(),
            ),
            (
                any(self, |rules| rules.slice.is_some() || rules.max_range_offset.is_some()),
                "a range is put at a random place in its object unless the log has \
                 $sent_http_content_range"
                    .into(),
            ),
            (
                self.max_size().is_some_and(|size| size > 0 && size < new_bytes_per_sleep),
                "nginx trims its cache only every 10 s, and this traffic brings more than max_size \
                 in that time: the cache takes much more space than that, and hits as if it did".into(),
            ),
            (
                trace.hosts == 0 && self.caching().any(|(route, rules)| !rules.is_from_file || route.key().has_host()),
                "the log has no $host, so if several sites have the same paths they are merged, \
                 and the prediction is too high"
                    .into(),
            ),
            (
                trace.hosts > 1 && ignores_hosts,
                "proxy_cache_key lacks $host, so sites on one upstream share the copies of equal \
                 paths"
                    .into(),
            ),
        ];
        let holding = assumptions.into_iter().filter(|(holds, _)| *holds);
        caveats.extend(holding.map(|(_, text)| self.in_own_words(&text)));
        caveats.extend(self.changes_left_out(logging, trace));
        caveats
    }

    /// `text` with the directives of this configuration's module for those of `proxy`.
    pub(crate) fn in_own_words(&self, text: &str) -> String {
        let mut modules = (self.caching().map(|(route, _)| route))
            .chain(self.routes.all())
            .filter_map(|route| route.module());
        text.replace("proxy_", &format!("{}_", modules.next().unwrap_or("proxy")))
    }

    fn sets_accept_encoding(&self) -> bool {
        let mut headers = self.routes.all().iter().flat_map(|r| r.setting("proxy_set_header"));
        headers.any(|d| d.args.first().is_some_and(|n| n.eq_ignore_ascii_case("Accept-Encoding")))
    }
}
