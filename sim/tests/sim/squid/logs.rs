//! Made-up access logs, and what the model makes of them.

use std::fmt::Write;

use cuttle_sim::results::{Cause, WholeLog};
use cuttle_sim::{Measure, Resources, Results, Row};
use cuttle_tracetool::trace::Trace;

use super::common::*;

/// Room for everything, and no memory.
pub const AMPLE: &str = "cache_mem 0\ncache_dir ufs /a 1000 1 1\n";

/// A native log whose lines are a tenth of a second apart, unless told otherwise.
#[derive(Default)]
pub struct Log {
    pub text: String,
    ms: i64,
}

impl Log {
    /// A GET for `http://a.example/{path}`. A result without a status has 200.
    pub fn get(&mut self, result: &str, size: u64, path: &str) -> &mut Self {
        self.line(1, "GET", result, size, path)
    }

    pub fn line(
        &mut self,
        elapsed_ms: u32,
        method: &str,
        result: &str,
        size: u64,
        path: &str,
    ) -> &mut Self {
        self.ms += 100;
        let (seconds, ms) = ((START_MS + self.ms) / 1000, self.ms % 1000);
        let status = if result.contains('/') { "" } else { "/200" };
        let request = format!("{method} http://a.example/{path}");
        let head = format!("{seconds}.{ms:03} {elapsed_ms} 192.0.2.7 TCP_{result}{status}");
        writeln!(self.text, "{head} {size} {request} - HIER_NONE/- text/plain").unwrap();
        self
    }

    /// GETs for one URL, with each of the `results` in turn.
    pub fn each(&mut self, results: &str, size: u64, path: &str) -> &mut Self {
        results.split(' ').fold(self, |log, result| log.get(result, size, path))
    }

    /// Gives the last line these headers, as `log_mime_hdrs` does.
    pub fn headers(&mut self, request: &str, reply: &str) -> &mut Self {
        self.text.pop();
        writeln!(self.text, r" [Host: a\r\n{request}\r\n] [HTTP/1.1 200 OK\r\n{reply}\r\n\r\n]")
            .unwrap();
        self
    }

    pub fn wait(&mut self, ms: i64) -> &mut Self {
        self.ms += ms;
        self
    }

    pub fn trace(&self) -> Trace {
        load_log(file_with(&self.text).path().into())
    }

    pub fn results(&self, squid_conf: &str, measure: &Measure) -> Results {
        let trace = self.trace();
        let simulation = config(squid_conf).simulation(trace.summary()).unwrap();
        cuttle_sim::run(&trace, &[simulation], measure, &Resources::default()).unwrap()
    }

    pub fn under(&self, squid_conf: &str) -> Row {
        self.results(squid_conf, &Measure::default()).rows.remove(0)
    }

    pub fn hits(&self, squid_conf: &str) -> u64 {
        whole(&self.under(squid_conf)).counts.hits
    }
}

pub fn whole(row: &Row) -> WholeLog {
    row.whole_log.unwrap()
}

pub fn missed(row: &Row, cause: Cause) -> u64 {
    row.misses[cause as usize].requests
}
