//! A careless origin on loopback, over HTTP or SCGI, and a client.
//!
//! Most replies say whom they were made for, and have a lifetime and no Vary.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

type Fields = HashMap<String, String>;

/// What a reply shows of its request, by the names of CGI.
const ECHOED: [&str; 5] =
    ["HTTP_AUTHORIZATION", "HTTP_COOKIE", "HTTP_HOST", "HTTP_X_ROLE", "REMOTE_ADDR"];

/// It serves until the tests end.
pub struct Origin {
    pub port: u16,
    requests: Arc<AtomicUsize>,
}

impl Origin {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (port, requests) =
            (listener.local_addr().unwrap().port(), Arc::<AtomicUsize>::default());
        let counter = Arc::clone(&requests);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                counter.fetch_add(1, SeqCst);
                serve(stream, port);
            }
        });
        Self { port, requests }
    }

    /// The requests since the last call.
    pub fn take_requests(&self) -> usize {
        self.requests.swap(0, SeqCst)
    }
}

fn serve(mut stream: TcpStream, port: u16) {
    let mut reader = BufReader::new(&stream);
    let is_scgi = reader.fill_buf().unwrap().first().is_some_and(u8::is_ascii_digit);
    let fields = if is_scgi { read_scgi(&mut reader) } else { read_http(&mut reader) };
    let (status, headers, body) = reply_to(&fields, port);
    let start = if is_scgi { "Status:" } else { "HTTP/1.1" };
    let sent = if fields["REQUEST_METHOD"] == "HEAD" { "" } else { &body };
    let length = body.len();
    let _ = write!(
        stream,
        "{start} {status}\r\n{headers}Content-Type: text/html\r\nContent-Length: {length}\r\n\r\n{sent}"
    );
}

fn read_http(reader: &mut impl BufRead) -> Fields {
    let mut lines = reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let first = lines.next().unwrap();
    let start = ["REQUEST_METHOD", "REQUEST_URI"]
        .map(String::from)
        .into_iter()
        .zip(first.split(' ').map(String::from));
    let header = |line: String| {
        let (name, value) = line.split_once(": ").unwrap();
        (format!("HTTP_{}", name.to_uppercase().replace('-', "_")), value.into())
    };
    start.chain(lines.map(header)).collect()
}

fn read_scgi(reader: &mut impl BufRead) -> Fields {
    let mut bytes = Vec::new();
    reader.read_until(b':', &mut bytes).unwrap();
    let length: usize = String::from_utf8_lossy(&bytes).trim_end_matches(':').parse().unwrap();
    bytes.resize(length + 1, 0);
    reader.read_exact(&mut bytes).unwrap();
    let words: Vec<_> = bytes.split(|&byte| byte == 0).map(String::from_utf8_lossy).collect();
    words.chunks_exact(2).map(|pair| (pair[0].to_string(), pair[1].to_string())).collect()
}

fn reply_to(fields: &Fields, port: u16) -> (&'static str, String, String) {
    const FRESH: &str = "Cache-Control: max-age=600\r\n";
    let field = |name: &str| fields.get(name).map_or("", String::as_str);
    let (path, who) = (field("REQUEST_URI"), field("HTTP_X_WHO").to_owned());
    let echo = format!("{port} {path} {:?}", ECHOED.map(field));
    match path.rsplit('/').next().unwrap_or_default() {
        _ if field("REQUEST_METHOD") == "POST" => ("200 OK", FRESH.into(), who),
        "page" => ("200 OK", FRESH.into(), r#"[<!--#include virtual="/part" -->]"#.into()),
        "private" => ("200 OK", "Cache-Control: private, max-age=600\r\n".into(), who),
        "session" => ("200 OK", format!("{FRESH}Set-Cookie: id={who}\r\n"), who),
        "varying" => ("200 OK", format!("{FRESH}Vary: X-Who\r\n"), who),
        "dynamic" => ("200 OK", String::new(), who),
        "check" if who == "ann" => ("200 OK", FRESH.into(), String::new()),
        "check" => ("403 Forbidden", FRESH.into(), String::new()),
        "download" => ("200 OK", format!("X-Accel-Redirect: /files/{who}\r\n"), String::new()),
        "missing" => ("404 Not Found", String::new(), String::new()),
        "padded" => ("200 OK", format!("{FRESH}X-Policy: {}\r\n", "x".repeat(3900)), echo),
        "tagged" if field("HTTP_IF_NONE_MATCH") == "\"1\"" => {
            ("304 Not Modified", String::new(), String::new())
        }
        "tagged" => ("200 OK", "Cache-Control: no-cache\r\nETag: \"1\"\r\n".into(), echo),
        "video" if field("HTTP_RANGE") == "bytes=0-1" => {
            ("206 Partial Content", format!("{FRESH}Content-Range: bytes 0-1/6\r\n"), "ab".into())
        }
        "video" => ("200 OK", FRESH.into(), "abcdef".into()),
        _ => ("200 OK", FRESH.into(), echo),
    }
}

/// The status line and the body that `request` gets: a method and a path, and headers after a `|`.
pub fn ask(port: u16, request: &str) -> String {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let (line, headers) = request.split_once('|').unwrap_or((request, "Accept: */*"));
    let host = if headers.contains("Host:") { "" } else { "Host: a.example\r\n" };
    let head = format!("{line} HTTP/1.0\r\n{host}{}\r\n\r\n", headers.replace('|', "\r\n"));
    stream.write_all(head.as_bytes()).unwrap();
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    let (head, body) = reply.split_once("\r\n\r\n").unwrap_or((&reply, ""));
    format!("{} {body}", head.split(' ').nth(1).unwrap_or_default())
}
