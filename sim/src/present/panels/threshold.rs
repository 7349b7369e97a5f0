//! Charts of the search for RASM's threshold.

use cuttle_tracetool::units::format_size;

use super::{both_ratios, ratio_axis, ratio_title};
use crate::measure::threshold::{Candidate, Search};
use crate::present::chart::{
    Axis, Chart, Palette, Panels, Point, Rule, Series, Shape, Style, Unit,
};

fn line(search: &Search, name: &str, style: Style, value: impl Fn(&Candidate) -> f64) -> Series {
    let point = |tried: &Candidate| Point { x: tried.threshold as f64, y: value(tried) };
    Series::line(name, style, search.thresholds.iter().map(point))
}

fn chart(search: &Search, title: &str, y: Axis, series: Vec<Series>) -> Chart {
    let title = format!("{title}, at {}", format_size(search.capacity));
    let rule = Rule {
        x: search.best as f64,
        label: format!("best: {}", format_size(search.best)),
        beyond: None,
    };
    let threshold = Axis::logarithmic("threshold", Unit::Bytes);
    Chart { rule: Some(rule), ..Chart::new(title, threshold, y, series) }
}

/// RASM's two ratios, between those of its parents.
pub(crate) fn ratios(search: &Search) -> Panels {
    let palette = Palette::new(["rasm", "gdsf", "lfuda"].map(String::from).into_iter());
    both_ratios(|ratio| {
        let parent = |name, counts| {
            Series::new(name, palette.style(name).dashed(), Shape::Level(ratio.of(counts)))
        };
        let rasm = line(search, "rasm", palette.style("rasm"), |tried| ratio.of(&tried.counts));
        let series = vec![rasm, parent("gdsf", &search.gdsf), parent("lfuda", &search.lfuda)];
        chart(search, ratio_title(ratio), ratio_axis(ratio), series)
    })
}

/// The paper's two measures, and the difference that decides.
pub(crate) fn scores(search: &Search) -> Panels {
    let y = || Axis::linear("mean relative difference", Unit::Ratio).including(0.0);
    let measures = vec![
        line(search, "H_gdsf (higher is better)", Style::BLUE, |tried| tried.h_gdsf),
        line(search, "H_lfuda (lower is better)", Style::ORANGE, |tried| tried.h_lfuda),
    ];
    let score = vec![line(search, "H_gdsf \u{2212} H_lfuda", Style::BLACK, Candidate::score)];
    Panels(vec![
        chart(search, "Against each parent", y(), measures),
        chart(search, "Gains less losses", y(), score),
    ])
}
