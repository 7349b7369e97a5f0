//! A chart beside the usual output.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::question::Answer;
use crate::{Input, Run};
use cuttle_tracetool::cli_support::{Replacing, warn};
use cuttle_tracetool::output::{AtomicFile, Kind};

#[derive(Default, clap::Args)]
pub struct PlotFlag {
    /// Also draw the results, as SVG
    #[arg(long, value_name = "FILE.svg", value_parser = parse_svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    replacing: Replacing,
}

fn parse_svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_svg = Path::new(text).extension().is_some_and(|end| end.eq_ignore_ascii_case("svg"));
    if is_svg { Ok(text.into()) } else { Err("charts are SVG, so the name must end in .svg") }
}

impl PlotFlag {
    /// Starts the file, if one is wanted. Call it before the work, so that a bad path fails early.
    pub fn open(&self, run: &Run) -> anyhow::Result<Plot> {
        if self.replacing.force && self.plot.is_none() {
            warn("--force has no effect without --plot");
        }
        let create = |path: &PathBuf| create_beside(Kind::Chart, path, run, self.replacing);
        let file = self.plot.as_ref().map(create).transpose()?;
        Ok(Plot { file, name: run.input.title() })
    }
}

/// A file that can replace none of those that are read.
pub fn create_beside(
    kind: Kind,
    path: &Path,
    run: &Run,
    replacing: Replacing,
) -> std::io::Result<AtomicFile> {
    let mut read = run.server.what_ifs.clone();
    if let Input::Files { paths, reading } = &run.input {
        read.extend(paths.iter().chain(&reading.store_log).cloned());
        read.extend(reading.squid_conf.iter().chain(&reading.nginx_conf).cloned());
    }
    replacing.create(kind, path, &read)
}

/// Where a chart goes, if anywhere.
pub struct Plot {
    file: Option<AtomicFile>,
    name: String,
}

impl Plot {
    pub fn is_wanted(&self) -> bool {
        self.file.is_some()
    }

    pub fn draw(self, answer: &Answer, configs: &[PathBuf]) -> anyhow::Result<()> {
        let Some(mut file) = self.file else { return Ok(()) };
        file.spare(configs)?;
        answer.figure(&self.name).map_or(Ok(()), |figure| write!(file, "{figure}"))?;
        Ok(file.commit()?)
    }
}
