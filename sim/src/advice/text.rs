//! Advice, for people.

use std::fmt::{self, Formatter};

use cuttle_tracetool::units::format_size;

use super::{Advice, Agreement, Basis, DAY_SECONDS, Forecast, Gain, Goal, Trust};
use crate::servers::squid::config::spell_size;

const WIDTH: usize = 96;

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_introduction(f)?;
        writeln!(f, "\nHow far to trust this")?;
        self.agreement.iter().try_for_each(|agreement| write_agreement(f, agreement))?;
        write_paragraph(f, &self.verdict())?;
        for warning in &self.warnings {
            write_paragraph(f, &format!("Warning: {warning}."))?;
        }
        self.write_trials(f)?;
        self.write_gains(f)?;
        writeln!(
            f,
            "\nPut these lines in squid.conf, in this order, in place of any like them:\n"
        )?;
        self.squid_conf.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        let steps = match (self.current.disk_size, self.advised.disk_size) {
            _ if self.is_unchanged() => return Ok(()),
            (0, 1..) => "run `squid -z` to make the cache_dir, and restart Squid",
            (1.., 0) => "take out every cache_dir, and restart Squid",
            _ => "restart Squid: a reload does not change a policy",
        };
        writeln!(f, "\nThen {steps}.")
    }
}

impl Advice {
    fn write_introduction(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let aim = match self.goal {
            Goal::Hits => "the most hits",
            Goal::Bytes => "the most bytes from the cache",
            Goal::Latency => "the least waiting for origins",
        };
        let (requests, bytes) = (grouped(self.trace.requests), format_size(self.trace.bytes));
        let span = duration(self.seconds);
        writeln!(f, "Advice for {aim}, from {requests} requests ({bytes}) over {span}.")?;
        match &self.source {
            Some(source) if source.line_share < 1.0 => writeln!(
                f,
                "Ratios are of these requests: {:.1}% of the log's lines, and {:.1}% of its bytes.",
                100.0 * source.line_share,
                100.0 * source.byte_share
            ),
            _ => Ok(()),
        }
    }

    fn verdict(&self) -> String {
        let source = match self.basis {
            Basis::SquidConf => "",
            Basis::Defaults => "Without --squid-conf, \"now\" is Squid's defaults. ",
            Basis::Guessed => {
                return "Without --squid-conf, \"now\" is lru with the disk and memory that match \
                        the tags best. So the match proves little, and the sizes come out too \
                        small if many replies may not be stored. Give --squid-conf to be sure."
                    .into();
            }
        };
        let Some(Agreement { trust, log, model, .. }) = self.agreement else {
            return format!("{source}The log has no hit tags to check the model against.");
        };
        let judgement = match trust {
            Trust::Close if log.hits == 0 => {
                return format!("{source}The log has no hits to check the model against.");
            }
            Trust::Close => return format!("{source}The model matches this log closely."),
            Trust::Rough => "matches this log roughly: trust the ranking more than the figures",
            Trust::Poor => "does not match this log: treat the figures as a guess",
        };
        let cause = if model.hit_ratio > log.hit_ratio {
            "replies that may not be stored, or have gone stale, look like any other in access.log"
        } else {
            "Squid may have held objects from before the log, which a longer log makes up for"
        };
        let hint = "Check that --squid-conf names the file that this Squid ran with.";
        format!("{source}The model {judgement}. {hint} Besides, {cause}.")
    }

    fn is_unchanged(&self) -> bool {
        self.squid_conf == self.current.config.lines()
    }

    fn write_trials(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let marked = |label, is_marked: bool| if is_marked { label } else { "" };
        writeln!(
            f,
            "\nPolicies in the space that you have, each with its best maximum_object_size"
        )?;
        let same_policy =
            |other: &Forecast| other.replacement_policy == self.same_space.replacement_policy;
        self.write_table(
            f,
            self.policies.iter().map(|row| (marked("best", same_policy(row)), row)),
        )?;

        writeln!(f, "\nDisk sizes")?;
        let mark = |row: &Forecast| marked("enough", row.disk_size == self.enough_disk);
        self.write_table(f, self.disk_sizes.iter().map(|row| (mark(row), row)))?;
        let verdict = match self.enough_disk {
            0 => "No disk adds as much as a point for this log.".into(),
            size => format!("More than {} stops paying: it adds under a point.", spell_size(size)),
        };
        write_paragraph(f, &verdict)?;

        writeln!(f, "\nMemory sizes")?;
        let same_memory = |other: &Forecast| other.cache_mem == self.advised.cache_mem;
        self.write_table(
            f,
            self.memory_sizes.iter().map(|row| (marked("advised", same_memory(row)), row)),
        )
    }

    fn write_gains(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { current, same_space, advised, .. } = self;
        let is_resized =
            advised.disk_size != current.disk_size || advised.cache_mem != current.cache_mem;
        writeln!(f, "\nWhat to expect")?;
        let alternative = is_resized.then_some(("same space", same_space));
        let rows = [Some(("now", current)), alternative, Some(("advised", advised))];
        self.write_table(f, rows.into_iter().flatten())?;
        if self.is_unchanged() {
            return write_paragraph(f, "Nothing that was tried beats the current settings.");
        }
        write_paragraph(f, &format!("Advised: {}.", spell_gain(&self.gain)))?;
        if is_resized {
            let [disk, memory] = [current.disk_size, current.cache_mem]
                .map(|size| spell_size(size).replace(' ', ""));
            let gain = spell_gain(&self.same_space_gain);
            let flags = format!("--max-disk {disk} --max-memory {memory}");
            write_paragraph(
                f,
                &format!("Same space: {gain}. For its lines, advise with {flags}."),
            )?;
        }
        if self.seconds > 0.0 && self.seconds < DAY_SECONDS {
            write_paragraph(f, "The log spans less than a day, so a day is reckoned at its pace.")?;
        }
        Ok(())
    }

    fn write_table<'a>(
        &self,
        f: &mut Formatter<'_>,
        rows: impl Iterator<Item = (&'a str, &'a Forecast)>,
    ) -> fmt::Result {
        let is_timed = self.goal == Goal::Latency;
        let mut write_line = |[label, policy, figures @ .., time]: [&str; 9]| {
            write!(f, "  {label:<11}{policy:<10}")?;
            let mut figures = figures.into_iter().chain(is_timed.then_some(time));
            figures.try_for_each(|figure| write!(f, " {figure:>11}"))?;
            writeln!(f)
        };
        write_line([
            "",
            "policy",
            "disk",
            "max object",
            "cache_mem",
            "hits",
            "byte hits",
            "memory hits",
            "time saved",
        ])?;
        for (label, row) in rows {
            let on_disk = |size| if row.disk_size == 0 { "-".into() } else { spell_size(size) };
            write_line([
                label,
                &row.replacement_policy,
                &on_disk(row.disk_size),
                &on_disk(row.maximum_object_size),
                &spell_size(row.cache_mem),
                &percent(row.score(Goal::Hits)),
                &percent(row.score(Goal::Bytes)),
                &percent(row.memory_hit_ratio()),
                &percent(row.score(Goal::Latency)),
            ])?;
        }
        Ok(())
    }
}

fn write_agreement(f: &mut Formatter<'_>, agreement: &Agreement) -> fmt::Result {
    let Agreement { log, model, .. } = agreement;
    writeln!(f, "  {:<12}{:>16}{:>12}{:>12}", "", "the log's tags", "the model", "difference")?;
    for (name, logged, modelled) in [
        ("hits", log.hit_ratio, model.hit_ratio),
        ("byte hits", log.byte_hit_ratio, model.byte_hit_ratio),
        ("memory hits", agreement.log_memory_hit_ratio, agreement.model_memory_hit_ratio),
    ] {
        let points = 100.0 * (modelled - logged);
        writeln!(f, "  {name:<12}{:>16}{:>12}{points:>+12.2}", percent(logged), percent(modelled))?;
    }
    if agreement.warmup > 0 {
        write_paragraph(
            f,
            "That is the log's second half: Squid was not empty when the log began, and the model \
             was. The figures below are for the whole log, from an empty cache.",
        )?;
    }
    Ok(())
}

fn spell_gain(gain: &Gain) -> String {
    let points = format!(
        "{:+.2} points of hits and {:+.2} of bytes",
        100.0 * gain.hit_ratio,
        100.0 * gain.byte_hit_ratio
    );
    let (Some(requests), Some(bytes)) = (gain.requests_per_day, gain.bytes_per_day) else {
        return points;
    };
    let signed = |amount: f64, spell: fn(u64) -> String| {
        format!("{}{}", if amount < 0.0 { '-' } else { '+' }, spell(amount.abs().round() as u64))
    };
    let (requests, bytes) = (signed(requests, grouped), signed(bytes, format_size));
    let waiting = gain.fetch_seconds_per_day.map(|seconds| {
        format!(", and {} of waiting", signed(-seconds, |seconds| duration(seconds as f64)))
    });
    let waiting = waiting.unwrap_or_default();
    format!("{points}, or {requests} requests and {bytes} a day from the cache{waiting}")
}

/// Writes indented text, broken between words.
fn write_paragraph(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    let mut line = String::from(" ");
    for word in text.split(' ') {
        if line.len() > 1 && line.len() + word.len() >= WIDTH {
            writeln!(f, "{line}")?;
            line.truncate(1);
        }
        line.extend([" ", word]);
    }
    writeln!(f, "{line}")
}

fn percent(ratio: f64) -> String {
    format!("{:.2}%", 100.0 * ratio)
}

fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

fn duration(seconds: f64) -> String {
    let units = [("days", DAY_SECONDS), ("hours", 3600.0), ("minutes", 60.0)];
    let (unit, worth) =
        units.into_iter().find(|(_, worth)| seconds >= 2.0 * worth).unwrap_or(("seconds", 1.0));
    format!("{:.1} {unit}", seconds / worth)
}
