//! The servers that have a model.

use super::site::{Profile, Site};
use super::tuning::Tunable;

/// Work that is written once for all servers.
pub(crate) trait ForServer {
    type Output;
    fn call<S: Tunable>(self) -> Self::Output;
}

macro_rules! servers {
    ($($kind:ident($config:ty) = $help:literal,)*) => {
        /// A kind of cache.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
        #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
        #[non_exhaustive]
        pub enum ModelKind {
            /// A cache that evicts just enough for each object
            Textbook,
            $(#[doc = $help] $kind,)*
        }

        impl ModelKind {
            /// All but the textbook's.
            pub(crate) const SERVERS: &[(Self, Profile)] = &[$((Self::$kind, <$config>::PROFILE)),*];

            /// `None` for the textbook's.
            pub(crate) fn dispatch<W: ForServer>(self, work: W) -> Option<W::Output> {
                match self {
                    Self::Textbook => None,
                    $(Self::$kind => Some(work.call::<$config>()),)*
                }
            }
        }
    };
}

servers! {
    Squid(super::squid::Config) = "A real Squid, as --squid-conf sets it up, or else with its defaults",
    Nginx(super::nginx::Config) = "A real nginx, as --nginx-conf sets it up, or else one that has no cache yet",
    Varnish(super::varnish::Config) = "A real Varnish with its built-in VCL, and the storage of --varnish-storage",
}

impl ModelKind {
    pub(crate) fn profile(self) -> Option<&'static Profile> {
        Self::SERVERS.iter().find(|(kind, _)| *kind == self).map(|(_, profile)| profile)
    }
}
