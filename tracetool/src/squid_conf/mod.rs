//! Reads a squid.conf as Squid does: into [`Directive`]s, and those into the [`Rules`] that treat
//! some URLs otherwise than the rest.

mod acl;
mod directive;
mod files;
mod posix;
mod rules;
mod url_test;

use std::path::Path;

pub use acl::Exchange;
pub use directive::{Branch, Directive, Error, Warning};
pub use files::Reading;
pub use rules::{Decision, Rules};
pub use url_test::UrlTest;

/// Reads the directives in force, in order. `include` and `if` are resolved and do not appear.
///
/// Conditions are decided as for Squid's first worker. A relative `include` is looked for beside
/// the file that names it.
pub fn read(path: impl AsRef<Path>) -> Result<Vec<Directive>, Error> {
    Ok(Reading::by_process(path, 1)?.directives)
}
