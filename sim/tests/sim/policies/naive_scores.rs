//! Naive models of LeCaR, hyperbolic caching, and GDSF whose newcomers compete.

use super::naive::{Naive, Object};

/// SplitMix64, seeded as the core does with a seed of 0.
struct Lots(u64);

impl Lots {
    const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

    fn new() -> Self {
        Self(Self::mixed(Self::STEP).wrapping_add(Self::STEP))
    }

    fn mixed(bits: u64) -> u64 {
        let steps = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];
        steps
            .iter()
            .fold(bits, |bits, (shift, factor)| (bits ^ bits >> shift).wrapping_mul(*factor))
    }

    fn draw(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(Self::STEP);
        Self::mixed(self.0)
    }
}

#[derive(Clone, Copy)]
struct Member {
    id: u32,
    size: u64,
    count: u32,
    time: u64,
    key: f64,
}

impl Member {
    fn new(Object { id, size, .. }: Object, time: u64) -> Self {
        Self { id, size, count: 1, time, key: 0.0 }
    }
}

fn take(line: &mut Vec<Member>, id: u32) -> Option<Member> {
    line.iter().position(|member| member.id == id).map(|index| line.remove(index))
}

pub struct Lecar {
    capacity: u64,
    /// By recency.
    held: Vec<Member>,
    /// LRU's, and then LFU's.
    ghosts: [Vec<Member>; 2],
    weights: [f64; 2],
    lots: Lots,
    now: u64,
}

impl Lecar {
    pub fn new(capacity: u64) -> Self {
        let (held, ghosts) = Default::default();
        Self { capacity, held, ghosts, weights: [0.5; 2], lots: Lots::new(), now: 0 }
    }
}

impl Naive for Lecar {
    fn admits(&mut self, _: Object, _: u64, now: u64) -> bool {
        self.now = now;
        true
    }

    fn hit(&mut self, object: Object, _: u64) {
        let member = take(&mut self.held, object.id).unwrap();
        self.held.push(Member { count: member.count + 1, ..member });
    }

    fn miss(&mut self, object: Object) {
        let discount = 0.005f64.powf(1.0 / self.held.len().max(1) as f64);
        for expert in 0..2 {
            if let Some(ghost) = take(&mut self.ghosts[expert], object.id) {
                let regret = discount.powf((self.now - ghost.time) as f64);
                self.weights[1 - expert] *= (0.45 * regret).exp();
            }
        }
        self.weights = self.weights.map(|weight| weight / self.weights.iter().sum::<f64>());
    }

    fn insert(&mut self, object: Object, now: u64) {
        self.held.push(Member::new(object, now));
    }

    fn evict(&mut self) -> u32 {
        let expert = usize::from(self.lots.draw() as f64 / 2f64.powi(64) >= self.weights[0]);
        let rarest = (0..self.held.len()).min_by_key(|&index| self.held[index].count).unwrap();
        let victim = self.held.remove([0, rarest][expert]);
        let ghosts = &mut self.ghosts[expert];
        ghosts.push(Member { time: self.now, ..victim });
        while ghosts.iter().map(|ghost| ghost.size).sum::<u64>() > self.capacity / 2 {
            ghosts.remove(0);
        }
        victim.id
    }

    fn remove(&mut self, id: u32) {
        self.ghosts.iter_mut().chain([&mut self.held]).for_each(|line| _ = take(line, id));
    }
}

pub struct Hyperbolic {
    is_per_byte: bool,
    /// In the order that the draws count in.
    held: Vec<Member>,
    lots: Lots,
    now: u64,
}

impl Hyperbolic {
    pub fn new(is_per_byte: bool) -> Self {
        Self { is_per_byte, held: Vec::new(), lots: Lots::new(), now: 0 }
    }
}

impl Naive for Hyperbolic {
    fn admits(&mut self, _: Object, _: u64, now: u64) -> bool {
        self.now = now;
        true
    }

    fn hit(&mut self, object: Object, _: u64) {
        self.held.iter_mut().find(|member| member.id == object.id).unwrap().count += 1;
    }

    fn insert(&mut self, object: Object, now: u64) {
        self.held.push(Member::new(object, now));
    }

    fn evict(&mut self) -> u32 {
        let len = self.held.len() as u64;
        let drawn = [(); 64].map(|()| self.held[(((self.lots.draw() >> 32) * len) >> 32) as usize]);
        let rate = |member: &Member| {
            let size = if self.is_per_byte { member.size.max(1) } else { 1 };
            member.count as f32 / ((self.now - member.time) * size) as f32
        };
        let id = drawn.iter().min_by(|a, b| rate(a).total_cmp(&rate(b))).unwrap().id;
        self.remove(id);
        id
    }

    fn remove(&mut self, id: u32) {
        if let Some(index) = self.held.iter().position(|member| member.id == id) {
            self.held.swap_remove(index);
        }
    }
}

/// With the fetch time as its cost, or else with 1.
pub struct CompetingGdsf {
    has_costs: bool,
    /// The next victim first.
    held: Vec<Member>,
    floor: f64,
}

impl CompetingGdsf {
    pub fn new(has_costs: bool) -> Self {
        Self { has_costs, held: Vec::new(), floor: 0.0 }
    }

    fn key(&self, object: Object, count: u32) -> f64 {
        let cost = if self.has_costs { object.cost.into() } else { 1.0 };
        self.floor + cost * f64::from(count) / object.size.max(1) as f64
    }
}

impl Naive for CompetingGdsf {
    fn admits(&mut self, object: Object, lacking: u64, _: u64) -> bool {
        let weaker = self.held.iter().filter(|member| member.key <= self.key(object, 1));
        weaker.map(|member| member.size).sum::<u64>() >= lacking
    }

    fn hit(&mut self, object: Object, now: u64) {
        let count = take(&mut self.held, object.id).map_or(1, |member| member.count + 1);
        self.held.push(Member { count, key: self.key(object, count), ..Member::new(object, now) });
        self.held.sort_by(|a, b| a.key.total_cmp(&b.key));
    }

    fn insert(&mut self, object: Object, now: u64) {
        self.hit(object, now);
    }

    fn evict(&mut self) -> u32 {
        let victim = self.held.remove(0);
        self.floor = victim.key;
        victim.id
    }

    fn remove(&mut self, id: u32) {
        take(&mut self.held, id);
    }
}
