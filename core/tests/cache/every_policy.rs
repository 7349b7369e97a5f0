//! Running a check on each policy of the catalog, on firmware's orders.
//!
//! The simulator's tests and the comparison with other crates include this file.

use cuttle_core::catalog::{Builder, SendPolicy, Spec};
use cuttle_core::order::{Heap, LinkedList};
use cuttle_core::policy::Policy;

/// Something to do with each policy.
pub trait Visitor {
    /// `make` gives a new policy of `spec`.
    fn visit<P: Policy>(&mut self, spec: Spec, make: impl Fn() -> P);
}

struct Visit<'a, V>(Spec, &'a mut V);

impl<V: Visitor> Builder for Visit<'_, V> {
    type Queue = Heap;
    type List = LinkedList;
    type Output = ();

    fn build<P: SendPolicy>(self, make: impl Fn() -> P) {
        self.1.visit(self.0, make);
    }
}

/// Shows `visitor` the policy of each spec.
pub fn visit_each(specs: impl IntoIterator<Item = Spec>, visitor: &mut impl Visitor) {
    specs.into_iter().for_each(|spec| spec.build(Visit(spec, visitor)));
}
