//! Each estimator on made-up evidence whose truth is known.

use super::cacheability::{likelihood, validator_likelihood};
use super::evidence::{Evidence, Observed};
use super::pooling::fit_shares;
use super::survival::{History, Stratum, Survival};
use super::totals::Totals;
use super::ttl::{CANDIDATES, FOR_EVER, Ttls};
use super::variants::{Sample, Split, larger_share, served_share};
use super::{LogSemantics, reloads};
use crate::servers::random::CounterRng;

/// Draws from 0 to 1.
fn draws() -> impl FnMut() -> f32 {
    let (rng, mut indexes) = (CounterRng::new("test"), 0..);
    move || rng.uniform(indexes.next().unwrap())
}

fn many<T>(make: impl FnMut() -> T) -> Vec<T> {
    std::iter::repeat_with(make).take(2000).collect()
}

#[track_caller]
fn assert_near(estimate: f32, truth: f32, margin: f32) {
    assert!((estimate - truth).abs() <= margin, "{estimate} for {truth}");
}

fn aged(blocks: u32) -> Stratum {
    Stratum::new(blocks, 4096, History::Settled, false)
}

/// A cache that keeps a copy for 1,024 blocks, and misses `young_misses` of those that it has.
fn lru(young_misses: f32) -> Survival {
    let (mut survival, mut draw) = (Survival::new(), draws());
    for blocks in (0..40_000).map(|at| 1 << (at % 14)) {
        survival.record(aged(blocks), blocks < 1024 && draw() >= young_misses);
    }
    survival.update();
    survival
}

#[test]
fn survival_tells_evictions_from_reloads() {
    let survival = lru(0.1);
    assert_near(survival.probability(aged(64)), 0.9, 0.02);
    assert_near(survival.probability(aged(2048)), 0.0, 0.01);
    assert!(survival.is_sure(aged(256)) && !survival.is_sure(aged(1024)));
}

#[test]
fn the_share_that_cannot_be_stored_is_found_among_evictions() {
    let mut draw = draws();
    // Each is asked for twice more, and a copy is there half the time.
    let objects = many(|| {
        let mut evidence = Evidence::default();
        evidence.observed.set(Observed::USABLE, draw() >= 0.3 && draw() >= 0.25);
        likelihood(&evidence, true, || 0.25).unwrap()
    });
    let [_, refetched, uncacheable] = fit_shares(&objects, [1.0, 0.0, 0.0], 0);
    // Those that are always fetched again miss alike, and take a part of the share.
    assert_near(uncacheable + refetched * 0.75, 0.3, 0.03);
}

#[test]
fn changes_are_not_taken_for_a_lack_of_validators() {
    let without = |truth: f32| {
        let mut draw = draws();
        let objects = many(|| {
            let mut evidence = Evidence::default();
            evidence.refetched = u8::from(draw() < truth || draw() < 0.08);
            evidence.observed.set(Observed::REVALIDATED, evidence.refetched == 0);
            validator_likelihood(&evidence).unwrap()
        });
        fit_shares(&objects, [1.0, 0.0], 0)[1]
    };
    assert_near(without(0.0), 0.0, 0.02);
    assert_near(without(0.6), 0.6, 0.03);
}

/// The shares of these TTLs, among objects that were each asked for once more at a random age.
fn ttl_shares<const N: usize>(
    asked: [u32; N],
    evictions: Option<&Survival>,
    ttl_s: fn(f32) -> u32,
) -> [f32; N] {
    let mut draw = draws();
    let objects = many(|| {
        let (mut evidence, age_s) = (Evidence::default(), (200.0 * draw()) as u32);
        let is_evicted = evictions.is_some() && age_s >= 128;
        match age_s < ttl_s(draw()) && !is_evicted {
            true => evidence.least_ttl_s = age_s + 1,
            false => evidence.note_expiry(age_s, aged(8 << age_s.max(1).ilog2())),
        }
        evidence
    });
    let ttls = Ttls::new(objects.iter(), &LogSemantics::default(), evictions, 200).unwrap();
    let each: Vec<_> = objects.iter().filter_map(|evidence| ttls.likelihood(evidence)).collect();
    let shares = fit_shares(&each, std::array::from_fn(|at| f32::from(at == CANDIDATES - 1)), 0);
    asked.map(|ttl| {
        ttls.candidates
            .iter()
            .zip(shares)
            .filter(|(own, _)| **own == ttl)
            .map(|(_, share)| share)
            .sum()
    })
}

#[test]
fn ttls_are_found_from_censored_ages() {
    let [minute, endless] =
        ttl_shares([60, FOR_EVER], None, |draw| if draw < 0.4 { 60 } else { FOR_EVER });
    assert_near(minute, 0.4, 0.08);
    assert_near(endless, 0.6, 0.05);
}

#[test]
fn evictions_are_not_taken_for_expiry() {
    assert_near(ttl_shares([FOR_EVER], Some(&lru(0.0)), |_| FOR_EVER)[0], 1.0, 0.01);
    assert_near(ttl_shares([30], Some(&lru(0.02)), |_| 30)[0], 1.0, 0.05);
}

#[test]
fn the_share_of_larger_variants_allows_for_urls_that_showed_one_size() {
    let mut draw = draws();
    let mut splits =
        many(|| Split { all: 4.0, larger: (0..4).filter(|_| draw() < 0.15).count() as f32 });
    splits.retain(|split| 0.0 < split.larger && split.larger < split.all);
    assert_near(larger_share(&splits), 0.15, 0.02);
}

#[test]
fn the_share_that_a_first_copy_serves_is_found() {
    let (survival, mut draw) = (lru(0.0), draws());
    let objects = many(|| {
        let mut evidence = Evidence::default();
        (0..5).for_each(|_| evidence.first_copy.add(1.0, draw() < 0.6));
        evidence
    });
    let samples: Vec<_> =
        objects.iter().map(|evidence| Sample { evidence, is_stored: true }).collect();
    assert_near(served_share(&samples, &survival), 0.6, 0.01);
}

#[test]
fn reloads_are_the_misses_on_young_copies() {
    let mut evidence = Evidence::default();
    (evidence.young_requests, evidence.young_misses) = (100, 5);
    assert_near(reloads::young_miss_rate([evidence; 50].iter()), 0.05, 0.001);
    assert_eq!([0.001, 0.05].map(|rate| reloads::usual_rate(rate, 0.5)), [None, Some(0.05)]);
    // 5 that were seen, and 1 % of the 100 others.
    assert_near(reloads::own_rate(&evidence, 200, 0.01), 0.03, 1e-6);
}

#[test]
fn the_time_of_a_transfer_is_told_from_the_wait() {
    let mut totals = Totals::default();
    (1..1000).for_each(|kilobytes| totals.add_fetch(1000 * kilobytes, 50 + 2 * kilobytes as u16));
    assert_near(totals.ms_per_byte(), 0.002, 1e-6);
}
