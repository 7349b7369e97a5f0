//! Converting logs, and decoding traces.

use std::io::{Cursor, sink};
use std::sync::Arc;

use criterion::{Criterion, Throughput};
use cuttle_tracetool::convert::{Conversion, InputArgs};
use cuttle_tracetool::trace::{Columns, Request};

const LINES: u64 = 200_000;
/// Three lines for each further log: its name, its header, and its line with `@ID` and `@SIZE`.
const LAYOUTS: &str = include_str!("lines.txt");

fn log_of(header: &str, line: impl Fn(Request) -> String) -> Vec<u8> {
    let lines = crate::workload(LINES).iter().unwrap().map(line);
    std::iter::once(header.to_owned()).chain(lines).collect::<String>().into_bytes()
}

pub fn parse(criterion: &mut Criterion) {
    let mut squid = Vec::new();
    crate::workload(LINES).iter().unwrap().write_squid_log(&mut squid, |_, _| {}).unwrap();
    let clf = |r: Request| {
        format!(
            "192.0.2.7 - - [14/Nov/2023:22:13:20 +0100] \"GET /{} HTTP/1.1\" 200 {} \"-\" \"lab\"\n",
            r.id, r.size
        )
    };
    let bu = |r: Request| {
        format!("cs17 {} 0 \"http://a.example/{}\" {} 0.5\n", r.time_ms / 1000, r.id, r.size)
    };
    let mut group = criterion.benchmark_group("parse");
    group.throughput(Throughput::Elements(LINES));
    let layouts: Vec<_> = LAYOUTS.lines().collect();
    let further = layouts.chunks(3).map(|layout| {
        let fill = |r: Request| {
            layout[2].replace("@ID", &r.id.to_string()).replace("@SIZE", &r.size.to_string()) + "\n"
        };
        (layout[0], log_of(&format!("{}\n", layout[1]), fill))
    });
    let first = [
        ("squid", squid),
        ("clf", log_of("", clf)),
        ("bu", log_of("", bu)),
        ("tr", log_of("", |r| format!("{} {} {}\n", r.time_ms / 1000, r.id, r.size))),
        (
            "csv",
            log_of("time,id,size\n", |r| format!("{},{},{}\n", r.time_ms / 1000, r.id, r.size)),
        ),
    ];
    for (format, log) in first.into_iter().chain(further) {
        let log = Arc::<[u8]>::from(log);
        group.bench_function(format, |bencher| {
            let open =
                || Conversion::from_reader(format, Cursor::new(log.clone()), &InputArgs::default());
            bencher.iter(|| open().unwrap().write(sink(), |_, _| {}).unwrap());
        });
    }
}

pub fn decode(criterion: &mut Criterion) {
    let mut workload = crate::workload(1_000_000);
    (workload.classes, workload.hosts) = (true, Some(1000));
    let trace = crate::trace_of(&workload);
    let mut group = criterion.benchmark_group("decode");
    group.throughput(Throughput::Elements(workload.requests));
    for (name, columns) in [("plain replay", Columns::empty()), ("all columns", Columns::all())] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let mut reader = trace.reader(columns);
                while std::hint::black_box(reader.next_block().unwrap()).is_some() {}
            });
        });
    }
}
