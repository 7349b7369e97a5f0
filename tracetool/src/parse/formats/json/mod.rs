//! JSON objects, one a line. A nested field is named by its path, with dots.

pub(crate) mod scan;

use scan::{Text, Visitor};

use crate::parse::fields::assemble;
use crate::parse::fields::catalog::{Format, Row};
use crate::parse::fields::roles::{Claim, NAMES, Role, claims, simplify, simplify_byte};
use crate::parse::fields::{Fields, Notation};
use crate::parse::guess::{Reading, Survey, Wishes, assign, without_envelopes};
use crate::parse::scan::token::lines;
use crate::parse::scan::wrapper;
use crate::parse::{Flaw, Record};

/// The roles of one file's fields.
#[derive(Debug)]
pub(crate) struct Json {
    /// An open-addressed table, by the hash of each simplified path. It is never half full.
    claims: Vec<Option<(PathHash, Claim)>>,
    notation: Notation,
}

/// FNV-1a of a simplified path, which a child's name continues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PathHash(u64);

impl PathHash {
    const ROOT: Self = Self(0xcbf2_9ce4_8422_2325);

    #[inline(always)]
    fn then(self, name: &[u8]) -> Self {
        const SIMPLE: [u8; 256] = {
            let (mut table, mut byte) = ([0; 256], 0);
            while byte < 256 {
                if let Some(simple) = simplify_byte(byte as u8) {
                    table[byte] = simple;
                }
                byte += 1;
            }
            table
        };
        let simple = name.iter().map(|&byte| SIMPLE[usize::from(byte)]).filter(|&byte| byte != 0);
        Self(
            simple
                .fold(self.0, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)),
        )
    }
}

impl Json {
    /// Finds the roles from the start of a file. `None` if that has no JSON objects.
    pub(crate) fn find(
        sample: &[u8],
        asked: Format,
        wishes: &Wishes,
    ) -> Option<Result<(Self, Reading), String>> {
        memchr::memchr(b'{', sample)?;
        let all = lines(sample)
            .map(|line| wrapper::unwrap(line.trim_ascii()))
            .filter(|line| !line.is_empty());
        let (objects, others): (Vec<_>, Vec<_>) = all.partition(|line| line.starts_with(b"{"));
        if 4 * objects.len() < others.len().max(1) {
            return None;
        }
        let mut surveyor = Surveyor { survey: Survey::default(), paths: Vec::new() };
        let mut flaw = None;
        for line in Survey::spread(objects) {
            surveyor.survey.start_row();
            surveyor.paths = vec![String::new()];
            flaw = flaw.or(scan::object(line, 0, &mut surveyor).err());
        }
        let survey = surveyor.survey;
        let names = survey.columns.iter().map(|column| simplify(without_envelopes(&column.name)));
        let row = Row::of_fields(&names.collect::<Vec<_>>(), Format::Json, asked)?;
        let found = match assign(&survey, row, wishes, false) {
            Ok(found) => found,
            Err(cause) => {
                return Some(Err(
                    flaw.map_or(cause, |flaw| format!("it starts like JSON, but a line {flaw}"))
                ));
            }
        };

        let paths = survey.columns.iter().map(|column| PathHash::ROOT.then(&column.simple));
        let mut bound: Vec<_> = paths.zip(found.claims.iter().copied()).collect();
        // JSON may leave a field out of all the first records. A time or host then stays unread.
        let is_open = |role: Role| {
            let is_filled = found.claims.iter().flatten().any(|claim| claim.role.rivals(role));
            !is_filled
                && !found.closed.contains(&role)
                && !matches!(role, Role::Time | Role::Day | Role::Host | Role::Size)
        };
        let unseen =
            claims(row.names).chain(claims(NAMES)).filter(|(_, claim)| is_open(claim.role));
        bound.extend(
            unseen.map(|(name, claim)| (PathHash::ROOT.then(name.as_bytes()), Some(claim))),
        );

        let mut json = Self {
            claims: vec![None; (4 * bound.len()).next_power_of_two()],
            notation: found.notation,
        };
        for (at, &(path, claim)) in bound.iter().enumerate() {
            let is_decided = at >= survey.columns.len()
                && bound[..survey.columns.len()].iter().any(|(seen, _)| *seen == path);
            let slot = json.slot(path);
            if !is_decided && json.claims[slot].is_none() {
                json.claims[slot] = claim.map(|claim| (path, claim));
            }
        }
        Some(Ok((json, found.reading)))
    }

    /// Where a path is, or would be.
    #[inline(always)]
    fn slot(&self, path: PathHash) -> usize {
        let mask = self.claims.len() - 1;
        let mut at = (path.0 ^ path.0 >> 32) as usize & mask;
        while self.claims[at].is_some_and(|(held, _)| held != path) {
            at = (at + 1) & mask;
        }
        at
    }

    #[inline]
    pub(crate) fn parse<'a>(&self, line: &'a [u8]) -> Result<Record<'a>, Flaw> {
        let mut fields = Fields::new();
        scan::object(line, PathHash::ROOT, &mut Collector { json: self, fields: &mut fields })?;
        assemble::record(&fields, &self.notation)
    }
}

struct Collector<'j, 'a> {
    json: &'j Json,
    fields: &'j mut Fields<'a>,
}

impl<'a> Visitor<'a> for Collector<'_, 'a> {
    type Path = PathHash;

    #[inline(always)]
    fn child(&mut self, parent: PathHash, name: &[u8]) -> PathHash {
        parent.then(name)
    }

    #[inline(always)]
    fn value(&mut self, path: PathHash, text: Text<'a>) {
        if let Some((_, claim)) = self.json.claims[self.json.slot(path)] {
            self.fields.offer(claim, text.trimmed().decode());
        }
    }
}

struct Surveyor {
    survey: Survey,
    /// The paths of the line at hand.
    paths: Vec<String>,
}

impl<'a> Visitor<'a> for Surveyor {
    /// An index into `paths`, or past them for a path too long to be known.
    type Path = usize;

    fn child(&mut self, parent: usize, name: &[u8]) -> usize {
        let Some(parent) = self.paths.get(parent).filter(|parent| parent.len() + name.len() < 256)
        else {
            return usize::MAX;
        };
        let dot = if parent.is_empty() { "" } else { "." };
        self.paths.push(format!("{parent}{dot}{}", String::from_utf8_lossy(name)));
        self.paths.len() - 1
    }

    fn value(&mut self, path: usize, text: Text<'a>) {
        if let Some(column) = self.paths.get(path).and_then(|name| self.survey.column(name, true)) {
            self.survey.set(column, &text.trimmed().decode());
        }
    }
}
