//! Makes text from logs safe to show.

use std::borrow::Cow;
use std::fmt::Write;

/// Spells out control characters, direction overrides and bytes that are not UTF-8, so that the
/// text cannot steer a terminal.
///
/// ```
/// # use cuttle_tracetool::text::escape_terminal;
/// assert_eq!(escape_terminal(b"caf\xc3\xa9 \x1b[2J\xff"), r"café \x1b[2J\xff");
/// ```
pub fn escape_terminal(bytes: &[u8]) -> String {
    fn spell_out(bytes: &[u8], out: &mut String) {
        for byte in bytes {
            // Writing to a `String` cannot fail.
            let _ = write!(out, "\\x{byte:02x}");
        }
    }
    let mut out = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
                spell_out(c.encode_utf8(&mut [0; 4]).as_bytes(), &mut out);
            } else {
                out.push(c);
            }
        }
        spell_out(chunk.invalid(), &mut out);
    }
    out
}

/// The start of a line, safe to print.
pub(crate) fn excerpt(line: &[u8]) -> String {
    const SHOWN: usize = 120;
    let ellipsis = if line.len() > SHOWN { "..." } else { "" };
    escape_terminal(&line[..line.len().min(SHOWN)]) + ellipsis
}

/// Writes text as one CSV field, quoted where need be. What a spreadsheet would run as a formula
/// gets a leading apostrophe.
///
/// ```
/// # use cuttle_tracetool::text::csv_field;
/// assert_eq!(csv_field("lru"), "lru");
/// assert_eq!(csv_field(r#"=HYPERLINK("x")"#), r#""'=HYPERLINK(""x"")""#);
/// ```
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if !is_formula && !text.contains([',', ';', '"', '\t', '\r', '\n']) {
        return text.into();
    }
    let guard = if is_formula { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
}

/// How many bytes come before the first of `ends`, found eight at a time. In a short text, a call
/// to memchr costs more than it saves.
#[inline(always)]
pub(crate) fn len_before<const N: usize>(input: &[u8], ends: [u8; N]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let zeros = |group: u64| group.wrapping_sub(ONES) & !group & (ONES * 0x80);
    let mut len = 0;
    while let Some(group) = input[len..].first_chunk() {
        let group = u64::from_le_bytes(*group);
        let found =
            ends.iter().fold(0, |found, &end| found | zeros(group ^ (ONES * u64::from(end))));
        if found != 0 {
            return len + found.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + input[len..].iter().take_while(|byte| !ends.contains(byte)).count()
}
