//! Open traces: from files, from arrays, or generated.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use cuttle_sim::Observer;
use cuttle_tracetool::convert::{self, Loaded, SizeTolerance};
use cuttle_tracetool::output::AtomicFile;
use cuttle_tracetool::trace;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyByteArray, PyBytes};

use crate::columns::{self, Table};
use crate::errors::{exception, wrong_value};
use crate::job::{Job, Remarks};
use crate::keywords::Keywords;
use crate::request;

/// A notebook keeps a trace for hours, and would crash if its mapped file were overwritten meanwhile.
const LARGEST_COPIED: u64 = 256 << 20;

#[pyclass(frozen, module = "cuttle._native")]
pub struct Trace(pub Arc<trace::Trace>);

#[pymethods]
impl Trace {
    /// Opens the bytes of a trace file.
    #[new]
    fn new(file: &[u8]) -> PyResult<Self> {
        Ok(Self(trace::Trace::from_bytes(file.to_vec()).map_err(exception)?.into()))
    }

    /// For `pickle`.
    fn __getnewargs__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyBytes>,) {
        (PyBytes::new(py, self.0.as_bytes()),)
    }

    #[staticmethod]
    fn from_columns(
        py: Python<'_>,
        columns: HashMap<String, PyBackedBytes>,
        size_tolerance: &str,
    ) -> PyResult<Self> {
        let tolerance: SizeTolerance = size_tolerance.parse().map_err(|why| wrong_value(&why))?;
        let table = Table(columns);
        let (trace, _) = Job::new().run(py, 1, None, move |watch| table.write(tolerance, watch))?;
        Ok(Self(trace.into()))
    }

    /// The totals, as JSON.
    fn summary(&self) -> PyResult<String> {
        serde_json::to_string(self.0.summary()).map_err(|error| wrong_value(&error))
    }

    fn column<'py>(&self, py: Python<'py>, name: String) -> PyResult<Bound<'py, PyByteArray>> {
        let trace = Arc::clone(&self.0);
        let (values, _) =
            Job::new().run(py, 1, None, move |watch| columns::read(&trace, &name, watch))?;
        PyByteArray::new_with(py, values.len(), |array| {
            array.copy_from_slice(&values);
            Ok(())
        })
    }

    /// Each object's URL, as it was logged.
    fn urls<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let urls = py.detach(|| self.0.urls()).map_err(exception)?.unwrap_or_default();
        Ok((0..=u32::MAX).map_while(|id| urls.get(id)).map(|url| PyBytes::new(py, url)).collect())
    }

    /// Writes a trace file, unless `path` is one of `sources`.
    fn save(&self, py: Python<'_>, path: PathBuf, sources: Vec<PathBuf>) -> std::io::Result<()> {
        py.detach(|| {
            let mut file = AtomicFile::create(path, &sources)?;
            file.write_all(self.0.as_bytes())?;
            file.commit()
        })
    }
}

#[pyfunction]
pub fn load(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    mut keywords: Keywords,
    show: Option<Bound<'_, PyAny>>,
) -> PyResult<(Trace, Remarks)> {
    let reading = request::reading(&mut keywords)?;
    keywords.finish()?;
    Job::new().run(py, 0, show.as_ref(), move |watch| {
        let progress = |done, total| watch.progress("reading", done, total);
        let Loaded { mut trace, report, .. } =
            convert::load(&paths, &reading, progress).map_err(exception)?;
        if let Some(report) = report {
            report.warnings().iter().for_each(|warning| watch.warn(warning));
            if report.guess.could_be_wrong() {
                watch.guessed(&report.guess);
            }
        } else {
            let idle = [
                ("--keep-urls", reading.keep_urls && !trace.summary().has_urls),
                ("--squid-conf", reading.squid_conf.is_some()),
                ("--nginx-conf", reading.nginx_conf.is_some()),
            ];
            for (flag, _) in idle.into_iter().filter(|(_, is_idle)| *is_idle) {
                watch.warn(&format!("{flag} has no effect here: the input is a trace already"));
            }
        }
        if trace.file_size() <= LARGEST_COPIED {
            trace = trace::Trace::from_bytes(trace.as_bytes().to_vec()).map_err(exception)?;
        }
        Ok(Trace(trace.into()))
    })
}

#[pyfunction]
pub fn generate(
    py: Python<'_>,
    keywords: Keywords,
    show: Option<Bound<'_, PyAny>>,
) -> PyResult<(Trace, Remarks)> {
    let workload = request::workload(keywords)?;
    Job::new().run(py, 0, show.as_ref(), move |watch| {
        let (requests, mut file) = (workload.iter().map_err(|why| wrong_value(&why))?, Vec::new());
        let progress = |done, total| watch.progress("generating", done, total);
        requests.write_trace(&mut file, progress).map_err(exception)?;
        Ok(Trace(trace::Trace::from_bytes(file).map_err(exception)?.into()))
    })
}
