//! Fields whose names mislead or say nothing, and what a run says of its guess.

use serde_json::json;

use crate::support::{Converted, Scratch, convert};

/// Forty rows for five objects. In `row`, `{url}`, `{size}` and `{time}` are true to the request,
/// `{any}` is a number that is new each time, and `{n}` is one of eight.
fn table(header: &str, row: &str) -> String {
    let line = |at: u64| {
        let object = at % 5;
        let values = [
            ("{url}", format!("/{object}")),
            ("{size}", (20_000 * (object + 1)).to_string()),
            ("{time}", (1_700_000_000 + at).to_string()),
            ("{any}", (at * at * 7919 % 997 + 1).to_string()),
            ("{n}", (at % 8).to_string()),
            ("{status}", if at == 39 { "404" } else { "200" }.into()),
        ];
        values.iter().fold(format!("{row}\n"), |row, (name, value)| row.replace(name, value))
    };
    format!("{header}\n{}", (0..40).map(line).collect::<String>())
}

fn field(log: &Converted, role: &str) -> String {
    log.summary["guess"]["readings"][0]["fields"][role].as_str().unwrap_or("none").into()
}

#[test]
fn values_decide_where_names_mislead() {
    for (header, row, role, name) in [
        ("host,url,bytes", "192.0.2.{n},{url},{size}", "host", "none"),
        ("host,url,bytes", "pc{n}.example.net,{url},{size}", "host", "none"),
        ("site,url,bytes", "www{n}.example.net,{url},{n}{size}", "host", "site"),
        ("size,url,bytes_sent", "{any},{url},{size}", "size", "bytes_sent"),
        ("size,url,body_bytes_sent", "310,{url},{size}", "size", "body_bytes_sent"),
        ("time,when,url,bytes", "0.{any},{time},{url},{size}", "time", "when"),
        ("id,page,bytes", "{any},{url},{size}", "url", "page"),
        ("url,code,bytes", "{url},{status},{size}", "status", "code"),
        ("url,status,bytes", "{url},HIT,{size}", "cache_status", "status"),
        ("url,what,bytes", "{url},GET,{size}", "method", "what"),
        ("url,bytes", "GET {url} HTTP/1.1,{size}", "request", "url"),
        ("#fields\tts\turi\tresponse_body_len", "{time}\t{url}\t{size}", "path", "uri"),
        ("size id time", "{size} {url} {time}", "size", "size"),
    ] {
        let log = convert(table(header, row), &["--strict"]);
        assert_eq!(field(&log, role), name, "{header}");
    }
}

#[test]
fn two_fair_readings_are_refused_with_the_flag_that_decides() {
    let many_hosts = (0..40).map(|at| format!("h{at}.example,/{at},5\n")).collect::<String>();
    let common =
        "192.0.2.7 - - [14/Nov/2023:22:13:20 +0000] \"GET {url} HTTP/1.1\" 200 {any} {size}";
    for (text, flag, remedy) in [
        (format!("host,url,bytes\n{many_hosts}"), "host=host", "--columns=host=none"),
        (table("length,url,out_len", "{any},{url},{size}"), "size=NAME", "--columns=size=out_len"),
        (table("a,b,url,bytes", "200,{status},{url},{size}"), "status=NAME", "--columns=status=b"),
        (table("url;bytes", "{url};12.345"), "--thousands", "--thousands=."),
        (table("time,url", "{time},{url}"), "size=none", "--columns=size=none"),
        (table("", "{any} {size} {time}"), "--columns", "--columns=id=1,size=2,time=3"),
        (table("", "{time} GET {status}"), "--format tr", "--format=tr"),
        (table("", common), "--logformat", "--logformat=%h %l %u %t \"%r\" %s %D %b"),
    ] {
        let scratch = Scratch::with_log(&text);
        let refusal = scratch.refusal(&["log"]);
        assert!(refusal.contains(flag), "{refusal}");
        assert!(scratch.convert(&["log", remedy, "--strict"]).requests.len() >= 39, "{remedy}");
    }
}

#[test]
fn what_is_doubtful_but_has_no_rival_gets_a_warning() {
    for (header, row, warning) in [
        ("url,size", "{url},{any}", "as a duration does"),
        ("url,content_length", "{url},310", "a request's length"),
        (
            "",
            "pc{n}.example.net 192.0.2.{n} - - [14/Nov/2023:22:13:20 +0000] \"GET {url}\" 200 {size}",
            "read as the site",
        ),
        ("id,size", "{time},{size}", "no object is asked for twice"),
        ("time,url,status,size", "1970-01-01 00:00:0{n},{url},200,{size}", "1970s"),
        ("time,url,size", "1700{n}00000,{url},{size}", "times run backwards"),
        (
            "url,method,status,size",
            "{url},GET,#N/A,{size}\n{url},GET.,200,1\n/a,GET,200,1\n/b,GET,200,1\n/c,GET,200,1",
            "'GET.' is not known",
        ),
        ("url,size", "{url},1.2{n}E+06", "lost digits"),
        ("id,size", "1.2345{n}E+15,{size}", "merges objects"),
    ] {
        let said = convert(table(header, row), &[]).warnings;
        assert!(said.contains(warning), "{header}: {said}");
    }
}

#[test]
fn columns_that_cannot_apply_are_errors() {
    let scratch = Scratch::with_log(table("a,url,bytes", "{any},{url},{size}"));
    scratch.fails(
        "convert log -o out --columns size=9",
        1,
        "names '9', which it lacks; it has a, url, bytes",
    );
    scratch.fails(
        "convert log -o out --columns method=a",
        1,
        "makes a the method, but it holds '1'",
    );
    scratch.fails("convert log -o out --columns size=a,size=bytes", 2, "twice");
    scratch.fails("convert log -o out --columns szie=a", 2, "the roles are");
    assert_eq!(scratch.convert(&["log", "--columns", "id=url+a"]).urls[0], "/0 1");
}

#[test]
fn the_guess_is_shown_in_words_and_in_json() {
    let scratch =
        Scratch::with_log(table("ts,\x1b[2Jcode,url,bytes", "{time}000,{status},{url},{size}"));
    let said = scratch.run("convert log -o out");
    let lines = [
        r"read as csv with size=bytes, status=\x1b[2Jcode, time=ts, url=url",
        "times are milliseconds, from 2023-11-14T22:13:20Z, over 38.0 seconds",
    ];
    assert_eq!(said.lines().take(2).collect::<Vec<_>>(), lines);
    let guess = &scratch.convert(&["log"]).summary["guess"];
    assert_eq!(guess["readings"][0]["time_unit"], "milliseconds");
    assert_eq!(
        [&guess["first_time_ms"], &guess["last_time_ms"]],
        [&json!(1_700_000_000_000u64), &json!(1_700_000_038_000u64)]
    );
}

#[test]
fn spreadsheets_dates_numbers_and_cells_give_the_clean_result() {
    let clean = convert("time,url,bytes\n2023-11-14 22:13:20,/a,1234567\n", &[]).requests;
    for text in [
        "time;url;bytes\n14.11.2023 22:13:20;/a;1.234.567",
        "time\turl\tbytes\n11/14/23 10:13:20 PM\t/a\t1 234 567",
        "sep=;\nTraffic of November\nDate;Time;URL;Bytes\n14/11/2023;22:13:20;/a;1,234567E+06",
        "# time, url, note, bytes\n20231114221320, /a, \"two\nlines\", \"1,234,567\"",
    ] {
        assert_eq!(convert(text, &["--strict"]).requests, clean, "{text}");
    }
}
