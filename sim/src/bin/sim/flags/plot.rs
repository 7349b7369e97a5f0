//! A chart beside the usual output.

use std::io::Write;
use std::path::{Path, PathBuf};

use cuttle_sim::Results;
use cuttle_sim::report::Figure;
use cuttle_sim::threshold::Search;
use cuttle_tracetool::output::AtomicFile;

use super::Input;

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
    pub fn open(&self, input: &Input) -> anyhow::Result<Plot> {
        let file = self.plot.as_ref().map(|path| create_beside(path, input)).transpose()?;
        Ok(Plot { file, name: title(input) })
    }
}

/// A file that can replace none of those that are read.
pub fn create_beside(path: &Path, input: &Input) -> std::io::Result<AtomicFile> {
    let logs = input.paths.iter().chain(&input.conversion.store_log);
    AtomicFile::create(path, &logs.chain(&input.conversion.squid_conf).cloned().collect::<Vec<_>>())
}

/// The inputs without their folders, which mean nothing to other readers.
pub fn title(input: &Input) -> String {
    let name = |path: &PathBuf| match path.file_name().unwrap_or(path.as_os_str()) {
        name if name == "-" => "standard input".into(),
        name => name.to_string_lossy().into_owned(),
    };
    match &input.paths[..] {
        [first, others @ ..] if others.len() > 2 => {
            format!("{} and {} more", name(first), others.len())
        }
        few => few.iter().map(name).collect::<Vec<_>>().join(", "),
    }
}

/// Where a chart goes, if anywhere.
pub struct Plot {
    file: Option<AtomicFile>,
    name: String,
}

impl Plot {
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
