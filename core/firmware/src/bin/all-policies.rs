//! The whole catalog, with floating point in software.

#![cfg_attr(target_os = "none", no_std, no_main)]

use cuttle_core::catalog::{Builder, SendPolicy, Spec};
use cuttle_core::order::{Heap, LinkedList};
use cuttle_firmware::workload::replay_on_stack;

struct Replay(Spec);

impl Builder for Replay {
    type Queue = Heap;
    type List = LinkedList;
    type Output = ();
    const LITTLE_MEMORY: bool = true;

    fn build<P: SendPolicy>(self, make: impl Fn() -> P) {
        replay_on_stack(&self.0, make);
    }
}

fn program() {
    Spec::examples().for_each(|spec| spec.build(Replay(spec)));
}

cuttle_firmware::start_with!(program);
