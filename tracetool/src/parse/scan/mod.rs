//! From bytes to words, numbers and times. Nothing here knows a format.

pub(crate) mod blanks;
pub(crate) mod cells;
pub(crate) mod date;
pub(crate) mod number;
pub(crate) mod time;
pub(crate) mod token;
pub(crate) mod wrapper;
