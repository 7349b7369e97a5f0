//! Walks a JSON object without building it.
//!
//! Servers copy bytes into JSON that do not belong there: invalid UTF-8, control characters,
//! nginx's `\xHH`, and a bare `-` or nothing for a number. So a stricter reader would lose lines.

use std::borrow::Cow;

use crate::parse::Flaw;
use crate::parse::scan::token::len_before;

/// How deep objects and arrays may lie within each other.
pub(in crate::parse) const MAX_DEPTH: usize = 32;
const NOT_JSON: Flaw = "is not a JSON object";

/// A string without its quotes, or any other single value.
#[derive(Clone, Copy)]
pub(in crate::parse) struct Text<'a> {
    raw: &'a [u8],
    is_escaped: bool,
}

/// What is told of each value. The values of an array have the array's path.
pub(in crate::parse) trait Visitor<'a> {
    type Path: Copy;

    fn child(&mut self, parent: Self::Path, name: &[u8]) -> Self::Path;
    fn value(&mut self, path: Self::Path, text: Text<'a>);
}

/// Visits the object that is all of `line`.
#[inline]
pub(in crate::parse) fn object<'a, V: Visitor<'a>>(
    line: &'a [u8],
    root: V::Path,
    visitor: &mut V,
) -> Result<(), Flaw> {
    let rest = members(line.strip_prefix(b"{").ok_or(NOT_JSON)?, root, 1, visitor)?;
    // The objects of an array, written one a line, end in a comma.
    if matches!(rest.trim_ascii(), b"" | b",") { Ok(()) } else { Err(NOT_JSON) }
}

#[inline(always)]
fn skip_space(mut input: &[u8]) -> &[u8] {
    while let [..=b' ', rest @ ..] = input {
        input = rest;
    }
    input
}

/// Reads from after a `{` to after its `}`.
fn members<'a, V: Visitor<'a>>(
    mut input: &'a [u8],
    parent: V::Path,
    depth: usize,
    visitor: &mut V,
) -> Result<&'a [u8], Flaw> {
    loop {
        let (name, rest) = match skip_space(input) {
            [b'"', rest @ ..] => string(rest)?,
            [b'}', rest @ ..] => return Ok(rest),
            _ => return Err(NOT_JSON),
        };
        let path = visitor.child(parent, &name.decode());
        let [b':', rest @ ..] = skip_space(rest) else { return Err(NOT_JSON) };
        match skip_space(value(rest, path, depth, visitor)?) {
            [b',', rest @ ..] => input = rest,
            [b'}', rest @ ..] => return Ok(rest),
            _ => return Err(NOT_JSON),
        }
    }
}

fn elements<'a, V: Visitor<'a>>(
    mut input: &'a [u8],
    path: V::Path,
    depth: usize,
    visitor: &mut V,
) -> Result<&'a [u8], Flaw> {
    loop {
        match skip_space(value(input, path, depth, visitor)?) {
            [b',', rest @ ..] => input = rest,
            [b']', rest @ ..] => return Ok(rest),
            _ => return Err(NOT_JSON),
        }
    }
}

#[inline(always)]
fn value<'a, V: Visitor<'a>>(
    input: &'a [u8],
    path: V::Path,
    depth: usize,
    visitor: &mut V,
) -> Result<&'a [u8], Flaw> {
    let (text, rest) = match skip_space(input) {
        [b'"', rest @ ..] => string(rest)?,
        [b'{' | b'[', ..] if depth == MAX_DEPTH => return Err("is nested more than 32 deep"),
        [b'{', rest @ ..] => return members(rest, path, depth + 1, visitor),
        [b'[', rest @ ..] => return elements(rest, path, depth + 1, visitor),
        bare => {
            let len = bare.iter().position(|b| matches!(b, b',' | b'}' | b']' | b'"' | ..=b' '));
            let (raw, rest) = bare.split_at(len.ok_or(NOT_JSON)?);
            (Text { raw: if raw == b"null" { b"" } else { raw }, is_escaped: false }, rest)
        }
    };
    visitor.value(path, text);
    Ok(rest)
}

/// Reads from after a quote to after the one that closes it.
#[inline(always)]
fn string(input: &[u8]) -> Result<(Text<'_>, &[u8]), Flaw> {
    let (mut len, mut is_escaped) = (0, false);
    loop {
        len += len_before(input.get(len..).ok_or(NOT_JSON)?, *b"\"\\");
        match input.get(len) {
            Some(b'"') => return Ok((Text { raw: &input[..len], is_escaped }, &input[len + 1..])),
            Some(_) => (len, is_escaped) = (len + 2, true),
            None => return Err(NOT_JSON),
        }
    }
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub fn trimmed(self) -> Self {
        Self { raw: self.raw.trim_ascii(), ..self }
    }

    #[inline(always)]
    pub fn decode(self) -> Cow<'a, [u8]> {
        if self.is_escaped { unescape(self.raw).into() } else { self.raw.into() }
    }
}

/// Undoes JSON's escapes, and writes nginx's `\xHH` as `%HH`.
pub(in crate::parse) fn unescape(mut raw: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(raw.len());
    while let Some(at) = memchr::memchr(b'\\', raw).filter(|at| at + 1 < raw.len()) {
        text.extend_from_slice(&raw[..at]);
        raw = &raw[at..];
        let units: Vec<_> = raw.chunks_exact(6).map_while(code_unit).collect();
        for c in char::decode_utf16(units.iter().copied()) {
            text.extend(c.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]).bytes());
        }
        if units.is_empty() {
            text.push(match raw[1] {
                b'n' => b'\n',
                b't' => b'\t',
                b'r' => b'\r',
                b'b' => 8,
                b'f' => 12,
                b'x' => b'%',
                other => other,
            });
        }
        raw = &raw[(6 * units.len()).max(2)..];
    }
    text.extend_from_slice(raw);
    text
}

fn code_unit(escape: &[u8]) -> Option<u16> {
    u16::from_str_radix(str::from_utf8(escape.strip_prefix(br"\u")?).ok()?, 16).ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    struct Values(Vec<Vec<u8>>);

    impl<'a> Visitor<'a> for Values {
        type Path = ();

        fn child(&mut self, (): (), _: &[u8]) {}

        fn value(&mut self, (): (), text: Text<'a>) {
            self.0.push(text.decode().into());
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn strings_are_read_as_they_were_written(text in "[\\x00-\\x7f]{0,20}\\PC{0,20}") {
            let escaped: String = text.encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect();
            let line = format!(r#"{{"a": [{}, {{"b": "{escaped}"}}]}}"#, serde_json::json!(text));
            let mut values = Values(Vec::new());
            object(line.as_bytes(), (), &mut values).unwrap();
            prop_assert_eq!(values.0, [text.as_bytes(); 2]);
        }
    }

    #[test]
    fn nesting_has_a_limit() {
        let nested =
            |depth: usize| format!("{{\"a\":{}{}}}", "[".repeat(depth - 1), "]".repeat(depth - 1));
        let read = |depth| object(nested(depth).as_bytes(), (), &mut Values(Vec::new()));
        assert_eq!([read(MAX_DEPTH), read(100_000)], [Ok(()), Err("is nested more than 32 deep")]);
    }
}
