//! Decides which records count as requests.

use std::ops::Range;

use regex::bytes::RegexSet;

use super::tally::Reason;
use crate::parse::{Exclusion, Record};
use crate::trace::Method;

/// Which lines of a log count as requests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Filter {
    /// Completed GETs with status 200 or 203 that a cache could store
    #[default]
    Cacheable,
    /// The same without dynamic pages and URLs with special characters, as in the RASM paper
    Static,
    /// The same, and only the lines that the log tags as hits
    StaticHits,
    /// Every line with a URL and a size
    All,
}

/// What a kept record says about its object's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reply {
    Whole,
    /// A 304 or 206, whose logged size is only what was sent.
    Partial,
    /// A row of an export, which gives the object's size and says whether it changed.
    Exported {
        is_partial: bool,
    },
}

pub(super) struct Rules {
    pub filter: Filter,
    pub times_ms: Range<i64>,
    pub include: Option<RegexSet>,
    pub exclude: Option<RegexSet>,
    pub keep_stripped_queries: bool,
    pub count_partial: bool,
}

/// Fails with `reason` if it `applies`.
#[inline(always)]
fn skip_if(applies: bool, reason: Reason) -> Result<(), Reason> {
    if applies { Err(reason) } else { Ok(()) }
}

impl Rules {
    /// Whether a record is in the part of the log that was asked for, or the reason why not.
    #[inline]
    pub fn select(&self, record: &Record<'_>) -> Result<(), Reason> {
        let url = &record.url[..];
        skip_if(!self.times_ms.contains(&record.time_ms), Reason::TimeRange)?;
        skip_if(url.is_empty(), Reason::NoRequest)?;
        skip_if(self.include.as_ref().is_some_and(|set| !set.is_match(url)), Reason::UrlPattern)?;
        skip_if(self.exclude.as_ref().is_some_and(|set| set.is_match(url)), Reason::UrlPattern)
    }

    /// Keeps a selected record as a request, or gives the first reason not to.
    #[inline]
    pub fn judge(&self, record: &Record<'_>) -> Result<Reply, Reason> {
        if let Some(exported) = record.exported {
            let reply = Reply::Exported { is_partial: exported.is_partial };
            return self.judge_static(record).map(|()| reply);
        }
        let is_partial = self.count_partial && matches!(record.status, Some(206 | 304));
        let reply = if is_partial { Reply::Partial } else { Reply::Whole };
        if self.filter == Filter::All {
            return skip_if(record.size.is_none() && !is_partial, Reason::NoSize).map(|()| reply);
        }
        self.judge_cacheable(record, reply)?;
        self.judge_static(record).map(|()| reply)
    }

    #[inline]
    fn judge_static(&self, record: &Record<'_>) -> Result<(), Reason> {
        if matches!(self.filter, Filter::Static | Filter::StaticHits) {
            skip_if(is_dynamic(record), Reason::Dynamic)?;
            let wants_hit = self.filter == Filter::StaticHits;
            skip_if(wants_hit && !record.tag.verdict.is_hit(), Reason::NotHit)?;
        }
        Ok(())
    }

    #[inline]
    fn judge_cacheable(&self, record: &Record<'_>, reply: Reply) -> Result<(), Reason> {
        skip_if(record.method == Some(Method::Connect), Reason::Tunnel)?;
        match record.tag.exclusion {
            Some(Exclusion::Aborted) => Err(Reason::Aborted),
            Some(Exclusion::Denied) => Err(Reason::Denied),
            Some(Exclusion::Unclassified) => Err(Reason::Unclassified),
            Some(Exclusion::NoClient) => Err(Reason::NoClient),
            None => Ok(()),
        }?;
        skip_if(record.method.is_some_and(|method| method != Method::Get), Reason::Method)?;
        if reply == Reply::Whole {
            skip_if(!matches!(record.status, None | Some(200 | 203)), Reason::Status)?;
            skip_if(matches!(record.size, None | Some(0)), Reason::NoSize)?;
        }
        skip_if(record.is_not_http, Reason::Scheme)?;
        skip_if(record.freshness.is_unstorable, Reason::NoStore)?;
        let is_stripped = record.is_squid && record.url.ends_with(b"?");
        skip_if(is_stripped && !self.keep_stripped_queries, Reason::StrippedQuery)
    }
}

/// The RASM paper's rule: special characters anywhere, or a path that names a program.
fn is_dynamic(record: &Record<'_>) -> bool {
    const PROGRAMS: [&str; 17] = [
        "cgi", "fcgi", "php", "php3", "php4", "php5", "phtml", "asp", "aspx", "ashx", "asmx",
        "jsp", "jspx", "cfm", "pl", "do", "action",
    ];
    const FOLDERS: [&str; 5] = ["cgi", "cgi-bin", "cgibin", "htbin", "fcgi-bin"];
    let is_in = |names: &[&str], text: &[u8]| {
        names.iter().any(|name| text.eq_ignore_ascii_case(name.as_bytes()))
    };
    record.url.iter().any(|byte| b"?=%+*&@$[]()".contains(byte))
        || record.path().split(|byte| b"/;#".contains(byte)).any(|segment| {
            let extension = memchr::memrchr(b'.', segment).map(|dot| &segment[dot + 1..]);
            is_in(&FOLDERS, segment) || extension.is_some_and(|ending| is_in(&PROGRAMS, ending))
        })
}
