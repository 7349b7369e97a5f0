//! Ratios against size, and the sizes that reach targets.

use std::fmt;

use cuttle_tracetool::units::format_size;

use crate::measure::analysis::{Curves, Sizing};
use crate::present::words::{percent, short_name};
use crate::results::{Interval, too_short_to_tell};

/// The table of `sim curve`, and a sentence for each target.
impl fmt::Display for Curves {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.results.fmt(f)?;
        if !self.sizings.is_empty() {
            writeln!(f)?;
        }
        self.sizings.iter().try_for_each(|sizing| writeln!(f, "{sizing}"))
    }
}

/// The answer in a sentence.
impl fmt::Display for Sizing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (policy, ratio) = (short_name(&self.policy), self.target.ratio);
        let goal = format!("a {} of {}", ratio.name(), percent(self.target.at_least));
        let range = self.range.map(|range| {
            let Interval { low, high } = ratio.interval(&range);
            format!(" The range there is {} to {}.", percent(low), percent(high))
        });
        let (range, most) = (range.unwrap_or_default(), percent(ratio.of(&self.counts)));
        match (self.capacity, self.range.map(|range| range.needs_log_seconds)) {
            (Some(bytes), _) => {
                let size = format_size(bytes);
                write!(f, "{policy} needs {size} (--size {bytes}) for {goal}.{range}")
            }
            (None, Some(Some(seconds))) => {
                let why = too_short_to_tell(seconds);
                write!(f, "The size that gives {policy} {goal} is unknown: {why}.")
            }
            (None, Some(None)) => {
                write!(
                    f,
                    "No size that was tried gives {policy} {goal}: the largest gives {most}.{range}"
                )
            }
            (None, None) => write!(f, "No size gives {policy} {goal}: it reaches {most} at most."),
        }
    }
}
