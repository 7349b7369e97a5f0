//! Naive models of LIRS, CLOCK-Pro and MQ.

use std::collections::HashMap;

use super::naive::{Naive, Object};

#[derive(Clone, Copy, Default)]
struct Known {
    size: u64,
    count: u32,
    time: u64,
}

/// Lines of ids, the oldest first, and what is known of each id.
#[derive(Default)]
struct Lines {
    lines: [Vec<u32>; 9],
    known: HashMap<u32, Known>,
    capacity: u64,
}

impl Lines {
    fn new(capacity: u64) -> Self {
        Self { capacity, ..Self::default() }
    }

    fn of(&mut self, id: u32) -> &mut Known {
        self.known.entry(id).or_default()
    }

    fn has(&self, line: usize, id: u32) -> bool {
        self.lines[line].contains(&id)
    }

    fn take(&mut self, line: usize, id: u32) -> bool {
        let had = self.has(line, id);
        self.lines[line].retain(|&other| other != id);
        had
    }

    fn push(&mut self, line: usize, id: u32) -> bool {
        let had = self.take(line, id);
        self.lines[line].push(id);
        had
    }

    fn bytes(&self, line: usize) -> u64 {
        self.lines[line].iter().map(|id| self.known[id].size).sum()
    }

    fn pop_above(&mut self, line: usize, limit: u64) -> Option<u32> {
        (self.bytes(line) > limit).then(|| self.lines[line].remove(0))
    }

    fn forget(&mut self, id: u32) {
        (0..self.lines.len()).for_each(|line| _ = self.take(line, id));
        self.known.remove(&id);
    }
}

const STACK: usize = 0;
const HOT: usize = 1;
const COLD: usize = 2;
const GHOSTS: usize = 8;

pub struct Lirs(Lines, bool);

impl Lirs {
    pub fn new(capacity: u64) -> Self {
        Self(Lines::new(capacity), false)
    }

    fn hot_limit(&self) -> u64 {
        self.0.capacity - self.0.capacity / 100
    }

    fn prune(&mut self) {
        while self.0.lines[STACK].first().is_some_and(|&id| !self.0.has(HOT, id)) {
            let id = self.0.lines[STACK].remove(0);
            self.0.take(GHOSTS, id);
        }
    }

    fn cool(&mut self) {
        let id = self.0.lines[STACK][0];
        self.0.take(HOT, id);
        self.0.push(COLD, id);
        self.prune();
    }

    fn place(&mut self, id: u32, is_hot: bool) {
        self.0.take(COLD, id);
        self.0.push(if is_hot { HOT } else { COLD }, id);
        self.0.push(STACK, id);
        self.prune();
        while self.0.bytes(HOT) > self.hot_limit() {
            self.cool();
        }
    }
}

impl Naive for Lirs {
    fn hit(&mut self, Object { id, .. }: Object, _: u64) {
        self.place(id, self.0.has(STACK, id));
    }

    fn miss(&mut self, Object { id, size, .. }: Object) {
        self.1 = self.0.has(GHOSTS, id);
        self.0.forget(id);
        self.0.of(id).size = size;
    }

    fn insert(&mut self, Object { id, size, .. }: Object, _: u64) {
        self.place(id, self.1 || self.0.bytes(HOT) + size <= self.hot_limit());
    }

    fn evict(&mut self) -> u32 {
        if self.0.lines[COLD].is_empty() {
            self.cool();
        }
        let id = self.0.lines[COLD].remove(0);
        if self.0.has(STACK, id) {
            self.0.push(GHOSTS, id);
        }
        while let Some(oldest) = self.0.pop_above(GHOSTS, self.0.capacity) {
            self.0.forget(oldest);
        }
        id
    }

    fn remove(&mut self, id: u32) {
        self.0.forget(id);
        self.prune();
    }
}

/// An object's count is its reference bit.
pub struct ClockPro {
    all: Lines,
    cold_target: u64,
    was_ghost: bool,
}

impl ClockPro {
    pub fn new(capacity: u64) -> Self {
        Self { all: Lines::new(capacity), cold_target: 0, was_ghost: false }
    }

    fn end_test(&mut self, id: u32) {
        self.all.take(STACK, id);
        self.all.take(GHOSTS, id);
        self.cold_target = self.cold_target.saturating_sub(self.all.of(id).size);
    }

    fn turn_hot_hand(&mut self) {
        let id = self.all.lines[STACK].remove(0);
        if !self.all.has(HOT, id) {
            self.end_test(id);
        } else if std::mem::take(&mut self.all.of(id).count) > 0 {
            self.all.push(STACK, id);
        } else {
            self.all.take(HOT, id);
            self.all.push(COLD, id);
        }
    }

    fn place(&mut self, id: u32, has_passed: bool) {
        self.all.push(STACK, id);
        self.all.push(if has_passed { HOT } else { COLD }, id);
        if has_passed {
            self.cold_target = self.all.capacity.min(self.cold_target + self.all.of(id).size);
            while self.all.bytes(HOT) + self.cold_target > self.all.capacity {
                self.turn_hot_hand();
            }
        }
    }
}

impl Naive for ClockPro {
    fn hit(&mut self, Object { id, .. }: Object, _: u64) {
        self.all.of(id).count = 1;
    }

    fn miss(&mut self, Object { id, size, .. }: Object) {
        self.was_ghost = self.all.has(GHOSTS, id);
        self.all.forget(id);
        self.all.of(id).size = size;
    }

    fn insert(&mut self, Object { id, .. }: Object, _: u64) {
        self.place(id, self.was_ghost);
    }

    fn evict(&mut self) -> u32 {
        while self.all.lines[COLD].is_empty() {
            self.turn_hot_hand();
        }
        let id = self.all.lines[COLD].remove(0);
        let is_under_test = self.all.has(STACK, id);
        if std::mem::take(&mut self.all.of(id).count) > 0 {
            self.place(id, is_under_test);
            return self.evict();
        }
        if is_under_test {
            self.all.push(GHOSTS, id);
        }
        while let Some(oldest) = self.all.pop_above(GHOSTS, self.all.capacity) {
            self.end_test(oldest);
        }
        id
    }

    fn remove(&mut self, id: u32) {
        self.all.forget(id);
    }
}

pub struct Mq(Lines);

impl Mq {
    pub fn new(capacity: u64) -> Self {
        Self(Lines::new(capacity))
    }

    fn join(&mut self, queue: usize, id: u32, now: u64) {
        (0..GHOSTS).for_each(|line| _ = self.0.take(line, id));
        self.0.push(queue, id);
        self.0.of(id).time = now;
    }
}

impl Naive for Mq {
    fn hit(&mut self, Object { id, .. }: Object, now: u64) {
        self.0.of(id).count += 1;
        let queue = self.0.of(id).count.ilog2().min(7) as usize;
        self.join(queue, id, now);
        let held = self.0.lines[..GHOSTS].concat().len() as u64;
        for queue in 1..GHOSTS {
            if let Some(&id) = self.0.lines[queue].first()
                && now > self.0.of(id).time + 4 * held
            {
                self.join(queue - 1, id, now);
            }
        }
    }

    fn miss(&mut self, Object { id, size, .. }: Object) {
        if !self.0.take(GHOSTS, id) {
            *self.0.of(id) = Known { size, ..Known::default() };
        }
    }

    fn insert(&mut self, object: Object, now: u64) {
        self.hit(object, now);
    }

    fn evict(&mut self) -> u32 {
        let id = self.0.lines.iter_mut().find(|line| !line.is_empty()).unwrap().remove(0);
        self.0.push(GHOSTS, id);
        while self.0.pop_above(GHOSTS, 4 * self.0.capacity).is_some() {}
        id
    }

    fn remove(&mut self, id: u32) {
        self.0.forget(id);
    }
}
