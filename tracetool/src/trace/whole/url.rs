//! The parts of a URL that objects are grouped by.

use memchr::memchr2;

use crate::text::len_before;

/// A URL's host with its port, which may be empty, and all that follows.
#[inline(always)]
pub(crate) fn split_url(url: &[u8]) -> (&[u8], &[u8]) {
    let after_scheme = match url {
        [b'h', b't', b't', b'p', b':', rest @ ..] => rest,
        _ => {
            let scheme = url.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            url[scheme..].strip_prefix(b":").unwrap_or(url)
        }
    };
    let Some(rest) = after_scheme.strip_prefix(b"//") else { return (&[], url) };
    rest.split_at(len_before(rest, [b'/', b'?']))
}

/// A URL up to the end of its first directory, or else of its root.
pub(crate) fn folder_of(url: &[u8]) -> &[u8] {
    let (_, path) = split_url(url);
    let len = path.strip_prefix(b"/").map_or(0, |rest| {
        memchr2(b'/', b'?', rest).filter(|&end| rest[end] == b'/').map_or(1, |end| end + 2)
    });
    &url[..url.len() - path.len() + len]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_ends_with_the_first_directory() {
        for (url, folder) in [
            ("http://a.example/b/c/d.js", "http://a.example/b/"),
            ("https://a.example:8/b?c/d", "https://a.example:8/"),
            ("http://a.example?b/", "http://a.example"),
            ("/b/c", "/b/"),
            ("error:invalid-request", ""),
        ] {
            assert_eq!(folder_of(url.as_bytes()), folder.as_bytes());
        }
    }
}
