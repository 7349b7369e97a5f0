//! Takes records out of what holds them: containers' logs, and JSON that is not one object a line.

use std::borrow::Cow;
use std::io::{self, Read};

use crate::input::{self, Bytes, Chunks, Framing, MAX_LINE_LEN};
use crate::parse::formats::json::scan::{self, Text, Visitor};
use crate::parse::scan::date;
use crate::parse::scan::token::{field, lines, word};

/// The text with one record a line, and the name of what it was in.
pub(crate) fn open(text: Bytes) -> io::Result<(Bytes, Option<&'static str>)> {
    let (head, text) = input::peek(text)?;
    let top: Vec<_> = lines(&head).filter(|line| !line.trim_ascii().is_empty()).take(10).collect();
    let holds = |unwrap: Unwrap| {
        2 * top.iter().filter(|line| unwrap(line).is_some()).count() >= top.len().max(1)
    };
    Ok(if holds(docker) {
        (unwrap_lines(text, docker), Some("from Docker's json-file"))
    } else if holds(cri) {
        (unwrap_lines(text, cri), Some("from a CRI log"))
    } else if let Some(depth) = depth_of_records(&head) {
        (one_object_a_line(text, depth), Some("from a JSON document, whose objects count as lines"))
    } else {
        (text, None)
    })
}

/// What a container wrote. Runtimes cut long lines into pieces.
#[derive(Default)]
struct Piece<'a> {
    text: Cow<'a, [u8]>,
    is_stderr: bool,
    ends_line: bool,
}

type Unwrap = fn(&[u8]) -> Option<Piece<'_>>;

/// `{"log":"text\n","stream":"stdout","time":"..."}`.
fn docker(line: &[u8]) -> Option<Piece<'_>> {
    struct Members<'a>([Option<Text<'a>>; 2]);
    impl<'a> Visitor<'a> for Members<'a> {
        /// Which member it is, and how deep.
        type Path = (Option<usize>, u8);

        fn child(&mut self, (_, depth): Self::Path, name: &[u8]) -> Self::Path {
            ([&b"log"[..], b"stream"].iter().position(|known| *known == name && depth == 0), 1)
        }

        fn value(&mut self, (member, _): Self::Path, text: Text<'a>) {
            member.inspect(|&at| self.0[at] = Some(text));
        }
    }
    let mut members = Members([None; 2]);
    scan::object(line.trim_ascii(), (None, 0), &mut members).ok()?;
    let (mut text, stream) = (members.0[0]?.decode(), members.0[1]?.decode());
    // Shippers drop the line feed, and Docker cuts only lines of 16 KiB.
    let ends_line = text.ends_with(b"\n") || text.len() < 16_000;
    if text.ends_with(b"\n") {
        text.to_mut().pop();
    }
    Some(Piece { text, is_stderr: *stream == *b"stderr", ends_line })
}

/// `2023-11-14T22:13:20.123456789Z stdout F text`.
fn cri(line: &[u8]) -> Option<Piece<'_>> {
    let (rest, _) = field(word, line).ok().filter(|(_, time)| date::iso(time).is_some())?;
    let (rest, stream) =
        field(word, rest).ok().filter(|(_, name)| matches!(*name, b"stdout" | b"stderr"))?;
    let ([tag @ (b'F' | b'P'), b' ', text @ ..] | [tag @ (b'F' | b'P'), text @ ..]) = rest else {
        return None;
    };
    Some(Piece { text: text.into(), is_stderr: stream == b"stderr", ends_line: *tag == b'F' })
}

/// Each line gives a line, empty if its piece waits for the next, so that lines keep their numbers.
fn unwrap_lines(text: Bytes, unwrap: Unwrap) -> Bytes {
    let (mut chunks, mut chunk) = (Chunks::new(text, Framing::Lines), Vec::new());
    let mut waiting: [Vec<u8>; 2] = Default::default();
    input::refilled(move |out| {
        chunks.read_into(&mut chunk)?;
        for line in lines(&chunk) {
            match unwrap(line) {
                None => out.extend_from_slice(line),
                Some(Piece { text, is_stderr, ends_line }) => {
                    let start = &mut waiting[usize::from(is_stderr)];
                    if ends_line {
                        out.append(start);
                        out.extend_from_slice(&text);
                    } else if start.len() <= MAX_LINE_LEN {
                        start.extend_from_slice(&text);
                    }
                }
            }
            out.push(b'\n');
        }
        // A NUL marks a record that was cut short.
        for cut in waiting.iter_mut().filter(|start| chunks.is_exhausted() && !start.is_empty()) {
            out.append(cut);
            out.extend(b"\0\n");
        }
        Ok(!chunks.is_exhausted())
    })
}

/// Follows the strings and brackets of JSON.
#[derive(Default)]
struct Nesting {
    depth: usize,
    in_string: bool,
    is_escaped: bool,
}

impl Nesting {
    /// Takes a byte, and tells whether it is outside strings.
    #[inline(always)]
    fn step(&mut self, byte: u8) -> bool {
        if self.in_string {
            self.in_string = self.is_escaped || byte != b'"';
            self.is_escaped = !self.is_escaped && byte == b'\\';
            return false;
        }
        match byte {
            b'"' => self.in_string = true,
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        true
    }
}

/// How deep the records lie in a JSON document, unless they are one a line already: 1 for objects
/// that follow each other, 2 in an array, and more where one object holds that array.
fn depth_of_records(head: &[u8]) -> Option<usize> {
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    match [marks.next()?, marks.next()?] {
        [b'[', b'{'] => return Some(2),
        [b'{', b'"'] => {}
        _ => return None,
    }
    let (mut nesting, mut previous, mut list) = (Nesting::default(), 0, None);
    let mut is_indented = false;
    for (at, &byte) in head.trim_ascii().iter().enumerate() {
        if byte == b'\n' && !is_indented && previous != b'{' {
            // The first line is a record, if a damaged one.
            return None;
        }
        is_indented |= byte == b'\n';
        if !nesting.step(byte) || byte.is_ascii_whitespace() {
            continue;
        }
        if (previous, byte) == (b'[', b'{') && nesting.depth <= 4 {
            list.get_or_insert(nesting.depth);
        }
        if nesting.depth == 0 {
            let rest = &head.trim_ascii()[at + 1..];
            let is_one_a_line = !is_indented && !rest.starts_with(b"{");
            return list.filter(|_| rest.is_empty()).or((!is_one_a_line).then_some(1));
        }
        previous = byte;
    }
    list.or(is_indented.then_some(1))
}

fn one_object_a_line(mut text: Bytes, depth: usize) -> Bytes {
    let (mut nesting, mut read) = (Nesting::default(), Vec::new());
    let (mut in_record, mut in_list) = (false, false);
    input::refilled(move |out| {
        read.clear();
        if (&mut text).take(64 << 10).read_to_end(&mut read)? == 0 {
            let cut =
                io::Error::new(io::ErrorKind::UnexpectedEof, "the JSON document is cut short");
            return if nesting.depth > 0 { Err(cut) } else { Ok(false) };
        }
        for &byte in &read {
            let is_mark = nesting.step(byte);
            if is_mark && matches!(byte, b'{' | b'[') && nesting.depth + 1 == depth {
                in_list = byte == b'[';
            }
            in_record |=
                is_mark && byte == b'{' && nesting.depth == depth && (in_list || depth == 1);
            if in_record && !(is_mark && byte.is_ascii_whitespace()) {
                out.push(if byte == b'\n' { b' ' } else { byte });
            }
            if in_record && nesting.depth < depth {
                out.push(b'\n');
                in_record = false;
            }
        }
        Ok(true)
    })
}
