//! An export reads back as the trace that it was made from, or says how it will not.

use std::io::Cursor;

use cuttle_tracetool::convert::{Conversion, Filter, InputArgs, SizeTolerance};
use cuttle_tracetool::export::{Target, export, losses};
use cuttle_tracetool::trace::{ContentClass, MAX_SIZE, Request, Trace, Verdict, Writer};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::{Scratch, miss, requests_of};

fn request() -> impl Strategy<Value = Request> {
    use Verdict::*;
    let verdict = select(&[Unknown, Miss, Hit, MemoryHit, RefreshHit, StaleHit, RefreshMiss][..]);
    let time = prop_oneof![
        -5000..5000i64,
        1_700_000_000_000..1_700_000_900_000i64,
        -(1i64 << 50)..1 << 50
    ];
    let size = prop_oneof![0..3u64, 1000..1003u64, 0..=MAX_SIZE];
    let date = || option::of(prop_oneof![-9..9i64, i64::MIN + 1..]);
    let known =
        (time, 0..6u32, size, any::<bool>(), option::of(0..2000u64), option::of(any::<u32>()));
    (known, verdict, select(ContentClass::ALL), option::of(0..3u32), date(), date()).prop_map(
        |(
            (time_ms, id, size, changed, sent, elapsed_ms),
            verdict,
            class,
            host,
            modified,
            expires,
        )| {
            let mut request = Request::new(time_ms, id, size);
            (request.changed, request.sent, request.elapsed_ms) = (changed, sent, elapsed_ms);
            (request.verdict, request.class, request.host) = (verdict, class, host);
            (request.last_modified, request.expires) = (modified, expires);
            request
        },
    )
}

/// URLs made of what CSV, spreadsheets and the escapes themselves give a meaning to.
fn url() -> impl Strategy<Value = Vec<u8>> {
    let pieces = [
        " ", "'", "\"", ",", "=", "-", "\\", "x41", "\n", "\r", "\0", "#", "é", "\u{202e}", "//a/",
    ];
    let piece = prop_oneof![select(pieces.to_vec()).prop_map(Vec::from), vec(any::<u8>(), 1)];
    vec(piece, 1..5).prop_map(|pieces| pieces.concat())
}

fn trace_of(requests: &[Request], urls: Option<&[Vec<u8>]>) -> Trace {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes);
    let (mut objects, mut hosts) = (0, 0);
    for mut request in requests.iter().copied() {
        request.id = request.id.min(objects);
        request.host = request.host.map(|host| host.min(hosts));
        hosts += u32::from(request.host == Some(hosts));
        writer.push(&request).unwrap();
        if request.id == objects {
            urls.inspect(|urls| writer.push_url(&urls[objects as usize]).unwrap());
            objects += 1;
        }
    }
    writer.finish().unwrap();
    Trace::from_bytes(bytes).unwrap()
}

fn read_back(trace: &Trace, target: Target, args: &InputArgs) -> Trace {
    let (mut exported, mut bytes) = (Vec::new(), Vec::new());
    export(trace, target, &mut exported, |_, _| {}).unwrap();
    let conversion = Conversion::from_reader("export", Cursor::new(exported), args).unwrap();
    conversion.write(&mut bytes, |_, _| {}).unwrap();
    Trace::from_bytes(bytes).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(9), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn csv_holds_every_column(
        requests in vec(request(), 1..30),
        urls in option::of(proptest::collection::btree_set(url(), 6)),
    ) {
        let urls = urls.map(Vec::from_iter);
        let trace = trace_of(&requests, urls.as_deref());
        let mut args = InputArgs::default();
        args.keep_urls = urls.is_some();
        let again = read_back(&trace, Target::Csv, &args);
        prop_assert_eq!(losses(&trace, Target::Csv).unwrap(), [""; 0]);
        prop_assert_eq!(requests_of(&again), requests_of(&trace));
        for (id, url) in (0..trace.summary().objects as u32).zip(urls.unwrap_or_default()) {
            let read = again.urls().unwrap().unwrap();
            prop_assert_eq!(read.get(id), Some(&url[..]));
        }
    }

    #[test]
    fn the_other_formats_read_back_the_same_or_say_what_is_lost(
        rows in vec((0..40i64, 0..4u32, select(&[1000, 1000, 1000, 1001, 5000, 0][..]), 0..30u8), 1..12),
        target in select(&[Target::Tr, Target::OracleGeneral][..]),
    ) {
        let request = |&(seconds, id, size, oddity): &(i64, u32, u64, u8)| {
            let mut request = Request::new(seconds * 1000 + i64::from(oddity == 0), id, size);
            (request.changed, request.elapsed_ms) = (oddity == 1, (oddity == 2).then_some(5));
            request
        };
        let trace = trace_of(&rows.iter().map(request).collect::<Vec<_>>(), None);
        let said = losses(&trace, target).unwrap();
        let says = |text| said.iter().any(|loss| loss.contains(text));
        let mut args = InputArgs::default();
        args.size_tolerance = says("--size-tolerance 0").then_some(SizeTolerance(0));
        args.filter = says("--filter all").then_some(Filter::All);
        args.keep_order = says("--keep-order");
        if says("--filter all") {
            args.format = if target == Target::Tr { cuttle_tracetool::convert::Format::Tr } else { cuttle_tracetool::convert::Format::OracleGeneral };
        }
        let (before, after) = (requests_of(&trace), requests_of(&read_back(&trace, target, &args)));
        prop_assert_eq!(before == after, !says("csv"), "{:?}", said);
        let kept = |requests: &[Request]| -> Vec<_> { requests.iter().map(|r| (r.time_ms / 1000, r.id, r.size)).collect() };
        prop_assert_eq!(kept(&before), kept(&after));
    }
}

#[test]
fn the_command_says_what_an_export_loses() {
    let scratch = Scratch::with_log([miss(0, 1000, "a"), miss(1, 1001, "a")].concat());
    scratch.run("convert log -o t --size-tolerance 0");
    let said = |target: &str| {
        let output = scratch.command(&["export", "t", "--to", target, "-o", target]).output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    };
    let of_tr = said("tr");
    assert!(of_tr.contains("--size-tolerance 0") && of_tr.contains("verdict"), "{of_tr}");
    assert!(said("csv").contains("not the rest of the log"));
    assert_eq!(
        scratch.convert(&["csv"]).column(|r| (r.size, r.changed)),
        [(1000, false), (1001, true)]
    );
}
