//! What a trace keeps for the models of servers, and the changes that a log states.

use cuttle_tracetool::trace::{Catalog, Line, Marks, Method, Trace, Verdict};

use crate::support::{Scratch, convert, fixture, line, miss};

struct Whole {
    trace: Trace,
    catalog: Catalog,
    lines: Vec<Line>,
}

impl Whole {
    fn of(trace: Trace) -> Self {
        trace.verify(|_, _| {}).unwrap();
        let (catalog, mut lines) = (trace.catalog().unwrap(), Vec::new());
        let mut reader = trace.lines(&catalog);
        while let Some(more) = reader.next_lines().unwrap() {
            lines.extend_from_slice(more);
        }
        Self { trace, catalog, lines }
    }

    fn convert(log: &str, flags: &str) -> Self {
        Self::of(Trace::from_bytes(file_of(log, flags)).unwrap())
    }

    fn column<T>(&self, value: impl Fn(&Line) -> T) -> Vec<T> {
        self.lines.iter().map(value).collect()
    }
}

fn file_of(log: &str, flags: &str) -> Vec<u8> {
    let scratch = Scratch::with_log(log);
    scratch.run(format!("convert log -o out {flags}").trim());
    scratch.read("out")
}

fn messy_log() -> String {
    [
        line(0, "TCP_MISS/304", 300, "img/b"),
        miss(1, 5000, "img/a"),
        line(2, "TCP_TUNNEL/200", 9000, "").replace("GET", "CONNECT"),
        line(3, "TCP_MEM_HIT/200", 5006, "img/a"),
        line(4, "TCP_MISS/404", 700, "secret/c"),
        miss(5, 8000, "img/b"),
        line(6, "UDP_HIT/000", 50, "img/a"),
        miss(7, 600, "q?").replace("GET", "POST"),
        line(8, "TCP_REFRESH_FAIL_OLD/200", 5000, "img/a"),
        line(9, "TCP_HIT_ABORTED/200", 1000, "img/b"),
    ]
    .concat()
}

#[test]
fn every_client_request_but_tunnels_is_there_in_order() {
    let whole = Whole::convert(&messy_log(), "");
    assert_eq!(whole.column(|line| line.time_ms / 1000 % 100), [0, 1, 3, 4, 5, 7, 8, 9]);
    assert_eq!(whole.column(|line| line.url), [1, 0, 0, 2, 1, 3, 0, 1]);
    assert_eq!(whole.column(|line| line.bytes), [300, 5000, 5006, 700, 8000, 600, 5000, 1000]);
    assert_eq!(whole.column(|line| line.status), [304, 200, 200, 404, 200, 200, 200, 200]);
    assert_eq!(whole.column(|line| u8::from(line.is_kept)), [0, 1, 1, 0, 1, 0, 1, 0]);
    assert_eq!(whole.column(|line| u8::from(line.is_hit())), [0, 0, 1, 0, 0, 0, 0, 1]);
    assert_eq!((whole.lines[5].method, whole.lines[7].marks), (Method::Unsafe, Marks::ABORTED));
    let totals = whole.trace.summary().whole_log.unwrap();
    assert_eq!((totals.requests, totals.bytes, totals.urls), (8, 25_606, 4));
    let all = Whole::convert(&messy_log(), "--filter all").trace.summary().whole_log.unwrap();
    assert_eq!((all.requests, all.bytes), (8, 25_606));
}

#[test]
fn urls_are_grouped_by_number_and_named_only_on_request() {
    let (plain, named) =
        (Whole::convert(&messy_log(), ""), Whole::convert(&messy_log(), "--keep-urls"));
    assert_eq!(plain.lines, named.lines);
    let resources = [0, 1, 2, 3].map(|url| plain.catalog.resource(url));
    assert_eq!(resources.map(|resource| resource.folder.unwrap()), [0, 0, 1, 2]);
    assert_eq!(resources.map(|resource| resource.host.unwrap()), [0; 4]);
    assert_eq!(resources.map(|resource| resource.is_stripped), [false, false, false, true]);
    assert_eq!([plain.catalog.url(0), plain.catalog.url(2)], [None; 2]);
    assert_eq!(named.catalog.url(1).unwrap(), b"http://a.example/img/b");
    assert_eq!(named.catalog.folder_name(2).unwrap(), b"http://a.example/secret/");
    assert_eq!(named.catalog.host_name(3).unwrap(), b"a.example");
}

#[test]
fn the_flags_that_select_lines_narrow_the_whole_log() {
    let whole =
        Whole::convert(&messy_log(), "--since 1700000001 --until 1700000009 --exclude secret");
    assert_eq!(whole.column(|line| line.time_ms / 1000 % 100), [1, 3, 5, 7, 8]);
    assert_eq!(Whole::convert(&messy_log(), "--include /b$").lines.len(), 3);
}

#[test]
fn long_runs_of_skipped_lines_cross_pages_and_blocks() {
    let is_kept = |n: u32| (70_000..150_000).contains(&n) && !n.is_multiple_of(3);
    let log: String = (0..160_000)
        .map(|n| {
            let result = if is_kept(n) { "TCP_MISS/200" } else { "TCP_MISS/404" };
            line(n, result, u64::from(n) + 1, &(n % 90_000).to_string())
        })
        .collect();
    let whole = Whole::convert(&log, "--keep-urls");
    assert_eq!((whole.lines.len(), whole.catalog.url_count()), (160_000, 90_000));
    for (n, line) in (0..).zip(&whole.lines) {
        assert_eq!((line.bytes, line.is_kept), (u64::from(n) + 1, is_kept(n)));
        let url = format!("http://a.example/{}", n % 90_000);
        assert_eq!(whole.catalog.url(line.url).unwrap(), url.as_bytes());
    }
}

#[test]
fn every_flipped_bit_of_a_whole_log_is_noticed() {
    let sound = file_of(&messy_log(), "--keep-urls");
    for bit in 0..8 * sound.len() {
        let mut file = sound.clone();
        file[bit / 8] ^= 1 << (bit % 8);
        assert!(Trace::from_bytes(file).and_then(|trace| trace.verify(|_, _| {})).is_err());
    }
}

/// Release 7124477 wrote these fixtures from these logs. Never write them again: they stand for the
/// traces that users have kept.
#[test]
fn a_released_trace_keeps_its_whole_log() {
    let squid = "squid-formats/mime-headers.log.gz --store-log squid-formats/store.log.gz \
                 --squid-conf squid-formats/squid.conf --keep-urls";
    let nginx = "servers/nginx-own.log --nginx-conf servers/nginx.conf";
    for (name, words, totals) in
        [("squid", squid, [34, 180_281, 12]), ("nginx", nginx, [10, 325_161, 6])]
    {
        let old = Whole::of(Trace::open(fixture(&format!("whole-log-{name}.trace"))).unwrap());
        let bytes = old.lines.iter().map(|line| line.bytes).sum();
        assert_eq!([old.lines.len() as u64, bytes, old.catalog.url_count() as u64], totals);

        let path = |word: &str| if word.starts_with('-') { word.into() } else { fixture(word) };
        let (scratch, words) = (Scratch::new(), words.split(' ').map(path).collect::<Vec<_>>());
        let mut convert = scratch.command(&["convert", "-o", "new"]);
        assert!(convert.args(words).output().unwrap().status.success());
        let new = Whole::of(Trace::open(scratch.path("new")).unwrap());
        let described = |Whole { trace, catalog, lines }: &Whole| {
            let of_url = |url| (catalog.url(url), catalog.resource(url), catalog.routing(url));
            let urls: Vec<_> = (0..catalog.url_count() as u32).map(of_url).collect();
            format!("{lines:#?} {urls:#?} {:?}", trace.summary().url_tests)
        };
        assert_eq!(described(&old), described(&new));
    }
}

#[test]
fn a_trace_without_a_whole_log_gives_its_requests() {
    let old = Whole::of(Trace::open(fixture("version-1.trace")).unwrap());
    assert_eq!((old.lines.len(), old.trace.summary().whole_log), (22, None));
    assert_eq!(Whole::convert("1 7 100\n2 7 100\n", "").trace.summary().whole_log, None);
}

fn with_headers(second: u32, result: &str, request: &str, reply: &str) -> String {
    let line = line(second, result, 900, "a");
    format!("{} [{request}\\r\\n] [HTTP/1.1 200 OK\\r\\n{reply}\\r\\n\\r\\n]\n", line.trim_end())
}

#[test]
fn logged_headers_become_marks_and_variants() {
    let varies = "Vary: Accept-Encoding";
    let log = [
        ("Accept-Encoding: gzip", varies),
        (r"Pragma: no-cache\r\naccept-encoding: gzip", varies),
        ("Accept-Encoding: br", varies),
        ("Authorization: x", "Cache-Control: private"),
        ("Authorization: x", r"Cache-Control: public\r\nContent-Range: bytes 5-9/70"),
    ];
    let log = log.map(|(request, reply)| with_headers(0, "TCP_MISS/200", request, reply));
    let whole = Whole::convert(&log.concat(), "");
    let logged = Marks::REQUEST_HEADERS | Marks::REPLY_HEADERS;
    let (varies, personal) = (Marks::VARIES, Marks::PERSONAL | Marks::PRIVATE);
    let marks = [varies, varies | Marks::RELOAD, varies, personal, Marks::empty()];
    assert_eq!(whole.column(|line| line.marks), marks.map(|marks| marks | logged));
    let variants = whole.column(|line| line.variant);
    assert!(variants[0] == variants[1] && variants[1] != variants[2] && variants[3] == 0);
    assert_eq!((whole.lines[4].part.first_byte, whole.lines[4].part.whole_size), (5, 70));
}

#[test]
fn store_log_tells_what_varies_and_what_reached_the_disk() {
    let (log, store_log) = ("squid-formats/native.log.gz", "squid-formats/store.log.gz");
    let scratch = Scratch::new();
    scratch.convert(&[&fixture(log), "--store-log", &fixture(store_log)]);
    let whole = Whole::of(Trace::open(scratch.path("out.trace")).unwrap());
    let varying = whole.lines.iter().filter(|line| line.marks.contains(Marks::VARIES));
    let urls: Vec<_> = varying.map(|line| whole.catalog.url(line.url).unwrap()).collect();
    assert!(!urls.is_empty() && urls.iter().all(|url| url.ends_with(b"/v.js")));
    let mut hits = whole.lines.iter().filter(|line| line.verdict == Verdict::MemoryHit);
    assert!(hits.any(|line| line.marks.contains(Marks::SWAPPED_OUT)));
    assert!(whole.lines.iter().any(|line| line.marks.contains(Marks::NEVER_ON_DISK)));
}

#[test]
fn a_revalidation_that_finds_a_change_is_one_at_any_size() {
    let tags = ["TCP_MISS", "TCP_REFRESH_MODIFIED", "TCP_REFRESH_UNMODIFIED", "TCP_REFRESH_MISS"];
    let log = tags.map(|tag| line(0, &format!("{tag}/200"), 900, "a")).concat()
        + &line(0, "TCP_CLIENT_REFRESH_MISS/200", 900, "a")
        + &line(0, "TCP_REFRESH_MODIFIED/206", 90, "a");
    let changes = |flags| convert(&log, flags).column(|request| u8::from(request.changed));
    assert_eq!(changes(&[]), [0, 1, 0, 1, 0]);
    assert_eq!(changes(&["--count-partial"]), [0, 1, 0, 1, 0, 1]);
    assert_eq!(changes(&["--size-tolerance", "any"]), [0; 5]);
    assert_eq!(convert(&log, &["--count-partial"]).requests[5].size, 900);
}

#[test]
fn a_later_last_modified_is_a_change() {
    let dated =
        |day| format!("Last-Modified: 0{day} Jan 2020 00:00:00 GMT").replace(": ", ": Wed, ");
    let log = [2, 2, 3, 2, 3].map(|day| with_headers(0, "TCP_MISS/200", "", &dated(day))).concat();
    let changes = |flags| convert(&log, flags).column(|request| u8::from(request.changed));
    assert_eq!(changes(&[]), [0, 0, 1, 0, 0]);
    assert_eq!(changes(&["--size-tolerance", "any"]), [0; 5]);
}

#[test]
fn the_digest_tells_traces_with_equal_totals_apart() {
    let digest = |paths: [&str; 3]| {
        Whole::convert(&paths.map(|path| miss(0, 900, path)).concat(), "").trace.digest()
    };
    assert_eq!(digest(["a", "b", "a"]), digest(["a", "b", "a"]));
    assert_ne!(digest(["a", "b", "a"]), digest(["a", "a", "b"]));
}

#[test]
fn purges_and_bans_are_marked_in_each_kind_of_log() {
    let ban = Marks::PURGE | Marks::BAN;
    let requests = [
        ("GET", "a", Marks::empty()),
        ("POST", "a", Marks::empty()),
        ("PURGE", "a", Marks::PURGE),
        ("FASTLYPURGE", "a", Marks::PURGE),
        ("PURGE", "img/*", ban),
        ("PURGEALL", "a", ban),
        ("BAN", "a", ban),
    ];
    for layout in [
        "1700000000.000 5 192.0.2.1 TCP_MISS/200 900 METHOD http://a.example/PATH - HIER_NONE/- -",
        r#"192.0.2.1 - - [14/Nov/2023:22:13:20 +0000] "METHOD /PATH HTTP/1.1" 200 900"#,
        r#"{"time":1700000000,"method":"METHOD","url":"/PATH","status":200,"bytes":900}"#,
    ] {
        let line =
            |(method, path, _)| layout.replace("METHOD", method).replace("PATH", path) + "\n";
        let marks = Whole::convert(&requests.map(line).concat(), "").column(|one| one.marks & ban);
        assert_eq!(marks, requests.map(|(.., marks)| marks), "{layout}");
    }
}
