//! A list whose links are in the policy's state, for an object that is in two orders at once.

use super::segments::Tag;
use crate::order::{LinkedList, Links, List, ListLink};
use crate::store::{Blank, Slot, Store};

/// A store, as a [`LinkedList`] through its states sees it.
pub(crate) struct InState<'a, S>(pub(crate) &'a mut S);

impl<S: Store<State: AsMut<ListLink>>> Links for InState<'_, S> {
    #[inline(always)]
    fn of(&mut self, slot: Slot) -> &mut ListLink {
        self.0.node(slot).state.as_mut()
    }
}

/// The state of an object that may be in a stack of recent requests, besides one other list.
#[derive(Clone, Copy, Debug)]
pub struct StackedTag {
    pub(crate) tag: Tag,
    link: ListLink,
    pub(crate) is_stacked: bool,
    pub(crate) is_referenced: bool,
}

impl Blank for StackedTag {
    const BLANK: Self =
        Self { tag: Tag::BLANK, link: ListLink::BLANK, is_stacked: false, is_referenced: false };
}

impl AsMut<Tag> for StackedTag {
    #[inline]
    fn as_mut(&mut self) -> &mut Tag {
        &mut self.tag
    }
}

impl AsMut<ListLink> for StackedTag {
    #[inline]
    fn as_mut(&mut self) -> &mut ListLink {
        &mut self.link
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Stack(LinkedList);

impl Stack {
    pub(crate) const EMPTY: Self = Self(LinkedList::EMPTY);

    #[inline]
    pub(crate) fn bottom(&self) -> Option<Slot> {
        self.0.oldest()
    }

    /// Tells whether the slot was in the stack.
    #[inline(always)]
    pub(crate) fn take(&mut self, store: &mut impl Store<State = StackedTag>, slot: Slot) -> bool {
        let was_stacked = core::mem::take(&mut store.node(slot).state.is_stacked);
        if was_stacked {
            self.0.unlink(slot, &mut InState(store));
        }
        was_stacked
    }

    /// Tells whether the slot was in the stack before.
    #[inline(always)]
    pub(crate) fn raise(&mut self, store: &mut impl Store<State = StackedTag>, slot: Slot) -> bool {
        let was_stacked = self.take(store, slot);
        store.node(slot).state.is_stacked = true;
        self.0.link(slot, &mut InState(store));
        was_stacked
    }
}
