//! A policy's memory in vectors.

use cuttle_core::policy::Policy;
use cuttle_core::store::{Blank, Node, Slot, Store};

use super::hints::{filled, prefetch, spacious};

/// A node for every object of a trace, and tables that grow with the cache's population.
pub(crate) struct DenseStore<P: Policy> {
    nodes: Vec<Node<P::Link, P::State>>,
    cells: Vec<P::Cell>,
    history: Vec<P::History>,
}

impl<P: Policy> DenseStore<P> {
    /// The most that an object takes here, if every object is held.
    pub(crate) const BYTES_PER_OBJECT: usize =
        size_of::<Node<P::Link, P::State>>() + size_of::<P::Cell>() + size_of::<P::History>();

    pub(crate) fn new(objects: usize) -> Self {
        Self { nodes: filled(Node::BLANK, objects), cells: Vec::new(), history: spacious(objects) }
    }

    /// Makes the tables long enough for `held` objects.
    #[inline]
    pub(crate) fn reserve(&mut self, held: usize) {
        let len = held.min(self.nodes.len());
        if len > self.cells.len() {
            self.cells.resize(len, Blank::BLANK);
            self.history.resize(len, Blank::BLANK);
        }
    }

    pub(crate) fn size_if_held(&self, slot: Slot) -> Option<u64> {
        let node = &self.nodes[slot as usize];
        node.is_held().then(|| node.size())
    }
}

impl<P: Policy> Store for DenseStore<P> {
    type Link = P::Link;
    type State = P::State;
    type Cell = P::Cell;
    type History = P::History;

    #[inline(always)]
    fn node(&mut self, slot: Slot) -> &mut Node<P::Link, P::State> {
        &mut self.nodes[slot as usize]
    }

    #[inline(always)]
    fn cell(&mut self, position: u32) -> &mut P::Cell {
        &mut self.cells[position as usize]
    }

    #[inline(always)]
    fn history(&mut self, position: u32) -> &mut P::History {
        &mut self.history[position as usize]
    }

    #[inline(always)]
    fn prefetch(&self, slot: Slot) {
        prefetch(&self.nodes, slot as usize);
    }

    #[inline(always)]
    fn prefetch_history(&self, position: u32) {
        prefetch(&self.history, position as usize);
    }
}
