//! From keywords to the typed requests that the command line builds too.

use std::path::PathBuf;
use std::str::FromStr;

use cuttle_sim::advice::Room;
use cuttle_sim::analysis::{Ratio, Target};
use cuttle_sim::question::{FreshnessOrder, Question, Topic};
use cuttle_sim::{Layout, Measure, Replication, Run, ServerChoice, parse_share, parse_watermarks};
use cuttle_tracetool::convert::InputArgs;
use cuttle_tracetool::generate::Workload;
use cuttle_tracetool::units::{parse_duration, parse_size};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::keywords::Keywords;

/// What the Python `function` asks about the logs or traces at `paths`.
pub fn question(function: &str, paths: Vec<PathBuf>, mut given: Keywords) -> PyResult<Question> {
    let (topic, reading) = (topic(function, &mut given)?, reading(&mut given)?);
    let mut run = Run::of_files(paths, reading);
    server(&mut given, &mut run.server)?;
    layout(&mut given, &mut run.layout)?;
    measure(&mut given, &mut run.measure)?;
    run.policies = given.list("policy", String::from_str)?;
    run.sizes = given.list("size", str::parse)?;
    run.sample = given.with("sample", parse_share)?;
    run.memory_budget = given.with("memory_budget", parse_size)?;
    let threads = given.within("threads", Question::THREADS)?.unwrap_or(0);
    given.finish().map(|()| Question { run, topic, threads, command: None })
}

fn topic(function: &str, given: &mut Keywords) -> PyResult<Topic> {
    Ok(match function {
        "run" => Topic::Sweep,
        "curve" => {
            given.refuse_together("points", "size")?;
            let points =
                given.within("points", Topic::POINTS)?.unwrap_or(Topic::USUAL_POINTS.into());
            let target =
                |ratio| move |text: &str| parse_share(text).map(|least| Target::new(ratio, least));
            let mut targets = given.list("target_hit_ratio", target(Ratio::Hits))?;
            targets.extend(given.list("target_byte_hit_ratio", target(Ratio::Bytes))?);
            Topic::Curves { points, targets }
        }
        "advise" => {
            let mut room = Room::default();
            room.disk = given.with("max_disk", parse_size)?;
            room.memory = given.with("max_memory", parse_size)?;
            Topic::Advice { goal: given.choice("goal")?.unwrap_or_default(), room }
        }
        "report" => Topic::Report { focus: given.one("focus")? },
        "analyze" => Topic::Analysis { top: given.one("top")?.unwrap_or(Topic::USUAL_TOP) },
        "threshold" => Topic::Threshold { thresholds: given.list("thresholds", parse_size)? },
        "replicate" => {
            let mut scheme = Replication::default();
            scheme.replica_size = given.one("replica_size")?;
            scheme.replica_policy = given.one("replica_policy")?;
            scheme.generations = given.list("generations", str::parse)?;
            scheme.update_every = given.with("update_every", parse_duration)?;
            scheme.fitness = given.choice("fitness")?.unwrap_or_default();
            (scheme.crossover, scheme.mutation) = (given.one("crossover")?, given.one("mutation")?);
            given.set("seed", &mut scheme.seed)?;
            Topic::Replication(scheme)
        }
        _ => return Err(PyValueError::new_err(format!("{function} asks nothing of the driver"))),
    })
}

fn server(given: &mut Keywords, server: &mut ServerChoice) -> PyResult<()> {
    server.model = given.choice("model")?;
    server.server_conf = given.paths("server_conf").pop();
    server.varnish_storage = given.one("varnish_storage")?;
    server.what_ifs = given.paths("what_if");
    server.start = given.choice("start")?.unwrap_or_default();
    server.block_size = given.with("block_size", parse_size)?;
    server.squid_version = given.one("squid_version")?;
    server.log_only_headers = given.list("log_only_headers", String::from_str)?;
    Ok(())
}

fn layout(given: &mut Keywords, layout: &mut Layout) -> PyResult<()> {
    layout.watermarks = given.with("watermarks", parse_watermarks)?;
    layout.max_object_size = given.with("max_object_size", parse_size)?;
    layout.reference_age = given.with("reference_age", parse_duration)?;
    layout.memory_size = given.one("memory_size")?;
    layout.memory_policy = given.one("memory_policy")?;
    layout.memory_watermarks = given.with("memory_watermarks", parse_watermarks)?;
    layout.memory_max_object_size = given.with("memory_max_object_size", parse_size)?;
    layout.tiering = given.choice("tiers")?;
    layout.freshness = given.choice::<FreshnessOrder>("freshness")?.map(Into::into);
    layout.refresh_rules = given.each("refresh_pattern", str::parse)?;
    Ok(())
}

fn measure(given: &mut Keywords, measure: &mut Measure) -> PyResult<()> {
    given.set("warmup", &mut measure.warmup)?;
    measure.every = given.one("every")?;
    [measure.by_class, measure.latency, measure.strength, measure.bound] =
        ["by_class", "latency", "strength", "bound"].map(|name| given.switch(name));
    measure.assume_age = given.with("assume_age", parse_duration)?.unwrap_or(measure.assume_age);
    Ok(())
}

pub fn reading(given: &mut Keywords) -> PyResult<InputArgs> {
    given.refuse_together("logformat", "columns")?;
    given.refuse_together("nginx_conf", "squid_conf")?;
    let mut args = InputArgs::default();
    args.format = given.choice("format")?.unwrap_or_default();
    args.logformat = given.one("logformat")?;
    [args.squid_conf, args.nginx_conf, args.apache_conf, args.varnishncsa_conf] =
        ["squid_conf", "nginx_conf", "apache_conf", "varnishncsa_conf"]
            .map(|name| given.paths(name).pop());
    args.store_log = given.paths("store_log");
    given.list("columns", |choice| args.add_column(choice))?;
    given.with("thousands", |mark| args.set_thousands(mark))?;
    (args.time_format, args.time_zone) = (given.one("time_format")?, given.one("time_zone")?);
    (args.filter, args.size_tolerance) = (given.choice("filter")?, given.one("size_tolerance")?);
    (args.since, args.until) = (given.one("since")?, given.one("until")?);
    args.include = given.each("include", String::from_str)?;
    args.exclude = given.each("exclude", String::from_str)?;
    [args.keep_stripped_queries, args.count_partial, args.slices] =
        ["keep_stripped_queries", "count_partial", "slices"].map(|name| given.switch(name));
    [args.keep_order, args.keep_urls, args.strict] =
        ["keep_order", "keep_urls", "strict"].map(|name| given.switch(name));
    Ok(args)
}

pub fn workload(mut given: Keywords) -> PyResult<Workload> {
    given.refuse_without("scan_length", "scan_every")?;
    given.refuse_without("shift_at", "shift_size_mu")?;
    let mut workload = Workload::default();
    given.set("requests", &mut workload.requests)?;
    given.set("objects", &mut workload.objects)?;
    given.set("zipf", &mut workload.zipf)?;
    given.set("size_mu", &mut workload.size_mu)?;
    given.set("size_sigma", &mut workload.size_sigma)?;
    given.set("seed", &mut workload.seed)?;
    given.set("rate", &mut workload.rate)?;
    given.set("tail_share", &mut workload.tail_share)?;
    given.set("tail_alpha", &mut workload.tail_alpha)?;
    given.set("one_hit_share", &mut workload.one_hit_share)?;
    given.set("drift", &mut workload.drift)?;
    given.set("scan_length", &mut workload.scan_length)?;
    given.set("shift_at", &mut workload.shift_at)?;
    workload.max_size = given.with("max_size", parse_size)?;
    workload.scan_every = given.one("scan_every")?;
    workload.shift_size_mu = given.one("shift_size_mu")?;
    workload.classes = given.switch("classes");
    workload.hosts = given.one("hosts")?;
    workload.modify_every = given.with("modify_every", parse_duration)?;
    given.finish().map(|()| workload)
}
