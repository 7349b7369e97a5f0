//! How long the logging cache keeps a copy, as measured on the objects that it is known to store.
//!
//! A miss on any other object counts against that object only as far as a copy would have lasted.
//! This holds for any policy, and even if the configuration given is not the one that ran.

/// Ages are in blocks of misses since a copy's last use, in steps of half an octave.
const AGES: usize = 64;
const SIZES: usize = 5;
const HISTORIES: usize = 4;
const KINDS: usize = SIZES * 2;
const CELLS: usize = AGES * HISTORIES * KINDS;

/// The model: each stratum's finds are binomial, with a beta prior at the estimate of the next wider
/// stratum. The youngest ages share one rate, up to the first that a Poisson test sets apart.
struct Priors {
    /// How many trials the estimate of a wider stratum counts for.
    trials: f32,
    /// An age is set apart if it loses more than `excess` times the expected, and as many standard
    /// `deviations` and `strays` beside. Many trials make any difference stand out.
    excess: f32,
    deviations: f32,
    strays: f32,
    /// The estimates are made anew after this many trials, or after a share of all so far.
    least_period: u64,
}

const PRIORS: Priors =
    Priors { trials: 2.0, excess: 1.25, deviations: 3.0, strays: 2.0, least_period: 64 };

/// What a copy has been through.
#[derive(Clone, Copy)]
pub(super) enum History {
    Fetched,
    /// Fetched over an older copy, whose room it took even in a full cache.
    Replaced,
    Found,
    /// Found on disk, or often enough to be more than in transit.
    Settled,
}

/// What decides whether a copy is still there: its age, history and size, and whether it has variants.
#[derive(Clone, Copy, Default)]
pub(super) struct Stratum(u16);

impl Stratum {
    #[inline(always)]
    pub fn new(age_blocks: u32, size: u64, history: History, varies: bool) -> Self {
        let age = (u64::from(age_blocks).pow(2) + 1).ilog2() as usize;
        let size = ((size >> 10 | 1).ilog2() as usize / 2).min(SIZES - 1);
        Self((cell(age, history as usize, size) + usize::from(varies)) as u16)
    }

    /// The same copy, if its object had no variants.
    pub fn without_variants(self) -> Self {
        Self(self.0 & !1)
    }
}

const fn cell(age: usize, history: usize, size: usize) -> usize {
    (age * HISTORIES + history) * KINDS + 2 * size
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
        (self.found as f32 + PRIORS.trials * wider) / (self.all as f32 + PRIORS.trials)
    }

    fn lost(self) -> f32 {
        (self.all - self.found) as f32
    }
}

#[derive(Clone, Copy, Default)]
struct Estimate {
    probability: f32,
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

    /// The probability that a request finds its copy, if the object can be stored.
    #[inline(always)]
    pub fn probability(&self, stratum: Stratum) -> f32 {
        self.estimates[usize::from(stratum.0)].probability
    }

    /// Whether the copy has settled, and is too young to have been evicted.
    #[inline(always)]
    pub fn is_sure(&self, stratum: Stratum) -> bool {
        self.estimates[usize::from(stratum.0)].is_sure
    }

    /// The share of misses among the requests that were not sure of a copy.
    pub fn unsure_miss_share(&self) -> f32 {
        1.0 - self.unsure.share(0.0)
    }

    #[inline(always)]
    pub fn record(&mut self, stratum: Stratum, is_found: bool) {
        self.trials[usize::from(stratum.0)].add(is_found);
        if !self.is_sure(stratum) {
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
        self.next_update = self.count + (self.count / 256).max(PRIORS.least_period);
        let mut overall = Trials::sum(&self.trials).share(0.5);
        let mut by_history = [overall; HISTORIES];
        for age in 0..AGES {
            let younger = overall.max(f32::MIN_POSITIVE);
            overall =
                Trials::sum(&self.trials[cell(age, 0, 0)..cell(age + 1, 0, 0)]).share(younger);
            for (history, probability) in by_history.iter_mut().enumerate() {
                let cells = cell(age, history, 0)..cell(age, history + 1, 0);
                *probability = Trials::sum(&self.trials[cells.clone()])
                    .share((*probability * overall / younger).min(1.0));
                for at in cells {
                    self.estimates[at] = Estimate {
                        probability: self.trials[at].share(*probability),
                        is_sure: false,
                    };
                }
            }
        }
        self.find_horizons();
    }

    /// Young copies of any size miss at one rate, that of reloads. Evictions add to it.
    fn find_horizons(&mut self) {
        let (mut young, mut is_open, mut horizons) = (Trials::default(), [true; SIZES], [0; SIZES]);
        let settled = |age, size| cell(age, History::Settled as usize, size);
        for age in 0..AGES {
            for size in 0..SIZES {
                let trials = self.trials[settled(age, size)];
                let expected = trials.all as f32 * (young.lost() + 0.5) / (young.all + 1) as f32;
                let Priors { excess, deviations, strays, .. } = PRIORS;
                is_open[size] &=
                    trials.lost() <= excess * expected + deviations * expected.sqrt() + strays;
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
