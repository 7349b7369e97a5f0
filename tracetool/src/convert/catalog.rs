//! Describes each new URL of a server's log by numbers, so that models need no URLs.

use std::sync::Arc;

use memchr::{memchr, memrchr2};

use super::Error;
use super::batch::Entry;
use super::outcomes::Outcomes;
use super::settings::Settings;
use super::table::{Fingerprint, Table};
use crate::nginx_conf::Routes;
use crate::trace::{NewUrl, Routing, WholeWriter, folder_of, split_url};

/// No real content type is longer, nor any real ending of a path.
const MAX_TYPE_LEN: usize = 100;
const MAX_ENDING_LEN: usize = 6;

pub(super) struct Cataloguer {
    /// The URLs that skipped lines introduced.
    others: Table,
    groups: Groups,
    keep_urls: bool,
}

struct Groups {
    hosts: Table,
    folders: Table,
    types: Table,
    nginx_routes: Option<Arc<Routes>>,
    nginx_keys: Table,
    outcomes: Outcomes,
}

impl Cataloguer {
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        let groups = Groups {
            hosts: Table::new()?,
            folders: Table::new()?,
            types: Table::new()?,
            nginx_routes: settings.nginx_routes.clone(),
            nginx_keys: Table::new()?,
            outcomes: Outcomes::new(settings.url_tests.clone()),
        };
        Ok(Self { others: Table::new()?, groups, keep_urls: settings.keep_urls })
    }

    pub fn add_object(
        &mut self,
        id: u32,
        entry: &Entry,
        text: &[u8],
        out: &mut WholeWriter,
    ) -> Result<(), Error> {
        let alias = self.others.get(entry.object).map(|other| other.number());
        let url = self.groups.describe(entry, text, out)?;
        Ok(out.add_object(id, &url, alias)?)
    }

    /// The number of a skipped line's URL, which is no object so far.
    pub fn number_other(
        &mut self,
        entry: &Entry,
        text: &[u8],
        out: &mut WholeWriter,
    ) -> Result<u32, Error> {
        self.others.number(entry.object, || {
            let url = self.groups.describe(entry, text, out)?;
            Ok(out.add_other(&url, self.keep_urls.then(|| entry.url(text)))?)
        })
    }
}

impl Groups {
    fn describe(
        &mut self,
        entry: &Entry,
        text: &[u8],
        out: &mut WholeWriter,
    ) -> Result<NewUrl, Error> {
        let url = entry.url(text);
        let query = memchr(b'?', url);
        let folder = self.folders.number(Fingerprint::of(folder_of(url)), || {
            let host = Some(split_url(url).0).filter(|host| !host.is_empty());
            let host = host.map(|host| self.hosts.number(Fingerprint::of(host), || Ok(())));
            Ok(out.add_folder(host.transpose()?)?)
        })?;
        let name = entry.content_type(text);
        let name = &name[..memchr(b';', name).unwrap_or(name.len()).min(MAX_TYPE_LEN)];
        // An ending is a part of the URL, so it gets a number but no name.
        let kind = if name.is_empty() { ending(&url[..query.unwrap_or(url.len())]) } else { name };
        let routing = self.nginx_routes.as_ref().map(|routes| {
            let place = routes.place(url);
            let key = self.nginx_keys.number(Fingerprint::of(&place.key), || Ok(()))?;
            Ok::<_, Error>(Routing { route: place.route, key })
        });
        Ok(NewUrl {
            routing: routing.transpose()?,
            outcome: self.outcomes.number(url, out)?,
            folder,
            content_type: self.types.number(Fingerprint::of(kind), || Ok(out.add_type(name)?))?,
            has_query: query.is_some(),
            is_stripped: entry.is_squid && url.ends_with(b"?"),
        })
    }
}

/// The extension of a path with its dot, a closing slash, or nothing.
fn ending(path: &[u8]) -> &[u8] {
    match memrchr2(b'.', b'/', path).map(|start| &path[start..]) {
        Some(ending @ ([b'/'] | [b'.', ..])) if ending.len() <= MAX_ENDING_LEN => ending,
        _ => &[],
    }
}
