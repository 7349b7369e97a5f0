//! The directives by which Squid treats some exchanges otherwise than the rest.

use super::acl::{Acls, Condition, Exchange, Stage};
use super::directive::{Directive, Warning};
use super::url_test::{Part, UrlTest, Values};
use crate::config_files::ConfigFiles;

/// `cache`, `store_miss`, `send_hit`, `refresh_pattern` and `range_offset_limit`, with their ACLs.
///
/// Where a log cannot tell whether a rule applies, the exchange is allowed. Its tags then show a
/// model what Squid made of it.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    cache: Vec<Rule>,
    store_miss: Vec<Rule>,
    send_hit: Vec<Rule>,
    refresh_patterns: Vec<Rule>,
    range_limits: Vec<Rule>,
    tests: Vec<UrlTest>,
    warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
struct Rule {
    condition: Condition,
    allows: bool,
    directive: Directive,
}

/// What the rules say of one exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// Whether the reply may be stored.
    pub may_store: bool,
    /// Whether a stored copy may be sent.
    pub may_hit: bool,
    /// Which of the `refresh_pattern` lines applies, from 0.
    pub refresh_pattern: Option<usize>,
    /// Which of the `range_offset_limit` lines applies, from 0.
    pub range_offset_limit: Option<usize>,
}

impl Rules {
    /// The rules among `directives`. Files that their ACLs name are read.
    pub fn new(directives: &[Directive]) -> Self {
        Self::from_files(directives, &ConfigFiles::default())
    }

    /// As [`new`](Self::new), through `files`.
    pub fn from_files(directives: &[Directive], files: &ConfigFiles) -> Self {
        let (mut rules, mut acls) = (Self::default(), Acls::new(directives, files));
        for directive in directives {
            let args = &directive.args[..];
            let mut access = |stage| match args.split_first() {
                Some((action, names)) if !names.is_empty() && is_action(action) => {
                    Some(acls.all_of(names, stage))
                }
                _ => None,
            };
            let (list, condition) = match directive.name.as_str() {
                "cache" | "no_cache" => (&mut rules.cache, access(Stage::Request)),
                "store_miss" => (&mut rules.store_miss, access(Stage::Reply)),
                "send_hit" => (&mut rules.send_hit, access(Stage::Reply)),
                "refresh_pattern" => {
                    (&mut rules.refresh_patterns, Some(urls(directive, &mut acls)))
                }
                "range_offset_limit" => {
                    let size_words =
                        args.iter().take(2).take_while(|word| is_of_size(word)).count();
                    (
                        &mut rules.range_limits,
                        Some(acls.all_of(&args[size_words..], Stage::Request)),
                    )
                }
                _ => continue,
            };
            let Some(condition) = condition else {
                let what = "Squid skips this rule: it needs allow or deny, and an acl";
                rules.warnings.push(directive.warning(what));
                continue;
            };
            let allows = args.first().is_some_and(|action| action == "allow");
            list.push(Rule { condition, allows, directive: directive.clone() });
            rules.warnings.extend(acls.doubts.drain(..).map(|why| not_applied(directive, &why)));
        }
        rules.tests = acls.tests;
        rules
    }

    /// Every test on URLs that a decision may ask for.
    pub fn url_tests(&self) -> &[UrlTest] {
        &self.tests
    }

    /// Whether there are rules that allow or deny.
    pub fn limit_access(&self) -> bool {
        self.access_rules().next().is_some()
    }

    /// The rules that no log can answer, and then those that allow or deny by a test which is not
    /// `answered`.
    pub fn warnings(&self, answered: &dyn Fn(&UrlTest) -> bool) -> Vec<Warning> {
        let why = "the trace has no URLs; give the log, or convert it with this --squid-conf";
        let lacks_urls = |rule: &&Rule| self.asks(&rule.condition, &|test| !answered(test));
        let unanswered = self.access_rules().chain(&self.range_limits).filter(lacks_urls);
        let unanswered = unanswered.map(|rule| not_applied(&rule.directive, why));
        self.warnings.iter().cloned().chain(unanswered).collect()
    }

    /// Applies the rules.
    pub fn decide(&self, exchange: &Exchange<'_>) -> Decision {
        let holds = |rule: &Rule| rule.condition.holds(exchange, &self.tests);
        let allow = |rules: &[Rule]| match rules.iter().find(|r| holds(r).unwrap_or(r.allows)) {
            Some(rule) => rule.allows,
            // Squid then does the opposite of the last rule.
            None => rules.last().is_none_or(|rule| !rule.allows),
        };
        let first = |rules: &[Rule]| rules.iter().position(|rule| holds(rule) == Some(true));
        let may_cache = allow(&self.cache);
        Decision {
            may_store: may_cache && allow(&self.store_miss),
            may_hit: may_cache && allow(&self.send_hit),
            refresh_pattern: first(&self.refresh_patterns),
            range_offset_limit: first(&self.range_limits),
        }
    }

    fn access_rules(&self) -> impl Iterator<Item = &Rule> {
        self.cache.iter().chain(&self.store_miss).chain(&self.send_hit)
    }

    /// Whether `condition` has a test of the kind that is `wanted`.
    fn asks(&self, condition: &Condition, wanted: &dyn Fn(&UrlTest) -> bool) -> bool {
        match condition {
            Condition::Url(index) => wanted(&self.tests[*index]),
            Condition::Not(term) => self.asks(term, wanted),
            Condition::All(terms) | Condition::Any(terms) => {
                terms.iter().any(|term| self.asks(term, wanted))
            }
            _ => false,
        }
    }
}

fn is_action(word: &str) -> bool {
    word == "allow" || word == "deny"
}

fn is_of_size(word: &str) -> bool {
    let lower = word.to_ascii_lowercase();
    let is_unit = ["bytes", "kb", "mb", "gb"].iter().any(|unit| lower.starts_with(unit));
    is_unit || word == "none" || word.starts_with(|c: char| c.is_ascii_digit() || c == '-')
}

fn not_applied(directive: &Directive, why: &str) -> Warning {
    let Directive { name, args, .. } = directive;
    directive.warning(format!("'{name} {}' is not applied in full ({why})", args.join(" ")))
}

/// The URLs of a `refresh_pattern`.
fn urls(directive: &Directive, acls: &mut Acls<'_>) -> Condition {
    let words = directive.regex_args();
    let length = 1 + usize::from(matches!(words.first(), Some(&("-i" | "+i"))));
    match words.get(..length).unwrap_or_default() {
        [.., "." | ".*" | "^"] => Condition::Constant(true),
        expression => match Values::regexes(expression) {
            Ok(values) => acls.url(Part::Whole, values),
            Err(why) => {
                acls.doubts.push(why);
                Condition::Unknown
            }
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rules(conf: &str) -> Rules {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("squid.conf"), conf).unwrap();
        std::fs::write(folder.path().join("hosts"), "# ours\r\n.a.example # main\r\n").unwrap();
        Rules::new(&crate::squid_conf::read(folder.path().join("squid.conf")).unwrap())
    }

    fn decide(conf: &str, url: &str) -> Decision {
        let passes = |test: &UrlTest| Some(test.passes(url.as_bytes()));
        rules(conf).decide(&Exchange::new(&passes, 200, Some(b"video/mp4")))
    }

    #[test]
    fn each_kind_of_acl_tells_its_urls_from_others() {
        for (acl, denied, allowed) in [
            ("dstdomain .a.example", "http://A.example:81/", "http://ba.example/"),
            ("dstdomain -n a.example", "http://u@a.example/", "http://b.a.example/"),
            ("dstdomain \"hosts\"", "http://b.a.example/", "http://b.example/a.example"),
            ("dstdom_regex ^a", "http://a/", "http://b/a"),
            ("url_regex -i /A\\ b$", "http://x/a%20b", "http://x/ab"),
            ("url_regex -i /b\nacl x url_regex /C", "http://x/B", "http://x/c"),
            ("urlpath_regex cgi-bin \\?", "http://x/a?", "http://cgi-bin/a"),
            ("port 80-90", "http://x/", "https://x/"),
            ("proto FTP", "ftp://x/", "http://x/"),
            ("all-of a !b\nacl a port 80\nacl b dstdomain b", "http://a/", "http://b/"),
            ("any-of a b\nacl a port 81\nacl b dstdomain b", "http://b/", "http://a/"),
        ] {
            let conf = format!("acl x {acl}\ncache deny x");
            assert!(!decide(&conf, denied).may_store && decide(&conf, allowed).may_store, "{acl}");
        }
    }

    #[test]
    fn the_first_rule_that_holds_decides_or_else_the_opposite_of_the_last() {
        let acls = "acl a dstdomain a\nacl v rep_mime_type ^video/\nacl bad http_status 400-\n\
                    acl lan src 10.0.0.0/8\n";
        for (conf, may_store, may_hit) in [
            ("cache deny all", false, false),
            ("no_cache deny !a", true, true),
            ("cache allow !a", false, false),
            ("cache allow a\ncache deny all", true, true),
            ("store_miss deny v", false, true),
            ("send_hit deny a !bad", true, false),
            ("cache deny v", true, true),
            ("cache deny lan", true, true),
            ("cache allow lan\ncache deny all", true, true),
            ("cache allow lan !a\ncache deny all", false, false),
        ] {
            let decision = decide(&format!("{acls}{conf}"), "http://a/");
            assert_eq!((decision.may_store, decision.may_hit), (may_store, may_hit), "{conf}");
        }
    }

    #[test]
    fn the_first_line_that_matches_is_chosen() {
        let conf = "refresh_pattern -i \\.GIF$ 1 1% 1\nrefresh_pattern . 0 20% 4320\n\
                    acl a dstdomain a\nrange_offset_limit 1 MB !a\nrange_offset_limit none a";
        let [gif, other] = ["http://a/x.gif", "http://b/"].map(|url| decide(conf, url));
        assert_eq!([gif.refresh_pattern, other.refresh_pattern], [Some(0), Some(1)]);
        assert_eq!([gif.range_offset_limit, other.range_offset_limit], [Some(1), Some(0)]);
    }

    #[test]
    fn what_cannot_be_applied_is_named() {
        for (conf, warning) in [
            (
                "acl x src 10.0.0.1\ncache deny x",
                ":2: 'cache deny x' is not applied in full (acl x: a",
            ),
            ("send_hit deny x", "acl x: it is not defined"),
            ("acl x dstdomain \"gone\"\ncache deny x", "acl x: cannot read gone"),
            ("acl x any-of x\ncache deny x", "acl x: it is nested too deeply"),
            ("acl x dstdomain a\ncache deny x", "the trace has no URLs"),
            ("refresh_pattern (a)\\1 0 0% 0", "cannot be read as a regular expression"),
            ("cache deny", "Squid skips this rule"),
        ] {
            let warnings = rules(conf).warnings(&|_| false);
            assert!(warnings[0].to_string().contains(warning), "{conf}: {warnings:?}");
        }
        assert_eq!(rules("acl x dstdomain a\ncache deny x").warnings(&|_| true), []);
    }
}
