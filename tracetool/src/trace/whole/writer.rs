//! Collects the whole log's chunks for the block being filled.

use super::codes::{self, HAS_QUERY, IS_STRIPPED};
use super::pages::Rows;
use super::{Line, Routing, WholeLog};
use crate::trace::column::{Column, encode_optional};
use crate::trace::layout::{BlockBuilder, MAX_BLOCK_REQUESTS};
use crate::trace::planes::Encoder;
use crate::trace::{Error, Request, urls};

/// A block ends with its next request once a chunk is this long.
const FULL_BYTES: usize = 4 << 20;
/// Keeps a block's length within 32 bits.
const MAX_CHUNK_BYTES: usize = 768 << 20;

/// A URL as the writer knows it.
#[derive(Clone, Copy)]
pub(crate) enum UrlNumber {
    Object(u32),
    /// One that a skipped line introduced. These count from 0 too.
    Other(u32),
}

/// The catalog's entry for a URL. Its folder and type must have been added before.
pub(crate) struct NewUrl {
    pub folder: u32,
    pub content_type: u32,
    pub has_query: bool,
    pub is_stripped: bool,
    pub routing: Option<Routing>,
    /// Stands for the tests that it passes. 0 is none.
    pub outcome: u32,
}

#[derive(Default)]
pub(crate) struct WholeWriter {
    /// `None` until a line is added. Its URLs are only those that are no objects.
    totals: Option<WholeLog>,
    /// The requests in the block, and how many came before its last skipped line.
    requests: usize,
    last_place: usize,
    previous_ms: i64,
    next_id: u64,
    details: Table<{ codes::DETAILS }>,
    skipped: Table<{ codes::SKIPPED }>,
    objects: Table<{ codes::URL }>,
    others: Table<{ codes::URL }>,
    folders: Table<{ codes::FOLDER }>,
    answers: Table<{ codes::ANSWER }>,
    type_names: Texts,
    other_urls: Texts,
    /// The digests of the tests that each URL is put to.
    pub url_tests: Vec<u64>,
    /// The requests that no line was added for.
    bare: WholeLog,
}

impl WholeWriter {
    /// Notes a request that was just appended, with its line if the log is a server's.
    #[inline(always)]
    pub(in crate::trace) fn add_request(&mut self, request: &Request, line: Option<&Line>) {
        let sent = request.sent.unwrap_or(request.size);
        if let Some(line) = line {
            self.totals.get_or_insert_default().count(line);
            self.details.rows.len = self.requests;
            self.details.append(codes::details(line, sent));
        } else {
            (self.bare.requests, self.bare.bytes) =
                (self.bare.requests + 1, self.bare.bytes + sent);
        }
        self.requests += 1;
        self.previous_ms = request.time_ms;
    }

    pub fn add_skipped(&mut self, line: &Line, url: UrlNumber) -> Result<(), Error> {
        self.totals.get_or_insert_default().count(line);
        let url = match url {
            UrlNumber::Object(id) => u64::from(id) << 1,
            UrlNumber::Other(number) => u64::from(number) << 1 | 1,
        };
        let gap = self.requests - std::mem::replace(&mut self.last_place, self.requests);
        let previous_ms = std::mem::replace(&mut self.previous_ms, line.time_ms);
        self.skipped.push(codes::skipped(line, url, gap as u64, previous_ms))
    }

    /// Describes a new object. `alias` is its number if a skipped line had its URL before.
    pub fn add_object(&mut self, id: u32, url: &NewUrl, alias: Option<u32>) -> Result<(), Error> {
        self.totals.get_or_insert_default().urls -= u64::from(alias.is_some());
        let gap = u64::from(id) - std::mem::replace(&mut self.next_id, u64::from(id) + 1);
        self.objects.push(url.row(gap, alias))
    }

    /// Describes the next URL that a skipped line introduces.
    pub fn add_other(&mut self, url: &NewUrl, text: Option<&[u8]>) -> Result<(), Error> {
        self.totals.get_or_insert_default().urls += 1;
        text.map_or(Ok(()), |text| self.other_urls.push(text))?;
        self.others.push(url.row(0, None))
    }

    pub fn add_folder(&mut self, host: Option<u32>) -> Result<(), Error> {
        self.folders.push([encode_optional(host.map(u64::from))])
    }

    /// Notes that the URLs of `outcome` pass a test.
    pub fn add_answer(&mut self, test_digest: u64, outcome: u32) -> Result<(), Error> {
        self.answers.push([test_digest, outcome.into()])
    }

    pub fn add_type(&mut self, name: &[u8]) -> Result<(), Error> {
        self.type_names.push(name)
    }

    #[inline(always)]
    pub(in crate::trace) fn is_full(&self) -> bool {
        self.skipped.pages.len().max(self.other_urls.pages.len()) >= FULL_BYTES
    }

    pub(in crate::trace) fn totals(&self, objects: u64) -> Option<WholeLog> {
        self.totals.map(|totals| WholeLog {
            requests: totals.requests + self.bare.requests,
            bytes: totals.bytes.saturating_add(self.bare.bytes),
            urls: totals.urls + objects,
        })
    }

    /// Hands the chunks over, and starts on the next block.
    pub(in crate::trace) fn finish_block(&mut self, block: &mut BlockBuilder) -> Result<(), Error> {
        (self.requests, self.last_place) = (0, 0);
        for (column, pages) in [
            (Column::Details, self.details.close_page(0)?),
            (Column::Skipped, self.skipped.close_page(1)?),
            (Column::Objects, self.objects.close_page(1)?),
            (Column::Others, self.others.close_page(1)?),
            (Column::Folders, self.folders.close_page(1)?),
            (Column::Answers, self.answers.close_page(1)?),
            (Column::TypeNames, self.type_names.close_page()?),
            (Column::OtherUrls, self.other_urls.close_page()?),
        ] {
            if !pages.is_empty() {
                block.add(column as u8, |out| {
                    out.append(pages);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}

impl NewUrl {
    fn row(&self, gap: u64, alias: Option<u32>) -> [u64; codes::URL] {
        [
            u64::from(self.folder) + 1,
            u64::from(self.content_type) + 1,
            (u64::from(self.has_query) * HAS_QUERY) | (u64::from(self.is_stripped) * IS_STRIPPED),
            gap,
            encode_optional(alias.map(u64::from)),
            encode_optional(self.routing.map(|routing| routing.route.into())),
            self.routing.map_or(0, |routing| routing.key.into()),
            self.outcome.into(),
        ]
    }
}

/// Appends what `write` gives, after its length.
fn add_page(
    pages: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
) -> Result<(), Error> {
    let start = pages.len();
    pages.extend([0; 4]);
    write(pages)?;
    if pages.len() > MAX_CHUNK_BYTES {
        return Err(Error::Unstorable("too many lines in a row are skipped; try --exclude"));
    }
    let len = (pages.len() - start - 4) as u32;
    pages[start..][..4].copy_from_slice(&len.to_le_bytes());
    Ok(())
}

#[derive(Default)]
struct Table<const N: usize> {
    rows: Rows<N>,
    pages: Vec<u8>,
}

impl<const N: usize> Table<N> {
    /// A column stays empty until its first value, so unused ones cost nothing.
    #[inline(always)]
    fn append(&mut self, row: [u64; N]) {
        for (column, code) in self.rows.columns.iter_mut().zip(row) {
            if code != 0 || !column.is_empty() {
                if column.len() < self.rows.len {
                    column.resize(self.rows.len, 0);
                }
                column.push(code);
            }
        }
        self.rows.len += 1;
    }

    fn push(&mut self, row: [u64; N]) -> Result<(), Error> {
        if self.rows.len == MAX_BLOCK_REQUESTS {
            self.close_page(1)?;
        }
        self.append(row);
        Ok(())
    }

    /// Encodes the rows, with `raw_planes` of the first column uncompressed. Gives all pages.
    fn close_page(&mut self, raw_planes: u32) -> Result<&mut Vec<u8>, Error> {
        let Rows { len, columns } = &mut self.rows;
        if *len > 0 {
            let mut encoder = Encoder::new()?;
            add_page(&mut self.pages, |page| {
                page.extend((*len as u32).to_le_bytes());
                columns.iter_mut().enumerate().try_for_each(|(number, codes)| {
                    let raw_planes = if number == 0 { raw_planes } else { 0 };
                    if raw_planes > 0 || !codes.is_empty() {
                        codes.resize(*len, 0);
                    }
                    add_page(page, |out| encoder.encode(codes, raw_planes, out))
                })
            })?;
        }
        self.rows.clear();
        Ok(&mut self.pages)
    }
}

#[derive(Default)]
struct Texts {
    list: Vec<u8>,
    pages: Vec<u8>,
}

impl Texts {
    fn push(&mut self, text: &[u8]) -> Result<(), Error> {
        if self.list.len() >= urls::BLOCK_URL_BYTES {
            self.close_page()?;
        }
        urls::append(&mut self.list, text)
    }

    fn close_page(&mut self) -> Result<&mut Vec<u8>, Error> {
        if !self.list.is_empty() {
            add_page(&mut self.pages, |page| urls::pack(&self.list, page))?;
            self.list.clear();
        }
        Ok(&mut self.pages)
    }
}
