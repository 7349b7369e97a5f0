//! The first line of an HTTP request, as logs quote it.

use crate::parse::scan::token::{field, is_blank, word};
use crate::trace::Method;

impl Method {
    #[inline(always)]
    pub(crate) fn from_name(name: &[u8]) -> Self {
        match name {
            b"GET" | b"get" => Self::Get,
            b"CONNECT" => Self::Connect,
            b"HEAD" => Self::Head,
            b"OPTIONS" | b"TRACE" | b"PROPFIND" | b"REPORT" | b"SEARCH" | b"NONE" | b"-" => {
                Self::Other
            }
            _ => Self::Unsafe,
        }
    }
}

/// Takes the method from the left and the protocol from the right. The URL is what lies between,
/// spaces and all, and is empty if the client sent no request.
#[inline]
pub(crate) fn split(request: &[u8]) -> (Method, &[u8]) {
    let Ok((rest, method)) = field(word, request) else { return (Method::Other, b"") };
    let rest = rest.trim_ascii_end();
    (Method::from_name(method), without_protocol(rest).unwrap_or(rest))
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
