//! The key under which nginx keeps a URL.

/// `set` lines may name each other.
const MAX_NESTING: usize = 4;
const MAX_PARTS: usize = 256;

/// A URL of a log, in nginx's terms.
pub(super) struct Target<'a> {
    /// In lower case and without a port. Empty if the log has none.
    pub host: Vec<u8>,
    /// The path and query, as they were sent.
    pub request_uri: &'a [u8],
    /// The path, decoded and with `//`, `.` and `..` resolved.
    pub uri: Vec<u8>,
    pub args: &'a [u8],
}

impl<'a> Target<'a> {
    pub fn new(url: &'a [u8]) -> Self {
        let slash = |text: &[u8]| memchr::memchr(b'/', text).unwrap_or(text.len());
        let after_scheme = &url[if url[..slash(url)].ends_with(b":") { slash(url) } else { 0 }..];
        let url = after_scheme.strip_prefix(b"//").unwrap_or(url);
        let (authority, request_uri) = url.split_at(slash(url));
        let port = memchr::memrchr(b':', authority).filter(|_| !authority.ends_with(b"]"));
        let host = &authority[..port.unwrap_or(authority.len())];
        let host = host.strip_suffix(b".").unwrap_or(host).to_ascii_lowercase();
        let (path, args) = match memchr::memchr(b'?', request_uri) {
            Some(at) => (&request_uri[..at], &request_uri[at + 1..]),
            None => (request_uri, &[][..]),
        };
        Self { host, request_uri, uri: normalize(&decode(path)), args }
    }

    fn arg(&self, name: &str) -> &[u8] {
        let value = |pair: &'a [u8]| {
            let (head, rest) = pair.split_at_checked(name.len())?;
            rest.strip_prefix(b"=").filter(|_| head.eq_ignore_ascii_case(name.as_bytes()))
        };
        self.args.split(|&byte| byte == b'&').find_map(value).unwrap_or_default()
    }
}

fn decode(mut path: &[u8]) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|digit| digit as u8);
    let mut decoded = Vec::with_capacity(path.len());
    while let [first, rest @ ..] = path {
        if let [b'%', high, low, rest @ ..] = path
            && let Some((high, low)) = digit(high).zip(digit(low))
        {
            decoded.push(high << 4 | low);
            path = rest;
        } else {
            decoded.push(*first);
            path = rest;
        }
    }
    decoded
}

fn normalize(path: &[u8]) -> Vec<u8> {
    let mut normal = Vec::with_capacity(path.len());
    let mut is_folder = true;
    for segment in path.split(|&byte| byte == b'/') {
        is_folder = matches!(segment, b"" | b"." | b"..");
        if segment == b".." {
            normal.truncate(memchr::memrchr(b'/', &normal).unwrap_or(0));
        } else if !is_folder {
            normal.push(b'/');
            normal.extend_from_slice(segment);
        }
    }
    normal.extend(is_folder.then_some(b'/'));
    normal
}

/// A `proxy_cache_key`, as far as a URL decides it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Key {
    pub(super) parts: Vec<Part>,
    unknown: Vec<String>,
    has_slice_range: bool,
    has_method: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Text(String),
    Host,
    RequestUri,
    Uri,
    Args,
    IsArgs,
    Arg(String),
}

impl Key {
    /// `value_of` knows the variables that the configuration sets.
    pub(super) fn new(template: &str, value_of: &dyn Fn(&str) -> Option<String>) -> Self {
        let mut key = Self::default();
        key.add(template, value_of, 0);
        // A variable from a `map` or a script most likely stands for what the key lacks.
        let is_of_client =
            |name: &String| ["http_", "cookie_", "remote_"].iter().any(|p| name.starts_with(p));
        if !key.unknown.iter().all(is_of_client) {
            let has_path = key.parts.contains(&Part::RequestUri) || key.parts.contains(&Part::Uri);
            key.parts.push(Part::Host);
            // A location's regular expression captures from the path alone.
            let is_capture = |name: &String| name.bytes().all(|byte| byte.is_ascii_digit());
            let path =
                if key.unknown.iter().all(is_capture) { Part::Uri } else { Part::RequestUri };
            key.parts.extend((!has_path).then_some(path));
        }
        key
    }

    fn add(&mut self, mut text: &str, value_of: &dyn Fn(&str) -> Option<String>, depth: usize) {
        while let Some((before, after)) = text.split_once('$') {
            self.add_text(before);
            let bare = after.strip_prefix('{').unwrap_or(after);
            let rest = bare.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
            let name = bare[..bare.len() - rest.len()].to_ascii_lowercase();
            text = rest.strip_prefix('}').filter(|_| bare.len() < after.len()).unwrap_or(rest);
            match name.as_str() {
                "host" | "http_host" | "ssl_server_name" => self.parts.push(Part::Host),
                "request_uri" | "request" => self.parts.push(Part::RequestUri),
                "uri" | "document_uri" => self.parts.push(Part::Uri),
                "args" | "query_string" => match value_of("args").filter(|_| depth == 0) {
                    Some(value) => self.add(&value, value_of, 1),
                    None => self.parts.push(Part::Args),
                },
                "is_args" if value_of("args").is_some_and(|args| args.is_empty()) => {}
                "is_args" => self.parts.push(Part::IsArgs),
                "request_method" => self.has_method = true,
                "slice_range" => self.has_slice_range = true,
                // Taken to be the same for all of a URL's requests.
                "scheme" | "server_port" | "proxy_port" | "https" => {}
                _ if name.starts_with("arg_") => self.parts.push(Part::Arg(name[4..].into())),
                _ => match value_of(&name) {
                    Some(value) if depth < MAX_NESTING && self.parts.len() < MAX_PARTS => {
                        self.add(&value, value_of, depth + 1);
                    }
                    _ if self.unknown.contains(&name) => {}
                    _ => self.unknown.push(name),
                },
            }
        }
        self.add_text(text);
    }

    fn add_text(&mut self, text: &str) {
        self.parts.extend((!text.is_empty()).then(|| Part::Text(text.into())));
    }

    /// The variables in it that a URL does not decide, without their `$`.
    pub fn unknown_variables(&self) -> &[String] {
        &self.unknown
    }

    /// Whether each slice has a key of its own.
    pub fn has_slice_range(&self) -> bool {
        self.has_slice_range
    }

    /// Whether HEAD and GET have different keys.
    pub fn has_method(&self) -> bool {
        self.has_method
    }

    /// Whether two hosts have different keys for the same path.
    pub fn has_host(&self) -> bool {
        self.parts.contains(&Part::Host)
    }

    /// Whether every path and query has a key of its own.
    pub fn has_path_and_query(&self) -> bool {
        let has = |part| self.parts.contains(&part);
        has(Part::RequestUri) || has(Part::Uri) && has(Part::Args)
    }

    pub(super) fn of(&self, target: &Target<'_>) -> Vec<u8> {
        let mut key = Vec::new();
        for part in &self.parts {
            key.extend_from_slice(match part {
                Part::Text(text) => text.as_bytes(),
                Part::Host => &target.host,
                Part::RequestUri => target.request_uri,
                Part::Uri => &target.uri,
                Part::Args => target.args,
                Part::IsArgs if target.args.is_empty() => b"",
                Part::IsArgs => b"?",
                Part::Arg(name) => target.arg(name),
            });
        }
        key
    }
}
