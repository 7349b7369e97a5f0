//! The flags, checked and compiled.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;
use regex::bytes::{RegexSet, RegexSetBuilder};

use super::filter::Rules;
use super::store_dates::StoreDates;
use super::{Error, Format, InputArgs, SizeTolerance};
use crate::nginx_conf::{self, Routes};
use crate::parse::{Clock, Detector, SiteLayout, Template};
use crate::squid_conf::{self, Directive, UrlTest};

pub(super) struct Settings {
    pub detector: Detector,
    pub rules: Rules,
    pub store_dates: Option<StoreDates>,
    pub size_tolerance: SizeTolerance,
    pub keep_urls: bool,
    pub strict: bool,
    pub nginx_routes: Option<Arc<Routes>>,
    pub url_tests: Vec<UrlTest>,
    /// The files that flags name.
    pub files: Vec<PathBuf>,
}

impl Settings {
    pub fn new(args: &InputArgs) -> Result<Self, Error> {
        let zone = args.time_zone.as_deref().map_or(Ok(TimeZone::UTC), time_zone)?;
        let has_store_log = !args.store_log.is_empty();
        let nginx = args.nginx_conf.as_ref().map(nginx_conf::read).transpose()?;
        let squid = args.squid_conf.as_ref().map(squid_conf::read).transpose()?.unwrap_or_default();
        let configs = args.squid_conf.iter().chain(&args.nginx_conf);
        Ok(Self {
            rules: rules(args, &zone)?,
            detector: detector(args, zone, &squid)?,
            store_dates: has_store_log.then(|| StoreDates::read(&args.store_log)).transpose()?,
            size_tolerance: args.size_tolerance.unwrap_or_default(),
            keep_urls: args.keep_urls,
            strict: args.strict,
            nginx_routes: nginx.as_deref().map(Routes::new).transpose()?.map(Arc::new),
            url_tests: squid_conf::Rules::new(&squid).url_tests().to_vec(),
            files: args.store_log.iter().chain(configs).cloned().collect(),
        })
    }
}

fn time_zone(name: &str) -> Result<TimeZone, Error> {
    DateTimeParser::new().parse_time_zone(name).map_err(|_| {
        Error::Usage(format!("--time-zone: '{name}' is not a zone such as Europe/Berlin or +01:00"))
    })
}

fn rules(args: &InputArgs, zone: &TimeZone) -> Result<Rules, Error> {
    let clock = Clock { zone: zone.clone(), pattern: None };
    let bound = |flag, text: &Option<String>, unbounded| {
        let Some(text) = text else { return Ok(unbounded) };
        clock.parse(text.trim().as_bytes()).ok_or_else(|| {
            Error::Usage(format!(
                "{flag}: '{text}' is not a time such as 2024-03-01, 2024-03-01T14:00+01:00 or epoch seconds"
            ))
        })
    };
    let times_ms =
        bound("--since", &args.since, i64::MIN)?..bound("--until", &args.until, i64::MAX)?;
    if times_ms.is_empty() {
        return Err(Error::Usage("--since must be before --until".into()));
    }
    Ok(Rules {
        filter: args.filter.unwrap_or_default(),
        times_ms,
        include: patterns("--include", &args.include)?,
        exclude: patterns("--exclude", &args.exclude)?,
        keep_stripped_queries: args.keep_stripped_queries,
        count_partial: args.count_partial,
    })
}

fn patterns(flag: &str, patterns: &[String]) -> Result<Option<RegexSet>, Error> {
    if patterns.is_empty() {
        return Ok(None);
    }
    // Without Unicode, `.` also matches bytes that are not UTF-8.
    RegexSetBuilder::new(patterns).unicode(false).build().map(Some).map_err(|error| {
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Error::Usage(format!("{flag} takes a regular expression: {cause}"))
    })
}

fn detector(args: &InputArgs, zone: TimeZone, squid: &[Directive]) -> Result<Detector, Error> {
    let (mut format, mut logformat) = (args.format, None);
    if let Some(text) = &args.logformat {
        if !matches!(format, Format::Auto | Format::Squid) {
            return Err(Error::Usage("--logformat and --format both give the format".into()));
        }
        // People paste the whole line from squid.conf.
        let text = text.trim().strip_prefix("logformat ").map_or(&text[..], after_first_word);
        match built_in(text) {
            Some(named) => format = named,
            None => {
                let template = Template::compile(text, &zone)
                    .map_err(|problem| Error::Usage(format!("--logformat: {problem}")))?;
                logformat = Some(Arc::new(template));
            }
        }
    }
    if !args.columns().is_empty() && !matches!(format, Format::Auto | Format::Csv | Format::Json) {
        return Err(Error::Usage("--columns is for the csv and json formats".into()));
    }
    Ok(Detector {
        format,
        logformat,
        site_layouts: site_layouts(squid, &zone),
        choices: args.columns().to_vec(),
        clock: Clock { zone, pattern: args.time_format.clone() },
    })
}

fn built_in(name: &str) -> Option<Format> {
    match name {
        "squid" => Some(Format::Squid),
        "common" | "combined" => Some(Format::Clf),
        _ => None,
    }
}

fn after_first_word(text: &str) -> &str {
    text.trim_start().split_once(char::is_whitespace).map_or("", |(_, rest)| rest)
}

/// Reads `access_log [module:]PLACE [NAME | logformat=NAME] ...` and `logformat NAME FORMAT`.
fn site_layouts(directives: &[Directive], zone: &TimeZone) -> Vec<SiteLayout> {
    let layout = |access_log: &Directive| {
        let (place, options) = access_log.args.split_first()?;
        let path = Path::new(place.rsplit(':').next()?);
        let name = (options.iter().find_map(|option| option.strip_prefix("logformat=")))
            .or(options.first().map(String::as_str).filter(|name| !name.contains('=')))
            .unwrap_or("squid");
        let definition = directives.iter().rfind(|directive| {
            directive.name == "logformat" && directive.args.first().is_some_and(|arg| arg == name)
        });
        Some(SiteLayout {
            file_name: path.file_name()?.to_string_lossy().into(),
            template: definition.map(|definition| {
                Template::compile(after_first_word(&definition.text), zone).map(Arc::new)
            }),
        })
    };
    let is_access_log = |d: &&Directive| matches!(&*d.name, "access_log" | "cache_access_log");
    directives.iter().filter(is_access_log).filter_map(layout).collect()
}
