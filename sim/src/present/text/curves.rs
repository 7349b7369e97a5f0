//! Ratios against size, and the sizes that reach targets.

use std::fmt;

use cuttle_tracetool::units::format_size;

use crate::measure::analysis::{Curves, Sizing};
use crate::present::words::{percent, short_name};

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
        match self.capacity {
            Some(bytes) => {
                write!(f, "{policy} needs {} (--size {bytes}) for {goal}.", format_size(bytes))
            }
            None => {
                let most = percent(ratio.of(&self.counts));
                write!(f, "No size gives {policy} {goal}: it reaches {most} at most.")
            }
        }
    }
}
