//! Web cache replacement policies, without `std` or an allocator.

#![no_std]
#![forbid(unsafe_code)]
