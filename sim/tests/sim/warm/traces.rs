//! Stretches of real traces, as the logs of an nginx that ran all along.
//!
//! With `--nocapture`, these print the rows of the table in `docs/warm-start.md`.

use cuttle_tracetool::trace::Columns;
use rayon::prelude::*;

use super::common::*;
use super::site::*;

const HOURS: [u64; 2] = [6 * 3600, 24 * 3600];
/// Where a log ends, as a share of the trace's requests.
const ENDS: [f64; 7] = [1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7];
/// The cache's size, as a share of all objects' space.
const SHARES: [f64; 2] = [0.02, 0.1];
const LEAST_LINES: usize = 100;

struct Case {
    /// The error at the present size.
    present: f64,
    /// By [`FACTORS`]. `None` where the answer is "unknown".
    others: [Option<Gain>; 4],
}

/// Each object keeps its first size.
fn visits_of(file: &str) -> Option<Vec<Visit>> {
    let trace = load_log(public_data(&format!("traces/{file}.zst"))?);
    let (mut reader, mut visits, mut sizes) = (trace.reader(Columns::TIME), vec![], vec![]);
    let mut second = 0;
    while let Some(block) = reader.next_block().unwrap() {
        for request in block.requests() {
            sizes.extend((request.id as usize == sizes.len()).then_some(request.size));
            let since_ms = request.time_ms - trace.summary().first_time_ms;
            second = second.max(since_ms.max(0) as u64 / 1000);
            visits.push(Visit { second, id: request.id, size: sizes[request.id as usize] });
        }
    }
    Some(visits)
}

fn cases(visits: &[Visit], share: f64, lengths_s: [u64; 2], ends: &[f64]) -> Vec<Case> {
    let mut site = Site::of(visits.into(), 0, 0.0);
    let sizes: std::collections::HashMap<_, _> =
        visits.iter().map(|visit| (visit.id, visit.size)).collect();
    let space: u64 = sizes.values().map(|&size| site.space_of(size)).sum();
    site.megabytes = (((share * space as f64) as u64 >> 22).max(1) << 2) as f64;
    let factors = [1.0].into_iter().chain(FACTORS).collect::<Vec<_>>();
    let tags: Vec<_> = factors.par_iter().map(|&factor| site.tags(factor)).collect();
    let numbers = |end: f64, length_s: u64| {
        let end = (end * visits.len() as f64) as usize;
        visits.partition_point(|visit| visit.second + length_s < visits[end - 1].second)..end
    };
    let stretches = ends.iter().flat_map(|&end| lengths_s.map(|length_s| numbers(end, length_s)));
    let stretches: Vec<_> = stretches.filter(|numbers| numbers.len() >= LEAST_LINES).collect();
    let case = |numbers: &std::ops::Range<usize>| {
        let real = |at: usize| {
            100.0 * count_hits(&tags[at][numbers.clone()]) as f64 / numbers.len() as f64
        };
        let rows = &site.ask_of(&site.log_of(numbers.clone(), &tags[0]), "run")["results"];
        let other = |at: usize| {
            let is_known = rows[at]["range"].get("needs_log_seconds").is_none();
            is_known.then(|| Gain::of_row(&rows[at], real(at)))
        };
        Case { present: (hits_of(&rows[0]) - real(0)).abs(), others: [1, 2, 3, 4].map(other) }
    };
    stretches.par_iter().map(case).collect()
}

/// The logs with any size over 5 points off, the ranges that hold, and all ranges.
struct Score {
    far: usize,
    held: usize,
    ranges: usize,
}

fn score(file: &str, lengths_s: [u64; 2], ends: &[f64]) -> Option<Score> {
    let visits = visits_of(file)?;
    let of_share = |share| cases(&visits, share, lengths_s, ends);
    let cases: Vec<_> = SHARES.into_iter().flat_map(of_share).collect();
    let known = |at: usize| cases.iter().filter_map(move |case| case.others[at]);
    let mean = |at| known(at).map(Gain::error).sum::<f64>() / known(at).count() as f64;
    let all: Vec<_> = (0..FACTORS.len()).flat_map(known).collect();
    let (held, ranges) = (all.iter().filter(|gain| gain.is_in_range()).count(), all.len());
    let present = cases.iter().map(|case| case.present).fold(0.0, f64::max);
    let is_far = |case: &&Case| case.others.iter().flatten().any(|gain| gain.error() > 5.0);
    let (far, logs) = (cases.iter().filter(is_far).count(), cases.len());
    let means = [0, 1, 2, 3].map(|at| format!("{:.1}", mean(at))).join(" | ");
    let worst = all.iter().map(|gain| gain.error()).fold(0.0, f64::max);
    println!(
        "| {file} | {logs} | {present:.1} | {means} | {worst:.1} | {far} | {held} of {ranges} |"
    );
    assert!(present <= 1.5 && 10 * ranges >= 9 * FACTORS.len() * logs, "{file}");
    Some(Score { far, held, ranges })
}

/// The known misses are pinned as `far`, so that a change shows which way it moves them.
fn assert_scores(scores: &[Option<Score>], far: &[usize]) {
    let Some(scores) = scores.iter().map(Option::as_ref).collect::<Option<Vec<_>>>() else {
        return;
    };
    let sum = |of: fn(&Score) -> usize| scores.iter().map(|score| of(score)).sum::<usize>();
    assert!(100 * sum(|score| score.held) >= 85 * sum(|score| score.ranges));
    assert_eq!(scores.iter().map(|score| score.far).collect::<Vec<_>>(), far);
}

#[test]
fn traces_that_the_method_was_tuned_on() {
    // The second has one day in all.
    let scores = [score("bu-b19.log", HOURS, &ENDS), score("edgar-2017.tr", [3600, 14_400], &ENDS)];
    assert_scores(&scores, &[8, 0]);
}

#[test]
fn traces_that_were_kept_aside() {
    let scores = [
        // Its first four fifths were tuned on.
        score("cran-2014-01.tr", HOURS, &ENDS[..3]),
        score("bu-272.log", HOURS, &ENDS),
        // Its time counts requests.
        score("bu-98.tr", [2500, 10_000], &ENDS),
        score("almhuette-2018.tr", HOURS, &ENDS),
    ];
    assert_scores(&scores, &[0, 4, 5, 5]);
}
