//! What the log shows of an object after its first request.
//!
//! If objects were asked for at steady rates, the curve would say how many of them come again, and
//! when. More early returns than that are bursts. Fewer late ones mean that the curve is too steep,
//! since an object that is not asked for again was hardly asked for before.

use super::curve::Curve;
use super::firsts::{CLASSES, First, Firsts, Tag};

const MOST_SAMPLES: usize = 8192;

struct Priors {
    /// A return is late after this share of the log.
    late_share: f64,
    /// How many returns the curve's own prediction counts for, overall and for a class of sizes.
    returns: f64,
    /// The power of a shortfall in late returns by which the curve is flattened.
    flattening: f64,
    most_bursts: f64,
}

const PRIORS: Priors =
    Priors { late_share: 0.05, returns: 10.0, flattening: 0.8, most_bursts: 0.9 };

#[derive(Clone, Copy)]
pub(super) struct Returns {
    /// The share of requests that a burst follows with another.
    pub burst_share: f32,
    /// What the hazard beyond the anchor is to be multiplied by. It is at most 1.
    pub tail_factor: f64,
}

impl Returns {
    /// Of the first requests that found no copy within the `horizon`.
    #[expect(clippy::manual_clamp, reason = "clamp would pass a NaN on")]
    pub fn measure(firsts: &Firsts, curve: &Curve, horizon: f64) -> Self {
        let absent = firsts.all.iter().filter(|first| first.tag == Tag::Absent);
        let (late_s, mut count) = (PRIORS.late_share * firsts.span_s, 0.0);
        // Of all returns and of the late ones.
        let (mut seen, mut expected) = ([0.0; 2], [0.0; 2]);
        for first in absent.step_by(firsts.all.len() / MOST_SAMPLES + 1) {
            let idle_s = curve.age_s(horizon.max(first.seen.into()));
            let left_s = (firsts.span_s - f64::from(first.after_s)).max(0.0);
            let [now, late, end] = [0.0, late_s.min(left_s), left_s]
                .map(|later_s| curve.share_beyond(curve.depth_at(idle_s + later_s)));
            let is_late = first.return_s.map(|after_s| f64::from(after_s) > late_s);
            count += 1.0;
            seen[0] += f64::from(is_late.is_some());
            expected[0] += 1.0 - end / now;
            if is_late != Some(false) {
                seen[1] += f64::from(is_late.is_some());
                expected[1] += 1.0 - end / late;
            }
        }
        let bursts = (seen[0] - expected[0]) / (count - expected[0] + PRIORS.returns);
        let shortfall = (seen[1] + PRIORS.returns) / (expected[1] + PRIORS.returns);
        Self {
            burst_share: bursts.max(0.0).min(PRIORS.most_bursts) as f32,
            tail_factor: shortfall.min(1.0).powf(PRIORS.flattening),
        }
    }
}

/// How many times the usual hazard each class of sizes has, by the share of it that comes again.
pub(super) fn hazards_by_size(firsts: &[First]) -> [f32; CLASSES] {
    let (mut all, mut again, mut absent) = ([0.0; CLASSES], [0.0; CLASSES], [0.0; CLASSES]);
    for first in firsts.iter().filter(|first| first.space > 0.0) {
        all[first.class()] += 1.0;
        again[first.class()] += f64::from(first.return_s.is_some());
        absent[first.class()] += f64::from(!first.tag.is_found());
    }
    let usual = (again.iter().sum::<f64>() + 1.0) / (all.iter().sum::<f64>() + 2.0);
    let hazards: [f64; CLASSES] = std::array::from_fn(|class| {
        let share = (again[class] + PRIORS.returns) / (all[class] + PRIORS.returns / usual);
        -(-share).ln_1p()
    });
    let total: f64 = hazards.iter().zip(absent).map(|(hazard, count)| hazard * (count + 1.0)).sum();
    let mean = total / (absent.iter().sum::<f64>() + CLASSES as f64);
    hazards.map(|hazard| (hazard / mean) as f32)
}
