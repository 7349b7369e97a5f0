//! The policies again, as slowly and plainly as they can be written.

use std::collections::HashMap;

#[derive(Clone, Copy, Debug)]
pub struct Object {
    pub id: u32,
    pub size: u64,
    pub cost: u32,
}

/// What a key may depend on.
pub struct Facts<'a> {
    pub floor: f64,
    pub size: f64,
    pub cost: f64,
    /// The times of the requests since the history began, the latest last.
    pub times: &'a [u64],
}

impl Facts<'_> {
    pub fn count(&self) -> f64 {
        self.times.len() as f64
    }

    /// The time of the `h`-th most recent request, or 0.
    pub fn ago(&self, h: usize) -> f64 {
        self.times.len().checked_sub(h).map_or(0.0, |index| self.times[index] as f64)
    }
}

pub trait Naive {
    fn hit(&mut self, object: Object, now: u64);
    fn miss(&mut self, _: Object) {}
    fn insert(&mut self, object: Object, now: u64);
    fn evict(&mut self) -> u32;
    fn remove(&mut self, id: u32);
    fn accepts(&self, _size: u64) -> bool {
        true
    }
    /// Comes before each miss, with the bytes that are lacking, and may turn the object away.
    fn admits(&mut self, _: Object, _lacking: u64, _now: u64) -> bool {
        true
    }
}

/// Evicts the smallest key, found by looking at all of them.
pub struct ByKey {
    key: Box<dyn Fn(Facts<'_>) -> f64>,
    keeps_history: bool,
    floor: f64,
    keys: HashMap<u32, f64>,
    times: HashMap<u32, Vec<u64>>,
}

impl ByKey {
    pub fn new(key: impl Fn(Facts<'_>) -> f64 + 'static) -> Self {
        let (keys, times) = Default::default();
        Self { key: Box::new(key), keeps_history: false, floor: 0.0, keys, times }
    }

    pub fn keeping_history(self) -> Self {
        Self { keeps_history: true, ..self }
    }
}

impl Naive for ByKey {
    fn hit(&mut self, object: Object, now: u64) {
        let times = self.times.entry(object.id).or_default();
        times.push(now);
        let facts =
            Facts { floor: self.floor, size: object.size as f64, cost: object.cost.into(), times };
        self.keys.insert(object.id, (self.key)(facts));
    }

    fn insert(&mut self, object: Object, now: u64) {
        self.hit(object, now);
    }

    fn evict(&mut self) -> u32 {
        let order = |id: &u32| (self.keys[id], *self.times[id].last().unwrap());
        let victim =
            *self.keys.keys().min_by(|a, b| order(a).partial_cmp(&order(b)).unwrap()).unwrap();
        self.floor = self.keys.remove(&victim).unwrap();
        if !self.keeps_history {
            self.times.remove(&victim);
        }
        victim
    }

    fn remove(&mut self, id: u32) {
        self.keys.remove(&id);
        self.times.remove(&id);
    }
}

#[derive(Clone, Copy)]
struct Member {
    id: u32,
    size: u64,
    hits: u8,
}

/// Oldest first.
#[derive(Default)]
struct Line(Vec<Member>);

impl Line {
    fn bytes(&self) -> u64 {
        self.0.iter().map(|member| member.size).sum()
    }

    fn find(&mut self, id: u32) -> Option<&mut Member> {
        self.0.iter_mut().find(|member| member.id == id)
    }

    fn take(&mut self, id: u32) -> Option<Member> {
        self.0.iter().position(|member| member.id == id).map(|index| self.0.remove(index))
    }

    fn pop(&mut self) -> Option<Member> {
        (!self.0.is_empty()).then(|| self.0.remove(0))
    }

    fn push(&mut self, member: Member) -> u32 {
        self.0.push(Member { hits: 0, ..member });
        member.id
    }

    fn trim(&mut self, limit: u64) {
        while self.bytes() > limit {
            self.pop();
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Clock,
    Sieve,
    Slru,
    TwoQ,
    S3Fifo,
    Arc,
}

/// The list policies with their default parameters.
pub struct ByLists {
    kind: Kind,
    capacity: u64,
    /// Where newcomers go, and where they get to.
    first: Line,
    second: Line,
    /// The ghosts of each.
    first_ghosts: Line,
    second_ghosts: Line,
    /// SIEVE's hand, or ARC's target.
    pointer: u64,
    incoming: u64,
    was_ghost_of: Option<u8>,
    has_evicted: bool,
}

impl ByLists {
    pub fn new(kind: Kind, capacity: u64) -> Self {
        let (first, second, first_ghosts, second_ghosts) = Default::default();
        let (pointer, incoming, was_ghost_of, has_evicted) = Default::default();
        Self {
            kind,
            capacity,
            first,
            second,
            first_ghosts,
            second_ghosts,
            pointer,
            incoming,
            was_ghost_of,
            has_evicted,
        }
    }

    fn take_for_sieve(&mut self, index: usize) -> u32 {
        let member = self.first.0.remove(index);
        self.pointer -= u64::from(index < self.pointer as usize);
        self.pointer %= self.first.0.len().max(1) as u64;
        member.id
    }

    fn evict_s3fifo(&mut self) -> u32 {
        let main = self.capacity - self.capacity / 10;
        let from_small = self.second.bytes() <= main;
        while let Some(member) = from_small.then(|| self.first.pop()).flatten() {
            if member.hits < 2 {
                self.first_ghosts.push(member);
                self.first_ghosts.trim(main);
                return member.id;
            }
            self.second.push(member);
        }
        loop {
            match self.second.pop().unwrap() {
                Member { id, hits: 0, .. } => return id,
                member => self.second.0.push(Member { hits: member.hits - 1, ..member }),
            }
        }
    }

    fn evict_arc(&mut self) -> u32 {
        let (t1, t2) = (self.first.bytes(), self.second.bytes());
        if self.was_ghost_of.is_none() {
            let others = t1 + t2 + self.first_ghosts.bytes();
            self.first_ghosts.trim((self.capacity - self.incoming).saturating_sub(t1));
            self.second_ghosts.trim((2 * self.capacity).saturating_sub(others));
            if t1 + self.incoming > self.capacity {
                return self.first.pop().unwrap().id;
            }
        }
        let over = t1 > self.pointer || (t1 == self.pointer && self.was_ghost_of == Some(2));
        if self.second.0.is_empty() || (over && !self.first.0.is_empty()) {
            self.first_ghosts.push(self.first.pop().unwrap())
        } else {
            self.second_ghosts.push(self.second.pop().unwrap())
        }
    }
}

impl Naive for ByLists {
    fn accepts(&self, size: u64) -> bool {
        self.kind != Kind::S3Fifo || size <= self.capacity / 10
    }

    fn hit(&mut self, Object { id, .. }: Object, _: u64) {
        match self.kind {
            Kind::Clock | Kind::Sieve | Kind::S3Fifo => {
                let member = self.first.find(id).or(self.second.find(id)).unwrap();
                member.hits = (member.hits + 1).min(3);
            }
            Kind::TwoQ if self.first.find(id).is_some() => {}
            Kind::TwoQ | Kind::Slru | Kind::Arc => {
                let member = self.first.take(id).or(self.second.take(id)).unwrap();
                self.second.push(member);
                while self.kind == Kind::Slru && self.second.bytes() > self.capacity * 8 / 10 {
                    self.first.push(self.second.pop().unwrap());
                }
            }
        }
    }

    fn miss(&mut self, Object { id, size, .. }: Object) {
        let (b1, b2) = (self.first_ghosts.bytes().max(1), self.second_ghosts.bytes().max(1));
        self.incoming = size;
        self.was_ghost_of =
            self.first_ghosts.take(id).and(Some(1)).or(self.second_ghosts.take(id).and(Some(2)));
        match (self.kind, self.was_ghost_of) {
            (Kind::Arc, Some(1)) => {
                self.pointer = (self.pointer + (b2 / b1).max(1)).min(self.capacity)
            }
            (Kind::Arc, Some(_)) => self.pointer = self.pointer.saturating_sub((b1 / b2).max(1)),
            _ => {}
        }
    }

    fn insert(&mut self, Object { id, size, .. }: Object, _: u64) {
        let filling = self.kind == Kind::S3Fifo
            && !self.has_evicted
            && self.first.bytes() >= self.capacity / 10;
        let line =
            if self.was_ghost_of.is_some() || filling { &mut self.second } else { &mut self.first };
        line.push(Member { id, size, hits: 0 });
    }

    fn evict(&mut self) -> u32 {
        self.has_evicted = true;
        match self.kind {
            Kind::Clock => loop {
                let member = self.first.pop().unwrap();
                if member.hits == 0 {
                    return member.id;
                }
                self.first.push(member);
            },
            Kind::Sieve => {
                while std::mem::take(&mut self.first.0[self.pointer as usize].hits) > 0 {
                    self.pointer = (self.pointer + 1) % self.first.0.len() as u64;
                }
                self.take_for_sieve(self.pointer as usize)
            }
            Kind::Slru => self.first.pop().or_else(|| self.second.pop()).unwrap().id,
            Kind::TwoQ if self.first.bytes() <= self.capacity / 4 && !self.second.0.is_empty() => {
                self.second.pop().unwrap().id
            }
            Kind::TwoQ => {
                let victim = self.first_ghosts.push(self.first.pop().unwrap());
                self.first_ghosts.trim(self.capacity / 2);
                victim
            }
            Kind::S3Fifo => self.evict_s3fifo(),
            Kind::Arc => self.evict_arc(),
        }
    }

    fn remove(&mut self, id: u32) {
        if let (Kind::Sieve, Some(index)) =
            (self.kind, self.first.0.iter().position(|m| m.id == id))
        {
            self.take_for_sieve(index);
        }
        for line in
            [&mut self.first, &mut self.second, &mut self.first_ghosts, &mut self.second_ghosts]
        {
            line.take(id);
        }
    }
}
