//! The text traces of cache research: `time id size`, and perhaps more numbers.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0_count;

use super::record::Record;
use super::time::epoch;
use super::token::{self, Parsed, byte, decimal, field, word};

pub(super) fn parse(line: &[u8]) -> Option<Record<'_>> {
    token::whole(record, line)
}

fn record(input: &[u8]) -> Parsed<'_, Record<'_>> {
    let (rest, time_ms) = field(epoch, input)?;
    let (rest, id) = field(word, rest)?;
    let (rest, size) = field(token::size, rest)?;
    let (rest, _) = many0_count(|input| field((opt(byte(b'-')), decimal), input)).parse(rest)?;
    Ok((rest, Record { time_ms, url: id.into(), size, ..Record::default() }))
}
