//! The few sentences that a report opens with.

use cuttle_tracetool::units::format_size;

use super::Report;
use crate::measure::analysis::Ratio;
use crate::present::panels::sweep::BOUND;
use crate::present::words::{count_of, percent, points, short_name};
use crate::{PolicySpec, Row};

/// More space stops paying once a cache gets this share of what the infinite cache does.
pub(super) const ENOUGH: f64 = 0.95;

/// With fewer possible hits than this, chance decides between the policies.
const FEW_HITS: u64 = 1000;

/// Whether a real cache could run `policy`.
pub(super) fn is_practical(policy: &PolicySpec) -> bool {
    !policy.is_offline() && !policy.is_infinite()
}

pub(super) struct Finding {
    pub(super) question: &'static str,
    pub(super) headline: String,
    pub(super) sentence: String,
}

/// The practical policies with the best ratio at one size.
pub(super) struct Leaders<'a> {
    /// The best of them by the other ratio.
    pub(super) first: &'a Row,
    pub(super) ratio: f64,
    tied: Vec<&'a Row>,
    rivals: usize,
}

impl Leaders<'_> {
    fn all_are_tied(&self) -> bool {
        self.tied.len() == self.rivals && self.rivals > 1
    }

    pub(super) fn names(&self) -> String {
        match self.tied.len() - 1 {
            _ if self.all_are_tied() => "all alike".into(),
            0 => short_name(&self.first.policy),
            1 => self
                .tied
                .iter()
                .map(|row| short_name(&row.policy))
                .collect::<Vec<_>>()
                .join(" and "),
            others => format!("{} and {others} more", short_name(&self.first.policy)),
        }
    }
}

fn noun(ratio: Ratio) -> &'static str {
    if ratio == Ratio::Hits { "requests" } else { "bytes" }
}

impl Report {
    pub(super) fn row(&self, policy: &str, capacity: u64) -> Option<&Row> {
        self.results.rows.iter().find(|row| row.policy == policy && row.capacity == capacity)
    }

    pub(super) fn leaders(&self, ratio: Ratio, capacity: u64) -> Option<Leaders<'_>> {
        let practical = self.outline.policies.iter().filter(|policy| is_practical(policy));
        let rows: Vec<&Row> =
            practical.filter_map(|policy| self.row(&policy.to_string(), capacity)).collect();
        let first = *rows.iter().rev().max_by_key(|row| match (ratio, row.counts) {
            (Ratio::Hits, counts) => (counts.hits, counts.hit_bytes),
            (Ratio::Bytes, counts) => (counts.hit_bytes, counts.hits),
        })?;
        let best = ratio.of(&first.counts);
        let tied = rows.iter().copied().filter(|row| ratio.of(&row.counts) == best).collect();
        Some(Leaders { first, ratio: best, tied, rivals: rows.len() })
    }

    /// Why the findings may mislead, if they may.
    pub(super) fn doubt(&self) -> Option<String> {
        let possible = self.results.baseline.infinite.hits;
        let too_few = (1..FEW_HITS).contains(&possible).then(|| {
            format!(
                "no cache could get more than {} here, too few to choose a policy or size by",
                count_of(possible, "hit")
            )
        });
        let doubted = self.results.rows.iter().filter(|row| row.sample_warning.is_some());
        let largest = doubted.max_by_key(|row| row.capacity);
        largest.and_then(|row| row.sample_warning.clone()).or(too_few)
    }

    pub(super) fn findings(&self) -> Vec<Finding> {
        if self.results.baseline.infinite.hits == 0 {
            return vec![Finding {
                question: "Best policy and size",
                headline: "None".into(),
                sentence:
                    "No request is for an unchanged object that was seen before, so no cache \
                           of any size would hit."
                        .into(),
            }];
        }
        let [hits, bytes] = Ratio::BOTH.map(|ratio| self.best_policy(ratio));
        [hits, bytes, self.enough_space(), self.distance_from_bound()]
            .into_iter()
            .flatten()
            .collect()
    }

    fn best_policy(&self, ratio: Ratio) -> Option<Finding> {
        let (leaders, size) = (self.leaders(ratio, self.focus)?, format_size(self.focus));
        let question = if ratio == Ratio::Hits { "Best for hits" } else { "Best for bytes" };
        let served = format!("{} of {}", percent(leaders.ratio), noun(ratio));
        if leaders.all_are_tied() {
            let sentence = format!("At {size}, every policy serves {served} from the cache.");
            return Some(Finding { question, headline: "No difference".into(), sentence });
        }
        let name = short_name(&leaders.first.policy);
        let mut sentence = format!("At {size}, {name} serves {served} from the cache");
        if let Some(lru) = self.row("lru", self.focus).filter(|lru| !leaders.tied.contains(lru)) {
            sentence += &format!(", against {} for lru", percent(ratio.of(&lru.counts)));
        }
        let sentence = format!("{sentence}.{}", self.other_sizes(ratio, leaders.first));
        Some(Finding { question, headline: leaders.names(), sentence })
    }

    /// How often the policy of `best` leads, and which leads more often. It starts with a space.
    fn other_sizes(&self, ratio: Ratio, best: &Row) -> String {
        let contested: Vec<_> = (self.outline.capacities.iter())
            .filter_map(|&capacity| self.leaders(ratio, capacity))
            .filter(|leaders| leaders.tied.len() < leaders.rivals)
            .collect();
        let leading = || contested.iter().flat_map(|leaders| &leaders.tied);
        let leads = |row: &Row| leading().filter(|other| other.policy == row.policy).count();
        let most_often =
            leading().max_by_key(|row| leads(row)).filter(|row| leads(row) > leads(best));
        let rival =
            most_often.map(|row| format!(", and {} at {}", short_name(&row.policy), leads(row)));
        match contested.len() {
            0 | 1 => String::new(),
            sizes => format!(
                " It leads at {} of the {sizes} sizes where policies differ{}.",
                leads(best),
                rival.unwrap_or_default()
            ),
        }
    }

    /// If so, an infinite cache that starts empty is no ceiling.
    pub(super) fn starts_warm(&self) -> bool {
        self.advice.as_ref().is_some_and(|advice| advice.warm_start.is_some())
    }

    /// The smallest size at which the best policy comes near the infinite cache.
    fn knee(&self, ratio: Ratio) -> Option<u64> {
        let goal = ENOUGH * ratio.of(&self.results.baseline.infinite);
        let is_enough =
            |&size: &u64| self.leaders(ratio, size).is_some_and(|best| best.ratio >= goal);
        self.outline.capacities.iter().copied().find(is_enough)
    }

    fn enough_space(&self) -> Option<Finding> {
        if self.starts_warm() {
            return None;
        }
        let question = "More space stops paying";
        let largest = *self.outline.capacities.last()?;
        let ceiling = percent(self.results.baseline.infinite.hit_ratio);
        let Some(for_hits) = self.knee(Ratio::Hits) else {
            let (size, best) = (format_size(largest), self.leaders(Ratio::Hits, largest)?.ratio);
            let sentence = format!(
                "At {size}, the largest size tried, the best policy hits {} of requests. An \
                 infinite cache would hit {ceiling}.",
                percent(best)
            );
            return Some(Finding { question, headline: format!("Not by {size}"), sentence });
        };
        let for_bytes = match self.knee(Ratio::Bytes) {
            Some(size) => format!("For bytes, that point is at {}", format_size(size)),
            None => format!("For bytes, that point lies beyond {}", format_size(largest)),
        };
        let (size, best) = (format_size(for_hits), self.leaders(Ratio::Hits, for_hits)?.ratio);
        let sentence = format!(
            "At {size}, the best policy hits {} of requests, and no size could give more than \
             {ceiling}. {for_bytes}.",
            percent(best)
        );
        Some(Finding { question, headline: format!("At {size} for hits"), sentence })
    }

    fn distance_from_bound(&self) -> Option<Finding> {
        let bound = self.row(BOUND, self.focus)?.counts;
        let gap =
            |ratio: Ratio| Some(points(ratio.of(&bound) - self.leaders(ratio, self.focus)?.ratio));
        let (hits, bytes) = (gap(Ratio::Hits)?, gap(Ratio::Bytes)?);
        let sentence = format!(
            "At {}, not even knowing the future could give more than {} of requests or {} of \
             bytes. The best policies are {hits} and {bytes} points below that.",
            format_size(self.focus),
            percent(bound.hit_ratio),
            percent(bound.byte_hit_ratio)
        );
        Some(Finding {
            question: "Distance from the bound",
            headline: format!("{hits} points for hits"),
            sentence,
        })
    }
}
