//! The trace format: round trips, damage, and files from earlier releases.

use cuttle_tracetool::export::{Target, export};
use cuttle_tracetool::trace::{Columns, Error, MAX_SIZE, Request, Trace, Writer};
use proptest::option::of as maybe;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{Scratch, fixture, requests_of};

fn write(requests: &[Request]) -> Trace {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes);
    requests.iter().for_each(|request| writer.push(request).unwrap());
    writer.finish().unwrap();
    Trace::from_bytes(bytes).unwrap()
}

fn version_1() -> Vec<u8> {
    std::fs::read(fixture("version-1.trace")).unwrap()
}

fn as_csv(file: &[u8]) -> Option<Vec<u8>> {
    let mut csv = Vec::new();
    export(&Trace::from_bytes(file.into()).ok()?, Target::Csv, &mut csv, |_, _| {}).ok()?;
    Some(csv)
}

/// Never write this fixture again: it stands for the traces that users have kept.
#[test]
fn a_version_1_trace_stays_readable() {
    assert_eq!(as_csv(&version_1()).unwrap(), std::fs::read(fixture("version-1.csv")).unwrap());
    let trace = Trace::from_bytes(version_1()).unwrap();
    assert_eq!((requests_of(&trace).len(), trace.summary().columns), (22, Columns::all()));
}

#[test]
fn every_cut_and_every_flipped_bit_is_noticed() {
    let sound = version_1();
    for len in 0..sound.len() {
        assert!(Trace::from_bytes(sound[..len].into()).is_err(), "cut at {len}");
    }
    for bit in 0..8 * sound.len() {
        let mut file = sound.clone();
        file[bit / 8] ^= 1 << (bit % 8);
        assert!(as_csv(&file).is_none(), "bit {bit}");
        assert!(
            Trace::from_bytes(file).and_then(|trace| trace.verify(|_, _| {})).is_err(),
            "bit {bit}"
        );
    }
}

#[test]
fn commands_say_what_is_wrong_with_a_trace() {
    let scratch = Scratch::new();
    let mut file = version_1();
    scratch.write("cut", &file[..500]);
    file[200] ^= 1;
    scratch.write("flipped", &file);
    file[8] = 2;
    scratch.write("newer", &file);
    scratch.fails("info cut", 1, "cut: the trace is damaged: its end is missing");
    scratch.fails("verify flipped", 1, "fails its checksum");
    scratch.fails("dump newer", 1, "format version 2, newer");
}

#[test]
fn readers_seek_and_decode_only_what_is_asked() {
    let mut requests: Vec<_> = (0..100_000).map(|n| Request::new(n.into(), n / 2, 7)).collect();
    requests[70_000].sent = Some(3);
    let trace = write(&requests);
    assert!(requests_of(&trace) == requests);

    let mut reader = trace.reader(Columns::empty());
    reader.seek(2);
    let block = reader.next_block().unwrap().unwrap();
    assert_eq!(u64::from(block.ids()[0]), block.first_request() / 2);
    assert!(block.times_ms().is_empty() && block.sent() == block.sizes());
    reader.seek(trace.block_count());
    assert!(reader.next_block().unwrap().is_none());
}

#[test]
fn the_writer_refuses_what_readers_rely_on_not_seeing() {
    let mut writer = Writer::new(Vec::new());
    for request in [Request::new(0, 1, 1), Request::new(0, 0, MAX_SIZE + 1)] {
        assert!(matches!(writer.push(&request), Err(Error::Unstorable(_))));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn requests_come_back_as_written(
        steps in prop::collection::vec(
            (any::<i64>(), 0..9usize, 0..48u32, maybe(any::<u32>()), maybe(-i64::MAX..i64::MAX)),
            0..200,
        ),
    ) {
        let (mut sizes, mut requests) = (Vec::new(), Vec::new());
        for (time_ms, id, shift, elapsed_ms, expires) in steps {
            let (id, size) = (id.min(sizes.len()), MAX_SIZE >> shift);
            let mut request = Request::new(time_ms, id as u32, size);
            (request.elapsed_ms, request.expires) = (elapsed_ms, expires);
            sizes.resize(sizes.len().max(id + 1), size);
            request.changed = std::mem::replace(&mut sizes[id], size) != size;
            requests.push(request);
        }
        prop_assert_eq!(requests_of(&write(&requests)), requests);
    }
}
