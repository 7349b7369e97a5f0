//! Results for people: as text, as charts, and as an HTML report.

mod advice;
#[cfg(feature = "charts")]
mod chart;
#[cfg(feature = "charts")]
mod figure;
#[cfg(feature = "charts")]
mod panels;
#[cfg(feature = "charts")]
mod report;
mod table;
mod text;
mod words;

#[cfg(feature = "charts")]
pub use {
    figure::Figure,
    report::{Outline, Report},
};
