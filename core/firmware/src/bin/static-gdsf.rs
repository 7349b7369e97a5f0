//! What firmware would do: one cache in a `static`, with integer keys.

#![cfg_attr(target_os = "none", no_std, no_main)]

use core::cell::RefCell;

use critical_section::Mutex;
use cuttle_core::cache::{ArrayCache, IdentityHasher};
use cuttle_core::policy::{Cost, Fixed, Gdsf};
use cuttle_firmware::workload::{LIMITS, SLOTS, replay};

type Cache = ArrayCache<u32, u32, Gdsf<Fixed>, IdentityHasher, SLOTS>;

static CACHE: Mutex<RefCell<Cache>> =
    Mutex::new(RefCell::new(Cache::new(Gdsf::new(Cost::One), LIMITS, IdentityHasher::new())));

fn program() {
    critical_section::with(|section| replay("gdsf:keys=int", &mut CACHE.borrow_ref_mut(section)));
}

cuttle_firmware::start_with!(program);
