//! The parts that say what to do, and what it gains.

use cuttle_tracetool::text::escape_terminal;
use cuttle_tracetool::units::format_size;

use super::part::{Block, Part};
use super::phrases::{aim, edits, ranged, share};
use crate::advice::{
    Advice, Alternative, Basis, Change, Estimate, Estimates, Figure, Gain, Goal, Trust, Value,
};
use crate::present::table::Table;
use crate::present::text::results::warm_start;
use crate::present::words::{count, count_of, duration};

const DAY_SECONDS: f64 = 86_400.0;

/// A line of the table of gains.
struct Gained<'a> {
    label: String,
    gain: &'a Gain,
}

impl Advice {
    pub(super) fn answer(&self) -> Part {
        let whole = self.current.row.headline();
        let title = format!(
            "Advice for {}, for {}, from {} ({}) over {}",
            if self.basis == Basis::Log { "a CDN" } else { self.server },
            aim(self.goal),
            count_of(whole.requests, "request"),
            format_size(whole.bytes),
            duration((1000.0 * self.seconds) as u64)
        );
        let start = self.warm_start.filter(|_| self.withheld.is_none());
        let opening = self.as_logged().into_iter().chain(start.iter().flat_map(warm_start));
        let mut blocks: Vec<_> = opening.chain([self.recommendation()]).map(Block::Text).collect();
        if !self.changes.is_empty() {
            blocks.push(Block::Table(self.outlook()));
            blocks.extend(self.daily().map(Block::Text));
        }
        blocks.extend(self.withheld.is_none().then(|| Block::Text(self.verdict().into())));
        blocks.extend(self.findings.iter().map(|text| Block::Text(format!("Found: {text}."))));
        for warning in self.warnings.iter().filter(|&text| Some(text) != self.withheld.as_ref()) {
            // Any further lines are to be pasted.
            let mut lines = warning.lines().map(String::from);
            blocks.extend(lines.next().map(Block::Warning));
            blocks.extend(warning.contains('\n').then(|| Block::Lines(lines.collect())));
        }
        Part { title, blocks }
    }

    /// What the log's own tags show.
    fn as_logged(&self) -> Option<String> {
        let (log, origin) = self.whole_log.zip(self.origin)?;
        Some(format!(
            "The log shows {} hits and {} byte hits, and {} ({}) to the origin.",
            share(log.hit_ratio),
            share(log.byte_hit_ratio),
            count_of(origin.requests, "request"),
            format_size(origin.bytes)
        ))
    }

    /// The log's own figure where it has one, and else the model's.
    fn now(&self, figure: Figure) -> f64 {
        match (self.whole_log, figure) {
            (Some(log), Figure::Hits) => log.hit_ratio,
            (Some(log), Figure::Bytes) => log.byte_hit_ratio,
            (_, Figure::MemoryHits) if let Some(logged) = self.logged_memory_hit_ratio => logged,
            _ => figure.of(&self.current.row),
        }
    }

    /// The advice in a few words.
    #[cfg(feature = "charts")]
    pub(in crate::present) fn headline(&self) -> String {
        if self.changes.is_empty() {
            return if self.withheld.is_some() { "No advice" } else { "Change nothing" }.into();
        }
        format!("{} points of hits", ranged(self.gain.whole_log.hit_ratio))
    }

    pub(in crate::present) fn recommendation(&self) -> String {
        if let Some(why) = &self.withheld {
            let but = if self.next_steps.is_some() { " but to mend a fault" } else { "" };
            return format!("Nothing is advised{but}: {why}.");
        } else if self.changes.is_empty() {
            let [hits, bytes] = [Figure::Hits, Figure::Bytes].map(|figure| share(self.now(figure)));
            let untagged = format!(" As it is, the model gives {hits} hits and {bytes} byte hits.");
            let rest = if self.whole_log.is_none() { &*untagged } else { "" };
            return format!("No other setting that was tried is sure to gain.{rest}");
        }
        let all: Vec<_> = self.changes.iter().map(|change| edits(&change.settings)).collect();
        let verb = if self.is_forced { "To keep within the room given, change" } else { "Change" };
        let needs = self.changes.iter().find_map(|change| change.needs);
        let condition = needs.map(|needs| format!(" None of the gain is sure: it needs {needs}."));
        format!("{verb} {}.{}", all.join(", "), condition.unwrap_or_default())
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
            .right("now", |(_, figure, _)| share(self.now(*figure)))
            .right(
                if self.whole_log.is_some() { "advised" } else { "at most" },
                |&(_, figure, gain)| share((self.now(figure) + gain.value).clamp(0.0, 1.0)),
            )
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
            _ if self.withheld.is_some() => "",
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
            Some(Trust::Poor) => "The model does not match this log.",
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
            let patching = self.patch_command().map(|command| {
                format!(" With --diff the same change is a patch of your files, for `{command}`.")
            });
            let text = format!("{care}Then {steps}.{}", patching.unwrap_or_default());
            vec![Block::Lines(self.lines.clone()), Block::Text(text)]
        });
        Part { title, blocks: blocks.unwrap_or_default() }
    }

    fn patch_command(&self) -> Option<&'static str> {
        let command = if self.patch.is_from_root { "patch -d / -p0" } else { "patch -p0" };
        (!self.diff.is_empty()).then_some(command)
    }

    /// What someone who gets only the diff must know too: warnings, and then notes.
    #[cfg(feature = "cli")]
    pub(crate) fn beside_diff(&self) -> [Vec<String>; 2] {
        let steps = self.patch_command().zip(self.next_steps.as_ref());
        let steps =
            steps.map(|(command, steps)| format!("Apply this with `{command}`. Then {steps}."));
        let summary = if self.withheld.is_some() {
            "Nothing is advised.".into()
        } else {
            self.recommendation()
        };
        [
            [&self.findings[..], &self.warnings].concat(),
            [summary].into_iter().chain(steps).collect(),
        ]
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
        let file = |other: &Alternative| {
            escape_terminal(other.forecast.row.what_if.as_deref().unwrap_or_default().as_bytes())
        };
        let label = |other| format!("what if {}", file(other));
        lines.extend(
            self.what_ifs.iter().map(|other| Gained { label: label(other), gain: &other.gain }),
        );
        let table = Table::of(&lines)
            .left("change", |line| line.label.clone())
            .right("hits", |line| ranged(line.gain.whole_log.hit_ratio))
            .right("byte hits", |line| ranged(line.gain.whole_log.byte_hit_ratio))
            .right("time saved", |line| line.gain.whole_log.time_saved_ratio.map(ranged))
            .finish();
        let mut blocks: Vec<_> =
            (!table.is_empty()).then_some(Block::Table(table)).into_iter().collect();
        blocks.extend(self.what_ifs.iter().filter_map(|other| {
            let needs = other.needs.map(|needs| format!("is not sure: it needs {needs}"));
            let remark =
                other.unknown.as_ref().map(|why| format!("is unknown: {why}")).or(needs)?;
            Some(Block::Text(format!("The gain of {} {remark}.", file(other))))
        }));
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
