//! What a configuration says of one URL.

use cuttle_core::freshness::RefreshPattern;
use cuttle_tracetool::squid_conf::{Directive, Exchange, Rules, UrlTest};
use serde::{Serialize, Serializer};

use super::Config;
use crate::RefreshRule;

/// How Squid treats one URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct UrlRules {
    /// Neither `cache` nor `store_miss` denies it.
    pub may_store: bool,
    /// Neither `cache` nor `send_hit` denies it.
    pub may_hit: bool,
    pub refresh: Refresh,
    /// A range that starts no later than this fetches the whole object. 0 means none does.
    pub range_offset_limit: u64,
}

/// The values and options of one `refresh_pattern`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Refresh {
    pub pattern: RefreshPattern,
    pub reloads: Reloads,
    pub ignore_no_store: bool,
    pub ignore_private: bool,
    /// A client's If-Modified-Since revalidates even a fresh copy.
    pub refresh_ims: bool,
}

/// What becomes of a client's `no-cache`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reloads {
    Refetch,
    /// Once any `refresh_pattern` bends reloads, Squid looks each one up to find its line.
    RefetchAfterLookup,
    Revalidate,
    Ignore,
}

impl Refresh {
    pub(super) const DEFAULT: Self = Self {
        pattern: RefreshPattern::DEFAULT,
        reloads: Reloads::Refetch,
        ignore_no_store: false,
        ignore_private: false,
        refresh_ims: false,
    };

    /// Adds to `surprises` the options that have no effect.
    pub(super) fn parse(
        directive: &Directive,
        surprises: &mut Vec<String>,
    ) -> Result<Self, String> {
        let args = &directive.args;
        let regex_start =
            usize::from(args.first().is_some_and(|word| word == "-i" || word == "+i"));
        // A backslash keeps a space in the expression.
        let spaces = args.iter().skip(regex_start).take_while(|word| word.ends_with('\\')).count();
        let values = args.get(regex_start + spaces + 1..).unwrap_or_default();
        let Ok(rule) = RefreshRule::from_words(&[&[".".to_owned()], values].concat()) else {
            return Err(format!("'{}' is not REGEX MIN PERCENT MAX", args.join(" ")));
        };
        let mut refresh = Self { pattern: rule.pattern, ..Self::DEFAULT };
        for option in values.iter().skip(3) {
            match option.split('=').next().unwrap_or_default() {
                "ignore-reload" => refresh.reloads = Reloads::Ignore,
                "reload-into-ims" if refresh.reloads == Reloads::Refetch => {
                    refresh.reloads = Reloads::Revalidate;
                }
                "ignore-no-store" => refresh.ignore_no_store = true,
                "ignore-private" => refresh.ignore_private = true,
                "refresh-ims" => refresh.refresh_ims = true,
                "reload-into-ims" | "override-expire" | "override-lastmod" | "store-stale"
                | "max-stale" => {}
                "ignore-no-cache" | "ignore-must-revalidate" | "ignore-auth" => {
                    surprises.push(format!("{option} is obsolete, and Squid ignores it"));
                }
                _ => surprises.push(format!("Squid ignores the unknown option '{option}'")),
            }
        }
        Ok(refresh)
    }
}

/// The rules, and the values of the lines that they choose among.
#[derive(Clone, Debug, Default)]
pub(super) struct RuleSet {
    pub rules: Rules,
    pub refreshes: Vec<Refresh>,
    pub range_offset_limits: Vec<u64>,
    /// The lines as text, by which two sets are told apart.
    pub lines: Vec<String>,
}

impl RuleSet {
    fn digests(&self) -> Vec<u64> {
        self.rules.url_tests().iter().map(UrlTest::digest).collect()
    }
}

impl Serialize for RuleSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.lines, self.digests()).serialize(serializer)
    }
}

impl Config {
    /// How Squid treats the URL of `exchange`.
    pub(crate) fn rules_for(&self, exchange: &Exchange<'_>) -> UrlRules {
        let RuleSet { rules, refreshes, range_offset_limits, .. } = &*self.rule_set;
        let decision = rules.decide(exchange);
        let mut refresh = decision.refresh_pattern.map_or(Refresh::DEFAULT, |at| refreshes[at]);
        refresh.refresh_ims |= self.refresh_all_ims;
        if refresh.reloads == Reloads::Refetch {
            if self.reload_into_ims {
                refresh.reloads = Reloads::Revalidate;
            } else if refreshes.iter().any(|line| line.reloads != Reloads::Refetch) {
                refresh.reloads = Reloads::RefetchAfterLookup;
            }
        }
        UrlRules {
            may_store: decision.may_store,
            may_hit: decision.may_hit,
            refresh,
            range_offset_limit: decision.range_offset_limit.map_or(0, |at| range_offset_limits[at]),
        }
    }

    /// Whether its rules test URLs in ways that a trace made with `logging` has no answers for.
    pub(crate) fn needs_urls_beside(&self, logging: &Self) -> bool {
        let known = logging.rule_set.digests();
        self.rule_set.digests().iter().any(|digest| !known.contains(digest))
    }
}
