//! Chooses a file's parser by trying each on the start of the file.

pub(crate) mod trial;
mod unusable;

use std::sync::{Arc, OnceLock};

use crate::parse::fields::catalog::{ROWS, Reader};
use crate::parse::formats::clf::Clf;
use crate::parse::formats::json::Json;
use crate::parse::formats::table::Table;
use crate::parse::formats::tr;
use crate::parse::formats::w3c::W3c;
use crate::parse::scan::token::lines;
use crate::parse::scan::wrapper;
use crate::parse::{Format, Parser, Reading, Template, Trial, Wishes};

/// A layout that a server's configuration gives one of its access logs.
#[derive(Debug)]
pub(crate) struct SiteLayout {
    /// The log's name, without its folder. It is empty for a format that no log uses.
    pub file_name: String,
    /// The compiled format or why there is none, unless the layout is built in.
    pub template: Option<Result<Arc<Template>, String>>,
}

/// What the user has said about the format.
#[derive(Debug)]
pub(crate) struct Detector {
    pub format: Format,
    pub logformat: Option<Arc<Template>>,
    pub site_layouts: Vec<SiteLayout>,
    pub wishes: Wishes,
    /// Whether a file that runs newest first is left so.
    pub keeps_order: bool,
    /// The patterns of the known formats, compiled when they are first needed.
    pub patterns: OnceLock<Vec<Arc<Template>>>,
}

/// A parser for a file, or the reason why a reader that knows the file's shape will not read it.
type Candidate = Result<(Parser, Reading), String>;

/// The readers, the most exacting first.
const ORDER: [Reader; 8] = [
    Reader::W3c,
    Reader::Squid,
    Reader::Json,
    Reader::Table,
    Reader::Described,
    Reader::Clf,
    Reader::Bu,
    Reader::Tr,
];

impl Detector {
    /// Whether no flag says anything of the format.
    pub fn is_left_to_guess(&self) -> bool {
        self.format == Format::Auto && self.logformat.is_none() && self.wishes.choices.is_empty()
    }

    /// The parser for a file of binary records.
    pub fn oracle_general(sample: &[u8]) -> Trial {
        Trial::run(
            Parser::OracleGeneral,
            Reading::new(Format::OracleGeneral.row(), "seconds"),
            sample,
        )
    }

    /// The parser for a text file that starts with `sample`, or what the file is instead.
    pub fn detect(&self, file_name: &str, sample: &[u8]) -> Result<Trial, String> {
        if let Some(trial) = self.site_trial(file_name, sample) {
            return Ok(trial);
        }
        let (mut best, mut refusal) = (None::<Trial>, None);
        let own = self.logformat.iter().map(|template| Ok(of_template(template)));
        let readers = ORDER.into_iter().filter(|_| self.logformat.is_none());
        for candidate in own.chain(readers.flat_map(|reader| self.candidates(reader, sample))) {
            let (parser, reading) = match candidate {
                Ok(candidate) => candidate,
                Err(cause) => {
                    refusal.get_or_insert(cause);
                    continue;
                }
            };
            // Numbers in a row pass for a trace, whatever the header above them says.
            let is_loose = matches!(parser, Parser::Tr(_)) || reading.format == Format::Ids.name();
            if is_loose && refusal.is_some() {
                continue;
            }
            let trial = Trial::run(parser, reading, sample);
            if trial.fits() && trial.unreadable * 10 <= trial.records {
                return Ok(trial);
            }
            let merit = |trial: &Trial| (trial.records, trial.parser.has_names());
            if best.as_ref().is_none_or(|best| merit(&trial) > merit(best)) {
                best = Some(trial);
            }
        }
        let is_forced = self.format != Format::Auto || self.logformat.is_some();
        let cause = unusable::known_kind(sample).map(String::from).or(refusal).or_else(|| {
            let mut named = self.site_layouts.iter().filter(|layout| layout.is_named(file_name));
            let problem = named.find_map(|layout| layout.template.clone()?.err())?;
            Some(format!("its format in the server's configuration is of no use: {problem}"))
        });
        match (best, cause) {
            (Some(best), _) if best.fits() => Ok(best),
            (_, Some(cause)) => Err(cause),
            // A reader's own message about the first record says more than "unknown format".
            (Some(best), _) if is_forced || best.records > 0 || best.parser.has_names() => Ok(best),
            _ => Err(self.unknown(sample)),
        }
    }

    /// The format of the configuration that fits best, unless the file is named as a log with a
    /// built-in layout. Rotation adds to a log's name, and copying can change it altogether.
    fn site_trial(&self, file_name: &str, sample: &[u8]) -> Option<Trial> {
        if self.logformat.is_some()
            || !matches!(self.format, Format::Auto | Format::Squid)
            || !self.wishes.choices.is_empty()
        {
            return None;
        }
        let run = |(parser, reading)| Trial::run(parser, reading, sample);
        let trials = self.site_layouts.iter().filter_map(|layout| {
            let trial = run(of_template(&layout.template.clone()?.ok()?));
            trial.fits().then(|| (layout.is_named(file_name), trial))
        });
        let (named, best) = trials.max_by_key(|(named, trial)| {
            (*named, trial.with_headers, trial.records, trial.reading.fields.len())
        })?;
        let plain = [Parser::Squid, Parser::Clf(Clf::plain(&self.wishes.clock).into())];
        let is_built_in =
            self.site_layouts.iter().any(|l| l.template.is_none() && l.is_named(file_name))
                && plain.into_iter().any(|parser| run((parser, Reading::default())).fits());
        (named || !is_built_in).then_some(best)
    }

    /// What one reader makes of the file, as far as the flags let it.
    fn candidates(&self, reader: Reader, sample: &[u8]) -> Vec<Candidate> {
        let (asked, wishes) = (self.format, &self.wishes);
        let has_names = matches!(reader, Reader::W3c | Reader::Json | Reader::Table);
        let is_asked = asked != Format::Auto && asked.row().reader == reader;
        let is_allowed =
            asked == Format::Auto || is_asked || has_names && !asked.row().marks.is_empty();
        if !is_allowed || !has_names && !wishes.choices.is_empty() {
            return Vec::new();
        }
        fn wrap<T>(
            found: Option<Result<(T, Reading), String>>,
            parser: fn(Arc<T>) -> Parser,
        ) -> Option<Candidate> {
            Some(found?.map(|(layout, reading)| (parser(layout.into()), reading)))
        }
        let fixed =
            |parser, format: Format| Some(Ok((parser, Reading::new(format.row(), "seconds"))));
        let is_traffic_server = || {
            asked == Format::TrafficServer
                || asked == Format::Auto && (Format::TrafficServer.row().is_likely)(sample)
        };
        let candidate = match reader {
            Reader::W3c => wrap(W3c::find(sample, asked, wishes), Parser::W3c),
            Reader::Json => wrap(Json::find(sample, asked, wishes), Parser::Json),
            Reader::Table => wrap(Table::find(sample, asked, wishes), Parser::Table),
            Reader::Clf => wrap(Clf::find(sample, wishes), Parser::Clf),
            Reader::Squid if is_traffic_server() => {
                fixed(Parser::TrafficServer, Format::TrafficServer)
            }
            Reader::Squid => fixed(Parser::Squid, Format::Squid),
            Reader::Bu => fixed(Parser::Bu, Format::Bu),
            Reader::Tr => Some(
                tr::find(sample, is_asked, wishes)
                    .map(|(clock, reading)| (Parser::Tr(clock), reading)),
            ),
            Reader::Described => return self.patterns(sample),
            Reader::OracleGeneral => None,
        };
        candidate.into_iter().collect()
    }

    /// The known patterns that fit one of the first lines.
    fn patterns(&self, sample: &[u8]) -> Vec<Candidate> {
        let all = self.patterns.get_or_init(|| {
            let patterns =
                ROWS.iter().flat_map(|row| row.patterns.iter().map(move |text| (row, text)));
            let compile = |(row, text): (_, &&str)| {
                Template::of_pattern(text, row, &self.wishes).ok().map(Arc::new)
            };
            patterns.filter_map(compile).collect()
        });
        let top: Vec<_> = lines(sample)
            .map(<[u8]>::trim_ascii)
            .filter(|line| !line.is_empty())
            .take(200)
            .collect();
        let is_tried = |template: &&Arc<Template>| {
            let row = template.row();
            let reads = |line: &&[u8]| {
                template.parse(line).or_else(|_| template.parse(wrapper::unwrap(line))).is_ok()
            };
            match self.format {
                Format::Auto => top.iter().any(reads) && (row.is_likely)(sample),
                asked => asked.name() == row.name,
            }
        };
        all.iter().filter(is_tried).map(|template| Ok(of_template(template))).collect()
    }

    fn unknown(&self, sample: &[u8]) -> String {
        let first = unusable::first_line(sample);
        let problem = match self.format {
            _ if !self.wishes.choices.is_empty() => "--columns is for tables, JSON and W3C logs, and none with those columns was found".into(),
            Format::Csv => "its columns were not found; name them as in --columns time=1,id=2,size=3".into(),
            Format::Auto => "unknown format; describe it with --logformat or --columns, or see `tracetool formats`".into(),
            asked => format!("it is not in the --format {}", asked.name()),
        };
        format!("{problem}; it starts: {first}")
    }
}

impl SiteLayout {
    fn is_named(&self, file_name: &str) -> bool {
        !self.file_name.is_empty() && file_name.starts_with(&self.file_name)
    }
}

fn of_template(template: &Arc<Template>) -> (Parser, Reading) {
    (Parser::Template(Arc::clone(template)), template.reading.clone())
}
