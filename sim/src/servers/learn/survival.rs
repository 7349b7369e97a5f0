//! How long the logging cache keeps a copy, as measured on the objects that it is known to store.
//!
//! A miss on any other object counts against that object only as far as a copy would have lasted.
//! This holds for any policy, and even if the configuration given is not the one that ran.

/// Ages are in blocks of misses since a copy's last use, in steps of half an octave.
const AGES: usize = 64;
const SIZES: usize = 5;
const USES: usize = 4;
const KINDS: usize = SIZES * 2;
const CELLS: usize = AGES * USES * KINDS;
/// How many trials the estimate of a wider group counts for.
const PRIOR_TRIALS: f32 = 2.0;
/// The estimates are made anew after this many trials, or after a share of all so far.
const MIN_PERIOD: u64 = 64;

/// What a copy has been through.
#[derive(Clone, Copy)]
pub(super) enum Uses {
    Fetched,
    /// Fetched over an older copy, whose room it took even in a full cache.
    Replaced,
    Found,
    /// Found on disk, or often enough to be more than in transit.
    Settled,
}

/// What decides whether a copy is still there: its age, uses and size, and whether it has variants.
#[derive(Clone, Copy, Default)]
pub(super) struct Prospect(u16);

impl Prospect {
    #[inline(always)]
    pub fn new(age_blocks: u32, size: u64, uses: Uses, varies: bool) -> Self {
        let age = (u64::from(age_blocks).pow(2) + 1).ilog2() as usize;
        let size = ((size >> 10 | 1).ilog2() as usize / 2).min(SIZES - 1);
        Self((cell(age, uses as usize, size) + usize::from(varies)) as u16)
    }

    /// The same copy, if its object had no variants.
    pub fn without_variants(self) -> Self {
        Self(self.0 & !1)
    }
}

const fn cell(age: usize, uses: usize, size: usize) -> usize {
    (age * USES + uses) * KINDS + 2 * size
}

#[derive(Clone, Copy, Default)]
struct Trials {
    all: u64,
    found: u64,
}

impl Trials {
    #[inline(always)]
    fn add(&mut self, is_found: bool) {
        (self.all, self.found) = (self.all + 1, self.found + u64::from(is_found));
    }

    fn sum(cells: &[Self]) -> Self {
        let add = |sum: Self, more: &Self| Self {
            all: sum.all + more.all,
            found: sum.found + more.found,
        };
        cells.iter().fold(Self::default(), add)
    }

    fn share(self, wider: f32) -> f32 {
        (self.found as f32 + PRIOR_TRIALS * wider) / (self.all as f32 + PRIOR_TRIALS)
    }

    fn lost(self) -> f32 {
        (self.all - self.found) as f32
    }
}

#[derive(Clone, Copy, Default)]
struct Estimate {
    odds: f32,
    is_sure: bool,
}

pub(super) struct Survival {
    trials: Vec<Trials>,
    estimates: Vec<Estimate>,
    /// Those that were not sure of a copy when they came.
    unsure: Trials,
    count: u64,
    next_update: u64,
}

impl Survival {
    pub fn new() -> Self {
        let (trials, estimates) =
            (vec![Trials::default(); CELLS], vec![Estimate::default(); CELLS]);
        let mut survival =
            Self { trials, estimates, unsure: Trials::default(), count: 0, next_update: 0 };
        survival.update();
        survival
    }

    /// The odds that a request finds its copy, if the object can be stored.
    #[inline(always)]
    pub fn odds(&self, prospect: Prospect) -> f32 {
        self.estimates[usize::from(prospect.0)].odds
    }

    /// Whether the copy has settled, and is too young to have been evicted.
    #[inline(always)]
    pub fn is_sure(&self, prospect: Prospect) -> bool {
        self.estimates[usize::from(prospect.0)].is_sure
    }

    /// The share of misses among the requests that were not sure of a copy.
    pub fn unsure_miss_share(&self) -> f32 {
        1.0 - self.unsure.share(0.0)
    }

    #[inline(always)]
    pub fn record(&mut self, prospect: Prospect, is_found: bool) {
        self.trials[usize::from(prospect.0)].add(is_found);
        if !self.is_sure(prospect) {
            self.unsure.add(is_found);
        }
        self.count += 1;
        if self.count >= self.next_update {
            self.update();
        }
    }

    /// Brings the estimates up to date. An age with few trials goes by the one before it.
    #[inline(never)]
    pub fn update(&mut self) {
        self.next_update = self.count + (self.count / 256).max(MIN_PERIOD);
        let mut overall = Trials::sum(&self.trials).share(0.5);
        let mut by_uses = [overall; USES];
        for age in 0..AGES {
            let younger = overall.max(f32::MIN_POSITIVE);
            overall =
                Trials::sum(&self.trials[cell(age, 0, 0)..cell(age + 1, 0, 0)]).share(younger);
            for (uses, odds) in by_uses.iter_mut().enumerate() {
                let cells = cell(age, uses, 0)..cell(age, uses + 1, 0);
                *odds = Trials::sum(&self.trials[cells.clone()])
                    .share((*odds * overall / younger).min(1.0));
                for at in cells {
                    self.estimates[at] =
                        Estimate { odds: self.trials[at].share(*odds), is_sure: false };
                }
            }
        }
        self.find_horizons();
    }

    /// Young copies of any size miss at one rate, that of reloads. Evictions add to it.
    fn find_horizons(&mut self) {
        let (mut young, mut is_open, mut horizons) = (Trials::default(), [true; SIZES], [0; SIZES]);
        let settled = |age, size| cell(age, Uses::Settled as usize, size);
        for age in 0..AGES {
            for size in 0..SIZES {
                let trials = self.trials[settled(age, size)];
                let expected = trials.all as f32 * (young.lost() + 0.5) / (young.all + 1) as f32;
                // Many trials make any difference stand out, so it must also be a large one.
                is_open[size] &= trials.lost() <= 1.25 * expected + 3.0 * expected.sqrt() + 2.0;
                if is_open[size] && trials.all > 0 {
                    young = Trials::sum(&[young, trials]);
                    // One step is given up, since the first evictions hide among the reloads.
                    horizons[size] = age;
                }
            }
        }
        for (size, horizon) in horizons.into_iter().enumerate() {
            for at in (0..horizon).map(|age| settled(age, size)) {
                self.estimates[at..at + 2].iter_mut().for_each(|estimate| estimate.is_sure = true);
            }
        }
    }
}
