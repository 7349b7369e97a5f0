//! What one line says, in terms common to all formats.

pub(crate) mod headers;
pub(crate) mod request_line;
pub(crate) mod tag;
pub(crate) mod values;

use std::borrow::Cow;

use memchr::{memchr2, memrchr};

use crate::parse::scan::token::is_any;
use crate::trace::{ContentClass, Marks, Method, split_url};
use headers::Freshness;
use tag::Tag;

/// One logged transaction. What a format does not log keeps its default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Record<'a> {
    pub time_ms: i64,
    /// What names the object: the URL, after the virtual host if there is one. Empty if the line
    /// holds no request.
    pub url: Cow<'a, [u8]>,
    pub size: Option<u64>,
    pub method: Option<Method>,
    /// What the method asks a cache to remove.
    pub removal: Marks,
    pub status: Option<u16>,
    pub elapsed_ms: Option<u32>,
    pub tag: Tag,
    pub content_type: Cow<'a, [u8]>,
    /// The class of the logged content type.
    pub class: Option<ContentClass>,
    pub freshness: Freshness,
    pub is_squid: bool,
    /// Whether the URL is of a scheme that a web cache never sees, as in a browser's own log.
    pub is_not_http: bool,
    /// How many more requests the line stands for.
    pub repeats: u32,
    /// How many of them all were hits, where the log counts those.
    pub hits: Option<u32>,
    pub exported: Option<Exported>,
}

/// What only a row of an exported trace has. Its filter and size rule have been applied already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exported {
    /// Whether the record's size is only what was sent, and its part has the object's.
    pub is_partial: bool,
    pub host: Option<u32>,
}

impl Record<'_> {
    #[inline(always)]
    pub fn set_method(&mut self, name: &[u8]) {
        (self.method, self.removal) =
            (Some(Method::from_name(name)), request_line::removal_marks(name));
    }

    /// Puts a virtual host before a URL that is only a path.
    pub fn set_virtual_host(&mut self, host: &[u8]) {
        if self.url.starts_with(b"/") {
            self.url = [b"//", host, &self.url].concat().into();
        }
    }

    /// The host and port in the URL.
    #[inline]
    pub fn host(&self) -> Option<&[u8]> {
        let (authority, _) = split_url(&self.url);
        Some(authority).filter(|authority| !authority.is_empty())
    }

    /// The URL from its path on.
    pub fn path(&self) -> &[u8] {
        split_url(&self.url).1
    }

    /// The content type. It is empty if none is logged.
    #[inline]
    pub fn media_type(&self) -> &[u8] {
        match &self.content_type[..] {
            b"-" => &[],
            logged => logged,
        }
    }

    /// The class by content type, or else by the ending of the URL's path.
    #[inline]
    pub fn content_class(&self) -> ContentClass {
        self.class.unwrap_or_else(|| {
            let path = self.path();
            let path = &path[..memchr2(b'?', b'#', path).unwrap_or(path.len())];
            let extension = memrchr(b'.', path).map_or(&[][..], |dot| &path[dot + 1..]);
            if path.ends_with(b"/") || is_any(extension, &["html", "htm", "shtml"]) {
                ContentClass::Html
            } else if is_any(extension, &["gif"]) {
                ContentClass::Gif
            } else if is_any(extension, &["jpg", "jpeg", "jpe"]) {
                ContentClass::Jpeg
            } else {
                ContentClass::Other
            }
        })
    }
}

/// The class of a content type, or `None` if none is logged.
#[inline]
pub(crate) fn class_of_type(content_type: &[u8]) -> Option<ContentClass> {
    let is = |name: &[u8]| {
        content_type.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
    };
    match content_type {
        b"" | b"-" => None,
        _ if is(b"text/html") => Some(ContentClass::Html),
        _ if is(b"image/gif") => Some(ContentClass::Gif),
        _ if is(b"image/jpeg") || is(b"image/jpg") || is(b"image/pjpeg") => {
            Some(ContentClass::Jpeg)
        }
        _ => Some(ContentClass::Other),
    }
}
