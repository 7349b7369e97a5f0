//! The first line of an HTTP request, as logs quote it.

use crate::parse::scan::token::{field, is_blank, word};
use crate::trace::{Marks, Method};

impl Method {
    #[inline(always)]
    pub(crate) fn from_name(name: &[u8]) -> Self {
        match name {
            b"GET" | b"get" => Self::Get,
            b"CONNECT" => Self::Connect,
            b"HEAD" => Self::Head,
            b"OPTIONS" | b"TRACE" | b"PROPFIND" | b"REPORT" | b"SEARCH" => Self::Other,
            b"NONE" | b"-" | b"" => Self::Other,
            _ => Self::Unsafe,
        }
    }
}

/// What a method asks a cache to remove. Sites make up such names as `FASTLYPURGE` and `BANALL`.
#[inline(always)]
pub(crate) fn removal_marks(method: &[u8]) -> Marks {
    let has = |word: &[u8]| method.starts_with(word) || method.ends_with(word);
    match method {
        b"GET" => Marks::empty(),
        _ if has(b"BAN") || method.len() > 5 && method.starts_with(b"PURGE") => {
            Marks::PURGE | Marks::BAN
        }
        _ if has(b"PURGE") => Marks::PURGE,
        _ => Marks::empty(),
    }
}

/// Takes the method's name from the left and the protocol from the right. The URL is what lies between,
/// spaces and all, and is empty if the client sent no request.
#[inline]
pub(crate) fn split(request: &[u8]) -> (&[u8], &[u8]) {
    let Ok((rest, method)) = field(word, request) else { return (b"", b"") };
    let rest = rest.trim_ascii_end();
    (method, without_protocol(rest).unwrap_or(rest))
}

/// The text before its last word, if that is a protocol such as `HTTP/1.1`.
#[inline]
pub(crate) fn without_protocol(text: &[u8]) -> Option<&[u8]> {
    let last_word = text.iter().rposition(|&byte| is_blank(byte)).map_or(0, |blank| blank + 1);
    let ([name @ .., b'/', b'0'..=b'9', b'.', b'0'..=b'9'] | [name @ .., b'/', b'0'..=b'9']) =
        &text[last_word..]
    else {
        return None;
    };
    let is_protocol = !name.is_empty() && name.iter().all(u8::is_ascii_uppercase);
    is_protocol.then(|| text[..last_word].trim_ascii_end())
}
