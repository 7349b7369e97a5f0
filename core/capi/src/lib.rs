//! The keyed cache for C. `include/cuttle.h` is generated from this crate, and has the contract.
//!
//! Unsafe code reads the caller's pointers (`exports`, `hosting`, `pointers`, `config`), reads keys
//! that the caller keeps alive (`key`), and places values in the caller's memory (`arena`).

#![no_std]

#[allow(unsafe_code)]
mod arena;
mod cache;
#[allow(unsafe_code)]
mod config;
#[allow(unsafe_code)]
mod exports;
#[allow(unsafe_code)]
mod hosting;
#[allow(unsafe_code)]
mod key;
#[allow(unsafe_code)]
mod pointers;
mod status;

/// No input leads here. If a bug does, stopping is better than serving from a broken cache.
#[cfg(not(test))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exports::abort()
}
