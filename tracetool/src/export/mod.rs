//! Writes a trace in the formats of other tools.

mod losses;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

pub use losses::losses;

use crate::parse::exported::url_cell;
use crate::parse::oracle::OracleRecord;
use crate::trace::{self, Block, Columns, Request, Trace};

/// A format to export to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Target {
    /// The 24-byte binary records of libCacheSim
    #[cfg_attr(feature = "cli", value(alias = "oracleGeneral"))]
    OracleGeneral,
    /// Lines of `seconds id size`
    Tr,
    /// A table of every column that the trace has
    Csv,
}

/// A failure to export.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The trace is damaged, or the output cannot be written.
    #[error(transparent)]
    Trace(#[from] trace::Error),
    /// The trace has values that the format cannot hold.
    #[error("oracle-general cannot hold {0}; export to tr or csv instead")]
    DoesNotFit(&'static str),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Trace(error.into())
    }
}

/// Writes the trace to `out`. `progress` is told the requests done and their total.
pub fn export(
    trace: &Trace,
    target: Target,
    out: impl Write,
    progress: impl FnMut(u64, u64),
) -> Result<(), Error> {
    let mut exporter = Exporter { trace, out, progress };
    match target {
        Target::OracleGeneral => exporter.oracle_general(),
        Target::Tr => exporter.tr(),
        Target::Csv => exporter.csv(),
    }?;
    Ok(exporter.out.flush()?)
}

struct Exporter<'a, W, P> {
    trace: &'a Trace,
    out: W,
    progress: P,
}

/// One column of the CSV output.
struct CsvColumn {
    name: &'static str,
    /// What the trace must have for the column to appear.
    needs: Columns,
    write: fn(&Request, &mut Vec<u8>),
}

const CSV_COLUMNS: [CsvColumn; 11] = {
    const fn column(
        name: &'static str,
        needs: Columns,
        write: fn(&Request, &mut Vec<u8>),
    ) -> CsvColumn {
        CsvColumn { name, needs, write }
    }
    [
        column("time", Columns::empty(), |r, out| put_seconds(r.time_ms, out)),
        column("id", Columns::empty(), |r, out| put(Some(r.id), out)),
        column("size", Columns::empty(), |r, out| put(Some(r.size), out)),
        column("changed", Columns::empty(), |r, out| put(Some(u8::from(r.changed)), out)),
        column("sent", Columns::SENT, |r, out| put(r.sent, out)),
        column("elapsed_ms", Columns::ELAPSED, |r, out| put(r.elapsed_ms, out)),
        column("verdict", Columns::VERDICT, |r, out| out.extend(r.verdict.name().bytes())),
        column("class", Columns::CLASS, |r, out| out.extend(r.class.name().bytes())),
        column("host_number", Columns::HOST, |r, out| put(r.host, out)),
        column("last_modified", Columns::LAST_MODIFIED, |r, out| put(r.last_modified, out)),
        column("expires", Columns::EXPIRES, |r, out| put(r.expires, out)),
    ]
};

impl<W: Write, P: FnMut(u64, u64)> Exporter<'_, W, P> {
    /// Writes what `encode` makes of each block.
    fn write_blocks(
        &mut self,
        columns: Columns,
        mut encode: impl FnMut(&Block, &mut Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut reader, mut bytes) = (self.trace.reader(columns), Vec::new());
        while let Some(block) = reader.next_block()? {
            bytes.clear();
            encode(block, &mut bytes)?;
            self.out.write_all(&bytes)?;
            (self.progress)(
                block.first_request() + block.len() as u64,
                self.trace.summary().requests,
            );
        }
        Ok(())
    }

    fn tr(&mut self) -> Result<(), Error> {
        self.write_blocks(Columns::TIME, |block, out| {
            for request in block.requests() {
                let seconds = request.time_ms.div_euclid(1000);
                for (value, end) in
                    [(seconds, b' '), (request.id.into(), b' '), (request.size as i64, b'\n')]
                {
                    put(Some(value), out);
                    out.push(end);
                }
            }
            Ok(())
        })
    }

    fn csv(&mut self) -> Result<(), Error> {
        let (present, urls) = (self.trace.summary().columns, self.trace.urls()?);
        let columns: Vec<_> = CSV_COLUMNS.iter().filter(|c| present.contains(c.needs)).collect();
        let names = columns.iter().map(|column| column.name).chain(urls.is_some().then_some("url"));
        writeln!(self.out, "{}", names.collect::<Vec<_>>().join(","))?;
        self.write_blocks(present, |block, out| {
            for request in block.requests() {
                for column in &columns {
                    (column.write)(&request, out);
                    out.push(b',');
                }
                match urls.as_ref().and_then(|urls| urls.get(request.id)) {
                    Some(url) => out.extend(url_cell(url).bytes()),
                    None => drop(out.pop()),
                }
                out.push(b'\n');
            }
            Ok(())
        })
    }

    fn oracle_general(&mut self) -> Result<(), Error> {
        let narrow_size =
            |size| u32::try_from(size).or(Err(Error::DoesNotFit("objects of 4 GiB or more")));
        let narrow_time = |time_ms: i64| {
            u32::try_from(time_ms.div_euclid(1000))
                .or(Err(Error::DoesNotFit("times before 1970 or after 2105")))
        };
        // Refuse before any work or output.
        let summary = self.trace.summary();
        narrow_size(summary.max_size)?;
        narrow_time(summary.first_time_ms).and(narrow_time(summary.last_time_ms))?;

        let mut spool = spool_next_requests(self.trace)?;
        let mut next_requests = Vec::new();
        self.write_blocks(Columns::TIME, |block, out| {
            next_requests.resize(block.len(), 0);
            spool.read_exact(bytemuck::cast_slice_mut(&mut next_requests))?;
            for (request, &next_request) in block.requests().zip(&next_requests) {
                let (seconds, size) = (narrow_time(request.time_ms)?, narrow_size(request.size)?);
                out.extend(
                    OracleRecord { seconds, id: request.id.into(), size, next_request }.to_bytes(),
                );
            }
            Ok(())
        })
    }
}

/// Reads the trace backwards, and writes where each request's object comes next to a temporary
/// file, so that memory grows only with objects. The file is left at its start.
fn spool_next_requests(trace: &Trace) -> Result<File, Error> {
    let spool_error = |error: io::Error| {
        io::Error::other(format!("cannot write a temporary file (TMPDIR chooses where): {error}"))
    };
    let mut spool = crate::spool::file().map_err(spool_error)?;
    let mut upcoming = vec![-1; trace.summary().objects as usize];
    let mut reader = trace.reader(Columns::empty());
    for number in (0..trace.block_count()).rev() {
        reader.seek(number);
        let Some(block) = reader.next_block()? else { continue };
        let next_requests = next_requests(block.ids(), block.first_request(), &mut upcoming);
        spool.seek(SeekFrom::Start(block.first_request() * size_of::<i64>() as u64))?;
        spool.write_all(bytemuck::cast_slice(&next_requests)).map_err(spool_error)?;
    }
    spool.rewind()?;
    Ok(spool)
}

/// For each of `ids`, the position from 1 of its next request. `upcoming` holds each object's first
/// position after these requests, and is moved to before them.
fn next_requests(ids: &[u32], first_request: u64, upcoming: &mut [i64]) -> Vec<i64> {
    let mut next = vec![0; ids.len()];
    for (at, &id) in ids.iter().enumerate().rev() {
        let position = first_request + at as u64 + 1;
        next[at] = std::mem::replace(&mut upcoming[id as usize], position as i64);
    }
    next
}

fn put(number: Option<impl itoa::Integer>, out: &mut Vec<u8>) {
    if let Some(number) = number {
        out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }
}

fn put_seconds(time_ms: i64, out: &mut Vec<u8>) {
    let magnitude = time_ms.unsigned_abs();
    out.extend((time_ms < 0).then_some(b'-'));
    put(Some(magnitude / 1000), out);
    out.push(b'.');
    out.extend([100, 10, 1].map(|worth| b'0' + (magnitude / worth % 10) as u8));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_pass_two_to_the_32() {
        let next = next_requests(&[0, 1, 0, 1], (1 << 32) - 3, &mut [-1; 2]);
        assert_eq!(next, [1 << 32, (1 << 32) + 1, -1, -1]);
    }
}
