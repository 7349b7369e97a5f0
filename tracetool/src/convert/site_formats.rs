//! Finds the formats of a site's logs in its server's configuration, or in lines pasted from there.

use std::io;
use std::path::Path;

use crate::config_files::ConfigFiles;
use crate::nginx_conf::{self, AccessLog, Escape};
use crate::parse::Dialect;
use crate::squid_conf::Directive;

/// Apache's own limit is 128, but no real configuration comes near this.
const MAX_INCLUDE_DEPTH: usize = 8;
const MAX_FILES: usize = 10_000;

/// A log that a configuration names.
pub(super) struct SiteLog {
    /// Empty for a format that no log uses.
    pub path: String,
    /// `None` if its layout is built in.
    pub format: Option<(String, Dialect)>,
}

/// The format in the text of `--logformat`, which may be a whole directive or command.
pub(super) fn pasted(text: &str) -> Result<(String, Dialect), String> {
    let text = text.trim();
    let found = match text.split_whitespace().next().unwrap_or_default() {
        "logformat" => {
            return Ok((after_first_word(after_first_word(text)).into(), Dialect::Squid));
        }
        "log_format" => {
            let conf = format!("http {{ {}; }}", text.trim_end_matches(';'));
            let logs = nginx_conf::parse("--logformat", &conf).and_then(|all| of_nginx(&all));
            logs.map_err(|error| error.to_string())?.into_iter().find_map(|log| log.format)
        }
        // The quoted strings of a `log_format`, without its name.
        _ if text.starts_with('\'') && text.contains('$') => {
            return pasted(&format!("log_format pasted {text}"));
        }
        "LogFormat" => words(text).into_iter().nth(1).map(|format| (format, Dialect::Apache)),
        word if word.ends_with("varnishncsa") || word == "-F" => {
            varnishncsa_option(text, "-F").map(|format| (format, Dialect::Apache))
        }
        _ => Some((text.into(), Dialect::of(text))),
    };
    found.ok_or_else(|| "it holds no format".into())
}

fn after_first_word(text: &str) -> &str {
    text.trim_start().split_once(char::is_whitespace).map_or("", |(_, rest)| rest)
}

/// Reads `access_log [module:]PLACE [NAME | logformat=NAME] ...` and `logformat NAME FORMAT`.
pub(super) fn of_squid(directives: &[Directive]) -> Vec<SiteLog> {
    let log = |access_log: &Directive| {
        let (place, options) = access_log.args.split_first()?;
        let name = (options.iter().find_map(|option| option.strip_prefix("logformat=")))
            .or(options.first().map(String::as_str).filter(|name| !name.contains('=')))
            .unwrap_or("squid");
        let definition = directives.iter().rfind(|directive| {
            directive.name == "logformat" && directive.args.first().is_some_and(|arg| arg == name)
        });
        let format = definition.map(|found| (after_first_word(&found.text).into(), Dialect::Squid));
        Some(SiteLog { path: place.rsplit(':').next()?.into(), format })
    };
    let is_access_log = |d: &&Directive| matches!(&*d.name, "access_log" | "cache_access_log");
    directives.iter().filter(is_access_log).filter_map(log).collect()
}

pub(super) fn of_nginx(
    directives: &[nginx_conf::Directive],
) -> Result<Vec<SiteLog>, nginx_conf::Error> {
    let log = |log: AccessLog| {
        let dialect = if log.escape == Escape::Json { Dialect::NginxJson } else { Dialect::Nginx };
        SiteLog {
            path: log.path,
            format: (log.format_name != "combined").then_some((log.format, dialect)),
        }
    };
    Ok(nginx_conf::access_logs(directives)?.into_iter().map(log).collect())
}

/// Reads `CustomLog PLACE NAME|FORMAT` and `LogFormat FORMAT [NAME]`, in any section.
pub(super) fn of_apache(path: &Path, configs: &ConfigFiles) -> io::Result<Vec<SiteLog>> {
    let (mut directives, mut files) = (Vec::new(), 0);
    let root = path.parent().unwrap_or(Path::new(""));
    read_apache(path, root, configs, 0, &mut files, &mut directives)?;
    let named = |wanted: &'static str| {
        directives
            .iter()
            .filter(move |words| words.len() > 1 && words[0].eq_ignore_ascii_case(wanted))
    };
    let log = |path: &str, format: &String| SiteLog {
        path: path.into(),
        format: Some((format.clone(), Dialect::Apache)),
    };
    let custom = named("CustomLog").filter_map(|custom| {
        let format = custom.get(2)?;
        let defined = named("LogFormat").rfind(|words| words.get(2) == Some(format));
        Some(log(
            &custom[1],
            defined.map(|words| &words[1]).or(format.contains('%').then_some(format))?,
        ))
    });
    let logs: Vec<_> = custom.chain(named("LogFormat").map(|words| log("", &words[1]))).collect();
    if logs.is_empty() {
        Err(io::Error::other("it has no LogFormat and no CustomLog"))
    } else {
        Ok(logs)
    }
}

/// An included file that is not there is passed over, since the main one is often copied alone.
fn read_apache(
    path: &Path,
    root: &Path,
    configs: &ConfigFiles,
    depth: usize,
    files: &mut usize,
    out: &mut Vec<Vec<String>>,
) -> io::Result<()> {
    *files += 1;
    if depth > MAX_INCLUDE_DEPTH || *files > MAX_FILES {
        return Err(io::Error::other("its includes go on without end"));
    }
    for line in
        read_joined(path, configs)?.lines().filter(|line| !line.trim_start().starts_with('#'))
    {
        let words = words(line);
        match &words[..] {
            [name, pattern] if name.to_ascii_lowercase().starts_with("include") => {
                let pattern = root.join(pattern);
                let pattern = if pattern.is_dir() { pattern.join("*") } else { pattern };
                let found = glob::glob(&pattern.to_string_lossy()).into_iter().flatten().flatten();
                for file in found.filter(|file| file.is_file()) {
                    read_apache(&file, root, configs, depth + 1, files, out)?;
                }
            }
            _ => out.push(words),
        }
    }
    Ok(())
}

/// Reads a command line or unit file with `-F FORMAT` or `-f FILE`, or such a file itself.
pub(super) fn of_varnishncsa(path: &Path, configs: &ConfigFiles) -> io::Result<Vec<SiteLog>> {
    let text = read_joined(path, configs)?;
    let text = text
        .lines()
        .filter(|line| !line.trim_start().starts_with('#'))
        .collect::<Vec<_>>()
        .join("\n");
    let format = match (varnishncsa_option(&text, "-F"), varnishncsa_option(&text, "-f")) {
        (Some(format), _) => Some(format),
        (None, Some(file)) => Some(read_joined(&path.with_file_name("").join(file), configs)?),
        (None, None) if text.contains("varnishncsa") => None,
        (None, None) if text.contains('%') => Some(text.clone()),
        (None, None) => {
            return Err(io::Error::other("it holds neither a varnishncsa command nor a format"));
        }
    };
    let path = varnishncsa_option(&text, "-w").unwrap_or_default();
    Ok(vec![SiteLog { path, format: format.map(|format| (format, Dialect::Apache)) }])
}

fn varnishncsa_option(command: &str, option: &str) -> Option<String> {
    let words = words(command);
    let at = words.iter().rposition(|word| word == option)?;
    let value = words.get(at + 1)?;
    // A unit file doubles each percent sign.
    Some(if value.replace("%%", "").contains('%') {
        value.clone()
    } else {
        value.replace("%%", "%")
    })
}

/// A file's text, with continued lines joined.
fn read_joined(path: &Path, configs: &ConfigFiles) -> io::Result<String> {
    let file = configs.read(path)?;
    Ok(file.text().trim_start_matches('\u{feff}').replace("\\\r\n", "").replace("\\\n", ""))
}

/// Words and quoted texts. A backslash escapes only the quote around it.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut chars) = (Vec::new(), text.chars().peekable());
    while let Some(first) = chars.find(|c| !c.is_whitespace()) {
        let mut word = String::new();
        if first == '"' || first == '\'' {
            while let Some(c) = chars.next().filter(|&c| c != first) {
                word.push(if c == '\\' { chars.next_if_eq(&first).unwrap_or(c) } else { c });
            }
        } else {
            word.push(first);
            word.extend(chars.by_ref().take_while(|c| !c.is_whitespace()));
        }
        words.push(word);
    }
    words
}
