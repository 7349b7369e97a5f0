//! Every policy that needs no floating point, which the image's symbols confirm.

#![cfg_attr(target_os = "none", no_std, no_main)]

fn program() {
    cuttle_firmware::policies::visit_integer(&mut cuttle_firmware::workload::ReplayEach);
}

cuttle_firmware::start_with!(program);
