//! The keyed cache for C. `include/cuttle.h` is generated from this crate, and has the contract.
//!
//! Unsafe code is in four modules: `exports` and `config` read the caller's pointers, `key`
//! reads keys that the caller keeps alive, and `arena` places values in the caller's memory.

#![no_std]

#[allow(unsafe_code)]
mod arena;
mod cache;
#[allow(unsafe_code)]
mod config;
#[allow(unsafe_code)]
mod exports;
#[allow(unsafe_code)]
mod key;
mod status;

/// No input leads here. If a bug does, stopping is better than serving from a broken cache.
#[cfg(not(test))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exports::abort()
}
