//! From an input to traces.

use std::sync::Arc;

use cuttle_tracetool::config_files::ConfigFiles;

use super::{Loaded, Wanted};
use crate::{Input, Observer, Result, Run};

impl Run {
    /// At least one trace.
    #[cfg_attr(not(feature = "convert"), expect(unused_variables))]
    pub(crate) fn load(
        &self,
        wanted: Wanted,
        configs: &ConfigFiles,
        observer: &dyn Observer,
    ) -> Result<Vec<Loaded>> {
        match &self.input {
            Input::Trace { name, trace } => {
                Ok(vec![Loaded { name: name.clone(), trace: Arc::clone(trace), hides_urls: false }])
            }
            #[cfg(feature = "convert")]
            Input::Files { paths, reading } => {
                super::files::load(paths, reading, &self.server, wanted, configs, observer)
            }
        }
    }
}
