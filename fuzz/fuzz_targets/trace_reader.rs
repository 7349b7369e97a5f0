//! The trace reader, on files whose checksums are made right, as an attacker would make them.
#![no_main]

use cuttle_tracetool::export::{Target, export};
use cuttle_tracetool::trace::{Columns, MAX_SIZE, Trace};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut file = input.to_vec();
    // What is too broken to repair is tried as it is.
    let _ = repair_checksums(&mut file);
    let Ok(trace) = Trace::from_bytes(file) else { return };
    let summary = trace.summary();
    assert!(summary.objects.max(summary.hosts).max(summary.requests) <= input.len() as u64);

    let mut reader = trace.reader(Columns::all());
    let mut requests = 0;
    while let Ok(Some(block)) = reader.next_block() {
        assert!(block.sent().iter().chain(block.sizes()).all(|&size| size <= MAX_SIZE));
        for request in block.requests() {
            assert!(u64::from(request.id) < summary.objects);
            assert!(request.host.is_none_or(|host| u64::from(host) < summary.hosts));
            requests += 1;
        }
    }
    let exported = export(&trace, Target::Csv, std::io::sink(), |_, _| {});
    if trace.verify(|_, _| {}).is_ok() {
        assert!(exported.is_ok() && requests == summary.requests);
    }
});

/// Follows `docs/trace-format.md`, and shares no code with the reader.
fn repair_checksums(file: &mut [u8]) -> Option<()> {
    let trailer = file.len().checked_sub(24)?;
    let (blocks, summary_len) = (number(file, trailer, 8)?, number(file, trailer + 8, 8)?);
    let index = trailer.checked_sub(summary_len)?.checked_sub(blocks.checked_mul(12)?)?;
    let mut block = 12;
    for entry in (index..).step_by(12).take(blocks) {
        let _ = repair_block(file, block, entry);
        block += number(file, entry, 4)?;
    }
    put_checksum(file, index..trailer + 16, trailer + 16)
}

fn repair_block(file: &mut [u8], block: usize, index_entry: usize) -> Option<()> {
    let directory_end = block + 9 + 9 * number(file, block + 8, 1)?;
    let mut chunk = directory_end;
    for entry in (block + 9..directory_end).step_by(9) {
        let end = chunk + number(file, entry + 1, 4)?;
        let _ = put_checksum(file, chunk..end, entry + 5);
        chunk = end;
    }
    put_checksum(file, block..directory_end, index_entry + 8)
}

fn number(file: &[u8], at: usize, len: usize) -> Option<usize> {
    Some(file.get(at..at + len)?.iter().rfold(0, |value, &byte| value << 8 | usize::from(byte)))
}

fn put_checksum(file: &mut [u8], covered: std::ops::Range<usize>, at: usize) -> Option<()> {
    let checksum = crc32fast::hash(file.get(covered)?);
    file.get_mut(at..at + 4)?.copy_from_slice(&checksum.to_le_bytes());
    Some(())
}
