//! Reads an nginx configuration: its directives, its access logs, and where it sends each URL.
//!
//! ```
//! use cuttle_tracetool::nginx_conf::{access_logs, parse};
//!
//! let text = "http { log_format short '$request ' '$status'; access_log a.log short; }";
//! let logs = access_logs(&parse("nginx.conf", text)?)?;
//! assert_eq!(logs[0].format, "$request $status");
//! # Ok::<(), cuttle_tracetool::nginx_conf::Error>(())
//! ```

mod directive;
mod files;
mod key;
mod location;
mod logs;
mod routes;
mod server;
mod syntax;
#[cfg(test)]
mod tests;

pub use directive::{Directive, Error};
pub use files::{parse, read, read_from};
pub use key::Key;
pub use logs::{AccessLog, Escape, access_logs};
pub use routes::{Place, Route, Routes};
