//! The flags that say how logs are read.

use std::path::PathBuf;
use std::str::FromStr;

use super::{Error, Filter, Format};
use crate::config_files::ConfigFiles;
use crate::parse::{FieldChoice, Grouping};
use crate::units::{ParseError, parse_size};

/// How logs are read and which lines count. The fields are the input flags of `tracetool convert`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Reading logs", about = None, long_about = None))]
#[non_exhaustive]
pub struct InputArgs {
    /// Format of the logs; `tracetool formats` lists them
    #[cfg_attr(
        feature = "cli",
        arg(long, value_enum, default_value_t, value_name = "F", hide_possible_values = true)
    )]
    pub format: Format,
    /// The log's own layout, as the format string of Squid, nginx, Apache or varnishncsa
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "STRING", conflicts_with = "columns", allow_hyphen_values = true)
    )]
    pub logformat: Option<String>,
    /// The squid.conf of the Squid that wrote the log
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub squid_conf: Option<PathBuf>,
    /// The nginx.conf of the nginx that wrote the log, or the output of `nginx -T`
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE", conflicts_with = "squid_conf"))]
    pub nginx_conf: Option<PathBuf>,
    /// Apache's configuration, for its LogFormat
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub apache_conf: Option<PathBuf>,
    /// The command line, unit file or format file of the varnishncsa that wrote the log
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub varnishncsa_conf: Option<PathBuf>,
    /// Take Last-Modified and expiry times from Squid's store.log (repeatable)
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub store_log: Vec<PathBuf>,
    /// Roles of a table's columns or of JSON fields, such as time=1,id=2,size=bytes,host=none
    #[cfg_attr(feature = "cli", arg(long, value_name = "ROLE=COLUMN", value_delimiter = ','))]
    columns: Vec<FieldChoice>,
    /// Notation of the times in a table or JSON: as for strftime, such as '%d/%m/%Y %H:%M', or the
    /// unit s, ms, us, ns, ticks or days
    #[cfg_attr(feature = "cli", arg(long, value_name = "PATTERN"))]
    pub time_format: Option<String>,
    /// The mark between thousands in a table's sizes, where 1.234 could also be a fraction
    #[cfg_attr(feature = "cli", arg(long, value_name = ",|.|none"))]
    thousands: Option<Grouping>,
    /// Zone of times that name none, such as Europe/Berlin or +01:00 [default: UTC]
    #[cfg_attr(feature = "cli", arg(long, value_name = "ZONE", allow_hyphen_values = true))]
    pub time_zone: Option<String>,
    /// Which lines count as requests [default: cacheable]
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "NAME"))]
    pub filter: Option<Filter>,
    /// How far a logged size may stray before the object counts as changed [default: 512]
    #[cfg_attr(feature = "cli", arg(long, value_name = "N|any"))]
    pub size_tolerance: Option<SizeTolerance>,
    /// Keep lines from this time on, such as 2024-03-01, '2024-03-01 14:00' or epoch seconds
    #[cfg_attr(feature = "cli", arg(long, value_name = "TIME"))]
    pub since: Option<String>,
    /// Keep lines before this time
    #[cfg_attr(feature = "cli", arg(long, value_name = "TIME"))]
    pub until: Option<String>,
    /// Keep only URLs that match a regular expression (repeatable)
    #[cfg_attr(feature = "cli", arg(long, value_name = "REGEX"))]
    pub include: Vec<String>,
    /// Leave out URLs that match a regular expression (repeatable)
    #[cfg_attr(feature = "cli", arg(long, value_name = "REGEX"))]
    pub exclude: Vec<String>,
    /// Keep URLs whose query Squid stripped, although that merges different objects
    #[cfg_attr(feature = "cli", arg(long))]
    pub keep_stripped_queries: bool,
    /// Count 304 and 206 replies for objects of known size, with the bytes really sent
    #[cfg_attr(feature = "cli", arg(long))]
    pub count_partial: bool,
    /// Count each range of a URL as an object, as a cache that stores slices does
    #[cfg_attr(feature = "cli", arg(long))]
    pub slices: bool,
    /// Replay a file that runs newest first as it is, and not from its end
    #[cfg_attr(feature = "cli", arg(long))]
    pub keep_order: bool,
    /// Store the URLs in the trace
    #[cfg_attr(feature = "cli", arg(long))]
    pub keep_urls: bool,
    /// Stop at the first malformed line
    #[cfg_attr(feature = "cli", arg(long))]
    pub strict: bool,
    /// What the configurations are read through, if something else reads them too.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub config_files: Option<ConfigFiles>,
}

impl InputArgs {
    /// Adds to `--columns` one `ROLE=COLUMN`.
    ///
    /// # Errors
    ///
    /// If it has another form, or no such role exists.
    pub fn add_column(&mut self, choice: &str) -> Result<(), Error> {
        self.columns.push(choice.parse().map_err(Error::Usage)?);
        Ok(())
    }

    /// Sets `--thousands`.
    ///
    /// # Errors
    ///
    /// If the mark is not `,`, `.` or `none`.
    pub fn set_thousands(&mut self, mark: &str) -> Result<(), Error> {
        let grouping = mark.parse().map_err(|why: &str| Error::Usage(why.into()))?;
        self.thousands = Some(grouping);
        Ok(())
    }

    pub(super) fn columns(&self) -> &[FieldChoice] {
        &self.columns
    }

    pub(super) fn thousands(&self) -> Grouping {
        self.thousands.unwrap_or_default()
    }

    /// A flag that was given but would have no effect on a trace.
    pub(super) fn first_conversion_flag(&self) -> Option<&'static str> {
        let flags = [
            ("--format", self.format != Format::Auto),
            ("--logformat", self.logformat.is_some()),
            ("--store-log", !self.store_log.is_empty()),
            ("--columns", !self.columns.is_empty()),
            ("--time-format", self.time_format.is_some()),
            ("--time-zone", self.time_zone.is_some()),
            ("--filter", self.filter.is_some()),
            ("--size-tolerance", self.size_tolerance.is_some()),
            ("--since", self.since.is_some()),
            ("--until", self.until.is_some()),
            ("--include", !self.include.is_empty()),
            ("--exclude", !self.exclude.is_empty()),
            ("--keep-stripped-queries", self.keep_stripped_queries),
            ("--count-partial", self.count_partial),
            ("--apache-conf", self.apache_conf.is_some()),
            ("--varnishncsa-conf", self.varnishncsa_conf.is_some()),
            ("--thousands", self.thousands.is_some()),
            ("--slices", self.slices),
            ("--keep-order", self.keep_order),
            ("--strict", self.strict),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }
}

/// How many bytes a logged size may differ from its object's before the object counts as changed.
/// Logged sizes include headers, which vary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeTolerance(pub u64);

impl SizeTolerance {
    /// An object keeps its first size for good.
    pub const ANY: Self = Self(u64::MAX);

    /// Whether an object that is `kept` at one size may come with the `other`, and stay as it is.
    #[inline]
    pub fn allows(self, kept: u64, other: u64) -> bool {
        kept.abs_diff(other) <= self.0
    }
}

impl Default for SizeTolerance {
    fn default() -> Self {
        Self(512)
    }
}

impl FromStr for SizeTolerance {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.eq_ignore_ascii_case("any") { Ok(Self::ANY) } else { parse_size(text).map(Self) }
    }
}
