//! The flags, checked and compiled.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;
use regex::bytes::{RegexSet, RegexSetBuilder};

use super::filter::Rules;
use super::site_formats::{self, SiteLog};
use super::store_dates::StoreDates;
use super::{Error, Format, InputArgs, SizeTolerance};
use crate::nginx_conf::{self, Routes};
use crate::parse::{Clock, Detector, FieldChoice, SiteLayout, Template, Unit, Wishes};
use crate::squid_conf::{self, Reading, UrlTest};

pub(super) struct Settings {
    pub detector: Detector,
    pub rules: Rules,
    pub store_dates: Option<StoreDates>,
    pub size_tolerance: SizeTolerance,
    pub keep_urls: bool,
    pub strict: bool,
    pub nginx_routes: Option<Arc<Routes>>,
    pub url_tests: Vec<UrlTest>,
    /// Whether the squid.conf decrypts tunnels.
    pub bumps_tunnels: bool,
    /// The flags as they were given.
    pub args: InputArgs,
    /// The files that flags name, and those that they include.
    pub files: Vec<PathBuf>,
}

impl Settings {
    pub fn new(args: &InputArgs) -> Result<Self, Error> {
        let zone = args.time_zone.as_deref().map_or(Ok(TimeZone::UTC), time_zone)?;
        let has_store_log = !args.store_log.is_empty();
        let configs = args.config_files.clone().unwrap_or_default();
        let nginx = args.nginx_conf.as_ref().map(|path| nginx_conf::read_from(path, &configs));
        let squid = args.squid_conf.as_ref().map(|path| Reading::from_files(path, 1, &configs));
        let nginx = nginx.transpose()?;
        let squid = squid.transpose()?.map(|reading| reading.directives).unwrap_or_default();
        let mut site_logs = site_formats::of_squid(&squid);
        site_logs.extend(
            nginx.as_deref().map(site_formats::of_nginx).transpose()?.into_iter().flatten(),
        );
        let readers: [fn(&Path, &_) -> _; 2] =
            [site_formats::of_apache, site_formats::of_varnishncsa];
        for (path, read) in [&args.apache_conf, &args.varnishncsa_conf].into_iter().zip(readers) {
            let Some(path) = path else { continue };
            if args.logformat.is_some() || args.format != Format::Auto || !args.columns().is_empty()
            {
                let path = path.display();
                return Err(Error::Usage(format!(
                    "{path} gives the format, so leave out --format, --logformat and --columns"
                )));
            }
            site_logs.extend(
                read(path, &configs)
                    .map_err(|cause| Error::unusable(&path.to_string_lossy(), cause))?,
            );
        }
        Ok(Self {
            rules: rules(args, &zone)?,
            detector: detector(args, zone, site_logs)?,
            store_dates: has_store_log.then(|| StoreDates::read(&args.store_log)).transpose()?,
            size_tolerance: args.size_tolerance.unwrap_or_default(),
            keep_urls: args.keep_urls,
            strict: args.strict,
            nginx_routes: nginx.as_deref().map(Routes::new).transpose()?.map(Arc::new),
            url_tests: squid_conf::Rules::from_files(&squid, &configs).url_tests().to_vec(),
            bumps_tunnels: squid.iter().any(is_bump),
            args: args.clone(),
            files: [args.store_log.clone(), configs.paths()].concat(),
        })
    }
}

fn is_bump(directive: &squid_conf::Directive) -> bool {
    let decrypts = |action: &String| matches!(&**action, "bump" | "server-first" | "client-first");
    directive.name == "ssl_bump" && directive.args.first().is_some_and(decrypts)
}

fn time_zone(name: &str) -> Result<TimeZone, Error> {
    DateTimeParser::new().parse_time_zone(name).map_err(|_| {
        Error::Usage(format!("--time-zone: '{name}' is not a zone such as Europe/Berlin or +01:00"))
    })
}

fn rules(args: &InputArgs, zone: &TimeZone) -> Result<Rules, Error> {
    let clock = Clock::new(zone.clone());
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

fn detector(args: &InputArgs, zone: TimeZone, site_logs: Vec<SiteLog>) -> Result<Detector, Error> {
    let usage = |problem: &str| Err(Error::Usage(problem.into()));
    if args.slices && args.count_partial {
        return usage("--slices and --count-partial read a 206 in two ways; give one");
    }
    if let Some(role) = FieldChoice::repeated(args.columns()) {
        return usage(&format!("--columns gives the {role} twice"));
    }
    let unit = args.time_format.as_deref().and_then(Unit::from_name);
    let pattern = args.time_format.clone().filter(|_| unit.is_none());
    let wishes = Wishes {
        choices: args.columns().to_vec(),
        clock: Clock { pattern, unit, ..Clock::new(zone) },
        grouping: args.thousands(),
        slices: (args.slices || args.count_partial).then_some(args.slices),
    };
    let (mut format, mut logformat) = (args.format, None);
    if let Some(text) = &args.logformat {
        if !matches!(format, Format::Auto | Format::Squid) {
            return usage("--logformat and --format both give the format");
        }
        let problem = |problem| Error::Usage(format!("--logformat: {problem}"));
        let (text, dialect) = site_formats::pasted(text).map_err(problem)?;
        match built_in(&text) {
            Some(named) => format = named,
            None => {
                logformat =
                    Some(Template::compile(&text, dialect, &wishes).map_err(problem)?.into())
            }
        }
    }
    if !args.columns().is_empty() && (!format.takes_columns() || logformat.is_some()) {
        return usage(
            "--columns is for formats whose fields have names, such as csv, json and w3c",
        );
    }
    let layout = |log: SiteLog| SiteLayout {
        file_name: Path::new(&log.path).file_name().unwrap_or_default().to_string_lossy().into(),
        template: log
            .format
            .map(|(text, dialect)| Template::compile(&text, dialect, &wishes).map(Arc::new)),
    };
    let site_layouts = site_logs.into_iter().map(layout).collect();
    Ok(Detector {
        format,
        logformat,
        site_layouts,
        wishes,
        keeps_order: args.keep_order,
        patterns: OnceLock::new(),
    })
}

fn built_in(name: &str) -> Option<Format> {
    match name {
        "squid" => Some(Format::Squid),
        "common" | "combined" => Some(Format::Clf),
        _ => None,
    }
}
