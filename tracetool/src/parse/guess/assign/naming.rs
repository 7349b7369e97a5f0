//! Finds the field for each role.

use super::Assigner;
use crate::parse::fields::catalog::Reader;
use crate::parse::fields::roles::{Claim, FieldChoice, NAMES, Role, claim_of, simplify};
use crate::parse::guess::fitness::{self, EVIDENT};
use crate::parse::guess::survey::Column;
use crate::parse::guess::{size, times};
use crate::parse::scan::token::{decimal, whole};
use crate::text::excerpt;

impl Assigner<'_> {
    pub(super) fn choose(&mut self, choice: &FieldChoice) -> Result<(), String> {
        let columns = &self.survey.columns;
        let find = |name: &str| match name.trim().parse::<usize>() {
            Ok(number) => number.checked_sub(1).filter(|&at| at < columns.len()),
            Err(_) => {
                columns.iter().position(|c| !c.simple.is_empty() && c.simple == simplify(name))
            }
        };
        let mut role = choice.role;
        self.given.push(role);
        if choice.name == "none" && find("none").is_none() {
            self.out.closed.push(role);
            return Ok(());
        }
        let is_key = Role::KEYS.contains(&role);
        for (part, name) in choice.name.splitn(if is_key { 3 } else { 1 }, '+').enumerate() {
            let Some(at) = find(name) else {
                let (name, list) = (excerpt(name.as_bytes()), self.survey.list());
                return Err(format!("--columns names '{name}', which it lacks; it has {list}"));
            };
            if self.out.claims[at].is_some() {
                return Err(format!("--columns gives {} two roles", columns[at].shown()));
            }
            if role == Role::Url
                && fitness::shows(Role::RequestLine, &columns[at], &self.wishes.clock)
            {
                role = Role::RequestLine;
            }
            let is_checked = matches!(role, Role::Status | Role::Method | Role::Hit);
            if is_checked && !fitness::bears_out(role, &columns[at], &self.wishes.clock) {
                let (name, example) = (columns[at].shown(), columns[at].example());
                return Err(format!(
                    "--columns makes {name} the {}, but it holds '{example}'",
                    role.name()
                ));
            }
            self.set([role, Role::SecondId, Role::ThirdId][part], Some(at));
        }
        Ok(())
    }

    /// A later name stays as a stand-in, for the records that lack the best.
    pub(super) fn by_names(
        &mut self,
        claim_of: impl Fn(&Column) -> Option<Claim>,
        is_trusted: bool,
    ) {
        let mut found = Vec::new();
        for (at, column) in self.free() {
            let Some(claim) = claim_of(column).filter(|claim| self.is_open(claim.role)) else {
                continue;
            };
            let suits = |role| fitness::bears_out(role, column, &self.out.notation.clock);
            if is_trusted || suits(claim.role) {
                self.out.claims[at] = Some(claim);
                found.push(claim.role);
            } else if claim.role == Role::Tag && column.is_called(&["cache"]) && suits(Role::Hit) {
                self.out.claims[at] = Some(Claim { role: Role::Hit, ..claim });
            } else if claim.role == Role::Time && !column.is_empty() {
                let name = column.shown();
                self.out
                    .reading
                    .notes
                    .push(format!("{name} goes up and down like a duration, and is left out"));
            }
        }
        self.given.extend(found.into_iter().filter(|_| is_trusted));
    }

    /// Pairs a time of day with the field that has its date.
    pub(super) fn find_day(&mut self) {
        let free = self.free();
        let found =
            free.iter().find(|(_, c)| self.is_open(Role::Time) && fitness::is_time_of_day(c));
        let given = self
            .position(Role::Time)
            .filter(|&at| fitness::is_time_of_day(&self.survey.columns[at]));
        let Some(time) = given.or(found.map(|(at, _)| *at)) else { return };
        let is_day = |column: &Column| {
            // A longer number is a whole time of its own.
            let is_date = |value: &[u8]| {
                !value.contains(&b':') && whole(decimal, value).is_none_or(|_| value.len() <= 8)
            };
            column.mostly(80, is_date)
                && (matches!(&*column.simple, b"date" | b"day")
                    || times::is_evident(column, &self.wishes.clock))
        };
        let day =
            self.position(Role::Day).or(free.iter().find(|(_, c)| is_day(c)).map(|(at, _)| *at));
        if day.is_some() {
            self.set(Role::Time, Some(time));
            self.set(Role::Day, day);
            self.given.extend([Role::Time, Role::Day]);
        }
    }

    pub(super) fn by_values(&mut self) -> Result<(), String> {
        for role in EVIDENT {
            // An `id` beside a field of URLs is the record's, not the object's.
            let is_wanted = match role {
                Role::Url | Role::RequestLine => self.key().is_none_or(|(key, _)| key == Role::Id),
                Role::Method => self.position(Role::RequestLine).or(self.position(role)).is_none(),
                Role::Hit => self.position(Role::Tag).or(self.position(role)).is_none(),
                _ => self.column(role).is_none_or(Column::is_empty),
            };
            if !is_wanted || !self.is_open(role) {
                continue;
            }
            let mut found = self.free();
            found.retain(|(_, column)| fitness::shows(role, column, &self.out.notation.clock));
            let Some(&(at, first)) = found.first() else { continue };
            let rival = found.iter().find(|(_, other)| other.values != first.values);
            if let Some((_, other)) = rival.filter(|_| !matches!(role, Role::Time | Role::Range)) {
                return Err(self.either(role, first, other));
            }
            self.set(role, Some(at));
        }
        self.find_size()?;
        // A time that is never filled in is a fault of each row, and not a log without times.
        let is_time = |column: &Column| {
            claim_of(NAMES, &column.simple).is_some_and(|claim| claim.role == Role::Time)
        };
        if self.position(Role::Time).is_none() && self.is_open(Role::Time) {
            let unfilled =
                self.free().into_iter().find(|(_, column)| column.is_empty() && is_time(column));
            self.set(Role::Time, unfilled.map(|(at, _)| at));
        }
        if self.out.notation.row.reader == Reader::Clf {
            let duration =
                self.free().into_iter().find(|(_, column)| fitness::holds_durations(column));
            self.set(Role::ElapsedSeconds, duration.map(|(at, _)| at));
        }
        Ok(())
    }

    /// Takes the one field whose name speaks of bytes, if no name is known as the size.
    fn find_size(&mut self) -> Result<(), String> {
        if self.position(Role::Size).is_some() || !self.is_open(Role::Size) {
            return Ok(());
        }
        let mut found = self.free();
        found.retain(|(_, column)| size::may_be_of_reply(column));
        match found[..] {
            [] => {}
            [(at, _)] => self.set(Role::Size, Some(at)),
            [(_, one), (_, other), ..] => return Err(self.either(Role::Size, one, other)),
        }
        Ok(())
    }
}
