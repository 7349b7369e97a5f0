//! Handing a policy to code that does not know its type.

use crate::interface::Policy;
use crate::order::{List, Queue};

/// A [`Policy`] that can be boxed and moved to another thread, with its store.
pub trait SendPolicy:
    Policy<Link: Send, State: Send, Cell: Send, History: Send> + Send + 'static
{
}

impl<P> SendPolicy for P where
    P: Policy<Link: Send, State: Send, Cell: Send, History: Send> + Send + 'static
{
}

/// Makes something of a policy, whatever its type: a cache, a test, a benchmark.
pub trait Builder {
    /// The queue for policies that have one, such as [`Heap`](crate::order::Heap).
    type Queue: Queue<Link: Send, Cell: Send> + Send + 'static;
    /// The list for policies that have one, such as [`LinkedList`](crate::order::LinkedList).
    type List: List<Link: Send> + Send + 'static;
    /// What is made.
    type Output;

    /// Asks for policies that fit on a microcontroller's stack, even if they then choose less well.
    const LITTLE_MEMORY: bool = false;

    /// Each call of `make` gives a new, empty policy.
    fn build<P: SendPolicy>(self, make: impl Fn() -> P) -> Self::Output;
}
