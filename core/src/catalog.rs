//! The policies by name: `name[:key=value]...`.
//!
//! A program that names its policy's type links none of this.
//!
//! ```
//! use cuttle_core::catalog::{Builder, SendPolicy, Spec};
//! use cuttle_core::order::{Heap, LinkedList};
//! use cuttle_core::store::RowFor;
//!
//! struct BytesPerSlot;
//!
//! impl Builder for BytesPerSlot {
//!     type Queue = Heap;
//!     type List = LinkedList;
//!     type Output = usize;
//!
//!     fn build<P: SendPolicy>(self, _make: impl Fn() -> P) -> usize {
//!         size_of::<RowFor<P>>()
//!     }
//! }
//!
//! let spec = Spec::parse("gdsf-sharp:delta=0.6")?;
//! assert_eq!(spec.to_string(), "gdsf-sharp:cost=one:lambda=2:delta=0.6");
//! assert_eq!(spec.build(BytesPerSlot), 32);
//! # Ok::<(), cuttle_core::catalog::SpecError<'static>>(())
//! ```

use core::ffi::CStr;
use core::fmt;

pub use crate::declaration::{Allowed, Builder, Family, Parameter, SendPolicy, SpecError, Values};
use crate::policy::{FAMILIES, build_nth};

/// The policy for a proxy, where hits come first, and bytes need only keep up with LFUDA's.
pub const PROXY_POLICY: &CStr = c"cuttle:tilt=-0.3";

/// All policies that have a name.
pub fn families() -> &'static [Family] {
    FAMILIES
}

/// A policy of the catalog, with all its parameters.
///
/// It prints with every parameter spelt out, and with `{:#}` without those at their defaults.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Spec {
    index: usize,
    values: Values,
}

impl Spec {
    /// Reads `name[:key=value]...`. Letter case and spaces around the parts do not matter.
    ///
    /// # Errors
    ///
    /// If the name, a key or a value is wrong.
    pub fn parse(text: &str) -> Result<Self, SpecError<'_>> {
        let mut parts = text.split(':');
        let name = parts.next().unwrap_or_default().trim();
        let index = (FAMILIES.iter().position(|family| family.name.eq_ignore_ascii_case(name)))
            .ok_or(SpecError::UnknownPolicy { name, known: FAMILIES })?;
        let mut values = Values::defaults(&FAMILIES[index]);
        parts.try_for_each(|part| values.set(part))?;
        Ok(Self { index, values })
    }

    /// The policy with these values, if their family is one of the catalog.
    pub fn with_values(values: Values) -> Option<Self> {
        let index = FAMILIES.iter().position(|family| core::ptr::eq(family, values.family()))?;
        Some(Self { index, values })
    }

    /// Every policy with its defaults.
    pub fn defaults() -> impl Iterator<Item = Self> {
        let families = FAMILIES.iter().enumerate();
        families.map(|(index, family)| Self { index, values: Values::defaults(family) })
    }

    /// Every policy with its defaults, and with each parameter in turn at other values: what a
    /// test of all policies should cover.
    pub fn examples() -> impl Iterator<Item = Self> {
        FAMILIES.iter().enumerate().flat_map(|(index, family)| {
            Values::examples(family).map(move |values| Self { index, values })
        })
    }

    /// The name, without parameters.
    pub const fn name(&self) -> &'static str {
        self.values.family().name
    }

    /// The parameters.
    pub const fn values(&self) -> &Values {
        &self.values
    }

    /// Hands the policy to `builder`.
    pub fn build<B: Builder>(&self, builder: B) -> B::Output {
        build_nth(self.index, &self.values, builder)
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        self.values.fmt(f)
    }
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
