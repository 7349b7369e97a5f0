//! Chooses a file's parser by trying each on the start of the file.

use std::sync::Arc;

use super::csv::Table;
use super::headers::Freshness;
use super::json::{self, Names};
use super::{
    Clock, FieldChoice, Format, Line, Parser, Template, clf, lines, squid, store_log, wrapper,
};
use crate::text::excerpt;

/// A layout that a squid.conf gives one of its access logs.
#[derive(Debug)]
pub(crate) struct SiteLayout {
    /// The log's name, without its folder.
    pub file_name: String,
    /// The compiled logformat or why there is none, unless the layout is built in.
    pub template: Option<Result<Arc<Template>, String>>,
}

/// What the user has said about the format.
#[derive(Debug)]
pub(crate) struct Detector {
    pub format: Format,
    pub logformat: Option<Arc<Template>>,
    pub site_layouts: Vec<SiteLayout>,
    pub choices: Vec<FieldChoice>,
    pub clock: Clock,
}

/// A parser, and how it did on the start of a file.
#[derive(Debug)]
pub(crate) struct Trial {
    pub parser: Parser,
    /// The earliest time seen.
    pub first_time_ms: i64,
    records: u64,
    with_headers: u64,
    unreadable: u64,
}

impl Trial {
    fn run(parser: Parser, sample: &[u8]) -> Self {
        let (mut records, mut with_headers, mut unreadable) = (0, 0, 0);
        let mut first_time_ms = None::<i64>;
        parser.visit_lines(sample, true, |_, line| match line {
            Line::Record(record) => {
                records += 1;
                with_headers += u64::from(record.freshness != Freshness::default());
                first_time_ms = Some(first_time_ms.unwrap_or(i64::MAX).min(record.time_ms));
            }
            Line::Malformed(..) | Line::TooLong(_) => unreadable += 1,
            Line::Blank | Line::Heading => {}
        });
        let first_time_ms = first_time_ms.unwrap_or(i64::MIN);
        Self { parser, first_time_ms, records, with_headers, unreadable }
    }

    /// Whether it read at least half of the lines.
    pub fn fits(&self) -> bool {
        self.records >= self.unreadable.max(1)
    }
}

impl Detector {
    /// The parser for a file of binary records.
    pub fn oracle_general(sample: &[u8]) -> Trial {
        Trial::run(Parser::OracleGeneral, sample)
    }

    /// The parser for a text file that starts with `sample`, or what the file is instead.
    pub fn detect(&self, file_name: &str, sample: &[u8]) -> Result<Trial, String> {
        if let Some(trial) = self.site_trial(file_name, sample) {
            return Ok(trial);
        }
        let is_forced = self.format != Format::Auto || self.logformat.is_some();
        let mut best: Option<Trial> = None;
        for parser in self.candidates(sample) {
            let trial = Trial::run(parser, sample);
            if trial.fits() && trial.unreadable * 10 <= trial.records {
                return Ok(trial);
            }
            if best.as_ref().is_none_or(|best| trial.records > best.records) {
                best = Some(trial);
            }
        }
        let unusable = self.known_unusable(file_name, sample);
        match best {
            Some(best) if best.fits() => Ok(best),
            // A table's own message about its first row says more than "unknown format".
            Some(best) if unusable.is_none() && (is_forced || best.records > 0) => Ok(best),
            _ => match (unusable, self.table(sample)) {
                (Some(cause), _) => Err(cause),
                (None, Some(table)) => Ok(Trial::run(table, sample)),
                (None, None) => Err(self.unknown(sample)),
            },
        }
    }

    /// The logformat of the squid.conf that fits best, unless the file is named as a log with a
    /// built-in layout. Rotation adds to a log's name, and copying can change it altogether.
    fn site_trial(&self, file_name: &str, sample: &[u8]) -> Option<Trial> {
        if self.logformat.is_some() || !matches!(self.format, Format::Auto | Format::Squid) {
            return None;
        }
        let is_named = |layout: &SiteLayout| file_name.starts_with(&layout.file_name);
        let trials = self.site_layouts.iter().filter_map(|layout| {
            let template = layout.template.clone()?.ok()?;
            let trial = Trial::run(Parser::Logformat(template), sample);
            trial.fits().then(|| (is_named(layout), trial))
        });
        let (named, best) =
            trials.max_by_key(|(named, trial)| (*named, trial.with_headers, trial.records))?;
        let is_built_in = self.site_layouts.iter().any(|l| l.template.is_none() && is_named(l))
            && [Parser::Squid, Parser::Clf(self.clock.clone())]
                .into_iter()
                .any(|parser| Trial::run(parser, sample).fits());
        (named || !is_built_in).then_some(best)
    }

    /// The parsers to try, the most exacting first.
    fn candidates(&self, sample: &[u8]) -> impl Iterator<Item = Parser> {
        let formats: &[Format] = match self.format {
            _ if self.logformat.is_some() => &[],
            Format::Auto if self.choices.is_empty() => {
                &[Format::Squid, Format::Json, Format::Clf, Format::Bu, Format::Csv, Format::Tr]
            }
            Format::Auto => &[Format::Json, Format::Csv],
            _ => std::slice::from_ref(&self.format),
        };
        let built_in = formats.iter().filter_map(move |format| match format {
            Format::Squid => Some(Parser::Squid),
            Format::Clf => Some(Parser::Clf(self.clock.clone())),
            Format::Bu => Some(Parser::Bu),
            Format::Tr => Some(Parser::Tr),
            Format::Csv => self.table(sample),
            Format::Json => Some(Parser::Json(Names::new(&self.choices, &self.clock).into())),
            Format::Auto | Format::OracleGeneral => None,
        });
        self.logformat.clone().map(Parser::Logformat).into_iter().chain(built_in)
    }

    fn table(&self, sample: &[u8]) -> Option<Parser> {
        Table::find(sample, &self.choices, &self.clock).map(|table| Parser::Csv(table.into()))
    }

    /// Names a kind of log that is known, but cannot drive a simulation as it is.
    fn known_unusable(&self, file_name: &str, sample: &[u8]) -> Option<String> {
        let top: Vec<_> = content_lines(sample).map(wrapper::unwrap).take(50).collect();
        let mostly = |is: fn(&[u8]) -> bool| 2 * top.iter().filter(|l| is(l)).count() > top.len();
        let mut named = self.site_layouts.iter().filter(|l| file_name.starts_with(&l.file_name));
        let cause = if mostly(squid::is_referrer_line) {
            "it is a Squid referrer log, which has no sizes and no status; use the access log"
        } else if mostly(clf::is_useragent_line) {
            "it is a Squid useragent log, which has no URLs and no sizes; use the access log"
        } else if mostly(|line| !matches!(store_log::parse(line), store_log::StoreLine::Malformed))
        {
            "it is Squid's store.log, which has no hits; give it as --store-log beside the access log"
        } else if mostly(|line| json::object(line).is_some()) {
            let names = Names::new(&self.choices, &self.clock);
            return Some(match top.iter().find_map(|line| names.parse(line).err()) {
                Some(flaw) if self.logformat.is_none() => format!(
                    "it holds JSON lines, but a line {flaw}; name the fields with --columns url=NAME,size=NAME"
                ),
                _ => "it holds JSON lines; read it with --format json".into(),
            });
        } else {
            let problem = named.find_map(|layout| layout.template.clone()?.err())?;
            return Some(format!("its logformat in the squid.conf is of no use: {problem}"));
        };
        Some(cause.into())
    }

    fn unknown(&self, sample: &[u8]) -> String {
        let first = excerpt(content_lines(sample).next().unwrap_or_default());
        if self.format == Format::Csv || !self.choices.is_empty() {
            format!(
                "its columns were not found; name them as in --columns time=1,id=2,size=3; it starts: {first}"
            )
        } else {
            format!("unknown format; describe it with --logformat or --columns; it starts: {first}")
        }
    }
}

fn content_lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    lines::split(sample).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}
