//! Compiles Squid's logformat. A field is `%[encoding][-][0][min][.max][{arg}]code[{arg}]`.

use jiff::tz::TimeZone;
use nom::bytes::complete::{take_till, take_while1};
use nom::character::complete::{char, digit0, one_of, u32 as integer};
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::times::date_field;
use super::{Encoding, Field, Item, Meaning, Shape, push_literal, squid_codes as codes};

/// Compiles a logformat whose local times are in `zone`, or says what is wrong with it.
pub(super) fn compile(format: &str, zone: &TimeZone) -> Result<Vec<Item>, String> {
    let mut compiler = Compiler { items: Vec::new(), enclosure: None, zone };
    let mut rest = format.trim();
    while let Some(c) = rest.chars().next() {
        rest = if let Some(after) = rest.strip_prefix("%%") {
            compiler.literal('%');
            after
        } else if let Some(after) = rest.strip_prefix("\\t") {
            compiler.literal('\t');
            after
        } else if let Some(after) = rest.strip_prefix("\\\"") {
            compiler.literal('"');
            after
        } else if let Some(field) = rest.strip_prefix('%') {
            compiler.field(field)?
        } else {
            compiler.literal(c);
            &rest[c.len_utf8()..]
        };
    }
    Ok(compiler.items)
}

struct Compiler<'a> {
    items: Vec<Item>,
    /// The `"` or `[` that is open. It is the encoding of the fields inside.
    enclosure: Option<char>,
    zone: &'a TimeZone,
}

/// What stands between the `%` and the code.
struct Modifiers<'a> {
    encoding: Option<char>,
    is_padded: bool,
    precision: Option<u32>,
    argument: Option<&'a str>,
    namespace: Option<&'a str>,
}

impl Compiler<'_> {
    fn literal(&mut self, c: char) {
        self.enclosure = match (self.enclosure, c) {
            (None, '"' | '[') => Some(c),
            (Some('"'), '"') | (Some('['), ']') => None,
            (unchanged, _) => unchanged,
        };
        push_literal(&mut self.items, c, false);
    }

    /// Compiles the field after a `%`, and gives the text that follows it.
    fn field<'a>(&mut self, text: &'a str) -> Result<&'a str, String> {
        let unknown = || {
            let code = text.split([' ', '\t', '%']).next().unwrap_or_default();
            format!("%{code} is not a code of Squid's logformat")
        };
        let (rest, modifiers) = modifiers(text).map_err(|_| unknown())?;
        let (code, mut meaning, mut shape) = match modifiers.namespace {
            None | Some("http") => codes::lookup(rest).ok_or_else(unknown)?,
            // Those of TLS, ICAP and the like are of no use here, so any name will do.
            Some(_) => {
                let after = rest.trim_start_matches(|c| is_name_char(c) || c == '<' || c == '>');
                (&rest[..rest.len() - after.len()], Meaning::Unused, Shape::Text)
            }
        };
        let (rest, late_argument) =
            opt(argument).parse(&rest[code.len()..]).map_err(|_| unknown())?;
        let argument = modifiers.argument.or(late_argument);
        let mut encoding = match modifiers.encoding.or(self.enclosure) {
            Some('"') => Encoding::Backslashes,
            Some('[' | '#') => Encoding::Percents,
            _ => Encoding::Raw,
        };
        match code {
            _ if modifiers.namespace.is_some_and(|namespace| namespace != "http") => {}
            "ts" => meaning = Meaning::Seconds,
            "tu" => meaning = Meaning::Fraction(modifiers.precision.unwrap_or(3)),
            "tS" => meaning = Meaning::StartTime,
            "tl" | "tg" => (meaning, shape) = self.date(code, argument),
            "byte" => {
                let value = argument.and_then(|value| value.parse::<u8>().ok());
                self.literal(value.filter(u8::is_ascii).ok_or_else(unknown)?.into());
                return Ok(rest);
            }
            "<h" | ">h" | ">ha" => {
                meaning = codes::header_meaning(code, argument);
                // Unless told otherwise, Squid escapes the spaces in a header.
                if matches!(modifiers.encoding.or(self.enclosure), None | Some('#')) {
                    (shape, encoding) = (Shape::Word, Encoding::Percents);
                }
            }
            _ => {}
        }
        self.items.push(Item::Field(Field {
            name: format!(
                "%{}{code}",
                argument.map(|text| format!("{{{text}}}")).unwrap_or_default()
            ),
            meaning,
            shape,
            encoding,
            is_padded: modifiers.is_padded,
        }));
        Ok(rest)
    }

    fn date(&self, code: &str, pattern: Option<&str>) -> (Meaning, Shape) {
        let zone = if code == "tg" { TimeZone::UTC } else { self.zone.clone() };
        // A zone's abbreviation says too little to be read, but UTC's is always the same.
        let pattern = pattern.map(|p| if code == "tg" { p.replace("%Z", "GMT") } else { p.into() });
        date_field(pattern, zone)
    }
}

fn modifiers(input: &str) -> IResult<&str, Modifiers<'_>, ()> {
    let (rest, encoding) = opt(one_of("\"[#/'")).parse(input)?;
    let (rest, width) = preceded(opt(char('-')), digit0).parse(rest)?;
    let (rest, precision) = opt(preceded(char('.'), integer)).parse(rest)?;
    let (rest, argument) = opt(argument).parse(rest)?;
    let (rest, namespace) =
        opt(terminated(take_while1(is_name_char), (char(':'), char(':')))).parse(rest)?;
    Ok((rest, Modifiers { encoding, is_padded: !width.is_empty(), precision, argument, namespace }))
}

fn argument(input: &str) -> IResult<&str, &str, ()> {
    delimited(char('{'), take_till(|c| c == '}'), char('}')).parse(input)
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}
