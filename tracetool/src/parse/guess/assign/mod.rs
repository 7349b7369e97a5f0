//! Gives fields their roles: first as the user says, then as the format has them, then by their
//! names as far as their values bear those out, and last by their values alone.

mod checks;
mod naming;

use super::names::{usual_claim, without_envelopes};
use super::reading::{Reading, Wishes};
use super::survey::{Column, Survey};
use super::{fitness, size, times};
use crate::parse::fields::Notation;
use crate::parse::fields::catalog::{Reader, Row};
use crate::parse::fields::roles::{Claim, Role, claim_of, simplify};
use crate::parse::scan::number::Grouping;

/// The outcome for one file.
pub(in crate::parse) struct Assignment {
    /// The role of each column of the survey.
    pub claims: Vec<Option<Claim>>,
    /// The roles that are to stay empty.
    pub closed: Vec<Role>,
    pub notation: Notation,
    pub reading: Reading,
}

struct Assigner<'a> {
    survey: &'a Survey,
    wishes: &'a Wishes,
    /// The roles whose fields are not doubted.
    given: Vec<Role>,
    out: Assignment,
}

/// Assigns the roles, or says why the file cannot be read for sure.
pub(in crate::parse) fn assign(
    survey: &Survey,
    row: &'static Row,
    wishes: &Wishes,
    is_semicolon_table: bool,
) -> Result<Assignment, String> {
    let out = Assignment {
        claims: vec![None; survey.columns.len()],
        closed: Vec::new(),
        notation: wishes.notation(row),
        reading: Reading::new(row, "none"),
    };
    let mut assigner = Assigner { survey, wishes, given: Vec::new(), out };
    wishes.choices.iter().try_for_each(|choice| assigner.choose(choice))?;
    let own_claim = |column: &Column| {
        let inner = || claim_of(row.names, &simplify(without_envelopes(&column.name)));
        claim_of(row.names, &column.simple).or_else(inner)
    };
    assigner.by_names(own_claim, true);
    assigner.find_day();
    assigner
        .by_names(|column| usual_claim(&column.name).filter(|_| !column.simple.is_empty()), false);
    // A server's fields are its operator's to choose, but a trace's are all known.
    let is_trace = row.names.iter().any(|(role, _)| matches!(role, Role::Id | Role::Changed));
    if !is_trace {
        assigner.by_values()?;
    }
    assigner.require(row)?;
    if !is_trace {
        assigner.check_host()?;
        assigner.check_key();
        assigner.check_size()?;
        assigner.check_time();
    }
    assigner.doubt_odd_values();
    assigner.finish(is_semicolon_table)
}

impl<'a> Assigner<'a> {
    /// The columns that have a role, the best first.
    fn positions(&self, role: Role) -> Vec<usize> {
        let claims = &self.out.claims;
        let has_role = |at: &usize| claims[*at].is_some_and(|claim| claim.role == role);
        let mut found: Vec<_> = (0..claims.len()).filter(has_role).collect();
        found.sort_by_key(|&at| claims[at].map(|claim| claim.rank));
        found
    }

    fn position(&self, role: Role) -> Option<usize> {
        self.positions(role).first().copied()
    }

    fn column(&self, role: Role) -> Option<&'a Column> {
        self.position(role).map(|at| &self.survey.columns[at])
    }

    fn key(&self) -> Option<(Role, &'a Column)> {
        Role::KEYS.into_iter().find_map(|role| Some((role, self.column(role)?)))
    }

    fn free(&self) -> Vec<(usize, &'a Column)> {
        self.survey
            .columns
            .iter()
            .enumerate()
            .filter(|(at, _)| self.out.claims[*at].is_none())
            .collect()
    }

    fn is_open(&self, role: Role) -> bool {
        !self.given.iter().any(|given| given.rivals(role))
    }

    /// Gives a role to one column, or to none.
    fn set(&mut self, role: Role, column: Option<usize>) {
        for (at, claim) in self.out.claims.iter_mut().enumerate() {
            *claim = if Some(at) == column {
                Some(Claim { role, rank: 0 })
            } else {
                claim.filter(|claim| claim.role != role)
            };
        }
    }

    /// The flag that gives a column a role.
    fn remedy(&self, role: Role, name: &str) -> String {
        match self.out.notation.row.reader {
            Reader::Clf => "the server's own format with --logformat".into(),
            _ => format!("--columns {}={name}", role.name()),
        }
    }

    fn either(&self, role: Role, one: &Column, other: &Column) -> String {
        let (one, other) = (one.shown(), other.shown());
        format!("the {} can be {one} or {other}; give {}", role.name(), self.remedy(role, "NAME"))
    }

    fn finish(mut self, is_semicolon_table: bool) -> Result<Assignment, String> {
        let [time, day, size] = [Role::Time, Role::Day, Role::Size].map(|role| self.column(role));
        let key = self.key();
        let mut named: Vec<_> = self
            .out
            .claims
            .iter()
            .zip(&self.survey.columns)
            .filter_map(|(claim, column)| Some(((*claim)?, column)))
            .collect();
        named.sort_by_key(|(claim, _)| (claim.role as usize, claim.rank));
        let Assignment { claims, notation, reading, .. } = &mut self.out;
        for (claim, column) in named {
            let is_spare_key =
                Role::KEYS.contains(&claim.role) && key.is_some_and(|(role, _)| role != claim.role);
            if claim.role != Role::Client && !is_spare_key {
                reading.add_field(claim.role, &column.name);
            }
        }
        claims
            .iter_mut()
            .for_each(|claim| *claim = claim.filter(|claim| claim.role != Role::Client));
        (notation.has_time, notation.has_size) = (time.is_some(), size.is_some());
        if let Some(time) = time {
            if day.is_none() && fitness::is_time_of_day(time) {
                notation.day.clone_from(&self.survey.day);
            }
            // Unlike a size, a time often has three decimals, so a doubt is settled that way.
            if let Ok(grouping @ Grouping::By(_)) = size::grouping(time, is_semicolon_table) {
                notation.clock.grouping = grouping;
            }
            times::settle(time, day, &mut notation.clock, reading)?;
        }
        if let Some(size) = size {
            if notation.grouping == Grouping::Unknown {
                notation.grouping = size::grouping(size, is_semicolon_table)?;
            }
            size::add_doubts(size, self.wishes.grouping, reading);
        }
        reading.conclude(notation);
        Ok(self.out)
    }
}
