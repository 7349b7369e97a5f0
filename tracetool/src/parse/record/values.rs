//! What a value looks like, whatever its field is called.

use std::net::{IpAddr, SocketAddr};

use super::request_line;
use crate::parse::scan::number::{Grouping, Number};
use crate::parse::scan::token::{is_any, number, whole};

pub(crate) fn is_absent(value: &[u8]) -> bool {
    matches!(value, b"" | b"-")
}

fn parses<T: std::str::FromStr>(word: &[u8]) -> bool {
    str::from_utf8(word).is_ok_and(|word| word.parse::<T>().is_ok())
}

pub(crate) fn is_bare_address(value: &[u8]) -> bool {
    parses::<IpAddr>(value)
}

pub(crate) fn is_address(value: &[u8]) -> bool {
    is_bare_address(value) || parses::<SocketAddr>(value)
}

/// A name such as `www.example.com:8080`, and not an address, a version or a file.
pub(crate) fn is_host_name(value: &[u8]) -> bool {
    let (name, port) = split_once(value, b':').unwrap_or((value, b"0"));
    let top = memchr::memrchr(b'.', name).map_or(&[][..], |dot| &name[dot + 1..]);
    let is_domain = top.len() >= 2 && top.iter().all(u8::is_ascii_alphabetic);
    (is_domain || name == b"localhost")
        && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(byte))
        && whole(number, port).is_some()
}

pub(crate) fn is_url(value: &[u8]) -> bool {
    value.starts_with(b"/") || value.starts_with(b"http://") || value.starts_with(b"https://")
}

pub(crate) fn is_request_line(value: &[u8]) -> bool {
    split_once(value, b' ').is_some_and(|(method, _)| is_method(method))
        && is_url(request_line::split(value).1)
}

/// A whole line of an access log, as shippers put it into one field.
pub(crate) fn is_log_line(value: &[u8]) -> bool {
    let has = |text: &str| memchr::memmem::find(value, text.as_bytes()).is_some();
    has(" \"GET ") || has(" GET ") && has(" TCP_")
}

/// A method of HTTP, or an operation of a key-value cache or a disk.
pub(crate) fn is_method(value: &[u8]) -> bool {
    const METHODS: [&str; 20] = [
        "GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "CONNECT", "PATCH", "PURGE", "PROPFIND",
        "TRACE", "GETS", "SET", "ADD", "REPLACE", "CAS", "INCR", "DECR", "READ", "WRITE",
    ];
    is_any(value, &METHODS)
}

/// One of the statuses that servers really send, which few other numbers keep to.
pub(crate) fn is_status(value: &[u8]) -> bool {
    let status = Number::integer(value, Grouping::None);
    matches!(
        status,
        Some(0 | 101 | 200..=207 | 300..=308 | 400..=431 | 444 | 499..=504 | 520..=526)
    )
}

pub(crate) fn truth(value: &[u8]) -> Option<bool> {
    if is_any(value, &["true", "yes", "y", "t", "hit"]) {
        Some(true)
    } else if is_any(value, &["false", "no", "n", "f", "miss"]) {
        Some(false)
    } else {
        Number::integer(value, Grouping::None).map(|count| count > 0)
    }
}

pub(crate) fn split_once(text: &[u8], mark: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(mark, text).map(|at| (&text[..at], &text[at + 1..]))
}
