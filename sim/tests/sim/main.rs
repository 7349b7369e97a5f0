//! The simulator's tests, as one program so that it is compiled and linked once.

mod advice;
mod embedded;
mod outputs;
mod pictures;
mod pinned;
mod pipeline;
mod policies;
mod replay;
mod reverse;
mod squid;
mod support;
mod warm;
