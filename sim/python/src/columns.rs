//! A trace's columns as arrays of 64-bit integers in native byte order, both ways.

use std::collections::HashMap;

use cuttle_sim::Observer;
use cuttle_tracetool::convert::SizeTolerance;
use cuttle_tracetool::trace::{Columns, ContentClass, Request, Trace, Verdict, Writer};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::exception;
use crate::job::Watch;

/// Stands where a request has no value.
pub const MISSING: i64 = i64::MIN;

/// A verdict's code is its place here.
pub const VERDICTS: [Verdict; 7] = {
    use Verdict::{Hit, MemoryHit, Miss, RefreshHit, RefreshMiss, StaleHit, Unknown};
    [Unknown, Miss, Hit, MemoryHit, RefreshHit, StaleHit, RefreshMiss]
};

pub fn class_names() -> Vec<&'static str> {
    ContentClass::ALL.iter().map(|class| class.name()).collect()
}

fn code<T: PartialEq>(all: &[T], value: &T) -> i64 {
    all.iter().position(|known| known == value).unwrap_or(0) as i64
}

/// The values of the column `name`. Times are in milliseconds.
pub fn read(trace: &Trace, name: &str, watch: &Watch) -> PyResult<Vec<u8>> {
    let (stored_in, value): (_, fn(&Request) -> i64) = match name {
        "id" => (Columns::empty(), |request| request.id.into()),
        "size" => (Columns::empty(), |request| request.size as i64),
        "changed" => (Columns::empty(), |request| request.changed.into()),
        "time" => (Columns::TIME, |request| request.time_ms),
        "sent" => (Columns::SENT, |request| request.sent.map_or(MISSING, |sent| sent as i64)),
        "elapsed_ms" => (Columns::ELAPSED, |request| request.elapsed_ms.map_or(MISSING, i64::from)),
        "verdict" => (Columns::VERDICT, |request| code(&VERDICTS, &request.verdict)),
        "content_class" => (Columns::CLASS, |request| code(ContentClass::ALL, &request.class)),
        "host" => (Columns::HOST, |request| request.host.map_or(MISSING, i64::from)),
        "last_modified" => (Columns::LAST_MODIFIED, |r| r.last_modified.unwrap_or(MISSING)),
        "expires" => (Columns::EXPIRES, |request| request.expires.unwrap_or(MISSING)),
        _ => return Err(PyKeyError::new_err(name.to_owned())),
    };
    let (requests, mut values) = (trace.summary().requests, Vec::new());
    values.try_reserve_exact(8 * requests as usize).map_err(std::io::Error::from)?;
    let mut reader = trace.reader(stored_in);
    while let Some(block) = reader.next_block().map_err(exception)? {
        watch.progress("reading", block.first_request(), requests);
        block.requests().for_each(|request| values.extend(value(&request).to_ne_bytes()));
    }
    Ok(values)
}

/// Columns by name, which Python has checked and made equally long.
pub struct Table(pub HashMap<String, PyBackedBytes>);

impl Table {
    /// The value in each row of the column `name`, if there is one.
    fn column(&self, name: &str) -> impl Fn(usize) -> Option<i64> + use<'_> {
        let values = self.0.get(name).map_or(&[][..], |bytes| bytes.as_chunks().0);
        move |row| Some(i64::from_ne_bytes(*values.get(row)?)).filter(|&value| value != MISSING)
    }

    /// A trace of the rows. An object keeps its size while later ones stay within `tolerance`.
    pub fn write(&self, tolerance: SizeTolerance, watch: &Watch) -> PyResult<Trace> {
        let [id, size, time, changed, sent, elapsed] =
            ["id", "size", "time", "changed", "sent", "elapsed_ms"].map(|name| self.column(name));
        let [verdict, class, host, last_modified, expires] =
            ["verdict", "content_class", "host", "last_modified", "expires"]
                .map(|name| self.column(name));
        let request_in = |row| {
            let (id, size) = (id(row)?.try_into().ok()?, size(row)?.try_into().ok()?);
            let mut request = Request::new(time(row).unwrap_or(0), id, size);
            request.changed = changed(row) == Some(1);
            request.sent = sent(row).map(u64::try_from).transpose().ok()?;
            request.elapsed_ms = elapsed(row).map(u32::try_from).transpose().ok()?;
            request.host = host(row).map(u32::try_from).transpose().ok()?;
            request.verdict = *VERDICTS.get(verdict(row).unwrap_or(0) as usize)?;
            request.class = *ContentClass::ALL.get(class(row).unwrap_or(0) as usize)?;
            (request.last_modified, request.expires) = (last_modified(row), expires(row));
            Some(request)
        };
        let rows = self.0.get("id").map_or(0, |ids| ids.len() / 8);
        let (mut file, mut sizes) = (Vec::new(), Vec::<u64>::new());
        let mut writer = Writer::new(&mut file);
        for row in 0..rows {
            if row % (1 << 16) == 0 {
                watch.progress("writing", row as u64, rows as u64);
            }
            let wrong =
                |why: &dyn std::fmt::Display| PyValueError::new_err(format!("row {row}: {why}"));
            let mut request = request_in(row).ok_or_else(|| wrong(&"a value is out of range"))?;
            match sizes.get_mut(request.id as usize) {
                Some(kept) if !request.changed && tolerance.allows(*kept, request.size) => {
                    request.size = *kept;
                }
                Some(kept) => *kept = request.size,
                None => sizes.push(request.size),
            }
            writer.push(&request).map_err(|error| wrong(&error))?;
        }
        writer.finish().and_then(|_| Trace::from_bytes(file)).map_err(exception)
    }
}
