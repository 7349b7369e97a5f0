//! Charts as one SVG file, for papers and slides.

use std::fmt;

use maud::{Markup, html};

use super::chart::{
    FONT_FAMILY, PANEL_WIDTH, Panels, SWATCH_HEIGHT, SWATCH_WIDTH, swatch, text_width,
};
use super::panels::sweep::{Legend, Span, Sweep};
use super::panels::threshold;
use super::words::{count_of, percent, plain};
use crate::Results;
use crate::measure::threshold::Search;

const MARGIN: i32 = 16;
const WIDTH: i32 = 2 * PANEL_WIDTH + 3 * MARGIN;
const TEXT_SIZE: i32 = 13;
const LINE_HEIGHT: i32 = 22;

enum Part {
    Caption(String),
    Panels(Panels),
}

/// Charts with their legends, on white. It prints as a whole SVG file.
pub struct Figure(Vec<Part>);

impl Figure {
    /// Both ratios for each trace: against requests if the results have windows, against size if a
    /// policy has several, and else as bars. `name` is the trace's, if the results have none.
    pub fn of_results(name: &str, results: &Results) -> Self {
        let (legend, mut parts) = (Legend::of(&results.rows), Vec::new());
        for (baseline, rows) in results.by_trace() {
            let name = baseline.input.as_deref().unwrap_or(name);
            let sample =
                baseline.sample.map(|sample| format!(", {} sample", percent(sample.share)));
            parts.push(caption(name, baseline.trace.requests, &sample.unwrap_or_default()));
            let sweep = Sweep { baseline, rows, legend: &legend };
            let windowed = sweep.rows.iter().filter(|row| !row.windows.is_empty());
            let mut capacities: Vec<u64> = windowed.map(|row| row.capacity).collect();
            capacities.sort_unstable();
            capacities.dedup();
            if capacities.is_empty() {
                let panels =
                    if sweep.has_curves() { sweep.against_size(None) } else { sweep.bars() };
                parts.push(Part::Panels(panels));
            }
            for capacity in capacities {
                let sweep = sweep.only(|row| row.capacity == capacity);
                let spans = [Span::Running, Span::Window];
                parts.extend(spans.map(|span| Part::Panels(sweep.against_requests(span))));
            }
        }
        Self(parts)
    }

    /// RASM's ratios, and the measures of its paper, against the threshold.
    pub fn of_search(name: &str, search: &Search) -> Self {
        let panels = [threshold::ratios(search), threshold::scores(search)].map(Part::Panels);
        Self([caption(name, search.trace.requests, "")].into_iter().chain(panels).collect())
    }
}

/// Keeps the end of a name that is too long, where the file's own name is.
fn caption(name: &str, requests: u64, remark: &str) -> Part {
    const LONGEST: usize = 70;
    let name = plain(name);
    let cut = name.char_indices().rev().nth(LONGEST).map(|(at, _)| format!("…{}", &name[at..]));
    Part::Caption(format!("{}: {}{remark}", cut.unwrap_or(name), count_of(requests, "request")))
}

/// Lays parts out from the top down.
struct Page {
    bottom: i32,
    elements: Vec<Markup>,
}

impl Page {
    fn put(&mut self, x: i32, element: impl maud::Render) {
        self.elements
            .push(html! { g transform={ "translate(" (x) " " (self.bottom) ")" } { (element) } });
    }

    fn add(&mut self, part: &Part) {
        match part {
            Part::Caption(caption) => {
                self.put(MARGIN, html! { text y=(TEXT_SIZE) fill="#5b6672" { (caption) } });
                self.bottom += LINE_HEIGHT;
            }
            Part::Panels(panels) => {
                for (column, chart) in (0..).zip(&panels.0) {
                    self.put(MARGIN + column * (PANEL_WIDTH + MARGIN), chart);
                }
                self.bottom += panels.0.iter().map(|chart| chart.height()).max().unwrap_or(0);
                self.add_legend(panels);
                self.bottom += MARGIN;
            }
        }
    }

    fn add_legend(&mut self, panels: &Panels) {
        let (entries, mut x) = (panels.legend(), MARGIN);
        self.bottom += MARGIN / 2;
        for series in &entries {
            let (name, indent) = (&series.name, SWATCH_WIDTH + TEXT_SIZE / 2);
            let width = indent + text_width(name, TEXT_SIZE) + MARGIN;
            if x > MARGIN && x + width > WIDTH {
                (x, self.bottom) = (MARGIN, self.bottom + LINE_HEIGHT);
            }
            self.put(
                x,
                html! { (swatch(series)) text x=(indent) y=(SWATCH_HEIGHT - 2) { (name) } },
            );
            x += width;
        }
        self.bottom += if entries.is_empty() { 0 } else { SWATCH_HEIGHT };
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut page = Page { bottom: MARGIN, elements: Vec::new() };
        self.0.iter().for_each(|part| page.add(part));
        let svg = html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(WIDTH) height=(page.bottom)
                viewBox={ "0 0 " (WIDTH) " " (page.bottom) }
                font-family=(FONT_FAMILY) font-size=(TEXT_SIZE) fill="#1f2933" {
                rect width="100%" height="100%" fill="white" {}
                @for element in &page.elements { (element) }
            }
        };
        writeln!(f, "{}", svg.into_string())
    }
}
