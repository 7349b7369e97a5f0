//! The fields that sites add to a common log, which have no names and are known by their values.

use std::borrow::Cow;

use crate::parse::fields::catalog::Format;
use crate::parse::fields::roles::{Claim, Role};
use crate::parse::fields::{Fields, Notation};
use crate::parse::guess::{Reading, Survey, Wishes, assign};
use crate::parse::record::tag::Tag;
use crate::parse::record::values::{is_address, is_bare_address, is_host_name, split_once};
use crate::parse::scan::token::{ends_in_escape, is_blank, len_before, skip_blanks, words};

/// More fields than this in one place are not looked at.
const MAX_FIELDS: usize = 40;
pub(super) const VIRTUAL_HOST: &str = "the word before the client";
const PLACES: [&str; 3] = ["before the time", "after the time", "after the size"];

/// The parts of a line.
pub(super) struct Parts<'a> {
    pub time_ms: i64,
    pub request: &'a [u8],
    pub status: u16,
    pub status_text: &'a [u8],
    pub size: Option<u64>,
    pub size_text: &'a [u8],
    /// The text in each of the `PLACES`.
    pub places: [&'a [u8]; 3],
}

/// The roles of the added fields, place by place.
#[derive(Debug)]
pub(super) struct Extras {
    claims: [Vec<Option<Claim>>; 3],
    pub notation: Notation,
}

impl Extras {
    /// `None` if no added field is of use.
    pub fn find(lines: Vec<Parts<'_>>, wishes: &Wishes) -> Result<(Option<Self>, Reading), String> {
        let mut survey = Survey::default();
        for name in ["request", "status", "size", "client"] {
            survey.add(name.into(), true);
        }
        survey.add(VIRTUAL_HOST.into(), false);
        let mut places = vec![None; survey.columns.len()];
        for parts in Survey::spread(lines) {
            survey.start_row();
            survey.set(0, parts.request);
            survey.set(1, parts.status_text);
            survey.set(2, parts.size_text);
            let (host, mut before) = (virtual_host(parts.places[0]), words(parts.places[0]));
            let address = before.clone().find(|word| is_address(word));
            survey.set(3, address.or(before.nth(host.iter().len())).unwrap_or_default());
            survey.set(4, host.unwrap_or_default());
            for (place, text) in parts.places.into_iter().enumerate() {
                for (at, (key, value)) in added(place, text) {
                    let name = format!("field {} {}", at + 1, PLACES[place]);
                    let Some(column) = survey.column(&name, false) else { continue };
                    if column == places.len() {
                        places.push(Some((place, at)));
                        survey.columns[column].name =
                            key.map_or(name, |key| String::from_utf8_lossy(key).into());
                    }
                    survey.set(column, value);
                }
            }
        }
        let mut found = assign(&survey, Format::Clf.row(), wishes, false)?;
        let mut claims: [Vec<_>; 3] = Default::default();
        for (place, claim) in places.into_iter().zip(found.claims) {
            if let Some(((place, at), claim)) = place.zip(claim) {
                let len = claims[place].len().max(at + 1);
                claims[place].resize(len, None);
                claims[place][at] = Some(claim);
            }
        }
        found.reading.fields.retain(|role, name| role != name);
        if !found.notation.has_time {
            found.reading.time_unit = "dates".into();
        }
        let is_used = claims.iter().any(|claims| !claims.is_empty());
        Ok((is_used.then_some(Self { claims, notation: found.notation }), found.reading))
    }

    #[inline]
    pub fn offer<'a>(&self, parts: &Parts<'a>, fields: &mut Fields<'a>) {
        for (place, claims) in
            self.claims.iter().enumerate().filter(|(_, claims)| !claims.is_empty())
        {
            for (claim, value) in claims.iter().zip(split(parts.places[place])) {
                if let Some(claim) = claim {
                    fields.offer(*claim, Cow::Borrowed(without_key(value).1));
                }
            }
        }
        fields.offer(Claim { role: Role::RequestLine, rank: 0 }, parts.request.into());
    }
}

/// The fields of a place that may have a role: their positions, keys and values.
fn added(place: usize, text: &[u8]) -> impl Iterator<Item = (usize, (Option<&[u8]>, &[u8]))> {
    let values: Vec<_> = split(text).take(MAX_FIELDS).collect();
    let is_ours = |value: &[u8]| Tag::is_verdict(value) || is_host_name(value);
    // A client chooses its referrer and agent, and a name before the time is a client's or a user's.
    let is_combined = place == 2
        && values.len() >= 2
        && values[1].starts_with(b"\"")
        && !values[..2].iter().all(|v| is_ours(without_key(v).1));
    let skipped = if is_combined && values[0].starts_with(b"\"") { 2 } else { 0 };
    let count = values.len();
    let has_spare_word = count > 3 && virtual_host(text).is_none();
    let user = values.iter().position(|value| is_address(value)).map(|client| client + 2);
    let is_kept = move |at: usize, value: &[u8]| match place {
        // Some sites put the host where the ident was, or beside the three usual words.
        0 if has_spare_word => !is_host_name(value) || user.is_some_and(|user| at != user),
        0 => !is_host_name(value) || at == 1 && count == 3,
        // Others put it before the referrer.
        _ => at >= skipped || at == 0 && count > 2 && is_host_name(value),
    };
    let values = values.into_iter().map(without_key).enumerate();
    values.filter(move |&(at, (_, value))| is_kept(at, value))
}

/// Words and quoted texts. A list such as `a, b` or `a : b` is one field.
#[inline]
fn split(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        text = skip_blanks(text);
        // Apache's cache status is a phrase, which sites also log without quotes.
        if text.starts_with(b"cache ") || text.starts_with(b"conditional cache ") {
            return Some(std::mem::take(&mut text));
        }
        let mut len = 0;
        loop {
            len += len_before(&text[len..], *b" \t\"");
            match &text[len..] {
                [b'"', quoted @ ..] => {
                    let mut ends = memchr::memchr_iter(b'"', quoted);
                    let is_end = |&at: &usize| {
                        quoted.get(at + 1).is_none_or(|&b| is_blank(b) || b == b',')
                            && !ends_in_escape(&quoted[..at])
                    };
                    len += 1 + ends.find(is_end).map_or(quoted.len(), |at| at + 1);
                }
                [b' ', b':', b' ', ..] => len += 3,
                [b' ', ..] if text[..len].ends_with(b",") => len += 1,
                _ => return text.split_off(..len).filter(|field| !field.is_empty()),
            }
        }
    })
}

/// The key and value of `key=value`, `"value"`, `[value]` or `key="value"`.
#[inline]
fn without_key(field: &[u8]) -> (Option<&[u8]>, &[u8]) {
    fn bare(text: &[u8]) -> &[u8] {
        if let [b'"', inner @ .., b'"'] | [b'[', inner @ .., b']'] = text { inner } else { text }
    }
    let is_key = |key: &[u8]| {
        key != b"bytes" && key.iter().all(|b| b.is_ascii_alphabetic() || b"_-".contains(b))
    };
    let pair = split_once(bare(field), b'=').or_else(|| {
        let (key, value) = split_once(bare(field), b':')?;
        Some((key, value.trim_ascii())).filter(|(_, value)| Tag::is_verdict(value))
    });
    match pair.filter(|(key, _)| is_key(key)) {
        Some((key, value)) => (Some(key), bare(value)),
        None => (None, bare(field)),
    }
}

/// The word before the client, in a log that has one.
#[inline]
pub(super) fn virtual_host(before_time: &[u8]) -> Option<&[u8]> {
    let mut words = words(before_time);
    let [first, second, third, _] = [words.next()?, words.next()?, words.next()?, words.next()?];
    // Four words are also a user name with a space, or a chain of forwarded addresses.
    let second_is_client = second != b"-" && (third == b"-" || is_address(second));
    let first_is_client = first == b"-" || first.ends_with(b",") || is_bare_address(first);
    let is_verdict = !first.contains(&b'.') && Tag::is_verdict(first);
    (second_is_client && !first_is_client && !is_verdict).then_some(first)
}
