//! Checks the fields that decide the results: the key, the host and the size.

use super::Assigner;
use crate::parse::fields::catalog::{Reader, Row};
use crate::parse::fields::roles::Role;
use crate::parse::guess::fitness;
use crate::parse::guess::host::{self, Holds};
use crate::parse::guess::size::{self, Profile};
use crate::parse::guess::survey::Column;
use crate::parse::record::request_line;
use crate::parse::record::tag::Tag;
use crate::parse::record::values::{is_absent, is_log_line, is_request_line};
use crate::parse::scan::number::{Grouping, Number, rounded_digits};
use crate::text::excerpt;
use crate::trace::{Method, Verdict, split_url};

/// The URL in a value that may be a request line.
fn url_in(value: &[u8]) -> &[u8] {
    if is_request_line(value) { request_line::split(value).1 } else { value }
}

impl Assigner<'_> {
    pub(super) fn require(&self, row: &Row) -> Result<(), String> {
        let is_w3c = self.survey.columns.iter().any(|column| column.name.starts_with("cs-"));
        let lacks_size =
            self.position(Role::Size).is_none() && !self.out.closed.contains(&Role::Size);
        let lack = match (self.key(), lacks_size) {
            (Some(_), false) => return Ok(()),
            (Some(_), true) if is_w3c => {
                "has no sc-bytes, the size of the reply; turn that field on in the server, or count objects with --columns size=none"
            }
            (Some(_), true) => {
                "has no field known as a size; give --columns size=NAME, or size=none to count objects"
            }
            (None, false) => {
                "has no field known as a URL or id; give --columns id=NAME, or id=NAME+NAME"
            }
            (None, true) => {
                "has no fields known as a URL and a size; give --columns url=NAME,size=NAME"
            }
        };
        if let Some(lines) = self.survey.columns.iter().find(|c| c.mostly(50, is_log_line)) {
            return Err(format!(
                "its field {} holds the lines of another log; take those out first, as jq -r does",
                lines.shown()
            ));
        }
        let kind = if row.reader == Reader::Json { "it holds JSON lines, but" } else { "it" };
        Err(format!("{kind} {lack}; it has {}", self.survey.list()))
    }

    /// The key of each row that is a whole reply to a GET, after what the column `host` adds.
    fn keys(&self, host: Option<&Column>) -> Vec<Option<Vec<u8>>> {
        let Some((role, key)) = self.key() else { return Vec::new() };
        let [status, method, query, second, third] =
            [Role::Status, Role::Method, Role::Query, Role::SecondId, Role::ThirdId]
                .map(|role| self.column(role));
        let key_of = |row: usize| {
            let at = |column: Option<&'_ Column>| column.map(|column| column.values[row].clone());
            let (verb, key) = match role {
                Role::RequestLine => request_line::split(&key.values[row]),
                _ => (&b"GET"[..], &key.values[row][..]),
            };
            let is_get = Method::from_name(verb) == Method::Get
                && at(method).is_none_or(|name| name.eq_ignore_ascii_case(b"GET"));
            let parts = [at(host), Some(key.to_vec()), at(query), at(second), at(third)];
            let is_whole = at(status).is_none_or(|status| status.starts_with(b"200"));
            (is_get && is_whole).then(|| parts.into_iter().flatten().flatten().collect())
        };
        (0..self.survey.rows).map(key_of).collect()
    }

    fn replies(&self, host: Option<&Column>) -> Vec<Option<host::Reply>> {
        let sizes = self.column(Role::Size).map_or(&[][..], |column| &column.values);
        let reply = |(key, size): (Option<_>, &Vec<u8>)| {
            Some(host::Reply { key: key?, size: size::integer(size)? })
        };
        let mut replies: Vec<_> = self.keys(host).into_iter().zip(sizes).map(reply).collect();
        replies.resize_with(self.survey.rows, || None);
        replies
    }

    /// One distribution of a CDN may serve several sites, which only another field tells apart.
    fn prefer_host_that_parts_sites(&mut self) {
        let (named, columns) = (self.positions(Role::Host), &self.survey.columns);
        let [best, others @ ..] = &named[..] else { return };
        let replies = self.replies(Some(&columns[*best]));
        let parts_sites =
            |at: &&usize| host::judge(&columns[**at], None, self.survey, &replies) == Holds::Sites;
        if let Some(&at) = others.iter().find(parts_sites) {
            self.set(Role::Host, Some(at));
        }
    }

    pub(super) fn check_host(&mut self) -> Result<(), String> {
        let Some((role, key)) = self.key() else { return Ok(()) };
        if !self.is_open(Role::Host) {
            self.prefer_host_that_parts_sites();
            return Ok(());
        }
        let has_host = |value: &[u8]| {
            let url = if role == Role::RequestLine { request_line::split(value).1 } else { value };
            url.starts_with(b"http") || role != Role::Path && !url.starts_with(b"/")
        };
        if key.mostly(100, has_host) {
            self.set(Role::Host, None);
            return Ok(());
        }
        let replies = self.replies(None);
        let judge = |host| host::judge(host, self.column(Role::Client), self.survey, &replies);
        let is_clf = self.out.notation.row.reader == Reader::Clf;
        let mut candidates: Vec<_> = self.free();
        candidates.retain(|(_, column)| {
            // A common log's `host=www` has a name, though not one that gives it a role.
            let is_named = is_clf && matches!(&*column.name, "host" | "vhost");
            is_named || fitness::holds_host_names(column) && !column.is_called(&["refer"])
        });
        let shown = candidates.iter().find(|(_, column)| judge(column) == Holds::Sites);
        let likely = candidates.iter().find(|(_, c)| {
            is_clf || c.is_called(&["domain", "site", "host"]) && judge(c) == Holds::LikelySites
        });

        // Any other of a host's names can only mean the site.
        let is_in_doubt = |column: &Column| {
            column.simple.ends_with(b"host")
                && !column.is_called(&["vhost", "httphost", "cshost", "req", "virtual"])
        };
        // Shippers call their own machine `host`, and some logs the client.
        let parts_sites = |at: &usize| {
            let column = &self.survey.columns[*at];
            column.distinct().len() > 1
                && (!is_in_doubt(column)
                    || matches!(judge(column), Holds::Sites | Holds::LikelySites))
        };
        let (named, shown) = (self.positions(Role::Host), shown.map(|(at, _)| *at));
        let best = named.iter().copied().find(parts_sites).or(shown).or(named.first().copied());
        let Some(at) = best.or(likely.map(|(at, _)| *at)) else { return Ok(()) };
        let column = &self.survey.columns[at];
        let name = column.shown();
        let is_sure = named.contains(&at) && !is_in_doubt(column);
        match if is_sure { Holds::Sites } else { judge(column) } {
            Holds::Sites | Holds::LikelySites => {}
            Holds::Aliases => self.out.reading.doubts.push(format!(
                "{name} was read as the site, but paths have the same size under each of its values; if it is not, give {}",
                self.remedy(Role::Host, "none")
            )),
            Holds::Clients => {
                self.out.reading.notes.push(format!("{name} holds clients, and is no part of the key"));
                self.set(Role::Host, None);
                return Ok(());
            }
            Holds::Either => {
                let (site, client) = (self.remedy(Role::Host, &name), self.remedy(Role::Host, "none"));
                return Err(format!("{name} can hold the sites or the clients; give {site} for sites, or {client}"));
            }
        }
        self.set(Role::Host, Some(at));
        Ok(())
    }

    /// Gives the key's role to a field that has the same paths, and the query or host that the
    /// key lacks.
    pub(super) fn check_key(&mut self) {
        let Some((_, key)) = self.key().filter(|(role, _)| self.is_open(*role)) else { return };
        let [lacks_query, lacks_host] = [Role::Query, Role::Host].map(|r| self.column(r).is_none());
        let adds = |other: &Column| {
            let rows = key.values.iter().zip(&other.values).filter(|(own, _)| !is_absent(own));
            let (mut alike, mut unlike, mut is_fuller) = (0, 0, false);
            for (own, other) in rows.map(|(own, other)| (url_in(own), url_in(other))) {
                let (host, path) = split_url(other);
                match path.strip_prefix(own).filter(|query| matches!(query, [] | [b'?', ..])) {
                    Some(query) => {
                        is_fuller |= lacks_query && query.len() > 1;
                        is_fuller |= lacks_host && !host.is_empty();
                        alike += 1;
                    }
                    None => unlike += 1,
                }
            }
            is_fuller && alike >= 4 * unlike
        };
        let mut columns = self.survey.columns.iter().zip(&self.out.claims);
        let found = columns.position(|(column, claim)| {
            claim.is_none_or(|claim| Role::KEYS.contains(&claim.role))
                && !column.is_called(&fitness::OTHER_HOPS)
                && adds(column)
        });
        let Some(at) = found else { return };
        if self.survey.columns[at].mostly(50, is_request_line) {
            self.set(Role::Url, None);
            self.set(Role::RequestLine, Some(at));
        } else {
            self.set(Role::Url, Some(at));
        }
    }

    pub(super) fn check_size(&mut self) -> Result<(), String> {
        let Some(column) = self.column(Role::Size).filter(|_| self.is_open(Role::Size)) else {
            return Ok(());
        };
        let keys = self.keys(self.column(Role::Host));
        let own = Profile::of(column, &keys);
        let has_fractions = column
            .mostly(50, |value| Number::parse(value, Grouping::None).is_some())
            && own.is_none();
        if let Some(own) = own.as_ref().filter(|own| !own.is_unsteady())
            && size::is_plainly_named(column)
        {
            let is_reply = |other: &&Column| {
                size::is_received(other)
                    && Profile::of(other, &keys).is_some_and(|o| !o.is_small() && o.outdoes(own))
            };
            let rival = self.survey.columns.iter().find(is_reply);
            return rival.map_or(Ok(()), |rival| Err(self.either(Role::Size, column, rival)));
        }
        let is_better = |(at, other): &(usize, &Column)| {
            let is_sized = match self.out.claims[*at] {
                Some(claim) => claim.role == Role::Size,
                None => {
                    other.is_called(&["size", "byte", "len"])
                        || other.simple.is_empty() && own.as_ref().is_some_and(Profile::is_unsteady)
                }
            };
            is_sized
                && Profile::of(other, &keys).is_some_and(|other| {
                    own.as_ref().map_or(has_fractions, |own| other.outdoes(own))
                })
        };
        let name = column.shown();
        match self.survey.columns.iter().enumerate().find(is_better) {
            Some((at, _)) if self.out.claims[at].is_some() => {
                self.out.reading.notes.push(format!("{name} looks like a duration or a request's length, and is left out"));
                self.set(Role::Size, Some(at));
            }
            Some((_, other)) => return Err(self.either(Role::Size, column, other)),
            None if column.is_called(&["length"]) && own.as_ref().is_some_and(Profile::is_small) => {
                let remedy = self.remedy(Role::Size, "NAME");
                self.out.reading.doubts.push(format!("{name} was read as the size, but is as small as a request's length; if it is one, give {remedy}"));
            }
            None if own.is_some_and(|own| own.is_unsteady()) => self.out.reading.doubts.push(format!(
                "{name} was read as the size, but differs on most repeats of an object, as a duration does; if it is one, give {}",
                self.remedy(Role::Size, "NAME")
            )),
            None => {}
        }
        Ok(())
    }

    /// A shipper stamps a batch of records with the moment at which it read them.
    pub(super) fn check_time(&mut self) {
        let (named, columns) = (self.positions(Role::Time), &self.survey.columns);
        let span_ms = |at: usize| {
            let times = columns[at].filled().filter_map(|value| self.wishes.clock.parse(value));
            Some(times.clone().max()? - times.min()?)
        };
        let [best, others @ ..] = &named[..] else { return };
        let Some(own_ms) = span_ms(*best).filter(|_| self.is_open(Role::Time)) else { return };
        let is_truer = |at: &&usize| {
            columns[**at].distinct().len() > 2
                && span_ms(**at).is_some_and(|span_ms| span_ms / 2 > own_ms + 60_000)
        };
        if let Some(&at) = others.iter().find(is_truer) {
            self.set(Role::Time, Some(at));
        }
    }

    /// Notes values that were meant for their role, but cannot be read in it.
    pub(super) fn doubt_odd_values(&mut self) {
        let mut doubts = Vec::new();
        if let Some((_, key)) =
            self.key().filter(|(_, key)| key.mostly(20, |value| rounded_digits(value) > 0))
        {
            doubts.push(format!(
                "ids in {} have lost digits to an exponent, which merges objects",
                key.shown()
            ));
        }
        let is_odd: fn(Role, &[u8]) -> bool = |role, value| match role {
            Role::Tag => Tag::parse(value).verdict == Verdict::Unknown,
            Role::Method => {
                !value.iter().all(|byte| byte.is_ascii_alphabetic() || b"-_".contains(byte))
            }
            _ => !value.last().is_some_and(u8::is_ascii_digit) && !value[0].is_ascii_digit(),
        };
        for (role, outcome) in [
            (Role::Tag, "counts as neither hit nor miss"),
            (Role::Method, "counts as no GET"),
            (Role::Status, "is no number"),
        ] {
            let odd = self
                .column(role)
                .and_then(|column| column.filled().find(|value| is_odd(role, value)));
            doubts.extend(odd.map(|value| {
                format!("the {} '{}' is not known, and {outcome}", role.name(), excerpt(value))
            }));
        }
        self.out.reading.doubts.extend(doubts);
    }
}
