//! Tables, JSON lines and a site's own logformat.

use cuttle_tracetool::trace::Verdict;

use crate::support::{Scratch, convert, miss};

#[test]
fn tables_are_read_however_they_were_saved() {
    let tables: &[(&str, &[&str])] = &[
        ("time,id,size\n1700000000,a,10\n1700000001,b,20\n", &[]),
        (
            "Report\n\nSIZE; Object ID ;Timestamp\n10;\"a\";2023-11-14T22:13:20Z\n;;\n20.0;b;2023-11-14 22:13:21\n",
            &[],
        ),
        (
            "id\tdate\ttime\turl\tbytes\n1\t2023-11-14\t22:13:20\ta\t10\n1\t2023-11-14\t22:13:21\tb\t20",
            &[],
        ),
        ("a|10|1700000000000\nb|20|1700000001000\n", &["--columns", "time=3,id=1,size=2"]),
        (
            "wann,was,n\n14.11.2023 23:13:20,a,10\n14.11.2023 23:13:21,b,20\n",
            &[
                "--columns=time=wann,id=was,size=3",
                "--time-format=%d.%m.%Y %T",
                "--time-zone=+01:00",
            ],
        ),
        ("time id size\n1700000000 a 10\n1700000001.0 b 20 7\n", &[]),
    ];
    for (table, flags) in tables {
        let log = convert(table, &[flags, &["--strict"][..]].concat());
        assert_eq!(log.urls, ["a", "b"], "{table}");
        let expected = [(1_700_000_000_000, 10), (1_700_000_001_000, 20)];
        assert_eq!(log.column(|r| (r.time_ms, r.size)), expected, "{table}");
    }
}

#[test]
fn ids_are_text_and_quotes_protect_separators() {
    let log = convert("key,size\n007,1\n7,1\n\"a,\"\"b\",1\n", &[]);
    assert_eq!(log.urls, ["007", "7", "a,\"b"]);
}

#[test]
fn doubtful_cells_are_not_guessed() {
    for (row, cause) in [
        ("01/02/2024,a,1", "day or the month first; say which, as in --time-format"),
        ("noon,a,1", "line 2 has a time that cannot be read (see --time-format)"),
        ("1,a,1.234", "fraction or thousands; give --thousands"),
        ("1,a,12 KB", "line 2 has a size that is not a plain number"),
        ("1,a,1,234", "line 2 has more cells"),
    ] {
        Scratch::with_log(format!("time,id,size\n{row}\n")).fails("convert log -o out", 1, cause);
    }
    Scratch::with_log("id,size,time\na,12").fails("convert log -o out", 1, "fewer cells");
    assert!(convert("time,id,size\n45244.9259,a,1", &[]).warnings.contains("day numbers"));
    Scratch::with_log("1,2,3\n").fails("convert log -o out --format csv", 1, "--columns");
}

#[test]
fn json_of_opnsense_and_of_nginx_is_read() {
    let opnsense = concat!(
        r#"<166>Nov 14 22:13:29 fw (squid-1)[9]: {"@timestamp":"2023-11-14T22:13:20+0000","#,
        r#""event":{"duration":"7"},"host":{"hostname":"pc"},"url":{"original":"http://a.example/x"},"#,
        r#""http":{"request":{"method":"GET"},"response":{"bytes":900,"body":{"status_code":200}}},"#,
        r#""labels":{"request_status":"TCP_HIT"}}"#,
    );
    let nginx = concat!(
        r#"{"time_local":"14/Nov/2023:23:13:20 +0100","host":"a.example","request":"GET /x HTTP/2.0","#,
        r#""status":"200","body_bytes_sent":"900","request_time":0.007,"#,
        r#""upstream_cache_status":"HIT","agent":"\x22"}"#,
    );
    for (line, url) in [(opnsense, "http://a.example/x"), (nginx, "//a.example/x")] {
        let log = convert(
            [line, &line.replace("GET", "PUT"), &line.replace("200", "404")].join("\n"),
            &[],
        );
        assert_eq!((log.skipped("method"), log.skipped("status")), (1, 1));
        assert_eq!(log.urls, [url]);
        let read = log.column(|r| (r.time_ms, r.size, r.elapsed_ms, r.verdict));
        assert_eq!(read, [(1_700_000_000_000, 900, Some(7), Verdict::Hit)]);
    }
}

#[test]
fn json_with_other_names_needs_them_given() {
    let line = r#"{"req":{"u":"/a"},"n":5}"#;
    Scratch::with_log(line).fails("convert log -o out", 1, "holds JSON lines");
    assert_eq!(convert(line, &["--columns", "url=req.u,size=n"]).ids_and_sizes(), [(0, 5)]);
}

#[test]
fn logformats_are_followed() {
    for (logformat, line) in [
        (
            "%ts.%03tu [%tl] %tr %>a %un %rm %ru HTTP/%rv %>Hs %<st %Ss",
            "1700000000.123 [14/Nov/2023:23:13:20 +0100] 31 ::1 Jo Doe GET http://a/b HTTP/1.1 200 500 TCP_MISS",
        ),
        (
            "logformat bars %ts%03tu|%un|%-12ru|%6<st|%ssl::>sni|%{X-Y}>h",
            "1700000000123|Jo Doe|http://a/b  |   500|a|-",
        ),
        ("%tS,%tr,%#ru,%http::<st,100%%", "1700000000.100,23,http%3A//a/b,500,100%"),
        (
            "%{%Y-%m-%d %H:%M:%S}tg.%.6tu \"%{User-Agent}>h\" %ru %<st",
            r#"2023-11-14 22:13:20.123456 "a \" 1 " http://a/b 500"#,
        ),
    ] {
        let log = convert(line, &["--logformat", logformat]);
        assert_eq!(log.urls, ["http://a/b"], "{logformat}");
        assert_eq!(log.column(|r| (r.time_ms, r.size)), [(1_700_000_000_123, 500)], "{logformat}");
    }
}

#[test]
fn a_useless_logformat_is_a_wrong_call() {
    let scratch = Scratch::with_log(miss(0, 1, "a"));
    scratch.fails("convert log -o out --logformat %ts|%ru", 2, "no size (%<st)");
    scratch.fails("convert log -o out --logformat %ru|%<st|%zz", 2, "%zz is not a code");
}

#[test]
fn a_squid_conf_that_does_not_fit_falls_back_to_detection() {
    let scratch = Scratch::with_log(miss(0, 1, "a"));
    for conf in
        ["cache_mem 8 MB", "logformat own %ru|%<st\naccess_log daemon:/var/log logformat=own"]
    {
        scratch.write("squid.conf", conf);
        assert_eq!(
            scratch.convert(&["log", "--squid-conf", "squid.conf"]).summary["format"],
            "squid"
        );
    }
}

#[test]
fn other_programs_logs_are_not_claimed() {
    let ntpd =
        "Nov 14 22:13:20 gw ntpd[5]: 1700000000.123 0.0.0.0 c612 02 freq_set kernel 0.000 PPM\n";
    Scratch::with_log(ntpd.repeat(3)).fails("convert log -o out", 1, "unknown format");
}
