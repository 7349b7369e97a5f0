//! A policy's name and help.

use super::parameter::Parameter;

/// A policy's name, with the parameters that it takes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Family {
    /// The name.
    pub name: &'static str,
    /// What it evicts, in a line.
    pub summary: &'static str,
    /// Its parameters.
    pub parameters: &'static [Parameter],
}

impl Family {
    /// A family with these fields.
    pub const fn new(
        name: &'static str,
        summary: &'static str,
        parameters: &'static [Parameter],
    ) -> Self {
        Self { name, summary, parameters }
    }
}
