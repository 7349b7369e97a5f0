//! Every online policy, with floating point in software.

#![cfg_attr(target_os = "none", no_std, no_main)]

use cuttle_core::order::Heap;
use cuttle_core::policy::RasmAuto;
use cuttle_firmware::policies::{Visitor, visit_compact};
use cuttle_firmware::workload::ReplayEach;

fn program() {
    visit_compact(&mut ReplayEach);
    // Its default miniatures would take most of this chip's RAM.
    ReplayEach.visit("rasm-auto, small miniatures", RasmAuto::<Heap, 32>::new);
}

cuttle_firmware::start_with!(program);
