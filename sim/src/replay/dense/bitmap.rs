//! A set of slots that can be walked in order.

use cuttle_core::store::Slot;

/// The positions of the bits that are set in `word`, lowest first.
#[inline(always)]
pub(super) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

/// A bit for each slot, under a summary that lets a walk skip empty stretches.
#[derive(Clone, Debug)]
pub(super) struct Bitmap {
    words: Vec<u64>,
    /// A bit for each word that may be non-zero. Walks clear the others.
    summary: Vec<u64>,
    len: usize,
}

impl Bitmap {
    pub(super) const EMPTY: Self = Self { words: Vec::new(), summary: Vec::new(), len: 0 };

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Must come before a slot is inserted or removed.
    #[inline(always)]
    pub(super) fn make_room_for(&mut self, slot: Slot) {
        if slot as usize / 64 >= self.words.len() {
            self.grow(slot as usize / 64);
        }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, slot: Slot) {
        let word = slot as usize / 64;
        self.len += (!self.words[word] >> (slot % 64) & 1) as usize;
        self.words[word] |= 1 << (slot % 64);
        self.summary[word / 64] |= 1 << (word % 64);
    }

    #[cold]
    fn grow(&mut self, word: usize) {
        self.summary.resize(word / 64 + 1, 0);
        self.words.resize(self.summary.len() * 64, 0);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, slot: Slot) {
        let word = &mut self.words[slot as usize / 64];
        self.len -= (*word >> (slot % 64) & 1) as usize;
        *word &= !(1 << (slot % 64));
    }

    /// The number of slots that there is room for.
    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.words.len() * 64
    }

    /// The first member, and every `stride`-th after it.
    pub(super) fn every_nth(&self, stride: usize) -> Vec<Slot> {
        let (mut picked, mut next) = (Vec::new(), 0);
        for (group, &summary) in self.summary.iter().enumerate() {
            for word in ones(summary).map(|bit| group * 64 + bit) {
                let members = self.words[word].count_ones() as usize;
                while next < members {
                    let bit = ones(self.words[word]).nth(next);
                    picked.extend(bit.map(|bit| (word * 64 + bit) as Slot));
                    next += stride;
                }
                next -= members;
            }
        }
        picked
    }

    /// Calls `visit` with all slots in rising order, some thousand at a time.
    pub(super) fn for_each_run(&mut self, mut visit: impl FnMut(&[Slot])) {
        let mut run = Vec::with_capacity(4096);
        for (group, summary) in self.summary.iter_mut().enumerate() {
            for bit in ones(*summary) {
                let word = group * 64 + bit;
                *summary ^= u64::from(self.words[word] == 0) << bit;
                run.extend(ones(self.words[word]).map(|bit| (word * 64 + bit) as Slot));
                if run.len() + 64 > 4096 {
                    visit(&run);
                    run.clear();
                }
            }
        }
        visit(&run);
    }
}
