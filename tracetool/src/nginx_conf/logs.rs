//! The layouts of a configuration's access logs.

use super::directive::{Directive, Error, http_level};

/// The layout that nginx has without being told.
const COMBINED: &str = "$remote_addr - $remote_user [$time_local] \"$request\" $status \
                        $body_bytes_sent \"$http_referer\" \"$http_user_agent\"";

/// A log that nginx writes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessLog {
    /// Its file or syslog address, as written. Empty for a `log_format` that no log uses.
    pub path: String,
    /// The name of its `log_format`.
    pub format_name: String,
    /// That format's strings, joined.
    pub format: String,
    /// How the values of variables are written.
    pub escape: Escape,
}

/// The `escape` parameter of a `log_format`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Escape {
    /// Quotes, backslashes and bytes outside ASCII become `\xXX`.
    #[default]
    Default,
    /// As in a JSON string.
    Json,
    /// Values are written as they are.
    None,
}

/// Each `access_log` of the `http` block at any depth, in order and once, or else nginx's default
/// log. Then come the formats that none of them uses, since an older log may have one.
///
/// # Errors
///
/// If a `log_format` is incomplete, or a log names one that does not exist.
pub fn access_logs(directives: &[Directive]) -> Result<Vec<AccessLog>, Error> {
    let http = http_level(directives);
    let combined = AccessLog {
        path: String::new(),
        format_name: "combined".into(),
        format: COMBINED.into(),
        escape: Escape::Default,
    };
    let defined = http.iter().filter(|directive| directive.name == "log_format");
    let formats = defined.map(log_format).collect::<Result<Vec<_>, _>>()?;
    let mut logs = Vec::new();
    collect(http, &[&formats[..], std::slice::from_ref(&combined)].concat(), &mut logs)?;
    if !http.iter().any(|directive| directive.name == "access_log") {
        logs.push(AccessLog { path: "access.log".into(), ..combined });
    }
    for format in formats {
        if logs.iter().all(|log| log.format_name != format.format_name) {
            logs.push(format);
        }
    }
    Ok(logs)
}

fn log_format(directive: &Directive) -> Result<AccessLog, Error> {
    let incomplete = || directive.error("log_format takes a name and a format");
    let (name, rest) = directive.args.split_first().ok_or_else(incomplete)?;
    let (escape, strings) = match rest.first().and_then(|word| word.strip_prefix("escape=")) {
        None => (Escape::Default, rest),
        Some("default") => (Escape::Default, &rest[1..]),
        Some("json") => (Escape::Json, &rest[1..]),
        Some("none") => (Escape::None, &rest[1..]),
        Some(_) => return Err(directive.error("escape must be default, json or none")),
    };
    if strings.is_empty() {
        return Err(incomplete());
    }
    Ok(AccessLog {
        path: String::new(),
        format_name: name.clone(),
        format: strings.concat(),
        escape,
    })
}

fn collect(
    block: &[Directive],
    formats: &[AccessLog],
    logs: &mut Vec<AccessLog>,
) -> Result<(), Error> {
    for directive in block {
        match (directive.name.as_str(), &directive.args[..]) {
            ("access_log", [path, rest @ ..]) if path != "off" => {
                let name = rest.first().map_or("combined", String::as_str);
                let format = (formats.iter().find(|format| format.format_name == name))
                    .ok_or_else(|| directive.error(format!("there is no log_format '{name}'")))?;
                let log = AccessLog { path: path.clone(), ..format.clone() };
                if !logs.contains(&log) {
                    logs.push(log);
                }
            }
            ("server" | "location" | "if" | "limit_except", _) => {
                collect(directive.children(), formats, logs)?;
            }
            _ => {}
        }
    }
    Ok(())
}
