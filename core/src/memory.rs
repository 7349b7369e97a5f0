//! Nodes, rows and the trait that reaches them. They know nothing of policies.

/// An object's place in a [`Store`].
pub type Slot = u32;

/// Plain data with a starting value that is known at compile time.
pub trait Blank: Copy {
    /// The value of memory that is not in use.
    const BLANK: Self;
}

macro_rules! blank {
    ($($type:ty = $value:expr),*) => {
        $(impl Blank for $type {
            const BLANK: Self = $value;
        })*
    };
}
blank!(() = (), bool = false, u8 = 0, u16 = 0, u32 = 0, u64 = 0, f32 = 0.0, f64 = 0.0);

impl<T: Blank, const N: usize> Blank for [T; N] {
    const BLANK: Self = [T::BLANK; N];
}

/// A number aligned to two bytes, so that nodes need no padding.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub struct Packed<T: Copy>(T);

impl<T: Copy> Packed<T> {
    /// Wraps `value`.
    #[inline]
    pub const fn new(value: T) -> Self {
        Self(value)
    }

    /// The number.
    #[inline]
    pub const fn get(self) -> T {
        self.0
    }
}

impl<T: Blank> Blank for Packed<T> {
    const BLANK: Self = Self(T::BLANK);
}

impl Packed<u32> {
    /// Adds one, stopping at the maximum, and returns the new count.
    #[inline]
    pub fn bump(&mut self) -> u32 {
        *self = Self(self.get().saturating_add(1));
        self.get()
    }
}

/// A number in six bytes.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub struct U48 {
    low: u32,
    high: u16,
}

impl U48 {
    /// Keeps the low 48 bits of `value`.
    #[inline]
    pub const fn new(value: u64) -> Self {
        Self { low: value as u32, high: (value >> 32) as u16 }
    }

    /// The number.
    #[inline]
    pub const fn get(self) -> u64 {
        self.low as u64 | (self.high as u64) << 32
    }

    /// The requests from this time to `now`, also across a wrap.
    #[inline]
    pub(crate) const fn until(self, now: u64) -> u64 {
        Self::new(now.wrapping_sub(self.get())).get()
    }
}

impl Blank for U48 {
    const BLANK: Self = Self::new(0);
}

/// What is known of the object in one slot.
#[derive(Clone, Copy, Debug)]
pub struct Node<L, S> {
    /// The size, shifted left over a bit that says whether the object is held.
    size_and_held: U48,
    /// The slot's place in the policy's queue or list.
    pub link: L,
    /// The policy's own data.
    pub state: S,
}

impl<L, S> Node<L, S> {
    /// The object's size. It outlasts eviction, for the sake of ghost lists.
    #[inline]
    pub const fn size(&self) -> u64 {
        self.size_and_held.get() >> 1
    }

    /// Whether the object is in the cache.
    #[inline]
    pub const fn is_held(&self) -> bool {
        self.size_and_held.low & 1 == 1
    }

    #[inline]
    pub(crate) fn hold(&mut self, size: u64) {
        self.hold_as(size, true);
    }

    /// Writes all six bytes: reading them back after a narrower write would stall.
    #[inline]
    fn hold_as(&mut self, size: u64, held: bool) {
        self.size_and_held = U48::new(size << 1 | u64::from(held));
    }

    #[inline]
    pub(crate) fn release(&mut self) {
        self.hold_as(self.size(), false);
    }
}

impl<L: Blank, S: Blank> Blank for Node<L, S> {
    const BLANK: Self = Self { size_and_held: U48::BLANK, link: L::BLANK, state: S::BLANK };
}

/// Access to the caller's memory, which starts out [`Blank`].
///
/// As with a slice, a slot or position past the end may panic. The keyed
/// [`cache`](crate::cache) hands out its own slots, and cannot get there.
pub trait Store {
    /// See [`Policy::Link`](crate::policy::Policy::Link).
    type Link: Blank;
    /// See [`Policy::State`](crate::policy::Policy::State).
    type State: Blank;
    /// See [`Policy::Cell`](crate::policy::Policy::Cell).
    type Cell: Blank;
    /// See [`Policy::History`](crate::policy::Policy::History).
    type History: Blank;

    /// The node of a slot.
    fn node(&mut self, slot: Slot) -> &mut Node<Self::Link, Self::State>;
    /// The node of a slot, or `None` for `Slot::MAX`. A store may let its bounds check tell.
    #[inline(always)]
    fn node_unless_max(&mut self, slot: Slot) -> Option<&mut Node<Self::Link, Self::State>> {
        (slot != Slot::MAX).then(|| self.node(slot))
    }
    /// One cell of the order's table.
    fn cell(&mut self, position: u32) -> &mut Self::Cell;
    /// One bucket of the history table.
    fn history(&mut self, position: u32) -> &mut Self::History;
    /// A hint that the node of `slot` is needed soon.
    #[inline]
    fn prefetch(&self, _slot: Slot) {}

    /// The same for an element of the history table.
    #[inline]
    fn prefetch_history(&self, _position: u32) {}
}

/// One slot's share of all three tables. A `&mut [Row]` is a [`Store`].
#[derive(Clone, Copy, Debug)]
pub struct Row<L, S, C, H> {
    pub(crate) node: Node<L, S>,
    pub(crate) cell: C,
    pub(crate) history: H,
}

impl<L: Blank, S: Blank, C: Blank, H: Blank> Blank for Row<L, S, C, H> {
    const BLANK: Self = Self { node: Node::BLANK, cell: C::BLANK, history: H::BLANK };
}

impl<L: Blank, S: Blank, C: Blank, H: Blank> Store for &mut [Row<L, S, C, H>] {
    type Link = L;
    type State = S;
    type Cell = C;
    type History = H;

    #[inline]
    fn node(&mut self, slot: Slot) -> &mut Node<L, S> {
        &mut self[slot as usize].node
    }

    #[inline]
    fn cell(&mut self, position: u32) -> &mut C {
        &mut self[position as usize].cell
    }

    #[inline]
    fn history(&mut self, position: u32) -> &mut H {
        &mut self[position as usize].history
    }
}
