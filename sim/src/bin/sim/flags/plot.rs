//! A chart beside the usual output.

use std::io::Write;
use std::path::{Path, PathBuf};

use cuttle_sim::report::Figure;
use cuttle_sim::threshold::Search;
use cuttle_sim::{Input, Results, Run};
use cuttle_tracetool::output::AtomicFile;

#[derive(clap::Args)]
pub struct PlotFlag {
    /// Also draw the results, as SVG
    #[arg(long, value_name = "FILE.svg", value_parser = parse_svg_path)]
    plot: Option<PathBuf>,
}

fn parse_svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_svg = Path::new(text).extension().is_some_and(|end| end.eq_ignore_ascii_case("svg"));
    if is_svg { Ok(text.into()) } else { Err("charts are SVG, so the name must end in .svg") }
}

impl PlotFlag {
    /// Starts the file, if one is wanted. Call it before the work, so that a bad path fails early.
    pub fn open(&self, run: &Run) -> anyhow::Result<Plot> {
        let file = self.plot.as_ref().map(|path| create_beside(path, run)).transpose()?;
        Ok(Plot { file, name: run.input.title() })
    }
}

/// A file that can replace none of those that are read.
pub fn create_beside(path: &Path, run: &Run) -> std::io::Result<AtomicFile> {
    let mut read = run.server.what_ifs.clone();
    if let Input::Files { paths, reading } = &run.input {
        read.extend(paths.iter().chain(&reading.store_log).cloned());
        read.extend(reading.squid_conf.iter().chain(&reading.nginx_conf).cloned());
    }
    AtomicFile::create(path, &read)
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

    pub fn draw_results(self, results: &Results) -> anyhow::Result<()> {
        self.draw(|name| Figure::of_results(name, results))
    }

    pub fn draw_search(self, search: &Search) -> anyhow::Result<()> {
        self.draw(|name| Figure::of_search(name, search))
    }

    fn draw(self, figure: impl FnOnce(&str) -> Figure) -> anyhow::Result<()> {
        let Some(mut file) = self.file else { return Ok(()) };
        write!(file, "{}", figure(&self.name))?;
        Ok(file.commit()?)
    }
}
