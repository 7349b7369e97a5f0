//! Learning how much longer or shorter an object should stay than its count says.
//!
//! Space is well spent when the last part of a stay pays equally for every kind of object. So each
//! late hit raises the weights of its object's traits, and each late stretch of waiting lowers
//! them: a Poisson regression, fitted online.

/// An object's size, its count beside its absence on L's clock, and beside that in requests.
const TRAITS: usize = 3;
const CELLS: usize = 64;
/// How fast each trait is learnt.
const RATES: [f32; TRAITS] = [0.55, 0.6, 1.5];
/// A cell starts as if it had seen this many hits, and counts no more than that many.
const LEAST_EVIDENCE: f32 = 25.0;
const MOST_EVIDENCE: f32 = 475.0;
/// How much of the recent hits and expectations each new stay replaces.
const RECENCY: f32 = 0.003;
/// Expectations are lowered where all objects together fall short of them by more than this. If
/// nothing hit, all stays would otherwise shrink, L would stall, and old objects would never leave.
const SHORTFALL: f32 = 1.25;
/// Of a weight, in doublings.
const LIMIT: f32 = 6.0;

/// Counts are kept in 1,024ths.
pub(super) const ONE_REQUEST: u16 = 1024;

/// The cells of the traits other than size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Traits([u8; 2]);

impl Traits {
    pub(super) const BLANK: Self = Self([0; 2]);

    /// Of an object that had `count`, 0 if it is new, and is requested again after `gap` requests.
    /// Meanwhile L has moved by `absence` times its gain.
    #[inline(always)]
    pub(super) fn of(count: u16, absence: f32, gap: u16) -> Self {
        let [is_known, has_returned, is_regular] =
            [1, 2 * ONE_REQUEST, 13 * ONE_REQUEST / 2].map(|least| u8::from(count >= least));
        // Steps of four, from 1/512 on.
        let absence = ((absence.to_bits() >> 23) as u8 >> 1).clamp(58, 64) - 57;
        let doublings = (count / ONE_REQUEST + 1).ilog2() as u8;
        let gap = (gap | 1).ilog2() as u8 / 2;
        Self([doublings * 8 + is_known * absence, (is_known + has_returned + is_regular) * 8 + gap])
    }

    /// Whether the object has had one request, as far as anyone knows.
    #[inline(always)]
    pub(super) fn are_of_newcomer(self) -> bool {
        self.0[0] == 0
    }

    #[inline(always)]
    fn cells(self, size: u64) -> [usize; TRAITS] {
        let [by_absence, by_gap] = self.0.map(|cell| usize::from(cell) % CELLS);
        [(size | 1).ilog2() as usize / 2, by_absence, by_gap]
    }
}

#[derive(Clone, Copy, Debug)]
struct Cell {
    /// In doublings.
    weight: f32,
    evidence: f32,
}

#[derive(Clone, Debug)]
pub(super) struct StayWeights {
    cells: [[Cell; CELLS]; TRAITS],
    recent_hits: f32,
    recent_expected: f32,
}

impl StayWeights {
    pub(super) const UNKNOWN: Self = Self {
        cells: [[Cell { weight: 0.0, evidence: LEAST_EVIDENCE }; CELLS]; TRAITS],
        recent_hits: 0.3,
        recent_expected: 0.3,
    };

    #[inline(always)]
    pub(super) fn factor(&self, traits: Traits, size: u64) -> f32 {
        let [a, b, c] = traits.cells(size);
        let sum = (256.0 + 127.0)
            + self.cells[0][a].weight
            + self.cells[2][c].weight
            + self.cells[1][b].weight;
        // From 256 to 512 a float's low bits count 2^-15. Shifted, they are those of a float whose
        // logarithm is within 0.09 of the three weights.
        f32::from_bits(sum.to_bits() << 9 >> 1)
    }

    /// The late part of a stay has had `hits`, 0 or 1, where `expected` would have paid for it.
    #[inline(always)]
    pub(super) fn learn(&mut self, traits: Traits, size: u64, hits: f32, expected: f32) {
        let scale = SHORTFALL * self.recent_hits / self.recent_expected;
        // The offset keeps both from sinking to subnormal numbers, which are slow.
        self.recent_hits += (hits + 1e-4 - self.recent_hits) * RECENCY;
        self.recent_expected += (expected + 1e-4 - self.recent_expected) * RECENCY;
        let expected = if scale < 1.0 { expected * scale } else { expected };
        for ((table, at), rate) in self.cells.iter_mut().zip(traits.cells(size)).zip(RATES) {
            let cell = &mut table[at];
            let evidence = cell.evidence + (hits + expected) / 2.0;
            cell.evidence = if evidence < MOST_EVIDENCE { evidence } else { MOST_EVIDENCE };
            let step = rate * (hits - expected) / cell.evidence;
            cell.weight = (cell.weight + step).clamp(-LIMIT, LIMIT);
        }
    }
}
