//! One log, as other programs pack, wrap and save it.

use crate::support::{Scratch, convert, gzip, miss, read_all};

fn logs() -> [String; 2] {
    let common = |host: &str| {
        format!("{host}:80 192.0.2.7 - - [14/Nov/2023:22:13:20 +0000] \"GET /é HTTP/1.1\" 200 10\n")
    };
    [
        [miss(0, 10, "é"), miss(1, 2000, "b"), miss(2, 10, "é")].concat(),
        ["a.example", "b.example", "a.example"].map(common).concat(),
    ]
}

fn archives(log: &[u8]) -> [Vec<u8>; 4] {
    [
        gzip(log),
        zstd::encode_all(log, 1).unwrap(),
        read_all(liblzma::read::XzEncoder::new(log, 0)),
        read_all(bzip2::read::BzEncoder::new(log, bzip2::Compression::fast())),
    ]
}

#[test]
fn wrapped_and_resaved_logs_give_the_same_requests() {
    for log in logs() {
        let prefixed =
            |prefix: &str| log.lines().map(|l| format!("{prefix}{l}\n")).collect::<String>();
        let texts = [
            prefixed("<166>Nov 14 22:13:20 gw (squid-1)[812]: "),
            prefixed("<166>1 2023-11-14T22:13:20Z gw squid 812 - [meta id=\"1\"] "),
            prefixed("2023-11-14T22:13:20.123456+01:00 gw squid[812]: "),
            prefixed("/var/log/access.log.1:"),
            prefixed("\u{feff}"),
            prefixed("\n  \n"),
            prefixed(&"\0".repeat(1_500_000)),
            log.replace('\n', "\r\n"),
            log.replace('\n', "\r"),
            log.replace(' ', "\t"),
            log.trim_end().into(),
            format!("Proxy log of November\n\n{log}# the end\n"),
        ];
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            mark.encode_utf16().chain(log.encode_utf16()).flat_map(bytes).collect()
        };
        let encoded = [
            utf16("\u{feff}", u16::to_le_bytes),
            gzip(utf16("\u{feff}", u16::to_be_bytes)),
            utf16("", u16::to_le_bytes),
            [gzip(gzip(&log)), vec![0; 99]].concat(),
        ];
        let plain = convert(&log, &[]);
        assert_eq!(plain.column(|request| request.id), [0, 1, 0]);
        for (number, variant) in texts.map(Vec::from).into_iter().chain(encoded).enumerate() {
            let read = convert(variant, &["--strict"]);
            assert_eq!(
                (&read.requests, &read.urls),
                (&plain.requests, &plain.urls),
                "variant {number}"
            );
        }
    }
}

#[test]
fn archives_of_several_members_are_read_whole_and_cut_ones_are_refused() {
    let [log, _] = logs();
    let (front, back) = log.as_bytes().split_at(100);
    for (front, back) in archives(front).into_iter().zip(archives(back)) {
        let archive = [front, back].concat();
        assert_eq!(convert(&archive, &[]).requests, convert(&log, &[]).requests);
        for missing in [1, 20] {
            let scratch = Scratch::with_log(&archive[..archive.len() - missing]);
            scratch.fails("convert log -o out", 1, "archive is cut short or damaged");
        }
    }
}

#[test]
fn logs_and_traces_pass_through_pipes() {
    let (scratch, [log, _]) = (Scratch::new(), logs());
    let trace = scratch.pipe(&gzip(log), &["convert", "-", "-o", "-"]).stdout;
    let dump = scratch.pipe(&trace, &["dump", "-"]).stdout;
    assert_eq!(dump, b"1700000000 0 10\n1700000001 1 2000\n1700000002 0 10\n");
}
