//! What a trace knows of each URL in its log.

use std::collections::{HashMap, HashSet};

use super::codes::{self, HAS_QUERY, IS_STRIPPED};
use super::pages::{Pages, Rows};
use super::url::{folder_of, split_url};
use crate::squid_conf::UrlTest;
use crate::trace::column::{Column, decode_optional};
use crate::trace::error::check;
use crate::trace::layout::Directory;
use crate::trace::planes::Decoder;
use crate::trace::{Columns, Error, Trace, Urls};

const MISFIT: &str = "its catalog does not fit its lines";
/// Stands for an absent number, since an `Option` would double the catalog.
const UNKNOWN: u32 = u32::MAX;

/// What is known of one URL. Each kind of number counts from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resource {
    /// Its host. These numbers are not those of [`Request::host`](crate::trace::Request::host).
    pub host: Option<u32>,
    /// Its host and first directory together.
    pub folder: Option<u32>,
    /// The content type of its first reply, or else the ending of its path.
    pub content_type: Option<u32>,
    /// Whether it has a `?`.
    pub has_query: bool,
    /// Whether Squid cut its query off, so that it may stand for many objects.
    pub is_stripped: bool,
}

/// Where the nginx.conf that a trace was made with sends a URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Routing {
    /// As in [`Place`](crate::nginx_conf::Place).
    pub route: u32,
    /// The same for URLs that share a cache key.
    pub key: u32,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    folder: u32,
    content_type: u32,
    flags: u8,
    route: u32,
    key: u32,
    outcome: u32,
}

/// The URLs of a log, by number: first the trace's objects, then those of skipped lines only.
#[derive(Debug, Default)]
pub struct Catalog {
    entries: Vec<Entry>,
    /// The host of each folder.
    hosts: Vec<u32>,
    type_names: Urls,
    /// By the digest of each test that was made, the outcomes that pass it.
    answers: HashMap<u64, HashSet<u32>>,
    /// The number of each URL that a skipped line introduced.
    pub(super) others: Vec<u32>,
    /// For each URL after the objects, its place among `others`.
    places: Vec<u32>,
    object_urls: Option<Urls>,
    other_urls: Urls,
}

impl Catalog {
    /// How many URLs there are.
    pub fn url_count(&self) -> usize {
        self.entries.len()
    }

    /// How many folders there are. There are no more hosts than that.
    pub fn folder_count(&self) -> usize {
        self.hosts.len()
    }

    /// What is known of a URL.
    ///
    /// # Panics
    /// If `url` is not below [`url_count`](Self::url_count).
    #[inline]
    pub fn resource(&self, url: u32) -> Resource {
        let Entry { folder, content_type, flags, .. } = self.entries[url as usize];
        let known = |number: u32| (number != UNKNOWN).then_some(number);
        Resource {
            host: self.hosts.get(folder as usize).copied().and_then(known),
            folder: known(folder),
            content_type: known(content_type),
            has_query: u64::from(flags) & HAS_QUERY != 0,
            is_stripped: u64::from(flags) & IS_STRIPPED != 0,
        }
    }

    /// A URL's route and key, if the trace was made with `--nginx-conf`.
    #[inline]
    pub fn routing(&self, url: u32) -> Option<Routing> {
        let &Entry { route, key, .. } = self.entries.get(url as usize)?;
        (route != UNKNOWN).then_some(Routing { route, key })
    }

    /// Whether a URL passes `test`, if the trace was made with a squid.conf that has this test, or
    /// with its URLs.
    pub fn passes(&self, url: u32, test: &UrlTest) -> Option<bool> {
        match (self.answers.get(&test.digest()), self.entries.get(url as usize)?) {
            (Some(passing), entry) => Some(passing.contains(&entry.outcome)),
            (None, _) => self.url(url).map(|url| test.passes(url)),
        }
    }

    /// The URL as it was logged, if the trace was made with its URLs. It is not safe to print.
    pub fn url(&self, url: u32) -> Option<&[u8]> {
        match (url as usize).checked_sub(self.entries.len() - self.places.len()) {
            None => self.object_urls.as_ref()?.get(url),
            Some(after) => self.other_urls.get(*self.places.get(after)?),
        }
    }

    /// The host and port of a URL, as [`url`](Self::url) gives it.
    pub fn host_name(&self, url: u32) -> Option<&[u8]> {
        self.url(url).map(|url| split_url(url).0)
    }

    /// A URL up to the end of its first directory, as [`url`](Self::url) gives it.
    pub fn folder_name(&self, url: u32) -> Option<&[u8]> {
        self.url(url).map(folder_of)
    }

    /// The content type of a URL, if it was logged. It is not safe to print.
    pub fn type_name(&self, url: u32) -> Option<&[u8]> {
        let number = self.entries.get(url as usize)?.content_type;
        self.type_names.get(number).filter(|name| !name.is_empty())
    }

    fn entry(&self, row: [u64; codes::URL]) -> Result<Entry, Error> {
        let [folder, content_type, flags, _, _, route, key, outcome] = row;
        let is_sound = folder <= self.hosts.len() as u64 && content_type <= self.type_names.len();
        check(is_sound, MISFIT)?;
        Ok(Entry {
            folder: number(folder),
            content_type: number(content_type),
            flags: flags as u8,
            route: number(route),
            key: key as u32,
            outcome: outcome as u32,
        })
    }
}

fn number(code: u64) -> u32 {
    decode_optional(code).map_or(UNKNOWN, |number| number as u32)
}

impl Trace {
    /// Loads what is known of each URL. Without a whole log, that is only its host.
    pub fn catalog(&self) -> Result<Catalog, Error> {
        let blank = Entry {
            folder: UNKNOWN,
            content_type: UNKNOWN,
            flags: 0,
            route: UNKNOWN,
            key: 0,
            outcome: 0,
        };
        let mut loader = Loader::default();
        loader.catalog.entries = vec![blank; self.summary().objects as usize];
        let tests = self.summary().url_tests.iter();
        loader.catalog.answers = tests.map(|&digest| (digest, HashSet::new())).collect();
        loader.catalog.object_urls = self.urls()?;
        let Some(whole_log) = self.summary().whole_log else {
            return self.add_hosts(loader.catalog);
        };
        for entry in &self.index {
            loader.add_block(&Directory::read(self.storage.bytes(), entry)?)?;
            self.storage.release(entry.range.clone());
        }
        let catalog = loader.finish();
        check(catalog.url_count() as u64 == whole_log.urls, MISFIT)?;
        Ok(catalog)
    }

    fn add_hosts(&self, mut catalog: Catalog) -> Result<Catalog, Error> {
        catalog.hosts.extend((0..self.summary().hosts).map(|host| host as u32));
        let mut reader = self.reader(Columns::HOST);
        while !catalog.hosts.is_empty()
            && let Some(block) = reader.next_block()?
        {
            for (&id, &code) in block.ids().iter().zip(&block.host_codes) {
                catalog.entries[id as usize].folder = number(code);
            }
        }
        Ok(catalog)
    }
}

#[derive(Default)]
struct Loader {
    catalog: Catalog,
    other_entries: Vec<Entry>,
    next_id: u64,
    decoder: Decoder,
}

impl Loader {
    fn add_block(&mut self, directory: &Directory<'_>) -> Result<(), Error> {
        let catalog = &mut self.catalog;
        for (column, texts) in [
            (Column::TypeNames, &mut catalog.type_names),
            (Column::OtherUrls, &mut catalog.other_urls),
        ] {
            let mut pages = Pages::new(directory.chunk(column)?);
            while let Some(page) = pages.next_page()? {
                texts.extend(page)?;
            }
        }
        let decoder = &mut self.decoder;
        for_each_row::<{ codes::FOLDER }>(directory.chunk(Column::Folders)?, decoder, |[host]| {
            check(host <= catalog.hosts.len() as u64 + 1, MISFIT)?;
            catalog.hosts.push(number(host));
            Ok(())
        })?;
        for_each_row::<{ codes::ANSWER }>(directory.chunk(Column::Answers)?, decoder, |row| {
            let [test, outcome] = row;
            catalog.answers.entry(test).or_default().insert(outcome as u32);
            Ok(())
        })?;
        for_each_row::<{ codes::URL }>(directory.chunk(Column::Others)?, decoder, |row| {
            self.other_entries.push(catalog.entry(row)?);
            catalog.others.push(UNKNOWN);
            Ok(())
        })?;
        for_each_row::<{ codes::URL }>(directory.chunk(Column::Objects)?, decoder, |row| {
            let [_, _, _, gap, alias, ..] = row;
            let id = self.next_id.saturating_add(gap);
            check(id < catalog.entries.len() as u64, MISFIT)?;
            check(alias <= catalog.others.len() as u64, MISFIT)?;
            catalog.entries[id as usize] = catalog.entry(row)?;
            decode_optional(alias).inspect(|&other| catalog.others[other as usize] = id as u32);
            self.next_id = id + 1;
            Ok(())
        })
    }

    /// Numbers the URLs that never became objects.
    fn finish(self) -> Catalog {
        let Self { mut catalog, other_entries, .. } = self;
        for (place, (url, entry)) in catalog.others.iter_mut().zip(other_entries).enumerate() {
            if *url == UNKNOWN {
                *url = catalog.entries.len() as u32;
                catalog.entries.push(entry);
                catalog.places.push(place as u32);
            }
        }
        catalog
    }
}

fn for_each_row<const N: usize>(
    chunk: Option<&[u8]>,
    decoder: &mut Decoder,
    mut visit: impl FnMut([u64; N]) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut pages, mut rows) = (Pages::new(chunk), Rows::<N>::default());
    while rows.read(&mut pages, decoder)? {
        (0..rows.len).try_for_each(|at| visit(rows.row(at)))?;
    }
    Ok(())
}
