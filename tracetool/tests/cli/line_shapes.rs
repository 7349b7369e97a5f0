//! Line shapes that have broken other parsers. `@T` is a native time and `@D` a bracketed date.

use crate::support::{Converted, convert};

/// Converts a shape after an ordinary line, and leaves only the shape's requests.
fn read(shape: &[u8]) -> Converted {
    let is_native = shape.windows(2).any(|pair| pair == b"@T");
    let ordinary = match is_native {
        true => "@T 1 192.0.2.7 TCP_MISS/200 1 GET http://a.example/ok - HIER_NONE/- -\n",
        false => "192.0.2.7 - - @D \"GET /ok HTTP/1.1\" 200 1\n",
    };
    let latin1: String =
        ordinary.chars().chain(shape.iter().map(|&byte| char::from(byte))).collect();
    let text = latin1.replace("@T", "1700000000.123").replace("@D", "[14/Nov/2023:23:13:20 +0100]");
    let mut log = convert(text.chars().map(|c| c as u8).collect::<Vec<_>>(), &[]);
    log.requests.remove(0);
    log.urls.remove(0);
    log
}

#[test]
fn sound_lines_without_a_cacheable_request_get_their_reason() {
    let shapes: &[(&str, &[u8])] = &[
        ("stripped-query", b"@T     14 192.0.2.7 TCP_MISS/200 900 GET http://a.example/x? - ORIGINAL_DST/198.51.100.2 text/xml"),
        ("denied", b"@T 3 pc9.lan.example TCP_DENIED/403 4100 GET http://a.example/ - HIER_NONE/- text/html"),
        ("tunnel", b"@T 50210 192.0.2.7 TCP_TUNNEL/200 700 CONNECT a.example:443 j.doe FIRSTUP_PARENT/192.0.2.1 -"),
        ("aborted", b"@T 40 192.0.2.7 TCP_MISS_ABORTED/000 0 GET http://a.example/s.js - HIER_NONE/- -"),
        ("unclassified", b"@T 0 192.0.2.7 TAG_NONE/400 4000 NONE error:invalid-request - HIER_NONE/- text/html"),
        ("unclassified", b"@T 0 192.0.2.7 TAG_NONE/400 3900 \x16\x03\x01 %A1%02 - HIER_NONE/- text/html"),
        ("method", b"@T 0 192.0.2.7 TCP_MISS/0 0 - https://a.example 192.0.2.7 DEFAULT_PARENT/ -"),
        ("tunnel", b"@T 8 192.0.2.7 NONE_NONE/200 0 CONNECT a.example:443 - HIER_NONE/- -"),
        ("no-client", b"@T 0 192.0.2.7 UDP_MISS/000 60 ICP_QUERY http://a.example/ - NONE/- -"),
        ("tunnel", b"Nov 14 22:13:20 fw (squid-1): 192.0.2.7 - - @D \"CONNECT a.example:443 HTTP/1.1\" 200 0 NONE:HIER_NONE"),
        ("status", b"192.0.2.7 - - @D \"GET /a HTTP/1.1\" 304 -"),
        ("no-size", b"192.0.2.7 - - @D \"GET /a HTTP/1.1\" 200 -"),
        ("no-request", b"192.0.2.7 - - @D \"\" 400 0"),
        ("no-request", b"192.0.2.7 - - @D \"k=v\" 400 0"),
        ("no-request", b"192.0.2.7 - - @D \"-\" 408 -"),
        ("malformed", b"@T 1 192.0.2.7 TCP_MISS/200 99999999999999999999 GET http://a.example/ - NONE/- -"),
        ("malformed", b"@T 1 192.0.2.7 TCP_MISS/200 9 GET http://a.example/cut-in-the-ur"),
        ("malformed", b"192.0.2.7 - - @D \"GET /cut-in-the-size HTTP/1.1\" 200 12\0\0\0"),
    ];
    for (reason, shape) in shapes {
        let log = read(shape);
        assert_eq!((log.skipped(reason), log.requests.len()), (1, 0), "{}", shape.escape_ascii());
    }
}

#[test]
fn odd_lines_with_a_good_request_are_kept() {
    let shapes: &[(&str, &[u8])] = &[
        ("http://a.example/i", b"@T 2 192.0.2.7 TCP_MEM_HIT/200 600 GET http://a.example/i - HIER_NONE/- binary/octet-stream"),
        ("http://a.example/p", b"@T 9 192.0.2.7 TCP_MISS/200 600 GET http://a.example/p - HIER_DIRECT/198.51.100.2 \xb0\x0b\xc4"),
        ("http://a.example/p", b"<166>Nov 14 22:13:29 gw (squid-1)[812]: @T 70 ::1 TCP_MISS/200 600 GET http://a.example/p - DIRECT/a -"),
        ("http://a.example/p", b"proxy_1  | @T -70 ::1 TCP_NEW_HIT/203 600 GET http://a.example/p x - y NONE/- - extra \"more\""),
        ("http://a.example/a b", b"@T 1 192.0.2.7 TCP_MISS/200 600 GET http://a.example/a b - DIRECT/a.example text/html"),
        ("/a= b", b"192.0.2.7 - - @D \"GET /a= b HTTP/1.1\" 200 600 \"-\" \"ua\""),
        ("/", b"192.0.2.7 - Jo Doe @D \"GET / HTTP/1.1\" 200 600"),
        ("/old", b"192.0.2.7, 192.0.2.8 - [x] @D \"GET /old\" 200 600"),
        ("/x?", b"192.0.2.7 - - @D \"GET /x? HTTP/1.1\" 200 600"),
        (r#"/\" 404 1 "#, b"192.0.2.7 - - @D \"GET /\\\" 404 1 \" 200 600"),
        ("//a.example:443/l.png", b"a.example:443 192.0.2.7:51000 - - @D \"GET /l.png HTTP/2.0\" 200 600 \"-\" \"ua\""),
    ];
    for (url, shape) in shapes {
        let log = read(shape);
        assert_eq!(log.urls, [url.trim_end()], "{}", shape.escape_ascii());
        assert_eq!(log.column(|r| (r.time_ms / 1000, r.size)), [(1_700_000_000, 600)]);
        assert_eq!(log.warnings, "");
    }
}

#[test]
fn a_record_glued_to_any_cut_is_kept_and_the_cut_one_is_never_misread() {
    let native = "1700000000.123 5 192.0.2.7 TCP_MISS/200 1234 GET http://a.example/@ - HIER_NONE/- text/html";
    let common =
        "192.0.2.7 - - [14/Nov/2023:22:13:20 +0000] \"GET http://a.example/@ HTTP/1.1\" 200 1234";
    for (whole, glue) in [(native, ""), (native, "\0"), (common, ""), (common, "\0")] {
        let (cut, next) = (whole.replace("/@", "/cut"), whole.replace("/@", "/next"));
        let glued = (1..=cut.len()).map(|len| format!("{}{glue}{next}\n{next}\n", &cut[..len]));
        let log = convert(glued.collect::<String>(), &[]);
        assert_eq!(log.urls.iter().filter(|url| url.ends_with("/next")).count(), 2 * cut.len());
        assert!(log.urls.iter().all(|url| ["next", "cut"].contains(&&url[17..])), "{:?}", log.urls);
        assert!(log.requests.iter().all(|r| r.size == 1234 && r.time_ms / 1000 == 1_700_000_000));
    }
}

#[test]
fn every_month_is_read_in_english() {
    let months = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(' ');
    let lines =
        months.map(|month| format!("h - - [01/{month}/1970:00:00:00 +0000] \"GET /\" 200 1\n"));
    let days = convert(lines.collect::<String>(), &[]).column(|r| r.time_ms / 86_400_000);
    assert_eq!(days, [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334]);
}
