//! Seeded synthetic workloads. `docs/generate.md` describes the model.
//!
//! ```
//! use cuttle_tracetool::generate::Workload;
//!
//! let mut workload = Workload::default();
//! workload.requests = 1000;
//! assert_eq!(workload.iter()?.count(), 1000);
//! # Ok::<(), cuttle_tracetool::generate::InvalidWorkload>(())
//! ```

mod object;
mod requests;
mod squid_log;
mod workload;

use std::io::Write;

pub use requests::Requests;
pub use workload::{InvalidWorkload, Workload};

use crate::trace::{self, Request, Summary, Writer};

impl Requests {
    /// Writes the workload as a trace. `progress` is told the requests done and their total.
    ///
    /// This fails if requests were taken from the iterator before.
    pub fn write_trace(
        self,
        out: impl Write,
        progress: impl FnMut(u64, u64),
    ) -> Result<Summary, trace::Error> {
        let mut writer = Writer::new(out);
        self.drain(progress, |request| writer.push_marked(request))?;
        writer.finish()
    }

    /// Writes the workload as a native Squid log in which every request is a miss.
    pub fn write_squid_log(
        self,
        mut out: impl Write,
        progress: impl FnMut(u64, u64),
    ) -> std::io::Result<()> {
        let mut line = Vec::new();
        self.drain(progress, |request| {
            line.clear();
            squid_log::write_line(request, &mut line)?;
            out.write_all(&line)
        })?;
        out.flush()
    }

    fn drain<E>(
        self,
        mut progress: impl FnMut(u64, u64),
        mut write: impl FnMut(&Request) -> Result<(), E>,
    ) -> Result<(), E> {
        let total = self.total();
        for (done, request) in (1u64..).zip(self) {
            write(&request)?;
            if done.is_multiple_of(1 << 16) || done == total {
                progress(done, total);
            }
        }
        Ok(())
    }
}
