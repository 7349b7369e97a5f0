//! How long the logging cache keeps a copy, as measured on the objects that it is known to store.
//!
//! A miss on any other object counts against that object only as far as a copy would have lasted.
//! This holds for any policy, and even if the configuration given is not the one that ran.

/// Ages are in blocks of misses since a copy's last use, in steps of half an octave.
const AGES: usize = 64;
const SIZES: usize = 5;
const USES: usize = 3;
/// How many trials the estimate of a wider group counts for.
const PRIOR_TRIALS: f32 = 2.0;
/// Older trials fade from this many on, since a cache fills and traffic shifts.
const MEMORY_TRIALS: f32 = 400.0;
/// The horizons are found anew after so many trials.
const HORIZON_PERIOD: u32 = 64;

/// What decides whether a copy is still there.
#[derive(Clone, Copy)]
pub(super) struct Prospect {
    age: usize,
    size: usize,
    uses: usize,
    varies: bool,
}

impl Prospect {
    #[inline(always)]
    pub fn new(age_blocks: u32, size: u64, hits: u8, varies: bool) -> Self {
        let age = (u64::from(age_blocks).pow(2) + 1).ilog2() as usize;
        let size = ((size >> 10 | 1).ilog2() as usize / 2).min(SIZES - 1);
        Self { age, size, uses: usize::from(hits).min(USES - 1), varies }
    }
}

#[derive(Clone, Copy, Default)]
struct Trials {
    all: f32,
    found: f32,
}

impl Trials {
    #[inline(always)]
    fn add(&mut self, is_found: bool) {
        if self.all >= MEMORY_TRIALS {
            (self.all, self.found) = (self.all / 2.0, self.found / 2.0);
        }
        (self.all, self.found) = (self.all + 1.0, self.found + f32::from(is_found));
    }

    #[inline(always)]
    fn share(self, wider: f32) -> f32 {
        (self.found + PRIOR_TRIALS * wider) / (self.all + PRIOR_TRIALS)
    }

    fn lost(self) -> f32 {
        self.all - self.found
    }
}

/// The trials at one age.
#[derive(Clone, Copy, Default)]
struct Cohort {
    all: Trials,
    by_uses: [Trials; USES],
    by_kind: [[[Trials; 2]; SIZES]; USES],
    /// Those of copies that had just been found, and have no variants.
    proven: [Trials; SIZES],
}

pub(super) struct Survival {
    cohorts: Vec<Cohort>,
    /// For each size, the age from which copies are evicted.
    horizons: [usize; SIZES],
    trials: u32,
}

impl Survival {
    pub fn new() -> Self {
        Self { cohorts: vec![Cohort::default(); AGES], horizons: [0; SIZES], trials: 0 }
    }

    /// The odds that a request finds its copy, if the object can be stored.
    #[inline(always)]
    pub fn odds(&self, Prospect { age, size, uses, varies }: Prospect) -> f32 {
        let cohort = &self.cohorts[age];
        let wider = cohort.by_uses[uses].share(cohort.all.share(0.5));
        cohort.by_kind[uses][size][usize::from(varies)].share(wider)
    }

    /// Whether the copy was there at its last request, and is too young to have been evicted.
    #[inline(always)]
    pub fn is_sure(&self, prospect: Prospect) -> bool {
        prospect.uses > 0 && prospect.age < self.horizons[prospect.size]
    }

    #[inline(always)]
    pub fn record(&mut self, Prospect { age, size, uses, varies }: Prospect, is_found: bool) {
        let cohort = &mut self.cohorts[age];
        cohort.all.add(is_found);
        cohort.by_uses[uses].add(is_found);
        cohort.by_kind[uses][size][usize::from(varies)].add(is_found);
        if uses > 0 && !varies {
            cohort.proven[size].add(is_found);
        }
        self.trials = self.trials.wrapping_add(1);
        // Once there is plenty of evidence, the horizons hardly move.
        if self.trials.is_multiple_of(HORIZON_PERIOD << (u32::from(self.trials > 1 << 16) * 6)) {
            self.find_horizons();
        }
    }

    /// Young copies of any size miss at one rate, that of reloads. Evictions add to it.
    #[inline(never)]
    fn find_horizons(&mut self) {
        let (mut young, mut is_open) = (Trials::default(), [true; SIZES]);
        self.horizons = [0; SIZES];
        for (age, cohort) in self.cohorts.iter().enumerate() {
            for (size, trials) in cohort.proven.iter().enumerate() {
                let expected = trials.all * (young.lost() + 0.5) / (young.all + 1.0);
                is_open[size] &= trials.lost() <= expected + 2.5 * expected.sqrt() + 1.0;
                if is_open[size] && trials.all > 0.0 {
                    (young.all, young.found) = (young.all + trials.all, young.found + trials.found);
                    // One step is given up, since the first evictions hide among the reloads.
                    self.horizons[size] = age;
                }
            }
        }
    }
}
