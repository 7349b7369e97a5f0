//! The trace file: its records, writer and reader. `docs/trace-format.md` describes the bytes.
//!
//! ```
//! use cuttle_tracetool::trace::{Columns, Request, Trace, Writer};
//!
//! let mut bytes = Vec::new();
//! let mut writer = Writer::new(&mut bytes);
//! for (time_ms, id) in [(10, 0), (20, 1), (30, 0)] {
//!     writer.push(&Request::new(time_ms, id, 500))?;
//! }
//! writer.finish()?;
//!
//! let trace = Trace::from_bytes(bytes)?;
//! let mut reader = trace.reader(Columns::empty());
//! while let Some(block) = reader.next_block()? {
//!     assert_eq!(block.ids(), [0, 1, 0]);
//! }
//! # Ok::<(), cuttle_tracetool::trace::Error>(())
//! ```

mod block;
mod column;
mod error;
mod file;
mod layout;
mod planes;
mod reader;
mod request;
mod storage;
mod summary;
mod urls;
mod verify;
#[cfg_attr(not(feature = "convert"), allow(dead_code, unused_imports))]
mod whole;
mod writer;

pub use block::Block;
pub use column::Columns;
pub use error::Error;
pub use file::Trace;
pub use reader::Reader;
pub use request::{ContentClass, MAX_SIZE, Request, Verdict};
pub use summary::{Server, Skipped, Source, Summary, WholeLog};
pub use urls::Urls;
pub use whole::{Catalog, Line, LineReader, Marks, Method, Part, Resource, Routing};
#[cfg(feature = "convert")]
pub(crate) use whole::{NewUrl, UrlNumber, WholeWriter, folder_of, split_url};
pub use writer::Writer;

/// The format that is written, and the newest that is read.
const VERSION: u32 = 1;
