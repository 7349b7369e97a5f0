//! The common and combined formats of Squid, Apache, nginx and varnishncsa:
//! `[vhost] client ident user [time] "request" status size ["referrer" "agent"] [more]`.

mod extras;

use extras::{Extras, Parts, VIRTUAL_HOST, virtual_host};
use memchr::{memchr_iter, memrchr};
use nom::Parser;
use nom::bytes::complete::take_while1;
use nom::character::complete::space0;
use nom::combinator::consumed;
use nom::sequence::{delimited, preceded, terminated};

use crate::parse::fields::Fields;
use crate::parse::fields::assemble;
use crate::parse::fields::roles::{Claim, Role};
use crate::parse::guess::{Reading, Wishes};
use crate::parse::record::Record;
use crate::parse::record::tag::{Tag, is_squid_tag};
use crate::parse::record::{headers, request_line};
use crate::parse::scan::time::Clock;
use crate::parse::scan::token::{
    self, Parsed, byte, ends_in_escape, field, is_tag_byte, lines, word, words,
};
use crate::parse::scan::wrapper;
use crate::parse::{Flaw, MISFIT};
use crate::trace::Method;

/// The layout of one common log.
#[derive(Debug)]
pub(crate) struct Clf {
    pub(crate) clock: Clock,
    extras: Option<Extras>,
}

impl Clf {
    /// The layout without added fields.
    pub(crate) fn plain(clock: &Clock) -> Self {
        Self { clock: clock.clone(), extras: None }
    }

    /// Finds the added fields from the start of a file. `None` if that has no line of this format.
    pub(crate) fn find(sample: &[u8], wishes: &Wishes) -> Option<Result<(Self, Reading), String>> {
        memchr::memchr(b'[', sample)?;
        let parts = |line| split(wrapper::unwrap(<[u8]>::trim_ascii(line)), &wishes.clock);
        let all: Vec<_> = lines(sample).filter_map(parts).collect();
        let has_virtual_host = virtual_host(all.first()?.places[0]).is_some();
        Some(Extras::find(all, wishes).map(|(extras, mut reading)| {
            if has_virtual_host {
                reading.add_field(Role::Host, VIRTUAL_HOST);
            }
            (Self { clock: wishes.clock.clone(), extras }, reading)
        }))
    }

    /// Parses a line, unless it has another record glued on.
    #[inline]
    pub(crate) fn parse<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        let parts = split(line, &self.clock).ok_or(MISFIT)?;
        let [before, _, rest] = parts.places;
        let mut record = match &self.extras {
            Some(extras) => with_extras(&parts, extras)?,
            None => {
                let (method, url) = request_line::split(parts.request);
                let (time_ms, size, status) = (parts.time_ms, parts.size, Some(parts.status));
                Record {
                    time_ms,
                    url: url.into(),
                    size,
                    method: Some(Method::from_name(method)),
                    removal: request_line::removal_marks(method),
                    status,
                    ..Record::default()
                }
            }
        };
        if let Some(host) = virtual_host(before).filter(|_| !self.has_host(&record)) {
            record.set_virtual_host(host);
        }
        let after_quotes = memchr_iter(b'"', rest).map(|quote| &rest[quote + 1..]);
        if let Some((trailing, tag)) = [rest].into_iter().chain(after_quotes).find_map(squid_tag) {
            record.tag = Tag::parse(tag);
            record.freshness = headers::from_blocks(trailing, parts.time_ms);
            record.is_squid = true;
        }
        Ok(record)
    }

    fn has_host(&self, record: &Record<'_>) -> bool {
        self.extras.is_some() && record.url.starts_with(b"//")
    }
}

fn with_extras<'a>(parts: &Parts<'a>, extras: &Extras) -> Result<Record<'a>, Flaw> {
    let mut fields = Fields::new();
    extras.offer(parts, &mut fields);
    fields.offer(Claim { role: Role::Status, rank: 0 }, parts.status_text.into());
    fields.offer(Claim { role: Role::Size, rank: 0 }, parts.size_text.into());
    // An added time is only used as a finer reading of the same moment.
    let finer =
        fields.time_ms(&extras.notation).ok().filter(|ms| ms.abs_diff(parts.time_ms) < 2000);
    let mut record =
        assemble::record_at(finer.unwrap_or(parts.time_ms), &fields, &extras.notation)?;
    if !parts.request.contains(&b' ') {
        record.url = Default::default();
    }
    Ok(record)
}

#[inline]
fn split<'a>(line: &'a [u8], clock: &Clock) -> Option<Parts<'a>> {
    let anchor = Anchor::find(line, clock)?;
    let has_client = !anchor.before.is_empty() || anchor.between.len() > 1;
    if !has_client || Anchor::find(anchor.after, clock).is_some() {
        return None;
    }
    // Squid does not escape quotes, so the request ends at the first that a status and size follow.
    memchr_iter(b'"', anchor.after).find_map(|quote| {
        let (request, outcome) =
            (&anchor.after[..quote], token::gap(&anchor.after[quote + 1..]).ok()?.0);
        let (rest, (status_text, status)) = field(status_in_any_quotes, outcome).ok()?;
        let (rest, (size_text, size)) =
            field(|input| consumed(token::size).parse(input), rest).ok()?;
        let (time_ms, places) = (anchor.time_ms, [anchor.before, anchor.between, rest]);
        let parts = Parts { time_ms, request, status, status_text, size, size_text, places };
        (!ends_in_escape(request)).then_some(parts)
    })
}

/// A widely copied format of nginx's has its status in quotes.
#[inline(always)]
fn status_in_any_quotes(input: &[u8]) -> Parsed<'_, (&[u8], u16)> {
    let mut status = consumed(token::status);
    match input {
        [b'"', quoted @ ..] => terminated(status, byte(b'"')).parse(quoted),
        _ => status.parse(input),
    }
}

/// A line split at its `[time] "`. User names may hold anything, so fields are found from here.
struct Anchor<'a> {
    before: &'a [u8],
    time_ms: i64,
    /// A word or two that a site put before the request.
    between: &'a [u8],
    after: &'a [u8],
}

impl<'a> Anchor<'a> {
    #[inline]
    fn find(line: &'a [u8], clock: &Clock) -> Option<Self> {
        memchr_iter(b'[', line).find_map(|bracket| {
            let time = |input| clock.common_log(input).or_else(|_| clock.before_bracket(input));
            let mut time = delimited(byte(b'['), time, byte(b']'));
            let (rest, time_ms) = time.parse(&line[bracket..]).ok()?;
            let (between, after) = rest.split_at(len_before_request(rest));
            let after = after
                .strip_prefix(b"\"")
                .filter(|_| between.len() < 2 || words(between).count() <= 2)?;
            Some(Self { before: &line[..bracket], time_ms, between, after })
        })
    }
}

/// The length up to the request's quote. One quoted word may come first.
#[inline(always)]
fn len_before_request(after_time: &[u8]) -> usize {
    let len = token::len_before(after_time, *b"\"[");
    let word_len = token::word_len(&after_time[len..]);
    match after_time[len..].split_at(word_len) {
        ([b'"', .., b'"'], [b' ', b'"', b'A'..=b'Z', ..]) => len + word_len + 1,
        _ => len,
    }
}

/// Reads `TCP_MISS:HIER_DIRECT`, and gives what follows it and the tag.
fn squid_tag(input: &[u8]) -> Option<(&[u8], &[u8])> {
    let tag = terminated(take_while1(is_tag_byte), (byte(b':'), word));
    preceded(space0, tag).parse(input).ok().filter(|(_, tag)| is_squid_tag(tag))
}

/// Where a second record starts. If the log has virtual hosts, that record's is mixed up with the
/// end of the first, and it cannot be saved.
pub(crate) fn next_record(line: &[u8], clock: &Clock) -> Option<usize> {
    let first = Anchor::find(line, clock).filter(|first| virtual_host(first.before).is_none())?;
    let mut before = Anchor::find(first.after, clock)?.before;
    for _client_ident_and_user in 0..3 {
        before = &before[..memrchr(b' ', before.trim_ascii_end()).unwrap_or(0)];
    }
    Some(line.len() - first.after.len() + before.len())
}

/// Whether a line is of Squid's built-in `useragent` format: `client [time] "agent"`.
pub(crate) fn is_useragent_line(line: &[u8]) -> bool {
    Anchor::find(line, &Clock::UTC)
        .is_some_and(|anchor| words(anchor.before).count() == 1 && anchor.after.ends_with(b"\""))
}
