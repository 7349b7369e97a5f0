//! Whatever requests the writer accepts, the reader gives back.
#![no_main]

use arbitrary::Arbitrary;
use cuttle_tracetool::trace::{Columns, ContentClass, Request, Trace, Verdict, Writer};

const VERDICTS: [Verdict; 4] =
    [Verdict::Unknown, Verdict::Miss, Verdict::MemoryHit, Verdict::RefreshMiss];

#[derive(Arbitrary, Debug)]
struct Step {
    time_ms: i64,
    id: u8,
    /// Shifted, so that sizes of every width occur.
    size: (u64, u8),
    changed: bool,
    sent: Option<u32>,
    elapsed_ms: Option<u32>,
    verdict_and_class: u8,
    host: Option<u8>,
    last_modified: Option<i64>,
    expires: Option<i64>,
    url: Vec<u8>,
    /// Runs make planes that compress, and traces of several blocks.
    repeats: Option<u16>,
}

impl Step {
    fn request(&self) -> Request {
        let mut request =
            Request::new(self.time_ms, self.id.into(), self.size.0 >> (self.size.1 % 64));
        request.changed = self.changed;
        request.sent = self.sent.map(u64::from);
        request.elapsed_ms = self.elapsed_ms;
        request.verdict = VERDICTS[usize::from(self.verdict_and_class) % 4];
        request.class = ContentClass::ALL[usize::from(self.verdict_and_class) / 64];
        request.host = self.host.map(u32::from);
        request.last_modified = self.last_modified;
        request.expires = self.expires;
        request
    }
}

libfuzzer_sys::fuzz_target!(|steps: Vec<Step>| {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes);
    let (mut expected, mut sizes, mut urls) = (Vec::new(), Vec::new(), Vec::new());
    for step in &steps {
        let repeats = step.repeats.filter(|_| expected.len() < 40_000).unwrap_or(0);
        for _ in 0..=repeats {
            let mut request = step.request();
            if writer.push(&request).is_err() {
                break;
            }
            if let Some(size) = sizes.get_mut(usize::from(step.id)) {
                request.changed |= std::mem::replace(size, request.size) != request.size;
            } else {
                request.changed = false;
                sizes.push(request.size);
                urls.push(&step.url[..]);
                writer.push_url(&step.url).unwrap();
            }
            expected.push(request);
        }
    }
    let summary = writer.finish().unwrap();

    let trace = Trace::from_bytes(bytes).unwrap();
    assert_eq!(*trace.summary(), summary);
    trace.verify(|_, _| {}).unwrap();
    let (mut reader, mut read) = (trace.reader(Columns::all()), Vec::new());
    while let Some(block) = reader.next_block().unwrap() {
        read.extend(block.requests());
    }
    assert!(read == expected);
    let stored = trace.urls().unwrap().unwrap_or_default();
    assert!((0..).zip(urls).all(|(id, url)| stored.get(id) == Some(url)));
});
