//! The parts that say what to do, and what it gains.

use cuttle_tracetool::units::format_size;

use super::part::{Block, Part};
use super::phrases::{aim, edits, ranged, share};
use crate::advice::{
    Advice, Basis, Change, Estimate, Estimates, Figure, Gain, Goal, Trust, Value, whole_counts,
};
use crate::present::table::Table;
use crate::present::words::{count, count_of, duration};

const DAY_SECONDS: f64 = 86_400.0;

/// A line of the table of gains.
struct Gained<'a> {
    label: String,
    gain: &'a Gain,
}

impl Advice {
    pub(super) fn answer(&self) -> Part {
        let whole = whole_counts(&self.current.row);
        let title = format!(
            "Advice for {}, for {}, from {} ({}) over {}",
            self.server,
            aim(self.goal),
            count_of(whole.requests, "request"),
            format_size(whole.bytes),
            duration((1000.0 * self.seconds) as u64)
        );
        let mut blocks = vec![Block::Text(self.recommendation())];
        if !self.changes.is_empty() {
            blocks.push(Block::Table(self.outlook()));
            blocks.extend(self.daily().map(Block::Text));
        }
        blocks.push(Block::Text(self.verdict().into()));
        blocks.extend(self.findings.iter().map(|text| Block::Text(format!("Found: {text}."))));
        for warning in &self.warnings {
            // Any further lines are to be pasted.
            let mut lines = warning.lines().map(String::from);
            blocks.extend(lines.next().map(Block::Warning));
            blocks.extend(warning.contains('\n').then(|| Block::Lines(lines.collect())));
        }
        Part { title, blocks }
    }

    /// The advice in a few words.
    #[cfg(feature = "charts")]
    pub(in crate::present) fn headline(&self) -> String {
        if self.changes.is_empty() {
            return "Change nothing".into();
        }
        format!("{} points of hits", ranged(self.gain.whole_log.hit_ratio))
    }

    pub(in crate::present) fn recommendation(&self) -> String {
        if self.changes.is_empty() {
            let [hits, bytes] =
                [Figure::Hits, Figure::Bytes].map(|f| share(f.of(&self.current.row)));
            return format!(
                "No other setting that was tried is sure to gain. As it is, the model gives {hits} \
                 hits and {bytes} byte hits."
            );
        }
        let all: Vec<_> = self.changes.iter().map(|change| edits(&change.settings)).collect();
        let verb = if self.is_forced { "To keep within the room given, change" } else { "Change" };
        format!("{verb} {}.", all.join(", "))
    }

    fn outlook(&self) -> Table {
        let gain = &self.gain.whole_log;
        let figures = [
            ("hits", Figure::Hits, Some(gain.hit_ratio)),
            ("byte hits", Figure::Bytes, Some(gain.byte_hit_ratio)),
            ("memory hits", Figure::MemoryHits, gain.memory_hit_ratio),
            ("time saved", Figure::TimeSaved, gain.time_saved_ratio),
        ];
        let known = |(name, figure, gain): (_, _, Option<_>)| Some((name, figure, gain?));
        let figures: Vec<(&str, Figure, Estimate)> =
            figures.into_iter().filter_map(known).collect();
        Table::of(&figures)
            .left("", |(name, ..)| name.to_string())
            .right("now", |(_, figure, _)| share(figure.of(&self.current.row)))
            .right("advised", |(_, figure, _)| share(figure.of(&self.advised.row)))
            .right("gain in points (range)", |&(.., gain)| ranged(gain))
            .finish()
    }

    fn daily(&self) -> Option<String> {
        let signed = |amount: f64, spell: fn(u64) -> String| {
            format!(
                "{}{}",
                if amount < 0.0 { '-' } else { '+' },
                spell(amount.abs().round() as u64)
            )
        };
        let requests = signed(round_to_two_digits(self.gain.whole_log.requests_per_day?), count);
        let bytes = signed(self.gain.whole_log.bytes_per_day?, format_size);
        let waiting = (self.gain.fetch_seconds_per_day)
            .map(|seconds| format!(", and {} of waiting", signed(-1000.0 * seconds, duration)));
        let start = if self.seconds < DAY_SECONDS { "At the log's pace, that" } else { "That" };
        let waiting = waiting.unwrap_or_default();
        Some(format!("{start} is {requests} requests and {bytes} a day from the cache{waiting}."))
    }

    pub(in crate::present) fn verdict(&self) -> &'static str {
        let is_close_in_hits = self.basis != Basis::Guessed
            && self.agreement.is_some_and(|agreement| agreement.is_close_in_hits());
        match self.agreement.map(|agreement| agreement.trust) {
            Some(Trust::Close) => "The model matches this log closely.",
            Some(Trust::Rough) if is_close_in_hits => {
                "The model matches this log's hits closely, and its bytes roughly."
            }
            Some(Trust::Poor) if is_close_in_hits => {
                "The model matches this log's hits, but not its bytes, which a few large objects \
                 can decide: treat the byte figures as a guess."
            }
            Some(Trust::Rough) => {
                "The model matches this log roughly: trust the ranking more than the figures."
            }
            Some(Trust::Poor) => "The model does not match this log: treat the figures as a guess.",
            Some(Trust::Unchecked) => "The log has too few hits to check the model against.",
            None => {
                "The log has no hit tags to check the model against: the figures are a ceiling."
            }
        }
    }

    pub(super) fn to_paste(&self) -> Part {
        let title = format!("Put these lines in {}, in place of any like them", self.place);
        let blocks = self.next_steps.as_ref().map(|steps| {
            let has_blocks = self.lines.iter().any(|line| line.starts_with("if "));
            let care = if has_blocks { "Keep them out of any other `if` block. " } else { "" };
            vec![Block::Lines(self.lines.clone()), Block::Text(format!("{care}Then {steps}."))]
        });
        Part { title, blocks: blocks.unwrap_or_default() }
    }

    pub(super) fn each_change(&self) -> Part {
        let mut lines = Vec::new();
        if self.changes.len() > 1 {
            lines.extend(self.changes.iter().enumerate().map(|(index, change)| Gained {
                label: format!(
                    "{}{}",
                    if index > 0 { "then " } else { "" },
                    edits(&change.settings)
                ),
                gain: &change.gain,
            }));
        }
        let is_apart = ![&self.current, &self.advised]
            .iter()
            .any(|other| other.settings == self.same_space.settings);
        if is_apart {
            let label =
                format!("with no more space: {}", edits(&self.current.edits(&self.same_space)));
            lines.push(Gained { label, gain: &self.same_space_gain });
        }
        lines.extend(self.what_ifs.iter().map(|other| Gained {
            label: format!("what if {}", other.forecast.row.what_if.as_deref().unwrap_or_default()),
            gain: &other.gain,
        }));
        let table = Table::of(&lines)
            .left("change", |line| line.label.clone())
            .right("hits", |line| ranged(line.gain.whole_log.hit_ratio))
            .right("byte hits", |line| ranged(line.gain.whole_log.byte_hit_ratio))
            .right("time saved", |line| line.gain.whole_log.time_saved_ratio.map(ranged))
            .finish();
        let mut blocks: Vec<_> =
            (!table.is_empty()).then_some(Block::Table(table)).into_iter().collect();
        blocks.extend(is_apart.then(|| Block::Text(self.same_space_call())));
        blocks.extend(self.options.iter().map(|option| Block::Text(spell_option(option))));
        Part { title: "Gains in points, with their ranges".into(), blocks }
    }

    fn same_space_call(&self) -> String {
        let spell = |bytes| Value::Size(bytes).to_string().replace(' ', "");
        let mut flags = format!("--max-disk {}", spell(self.current.disk_size));
        if !self.memory_sizes.is_empty() {
            flags += &format!(" --max-memory {}", spell(self.current.cache_mem));
        }
        if self.goal != Goal::Hits {
            flags.insert_str(0, "the same goal and ");
        }
        format!("For the lines with no more space, advise with {flags}.")
    }
}

fn spell_option(Change { settings, gain, at_size, needs }: &Change) -> String {
    let Estimates { hit_ratio, byte_hit_ratio, memory_hit_ratio, .. } = gain.whole_log;
    let gain = match needs {
        Some(needs) => format!(
            "gives {} in hits and {} in bytes at {}, but needs {needs}",
            ranged(hit_ratio),
            ranged(byte_hit_ratio),
            Value::Size(at_size.unwrap_or(0))
        ),
        None => format!(
            "is not sure to add hits, but gives {} in hits from memory",
            ranged(memory_hit_ratio.unwrap_or_default())
        ),
    };
    format!("Optional: {} {gain}.", edits(settings))
}

/// A count that is scaled up from a range has no more digits to it.
fn round_to_two_digits(amount: f64) -> f64 {
    format!("{amount:.1e}").parse().unwrap_or(amount)
}
