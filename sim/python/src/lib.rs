//! The module `cuttle._native`, under the Python package. `cuttle/_native.pyi` has its types.
//!
//! Keywords become the typed request that the program builds from its flags, and the same driver
//! answers it.

mod columns;
mod errors;
mod job;
mod keywords;
mod options;
mod policy;
mod question;
mod request;
mod trace;

use std::ffi::OsString;
use std::io::Write;

use pyo3::prelude::*;

/// Runs the program `cuttle`, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, words: Vec<OsString>) -> u8 {
    let status = py.detach(|| cuttle_sim::cli::cuttle(&words));
    // No Rust `main` returns here to do it.
    let _ = std::io::stdout().flush();
    status
}

/// The JSON of `cuttle policies`.
#[pyfunction]
fn policies() -> PyResult<String> {
    Ok(cuttle_sim::cli::policies().map_err(|error| errors::wrong_value(&*error))?.to_string())
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MISSING", columns::MISSING)?;
    module.add("VERDICTS", columns::VERDICTS.map(|verdict| verdict.name()))?;
    module.add("CONTENT_CLASSES", columns::class_names())?;
    module.add_class::<trace::Trace>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(policies, module)?)?;
    module.add_function(wrap_pyfunction!(options::flags, module)?)?;
    module.add_function(wrap_pyfunction!(question::ask, module)?)?;
    module.add_function(wrap_pyfunction!(trace::load, module)?)?;
    module.add_function(wrap_pyfunction!(trace::generate, module)?)
}
