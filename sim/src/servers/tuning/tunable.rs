//! What advice needs to know of a kind of server.

use cuttle_tracetool::trace::{Summary, Trace};

use super::{Goal, Room, Setting};
use crate::patch::Diff;
use crate::results::Cause;
use crate::servers::model::Model;
use crate::{Result, Row};

/// A site, and the changes to it that are worth a trial.
pub(crate) trait Tunable: Model {
    /// The settings other than the size, in the order in which they are tuned.
    const KNOBS: &[Knob<Self>];

    /// The same, knowing what its changes have to be fitted to.
    fn prepared(&self, _trace: &Trace, _room: Room) -> Result<Self> {
        Ok(self.clone())
    }

    /// The same, knowing that its model starts with the requests of so many `seconds` before the log.
    fn with_past(&self, _seconds: u64) -> Self {
        self.clone()
    }

    /// The space that is sized, in bytes. 0 if there is no cache yet.
    fn size(&self) -> u64 {
        self.capacity()
    }

    /// The same with `bytes` of space, which are whole megabytes.
    fn resized(&self, bytes: u64) -> Self;

    /// The most space that may be advised, in bytes.
    fn most_size(&self, room: Room) -> u64 {
        room.disk.unwrap_or(u64::MAX)
    }

    /// Whether the log shows how much a cache that has no limit holds, so that it can be given one.
    fn may_be_bounded(&self, _trace: &Summary) -> bool {
        true
    }

    /// The same with the settings that let it use all its space. Each size is tried with both.
    fn unhindered(&self, _goal: Goal, _trace: &Summary) -> Self {
        self.clone()
    }

    /// What the search may change, size included. They are a table's columns and JSON fields.
    fn settings(&self) -> Vec<Setting>;

    /// The lines to paste.
    fn lines(&self) -> Vec<String>;

    /// What turns the files of `before` into this configuration, or else why nothing can.
    fn diff(&self, before: &Self) -> Result<Diff, String>;

    /// What to do after pasting them over `before`, to follow "Then": `reload nginx`.
    fn next_steps(&self, before: &Self) -> String;

    /// The setting that would win back misses of this cause, if there is one.
    fn remedy(&self, cause: Cause) -> Option<String>;

    /// Mistakes in this configuration, a sentence each, given its result if that can be trusted.
    fn findings(&self, result: Option<&Row>, trace: &Summary) -> Vec<String>;

    /// The same with no more than `most` bytes of memory. `None` if it has no setting for that.
    fn within_memory(&self, most: u64) -> Option<Self> {
        self.memory().map(|memory| self.with_memory(memory.min(most)))
    }

    /// The release that is modelled, where releases differ.
    fn version(&self) -> Option<String> {
        None
    }

    /// The memory cache in front of the sized space, in bytes, if there is one to size.
    fn memory(&self) -> Option<u64> {
        None
    }

    /// The same with `bytes` of [`memory`](Self::memory).
    fn with_memory(&self, _bytes: u64) -> Self {
        self.clone()
    }

    /// For each replacement policy that the server offers, the configurations to show it at its best.
    fn policy_trials(&self, _trace: &Summary) -> Vec<Vec<Self>> {
        Vec::new()
    }

    /// The same with a gain that takes more than a setting.
    fn extension(&self) -> Option<Extension<Self>> {
        None
    }

    /// What the gain over `before` hangs on that the log does not show, if anything.
    fn condition(&self, _before: &Self) -> Option<&'static str> {
        None
    }

    /// The same without the faults that would take the server down, if it has any. Mending them is
    /// due even with no gain.
    fn mended(&self, _trace: &Summary) -> Option<Self> {
        None
    }
}

/// The machine's RAM is unknown. So unless a limit is given, memory grows at most this many times.
pub(crate) const MEMORY_FACTOR: u64 = 4;

/// Of the objects in a trace, in bytes.
pub(crate) fn mean_size(trace: &Summary) -> u64 {
    trace.object_bytes / trace.objects.max(1)
}

/// A configuration that needs more than a stock server, or than the log shows.
pub(crate) struct Extension<S> {
    pub config: S,
    pub needs: &'static str,
}

/// The other values of one setting, each in a copy of the configuration, smallest change first.
pub(crate) type Knob<S> = fn(&S, &Summary) -> Vec<S>;
