//! Makes a squid.conf's tests on each new URL, so that its rules apply to a trace without URLs.

use std::collections::HashMap;

use super::Error;
use crate::squid_conf::UrlTest;
use crate::trace::WholeWriter;

pub(super) struct Outcomes {
    tests: Vec<UrlTest>,
    /// By the digests of the tests passed.
    numbers: HashMap<Vec<u64>, u32>,
    passed: Vec<u64>,
}

impl Outcomes {
    pub fn new(tests: Vec<UrlTest>) -> Self {
        Self { tests, numbers: HashMap::new(), passed: Vec::new() }
    }

    /// The number of the set of tests that `url` passes. A new set is written to `out`.
    pub fn number(&mut self, url: &[u8], out: &mut WholeWriter) -> Result<u32, Error> {
        if self.tests.is_empty() {
            return Ok(0);
        }
        if self.numbers.is_empty() {
            self.numbers.insert(Vec::new(), 0);
            out.url_tests = self.tests.iter().map(UrlTest::digest).collect();
        }
        self.passed.clear();
        self.passed.extend(self.tests.iter().filter(|test| test.passes(url)).map(UrlTest::digest));
        if let Some(&number) = self.numbers.get(&self.passed) {
            return Ok(number);
        }
        let number = self.numbers.len() as u32;
        self.passed.iter().try_for_each(|&digest| out.add_answer(digest, number))?;
        self.numbers.insert(self.passed.clone(), number);
        Ok(number)
    }
}
