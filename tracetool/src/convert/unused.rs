//! No flag is ignored in silence: one that the logs have no use for is refused, or warned of.

use super::log::Log;
use super::{Error, Filter, InputArgs};
use crate::parse::{Grouping, Parser, Unit};
use crate::trace::{Columns, Source, Summary};

fn no_effect(flags: impl IntoIterator<Item = (&'static str, bool, &'static str)>) -> Vec<String> {
    let unused = flags.into_iter().filter(|(_, is_unused, _)| *is_unused);
    unused.map(|(flag, _, reason)| format!("{flag} has no effect: {reason}")).collect()
}

/// What the logs' formats show, before they are read.
pub(super) fn by_formats(args: &InputArgs, logs: &[Log]) -> Result<Vec<String>, Error> {
    let any = |test: &dyn Fn(&Log) -> bool| logs.iter().any(test);
    let has_no_times = !logs.is_empty() && !any(&|log| log.reading.time_unit != "none");
    let refusals = [
        ("--since", args.since.is_some() && has_no_times, "times"),
        ("--until", args.until.is_some() && has_no_times, "times"),
        ("--time-zone", args.time_zone.is_some() && has_no_times, "times"),
        ("--slices", args.slices && !any(&|log| log.reading.has_ranges()), "ranges"),
        (
            "--thousands",
            args.thousands() != Grouping::Unknown && !any(&|log| log.parser.has_names()),
            "tables or JSON",
        ),
    ];
    if let Some((flag, _, needed)) = refusals.into_iter().find(|(_, applies, _)| *applies) {
        return Err(Error::Usage(format!("{flag} needs {needed}, and the input has none")));
    }
    let is_unit = args.time_format.as_deref().and_then(Unit::from_name).is_some();
    let takes_time_format = any(&|log| {
        log.reading.time_unit != "none"
            && (log.parser.has_names() || is_unit && matches!(log.parser, Parser::Tr(_)))
    });
    let is_local = |log: &Log| {
        ["dates", "spreadsheet"].iter().any(|unit| log.reading.time_unit.starts_with(unit))
    };
    let takes_zone = args.since.is_some() || args.until.is_some() || any(&is_local);
    let is_guessed =
        !any(&|log| matches!(log.parser, Parser::Template(_)) && log.reading.format == "logformat");
    let misfit = "it gives no format that fits the log, whose format was told from its content";
    Ok(no_effect([
        (
            "--time-format",
            args.time_format.is_some() && !takes_time_format,
            "it is for the times in tables and JSON",
        ),
        (
            "--time-zone",
            args.time_zone.is_some() && !takes_zone,
            "the log's times are counts, which have no zone",
        ),
        (
            "--keep-order",
            args.keep_order && !any(&|log| log.runs_newest_first),
            "no log runs newest first",
        ),
        ("--apache-conf", args.apache_conf.is_some() && is_guessed, misfit),
        ("--varnishncsa-conf", args.varnishncsa_conf.is_some() && is_guessed, misfit),
    ]))
}

/// What only the whole conversion shows. `dated` requests got their dates from a store.log.
pub(super) fn by_outcome(
    args: &InputArgs,
    summary: &Summary,
    source: &Source,
    dated: u64,
) -> Vec<String> {
    let skips =
        |reasons: &[&str]| source.skipped.iter().any(|skipped| reasons.contains(&&*skipped.reason));
    let has_partial = summary.columns.contains(Columns::SENT) || skips(&["unknown-object"]);
    let is_static = matches!(args.filter, Some(Filter::Static | Filter::StaticHits));
    no_effect([
        (
            "--store-log",
            !args.store_log.is_empty() && dated == 0,
            "the store.log has none of the requested URLs",
        ),
        (
            "--count-partial",
            args.count_partial && !has_partial,
            "no request has a status of 304 or 206",
        ),
        (
            "--filter",
            is_static && !skips(&["dynamic", "not-hit"]),
            "no request is for a dynamic page",
        ),
        (
            "--keep-stripped-queries",
            args.keep_stripped_queries && !source.is_squid,
            "only Squid strips queries",
        ),
    ])
}
