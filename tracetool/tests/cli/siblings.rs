//! The same traffic in layouts that differ from the usual ones in names, order or spelling.

use cuttle_tracetool::trace::Verdict;

use crate::support::{Scratch, convert};

/// Host, path, query, status, size and verdict. Both the host and the query part objects.
const TRAFFIC: [(&str, &str, &str, u16, u32, &str); 6] = [
    ("a.example", "/x", "", 200, 9000, "MISS"),
    ("b.example", "/x", "", 200, 70_000, "MISS"),
    ("a.example", "/x", "v=2", 200, 9100, "MISS"),
    ("a.example", "/gone", "", 404, 150, "MISS"),
    ("a.example", "/x", "", 200, 9000, "HIT"),
    ("b.example", "/x", "", 200, 70_000, "HIT"),
];
const COMMON: &str = r#"[14/Nov/2023:22:13:2<n> +0000] "GET <uri> HTTP/1.1" <status> <size>"#;

fn log(header: &str, line: &str) -> String {
    let fill =
        |(at, &(host, path, query, status, size, verdict)): (usize, &(_, _, &str, _, _, _))| {
            let (status, size): (u16, u32) = (status, size);
            let values = [
                ("<common>", COMMON),
                ("<iso>", "2023-11-14T22:13:2<n>Z"),
                ("<uri>", if query.is_empty() { "<path>" } else { "<path>?<query>" }),
                ("<n>", &at.to_string()),
                ("<host>", host),
                ("<path>", path),
                ("<query>", if query.is_empty() { "-" } else { query }),
                ("<status>", &status.to_string()),
                ("<size>", &size.to_string()),
                ("<verdict>", verdict),
                ("<cache-status>", if verdict == "HIT" { "edge; hit" } else { "edge; fwd=miss" }),
                ("<hit>", if verdict == "HIT" { "1" } else { "0" }),
            ];
            values.iter().fold(format!("{line}\n"), |line, (name, value)| line.replace(name, value))
        };
    format!("{header}\n{}", TRAFFIC.iter().enumerate().map(fill).collect::<String>())
}

#[track_caller]
fn assert_reads(header: &str, line: &str, flags: &[&str]) {
    let log = convert(log(header, line), &[flags, &["--strict"]].concat());
    let expected = [(0, 9000), (1, 70_000), (2, 9100), (0, 9000), (1, 70_000)];
    assert_eq!(log.ids_and_sizes(), expected, "{line}");
    assert_eq!(log.column(|r| r.time_ms / 1000 - 1_700_000_000), [0, 1, 2, 4, 5], "{line}");
    let verdicts = [Verdict::Miss, Verdict::Miss, Verdict::Miss, Verdict::Hit, Verdict::Hit];
    assert_eq!(log.column(|r| r.verdict), verdicts, "{line}");
}

#[test]
fn common_logs_keep_what_was_added_anywhere() {
    for line in [
        "192.0.2.7 <host> - <common> <verdict>",
        "192.0.2.7 <host> - jo.doe <common> <verdict>",
        "<verdict> 192.0.2.7 - - <common> <host>",
        "<host> - 192.0.2.7 - - <common> <verdict>",
        r#"192.0.2.7 - - [<iso>] "<host>" "GET <uri> HTTP/1.1" <status> <size> <verdict>"#,
        r#"192.0.2.7 - - <common> "-" "curl" store.<host> "<cache-status>""#,
        r#"192.0.2.7 - - <common> "<host>" "-" "curl" "cache_status: <verdict>""#,
        r#"192.0.2.7 - - <common> "-" "curl" <verdict> "https://<host><uri>""#,
        r#"<host> 192.0.2.7 - - [<iso>] "GET <uri> HTTP/1.1" "<status>" <size> <verdict>"#,
        r#"[14/Nov/2023:22:13:2<n> +0000] <host> <verdict> "GET <uri> HTTP/1.1" <status> <size>"#,
    ] {
        assert_reads("", line, &[]);
    }
}

#[test]
fn json_is_read_under_other_names() {
    for line in [
        r#"{"ts":"<iso>","req":{"host":"<host>","url":"<uri>","size":300},"res":{"statusCode":<status>,"size":<size>},"cache":<hit>}"#,
        r#"{"@fields":{"time":"<iso>","host":"web1","http_host":"<host>","path":"<path>","request_query":"<query>","status":<status>,"bytes":<size>,"cache_status":<hit>}}"#,
        r#"{"time":"<iso>","host":"<host>","url":"<path>","request":"GET <uri> HTTP/1.1","status":<status>,"net":{"bytes_read":300,"bytes_written":<size>},"x_cache":"<verdict>"}"#,
        r#"{"_source":{"EdgeStartTimestamp":"<iso>","ClientRequestHost":"<host>","ClientRequestPath":"<path>","ClientRequestQuery":"<query>","EdgeResponseStatus":<status>,"EdgeResponseBytes":<size>,"CacheCacheStatus":"<verdict>"}}"#,
        r#"{"date":"<iso>","request":"GET","host":"<host>","url":"<uri>","status":<status>,"network":{"bytes_written":<size>},"edge":{"cacheStatus":<hit>}}"#,
        r#"{"start":"<iso>","req_host":"<host>","url":"<uri>","resp_status":<status>,"state":"<verdict>","resp_body_size":<size>,"fastly_is_edge":true}"#,
        r#"{"timestamp":"170000000<n>","date":"2023-11-14","time":"22:13:2<n>","x-edge-result-type":"<verdict>","cs(Host)":"<host>","cs-uri-stem":"<path>","cs-uri-query":"<query>","sc-status":"<status>","sc-bytes":"<size>"}"#,
    ] {
        assert_reads("", line, &[]);
    }
}

#[test]
fn tables_and_w3c_logs_are_read_under_other_headers() {
    for (header, line) in [
        (
            "When (UTC),Request URL,Result,Response Size (bytes),Cache",
            "<iso>,http://<host><uri>,<status> Said,<size>,<verdict>",
        ),
        ("time,code/status,bytes,URL", "<iso>,TCP_<verdict>/<status>,<size>,http://<host><uri>"),
        (
            "#Date: 2023-11-14 22:00:00\n# fields: time cs-host cs-uri sc-status sc-bytes x-cache",
            "22:13:2<n> <host> <uri> <status> <size> <verdict>",
        ),
        (
            "#Fields: date time cs(Host) x-host-header cs-uri sc-status sc-bytes x-edge-result-type",
            "2023-11-14 22:13:2<n> d1.cloudfront.net <host> <uri> <status> <size> <verdict>",
        ),
        (
            "#Fields: date time cs-host cs-uri-stem cs-uri-query sc-status sc-substatus sc-bytes",
            "2023-11-14 22:13:2<n> <host> <path> <query>&X-ARR-CACHE-HIT=<hit>&X-ARR-LOG-ID=<n> <status> 0 <size>",
        ),
        (
            "#Fields: localtime sc-status s-action sc-bytes cs-uri",
            "[14/Nov/2023:22:13:2<n> +0000] <status> TCP_<verdict> <size> http://<host><uri>",
        ),
        (
            "",
            "2023-11-14\t22:13:2<n>\tAMS1\t<size>\t192.0.2.7\tGET\t<host>\t<path>\t<status>\t-\tcurl\t<query>\t-\t<verdict>\tab==",
        ),
    ] {
        assert_reads(header, line, &[]);
    }
}

#[test]
fn a_format_string_may_have_its_own_name_for_the_cache_status() {
    for format in [
        r#"$ssl_server_name [$time_local] "$request" $status $bytes_sent $srcache_fetch_status"#,
        r#"%{Host}i %t "%r" %s %b %{VCL_Log:cache}x"#,
    ] {
        assert_reads("", "<host> <common> <verdict>", &["--logformat", format]);
    }
}

#[test]
fn a_format_of_nginx_s_may_keep_its_quotes_and_escapes() {
    let format =
        r#"'$host\t[$time_local] "$request" ' '$status $bytes_sent $upstream_cache_status'"#;
    assert_reads("", "<host>\t<common> <verdict>", &["--logformat", format]);
}

#[test]
fn times_are_those_of_the_requests_however_they_are_written() {
    let times = |log: &str| convert(log, &["--strict"]).column(|r| r.time_ms);
    assert_eq!(times("time_ms;id;size\n24.940;a;9\n1.024.940;a;9"), [24_940, 1_024_940]);
    assert_eq!(times("time;id;size\n24.940;a;9\n25.000;a;9"), [24_940, 25_000]);
    assert_eq!(times(r#"a.example [02:00:00:01] "GET /x HTTP/1.0" 200 9"#), [86_401_000]);
    let shipped = |hour| format!("2024-01-01,01/Jan/1970:0{hour}:00:00 +0000,/x,9\n");
    let log = format!("timestamp,time_local,url,size\n{}", [0, 1, 2].map(shipped).concat());
    assert_eq!(times(&log), [0, 3_600_000, 7_200_000]);
}

#[test]
fn a_date_line_holds_until_the_next() {
    let day = |day| format!("#Date: 2023-11-{day} 00:00:00\n{}", "00:00:01 /x 9\n".repeat(30_000));
    let text = format!("#Fields: time cs-uri sc-bytes\n{}{}", day(14), day(15));
    let mut times = convert(text, &["--strict"]).column(|r| r.time_ms / 1000);
    times.dedup();
    assert_eq!(times, [1_699_920_001, 1_700_006_401]);
}

#[test]
fn what_is_no_request_is_not_counted_as_one() {
    assert_eq!(convert("id\n7\n8\n7\n", &["--strict"]).column(|r| r.id), [0, 1, 0]);
    assert_eq!(convert("op,key,size\nR,a,5\nW,b,5\n", &[]).urls, ["a"]);
}

#[test]
fn likely_mistakes_are_refused_with_their_cause() {
    let swapped = r#"--logformat=[$time_local] "$request" $body_bytes_sent $status"#;
    for (header, line, flag, cause) in [
        ("", "<common>", swapped, "a status of more than three digits"),
        (
            "url,bytes_sent,bytes_received",
            "/<host><uri>,300,9<size>",
            "--strict",
            "or bytes_received",
        ),
        (
            "",
            r#"{"message":"::1 - - [<iso>] \"GET /\" 200 9"}"#,
            "--strict",
            "lines of another log",
        ),
    ] {
        let refusal = Scratch::with_log(log(header, line)).refusal(&["log", flag]);
        assert!(refusal.contains(cause), "{refusal}");
    }
}
