//! The report as HTML. Maud escapes every text that goes in.

use std::fmt;

use cuttle_tracetool::units::format_size;
use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use super::Report;
use super::answer::ENOUGH;
use crate::advice::Advice;
use crate::measure::analysis::Ratio;
use crate::present::chart::{Panels, Rule, swatch};
use crate::present::panels::sweep::{BOUND, Legend, Span, Sweep};
use crate::present::panels::{threshold, warm, workload};
use crate::present::table::Table;
use crate::present::text::{self, coverage};
use crate::present::words::{count, count_of, number, percent, plain, short_name};
use crate::results::ratio;

const STYLE: &str = include_str!("page.css");
/// Whatever a log holds, the page can neither run nor fetch anything.
const CONTENT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

struct Section {
    anchor: String,
    title: String,
    body: Markup,
}

impl Render for Panels {
    fn render(&self) -> Markup {
        html! {
            figure {
                .charts { @for chart in &self.0 { (chart) } }
                figcaption { @for series in self.legend() { span { (swatch(series)) (series.name) } } }
            }
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, sections) = (plain(&self.outline.name), self.sections());
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(CONTENT_POLICY);
                    title { "Cache report: " (name) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    header { (self.opening(&name)) }
                    nav { @for section in &sections { a href={ "#" (section.anchor) } { (section.title) } } }
                    main {
                        @for Section { anchor, title, body } in &sections {
                            section id=(anchor) { h2 { (title) } (body) }
                        }
                    }
                }
            }
        };
        writeln!(f, "{}", page.into_string())
    }
}

fn advice_section(advice: &Advice, program: &str) -> Section {
    let mut parts = advice.parts().into_iter();
    let body = html! {
        p.note {
            "This comes from a model of " (advice.server) " itself, over the whole log. The "
            "sections after it are about textbook caches, which start empty. " code { (program) " advise" }
            " takes other goals and limits."
        }
        @for block in parts.next().into_iter().flat_map(|answer| answer.blocks) { (block) }
        @if let Some(sizes) = warm::sizes_tried(advice) { h3 { "Ratios against size" } (sizes) }
        @for part in parts { h3 { (part.title) } @for block in part.blocks { (block) } }
    };
    Section {
        anchor: advice.server.to_lowercase(),
        title: format!("Advice for {}", advice.server),
        body,
    }
}

impl Report {
    fn opening(&self, name: &str) -> Markup {
        let trace = &self.analysis.trace;
        html! {
            h1 { small { "Cache report" } (name) }
            p {
                (count_of(trace.requests, "request")) " (" (format_size(trace.bytes)) ") for "
                (count_of(trace.objects, "object")) " (" (format_size(trace.object_bytes)) ")."
                @if let Some(source) = &self.analysis.source { " That is " (coverage(source)) "." }
                @for caveat in text::results::caveats(&self.results.baseline) { " " (caveat) }
            }
            @if self.starts_warm() {
                p.warning {
                    "Take care: your cache was warm when the log began. Only the advice allows for "
                    "that. The other findings are for a cache that starts empty, and understate "
                    "what more space gives."
                }
            }
            @if let Some(warning) = self.doubt() { p.warning { "Take care: " (warning) "." } }
            .answer {
                @if let Some(advice) = &self.advice {
                    article.wide {
                        h2 { "For your " (advice.server) ", over the whole log" }
                        strong { (advice.headline()) }
                        p { (advice.recommendation()) " " (advice.verdict()) }
                    }
                }
                @for finding in self.findings() {
                    article { h2 { (finding.question) } strong { (finding.headline) } p { (finding.sentence) } }
                }
            }
        }
    }

    fn sections(&self) -> Vec<Section> {
        let (baseline, legend) = (&self.results.baseline, Legend::of(&self.results.rows));
        let all = Sweep { baseline, rows: self.results.rows.iter().collect(), legend: &legend };
        let focused = all.only(|row| row.capacity == self.focus && row.policy != BOUND);
        let sections = [
            ("size", "Ratios against size", Some(self.against_size(&all))),
            ("trade", "Hits or bytes", Some(self.hits_or_bytes(&focused))),
            ("time", "Over time", self.over_time(&focused)),
            ("threshold", "RASM's threshold", Some(self.threshold())),
            ("workload", "The workload", Some(self.workload())),
            ("skipped", "What the filter skipped", self.skipped()),
            (
                "results",
                "All results",
                Some(html! { .long { (text::results::table(baseline, &all.rows)) } }),
            ),
            ("command", "How this was made", Some(self.origin())),
        ];
        let present = |(anchor, title, body): (&str, &str, Option<_>)| {
            Some(Section { anchor: anchor.into(), title: title.into(), body: body? })
        };
        let by_sim = self.outline.command.as_ref().is_some_and(|call| call.starts_with("sim "));
        let program = if by_sim { "sim" } else { "cuttle" };
        let advice = self.advice.iter().map(|advice| advice_section(advice, program));
        advice.chain(sections.into_iter().filter_map(present)).collect()
    }

    fn against_size(&self, all: &Sweep<'_>) -> Markup {
        let rule = Rule { x: self.focus as f64, label: format_size(self.focus), beyond: None };
        let names = |ratio| move |&size: &u64| Some(self.leaders(ratio, size)?.names());
        let best = |ratio| move |&size: &u64| Some(percent(self.leaders(ratio, size)?.ratio));
        let lru = |ratio: Ratio| {
            move |&size: &u64| Some(percent(ratio.of(&self.row("lru", size)?.counts)))
        };
        let leaders = Table::of(&self.outline.capacities)
            .right("size", |&size| format_size(size))
            .left("best for hits", names(Ratio::Hits))
            .right("hit ratio", best(Ratio::Hits))
            .right("with lru", lru(Ratio::Hits))
            .left("best for bytes", names(Ratio::Bytes))
            .right("byte hit ratio", best(Ratio::Bytes))
            .right("with lru", lru(Ratio::Bytes))
            .finish();
        html! {
            p {
                "The hit ratio is the share of requests that the cache answers, which saves waiting. "
                "The byte hit ratio is the share of bytes, which saves bandwidth. "
                "No policy can pass the upper bound, and even a perfect one may not reach it."
            }
            @if all.has_curves() { (all.against_size(Some(&rule))) } @else { (all.bars()) }
            (leaders)
            @if !self.starts_warm() {
                p.note {
                    "More space is said to stop paying once the best policy gets "
                    (number(ENOUGH * 100.0)) "% of what an infinite cache would."
                }
            }
        }
    }

    fn hits_or_bytes(&self, focused: &Sweep<'_>) -> Markup {
        let mut ranked = focused.rows.clone();
        ranked.sort_by_key(|row| std::cmp::Reverse(row.counts.hits));
        let ranking = Table::of(&ranked)
            .left("policy", |row| short_name(&row.policy))
            .right("hit ratio", |row| percent(row.counts.hit_ratio))
            .right("byte hit ratio", |row| percent(row.counts.byte_hit_ratio))
            .finish();
        html! {
            p {
                "Keeping many small objects wins hits; keeping large ones wins bytes. "
                "Up and to the right is better."
            }
            .pair { (Panels(vec![focused.hits_against_bytes()])) (ranking) }
        }
    }

    fn over_time(&self, focused: &Sweep<'_>) -> Option<Markup> {
        let best = Ratio::BOTH.map(|ratio| self.leaders(ratio, self.focus).map(|best| best.first));
        let shown = focused.only(|row| row.policy == "lru" || best.contains(&Some(row)));
        let windows = shown.rows.first().map(|row| &row.windows).filter(|all| all.len() > 1)?;
        let timeline = self.analysis.timeline.as_ref().filter(|time| time.periods.len() > 1);
        Some(html! {
            p {
                "The leading policies, in windows of " (count_of(windows[0].running.requests, "request"))
                ". A ratio that is still rising at the end means that a longer log would show more."
            }
            (shown.against_requests(Span::Window))
            @if let Some(timeline) = timeline { (workload::over_time(timeline)) }
        })
    }

    fn threshold(&self) -> Markup {
        let (search, size) = (&self.search, format_size(self.focus));
        let is_flat = search.thresholds.is_sorted_by(|a, b| a.counts == b.counts);
        html! {
            p {
                "RASM treats objects below its threshold as GDSF does, and the others as LFUDA does. "
                @if is_flat {
                    "At " (size) ", every threshold gives the same result."
                } @else {
                    "At " (size) ", it gains most against those two with "
                    code { "rasm:threshold=" (search.best) } " (" (format_size(search.best)) ")."
                }
            }
            @if !is_flat { (threshold::ratios(search)) (threshold::scores(search)) }
        }
    }

    fn workload(&self) -> Markup {
        let analysis = &self.analysis;
        let classes = text::analysis::classes(analysis);
        html! {
            .pair {
                dl { @for fact in text::analysis::facts(analysis) { dt { (fact.name) } dd { (fact.value) } } }
                @if !classes.is_empty() { (classes) }
            }
            .pair { (workload::sizes(analysis)) (workload::popularity(&analysis.popularity)) }
            (text::analysis::spreads(analysis))
            p.note {
                "Reuse is the distance between two requests for the same unchanged object. "
                "In bytes, it is the size of the LRU cache that would make the second a hit."
            }
            @if !analysis.top_by_requests.is_empty() {
                .urls {
                    (text::analysis::top("most requested", &analysis.top_by_requests))
                    (text::analysis::top("most bytes", &analysis.top_by_bytes))
                }
            }
        }
    }

    fn skipped(&self) -> Option<Markup> {
        let log = &self.analysis.source.as_ref()?.log;
        let reasons = Table::of(&log.skipped)
            .left("reason", |skipped| skipped.reason.clone())
            .right("lines", |skipped| count(skipped.lines))
            .right("of all lines", |skipped| percent(ratio(skipped.lines, log.lines)))
            .right("bytes", |skipped| format_size(skipped.bytes))
            .right("of all bytes", |skipped| percent(ratio(skipped.bytes, log.log_bytes)))
            .left("meaning", |skipped| skipped.meaning().to_owned())
            .finish();
        Some(html! {
            p {
                "The log, read as " code { (log.format) } ", has " (count_of(log.lines, "line")) ". "
                @if reasons.is_empty() { "None was skipped." } @else {
                    "Those below are in no ratio of this report, so a proxy's own ratios over all "
                    "its traffic will differ."
                }
            }
            @if !reasons.is_empty() { (reasons) }
        })
    }

    fn origin(&self) -> Markup {
        html! {
            @if let Some(command) = &self.outline.command { pre { (plain(command)) } }
            p.note { "Cuttle " (env!("CARGO_PKG_VERSION")) ". The same input gives the same report." }
        }
    }
}
