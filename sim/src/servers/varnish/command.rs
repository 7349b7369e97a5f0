//! varnishd's options in a systemd unit, a script or a file of parameters, each word with its place.

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use cuttle_tracetool::config_files::{ConfigFile, ConfigFiles};

/// Variables may name each other.
const MAX_NESTING: usize = 8;
const MAX_LEN: usize = 1 << 16;

/// A character, and where it is written.
#[derive(Clone, Debug)]
struct Letter {
    value: char,
    file: Arc<ConfigFile>,
    at: usize,
}

/// Text whose parts may come from several lines and files.
#[derive(Clone, Debug, Default)]
pub(super) struct Text(Vec<Letter>);

/// A stretch of a file's text.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub file: Arc<ConfigFile>,
    pub range: Range<usize>,
}

impl Text {
    fn of(file: &Arc<ConfigFile>, part: &str) -> Self {
        let start = file.range_of(part).start;
        let letter = |(at, value)| Letter { value, file: Arc::clone(file), at: start + at };
        Self(part.char_indices().map(letter).collect())
    }

    /// Options that are given as they are.
    pub fn given(text: &str) -> Self {
        let file = Arc::new(ConfigFile::new("", text));
        Self::of(&file, file.text())
    }

    pub fn string(&self) -> String {
        self.0.iter().map(|letter| letter.value).collect()
    }

    /// What follows the first `count` characters.
    pub fn after(&self, count: usize) -> Self {
        Self(self.0.get(count..).unwrap_or_default().into())
    }

    /// What follows the first `mark`.
    pub fn after_mark(&self, mark: char) -> Option<Self> {
        Some(self.after(self.0.iter().position(|letter| letter.value == mark)? + 1))
    }

    /// Without their quotes. A comment ends them.
    pub fn words(&self) -> Vec<Self> {
        let is_quote = |letter: &&Letter| matches!(letter.value, '"' | '\'');
        let words = self.0.split(|letter| letter.value.is_whitespace());
        let words = words.take_while(|word| word.first().is_none_or(|first| first.value != '#'));
        let bare = words
            .map(|word| Self(word.iter().filter(|letter| !is_quote(letter)).cloned().collect()));
        bare.filter(|word| !word.0.is_empty()).collect()
    }

    /// Where it is written, if that is in one piece.
    pub fn place(&self) -> Option<Place> {
        let (first, last) = self.0.first().zip(self.0.last())?;
        let range = first.at..last.at + last.value.len_utf8();
        let is_whole =
            first.file.text().get(range.clone()).is_some_and(|text| text == self.string());
        is_whole.then(|| Place { file: Arc::clone(&first.file), range })
    }

    /// The file and line on which it starts.
    pub fn whereabouts(&self) -> String {
        self.0.first().map_or(String::new(), |Letter { file, at, .. }| {
            format!("{}:{}", file.path().display(), file.text()[..*at].matches('\n').count() + 1)
        })
    }

    /// The name and value of `NAME=VALUE`.
    fn as_assignment(&self) -> Option<(String, Self)> {
        let text = self.string();
        let start = ["export ", "Environment=\"", "Environment="]
            .into_iter()
            .find(|start| text.starts_with(start));
        let (name, _) = text[start.map_or(0, str::len)..].split_once('=')?;
        let is_name =
            name.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_');
        is_name.then(|| (name.into(), self.after(start.map_or(0, str::len) + name.len() + 1)))
    }

    /// With the value of each variable that is known in the place of its name.
    fn expanded(&self, variables: &HashMap<String, Self>, depth: usize) -> Self {
        let (mut out, mut rest) = (Vec::new(), &self.0[..]);
        while let [first, after @ ..] = rest {
            let braces = usize::from(after.first().is_some_and(|letter| letter.value == '{'));
            let is_variable = first.value == '$' && depth < MAX_NESTING && out.len() < MAX_LEN;
            let is_of_name = |&c: &char| is_variable && (c.is_ascii_alphanumeric() || c == '_');
            let name: String =
                after[braces..].iter().map(|l| l.value).take_while(is_of_name).collect();
            if let Some(value) = variables.get(&name).filter(|_| is_variable) {
                let value = value.expanded(variables, depth + 1);
                let len =
                    value.string().split('#').next().unwrap_or_default().trim_end().chars().count();
                out.extend_from_slice(&value.0[..len]);
                rest = after.get(name.len() + 2 * braces..).unwrap_or_default();
            } else {
                out.push(first.clone());
                rest = after;
            }
        }
        Self(out)
    }
}

/// The words that say how varnishd is started, if the file names a storage.
pub(super) fn read(path: &Path, files: &ConfigFiles) -> io::Result<Option<Vec<Text>>> {
    let mut lines = Vec::new();
    for line in joined_lines(&files.read(path)?) {
        let text = line.string();
        // A unit may have been copied alone, and then names no storage.
        if let Some(name) = text.strip_prefix("EnvironmentFile=") {
            let named = path.with_file_name("").join(name.trim_start_matches('-'));
            lines.extend(files.read(&named).iter().flat_map(joined_lines));
        }
        lines.push(line);
    }
    let variables: HashMap<_, _> = lines.iter().filter_map(Text::as_assignment).collect();
    let words = |text: &Text| text.expanded(&variables, 0).words();
    let of_variable = |name: &str| variables.get(name).map(words).unwrap_or_default();
    let has =
        |words: &[Text], test: fn(&str) -> bool| words.iter().any(|word| test(&word.string()));
    let has_storage = |words: &Vec<Text>| has(words, |word| word.starts_with("-s"));
    let others: Vec<_> =
        lines.iter().filter(|line| line.as_assignment().is_none()).map(words).collect();

    let command = others
        .iter()
        .rfind(|words| has(words, |word| word.contains("varnishd")) && has_storage(words));
    let options = Some(of_variable("DAEMON_OPTS")).filter(has_storage);
    let parameters =
        Some(of_variable("VARNISH_STORAGE")).filter(|words| !words.is_empty()).map(|storage| {
            let ttl = Some(of_variable("VARNISH_TTL")).filter(|words| !words.is_empty());
            let ttl =
                ttl.map(|value| [vec![Text::given("-t")], value].concat()).unwrap_or_default();
            [vec![Text::given("-s")], storage, ttl, of_variable("DAEMON_OPTS")].concat()
        });
    let value_of = |line: &Text| line.as_assignment().map_or_else(|| line.clone(), |pair| pair.1);
    let mut all = lines.iter().map(|line| words(&value_of(line)));
    let bare = || all.rfind(|words| has(words, |word| word.contains("malloc")));
    Ok(command.cloned().or(options).or(parameters).or_else(bare))
}

/// The lines of a script or unit without its comments, with continued ones joined.
fn joined_lines(file: &Arc<ConfigFile>) -> Vec<Text> {
    let (mut lines, mut is_continued) = (Vec::<Text>::new(), false);
    let all = file.text().trim_start_matches('\u{feff}').lines().map(str::trim);
    for line in all.filter(|line| !line.starts_with(['#', ';'])) {
        let mut text = Text::of(file, line);
        let continues = std::mem::replace(&mut is_continued, line.ends_with('\\'));
        text.0.iter_mut().rev().take(usize::from(is_continued)).for_each(|last| last.value = ' ');
        match lines.last_mut().filter(|_| continues) {
            Some(last) => last.0.extend(text.0),
            None => lines.push(text),
        }
    }
    lines
}
