//! The lines that all policies on lists have in common.

/// Declares a list policy's storage: the list's link, `$state`, and no tables.
macro_rules! list_storage {
    ($state:ty) => {
        type Link = L::Link;
        type State = $state;
        type Cell = ();
        type History = ();
    };
}
pub(crate) use list_storage;

/// Implements `Default` for a list policy, by a call of its constructor.
macro_rules! default_is {
    ($policy:ident::new($($argument:expr),*)) => {
        impl<L: List> Default for $policy<L> {
            fn default() -> Self {
                Self::new($($argument),*)
            }
        }
    };
}
pub(crate) use default_is;
