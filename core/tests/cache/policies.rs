//! Every online policy, under its name in `sim`.
//!
//! The firmware, the comparison with other crates and the simulator's tests include this file.

use cuttle_core::policy::*;

/// Something to do with each policy.
pub trait Visitor {
    /// `make` gives a new policy, which `sim` knows as `name`.
    fn visit<P: Policy>(&mut self, name: &'static str, make: impl Fn() -> P);
}

/// Visits all policies.
pub fn visit_all(visitor: &mut impl Visitor) {
    visit_compact(visitor);
    visitor.visit("rasm-auto", <RasmAuto>::new);
}

/// Visits the policies whose own state fits on a microcontroller's stack.
pub fn visit_compact(visitor: &mut impl Visitor) {
    visit_integer(visitor);
    visitor.visit("gds", || <Gds>::new(Cost::One));
    visitor.visit("gdsf", || <Gdsf>::new(Cost::One));
    visitor.visit("gdsf:cost=packets", || <Gdsf>::new(Cost::Packets));
    visitor.visit("gdsf-sharp", || <GdsfSharp>::new(Cost::One, 2.0, 0.9));
    visitor.visit("lfuda", || <Lfuda>::new(Cost::One));
    visitor.visit("rasm", || <Rasm>::new(2 << 20));
    visitor.visit("cuttle", <Cuttle>::default);
    visitor.visit("lhd", || Lhd::new(0));
}

/// Visits the policies that use no floating point.
pub fn visit_integer(visitor: &mut impl Visitor) {
    visitor.visit("lru", <Lru>::new);
    visitor.visit("fifo", <Fifo>::new);
    visitor.visit("gds:keys=int", || Gds::<Fixed>::new(Cost::One));
    visitor.visit("gdsf:keys=int", || Gdsf::<Fixed>::new(Cost::One));
    visitor.visit("lfuda:keys=int", || Lfuda::<Fixed>::new(Cost::One));
    visitor.visit("rasm:threshold=4KiB:keys=int", || Rasm::<Fixed>::new(4096));
    visitor.visit("hlru", || <Hlru>::new(2, History::Drop));
    visitor.visit("hlru:h=3:history=keep", || Hlru::<2>::new(3, History::Keep));
    visitor.visit("clock", <Clock>::new);
    visitor.visit("sieve", <Sieve>::new);
    visitor.visit("s3fifo", <S3Fifo>::default);
    visitor.visit("arc", <Arc>::default);
    visitor.visit("slru", <Slru>::default);
    visitor.visit("2q", <TwoQ>::default);
    visitor.visit("w-tinylfu", <WTinyLfu>::default);
    visitor.visit("lfu", <Lfu>::new);
    visitor.visit("mfu", <Mfu>::new);
    visitor.visit("size", <Size>::new);
    visitor.visit("random", || Random::new(0));
}
