//! A question, and where its answer goes.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;

use anyhow::Context;
use cuttle_tracetool::cli_support::Replacing;
use cuttle_tracetool::output::Kind;

use super::flags::{PlotFlag, create_beside};
use super::output::{Format, Terminal, WindowLines, print_diff};
use crate::question::{Answer, Question, Topic};
use crate::{Measure, Run};

pub struct Call {
    pub question: Question,
    pub format: Format,
    pub plot: PlotFlag,
    /// The file that takes the answer in place of standard output.
    pub output: Option<PathBuf>,
    pub replacing: Replacing,
    /// Whether advice is printed as its diff.
    pub prints_diff: bool,
}

impl Call {
    /// A call that prints a table.
    pub fn new(question: Question) -> Self {
        let (format, plot, replacing) = Default::default();
        Self { question, format, plot, output: None, replacing, prints_diff: false }
    }

    pub fn run(self) -> anyhow::Result<()> {
        let Self { question, format, plot, output, replacing, prints_diff } = self;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(question.threads);
        pool.use_current_thread().build_global().context("cannot start threads")?;
        let plot = plot.open(&question.run)?;
        let file = output
            .map(|path| create_beside(Kind::Report, &path, &question.run, replacing))
            .transpose()?;
        if format.csv && !plot.is_wanted() && asks_only_for_windows(&question) {
            return stream_windows(&question.run);
        }
        let terminal = Terminal::default();
        let answer = question.answer(&terminal)?;
        terminal.clear();
        plot.draw(&answer, &terminal.configs())?;
        if let (Answer::Advice(advice), true) = (&answer, prints_diff) {
            return print_diff(advice, &terminal);
        }
        let Some(mut file) = file else { return format.print(&answer) };
        file.spare(&terminal.configs())?;
        write!(file, "{answer}")?;
        Ok(file.commit()?)
    }
}

/// What-ifs and the other measures add columns, which are known only once all rows are.
fn asks_only_for_windows(Question { run, topic, .. }: &Question) -> bool {
    let Measure { every, by_class, latency, strength, bound, .. } = run.measure;
    let adds_columns = by_class || latency || strength || bound || !run.server.what_ifs.is_empty();
    matches!(topic, Topic::Sweep) && every.is_some() && !adds_columns
}

fn stream_windows(run: &Run) -> anyhow::Result<()> {
    let (terminal, mut lines) = (Terminal::default(), WindowLines::default());
    let flow = run.sweep_in_parts(&terminal, |part| {
        terminal.clear();
        lines.print(&part).map_or_else(ControlFlow::Break, ControlFlow::Continue)
    })?;
    flow.break_value().map_or(Ok(()), Err)
}
