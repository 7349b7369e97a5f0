//! An example of each flag, and the cases in which a flag rightly changes nothing.

/// A flag's value, and the flag that it means nothing without.
pub struct Example {
    pub flag: &'static str,
    pub value: Option<&'static str>,
    pub needs: Option<&'static str>,
}

const fn switch(flag: &'static str) -> Example {
    Example { flag, value: None, needs: None }
}

const fn with(flag: &'static str, value: &'static str) -> Example {
    Example { flag, value: Some(value), needs: None }
}

impl Example {
    const fn needs(self, flag: &'static str) -> Self {
        Self { needs: Some(flag), ..self }
    }
}

pub const EXAMPLES: &[Example] = &[
    // Reading logs
    with("--format", "clf"),
    with("--logformat", "%ts.%03tu %tr %>a %Ss/%{Via}>h %<st %rm %ru %[un %Sh/%<a %mt"),
    with("--squid-conf", "squid.conf"),
    with("--nginx-conf", "nginx.conf"),
    with("--apache-conf", "apache.conf"),
    with("--varnishncsa-conf", "varnishncsa.txt"),
    with("--store-log", "store.log"),
    with("--columns", "id=size,size=id"),
    with("--time-format", "%d.%m.%Y"),
    with("--time-zone", "+09:00").needs("--since"),
    with("--filter", "static"),
    with("--size-tolerance", "any"),
    with("--since", "2023-11-15 12:00"),
    with("--until", "2023-11-18 12:00"),
    with("--include", "h[01]"),
    with("--exclude", "/d1/"),
    switch("--keep-stripped-queries"),
    switch("--count-partial"),
    with("--thousands", "."),
    switch("--slices"),
    switch("--keep-order"),
    switch("--keep-urls"),
    switch("--strict"),
    // The caches
    with("--policy", "lru"),
    with("--size", "15%"),
    with("--model", "squid"),
    with("--server-conf", "server.conf").needs("--model"),
    with("--varnish-storage", "malloc,2m"),
    with("--what-if", "other.conf").needs("--squid-conf"),
    with("--start", "warm").needs("--squid-conf"),
    with("--block-size", "32KB").needs("--squid-conf"),
    with("--squid-version", "6.13").needs("--squid-conf"),
    with("--log-only-headers", "X-Real-IP").needs("--nginx-conf"),
    with("--watermarks", "40,70"),
    with("--max-object-size", "100KB"),
    with("--reference-age", "2h").needs("--policy"),
    with("--memory-size", "600KB"),
    with("--memory-policy", "gdsf").needs("--memory-size"),
    with("--memory-watermarks", "30,60").needs("--memory-size"),
    with("--memory-max-object-size", "20KB").needs("--memory-size"),
    with("--tiers", "overlapping").needs("--memory-size"),
    with("--freshness", "1998"),
    with("--refresh-pattern", "600 1% 60"),
    // What to count
    with("--sample", "70%"),
    with("--warmup", "100"),
    with("--every", "200"),
    switch("--by-class"),
    switch("--latency"),
    switch("--strength"),
    switch("--bound"),
    with("--assume-age", "1h").needs("--strength"),
    // The machine, and the output
    with("--shard", "1/2"),
    with("--threads", "1"),
    with("--memory-budget", "1KB"),
    switch("--json"),
    switch("--csv"),
    with("--plot", "chart.svg"),
    with("--output", "page.html"),
    switch("--force"),
    switch("--diff"),
    // Of one command
    with("--points", "3"),
    with("--target-hit-ratio", "20%"),
    with("--target-byte-hit-ratio", "20%"),
    with("--focus", "7%"),
    with("--goal", "bytes"),
    with("--max-disk", "1MB"),
    with("--max-memory", "4MB"),
    with("--top", "3"),
    with("--thresholds", "10KB,50KB"),
    with("--replica-size", "1%"),
    with("--replica-policy", "mfu"),
    with("--generations", "5"),
    with("--update-every", "3h"),
    with("--fitness", "as-printed"),
    with("--crossover", "0.1"),
    with("--mutation", "0.3"),
    with("--seed", "7"),
];

/// A flag that rightly has no effect. An empty name or list stands for all.
pub struct Harmless {
    pub flag: &'static str,
    pub commands: &'static [&'static str],
    /// The other flags or the inputs beside which it has none.
    pub beside: &'static [&'static str],
    pub reason: &'static str,
}

const fn harmless(
    flag: &'static str,
    commands: &'static [&'static str],
    beside: &'static [&'static str],
    reason: &'static str,
) -> Harmless {
    Harmless { flag, commands, beside, reason }
}

const WITHOUT_TIMES: &[&str] = &["run", "curve", "report", "analyze", "threshold"];
const SQUID: &[&str] = &["--squid-conf", "--model"];

#[rustfmt::skip]
pub const HARMLESS: &[Harmless] = &[
    harmless("--threads", &[], &[], "results never depend on the threads"),
    harmless("--keep-urls", &["run", "curve", "advise", "analyze", "threshold", "replicate"], &[], "only a report leaves URLs out unless asked; the others keep those that they need"),
    harmless("--strict", WITHOUT_TIMES, &["timeless.csv"], "no line of that table is malformed"),
    harmless("--exclude", WITHOUT_TIMES, &["timeless.csv"], "no id of that table matches"),
    harmless("--keep-stripped-queries", &["run", "curve", "analyze", "threshold", "replicate"], &["--filter"], "the static filter drops every URL with a question mark"),
    harmless("--store-log", &["run", "curve", "analyze", "threshold"], &["--size-tolerance"], "under `any`, a later Last-Modified is no change"),
    harmless("--assume-age", &["replicate"], &["access.log", "access.trace"], "with no Last-Modified at all, it scales every fitness alike"),
    harmless("--force", &["report"], &[], "no other file is in the way"),
    harmless("--force", &["run", "curve", "threshold", "replicate"], &["--plot"], "no other file is in the chart's way"),
    harmless("--json", &["run"], &["--shard"], "a shard is JSON in any case"),
    harmless("--model", &["run", "curve"], &["--squid-conf"], "the configuration names the same model"),
    harmless("--model", &["report", "advise"], &["access.log", "access.trace"], "advice for a Squid's log is for Squid in any case"),
    harmless("--start", &["run", "curve", "report", "advise"], &["--since"], "the rest of the log is found to be warm in any case"),
    harmless("--max-memory", &["advise"], &["--nginx-conf"], "the keys_zone needs less in any case"),
    harmless("", &["advise"], &["--diff"], "other figures may well lead to the same change"),
    harmless("--tiers", &["run", "curve"], SQUID, "Squid's tiers overlap in any case"),
];
