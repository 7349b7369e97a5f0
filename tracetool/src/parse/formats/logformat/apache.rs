//! Compiles Apache's `LogFormat` and the format of varnishncsa, by way of nginx's variables.

use jiff::tz::TimeZone;

use super::nginx::Builder;
use super::times::date_field;
use super::{Encoding, Item, Meaning, Shape};
use crate::parse::fields::catalog::Row;
use crate::parse::fields::roles::{Claim, Role};

/// The codes that need no argument, with the variable that says the same.
const CODES: [(&str, &str); 13] = [
    ("r", "request"),
    ("s", "status"),
    ("bB", "body_bytes_sent"),
    ("O", "bytes_sent"),
    ("m", "request_method"),
    ("U", "uri"),
    ("q", "query_suffix"),
    ("V", "host"),
    ("v", "server_name"),
    ("D", "elapsed_us"),
    ("T", "request_time"),
    ("aAhHkIlLpPRSXd", "_w"),
    ("ufCenixoc^", "_t"),
];

/// `%[conditions][{argument}]code`.
struct Directive<'a> {
    argument: Option<&'a str>,
    code: char,
    /// Whether it has `>`, for the last of Apache's internal redirects.
    is_final: bool,
    text: &'a str,
}

/// Reads the directive at the start of `text`, which is a `%`.
fn directive(text: &str) -> Option<Directive<'_>> {
    let is_modifier = |c: char| c.is_ascii_digit() || "<>!,".contains(c);
    let rest = text[1..].trim_start_matches(is_modifier);
    let (argument, rest) = match rest.strip_prefix('{') {
        Some(inner) => inner.split_once('}').map(|(argument, rest)| (Some(argument), rest))?,
        None => (None, rest),
    };
    let code = rest
        .chars()
        .next()
        .filter(|&code| code == 't' || CODES.iter().any(|(codes, _)| codes.contains(code)))?;
    let rest = rest.get(if code == '^' { 3 } else { 1 }..)?;
    Some(Directive {
        argument,
        code,
        is_final: text.starts_with("%>"),
        text: &text[..text.len() - rest.len()],
    })
}

/// Whether it has a request or a path in Apache's notation. Squid's codes go on with more letters.
pub(super) fn is_likely(format: &str) -> bool {
    format.match_indices('%').any(|(at, _)| {
        directive(&format[at..]).is_some_and(|found| {
            let next = format[at + found.text.len()..].chars().next();
            "rUbBO".contains(found.code) && !next.is_some_and(|c| c.is_ascii_alphabetic())
        })
    })
}

pub(super) fn compile(format: &str, zone: &TimeZone) -> Result<Vec<Item>, String> {
    let format = format.trim().replace("\\\"", "\"").replace("\\t", "\t");
    let mut builder = Builder::new(Encoding::Backslashes, zone);
    let mut rest = format.strip_suffix("\\n").unwrap_or(&format);
    while let Some(c) = rest.chars().next() {
        if c != '%' || rest.starts_with("%%") {
            builder.literal(c);
            rest = &rest[if c == '%' { 2 } else { c.len_utf8() }..];
            continue;
        }
        let Some(found) = directive(rest) else {
            let code = rest.split([' ', '\t']).next().unwrap_or_default();
            return Err(format!("{code} is not a code of Apache's LogFormat or of varnishncsa"));
        };
        let len = match rest.strip_prefix("%U%q") {
            Some(_) => {
                builder.variable("request_uri", "%U%q".into(), &Row::PLAIN);
                4
            }
            None if found.code == 't' => add_time(&found, rest, &mut builder),
            None => {
                add(&found, &mut builder);
                found.text.len()
            }
        };
        rest = &rest[len..];
    }
    Ok(builder.items)
}

fn add(found: &Directive<'_>, builder: &mut Builder<'_>) {
    let argument = found.argument.unwrap_or_default().to_ascii_lowercase().replace('-', "_");
    let variable = match (found.code, &*argument) {
        ('i', header) => format!("http_{header}"),
        ('o', header) => format!("sent_http_{header}"),
        ('x', "varnish:handling") | ('e' | 'n', "cache_status") => "cache_status".into(),
        ('x', "varnish:hitmiss") => "cache_result".into(),
        ('x' | 'e' | 'n', name) if name.ends_with("cache") => "logged_cache".into(),
        ('T', "ms") => "elapsed_ms".into(),
        ('T', "us") => "elapsed_us".into(),
        ('s', _) if !found.is_final => "status_code".into(),
        (code, _) => CODES
            .iter()
            .find(|(codes, _)| codes.contains(code))
            .map_or("_t", |(_, name)| name)
            .into(),
    };
    if found.code == 'X' {
        let claim = Claim { role: Role::Event, rank: 0 };
        return builder.field(found.text.into(), Meaning::Value(claim), Shape::Word);
    }
    builder.variable(&variable, found.text.into(), &Row::PLAIN);
}

/// Adds the time at the start of `text`, and gives its length. Parts of a time that follow each
/// other, such as a date, a fraction and a zone, are one pattern.
fn add_time(first: &Directive<'_>, text: &str, builder: &mut Builder<'_>) -> usize {
    fn argument<'a>(found: &Directive<'a>) -> Option<&'a str> {
        found.argument.map(|text| text.trim_start_matches("begin:").trim_start_matches("end:"))
    }
    let is_count = |argument| matches!(argument, "sec" | "msec" | "usec");
    let Some(start) = argument(first).filter(|argument| !argument.is_empty()) else {
        builder.literal('[');
        builder.variable("time_local", first.text.into(), &Row::PLAIN);
        builder.literal(']');
        return first.text.len();
    };
    if is_count(start) && (start != "sec" || !text[first.text.len()..].contains("sec_frac}t")) {
        builder.variable("msec", first.text.into(), &Row::PLAIN);
        return first.text.len();
    }
    let (mut pattern, mut len) = (String::new(), 0);
    while let Some(gap) = text[len..].find('%').filter(|&gap| gap <= 2) {
        let Some(next) = directive(&text[len + gap..]).filter(|next| next.code == 't') else {
            break;
        };
        let Some(part) = argument(&next).filter(|&part| len == 0 || !is_count(part)) else { break };
        pattern += &text[len..len + gap];
        pattern += match part {
            "sec" => "%s",
            "msec_frac" | "usec_frac" => "%f",
            part => part,
        };
        len += gap + next.text.len();
    }
    let (meaning, shape) = date_field(Some(pattern), builder.zone.clone());
    builder.field(text[..len].into(), meaning, shape);
    len
}
