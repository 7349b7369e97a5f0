//! Opening trace files, and converting logs.

use std::path::{Path, PathBuf};

use cuttle_tracetool::config_files::ConfigFiles;
use cuttle_tracetool::convert::{self, InputArgs, Report};
use cuttle_tracetool::trace::{self, Trace};

use super::{Loaded, Wanted};
use crate::servers::site::Source;
use crate::{ModelKind, Observer, Result, ServerChoice};

fn is_trace(path: &Path) -> bool {
    path.is_file() && !matches!(Trace::open(path), Err(trace::Error::NotATrace))
}

pub(super) fn load(
    paths: &[PathBuf],
    given: &InputArgs,
    server: &ServerChoice,
    wanted: Wanted,
    configs: &ConfigFiles,
    observer: &dyn Observer,
) -> Result<Vec<Loaded>> {
    let mut reading = given.clone();
    reading.config_files = Some(configs.clone());
    reading.keep_urls |= wanted.urls;
    let conf_of = |kind: ModelKind| match server.source(kind.profile()?) {
        Source::File(path) => Some(path.into()),
        _ => None,
    };
    reading.squid_conf = reading.squid_conf.or_else(|| conf_of(ModelKind::Squid));
    reading.nginx_conf = reading.nginx_conf.or_else(|| conf_of(ModelKind::Nginx));
    let load = |paths: &[PathBuf]| {
        let progress = |done, total| observer.progress("reading", done, total);
        let convert::Loaded { trace, report, .. } = convert::load(paths, &reading, progress)?;
        let names: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        let name = names.join(" ");
        if wanted.whole_log {
            report.iter().flat_map(Report::whole_log_warnings).for_each(|w| observer.warn(w));
        } else {
            report.iter().flat_map(Report::warnings).for_each(|w| observer.warn(w));
        }
        if let Some(report) = report.as_ref().filter(|report| report.guess.could_be_wrong()) {
            observer.guessed(&report.guess);
        }
        if report.is_none() && given.keep_urls && !trace.summary().has_urls {
            observer.warn(&format!("--keep-urls has no effect: {name} was made without URLs"));
        }
        Ok(Loaded { name, trace: trace.into(), hides_urls: report.is_some() && !given.keep_urls })
    };
    if wanted.several && paths.len() > 1 && paths.iter().all(|path| is_trace(path)) {
        paths.chunks(1).map(load).collect()
    } else {
        Ok(vec![load(paths)?])
    }
}
