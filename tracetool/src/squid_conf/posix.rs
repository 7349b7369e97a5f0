//! Squid's regular expressions, which are POSIX's extended ones, in the `regex` crate's syntax.

use std::iter::Peekable;
use std::str::Chars;

/// `None` for a back-reference, which the crate lacks, and for an unfinished expression.
pub(super) fn translate(posix: &str, ignores_case: bool) -> Option<String> {
    let mut out = String::from(if ignores_case { "(?i)" } else { "" });
    let mut chars = posix.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\\' => match chars.next()? {
                '1'..='9' => return None,
                gnu @ ('w' | 'W' | 's' | 'S' | 'b' | 'B' | '<' | '>') => out.extend(['\\', gnu]),
                other => push_literal(&mut out, other),
            },
            '[' => translate_brackets(&mut chars, &mut out)?,
            _ => out.push(c),
        }
    }
    Some(out)
}

/// In brackets a backslash stands for itself, and so does `]` at the start.
fn translate_brackets(chars: &mut Peekable<Chars<'_>>, out: &mut String) -> Option<()> {
    out.push('[');
    out.extend(chars.next_if_eq(&'^'));
    chars.next_if_eq(&']').into_iter().for_each(|c| push_literal(out, c));
    loop {
        match chars.next()? {
            ']' => break,
            '[' if chars.peek() == Some(&':') => {
                out.push('[');
                out.extend(chars.by_ref().take_while(|&c| c != ']').chain([']']));
            }
            '-' => out.push('-'),
            other => push_literal(out, other),
        }
    }
    out.push(']');
    Some(())
}

fn push_literal(out: &mut String, c: char) {
    out.push_str(&regex::escape(c.encode_utf8(&mut [0; 4])));
}

#[cfg(test)]
mod tests {
    use super::translate;

    #[test]
    fn what_posix_takes_literally_stays_literal() {
        for (posix, matching, other) in [
            (r"^\d$", "d", "7"),
            (r"^[\.]$", "\\", "a"),
            (r"^[][]+$", "[]", "a"),
            (r"^[[:digit:]a-c&&]+$", "1b&", "d"),
            (r"a\ b\/\=", "a b/=", "ab/="),
        ] {
            let regex = regex::Regex::new(&translate(posix, false).unwrap()).unwrap();
            assert!(regex.is_match(matching) && !regex.is_match(other), "{posix}");
        }
        assert_eq!([translate(r"(a)\1", false), translate("[a", false)], [None, None]);
    }
}
