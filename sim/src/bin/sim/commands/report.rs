//! `sim report`: one HTML file to pass on.

use std::io::Write;
use std::path::PathBuf;

use cuttle_core::Watermarks;
use cuttle_sim::report::Outline;
use cuttle_sim::squid::Config;
use cuttle_sim::{CacheSize, PolicySpec, Warmup, parse_watermarks};
use cuttle_tracetool::trace::Summary;
use cuttle_tracetool::units::parse_size;

use crate::flags::{Input, Machine, SampleFlag, create_beside, title};

/// Write an HTML report: the best policy and size, with the charts behind them
///
/// The file works offline. It names URLs only with --keep-urls, or if the trace has them.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sim report /var/log/squid/access.log -o report.html")]
pub struct Args {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    /// Policies, each as name[:key=value]...; see `sim policies` [default: the main ones]
    #[arg(short, long, value_name = "P,P", value_delimiter = ',')]
    policy: Vec<PolicySpec>,
    /// Sizes, as bytes, 128MB, or a share of the objects' bytes [default: from about 0.1% to all]
    #[arg(short, long, value_name = "S,S", value_delimiter = ',', allow_hyphen_values = true)]
    size: Vec<CacheSize>,
    /// The size to name the best policies for, such as your cache's [default: the middle one]
    #[arg(long, value_name = "SIZE")]
    focus: Option<CacheSize>,
    /// Above HIGH % of the size, evict down to LOW %
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_watermarks)]
    watermarks: Option<Watermarks>,
    /// Store no object above this size
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_object_size: Option<u64>,
    /// Leave the first requests uncounted
    #[arg(long, value_name = "N|P%")]
    warmup: Option<Warmup>,
    #[command(flatten)]
    sample: SampleFlag,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    machine: Machine,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<()> {
        self.machine.start()?;
        let mut file = create_beside(&self.output, &self.input)?;
        let conversion = &mut self.input.conversion;
        let config = conversion.squid_conf.as_ref().map(Config::read).transpose()?;
        // URLs that are kept only for the configuration's rules stay out of the report.
        let has_store_log = !conversion.store_log.is_empty();
        let only_for_rules = !conversion.keep_urls
            && config.as_ref().is_some_and(|config| config.needs_urls(has_store_log));
        conversion.keep_urls |= only_for_rules;
        let report = self.input.load()?.with(|trace| {
            let mut outline = self.outline(trace.summary());
            outline.squid = config.or(outline.squid);
            outline.lists_urls = !only_for_rules;
            let sample = self.sample.draw(trace, &outline.capacities)?;
            self.machine.with_resources("simulating", |resources| {
                outline.measure(trace, sample.as_ref(), resources)
            })
        })?;
        write!(file, "{report}")?;
        Ok(file.commit()?)
    }

    fn outline(&self, trace: &Summary) -> Outline {
        let mut outline = Outline::new(title(&self.input), trace);
        outline.command = command_line();
        if !self.policy.is_empty() {
            outline.policies.clone_from(&self.policy);
        }
        if !self.size.is_empty() {
            outline.capacities = self.size.iter().map(|size| size.bytes(trace)).collect();
        }
        outline.focus = self.focus.map(|size| size.bytes(trace));
        outline.options.watermarks = self.watermarks;
        outline.options.max_object_size = self.max_object_size;
        outline.warmup = self.warmup.unwrap_or_default();
        outline
    }
}

/// This call, quoted for a shell.
fn command_line() -> Option<String> {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    shlex::try_join(["sim"].into_iter().chain(arguments.iter().map(String::as_str))).ok()
}
