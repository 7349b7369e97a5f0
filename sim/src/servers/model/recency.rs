//! Least-recently-used lists over numbered slots, as nginx and Varnish keep them.

use cuttle_core::order::{LinkedList, List, ListLink};
use cuttle_core::store::{Blank, Row, Slot};

type Link = Row<ListLink, (), (), ()>;

/// A slot is in at most one of the lists.
pub(crate) struct Recency {
    links: Vec<Link>,
    lists: Vec<LinkedList>,
}

impl Recency {
    pub const BYTES_PER_SLOT: usize = size_of::<Link>();

    pub fn new(lists: usize, slots: usize) -> Self {
        Self { links: vec![Link::BLANK; slots], lists: vec![LinkedList::EMPTY; lists] }
    }

    pub fn grow(&mut self, slots: usize) {
        self.links.resize(slots, Link::BLANK);
    }

    pub fn push(&mut self, list: usize, slot: Slot) {
        self.lists[list].push(&mut self.links.as_mut_slice(), slot);
    }

    pub fn renew(&mut self, list: usize, slot: Slot) {
        self.lists[list].renew(&mut self.links.as_mut_slice(), slot);
    }

    pub fn remove(&mut self, list: usize, slot: Slot) {
        self.lists[list].remove(&mut self.links.as_mut_slice(), slot);
    }

    pub fn oldest(&mut self, list: usize) -> Option<Slot> {
        self.lists[list].peek(&mut self.links.as_mut_slice())
    }
}
