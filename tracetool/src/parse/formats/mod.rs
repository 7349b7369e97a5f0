//! A reader for the lines of each kind of format.

pub(crate) mod bu;
pub(crate) mod clf;
pub(crate) mod json;
pub(crate) mod logformat;
pub(crate) mod oracle;
pub(crate) mod squid;
pub(crate) mod store_log;
pub(crate) mod table;
pub(crate) mod tr;
pub(crate) mod w3c;
