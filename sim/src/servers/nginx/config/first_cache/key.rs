//! A cache key that has all that decides what the origin is asked.
//!
//! Scheme, port and host decide the server, and `$uri` the location in it. `$uri` and `$args` also
//! tell a subrequest or an internal redirect from its page, whose `$request_uri` it has.

use std::collections::{BTreeMap, BTreeSet};

use cuttle_tracetool::nginx_conf::{Directive, Route, Routes};

use super::hazards::{NOT_KNOWN, blame, in_force};
use super::known::{is_among, is_of_upstream};
use crate::servers::nginx::config::variables::{Definitions, named_in};

/// The headers of a request that is passed by the cache, in which nothing is stored for it.
pub(super) const CREDENTIALS: [&str; 2] = ["$http_authorization", "$http_cookie"];
/// With a cache nginx keeps these from the origin, so their requests go on without one.
pub(super) const CONDITIONS: &str = "$http_range $http_if_range $http_if_modified_since \
    $http_if_unmodified_since $http_if_none_match $http_if_match";

/// What the rest of the key decides, or what is empty in every request that uses the cache.
const DECIDED: &str = "args document_root document_uri fastcgi_path_info fastcgi_script_name host \
    hostname https is_args nginx_version proxy_host proxy_port query_string realpath_root \
    remote_user request_filename request_uri scheme server_name server_port uri";
/// What is new in each request, or not known when the key is made.
const FLEETING: &str = "connection connection_requests connection_time date_gmt date_local msec \
    pid proxy_protocol_port realip_remote_port remote_port request_body request_id \
    request_length request_time ssl_session_id time_iso8601 time_local";

/// A variable that the origin is told, and the directive that tells it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Told {
    pub variable: String,
    pub by: Directive,
}

pub(super) struct Keys<'a> {
    pub routes: &'a Routes,
    pub definitions: &'a Definitions<'a>,
    pub module: &'static str,
    /// The headers and parameters that the operator vouches for.
    pub log_only: &'a [String],
}

impl Keys<'_> {
    /// The variables that a route's key needs beside the URL, or else why it can have no key.
    pub fn variables(&self, route: &Route) -> Result<Vec<Told>, String> {
        let mut told: Vec<Told> = Vec::new();
        for directive in in_force(route).chain(self.upstream_settings(route)?) {
            for variable in self.words_for_origin(directive).into_iter().flat_map(named_in) {
                let sources = self.definitions.sources(&variable);
                let fleeting = sources.iter().find(|name| is_among(name, FLEETING));
                if fleeting.is_some() && directive.name.ends_with("_cache_key") {
                    continue;
                } else if let Some(fleeting) = fleeting {
                    let why = format!(
                        "sends ${fleeting}, which is new in each request{}",
                        hint(directive)
                    );
                    return Err(blame(directive, &why));
                } else if !self.is_decided(&variable)
                    && told.iter().all(|old| old.variable != variable)
                {
                    told.push(Told { variable, by: directive.clone() });
                }
            }
        }
        // A `map` with regular expressions overwrites the captures, and would now come first.
        let lists = ["cache_bypass", "no_cache"]
            .map(|name| route.setting(&format!("{}_{name}", self.module)));
        let in_lists =
            lists.iter().flatten().flat_map(|list| &list.args).flat_map(|word| named_in(word));
        let mut evaluated = told.iter().map(|told| told.variable.clone()).chain(in_lists);
        let is_mapped = |name: String| {
            let mut sources = self.definitions.sources(&name).into_iter();
            sources.any(|source| self.definitions.of(&source).iter().any(|by| by.name == "map"))
        };
        match told.iter().find(|told| told.variable.starts_with(|c: char| c.is_ascii_digit())) {
            Some(capture) if evaluated.any(is_mapped) => {
                Err(blame(&capture.by, "uses a numbered capture, which a map could overwrite"))
            }
            _ => Ok(told),
        }
    }

    /// The key's text. A `label` stands for a location that `$uri` does not decide.
    pub fn spell(&self, variables: &[Told], label: Option<usize>) -> String {
        // Only the proxy module turns a HEAD into a GET, and replaces the client's Host.
        let own = if self.module == "proxy" { "$proxy_host" } else { "$request_method $http_host" };
        let common = format!("$scheme $server_port $host {own}");
        let mut parts: Vec<String> = common.split(' ').map(String::from).collect();
        let address = self.servers_differ_in_address().then(|| "$server_addr".to_owned());
        let told = variables.iter().map(|told| format!("${}", told.variable));
        for part in address.into_iter().chain(label.map(|label| label.to_string())).chain(told) {
            parts.extend((!parts.contains(&part)).then_some(part));
        }
        format!("\"{} $uri$is_args$args $request_uri\"", parts.join(" "))
    }

    fn is_decided(&self, variable: &str) -> bool {
        let mut absent = CREDENTIALS.into_iter().chain(CONDITIONS.split(' '));
        is_among(variable, DECIDED)
            || variable.starts_with("arg_")
            || variable.starts_with("cookie_")
            || absent.any(|header| header[1..] == *variable)
            || variable == "request_method" && self.module != "proxy"
    }

    /// The words of a directive that have a say in what the origin is asked, or in which one is.
    fn words_for_origin<'d>(&self, directive: &'d Directive) -> Vec<&'d str> {
        let name = directive.name.strip_prefix(self.module).unwrap_or(&directive.name);
        let words = directive.args.iter().map(String::as_str);
        match (name, &directive.args[..]) {
            ("_set_header" | "_param", [header, ..]) if self.is_only_logged(header) => Vec::new(),
            // A key that was written for no cache still says what replies depend on.
            ("_set_header" | "_param" | "_pass" | "_bind" | "_cache_key" | "hash", _) => {
                words.collect()
            }
            ("root" | "alias", _) if self.module != "proxy" => words.collect(),
            ("ip_hash", _) => vec!["$remote_addr"],
            _ if name.starts_with("_ssl_") => words.collect(),
            _ => Vec::new(),
        }
    }

    /// CGI always passes the client's port, which the client's system picks at random.
    fn is_only_logged(&self, header: &str) -> bool {
        header == "REMOTE_PORT"
            || self.log_only.iter().any(|name| name.eq_ignore_ascii_case(header))
    }

    /// The directives of each `upstream` block that the route may use.
    fn upstream_settings(&self, route: &Route) -> Result<Vec<&Directive>, String> {
        let target =
            route.setting(&format!("{}_pass", self.module)).first().map(|pass| pass.args.concat());
        let target = target.unwrap_or_default().to_ascii_lowercase();
        let host = target.split_once("://").map_or(&*target, |(_, rest)| rest).split('/').next();
        let host = host.unwrap_or_default();
        let is_used = |block: &&Directive| {
            let name = block.args.concat().to_ascii_lowercase();
            block.name == "upstream" && (host.contains('$') || host == name)
        };
        let settings: Vec<_> =
            self.routes.http().iter().filter(is_used).flat_map(Directive::children).collect();
        match settings.iter().find(|setting| !is_of_upstream(&setting.name)) {
            Some(unknown) => Err(blame(unknown, NOT_KNOWN)),
            None => Ok(settings),
        }
    }

    /// Whether two servers have one port at different addresses, so that the port does not decide.
    fn servers_differ_in_address(&self) -> bool {
        let mut first_by_port = BTreeMap::new();
        self.routes.all().iter().filter(|route| route.parent().is_none()).any(|server| {
            let mut addresses: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
            let listens =
                server.setting("listen").into_iter().filter_map(|listen| listen.args.first());
            let listens: Vec<&str> = listens.map(String::as_str).collect();
            for listen in if listens.is_empty() { vec!["80"] } else { listens } {
                let (address, port) =
                    match listen.rsplit_once(':').filter(|_| !listen.ends_with(']')) {
                        _ if listen.starts_with("unix:") => (listen, ""),
                        Some(both) => both,
                        None if listen.parse::<u16>().is_ok() => ("*", listen),
                        None => (listen, "80"),
                    };
                addresses.entry(port).or_default().insert(address);
            }
            addresses
                .into_iter()
                .any(|(port, own)| *first_by_port.entry(port).or_insert_with(|| own.clone()) != own)
        })
    }
}

/// How to vouch for a header, to follow a clause about the directive that sets it.
pub(super) fn hint(directive: &Directive) -> String {
    let is_header = directive.name.ends_with("_set_header") || directive.name.ends_with("_param");
    let header = directive.args.first().filter(|_| is_header);
    header.map_or(String::new(), |name| {
        format!(" (if the origin only logs it, give --log-only-headers {name})")
    })
}
