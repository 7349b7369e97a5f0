//! Squid's `acl` lines, as far as a log can answer them.

use std::collections::HashMap;

use super::directive::Directive;
use super::files::{beside, lines};
use super::url_test::{Part, UrlTest, Values};
use crate::config_files::ConfigFiles;

/// Far beyond what `any-of` and `all-of` come to in any real file.
const MAX_DEPTH: usize = 16;
const MAX_TERMS: usize = 10_000;

/// What a log tells of one GET and its reply.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Exchange<'a> {
    /// Whether the URL passes a test, if that is known.
    pub passes: &'a dyn Fn(&UrlTest) -> Option<bool>,
    /// The reply's status.
    pub status: u16,
    /// The reply's content type, if it is known.
    pub content_type: Option<&'a [u8]>,
}

impl<'a> Exchange<'a> {
    /// An exchange with these facts.
    pub fn new(
        passes: &'a dyn Fn(&UrlTest) -> Option<bool>,
        status: u16,
        content_type: Option<&'a [u8]>,
    ) -> Self {
        Self { passes, status, content_type }
    }
}

/// Whether a directive is applied before the reply is there, or after.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Request,
    Reply,
}

#[derive(Clone, Debug)]
pub(super) enum Condition {
    Constant(bool),
    /// No log answers it.
    Unknown,
    /// An index into [`Acls::tests`].
    Url(usize),
    Status(Values),
    ContentType(Values),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Condition {
    /// `None` if what is known does not decide it.
    pub(super) fn holds(&self, exchange: &Exchange<'_>, tests: &[UrlTest]) -> Option<bool> {
        let settled_by = |decisive: bool, terms: &[Self]| {
            let mut answer = Some(!decisive);
            for term in terms {
                match term.holds(exchange, tests) {
                    Some(holds) if holds == decisive => return Some(decisive),
                    Some(_) => {}
                    None => answer = None,
                }
            }
            answer
        };
        match self {
            Self::Constant(holds) => Some(*holds),
            Self::Unknown => None,
            Self::Url(index) => (exchange.passes)(&tests[*index]),
            Self::Status(values) => Some(values.include_number(exchange.status)),
            Self::ContentType(values) => exchange.content_type.map(|text| values.include(text)),
            Self::Not(term) => term.holds(exchange, tests).map(|holds| !holds),
            Self::All(terms) => settled_by(false, terms),
            Self::Any(terms) => settled_by(true, terms),
        }
    }
}

/// Makes conditions of the names in rules.
pub(super) struct Acls<'a> {
    /// The `acl` lines of each name, in lower case. Even those after a rule count for it.
    lines: HashMap<String, Vec<&'a Directive>>,
    files: &'a ConfigFiles,
    /// The names that are being compiled, outermost first.
    open: Vec<String>,
    terms: usize,
    /// The tests of all conditions so far.
    pub tests: Vec<UrlTest>,
    /// Why parts of the conditions are unknown, until the caller takes them.
    pub doubts: Vec<String>,
}

impl<'a> Acls<'a> {
    pub(super) fn new(directives: &'a [Directive], files: &'a ConfigFiles) -> Self {
        let mut lines: HashMap<_, Vec<_>> = HashMap::new();
        for directive in directives.iter().filter(|d| d.name == "acl" && d.args.len() >= 2) {
            lines.entry(directive.args[0].to_ascii_lowercase()).or_default().push(directive);
        }
        Self { lines, files, open: Vec::new(), terms: 0, tests: Vec::new(), doubts: Vec::new() }
    }

    /// Holds if every one of `names` does. A name may start with `!`.
    pub(super) fn all_of(&mut self, names: &[String], stage: Stage) -> Condition {
        Condition::All(names.iter().map(|name| self.term(name, stage)).collect())
    }

    pub(super) fn url(&mut self, part: Part, values: Values) -> Condition {
        let test = UrlTest::new(part, values);
        let known = self.tests.iter().position(|other| other.digest() == test.digest());
        Condition::Url(known.unwrap_or_else(|| {
            self.tests.push(test);
            self.tests.len() - 1
        }))
    }

    fn term(&mut self, word: &str, stage: Stage) -> Condition {
        let name = word.strip_prefix('!').unwrap_or(word);
        self.open.push(name.to_ascii_lowercase());
        let condition = self.innermost(stage).unwrap_or_else(|why| {
            self.doubts.push(format!("acl {name}: {why}"));
            Condition::Unknown
        });
        self.open.pop();
        if name == word { condition } else { Condition::Not(condition.into()) }
    }

    /// The condition of the last name in `open`.
    fn innermost(&mut self, stage: Stage) -> Result<Condition, String> {
        let Some((name, outer)) = self.open.split_last() else { return Ok(Condition::Unknown) };
        self.terms += 1;
        if outer.len() >= MAX_DEPTH || self.terms > MAX_TERMS || outer.contains(name) {
            return Err("it is nested too deeply".into());
        }
        let lines = match (name.as_str(), self.lines.get(name)) {
            ("all", _) => return Ok(Condition::Constant(true)),
            (_, Some(lines)) => lines.clone(),
            // Neither kind of request is ever stored.
            ("manager" | "connect", None) => return Ok(Condition::Constant(false)),
            ("localhost" | "to_localhost" | "to_linklocal", None) => {
                return Err("a trace has no addresses".into());
            }
            (_, None) => return Err("it is not defined".into()),
        };
        let kind = lines[0].args[1].as_str();
        let files = self.files;
        let values = || lines.iter().map(|line| values(line, files)).collect::<Result<Vec<_>, _>>();
        let words = || values().map(|each| each.concat());
        // `-i` reaches only to the end of its line.
        let regexes = || Values::regexes(&values()?.join(&"+i".to_owned()));
        Ok(match kind {
            "dstdomain" => self.url(Part::Host, Values::names(&words()?)),
            "dstdom_regex" => self.url(Part::Host, regexes()?),
            "url_regex" => self.url(Part::Decoded, regexes()?),
            "urlpath_regex" => self.url(Part::Path, regexes()?),
            "port" => self.url(Part::Port, Values::numbers(&words()?)?),
            "proto" => self.url(Part::Scheme, Values::names(&words()?)),
            "method" => Condition::Constant(Values::names(&words()?).include(b"GET")),
            "http_status" | "rep_mime_type" if stage == Stage::Request => {
                self.doubts.push(format!("acl {name}: it never matches before the reply"));
                Condition::Constant(false)
            }
            "http_status" => Condition::Status(Values::numbers(&words()?)?),
            "rep_mime_type" => Condition::ContentType(regexes()?),
            "any-of" => Condition::Any(words()?.iter().map(|one| self.term(one, stage)).collect()),
            "all-of" => {
                Condition::Any(values()?.iter().map(|all| self.all_of(all, stage)).collect())
            }
            "src" | "dst" if words().is_ok_and(|words| words.iter().any(|w| is_everywhere(w))) => {
                Condition::Constant(true)
            }
            _ => return Err(format!("a trace does not tell its {kind}")),
        })
    }
}

fn is_everywhere(addresses: &str) -> bool {
    matches!(addresses, "all" | "0.0.0.0/0" | "0.0.0.0/0.0.0.0" | "0/0")
}

/// The values on an `acl` line. A word in quotes names a file with one value a line.
fn values(line: &Directive, files: &ConfigFiles) -> Result<Vec<String>, String> {
    let mut values = Vec::new();
    for word in line.regex_args().into_iter().skip(2).filter(|&word| word != "-n" && word != "--") {
        let Some(quoted) = word.strip_prefix(['"', '\'']) else {
            values.push(word.into());
            continue;
        };
        let name = quoted.trim_end_matches(['"', '\'']);
        let file = files
            .read(&beside(line, name))
            .map_err(|cause| format!("cannot read {name}: {cause}"))?;
        for text in lines(file.text()) {
            let words = text.split_whitespace().take_while(|word| !word.starts_with('#'));
            values.extend(Some(words.collect::<Vec<_>>().join(" ")).filter(|v| !v.is_empty()));
        }
    }
    Ok(values)
}
