//! Policies that need no floating point, which the image's symbols confirm. They are named by type,
//! since the catalog would link the others too.

#![cfg_attr(target_os = "none", no_std, no_main)]

use cuttle_core::policy::*;
use cuttle_firmware::workload::replay_on_stack;

fn program() {
    replay_on_stack(&"lru", <Lru>::new);
    replay_on_stack(&"fifo", <Fifo>::new);
    replay_on_stack(&"gds:keys=int", || Gds::<Fixed>::new(Cost::One));
    replay_on_stack(&"gdsf:keys=int", || Gdsf::<Fixed>::new(Cost::One));
    replay_on_stack(&"lfuda:keys=int", || Lfuda::<Fixed>::new(Cost::One));
    replay_on_stack(&"rasm:threshold=4KiB:keys=int", || Rasm::<Fixed>::new(4096));
    replay_on_stack(&"hlru", || <Hlru>::new(2, History::Drop));
    replay_on_stack(&"hlru:h=3:history=keep", || Hlru::<2>::new(3, History::Keep));
    replay_on_stack(&"clock", <Clock>::new);
    replay_on_stack(&"sieve", <Sieve>::new);
    replay_on_stack(&"s3fifo", <S3Fifo>::default);
    replay_on_stack(&"arc", <Arc>::default);
    replay_on_stack(&"slru", <Slru>::default);
    replay_on_stack(&"2q", <TwoQ>::default);
    replay_on_stack(&"w-tinylfu", <WTinyLfu>::default);
    replay_on_stack(&"lirs", <Lirs>::default);
    replay_on_stack(&"clock-pro", <ClockPro>::new);
    replay_on_stack(&"mq", <Mq>::default);
    replay_on_stack(&"lfu", <Lfu>::new);
    replay_on_stack(&"mfu", <Mfu>::new);
    replay_on_stack(&"size", <Size>::new);
    replay_on_stack(&"random", || Random::new(0));
}

cuttle_firmware::start_with!(program);
